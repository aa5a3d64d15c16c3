"""The outlines of sites that a file draws as polygons or as closed lines."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from rdcmccc.files.parsing.choice import ChoiceError
from rdcmccc.files.parsing.positions import placing, shapes
from rdcmccc.files.parsing.positions.coordinates import Coordinates
from rdcmccc.files.parsing.positions.crs import System
from rdcmccc.files.parsing.table import Shape, Table
from rdcmccc.model.geometry import Floats, Position

Outline = tuple[tuple[Position, ...], ...]

_MARGIN_DEGREES = 0.01


def of_rows(table: Table, positions: Sequence[Position], crs: System | None, swap: bool) -> dict[int, Outline]:
    """The outer rings in degrees, by the index of each row that has some at or around its position."""
    drawn, own_crs = _shapes(table)
    rings = [(index, ring) for index, shape in enumerate(drawn) for ring in _rings(shape)]
    found: dict[int, list[Floats]] = {}
    if rings:
        with suppress(ChoiceError):  # the positions came from columns, and the shapes are in an unknown system
            corners = Coordinates({}, np.concatenate([ring for _, ring in rings]), own_crs)
            placed = placing.place(table.name, corners, crs, swap).positions
            ends = np.cumsum([len(ring) for _, ring in rings])[:-1]
            for (index, _), ring in zip(rings, np.split(placed, ends), strict=True):
                found.setdefault(index, []).append(ring)
    return {
        index: tuple(tuple(map(tuple, ring.tolist())) for ring in own)
        for index, own in found.items()
        if _surrounds(np.concatenate(own), positions[index])
    }


def _shapes(table: Table) -> tuple[Sequence[Shape], str | None]:
    if table.shapes is not None and any(table.shapes):
        return table.shapes, table.crs
    if (at := shapes.shape_column(table)) is None:
        return [], None
    drawn = [None if cell.startswith("POINT") else shapes.read_shape(cell) for cell in shapes.written_shapes(table, at)]
    return drawn, shapes.written_crs(table.sample(at)[0])


def _rings(shape: Shape) -> list[Floats]:
    if not shape or shape.get("type") == "Point":
        return []
    outer = [rings[0] for rings in shapes.parts(shape, "Polygon")]
    rings = map(shapes.to_xy, outer or filter(shapes.is_closed, shapes.parts(shape, "LineString")))
    return [ring for ring in rings if ring is not None and len(ring) > 2]


def _surrounds(corners: Floats, position: Position) -> bool:
    offsets = (corners - position + 180) % 360 - 180
    return bool((offsets.min(axis=0) <= _MARGIN_DEGREES).all() and (offsets.max(axis=0) >= -_MARGIN_DEGREES).all())
