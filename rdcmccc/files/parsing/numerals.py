"""Numbers as people write them: with either decimal mark, with thousands separators, and with units."""

import math
import re
from collections.abc import Iterable
from typing import Literal

from rdcmccc.model.units import KM_PER_MILE

Mark = Literal[".", ","]

KM_PER_UNIT = {
    **dict.fromkeys(["km", "kms", "kilometer", "kilometers", "kilometre", "kilometres"], 1.0),
    **dict.fromkeys(["kilometro", "kilometros", "quilometro", "quilometros"], 1.0),
    **dict.fromkeys(["m", "meter", "meters", "metre", "metres", "metro", "metros"], 0.001),
    **dict.fromkeys(["mi", "mile", "miles", "milla", "millas", "milha", "milhas", "meile", "meilen"], KM_PER_MILE),
    **dict.fromkeys(["ft", "foot", "feet"], 0.0003048),
}

_TIDY = str.maketrans(
    dict.fromkeys("−–—‐‑‒﹣－", "-")
    | dict.fromkeys("\xa0\u202f\u2009\u2007\u2002\u2003\u3000\t", " ")
    | dict.fromkeys(
        "\u200b\u200e\u200f\u202a\u202c\u2060\ufeffÂ", ""
    )  # Â° is ° after a trip through the wrong encoding
    | dict.fromkeys("’‘′´`", "'")
    | dict.fromkeys("”“″", '"')
    | dict.fromkeys("º˚", "°")
    | {"．": ".", "，": ","}
)
_NUMBER = {
    mark: re.compile(
        rf"([+-]?) ?(\d*|[1-9]\d{{0,2}}([ '{other}])(?:\d{{2}}\3)*\d{{3}}(?:\3\d{{3}})*)"
        rf"(?:[{mark}](\d*))?([eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_QUANTITY = re.compile(r"([^\d+\-.,]*)([+\-.,\d][\d.,' ]*(?:[eE][+-]?\d+)?)(\D*)")
_LONGEST = 80


def tidy(text: str) -> str:
    """The text with plain minus signs, spaces and primes, and without the apostrophe that makes a cell text."""
    return text.translate(_TIDY).strip().removeprefix("'")


def to_number(text: str, mark: Mark) -> float:
    """The number that the text is with this decimal mark, or NaN.

    >>> to_number("3.708.633,3", ","), to_number("1,5", ".")
    (3708633.3, nan)
    """
    match = _NUMBER[mark].fullmatch(tidy(text)) if len(text) <= _LONGEST else None
    if not match or not (match[2] or match[4]):
        return math.nan
    sign, whole, separator, fraction, exponent = match.groups("")
    number = float(f"{sign}{whole.replace(separator, '') or 0}.{fraction}{exponent}")
    return number if math.isfinite(number) else math.nan


def readings(text: str) -> dict[Mark, float]:
    """What the text means with each decimal mark that fits it. They differ only for the likes of 1,234."""
    marks: tuple[Mark, ...] = (".", ",")
    return {mark: number for mark in marks if not math.isnan(number := to_number(text, mark))}


def read_number(text: str, mark: Mark) -> float:
    """The number with the only decimal mark that fits the text, or with `mark` if both do. NaN if neither does."""
    number = to_number(text, mark)
    return to_number(text, "," if mark == "." else ".") if math.isnan(number) else number


def shown_mark(cells: Iterable[str]) -> Mark | None:
    """The decimal mark of most of the cells that leave no doubt, or None if no cell shows it."""
    votes = [next(iter(found)) for cell in cells if len(found := readings(cell)) == 1]
    return max(sorted(set(votes), reverse=True), key=votes.count, default=None)


def split_quantity(text: str) -> tuple[str, str, str]:
    """Split the likes of "$ 1,200" or "62 mi" into what stands before the number, the number, and what follows."""
    match = _QUANTITY.fullmatch(tidy(text)) if len(text) <= _LONGEST else None
    return (match[1].strip(), match[2].strip(), match[3].strip()) if match else ("", "", text)
