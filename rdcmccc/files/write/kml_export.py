"""A plan as KML: folders of sites, of sections, and of any regenerators, exposed stretches and hazards."""

import html
from collections.abc import Iterable, Mapping
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from rdcmccc.analysis.assumptions import choices
from rdcmccc.analysis.breakdown import Breakdown, Row, break_down
from rdcmccc.analysis.shared_risk import exposed_stretches, stretch_rows
from rdcmccc.files.write.colors import EXISTING, ring_color, year_color
from rdcmccc.files.write.drawing import Lines, cut_at_antimeridian, link_lines
from rdcmccc.files.write.xml_text import xml_text
from rdcmccc.model import wording
from rdcmccc.model.design import Design
from rdcmccc.model.geometry import Position
from rdcmccc.plan import tables
from rdcmccc.plan.plan import Plan

_PINS = {  # colour and size
    "control_center": ("#e03131", 1.4),
    "backup_center": ("#785ef0", 1.4),
    "pmu": ("#ffffff", 1.0),
    "eased": ("#e69f00", 1.0),
    "unserved": ("#e03131", 1.0),
    "relay": ("#8a929c", 0.7),
    "splice": ("#8a929c", 0.4),
    "regenerator": ("#009e73", 0.8),
}


def kml_bytes(plan: Plan) -> bytes:
    """Sites that the design does not use are left out. Nothing in the file points to the network.

    The folders Links and Splices are for programs, and are switched off in a viewer.
    """
    design, root = plan.design, Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _add(root, "Document")
    _add(document, "name", "Fibre design")
    chosen = [f"{title}: {text}" for title, text in choices(design.problem)]
    _add(document, "description", _balloon([*str(plan).splitlines(), *chosen]))
    breakdown = break_down(design).folded
    _add_styles(document, plan, breakdown)
    _add_sites(_folder(document, "Sites"), plan)
    _add_links(_folder(document, "Links"), breakdown)
    for splice in design.splices:
        facts = {"Site": splice.id, "Role": "splice"}
        _add_point(_folder(document, "Splices"), splice.id, "splice", facts, (splice.lon, splice.lat))
    _add_exposure(document, design)
    _add_sections(_folder(document, "Sections"), plan, breakdown)
    for row in tables.site_rows(plan):
        if row["Regenerators"]:
            _add_point(_folder(document, "Regenerators"), row["Place"], "regenerator", row, (row["Lon"], row["Lat"]))
    _add_hazards(document, plan)
    for folder in document.findall("Folder"):
        if folder[0].text in ("Links", "Splices"):
            for feature in (folder, *folder[1:]):
                feature.insert(1, hidden := Element("visibility"))
                hidden.text = "0"
    indent(root, " ")
    return bytes(tostring(root, "utf-8", xml_declaration=True))


def _add(parent: Element, tag: str, text: str | None = None, **attributes: str) -> Element:
    element = SubElement(parent, tag, {key: xml_text(value) for key, value in attributes.items()})
    element.text = text and xml_text(text)
    return element


def _folder(document: Element, name: str) -> Element:
    """The last folder if it has this name, or else a new one."""
    if document[-1].tag != "Folder" or document[-1][0].text != name:
        _add(_add(document, "Folder"), "name", name)
    return document[-1]


def _add_styles(document: Element, plan: Plan, breakdown: Breakdown) -> None:
    def style(name: str, part: str, color: str, measure: str, size: float, alpha: str = "ff") -> None:
        element = _add(document, "Style", id=name)
        look = _add(element, part)
        _add(look, "color", f"{alpha}{color[5:7]}{color[3:5]}{color[1:3]}")  # KML's order is alpha, blue, green, red
        _add(look, measure, f"{size:g}")
        # The default balloon would show the name and the data as HTML; the description alone is escaped for that.
        _add(_add(element, "BalloonStyle"), "text", "$[description]")

    for role, (color, scale) in _PINS.items():
        style(role, "IconStyle", color, "scale", scale)
    style("existing", "LineStyle", EXISTING, "width", 2)
    style("exposed", "LineStyle", "#e03131", "width", 8)
    style("hazard", "PolyStyle", "#e03131", "fill", 1, alpha="55")
    for ring in breakdown.rings:
        style(f"ring{ring.number}", "LineStyle", ring_color(ring.number, ring.kind), "width", 4)
    years = plan.stages.years[1:] if plan.stages else ()
    for year in years:
        style(f"year{year.number}", "LineStyle", year_color(year.number, len(years)), "width", 4)


def _add_sites(folder: Element, plan: Plan) -> None:
    design, asked, equipped = plan.design, plan.design.asked, set(plan.equipment.sites)
    pmus = set(asked.pmus)
    for site in design.problem.sites:
        role = "pmu" if site.id in pmus else design.role(site.id)
        if role == "unused":
            continue
        facts, style = {"Site": site.id, "Role": role}, str(role)
        if site.id in pmus:
            facts |= {"Class": asked.class_of(site.id), "State": "served"}
        if site.id in design.unserved:
            style = "unserved"
            facts |= {"Role": style, "State": f"unserved: it {design.unserved[site.id]}"}
        elif site.id in design.eased:
            style = "eased"
            facts["State"] = f"eased from R = {design.eased[site.id]} to R = {design.problem.faults_of(site.id)}"
        if design.role(site.id) != "unused":
            facts["Gets"] = "equipment" if site.id in equipped else "patched through"
        _add_point(folder, site.name or site.id, style, facts, (site.lon, site.lat))


def _add_sections(folder: Element, plan: Plan, breakdown: Breakdown) -> None:
    design = plan.design
    for section, row in zip(
        plan.sections, tables.in_units(tables.section_rows(plan), design.problem.units), strict=True
    ):
        first = section.links[0]
        style = f"year{row['Year']}" if plan.stages else f"ring{breakdown.ring_of(first).number}"
        lines = link_lines(first, design.points, design.problem.plane)
        lines = cut_at_antimeridian(section.path) if section.links[1:] else lines
        _add_lines(_placemark(folder, section.name, style if section.new else "existing", row), lines)


def _add_links(folder: Element, breakdown: Breakdown) -> None:
    design, plane = breakdown.design, breakdown.design.problem.plane
    for link, row in zip(breakdown.links, breakdown.link_rows(), strict=True):
        style = "existing" if link.kind == "existing" else f"ring{breakdown.ring_of(link).number}"
        _add_lines(_placemark(folder, _link_name(row), style, row), link_lines(link, design.points, plane))


def _add_exposure(document: Element, design: Design) -> None:
    for stretch, row in zip(exposed_stretches(design), stretch_rows(design), strict=True):
        placemark = _placemark(_folder(document, "Exposure"), f"Exposed stretch {row['Stretch']}", "exposed", row)
        _add_lines(placemark, cut_at_antimeridian(stretch.path))


def _add_hazards(document: Element, plan: Plan) -> None:
    for hazard, row in zip(plan.hazards, tables.hazard_rows(plan), strict=True):
        shapes = _add(_placemark(_folder(document, "Hazards"), hazard.name, "hazard", row), "MultiGeometry")
        for area in hazard.areas:
            polygon = _add(shapes, "Polygon")
            for ring in (area.outline, *area.holes):
                edge = _add(polygon, "outerBoundaryIs" if ring is area.outline else "innerBoundaryIs")
                _add(_add(edge, "LinearRing"), "coordinates", _coordinates([*ring, *ring[: ring[0] != ring[-1]]]))


def _add_point(folder: Element, name: str, style: str, facts: Mapping[str, object], position: Position) -> None:
    _add(_add(_placemark(folder, name, style, facts), "Point"), "coordinates", _coordinates([position]))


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
    shown = {
        title: f"{value:,.{wording.column_decimals(title, [value])}f}" if isinstance(value, float) else value
        for title, value in facts.items()
    }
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
