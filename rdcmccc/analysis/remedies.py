"""The ways out of an infeasible problem, each as a new problem."""

import time
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from typing import Any, Literal, NamedTuple

from rdcmccc.analysis.assumptions import pair_name
from rdcmccc.errors import InputError, UnsupportedError
from rdcmccc.model import checks, wording
from rdcmccc.model.design import Design, Shortfall
from rdcmccc.model.link_options import listed_links
from rdcmccc.model.needs import Need
from rdcmccc.model.problem import Problem
from rdcmccc.solvers.easing import shortfalls

Pair = tuple[str, str]
Change = Callable[[Problem], Problem]
RemedyKind = Literal[
    "lift_choices",
    "delta",
    "new_builds",
    "relays",
    "parallel_links",
    "share_spurs",
    "untie",
    "ease",
    "leave_out",
    "leave_out_and_delta",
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
        asked: The same change as a request that keeps every PMU: one that is left out is listed in the design as
            unserved, and is tried again at each solve. Prefer it to `problem`, which drops such PMUs.
    """

    kind: RemedyKind
    text: str
    problem: Problem = field(repr=False)
    lifted: tuple[Pair, ...] = ()
    cause: str = ""
    asked: Problem | None = field(default=None, repr=False)

    @property
    def asks_price(self) -> bool:
        """Whether to set `new_build_price_per_km` too. At the price of a corridor, straight links replace them all."""
        return self.kind == "new_builds"


def remedies(design: Design, *, time_limit: float = 10.0) -> tuple[Remedy, ...]:
    """The changes that apply to an infeasible design's problem.

    The "delta" remedy always works. The others remove a cause, and a second cause may then show. "lift_choices",
    "parallel_links", "share_spurs" and "ease" are tried first, and offered only where they help.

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
    ['Raise delta to 9 km', 'Accept fewer routes where R cannot be had', 'Leave out the 1 PMU at fault']
    """
    trials = _FeasibilityTrials(checks.number(time_limit, "The time limit", above=True))
    return tuple(_remedies(design, trials)) if design.status == "infeasible" else ()


def with_delta(problem: Problem, delta: float, pmus: Iterable[str] | None = None) -> Problem:
    """The same problem with another delta, in the same unit: its own, or that of these `pmus`."""
    km, ms = (delta, None) if problem.delay_unit == "km" else (None, delta)
    if pmus is None:
        return replace(problem, delta_km=km, delta_ms=ms)
    changed = {pmu: replace(problem.needs.get(pmu, Need()), delta_km=km, delta_ms=ms) for pmu in pmus}
    return replace(problem, needs={**problem.needs, **changed})


class _Unserved(NamedTuple):
    """The sources that cannot be served, and those of them that no delta would serve."""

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
    tie_at_fault = problem.backup_center in at_fault

    def remedy(kind: RemedyKind, text: str, change: Change) -> Remedy:
        return Remedy(kind, text, change(problem), asked=change(design.asked))

    def helps(changed: Problem) -> bool:
        return (left := trials.unserved(changed)) is not None and left.better_than(unserved)

    # These trials come before the choices, whose search may take all the time that is left.
    looser = [remedy(*rule) for rule in _looser_rules(problem, at_fault) if helps(rule[2](problem))]
    one_route = {pmu: 0 for pmu in problem.pmus if pmu in at_fault and problem.faults_of(pmu)}
    easing: Change = partial(replace, ease_infeasible=True)
    may_ease = one_route and problem.bound == "path" and not problem.ease_infeasible
    eases = may_ease and helps(easing(problem).with_faults(one_route))
    if lifted := _choices_at_fault(problem, unserved, trials):
        text = f"Lift the {wording.count_text(len(lifted), 'choice')} at fault"
        lifting = remedy("lift_choices", text, partial(_lift, pairs=lifted))
        yield replace(lifting, lifted=tuple(lifted), cause=_blame(problem, lifted))
    delta_text, raising = _higher_deltas(design)
    if at_fault and not hanging:
        yield remedy("delta", f"Raise delta to {delta_text}", raising)
    if not options.straight:
        yield remedy("new_builds", "Allow straight new builds", partial(_with_options, new_builds=True))
    patched = options.along is not None and not options.straight  # fibre passes those sites already, with no hop
    if problem.relays == "none" and len(problem.sites) > len(problem.pmus) + len(problem.centers) and not patched:
        yield remedy("relays", "Allow sites without a PMU as relays", partial(replace, relays="all"))
    yield from looser
    if tie_at_fault:
        yield remedy("untie", "Drop the tie between the centers", partial(replace, tie_centers=False))
    if eases:
        yield remedy("ease", "Accept fewer routes where R cannot be had", easing)
    leaving = replace(design.asked, leave_out_infeasible=True)
    if not tie_at_fault and 0 < len(at_fault) < len(problem.pmus):
        text = f"Leave out the {wording.count_text(len(at_fault), 'PMU')} at fault"
        yield Remedy("leave_out", text, _without(problem, at_fault), asked=leaving)
    if hanging and hanging != at_fault and hanging < set(problem.pmus):
        text = f"Leave out the {wording.count_text(len(hanging), 'PMU')} short of routes, and use {delta_text}"
        yield Remedy("leave_out_and_delta", text, raising(_without(problem, hanging)), asked=raising(leaving))


def _higher_deltas(design: Design) -> tuple[str, Change]:
    """The least deltas that serve all who are late, in words and as a change. Classes not at fault keep theirs."""
    asked, units = design.asked, design.problem.units
    late = {s.pmu: wording.round_up(s.least_delta) for s in design.shortfalls if s.least_delta is not None}
    if not any(need.delta for need in asked.needs.values()):
        needed = max(late.values(), default=asked.delta)
        return units.least_delta(needed), partial(with_delta, delta=needed)
    groups = {f"class {name}": pmus for name, pmus in asked.classes.items()} | {
        "the tie": asked.sources[len(asked.pmus) :]
    }
    raised = {name: max(late.get(own, 0) for own in ids) for name, ids in groups.items() if late.keys() & ids}

    def change(problem: Problem) -> Problem:
        for name, delta in raised.items():
            tighter = [pmu for pmu in groups[name] if pmu in problem.pmus and problem.delta_of(pmu) < delta]
            problem = with_delta(problem, delta, None if name == "the tie" else tighter)
        return problem

    return " and ".join(f"{units.least_delta(delta)} for {name}" for name, delta in raised.items()), change


def _with_options(problem: Problem, **changes: Any) -> Problem:
    return replace(problem, link_options=replace(problem.link_options, **changes))


def _looser_rules(problem: Problem, at_fault: Collection[str]) -> Iterator[tuple[RemedyKind, str, Change]]:
    options, faults = problem.link_options, set(map(problem.faults_of, at_fault))
    if any(faults) and not options.parallel_links and (options.corridors or options.existing):
        rows = Counter(frozenset((row.start, row.end)) for row in chain(*listed_links(options).values()))
        if max(rows.values()) > 1:
            doubling = partial(_with_options, parallel_links=True)
            yield "parallel_links", "Take rows between the same two sites as separate cables", doubling
    if 1 in faults and not problem.spurs_shared:
        yield "share_spurs", "Accept spurs: let both routes share them", partial(replace, share_spurs=True)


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


def _blame(problem: Problem, lifted: Sequence[Pair]) -> str:
    forbidden = set(problem.forbid)
    names = [f"{'forbidding' if pair in forbidden else 'requiring'} {pair_name(problem, pair)}" for pair in lifted]
    return f"At fault: {wording.list_text(names, 10)}."


def _without(problem: Problem, pmus: Collection[str]) -> Problem:
    return problem.only(pmu for pmu in problem.pmus if pmu not in pmus)
