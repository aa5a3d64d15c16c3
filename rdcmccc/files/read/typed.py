"""What the user types: numbers, lengths, delta, the control center, the PMUs and the ends of a link."""

import csv
import re
from collections.abc import Sequence
from typing import Literal

from rdcmccc.errors import InputError
from rdcmccc.files.parsing import numerals, titles
from rdcmccc.files.parsing.formats import sizes
from rdcmccc.files.parsing.positions import angles
from rdcmccc.files.parsing.positions.plausibility import nearest_km
from rdcmccc.files.parsing.source import Source, load
from rdcmccc.files.parsing.text import decode, plain, quoted, visible
from rdcmccc.files.read.lookup import Lookup
from rdcmccc.model import checks
from rdcmccc.model.sites import Site, Sites

_MS_PER_UNIT = {
    **dict.fromkeys(["ms", "msec", "millisecond", "milliseconds", "milliseconde", "millisecondes"], 1.0),
    **dict.fromkeys(["milisegundo", "milisegundos", "milissegundo", "milissegundos", "millisekunden"], 1.0),
    **dict.fromkeys(["us", "μs", "microsecond", "microseconds"], 0.001),
    **dict.fromkeys(["s", "sec", "second", "seconds"], 1000.0),
}
DELTA_UNITS = (*numerals.KM_PER_UNIT, *_MS_PER_UNIT)
_FACTORS = {"k": 1e3, "K": 1e3, "M": 1e6, "m": 1e6, "million": 1e6}
_CENTER_ID = "control-center"
_MOST_COMMAS_IN_A_NAME = 3
_LONGEST_PAIR = 1000


def parse_number(text: str, what: str = "The value") -> float:
    """Read a number with either decimal mark. `what` starts the message of the InputError.

    A lone point is always a decimal point. A lone comma before three digits could be either mark, and is refused.

    >>> parse_number("1,5"), parse_number("20 000"), parse_number("1,234.5")
    (1.5, 20000.0, 1234.5)
    """
    found = numerals.readings(text)
    if not found:
        raise InputError(f"{what} must be a number, not {quoted(text)}.")
    if "," in text and len(set(found.values())) > 1:
        raise InputError(f"{what}, {quoted(text)}, can be read two ways; write {found['.']:g} or {found[',']:g}.")
    return found["."] if "." in found else found[","]


def parse_amount(text: str, what: str = "The amount") -> float:
    """Read money, in which k stands for thousands and M for millions.

    >>> parse_amount("2.5M"), parse_amount("750 k"), parse_amount("1,200,000")
    (2500000.0, 750000.0, 1200000.0)
    """
    before, number, after = numerals.split_quantity(text)
    if number and not before and after in _FACTORS:
        return parse_number(number, what) * _FACTORS[after]
    return parse_number(text, what)


def parse_length_km(text: str, what: str = "The length") -> float:
    """Read a length in km, mi, m or ft, and return it in km. A bare number is in km."""
    number, unit = _quantity(text, what, [*numerals.KM_PER_UNIT], "80 km, 50 mi or 500 m")
    return checks.number(number * numerals.KM_PER_UNIT[unit], what)


def parse_delta(text: str) -> tuple[float, Literal["km", "ms"]]:
    """Read delta as a length or as a time. A bare number is in km.

    >>> parse_delta("1,5 ms"), parse_delta("100")
    ((1.5, 'ms'), (100.0, 'km'))
    """
    number, unit = _quantity(text, "Delta", DELTA_UNITS, "100 km, 62 mi or 5 ms")
    checks.number(number, "Delta", above=True)
    return (number * _MS_PER_UNIT[unit], "ms") if unit in _MS_PER_UNIT else (number * numerals.KM_PER_UNIT[unit], "km")


def is_in_miles(text: str) -> bool:
    """Whether a typed length names miles as its unit.

    >>> is_in_miles("62 mi"), is_in_miles("5ms")
    (True, False)
    """
    return numerals.KM_PER_UNIT.get(plain(numerals.split_quantity(text)[2]).removesuffix("."), 0) > 1


def _quantity(text: str, what: str, units: Sequence[str], examples: str) -> tuple[float, str]:
    before, number, after = numerals.split_quantity(text)
    if before or not number:
        raise InputError(f"{what} must be a number with a unit, such as {examples}, not {quoted(text)}.")
    unit = plain(after).removesuffix(".") or "km"
    if unit not in units:
        raise InputError(f"{what} has the unknown unit {quoted(after)}; write it like {examples}.")
    return parse_number(number, what), unit


def choose_control_center(sites: Sites, text: str, role: str = "Control center") -> tuple[Sites, str]:
    """Find the control center by id or name, or add one at "LAT,LON". Return the sites and its id."""
    try:
        return sites, _find(Lookup(sites), text, role)
    except InputError:
        pair = None if re.fullmatch(r"[\d ]+", text) else angles.read_pair(text)
        if pair is None:
            raise
    if "O" in (pair[0].hemisphere, pair[1].hemisphere):
        raise InputError(f"In {quoted(text)}, O could be east or west; write E or W.")
    turned = pair[0].hemisphere in ("E", "W")
    lat, lon = (angle.value for angle in (pair[::-1] if turned else pair))
    if not sites.planar:
        _check_center(sites, text, lat, lon)
    free_ids = (_CENTER_ID + (f"-{n}" if n > 1 else "") for n in range(1, len(sites) + 2))
    center = next(i for i in free_ids if i not in sites or (sites[i].lat, sites[i].lon) == (lat, lon))
    return sites if center in sites else sites.with_site(Site(center, lat, lon, role)), center


def _check_center(sites: Sites, text: str, lat: float, lon: float) -> None:
    valid = abs(lat) <= 90 and abs(lon) <= 180
    away_km = nearest_km(sites, lon, lat) if valid else float("inf")
    slips = {
        "latitude comes first": (lon, lat),
        "west is negative, and east positive": (lat, -lon),
        "south is negative, and north positive": (-lat, lon),
    }
    for rule, (other_lat, other_lon) in slips.items():
        if away_km > 1000 and abs(other_lat) <= 90 and nearest_km(sites, other_lon, other_lat) < 100:
            raise InputError(
                f"The control center {quoted(text)} is far from every site, and {rule}: "
                f"did you mean {other_lat:.10g},{other_lon:.10g}?"
            )
    if not valid:
        raise InputError(f"The control center {quoted(text)} is no LAT,LON: those lie within ±90 and ±180 degrees.")


def choose_pmus(
    sites: Sites, text: str | None, *, seed: int = 1, control_center: str | None = None, files: bool = True
) -> tuple[str, ...]:
    """Return the ids for "all", a share such as "30%", ids or names with commas, or "@FILE" with one a line.

    With no text, the sites' own PMU marks decide. The control center is never among those returned. Where the text
    comes from someone who may not read this machine's files, pass `files=False`.
    """
    typed = (text or "").strip()
    before, number, after = numerals.split_quantity(typed)
    if text is None:
        chosen = [site.id for site in sites if site.has_pmu]
        if not chosen:
            raise InputError("The file marks no site as having a PMU; choose the PMUs: all, a share like 30%, or ids.")
    elif plain(typed) == "all":
        chosen = list(sites.ids)
    elif typed in sites:
        chosen = [typed]
    elif number and not before and after in ("%", "％"):
        chosen = list(sites.draw(parse_number(number, "The share of PMUs") / 100, seed=seed, without=control_center))
    elif typed.startswith("@") and files:
        chosen = list(read_ids(typed[1:].strip(), sites))
    else:
        lookup = Lookup(sites)
        chosen = [found for line in typed.splitlines() for found in _find_all(lookup, line, "PMUs")]
    pmus = tuple(dict.fromkeys(pmu for pmu in chosen if pmu != control_center))
    if not pmus:
        raise InputError("There is no PMU to serve: choose at least one site other than the control center.")
    return pmus


def parse_pair(text: str, points: Sites) -> tuple[str, str]:
    """Read the two ends of a link, typed as "A,B".

    Args:
        text: Two ids or names with a comma, a semicolon or a tab between them. A name may hold commas itself.
        points: The sites, and the splices if there are any.

    Returns:
        The two ids, in the order typed.

    Raises:
        InputError: If an end is unknown, both are one, or the text can be parted in more than one way.

    >>> parse_pair("Mesa, East,b", Sites([Site("a", 33.4, -112.0, "Mesa, East"), Site("b", 33.5, -112.1)]))
    ('a', 'b')
    """
    lookup, place = Lookup(points), f"The link {quoted(text)}"
    cuts = [mark.start() for mark in re.finditer("[,;\t]", text[:_LONGEST_PAIR])]
    splits = [(a, b) for at in cuts if (a := text[:at].strip()) and (b := text[at + 1 :].strip())]
    if not splits:
        raise InputError(f"{place} must be two ids or names with a comma between them, such as A,B.")
    known = {
        split: sum(bool(lookup.matches(end) or lookup.matches(_unquoted(end))) for end in split) for split in splits
    }
    whole = [split for split in splits if known[split] == 2] or [max(splits, key=known.__getitem__)]
    (start, end), *others = dict.fromkeys((_find(lookup, a, place), _find(lookup, b, place)) for a, b in whole)
    if others:
        raise InputError(f"{place} can be parted in more than one way; put a semicolon between its two ends.")
    if start == end:
        raise InputError(f"{place} has both ends at {points[start].label}; name two different sites.")
    return start, end


def read_ids(source: Source, sites: Sites) -> tuple[str, ...]:
    """Read a list of ids or names, one a line, and return the ids. A column title and # comments are passed over."""
    name, data = load(source)
    lines = decode(data, name, check=lambda pieces: sizes.check_lines(name, pieces, ",")).text.splitlines()
    lookup = Lookup(sites)
    ids: list[str] = []
    for number, line in enumerate(lines, 1):
        remark = line.lstrip().startswith(("#", "```")) or (not ids and titles.heads_id_list(line))
        if not remark or lookup.matches(line.strip()):
            ids += _find_all(lookup, line, f"{name}, line {number}")
    if not ids:
        raise InputError(f"{name} lists no site; give one id or name a line.")
    return tuple(dict.fromkeys(ids))


def _find_all(lookup: Lookup, line: str, place: str) -> list[str]:
    """The sites on one line. A name may hold the separator, so the longest run of items that is a name wins."""
    if line.strip() in lookup.sites:
        return [line.strip()]
    separator = next((mark for mark in "\t;" if mark in line), ",")
    try:
        items = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        items = line.split(separator)
    items = [item.strip() for item in items if plain(item)]
    if all(item in lookup.sites for item in items):
        return items
    found, at = [], 0
    while at < len(items):
        counts = range(min(_MOST_COMMAS_IN_A_NAME + 1, len(items) - at), 1, -1)
        runs = ((size, (separator + space).join(items[at : at + size])) for size in counts for space in (" ", ""))
        size, item = next((run for run in runs if lookup.matches(run[1])), (1, items[at]))
        spaced = not lookup.matches(item) and all(word in lookup.sites for word in item.split())
        found += item.split() if spaced else [_find(lookup, item, place)]
        at += size
    return found


def _find(lookup: Lookup, text: str, place: str) -> str:
    found = lookup.matches(text) or lookup.matches(_unquoted(text))
    try:
        return found[0].id if len(found) == 1 else lookup.sites.find(_unquoted(text)[:200]).id
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _unquoted(text: str) -> str:
    """The text without what copying from a document or a spreadsheet puts around it."""
    match = re.fullmatch("=?[\"“„'‘](.+)[\"”“'’]", visible(text))
    return match[1] if match else visible(text)
