"""A design as an Excel workbook: a summary, then its rings, links, PMUs and any exposed stretches."""

import io
import re
from collections.abc import Sequence

from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet._write_only import WriteOnlyWorksheet

from rdcmccc.analysis.assumptions import assumptions
from rdcmccc.analysis.breakdown import Row, break_down, cost_title
from rdcmccc.analysis.shared_risk import stretch_rows
from rdcmccc.files.write.xml_text import xml_text
from rdcmccc.model.design import Design

_LONGEST_CELL = 32_767  # Excel's limit, in characters
_WIDEST_COLUMN = 70
_BOLD = Font(name="Calibri", size=11, bold=True)
_EXCEL_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # Excel reads _x0041_ as A, unless the underscore is escaped


def workbook_bytes(design: Design) -> bytes:
    """Numbers are stored unrounded, and every text as text, never as a formula."""
    breakdown, book = break_down(design), Workbook(write_only=True)
    _add_sheet(book, "Summary", _summary_rows(design), filtered=False)
    _add_sheet(book, "Rings", breakdown.ring_rows(), total=breakdown.total_row(), filtered=False)
    _add_sheet(book, "Links", breakdown.link_rows())
    _add_sheet(book, "PMUs", breakdown.pmu_rows())
    if stretches := stretch_rows(design):
        _add_sheet(book, "Exposure", stretches)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _summary_rows(design: Design) -> list[Row]:
    facts = [
        (cost_title(design.problem), design.cost),
        (cost_title(design.problem, "Lower bound"), design.lower_bound),
        ("Length (km)", design.length_km),
        ("Result", design.verdict),
        ("Exposure", design.exposure and design.exposure.text),
        *assumptions(design).items(),
        *(("Note", note) for note in design.notes),
    ]
    return [{"Item": title, "Value": value} for title, value in facts if value is not None]


def _add_sheet(book: Workbook, name: str, rows: Sequence[Row], total: Row | None = None, filtered: bool = True) -> None:
    sheet = book.create_sheet(name)
    titles = list(dict.fromkeys(title for row in rows for title in row))
    for number, title in enumerate(titles, 1):
        widest = max(len(title) + 2, *(_width(row.get(title)) for row in (*rows, total or {})))
        sheet.column_dimensions[get_column_letter(number)].width = min(widest + 2, _WIDEST_COLUMN)
    sheet.freeze_panes = "A2"
    if filtered and rows:
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(titles))}{len(rows) + 1}"
    sheet.append([_cell(sheet, title, bold=True) for title in titles])
    for row in (*rows, *([total] if total else [])):
        sheet.append([_cell(sheet, row.get(title), bold=row is total) for title in titles])


def _width(value: object) -> int:
    return len(f"{value:,.3f}" if isinstance(value, float) else str(value))


def _cell(sheet: WriteOnlyWorksheet, value: object, bold: bool) -> Cell:
    cell = WriteOnlyCell(sheet)
    if isinstance(value, str):
        text = _EXCEL_ESCAPE.sub("_x005F_", xml_text(value))
        cell.value = text if len(text) <= _LONGEST_CELL else text[: _LONGEST_CELL - 1] + "…"
        cell.data_type = "s"  # openpyxl takes "=1+1" for a formula, and "#N/A" for an error
        if not text[:1].isalpha():
            cell.quotePrefix = True  # and it stays text when someone edits the cell
    else:
        cell.value = value
        if isinstance(value, float):
            cell.number_format = "#,##0.000"
    if bold:
        cell.font = _BOLD
    return cell
