"""From the graph of the lines to the stretches and splices of the rights of way."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import shapely

from rdcmccc.files.read.lines.chains import TOUCH_M
from rdcmccc.files.read.lines.plane import ConformalPlane
from rdcmccc.files.read.lines.ways import Way, Ways
from rdcmccc.model import geometry
from rdcmccc.model.geometry import Position
from rdcmccc.model.links import Corridor
from rdcmccc.model.rights_of_way import LineDistances, RightsOfWay, splice_at
from rdcmccc.model.sites import Site, Sites
from rdcmccc.model.yards import Yards


def rights_of_way(
    ways: Ways, known: Sequence[Site], sites: Sites, plane: ConformalPlane, distances: LineDistances
) -> RightsOfWay:
    """Reduce the graph, whose first points are the `known` sites. Any that is not among `sites` serves as a splice."""
    names = {point: site.id for point, site in enumerate(known) if site.id in sites}
    ways.fixed = set(names)
    _reduce(ways, Yards(sites, distances.yard_m), plane, distances)
    for way in ways:
        way.path = _without_spikes(way.path)
    for group in ways.parallels():
        for way in group[1:]:
            _halve(ways, way, sites.planar)

    taken, splices = {site.id for site in known}, []
    for point in sorted(range(len(ways.at)), key=ways.positions.__getitem__):
        if ways.at[point] and point not in names:
            splices.append(splice_at(*ways.positions[point], taken))
            names[point] = splices[-1].id
            taken.add(splices[-1].id)
    stretches: dict[bool, list[Corridor]] = {False: [], True: []}
    for way in sorted(ways, key=lambda way: sorted((names[way.start], names[way.end]))):
        start, end = sorted((way.start, way.end), key=names.__getitem__)
        stretches[way.existing].append(Corridor(names[start], names[end], path=tuple(way.path_from(start))))
    return RightsOfWay(tuple(stretches[False]), tuple(stretches[True]), tuple(splices), distances)


def _reduce(ways: Ways, yards: Yards, plane: ConformalPlane, distances: LineDistances) -> None:
    near_m = max(distances.merge_m, TOUCH_M)

    @cache  # most pairs are met again in each round
    def same(better: Way, way: Way) -> bool:
        if max(way.metres, better.metres) <= distances.run_m:
            return True
        one, other = (plane.project(np.array(each.path)) for each in (better, way))
        points = shapely.points(np.concatenate([other, (other[1:] + other[:-1]) / 2]))
        beside = shapely.dwithin(shapely.LineString(one), points, near_m * plane.scale(one[:1])[0]).all()
        return bool(beside or (way.metres <= 4 * distances.yard_m and yards.hold([better.path, way.path]).all()))

    before = None
    while before != (before := sum(map(len, ways.at))):
        ways.prune()
        ways.smooth()
        ways.drop_parallels(same)
        ways.prune()
        ways.smooth()
        ways.contract_short(0.9 * near_m)  # lines that are apart have at least `near_m` between them, and stay so
    ways.drop_islands()


def _without_spikes(path: list[Position]) -> list[Position]:
    """The course without repeated positions, and without steps that it at once takes back."""
    kept: list[Position] = []
    for position in path:
        if len(kept) > 1 and position == kept[-2]:
            kept.pop()
        elif not kept or position != kept[-1]:
            kept.append(position)
    return kept if len(kept) > 1 else kept * 2


def _halve(ways: Ways, way: Way, planar: bool) -> None:
    """Put a splice on a way: at its corner nearest to the middle, unless all its corners are near an end."""
    corners, path = np.array(way.path), way.path
    along = np.append(0, geometry.distances_km(corners[:-1], corners[1:], planar).cumsum())
    half = along[-1] / 2
    at = int(np.abs(along - half).argmin())
    if abs(along[at] - half) >= half / 2:
        at = max(1, int(np.searchsorted(along, half)))
        share = (half - along[at - 1]) / max(along[at] - along[at - 1], 1e-12)
        lon, lat = geometry.between(corners[at - 1 : at], corners[at : at + 1], np.array([share]), planar)[0].tolist()
        path = [*path[:at], (lon, lat), *path[at:]]
    middle = ways.new_point(path[at])
    ways.remove(way)
    ways.add(Way(way.start, middle, path[: at + 1], 1000 * half, way.existing))
    ways.add(Way(middle, way.end, path[at:], 1000 * half, way.existing))
