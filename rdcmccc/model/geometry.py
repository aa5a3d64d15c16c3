"""Lengths on the WGS84 ellipsoid, and the plane in which angles and shapes are worked out.

Positions are (lon, lat) rows, or (x, y) rows in km where sites are planar.
"""

from collections.abc import Sequence, Sized
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyproj import Geod, Proj

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Position = tuple[float, float]

WGS84 = Geod(ellps="WGS84")

_LONGEST_STEP_DEGREES = 0.02  # a longer step that is straight on a map is a curve in a plane
_LONGEST_STEP_KM = 2.0


def _rows(positions: ArrayLike) -> Floats:
    return np.asarray(positions, dtype=float).reshape(-1, 2)


def distances_km(starts: ArrayLike, ends: ArrayLike, planar: bool = False) -> Floats:
    """The geodesic distance from each start to its end."""
    a, b = _rows(starts), _rows(ends)
    if planar:
        return np.hypot(*(a - b).T)
    if len(a) == 1:  # pyproj would take a one-element array for a scalar, and numpy warns of that
        return np.array([WGS84.inv(*a[0].tolist(), *b[0].tolist())[2] / 1000])
    return np.asarray(WGS84.inv(a[:, 0], a[:, 1], b[:, 0], b[:, 1])[2]) / 1000


def path_km(path: ArrayLike, planar: bool = False) -> float:
    """The length of a line through these positions."""
    points = _rows(path)
    return float(distances_km(points[:-1], points[1:], planar).sum())


def paths_km(paths: Sequence[ArrayLike], planar: bool = False) -> Floats:
    """The length of each of many lines, none of which is empty."""
    if not paths:
        return np.zeros(0)
    lines = [_rows(path) for path in paths]
    points, lasts = np.concatenate(lines), np.cumsum([len(line) for line in lines]) - 1
    steps = np.append(distances_km(points[:-1], points[1:], planar), 0)
    steps[lasts] = 0
    return np.add.reduceat(steps, np.append(0, lasts[:-1] + 1))


def straight_path(start: Position, end: Position, planar: bool = False) -> tuple[Position, ...]:
    """The shortest way between two positions, with corners close enough that any map draws it where it runs."""
    corners = 0 if planar else int(distances_km(start, end)[0] / _LONGEST_STEP_KM)
    return (start, *(WGS84.npts(*start, *end, corners) if corners else ()), end)


def steps(starts: Floats, ends: Floats, planar: bool) -> Floats:
    """From each start to its end, the short way round the Earth."""
    return ends - starts if planar else _wrapped(ends - starts)


def between(starts: Floats, ends: Floats, shares: Floats, planar: bool) -> Floats:
    """The positions at these shares of the way from each start to its end, as a map draws that way."""
    positions = starts + shares[:, None] * steps(starts, ends, planar)
    return positions if planar else _wrapped(positions)


def _wrapped(positions: Floats) -> Floats:
    lon = positions[:, 0]
    return np.column_stack([np.where(np.abs(lon) > 180, lon - np.copysign(360, lon), lon), positions[:, 1]])


def owners(lines: Sequence[Sized]) -> Ints:
    """For each corner of these lines in turn, the number of its line."""
    return np.repeat(np.arange(len(lines)), [len(line) for line in lines])


def divided(corners: Floats, line: Ints, planar: bool) -> tuple[Floats, Floats]:
    """The corners of several lines with long steps divided, so that the lines keep their course in a plane.

    Also each new position's place among the old: 2.5 is halfway from the third corner to the fourth.
    """
    if planar:
        return corners, np.arange(len(corners), dtype=float)
    following = np.roll(corners, -1, axis=0)
    needed = np.ceil(np.abs(steps(corners, following, planar)).max(axis=1) / _LONGEST_STEP_DEGREES).clip(1)
    parts = np.where(np.diff(line, append=-1), 1, needed).astype(int)
    corner = np.repeat(np.arange(len(corners)), parts)
    shares = (np.arange(len(corner)) - (parts.cumsum() - parts)[corner]) / parts[corner]
    return between(corners[corner], following[corner], shares, planar), corner + shares


def in_space(positions: ArrayLike, planar: bool = False) -> Floats:
    """Earth-centred (x, y, z) in km. The chord between two such points is never longer than their geodesic."""
    points = _rows(positions)
    if planar:
        return np.column_stack([points, np.zeros(len(points))])
    lon, lat = np.radians(points).T
    normal = WGS84.a / 1000 / np.sqrt(1 - WGS84.es * np.sin(lat) ** 2)
    ring = normal * np.cos(lat)
    return np.column_stack([ring * np.cos(lon), ring * np.sin(lon), normal * (1 - WGS84.es) * np.sin(lat)])


@dataclass(frozen=True)
class Plane:
    """The azimuthal equidistant plane about one position, in km. It has no zone edges and no antimeridian."""

    lon: float
    lat: float
    planar: bool = False

    @property
    def crs(self) -> str:
        return f"+proj=aeqd +lat_0={self.lat:.7f} +lon_0={self.lon:.7f} +datum=WGS84 +units=km"

    def __str__(self) -> str:
        if self.planar:
            return "the given x/y plane"
        return f"azimuthal equidistant about {self.lat:.4f}, {self.lon:.4f} (WGS84)"

    @cached_property
    def _projection(self) -> Proj:
        return Proj(self.crs)

    def project(self, positions: ArrayLike) -> Floats:
        """From positions to (x, y) rows."""
        points = _rows(positions)
        return points - (self.lon, self.lat) if self.planar else self._convert(points, inverse=False)

    def unproject(self, xy: ArrayLike) -> Floats:
        """From (x, y) rows back to positions."""
        points = _rows(xy)
        return points + np.array([self.lon, self.lat]) if self.planar else self._convert(points, inverse=True)

    def _convert(self, points: Floats, inverse: bool) -> Floats:
        first, second = points.T if len(points) > 1 else points.T.tolist()  # pyproj takes one row for a scalar
        return np.column_stack(self._projection(first, second, inverse=inverse))
