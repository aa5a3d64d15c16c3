"""The gaps between drawn lines, as ways between points of the rights of way."""

from collections.abc import Iterator
from typing import NamedTuple

from rdcmccc.model import geometry
from rdcmccc.model.candidates import Candidates
from rdcmccc.model.geometry import Position
from rdcmccc.model.problem import Problem
from rdcmccc.model.rights_of_way import Gap

_AT_A_POINT_KM = 0.1
_WIDEST_M = 500  # a joining distance holds for all lines, and a greater one would join many that are apart


class Side(NamedTuple):
    """A point from which a gap's way is reached, after so many km on the stretch to the point `toward`."""

    point: int
    km: float = 0.0
    share: float = 0.0  # of that stretch
    toward: int = -1


def gap_sides(problem: Problem, candidates: Candidates) -> Iterator[tuple[Gap, list[Side], list[Side]]]:
    """Each narrow gap, with the points from which either end of its way is reached: one, or both ends of a stretch."""
    along = problem.link_options.along
    if not (gaps := [gap for gap in (along.gaps if along else ()) if gap.metres <= _WIDEST_M]):
        return
    import shapely

    links = [link for own in candidates.by_pair.values() for link in own.links if link.path and not link.medium]
    lines = shapely.linestrings(
        [corner for link in links for corner in link.path],
        indices=[number for number, link in enumerate(links) for _ in link.path],
    )
    places = [(problem.points[point].lon, problem.points[point].lat) for point in candidates.ids]
    tree, points = shapely.STRtree(lines), shapely.STRtree(shapely.points(places))

    def near(position: Position, other: Position) -> bool:
        return geometry.path_km([position, other], problem.sites.planar) <= _AT_A_POINT_KM

    def sides(position: Position) -> list[Side]:
        place = shapely.Point(position)
        if near(position, places[point := int(points.nearest(place))]):
            return [Side(point)]
        if (number := tree.nearest(place)) is None:
            return []
        link, share = links[number], lines[number].project(place, normalized=True)
        if not near(position, lines[number].interpolate(share, normalized=True).coords[0]):
            return []  # its stretch is forbidden
        start, end = candidates.numbers[link.start], candidates.numbers[link.end]
        return [Side(a, own * link.length_km, own, b) for a, own, b in ((start, share, end), (end, 1 - share, start))]

    for gap in gaps:
        yield gap, sides(gap.path[0]), sides(gap.path[-1])
