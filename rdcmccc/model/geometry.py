"""Lengths on the WGS84 ellipsoid, and the plane in which angles and shapes are worked out.

Positions are (lon, lat) rows, or (x, y) rows in km where sites are planar.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyproj import Geod, Proj

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Position = tuple[float, float]

WGS84 = Geod(ellps="WGS84")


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
        first, second = points.T.tolist()
        return np.column_stack(self._projection(first, second, inverse=inverse))
