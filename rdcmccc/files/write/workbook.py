"""A plan as an Excel workbook. The bill's sums are formulas over its unit prices, and their values are saved too."""

import io
from collections.abc import Sequence
from typing import Any, NamedTuple

from xlsxwriter import Workbook

from rdcmccc.analysis.assumptions import assumptions
from rdcmccc.analysis.breakdown import Row, break_down, cost_title
from rdcmccc.files.write.sheets import FIXED, sheet_names, sheet_rows
from rdcmccc.files.write.xml_text import xml_text
from rdcmccc.model import wording
from rdcmccc.plan import tables
from rdcmccc.plan.plan import Plan

_LONGEST_CELL = 32_767  # Excel's limit, in characters
_WIDEST_COLUMN = 70


class _Formula(NamedTuple):
    text: str
    value: float


def workbook_bytes(plan: Plan) -> bytes:
    """Numbers are stored unrounded, and every text as text, never as a formula."""
    book, problem = _Book(), plan.design.problem
    materials, totals = _materials(plan)
    book.add("Summary", _summary_rows(plan, len(materials) + len(totals) + 1), filtered=False)
    for name in (*sheet_names(plan), "Exposure"):
        if name == "Materials":
            book.add(name, materials, totals, filtered=False)
        elif name == "Rings":
            book.add(name, sheet_rows(plan, name), [break_down(plan.design).folded.total_row()], filtered=False)
        elif rows := sheet_rows(plan, name):
            book.add(name, rows if name in FIXED else tables.in_units(rows, problem.units))
    return book.close()


def _materials(plan: Plan) -> tuple[list[Row], list[Row]]:
    """The bill's lines and its totals. The quantity is in column B, the unit price in D, and the sum in E."""
    rows, bill, title = tables.material_rows(plan), plan.materials, cost_title(plan.design.problem, "Sum")
    if not bill.priced:
        return rows, []
    for number, row in enumerate(rows, 2):
        row[title] = _Formula(f"=B{number}*D{number}", row[title])
    sums, proven = (f"{column}2:{column}{len(rows) + 1}" for column in "EG")
    totals = {
        "Links": _Formula(f'=SUMIF({proven},"yes",{sums})', bill.total - bill.equipment_cost),
        "Equipment": _Formula(f'=SUMIF({proven},"no",{sums})', bill.equipment_cost),
        "Total": _Formula(f"=SUM({sums})", bill.total),
    }
    return rows, [{"Item": name, title: formula} for name, formula in totals.items()]


def _summary_rows(plan: Plan, total_row: int) -> list[Row]:
    design, bill = plan.design, plan.materials
    total = _Formula(f"=Materials!E{total_row}", bill.total) if bill.priced else None
    facts = [
        (cost_title(design.problem), design.cost),
        (cost_title(design.problem, "Lower bound"), design.lower_bound),
        ("Length (km)", design.length_km),
        (cost_title(design.problem, "Total with equipment"), total),
        ("Result", design.verdict),
        ("Served", design.served_text),
        *(("Warning", warning) for warning in design.warnings),
        ("Exposure", design.exposure and design.exposure.text),
        *assumptions(design).items(),
        *plan.assumptions.items(),
        *(("Note", note) for note in (*design.notes, *bill.notes, *(plan.stages.notes if plan.stages else ()))),
    ]
    return [{"Item": title, "Value": value} for title, value in facts if value is not None]


class _Book:
    def __init__(self) -> None:
        self._data = io.BytesIO()
        self._book = Workbook(self._data, {"in_memory": True, "nan_inf_to_errors": True})
        self._looks: dict[tuple[tuple[str, object], ...], Any] = {}

    def add(self, name: str, rows: Sequence[Row], totals: Sequence[Row] = (), filtered: bool = True) -> None:
        sheet = self._book.add_worksheet(name)
        titles = list(dict.fromkeys(title for row in rows for title in row))
        sheet.freeze_panes(1, 0)
        if filtered and rows:
            sheet.autofilter(0, 0, len(rows), len(titles) - 1)
        for column, title in enumerate(titles):
            cells = [row.get(title) for row in (*rows, *totals)]
            values = [cell.value if isinstance(cell, _Formula) else cell for cell in cells]
            decimals = wording.column_decimals(title, values)
            widths = (len(f"{value:,.{decimals}f}" if isinstance(value, float) else str(value)) for value in values)
            sheet.set_column(column, column, min(max(len(title) + 2, *widths) + 2, _WIDEST_COLUMN))
            for at, cell in enumerate([title, *cells]):
                self._write(sheet, (at, column), cell, decimals, bold=not 0 < at <= len(rows))

    def _write(self, sheet: Any, place: tuple[int, int], cell: object, decimals: int, bold: bool) -> None:
        digits = f"#,##0.{'0' * decimals}".rstrip(".")
        if isinstance(cell, _Formula):
            sheet.write_formula(*place, cell.text, self._look(bold=bold, num_format=digits), cell.value)
        elif isinstance(cell, int | float):
            style = digits if isinstance(cell, float) else "General"
            sheet.write_number(*place, cell, self._look(bold=bold, num_format=style))
        elif cell:
            text = xml_text(str(cell))
            text = text if len(text) <= _LONGEST_CELL else text[: _LONGEST_CELL - 1] + "…"
            look = self._look(bold=bold, quote_prefix=not text[0].isalpha())  # it stays text when someone edits it
            if text.startswith("<r>"):  # XlsxWriter would take it for rich text, and write it unescaped
                sheet.write_rich_string(*place, text[0], self._look(), text[1:], look)
            else:
                sheet.write_string(*place, text, look)

    def _look(self, **properties: object) -> Any:
        if (key := tuple(properties.items())) not in self._looks:
            self._looks[key] = self._book.add_format(properties)
        return self._looks[key]

    def close(self) -> bytes:
        self._book.close()
        return self._data.getvalue()
