"""The ways out of an infeasible problem, each as a new problem."""

import time
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Literal, NamedTuple

from rdcmccc.analysis.assumptions import pair_name
from rdcmccc.errors import InputError, UnsupportedError
from rdcmccc.model import checks, wording
from rdcmccc.model.design import Design, Shortfall
from rdcmccc.model.link_options import listed_links
from rdcmccc.model.problem import Problem
from rdcmccc.solvers.solve import shortfalls

Pair = tuple[str, str]
RemedyKind = Literal[
    "lift_choices", "delta", "new_builds", "relays", "parallel_links", "share_spurs", "leave_out", "leave_out_and_delta"
]


@dataclass(frozen=True)
class Remedy:
    """A change to an infeasible problem.

    Args:
        kind: What is changed.
        text: The change in words. It is short enough for a button, and holds no name of a site.
        problem: The problem after the change.
        lifted: For "lift_choices", the required and forbidden pairs that are taken back.
        cause: For "lift_choices", a sentence that names them.
    """

    kind: RemedyKind
    text: str
    problem: Problem = field(repr=False)
    lifted: tuple[Pair, ...] = ()
    cause: str = ""


def remedies(design: Design, *, time_limit: float = 10.0) -> tuple[Remedy, ...]:
    """The changes that apply to an infeasible design's problem.

    The "delta" remedy always works. The others remove a cause, and a second cause may then show. "lift_choices",
    "parallel_links" and "share_spurs" are tried first, and offered only where they help.

    Args:
        design: Any design. Only an infeasible one has remedies.
        time_limit: The seconds for those trials. If they suffice, each choice that is lifted has to be.

    Returns:
        The remedies, each with its changed problem.

    Raises:
        InputError: The time limit is out of range.

    >>> from rdcmccc import Sites, solve
    >>> problem = Problem(Sites.from_xy([(0, 0), (3, 0), (0, 4)]), "0", ["1", "2"], delta_km=8)
    >>> [remedy.text for remedy in remedies(solve(problem, "sweep"))]
    ['Raise delta to 9 km', 'Leave out the 1 PMU at fault']
    """
    trials = _FeasibilityTrials(checks.number(time_limit, "The time limit", above=True))
    return tuple(_remedies(design, trials)) if design.status == "infeasible" else ()


def with_delta(problem: Problem, delta: float) -> Problem:
    """The same problem with another delta, in the same unit."""
    return replace(problem, delta_km=delta) if problem.delay_unit == "km" else replace(problem, delta_ms=delta)


class _Unserved(NamedTuple):
    """The PMUs that cannot be served, and those of them that no delta would serve."""

    pmus: frozenset[str]
    hanging: frozenset[str]

    def no_worse_than(self, other: "_Unserved") -> bool:
        return self.pmus <= other.pmus and self.hanging <= other.hanging

    def better_than(self, other: "_Unserved") -> bool:
        return self != other and self.no_worse_than(other)


def _unserved(found: Collection[Shortfall]) -> _Unserved:
    return _Unserved(frozenset(s.pmu for s in found), frozenset(s.pmu for s in found if s.least_delta is None))


class _FeasibilityTrials:
    """Tests of changed problems, which share one time limit."""

    def __init__(self, time_limit: float) -> None:
        self._left_s = time_limit

    @property
    def spent(self) -> bool:
        return self._left_s <= 0

    def unserved(self, problem: Problem) -> _Unserved | None:
        """None if the time ran out, or if the problem cannot be posed."""
        if self.spent:
            return None
        began = time.perf_counter()
        try:
            found = shortfalls(problem, time_limit=self._left_s)
        except (InputError, UnsupportedError):
            return None
        self._left_s -= time.perf_counter() - began
        return None if found is None else _unserved(found)


def _remedies(design: Design, trials: _FeasibilityTrials) -> Iterator[Remedy]:
    problem, options = design.problem, design.problem.link_options
    at_fault, hanging = unserved = _unserved(design.shortfalls)
    needed = wording.round_up(max((shortfall.least_delta or 0 for shortfall in design.shortfalls), default=0))
    needed_text = wording.delta_text(needed, problem.delay_unit)
    looser = [  # before the choices, whose search may take all the time that is left
        remedy
        for remedy in _looser_rules(problem)
        if (left := trials.unserved(remedy.problem)) is not None and left.better_than(unserved)
    ]
    if lifted := _choices_at_fault(problem, unserved, trials):
        yield _lifting(problem, lifted)
    if at_fault and not hanging:
        yield Remedy("delta", f"Raise delta to {needed_text}", with_delta(problem, needed))
    if not options.straight:
        opened = replace(problem, link_options=replace(options, new_builds=True))
        yield Remedy("new_builds", "Allow straight new builds", opened)
    patched = options.along is not None and not options.straight  # fibre passes those sites already, with no hop
    if problem.relays == "none" and len(problem.sites) > len(problem.pmus) + len(problem.centers) and not patched:
        yield Remedy("relays", "Allow sites without a PMU as relays", replace(problem, relays="all"))
    yield from looser
    if 0 < len(at_fault) < len(problem.pmus):
        text = f"Leave out the {wording.count_text(len(at_fault), 'PMU')} at fault"
        yield Remedy("leave_out", text, _without(problem, at_fault))
    if hanging and hanging != at_fault:
        text = f"Leave out the {wording.count_text(len(hanging), 'PMU')} short of routes, and use {needed_text}"
        yield Remedy("leave_out_and_delta", text, with_delta(_without(problem, hanging), needed))


def _looser_rules(problem: Problem) -> Iterator[Remedy]:
    options = problem.link_options
    if problem.faults and not options.parallel_links and (options.corridors or options.existing):
        rows = Counter(frozenset((row.start, row.end)) for row in chain(*listed_links(options).values()))
        if max(rows.values()) > 1:
            doubled = replace(problem, link_options=replace(options, parallel_links=True))
            yield Remedy("parallel_links", "Take rows between the same two sites as separate cables", doubled)
    if problem.faults == 1 and not problem.spurs_shared:
        yield Remedy("share_spurs", "Accept spurs: let both routes share them", replace(problem, share_spurs=True))


def _choices_at_fault(problem: Problem, unserved: _Unserved, trials: _FeasibilityTrials) -> list[Pair]:
    """Choices whose lifting serves more PMUs, and of which none can be put back without losing some of that.

    Lifting more is not always better: a required link may be a PMU's only way, and a forbidden one may make a spur
    that can be shared. So each kind is also lifted alone, and putting back goes on until nothing changes.
    """
    lifted: list[Pair] = []
    for start in dict.fromkeys([tuple(problem.forbid), tuple(problem.require), (*problem.forbid, *problem.require)]):
        left = trials.unserved(_lift(problem, start)) if start and unserved.pmus else None
        if left is not None and left.better_than(unserved):
            lifted, unserved = list(start), left
    size = len(lifted) // 2  # blocks first, so that one bad choice among thousands takes few trials
    while size and not trials.spent:
        count = len(lifted)
        for block in [set(lifted[at : at + size]) for at in range(0, count, size)]:
            rest = [pair for pair in lifted if pair not in block]
            left = trials.unserved(_lift(problem, rest)) if rest and not trials.spent else None
            if left is not None and left.no_worse_than(unserved):
                lifted, unserved = rest, left
        size = size // 2 or int(len(lifted) < count)
    return lifted


def _lift(problem: Problem, pairs: Iterable[Pair]) -> Problem:
    lifted = set(pairs)
    require, forbid = ([pair for pair in own if pair not in lifted] for own in (problem.require, problem.forbid))
    return replace(problem, require=require, forbid=forbid)


def _lifting(problem: Problem, lifted: Sequence[Pair]) -> Remedy:
    forbidden = set(problem.forbid)
    names = [f"{'forbidding' if pair in forbidden else 'requiring'} {pair_name(problem, pair)}" for pair in lifted]
    text = f"Lift the {wording.count_text(len(lifted), 'choice')} at fault"
    cause = f"At fault: {wording.list_text(names, 10)}."
    return Remedy("lift_choices", text, _lift(problem, lifted), tuple(lifted), cause)


def _without(problem: Problem, pmus: Collection[str]) -> Problem:
    return replace(problem, pmus=[pmu for pmu in problem.pmus if pmu not in pmus])
