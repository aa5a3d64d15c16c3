"""From courses to the pairs of points that stand for them in a problem."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from rdcmccc.errors import InputError
from rdcmccc.model import geometry
from rdcmccc.model.courses.course import Course, choices_of, course_of
from rdcmccc.model.geometry import Position
from rdcmccc.model.link_options import LinkOptions
from rdcmccc.model.problem import Problem
from rdcmccc.model.sites import Sites
from rdcmccc.model.wording import count_text, list_text

if TYPE_CHECKING:
    from rdcmccc.model.courses.matching import Matcher

Pair = tuple[str, str]

_SAME_PLACE_KM = 0.1


@dataclass(frozen=True)
class Laid:
    """The pairs of each course that fits, and the courses that are `lost`, since their ground or an end is gone."""

    by_course: Mapping[Course, tuple[Pair, ...]]
    lost: tuple[Course, ...]

    @property
    def pairs(self) -> tuple[Pair, ...]:
        """The pairs of all the courses that fit, each once."""
        return tuple({frozenset(pair): pair for pairs in self.by_course.values() for pair in pairs}.values())


class UnfitError(InputError):
    """Choices no longer fit the sites or the lines. `require` and `forbid` hold their courses."""

    def __init__(self, message: str, require: Sequence[Course] = (), forbid: Sequence[Course] = ()) -> None:
        super().__init__(message)
        self.require, self.forbid = tuple(require), tuple(forbid)


def lay(courses: Iterable[Course], problem: Problem, required: bool = False) -> Laid:
    """Find the pairs of a problem's points that lie where these courses do.

    If they are `required`, a straight course is met by existing fibre that runs along it, and a listed link that is
    no longer listed does not turn into a straight one.
    """
    found = _Ground(problem, required).pairs(list(dict.fromkeys(courses)))
    fitting = {course: pairs for course, pairs in found.items() if pairs is not None}
    return Laid(fitting, tuple(course for course in found if course not in fitting))


def steer(problem: Problem, require: Iterable[Course | Pair] = (), forbid: Iterable[Course | Pair] = ()) -> Problem:
    """Add choices to a problem by their ground.

    Args:
        problem: The problem, whose own choices stay.
        require: What must be built: courses, which may come from another reading of the lines, or pairs of points.
        forbid: What must not be built, in the same form.

    Returns:
        The problem with those choices as pairs of its own points.

    Raises:
        UnfitError: A course lies where the problem has no line, or ends at a site that it lacks.
        InputError: A pair names an unknown site, or a link is both required and forbidden.
    """
    must, must_not = (
        lay([own if isinstance(own, Course) else course_of(problem, own) for own in choices], problem, required)
        for choices, required in ((require, True), (forbid, False))
    )
    if must.lost or must_not.lost:
        labels = [f"required {course.label}" for course in must.lost]
        labels += [f"forbidden {course.label}" for course in must_not.lost]
        raise UnfitError(
            f"These sites and lines have no place for {count_text(len(labels), 'choice')}: {list_text(labels)}. "
            f"Lift {'it' if len(labels) == 1 else 'them'}, or bring back the lines and sites that are missing.",
            must.lost,
            must_not.lost,
        )
    if not must.pairs and not must_not.pairs:
        return problem
    return replace(problem, require=[*problem.require, *must.pairs], forbid=[*problem.forbid, *must_not.pairs])


def with_options(problem: Problem, options: LinkOptions) -> Problem:
    """The problem with other link options, and with its choices laid on them."""
    return steer(replace(problem, link_options=options, require=(), forbid=()), *choices_of(problem))


def successor(points: Sites, former_id: str, position: Position, reach_km: float = _SAME_PLACE_KM) -> str | None:
    """The point that stands where this one stood: that with its id if it is in reach, or else the nearest in reach."""
    same = points[former_id] if former_id in points else points.formerly(former_id)
    for rivals in ([same] if same else [], list(points)):
        places = [(point.lon, point.lat) for point in rivals]
        if rivals and (km := geometry.distances_km([position] * len(rivals), places, points.planar)).min() <= reach_km:
            return rivals[int(km.argmin())].id
    return None


class _Ground:
    def __init__(self, problem: Problem, required: bool) -> None:
        self._problem, self._required, self._options = problem, required, problem.link_options
        self._listed = {link.ends for link in (*(self._options.corridors or ()), *self._options.existing)}

    def pairs(self, courses: Sequence[Course]) -> dict[Course, tuple[Pair, ...] | None]:
        along, found = self._options.along, {course: self._directly(course) for course in courses}
        if along is None:
            return found
        drawn = [course for course in courses if course.kind == "along" and not self._as_listed(course)]
        if any(found[course] is None for course in drawn):
            found.update(self._on_stretches(drawn))
        if self._required and along.existing:
            lit = {way.ends for way in along.existing}
            for course in (course for course in courses if course.kind == "straight" and not self._as_listed(course)):
                if (pairs := self._on_stretches([course])[course]) and lit.issuperset(map(frozenset, pairs)):
                    found[course] = pairs
        return found

    def _directly(self, course: Course) -> tuple[Pair, ...] | None:
        along = self._options.along
        if along is None or course.kind != "along":
            return self._by_ends(course)
        same = along.stretch(course.start, course.end)
        if same is not None and course.path in (same.path, same.path[::-1]):
            return ((same.start, same.end),)
        return self._as_listed(course)

    def _ends(self, course: Course) -> Pair | None:
        """A site that keeps its id is the same site, even if its position was corrected."""
        points = self._problem.points
        start, end = (
            own if own in points else successor(points, own, position)
            for own, position in ((course.start, course.path[0]), (course.end, course.path[-1]))
        )
        return (start, end) if start and end and start != end else None

    def _as_listed(self, course: Course) -> tuple[Pair] | None:
        """The course's own pair, if a row gives a link there that is drawn as the course is."""
        if frozenset((course.start, course.end)) in self._listed:
            for link in (*(self._options.corridors or ()), *self._options.existing):
                if link.ends == {course.start, course.end} and (
                    course.kind != "along" or course.path in (link.path, link.path[::-1])
                ):
                    return ((link.start, link.end),)
        return None

    def _by_ends(self, course: Course) -> tuple[Pair] | None:
        if (pair := self._ends(course)) is None:
            return None
        may_be_straight = course.kind == "straight" or not self._required
        return (pair,) if may_be_straight or frozenset(pair) in self._listed else None

    def _on_stretches(self, courses: Sequence[Course]) -> dict[Course, tuple[Pair, ...] | None]:
        ways, matches = self._matcher.ways, self._matcher.match_all(courses)
        meeting = Counter(end for course in courses for end in (course.start, course.end))
        steps = (self._required and meeting[course.start] > 1 and meeting[course.end] > 1 for course in courses)
        chosen = map(self._matcher.chosen, matches, steps)
        return {
            course: None if match.lost else tuple((ways[stretch].start, ways[stretch].end) for stretch in own)
            for course, match, own in zip(courses, matches, chosen, strict=True)
        }

    @cached_property
    def _matcher(self) -> Matcher:
        from rdcmccc.model.courses.matching import Matcher

        assert self._options.along is not None
        return Matcher(self._options.along, self._problem.sites)
