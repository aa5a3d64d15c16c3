"""GeoJSON shapes that a converter has spread over a table's cells. As GeoJSON, they put longitude first."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace

from rdcmccc.files.parsing.table import Row, Table

_TYPE = re.compile(r"(.*?)type", re.IGNORECASE)
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?")
_KINDS = {"Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon"}
_QUOTED = '"{\\"'


def mended(table: Table) -> Table:
    """The table with each such shape written as GeoJSON, in the first of the columns of its coordinates."""
    if table.shapes is not None:
        return table
    for at, title in enumerate(table.header):
        first = next((row[at] for row in table.rows if row[at]), "")
        if first.startswith(_QUOTED):  # JSON that was encoded twice, as pandapower does
            table = _with_column(table, at, [_unquoted(cell) for cell in table.column(at)])
        elif first in _KINDS and (stem := _TYPE.fullmatch(title)) and (parts := _coordinates(table.header, stem[1])):
            table = _with_column(table, parts[0], [_shape(row[at], [row[i] for i in parts]) for row in table.rows])
    return table


def _with_column(table: Table, at: int, cells: Sequence[str]) -> Table:
    rows = [(*row[:at], cell, *row[at + 1 :]) for row, cell in zip(table.rows, cells, strict=True)]
    return replace(table, rows=rows)


def _unquoted(cell: str) -> str:
    return cell[1:-1].replace('\\"', '"') if cell.startswith(_QUOTED) else cell


def _coordinates(header: Row, stem: str) -> list[int]:
    """The column "coordinates" with the same stem as the type's, or those such as "coordinates/0" and "/1"."""
    own = re.compile(rf"(?:{re.escape(stem)})?coordinates(?:[\W_]+\d+\]?)*", re.IGNORECASE)
    return [at for at, title in enumerate(header) if own.fullmatch(title)]


def _shape(kind: str, cells: Sequence[str]) -> str:
    """Read "[7, 46]", "7;46", "7,46;8,47", or a number in each cell. Anything else stays as it is."""
    if cells[0].startswith("["):
        return f'{{"type": {json.dumps(kind)}, "coordinates": {cells[0]}}}'
    text = " ".join(cells)
    if kind == "Point" and "." not in text and (cells[1:] or ";" in text):
        text = text.replace(",", ".")
    numbers = [float(number) for number in _NUMBER.findall(text)]
    size = 3 if text.partition(";")[0].count(",") == 2 and ";" in text else 2
    points = [numbers[at : at + 2] for at in range(0, len(numbers) - 1, size)]
    if not points or kind not in ("Point", "LineString"):
        return cells[0]
    return json.dumps({"type": kind, "coordinates": points[0] if kind == "Point" else points})
