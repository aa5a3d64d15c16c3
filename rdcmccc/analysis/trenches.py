"""Places where two routes of one PMU are disjoint on paper, but would fall to one digger."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import permutations, product

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from rdcmccc.analysis.breakdown import Row
from rdcmccc.analysis.parts import PartGraph, require_found
from rdcmccc.analysis.sections import section_of
from rdcmccc.errors import UnsupportedError
from rdcmccc.model import checks, wording
from rdcmccc.model.design import Design
from rdcmccc.model.geometry import Position
from rdcmccc.model.links import Link

WITHIN_M = 50.0
END_ZONE_M = 500.0  # with these two, straight links that leave a site less than 6 degrees apart share a trench


@dataclass(frozen=True)
class SharedTrench:
    """A place where one digger could cut two routes of a PMU.

    Args:
        links: The two links; the same link twice where the routes share it.
        pmus: The PMUs that have one route on each.
        cross: Whether the links only cross.
        length_km: How far they run close.
        position: A (lon, lat) there.
        paths: The stretches of the first link that lie near the second.
    """

    links: tuple[Link, Link]
    pmus: tuple[str, ...]
    cross: bool
    length_km: float
    position: Position
    paths: tuple[tuple[Position, ...], ...] = field(repr=False)


def find_shared_trenches(
    design: Design, *, within_m: float = WITHIN_M, end_zone_m: float = END_ZONE_M
) -> tuple[SharedTrench, ...]:
    """Find where two routes of a PMU cross, come close, or share a link.

    A link follows its drawn course if it has one, and otherwise the straight line. One of another medium is left out.

    Args:
        design: A design with links.
        within_m: How close is close.
        end_zone_m: Routes must meet at their PMU, at a center and at any point that both pass, so this much ground
            around those does not count.

    Returns:
        The places, with the most PMUs at risk first.

    Raises:
        InputError: The design has no links, or a distance is out of range.
        UnsupportedError: The problem was made from matrices, and so has no positions.
    """
    require_found(design, "The search for shared trenches")
    if design.problem.link_options.matrices is not None:
        raise UnsupportedError("Shared trenches need positions, which a problem made from matrices does not have.")
    within_km = checks.number(within_m, "The distance between routes", above=True) / 1000
    zone_km = checks.number(end_zone_m, "The end zone") / 1000
    zone_km = max(zone_km, within_km * 1.01)  # links that meet at a site are that close there, at any angle
    found = _trenches(PartGraph(design), within_km, zone_km)
    return tuple(sorted(found, key=lambda trench: (-len(trench.pmus), -trench.length_km)))


def one_link(trench: SharedTrench) -> bool:
    """Whether the routes share a link there, as on a spur."""
    return trench.links[0] == trench.links[1]


def trench_summary(design: Design, trenches: Sequence[SharedTrench]) -> str:
    """What the places mean, in words that agree with each PMU's statement of protection."""
    if not trenches:
        return "Outside the end zones, no two routes of one PMU cross, share a link or run that close."
    places = f"At {wording.count_text(len(trenches), 'place')} two routes of a PMU cross, share a link or run close."
    pmus = {pmu for trench in trenches for pmu in trench.pmus}
    if design.exposure is None:
        return f"{places} That concerns {wording.count_text(len(pmus), 'PMU')}."
    counted = sum(map(bool, _not_protected(design, trenches)))
    rest = (
        " The others change no PMU's protection: routes only cross there, meet in a yard, or run close too briefly, "
        "or a third route lies elsewhere."
    )
    return f"{places} At {counted:,} of them one cut takes all its routes.{rest * (counted < len(trenches))}"


def _not_protected(design: Design, trenches: Iterable[SharedTrench]) -> Iterator[set[str]]:
    """For each place, the PMUs there whose statement of protection counts it."""
    assert design.exposure is not None
    statements = design.exposure.protection
    exposed: dict[tuple[frozenset[str], ...], set[str]] = defaultdict(set)
    for stretch in design.exposure.stretches:
        for pair in product([link.ends for link in stretch.links], repeat=2):
            exposed[pair].update(stretch.pmus)
    for trench in trenches:
        first, second = (link.ends for link in trench.links)
        sharing = {pmu for pmu in trench.pmus if len(design.routes[pmu]) == 2} if first == second else set()
        yield exposed[first, second].intersection(trench.pmus) | {pmu for pmu in sharing if statements[pmu].yards}


def trench_rows(design: Design, trenches: Sequence[SharedTrench]) -> list[Row]:
    """A row for each place. Where exposure is measured, only the PMUs that it counts there are at risk."""
    sites, sections = design.points, section_of(design)
    at_risk = _not_protected(design, trenches) if design.exposure else (set(trench.pmus) for trench in trenches)
    return [
        {
            "Place": number,
            "Link": sections[trench.links[0].ends].name,
            "Other link": "" if one_link(trench) else sections[trench.links[1].ends].name,
            "They": "share the link" if one_link(trench) else "cross" if trench.cross else "run close",
            "PMUs at risk": len(pmus),
            "Close for (km)": trench.length_km,
            "y" if sites.planar else "Lat": trench.position[1],
            "x" if sites.planar else "Lon": trench.position[0],
        }
        for number, (trench, pmus) in enumerate(zip(trenches, at_risk, strict=True), 1)
    ]


def _trenches(network: PartGraph, within_km: float, zone_km: float) -> Iterator[SharedTrench]:
    design = network.design
    sites, plane = design.points, design.problem.plane
    places = {site: (sites[site].lon, sites[site].lat) for site in network.points}
    xy = dict(zip(places, plane.project(list(places.values())), strict=True))
    courses = [plane.project(link.path) if link.path else [xy[link.start], xy[link.end]] for link in design.links]
    lines = [shapely.make_valid(shapely.LineString(course)) for course in courses]  # one of no length becomes a point
    carried = network.carried[:, len(network.points) :]
    near = shapely.STRtree(lines).query(lines, predicate="dwithin", distance=within_km)
    route_pairs = list(permutations(range(len(carried)), 2))
    sharing = np.zeros_like(carried[0])  # for each link, the PMUs with two routes on it
    for one, other in route_pairs:
        sharing |= carried[one] & carried[other]
    for a, b in sorted(near.T[near[0] <= near[1]].tolist()):
        both = np.array([carried[one, a] & carried[other, b] for one, other in route_pairs], dtype=np.uint64)
        if a != b and route_pairs:
            both &= ~(sharing[a] | sharing[b])  # such a link is listed by itself
        links = design.links[a], design.links[b]
        if not np.any(both) or any(link.medium for link in links):
            continue
        ends = links[0].ends & links[1].ends
        meetings = sorted({*design.problem.centers, *(end for end in ends if a != b or end in design.problem.sites)})
        zones = shapely.MultiPoint([xy[site] for site in meetings]).buffer(zone_km)
        stretch = (lines[a] if a == b else lines[a].intersection(lines[b].buffer(within_km))).difference(zones)
        if stretch.is_empty:
            continue
        corners = shapely.get_coordinates(stretch)
        on_both = network.pmus_in(np.bitwise_or.reduce(both))
        if pmus := tuple(pmu for pmu in on_both if np.hypot(*(corners - xy[pmu]).T).max() > zone_km):
            crossings = shapely.get_parts(lines[a].intersection(lines[b]).difference(zones))
            cross = len(crossings) > 0 and all(part.geom_type == "Point" and not part.is_empty for part in crossings)
            paths = tuple(_positions(design, part) for part in shapely.get_parts(stretch))
            spot = crossings[0] if cross else _middle(stretch)
            yield SharedTrench(links, pmus, cross, stretch.length, _positions(design, spot)[0], paths)


def _middle(stretch: BaseGeometry) -> BaseGeometry:
    longest = max(shapely.get_parts(stretch), key=shapely.length)
    return longest.interpolate(0.5, normalized=True) if longest.length else longest


def _positions(design: Design, shape: BaseGeometry) -> tuple[Position, ...]:
    return tuple((lon, lat) for lon, lat in design.problem.plane.unproject(shapely.get_coordinates(shape)).tolist())
