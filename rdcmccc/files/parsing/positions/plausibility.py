"""Checks of positions that are valid but unlikely."""

import numpy as np

from rdcmccc.files.parsing.positions.land import near_land
from rdcmccc.model import geometry
from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.model.sites import Sites

_LEAST_GAP_KM = 50.0
_GAP_OVER_SPREAD = 3.0
_FEW_SITES = 20  # among fewer, wide gaps are usual
_MOST_MEASURED = 100


def nearest_km(sites: Sites, lon: float, lat: float) -> float:
    """The chord from a position to the nearest site, or 0 if there are no sites."""
    space = geometry.in_space([(site.lon, site.lat) for site in sites])
    return float(np.linalg.norm(space - geometry.in_space((lon, lat)), axis=1).min()) if len(sites) else 0.0


def outliers(positions: Floats) -> dict[int, float]:
    """The positions that lie far from the rest, each with its distance in km from the middle of all."""
    if len(positions) < 3:
        return {}
    space = geometry.in_space(positions)
    away = np.linalg.norm(space - np.median(space, axis=0), axis=1)
    spread = float(np.median(away))
    far = np.union1d(
        _beyond_gap(away, max(_LEAST_GAP_KM, _GAP_OVER_SPREAD * spread)),
        _isolated(space, max(_LEAST_GAP_KM, spread * (1 + _FEW_SITES / len(space)))),
    )
    if not len(far):
        return {}
    km = geometry.distances_km(positions[far], np.tile(positions[away.argmin()], (len(far), 1)))
    return dict(zip(far.tolist(), km.tolist(), strict=True))


def _beyond_gap(away: Floats, gap_km: float) -> Ints:
    """Those outside a wide empty ring around the rest. This finds several rows with one slip, which lie together."""
    order = np.argsort(away, kind="stable")
    inner = len(order) - max(1, len(order) // 4)
    wide = np.diff(away[order[inner - 1 :]]) > gap_km
    return order[inner + int(wide.argmax()) :] if wide.any() else order[:0]


def _isolated(space: Floats, gap_km: float) -> Ints:
    """Those with no other within the gap. Only one that is alone in a cube half as wide can be."""
    cubes = (space // (gap_km / 2)).astype(np.int64) @ (1 << 40, 1 << 20, 1)
    _, first, counts = np.unique(cubes, return_index=True, return_counts=True)
    alone = first[counts == 1][:_MOST_MEASURED].tolist()
    return np.array([i for i in alone if (np.linalg.norm(space - space[i], axis=1) <= gap_km).sum() == 1], np.int64)


def swap_notes(positions: Floats) -> list[str]:
    """Where both coordinates lie within ±90°, only the map can show that they are swapped."""
    if np.abs(positions).max() > 90 or near_land(positions).mean() > 0.7 or near_land(positions[:, ::-1]).mean() < 0.95:
        return []
    return [
        "Latitude and longitude may be swapped: many positions lie at sea or on small islands, and would be on land "
        "the other way round. Check the map, and swap the coordinates if so."
    ]
