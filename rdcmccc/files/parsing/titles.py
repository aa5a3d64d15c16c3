"""What a column's title says of it, in English, French, Spanish, Portuguese and German."""

import re
from collections.abc import Sequence
from functools import lru_cache

from rdcmccc.files.parsing.numerals import KM_PER_UNIT
from rdcmccc.files.parsing.text import plain


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_SITE = _set(
    "site sites substation substations sub subs subst ss station stations node bus facility asset location place plant "
    "poste postes ouvrage noeud subestacion subestaciones estacion sitio nodo instalacion emplazamiento se "
    "subestacao subestacoes estacao instalacao local umspannwerk umspannanlage uw standort anlage anlagen knoten"
)
_FILLER = _set("of the de du des la le l d del da do der unique unico val valor value wert txt electrique electrica")
_ID = _set(
    "id ids identifier ident identifiant identificador identificacion identificacao kennung code codigo cod cd key "
    "clave chave schlussel ref reference referencia kurzel kennzeichen uid uuid guid mrid sigla"
)
_NUMBER = _set("no nr nro num number numero nummer n #")
_ROW_ID = _set("objectid fid oid gid globalid index ogc object")
_NAME = _set(
    "name names nom nombre nome bezeichnung libelle label denominacion denominacao designacao designation title"
)
_DESCRIPTION = _set("description descripcion descricao beschreibung")
_OTHER_THING = _set(  # "ZIP code" and "owner name" say nothing of the site itself
    "zip postal post plz state county city town country region district province owner operator utility company type "
    "status voltage kv tension tensao spannung naics fips area zone authority feeder feeders transformer transformers "
    "phone street file layer folder source commune departement insee pays ville estado municipio provincia comuna pais "
    "ciudad cidade uf agente empresa propietario proprietario subsistema tipo land bundesland kreis gemeinde betreiber "
    "netzbetreiber ort typ pmu pmus grid line lines circuits customers epsg crs"
)
_LAT = _set("lat latitude latitud lati lattitude breite breitengrad geobreite ylat latdd")
_LON = _set(
    "lon long lng longitude longitud longi longtitude xlon xlong londd longdd "
    "lange laenge langengrad laengengrad geolange"
)
_X = _set("x easting eastings east est este leste rechtswert ostwert ost rechts abscisse xcoord utmx utme")
_Y = _set("y northing northings north nort nord norte hochwert nordwert hoch ordonnee ycoord utmy utmn")
_POSITION = _set(
    "coordinates coordinate coords coord coordonnees coordonnee coordenadas coordenada koordinaten koordinate position "
    "posicion posicao geopoint point punto ponto punkt geom geometry geometrie geometria wkt shape gps geo location "
    "localisation ubicacion localizacion localizacao lage geolocation xy latlon latlong latlng lonlat longlat lnglat"
)
_PMU = _set(
    "pmu pmus umf synchrophasor synchrophasors phasor synchrophaseur phaseur sincrofasor sincrofasores fasorial "
    "zeigermessgerat zeigermessung"
)
_FROM = _set(
    "from start source origin begin f fbus de depuis origine depart debut desde origen inicio inicial origem von anfang"
)
_TO = _set(
    "to end target destination dest t tbus a vers extremite arrivee fin hasta destino final para ate fim nach bis zu "
    "ende ziel"
)
_ENDS = _set("end endpoint terminal extremite extremo extremidade")
_LENGTH = _set(
    "length len distance dist longueur longitud distancia comprimento extensao lange laenge entfernung distanz mileage"
)
_COST = _set("cost costs price capex cout couts prix costo coste precio custo preco kosten preis")
_RATE = _set("per par por pro je unit unitaire unitario")
_NOT_A_MARK = _LENGTH | _COST | _set("without sans sin sem ohne nearest delay latency")
_PARTS = {
    "degrees": _set("deg degree degrees d degres grados graus grau grad"),
    "minutes": _set("min minute minutes m minutos minuto minuten"),
    "seconds": _set("sec second seconds s secondes seg segundos segundo sek sekunden"),
    "hemisphere": _set("hem hemi hemisphere dir direction ns ew hemisferio ref richtung"),
}
_GERMAN = _set("breite breitengrad lange laenge langengrad laengengrad koordinaten standort umspannwerk bezeichnung")
_ROMANCE = _set("latitud longitud nombre nom nome poste subestacion subestacao codigo coordenadas coordonnees")
_HEADS = _SITE | _FROM - _set("f") | _set("to end has geo line leitung trassen bau osm")
_TAILS = _ID | _NAME | _LAT | _LON | _SITE | _PMU | _LENGTH | _COST | _set("no nr num nummer number")
_SYSTEMS = _set("gps decimal dec dd wgs utm etrs gk geo coord coor coordenada point pos l lambert")
_WORD = re.compile(r"[^\W\d_]+|\d+|#")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_KNOWN = _HEADS | _TAILS | _ROW_ID | _POSITION | _X | _Y | _TO | _OTHER_THING
_LONGEST = 100


@lru_cache(maxsize=4096)
def words(title: str) -> tuple[str, ...]:
    """The words of a title, split at case changes and inside compounds.

    >>> words("SiteName"), words("Anlagennummer"), words("Latitude (°)")
    (('site', 'name'), ('anlagen', 'nummer'), ('latitude',))
    """
    if len(title) > _LONGEST:
        return ()
    whole = plain(title.replace("º", "°"))
    spaced = whole if whole in _KNOWN else plain(_CAMEL.sub(" ", title.replace("º", "°")))
    return tuple(part for word in _WORD.findall(spaced) for part in _split(word))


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


def id_rank(title: str) -> int:
    """4 for a site's id, 3 for its number, 2 for some register's id, 1 for a GIS row number, and else 0."""
    own = _own(title)
    if own & (_OTHER_THING | _NAME | _LAT | _LON):
        return 0
    if own & _ROW_ID:
        return 1
    if own & _ID:
        return 4 if own <= _ID | _SITE | _NUMBER else 2
    if own & _NUMBER and own <= _NUMBER | _SITE and "of" not in words(title):
        return 3
    return 2 if {"functional", "location"} <= own else 0


def name_rank(title: str) -> int:
    """4 for a site's name, 3 for a title such as "Substation", 2 for some other name, 1 for a description."""
    own = _own(title)
    if not own or own & (_OTHER_THING | _ID | _NUMBER):
        return 0
    if own & _NAME:
        return 4 if own <= _NAME | _SITE else 2
    return 3 if own <= _SITE else int(bool(own & _DESCRIPTION))


def pmu_rank(title: str) -> int:
    """2 for a PMU mark, 1 for a column that describes the PMU, such as its id or model."""
    own = _own(title)
    if own & _NOT_A_MARK or words(title)[:1] == ("no",):
        return 0
    describes = own & (_ID | _NAME | _set("no type model make vendor serial date modele modelo typ"))
    return 0 if not own & _PMU else 1 if describes else 2


def axis(title: str) -> str:
    """Which one coordinate a column holds: "lat", "lon", "y", "x", or "" for none."""
    own = set(words(title))
    if own & _LAT and own & _LON:
        return ""
    if own & (_LAT | _LON):
        return "lat" if own & _LAT else "" if own & _set("km mi miles name") else "lon"
    if own <= _set("e n utm coord coordenada m"):
        own = {{"e": "x", "n": "y"}.get(word, word) for word in own}
    return "" if bool(own & _X) == bool(own & _Y) else "x" if own & _X else "y"


def beside_axis(title: str) -> tuple[str, ...]:
    """The other words of a coordinate's title, which its partner's title is likely to share."""
    return tuple(word for word in words(title) if word not in _LAT | _LON | _X | _Y)


def strangeness(title: str) -> int:
    """How many words of a coordinate's title suggest that it is not the site's own, as in "City lat"."""
    usual = _SITE | _FILLER | _SYSTEMS | _POSITION | _PARTS["degrees"]
    return sum(word not in usual and not word.isdigit() and len(word) > 1 for word in beside_axis(title))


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
    starts, ends = [], []
    for at, title in enumerate(header):
        own = set(words(title))
        if axis(title) in ("lat", "lon") or not own:
            continue
        lettered = own - _set("a b 1 2 i j") <= _SITE | _ENDS | _ID | _NAME
        if own & (_TO - _set("a") - _ENDS) or (lettered and own & _set("b 2 j")):
            ends.append(at)
        elif own & (_FROM - _set("de")) or (lettered and own & _set("1 i")):
            starts.append(at)
        elif lettered and "a" in own:  # the first of A and B, or the second of "de" and "à"
            starts.append(at)
            ends.append(at)
        elif own & _TO:
            ends.append(at)
        elif "de" in own and own - {"de"} <= _SITE | _ID | _NAME:
            starts.append(at)
    sided = _FROM | _TO | _set("b 1 2 i j")
    pairs = [(a, b) for a in starts[:10] for b in ends[:10] if a != b]
    return sorted(pairs, key=lambda pair: len((set(words(header[pair[0]])) ^ set(words(header[pair[1]]))) - sided))


def km_per_unit(title: str) -> float | None:
    """The unit of length that a title names, in km."""
    return next((KM_PER_UNIT[word] for word in reversed(words(title)) if word in KM_PER_UNIT), None)


def length_rank(title: str) -> int:
    """2 for a length with its unit, 1 for one without. A GIS's own Shape_Length is in map units, so it gets 0."""
    own = set(words(title))
    if own & (_COST | _RATE | _set("shape st ohm ohms")):
        return 0
    if own & _LENGTH:
        return 1 if km_per_unit(title) is None else 2
    return 2 if own & _set("km miles") and own <= _set("km miles line route circuit fibre fiber total") else 0


def is_cost(title: str) -> bool:
    return bool(_COST.intersection(words(title)))


def is_rate(title: str) -> bool:
    """Whether a cost is given for each unit of length, as in "cost per km" or "cost (EUR/km)"."""
    return is_cost(title) and any(word in KM_PER_UNIT and word != "m" for word in words(title))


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
