"""Running a study's cases on an executor, and picking up where an earlier run ended."""

import os
import threading
from collections.abc import Generator, Iterable, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, suppress
from functools import partial
from itertools import product
from typing import Any

from rdcmccc.analysis.steps import OnStep, Steps
from rdcmccc.analysis.study.checkpoint import Checkpoint, Result, case_key
from rdcmccc.analysis.study.results import Study, StudyCase
from rdcmccc.errors import InputError, SolverError
from rdcmccc.model import checks, wording
from rdcmccc.model.problem import Bound, Problem, Relays
from rdcmccc.model.sites import Site, Sites
from rdcmccc.solvers.solve import solve

PAPER_SHARES = (0.15, 0.20, 0.25, 0.30, 0.35)  # those of Phoenix
PAPER_TUCSON_SHARES = (0.40, 0.45, 0.50, 0.55, 0.60)
PAPER_DELTAS_KM = (100.0, 150.0, 200.0, 250.0)
PAPER_DRAWS = 3
CASE_TIME_LIMIT_S = 60.0
PROVERS = ("auto", "exact", "ilp")


def run_study(
    sites: Sites,
    control_center: str,
    *,
    shares: Iterable[float] = PAPER_SHARES,
    deltas_km: Iterable[float] = PAPER_DELTAS_KM,
    draws: int = PAPER_DRAWS,
    seed: int = 1,
    bound: Bound = "path",
    relays: Relays = "none",
    method: str = "auto",
    time_limit: float = CASE_TIME_LIMIT_S,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    on_progress: OnStep | None = None,
    stop: threading.Event | None = None,
) -> Study:
    """Set the sweep against the optimum, with R = 1, for each share of PMUs, delta and draw.

    Args:
        sites: The sites from which PMUs are drawn.
        control_center: Its id or name.
        shares: The shares of the sites that have a PMU, each from 0 to 1.
        deltas_km: The delay bounds.
        draws: How many seeded draws of PMUs each share has.
        seed: Draw d takes its PMUs with the seed `seed` + d - 1, the same at every delta.
        bound: As in `Problem`.
        relays: As in `Problem`.
        method: How each optimum is sought: "auto", "exact" or "ilp".
        time_limit: The seconds for each optimum.
        executor: Runs the cases, and is left open. Without one they run one after another.
        checkpoint: A file that keeps each finished case. Give it again to resume, or to widen the study.
        on_progress: Called with a `Step` as each case ends.
        stop: Set it, or press Ctrl-C, to get the cases finished so far. A case cut short is no result.

    Returns:
        The finished cases, and their tables.

    Raises:
        InputError: An argument is out of range, or the checkpoint cannot be read or written.
        SolverError: A worker of the executor ended unexpectedly.
    """
    shares, deltas_km = _values(shares, "PMU share"), _values(deltas_km, "delta")
    draws = checks.whole_number(draws, "The number of draws", least=1)
    seed = checks.whole_number(seed, "The seed")
    time_limit = checks.number(time_limit, "The time limit", above=True)
    checks.one_of(method, "The method for the optimum", PROVERS)
    center = sites.find(str(control_center)).id
    problems = {}
    for share, draw in product(shares, range(1, draws + 1)):
        pmus = sites.draw(share, seed=seed + draw - 1, without=center)
        used = _bare(sites, sites.ids if relays == "all" else (center, *pmus))
        for delta in deltas_km:
            problems[share, delta, draw] = Problem(used, center, pmus, delta_km=delta, bound=bound, relays=relays)
    keys = {case: case_key(problem, method, seed) for case, problem in problems.items()}

    kept = Checkpoint(checkpoint)
    results = {key: result for key in keys.values() if (result := kept.get(key, time_limit))}
    notes = _checkpoint_notes(sum(key in results for key in keys.values()), kept.damaged)
    waiting = {key: problems[case] for case, key in keys.items() if key not in results}
    steps = Steps(len(keys), stop, on_progress)

    def study(finished: Mapping[str, Result]) -> Study:
        cases = tuple(
            StudyCase(share, delta, draw, len(problems[share, delta, draw].pmus), *finished[key][:5])
            for (share, delta, draw), key in sorted(keys.items())
            if key in finished
        )
        return Study(tuple(shares), tuple(deltas_km), draws, cases, notes)

    def tell() -> None:
        steps.done = sum(key in results for key in keys.values())
        steps.tell("solving cases", partial(study, dict(results)))

    tell()
    with suppress(KeyboardInterrupt), closing(_solved(waiting, method, time_limit, seed, executor, steps)) as solved:
        for key, result in solved:
            kept.add(key, result)
            results[key] = result
            tell()
    return study(results)


def _values(values: Iterable[float], what: str) -> tuple[float, ...]:
    listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else []
    if not listed:
        raise InputError(f"A study needs a list of at least one {what}, not {values!r}.")
    return tuple(sorted({checks.number(value, f"Each {what}", above=True) for value in listed}))


def _bare(sites: Sites, ids: Iterable[str]) -> Sites:
    """Only what a solver needs, since each case may travel to another machine."""
    wanted = set(ids)
    return Sites((Site(site.id, site.lat, site.lon) for site in sites if site.id in wanted), planar=sites.planar)


def _checkpoint_notes(resumed: int, damaged: int) -> tuple[str, ...]:
    notes = [f"{wording.count_text(resumed, 'case')} came from the checkpoint."] if resumed else []
    if damaged:
        notes.append(f"{wording.count_text(damaged, 'line')} of the checkpoint could not be read, and went unused.")
    return tuple(notes)


def _solved(
    problems: Mapping[str, Problem], method: str, time_limit: float, seed: int, executor: Executor | None, steps: Steps
) -> Generator[tuple[str, Result], None, None]:
    """Each result as it comes. When this ends, cases that wait are cancelled, and those on threads are stopped."""
    with ExitStack() as on_exit:
        if executor is None:
            executor = on_exit.enter_context(ThreadPoolExecutor(1))
        halt = threading.Event()
        on_exit.callback(halt.set)
        work = partial(_solve_case, method=method, time_limit=time_limit, seed=seed)
        if isinstance(executor, ThreadPoolExecutor):  # neither of these can be sent to another process
            work = partial(work, stop=halt, on_progress=steps.relay)
        pending = {}
        for key, problem in problems.items():
            future = executor.submit(work, problem)
            on_exit.callback(future.cancel)
            pending[future] = key
        while pending and not steps.stopped:
            done = wait(pending, timeout=0.1, return_when=FIRST_COMPLETED).done
            for future in sorted(done, key=lambda future: future.exception() is not None):  # keep results, then raise
                try:
                    key, result = pending.pop(future), future.result()
                except BrokenExecutor as error:
                    raise SolverError("A worker of the study ended unexpectedly; a checkpoint resumes it.") from error
                if result is None:
                    steps.interrupted = True
                else:
                    yield key, result


def _solve_case(problem: Problem, *, method: str, time_limit: float, **options: Any) -> Result | None:
    sweep = best = solve(problem, "sweep", **options)
    if sweep.found and not sweep.stopped:
        best = solve(problem, method, time_limit=time_limit, start=sweep, **options)
    if best.stopped:
        return None
    sweep_km, best_km = (design.cost if design.found else None for design in (sweep, best))
    return Result(best.status, sweep_km, best_km, best.lower_bound, best.solve_s, time_limit)
