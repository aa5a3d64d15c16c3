"""The partitions that `rings` finds, as cuts."""

from collections.abc import Iterator

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.solvers.core.instance import CENTER
from rdcmccc.solvers.proof import rings
from rdcmccc.solvers.proof.graph import least_delays
from rdcmccc.solvers.proof.partitions import PartitionCut
from rdcmccc.solvers.proof.program import LPPoint, Program

_MOST_PMUS = 200  # the search takes time with the cube of this; along lines it finds too little to pay
_HOPELESS_SURPLUS = 1.5  # a second try, with the losses shaken up, seldom gets from here to under 1
_CALL_WORK, _RING_WORK = 1e-4, 6e-8
_LEG = 0.75  # the weight of a link from a part to a relay that is in none


class RingCuts:
    def __init__(self, program: Program, rng: np.random.Generator) -> None:
        self._program, self._rng = program, rng
        self._served = served = program.instance.pmu_count + 1
        self._apart = np.empty((0, 0))
        self._limit = program.limits.max()  # these cuts need two links at every PMU, and hold for the widest limit
        if program.instance.route_counts[1:served].min() == 2 and served <= _MOST_PMUS and not program.instance.sparse:
            rows = [least_delays(program.graph, np.array([site]), False)[:served] for site in range(served)]
            self._apart = np.array(rows)
            self._apart[CENTER] = self._apart[:, CENTER]  # with two centers, no way leads out of the dummy
        ends, cost, _ = program.columns
        legs = (ends.min(axis=1) < served) & (ends.max(axis=1) >= served)
        by_cost = ends[legs].min(axis=1)[np.argsort(cost[legs])]
        self._by_nearest_relay = by_cost[np.sort(np.unique(by_cost, return_index=True)[1])]

    def cuts(self, point: LPPoint, margin: float) -> list[PartitionCut]:
        """A relay that is in no part adds a quarter of a link to the surplus for each of its links to one."""
        if not len(self._apart):
            return []
        served, count = self._served, self._program.site_count
        ends = self._program.columns.ends[point.columns]
        shares = point.x[:, None] * np.where(ends[:, ::-1] < served, 1 - _LEG, 0.5)
        use = np.bincount(ends.ravel(), shares.ravel(), count).astype(float)
        use[:served] = 1.0
        return [self._cut(part, use) for part in self._partitions(point, use, margin)]

    def _partitions(self, point: LPPoint, use: Floats, margin: float) -> Iterator[Ints]:
        """Each site's part, which goes by the lowest of its sites."""
        program = self._program
        sites = np.flatnonzero((np.diff(point.support.first) > 0) | (np.arange(len(use)) < self._served))
        a, b = np.searchsorted(sites, program.columns.ends[point.columns]).T
        ties, span = np.zeros((len(sites), len(sites))), np.zeros(len(sites))
        np.add.at(ties, (a, b), point.x)
        for end in (a, b):
            np.add.at(span, end, point.x * program.columns.delay[point.columns])
        span[CENTER] = span[self._served :] = 0.0
        for shake in (1.0, self._rng.uniform(0.3, 1, len(sites))):
            parts = rings.Parts(ties + ties.T, use[sites], span * shake)
            surplus, merged = rings.long_ring(parts, self._apart, self._limit)
            program.spend(_CALL_WORK + _RING_WORK * len(sites) ** 2)
            if surplus > _HOPELESS_SURPLUS:
                break
            if surplus < 1 - margin:
                part = np.arange(len(use))
                part[sites] = sites[merged]
                yield part

    def _cut(self, part: Ints, use: Floats) -> PartitionCut:
        """Idle relays join their nearest PMU's part where the ring stays too long, so that they offer no surplus."""
        served, nearest = self._served, self._program.nearest_served
        alone = (np.bincount(part)[part] == 1)[:served]
        alone[CENTER] = True
        rings.thin_out(self._apart, alone, self._by_nearest_relay, self._limit)
        alone[CENTER] = False
        part = np.where((use == 0) & ~alone[nearest], part[nearest], part)
        names, part = np.unique(part.clip(max=served), return_inverse=True)
        table = np.ones((len(names), len(names)))
        table[names == served] = table[:, names == served] = _LEG
        return PartitionCut(part, table, float((names < served).sum() + 1))
