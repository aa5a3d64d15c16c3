"""KML placemarks. They are parsed as plain XML without entities, so that nothing they link to is ever opened."""

import html
import re
from typing import Any
from xml.etree.ElementTree import Element, ParseError
from xml.parsers.expat import errors

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from rdcmccc import limits
from rdcmccc.errors import InputError
from rdcmccc.files.parsing.table import Shape, Table, check_size, from_records
from rdcmccc.model.sites import CELL_JOINER
from rdcmccc.model.wording import count_text

_DECLARATION = re.compile(r"\s*(<\?xml[^>]*>)?")
_ROOT = re.compile(r"<[\w:]+(?=[\s>])")
_PREFIX = re.compile(r"[<\s]([A-Za-z_][\w.-]{0,30}):[A-Za-z_][\w.-]{0,60}(?=[\s=/>])")
_DECLARED = re.compile(r"xmlns:([\w.-]+)")
_UNBOUND_PREFIX = errors.codes[errors.XML_ERROR_UNBOUND_PREFIX]
_MOST_PREFIXES = 1_000
_WITH_HEIGHT = re.compile(r"\s*[^\s,]+, ?[^\s,]+,")
_TABLE_ROW = re.compile(r"<tr[^<>]*>\s*<t[dh][^<>]*>([^<]*)</t[dh]>\s*<td[^<>]*>([^<]*)</td>\s*</tr>", re.IGNORECASE)


def read(name: str, text: str) -> Table:
    """Read a text that has passed `sizes.check_kml`. A placemark's `folder` lists all that hold it, outermost first."""
    try:
        return _read(name, text)
    except InputError as error:
        if getattr(error.__context__, "code", None) != _UNBOUND_PREFIX or not (root := _ROOT.search(text)):
            raise
    own = text[root.start() : text.find(">", root.end())]
    prefixes = set(_PREFIX.findall(text)) - set(_DECLARED.findall(own)) - {"xml", "xmlns"}
    declared = "".join(f' xmlns:{prefix}="undeclared:{prefix}"' for prefix in sorted(prefixes)[:_MOST_PREFIXES])
    return _read(name, text[: root.end()] + declared + text[root.end() :])


def _read(name: str, text: str) -> Table:
    records, shapes, links = [], [], 0
    path: list[Element] = []
    folders: list[str] = []
    keys: set[str] = set()
    inside = columns = corners = 0  # how many placemarks are open, and what has been found in them
    try:
        for event, element in iterparse(_Pieces(text), ("start", "end")):
            if event == "start":
                element.tag = element.tag.rpartition("}")[2]
                _check_start(name, element, path)
                path.append(element)
                inside += element.tag == "Placemark"
                if _is_folder(element, len(path) - 1):
                    folders.append("")
                continue
            path.pop()
            links += element.tag == "NetworkLink"
            if element.tag == "name" and _is_folder(path[-1], len(path) - 1):
                folders[-1] = (element.text or "").strip()
            elif _is_folder(element, len(path)):
                folders.pop()
            elif element.tag == "Placemark":
                records.append(_record(element, CELL_JOINER.join(filter(None, folders))))
                keys.update(records[-1])
                check_size(name, len(records), len(keys))
                shapes.append(_shape(element))
                inside, columns = inside - 1, 0
                element.clear()
            elif element.tag in ("Data", "SimpleData") and inside:
                check_size(name, columns=(columns := columns + 1))
            elif element.tag == "coordinates" and (listed := element.text):
                corners += listed.count(",") // (2 if _WITH_HEIGHT.match(listed) else 1)
                check_size(name, elements=corners)
            if path and not inside:
                del path[-1][:]
    except DefusedXmlException:
        raise InputError(f"{name} declares XML entities, which are never expanded; export it again as KML.") from None
    except ParseError as error:
        raise InputError(f"{name} is not valid XML ({error}); it may be damaged or cut short.") from None
    table = from_records(name, "KML", records, shapes)
    if links:
        table.notes.append(
            f"It has {count_text(links, 'network link')}, never followed; save the linked places into the file itself."
        )
    return table


def _is_folder(element: Element, depth: int) -> bool:
    """A document inside another is a file that was dragged into a folder, and shows as one."""
    return element.tag == "Folder" or (element.tag == "Document" and depth > 1)


class _Pieces:
    """The text after its declaration, as a file. StringIO would copy it, at four bytes a character."""

    def __init__(self, text: str) -> None:
        declaration = _DECLARATION.match(text)
        self._text, self._at = text, declaration.end() if declaration else 0

    def read(self, size: int) -> str:
        self._at += size
        return self._text[self._at - size : self._at]


def _check_start(name: str, element: Element, path: list[Element]) -> None:
    if not path and element.tag not in ("kml", "Document", "Folder", "Placemark"):
        raise InputError(
            f"{name} is XML or HTML (<{element.tag[:40]}>), but not KML; save the data as CSV, .xlsx, GeoJSON or KML."
        )
    if len(path) >= limits.MAX_NESTING:
        raise InputError(f"{name} is nested deeper than the limit of {limits.MAX_NESTING} levels; flatten its folders.")


def _record(placemark: Element, folder: str) -> dict[str, str]:
    description = placemark.findtext("description", "").strip()
    record = {"name": placemark.findtext("name", "")}
    listed = {html.unescape(key): html.unescape(value) for key, value in _TABLE_ROW.findall(description)}
    record |= {key: value.replace("<Null>", "") for key, value in listed.items()}  # where ArcGIS puts the columns
    record |= {"description": description} if description and not listed else {}
    record |= {data.get("name", ""): data.findtext("value", "") for data in placemark.iter("Data")}
    record |= {data.get("name", ""): data.text or "" for data in placemark.iter("SimpleData")}
    extras = {"fid": placemark.get("id", ""), "folder": folder}
    record |= {key: value for key, value in extras.items() if value and key not in record}
    return {key: value.strip() for key, value in record.items()}


def _shape(placemark: Element) -> Shape:
    members: list[dict[str, Any]] = []
    for element in placemark.iter():
        if element.tag in ("Point", "LineString") and (points := _points(element)):
            members.append({"type": element.tag, "coordinates": points[0] if element.tag == "Point" else points})
        elif element.tag == "Polygon":
            rings = [*element.iterfind("outerBoundaryIs/LinearRing"), *element.iterfind("innerBoundaryIs/LinearRing")]
            members.append({"type": "Polygon", "coordinates": [_points(ring) for ring in rings]})
    members += [{"type": "Polygon", "coordinates": [_points(ring)]} for ring in placemark.iterfind("LinearRing")]
    return {"type": "GeometryCollection", "geometries": members} if members else None


def _points(element: Element) -> list[list[str]]:
    """Positions as text."""
    text = " ".join(element.findtext("coordinates", "").split()).replace(" ,", ",").replace(", ", ",")
    return [point for run in text.split() for point in _parted(run.strip(","))]


def _parted(run: str) -> list[list[str]]:
    """The positions in a run of numbers with commas alone between them. With decimal commas it is left unreadable.

    >>> _parted("7.0,46.0,0,7.1,46.1,0"), _parted("7,5,46,1")
    ([['7.0', '46.0', '0'], ['7.1', '46.1', '0']], [['7,5,46,1']])
    """
    numbers = run.split(",")
    if len(numbers) <= 3:
        return [numbers]
    try:
        values = np.array(numbers, dtype=float)
    except ValueError:
        return [[run]]
    sizes = [size for size in (2, 3) if len(numbers) % size == 0 and "." in run and np.isfinite(values).all()]
    if not sizes:
        return [[run]]
    size = min(sizes, key=lambda size: np.ptp(values.reshape(-1, size)[:, :2], axis=0).sum())
    return [numbers[at : at + size] for at in range(0, len(numbers), size)]
