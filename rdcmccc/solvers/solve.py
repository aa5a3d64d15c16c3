"""From a problem to a verified design: the door between ids and numbers."""

import importlib
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from types import ModuleType

from rdcmccc.errors import InputError, SolverError, UnsupportedError
from rdcmccc.model import checks, wording
from rdcmccc.model.candidates import Candidates
from rdcmccc.model.design import Design, Shortfall
from rdcmccc.model.problem import Problem
from rdcmccc.model.tolerances import OPTIMALITY_GAP
from rdcmccc.model.verify import verify
from rdcmccc.solvers.core.instance import Instance, Routes, Solution
from rdcmccc.solvers.core.progress import Progress
from rdcmccc.solvers.core.run import Run
from rdcmccc.solvers.feasibility import verdicts

# Each is a module of `methods` with `refusal(instance) -> str | None` and `solve(run)`.
METHODS = ("auto", "sweep", "christofides", "paths", "ilp", "search", "exact")
_IMPROVERS = ("auto", "ilp", "search", "exact")

DEFAULT_TIME_LIMIT_S = 30.0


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
) -> Design:
    """Solve a problem with one of `METHODS`. A design that is found has passed `verify`.

    - `time_limit`: seconds, not counting compiling or loading compiled code. It is 30 unless a work limit is given.
    - `work_limit`: moves to try, for "search". With the same seed it gives the same design on any number of cores.
    - `start`: a design whose routes are valid for this problem too. The result is no worse.
    - `on_progress`: called, perhaps from another thread, with each improvement.
    - `stop`: set it to end the solve and keep the best design so far. Ctrl-C does the same.

    An infeasible problem raises nothing: see the design's `status`. Raises InputError for a bad argument, and
    UnsupportedError if the method cannot honour the problem.

    >>> from rdcmccc import Sites
    >>> problem = Problem(Sites.from_xy([(0, 0), (3, 0), (0, 4)]), "0", ["1", "2"], delta_km=9)
    >>> solve(problem, "sweep").cost
    12.0
    """
    seed = checks.whole_number(seed, "The seed")
    time_limit, work_limit = _limits(method, time_limit, work_limit)
    candidates = Candidates(problem)
    instance = Instance(problem, candidates)
    module = _method(method, instance)
    notes = tuple(_problem_notes(problem, candidates))
    blank = Design(problem, "unknown", method, notes=notes, seed=seed, time_limit_s=time_limit, work_limit=work_limit)

    def snapshot(run: Run) -> Callable[[], Design]:
        facts = replace(blank, notes=(*notes, *run.notes), solve_s=run.elapsed_s, stopped=run.stopped)
        return partial(_design, facts, candidates, run.best, run.lower_bound)

    def report(run: Run) -> None:
        if on_progress is not None:
            cost, bound = None if run.best is None else run.best.cost, run.lower_bound
            bound = bound if cost is None or bound is None else min(bound, cost)
            on_progress(Progress(run.elapsed_s, run.stage, cost, bound, snapshot(run), run.compiling))

    run = Run(instance, time_limit=time_limit, work_limit=work_limit, seed=seed, stop=stop, on_change=report)
    if start is not None:
        run.offer(_start_routes(start, blank, candidates))
    try:
        if obstacles := verdicts.settle(run):
            shortfalls = tuple(_shortfall(obstacle, candidates.ids) for obstacle in obstacles)
            return replace(snapshot(run)(), status="infeasible", shortfalls=shortfalls)
        module.solve(run)
    except KeyboardInterrupt:
        run.interrupted = True
    return snapshot(run)()


def least_delta(problem: Problem, *, time_limit: float = DEFAULT_TIME_LIMIT_S) -> float | None:
    """The least delta, in the problem's unit, at which every PMU can be served; None if no delta works.

    If the time limit cuts the proof short, it is the least delta that was shown to work.
    """
    time_limit = checks.number(time_limit, "The time limit", above=True)
    return verdicts.least_delta(Run(Instance(problem), time_limit=time_limit))


def _limits(method: str, time_limit: float | None, work_limit: int | None) -> tuple[float | None, int | None]:
    checks.one_of(method, "The method", METHODS)
    if time_limit is not None:
        time_limit = checks.number(time_limit, "The time limit", above=True)
    if work_limit is None:
        return time_limit or DEFAULT_TIME_LIMIT_S, None
    if method != "search":
        raise UnsupportedError(f"The {method} method has no work limit; use search, or a time limit.")
    return time_limit, checks.whole_number(work_limit, "The work limit", least=1)


def _method(name: str, instance: Instance) -> ModuleType:
    module = importlib.import_module(f"rdcmccc.solvers.methods.{name}")  # each loads its own solver library alone
    if reason := module.refusal(instance):
        raise UnsupportedError(reason)
    return module


def _problem_notes(problem: Problem, candidates: Candidates) -> Iterator[str]:
    sites = [problem.sites[i] for i in candidates.ids]
    crowd = Counter((site.lat, site.lon) for site in sites)
    if candidates.geometric and (twins := [site.id for site in sites if crowd[site.lat, site.lon] > 1]):
        yield f"Sites {wording.list_text(twins)} share positions; a straight link at one position has length 0."
    if candidates.set_aside:
        yield (
            f"{wording.count_text(candidates.set_aside, 'listed link')} set aside for an existing or cheaper link "
            "between the same sites; proofs hold for the links kept."
        )
    if candidates.too_long:
        yield f"{wording.count_text(candidates.too_long, 'corridor')} left out as longer than the longest span."


def _start_routes(start: Design, blank: Design, candidates: Candidates) -> Routes:
    if blank.method not in _IMPROVERS:
        raise UnsupportedError(f"The {blank.method} method cannot start from a design; use auto or search.")
    number = candidates.numbers
    try:
        routes = {number[p]: [[number[i] for i in route] for route in start.routes[p]] for p in blank.problem.pmus}
        _design(blank, candidates, Instance(blank.problem, candidates).solution(routes), None)
    except KeyError as missing:
        raise InputError(f"The start design does not fit this problem, at site {missing}.") from None
    except SolverError as violation:
        raise InputError(f"The start design does not fit this problem. {violation.__notes__[0]}") from None
    return routes


def _shortfall(obstacle: verdicts.Obstacle, ids: list[str]) -> Shortfall:
    cut_links = tuple((ids[a], ids[b]) for a, b in obstacle.cut_links)
    cut_sites = tuple(ids[site] for site in obstacle.cut_sites)
    return Shortfall(ids[obstacle.pmu], obstacle.least_delta, obstacle.exact, cut_links, cut_sites)


def _design(facts: Design, candidates: Candidates, best: Solution | None, bound: float | None) -> Design:
    if best is None:
        return replace(facts, lower_bound=bound)
    ids = candidates.ids
    routes = {ids[p]: tuple(tuple(map(ids.__getitem__, r)) for r in best.routes[p]) for p in sorted(best.routes)}
    design = replace(facts, status="feasible", links=tuple(candidates.links(best.ends)), routes=routes)
    if bound is not None and bound > design.cost * (1 + OPTIMALITY_GAP) + 1e-9:
        design = replace(design, notes=(*design.notes, "A solver's lower bound lay above this design and was dropped."))
    elif bound is not None:
        proven = bound >= design.cost * (1 - OPTIMALITY_GAP)
        design = replace(design, status="optimal" if proven else "feasible", lower_bound=min(bound, design.cost))
    if violations := verify(design):
        error = SolverError(f"The design from {design.method} did not pass verification, and is withheld.")
        error.add_note(violations[0])
        raise error
    return design
