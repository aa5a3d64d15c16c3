"""The ladder of bounds for a tree: each step is stronger and slower than the last, and the top one is a proof."""

from typing import NamedTuple

import numpy as np

from rdcmccc.model.geometry import Floats
from rdcmccc.solvers.core.instance import Instance
from rdcmccc.solvers.core.run import RunHandle
from rdcmccc.solvers.trees.bound import layers as layered
from rdcmccc.solvers.trees.bound.arcs import MOST_ARCS, Arcs, arcs_of
from rdcmccc.solvers.trees.bound.ascent import ascend
from rdcmccc.solvers.trees.bound.branch_and_cut import BranchAndCut
from rdcmccc.solvers.trees.bound.cuts import Cuts
from rdcmccc.solvers.trees.bound.layers import ALWAYS, Layers
from rdcmccc.solvers.trees.bound.target import Target

_MOST_COLUMNS = 6_000_000
_LEAST_SPANS, _MOST_SPANS = 16, 32
_LEAST_ARCS = 24  # into each site
_FIRST_BRANCHES = 200
_PAIR_WORK, _COLUMN_WORK, _SLICE_WORK = 1e-6, 3e-8, 0.15


class Start(NamedTuple):
    """What dual ascent leaves for the LP. `promise` is each column's route cost, as `eliminate` gives it."""

    bound: float
    arcs: Arcs
    layers: Layers
    promise: Floats
    cuts: Cuts


def prove(run: RunHandle, instance: Instance) -> None:
    """Raise the run's bound until it meets the best design, the run is over, or the problem's size bars the way."""
    while run.best_cost and not run.over:
        run.enter("searching and bounding")
        arcs = arcs_of(instance, run.best_cost)
        run.spend(_PAIR_WORK * min(instance.pair_count, MOST_ARCS))
        target = Target(run, arcs.cost)
        _climb(instance, target, arcs)
        if not target.outdated:
            return


def _climb(instance: Instance, target: Target, arcs: Arcs) -> None:
    plain = _ascend(target, arcs.timeless(), 1)
    if target.over:
        return
    kept = layered.open_arcs(plain.layers)
    plain = plain._replace(cuts=plain.cuts._replace(levels=np.full_like(plain.cuts.levels, ALWAYS)))
    timed = _ascend_in_time(target, arcs.keep(kept).timely()) if arcs.may_be_late else None
    if target.over:
        return
    target.run.enter("searching and proving")
    layers = layered.layers_of(arcs, 1)
    layers.price[~kept] = np.inf
    solver = _tighten(instance, target, plain._replace(arcs=arcs, layers=layers), timed is not None)
    if timed is not None and not target.over:
        if solver.bound >= timed.bound and arcs.complete:
            solver.branch(_FIRST_BRANCHES)
        if not target.over:
            solver = _tighten(instance, target, timed, False)
    if not target.over and solver.arcs.complete:
        solver.branch()


def _ascend_in_time(target: Target, arcs: Arcs) -> Start:
    times = int((arcs.latest - arcs.earliest).max()) + 1
    spans = min(times, int(np.clip(_MOST_COLUMNS // max(1, len(arcs.cost)), _LEAST_SPANS, _MOST_SPANS)))
    if spans * len(arcs.cost) > _MOST_COLUMNS:
        arcs = arcs.thinned(max(_LEAST_ARCS, _MOST_COLUMNS // spans // len(arcs.earliest))).timely()
        spans = min(spans, max(1, _MOST_COLUMNS // len(arcs.cost)))
    return _ascend(target, arcs, spans)


def _ascend(target: Target, arcs: Arcs, spans: int) -> Start:
    layers = layered.layers_of(arcs, spans)

    def report(bound: float) -> bool:
        target.run.spend(min(_SLICE_WORK, 10 * _COLUMN_WORK * layers.price.size))
        return target.raise_bound(bound)

    bound, reduced, cuts = ascend(layers, arcs.cost, report)
    target.run.spend(_COLUMN_WORK * layers.price.size)
    promise = reduced if target.over else layered.eliminate(layers, reduced, target.ceiling - bound)
    return Start(bound, arcs, layers, promise, cuts)


def _tighten(instance: Instance, target: Target, start: Start, hurried: bool) -> BranchAndCut:
    solver = BranchAndCut(instance, target, start.arcs, start.layers)
    solver.start(start.promise, start.cuts)
    solver.tighten(hurried)
    return solver
