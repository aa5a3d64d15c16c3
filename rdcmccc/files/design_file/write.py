"""From a design to its file."""

import json
from collections.abc import Iterator, Sequence

import numpy as np

from rdcmccc.analysis.breakdown import break_down
from rdcmccc.files.design_file.plan_members import plan_members
from rdcmccc.files.design_file.write_problem import (
    Json,
    finite,
    format_of,
    link_options_member,
    needs_member,
    rules_member,
    where_given,
)
from rdcmccc.files.write.drawing import Lines, cut_at_antimeridian, link_course, link_lines
from rdcmccc.model import geometry
from rdcmccc.model.design import Design, Shortfall
from rdcmccc.model.links import Link
from rdcmccc.model.sites import Sites
from rdcmccc.plan.plan import Plan, as_plan

_SITE_PROPERTIES = ("kind", "id", "name", "role", "has_pmu")
_LINK_PROPERTIES = ("from", "to", "length_km", "cost", "delay_km", "delay_ms", "ring", "fibre", "mapped")
_STRAY_M = {False: 50, True: 1}  # how far a GIS may draw a straight link off its course, without no-go areas and with
_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":"), default=float).encode


def design_bytes(subject: Design | Plan) -> bytes:
    """The file's content, with a line for each feature so that two designs can be compared as text."""
    plan = as_plan(subject)
    design, drawn = plan.design, [_drawn(link, plan.design) for link in plan.design.links]
    links = list(_link_features(plan, [lines for lines, _ in drawn]))
    properties = _column_properties(design.problem.sites, {key for link in links for key in link["properties"]})
    every = [*_site_features(design, properties), *_splice_features(design), *links, *_exposure_features(design)]
    features = ",\n".join(map(_encode, every))
    file_format = max(format_of(design.problem), 3 if any(curved for _, curved in drawn) else 1)
    members = {"format": file_format, **_facts(design, properties), **plan_members(plan)}
    facts = ",\n".join(f'"{key}":{_encode(value)}' for key, value in members.items())
    text = f'{{"type":"FeatureCollection","features":[\n{features}\n],\n"rdcmccc":{{\n{facts}\n}}}}\n'
    return text.encode("utf-8", "backslashreplace")  # half a surrogate pair becomes its JSON escape


def _column_properties(sites: Sites, of_links: set[str]) -> list[str]:
    """A property for each of the sites' cells. Many a GIS ignores letter case, so `ID` may not stand beside `id`."""
    untitled = max(len(site.values) for site in sites) - len(sites.columns)
    taken, properties = {*_SITE_PROPERTIES, *_LINK_PROPERTIES, *of_links}, []
    for title in (*sites.columns, *[""] * untitled):
        name = stem = title or "column"
        copy = 1
        while name.casefold() in taken:
            copy += 1
            name = f"{stem}_{copy}"
        taken.add(name.casefold())
        properties.append(name)
    return properties


def _feature(shape: str, coordinates: object, properties: Json) -> Json:
    return {"type": "Feature", "properties": properties, "geometry": {"type": shape, "coordinates": coordinates}}


def _line_feature(lines: Lines, properties: Json) -> Json:
    return _feature("MultiLineString", lines, properties) if lines[1:] else _feature("LineString", lines[0], properties)


def _site_features(design: Design, properties: Sequence[str]) -> Iterator[Json]:
    for site in design.problem.sites:
        own = {"kind": "site", "id": site.id, "name": str(site.name), "role": design.role(site.id)}
        cells = dict(zip(properties, map(str, site.values), strict=False))
        yield _feature("Point", (site.lon, site.lat), {**own, "has_pmu": bool(site.has_pmu), **cells})


def _splice_features(design: Design) -> Iterator[Json]:
    for splice in design.splices:
        yield _feature("Point", (splice.lon, splice.lat), {"kind": "splice", "id": splice.id})


def _drawn(link: Link, design: Design) -> tuple[Lines, bool]:
    """A link's lines, and whether they follow a straight link's true course. Formats 1 and 2 knew only its two ends."""
    problem, points = design.problem, design.points
    course = [] if link.path else link_course(link, points, problem.plane)
    if len(course) > 2:
        share = np.linspace(0, 1, len(course))[:, None]
        ends = np.column_stack([np.unwrap([course[0][0], course[-1][0]], period=360), [course[0][1], course[-1][1]]])
        chord = (1 - share) * ends[0] + share * ends[1]
        stray_m = 1000 * geometry.distances_km(course, chord).max()
        if stray_m > _STRAY_M[bool(problem.link_options.no_go)]:
            return link_lines(link, points, problem.plane), True
    return link_lines(link, points), False


def _link_features(plan: Plan, drawn: Sequence[Lines]) -> Iterator[Json]:
    design, problem = plan.design, plan.design.problem
    rings = {link.ends: ring.number for ring in break_down(design).folded.rings for link in ring.links}
    years = plan.stages.year_of if plan.stages else {}
    for link, lines in zip(design.links, drawn, strict=True):
        properties = {
            "kind": "link",
            "from": link.start,
            "to": link.end,
            "length_km": link.length_km,
            "cost": link.cost,
            f"delay_{problem.delay_unit}": link.delay,
            "ring": rings.get(link.ends),
            "fibre": link.kind,
            "mapped": bool(link.path),
        } | where_given(medium=link.medium or None, lines=link.lines, stage=years.get(link.ends))
        yield _line_feature(lines, properties)


def _exposure_features(design: Design) -> Iterator[Json]:
    for stretch in design.exposure.stretches if design.exposure else ():
        lines = [list(stretch.path)] if design.problem.sites.planar else cut_at_antimeridian(stretch.path)
        yield _line_feature(lines, {"kind": "exposure", "length_km": stretch.length_km, "pmu_count": len(stretch.pmus)})


def _facts(design: Design, properties: Sequence[str]) -> Json:
    problem, sites = design.problem, design.problem.sites
    return {
        "status": design.status,
        "method": design.method,
        "cost": finite(design.cost),
        "lower_bound": finite(design.lower_bound),
        "cost_unit": problem.link_options.cost_unit,
        "projection": None if sites.planar else problem.plane.crs,
        "seed": design.seed,
        "time_limit_s": design.time_limit_s,
        "work_limit": design.work_limit,
        "solve_s": design.solve_s,
        "stopped": design.stopped,
        "notes": design.notes,
        "shortfalls": [_shortfall(shortfall) for shortfall in design.shortfalls],
        "sites": {"planar": sites.planar, "columns": sites.columns, "properties": properties, "notes": sites.notes}
        | where_given(outlines={site.id: site.outline for site in sites if site.outline} or None),
        "problem": rules_member(problem),
        "link_options": link_options_member(problem.link_options),
        "routes": dict(design.routes),
        "repeatable": design.repeatable,
        "ending": design.ending,
    } | where_given(
        exposed_km=design.exposure and dict(design.exposure.km),
        bound_holds=design.bound_holds and None,
        eased=dict(design.eased) or None,
        why_eased=dict(design.why_eased) or None,
        unserved=dict(design.unserved) or None,
        asked_needs=needs_member(design.asked_needs),
    )


def _shortfall(shortfall: Shortfall) -> Json:
    return {
        "pmu": shortfall.pmu,
        "least_delta": shortfall.least_delta,
        "exact": bool(shortfall.exact),
        "cut_links": shortfall.cut_links,
        "cut_sites": shortfall.cut_sites,
    } | where_given(center=shortfall.center, at_center=shortfall.at_center or None)
