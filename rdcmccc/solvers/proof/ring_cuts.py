"""The cuts that `rings` finds, as rows of the program."""

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.solvers.core.instance import CENTER
from rdcmccc.solvers.proof import rings, walks
from rdcmccc.solvers.proof.cuts import LPPoint, Row
from rdcmccc.solvers.proof.program import Program

_MOST_PMUS = 200  # the search takes time with the cube of this
_HOPELESS_SURPLUS = 1.5  # a second try, with the losses shaken up, seldom gets from here to under 1


class RingCuts:
    """Rows run over the columns, then the use of each relay, then the count of columns, which keeps them sparse."""

    def __init__(self, program: Program, rng: np.random.Generator) -> None:
        self._program, self._rng = program, rng
        self._served = served = program.instance.pmu_count + 1
        self._apart = None
        if program.instance.route_count == 2 and served <= _MOST_PMUS:
            rows = [walks.least_delays(program.graph, np.array([site]), False)[:served] for site in range(served)]
            self._apart = np.array(rows)
            self._apart[CENTER] = self._apart[:, CENTER]  # with two centers, no way leads out of the dummy

    def find(self, point: LPPoint, relay_use: Floats, margin: float) -> list[Row]:
        if self._apart is None:
            return []
        program, use = self._program, np.concatenate([np.ones(self._served), relay_use])
        sites = np.flatnonzero((np.diff(point.support.first) > 0) | (np.arange(len(use)) < self._served))
        a, b = np.searchsorted(sites, program.columns.ends[point.columns]).T
        ties, span = np.zeros((len(sites), len(sites))), np.zeros(len(sites))
        np.add.at(ties, (a, b), point.x)
        for end in (a, b):
            np.add.at(span, end, point.x * program.columns.delay[point.columns])
        span[CENTER] = span[self._served :] = 0.0
        rows = []
        for shake in (1.0, self._rng.uniform(0.3, 1, len(sites))):
            parts = rings.Parts(ties + ties.T, use[sites], span * shake)
            surplus, merged = rings.long_ring(parts, self._apart, program.limit)
            if surplus > _HOPELESS_SURPLUS:
                break
            if surplus < 1 - margin:
                part = np.arange(len(use))
                part[sites] = sites[merged]
                rows.append(self._row(part, use))
        return rows

    def _row(self, part: Ints, use: Floats) -> Row:
        """A part with no PMU is in use if its most used relay is."""
        ends, served = self._program.columns.ends, self._served
        inside = np.flatnonzero(part[ends[:, 0]] == part[ends[:, 1]])
        by_use = np.argsort(-use, kind="stable")
        names, first = np.unique(part[by_use], return_index=True)
        relays = len(ends) + by_use[first[names >= served]] - served
        total = len(ends) + len(use) - served
        weights = np.concatenate([-np.ones(len(inside) + len(relays)), [1.0]])
        return np.concatenate([inside, relays, [total]]), weights, float(len(names) - len(relays) + 1)
