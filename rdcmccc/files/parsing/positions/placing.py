"""From a file's coordinates to WGS84 degrees, with the checks that catch a missing or wrong CRS or a swap."""

from dataclasses import dataclass

import numpy as np

from rdcmccc.files.parsing.choice import ChoiceError
from rdcmccc.files.parsing.positions import utm_zones
from rdcmccc.files.parsing.positions.coordinates import Coordinates
from rdcmccc.files.parsing.positions.crs import WGS84, System
from rdcmccc.model.geometry import Floats

_SAMPLE = 500
_EDGE = np.array([180.0, 90.0])


@dataclass(frozen=True)
class Placed:
    """(lon, lat) rows, NaN where a row's coordinates are no place on Earth, and the CRS that they were read in."""

    positions: Floats
    crs: str
    notes: list[str]


def place(name: str, found: Coordinates, crs: System | None, swap: bool | None = None) -> Placed:
    """`crs` is the user's, and wins over the file's own. `swap` is None where the caller has no such choice."""
    xy, given = (found.xy[:, ::-1], found.given[:, ::-1]) if swap else (found.xy, found.given)
    if not len(given):
        return Placed(np.full_like(xy, np.nan), str(crs or WGS84), [])
    given = given[:: len(given) // _SAMPLE + 1]
    notes: list[str] = []
    system = _system(name, found, crs, notes)
    if system is not None and system.projected:
        if system.utm_zone and (given[:, 0] // 1e6 == system.utm_zone).all():
            prefix = np.array([system.utm_zone * 1e6, 0])
            if system.share_at_home(system.to_degrees(given)) < 0.5:
                notes.append(f"The {system.utm_zone} that starts each easting was taken for the zone's number.")
                xy, given = xy - prefix, given - prefix
        notes += _check_projected(name, given, system, swap)
    else:
        _check_degrees(name, given, swap)
        if found.called_degrees and ((given[:, 0] > 180) & (given[:, 0] <= 360)).mean() >= 0.25:
            notes.append("Longitudes from 180 to 360 were read as west.")
            xy = np.column_stack([np.where((xy[:, 0] > 180) & (xy[:, 0] <= 360), xy[:, 0] - 360, xy[:, 0]), xy[:, 1]])
    if system is not None and system.utm_zone and found.zones is not None:
        positions, note = utm_zones.to_degrees(name, xy, found.zones, system)
        notes.append(note)
    else:
        positions = np.array(xy if system is None else system.to_degrees(xy))
    positions[~(np.abs(positions) <= _EDGE + 1e-9).all(axis=1)] = np.nan  # a GIS may round just past the edge
    positions = positions.clip(-_EDGE, _EDGE)
    return Placed(positions, str(system or WGS84), notes)


def _system(name: str, found: Coordinates, crs: System | None, notes: list[str]) -> System | None:
    """The system to read in, or None for plain WGS84."""
    own = System(found.crs) if found.crs and crs is None else None
    system, in_degrees = crs or own, found.in_degrees
    if not in_degrees and (system is None or not system.projected):
        x, y = found.given[len(found.given) // 2]
        slip = "; if they are meant as degrees, their decimal mark is lost" if found.called_degrees else ""
        said = "the file names no CRS" if system is None else f"the CRS {system.title} is in degrees"
        raise ChoiceError(
            f"{name} has projected coordinates, such as x {x:.10g} and y {y:.10g}, but {said}; "
            f"give their CRS as an EPSG code (UTM zone 12 on NAD83 is EPSG:26912){slip}.",
            "crs",
        )
    if in_degrees and system is not None and system.projected:
        notes.append(f"The coordinates are in degrees already, so the CRS {system.title} was not applied.")
        return None
    if system is None and len(found.columns) == 2 and not found.called_degrees:
        notes.append("With no CRS given, x and y were read as longitude and latitude in degrees.")
    if crs is not None and found.crs:
        notes.append(f"The CRS {crs.title} was used, in place of any that the file names.")
    return system


def _check_degrees(name: str, given: Floats, swap: bool | None) -> None:
    beyond = (np.abs(given[:, 1]) > 90) & (np.abs(given[:, 1]) <= 360) & (np.abs(given[:, 0]) <= 90)
    if beyond.mean() > 0.5 or (beyond.sum() > 1 and (np.abs(given[:, 0]) <= 90).all() and beyond.mean() > 0.05):
        raise ChoiceError(
            f"{name}: latitude and longitude look swapped, since a latitude of {given[beyond][0, 1]:.10g} is not "
            f"possible; {_swap_remedy(swap)}.",
            "swap",
        )


def _check_projected(name: str, given: Floats, system: System, swap: bool | None) -> list[str]:
    positions = system.to_degrees(given)
    if system.share_at_home(positions) >= 0.5:
        return []
    if system.share_at_home(system.to_degrees(given[:, ::-1])) >= 0.9:
        raise ChoiceError(
            f"{name}: x and y look swapped, since only the other way round do they lie in the area of {system.title}; "
            f"{_swap_remedy(swap)}.",
            "swap",
        )
    if np.isfinite(positions).all(axis=1).mean() < 0.5:
        raise ChoiceError(f"{name}: the coordinates are no places in {system.title}; choose another CRS.", "crs")
    return [f"The positions lie outside the area for which {system.title} is made; check the CRS and its unit."]


def _swap_remedy(swap: bool | None) -> str:
    if swap is None:
        return "save the file with longitude, or x, first"
    return "read the file without swapping them" if swap else "have the coordinates swapped, or correct the file"
