"""The search itself: rounds of coolings on several threads, and the few best networks that they leave."""

import math
import time
from concurrent.futures import ThreadPoolExecutor, wait
from queue import SimpleQueue

import numpy as np

from rdcmccc.solvers.core.instance import Solution
from rdcmccc.solvers.core.run import Run
from rdcmccc.solvers.search.annealer import Annealer, Cooling
from rdcmccc.solvers.search.graph import CandidateGraph
from rdcmccc.solvers.search.merge import merge, on_time_cost
from rdcmccc.solvers.search.plan import Round, RoundPlanner
from rdcmccc.solvers.search.snapshot import Snapshot

_MOST_NETWORKS = 12  # kept for reheating; with more, each would get too few turns
_FIRST_MOVES_PER_S = 500_000.0  # a guess at one thread's speed, until a round has measured it
_LEAST_ROUND_GAIN = 1e-10  # as a share of the cost; less is rounding
_TIME_SHARE = 0.99  # of the time that is left goes to coolings, and the rest to taking in the last of them
_LEAST_ROUND_S = 1e-3  # a coarse clock may measure none at all
_POLL_S = 0.02  # how soon a round notices that the run is over
_FIXED_BATCH = 8  # coolings in a round under a work limit, where the number of cores must not show in the result


class Search:
    """Improves on a run's best solution, a round at a time. The run must have one, and the kernels be ready."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._moves = self._moves_at_gain = 0
        self._moves_per_s = _FIRST_MOVES_PER_S
        self._halt = np.zeros(1, np.int64)
        assert run.best is not None
        self._graph, self._start_links = CandidateGraph(run.instance, run.best), len(run.best.ends)
        self._planner = RoundPlanner(self._graph, run.seed)
        self._annealers = [Annealer(self._graph, self._start_links, self._halt)]
        self._networks: list[Snapshot] = []  # the cheapest first; each descends from a fresh cooling of its own
        self._seen: Solution | None = run.best
        self._load(run.best)
        self._began_s = run.elapsed_s

    @property
    def settled(self) -> bool:
        """Whether more rounds would be of no use, or the work limit is reached."""
        if not self._networks or on_time_cost(self._networks[0]) == 0:
            return True
        return self._moves >= min(self._moves_at_gain + self._planner.patience, self._run.work_limit or math.inf)

    def step(self, threads: int = 1) -> None:
        """One round on this many threads. It offers what it finds, and ends early if the run is over."""
        if self._run.best is not None and self._run.best is not self._seen:  # another method found something better
            self._load(self._run.best)
        if not self._networks or self._run.over:
            return
        before = on_time_cost(self._networks[0])
        round_, coolings = self._coolings(threads)
        places = [[network is cooling.start for network in self._networks].index(True) for cooling in coolings]
        for cooling, place, found in zip(coolings, places, self._cool(coolings, threads), strict=True):
            if found is not None:
                self._take_in(found, place, cooling.start, round_.fresh)
        self._sort()
        if on_time_cost(best := self._networks[0]) < before * (1 - _LEAST_ROUND_GAIN):
            self._moves_at_gain = self._moves
            if self._run.offer(self._annealers[0].routes(best)):
                self._seen = self._run.best

    def _take_in(self, found: Snapshot, place: int, start: Snapshot, fresh: bool) -> None:
        """Give the better of a cooling's outcome and the network at `place` the good parts of the other."""
        kept = self._networks[place]
        if on_time_cost(found) < on_time_cost(kept):
            self._networks[place], lesser = merge(self._graph, self._annealers[0], found, found, kept), kept
        else:
            self._networks[place], lesser = merge(self._graph, self._annealers[0], kept, start, found), found
        if fresh:  # it has a shape of its own, which may yet reheat better
            self._networks.append(lesser)

    def _sort(self) -> None:
        distinct = {f"{on_time_cost(network):.10g}": network for network in self._networks}
        self._networks = sorted(distinct.values(), key=on_time_cost)[:_MOST_NETWORKS]

    def _load(self, solution: Solution) -> None:
        self._seen = solution
        links = self._graph.numbers(solution.ends)
        if links is not None and (network := self._annealers[0].flipped(None, links, math.inf)) is not None:
            self._networks.append(network)
            self._sort()

    def _coolings(self, threads: int) -> tuple[Round, list[Cooling]]:
        run, deadline = self._run, None
        if run.work_limit is not None:
            count, spent = min(_FIXED_BATCH, run.work_limit - self._moves), self._moves / run.work_limit
            round_ = self._planner.next_round(spent, (run.work_limit - self._moves) // count)
        else:  # paced by the clock, the threads end together and the last round is cold by the time limit
            left_s, used_s = min(_TIME_SHARE * run.remaining_s, 1e9), run.elapsed_s - self._began_s
            count, spent = threads, used_s / (used_s + left_s + 1e-9)
            round_ = self._planner.next_round(spent, left_s * self._moves_per_s)
            deadline = time.perf_counter() + max(round_.moves / self._moves_per_s, _LEAST_ROUND_S)
        return round_, [self._planner.cooling(round_, self._networks, spent, deadline) for _ in range(count)]

    def _cool(self, coolings: list[Cooling], threads: int) -> list[Snapshot | None]:
        threads = min(threads, len(coolings))
        self._annealers += [
            Annealer(self._graph, self._start_links, self._halt) for _ in range(threads - len(self._annealers))
        ]
        idle: SimpleQueue[Annealer] = SimpleQueue()
        for annealer in self._annealers:
            idle.put(annealer)

        def cool(cooling: Cooling) -> tuple[Snapshot | None, int]:
            annealer = idle.get()
            try:
                return annealer.cool(cooling), annealer.moves_tried
            finally:
                idle.put(annealer)

        self._halt[0], began = 0, time.perf_counter()
        with ThreadPoolExecutor(threads) as pool:
            try:
                futures = [pool.submit(cool, cooling) for cooling in coolings]
                while wait(futures, timeout=_POLL_S).not_done and not self._run.over:
                    pass
            except KeyboardInterrupt:  # what the threads have found is still worth having
                self._run.interrupted = True
            finally:
                self._halt[0] = 1
        outcomes = [future.result() for future in futures]
        moves = sum(tried for _, tried in outcomes)
        self._moves += moves
        if moves:
            took_s = max(time.perf_counter() - began, _LEAST_ROUND_S)
            self._moves_per_s = math.sqrt(self._moves_per_s * moves / threads / took_s)
        return [found for found, _ in outcomes]
