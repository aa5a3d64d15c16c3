"""Rows of figures, made ready for the report's template."""

from collections.abc import Sequence
from typing import NamedTuple

from rdcmccc.analysis.breakdown import DECIMALS, Row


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
    formats = [_format(title, [row[title] for row in shown]) for title in titles]

    def cells(row: Row) -> list[str]:
        return [
            "" if row[title] is None else format(row[title], spec) for title, spec in zip(titles, formats, strict=True)
        ]

    return ReportTable(titles, numeric, list(map(cells, shown)), cells(total) if total else [], len(rows) - len(shown))


def _format(title: str, cells: list[object]) -> str:
    fractions = [abs(cell) for cell in cells if isinstance(cell, float)]
    if not fractions:
        return "," if any(isinstance(cell, int) for cell in cells) else ""
    if title in DECIMALS:
        return f",.{DECIMALS[title]}f"
    if title.endswith(("(km)", "(ms)")):
        return ",.3f"
    return ",.0f" if max(fractions) >= 10_000 else ",.2f"
