"""The search itself: rounds of coolings on several threads, and the few best networks that they leave."""

import math
import os
import time
from concurrent.futures import ThreadPoolExecutor, wait
from queue import SimpleQueue

import numpy as np

from rdcmccc.solvers.core.instance import Solution
from rdcmccc.solvers.core.run import Run
from rdcmccc.solvers.search.annealer import Lane, Task
from rdcmccc.solvers.search.graph import Graph
from rdcmccc.solvers.search.merge import merge, price
from rdcmccc.solvers.search.plan import Plan, Round
from rdcmccc.solvers.search.snapshot import Snapshot

_MOST_NETWORKS = 12
_FIXED_BATCH = 8  # coolings in a round under a work limit, where the number of cores must not show in the result


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Search:
    """Improves on a run's best solution, a round at a time. The run must have one, and the kernels be ready."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._moves = self._moves_at_gain = 0
        self._moves_per_s = 500_000.0  # of one lane; measured after each round
        self._halt = np.zeros(1, np.int64)
        assert run.best is not None
        self._graph, self._start_links = Graph(run.instance, run.best), len(run.best.ends)
        self._plan = Plan(self._graph, run.seed)
        self._lanes = [Lane(self._graph, self._start_links, self._halt)]
        self._networks: list[Snapshot] = []  # the cheapest first; each descends from a fresh cooling of its own
        self._seen: Solution | None = run.best
        self._load(run.best)
        self._began_s = run.elapsed_s

    @property
    def settled(self) -> bool:
        """Whether more rounds would be of no use, or the work limit is reached."""
        if not self._networks or price(self._networks[0]) == 0:
            return True
        return self._moves >= min(self._moves_at_gain + self._plan.patience, self._run.work_limit or math.inf)

    def step(self, lanes: int = 1) -> None:
        """One round on this many threads. It offers what it finds, and ends early if the run is over."""
        if self._run.best is not None and self._run.best is not self._seen:  # another method found something better
            self._load(self._run.best)
        if not self._networks or self._run.over:
            return
        before = price(self._networks[0])
        round_, tasks = self._tasks(lanes)
        places = [[network is task.start for network in self._networks].index(True) for task in tasks]
        for task, place, found in zip(tasks, places, self._cool(tasks, lanes), strict=True):
            if found is not None:
                self._take_in(found, place, task.start, round_.fresh)
        self._sort()
        if price(best := self._networks[0]) < before * (1 - 1e-10):
            self._moves_at_gain = self._moves
            if self._run.offer(self._lanes[0].routes(best)):
                self._seen = self._run.best

    def _take_in(self, found: Snapshot, place: int, start: Snapshot, fresh: bool) -> None:
        """Give the better of a cooling's outcome and the network at `place` the good parts of the other."""
        kept = self._networks[place]
        if price(found) < price(kept):
            self._networks[place], lesser = merge(self._graph, self._lanes[0], found, found, kept), kept
        else:
            self._networks[place], lesser = merge(self._graph, self._lanes[0], kept, start, found), found
        if fresh:  # it has a shape of its own, which may yet reheat better
            self._networks.append(lesser)

    def _sort(self) -> None:
        distinct = {f"{price(network):.10g}": network for network in self._networks}
        self._networks = sorted(distinct.values(), key=price)[:_MOST_NETWORKS]

    def _load(self, solution: Solution) -> None:
        self._seen = solution
        links = self._graph.numbers(solution.ends)
        if links is not None and (network := self._lanes[0].flipped(None, links, math.inf)) is not None:
            self._networks.append(network)
            self._sort()

    def _tasks(self, lanes: int) -> tuple[Round, list[Task]]:
        run, deadline = self._run, None
        if run.work_limit is not None:
            count, spent = min(_FIXED_BATCH, run.work_limit - self._moves), self._moves / run.work_limit
            round_ = self._plan.next_round(spent, (run.work_limit - self._moves) // count)
        else:  # paced by the clock, the lanes end together and the last round is cold by the time limit
            left_s, used_s = min(0.99 * run.remaining_s, 1e9), run.elapsed_s - self._began_s
            count, spent = lanes, used_s / (used_s + left_s + 1e-9)
            round_ = self._plan.next_round(spent, left_s * self._moves_per_s)
            deadline = time.monotonic() + max(round_.moves / self._moves_per_s, 1e-3)
        return round_, [self._plan.task(round_, self._networks, spent, deadline) for _ in range(count)]

    def _cool(self, tasks: list[Task], lanes: int) -> list[Snapshot | None]:
        lanes = min(lanes, len(tasks))
        self._lanes += [Lane(self._graph, self._start_links, self._halt) for _ in range(lanes - len(self._lanes))]
        idle: SimpleQueue[Lane] = SimpleQueue()
        for lane in self._lanes:
            idle.put(lane)

        def cool(task: Task) -> tuple[Snapshot | None, int]:
            lane = idle.get()
            try:
                return lane.cool(task), lane.moves_tried
            finally:
                idle.put(lane)

        self._halt[0], began = 0, time.monotonic()
        with ThreadPoolExecutor(lanes) as pool:
            try:
                futures = [pool.submit(cool, task) for task in tasks]
                while wait(futures, timeout=0.02).not_done and not self._run.over:
                    pass
            except KeyboardInterrupt:  # what the lanes have found is still worth having
                self._run.interrupted = True
            finally:
                self._halt[0] = 1
        outcomes = [future.result() for future in futures]
        moves = sum(tried for _, tried in outcomes)
        self._moves += moves
        if moves:
            self._moves_per_s = math.sqrt(self._moves_per_s * moves / lanes / (time.monotonic() - began))
        return [found for found, _ in outcomes]
