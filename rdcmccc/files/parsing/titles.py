"""What a column's title says of it, in the languages of vocabulary.toml."""

import re
from collections.abc import Sequence
from functools import lru_cache

from rdcmccc.files.parsing import vocabulary
from rdcmccc.files.parsing.numerals import KM_PER_UNIT
from rdcmccc.files.parsing.vocabulary import title_words


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_SITE = title_words("site")
_FILLER = title_words("filler")
_ID = title_words("id")
_NUMBER = title_words("number")
_ROW_ID = title_words("row_id")
_NAME = title_words("name")
_DESCRIPTION = title_words("description")
_OTHER_THING = title_words("other_thing")
_X = title_words("x")
_Y = title_words("y")
_POSITION = title_words("position")
_PMU = title_words("pmu")
_FROM = title_words("start")
_TO = title_words("end")
_ENDS = title_words("either_end")
_LENGTH = title_words("length")
_COST = title_words("cost")
_RATE = title_words("rate")
_OR_A_SIZE = title_words("latitude_or_width") | title_words("longitude_or_length")
_LAT = title_words("latitude") | title_words("latitude_or_width")
_LON = title_words("longitude") | title_words("longitude_or_length")
_NOT_A_MARK = _LENGTH | _COST | title_words("not_a_mark")
_PARTS = {part: title_words(part) for part in ("degrees", "minutes", "seconds", "hemisphere")}
_KM_PER_UNIT = KM_PER_UNIT | dict.fromkeys(title_words("km"), 1.0) | dict.fromkeys(title_words("metres"), 0.001)
_GERMAN = _set("breite breitengrad lange laenge langengrad laengengrad koordinaten standort umspannwerk bezeichnung")
_ROMANCE = _set("latitud longitud nombre nom nome poste subestacion subestacao codigo coordenadas coordonnees")
_HEADS = _SITE | _FROM - _set("f") | _set("to end has geo line leitung trassen bau osm")
_TAILS = _ID | _NAME | _LAT | _LON | _SITE | _PMU | _LENGTH | _COST | _set("no nr num nummer number")
_SYSTEMS = _set("gps decimal dec dd wgs utm etrs gk geo coord coor coordenada point pos l lambert")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_KNOWN = _HEADS | _TAILS | _ROW_ID | _POSITION | _X | _Y | _TO | _OTHER_THING | _ID | _NAME
_SIDES = _set("a b z 0 1 2 i j hv lv")
_LONGEST = 100
_NO_TITLE = re.compile(r"(?i)[0-9a-f]{8}-[0-9a-f]{4}-|[0-9a-f]{20}|\(-?\d+\.\d+ -?\d|^.?\{")  # a key, or a shape

_remembered = lru_cache(maxsize=4096)  # each cell near the top is tried as a title under every separator


@_remembered
def words(title: str) -> tuple[str, ...]:
    """The words of a title, split at case changes and inside compounds.

    >>> words("SiteName"), words("Anlagennummer"), words("Latitude (°)")
    (('site', 'name'), ('anlagen', 'nummer'), ('latitude',))
    """
    if len(title) > _LONGEST or _NO_TITLE.search(title):
        return ()
    whole = vocabulary.spelling(title.replace("º", "°"))
    spaced = whole if whole in _KNOWN else vocabulary.spelling(_CAMEL.sub(" ", title.replace("º", "°")))
    return tuple(part for word in vocabulary.split(spaced) for part in _split(word))


def _split(word: str) -> tuple[str, ...]:
    if word not in _KNOWN:
        for at in range(1, len(word)):
            head, tail = word[:at], word[at:]
            if any(a in _SYSTEMS and b in _LAT | _LON | {"x", "y"} for a, b in ((head, tail), (tail, head))):
                return head, tail
            stem = head if head in _HEADS else head.removesuffix("s")
            if (stem in _HEADS and tail in _TAILS) or (head in _ID | _NAME and tail in _SITE):
                return stem, tail
    return (word,)


def _own(title: str) -> set[str]:
    return set(words(title)) - _FILLER


@_remembered
def id_rank(title: str) -> int:
    """4 for a site's id, 3 for its number, 2 for some register's id, 1 for a GIS row number, and else 0."""
    own = _own(title)
    if own & (_OTHER_THING | _NAME | _LAT | _LON):
        return 0
    if own & _ROW_ID:
        return 1
    if own & _ID:
        return 4 if own <= _ID | _SITE | _NUMBER else 2
    if own - _SITE and own - _SITE <= _NUMBER | title_words("id_alone") and "of" not in words(title):
        return 3
    return 2 if {"functional", "location"} <= own else 0


@_remembered
def name_rank(title: str) -> int:
    """4 for a site's name, 3 for a title such as "Substation", 2 for some other name, 1 for a description."""
    own = _own(title)
    if not own or own & (_OTHER_THING | _ID | _NUMBER):
        return 0
    if own & _NAME:
        return 4 if own <= _NAME | _SITE else 2
    return 3 if own <= _SITE | title_words("name_alone") else int(bool(own & _DESCRIPTION))


def may_hold_names(title: str) -> bool:
    """Whether a title leaves open that its column names the sites, as "City" and all unknown titles do."""
    own = _own(title)
    if own & (_OTHER_THING - title_words("town")) or own & (title_words("remark") | _ID | _ROW_ID | _LENGTH | _COST):
        return False
    return not axis(title) and not holds_position(title) and not angle_part(title)


@_remembered
def pmu_rank(title: str) -> int:
    """2 for a PMU mark, 1 for a column that describes the PMU, such as its id or model."""
    own = _own(title)
    if own & _NOT_A_MARK or words(title)[:1] == ("no",):
        return 0
    describes = own & (_ID | _NAME | _set("no type model make vendor serial date modele modelo typ"))
    return 0 if not own & _PMU else 1 if describes else 2


@_remembered
def axis(title: str) -> str:
    """Which one coordinate a column holds: "lat", "lon", "y", "x", or "" for none."""
    own = set(words(title))
    if own & _LAT and own & _LON:
        return ""
    if own & (_LAT | _LON):
        return "lat" if own & _LAT else "" if own & (_set("km mi miles name") | title_words("km")) else "lon"
    if own <= _set("e n utm coord coordenada m"):
        own = {{"e": "x", "n": "y"}.get(word, word) for word in own}
    return "" if bool(own & _X) == bool(own & _Y) else "x" if own & _X else "y"


def beside_axis(title: str) -> tuple[str, ...]:
    """The other words of a coordinate's title, which its partner's title is likely to share."""
    return tuple(word for word in words(title) if word not in _LAT | _LON | _X | _Y)


def strangeness(title: str) -> int:
    """How many words of a coordinate's title suggest that it is not the site's own, as in "City lat"."""
    usual = _SITE | _FILLER | _SYSTEMS | _POSITION | _PARTS["degrees"]
    strange = sum(word not in usual and not word.isdigit() and len(word) > 1 for word in beside_axis(title))
    return strange + bool(_OR_A_SIZE.intersection(words(title)))


def angle_part(title: str) -> str:
    """Which part of an angle a column holds: "degrees", "minutes", "seconds", "hemisphere", or "" for all of it."""
    found = [part for part, known in _PARTS.items() if known.intersection(beside_axis(title))]
    return found[0] if len(found) == 1 else ""


def negative_hemisphere(title: str) -> str:
    """The hemisphere in a title such as "Longitude (°W)": "W", "S", or "" for any other title."""
    own = set(beside_axis(title)) - _PARTS["degrees"] - _FILLER - _set("dd decimal")
    if len(own) == 1 and not set(words(title)) & (_X | _Y):
        for letter, side, known in (("W", "lon", "w west ouest oeste"), ("S", "lat", "s south sud sur sul")):
            if axis(title) == side and own <= _set(known):
                return letter
    return ""


@_remembered
def holds_position(title: str) -> bool:
    own = set(words(title))
    return not axis(title) and bool(own & _POSITION or (own & _LAT and own & _LON) or {"x", "y"} <= own)


def first_axis(title: str) -> str:
    """Which coordinate a title such as "lon, lat" puts first: "x", "y", or "" if it does not say."""
    for word in words(title):
        if word in _LON or word in ("x", "xy", "lonlat", "longlat", "lnglat"):
            return "x"
        if word in _LAT or word in ("y", "latlon", "latlong", "latlng"):
            return "y"
    return ""


def meaning_of_o(header: Sequence[str]) -> str:
    """The hemisphere that O stands for in the header's language: "E", "W", or "" if that is unclear."""
    own = {word for title in header for word in words(title)}
    return "" if bool(own & _GERMAN) == bool(own & _ROMANCE) else "E" if own & _GERMAN else "W"


def link_ends(header: Sequence[str]) -> list[tuple[int, int]]:
    """The pairs of columns whose titles could be a link's two ends, likeliest first."""
    sides = [_link_side(title) for title in header]
    if "zero" in sides:  # PyPSA counts from bus0
        sides = [{"zero": "start", "one": "end"}.get(side, side) for side in sides]
    starts = [at for at, side in enumerate(sides) if side in ("start", "one", "either")]
    ends = [at for at, side in enumerate(sides) if side in ("end", "either")]
    sided = _FROM | _TO | _SIDES | title_words("start_alone") | title_words("end_alone")
    pairs = [(a, b) for a in starts[:10] for b in ends[:10] if a != b]
    return sorted(pairs, key=lambda pair: len((set(words(header[pair[0]])) ^ set(words(header[pair[1]]))) - sided))


@_remembered
def _link_side(title: str) -> str:
    """Which end a title speaks of: "start", "end", "either", "zero" or "one" for those numbers, or "" for none."""
    own = set(words(title))
    if axis(title) in ("lat", "lon") or not own:
        return ""
    naming = _SITE | _ID | _NAME | title_words("id_alone") | title_words("name_alone") | _NUMBER - _set("n")
    naming |= _set("full short long")
    letters = own & _SIDES if own - _SIDES <= naming | _ENDS else set()
    if not own & (_SITE | _ENDS):  # alone, these are a height, a number or a voltage
        letters -= _set("z 0 hv lv")
    if own & (_TO - _set("a") - _ENDS) or letters & _set("b z 2 j lv"):
        return "end"
    if own & (_FROM - _set("de")) or letters & _set("i hv"):
        return "start"
    if letters:  # "a" is the first of A and B, or the second of "de" and "à"
        return "zero" if "0" in letters else "one" if "1" in letters else "either"
    if own & _TO or (own - naming and own - naming <= title_words("end_alone")):
        return "end"
    return "start" if own - naming and own - naming <= title_words("start_alone") | {"de"} else ""


def km_per_unit(title: str) -> float | None:
    """The unit of length that a title names, in km."""
    return next((_KM_PER_UNIT[word] for word in reversed(words(title)) if word in _KM_PER_UNIT), None)


@_remembered
def length_rank(title: str) -> int:
    """2 for a length with its unit, 1 for one without. A GIS's own Shape_Length is in map units, so it gets 0."""
    own = set(words(title))
    if own & (_COST | _RATE | _set("shape st ohm ohms")):
        return 0
    if own & _LENGTH:
        return 1 if km_per_unit(title) is None else 2
    units = _set("km miles") | title_words("km")
    return 2 if own & units and own <= units | _set("line route circuit fibre fiber total") else 0


def is_cost(title: str) -> bool:
    return bool(_COST.intersection(words(title)))


def is_rate(title: str) -> bool:
    """Whether a cost is given for each unit of length, as in "cost per km" or "cost (EUR/km)"."""
    return is_cost(title) and any(word in _KM_PER_UNIT and word not in ("m", "м") for word in words(title))


def site_header_score(row: Sequence[str]) -> int:
    """How much a row looks like the header of a list of sites."""
    axes = {axis(cell) for cell in row}
    placed = 4 if {"lat", "lon"} <= axes or {"x", "y"} <= axes else int(any(map(holds_position, row)))
    return placed + any(map(id_rank, row)) + any(map(name_rank, row)) + any(map(pmu_rank, row))


def link_header_score(row: Sequence[str]) -> int:
    """How much a row looks like the header of a list of links, lines or areas."""
    ends = 4 * bool(link_ends(row)) + any(map(holds_position, row))
    return ends + any(map(length_rank, row)) + any(map(is_cost, row)) + any(map(id_rank, row))


def heads_id_list(line: str) -> bool:
    own = _own(line)
    return bool(own) and own <= _ID | _NUMBER | _NAME | _SITE | _PMU
