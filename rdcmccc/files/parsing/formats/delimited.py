"""CSV, TSV and other text with one row a line."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from rdcmccc import limits
from rdcmccc.errors import InputError
from rdcmccc.files.parsing.table import Request, Row, Table, check_size, find_header, from_grid

_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", "  ": "runs of spaces", " ": "spaces"}
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_EXCEL_TEXT = re.compile(r'="([^"]*)"')
_SAMPLE_CHARACTERS = 200_000


def read(name: str, text: str, request: Request, *, unwrap: bool = True) -> Table:
    csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_FILE_BYTES))  # a line's WKT can be very long
    check_size(name, max(text.count("\n"), text.count("\r")) - limits.MAX_ROWS_ABOVE_HEADER)
    text = text.replace("\x00", "").replace("\ufeff", "")
    if declared := _DECLARED.match(text):
        separator, text = declared[1].replace('"', ","), text[declared.end() :]
    else:
        sample = text[:_SAMPLE_CHARACTERS].lstrip("\r\n")
        separator = max(_SEPARATORS, key=lambda candidate: _fit(sample, candidate, request))
    check_size(name, columns=max(map(len, _rows(text[:_SAMPLE_CHARACTERS], separator)), default=0))
    check_size(name, cells=text.count(separator))
    grid = _split(name, text, separator, _quote(text, separator))
    if unwrap and '"' in text and _in_one_column(grid):
        return read(name, "\n".join(row[0] if row else "" for row in grid), request, unwrap=False)
    if '="' in text:
        grid = [tuple(match[1] if (match := _EXCEL_TEXT.fullmatch(c)) else c for c in row) for row in grid]
    table = from_grid(name, f"text separated by {_SEPARATORS.get(separator, repr(separator))}", grid, request)
    table.separator = separator
    return table


def _in_one_column(grid: list[Row]) -> bool:
    """Excel opens a file with another locale's separator as one column, and then saves each line in quotes."""
    filled = [row for row in grid if any(row)]
    return not any(any(row[1:]) for row in filled) and all(re.search("[,;\t]", row[0]) for row in filled[:2])


def _rows(text: str, separator: str, quote: str = '"', strict: bool = False) -> Iterator[Row]:
    if separator[0] == " ":
        gap = re.compile(rf"[ \t]{{{len(separator)},}}")
        text, separator = "\n".join(gap.sub("\t", line.strip()) for line in text.splitlines()), "\t"
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, quotechar=quote, skipinitialspace=True, strict=strict
    )
    return (tuple(map(str.strip, row)) for row in reader)


def _fit(sample: str, separator: str, request: Request) -> tuple[bool, int, float]:
    """A separator fits if it gives a header with known titles, and rows as wide as that header."""
    rows = list(islice(_rows(sample, separator), limits.MAX_ROWS_ABOVE_HEADER + 50))
    at, score = find_header(rows, request)
    widths = Counter(len(row) for row in rows[at:] if any(row))
    if not widths or len(rows[at]) < 2:
        return separator == ",", score, 0.0
    even = widths[len(rows[at])] / widths.total()
    if separator[0] == " ":  # spaces also stand inside titles and names, so only an even table counts
        return even > 0.9 and widths.total() > 1, score - 1, even
    return True, score, even


def _quote(text: str, separator: str) -> str:
    """The single quote if it encloses fields, as in PyPSA's files. It also starts '007 and 's-Hertogenbosch."""
    first = re.search(rf"'(?:(?<=[\r\n{re.escape(separator[0])} ]')|(?<=\A'))", text)
    if not first or separator == "'":
        return '"'
    sample = _whole_lines(text, 0)
    if first.start() > len(sample):
        sample += _whole_lines(text, text.rfind("\n", 0, first.start()) + 1)
    try:
        single, closed = list(_rows(sample, separator, "'", strict=True)), True
    except csv.Error:
        single, closed = list(_rows(sample, separator, "'")), False
    double = list(_rows(sample, separator))
    if len(single) < len(double):
        return '"'
    even_single, even_double = (max(Counter(map(len, rows)).values(), default=0) for rows in (single, double))
    mixed = any(cell.startswith('"') and cell.count('"') <= 2 and "=>" not in cell for row in single for cell in row)
    return "'" if even_single > even_double or (even_single == even_double and closed and not mixed) else '"'


def _whole_lines(text: str, start: int) -> str:
    end = text.find("\n", start + _SAMPLE_CHARACTERS, start + 10 * _SAMPLE_CHARACTERS)
    return text[start : end + 1 or start + 10 * _SAMPLE_CHARACTERS]


def _split(name: str, text: str, separator: str, quote: str) -> list[Row]:
    """Split the text, and refuse a quote that is never closed, which would swallow the rows after it."""
    try:
        grid, broken = list(_rows(text, separator, quote, strict=True)), False
    except csv.Error:
        grid, broken = list(_rows(text, separator, quote)), True
    if quote in text:
        width = Counter(map(len, grid[:1000])).most_common(1)[0][0]
        for number, row in enumerate(grid, 1):
            for cell in row:
                if ("\n" in cell or "\r" in cell) and _swallowed_rows(cell, separator, width, broken):
                    raise InputError(
                        f"{name}, row {number}: a quote ({quote}) is opened and not closed; close or remove it."
                    )
    return grid


def _swallowed_rows(cell: str, separator: str, width: int, broken: bool) -> bool:
    if separator[0] == " " or cell.startswith(("{", "POLYGON", "LINESTRING", "MULTI")):
        return False
    like_rows = cell.count(separator) >= max(1, width - 1) and re.search(
        rf"{re.escape(separator)} ?-?\d+[.,]?\d*(?:[\r\n]|{re.escape(separator)})", cell
    )
    return bool(like_rows) or (broken and separator in cell and bool(re.search(r"\d", cell)))
