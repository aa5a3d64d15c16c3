"""Lines in degrees that keep the course which they have in their file's own system."""

from collections.abc import Sequence

import numpy as np

from rdcmccc import limits
from rdcmccc.files.parsing.positions import geometries
from rdcmccc.model import geometry
from rdcmccc.model.geometry import Floats

_LONGEST_STEP_KM = 6.0  # over this, the straight ways of two map projections part by less than a metre


def reprojected(
    name: str, lines: Sequence[Floats], own_crs: str | None, crs: str | int | None
) -> tuple[list[Floats], list[str]]:
    """As `geometries.to_degrees`. Long steps are divided first: 100 km straight in UTM bow by 200 m in degrees."""
    placed, notes = geometries.to_degrees(name, lines, own_crs, crs)
    corners, positions, owner = np.concatenate(lines), np.concatenate(placed), geometry.owners(lines)
    if not (np.abs(corners[np.isfinite(positions).all(axis=1)]) > 360).any():  # in degrees already
        return placed, notes
    km = np.append(np.nan_to_num(geometry.distances_km(positions[:-1], positions[1:])), 0)
    parts = np.where(np.diff(owner, append=-1), 1, np.ceil(km / _LONGEST_STEP_KM).clip(1)).astype(int)
    if parts.max() == 1 or parts.sum() > len(parts) + limits.MAX_LINE_KM:  # the caller refuses so many km
        return placed, notes
    corner = np.repeat(np.arange(len(parts)), parts)
    shares = (np.arange(len(corner)) - (parts.cumsum() - parts)[corner]) / parts[corner]
    divided, new = corners[corner], shares > 0
    divided[new] += shares[new, None] * (corners[corner[new] + 1] - divided[new])
    lines = np.split(divided, np.flatnonzero(np.diff(owner[corner])) + 1)
    return geometries.to_degrees(name, lines, own_crs, crs)[0], notes
