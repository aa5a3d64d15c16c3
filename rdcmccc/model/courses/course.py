"""A link as a place on the ground, which outlasts the ids of splices."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, get_args

from rdcmccc.errors import InputError
from rdcmccc.model import checks, geometry, parallel
from rdcmccc.model.geometry import Position
from rdcmccc.model.labels import point_label
from rdcmccc.model.links import Corridor, Link, checked_positions
from rdcmccc.model.problem import Problem

if TYPE_CHECKING:
    from rdcmccc.model.design import Design

CourseKind = Literal["along", "straight", "listed"]


@dataclass(frozen=True, slots=True)
class Course:
    """Where a link runs.

    Args:
        start: The id that its first end had when the course was taken.
        end: That of its other end.
        path: Its (lon, lat) corners from start to end. A link that is not drawn has only its two ends.
        kind: "along" for a drawn course, "straight" for a straight link, and "listed" for a link that a table gives.
        label: What messages call it.

    Raises:
        InputError: The path is no line, or the kind is unknown.
    """

    start: str
    end: str
    path: tuple[Position, ...] = field(repr=False)
    kind: CourseKind = "along"
    label: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        checks.one_of(self.kind, "The kind of a course", get_args(CourseKind))
        object.__setattr__(self, "path", checked_positions(self.path, "A course"))
        object.__setattr__(self, "label", self.label or f"{self.start} – {self.end}")
        if len(self.path) < 2:
            raise InputError(f"The course {self.label} needs at least two positions.")


def course_of(problem: Problem, pair: Iterable[str]) -> Course:
    """The course of the link between two of a problem's points: their stretch, their listed link, or a straight one."""
    return _courses(_links(problem, [pair]), problem)[0]


def courses_of(design: Design, links: Iterable[Link] | None = None) -> dict[Link, Course]:
    """The course of each of a design's links, or of these among them. Half a parallel link has the whole's."""
    wholes, chosen = parallel.wholes(design), list(design.links if links is None else links)
    return dict(zip(chosen, _courses([wholes[link] for link in chosen], design.problem), strict=True))


def choices_of(problem: Problem) -> tuple[list[Course], list[Course]]:
    """Take a problem's choices as places on the ground, which `steer` lays on another reading of the lines.

    Args:
        problem: Any problem.

    Returns:
        The courses that it requires, and those that it forbids.
    """
    return _courses(_links(problem, problem.require), problem), _courses(_links(problem, problem.forbid), problem)


def _links(problem: Problem, pairs: Iterable[Iterable[str]]) -> list[Link | Corridor]:
    options, found = problem.link_options, list[Link | Corridor]()
    listed = {link.ends: link for link in (*(options.corridors or ()), *options.existing)}
    for pair in pairs:
        a, b = (end if end in problem.points else problem.sites.find(end).id for end in map(str, pair))
        stretch = options.along.stretch(a, b) if options.along else None
        found.append(stretch or listed.get(frozenset((a, b))) or Link(a, b, 0, 0, 0))
    return found


def _courses(links: Sequence[Link | Corridor], problem: Problem) -> list[Course]:
    points, courses = problem.points, []
    for link in links:
        ends = points[link.start], points[link.end]
        kind: CourseKind = "along" if link.path and not link.medium else "listed"
        kind = "straight" if isinstance(link, Link) and link.kind == "straight" else kind
        label = " – ".join(point_label(problem.sites, points, problem.units, end.id) for end in ends)
        label += f" along {link.lines[0]}" if link.lines else ""
        courses.append(
            Course(link.start, link.end, link.path or tuple((end.lon, end.lat) for end in ends), kind, label)
        )
    return courses


def ground_of(course: Course, planar: bool) -> tuple[Position, ...]:
    """A course's path as a map draws it."""
    return course.path if course.kind == "along" else geometry.straight_path(course.path[0], course.path[-1], planar)
