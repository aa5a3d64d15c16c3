"""Rows of figures, made ready for the report's template."""

from collections.abc import Sequence
from typing import NamedTuple

from rdcmccc.analysis.breakdown import Row
from rdcmccc.model import wording


class ReportTable(NamedTuple):
    """`left_out` counts the rows that did not fit. `numeric` says which columns are set flush right."""

    titles: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    total: list[str]
    left_out: int


def table(rows: Sequence[Row], most: int | None = None, total: Row | None = None) -> ReportTable:
    """The first `most` rows, without the columns that are empty in all of them."""
    shown = rows[:most]
    titles = [title for title in (shown[0] if shown else ()) if any(row[title] not in ("", None) for row in shown)]
    numeric = [any(isinstance(row[title], int | float) for row in shown) for title in titles]
    formats = [
        f",.{wording.column_decimals(title, (row[title] for row in shown))}f" if numbers else ""
        for title, numbers in zip(titles, numeric, strict=True)
    ]

    def cells(row: Row) -> list[str]:
        return [
            "" if row[title] is None else format(row[title], spec) for title, spec in zip(titles, formats, strict=True)
        ]

    return ReportTable(titles, numeric, list(map(cells, shown)), cells(total) if total else [], len(rows) - len(shown))
