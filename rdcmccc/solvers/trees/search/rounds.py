"""Rounds of coolings on several threads. Each starts from the best tree, which then takes the good parts of all."""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from rdcmccc.model.geometry import Ints
from rdcmccc.solvers.core.instance import Links, Solution
from rdcmccc.solvers.core.run import Run
from rdcmccc.solvers.trees.parents import pruned, quickest_tree, routes_of
from rdcmccc.solvers.trees.search import moves
from rdcmccc.solvers.trees.search.forest import Neighbours
from rdcmccc.solvers.trees.search.merge import links_up, merge

_MOST_PAIRS = 200_000  # with more, only links between near sites are tried
_NEAR_PMUS, _NEAR_SITES = 24, 12
_FIXED_BATCH = 4  # coolings in a round under a work limit, where the number of cores must not show in the result
_FIRST_MOVES, _MOST_MOVES, _GROWTH = 20, 2_000, 2.0  # for each PMU, in one cooling
_HOTTEST, _COOLEST, _LAST = 0.6, 0.1, 0.01  # a cooling starts between the first two temperatures, and ends at the last
_HOT_MOVES = 300  # for each PMU; a shorter cooling could not undo the heat, so it starts cooler
_SLICES, _SLICE_MOVES = 20, 1_000  # the temperature falls, and the clock is read, between slices
_PATIENCE_MOVES = 10_000, 200  # with no gain, for each PMU and for each pair of them
_MOVE_WORK = 50  # moves that look at more sites than this use up patience faster


class TreeCooling(NamedTuple):
    seed: int
    moves: int
    temperature: float


class TreeSearch:
    """Improves on a run's best solution, a round at a time. The run must have one, and the kernels be ready."""

    def __init__(self, run: Run) -> None:
        assert run.best is not None
        self._run, self._instance = run, run.instance
        self._rng = np.random.default_rng(run.seed)
        self._moves = self._idle_moves = 0
        self._moves_per_pmu = float(_FIRST_MOVES)
        self._parents: Ints
        self._cost: float
        instance = run.instance
        few = instance.pair_count <= _MOST_PAIRS
        self._use(instance.all_links if few else instance.near_links(_NEAR_PMUS, _NEAR_SITES))
        self._load(run.best)

    @property
    def settled(self) -> bool:
        """Whether more rounds would be of no use, or the work limit is reached."""
        pmus, (each, each_pair) = self._instance.pmu_count, _PATIENCE_MOVES
        spent = self._moves >= (self._run.work_limit or math.inf)
        return spent or not self._cost or self._idle_moves >= pmus * (each + pmus * each_pair)

    def step(self, threads: int = 1) -> None:
        """One round on this many threads. It offers what it finds, and ends early if the run is over."""
        run, instance = self._run, self._instance
        if run.best is not None and run.best is not self._seen:  # another method found something better
            self._load(run.best)
        with ThreadPoolExecutor(threads) as pool:
            futures = [pool.submit(self._cool, cooling) for cooling in self._coolings(threads)]
            try:
                outcomes = [future.result() for future in futures]
            except KeyboardInterrupt:  # what the threads have found is still worth having
                run.interrupted = True
                outcomes = [future.result() for future in futures]
        before = self._cost
        for found, tried, work in outcomes:
            self._moves += tried
            self._idle_moves += max(tried, work // _MOVE_WORK)
            pair = (found, self._parents) if self._cost_of(found) <= self._cost else (self._parents, found)
            self._parents = pair[0] if run.over else merge(instance, *pair)
            self._cost = self._cost_of(self._parents)
        if self._cost < before * (1 - 1e-10):
            self._idle_moves = 0
            self._offer()

    def _use(self, links: Links) -> None:
        instance, self._links = self._instance, links
        home = quickest_tree(instance, links)[1]
        self._neighbours = Neighbours(links, home, instance.pmu_count, instance.limit, instance.metric)

    def _load(self, solution: Solution) -> None:
        """Routes may cross; the quickest ways over their links form a tree that is no dearer and no later."""
        instance, self._seen = self._instance, solution
        known, needed = instance.keys(*self._links.ends.T), instance.keys(*solution.ends.T)
        if (known[np.searchsorted(known, needed).clip(max=len(known) - 1)] != needed).any():
            self._use(instance.links(np.concatenate([self._links.ends, solution.ends])))
        self._parents = pruned(instance, quickest_tree(instance, instance.links(solution.ends))[0])
        self._cost = self._cost_of(self._parents)
        self._offer()

    def _offer(self) -> None:
        if self._run.offer(routes_of(self._instance, self._parents)):
            self._seen = self._run.best or self._seen

    def _cost_of(self, parents: Ints) -> float:
        return float(links_up(self._instance, parents)[0].sum())

    def _coolings(self, threads: int) -> list[TreeCooling]:
        pmus, work_limit = self._instance.pmu_count, self._run.work_limit
        length = int(self._moves_per_pmu * pmus)
        self._moves_per_pmu = min(_GROWTH * self._moves_per_pmu, _MOST_MOVES)
        if work_limit is not None:
            threads = min(_FIXED_BATCH, work_limit - self._moves)
            length = min(length, (work_limit - self._moves) // threads)
        heats = _COOLEST * (_HOTTEST / _COOLEST) ** self._rng.random(threads) * min(1, length / pmus / _HOT_MOVES)
        return [TreeCooling(int(self._rng.integers(1 << 62)), length, max(_LAST, heat)) for heat in heats.tolist()]

    def _cool(self, cooling: TreeCooling) -> tuple[Ints, int, int]:
        """The best tree that was met, or the last if none beat the start; the moves tried; and their work."""
        run, forest, best = self._run, self._neighbours.forest(cooling.seed), self._parents.copy()
        moves.plant(forest, best)
        began, seconds = time.monotonic(), 0.95 * run.remaining_s if run.work_limit is None else math.inf
        tried, size = 0, min(_SLICE_MOVES, 1 + cooling.moves // _SLICES)
        while not run.over:
            done = max(tried / cooling.moves, (time.monotonic() - began) / (seconds + 1e-3))  # cold by the time limit
            if done >= 1:
                break
            temperature = cooling.temperature * (_LAST / cooling.temperature) ** done
            tried += moves.anneal(forest, min(size, cooling.moves - tried), temperature, best)
        found = forest.sites["parent"].copy() if np.array_equal(best, self._parents) else best
        return found, tried, int(forest.state["work"][0])
