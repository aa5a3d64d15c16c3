"""Where lines meet sites, and where the end of one meets another."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from rdcmccc.files.read.lines.chains import TOUCH_M, Chains
from rdcmccc.files.read.lines.plane import ConformalPlane
from rdcmccc.model.geometry import Floats, Ints, Position
from rdcmccc.model.rights_of_way import LineDistances
from rdcmccc.model.sites import Site

_CROSSING = 0.97  # the greatest cosine between two lines that cross, and do not just run together: 14 degrees


class AtSite(NamedTuple):
    """The line at `mark` is `metres` from the point of the site with this id."""

    metres: float
    mark: float
    site: str


class AtLine(NamedTuple):
    """The end of a line at `mark` is `metres` from the line at `other`."""

    metres: float
    mark: float
    other: float


class SiteShapes:
    """The points and outlines of some sites in a plane. `ids` and `xy` are in the order of the ids."""

    def __init__(self, sites: Sequence[Site], plane: ConformalPlane) -> None:
        sites, self._plane = sorted(sites, key=lambda site: site.id), plane
        self.ids = [site.id for site in sites]
        self.xy = plane.project(np.array([(site.lon, site.lat) for site in sites]).reshape(-1, 2))
        outlines = [(at, ring) for at, site in enumerate(sites) for ring in site.outline]
        polygons = [shapely.make_valid(shapely.Polygon(plane.project(np.array(ring)))) for _, ring in outlines]
        self._shapes = np.array([*shapely.points(self.xy), *polygons], dtype=object)
        self._owner = np.array([*range(len(sites)), *(at for at, _ in outlines)], dtype=np.int64)
        self._tree = shapely.STRtree(self._shapes)

    def passed(self, lines: shapely.STRtree, pass_m: float) -> tuple[Ints, Ints]:
        """Each site that one of the lines passes, or whose outline it crosses, and that line; both by number."""
        reach = np.full(len(self._shapes), TOUCH_M)
        reach[: len(self.xy)] = pass_m * self._plane.scale(self.xy)
        shapes, near = lines.query(self._shapes, "dwithin", reach)
        return self._owner[shapes], near

    def nearest(self, xy: Floats, reach_m: float) -> list[tuple[int, str, float]]:
        """For each point that has a site in reach: its number, the nearest site, and the metres to its point."""
        scale = self._plane.scale(xy)
        (points, shapes), apart = self._tree.query_nearest(shapely.points(xy), return_distance=True)
        in_reach = apart <= reach_m * scale[points]
        points, sites = points[in_reach], self._owner[shapes[in_reach]]
        metres = np.linalg.norm(xy[points] - self.xy[sites], axis=1) / scale[points]
        order = np.lexsort((sites, metres, points))
        first = order[np.diff(points[order], prepend=-1) != 0]
        return list(
            zip(points[first].tolist(), (self.ids[at] for at in sites[first]), metres[first].tolist(), strict=True)
        )


class Meetings:
    """All meetings, each list with the nearest first.

    A site that was `dropped`, by a filter or with the ground outside the study area, may be a mere tower. So it joins
    only lines that end at it, and only those that end at no site that was `kept`.

    Attributes:
        calls: Where a line passes a site, or runs through its outline.
        ends: Where a line ends or turns back in reach of a site, which is the nearest one.
    """

    def __init__(self, chains: Chains, kept: SiteShapes, dropped: SiteShapes, distances: LineDistances) -> None:
        self._chains, self._kept, self._end_m = chains, kept, max(distances.end_m, TOUCH_M)
        sites, segments = kept.passed(chains.tree, max(distances.pass_m, TOUCH_M))
        sites, marks, metres = chains.passes(sites, segments, kept.xy)
        self.calls = sorted(map(AtSite, metres.tolist(), marks.tolist(), (kept.ids[at] for at in sites)))
        turns = chains.turns(distances.run_m)
        self.ends = self._ends(np.unique([*chains.line_ends, *turns, *chains.knots]).astype(int), dropped)
        self._all_joins = self._joins(
            np.unique([*chains.line_ends, *turns, *chains.tips]), max(distances.join_m, TOUCH_M)
        )

    def joins_apart_from_sites(self, near_m: float) -> Iterator[AtLine]:
        """Where a line ends near another, unless both reach one site within `near_m`, and so are joined there."""
        ends_at = {mark: site for metres, mark, site in self.ends if metres <= near_m}
        arrivals = defaultdict(list)
        for metres, mark, site in sorted((*self.calls, *self.ends), key=lambda meeting: meeting.mark):
            arrivals[site].append((mark, metres))
        for join in self._all_joins:
            own = arrivals.get(ends_at.get(join.mark, ""), [])
            at = bisect_left(own, (join.other,))
            if not any(abs(join.other - mark) + metres <= near_m for mark, metres in own[max(0, at - 1) : at + 1]):
                yield join

    def unclear(self, cuts: Floats) -> list[Position]:
        """Those of the ends of drawn pieces where the line goes on, but past a site in reach or across another line."""
        chains, met = self._chains, defaultdict(list)
        cuts = np.unique(cuts, axis=0)
        cuts = cuts[~np.isin(cuts @ (1, 1j), chains.positions[np.append(chains.line_ends, chains.tips)] @ (1, 1j))]
        xy = chains.plane.project(cuts)
        for _, mark, site in (*self.calls, *self.ends):
            met[site].append(mark)
        points, segments = chains.tree.query(shapely.points(xy), "dwithin", TOUCH_M * chains.plane.scale(xy))
        passes = defaultdict(list)
        for point, mark in zip(*chains.passes(points, segments, xy)[:2], strict=True):
            passes[point].append(mark)
        sites = {point: site for point, site, _ in self._kept.nearest(xy, self._end_m)}
        found = []
        for point, marks in passes.items():
            if point in sites:
                if not any(abs(mark - other) <= 2 * self._end_m for mark in marks for other in met[sites[point]]):
                    found.append(point)
            elif len(marks) > 1 and np.abs((ways := chains.directions(np.array(marks))) @ ways.T).min() < _CROSSING:
                found.append(point)
        return [(lon, lat) for lon, lat in cuts[sorted(found)].tolist()]

    def _ends(self, vertices: Ints, dropped: SiteShapes) -> list[AtSite]:
        chains = self._chains
        found = [
            (vertices[at], site, metres) for at, site, metres in self._kept.nearest(chains.xy[vertices], self._end_m)
        ]
        rest = np.setdiff1d(chains.line_ends, [vertex for vertex, *_ in found])
        others = [(rest[at], site, metres) for at, site, metres in dropped.nearest(chains.xy[rest], self._end_m)]
        places = defaultdict(set)
        for vertex, site, _ in others:
            places[site].add(tuple(chains.xy[vertex]))
        found += [end for end in others if len(places[end[1]]) > 1]
        return sorted(AtSite(metres, float(chains.marks[vertex]), site) for vertex, site, metres in found)

    def _joins(self, vertices: Ints, join_m: float) -> list[AtLine]:
        """A line that turns back, or that parts from another, joins only what it touches."""
        chains = self._chains
        reach_m = np.where(np.isin(vertices, chains.line_ends), join_m, TOUCH_M)
        ends, others, metres = chains.near(chains.positions[vertices], reach_m)
        marks = chains.marks[vertices[ends]]
        apart = np.abs(marks - others) > 2 * TOUCH_M
        return sorted(map(AtLine, metres[apart].tolist(), marks[apart].tolist(), others[apart].tolist()))
