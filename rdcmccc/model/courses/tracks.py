"""Paths as lines in a plane, where places along them are measured in km from their start."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
import shapely
from numpy.typing import NDArray

from rdcmccc.model import geometry
from rdcmccc.model.geometry import Floats, Plane, Position


class Tracks:
    """`lines` holds each path in the plane, and `km` its length there."""

    def __init__(self, paths: Sequence[Sequence[Position]], plane: Plane) -> None:
        self._plane, self._paths = plane, paths
        corners, owner = np.array([*chain(*paths)], dtype=float).reshape(-1, 2), geometry.owners(paths)
        positions, self._places = geometry.divided(corners, owner, plane.planar)
        self._xy, self._owner = plane.project(positions), owner[self._places.astype(int)]
        self._firsts = np.searchsorted(self._owner, np.arange(len(paths) + 1))
        self.lines = np.asarray(shapely.linestrings(self._xy, indices=self._owner) if paths else [], dtype=object)
        self.km: Floats = shapely.length(self.lines)

    def segments(self) -> NDArray[np.object_]:
        """Every straight step of every line."""
        steps = np.flatnonzero(self._owner[1:] == self._owner[:-1])
        return np.asarray(shapely.linestrings(np.stack([self._xy[steps], self._xy[steps + 1]], axis=1)))

    def samples(self, track: int, first: float, last: float, step_km: float, most: int) -> NDArray[np.object_]:
        """The middles of equal parts of a track from `first` to `last`: at least three, and at `most` so many."""
        count = min(max(3, int(abs(last - first) / step_km)), most)
        xy, along = self._along(track)
        at = first + (last - first) * (np.arange(count) + 0.5) / count
        return np.asarray(shapely.points(np.interp(at, along, xy[:, 0]), np.interp(at, along, xy[:, 1])))

    def part(self, track: int, first: float, last: float) -> tuple[Position, ...]:
        """The path from `first` to `last`, with its own corners."""
        places, path = self._places[self._firsts[track] : self._firsts[track + 1]], self._paths[track]
        low, high = np.interp((first, last), self._along(track)[1], places - places[0]).tolist()
        return (self._at(path, low), *path[int(low + 1e-9) + 1 : int(np.ceil(high - 1e-9))], self._at(path, high))

    def _at(self, path: Sequence[Position], place: float) -> Position:
        if abs(place - round(place)) <= 1e-9:
            return path[round(place)]
        before, after = (np.array([path[int(place) + step]]) for step in (0, 1))
        lon, lat = geometry.between(before, after, np.array([place % 1]), self._plane.planar)[0].tolist()
        return lon, lat

    def _along(self, track: int) -> tuple[Floats, Floats]:
        xy = self._xy[self._firsts[track] : self._firsts[track + 1]]
        return xy, np.append(0, np.hypot(*np.diff(xy, axis=0).T).cumsum())
