"""Whether listed lengths fit the map, and which unit would make them fit."""

from collections.abc import Sequence
from statistics import median
from typing import Literal

from rdcmccc.files.parsing.numerals import KM_PER_UNIT

LengthUnit = Literal["km", "mi", "m", "ft"]

UNIT_NAMES: dict[LengthUnit, str] = {"km": "km", "mi": "miles", "m": "metres", "ft": "feet"}

_LEAST_STRETCH = 0.92  # no line is shorter than straight, but positions and lengths are rounded
_MOST_LIKELY_STRETCH = 3.0  # of the straighter lines of a grid
_MOST_STRETCH = 20.0
_MOST_STRETCH_OF_DRAWN = 1.12  # sag and slopes add a few percent to a line as it is drawn
_LEAST_KM = 0.5  # on the map; a shorter link shows more of the error in its sites' positions than of its unit


def too_long(lengths: Sequence[tuple[float, float]], title: str) -> str:
    """A note if the listed lengths are well above those of their own drawn lines, and else ""."""
    stretches = [read / drawn for read, drawn in lengths if drawn >= _LEAST_KM]
    if not stretches or median(stretches) <= _MOST_STRETCH_OF_DRAWN:
        return ""
    return (
        f"The lengths in {title!r} are about {median(stretches) - 1:.0%} longer than their own lines on the map, as "
        "they are when a GIS measures in Web Mercator. They count as listed; to use the lines' own lengths, choose no "
        "column for the length."
    )


def check(lengths: Sequence[tuple[float, float]], km_per_unit: float, title: str) -> tuple[LengthUnit | None, str]:
    """The unit that lengths seem to have in place of the one they were read in, and a note; or None and "".

    `lengths` holds each link's km as read and on the map. The straighter links decide, since detours vary widely.
    """
    usable = [(read, drawn) for read, drawn in lengths if read and drawn]
    stretches = sorted(read / drawn for read, drawn in [pair for pair in usable if pair[1] >= _LEAST_KM] or usable)
    if not stretches or _LEAST_STRETCH <= (straighter := stretches[len(stretches) // 4]) < _MOST_STRETCH:
        return None, ""
    fits = {unit: straighter * KM_PER_UNIT[unit] / km_per_unit for unit in UNIT_NAMES}
    likely = [unit for unit, stretch in fits.items() if _LEAST_STRETCH <= stretch < _MOST_LIKELY_STRETCH]
    unit = min(likely, key=fits.__getitem__, default=None)
    read_as = next(name for own, name in UNIT_NAMES.items() if KM_PER_UNIT[own] == km_per_unit)
    found = (
        f"Read as {read_as}, the lengths in {title!r} are about {median(stretches):,.2f} times those on the map"
        if median(stretches) >= _MOST_STRETCH or not likely
        else f"Read as {read_as}, {sum(stretch < 1 for stretch in stretches):,} of {len(stretches):,} lengths in "
        f"{title!r} are shorter than on the map"
    )
    suspicion = f", so they look like {UNIT_NAMES[unit]}. If they are," if unit else f". If they are not {read_as},"
    return unit, f"{found}{suspicion} choose the unit, or name their unit in the title, as in length_{unit or 'm'}."
