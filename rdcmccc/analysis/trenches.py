"""Places where two routes of one PMU are disjoint on paper, but would fall to one digger."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import permutations

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from rdcmccc.analysis.breakdown import Row, link_name
from rdcmccc.analysis.parts import PartGraph, require_found
from rdcmccc.errors import UnsupportedError
from rdcmccc.model import checks
from rdcmccc.model.design import Design
from rdcmccc.model.geometry import Position
from rdcmccc.model.links import Link

WITHIN_M = 50.0
END_ZONE_M = 500.0  # with these two, straight links that leave a site less than 6 degrees apart share a trench


@dataclass(frozen=True)
class SharedTrench:
    """Two links that `cross` or run close, and the `pmus` that have one route on each.

    `paths` are the stretches of the first link that lie near the second, and `position` is a (lon, lat) on them.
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
    """Find where two routes of a PMU cross or come `within_m` of each other, with the most PMUs at risk first.

    Routes must meet at their PMU, at the control center and at any site that both pass, so the `end_zone_m` around
    those does not count. A link follows its corridor's geometry if it has one, and otherwise the straight line.
    """
    require_found(design, "The search for shared trenches")
    if design.problem.link_options.matrices is not None:
        raise UnsupportedError("Shared trenches need positions, which a problem made from matrices does not have.")
    within_km = checks.number(within_m, "The distance between routes", above=True) / 1000
    zone_km = checks.number(end_zone_m, "The end zone") / 1000
    zone_km = max(zone_km, within_km * 1.01)  # links that meet at a site are that close there, at any angle
    found = _trenches(PartGraph(design), within_km, zone_km)
    return tuple(sorted(found, key=lambda trench: (-len(trench.pmus), -trench.length_km)))


def trench_rows(design: Design, trenches: Iterable[SharedTrench]) -> list[Row]:
    sites = design.problem.sites
    return [
        {
            "Place": number,
            "Link": link_name(sites, trench.links[0]),
            "Other link": link_name(sites, trench.links[1]),
            "They": "cross" if trench.cross else "run close",
            "PMUs at risk": len(trench.pmus),
            "Close for (km)": trench.length_km,
            "y" if sites.planar else "Lat": trench.position[1],
            "x" if sites.planar else "Lon": trench.position[0],
        }
        for number, trench in enumerate(trenches, 1)
    ]


def _trenches(network: PartGraph, within_km: float, zone_km: float) -> Iterator[SharedTrench]:
    design = network.design
    sites, plane = design.problem.sites, design.problem.plane
    places = {site: (sites[site].lon, sites[site].lat) for site in network.sites}
    xy = dict(zip(places, plane.project(list(places.values())), strict=True))
    courses = [plane.project(link.path) if link.path else [xy[link.start], xy[link.end]] for link in design.links]
    lines = [shapely.make_valid(shapely.LineString(course)) for course in courses]  # one of no length becomes a point
    carried = network.carried[:, len(network.sites) :]
    near = shapely.STRtree(lines).query(lines, predicate="dwithin", distance=within_km)
    for a, b in sorted(near.T[near[0] < near[1]].tolist()):
        both = [carried[one, a] & carried[other, b] for one, other in permutations(range(len(carried)), 2)]
        if not np.any(both):
            continue
        links = design.links[a], design.links[b]
        meetings = sorted({design.problem.control_center, *(links[0].ends & links[1].ends)})
        zones = shapely.MultiPoint([xy[site] for site in meetings]).buffer(zone_km)
        stretch = lines[a].intersection(lines[b].buffer(within_km)).difference(zones)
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
