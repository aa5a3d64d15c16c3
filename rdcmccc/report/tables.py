"""Rows of figures, made ready for the report's template."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from rdcmccc.analysis.breakdown import Row
from rdcmccc.model import wording
from rdcmccc.model.problem import Problem
from rdcmccc.plan.tables import in_units


class ReportTable(NamedTuple):
    """`left_out` counts the rows that did not fit. `numeric` says which columns are set flush right."""

    titles: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    totals: list[list[str]]
    left_out: int


def table(
    problem: Problem,
    rows: Sequence[Row],
    most: int | None = None,
    totals: Sequence[Row] = (),
    without: Collection[str] = (),
) -> ReportTable | None:
    """The first `most` rows in the planner's units, but for columns that are empty or `without`; None with no rows."""
    if not rows:
        return None
    shown = in_units(
        [{title: row[title] for title in row if title not in without} for row in rows[:most]], problem.units
    )
    totals = in_units(totals, problem.units)
    titles = [title for title in shown[0] if any(row.get(title) not in ("", None) for row in shown)]
    numeric = [any(isinstance(row.get(title), int | float) for row in shown) for title in titles]
    decimals = [_decimals(title, [row.get(title) for row in (*shown, *totals)]) for title in titles]

    def cells(row: Row) -> list[str]:
        return [_cell(row.get(title), own) for title, own in zip(titles, decimals, strict=True)]

    return ReportTable(titles, numeric, list(map(cells, shown)), list(map(cells, totals)), len(rows) - len(shown))


def _decimals(title: str, cells: list[object]) -> int:
    if title.endswith(("(km)", "(mi)", "Quantity")):
        return 1 if any(isinstance(cell, float) and abs(cell) >= 1_000 for cell in cells) else 2
    return 2 if title.endswith("(ms)") else wording.column_decimals(title, cells)


def _cell(value: object, decimals: int) -> str:
    if isinstance(value, int | float):
        return f"{value:z,.{decimals if isinstance(value, float) else 0}f}"
    return "" if value is None else str(value)
