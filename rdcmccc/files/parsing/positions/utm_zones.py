"""Tables whose UTM coordinates lie in several zones, with a column that says which."""

import re
from collections.abc import Collection

import numpy as np

from rdcmccc.files.parsing import titles
from rdcmccc.files.parsing.choice import ChoiceError
from rdcmccc.files.parsing.positions.crs import System
from rdcmccc.files.parsing.table import Table
from rdcmccc.model.geometry import Floats

_ZONE = re.compile(r"(?:UTM ?)?0?([1-5]?\d|60)(?:\.0)? ?[A-Z]?", re.IGNORECASE)


def zones_of(table: Table, coordinates: Collection[int]) -> np.ndarray | None:
    """Each row's zone, 0 where it gives none, if there are several. A bare "Zone" must stand by the coordinates."""
    for at, title in enumerate(table.header):
        own = set(titles.words(title))
        plainly = own & {"huso", "fuso", "fuseau", "utmzone"} or (own & {"zone", "zona"} and "utm" in own)
        if plainly or (own in ({"zone"}, {"zona"}) and (at - 1 in coordinates or at + 1 in coordinates)):
            found = {cell: _ZONE.fullmatch(cell or "0") for cell in set(table.column(at))}
            zones = {cell: int(match[1]) for cell, match in found.items() if match}
            if len(zones) == len(found) and len(set(zones.values()) - {0}) > 1:
                return np.array([zones[cell] for cell in table.column(at)])
    return None


def to_degrees(name: str, xy: Floats, zones: np.ndarray, system: System) -> tuple[Floats, str]:
    """Each row's position in its own zone on the datum of `system`, and a note that says so."""
    numbers = sorted(set(zones.tolist()) - {0})
    listed = ", ".join(map(str, numbers))
    if system.utm_zone not in numbers:
        message = f"{name} has rows in the zones {listed}; give the CRS of one of those, or retitle the zone column."
        raise ChoiceError(message, "crs")
    positions = np.full_like(xy, np.nan)
    for zone in numbers:
        positions[zones == zone] = system.in_zone(zone).to_degrees(xy[zones == zone])
    return positions, f"Each row was read in its own UTM zone ({listed}), on the datum of {system.title}."
