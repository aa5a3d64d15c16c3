"""From a problem to an instance in which at most one link joins two sites and there is one center.

docs/methods.md says why each step is exact, and `expansion` is the way back.

- Separate links between two points: each but the first runs through a dummy site.
- Alternatives: they start from a dummy, which as many free links lead to as may be built.
- A link that routes may share: R + 1 separate links that split its price, and form a bundle.
- A link that every design has, as a required one or a spur: it is free, and its price is a fixed cost.
- A tree of spurs: only its slowest PMU stays, on one shared link of that delay.
- Two centers: each has R free links to a dummy center.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from rdcmccc.model.candidates import Candidates, Offer, Pair
from rdcmccc.model.geometry import Ints
from rdcmccc.model.links import Link
from rdcmccc.model.problem import Problem
from rdcmccc.solvers.core.link_table import LinkTable

if TYPE_CHECKING:
    from rdcmccc.solvers.core.spurs import Spurs

CENTER = 0


class Reduction:
    """Site v of the instance is the candidates' point `points[v]`; a dummy stands at that point. With `prune`, what
    hangs on spurs is made as small as it can be, and not every PMU is then a site of the instance.

    A design costs what its solution does plus `fixed_cost`, or less. No design costs less than a bound on the
    instance plus `fixed_cost`, less the `slack`. That is 0 but for two rare cases, noted where they arise.
    """

    def __init__(self, problem: Problem, *, prune: bool = True) -> None:
        self.problem, self.candidates = problem, Candidates(problem)
        self.fixed_cost = self.slack = 0.0
        self.by_pair = self.offers = dict(self.candidates.offers)
        self.shared = {pair: offer.in_yards for pair, offer in self.offers.items() if offer.in_yards}
        self.hanging: dict[int, int] = {}  # each point of a pruned tree, and the point that it hangs from
        self.stand_ins: dict[int, int] = {}  # the root of each such tree, and its slowest PMU
        self.pair_of: dict[Pair, Pair] = {}  # for each link that is laid for an offer, that offer's pair
        self.choice_of: dict[Pair, tuple[Pair, int]] = {}  # and which of their several candidates it is
        self.bundles: list[Ints] = []
        self.forks: list[tuple[int, int, int]] = []
        self.gateways: tuple[int, ...] = ()
        self.exits: tuple[int, ...] = ()
        self._rows: dict[Pair, tuple[float, float]] = {}
        self._route_count = problem.faults + 1

        backup = None if problem.backup_center is None else self.candidates.numbers[problem.backup_center]
        spurs = self._share_spurs(backup) if problem.spurs_shared else None
        self.pmus = spurs.pmus if spurs else list(range(1, len(problem.pmus) + 1))
        dropped, spur_delays = self._prune(spurs) if spurs and prune and self.candidates.sparse else (set(), {})
        self.has_spurs, self.pruned = bool(spurs and spurs.bridges), bool(dropped or self.hanging)
        self.pmus = [pmu for pmu in self.pmus if pmu not in dropped]
        others = [point for point in range(len(problem.pmus) + 1, self.candidates.usable_count) if point not in dropped]
        self.points = [0, *self.pmus, *([] if backup is None else [0]), *others]
        self.dummy = [site == CENTER and backup is not None for site in range(len(self.points))]
        self.site_of = {point: site for site, point in enumerate(self.points)}

        if backup is not None:
            self._join_centers(backup)
        for pair, offer in self.offers.items():
            self._lay(pair, offer, needed=offer.required or bool(spurs and _is_bridge(spurs, pair)))
        for root, pmu in self.stand_ins.items():
            for _ in range(self._route_count):
                self._add_way(self.site_of[pmu], self.site_of[root], 0.0, spur_delays[pmu])
        self.sharers = self._sharers(spurs)
        self.table = LinkTable(self.candidates, np.array(self.points), np.array(self.dummy), self._rows)

    @property
    def plain(self) -> bool:
        """Whether the instance is the problem itself, point for point and link for link."""
        in_order = self.points == list(range(len(self.candidates.ids)))
        return in_order and not any(self.dummy) and not self.problem.require

    def _share_spurs(self, backup: int | None) -> Spurs:
        from rdcmccc.solvers.core.spurs import find_spurs  # loads networkx

        spurs = find_spurs(self.candidates, len(self.problem.pmus), backup)
        for ends in spurs.bridges.items():
            pair = min(ends), max(ends)
            if pair not in self.offers:
                self.offers[pair] = Offer(tuple(self.candidates.links(np.array(pair))))
            self.shared[pair] = frozenset(self.offers[pair].links)
        return spurs

    def _prune(self, spurs: Spurs) -> tuple[set[int], dict[int, float]]:
        """The points that the instance can do without, and the delay along its spur of each PMU that stands in."""
        degree = [0] * len(self.candidates.ids)
        for (a, b), offer in self.offers.items():
            if offer.links and b < self.candidates.usable_count and spurs.useless.isdisjoint((a, b)):
                degree[a] += 1
                degree[b] += 1
        slowest: dict[int, tuple[float, int]] = {}  # of the PMUs that hang from a point: its delay to there, and which
        for point, parent in spurs.bridges.items():  # the outermost come first
            links = self.offers[min(point, parent), max(point, parent)].links
            if degree[point] == 1 and len(links) == 1:
                delay, pmu = slowest.pop(point, (0.0, point))
                slowest[parent] = max(slowest.get(parent, (-1.0, 0)), (delay + links[0].delay, pmu))
                self.hanging[point] = parent
                degree[parent] -= 1
        self.stand_ins = {root: pmu for root, (_, pmu) in slowest.items()}
        delays = {pmu: delay for delay, pmu in slowest.values()}
        return (spurs.useless | self.hanging.keys()) - delays.keys(), delays

    def _join_centers(self, backup: int) -> None:
        """With R ways on from each center, R + 1 routes cannot all end at one."""
        self.gateways, first_exit = (self.site_of[0], self.site_of[backup]), len(self.points)
        for gateway in self.gateways:
            for _ in range(self._route_count - 1):
                self._add_way(gateway, CENTER, 0.0, 0.0)
        self.exits = tuple(range(first_exit, len(self.points)))
        self._rows[min(self.gateways), max(self.gateways)] = math.inf, math.inf

    def _lay(self, pair: Pair, offer: Offer, needed: bool) -> None:
        """Put in the links that stand for an offer, and set aside what every design pays for it."""
        costs = self._costs(offer, needed, separate=offer.most > 1 and pair not in self.shared)
        if any(point not in self.site_of or point in self.hanging for point in pair):
            return
        a, b = self.site_of[pair[0]], self.site_of[pair[1]]
        if {a, b} == set(self.gateways):
            return
        shared = self._fit_to_share(pair, offer)
        single = [number for number, link in enumerate(offer.links) if link not in shared]
        start = a
        if offer.most < min(len(single), self._route_count):
            start = self._add_dummy(a)
            if offer.most == 1 and not shared:
                self.forks.append((a, start, b))
            for _ in range(offer.most):
                self._add_way(a, start, 0.0, 0.0, pair)
        for number, link in enumerate(offer.links):
            copies, tail = (self._route_count, a) if link in shared else (1, start)
            ways = [self._add_way(tail, b, costs[number] / copies, link.delay, pair) for _ in range(copies)]
            if len(offer.links) > 1:
                self.choice_of.update(dict.fromkeys(ways, (pair, number)))
            if copies > 1 and costs[number]:
                self.bundles.append(np.array(ways))
        self._rows.setdefault((min(a, b), max(a, b)), (math.inf, math.inf))

    def _costs(self, offer: Offer, needed: bool, separate: bool) -> list[float]:
        costs = [link.cost for link in offer.links]
        if not needed:
            return costs
        self.fixed_cost += costs[0]
        if not separate:
            return [cost - costs[0] for cost in costs]
        if any(link.delay < offer.links[0].delay for link in offer.links):
            self.slack += costs[0]  # a design may do with a quicker cable alone, and save the cheapest
        return [0.0, *costs[1:]]

    def _fit_to_share(self, pair: Pair, offer: Offer) -> frozenset[Link]:
        """One shared link must be able to stand in for all that a solution uses between the two points."""
        shared = self.shared.get(pair, frozenset())
        quickest_other = min((link.delay for link in offer.links if link not in shared), default=math.inf)
        fit = frozenset(link for link in shared if link.delay <= quickest_other)
        if fit != shared:  # a link inside yards is slower than one that leaves them; no proof covers sharing it
            self.shared[pair], self.slack = fit, math.inf
        return fit

    def _add_dummy(self, beside: int) -> int:
        self.points.append(self.points[beside])
        self.dummy.append(True)
        return len(self.points) - 1

    def _add_way(self, a: int, b: int, cost: float, delay: float, pair: Pair | None = None) -> Pair:
        """Join two sites, through a dummy if they are joined already. Returns the link that bears the cost."""
        links = [(min(a, b), max(a, b))]
        if links[0] in self._rows:
            dummy = self._add_dummy(b if b != CENTER else a)
            links = [(a, dummy), (b, dummy)]
            self._rows[links[1]] = 0.0, 0.0
        self._rows[links[0]] = cost, delay
        if pair is not None:
            self.pair_of.update(dict.fromkeys(links, pair))
        return links[0]

    def _sharers(self, spurs: Spurs | None) -> Ints:
        """See `Instance`."""
        problem, ids = self.problem, self.candidates.ids
        sharers = np.zeros((len(self.points), 2), dtype=np.int64)
        if problem.disjoint != "sites" or not problem.faults:
            return sharers
        kept = set(self.pmus)
        number = np.cumsum([1, *(pmu in kept for pmu in (spurs.pmus if spurs else ()))])
        for site, point in enumerate(self.points):
            if self.dummy[site] or site in self.gateways or ids[point] not in problem.equipped:
                sharers[site] = 1, len(self.pmus) + 1
            elif spurs and point in spurs.behind and point not in self.hanging:
                sharers[site] = number[list(spurs.behind[point])]
        sharers[CENTER] = 0
        return sharers


def _is_bridge(spurs: Spurs, pair: Pair) -> bool:
    return spurs.bridges.get(pair[0]) == pair[1] or spurs.bridges.get(pair[1]) == pair[0]
