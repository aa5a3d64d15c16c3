"""Where one cut takes all the routes of a PMU: shared links, and stretches where its routes run side by side."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import TYPE_CHECKING

from rdcmccc.errors import InputError
from rdcmccc.model.geometry import Position
from rdcmccc.model.links import Link
from rdcmccc.model.problem import Problem
from rdcmccc.model.rights_of_way import LineDistances
from rdcmccc.model.sites import Sites
from rdcmccc.model.wording import count_text

if TYPE_CHECKING:
    from rdcmccc.model.design import Design, Route
    from rdcmccc.model.nearness import Section

SIDE_BY_SIDE_KM = 0.05  # one digger, or one falling tower, reaches this far
CROSSING_KM = 0.28  # routes that are side by side for no longer merely cross: 300 m, less a step of the measure


@dataclass(frozen=True)
class ExposedStretch:
    """A piece of ground where one cut takes all the routes of some PMUs.

    Attributes:
        path: Its (lon, lat) course.
        length_km: Its length.
        pmus: The ids of those PMUs.
        links: The links that the cut takes, of which the first is the one that `path` follows.
    """

    path: tuple[Position, ...] = field(repr=False)
    length_km: float
    pmus: tuple[str, ...]
    links: tuple[Link, ...] = field(repr=False)


@dataclass(frozen=True)
class Exposure:
    """How far a design's routes are from being apart on the ground. Yards and mere crossings are left out.

    Attributes:
        km: For each PMU, the length over which one cut takes all its routes.
        stretches: Where that is, with the most km times PMUs first. The few metres over which two routes draw
            apart at a fork count in `km`, but are no stretch.
        side_by_side: Each set of two or more links that one cut takes, whichever PMUs they serve.
        text: The verdict, in a sentence or a few.
    """

    km: Mapping[str, float] = field(repr=False)
    stretches: tuple[ExposedStretch, ...] = field(repr=False)
    side_by_side: tuple[frozenset[Link], ...] = field(repr=False)
    text: str

    @property
    def protected(self) -> tuple[str, ...]:
        """The ids of the PMUs that are fully protected: those with no exposure."""
        return tuple(pmu for pmu, km in self.km.items() if not km)


def measure_exposure(design: Design) -> Exposure:
    """Measure over what length, outside yards, one cut can take all the routes of each PMU.

    That is on the links that its routes share, and where they run within 50 m of each other for more than about 300 m.
    A straight new link runs straight. A listed link with no drawn course counts only where it is shared, by its length
    less the yards at its ends.

    Args:
        design: A design that was found.

    Returns:
        The exposure of each PMU, and where it lies.

    Raises:
        InputError: The design has no links.
    """
    if not design.found:
        raise InputError("Exposure needs a design with links, and none was found.")
    survey = _Survey(design)
    km = {pmu: survey.add(pmu, routes) for pmu, routes in design.routes.items()}
    stretches = sorted(survey.stretches(), key=lambda stretch: -stretch.length_km * len(stretch.pmus))
    return Exposure(km, tuple(stretches), survey.side_by_side(), _text(design, km, stretches))


def yard_m_of(problem: Problem) -> float:
    """The radius of the yards in which no exposure is counted."""
    along = problem.link_options.along
    return (along.distances if along else LineDistances()).yard_m


def course_of(link: Link, problem: Problem) -> tuple[Position, ...]:
    """Where a link runs on the ground; empty if it is only listed, so that this is unknown."""
    return (link.path or _straight(link, problem.points)) if _is_drawn(link, problem) else ()


def _is_drawn(link: Link, problem: Problem) -> bool:
    return bool(link.path) or (link.kind == "straight" and problem.link_options.matrices is None)


def _straight(link: Link, points: Sites) -> tuple[Position, ...]:
    return tuple((points[end].lon, points[end].lat) for end in (link.start, link.end))


class _Survey:
    """The design's links in sections, and for each section the PMUs that a cut there takes. Links go by number."""

    def __init__(self, design: Design) -> None:
        from rdcmccc.model.nearness import Courses, Section, companions  # these load scipy
        from rdcmccc.model.yards import Yards

        self._design, problem = design, design.problem
        self._numbers = {link.ends: number for number, link in enumerate(design.links)}
        options, yard_m = problem.link_options, yard_m_of(problem)
        self._paths = [link.path or _straight(link, design.points) for link in design.links]
        self._drawn = [_is_drawn(link, problem) for link in design.links]
        self._courses = Courses(self._paths, problem.sites.planar)
        self._sections = self._courses.sections(Yards(problem.sites, yard_m), SIDE_BY_SIDE_KM, self._drawn)
        for number, link in enumerate(design.links):
            if not self._drawn[number]:
                outside_km = link.length_km - (2 * yard_m / 1000 if options.matrices is None else 0)
                self._sections[number] = [Section(number, 0, max(0, outside_km), outside_km <= 0, frozenset())]
        self._near = [frozenset().union(*(section.near for section in own)) for own in self._sections]
        self._companions = [companions(own, CROSSING_KM) for own in self._sections]
        self._pmus: dict[Section, list[str]] = defaultdict(list)
        self._taken: dict[Section, set[int]] = defaultdict(set)

    def add(self, pmu: str, routes: Sequence[Route]) -> float:
        """Record a PMU's exposed sections, and return their length along the route on which that is greatest."""
        links = [[self._numbers[link.ends] for link in self._design.links_on(route)] for route in routes]
        used = [set(own) for own in links]
        runs = [list(self._runs(route, links[at], used[:at] + used[at + 1 :])) for at, route in enumerate(routes)]
        shared = set.intersection(*used)
        marked = dict.fromkeys(section for own in runs for run in own for section in _without_forks(run, shared))
        beside = {(section.course, other) for section in marked for other in section.near}
        for section in marked:
            partners = {other for own in used if section.course not in own for other in section.near & own}
            if not any(other < section.course and (other, section.course) in beside for other in partners):
                self._pmus[section].append(pmu)  # the same ground is not counted again on a later link
                self._taken[section] |= partners
        return max(math.fsum(map(_length_km, own)) for own in runs)

    def _runs(self, route: Route, links: list[int], others: list[set[int]]) -> Iterator[list[Section]]:
        """The unbroken runs of one route along which a cut takes all the `others` too, but for crossings."""
        for hit, group in groupby(self._hits(route, links, others), bool):
            run = list(filter(None, group))
            if hit and (_length_km(run) > CROSSING_KM or any(all(s.course in own for own in others) for s in run)):
                yield run

    def _hits(self, route: Route, links: list[int], others: list[set[int]]) -> Iterator[Section | None]:
        """In the route's order, each section that is near all the `others`, and None wherever such a run ends."""
        for start, link in zip(route, links, strict=False):
            apart = [other for other in others if link not in other]
            if any(map(self._near[link].isdisjoint, apart)):
                yield None
                continue
            for section in self._sections[link][:: 1 if self._design.links[link].start == start else -1]:
                yield None if section.in_yard or any(map(section.near.isdisjoint, apart)) else section
        yield None

    def _cut(self, section: Section) -> frozenset[int]:
        """The links that a cut here takes, but for those that only cross."""
        beside = section.near & self._companions[section.course]
        return frozenset({section.course, *beside, *self._taken.get(section, ())})

    def stretches(self) -> Iterator[ExposedStretch]:
        """Each piece of exposed ground once, with the PMUs that were recorded on any of the links there."""
        cuts: dict[frozenset[int], dict[int, list[list[Section]]]] = defaultdict(lambda: defaultdict(list))
        for number, own in enumerate(self._sections):
            for (pmus, cut), group in groupby(own, lambda section: (self._pmus.get(section), self._cut(section))):
                if pmus:
                    cuts[cut][number].append(list(group))
        order = {pmu: at for at, pmu in enumerate(self._design.routes)}
        for cut, on_link in cuts.items():
            number = max(on_link, key=lambda link: sum(map(_length_km, on_link[link])))
            more = {
                pmu for link, runs in on_link.items() if link != number for run in runs for pmu in self._pmus[run[0]]
            }
            links = tuple(self._design.links[link] for link in (number, *sorted(cut - {number})))
            for run in on_link[number]:
                start_km, end_km = run[0].start_km, run[-1].end_km
                path = self._courses.path(number, start_km, end_km) if self._drawn[number] else self._paths[number]
                pmus_there = tuple(sorted({*self._pmus[run[0]], *more}, key=order.__getitem__))
                yield ExposedStretch(path, end_km - start_km, pmus_there, links)

    def side_by_side(self) -> tuple[frozenset[Link], ...]:
        cuts = dict.fromkeys(self._cut(section) for own in self._sections for section in own if section.near)
        return tuple(frozenset(self._design.links[link] for link in cut) for cut in cuts if len(cut) > 1)


def _length_km(sections: Iterable[Section]) -> float:
    return math.fsum(section.length_km for section in sections)


def _without_forks(run: list[Section], shared: set[int]) -> Iterator[Section]:
    """A run but for the few metres over which two routes draw apart, at either end of a link that they share."""
    for is_shared, group in groupby(run, lambda section: section.course in shared):
        part = list(group)
        if is_shared or _length_km(part) > CROSSING_KM:
            yield from part


def _text(design: Design, km: Mapping[str, float], stretches: Sequence[ExposedStretch]) -> str:
    problem = design.problem
    exposed = {pmu: own for pmu, own in km.items() if own}
    every = ("its route", "both its routes", "all its routes")[min(problem.faults, 2)]
    if not exposed:
        which = "The PMU" if len(km) == 1 else f"Each of the {len(km):,} PMUs"
        text = f"{which} is fully protected: outside the yards, no one cut takes {every}."
    else:
        worst = max(exposed, key=exposed.__getitem__)
        safe = len(km) - len(exposed)
        text = f"{safe:,} of {count_text(len(km), 'PMU')} {'is' if safe == 1 else 'are'} fully protected. "
        label = problem.sites[worst].label
        if len(exposed) == 1:
            text += f"{label} is exposed over {_km_text(km[worst])}, where one cut takes {every}."
        else:
            mean = _km_text(sum(exposed.values()) / len(exposed))
            text += (
                f"Each of the {'other ' if safe else ''}{len(exposed):,} is exposed where one cut takes {every}: "
                f"over {mean} on average, and {_km_text(km[worst])} for {label}."
            )
    if undrawn := sum(not _is_drawn(link, problem) for link in design.links):
        text += f" With no drawn course, {count_text(undrawn, 'link')} could be counted only where shared."
    circuits = (stretch for stretch in stretches if sum(bool(link.path) for link in stretch.links) > 1)
    if problem.faults and problem.link_options.along is None and any(circuits):
        text += (
            " Warning: links on the same towers or in one trench were taken for separate routes. "
            "Read the lines as rights of way (--along) to keep routes apart on the ground."
        )
    return text


def _km_text(km: float) -> str:
    return f"{km:,.1f} km" if km >= 1 else f"{max(10, round(1000 * km, -1)):,.0f} m"
