"""What does a tighter delay cost, or one more fault survived?

A design for a tight rule also meets a looser one, and a lower bound for a loose rule also holds for a tighter one.
So each point of a curve takes the cheapest design from its tight side and the highest bound from its loose side.
"""

import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import partial
from typing import Literal

import numpy as np

from rdcmccc.analysis.breakdown import Row, in_delta_unit, links_on_no_route, pmu_delay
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
from rdcmccc.solvers.easing import ease, shortfalls
from rdcmccc.solvers.solve import least_delta

POINT_TIME_LIMIT_S = 2.5

_NEVER_BINDS = 1e4  # times the least delta
_ALWAYS_BINDS = 1e-9


@dataclass(frozen=True)
class Curve:
    """Cost against one setting of a problem.

    Args:
        varied: The setting.
        designs: A design for each of its values, in rising order.
        notes: What the user should know, in sentences.
        stopped: Whether the user ended the work, so that points are missing.
        of_class: The class whose setting is varied; empty if that is the problem's own.
        pmus: The ids of the PMUs of that class.
    """

    varied: Literal["delta", "faults"]
    designs: tuple[Design, ...] = field(repr=False)
    notes: tuple[str, ...] = ()
    stopped: bool = False
    _: KW_ONLY
    of_class: str = ""
    pmus: tuple[str, ...] = field(default=(), repr=False)

    @property
    def values(self) -> tuple[float, ...]:
        """The delta or the R of each point."""
        value_of = Problem.delta_of if self.varied == "delta" else Problem.faults_of
        return tuple(value_of(design.asked, (self.pmus or design.asked.pmus)[0]) for design in self.designs)

    def rows(self) -> list[Row]:
        """A row for each point, with its cost, lower bound, gap and worst delay."""
        return [
            {"R" if self.varied == "faults" else f"Delta ({design.problem.delay_unit})": value} | row
            for design, value, row in zip(self.designs, self.values, figure_rows(self.designs, self.pmus), strict=True)
        ]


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
    of_class: str | None = None,
) -> Curve:
    """Solve at `points` deltas, from the least that works to where delta stops mattering. The cost never rises.

    Args:
        problem: What to vary. Its own delta is one of the points if it lies between those two. PMUs that it eases
            or leaves out stay so at every point, so that the costs can be compared.
        points: How many deltas to solve for; at least 2.
        method: The one of `METHODS` that solves each point.
        time_limit: The seconds for each point.
        seed: The seed of each solve.
        start: A design of this problem. No point that it would serve is dearer.
        on_progress: Called with a `Step` as each point begins.
        stop: Set it to end the work and keep the points so far.
        of_class: The one of `problem.classes` to vary, if there are several. The others keep their needs.

    Returns:
        The curve. If no delta serves every PMU it has no points, and its notes say so.

    Raises:
        InputError: An argument is out of range, or `start` is of another problem.
        UnsupportedError: The method cannot honour the problem.
    """
    steps = Steps(checks.whole_number(points, "The number of points", least=2), stop, on_progress)
    time_limit = checks.number(time_limit, "The time limit", above=True)
    known, asked = _known(problem, start), problem
    name, members = _class(asked, of_class, "delta")
    steps.tell("finding the least delta")
    problem, reasons = ease(asked, stop=stop)
    flags = {flag: getattr(asked, flag) for flag in ("ease_infeasible", "leave_out_infeasible")}
    with suppress(InputError):  # with a backup center and only single routes left, the flags must stay
        problem = replace(problem, ease_infeasible=False, leave_out_infeasible=False)
    pmus = None if members is None else [pmu for pmu in members if pmu in problem.pmus]
    notes = ["PMUs that your problem eases or leaves out stay so at every point."] * bool(reasons)

    def curve_of(designs: Sequence[Design], stopped: bool, *more: str) -> Curve:
        answers = []
        for design in designs:
            delta = design.problem.delta_of((pmus or problem.pmus)[0])
            flagged = replace(design, problem=replace(design.problem, **flags)) if any(flags.values()) else design
            answers.append(flagged.for_request(with_delta(asked, delta, members), reasons) if reasons else flagged)
        return Curve("delta", tuple(answers), (*notes, *more), stopped, of_class=name, pmus=members or ())

    if (least := _least_delta(problem, pmus, max(time_limit, 5.0))) is None:
        others = "" if pmus is None else ", or are of another class and late"
        return curve_of(
            (), False, f"No delta was found that serves every PMU: some have too few disjoint routes{others}."
        )

    def solve_at(delta: float) -> Design:
        at = with_delta(problem, delta, pmus)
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
        return curve_of((), steps.stopped, *([] if steps.stopped else [known[-1].summary()]))
    own = min(map(problem.delta_of, pmus or problem.pmus))
    *deltas, enough = _deltas(wording.round_up(least), _delta_needed(known[-1], pmus), own, points)
    steps.total, first = len(deltas) + 1, len(known)
    last = replace(known[-1], problem=with_delta(problem, enough, pmus))
    notes += [] if deltas else ["Delta costs nothing here: the cheapest design found meets the least delta that works."]

    def curve(count: int, stopped: bool) -> Curve:
        return curve_of(_shared([*known[first:count], last], known[:count]), stopped)

    for delta in deltas:
        if not steps.stopped:
            steps.tell(f"solving for a delta of {problem.units.least_delta(delta)}", partial(curve, len(known), True))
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
    of_class: str | None = None,
) -> Curve:
    """Solve for each R from 0 to `most_faults` at the problem's delta. The cost never falls while all are served.

    Args:
        problem: What to vary. With a backup center the curve starts at R = 1, unless another class has that.
        most_faults: The largest R.
        method: The one of `METHODS` that solves each point.
        time_limit: The seconds for each point.
        seed: The seed of each solve.
        start: A design of this problem. No point that it would serve is dearer.
        on_progress: Called with a `Step` as each point begins.
        stop: Set it to end the work and keep the points so far.
        of_class: The one of `problem.classes` to vary, if there are several. The others keep their needs.

    Returns:
        The curve. An R that is infeasible stays on it, as a design that says why.

    Raises:
        InputError: An argument is out of range, or `start` is of another problem.
        UnsupportedError: The method cannot honour the problem at some R.
    """
    name, pmus = _class(problem, of_class, "faults")
    others = set(problem.pmus).difference(pmus or problem.pmus)
    least = int(problem.backup_center is not None and not any(map(problem.faults_of, others)))
    values = range(least, checks.whole_number(most_faults, "The largest R", least=least) + 1)
    time_limit = checks.number(time_limit, "The time limit", above=True)
    steps = Steps(len(values), stop, on_progress)
    known = [design for design in _known(problem, start) if problem.bound == "path"]
    notes = tuple(_faults_notes(problem, values))
    solved: list[Design] = []

    def curve(count: int, stopped: bool) -> Curve:
        designs = _shared(solved[:count], known + solved[:count])
        return Curve("faults", designs, notes, stopped, of_class=name, pmus=pmus or ())

    for faults in values:
        if not steps.stopped:
            steps.tell(f"solving for R = {faults}", partial(curve, len(solved), True))
            at = replace(problem, bound="path")
            at = replace(at, faults=faults) if pmus is None else at.with_faults(dict.fromkeys(pmus, faults))
            solved.append(steps.solve(at, method, time_limit, seed))
    return curve(len(solved), steps.stopped)


def _class(problem: Problem, name: str | None, varied: str) -> tuple[str, tuple[str, ...] | None]:
    """The class to vary and its PMUs; or "" and None where all PMUs take the problem's own value, which then varies."""
    classes = problem.classes
    if name not in classes and (name is not None or len(classes) > 1):
        lead = "The PMUs are of several classes" if name is None else f"There is no class {name!r}"
        raise InputError(f"{lead}; choose the one to vary: {'; '.join(classes)}.")
    name = next(iter(classes)) if name is None else name
    own = len(classes) > 1 or any(getattr(need, varied) is not None for need in problem.needs.values())
    return (name, classes[name]) if own else ("", None)


def _least_delta(problem: Problem, pmus: Sequence[str] | None, time_limit: float) -> float | None:
    """The least delta for these PMUs, or for all, with which the problem is feasible."""
    if pmus is None:
        return least_delta(problem, time_limit=time_limit)
    found = shortfalls(with_delta(problem, _ALWAYS_BINDS, pmus), time_limit=time_limit)
    if not pmus or found is None or any(short.least_delta is None or short.pmu not in pmus for short in found):
        return None
    return max((short.least_delta or 0.0 for short in found), default=0.0)


def _faults_notes(problem: Problem, values: range) -> Iterator[str]:
    if problem.bound == "cycle":
        yield "The cycle bound needs R = 1, so this curve uses the path bound."
    if values[0]:
        yield "A backup center needs a route to each center, so this curve starts at R = 1."
    if problem.ease_infeasible or problem.leave_out_infeasible:
        yield "A PMU that cannot have the R of a point is eased or left out there, as in your problem."
    elif values[-1] > 1 and problem.with_faults({problem.pmus[0]: 1}).spurs_shared:
        yield "Spurs are shared only at R = 1. At a higher R, one PMU on a spur makes the problem infeasible."


def _known(problem: Problem, start: Design | None) -> list[Design]:
    if start is not None and problem not in (start.asked, start.problem):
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


def _delta_needed(design: Design, pmus: Sequence[str] | None) -> float:
    """The least delta of these PMUs, or of the problem, that the design meets. The tie has the problem's."""
    problem = design.problem
    return max(in_delta_unit(problem, pmu_delay(design, source)) for source in pmus or problem.sources)


def _shared(points: Sequence[Design], known: Sequence[Design]) -> tuple[Design, ...]:
    """The points, each with what the others have found."""
    return tuple(
        (_best_known(point.problem, known) or point).for_request(point.asked, {**point.unserved, **point.why_eased})
        for point in points
    )


def _best_known(problem: Problem, known: Sequence[Design]) -> Design | None:
    """The cheapest of these designs that serves the problem, under the highest of their bounds that holds for it."""
    counts = {source: problem.faults_of(source) + 1 for source in problem.sources}
    ample = (d for d in known if all(len(d.routes.get(source, ())) >= count for source, count in counts.items()))
    by_cost = sorted((_fitted(design, problem, counts) for design in ample), key=lambda design: design.cost)
    best = next((design for design in by_cost if not verify(design)), None)
    if best is None:
        return None
    bounds = (design.lower_bound for design in known if design.bound_holds and _is_looser(design.problem, problem))
    if (bound := max((bound for bound in bounds if bound is not None), default=None)) is None:
        return best
    proven = bound >= best.cost * (1 - OPTIMALITY_GAP)
    return replace(best, status="optimal" if proven else "feasible", lower_bound=min(bound, best.cost))


def _is_looser(problem: Problem, other: Problem) -> bool:
    return problem.sources == other.sources and all(
        problem.delta_of(source) >= other.delta_of(source) and problem.faults_of(source) <= other.faults_of(source)
        for source in problem.sources
    )


def _fitted(design: Design, problem: Problem, counts: Mapping[str, int]) -> Design:
    """The design put to another problem, with no claim of proof and with only so many routes for each source."""
    if sum(map(len, design.routes.values())) > sum(counts.values()):
        routes = {own: _one_to_each_center_first(problem, design.routes[own])[:count] for own, count in counts.items()}
        design = replace(design, routes=routes)
        spared, whole = links_on_no_route(design), wholes(design)
        required = set(map(frozenset, problem.require))
        links = [link for link in design.links if link not in spared or whole[link].ends in required]
        ends = {end for link in links for end in link.ends}
        design = replace(design, links=tuple(links), splices=tuple(s for s in design.splices if s.id in ends))
    return replace(design, problem=problem, status="feasible", lower_bound=None).for_request(problem, {})


def _one_to_each_center_first(problem: Problem, routes: Sequence[Route]) -> tuple[Route, ...]:
    """The first of all is one to the control center."""
    ends = [route[-1] for route in routes]
    order = sorted(range(len(routes)), key=lambda at: (ends.index(ends[at]) < at, ends[at] != problem.control_center))
    return tuple(routes[at] for at in order)
