"""CSV, TSV and other text with one row a line."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from rdcmccc import limits
from rdcmccc.errors import InputError
from rdcmccc.files.parsing.formats import sizes
from rdcmccc.files.parsing.table import Request, Row, Table, check_size, find_header, from_grid

_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", "  ": "runs of spaces", " ": "spaces"}
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_EXCEL_TEXT = re.compile(r'="([^"]*)"')
_ENCLOSED_SHAPE = re.compile(r" ?'(?:SRID=|POINT|LINESTRING|POLYGON|MULTI)")
_LINE_END = re.compile(r"\r\n?|\n")
_WIDEST_ROW = 1_000_000  # cells; a narrower row that is too wide, such as WKT without quotes, is only left out
_SAMPLE_CHARACTERS = 200_000


def check(name: str, first: str, rest: Iterable[str], request: Request) -> None:
    """Refuse a text that is past a limit, given its first piece and the others."""
    separator, first = _separator(first.replace("\x00", ""), request)
    check_size(name, columns=max(map(len, _rows(first[:_SAMPLE_CHARACTERS], separator)), default=0))
    sizes.check_lines(name, chain([first], rest), separator)


def read(name: str, text: str, request: Request, *, unwrap: bool = True) -> Table:
    """Read a text that has passed `check`."""
    separator, text = _separator(text.replace("\x00", "").replace("\ufeff", ""), request)
    grid = _split(name, text, separator, _quote(text, separator))
    if unwrap and '"' in text and _in_one_column(grid):
        text = "\n".join(row[0] if row else "" for row in grid)
        check(name, text, (), request)
        return read(name, text, request, unwrap=False)
    if '="' in text:
        grid = [tuple(match[1] if (match := _EXCEL_TEXT.fullmatch(c)) else c for c in row) for row in grid]
    table = from_grid(name, f"text separated by {_SEPARATORS.get(separator, repr(separator))}", grid, request)
    table.separator = separator
    return table


def _separator(text: str, request: Request) -> tuple[str, str]:
    """The separator, and the text without a first line that declares it."""
    csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_ROW_CHARACTERS))  # a line's WKT can be very long
    if declared := _DECLARED.match(text):
        return declared[1].replace('"', ","), text[declared.end() :]
    sample = text[:_SAMPLE_CHARACTERS].lstrip("\r\n")
    return max(_SEPARATORS, key=lambda candidate: _fit(sample, candidate, request)), text


def _in_one_column(grid: list[Row]) -> bool:
    """Excel opens a file with another locale's separator as one column, and then saves each line in quotes."""
    filled = [row for row in grid if any(row)]
    return not any(any(row[1:]) for row in filled) and all(re.search("[,;\t]", row[0]) for row in filled[:2])


def _rows(text: str, separator: str, quote: str = '"', strict: bool = False) -> Iterator[Row]:
    lines = _lines(text)
    if separator[0] == " ":
        gap = re.compile(rf"[ \t]{{{len(separator)},}}")
        lines, separator = (gap.sub("\t", line.strip()) + "\n" for line in lines), "\t"
    reader = csv.reader(lines, delimiter=separator, quotechar=quote, skipinitialspace=True, strict=strict)
    return (tuple(map(str.strip, islice(row, _WIDEST_ROW + 1))) for row in reader)


def _lines(text: str) -> Iterator[str]:
    """The lines with their ends. They are cut piece by piece, since StringIO takes four bytes for a character."""
    start = 0
    while start < len(text):
        end = found.end() if (found := _LINE_END.search(text, start + _SAMPLE_CHARACTERS)) else len(text)
        yield from io.StringIO(text[start:end], newline="")
        start = end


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
    if "'" not in text or separator == "'":
        return '"'
    edge = rf"[^\r\n{re.escape(separator[0])}]"
    enclosed = re.compile(rf"(?<!{edge}) ?'(?:[^'\r\n]++|'')*+'(?!{edge})")
    sample = _whole_lines(text, 0)
    if not enclosed.search(sample) and (later := text.find(separator + "'", len(sample))) >= 0:
        sample += _whole_lines(text, text.rfind("\n", 0, later) + 1)
    if not (fields := enclosed.findall(sample)):
        return '"'
    single, double = (Counter(len(row) for row in _rows(sample, separator, quote) if row) for quote in "'\"")
    gain = max(single.values()) - max(double.values())  # in rows of the usual width
    usual = len(fields) >= max(2, double.total() - 1) or any(map(_ENCLOSED_SHAPE.match, fields))
    only = not re.search(rf'(?<!{edge}) ?"', enclosed.sub("", sample))
    return "'" if single.total() >= double.total() and (gain > 0 or (gain == 0 and usual and only)) else '"'


def _whole_lines(text: str, start: int) -> str:
    end = text.find("\n", start + _SAMPLE_CHARACTERS, start + 10 * _SAMPLE_CHARACTERS)
    return text[start : end + 1 or start + 10 * _SAMPLE_CHARACTERS]


def _split(name: str, text: str, separator: str, quote: str) -> list[Row]:
    """Split the text, and refuse a quote that is never closed, which would swallow the rows after it."""
    for strict in (True, False):
        grid: list[Row] = []
        try:
            for row in _rows(text, separator, quote, strict):
                if len(row) > _WIDEST_ROW:
                    check_size(name, columns=len(row))
                grid.append(row)
            break
        except csv.Error:
            if not strict:  # only a cell past the limit is left to fail on
                raise _open_quote(name, len(grid) + 1, quote) from None
    if quote in text:
        width = Counter(map(len, grid[:1000])).most_common(1)[0][0]
        for number, row in enumerate(grid, 1):
            for cell in row:
                if ("\n" in cell or "\r" in cell) and _swallowed_rows(cell, separator, width, not strict):
                    raise _open_quote(name, number, quote)
    return grid


def _open_quote(name: str, number: int, quote: str) -> InputError:
    return InputError(f"{name}, row {number}: a quote ({quote}) is opened and not closed; close or remove it.")


def _swallowed_rows(cell: str, separator: str, width: int, broken: bool) -> bool:
    if separator[0] == " " or cell.startswith(("{", "POLYGON", "LINESTRING", "MULTI")):
        return False
    like_rows = cell.count(separator) >= max(1, width - 1) and re.search(
        rf"{re.escape(separator)} ?-?\d+[.,]?\d*(?:[\r\n]|{re.escape(separator)})", cell
    )
    return bool(like_rows) or (broken and separator in cell and bool(re.search(r"\d", cell)))
