"""A design as KML: folders of sites, of links in their rings' colours, and of any splices and exposed stretches."""

import html
from collections.abc import Iterable, Mapping
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from rdcmccc.analysis.assumptions import choices
from rdcmccc.analysis.breakdown import Breakdown, Row, break_down
from rdcmccc.analysis.shared_risk import exposed_stretches, stretch_rows
from rdcmccc.files.write.colors import ring_color
from rdcmccc.files.write.drawing import Lines, cut_at_antimeridian, link_lines
from rdcmccc.files.write.xml_text import xml_text
from rdcmccc.model.design import Design
from rdcmccc.model.geometry import Position
from rdcmccc.model.sites import Site

_PINS = {  # colour and size
    "control_center": ("#e03131", 1.4),
    "backup_center": ("#785ef0", 1.4),
    "pmu": ("#ffffff", 1.0),
    "relay": ("#8a929c", 0.7),
    "splice": ("#8a929c", 0.4),
}


def kml_bytes(design: Design) -> bytes:
    """Sites that the design does not use are left out. Nothing in the file points to the network."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _add(root, "Document")
    _add(document, "name", "Fibre design")
    chosen = [f"{title}: {text}" for title, text in choices(design.problem)]
    _add(document, "description", _balloon([*design.summary().splitlines(), *chosen]))
    breakdown = break_down(design)
    _add_styles(document, breakdown)
    _add_sites(_folder(document, "Sites"), design, design.problem.sites)
    _add_links(_folder(document, "Links"), breakdown)
    if design.splices:
        _add_sites(_folder(document, "Splices"), design, design.splices)
    if exposed_stretches(design):
        _add_exposure(_folder(document, "Exposure"), design)
    indent(root, " ")
    return bytes(tostring(root, "utf-8", xml_declaration=True))


def _add(parent: Element, tag: str, text: str | None = None, **attributes: str) -> Element:
    element = SubElement(parent, tag, {key: xml_text(value) for key, value in attributes.items()})
    element.text = text and xml_text(text)
    return element


def _folder(document: Element, name: str) -> Element:
    folder = _add(document, "Folder")
    _add(folder, "name", name)
    return folder


def _add_styles(document: Element, breakdown: Breakdown) -> None:
    def style(name: str, part: str, color: str, measure: str, size: float) -> None:
        element = _add(document, "Style", id=name)
        look = _add(element, part)
        _add(look, "color", f"ff{color[5:7]}{color[3:5]}{color[1:3]}")  # KML's order is alpha, blue, green, red
        _add(look, measure, f"{size:g}")
        # The default balloon would show the name and the data as HTML; the description alone is escaped for that.
        _add(_add(element, "BalloonStyle"), "text", "$[description]")

    for role, (color, scale) in _PINS.items():
        style(role, "IconStyle", color, "scale", scale)
    style("existing", "LineStyle", "#8a929c", "width", 2)
    style("exposed", "LineStyle", "#e03131", "width", 8)
    for ring in breakdown.rings:
        style(f"ring{ring.number}", "LineStyle", ring_color(ring.number, ring.kind), "width", 4)


def _add_sites(folder: Element, design: Design, sites: Iterable[Site]) -> None:
    for site in sites:
        if (role := design.role(site.id)) != "unused":
            placemark = _placemark(folder, site.name or site.id, role, {"Site": site.id, "Role": role})
            _add(_add(placemark, "Point"), "coordinates", _coordinates([(site.lon, site.lat)]))


def _add_links(folder: Element, breakdown: Breakdown) -> None:
    for link, row in zip(breakdown.links, breakdown.link_rows(), strict=True):
        style = "existing" if link.kind == "existing" else f"ring{breakdown.ring_of(link).number}"
        _add_lines(_placemark(folder, _link_name(row), style, row), link_lines(link, breakdown.design.points))


def _add_exposure(folder: Element, design: Design) -> None:
    for stretch, row in zip(exposed_stretches(design), stretch_rows(design), strict=True):
        placemark = _placemark(folder, f"Exposed stretch {row['Stretch']}", "exposed", row)
        _add_lines(placemark, cut_at_antimeridian(stretch.path))


def _add_lines(placemark: Element, lines: Lines) -> None:
    parent = _add(placemark, "MultiGeometry") if len(lines) > 1 else placemark
    for line in lines:
        shape = _add(parent, "LineString")
        _add(shape, "tessellate", "1")  # follow the ground, rather than cut through it
        _add(shape, "coordinates", _coordinates(line))


def _link_name(row: Row) -> str:
    return f"{row['Ring']}: {row['From name'] or row['From']} – {row['To name'] or row['To']}"


def _placemark(folder: Element, name: str, style: str, facts: Mapping[str, object]) -> Element:
    placemark = _add(folder, "Placemark")
    shown = {title: f"{value:,.3f}" if isinstance(value, float) else value for title, value in facts.items()}
    _add(placemark, "name", name)
    _add(placemark, "description", _balloon([name, *(f"{title}: {value}" for title, value in shown.items() if value)]))
    _add(placemark, "styleUrl", f"#{style}")
    data = _add(placemark, "ExtendedData")
    for title, value in facts.items():
        _add(_add(data, "Data", name=title), "value", str(value))
    return placemark


def _balloon(lines: Iterable[str]) -> str:
    """A viewer reads a description as HTML, and fills in `$[...]`."""
    return "<br/>".join(html.escape(line).replace("$", "&#36;") for line in lines)


def _coordinates(positions: Iterable[Position]) -> str:
    return " ".join(f"{lon:.8f},{lat:.8f}" for lon, lat in positions)
