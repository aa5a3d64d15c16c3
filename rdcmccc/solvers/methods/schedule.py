"""Search, bound and proof at once: the prover takes one core while it is of use, and the search the others.

With no time limit, the schedule's clock is the work that two cores would have got through. The search and the prover
exchange results only between the search's rounds, at fixed readings of that clock, so the result is the same on any
machine. With a time limit the clock is the real one, and neither waits for the other.
"""

import contextlib
import importlib
import itertools
import math
from functools import partial

from rdcmccc.runtime import compiled
from rdcmccc.runtime.child import core_count
from rdcmccc.solvers.core.instance import Instance
from rdcmccc.solvers.core.rounds import Rounds
from rdcmccc.solvers.core.run import STOPPED, Run, RunHandle
from rdcmccc.solvers.methods import construct
from rdcmccc.solvers.methods.engines import Engines, engines_for
from rdcmccc.solvers.proof import sizes
from rdcmccc.solvers.proof.tree_bound import tree_bound
from rdcmccc.solvers.proof.worker import Worker

# How long a solve with no time limit takes, in work on each of two cores. These four set the wall times.
CITY_WORK = 6.0  # up to some 40 PMUs
STATE_WORK = 17.0  # from some 120 PMUs, and the least for `exact` and for a gap that was asked for
MOST_WORK = 50.0  # for thousands of PMUs
_WORK_PER_PMU = 0.14, 0.04  # on the way to a state's, and beyond

_SITES_PER_PMU = 10  # so many sites make as much work as one PMU
_CITY_WEIGHT = 1.25  # of the search's work on the clock, in a city: it is done sooner than the prover
_START_WORK = 1.0  # to start the prover's process
_LEAD_WORK, _LEAD_SHARE = 0.6, 0.25  # the prover may be this far ahead, so that it need not wait for a long round
_WAIT_WORK = 0.1  # the clock's step once the search has finished
_AT_ONCE_STEPS = 1_000  # for a first bound, before anything is compiled or loaded
_BOUND_SHARE = 0.4  # of the solve, the prover keeps its core even where a proof is out of reach
_FAR_GAP = 0.04
_CLOSE_GAP = 0.002  # once it has done a city's work, auto ends at this gap, which is far less than any price is off
_FEW_PMUS = 60  # one core is ample for their search, so the prover keeps the other and goes on narrowing the gap


def planned_work(instance: Instance) -> float:
    size, (at_first, beyond) = max(instance.pmu_count, instance.site_count / _SITES_PER_PMU), _WORK_PER_PMU
    return max(CITY_WORK, min(at_first * size, STATE_WORK), min(beyond * size, MOST_WORK))


def search_and_prove(run: Run, *, insist: bool) -> None:
    """With `insist` the prover keeps its core even where a proof is out of reach."""
    run.enter("building a first design")
    run.raise_bound(0.0)
    construct.offer_quick(run)
    if run.best is None or run.over:
        return
    steps = itertools.count()
    bound, complete = tree_bound(run.instance, lambda: next(steps) > _AT_ONCE_STEPS)
    run.raise_bound(bound)
    if run.over:
        return
    with run.off_the_clock():
        engines = engines_for(run.instance)
    can_search = compiled.ready(run, engines.search_kernels, load=False)  # the two compile side by side
    can_prove = all(compiled.ready(run, warm_up, load=False) for warm_up in engines.proof_kernels)
    if run.stopped:
        return
    run.work, run.planned_work = 0.0, max(planned_work(run.instance), STATE_WORK * (insist or run.gap is not None))
    with contextlib.closing(_prover(run, engines, needs_tree=not complete, able=can_prove)) as prover:
        searcher = engines.searcher(run) if can_search and compiled.ready(run, engines.search_kernels) else None
        run.enter("searching")
        _take_turns(run, searcher, prover, insist)
        if run.stopped:
            prover.collect()
    if insist and prover.finished and not run.over:
        run.note("This problem is too large for branch and cut; the design is the search's, with a lower bound.")
    if not run.over:
        why = "it had done the work that a problem of this size gets"
        why = why if run.done >= 1 else "more work was unlikely to gain much"
        run.ending = f"{STOPPED} by itself: {why}. Keep proving, or give a time limit, to go on."


def _take_turns(run: Run, searcher: Rounds | None, prover: Worker, insist: bool) -> None:
    in_step, end, large = run.time_limit is None, run.planned_work, planned_work(run.instance) > CITY_WORK
    weight = 1.0 if large else _CITY_WEIGHT
    may_leave = not insist and run.instance.pmu_count > _FEW_PMUS and not run.instance.sparse
    while not run.over and run.done < 1:
        lead = _LEAD_SHARE * end if large else min(_LEAD_WORK, _WAIT_WORK + run.work)
        prover.allow(min(run.work + lead, end) if in_step else math.inf)
        if in_step and not insist and run.gap is None and run.work > CITY_WORK and _gap_under(run, _CLOSE_GAP):
            return
        if searcher is not None and not searcher.finished:
            if may_leave and prover.busy and run.done > _BOUND_SHARE and not _gap_under(run, _FAR_GAP):
                prover.close()
            if not prover.busy and run.stage != "searching":
                run.enter("searching")
            if in_step:  # it has one core to the end, and the other from when the prover is likely to leave
                leaves = run.work if not prover.busy else max(run.work, _BOUND_SHARE * end) if may_leave else end
                searcher.budget = searcher.work + ((end - run.work) + (end - leaves)) / weight
            before = searcher.work
            searcher.step(max(1, core_count() - prover.busy))
            run.spend(weight * (searcher.work - before) / (2 - prover.busy))
            prover.collect(run.work if in_step else None)
        elif prover.busy:
            run.spend(_WAIT_WORK)
            prover.collect(run.work if in_step else math.inf)
        else:
            return


def _gap_under(run: Run, share: float) -> bool:
    assert run.best is not None and run.lower_bound is not None
    return run.best.cost - run.lower_bound < share * (run.best.cost + run.instance.fixed_cost)


def _prover(run: Run, engines: Engines, *, needs_tree: bool, able: bool) -> Worker:
    """Start it now, so that it gets ready while the search does."""
    if in_thread := able and sizes.tiny(run.instance):
        with run.off_the_clock():
            importlib.import_module(engines.prover)
        able = all(compiled.ready(run, warm_up) for warm_up in engines.proof_kernels)
    task = partial(_prove, needs_tree, engines.prover if able and engines.prover_fits else None)
    return Worker(run, task, work=0.0 if in_thread else _START_WORK, in_thread=in_thread)


def _prove(needs_tree: bool, prover: str | None, handle: RunHandle, instance: Instance) -> None:
    if needs_tree:
        handle.raise_bound(tree_bound(instance, lambda: handle.over)[0])
    if prover is not None:
        importlib.import_module(prover).prove(handle, instance)
