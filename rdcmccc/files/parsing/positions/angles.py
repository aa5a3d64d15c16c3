"""Degrees in all their spellings, alone or as a pair."""

import math
import re
from typing import NamedTuple

from rdcmccc.files.parsing.numerals import Mark, read_number, tidy

_HEMISPHERES = {
    "N": "n north nord norte",
    "S": "s south sud sur sul süd",
    "E": "e east est este leste l ost",
    "W": "w west ouest oeste",
    "O": "o",  # west in French, Spanish and Portuguese, but east in German
}
HEMISPHERE = {word: letter for letter, words in _HEMISPHERES.items() for word in words.split()}

_WORD = "|".join(sorted(HEMISPHERE, key=len, reverse=True))
_PART = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?:(?P<before>{_WORD})\.? ?)?(?P<sign>[+-]?) ?(?P<d>{_PART})"
    rf"(?:(?: ?(?:°|deg|d|:|-|\*) ?| )(?P<m>{_PART})"
    rf"(?:(?: ?(?:'|min|:|-) ?| )(?P<s>{_PART}) ?(?:\"|''|'|sec)?| ?(?:'|min))?| ?(?:°|deg(?:rees)?))?"
    rf" ?(?P<after>{_WORD})?\.?",
    re.IGNORECASE,
)
_LETTERED = re.compile(rf"(\d+) ?d ?(\d+) ?m ?({_PART}) ?s", re.IGNORECASE)
_PACKED = re.compile(r"(\d{2,3})(\d\d)(\d\d(?:[.,]\d+)?)(?= ?[NSEWO]$)")
_LETTER_INSIDE = re.compile(r"^(\d{1,3})°? ?([NSEWO]) ?(?=\d)")
_LABEL = re.compile(r"[\"']?\b(lat|lon|lng)[a-z]*[\"']? ?[:=] ?", re.IGNORECASE)
_ACCOUNTING = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")
_LONGEST = 120


class Angle(NamedTuple):
    """Signed degrees, and the hemisphere that was written with them. "O" has left the sign as it was."""

    value: float
    hemisphere: str = ""


NO_ANGLE = Angle(math.nan)


def read_angle(text: str, mark: Mark = ".") -> Angle:
    """Read a plain number, or degrees with minutes, seconds or a hemisphere.

    >>> read_angle("112° 7' 30'' W")
    Angle(value=-112.125, hemisphere='W')
    """
    if not math.isnan(number := read_number(text, mark)):
        return Angle(number)
    if len(text) > _LONGEST:
        return NO_ANGLE
    if negative := _ACCOUNTING.fullmatch(text):
        return Angle(-read_number(negative[1] or negative[2], mark))
    text = _PACKED.sub(r"\1 \2 \3", _LETTERED.sub(r"\1 \2 \3 ", " ".join(tidy(text).split())))
    text = _LETTER_INSIDE.sub(r"\2 \1 ", text)
    match = _ANGLE.fullmatch(text.strip())
    if not match or (match["before"] and match["after"]):
        return NO_ANGLE
    parts = [float(part.replace(",", ".")) for part in match.group("d", "m", "s") if part]
    if any(not part.is_integer() for part in parts[:-1]) or any(part > 60 for part in parts[1:]):
        return NO_ANGLE
    hemisphere = HEMISPHERE.get((match["before"] or match["after"] or "").lower(), "")
    if match["sign"] == "-" and hemisphere in ("N", "E"):
        return NO_ANGLE
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return Angle(-degrees if match["sign"] == "-" or hemisphere in ("S", "W") else degrees, hemisphere)


def read_pair(text: str, mark: Mark = ".") -> tuple[Angle, Angle] | None:
    """Read two coordinates in one text, in the order written. A height after them is dropped.

    >>> [angle.value for angle in read_pair("(48,85; 2,35)")]
    [48.85, 2.35]
    """
    if len(text) > _LONGEST:
        return None
    labels = [label.lower() for label in _LABEL.findall(text)]
    text = " ".join(_LABEL.sub("", tidy(text)).removeprefix("geo:").strip("()[]{} ").split())
    for gap in (r" ?[;/|] ?", r" ?, ", r",", r" ", r"(?<=[NS])(?=\d)"):
        splits = [(text[: at.start()], text[at.end() :]) for at in re.finditer(gap, text)]
        if len(splits) == 2 and text.count(".") >= 2 and gap != " ":
            splits = [(splits[0][0], splits[1][0][len(text) - len(splits[0][1]) :])]
        pairs = [(read_angle(left, mark), read_angle(right, mark)) for left, right in splits]
        pairs = [(a, b) for a, b in pairs if not math.isnan(a.value + b.value) and bool(a[1]) == bool(b[1])]
        if len(pairs) > 1:  # as in 48,85,2,35: only the split in the middle gives two like halves
            middle = splits[len(splits) // 2]
            pairs = [pair for pair in pairs if len(splits) % 2 and pair[0] == read_angle(middle[0], mark)]
        if len(pairs) == 1:
            a, b = pairs[0]
            if len(labels) == 2 and not a.hemisphere:
                return (Angle(a.value, "N"), b) if labels[0] == "lat" else (Angle(a.value, "E"), Angle(b.value, "N"))
            return a, b
    return None
