"""Read no-go areas and hazard areas."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rdcmccc.errors import InputError
from rdcmccc.files.parsing import titles
from rdcmccc.files.parsing.formats import read_table
from rdcmccc.files.parsing.positions import geometries, plausibility, shapes
from rdcmccc.files.parsing.source import Source
from rdcmccc.files.parsing.table import LeftOut, Request, Shape, Table
from rdcmccc.model.geometry import Floats
from rdcmccc.model.links import Area


@dataclass(frozen=True)
class AreaFile:
    """A file's areas, the name of each, and what the user should know of how they were read."""

    areas: tuple[Area, ...]
    names: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def by_name(self) -> Mapping[str, tuple[Area, ...]]:
        named: dict[str, tuple[Area, ...]] = {}
        for name, area in zip(self.names, self.areas, strict=True):
            named[name] = (*named.get(name, ()), area)
        return named


def read_areas(source: Source, *, crs: str | int | None = None, layer: str | None = None) -> tuple[Area, ...]:
    """Read polygons, for `LinkOptions.no_go`, from any format that `read_sites` takes.

    Args:
        source: A path or an open binary file.
        crs: The system of a file that names none.
        layer: The sheet or layer, where there are several.

    Returns:
        The areas. Points and open lines are passed over.

    Raises:
        InputError: The file has no polygon, or a damaged one, since a link could then be built where it must not.
    """
    return inspect_areas(source, crs=crs, layer=layer).areas


def read_hazards(
    source: Source, *, crs: str | int | None = None, layer: str | None = None
) -> Mapping[str, tuple[Area, ...]]:
    """Read named polygons, such as fire zones or river crossings, for `PlanOptions.hazards`.

    Args:
        source: A path or an open binary file.
        crs: The system of a file that names none.
        layer: The sheet or layer, where there are several.

    Returns:
        The polygons of each name, which fail together. A feature with no name is called by its number.

    Raises:
        InputError: The file has no polygon, or a damaged one.
    """
    return inspect_areas(source, crs=crs, layer=layer).by_name


def inspect_areas(source: Source, *, crs: str | int | None = None, layer: str | None = None) -> AreaFile:
    """Read as `read_areas` does, and return the notes too."""
    table = read_table(source, Request(("Polygon",), titles.link_header_score, layer=layer))
    if table.left_out:
        raise InputError(f"{table.name}, row {table.left_out[0].row} has {table.left_out[0].reason}.")
    drawn = geometries.of_rows(table)
    polygons = [(index, rings) for index, shape in enumerate(drawn.shapes) for rings in _polygons(table, index, shape)]
    if not polygons:
        raise InputError(f"{table.name} holds no polygon; draw each area as one. {' '.join(table.notes)}".strip())
    rings, notes = geometries.to_degrees(table.name, [ring for _, rings in polygons for ring in rings], drawn.crs, crs)
    placed = iter(rings)
    areas = tuple(_area(table, index, [next(placed) for _ in own]) for index, own in polygons)
    used = {index for index, _ in polygons}
    others = [LeftOut(number, "", "no polygon") for index, number in enumerate(table.numbers) if index not in used]
    notes += plausibility.swap_notes(np.array([ring[0] for ring in rings]))
    names = _names(table)
    notes = [*table.notes, *notes, *table.left_out_notes(others)]
    return AreaFile(areas, tuple(names[index] for index, _ in polygons), tuple(notes))


def _names(table: Table) -> list[str]:
    """What each row is called: its name, else its id, else its number."""
    ranks = [(titles.name_rank(title) > 1, titles.name_rank(title), titles.id_rank(title)) for title in table.header]
    columns = sorted((at for at, rank in enumerate(ranks) if rank[0] or rank[2] > 1), key=ranks.__getitem__)[::-1]
    return [
        next(filter(None, (row[at] for at in columns)), f"Area {number}")
        for row, number in zip(table.rows, table.numbers, strict=True)
    ]


def _polygons(table: Table, index: int, shape: Shape) -> list[list[Floats]]:
    fences: list[Any] = [[line] for line in shapes.parts(shape, "LineString") if shapes.is_closed(line)]
    polygons = [[shapes.to_xy(ring) for ring in rings] for rings in [*shapes.parts(shape, "Polygon"), *fences]]
    readable = [[ring for ring in rings if ring is not None] for rings in polygons]
    written = shape is None and any(shapes.is_written_shape(cell) and "EMPTY" not in cell for cell in table.rows[index])
    if written or shape is shapes.DAMAGED or list(map(len, readable)) != list(map(len, polygons)):
        raise InputError(f"{table.place(index)}: the polygon is damaged or not closed; draw it again, or remove it.")
    return readable


def _area(table: Table, index: int, rings: list[Floats]) -> Area:
    if any(np.isnan(ring).any() for ring in rings):
        raise InputError(f"{table.place(index)}: a corner's coordinates are out of range; correct it, or give the CRS.")
    outline, *holes = (tuple(map(tuple, ring.tolist())) for ring in rings)
    try:
        return Area(outline, tuple(hole for hole in holes if len(set(hole)) > 2))
    except InputError as error:
        raise InputError(f"{table.place(index)}: {error}") from None
