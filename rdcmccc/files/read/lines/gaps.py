"""Where a line ends near another without joining it, so that a longer joining distance would open a new way."""

from collections.abc import Container, Sequence

import numpy as np
import shapely

from rdcmccc.files.read.lines.chains import Chains
from rdcmccc.files.read.lines.joining import Joined
from rdcmccc.files.read.lines.ways import Way, Ways
from rdcmccc.model import geometry
from rdcmccc.model.courses.tracks import Tracks
from rdcmccc.model.geometry import Plane, Position
from rdcmccc.model.rights_of_way import Gap
from rdcmccc.model.sites import Site

_WIDEST_M = 1_000
_WIDEST_BETWEEN_NETWORKS_M = 4_900  # a little under the longest joining distance
_SEARCHED_KM = 6.0  # that, in a plane that stretches far places
_LEAST_DETOUR = 3  # times its width, and a km more: a gap that is no further round opens no new way


def find_gaps(joined: Joined, chains: Chains, known: Sequence[Site], sites: Container[str]) -> tuple[Gap, ...]:
    """For each end of a line, the narrowest gap to its own network and that to another; the narrowest first."""
    ways, fixed = joined.ways, {point for point, site in enumerate(known) if site.id in sites}
    network: dict[int, int] = {}  # for each point, the first site that the lines join it to
    for part in ways.parts():
        network.update(dict.fromkeys(part, min(on_it)) if (on_it := fixed.intersection(part)) else ())
    if not network:
        return ()
    size = np.bincount([network[point] for point in fixed if point in network], minlength=len(known))
    largest = int(size.argmax())
    every, plane = list(ways), Plane(*ways.positions[largest], chains.planar)
    tracks = Tracks([way.path for way in every], plane)
    tree, dead_ends = shapely.STRtree(tracks.lines), [point for point in ways.dead_ends() if point in network]
    tips = [*((ways.positions[point], point) for point in dead_ends), *joined.site_ends]
    # Only where another network is near is it worth searching far, or at an end that a site has taken.
    own, xy = np.array([network.get(point, largest) for _, point in tips]), plane.project([tip for tip, _ in tips])
    tip_near, way_near = tree.query(shapely.box(*(xy - _SEARCHED_KM).T, *(xy + _SEARCHED_KM).T))
    other = np.array([network.get(way.start, -1) for way in every])[way_near]
    far = tip_near[(own[tip_near] != largest) & (own[tip_near] != other) & (other >= 0)]
    reach = dict.fromkeys(range(len(dead_ends)), _WIDEST_M) | dict.fromkeys(far.tolist(), _WIDEST_BETWEEN_NETWORKS_M)
    if not (tips := [tips[at] for at in reach]):
        return ()
    near, marks, metres = chains.near(np.array([tip for tip, _ in tips]), np.array([*reach.values()]))
    feet = chains.positions_at(marks)
    points = shapely.points(plane.project(feet))
    under = tree.query_nearest(points, all_matches=False)[1]
    along_km = shapely.line_locate_point(tracks.lines[under], points).tolist()
    toward, done = ways.toward_core(fixed), set()
    found: dict[frozenset[Position], Gap] = {}
    for at in np.argsort(metres, kind="stable").tolist():
        (tip, point), way, width, km = tips[near[at]], every[under[at]], float(metres[at]), along_km[at]
        parted = network.get(way.start) != network[point]
        if way.start not in network or (point, parted) in done:
            continue
        if not parted and (point in ways.fixed or width > _WIDEST_M or _is_near(ways, point, way, km, width)):
            continue
        done.add((point, parted))
        before, after = tracks.part(under[at], 0, km)[::-1], tracks.part(under[at], km, tracks.km[under[at]])
        if way in [toward.get(way.end)]:
            beyond = [*before, *_lead(ways, toward, way.start)]
        else:
            beyond = [*after, *_lead(ways, toward, way.end)] if way in [toward.get(way.start)] else [after[0]]
        path = tuple(dict.fromkeys([*_lead(ways, toward, point)[::-1], tip, *beyond]))
        sides = network[point], network[way.start]  # a site that is alone is on no network
        apart = tuple(known[side].id for side in sides) if parted and min(size[side] for side in sides) > 1 else ()
        ends = tip, (float(feet[at, 0]), float(feet[at, 1]))
        if len(path) > 1 and geometry.distances_km(path[0], path[-1], chains.planar)[0] > 0.001:
            key = frozenset((round(lon, 5), round(lat, 5)) for lon, lat in ends)
            found.setdefault(key, Gap(round(width, 1), ends, path, apart))
    return tuple(found.values())


def _is_near(ways: Ways, point: int, way: Way, km: float, width_m: float) -> bool:
    """Whether the lines lead from the point to that place on the way already, with no great detour."""
    most_m = _LEAST_DETOUR * width_m + 1000
    left = ((way.start, most_m - 1000 * km), (way.end, most_m - way.metres + 1000 * km))
    return any(metres >= 0 and ways.joined_within(point, end, metres, False) for end, metres in left)


def _lead(ways: Ways, toward: dict[int, Way], point: int) -> list[Position]:
    """From a point on lines that lead nowhere, back to those that are kept."""
    path = [ways.positions[point]]
    while point in toward:
        path += toward[point].path_from(point)[1:]
        point = toward[point].other(point)
    return path
