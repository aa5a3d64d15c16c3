"""How costs, delays, gaps and the figures of tables are written wherever the user reads them."""

import math
from collections.abc import Iterable, Sequence

from rdcmccc.model.tolerances import SUMMING

_DECIMALS = {"Availability (%)": 7, "Downtime (s a year)": 3, "Lat": 5, "Lon": 5}  # where the usual ones are too few


def cost_text(cost: float, unit: str) -> str:
    """A cost with its unit, which is `LinkOptions.cost_unit`. Money is in whole units, but for small amounts.

    >>> cost_text(35_318.984, "USD"), cost_text(0, "USD"), cost_text(2.5, ""), cost_text(12, "km")
    ('35,319 USD', '0 USD', '2.50', '12.000 km')
    """
    decimals = 3 if unit in ("km", "mi") else 2 if abs(cost) < 100 and cost % 1 else 0
    return f"{cost:,.{decimals}f} {unit}".strip()


def round_up(delta: float) -> float:
    """Three decimals, rounded up, so that a least delta still works when it is typed back in."""
    return max(1, math.ceil(delta * 1000 * (1 - SUMMING))) / 1000


def delta_text(delta: float, unit: str) -> str:
    """A delta that is needed, in a form that can be typed back in."""
    return f"{round_up(delta):.3f}".rstrip("0").rstrip(".") + f" {unit}"


def given_text(value: float, unit: str = "") -> str:
    """A figure that the user gave, such as delta or a price, with all its digits."""
    return f"{value:,.10g} {unit}".strip()


def length_text(length: float, unit: str = "km") -> str:
    """A length in a sentence or a tooltip: to 100 m, or to 10 m under 10 km."""
    return f"{length:,.{2 if length < 10 else 1}f} {unit}"


def gap_percent(cost: float, lower_bound: float) -> float | None:
    """The one gap that users read: the percentage by which a cost can exceed the optimum. None for a bound of 0.

    It is rounded up, so that it stays true.

    >>> gap_percent(103.81, 100), gap_percent(100.121, 100)
    (3.9, 0.13)
    """
    if lower_bound <= 0:
        return None
    percent = max(0.0, 100 * (cost / lower_bound - 1))
    scale = 100 if percent < 1 else 10
    return math.ceil(percent * scale - 1e-9) / scale


def excess_text(cost: float, lower_bound: float) -> str:
    """`gap_percent` in words."""
    if (percent := gap_percent(cost, lower_bound)) is None:
        return "no useful lower bound yet"
    return f"at most {percent:.{2 if percent < 1 else 1}f}% above the best possible"


def column_decimals(title: str, cells: Iterable[object]) -> int:
    """The decimals with which the numbers in a table's column are shown; 0 for a column of counts."""
    fractions = [abs(cell) for cell in cells if isinstance(cell, float)]
    if not fractions:
        return 0
    if title == "Downtime (s a year)" and min(fractions) >= 100:
        return 0
    if title == "Availability (%)" and max(fractions) < 99.99:
        return 3
    if title in _DECIMALS:
        return _DECIMALS[title]
    return 3 if title.endswith(("(km)", "(mi)", "(ms)")) else 0 if max(fractions) >= 1_000 else 2


def count_text(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def list_text(items: Sequence[str], most: int = 5) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")
