"""What does a tighter delay cost, or one more fault survived?

A design for a tight rule also meets a looser one, and a lower bound for a loose rule also holds for a tighter one.
So each point of a curve takes the cheapest design from its tight side and the highest bound from its loose side.
"""

import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal

import numpy as np

from rdcmccc.analysis.breakdown import Row, break_down, in_delta_unit, links_on_no_route
from rdcmccc.analysis.compare import figure_rows
from rdcmccc.analysis.remedies import with_delta
from rdcmccc.analysis.steps import OnStep, Steps
from rdcmccc.errors import InputError, UnsupportedError
from rdcmccc.model import checks, wording
from rdcmccc.model.design import Design, Route
from rdcmccc.model.parallel import wholes
from rdcmccc.model.problem import Problem
from rdcmccc.model.tolerances import OPTIMALITY_GAP
from rdcmccc.model.verify import verify
from rdcmccc.solvers.solve import least_delta

POINT_TIME_LIMIT_S = 2.5

_NEVER_BINDS = 1e4  # times the least delta


@dataclass(frozen=True)
class Curve:
    """Cost against one setting of a problem.

    Args:
        varied: The setting.
        designs: A design for each of its values, in rising order.
        notes: What the user should know, in sentences.
        stopped: Whether the user ended the work, so that points are missing.
    """

    varied: Literal["delta", "faults"]
    designs: tuple[Design, ...] = field(repr=False)
    notes: tuple[str, ...] = ()
    stopped: bool = False

    def rows(self) -> list[Row]:
        """A row for each point, with its cost, lower bound, gap and worst delay."""
        rows = figure_rows(self.designs)
        return [self._setting(design.problem) | row for design, row in zip(self.designs, rows, strict=True)]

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

    Args:
        problem: What to vary. Its own delta is one of the points if it lies between those two.
        points: How many deltas to solve for; at least 2.
        method: The one of `METHODS` that solves each point.
        time_limit: The seconds for each point.
        seed: The seed of each solve.
        start: A design of this problem. No point that it would serve is dearer.
        on_progress: Called with a `Step` as each point begins.
        stop: Set it to end the work and keep the points so far.

    Returns:
        The curve. If no delta serves every PMU it has no points, and its notes say so.

    Raises:
        InputError: An argument is out of range, or `start` is of another problem.
        UnsupportedError: The method cannot honour the problem.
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

    Args:
        problem: What to vary. With a backup center the curve starts at R = 1.
        most_faults: The largest R.
        method: The one of `METHODS` that solves each point.
        time_limit: The seconds for each point.
        seed: The seed of each solve.
        start: A design of this problem. No point that it would serve is dearer.
        on_progress: Called with a `Step` as each point begins.
        stop: Set it to end the work and keep the points so far.

    Returns:
        The curve. An R that is infeasible stays on it, as a design that says why.

    Raises:
        InputError: An argument is out of range, or `start` is of another problem.
        UnsupportedError: The method cannot honour the problem at some R.
    """
    least = len(problem.centers) - 1
    values = range(least, checks.whole_number(most_faults, "The largest R", least=least) + 1)
    time_limit = checks.number(time_limit, "The time limit", above=True)
    steps = Steps(len(values), stop, on_progress)
    known = [design for design in _known(problem, start) if problem.bound == "path"]
    notes = tuple(_faults_notes(problem, most_faults))
    solved: list[Design] = []

    def curve(count: int, stopped: bool) -> Curve:
        return Curve("faults", _shared(solved[:count], known + solved[:count]), notes, stopped)

    for faults in values:
        if not steps.stopped:
            steps.tell(f"solving for R = {faults}", partial(curve, len(solved), True))
            at = replace(problem, faults=faults, bound="path")
            solved.append(steps.solve(at, method, time_limit, seed))
    return curve(len(solved), steps.stopped)


def _faults_notes(problem: Problem, most_faults: int) -> Iterator[str]:
    if problem.bound == "cycle":
        yield "The cycle bound needs R = 1, so this curve uses the path bound."
    if problem.backup_center is not None:
        yield "A backup center needs a route to each center, so this curve starts at R = 1."
    if most_faults > 1 and replace(problem, faults=1).spurs_shared:
        yield "Spurs are shared only at R = 1. At a higher R, one PMU on a spur makes the problem infeasible."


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
        routes = {pmu: _one_to_each_center_first(own)[: problem.faults + 1] for pmu, own in design.routes.items()}
        design = replace(design, routes=routes)
        spared, whole = links_on_no_route(design), wholes(design)
        required = set(map(frozenset, problem.require))
        links = [link for link in design.links if link not in spared or whole[link].ends in required]
        ends = {end for link in links for end in link.ends}
        design = replace(design, links=tuple(links), splices=tuple(s for s in design.splices if s.id in ends))
    return replace(design, problem=problem, status="feasible", lower_bound=None)


def _one_to_each_center_first(routes: Sequence[Route]) -> tuple[Route, ...]:
    centers = [route[-1] for route in routes]
    return tuple(routes[at] for at in sorted(range(len(routes)), key=lambda at: centers.index(centers[at]) < at))
