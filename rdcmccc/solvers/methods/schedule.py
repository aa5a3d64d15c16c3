"""Search, bound and proof at once: the prover takes one core while it is of use, and the search all the others."""

from __future__ import annotations

import contextlib
import importlib
import math
import time

from rdcmccc.runtime import compiled
from rdcmccc.runtime.child import core_count
from rdcmccc.solvers.core.instance import Instance
from rdcmccc.solvers.core.run import Run
from rdcmccc.solvers.methods import construct
from rdcmccc.solvers.methods.engines import Engines, engines_for
from rdcmccc.solvers.methods.settling import CEILING_S, Settling
from rdcmccc.solvers.proof import sizes
from rdcmccc.solvers.proof.tree_bound import tree_bound
from rdcmccc.solvers.proof.worker import ChildSolver, LocalHandle, RunHandle, Worker

_AT_ONCE_S = 0.05  # for a first bound, before anything is compiled or loaded
_BOUND_S, _BOUND_SHARE = 4.0, 0.3  # the prover keeps its core for this long, and for this share of the time limit
_FAR_GAP, _FAR_PMUS = 0.04, 200
_RISE, _RISE_S = 0.004, 6.0  # within a given limit, a bound that rises this much in this time is worth its core
_STALE_S, _STALE_FACTOR = 5.0, 4  # a search is stale after this long, and this many times the time of its last gain
_FEW_PMUS = 60  # one core is ample for their search, so the prover keeps the other and goes on narrowing the gap


def search_and_prove(run: Run, *, insist: bool) -> None:
    """With `insist` the prover keeps its core even where a proof is out of reach."""
    settling = Settling(run) if run.until_settled and not insist else None
    settled = False
    if settling is not None:
        run.time_limit = CEILING_S
    run.enter("building a first design")
    run.raise_bound(0.0)
    construct.offer_quick(run)
    if run.best is None or run.proven:
        return
    soon = time.monotonic() + _AT_ONCE_S
    bound, complete = tree_bound(run.instance, lambda: time.monotonic() > soon)
    run.raise_bound(bound)
    if run.over:
        return
    with run.off_the_clock():
        engines = engines_for(run.instance)
    can_search, can_prove = _compile(run, engines)
    if run.stopped:
        return
    with contextlib.ExitStack() as stack:
        prover = _Prover(run, engines, stack, needs_tree=not complete, able=can_prove)
        searcher = engines.searcher(run) if can_search and compiled.ready(run, engines.search_kernels) else None
        run.enter("searching")
        worker = stack.enter_context(Worker(run, prover.work))
        rise, lender = _Rise(run), _Lender(run, engines)
        while not run.over:
            searching = searcher is not None and not searcher.settled
            if settling is None and not worker.loan.lent:
                worker.loan.lent = lender.can_spare(searching=searching) and worker.loan.wanted
            taken = worker.busy * (1 + worker.loan.lent)
            searching = searching and not (worker.loan.lent and taken >= core_count())
            if settling is not None and (settled := settling.reached(searching=searching, proving=worker.busy)):
                break
            if searcher is not None and searching:
                rising = settling is None and rise.goes_on()
                if not insist and not rising and _out_of_reach(run):
                    worker.dismiss()
                if not worker.busy and run.stage != "searching":
                    run.enter("searching")
                searcher.step(max(1, core_count() - taken))
            elif worker.busy:
                worker.wait()
            else:
                break
    if settling is not None:
        settling.explain(settled)
    if insist and prover.finished and not run.proven:
        run.note("This problem is too large for branch and cut; the design is the search's, with a lower bound.")


class _Rise:
    """Watches the bound."""

    def __init__(self, run: Run) -> None:
        self._run, self._bound, self._since_s = run, 0.0, run.elapsed_s

    def goes_on(self) -> bool:
        """Whether it has risen by a good share of late."""
        bound, now = self._run.lower_bound or 0.0, self._run.elapsed_s
        if bound > self._bound * (1 + _RISE):
            self._bound, self._since_s = bound, now
        return now < self._since_s + _RISE_S


class _Lender:
    """Judges when a second core would do more for the proof than for the search."""

    def __init__(self, run: Run, engines: Engines) -> None:
        self._run, self._cost, self._gain_s = run, math.inf, 0.0
        self._possible = core_count() > 1 and all(map(compiled.is_compiled, engines.proof_kernels))

    def can_spare(self, *, searching: bool) -> bool:
        run = self._run
        assert run.best is not None
        if run.best.cost < self._cost:
            self._cost, self._gain_s = run.best.cost, run.elapsed_s
        stale = run.elapsed_s > max(_STALE_S, _STALE_FACTOR * self._gain_s)
        near = (run.lower_bound or 0.0) >= self._cost * (1 - _FAR_GAP)
        return self._possible and run.remaining_s > _STALE_S and (not searching or (stale and near))


def _out_of_reach(run: Run) -> bool:
    """Whether the prover has had its time for a bound, and a proof is not to be hoped for."""
    assert run.best is not None and run.lower_bound is not None
    late = run.elapsed_s > max(_BOUND_S, _BOUND_SHARE * (run.elapsed_s + run.remaining_s))
    pmus, far = run.instance.pmu_count, run.lower_bound < run.best.cost * (1 - _FAR_GAP)
    return late and pmus > (_FEW_PMUS if far else _FAR_PMUS)


def _compile(run: Run, engines: Engines) -> tuple[bool, bool]:
    """Wait for the search's kernels and the prover's, which compile side by side. Say whether each can be used."""
    can_search = compiled.ready(run, engines.search_kernels, load=False)
    return can_search, all(compiled.ready(run, warm_up, load=False) for warm_up in engines.proof_kernels)


class _Prover:
    """Loads the prover, or starts its process, so that it gets ready while the search does."""

    def __init__(self, run: Run, engines: Engines, stack: contextlib.ExitStack, needs_tree: bool, able: bool) -> None:
        self._instance = instance = run.instance
        self._needs_tree, self._in_process = needs_tree, able and sizes.tiny(instance)
        self._child: ChildSolver | None = None
        self.finished = False
        if self._in_process:
            with run.off_the_clock():
                importlib.import_module(engines.prover)
            self._in_process = all(compiled.ready(run, warm_up) for warm_up in engines.proof_kernels)
        elif able and engines.prover_fits:
            self._child = stack.enter_context(ChildSolver(LocalHandle(run), _prove, instance))

    def work(self, handle: LocalHandle) -> None:
        if self._needs_tree:
            handle.raise_bound(tree_bound(self._instance, lambda: handle.over)[0])
        if self._in_process:
            _prove(handle, self._instance)
        elif self._child is not None:
            with self._child:
                self._child.relay(handle)
        self.finished = not handle.over


def _prove(handle: RunHandle, instance: Instance) -> None:
    importlib.import_module(engines_for(instance).prover).prove(handle, instance)
