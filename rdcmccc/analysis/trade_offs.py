"""What does a tighter delay cost, or one more fault survived?

A design for a tight rule also meets a looser one, and a lower bound for a loose rule also holds for a tighter one.
So each point of a curve takes the cheapest design from its tight side and the highest bound from its loose side.
"""

import threading
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal

import numpy as np

from rdcmccc.analysis.breakdown import Row, break_down, in_delta_unit
from rdcmccc.analysis.compare import figures_row
from rdcmccc.analysis.remedies import with_delta
from rdcmccc.analysis.steps import OnStep, Steps
from rdcmccc.errors import InputError, UnsupportedError
from rdcmccc.model import checks, wording
from rdcmccc.model.design import Design
from rdcmccc.model.problem import Problem
from rdcmccc.model.tolerances import OPTIMALITY_GAP
from rdcmccc.model.verify import verify
from rdcmccc.solvers.solve import least_delta

POINT_TIME_LIMIT_S = 2.5

_NEVER_BINDS = 1e4  # times the least delta


@dataclass(frozen=True)
class Curve:
    """A design for each value of what is `varied`, in rising order. A curve that was `stopped` has fewer points."""

    varied: Literal["delta", "faults"]
    designs: tuple[Design, ...] = field(repr=False)
    notes: tuple[str, ...] = ()
    stopped: bool = False

    def rows(self) -> list[Row]:
        return [self._setting(design.problem) | figures_row(design) for design in self.designs]

    def _setting(self, problem: Problem) -> Row:
        return {"R": problem.faults} if self.varied == "faults" else {f"Delta ({problem.delay_unit})": problem.delta}


def cost_against_delta(
    problem: Problem,
    *,
    points: int = 10,
    method: str = "auto",
    time_limit: float = POINT_TIME_LIMIT_S,
    seed: int = 1,
    start: Design | None = None,
    on_progress: OnStep | None = None,
    stop: threading.Event | None = None,
) -> Curve:
    """Solve at `points` deltas, from the least that works to where delta stops mattering. The cost never rises.

    The problem's own delta is one of the points if it lies between those two. `time_limit` is for each point.
    `start` is a design of this problem: no point that it would serve is dearer.
    """
    steps = Steps(checks.whole_number(points, "The number of points", least=2), stop, on_progress)
    time_limit = checks.number(time_limit, "The time limit", above=True)
    known = _known(problem, start)
    steps.tell("finding the least delta")
    least = least_delta(problem, time_limit=max(time_limit, 5.0))
    if least is None:
        return Curve("delta", (), ("No delta was found that serves every PMU: some have too few disjoint routes.",))

    def solve_at(delta: float) -> Design:
        at = with_delta(problem, delta)
        best = _best_known(at, known)
        if best is not None and best.status == "optimal":
            steps.done += 1
            return best
        with suppress(UnsupportedError):  # a method that cannot start from a design begins afresh
            if best is not None:
                return steps.solve(at, method, time_limit, seed, best)
        return steps.solve(at, method, time_limit, seed)

    steps.tell("solving with no bound on delay")
    known.append(solve_at(min(_NEVER_BINDS * max(least, 1.0), checks.LARGEST)))
    if not known[-1].found or steps.stopped:
        return Curve("delta", (), () if steps.stopped else (known[-1].summary(),), steps.stopped)
    *deltas, enough = _deltas(wording.round_up(least), _delta_needed(known[-1]), problem.delta, points)
    steps.total, first = len(deltas) + 1, len(known)
    last = replace(known[-1], problem=with_delta(problem, enough))
    notes = () if deltas else ("Delta costs nothing here: the cheapest design found meets the least delta that works.",)

    def curve(count: int, stopped: bool) -> Curve:
        return Curve("delta", _shared([*known[first:count], last], known[:count]), notes, stopped)

    for delta in deltas:
        if not steps.stopped:
            steps.tell(f"solving for a delta of {delta:g} {problem.delay_unit}", partial(curve, len(known), True))
            known.append(solve_at(delta))
    return curve(len(known), steps.stopped)


def cost_against_faults(
    problem: Problem,
    *,
    most_faults: int = 2,
    method: str = "auto",
    time_limit: float = POINT_TIME_LIMIT_S,
    seed: int = 1,
    start: Design | None = None,
    on_progress: OnStep | None = None,
    stop: threading.Event | None = None,
) -> Curve:
    """Solve for each R from 0 to `most_faults` at the problem's delta. The cost never falls.

    An R that is infeasible stays on the curve, as a design that says why. `time_limit` and `start` are as for
    `cost_against_delta`.
    """
    steps = Steps(checks.whole_number(most_faults, "The largest R") + 1, stop, on_progress)
    known = [design for design in _known(problem, start) if problem.bound == "path"]
    notes = () if problem.bound == "path" else ("The cycle bound needs R = 1, so this curve uses the path bound.",)
    solved: list[Design] = []

    def curve(count: int, stopped: bool) -> Curve:
        return Curve("faults", _shared(solved[:count], known + solved[:count]), notes, stopped)

    for faults in range(steps.total):
        if not steps.stopped:
            steps.tell(f"solving for R = {faults}", partial(curve, len(solved), True))
            at = replace(problem, faults=faults, bound="path")
            solved.append(steps.solve(at, method, time_limit, seed))
    return curve(len(solved), steps.stopped)


def _known(problem: Problem, start: Design | None) -> list[Design]:
    if start is not None and start.problem != problem:
        raise InputError("The start design is of another problem; give one of this problem, or none.")
    return [] if start is None else [start]


def _deltas(least: float, enough: float, own: float, points: int) -> list[float]:
    """Rising deltas that crowd toward the least, where the cost changes fastest."""
    enough = max(least, wording.round_up(enough))
    inner = least * (enough / least) ** (np.linspace(0, 1, points)[1:-1] ** 1.4)
    if len(inner) and least < own < enough:
        inner = np.delete(inner, np.abs(inner - own).argmin())
        return sorted({least, own, enough, *map(wording.round_up, inner.tolist())})
    return sorted({least, enough, *map(wording.round_up, inner.tolist())})


def _delta_needed(design: Design) -> float:
    worst = break_down(design).worst
    assert worst is not None
    return in_delta_unit(design.problem, worst)


def _shared(points: Sequence[Design], known: Sequence[Design]) -> tuple[Design, ...]:
    """The points, each with what the others have found."""
    return tuple(_best_known(point.problem, known) or point for point in points)


def _best_known(problem: Problem, known: Sequence[Design]) -> Design | None:
    """The cheapest of these designs that serves the problem, under the highest of their bounds that holds for it."""
    fitted = (_fitted(design, problem) for design in known if design.found and design.problem.faults >= problem.faults)
    by_cost = sorted(fitted, key=lambda design: design.cost)
    best = next((design for design in by_cost if not verify(design)), None)
    if best is None:
        return None
    bound = max(_bounds(problem, known), default=None)
    if bound is None:
        return best
    proven = bound >= best.cost * (1 - OPTIMALITY_GAP)
    return replace(best, status="optimal" if proven else "feasible", lower_bound=min(bound, best.cost))


def _bounds(problem: Problem, known: Sequence[Design]) -> Iterable[float]:
    for design in known:
        looser = design.problem.delta >= problem.delta and design.problem.faults <= problem.faults
        if looser and design.lower_bound is not None:
            yield design.lower_bound


def _fitted(design: Design, problem: Problem) -> Design:
    """The design put to another problem, with no claim of proof and without the routes that a smaller R spares."""
    if design.problem.faults > problem.faults:
        routes = {pmu: own[: problem.faults + 1] for pmu, own in design.routes.items()}
        used = {link.ends for own in routes.values() for route in own for link in design.links_on(route)}
        design = replace(design, routes=routes, links=tuple(link for link in design.links if link.ends in used))
    return replace(design, problem=problem, status="feasible", lower_bound=None)
