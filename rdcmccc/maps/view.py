"""The part of the world that a map shows."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rdcmccc.model.sites import Site


class View(NamedTuple):
    """A box in degrees, or in km if `planar`. One that spans the antimeridian has an `east` above 180."""

    south: float
    west: float
    north: float
    east: float
    planar: bool = False

    @classmethod
    def around(cls, sites: Iterable[Site], planar: bool = False) -> "View":
        """The smallest box that holds these sites."""
        lats, lons = np.array([(site.lat, site.lon) for site in sites] or [(-50, -100), (60, 70)], dtype=float).T
        if not planar and np.ptp(lons % 360) < np.ptp(lons) - 1e-6:
            lons = lons % 360
        return cls(float(lats.min()), float(lons.min()), float(lats.max()), float(lons.max()), planar)

    def widened(self, margin: float) -> "View":
        """The box with this margin on every side."""
        return View(self.south - margin, self.west - margin, self.north + margin, self.east + margin, self.planar)

    def holds(self, lons: ArrayLike, lats: ArrayLike) -> NDArray[np.bool_]:
        """For each position, whether it lies in the box.

        >>> View(-20, 179, -15, 181).holds([-179.5, 178], [-17, -17]).tolist()
        [True, False]
        """
        east_of, lats = np.asarray(lons) - self.west, np.asarray(lats)
        east_of = east_of if self.planar else east_of % 360
        return (east_of >= 0) & (east_of <= self.east - self.west) & (lats >= self.south) & (lats <= self.north)
