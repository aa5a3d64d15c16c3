"""What to build in each year, under a yearly budget."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

import numpy as np

from rdcmccc.analysis.sections import Section, section_of, sections_of
from rdcmccc.errors import InputError
from rdcmccc.model import wording
from rdcmccc.model.design import Design

YearOf = Mapping[frozenset[str], int]  # by a link's ends

MOST_YEARS = 50
PART_OF_THE_DESIGN = (
    "Every stage is a part of the final design, so a network planned for less money alone might serve more PMUs."
)
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Year:
    """One stage. Stage 0 is the existing fibre that the design uses.

    Attributes:
        number: The year, from 1.
        budget: Its own money, without what earlier years left.
        sections: Those that it finishes.
        connected: The ids of the PMUs that have one of their planned routes by its end.
        complete: Those of the PMUs that have all of them.
        equipment_cost: The cost of the equipment that it needs, which the budget does not pay.
    """

    number: int
    budget: float
    sections: tuple[Section, ...] = field(repr=False)
    connected: tuple[str, ...] = field(repr=False)
    complete: tuple[str, ...] = field(repr=False)
    equipment_cost: float = 0.0

    @property
    def spent(self) -> float:
        """The cost of its sections."""
        return math.fsum(section.cost for section in self.sections)

    @property
    def note(self) -> str:
        """What is unusual about it, in a sentence; mostly empty."""
        return "" if self.sections or not self.number else _idle_note([self.number])


@dataclass(frozen=True)
class Stages:
    """A design in years.

    Attributes:
        years: Stage 0, then each year.
        year_of: The year of each link, by its `ends`; 0 if it exists.
        curve: The money spent, the PMUs connected and the PMUs complete: at the start, and after each section.
        notes: What the user should know, in sentences.
    """

    years: tuple[Year, ...]
    year_of: YearOf = field(repr=False)
    curve: tuple[tuple[float, int, int], ...] = field(repr=False)
    notes: tuple[str, ...] = ()


def yearly_amounts(design: Design, budget: Sequence[float]) -> list[float]:
    """The money of each year, from year 0, until the design is paid for. Raises InputError if that takes too long."""
    amounts = [0.0, budget[0]]
    while math.fsum(amounts) * (1 + _ROUNDING) < design.cost:
        if len(amounts) > MOST_YEARS:
            units = design.problem.units
            raise InputError(
                f"With a yearly budget of {units.cost(budget[-1])}, the design's {units.cost(design.cost)} would take "
                f"over {MOST_YEARS} years. Raise the budget, or check that it is in the unit of the costs."
            )
        amounts.append(budget[min(len(amounts), len(budget)) - 1])
    return amounts


def plan_stages(
    design: Design,
    budget: Sequence[float],
    approved: YearOf,
    saved: YearOf | None,
    equipment_cost: Callable[[set[frozenset[str]]], float],
) -> Stages:
    """Order a design into years. `saved` years are kept if they fit. `equipment_cost` is that of some links alone."""
    amounts = yearly_amounts(design, budget)
    money = [total * (1 + _ROUNDING) for total in accumulate(amounts)]
    new = [section for section in sections_of(design) if section.new]
    last = len(money) - 1

    def earliest(years: YearOf, section: Section) -> int:
        return min(last, *(max(1, years.get(link.ends, last)) for link in section.links))

    promised = {section.number: earliest(approved, section) for section in new}
    kept = {section.number: earliest(saved or {}, section) for section in new}
    keep = saved is not None and all(link.ends in saved for section in new for link in section.links)
    keep = keep and _payable(new, kept, money) == kept
    order = _order(design, new, kept if keep else _payable(new, promised, money), money, keep)
    years = kept if keep else _paid_in(order, money)
    year_of = {link.ends: years.get(section.number, 0) for section in sections_of(design) for link in section.links}
    first, whole = _reached(design, year_of)
    standing = [{ends for ends, own in year_of.items() if own <= year} for year in range(1, last + 1)]
    bought = [0.0, 0.0, *map(equipment_cost, standing)]
    existing = [section for section in sections_of(design) if not section.new]
    stages = tuple(
        Year(
            year,
            amounts[year],
            tuple(section for section in (*existing, *order) if years.get(section.number, 0) == year),
            tuple(pmu for pmu, own in first.items() if own <= year),
            tuple(pmu for pmu, own in whole.items() if own <= year),
            bought[year + 1] - bought[year],
        )
        for year in range(last + 1)
    )
    late = [section for section in order if years[section.number] > promised[section.number]]
    idle = [year.number for year in stages if year.note and new]
    notes = [*_late_note(design, late), *([_idle_note(idle)] if idle else [])]
    notes += [*_carried_note(stages), *_tie_note(design, year_of), PART_OF_THE_DESIGN]
    return Stages(stages, year_of, _curve(design, order), tuple(notes))


def _paid_in(order: Sequence[Section], money: list[float]) -> dict[int, int]:
    """The year in which each section is paid for, by its number, if they are built in this order."""
    totals = zip(order, accumulate(section.cost for section in order), strict=True)
    return {section.number: bisect_left(money, total, 1, len(money) - 1) for section, total in totals}


def _payable(sections: Iterable[Section], due: dict[int, int], money: list[float]) -> dict[int, int]:
    """The years in which the sections are due, put off where the money cannot pay for that."""
    paid = _paid_in(sorted(sections, key=lambda section: due[section.number]), money)
    return {number: max(year, paid[number]) for number, year in due.items()}


def _order(design: Design, new: list[Section], due: dict[int, int], money: list[float], keep: bool) -> list[Section]:
    from rdcmccc.plan import ordering  # loads scipy

    owner, users = section_of(design), defaultdict(list)
    routes = {
        (pmu, at): dict.fromkeys(owner[frozenset(hop)].number for hop in pairwise(route[::-1]))
        for pmu in design.problem.pmus
        for at, route in enumerate(design.routes[pmu])
    }
    for user, numbers in enumerate(routes.values()):
        for number in numbers:
            users[number].append(user)
    lots = defaultdict(list)
    for section in new:
        lots[due[section.number], *users[section.number]].append(section)
    members = list(lots.values())
    lot_of = {section.number: lot for lot, own in enumerate(members) for section in own}
    lots_on = defaultdict(list)
    for (pmu, _), numbers in routes.items():
        lots_on[pmu].append(tuple(dict.fromkeys(lot_of[number] for number in numbers if number in lot_of)))
    works = ordering.Works(
        np.array([math.fsum(section.cost for section in own) for own in members]),
        np.array([key[0] for key in lots], dtype=np.int64),
        [ordering.Demand(design.problem.weight_of(pmu), tuple(own)) for pmu, own in lots_on.items()],
        np.array(money),
    )
    years = works.due if keep else ordering.years_in_a_child(works)
    return [section for lot in ordering.nearest_first(works, years) for section in members[lot]]


def _reached(design: Design, step_of: YearOf) -> tuple[dict[str, int], dict[str, int]]:
    """For each PMU, the step after which it has one of its routes, and that after which it has all."""
    steps = {
        pmu: [max(step_of.get(frozenset(hop), 0) for hop in pairwise(route)) for route in design.routes[pmu]]
        for pmu in design.problem.pmus
    }
    return {pmu: min(own) for pmu, own in steps.items()}, {pmu: max(own) for pmu, own in steps.items()}


def _curve(design: Design, order: Sequence[Section]) -> tuple[tuple[float, int, int], ...]:
    reached = _reached(design, {link.ends: step for step, section in enumerate(order, 1) for link in section.links})
    counts = (np.bincount(list(steps.values()), minlength=len(order) + 1).cumsum().tolist() for steps in reached)
    return tuple(zip(accumulate((section.cost for section in order), initial=0.0), *counts, strict=True))


def _idle_note(years: Sequence[int]) -> str:
    which = f"year{'s' * (len(years) > 1)} {', '.join(map(str, years))}"
    return f"The money of {which} finishes no section, and carries over."


def _carried_note(years: Sequence[Year]) -> Iterator[str]:
    if over := [str(year.number) for year in years if year.spent > year.budget * (1 + _ROUNDING)]:
        which = f"Years {', '.join(over[:-1])} and {over[-1]} spend" if over[1:] else f"Year {over[0]} spends"
        yield f"{which} more than one year's budget, with money that earlier years left."


def _tie_note(design: Design, year_of: YearOf) -> Iterator[str]:
    if design.problem.tie_centers:
        routes = design.routes[design.problem.centers[-1]]
        if year := max(year_of[link.ends] for route in routes for link in design.links_on(route)):
            yield f"The tie between the centers is complete in year {year}."


def _late_note(design: Design, late: Sequence[Section]) -> Iterator[str]:
    if late:
        length = design.problem.units.length(math.fsum(section.length_km for section in late))
        yield (
            f"The budget cannot keep the approved year of {wording.count_text(len(late), 'section')} ({length}), "
            f"which {'comes' if len(late) == 1 else 'come'} later: {wording.list_text([s.name for s in late], 3)}."
        )
