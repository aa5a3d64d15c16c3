"""Divide drawn courses into pieces, along each of which the same other courses are near."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from rdcmccc.model import geometry
from rdcmccc.model.geometry import Floats, Ints, Position
from rdcmccc.model.yards import Yards

_FINE_KM = 0.02
_FINE_IN_COARSE = 20
_MOST_COARSE = 500_000  # beyond 200,000 km, which only plane problems in other units reach, the steps grow
_NO_OTHERS: frozenset[int] = frozenset()


@dataclass(frozen=True, slots=True, eq=False)
class Piece:
    """The part of course number `course` from `start_km` to `end_km`, and the numbers of the courses `near` it."""

    course: int
    start_km: float
    end_km: float
    in_yard: bool
    near: frozenset[int]

    @property
    def length_km(self) -> float:
        return self.end_km - self.start_km


class Courses:
    """(lon, lat) paths, each running straight on the map from corner to corner, and laid along one axis of km."""

    def __init__(self, paths: Sequence[Sequence[Position]], planar: bool) -> None:
        self._planar = planar
        self._corners = np.array([corner for path in paths for corner in path])
        if not planar:
            self._corners[:, 0] = np.unwrap(self._corners[:, 0], period=360)
        ends = np.cumsum([len(path) for path in paths]) - 1
        steps = geometry.distances_km(self._corners[:-1], self._corners[1:], planar)
        steps[ends[:-1]] = 1
        self._along = np.append(0, steps.cumsum())
        self._firsts = np.append(0, ends + 1)
        self._origins = self._along[self._firsts[:-1]]
        self.lengths_km = self._along[ends] - self._origins

    def path(self, course: int, start_km: float, end_km: float) -> tuple[Position, ...]:
        """A part of a course, with its own corners."""
        first, last = self._origins[course] + (start_km, end_km)
        inner = self._along[np.searchsorted(self._along, first + 1e-6) : np.searchsorted(self._along, last - 1e-6)]
        own = slice(self._firsts[course], self._firsts[course + 1])
        lon, lat = (np.interp([first, *inner, last], self._along[own], axis) for axis in self._corners[own].T)
        if not self._planar:
            lon = np.where(np.abs(lon) > 180, (lon + 180) % 360 - 180, lon)
        return tuple(zip(lon.tolist(), lat.tolist(), strict=True))

    def pieces(self, yards: Yards, within_km: float, known: Sequence[bool]) -> list[list[Piece]]:
        """Each course's pieces in order, to about 20 m. Nothing is near in a yard, or unless both are `known`."""
        course, start, length, fine = self._cells(yards, within_km)
        points = self._points(course, start + length / 2)
        depth_km = np.full(len(points), -np.inf)
        depth_km[fine] = yards.depth_km(points[fine])
        in_yard = depth_km > 0
        # A yard's edge must not hide a course from one just outside it, so cells a little inside stay in the search.
        searched = np.flatnonzero(fine & np.array(known)[course] & (depth_km <= 2 * within_km))
        radius = np.hypot(within_km, _FINE_KM / 2) + 0.001  # a cell is up to half its length from the point abreast
        pairs = searched[_pairs_within(points[searched], radius)]
        pairs = pairs[course[pairs[:, 0]] != course[pairs[:, 1]]]
        cells, others = np.concatenate([pairs, pairs[:, ::-1]]).T
        found = np.unique((cells * len(self._origins) + course[others])[~in_yard[cells]])
        near = defaultdict(list)
        for cell, other in zip(*(part.tolist() for part in np.divmod(found, len(self._origins))), strict=True):
            near[cell].append(other)

        opens = np.append(True, (course[1:] != course[:-1]) | (in_yard[1:] != in_yard[:-1]))
        opens[[cell for cell, own in near.items() if own != near.get(cell - 1)]] = True
        opens[[cell + 1 for cell in near if cell + 1 not in near and cell + 1 < len(opens)]] = True
        pieces: list[list[Piece]] = [[] for _ in self._origins]
        for first, after in pairwise([*np.flatnonzero(opens).tolist(), len(opens)]):
            span = float(start[first]), float(start[after - 1] + length[after - 1])
            beside = frozenset(near[first]) if first in near else _NO_OTHERS
            pieces[course[first]].append(Piece(int(course[first]), *span, bool(in_yard[first]), beside))
        return pieces

    def _cells(self, yards: Yards, within_km: float) -> tuple[Ints, Floats, Floats, NDArray[np.bool_]]:
        """Short cells near another course or a yard, and long ones elsewhere: course, start, length, whether short."""
        coarse_km = max(_FINE_KM * _FINE_IN_COARSE, self.lengths_km.sum() / _MOST_COARSE)
        course, start, length = _divide(self.lengths_km, np.ceil(self.lengths_km / coarse_km).clip(1).astype(int))
        points = self._points(course, start + length / 2)
        pairs = _pairs_within(points, coarse_km + 2 * within_km)
        fine = np.isfinite(yards.depth_km(points, coarse_km / 2))
        fine[pairs[course[pairs[:, 0]] != course[pairs[:, 1]]].ravel()] = True
        cell, offset, length = _divide(length, np.where(fine, _FINE_IN_COARSE, 1))
        return course[cell], start[cell] + offset, length, fine[cell]

    def _points(self, course: Ints, km: Floats) -> Floats:
        along = self._origins[course] + km
        positions = np.column_stack([np.interp(along, self._along, axis) for axis in self._corners.T])
        return geometry.in_space(positions, self._planar)


def companions(pieces: Sequence[Piece], least_km: float) -> set[int]:
    """The courses that stay near these successive pieces for more than `least_km`."""
    run_km: dict[int, float] = {}
    found = set()
    for piece in pieces:
        run_km = {other: run_km.get(other, 0) + piece.length_km for other in piece.near}
        found |= {other for other, km in run_km.items() if km > least_km}
    return found


def _pairs_within(points: Floats, km: float) -> Ints:
    tree = KDTree(points, balanced_tree=False, compact_nodes=False)  # for one query, it is quickest built so
    return np.asarray(tree.query_pairs(km, output_type="ndarray"))


def _divide(lengths: Floats, parts: Ints) -> tuple[Ints, Floats, Floats]:
    """Cut each length into so many equal parts: for each part its owner, its start within that, and its length."""
    owner = np.repeat(np.arange(len(parts)), parts)
    length = (lengths / parts)[owner]
    return owner, (np.arange(len(owner)) - (parts.cumsum() - parts)[owner]) * length, length
