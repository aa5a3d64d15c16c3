"""From a problem to a verified design."""

import importlib
import math
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from types import ModuleType

from rdcmccc.errors import InputError, UnsupportedError
from rdcmccc.model import checks
from rdcmccc.model.design import Design, Shortfall
from rdcmccc.model.problem import Problem
from rdcmccc.solvers import outcome, prepare
from rdcmccc.solvers import start as starts
from rdcmccc.solvers.core.instance import Instance
from rdcmccc.solvers.core.progress import Progress
from rdcmccc.solvers.core.reduction import Reduction
from rdcmccc.solvers.core.run import STOPPED, Run
from rdcmccc.solvers.feasibility import verdicts

# Each is a module of `methods` with `refusal(instance) -> str | None` and `solve(run)`.
METHODS = ("auto", "sweep", "christofides", "paths", "ilp", "search", "exact")
IMPROVERS = ("auto", "ilp", "search", "exact")  # those that can start from a design
_PROVERS = ("auto", "ilp", "exact")

DEFAULT_TIME_LIMIT_S = 30.0
_LEAST_DIAGNOSIS_S = 5.0
_NARROWER_PROOF = "proofs hold for the links kept"  # in a note of release 1, whose bound may then be too high


def solve(
    problem: Problem,
    method: str = "auto",
    *,
    time_limit: float | None = None,
    work_limit: int | None = None,
    seed: int = 1,
    start: Design | None = None,
    on_progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
    gap: float | None = None,
    repair: bool = False,
) -> Design:
    """Design a network.

    Args:
        problem: What to solve.
        method: One of `METHODS`.
        time_limit: Seconds, not counting compiling or loading compiled code. With none given, "auto" stops once more
            time is unlikely to help, and says why in a note; no method then takes over 30, but for a work limit.
        work_limit: Moves to try, for "search". With the same seed it gives the same design on any number of cores.
        seed: For the methods' random choices.
        start: A design that is valid for this problem too. The result is no worse.
        on_progress: Called, perhaps from another thread, with each improvement.
        stop: Set it to end the solve and keep the best design so far. Ctrl-C does the same.
        gap: Stop once the design is at most this share above the best possible: 0.01 for 1%.
        repair: Take any design as the `start`, and mend it where it does not fit this problem.

    Returns:
        The design, which has passed `verify` if one was found. An infeasible problem raises nothing: see its `status`.

    Raises:
        InputError: An argument is out of range, or the start does not fit.
        UnsupportedError: The method cannot honour the problem or an argument.
        SolverError: A design failed its verification, and is withheld.

    >>> from rdcmccc import Sites
    >>> problem = Problem(Sites.from_xy([(0, 0), (3, 0), (0, 4)]), "0", ["1", "2"], delta_km=9)
    >>> solve(problem, "sweep").cost
    12.0
    """
    seed = checks.whole_number(seed, "The seed")
    limit_s, work_limit = _limits(method, time_limit, work_limit)
    if gap is not None and method not in _PROVERS:
        raise UnsupportedError(f"The {method} method gives no lower bound, so it cannot stop at a gap; use auto.")
    if start is not None and method not in IMPROVERS:
        raise UnsupportedError(f"The {method} method cannot start from a design; use auto or search.")
    if repair and start is None:
        raise InputError("There is nothing to repair: give a design as the start.")
    blank = Design(problem, "unknown", method, seed=seed, time_limit_s=limit_s, work_limit=work_limit)
    solving = _Solving(blank, on_progress, stop)
    solving.run.until_settled = time_limit is None and gap is None
    solving.run.gap = None if gap is None else checks.number(gap, "The gap")
    return solving.finish(start, repair)


def keep_proving(
    design: Design,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT_S,
    on_progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
) -> Design:
    """Go on from a design, to improve it or prove it the best. The design's lower bound is taken on trust.

    Args:
        design: A design that was found.
        time_limit: Seconds to go on for, unless the proof comes sooner.
        on_progress: As for `solve`.
        stop: As for `solve`.

    Returns:
        A design of the same problem that costs no more, with a lower bound that is no lower.

    Raises:
        InputError: The design is only a verdict, or the time limit is out of range.
    """
    if not design.found:
        raise InputError(f"There is no design to go on from: its status is {design.status}.")
    limit_s = checks.number(time_limit, "The time limit", above=True)
    solving = _Solving(
        Design(design.problem, "unknown", "exact", seed=design.seed, time_limit_s=limit_s), on_progress, stop
    )
    if design.lower_bound is not None and not any(_NARROWER_PROOF in note for note in design.notes):
        solving.known_bound = design.lower_bound
    found = solving.finish(design, repair=True)
    if found.cost > design.cost:  # it was stopped before it had the start in hand
        bound = max(found.lower_bound or 0.0, solving.known_bound or 0.0) or None
        found = replace(
            design,
            status=design.status if solving.known_bound else "feasible",
            lower_bound=bound,
            stopped=found.stopped,
        )
    return replace(found, notes=tuple(dict.fromkeys([*_lasting(design.notes), *found.notes])))


def _lasting(notes: tuple[str, ...]) -> list[str]:
    """All but those on how the last solve ended."""
    return [note for note in notes if not note.startswith(STOPPED) and _NARROWER_PROOF not in note]


def least_delta(problem: Problem, *, time_limit: float = DEFAULT_TIME_LIMIT_S) -> float | None:
    """Find the least delta at which every PMU can be served.

    Args:
        problem: Its own delta gives only the unit.
        time_limit: Seconds. If they cut the proof short, the result is the least delta that was shown to work.

    Returns:
        That delta, in the problem's unit; None if no delta works.

    Raises:
        InputError: The time limit is out of range.
    """
    time_limit = checks.number(time_limit, "The time limit", above=True)
    return verdicts.least_delta(Run(Instance(problem), time_limit=time_limit))


def shortfalls(problem: Problem, *, time_limit: float = DEFAULT_TIME_LIMIT_S) -> tuple[Shortfall, ...] | None:
    """The PMUs that cannot be served, with nothing designed: none if all can, and None if the time was too short."""
    reduction = Reduction(problem, prune=False)
    run = Run(Instance(problem, reduction), time_limit=time_limit)
    obstacles = verdicts.settle(run)
    if obstacles and math.isfinite(reduction.slack):
        return outcome.shortfalls_of(reduction, obstacles)
    return None if run.fallback is None else ()


def _limits(method: str, time_limit: float | None, work_limit: int | None) -> tuple[float | None, int | None]:
    checks.one_of(method, "The method", METHODS)
    if time_limit is not None:
        time_limit = checks.number(time_limit, "The time limit", above=True)
    if work_limit is None:
        return time_limit or DEFAULT_TIME_LIMIT_S, None
    if method != "search":
        raise UnsupportedError(f"The {method} method has no work limit; use search, or a time limit.")
    return time_limit, checks.whole_number(work_limit, "The work limit", least=1)


class _Solving:
    """One solve of the problem of a `blank` design, by its method and within its limits."""

    def __init__(
        self, blank: Design, on_progress: Callable[[Progress], object] | None, stop: threading.Event | None
    ) -> None:
        self._reduction = Reduction(blank.problem)
        instance = Instance(blank.problem, self._reduction)
        self._method = _method(blank.method, instance)
        self._blank = replace(blank, notes=tuple(outcome.problem_notes(self._reduction)))
        self._on_progress, self._stop = on_progress, stop
        self.known_bound: float | None = None
        self.run = Run(
            instance,
            time_limit=blank.time_limit_s,
            work_limit=blank.work_limit,
            seed=blank.seed,
            stop=stop,
            on_change=self._report,
        )

    def finish(self, start: Design | None, repair: bool) -> Design:
        with prepare.compiling_meanwhile(_kernel_packages(self._blank.method, self.run.instance)):
            return self._finish(start, repair)

    def _finish(self, start: Design | None, repair: bool) -> Design:
        run, reduction = self.run, self._reduction
        if start is not None and reduction.plain:
            try:
                run.offer(starts.own_routes(start, self._blank, reduction, run.instance))
            except InputError:
                if not repair:
                    raise
        if self.known_bound is not None:
            run.raise_bound(self.known_bound - reduction.fixed_cost)
        try:
            if self._blank.method in IMPROVERS and start is None and not run.instance.metric:
                _offer_while_compiling(run)
            if obstacles := verdicts.settle(run):
                return self._infeasible(obstacles)
            if (
                start is not None
                and run.best is None
                and (routes := starts.route_over(start, reduction, run, repair=repair))
            ):
                run.offer(routes)
            self._method.solve(run)
        except KeyboardInterrupt:
            run.interrupted = True
        if run.within_gap and not run.proven:
            run.note(f"{STOPPED} at the gap that was asked for.")
        return self._snapshot()()

    def _infeasible(self, obstacles: list[verdicts.Obstacle]) -> Design:
        reduction = self._reduction
        if math.isinf(reduction.slack):
            return self._snapshot()()
        if reduction.pruned:  # ask again, of every PMU by itself
            whole = Reduction(reduction.problem, prune=False)
            limit_s = max(self.run.remaining_s, _LEAST_DIAGNOSIS_S)
            run = Run(Instance(whole.problem, whole), time_limit=limit_s, stop=self._stop)
            if everyone := verdicts.settle(run):
                reduction, obstacles, self.run.notes = whole, everyone, run.notes
        return replace(self._snapshot()(), status="infeasible", shortfalls=outcome.shortfalls_of(reduction, obstacles))

    def _snapshot(self) -> Callable[[], Design]:
        run = self.run
        facts = replace(self._blank, notes=(*self._blank.notes, *run.notes), solve_s=run.elapsed_s, stopped=run.stopped)
        return partial(outcome.design_of, facts, self._reduction, run.best, run.lower_bound, self.known_bound)

    def _report(self, run: Run) -> None:
        if self._on_progress is not None:
            cost = None if run.best is None else run.best.cost + self._reduction.fixed_cost
            bound = outcome.true_bound(self._reduction, run.lower_bound, self.known_bound)
            bound = bound if cost is None or bound is None else min(bound, cost)
            self._on_progress(Progress(run.elapsed_s, run.stage, cost, bound, self._snapshot(), run.compiling))


def _kernel_packages(method: str, instance: Instance) -> set[str]:
    """The packages whose kernels this solve is likely to need. Any other is compiled when its turn comes."""
    proves, tree = method in ("auto", "exact"), instance.route_count == 1
    wanted = {
        "feasibility": proves or not instance.metric,
        "trees" if tree else "search": proves or method == "search",
        "proof": proves and not tree,
    }
    return {package for package, needed in wanted.items() if needed}


def _offer_while_compiling(run: Run) -> None:
    with run.off_the_clock():
        from rdcmccc.solvers.feasibility.preview import offer_while_compiling  # loads numba
    offer_while_compiling(run)


def _method(name: str, instance: Instance) -> ModuleType:
    module = importlib.import_module(f"rdcmccc.solvers.methods.{name}")  # each loads its own solver library alone
    if reason := module.refusal(instance):
        raise UnsupportedError(reason)
    return module
