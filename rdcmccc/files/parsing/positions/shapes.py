"""Points, lines and polygons, as GeoJSON geometries or written in a cell."""

import json
import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rdcmccc import limits
from rdcmccc.files.parsing.table import Shape, Table, check_size
from rdcmccc.model.geometry import Floats, Position

_WRITTEN = re.compile(
    r"(?:SRID=(\d+); ?)?(?:(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION) ?(?:Z|M|ZM)? ?(?:\(|EMPTY)"
    r"|\{.{0,200}\"coordinates\"|0[01]0[0-7][0-9A-F]{38}",
    re.IGNORECASE | re.DOTALL,
)
_POINT = re.compile(r"POINT ?(?:Z|M|ZM)? ?\( ?([-+.\de]+) +([-+.\de]+)(?: [-+.\de ]*)?\)", re.IGNORECASE)
DAMAGED: Shape = {"type": "Damaged"}
_MOST_NESTED_WKB = 2_000  # each level of a collection holds its type code, the byte 7


def is_written_shape(cell: str) -> bool:
    return bool(_WRITTEN.match(cell))


def shape_column(table: Table) -> int | None:
    """The first column that holds WKT, GeoJSON or hexadecimal WKB, whatever its title."""
    for at in range(len(table.header)):
        cells = table.sample(at, 20)
        if sum(map(is_written_shape, cells)) > len(cells) / 2:
            return at
    return None


def written_shapes(table: Table, at: int) -> list[str]:
    """The cells of a column of shapes. Raises InputError if they hold too many corners."""
    cells = table.column(at)
    check_size(table.name, elements=sum(len(cell) // 32 if cell[:1] == "0" else cell.count(",") for cell in cells))
    return cells


def written_crs(cell: str) -> str | None:
    """The CRS that PostGIS writes into a shape."""
    if (match := _WRITTEN.match(cell)) and match[1]:
        return f"EPSG:{match[1]}"
    if match and cell.startswith("01") and int(cell[8], 16) & 2:
        return f"EPSG:{int.from_bytes(bytes.fromhex(cell[10:18]), 'little')}"
    return None


def read_shape(cell: str) -> Shape:
    """The shape written in a cell, or None if it holds none that can be read."""
    if not is_written_shape(cell):
        return None
    text = cell.partition(";")[2].strip() if cell[:4].upper() == "SRID" else cell
    try:
        if point := _POINT.fullmatch(text):
            return {"type": "Point", "coordinates": [float(point[1]), float(point[2])]}
        if text.startswith("{"):
            return json.loads(text)
    except (ValueError, RecursionError):
        return None
    return _from_wkt(text)


def _from_wkt(text: str) -> Shape:
    import shapely

    try:
        if text.startswith("0"):
            return from_wkb([bytes.fromhex(text)])[0]
        if text.upper().count("COLLECTION") > limits.MAX_NESTING:  # GEOS would run out of stack
            return None
        with np.errstate(all="ignore"):
            return _as_shape(shapely.from_wkt(text))
    except (shapely.errors.ShapelyError, ValueError, NotImplementedError):
        return None


def from_wkb(written: Sequence[bytes | None]) -> list[Shape]:
    """The shape for each WKB value, and `DAMAGED` for one that cannot be read, such as a ring that is not closed."""
    import shapely

    shallow = [wkb if wkb and not (7 in wkb[1:5] and wkb.count(7) > _MOST_NESTED_WKB) else None for wkb in written]
    with np.errstate(all="ignore"):
        read = shapely.from_wkb(np.array(shallow, dtype=object), on_invalid="ignore")
    return [DAMAGED if wkb and found is None else _as_shape(found) for wkb, found in zip(written, read, strict=True)]


def _as_shape(geometry: Any) -> Shape:
    try:
        return None if geometry is None or geometry.is_empty else geometry.__geo_interface__
    except (RecursionError, LookupError):
        return None


def parts(shape: Shape, kind: str, depth: int = 0) -> Iterator[Any]:
    """The coordinates of each "Point", "LineString" or "Polygon" in a shape. They are still unchecked."""
    if not isinstance(shape, dict) or depth > limits.MAX_NESTING:
        return
    found, coordinates = str(shape.get("type")).lower(), shape.get("coordinates")
    if found == "geometrycollection" and isinstance(members := shape.get("geometries"), list | tuple):
        for member in members:
            yield from parts(member, kind, depth + 1)
    elif isinstance(coordinates, list | tuple) and coordinates:
        if found == kind.lower():
            yield coordinates
        elif found == "multi" + kind.lower():
            yield from (part for part in coordinates if isinstance(part, list | tuple) and part)


def has(shape: Shape, kind: str) -> bool:
    return next(parts(shape, kind), None) is not None


def is_closed(line: Any) -> bool:
    return len(line) > 3 and line[0] == line[-1]


def to_xy(coordinates: Any) -> Floats | None:
    """A line's or a ring's positions as (x, y) rows, or None if they are not finite numbers."""
    try:
        xy = np.array([point[:2] for point in coordinates if not isinstance(point, str)], dtype=float)
    except (TypeError, ValueError, LookupError, OverflowError):
        return None
    return xy if xy.shape == (len(coordinates), 2) and (np.abs(xy) < 1e100).all() else None


def site_point(shape: Shape) -> Position:
    """Where a shape's site is: its point, or the centroid of its polygons, its points or its closed line. Else NaN."""
    points = list(parts(shape, "Point"))
    if len(points) == 1:
        try:
            return float(points[0][0]), float(points[0][1])
        except (TypeError, ValueError, LookupError, OverflowError):
            return math.nan, math.nan
    fences = ([line] for line in parts(shape, "LineString") if is_closed(line))
    polygons = [[to_xy(ring) for ring in rings] for rings in list(parts(shape, "Polygon")) or fences]
    if polygons and all(ring is not None and len(ring) > 2 for rings in polygons for ring in rings):
        return _centroid(polygons)
    xy = to_xy(points) if points else None
    return (math.nan, math.nan) if xy is None else (xy[:, 0].mean(), xy[:, 1].mean())


def _centroid(polygons: list[list[Any]]) -> Position:
    import shapely

    corners = np.concatenate([ring for rings in polygons for ring in rings])
    straddles = np.abs(corners).max() <= 180 and np.ptp(corners[:, 0]) > 350  # a site on the antimeridian
    if straddles:
        polygons = [[np.column_stack([ring[:, 0] % 360, ring[:, 1]]) for ring in rings] for rings in polygons]
    with np.errstate(all="ignore"):
        center = shapely.MultiPolygon([shapely.Polygon(rings[0], rings[1:]) for rings in polygons]).centroid
    if center.is_empty:
        return math.nan, math.nan
    return center.x - 360 if straddles and center.x > 180 else center.x, center.y
