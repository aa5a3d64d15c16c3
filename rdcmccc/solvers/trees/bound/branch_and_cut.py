"""Rounds of cuts and pricing on the LP, and branching where it stays fractional."""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.solvers.core.instance import CENTER, Instance
from rdcmccc.solvers.trees.bound import layers as layered
from rdcmccc.solvers.trees.bound.arcs import Arcs
from rdcmccc.solvers.trees.bound.cuts import ENOUGH, Cuts
from rdcmccc.solvers.trees.bound.flow_cuts import flow_cuts
from rdcmccc.solvers.trees.bound.layers import Layers
from rdcmccc.solvers.trees.bound.lp import Prices, TreeLP
from rdcmccc.solvers.trees.bound.route_cuts import route_cuts
from rdcmccc.solvers.trees.bound.target import Target
from rdcmccc.solvers.trees.parents import routes_of

_FIRST_COLUMNS = 100  # for each PMU
_NEW_COLUMNS = 5  # for each site, in one round
_LIKELY_COLUMNS = 20  # for each column in use
_ROUND_WORK, _COLUMN_WORK, _FLOW_WORK = 1e-3, 5e-8, 2e-7
_CREEP = 1e-3
_WHOLE = 1e-5
_RELAY_DOUBT = 0.2  # a relay whose use is this far from 0 and 1 is branched on before any arc
_STALLED_ROUNDS, _STALLED_GAIN = 8, 0.03  # so many rounds must close this share of the gap, or it is time to branch


class Branch(NamedTuple):
    """The trees without the `barred` arcs and with these `relays`. None costs less than `bound`."""

    bound: float
    number: int
    barred: Ints
    relays: Ints


class BranchAndCut:
    def __init__(self, instance: Instance, target: Target, arcs: Arcs, layers: Layers) -> None:
        self._instance, self._target, self.arcs = instance, target, arcs
        self._lp = TreeLP(layers, arcs.least_children, target.run)
        self._rng = np.random.default_rng(1)
        self._may_be_late = arcs.may_be_late
        self.bound = 0.0  # that this LP gave, without branching
        self._gap = math.inf  # when columns were last closed

    @property
    def cuts(self) -> Cuts:
        return self._lp.cuts

    def start(self, promise: Floats, cuts: Cuts) -> None:
        """Begin with these cuts, and with the columns of least `promise`."""
        self._lp.add_columns(*_least(promise, _FIRST_COLUMNS * self._instance.pmu_count))
        self._drop_closed()
        self._lp.add_cuts(cuts)

    def tighten(self, hurried: bool) -> None:
        """Raise the bound without branching, for as long as that pays."""
        self.bound = self._bound(0.0, at_root=True, hurried=hurried)

    def branch(self, most: float = math.inf) -> None:
        """Always split the branch of the lowest bound, until none can hold a better tree or `most` were tried."""
        target, numbers, none = self._target, itertools.count(1), np.empty(0, np.int64)
        waiting, given_up = [Branch(target.bound, 0, none, none)], math.inf
        while waiting and target.raise_bound(min(waiting[0].bound, given_up)) and (most := most - 1) >= 0:
            branch = heapq.heappop(waiting)
            if branch.bound > target.ceiling:
                continue
            self._lp.restrict(branch.barred, branch.relays)
            bound = self._bound(branch.bound, at_root=False)
            if bound <= target.ceiling:
                halves = self._halves()
                given_up = given_up if halves else min(given_up, bound)
                for barred, relays in halves:
                    choices = np.r_[branch.barred, barred], np.r_[branch.relays, relays]
                    heapq.heappush(waiting, Branch(bound, -next(numbers), *choices))
        if not waiting:
            target.raise_bound(given_up)

    def _bound(self, bound: float, at_root: bool, hurried: bool = False) -> float:
        """Cut and price until nothing is left to add, or the LP is fractional and has stalled."""
        lp, target, values = self._lp, self._target, []
        while not target.over and lp.solve():
            prices = lp.price(_NEW_COLUMNS)
            target.run.spend(_ROUND_WORK + _COLUMN_WORK * prices.reduced.size)
            bound = max(bound, prices.bound)
            self._offer()
            if at_root:
                target.raise_bound(bound)
            if bound > target.ceiling:
                break
            rounds = _STALLED_ROUNDS if at_root else 2
            priced_out = lp.value - prices.bound < _STALLED_GAIN * (target.ceiling - bound)
            values.append(bound)
            gain = bound - values[-1 - rounds] if len(values) > rounds else math.inf
            needed = _STALLED_GAIN * (target.ceiling - bound)
            if at_root and hurried:
                needed = max(needed, target.bound - bound)
            if priced_out and gain < needed and (hurried or self._halves()):
                break
            if priced_out or at_root:
                lp.drop_idle_cuts()
            if not lp.add_columns(*prices.wanted) + self._separate(prices):
                break
            if at_root:
                self._eliminate(prices)
        return bound

    def _separate(self, prices: Prices) -> int:
        """Each likely column is given a little more than it has, which favours cuts that few of them enter."""
        lp, layers = self._lp, self._lp.layers
        pmus, used = 1 + self._rng.permutation(self._instance.pmu_count), lp.values > _WHOLE / 100
        support = lp.arcs[used], lp.spans[used], lp.values[used]
        likely = _least(prices.reduced, _LIKELY_COLUMNS * len(support[0]))
        arcs, spans = np.r_[support[0], likely[0]], np.r_[support[1], likely[1]]
        values = np.r_[support[2], np.full(len(likely[0]), _CREEP)]
        added = 0
        for timed in sorted({False, layers.price.shape[1] > 1}):
            found = lp.add_cuts(flow_cuts(layers, arcs, spans, values, pmus, timed=timed), ENOUGH)
            added += found or lp.add_cuts(flow_cuts(layers, *support, pmus, timed=timed), ENOUGH)
        if self._may_be_late and (not added or layers.width.max() > 1):
            values[len(support[0]) :] = 0.0
            added += lp.add_cuts(route_cuts(layers, arcs, spans, values, pmus, self._rng), ENOUGH)
        self._target.run.spend(_ROUND_WORK + _FLOW_WORK * len(pmus) * len(arcs))
        return added

    def _eliminate(self, prices: Prices) -> None:
        gap = self._target.ceiling - prices.bound
        if gap < 0.9 * self._gap:
            self._gap = gap
            layered.eliminate(self._lp.layers, prices.reduced, gap)
            self._drop_closed()

    def _drop_closed(self) -> None:
        self.arcs = self.arcs.keep(self._lp.drop_closed())

    def _offer(self) -> None:
        """Give each site the parent that the LP likes best, and offer that if it is a tree."""
        lp, instance = self._lp, self._instance
        arcs = np.flatnonzero(amounts := np.bincount(lp.arcs, lp.values.clip(0), 1))
        arcs = arcs[np.argsort(amounts[arcs])]
        above = np.arange(instance.site_count)
        above[lp.layers.head[arcs]] = lp.layers.tail[arcs]
        parents = above.copy()
        for _ in range(len(above).bit_length()):
            above = above[above]
        if (above[instance.pmus] == CENTER).all():
            self._target.run.offer(routes_of(instance, parents))

    def _halves(self) -> list[tuple[Ints, Ints]]:
        """Two sets of arcs to bar and relays to use, of which each tree obeys one, and the LP's solution neither."""
        lp, none = self._lp, np.empty(0, np.int64)
        head, amounts = lp.layers.head, np.bincount(lp.arcs, lp.values, len(lp.layers.head))
        use = np.bincount(head, amounts, self._instance.site_count)
        doubt = np.minimum(use, 1 - use)
        doubt[: self._instance.pmu_count + 1] = 0
        if doubt.max() > _RELAY_DOUBT:
            return [(np.flatnonzero(head == doubt.argmax()), none), (none, np.array([doubt.argmax()]))]
        doubt = np.minimum(amounts, 1 - amounts)
        if doubt.max(initial=0) <= _WHOLE:
            return []
        arc = np.where(doubt > _WHOLE, doubt * (self.arcs.cost + self.arcs.cost.mean()), -1).argmax()
        rivals = np.flatnonzero(head == head[arc])
        return [(np.array([arc]), none), (rivals[rivals != arc], head[[arc]])]


def _least(costs: Floats, count: int) -> tuple[Ints, Ints]:
    """The arcs and the spans of this many open columns of least cost, and of all that have none; by cost."""
    flat = costs.ravel()
    chosen = np.flatnonzero(np.isfinite(flat))
    if count < len(chosen):
        chosen = np.union1d(chosen[np.argpartition(flat[chosen], count)[:count]], np.flatnonzero(flat <= 0))
    return np.divmod(chosen[np.argsort(flat[chosen], kind="stable")], costs.shape[1])
