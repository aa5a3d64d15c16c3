"""A link as a place on the ground, which outlasts the ids of splices."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, get_args

from rdcmccc.errors import InputError
from rdcmccc.model import checks, geometry, parallel
from rdcmccc.model.geometry import Position
from rdcmccc.model.links import Corridor, Link, checked_positions
from rdcmccc.model.problem import Problem
from rdcmccc.model.sites import Sites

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
    a, b = (end if end in problem.points else problem.sites.find(end).id for end in map(str, pair))
    options = problem.link_options
    if options.along is not None and (stretch := options.along.stretch(a, b)):
        return course_along(stretch, problem, problem.points)
    listed = (link for link in (*options.existing, *(options.corridors or ())) if link.start in (a, b))
    link = next((link for link in listed if link.ends == {a, b}), None)
    return course_along(link or Link(a, b, 0, 0, 0), problem, problem.points)


def courses_of(design: Design, links: Iterable[Link] | None = None) -> dict[Link, Course]:
    """The course of each of a design's links, or of these among them. Half a parallel link has the whole's."""
    wholes, chosen = parallel.wholes(design), design.links if links is None else links
    return {link: course_along(wholes.get(link, link), design.problem, design.points) for link in chosen}


def choices_of(problem: Problem) -> tuple[list[Course], list[Course]]:
    """The courses that a problem requires, and those that it forbids."""
    return [course_of(problem, pair) for pair in problem.require], [course_of(problem, pair) for pair in problem.forbid]


def course_along(link: Link | Corridor, problem: Problem, points: Sites) -> Course:
    """The course of a link of this problem, whose ends are among `points`."""
    ends = [points[end] for end in (link.start, link.end)]
    kind: CourseKind = "along" if link.path and not link.medium else "listed"
    if isinstance(link, Link) and link.kind == "straight":
        kind = "straight"
    names = [end.label if end.id in problem.sites else f"({end.lat:.5f}, {end.lon:.5f})" for end in ends]
    label = " – ".join(names) + (f" along {link.lines[0]}" if link.lines else "")
    return Course(link.start, link.end, link.path or tuple((end.lon, end.lat) for end in ends), kind, label)


def ground_of(course: Course, planar: bool) -> tuple[Position, ...]:
    """A course's path as a map draws it."""
    return course.path if course.kind == "along" else geometry.straight_path(course.path[0], course.path[-1], planar)
