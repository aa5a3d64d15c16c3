"""The search itself: rounds of coolings on several threads, and the few best networks that they leave."""

import math
from queue import SimpleQueue

from rdcmccc.solvers.core.instance import Solution
from rdcmccc.solvers.core.rounds import Effort, Outlook, Rounds
from rdcmccc.solvers.core.run import Run
from rdcmccc.solvers.search.annealer import Annealer, Cooling
from rdcmccc.solvers.search.expand import routes_of
from rdcmccc.solvers.search.graph import CandidateGraph
from rdcmccc.solvers.search.merge import merge, on_time_cost
from rdcmccc.solvers.search.plan import Round, RoundPlanner
from rdcmccc.solvers.search.snapshot import Snapshot

_MOST_NETWORKS = 12  # kept for reheating; with more, each would get too few turns
_LEAST_ROUND_GAIN = 1e-10  # as a share of the cost; less is rounding
_ROUND_WORK, _ENTRY_WORK = 1e-3, 2e-7  # to start a round's threads, and to offer each site of each route
_OFFER_SHARE = 0.15  # of the work goes to offers at most, which take seconds with thousands of PMUs,
_LAST_PART = 0.9  # until this share of the budget is spent


class Search(Rounds):
    """The search for any mix of needs."""

    def __init__(self, run: Run, budget: float = math.inf) -> None:
        super().__init__(run, budget)
        assert run.best is not None
        self._gain, self._moves_at_gain, self._unoffered, self._offer_due = 1.0, 0, False, 0.0
        self._graph, self._start_links = CandidateGraph(run.instance, run.best), len(run.best.ends)
        self._planner = RoundPlanner(self._graph, run.seed)
        self._annealers = [Annealer(self._graph, self._start_links, self._halt)]
        self._networks: list[Snapshot] = []  # the cheapest first; each descends from a fresh cooling of its own
        self._load(run.best)

    def warm_up(self) -> None:
        """Call every kernel."""
        blind = self._planner.cooling(Round(self._run.instance.pmu_count, 1, 1.0, True, True), self._networks, 0.0)
        self._cool([blind], 1, 1)
        self.step()

    @property
    def _exhausted(self) -> bool:
        if not self._networks or on_time_cost(self._networks[0]) == 0:
            return True
        return self._moves >= self._moves_at_gain + self._planner.patience

    def _round(self, outlook: Outlook, threads: int) -> None:
        if not self._networks:
            return
        before, annealer = on_time_cost(self._networks[0]), self._annealers[0]
        round_ = self._planner.next_round(outlook, self._gain)
        count = 1 if round_.blind else outlook.coolings
        coolings = [self._planner.cooling(round_, self._networks, outlook.spent) for _ in range(count)]
        places = [[network is cooling.start for network in self._networks].index(True) for cooling in coolings]
        outcomes = self._cool(coolings, round_.moves, min(threads, len(coolings)))
        annealer.collect_work()
        for cooling, place, found in zip(coolings, places, outcomes, strict=True):
            if found is not None:
                self._take_in(found, place, cooling.start, round_.fresh)
        self._sort()
        after = on_time_cost(self._networks[0])
        self._gain = 1 - after / before if after < before else 0.0
        if self._gain > _LEAST_ROUND_GAIN:
            self._moves_at_gain, self._unoffered = self._moves, True
        self.work += _ROUND_WORK + annealer.collect_work()
        ending = self._run.over or self.finished or self._outlook(threads).spent > _LAST_PART
        if self._unoffered and (self.work >= self._offer_due or ending):
            self._offer(routes := routes_of(self._graph, self._networks[0]))
            self.work += (work := _ENTRY_WORK * sum(len(route) for own in routes.values() for route in own))
            self._unoffered, self._offer_due = False, self.work + work / _OFFER_SHARE

    def _take_in(self, found: Snapshot, place: int, start: Snapshot, fresh: bool) -> None:
        """Give the better of a cooling's outcome and the network at `place` the good parts of the other."""
        kept = self._networks[place]
        if on_time_cost(found) < on_time_cost(kept):
            self._networks[place], lesser = merge(self._graph, self._annealers[0], found, found, kept), kept
        else:
            self._networks[place], lesser = merge(self._graph, self._annealers[0], kept, start, found), found
        if fresh and len(lesser.chains):  # it has a shape of its own, which may yet reheat better
            self._networks.append(lesser)

    def _sort(self) -> None:
        distinct = {f"{on_time_cost(network):.10g}": network for network in self._networks}
        self._networks = sorted(distinct.values(), key=on_time_cost)[:_MOST_NETWORKS]

    def _load(self, solution: Solution) -> None:
        links = self._graph.numbers(solution.ends)
        if links is not None and (network := self._annealers[0].flipped(None, links, math.inf)) is not None:
            self._networks.append(network)
            self._sort()

    def _cool(self, coolings: list[Cooling], moves: int, threads: int) -> list[Snapshot | None]:
        while len(self._annealers) < threads:
            self._annealers.append(Annealer(self._graph, self._start_links, self._halt))
        idle: SimpleQueue[Annealer] = SimpleQueue()
        for annealer in self._annealers:
            idle.put(annealer)

        def cool(cooling: Cooling, effort: Effort) -> Snapshot | None:
            annealer = idle.get()
            try:
                return annealer.cool(cooling, effort)
            finally:
                idle.put(annealer)

        return self._cool_all(cool, coolings, moves, threads)
