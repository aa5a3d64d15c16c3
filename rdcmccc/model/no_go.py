"""The test of straight links against no-go areas."""

from collections.abc import Sequence

import numpy as np
import shapely
import shapely.affinity
from numpy.typing import NDArray

from rdcmccc.model.geometry import Floats, Plane
from rdcmccc.model.links import Area

_STEP_DEGREES = 0.05  # an edge that is straight in degrees is a curve in the plane
_WINDOW_DEGREES = 170  # east and west of the plane's center, which leaves out the one place that it cannot show


class NoGo:
    """No-go areas, projected into a problem's plane and indexed."""

    def __init__(self, areas: Sequence[Area], plane: Plane) -> None:
        shapes = [shapely.Polygon(area.outline, area.holes) for area in areas]
        if not plane.planar:
            shapes = [part for area in areas for part in _around(_on_the_map(area), plane.lon)]
        self._tree = shapely.STRtree([shapely.make_valid(shapely.transform(shape, plane.project)) for shape in shapes])
        shapely.prepare(self._tree.geometries)

    def bars(self, starts: Floats, ends: Floats) -> NDArray[np.bool_]:
        """For each link between two points of the plane, whether it touches an area."""
        lines = np.asarray(shapely.linestrings(np.stack([starts, ends], axis=1)))
        links, areas = self._tree.query(lines)
        barred = np.zeros(len(starts), dtype=bool)
        barred[links[shapely.intersects(self._tree.geometries[areas], lines[links])]] = True
        return barred


def _on_the_map(area: Area) -> shapely.Geometry:
    """The area with longitudes that run on past the antimeridian.

    An edge takes the short way round, unless the area can only be meant as it is written: it is as wide as the world,
    or its holes would lie outside it.
    """
    outline, *holes = (np.array(ring) for ring in (area.outline, *area.holes))
    wide = np.abs(outline[:, 0] - np.roll(outline[:, 0], 1)).max() >= 360 - 1e-6
    short = shapely.make_valid(shapely.Polygon(_unbroken(outline)))
    cut_out = [_copies(shapely.make_valid(shapely.Polygon(_unbroken(hole)))) for hole in holes]
    if wide or not all(shapely.intersects(short, copies).any() for copies in cut_out):
        short = shapely.make_valid(shapely.Polygon(outline))
    return short.difference(shapely.union_all(cut_out)) if holes else short


def _unbroken(ring: Floats) -> Floats:
    return np.column_stack([np.unwrap(ring[:, 0], period=360), ring[:, 1]])


def _copies(shape: shapely.Geometry) -> list[shapely.Geometry]:
    """The shape, and the same once round the Earth to either side."""
    return [shapely.affinity.translate(shape, turn) for turn in (-360, 0, 360)]


def _around(shape: shapely.Geometry, lon: float) -> list[shapely.Geometry]:
    """The parts of a shape that a plane about this longitude can show, with short edges."""
    window = shapely.box(lon - _WINDOW_DEGREES, -89.99, lon + _WINDOW_DEGREES, 89.99)
    parts = shapely.intersection(_copies(shape), window)
    return list(shapely.segmentize(parts[~shapely.is_empty(parts)], _STEP_DEGREES))
