"""A table's lines or polygons, in WGS84 degrees."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rdcmccc.files.parsing.positions import placing, shapes
from rdcmccc.files.parsing.positions.coordinates import Coordinates
from rdcmccc.files.parsing.positions.crs import System
from rdcmccc.files.parsing.table import Shape, Table
from rdcmccc.model.geometry import Floats


@dataclass(frozen=True)
class Drawn:
    """Each row's shape, and the CRS that the file names for them."""

    shapes: Sequence[Shape]
    crs: str | None = None


def of_rows(table: Table) -> Drawn:
    """The shapes of the format itself, or else those in a column of WKT."""
    if table.shapes is not None and any(table.shapes):
        return Drawn(table.shapes, table.crs)
    at = shapes.shape_column(table)
    if at is None:
        return Drawn([None] * len(table.rows))
    return Drawn(
        [shapes.read_shape(cell) for cell in shapes.written_shapes(table, at)], shapes.written_crs(table.sample(at)[0])
    )


def to_degrees(
    name: str, lines: Sequence[Floats], own_crs: str | None, crs: str | int | None
) -> tuple[list[Floats], list[str]]:
    """The lines or rings in degrees, with NaN for a position that is no place, and notes on the CRS.

    A CRS that the file names wins over `crs`, which is often meant for the file of sites.
    """
    system = System(crs) if crs and not own_crs else None
    placed = placing.place(name, Coordinates({}, np.concatenate(lines), own_crs), system)
    return np.split(placed.positions, np.cumsum([len(line) for line in lines])[:-1]), placed.notes
