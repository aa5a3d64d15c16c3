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
from rdcmccc.model.design import Design
from rdcmccc.model.problem import Problem
from rdcmccc.solvers import easing, outcome, prepare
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
        time_limit: Seconds, not counting compiling or loading compiled code. With none given, the solve does an amount
            of work that grows with the problem, and the same problem and seed give the same links on any number of
            cores, however busy they are. Only "ilp" then still stops by the clock, after 30 s.
        work_limit: Moves to try, for "search".
        seed: For the methods' random choices.
        start: A design that is valid for this problem too. The result is no worse. Its lower bound is kept too, if
            this problem is the same as its own, or only requires or forbids more links.
        on_progress: Called, perhaps from another thread, with each improvement.
        stop: Set it to end the solve and keep the best design so far. Ctrl-C does the same.
        gap: Stop once the design is at most this share above the best possible: 0.01 for 1%.
        repair: Take any design as the `start`, and mend it where it does not fit this problem.

    Returns:
        The design, which has passed `verify` if one was found. An infeasible problem raises nothing: see its `status`.
        Where the problem lets PMUs be eased or left out, see its `eased` and `unserved`.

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
    gap = None if gap is None else checks.number(gap, "The gap")
    blank = Design(problem, "unknown", method, seed=seed, time_limit_s=limit_s, work_limit=work_limit)
    if on_progress is not None:
        on_progress(Progress(0.0, "preparing the links", None, None, partial(replace, blank)))
    if problem.ease_infeasible or problem.leave_out_infeasible:
        solved, reasons = easing.ease(problem, time_limit=limit_s, stop=stop)
        blank = replace(blank, problem=solved).for_request(problem, reasons)
    return _Solving(blank, method, on_progress, stop, gap).finish(start, repair)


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
        A design of the same problem that costs no more, with a lower bound that is no lower. It keeps its `method`,
        and a note says that "exact" went on from it.

    Raises:
        InputError: The design is only a verdict, or the time limit is out of range.
    """
    if not design.found:
        raise InputError(f"There is no design to go on from: its status is {design.status}.")
    limit_s = checks.number(time_limit, "The time limit", above=True)
    lasting = [note for note in design.notes if note != design.ending and design.bound_holds]
    if design.method not in ("auto", "exact"):
        lasting.append(f"The exact method went on from {design.method}'s design.")
    blank = replace(design, status="unknown", links=(), routes={}, splices=(), lower_bound=None, bound_holds=True)
    blank = replace(blank, notes=tuple(lasting), ending="", time_limit_s=limit_s, work_limit=None)
    solving = _Solving(blank, "exact", on_progress, stop)
    found = solving.finish(design, repair=True)
    if found.cost > design.cost:  # it was stopped before it had the start in hand
        status = design.status if design.bound_holds else "feasible"
        found = replace(found, status=status, links=design.links, routes=design.routes, splices=design.splices)
    return found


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


def _bound_kept(start: Design, problem: Problem) -> float | None:
    """The start's lower bound, if every design of this problem is a design of the start's too, at the same cost."""
    old = start.problem
    required, forbidden = ({*map(frozenset, pairs)} for pairs in (problem.require, problem.forbid))
    if not (required >= {*map(frozenset, old.require)} and forbidden >= {*map(frozenset, old.forbid)}):
        return None
    known, usable = {link.ends for link in start.links}, set(old.sites.ids if old.relays == "all" else old.equipped)
    for ends in required - {*map(frozenset, old.require)} - known:
        if not (old.link_options.straight and ends <= usable):  # a required pair with no candidate gains one
            return None
    if problem.spurs_shared and len(forbidden) > len(old.forbid):  # a link may become a spur, which can be shared
        return None
    same = replace(problem, require=(), forbid=()) == replace(old, require=(), forbid=())
    return start.lower_bound if same and start.found and start.bound_holds else None


def _limits(method: str, time_limit: float | None, work_limit: int | None) -> tuple[float | None, int | None]:
    checks.one_of(method, "The method", METHODS)
    if time_limit is not None:
        time_limit = checks.number(time_limit, "The time limit", above=True)
    if work_limit is None:
        return time_limit or (DEFAULT_TIME_LIMIT_S if method == "ilp" else None), None
    if method != "search":
        raise UnsupportedError(f"The {method} method has no work limit; use search, or a time limit.")
    return time_limit, checks.whole_number(work_limit, "The work limit", least=1)


class _Solving:
    """One solve of the problem of a `blank` design, within its limits."""

    def __init__(
        self,
        blank: Design,
        method: str,
        on_progress: Callable[[Progress], object] | None,
        stop: threading.Event | None,
        gap: float | None = None,
    ) -> None:
        self._reduction = Reduction(blank.problem)
        instance = Instance(blank.problem, self._reduction)
        self._name, self._method = method, _method(method, instance)
        self._blank = replace(blank, notes=(*blank.notes, *outcome.problem_notes(self._reduction)))
        self._on_progress, self._stop = on_progress, stop
        self._known_bound: float | None = None
        self.run = Run(
            instance,
            time_limit=blank.time_limit_s,
            work_limit=blank.work_limit,
            seed=blank.seed,
            stop=stop,
            on_change=self._report,
        )
        self.run.gap = gap

    def finish(self, start: Design | None, repair: bool) -> Design:
        run, reduction = self.run, self._reduction
        self._known_bound = None if start is None else _bound_kept(start, self._blank.problem)
        if start is not None and reduction.plain:
            try:
                run.offer(starts.own_routes(start, self._blank, reduction, run.instance))
            except InputError:
                if not repair:
                    raise
        if self._known_bound is not None:
            run.raise_bound(self._known_bound - reduction.fixed_cost)
        try:
            with prepare.compiling_meanwhile(_kernel_packages(self._name, run.instance)):
                if self._name in IMPROVERS and start is None and not run.instance.metric:
                    _offer_while_compiling(run)
                if obstacles := verdicts.decide(run):
                    return self._infeasible(obstacles)
                if start is not None and run.best is None:
                    starts.offer_routes_over(start, reduction, run, repair=repair)
                self._method.solve(run)
        except KeyboardInterrupt:
            run.interrupted = True
        return self._snapshot(self._ending())()

    def _ending(self) -> str:
        run = self.run
        if run.proven or run.stopped or run.best is None:
            return ""
        if run.within_gap:
            return f"{STOPPED} at the gap that was asked for."
        timed_out = f"{STOPPED} at its time limit of {run.time_limit:g} s." if run.remaining_s <= 0 else ""
        return f"{timed_out} {run.ending}".strip()

    def _infeasible(self, obstacles: list[verdicts.Obstacle]) -> Design:
        reduction = self._reduction
        if math.isinf(reduction.slack):
            return self._snapshot()()
        found = outcome.Diagnosis(reduction).shortfalls(obstacles)
        if reduction.pruned:  # ask again, of every PMU by itself
            limit_s = None if self.run.time_limit is None else max(self.run.remaining_s, _LEAST_DIAGNOSIS_S)
            found = easing.shortfalls(reduction.problem, time_limit=limit_s, stop=self._stop) or found
        return replace(self._snapshot()(), status="infeasible", shortfalls=found)

    def _snapshot(self, ending: str = "") -> Callable[[], Design]:
        run = self.run
        paced_by_clock = self._name in ("auto", "search", "exact") and run.time_limit is not None
        facts = replace(
            self._blank,
            notes=tuple(dict.fromkeys([*self._blank.notes, *run.notes])),
            solve_s=run.elapsed_s,
            stopped=run.stopped,
            ending=ending,
            hindrance=run.hindrance,
            repeatable=not (run.stopped or run.remaining_s <= 0 or (paced_by_clock and run.best)),
        )
        return partial(outcome.design_of, facts, self._reduction, run.best, run.lower_bound, self._known_bound)

    def _report(self, run: Run) -> None:
        if self._on_progress is not None:
            cost = None if run.best is None else run.best.cost + self._reduction.fixed_cost
            bound = outcome.true_bound(self._reduction, run.lower_bound, self._known_bound)
            bound = bound if cost is None or bound is None else min(bound, cost)
            progress = Progress(run.elapsed_s, run.stage, cost, bound, self._snapshot(), run.compiling, run.done)
            self._on_progress(progress)


def _kernel_packages(method: str, instance: Instance) -> set[str]:
    """The packages whose kernels this solve is likely to need. Any other is compiled when its turn comes."""
    proves, tree = method in ("auto", "exact"), instance.most_routes == 1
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
