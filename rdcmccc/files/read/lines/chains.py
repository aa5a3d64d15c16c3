"""Drawn lines joined end to end, in an order of their own, and indexed by segment."""

from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from rdcmccc.files.read.lines.plane import ConformalPlane, between, steps
from rdcmccc.model import geometry
from rdcmccc.model.geometry import Floats, Ints

TOUCH_M = 3.0  # this near is the same place

_STRAIGHT_M = 1.0  # a corner that lies this near the straight way makes no segment of its own
_LONGEST_STEP_DEGREES = 0.02  # a longer step that is straight on a map is a curve in the plane
_BETWEEN_CHAINS_M = 1e4


class Chains:
    """Lines whose pieces are joined wherever exactly two meet: those with fibre first, and then the longest first.

    All are laid along one axis, so that one number, a *mark* in metres, names a place on a line. Nothing here depends
    on the order or the direction in which the lines came.

    Attributes:
        positions: The (lon, lat) of every vertex. `own` tells the drawn corners from those that divide a long step.
        marks: The mark of every vertex, rising.
        existing_until: Marks below this are on lines with fibre.
        piece_ends: The vertices at which a drawn piece ends. `is_tip` tells those at which the chain ends too.
        starts: The (x, y) at which each segment starts; `ends`, `start_marks`, `end_marks` and `chain` go with it.
        tree: The index of the segments.
    """

    def __init__(self, existing: Sequence[Floats], others: Sequence[Floats], planar: bool) -> None:
        with_fibre = _joined(existing, planar)
        chains = with_fibre + _joined(others, planar)
        self.planar = planar
        self.positions, chain, self.own = _divided(np.concatenate(chains), _owners(chains), planar)
        self.plane = ConformalPlane(self.positions, planar)
        self.xy = self.plane.project(self.positions)
        last = np.append(chain[1:] != chain[:-1], True)
        metres = 1000 * np.linalg.norm(np.diff(geometry.in_space(self.positions, planar), axis=0), axis=1)
        self.marks = np.append(0, np.where(last[:-1], _BETWEEN_CHAINS_M, metres.clip(1e-3)).cumsum())
        self.existing_until = np.append(self.marks, np.inf)[np.searchsorted(chain, len(with_fibre))] - 1
        drawn_ends = np.array([line[at] for line in (*existing, *others) for at in (0, -1)])
        self.piece_ends = np.flatnonzero(np.isin(self.positions @ (1, 1j), drawn_ends @ (1, 1j)))
        self.is_tip = (last | np.roll(last, 1))[self.piece_ends]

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

    def nearest_on(self, segments: Ints, xy: Floats) -> tuple[Floats, Floats]:
        """For each segment and point, the mark that is nearest to the point, and its distance in metres."""
        start, way = self.starts[segments], self.ends[segments] - self.starts[segments]
        share = (((xy - start) * way).sum(axis=1) / (way**2).sum(axis=1).clip(1e-12)).clip(0, 1)
        metres = np.linalg.norm(start + share[:, None] * way - xy, axis=1) / self.plane.scale(xy)
        return self.marks_on(segments, share), metres

    def marks_on(self, segments: Ints, shares: Floats) -> Floats:
        """The marks at these shares of these segments."""
        return self.start_marks[segments] * (1 - shares) + self.end_marks[segments] * shares

    def settled(self, marks: Floats) -> Floats:
        """The marks, each moved to a vertex that it touches, so that splices stand at the lines' own corners."""
        after = np.searchsorted(self.marks, marks).clip(1, len(self.marks) - 1)
        nearest = self.marks[after - (marks - self.marks[after - 1] < self.marks[after] - marks)]
        return np.where(np.abs(nearest - marks) <= TOUCH_M, nearest, marks)

    def positions_at(self, marks: Floats) -> Floats:
        """The (lon, lat) of each mark."""
        before = np.searchsorted(self.marks, marks, side="right") - 1
        after = (before + 1).clip(max=len(self.marks) - 1)
        shares = (marks - self.marks[before]) / (self.marks[after] - self.marks[before]).clip(1e-9)
        return between(self.positions[before], self.positions[after], shares, self.planar)


def _owners(lines: Sequence[Floats]) -> Ints:
    return np.repeat(np.arange(len(lines)), [len(line) for line in lines])


def _in_order(lines: Iterable[Floats]) -> list[Floats]:
    """Each different line once, in a direction and an order that its positions settle."""
    written = {min((line + 0.0).tobytes(), (line[::-1] + 0.0).tobytes()) for line in lines}  # -0.0 + 0.0 is 0.0
    return [np.frombuffer(line).reshape(-1, 2) for line in sorted(written)]


def _joined(lines: Sequence[Floats], planar: bool) -> list[Floats]:
    if not lines:
        return []
    lines = _in_order(lines)
    pieces = shapely.multilinestrings(shapely.linestrings(np.concatenate(lines), indices=_owners(lines)))
    corners, owner = shapely.get_coordinates(shapely.get_parts(shapely.line_merge(pieces)), return_index=True)
    chains = _in_order(np.split(corners, np.flatnonzero(np.diff(owner)) + 1))
    owner = _owners(chains)
    km = np.linalg.norm(np.diff(geometry.in_space(np.concatenate(chains), planar), axis=0), axis=1)
    return [chains[at] for at in np.argsort(-np.bincount(owner[1:], km * (np.diff(owner) == 0)), kind="stable")]


def _divided(corners: Floats, chain: Ints, planar: bool) -> tuple[Floats, Ints, NDArray[np.bool_]]:
    """The vertices once long steps are divided, the chain of each, and whether it is one of the corners."""
    following = np.roll(corners, -1, axis=0)
    parts = np.ones(len(corners), dtype=int)
    if not planar:
        needed = np.ceil(np.abs(steps(corners, following, planar)).max(axis=1) / _LONGEST_STEP_DEGREES).clip(1)
        parts = np.where(np.diff(chain, append=-1), 1, needed).astype(int)
    corner = np.repeat(np.arange(len(corners)), parts)
    part = np.arange(len(corner)) - (parts.cumsum() - parts)[corner]
    return between(corners[corner], following[corner], part / parts[corner], planar), chain[corner], part == 0
