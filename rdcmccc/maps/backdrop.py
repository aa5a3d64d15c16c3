"""What lies behind the layers with no internet: the borders and the towns near a view."""

import csv
import gzip
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from rdcmccc import samples
from rdcmccc.maps.view import View
from rdcmccc.model.geometry import Floats

_OUTLINE_REACH = 25  # degrees around the view within which outlines are drawn
# (degrees around the view, how many of the largest towns there are sent): fewer further out, for zooming out.
_TOWN_REACHES = ((0.5, 2000), (3, 200), (_OUTLINE_REACH, 150))


def outlines_near(view: View) -> list[list[list[float]]]:
    """Each border near the view, as a ring of (lat, lon). A planar view has none."""
    near = []
    for ring in () if view.planar else _outline_rings():
        (west, south), (east, north) = ring.min(axis=0), ring.max(axis=0)
        if south < view.north + _OUTLINE_REACH and north > view.south - _OUTLINE_REACH:
            for turn in (-360, 0, 360):
                if west + turn < view.east + _OUTLINE_REACH and east + turn > view.west - _OUTLINE_REACH:
                    near.append((ring[:, ::-1] + (0, turn)).round(3).tolist())
    return near


def towns_near(view: View) -> list[tuple[str, float, float]]:
    """The (name, lon, lat) of the towns in and near the view, largest first. A planar view has none.

    >>> towns_near(View(32.1, -111.1, 32.3, -110.8)).count(("Tucson", -110.93, 32.22))
    1
    """
    if view.planar:
        return []
    names, lons, lats = _towns()
    chosen = [np.flatnonzero(view.widened(reach).holds(lons, lats))[:most] for reach, most in _TOWN_REACHES]
    return [(names[i], float(lons[i]), float(lats[i])) for i in np.unique(np.concatenate(chosen))]


@cache
def _towns() -> tuple[tuple[str, ...], Floats, Floats]:
    with gzip.open(samples.asset("data/towns.csv.gz"), "rt", encoding="utf-8", newline="") as file:
        _, *rows = csv.reader(file)
    names, lats, lons = zip(*rows, strict=True)
    return names, np.array(lons, dtype=float), np.array(lats, dtype=float)


@cache
def _outline_rings() -> list[Floats]:
    def rings(geometry: dict[str, Any]) -> Iterator[Any]:
        polygons = geometry["coordinates"] if geometry["type"] == "MultiPolygon" else [geometry["coordinates"]]
        return (polygon[0] for polygon in polygons)

    return [np.array(ring) for feature in samples.outlines()["features"] for ring in rings(feature["geometry"])]
