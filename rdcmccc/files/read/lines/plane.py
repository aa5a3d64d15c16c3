"""The plane in which lines are compared."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from pyproj import Proj

from rdcmccc.model import geometry
from rdcmccc.model.geometry import Floats

_EARTH_M = 6_371_000.0
_ANTIPODE_M = 1e13


class ConformalPlane:
    """The stereographic plane about the middle of some positions, in metres; or the given plane of planar sites.

    It keeps shapes everywhere and only magnifies them, so a distance times `scale` is right across a continent.
    """

    def __init__(self, positions: Floats, planar: bool) -> None:
        self.planar = planar
        if not planar:
            x, y, z = geometry.in_space(positions).mean(axis=0)
            lon, lat = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).round()
            self._projection = Proj(f"+proj=stere +lon_0={lon} +lat_0={lat} +ellps=WGS84")

    def project(self, positions: Floats) -> Floats:
        """From (lon, lat) rows to (x, y) rows."""
        if self.planar:
            return positions * 1000
        columns = positions.T if len(positions) > 1 else positions.T.tolist()  # pyproj takes one row for a scalar
        return np.column_stack(self._projection(*columns)).clip(-_ANTIPODE_M, _ANTIPODE_M)

    def scale(self, xy: Floats) -> Floats:
        """How long a metre of ground is at each of these points of the plane."""
        return np.ones(len(xy)) if self.planar else 1 + (xy**2).sum(axis=1) / (2 * _EARTH_M) ** 2

    def lines(self, paths: Sequence[ArrayLike]) -> NDArray[np.object_]:
        """Many (lon, lat) paths as lines in the plane, true to about a metre."""
        corners = [np.asarray(path, dtype=float) for path in paths]
        owner = geometry.owners(corners)
        positions, places = geometry.divided(np.concatenate(corners), owner, self.planar)
        whole = np.asarray(shapely.linestrings(self.project(positions), indices=owner[places.astype(int)]))
        simple = shapely.simplify(whole, 1.0, preserve_topology=False)
        return np.where(shapely.length(simple) > 0, simple, whole)
