"""Rounds of coolings on several threads. Each starts from the best tree, which then takes the good parts of all."""

import math
from typing import NamedTuple

import numpy as np

from rdcmccc.model.geometry import Ints
from rdcmccc.solvers.core.instance import Links, Solution
from rdcmccc.solvers.core.rounds import Effort, Outlook, Rounds
from rdcmccc.solvers.core.run import Run
from rdcmccc.solvers.trees.parents import pruned, quickest_tree, routes_of
from rdcmccc.solvers.trees.search import moves
from rdcmccc.solvers.trees.search.forest import Neighbours
from rdcmccc.solvers.trees.search.merge import links_up, merge

_MOST_PAIRS = 200_000  # with more, only links between near sites are tried
_NEAR_PMUS, _NEAR_SITES = 24, 12
_FIRST_MOVES, _MOST_MOVES, _GROWTH = 20, 2_000, 2.0  # for each PMU, in one cooling
_HOTTEST, _COOLEST, _LAST = 0.6, 0.1, 0.01  # a cooling starts between the first two temperatures, and ends at the last
_HOT_MOVES = 300  # for each PMU; a shorter cooling could not undo the heat, so it starts cooler
_PATIENCE_MOVES = 10_000, 200  # with no gain, for each PMU and for each pair of them
_MOVES_PER_WORK = 200_000  # moves that are slower than this use up patience faster

# Work, fitted over problems of many kinds and sizes: for each thing that the kernels count, a move, a call from Python,
_TIMED_WORK, _SCANNED_WORK, _MOVE_WORK, _CALL_WORK = 3e-8, 6e-9, 1e-7, 3e-5
_COOLING_WORK, _SITE_WORK = 2e-3, 2e-6  # and to start and merge a cooling


class TreeCooling(NamedTuple):
    seed: int
    temperature: float


class TreeSearch(Rounds):
    """The search where every PMU needs one route."""

    def __init__(self, run: Run, budget: float = math.inf) -> None:
        super().__init__(run, budget)
        assert run.best is not None
        self._instance = instance = run.instance
        self._rng = np.random.default_rng(run.seed)
        self._at_gain = 0, 0.0  # the moves and the work until then
        self._moves_per_pmu = float(_FIRST_MOVES)
        self._parents: Ints
        self._cost: float
        self._use(instance.near_links(_NEAR_PMUS, _NEAR_SITES, all_up_to=_MOST_PAIRS))
        self._load(run.best)

    @property
    def _exhausted(self) -> bool:
        pmus, (each, each_pair) = self._instance.pmu_count, _PATIENCE_MOVES
        idle = max(self._moves - self._at_gain[0], (self.work - self._at_gain[1]) * _MOVES_PER_WORK)
        return not self._cost or idle >= pmus * (each + pmus * each_pair)

    def _round(self, outlook: Outlook, threads: int) -> None:
        run, instance, pmus = self._run, self._instance, self._instance.pmu_count
        before, length = self._cost, max(1, int(min(self._moves_per_pmu * pmus, outlook.moves_left)))
        self._moves_per_pmu = min(_GROWTH * self._moves_per_pmu, _MOST_MOVES)
        heats = _COOLEST * (_HOTTEST / _COOLEST) ** self._rng.random(outlook.coolings)
        heats *= min(1, length / pmus / _HOT_MOVES)
        coolings = [TreeCooling(int(self._rng.integers(1 << 62)), max(_LAST, heat)) for heat in heats.tolist()]
        for found in self._cool_all(self._cool, coolings, length, threads):
            pair = (found, self._parents) if self._cost_of(found) <= self._cost else (self._parents, found)
            self._parents = pair[0] if run.over else merge(instance, *pair)
            self._cost = self._cost_of(self._parents)
            self.work += _COOLING_WORK + _SITE_WORK * instance.site_count
        if self._cost < before * (1 - 1e-10):
            self._at_gain = self._moves, self.work
            self._offer(routes_of(instance, self._parents))

    def _use(self, links: Links) -> None:
        instance, self._links = self._instance, links
        home = quickest_tree(instance, links)[1]
        self._neighbours = Neighbours(links, home, instance.limits[instance.pmus], instance.metric)

    def _load(self, solution: Solution) -> None:
        """Routes may cross; the quickest ways over their links form a tree that is no dearer and no later."""
        instance = self._instance
        known, needed = instance.keys(*self._links.ends.T), instance.keys(*solution.ends.T)
        if (known[np.searchsorted(known, needed).clip(max=len(known) - 1)] != needed).any():
            self._use(instance.links(np.concatenate([self._links.ends, solution.ends])))
        self._parents = pruned(instance, quickest_tree(instance, instance.links(solution.ends))[0])
        self._cost = self._cost_of(self._parents)
        self._offer(routes_of(instance, self._parents))

    def _cost_of(self, parents: Ints) -> float:
        return float(links_up(self._instance, parents)[0].sum())

    def _cool(self, cooling: TreeCooling, effort: Effort) -> Ints:
        """The best tree that was met, or the last if none beat the start."""
        forest, best = self._neighbours.forest(cooling.seed), self._parents.copy()
        moves.plant(forest, best)
        for stage, (progress, count) in enumerate(effort.stages(), 1):
            moves.anneal(forest, count, cooling.temperature * (_LAST / cooling.temperature) ** progress, best)
            timed, scanned = forest.state[["timed", "scanned"]][0].tolist()
            effort.moves += count
            effort.work = timed * _TIMED_WORK + scanned * _SCANNED_WORK + effort.moves * _MOVE_WORK + stage * _CALL_WORK
        return forest.sites["parent"].copy() if np.array_equal(best, self._parents) else best
