"""Where lines meet sites, and where the end of one meets another."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from rdcmccc.files.read.lines.chains import TOUCH_M, Chains
from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.model.rights_of_way import LineDistances
from rdcmccc.model.sites import Site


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


class Meetings:
    """All meetings, each list with the nearest first.

    Attributes:
        calls: Where a line passes a site, or runs through its outline.
        ends: Where a piece of a line ends in reach of a site, which is the nearest one.
    """

    def __init__(self, chains: Chains, sites: Sequence[Site], distances: LineDistances) -> None:
        self._chains, self._sites = chains, sorted(sites, key=lambda site: site.id)
        self._xy = chains.plane.project(np.array([(site.lon, site.lat) for site in self._sites]))
        outlines = [(at, ring) for at, site in enumerate(self._sites) for ring in site.outline]
        polygons = [shapely.make_valid(shapely.Polygon(chains.plane.project(np.array(ring)))) for _, ring in outlines]
        self._shapes = np.array([*shapely.points(self._xy), *polygons])
        self._owner = np.array([*range(len(self._sites)), *(at for at, _ in outlines)])
        self.calls = self._calls(max(distances.pass_m, TOUCH_M))
        self.ends = self._ends(max(distances.end_m, TOUCH_M))
        self._all_joins = self._joins(max(distances.join_m, TOUCH_M))

    def joins_apart_from_sites(self, near_m: float) -> Iterator[AtLine]:
        """Where a line ends near another, unless both reach one site within `near_m`, and so are joined there.

        A line that goes on in its next piece joins only what it touches.
        """
        ends_at = {mark: site for metres, mark, site in self.ends if metres <= near_m}
        arrivals = defaultdict(list)
        for metres, mark, site in sorted((*self.calls, *self.ends), key=lambda meeting: meeting.mark):
            arrivals[site].append((mark, metres))
        for join in self._all_joins:
            own = arrivals.get(ends_at.get(join.mark, ""), [])
            at = bisect_left(own, (join.other,))
            if not any(abs(join.other - mark) + metres <= near_m for mark, metres in own[max(0, at - 1) : at + 1]):
                yield join

    def _calls(self, pass_m: float) -> list[AtSite]:
        reach = np.full(len(self._shapes), TOUCH_M)
        reach[: len(self._xy)] = pass_m * self._chains.plane.scale(self._xy)
        shapes, segments = self._chains.tree.query(self._shapes, "dwithin", reach)
        sites, marks, metres = self._passes(self._owner[shapes], segments, self._xy)
        return sorted(map(AtSite, metres.tolist(), marks.tolist(), (self._sites[at].id for at in sites)))

    def _ends(self, end_m: float) -> list[AtSite]:
        chains = self._chains
        xy = chains.xy[chains.piece_ends]
        scale = chains.plane.scale(xy)
        (ends, shapes), apart = shapely.STRtree(self._shapes).query_nearest(shapely.points(xy), return_distance=True)
        in_reach = apart <= end_m * scale[ends]
        ends, sites = ends[in_reach], self._owner[shapes[in_reach]]
        metres = np.linalg.norm(xy[ends] - self._xy[sites], axis=1) / scale[ends]
        order = np.lexsort((sites, metres, ends))
        nearest = order[np.diff(ends[order], prepend=-1) != 0]
        marks = chains.marks[chains.piece_ends[ends[nearest]]]
        ids = (self._sites[at].id for at in sites[nearest])
        return sorted(map(AtSite, metres[nearest].tolist(), marks.tolist(), ids))

    def _joins(self, join_m: float) -> list[AtLine]:
        chains = self._chains
        xy = chains.xy[chains.piece_ends]
        reach = np.where(chains.is_tip, join_m, TOUCH_M) * chains.plane.scale(xy)
        ends, segments = chains.tree.query(shapely.points(xy), "dwithin", reach)
        ends, others, metres = self._passes(ends, segments, xy)
        marks = chains.marks[chains.piece_ends[ends]]
        apart = np.abs(marks - others) > 2 * TOUCH_M
        return sorted(map(AtLine, metres[apart].tolist(), marks[apart].tolist(), others[apart].tolist()))

    def _passes(self, points: Ints, segments: Ints, xy: Floats) -> tuple[Ints, Floats, Floats]:
        """Of each unbroken run of segments near a point: that point, the nearest mark, and its distance."""
        chains = self._chains
        order = np.lexsort((segments, points))
        points, segments = points[order], segments[order]
        marks, metres = chains.nearest_on(segments, xy[points])
        opens = (np.diff(points, prepend=-1) != 0) | (np.diff(segments, prepend=-1) > 1)
        opens |= np.diff(chains.chain[segments], prepend=-1) != 0
        nearest = np.lexsort((metres, opens.cumsum()))[opens]
        return points[nearest], marks[nearest], metres[nearest]
