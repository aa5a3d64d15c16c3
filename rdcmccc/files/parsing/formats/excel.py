"""Excel workbooks. A formula gives the value that was saved with it; links to other workbooks are not opened."""

import io
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any

from rdcmccc import limits
from rdcmccc.errors import InputError
from rdcmccc.files.parsing.formats import pandapower
from rdcmccc.files.parsing.table import Request, Row, Table, cell_text, check_size, choose_layer, find_header, from_grid

_PADDED = re.compile(r"0{2,20}")


def read_xlsx(name: str, data: bytes, request: Request) -> Table:
    import openpyxl
    from openpyxl.cell.read_only import EMPTY_CELL

    cells = 0  # of all sheets, and with those that openpyxl fills a row up with

    def rows(sheet: Any) -> Iterator[Row]:
        nonlocal cells
        sheet.reset_dimensions()  # some writers state a size that is too small, and others one that is huge
        for row in sheet.iter_rows():
            check_size(name, cells=(cells := cells + len(row)))
            filled = [at for at, cell in enumerate(row) if cell is not EMPTY_CELL and cell.value is not None]
            used = row[: filled[-1] + 1] if filled else ()
            yield _trimmed("" if cell.value is None else _shown(cell.value, cell.number_format) for cell in used)

    with _guard(name):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        hidden = {sheet.title for sheet in book.worksheets if sheet.sheet_state != "visible"}
        return _read(name, {sheet.title: partial(rows, sheet) for sheet in book.worksheets}, hidden, request)


def read_xls(name: str, data: bytes, request: Request) -> Table:
    import xlrd

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return "#N/A"
        if cell.ctype != xlrd.XL_CELL_NUMBER:
            return cell_text(cell.value)
        return _shown(cell.value, book.format_map[book.xf_list[cell.xf_index].format_key].format_str)

    def rows(sheet: Any) -> Iterator[Row]:
        return (_trimmed(map(text, row)) for row in sheet.get_rows())

    if "EncryptedPackage".encode("utf-16-le") in data:
        raise InputError(f"{name} is locked with a password; save a copy without one.")
    with _guard(name):
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
        )
        cells = 0
        for sheet in map(book.sheet_by_index, range(book.nsheets)):  # loads each, with its rows filled up
            check_size(name, cells=(cells := cells + sum(map(sheet.row_len, range(sheet.nrows)))))
        hidden = {sheet.name for sheet in book.sheets() if sheet.visibility}
        return _read(name, {sheet.name: partial(rows, sheet) for sheet in book.sheets()}, hidden, request)


def _read(name: str, sheets: Mapping[str, Callable[[], Iterator[Row]]], hidden: set[str], request: Request) -> Table:
    if pandapower.is_network(sheets):
        sheets = pandapower.with_ids_and_positions(sheets, first="line" if "LineString" in request.shapes else "bus")

    def rank(title: str) -> tuple[bool, bool, bool, int]:
        top = list(islice(sheets[title](), limits.MAX_ROWS_ABOVE_HEADER + 2))
        at, score = find_header(top, request)
        return any(map(any, top[at + 1 :])), score >= 4, title not in hidden, min(score, 4)

    title, notes = choose_layer(name, {title: rank(title) for title in sheets}, request)
    grid: list[Row] = []
    width = 0
    for row in sheets[title]():
        grid.append(row)
        check_size(name, len(grid), width := max(width, len(row)))
    grid = [row + ("",) * (width - len(row)) if row else row for row in grid]
    table = from_grid(name, "Excel workbook", grid, request) if width else Table(name, "Excel workbook", (), [], [])
    table.layer, table.layers, table.notes = title, tuple(sheets), notes
    return table


def _shown(value: object, number_format: str | None) -> str:
    """The number 7 in the format 000 is the id 007."""
    text = cell_text(value)
    return (
        text.zfill(len(number_format))
        if number_format and text.isdigit() and _PADDED.fullmatch(number_format)
        else text
    )


def _trimmed(cells: Iterable[str]) -> Row:
    row = list(cells)
    while row and not row[-1]:
        row.pop()
    return tuple(row)


@contextmanager
def _guard(name: str) -> Iterator[None]:
    """The workbook libraries raise errors of any type for a damaged file, and warn of styles that they lack."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{name} is damaged, locked or no Excel workbook; save it again as .xlsx or CSV.") from error
