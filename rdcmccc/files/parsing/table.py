"""What every format is read into: rows of text under a header, with a shape for each row if the format has them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, zip_longest
from typing import Any

from rdcmccc import limits
from rdcmccc.errors import InputError
from rdcmccc.files.parsing.choice import ChoiceError
from rdcmccc.files.parsing.numerals import KM_PER_UNIT
from rdcmccc.files.parsing.text import plain
from rdcmccc.model.wording import count_text, list_text

Row = tuple[str, ...]
Shape = dict[str, Any] | None  # a GeoJSON geometry, in the file's own coordinates

_DATA = re.compile(r"[-+−]?\d+[.,]\d+|(?:POINT|LINESTRING|POLYGON|MULTI\w+) ?\(.*", re.DOTALL)
_MOST_LISTED = 20
_BATCH = 1_000  # records
_SURE_SCORE = 5  # of a header, even if one of its titles is a number


@dataclass(frozen=True, slots=True)
class LeftOut:
    """A row that gave nothing. `row` counts from 1, as a spreadsheet or a GIS attribute table shows it."""

    row: int
    label: str
    reason: str


@dataclass(frozen=True)
class Request:
    """What the caller is after, so that a format can pick its layer, its separator and its header row."""

    shapes: tuple[str, ...]  # the kinds of geometry wanted, best first: "Point", "LineString" or "Polygon"
    vocabulary: Callable[[Sequence[str]], int]
    titles: tuple[str, ...] = ()  # columns that the user named
    encoding: str | None = None
    layer: str | None = None

    def header_score(self, row: Sequence[str]) -> int:
        named = len({plain(title) for title in self.titles if title} & {plain(cell[:200]) for cell in row})
        score = self.vocabulary(row) + 2 * named
        return 0 if score < _SURE_SCORE and _holds_data(row) else score


@dataclass
class Table:
    """`numbers` holds each row's number in the file, and `crs` what the file says of its shapes."""

    name: str
    format: str
    header: Row
    rows: list[Row]
    numbers: Sequence[int]
    shapes: list[Shape] | None = None
    crs: str | None = None
    encoding: str = ""
    separator: str = ""
    layer: str = ""
    layers: tuple[str, ...] = ()
    notes: list[str] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    design: Any = None  # the parsed JSON, if it is a design file

    @property
    def row_word(self) -> str:
        return "row" if self.shapes is None else "feature"

    def place(self, index: int) -> str:
        return f"{self.name}, {self.row_word} {self.numbers[index]}"

    def column(self, at: int) -> list[str]:
        return [row[at] for row in self.rows]

    def sample(self, at: int, size: int = 200) -> list[str]:
        """Some of a column's cells that are not empty, from all parts of the table."""
        cells = [row[at] for row in self.rows[:: len(self.rows) // size + 1] if row[at]]
        return cells or list(islice(filter(None, (row[at] for row in self.rows)), size))

    def find_columns(self, columns: Mapping[str, str | None] | None, roles: Sequence[str]) -> dict[str, int | None]:
        """Where the columns are that the user chose for some roles. None means that the role is to have none."""
        found: dict[str, int | None] = {}
        spellings = [plain(title) for title in self.header]
        for role, title in (columns or {}).items():
            if role not in roles:
                raise InputError(f"A column can be chosen for {', '.join(roles)}, not for {role!r}.")
            if not title:
                found[role] = None
            elif plain(title) in spellings:
                found[role] = self.header.index(title) if title in self.header else spellings.index(plain(title))
            else:
                raise ChoiceError(f"{self.name} has no column {title!r}; {self.columns_text}.", "columns")
        return found

    @property
    def columns_text(self) -> str:
        return f"its columns are: {list_text([title[:40] for title in self.header], 40) or 'none'}"

    def left_out_notes(self, left_out: Iterable[LeftOut]) -> list[str]:
        """One note for each reason, with the numbers of its rows."""
        groups: dict[str, list[LeftOut]] = {}
        for item in left_out:
            groups.setdefault(item.reason.partition(", such as")[0], []).append(item)
        return [
            f"Left out {count_text(len(items), self.row_word)} with {items[0].reason}: "
            f"{self.rows_text([item.row for item in items])}."
            for items in groups.values()
        ]

    def rows_text(self, numbers: Sequence[int]) -> str:
        listed = list_text([str(number) for number in numbers], _MOST_LISTED)
        return f"{self.row_word}{'s' if len(numbers) > 1 else ''} {listed}"


def check_size(
    name: str, rows: int = 0, columns: int = 0, *, cells: int = 0, elements: int = 0, characters: int = 0
) -> None:
    """Raise InputError if a count is past its limit."""
    for count, limit, what in (
        (rows, limits.MAX_ROWS, "rows"),
        (columns, limits.MAX_COLUMNS, "columns"),
        (cells or rows * columns, limits.MAX_CELLS, "cells"),
        (elements, limits.MAX_ELEMENTS, "corners or other elements"),
        (characters, limits.MAX_ROW_CHARACTERS, "characters in one row or value"),
    ):
        if count > limit:
            raise InputError(
                f"{name} has more than the limit of {limit:,} {what}; keep only the area and the columns that you need."
            )


def find_header(rows: Sequence[Sequence[str]], request: Request) -> tuple[int, int]:
    """Return the index and the score of the header among a table's first rows, below any titles and remarks."""
    top = [row[: limits.MAX_COLUMNS] for row in rows[: limits.MAX_ROWS_ABOVE_HEADER + 1]]
    filled = [sum(map(bool, row)) for row in top]
    usual = Counter(count for count in filled if count > 1).most_common(1)
    least = max(2, usual[0][0] // 2) if usual else 1
    full = [at for at, count in enumerate(filled) if count >= least]
    if not full:
        return 0, 0
    data = [at for at in full if _holds_data(top[at])]
    last = data[min(2, len(data) - 1)] if data else len(top)  # a remark may hold a number too
    scores = {at: request.header_score(top[at]) for at in range(last) if filled[at] >= min(2, least)}
    best = max(scores, key=scores.__getitem__, default=None)
    if best is not None and (scores[best] > 2 or (scores[best] and best == full[0])):
        return best, scores[best]
    as_wide = (at for at in full if not usual or filled[at] >= usual[0][0])
    first = next(as_wide)
    return first, scores.get(first, 0)


def from_grid(name: str, format: str, grid: list[Row], request: Request) -> Table:
    """Make a table of a sheet's or a text file's rows, whose cells have been stripped."""
    start = next((at for at, row in enumerate(grid) if any(row)), None)
    if start is None:
        raise InputError(f"{name} is empty.")
    at = start + find_header(grid[start : start + limits.MAX_ROWS_ABOVE_HEADER + 1], request)[0]
    untitled = _holds_data(grid[at]) and not request.header_score(grid[at][: limits.MAX_COLUMNS])
    titles, first = (("",) * len(grid[at]), at) if untitled else _whole_header(grid, at, request)
    width = len(titles)
    check_size(name, len(grid) - first, width)
    rows, numbers, left_out, short = [], [], [], []
    for number, row in enumerate(islice(grid, first, None), first + 1):
        if len(row) != width:
            if any(row[width:]):
                reason = "more cells than the header (put text or numbers that hold the separator in quotes)"
                left_out.append(LeftOut(number, row[0], reason))
                continue
            if 2 < len(row) < width and any(row):
                short.append(number)
            row = row[:width] + ("",) * (width - len(row))
        if any(row):
            rows.append(row)
            numbers.append(number)
    header = titles
    while header and not header[-1] and not any(row[len(header) - 1] for row in rows):
        header = header[:-1]
    if len(header) < width:
        rows = [row[: len(header)] for row in rows]
    table = Table(name, format, distinct_titles(header), rows, numbers, left_out=left_out)
    if len(left_out) > len(rows):
        raise InputError(f"{name} has {left_out[0].reason} in {table.rows_text([item.row for item in left_out])}.")
    if 0 < len(short) <= len(rows) / 4:  # where many rows are short, their writer just drops empty cells at the end
        table.notes.append(f"There are fewer cells than titles in {table.rows_text(short)}; check that none has moved.")
    return table


def _whole_header(grid: Sequence[Row], at: int, request: Request) -> tuple[Row, int]:
    """The titles, and the index of the first row of data. A header may go on in the row above or below `at`."""
    score = request.header_score(grid[at][: limits.MAX_COLUMNS])
    for top in (at, at - 1):
        if top < 0 or top + 2 >= len(grid) or not any(grid[top]):
            continue
        upper, lower, data = (row[: limits.MAX_COLUMNS] for row in grid[top : top + 3])
        if _holds_data(lower) or any(cell.isdigit() for cell in lower):
            continue
        over_numbers = [cell for cell, below in zip(lower, data, strict=False) if cell and below[:1].isdigit()]
        spans = any(title and not above for above, title in zip_longest(upper, lower))
        units = any(plain(cell).strip("()[]") in KM_PER_UNIT for cell in over_numbers)
        gain = request.header_score(joined := _joined_titles(upper, lower)) - score
        repeats = spans and len(set(lower) - {""}) < sum(map(bool, lower)) and top < at
        if (gain > 0 and (over_numbers or spans)) or (gain == 0 and (units or repeats) and sum(map(bool, upper)) > 1):
            return joined, top + 2
    return grid[at], at + 1


def _joined_titles(upper: Row, lower: Row) -> Row:
    """One title for each column. A merged cell holds its text in its first column, and spans the titles that repeat.

    >>> _joined_titles(("", "From", "", "To", "", ""), ("Line", "Name", "Code", "Name", "Code", "km"))
    ('Line', 'From Name', 'From Code', 'To Name', 'To Code', 'km')
    """
    counts, span, titles = Counter(lower), "", []
    for above, title in zip_longest(upper, lower, fillvalue=""):
        span = above or (span if title and counts[title] > 1 else "")
        titles.append(f"{span} {title}".strip())
    return tuple(titles)


def from_records(name: str, format: str, records: Sequence[Mapping[str, str]], shapes: list[Shape] | None) -> Table:
    """Make a table of features, each with properties of its own."""
    keys = list(keys_of(name, records))
    rows = [tuple(record.get(key, "") for key in keys) for record in records]
    return Table(name, format, distinct_titles(keys), rows, range(1, len(rows) + 1), shapes)


def keys_of(name: str, records: Sequence[Iterable[str]]) -> dict[str, None]:
    """The keys of all records in order. Raises InputError as soon as they would make too large a table."""
    keys: dict[str, None] = {}
    for start in range(0, len(records), _BATCH):
        keys |= dict.fromkeys(chain.from_iterable(records[start : start + _BATCH]))
        check_size(name, len(records), len(keys))
    return keys


def distinct_titles(titles: Iterable[str]) -> Row:
    distinct: dict[str, None] = {}
    for at, given in enumerate(titles, 1):
        title = " ".join(given.split()) or f"Column {at}"
        while title in distinct:
            title += f" ({at})"
        distinct[title] = None
    return tuple(distinct)


def cell_text(value: object) -> str:
    """A typed cell as the text that its user sees."""
    if value is None or value != value:
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    return str(value).strip()


def choose_layer(name: str, ranks: Mapping[str, Any], request: Request) -> tuple[str, list[str]]:
    """Return the sheet or layer that was asked for, or else the first of the highest rank, and a note of the rest."""
    if not ranks:
        raise InputError(f"{name} holds no sheet or layer that can be read.")
    names = list(ranks)
    if request.layer:
        asked = [layer for layer in names if layer == request.layer or plain(layer) == plain(request.layer)]
        if not asked:
            message = f"{name} has no sheet or layer {request.layer!r}; it has: {list_text(names, 40)}."
            raise LayerError(message, tuple(names))
        return request.layer if request.layer in asked else asked[0], []
    best = max(names, key=ranks.__getitem__)
    others = list_text([repr(layer) for layer in names if layer != best])
    return best, [f"Read the sheet or layer {best!r}, not {others}; choose another if need be."] if others else []


class LayerError(ChoiceError):
    """The sheet or layer that was asked for is not there. `layers` are those that are."""

    def __init__(self, message: str, layers: tuple[str, ...] | str = ()) -> None:
        super().__init__(message, "layer")
        self.layers = layers if isinstance(layers, tuple) else ()


def _holds_data(row: Sequence[str]) -> bool:
    return any(_DATA.fullmatch(cell) for cell in row)
