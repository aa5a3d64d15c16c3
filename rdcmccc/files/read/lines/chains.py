"""Whole lines on one axis, indexed by segment."""

from collections.abc import Sequence

import numpy as np
import shapely

from rdcmccc.files.read.lines.plane import ConformalPlane
from rdcmccc.files.read.lines.weave import weave
from rdcmccc.model import geometry
from rdcmccc.model.geometry import Floats, Ints

TOUCH_M = 3.0  # this near is the same place

_STRAIGHT_M = 1.0  # a corner that lies this near the straight way makes no segment of its own
_BETWEEN_CHAINS_M = 1e4


class Chains:
    """Whole lines: those with fibre first, and then the longest first.

    All are laid along one axis, so that one number, a *mark* in metres, names a place on a line. Nothing here depends
    on how the lines were stored; see `weave`.

    Attributes:
        positions: The (lon, lat) of every vertex. `own` tells the drawn corners from those that divide a long step.
        marks: The mark of every vertex, rising.
        existing_until: Marks below this are on lines with fibre.
        tips: The first and the last vertex of each chain.
        line_ends: The vertices at which a line really ends: a tip that is no fork.
        knots: The vertices at which lines cross in a corner of both. Near a site, that is where they all end.
        doubled_km: The length that was drawn again, corner for corner, and so is here only once.
        starts: The (x, y) at which each segment starts; `ends`, `start_marks`, `end_marks` and `chain` go with it.
        tree: The index of the segments.
    """

    def __init__(self, existing: Sequence[Floats], others: Sequence[Floats], planar: bool) -> None:
        with_fibre, without = weave(existing, planar), weave(others, planar)
        chains = with_fibre.lines + without.lines
        self.planar, self.doubled_km = planar, without.doubled_km
        self.positions, places = geometry.divided(np.concatenate(chains), geometry.owners(chains), planar)
        chain, self.own = geometry.owners(chains)[places.astype(int)], places % 1 == 0
        self.plane = ConformalPlane(self.positions, planar)
        self.xy = self.plane.project(self.positions)
        self._axes = self.xy.T.copy()
        last = np.append(chain[1:] != chain[:-1], True)
        metres = 1000 * np.linalg.norm(np.diff(geometry.in_space(self.positions, planar), axis=0), axis=1)
        self.marks = np.append(0, np.where(last[:-1], _BETWEEN_CHAINS_M, metres.clip(1e-3)).cumsum())
        self.existing_until = np.append(self.marks, np.inf)[np.searchsorted(chain, len(with_fibre.lines))] - 1
        self._chain_of, self.tips = chain, np.flatnonzero(last | np.roll(last, 1))
        spot, has_fibre = self.positions @ (1, 1j), chain < len(with_fibre.lines)
        ends = [np.isin(spot, woven.ends @ (1, 1j)) for woven in (with_fibre, without)]
        self.line_ends = np.flatnonzero(np.where(has_fibre, *ends))
        inner = np.setdiff1d(np.flatnonzero(self.own & ~has_fibre), self.tips)
        _, which, count = np.unique(spot[inner], return_inverse=True, return_counts=True)
        self.knots = inner[count[which] > 1]

        bends = self._bends(chain)
        first, second = bends[:-1][~last[bends[:-1]]], bends[1:][~last[bends[:-1]]]
        self.starts, self.ends, self.chain = self.xy[first], self.xy[second], chain[first]
        self.start_marks, self.end_marks = self.marks[first], self.marks[second]
        self.tree = shapely.STRtree(shapely.linestrings(np.stack([self.starts, self.ends], axis=1)))

    def _bends(self, chain: Ints) -> Ints:
        """The vertices that give the lines their shape, and between which marks rise evenly."""
        numbered = shapely.linestrings(np.column_stack([self.xy, np.arange(len(chain))]), indices=chain)
        simple = shapely.simplify(numbered, _STRAIGHT_M, preserve_topology=False)
        tips = np.flatnonzero(np.diff(chain, prepend=-1) | np.diff(chain, append=-1))
        bends = np.union1d(shapely.get_coordinates(simple, include_z=True)[:, 2].astype(int), tips)
        even = np.column_stack([np.interp(self.marks, self.marks[bends], axis) for axis in self.xy[bends].T])
        segment = np.searchsorted(bends, np.arange(len(chain)), side="right")
        uneven = segment[np.linalg.norm(even - self.xy, axis=1) > TOUCH_M * self.plane.scale(self.xy)]
        return np.union1d(bends, np.flatnonzero(np.isin(segment, uneven)))

    def turns(self, metres: float) -> Ints:
        """The vertices at which a line turns back, as at the tip of a loop into a station and out again.

        There, the places so many metres before and after are nearer to each other than that.
        """
        low, high = self.marks[self.tips].reshape(-1, 2)[self._chain_of].T
        corners = np.flatnonzero(self.own & (self.marks - metres >= low) & (self.marks + metres <= high))
        before, after = (self._xy_at(self.marks[corners] + step) for step in (-metres, metres))
        apart = np.linalg.norm(before - after, axis=1) / self.plane.scale(before)
        corners, apart = corners[apart < metres], apart[apart < metres]
        opens = np.diff(self.marks[corners], prepend=-np.inf) > metres
        return corners[np.lexsort((apart.round(), opens.cumsum()))[opens]]

    def directions(self, marks: Floats) -> Floats:
        """The unit vector along the line at each mark."""
        ways = self._xy_at(marks + 2 * TOUCH_M) - self._xy_at(marks - 2 * TOUCH_M)
        return np.asarray(ways / np.linalg.norm(ways, axis=1, keepdims=True).clip(1e-9))

    def _xy_at(self, marks: Floats) -> Floats:
        return np.column_stack([np.interp(marks, self.marks, axis) for axis in self._axes])

    def near(self, positions: Floats, reach_m: Floats) -> tuple[Ints, Floats, Floats]:
        """The `passes` of the lines within reach of each of these positions."""
        xy = self.plane.project(positions)
        points, segments = self.tree.query(shapely.points(xy), "dwithin", reach_m * self.plane.scale(xy))
        return self.passes(points, segments, xy)

    def passes(self, points: Ints, segments: Ints, xy: Floats) -> tuple[Ints, Floats, Floats]:
        """Of each unbroken run of segments near a point: that point, the nearest mark, and its distance."""
        order = np.lexsort((segments, points))
        points, segments = points[order], segments[order]
        marks, metres = self._nearest_on(segments, xy[points])
        opens = (np.diff(points, prepend=-1) != 0) | (np.diff(segments, prepend=-1) > 1)
        opens |= np.diff(self.chain[segments], prepend=-1) != 0
        nearest = np.lexsort((metres, opens.cumsum()))[opens]
        return points[nearest], marks[nearest], metres[nearest]

    def _nearest_on(self, segments: Ints, xy: Floats) -> tuple[Floats, Floats]:
        """For each segment and point, the mark that is nearest to the point, and its distance in metres."""
        start, way = self.starts[segments], self.ends[segments] - self.starts[segments]
        share = (((xy - start) * way).sum(axis=1) / (way**2).sum(axis=1).clip(1e-12)).clip(0, 1)
        metres = np.linalg.norm(start + share[:, None] * way - xy, axis=1) / self.plane.scale(xy)
        return self.marks_on(segments, share), metres

    def marks_on(self, segments: Ints, shares: Floats) -> Floats:
        """The marks at these shares of these segments."""
        return self.start_marks[segments] * (1 - shares) + self.end_marks[segments] * shares

    def snapped(self, marks: Floats) -> Floats:
        """The marks, each moved to a vertex that it touches, so that splices stand at the lines' own corners."""
        after = np.searchsorted(self.marks, marks).clip(1, len(self.marks) - 1)
        nearest = self.marks[after - (marks - self.marks[after - 1] < self.marks[after] - marks)]
        return np.where(np.abs(nearest - marks) <= TOUCH_M, nearest, marks)

    def positions_at(self, marks: Floats) -> Floats:
        """The (lon, lat) of each mark."""
        before = np.searchsorted(self.marks, marks, side="right") - 1
        after = (before + 1).clip(max=len(self.marks) - 1)
        shares = (marks - self.marks[before]) / (self.marks[after] - self.marks[before]).clip(1e-9)
        return geometry.between(self.positions[before], self.positions[after], shares, self.planar)
