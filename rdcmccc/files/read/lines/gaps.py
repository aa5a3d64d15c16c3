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
_LEAST_DETOUR = 3  # times its width, and a km more: a gap that is no further round opens no new way


def find_gaps(joined: Joined, chains: Chains, known: Sequence[Site], sites: Container[str]) -> tuple[Gap, ...]:
    """For each end of a line, the narrowest gap to its own network and that to another; the narrowest first."""
    ways, fixed = joined.ways, {point for point, site in enumerate(known) if site.id in sites}
    network = {point: min(own) for part in ways.parts() if (own := fixed.intersection(part)) for point in part}
    is_network = np.bincount([network[point] for point in fixed if point in network], minlength=len(known)) > 1
    if not network:
        return ()
    largest = np.bincount([network[point] for point in fixed if point in network]).argmax()
    tips = [(ways.positions[point], point) for point in ways.dead_ends() if point in network]
    tips += [(position, point) for position, point in joined.site_ends if network.get(point, largest) != largest]
    if not tips:
        return ()
    reach = [_WIDEST_M if network[point] == largest else _WIDEST_BETWEEN_NETWORKS_M for _, point in tips]
    near, marks, metres = chains.near(np.array([position for position, _ in tips]), np.array(reach))
    feet = chains.positions_at(marks)

    every, plane = list(ways), Plane(*tips[0][0], chains.planar)
    tracks, points = Tracks([way.path for way in every], plane), shapely.points(plane.project(feet))
    under = shapely.STRtree(tracks.lines).query_nearest(points, all_matches=False)[1]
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
        apart = (known[network[point]].id, known[network[way.start]].id) if parted else ()
        apart = apart if is_network[[network[point], network[way.start]]].all() else ()  # a lone site is on no network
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
