"""From a file to a design, checked again."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, get_args

from rdcmccc.errors import InputError
from rdcmccc.files.design_file.migration import migrated
from rdcmccc.files.design_file.node import Node
from rdcmccc.files.design_file.plan_members import saved_plan
from rdcmccc.files.design_file.read_problem import needs_from, pairs_of, problem_from, site_id
from rdcmccc.files.design_file.write_problem import FORMAT, format_of
from rdcmccc.files.parsing.formats.geojson import parse_json
from rdcmccc.files.parsing.source import Source, load
from rdcmccc.files.write.drawing import Lines, link_lines
from rdcmccc.model import wording
from rdcmccc.model.design import Design, Role, Shortfall, Status
from rdcmccc.model.geometry import Position
from rdcmccc.model.link_options import listed_links
from rdcmccc.model.links import Link, LinkKind
from rdcmccc.model.problem import Problem
from rdcmccc.model.sites import Site, Sites
from rdcmccc.model.verify import verify
from rdcmccc.plan.plan import Plan

_SAME_PLACE = 3e-7  # degrees; a few centimetres


def read_design(source: Source) -> Design:
    """Reopen a design file, with its sites and settings, and verify it again.

    Args:
        source: A path, or a binary file object.

    Returns:
        The design, as it was saved.

    Raises:
        InputError: The file is no design, is damaged, is of a newer format, or breaks its own rules.
    """
    return design_from(*_parse(source))


def read_plan(source: Source) -> Plan:
    """Reopen a design file with its plan: the reach, the prices of equipment, the years and the hazards.

    Args:
        source: A path, or a binary file object.

    Returns:
        The plan, as it was saved. A file that holds only a design gets the default options.

    Raises:
        InputError: As `read_design` does.
    """
    return plan_from(*_parse(source))


def inspect_design(source: Source) -> tuple[Design, list[str]]:
    """The design as the file states it, and a sentence for each violation. Raises InputError if it is unreadable."""
    plan, violations = _open(*_parse(source))
    return plan.design, violations


def is_design(document: Any) -> bool:
    """Whether parsed JSON claims to be a design file."""
    return isinstance(document, dict) and "rdcmccc" in document


def design_from(document: Any, name: str) -> Design:
    """`read_design` for JSON that is parsed already."""
    return plan_from(document, name).design


def plan_from(document: Any, name: str) -> Plan:
    """`read_plan` for JSON that is parsed already."""
    plan, violations = _open(document, name)
    if violations:
        more = f" `rdcmccc verify` lists all {len(violations):,} violations." if len(violations) > 1 else ""
        raise InputError(f"The design in {name} does not pass verification. {violations[0]}{more}")
    return plan


def _parse(source: Source) -> tuple[Any, str]:
    name, data = load(source)
    return parse_json(data, name), name


def _open(document: Any, name: str) -> tuple[Plan, list[str]]:
    if not is_design(document):
        raise InputError(
            f"{name} is no design file: it has no `rdcmccc` member, which a GIS drops when it saves a copy."
        )
    root = Node(document)
    try:
        number = root["rdcmccc"]["format"]
        if number.whole() < 1:
            raise number.wrong("1 or more")
        if number.whole() <= FORMAT:
            return _read(root, number.whole())
    except InputError as error:
        raise InputError(f"The design file {name} is damaged: {error}") from None
    raise InputError(f"{name} has the newer format {number.value}, and this rdcmccc reads up to {FORMAT}; update it.")


def _read(root: Node, file_format: int) -> tuple[Plan, list[str]]:
    root["type"].choice(("FeatureCollection",))
    facts, features = root["rdcmccc"], defaultdict(list)
    for feature in root["features"]:
        kind = feature["properties"].or_none(lambda properties: properties.get("kind").value)
        if kind in ("site", "link") or (kind == "splice" and file_format > 1):  # a user's own features are let be
            features[kind].append(feature)
    problem = problem_from(facts["problem"], facts["link_options"], _sites(features["site"], facts["sites"]))
    if file_format < format_of(problem):
        raise facts["format"].wrong(f"{format_of(problem)} for what the file holds")
    splices = _splices(features["splice"], problem.sites)
    links, misdrawn = _links(features["link"], problem, Sites([*problem.sites, *splices], planar=problem.sites.planar))
    design = Design(
        problem,
        facts["status"].choice(get_args(Status)),
        facts["method"].text(),
        links=links,
        routes=facts["routes"].each(lambda routes: tuple(route.texts() for route in routes)),
        lower_bound=facts["lower_bound"].or_none(Node.number),
        shortfalls=tuple(_shortfall(shortfall, problem) for shortfall in facts["shortfalls"]),
        notes=facts["notes"].texts(),
        seed=facts["seed"].whole(),
        time_limit_s=facts["time_limit_s"].or_none(Node.number),
        work_limit=facts["work_limit"].or_none(Node.whole),
        solve_s=facts["solve_s"].number(),
        stopped=facts["stopped"].flag(),
        splices=splices,
        eased=facts.get("eased", {}).each(Node.whole),
        why_eased=facts.get("why_eased", {}).each(Node.text),
        unserved=facts.get("unserved", {}).each(Node.text),
        asked_needs=needs_from(facts.get("asked_needs", {}), problem.sites),
        repeatable=facts.get("repeatable", True).flag(),
        ending=facts.get("ending", "").text(),
        bound_holds=facts.get("bound_holds", True).flag(),
    )
    if "repeatable" not in facts.members():
        design = migrated(design)
    misstated = _misstatements(design, features["site"], facts["cost"].or_none(Node.number))
    plan = saved_plan(design, facts.get("plan", {}), features["link"])
    return plan, [*(verify(design) if design.found else ()), *misdrawn, *misstated]


def _sites(features: Sequence[Node], facts: Node) -> Sites:
    keys = facts["properties"].texts()
    outlines = facts.get("outlines", {}).each(lambda rings: tuple(map(_outline, rings)))

    def site(feature: Node) -> Site:
        properties, geometry = feature["properties"], feature["geometry"]
        geometry["type"].choice(("Point",))
        lon, lat = geometry["coordinates"].position()
        cells = [properties.value.get(key) for key in keys]
        while cells and cells[-1] is None:
            cells.pop()
        values = Node(["" if cell is None else cell for cell in cells], f"{properties.place}' cells").texts()
        own, name = properties["id"].text(), properties["name"].text()
        return Site(own, lat, lon, name, properties["has_pmu"].flag(), values, outlines.get(own, ()))

    return Sites(map(site, features), facts["columns"].texts(), facts["planar"].flag(), facts["notes"].texts())


def _outline(ring: Node) -> tuple[Position, ...]:
    if len(corners := tuple(ring.positions())) < 3:
        raise ring.wrong("a ring of at least three positions")
    return corners


def _splices(features: Sequence[Node], sites: Sites) -> tuple[Site, ...]:
    splices: dict[str, Site] = {}
    for feature in features:
        feature["geometry"]["type"].choice(("Point",))
        name = feature["properties"]["id"]
        if name.text() in sites or name.text() in splices:
            raise name.wrong("an id that no other point has")
        splices[name.text()] = Site(name.text(), *feature["geometry"]["coordinates"].position()[::-1])
    return tuple(Sites(splices.values(), planar=sites.planar))


def _shortfall(facts: Node, problem: Problem) -> Shortfall:
    sites = problem.sites
    return Shortfall(
        site_id(facts["pmu"], sites),
        facts["least_delta"].or_none(Node.number),
        facts["exact"].flag(),
        pairs_of(facts["cut_links"], problem.points),
        tuple(site_id(site, sites) for site in facts["cut_sites"]),
        facts.get("center").or_none(lambda center: site_id(center, sites)),
        facts.get("at_center", False).flag(),
    )


def _links(features: Sequence[Node], problem: Problem, points: Sites) -> tuple[tuple[Link, ...], list[str]]:
    """The links, each with the path that it is drawn along, and a sentence for each that is drawn elsewhere."""
    paths = defaultdict(list)
    for kind, corridors in listed_links(problem.link_options).items():
        for corridor in corridors:
            paths[kind, corridor.start, corridor.end].append(corridor.path)
            paths[kind, corridor.end, corridor.start].append(corridor.path[::-1])
    links, misdrawn = [], []
    for feature in features:
        properties, drawn = feature["properties"], _lines(feature["geometry"])
        link = Link(
            properties["from"].text(),
            properties["to"].text(),
            properties["length_km"].number(),
            properties["cost"].number(),
            properties[f"delay_{problem.delay_unit}"].number(),
            properties["fibre"].choice(get_args(LinkKind)),
            medium=properties.get("medium", "").text(),
            lines=properties.get("lines", []).texts(),
        )
        mapped = properties["mapped"].flag()
        courses = [path for path in paths[link.kind, link.start, link.end] or [()] if bool(path) == mapped]
        if mapped and not all(end in problem.points for end in link.ends):  # half of a parallel link
            courses = [_uncut(drawn)]
        if link.start in points and link.end in points:  # else `verify` has a word to say
            plane = problem.plane if sum(map(len, drawn)) > 2 * len(drawn) else None  # a straight link's true course
            offsets = [_offset(drawn, link_lines(replace(link, path=path), points, plane)) for path in courses]
            if min(offsets, default=math.inf) <= _SAME_PLACE:
                link = replace(link, path=courses[offsets.index(min(offsets))])
            else:
                misdrawn.append(f"The link {link.start} – {link.end} is not drawn along its course.")
        links.append(link)
    return tuple(links), misdrawn


def _lines(geometry: Node) -> Lines:
    several = geometry["type"].choice(("LineString", "MultiLineString")) == "MultiLineString"
    return [list(line.positions()) for line in (geometry["coordinates"] if several else [geometry["coordinates"]])]


def _uncut(lines: Lines) -> tuple[Position, ...]:
    """The course of a drawing, less the corners that cutting it at the antimeridian added."""
    return tuple(corner for at, line in enumerate(lines) for corner in line[at > 0 : len(line) - (at < len(lines) - 1)])


def _offset(drawn: Lines, course: Lines) -> float:
    """How far a corner of the drawing lies, at most, from where it belongs."""
    if list(map(len, drawn)) != list(map(len, course)):
        return math.inf
    return max(max(map(math.dist, line, twin)) for line, twin in zip(drawn, course, strict=True))


def _misstatements(design: Design, sites: Sequence[Node], cost: float | None) -> Iterator[str]:
    """What the file says beside the design itself, and gets wrong."""
    for site, feature in zip(design.problem.sites, sites, strict=True):
        if (role := feature["properties"]["role"].choice(get_args(Role))) != design.role(site.id):
            yield f"Site {site.id} has the role {role}, but in this design its role is {design.role(site.id)}."
    if not design.found and (design.links or design.routes or cost is not None):
        yield f"The status is {design.status}, yet the file holds a design."
    if design.found and (cost is None or not math.isclose(cost, design.cost, rel_tol=1e-8, abs_tol=1e-9)):
        stated = "no total cost" if cost is None else f"a total cost of {cost:.9g}"
        yield f"The file states {stated}, but its links cost {design.cost:.9g}."
    if bool(design.shortfalls) != (design.status == "infeasible"):
        named = wording.count_text(len(design.shortfalls), "PMU")
        yield f"The status is {design.status}, yet the file names {named} that cannot be served."
