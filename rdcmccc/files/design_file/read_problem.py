"""From members of the design file to a problem. What a later format added is optional, so one reader serves all."""

import math
from collections.abc import Container, Mapping
from itertools import chain
from typing import Any

from rdcmccc.errors import InputError
from rdcmccc.files.design_file.node import Node
from rdcmccc.model.link_options import LINK_OPTIONS, LinkOptions, listed_links
from rdcmccc.model.links import Area, Corridor, Matrices
from rdcmccc.model.needs import Need
from rdcmccc.model.option import Option
from rdcmccc.model.problem import RULES, Problem
from rdcmccc.model.rights_of_way import LINE_DISTANCES, Gap, Line, LineDistances, LinePrice, RightsOfWay
from rdcmccc.model.sites import Site, Sites


def problem_from(rules: Node, link_options: Node, sites: Sites) -> Problem:
    options = _link_options(link_options)
    if not sites.planar:
        _check_degrees(options, link_options.place)
    if not (pmus := [site_id(pmu, sites) for pmu in rules["pmus"]]):
        raise rules["pmus"].wrong("a list of ids")
    points = sites if options.along is None else Sites([*sites, *options.along.splices], planar=sites.planar)
    return Problem(
        sites,
        site_id(rules["control_center"], sites),
        pmus,
        delta_km=rules["delta_km"].or_none(Node.number),
        delta_ms=rules["delta_ms"].or_none(Node.number),
        link_options=options,
        require=pairs_of(rules.get("require", []), points),
        forbid=pairs_of(rules.get("forbid", []), points),
        needs=needs_from(rules.get("needs", {}), sites),
        **plain_values(rules, RULES, sites),
    )


def needs_from(needs: Node, sites: Sites) -> dict[str, Need]:
    return {
        site_id(Node(pmu, f"Each key of {needs.place}"), sites): Need(
            needs[pmu].get("faults").or_none(Node.whole),
            delta_km=needs[pmu].get("delta_km").or_none(Node.number),
            delta_ms=needs[pmu].get("delta_ms").or_none(Node.number),
            name=needs[pmu].get("class", "").text(),
            weight=needs[pmu].get("weight", 1).number(),
        )
        for pmu in needs.members()
    }


def site_id(node: Node, sites: Container[str]) -> str:
    if node.text() not in sites:
        raise node.wrong("the id of a site")
    return node.text()


def pairs_of(pairs: Node, points: Container[str]) -> tuple[tuple[str, str], ...]:
    for pair in pairs:
        for end in pair:
            site_id(end, points)
    return tuple(map(_two_ids, pairs))


def _two_ids(pair: Node) -> tuple[str, str]:
    if len(ids := pair.texts()) != 2:
        raise pair.wrong("two ids")
    return ids[0], ids[1]


def _link_options(facts: Node) -> LinkOptions:
    return LinkOptions(
        corridors=facts["corridors"].or_none(_corridors),
        existing=_corridors(facts["existing"]),
        no_go=areas_from(facts["no_go"]),
        matrices=facts["matrices"].or_none(lambda both: Matrices(_table(both["cost"]), _table(both["delay"]))),
        along=facts.get("along").or_none(_along),
        **plain_values(facts, LINK_OPTIONS),
    )


def areas_from(areas: Node) -> list[Area]:
    return [Area(area["outline"].positions(), tuple(map(Node.positions, area["holes"]))) for area in areas]


def _check_degrees(options: LinkOptions, place: str) -> None:
    rings = (ring for area in options.no_go for ring in (area.outline, *area.holes))
    paths = (link.path for links in listed_links(options).values() for link in links)
    for lon, lat in chain(*rings, *paths, options.along.loose_ends if options.along else ()):
        if abs(lat) > 90 or abs(lon) > 360:
            raise InputError(f"{place} holds the position [{lon:g}, {lat:g}], which is no place on Earth.")


def plain_values(facts: Node, options: Mapping[str, Option], sites: Container[str] = ()) -> dict[str, Any]:
    """The value of each plain option. One that format 1 lacks may be missing."""

    def value(option: Option) -> Any:
        member = facts[option.name] if option.file_format == 1 else facts.get(option.name, option.default)
        if member.value is None and option.default is None:
            return None
        if option.kind == "choice":
            return member.choice(tuple(choice for choice, _ in option.choices))
        if option.kind == "site":
            return site_id(member, sites)
        return {"switch": member.flag, "text": member.text, "whole": member.whole}.get(option.kind, member.number)()

    return {name: value(option) for name, option in options.items()}


def _along(facts: Node) -> RightsOfWay:
    splices = facts["splices"]
    return RightsOfWay(
        tuple(_corridors(facts["stretches"])),
        tuple(_corridors(facts["existing"])),
        tuple(Site(name, *splices[name].position()[::-1]) for name in splices.members()),
        LineDistances(**plain_values(facts["distances"], LINE_DISTANCES)),
        facts["loose_ends"].positions(),
        facts["notes"].texts(),
        lines=tuple(
            Line(
                line["name"].text(),
                tuple(line["cells"].each(Node.text).items()),
                line.get("price_per_km").or_none(Node.number),
            )
            for line in facts.get("lines", [])
        ),
        prices=tuple(
            LinePrice(price["column"].text(), price["values"].texts(), price["price_per_km"].number())
            for price in facts.get("prices", [])
        ),
        neighbours=facts.get("neighbours").or_none(lambda pairs: tuple(map(_two_ids, pairs))),
        gaps=tuple(
            Gap(gap["metres"].number(), gap["ends"].positions(), gap["path"].positions(), gap["sites"].texts())
            for gap in facts.get("gaps", [])
        ),
        unclear=facts.get("unclear", []).positions(),
    )


def _corridors(corridors: Node) -> list[Corridor]:
    return [
        Corridor(
            corridor["from"].text(),
            corridor["to"].text(),
            corridor.get("length_km").or_none(Node.number),
            corridor.get("cost").or_none(Node.number),
            corridor.get("path", []).positions(),
            medium=corridor.get("medium", "").text(),
            delay_ms=corridor.get("delay_ms").or_none(Node.number),
            lines=corridor.get("lines", []).texts(),
            pieces=tuple(map(_piece, corridor.get("pieces", []))),
        )
        for corridor in corridors
    ]


def _piece(piece: Node) -> tuple[float, tuple[int, ...]]:
    if len(parts := list(piece)) != 2:
        raise piece.wrong("a length and a list of lines")
    return parts[0].number(), tuple(line.whole() for line in parts[1])


def _table(rows: Node) -> list[list[float]]:
    return [[math.inf if entry.value is None else entry.number() for entry in row] for row in rows]
