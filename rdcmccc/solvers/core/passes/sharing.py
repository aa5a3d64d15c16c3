"""What the routes of one source may share: links inside yards, and with R = 1 the spurs that it hangs on."""

from collections.abc import Mapping, Sequence

import numpy as np

from rdcmccc.model.candidates import Candidates, Pair, PairLinks
from rdcmccc.model.geometry import Ints
from rdcmccc.model.links import Link
from rdcmccc.model.problem import Problem
from rdcmccc.solvers.core.passes.layout import CENTER, Demand, Layout
from rdcmccc.solvers.core.passes.spurs import Spurs, find_spurs


class Sharing:
    """This pass only finds out, so it needs no way back.

    Attributes:
        by_pair: The candidates' own, with any straight link that is a spur.
        shared: For a pair, the links that any source which gets there may share, and how many of its routes may.
        open_spurs: The spurs that every source behind them may share.
        guarded_spurs: Those that only some may share, since the others have three routes or more.
        forced: The pairs that every design joins.
        exact: False if a link inside yards is slower than one that leaves them. No proof covers sharing that.
    """

    def __init__(
        self, problem: Problem, candidates: Candidates, demands: Mapping[int, Demand], backup: int | None
    ) -> None:
        self._problem, self._ids, self._demands = problem, candidates.ids, demands
        most = max(demand.route_count for demand in demands.values())
        pmus = range(1, len(problem.pmus) + 1)
        self.spurs, self._tie_spurs = Spurs(list(pmus)), Spurs()
        if problem.spurs_shared or (most > 1 and candidates.sparse and problem.link_options.along is not None):
            self.spurs = find_spurs(candidates, pmus, backup)
            if backup is not None and backup in demands:
                self._tie_spurs = find_spurs(candidates, [backup], None)
                self.spurs.useless &= self._tie_spurs.useless
        self._tie_shares = problem.tie_centers and problem.shares_spurs(problem.sources[-1])
        self.by_pair = dict(candidates.by_pair)
        self.forced = {pair for pair, own in self.by_pair.items() if own.required}
        self.open_spurs: set[Pair] = set()
        self.guarded_spurs: set[Pair] = set()
        self.shared = {pair: (own.in_yards, most) for pair, own in self.by_pair.items() if own.in_yards}

        demanding = np.cumsum([0, *(demands[pmu].route_count > 2 for pmu in self.spurs.pmus)]).tolist()
        for point, parent in self.spurs.bridges.items():
            first, stop = self.spurs.at_or_behind[point]
            self._add_spur(candidates, point, parent, problem.spurs_shared, demanding[first] < demanding[stop])
        for point, parent in self._tie_spurs.bridges.items():
            self._add_spur(candidates, point, parent, self._tie_shares, most > 2)
        fit = {pair: (self._fit(pair, links), copies) for pair, (links, copies) in self.shared.items()}
        self.exact, self.shared = fit == self.shared, fit

    def _add_spur(self, candidates: Candidates, a: int, b: int, shareable: bool, guarded: bool) -> None:
        self.forced.add(pair := (min(a, b), max(a, b)))
        if pair not in self.by_pair:
            self.by_pair[pair] = PairLinks(tuple(candidates.links(np.array(pair))))
        if shareable and guarded:
            self.guarded_spurs.add(pair)
        elif shareable:
            self.open_spurs.add(pair)
            self.shared[pair] = frozenset(self.by_pair[pair].links), 2

    def _fit(self, pair: Pair, shared: frozenset[Link]) -> frozenset[Link]:
        """One shared link must be able to stand in for all that a solution uses between the two points."""
        others = [link.delay for link in self.by_pair[pair].links if link not in shared]
        return frozenset(link for link in shared if link.delay <= min(others)) if others else shared

    def in_order(self) -> list[int]:
        """The sources, so that those which may share any one site stand together."""
        shared = self._problem.spurs_shared
        pmus = sorted(self.spurs.pmus, key=lambda pmu: shared and self._demands[pmu].route_count > 2)
        return [*pmus, *sorted(self._demands.keys() - pmus)]

    def sites(self, layout: Layout, sources: Sequence[int], gateways: Sequence[int]) -> tuple[Ints, np.ndarray]:
        """`sharers` and `tie_shares`, as `Instance` describes them."""
        problem, spurs = self._problem, self.spurs
        sharers, tie_shares = np.zeros((len(layout.points), 2), np.int64), np.zeros(len(layout.points), bool)
        if problem.disjoint != "sites" or all(demand.route_count == 1 for demand in self._demands.values()):
            return sharers, tie_shares
        kept = {source for source in sources if self._demands[source].route_count <= 2}
        number = np.cumsum([1, *(pmu in kept for pmu in spurs.pmus)])
        for site, point in enumerate(layout.points):
            if layout.dummy[site] or site in gateways or self._ids[point] not in problem.equipped:
                sharers[site] = 1, len(sources) + 1
                continue
            tie_shares[site] = self._tie_shares and point in self._tie_spurs.at_or_behind
            if problem.spurs_shared and point in spurs.at_or_behind:
                sharers[site] = number[list(spurs.at_or_behind[point])]
        sharers[CENTER] = 0
        return sharers, tie_shares
