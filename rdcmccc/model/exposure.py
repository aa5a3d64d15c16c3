"""Where one cut takes all the routes of a PMU: shared links, and stretches where its routes run side by side."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Protocol

from rdcmccc.errors import InputError
from rdcmccc.model import exposure_words as words
from rdcmccc.model.exposure_words import Protection
from rdcmccc.model.geometry import Position
from rdcmccc.model.links import Link
from rdcmccc.model.problem import Problem
from rdcmccc.model.rights_of_way import LineDistances
from rdcmccc.model.sites import Sites
from rdcmccc.model.wording import count_text

Ends = frozenset[str]


class DesignLike(Protocol):
    """What is read of a `Design`, which keeps its own exposure and so cannot be imported here."""

    @property
    def found(self) -> bool: ...
    @property
    def problem(self) -> Problem: ...
    @property
    def points(self) -> Sites: ...
    @property
    def links(self) -> Sequence[Link]: ...
    @property
    def routes(self) -> Mapping[str, Sequence[Sequence[str]]]: ...


@dataclass(frozen=True)
class ExposedStretch:
    """A piece of ground where one cut takes all the routes of some PMUs that have more than one.

    Attributes:
        path: Its (lon, lat) course.
        length_km: Its length, which is 0 for a link that is no fibre.
        pmus: The ids of those PMUs.
        links: The links that the cut takes, of which the first is the one that `path` follows.
    """

    path: tuple[Position, ...] = field(repr=False)
    length_km: float
    pmus: tuple[str, ...]
    links: tuple[Link, ...] = field(repr=False)


@dataclass(frozen=True)
class Exposure:
    """How far a design's routes are from being apart on the ground. Mere crossings are left out.

    Attributes:
        km: For each PMU, the length outside yards over which one cut takes all its routes.
        stretches: Where that is, with the most km times PMUs first. The few metres over which two routes draw
            apart at a fork count in `km`, but are no stretch.
        side_by_side: Each set of two or more links that one cut takes, whichever PMUs they serve.
        text: The verdict, in a sentence or a few.
        protection: The statement for each PMU, and for the backup center if it is tied.
        beside_km: For the ends of each link that runs beside others, its km by the ends of all that a cut there takes.
    """

    km: Mapping[str, float] = field(repr=False)
    stretches: tuple[ExposedStretch, ...] = field(repr=False)
    side_by_side: tuple[frozenset[Link], ...] = field(repr=False)
    text: str
    _: KW_ONLY
    protection: Mapping[str, Protection] = field(default_factory=dict, repr=False)
    beside_km: Mapping[Ends, Mapping[frozenset[Ends], float]] = field(default_factory=dict, repr=False)

    @property
    def protected(self) -> tuple[str, ...]:
        """The ids of the PMUs that are fully protected: no one cut takes all their routes, in a yard or outside."""
        doubted = {pmu for pmu, statement in self.protection.items() if statement.level != "protected"}
        return tuple(pmu for pmu, km in self.km.items() if not km and pmu not in doubted)


def measure_exposure(design: DesignLike) -> Exposure:
    """Measure over what length, outside yards, one cut can take all the routes of each PMU.

    That is on the links that its routes share, and where they run within 50 m of each other for more than about 300 m.
    A straight new link runs straight, and a link of another medium runs beside nothing. A listed link with no drawn
    course counts where it is shared, by its length less the yards at its ends. Where it is not, it earns no protection.

    Args:
        design: A `Design` that was found.

    Returns:
        The exposure of each PMU, where it lies, and each PMU's statement of protection.

    Raises:
        InputError: The design has no links.
    """
    if not design.found:
        raise InputError("Exposure needs a design with links, and none was found.")
    problem, judge = design.problem, _Judge(design)
    protection = {source: judge.statement(source) for source in judge.km}
    stretches = sorted(judge.stretches(), key=lambda stretch: -stretch.length_km * len(stretch.pmus))
    text = list(words.sentences(problem, protection))
    if judge.unknown:
        count = count_text(len(judge.unknown), "link")
        text.append(f"With no drawn course, {count} could be counted only where shared.")
    if problem.link_options.along is None and any(sum(bool(link.path) for link in s.links) > 1 for s in stretches):
        text.append(
            "Warning: links on the same towers or in one trench were taken for separate routes. "
            "Read the lines as rights of way (--along) to keep routes apart on the ground."
        )
    km = {pmu: protection[pmu].exposed_km for pmu in problem.pmus}
    return Exposure(
        km, tuple(stretches), judge.side_by_side(), " ".join(text), protection=protection, beside_km=judge.beside_km()
    )


def yard_m_of(problem: Problem) -> float:
    """The radius of the yards in which no exposure is counted."""
    along = problem.link_options.along
    return (along.distances if along else LineDistances()).yard_m


def fibre_path(link: Link, problem: Problem) -> tuple[Position, ...]:
    """Where a link's fibre lies; empty if that is unknown, or if the link is of another medium."""
    return (link.path or _straight(link, problem.points)) if _is_drawn(link, problem) else ()


def _is_drawn(link: Link, problem: Problem) -> bool:
    return not link.medium and (bool(link.path) or (link.kind == "straight" and problem.link_options.matrices is None))


def _straight(link: Link, points: Sites) -> tuple[Position, ...]:
    return tuple((points[end].lon, points[end].lat) for end in (link.start, link.end))


class _Judge:
    """Gives each source its statement by the same cuts as the drill tries, so that the two cannot disagree."""

    def __init__(self, design: DesignLike) -> None:
        from rdcmccc.model.exposure_survey import Survey  # these load scipy
        from rdcmccc.model.yards import Yards

        self._problem, self._links = problem, links = design.problem, design.links
        self._yards = Yards(problem.sites, yard_m_of(problem))
        self._paths = [link.path or _straight(link, design.points) for link in links]
        ends_km = 2 * yard_m_of(problem) / 1000 if problem.link_options.matrices is None else 0
        undrawn_km = {
            n: max(0, link.fibre_km - ends_km) for n, link in enumerate(links) if not _is_drawn(link, problem)
        }
        self.unknown = {number for number, km in undrawn_km.items() if km}
        self._media = {number for number, link in enumerate(links) if link.medium}
        self._survey = survey = Survey(links, self._paths, undrawn_km, self._yards, problem.sites.planar)
        inside = [number for number, km in enumerate(survey.outside_km) if not km and number not in self._media]
        nearest = self._yards.nearest([self._paths[number][end] for number in inside for end in (0, -1)])
        self._yards_of = {number: nearest[2 * at : 2 * at + 2] for at, number in enumerate(inside)}
        self.km: dict[str, float] = {}
        self._used: dict[str, list[set[int]]] = {}
        for source, routes in design.routes.items():
            self.km[source], self._used[source] = survey.add(source, routes)
        self._cuts = survey.cuts()
        self._cuts_with: dict[int, list[tuple[int, frozenset[int]]]] = {}
        for owner, cuts in self._cuts.items():
            for cut in cuts:
                for number in cut:
                    self._cuts_with.setdefault(number, []).append((owner, cut))

    def statement(self, source: str) -> Protection:
        problem, km, used = self._problem, self.km[source], self._used[source]
        if len(used) == 1:
            return words.single(km)
        shared = set.intersection(*used)
        if not km and not shared:
            km = sum(self._survey.add_between(source, self._cuts[n][cut]) for n, cut in self._taking_all(used)[:1])
        media = [self._links[number].medium for number in sorted(shared & self._media)]
        yards = tuple(dict.fromkeys(site for n in sorted(self._yards_of.keys() & shared) for site in self._yards_of[n]))
        if km or media:
            return words.exposed(problem, km, media, yards)
        if yards:
            return words.in_yards(problem, yards)
        known = [own for own in used if own.isdisjoint(self.unknown)]
        by_air = any(own <= self._media for own in used)
        if len(known) < len(used) and not by_air and (len(known) < 2 or self._taking_all(known)):
            return words.UNKNOWN
        return words.protected(problem, len(used), self._paired_km(used) if len(used) > 2 else 0.0)

    def _taking_all(self, used: list[set[int]]) -> list[tuple[int, frozenset[int]]]:
        """The cuts that take all of these routes, each after the link that it lies on; the longest first."""
        near = {found for number in self._cuts_with.keys() & used[0] for found in self._cuts_with[number]}
        taking = [(owner, cut) for owner, cut in near if not any(map(cut.isdisjoint, used))]
        return sorted(taking, key=lambda found: (-self._cut_km(*found), found[0], sorted(found[1])))

    def _cut_km(self, number: int, cut: frozenset[int]) -> float:
        return math.fsum(piece.length_km for piece in self._cuts[number][cut])

    def _paired_km(self, used: list[set[int]]) -> float:
        """The ground on which one cut takes two routes or more. Each of them accounts for its share."""
        return math.fsum(
            self._cut_km(number, cut) / taken
            for own in used
            for number in self._cuts.keys() & own
            for cut in self._cuts[number]
            if (taken := sum(not cut.isdisjoint(other) for other in used)) > 1
        )

    def stretches(self) -> Iterator[ExposedStretch]:
        order = {pmu: at for at, pmu in enumerate(self.km)}
        for path, length_km, sources, numbers in self._survey.stretches():
            if pmus := sorted(sources - set(self._problem.centers), key=order.__getitem__):
                yield ExposedStretch(path, length_km, tuple(pmus), tuple(map(self._links.__getitem__, numbers)))

    def side_by_side(self) -> tuple[frozenset[Link], ...]:
        cuts = dict.fromkeys(cut for own in self._cuts.values() for cut in own)
        return tuple(frozenset(map(self._links.__getitem__, cut)) for cut in cuts)

    def beside_km(self) -> dict[Ends, dict[frozenset[Ends], float]]:
        links = self._links
        return {
            links[number].ends: {frozenset(links[n].ends for n in cut): self._cut_km(number, cut) for cut in cuts}
            for number, cuts in self._cuts.items()
        }
