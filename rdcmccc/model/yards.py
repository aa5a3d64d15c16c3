"""The ground around the sites, where routes must meet and so may share a link."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from rdcmccc.model import geometry
from rdcmccc.model.geometry import Floats, Position
from rdcmccc.model.sites import Sites

_SLACK_KM = 1e-6
_PAIRS_AT_ONCE = 20_000


class Yards:
    """The union of the discs of `yard_m` around `sites`. With a radius of 0 it holds nothing."""

    def __init__(self, sites: Sites, yard_m: float) -> None:
        self._sites = sites
        self._radius_km = yard_m / 1000 + _SLACK_KM if yard_m else 0.0
        self._centers = geometry.in_space([(site.lon, site.lat) for site in sites], sites.planar)
        self._tree = KDTree(self._centers)

    def depth_km(self, points: Floats, margin_km: float = 0.0) -> Floats:
        """How far inside a yard each point of `geometry.in_space` lies; -inf if it is over the margin outside."""
        reach_km = self._radius_km + margin_km
        return np.asarray(self._radius_km - self._tree.query(points, distance_upper_bound=reach_km)[0])

    def hold(self, paths: Sequence[Sequence[Position]]) -> NDArray[np.bool_]:
        """For each (lon, lat) path, whether all of it lies in yards. An empty path does not."""
        drawn = np.array([at for at, path in enumerate(paths) if len(path)], dtype=np.int64)
        ends = geometry.in_space([paths[at][end] for at in drawn for end in (0, -1)], self._sites.planar)
        maybe = drawn[(self.depth_km(ends) > 0).reshape(-1, 2).all(axis=1)]
        if not len(maybe):
            return np.zeros(len(paths), dtype=bool)
        points = geometry.in_space([corner for at in maybe for corner in paths[at]], self._sites.planar)
        owner = maybe.repeat([len(paths[at]) for at in maybe])
        held = np.bincount(owner, minlength=len(paths)) > 0
        held[owner[self.depth_km(points) <= 0]] = False
        starts = np.flatnonzero((owner[:-1] == owner[1:]) & held[owner[1:]])
        held[owner[starts[~self._hold_segments(points[starts], points[starts + 1])]]] = False
        return held

    def nearest(self, positions: ArrayLike) -> list[str]:
        """The id of the site nearest to each (lon, lat) position."""
        rows = self._tree.query(geometry.in_space(positions, self._sites.planar))[1]
        return [self._sites[row].id for row in rows.tolist()]

    def near_pairs(self) -> list[tuple[str, str]]:
        """The ids of each two sites whose straight line lies wholly in yards, in the order of the sites."""
        if not self._radius_km:
            return []
        count, ids = len(self._centers), self._sites.ids
        touching = self._tree.query_pairs(2 * self._radius_km, output_type="ndarray")
        graph = coo_array((np.ones(len(touching)), tuple(touching.T)), shape=(count, count))
        cluster = connected_components(graph, directed=False)[1]
        found = touching.tolist()
        for label in np.flatnonzero(np.bincount(cluster) > 2):  # a line may also run through a third site's yard
            pairs = np.flatnonzero(cluster == label)[np.column_stack(np.triu_indices((cluster == label).sum(), 1))]
            apart = np.linalg.norm(self._centers[pairs[:, 0]] - self._centers[pairs[:, 1]], axis=1)
            far = pairs[apart > 2 * self._radius_km]
            for some in np.array_split(far, len(far) // _PAIRS_AT_ONCE + 1):
                found += some[self._hold_segments(self._centers[some[:, 0]], self._centers[some[:, 1]])].tolist()
        return [(ids[a], ids[b]) for a, b in sorted(found)]

    def _hold_segments(self, starts: Floats, ends: Floats) -> NDArray[np.bool_]:
        """Whether the chords that the yards cut from each segment leave no gap. Its ends are known to be in yards."""
        held = np.ones(len(starts), dtype=bool)
        if not len(starts):
            return held
        length = np.linalg.norm(ends - starts, axis=1)
        near = self._tree.query_ball_point((starts + ends) / 2, length / 2 + self._radius_km)
        segment = np.repeat(np.arange(len(starts)), [len(sites) for sites in near])
        offset = self._centers[np.fromiter(chain.from_iterable(near), int)] - starts[segment]
        along = (offset * (ends - starts)[segment]).sum(axis=1) / length[segment].clip(1e-12)
        half_squared = self._radius_km**2 - (offset**2).sum(axis=1) + along**2
        cuts = half_squared >= 0
        segment, along, half = segment[cuts], along[cuts], np.sqrt(half_squared[cuts])
        # Laid end to end on one axis, all the segments are swept at once.
        origin = (np.cumsum(length + 1) - length)[segment]
        enter, leave = (origin + (along + sign * half).clip(0, length[segment]) for sign in (-1, 1))
        order = np.argsort(enter, kind="stable")
        segment, enter, reach = segment[order], enter[order], np.maximum.accumulate(leave[order])
        held[segment[1:][(segment[1:] == segment[:-1]) & (enter[1:] > reach[:-1] + _SLACK_KM)]] = False
        return held
