"""A design as a contractor reads it: the links from one site or fork to the next are one section."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from rdcmccc.analysis.names import point_names
from rdcmccc.model import wording
from rdcmccc.model.design import Design
from rdcmccc.model.geometry import Position
from rdcmccc.model.links import Link, LinkKind
from rdcmccc.model.problem import Problem


@dataclass(frozen=True)
class Section:
    """The links from one site or fork to the next. A section also ends where new fibre meets existing fibre.

    Attributes:
        number: Its place among the sections, from 1. Those near the control center come first.
        name: Its two ends in words, such as "Tesla to fork 3.2 km from Tracy".
        points: The ids of its sites and splices, in order.
        links: The links between them.
        path: Its (lon, lat) course. A link that is not drawn adds only its ends.
    """

    number: int
    name: str
    points: tuple[str, ...] = field(repr=False)
    links: tuple[Link, ...] = field(repr=False)
    path: tuple[Position, ...] = field(repr=False, compare=False)

    @property
    def start(self) -> str:
        """The id of its first point."""
        return self.points[0]

    @property
    def end(self) -> str:
        """The id of its last point."""
        return self.points[-1]

    @property
    def pairs(self) -> tuple[tuple[str, str], ...]:
        """The ends of each link, for a problem's `require` or `forbid`."""
        return tuple(pairwise(self.points))

    @property
    def length_km(self) -> float:
        """Its length."""
        return math.fsum(link.length_km for link in self.links)

    @property
    def cost(self) -> float:
        """The cost of its links."""
        return math.fsum(link.cost for link in self.links)

    @property
    def kind(self) -> LinkKind:
        """The kind of all its links."""
        return self.links[0].kind

    @property
    def new(self) -> bool:
        """Whether it must be built."""
        return self.kind != "existing"

    @property
    def medium(self) -> str:
        """Such as "microwave"; empty for fibre."""
        return self.links[0].medium

    @property
    def lines(self) -> tuple[str, ...]:
        """The names of the lines that it follows, those that it follows furthest first."""
        followed_km: dict[str, float] = defaultdict(float)
        for link in self.links:
            for line in link.lines:
                followed_km[line] += link.length_km
        return tuple(sorted(followed_km, key=lambda line: -followed_km[line]))

    def text(self, problem: Problem) -> str:
        """The section in one line, in the problem's units.

        Args:
            problem: That of its design.

        Returns:
            Such as "Tesla to Tracy, 14.1 km, along Tesla–Tracy 230 kV, new, 634,500 USD".
        """
        priced = self.new and problem.link_options.cost_unit != "km"
        parts = [
            self.name,
            problem.units.length(self.length_km),
            self.lines and f"along {wording.list_text(self.lines, 2)}",
            self.medium,
            "new" if self.new else "existing",
            priced and problem.units.cost(self.cost),
        ]
        return ", ".join(str(part) for part in parts if part)


def sections_of(design: Design) -> tuple[Section, ...]:
    """All sections of a design. They are worked out once."""
    kept: dict[str, Any] = vars(design)
    if "_sections" not in kept:
        kept["_sections"] = join_sections(design, design.links)
    sections: tuple[Section, ...] = kept["_sections"]
    return sections


def section_of(design: Design) -> dict[frozenset[str], Section]:
    """The section of each link, by the link's `ends`."""
    return {link.ends: section for section in sections_of(design) for link in section.links}


def join_sections(design: Design, links: Iterable[Link]) -> tuple[Section, ...]:
    """Join some links into sections, which end at the design's forks too. They may be candidates that it lacks."""
    names = point_names(design)
    return tuple(
        Section(number, names.pair(points[0], points[-1]), tuple(points), tuple(run), _path(design, points, run))
        for number, (points, run) in enumerate(_runs(design, {link.ends: link for link in links}), 1)
    )


def _runs(design: Design, left: dict[frozenset[str], Link]) -> Iterator[tuple[list[str], list[Link]]]:
    """Outward from the centers, so that the order depends on the network alone."""
    sites, meeting = design.problem.sites, defaultdict(list)
    for link in ({link.ends: link for link in design.links} | left).values():
        meeting[link.start].append((link.end, link))
        meeting[link.end].append((link.start, link))
    inner = {
        point
        for point, own in meeting.items()
        if len(own) == 2
        and point not in sites
        and all(link.ends in left for _, link in own)
        and len({(link.kind, link.medium) for _, link in own}) == 1
    }
    for seed in (*design.problem.centers, *sorted(meeting.keys() - inner), *sorted(inner)):
        waiting = deque([seed])
        while waiting and left:
            start = waiting.popleft()
            for point, link in sorted(meeting[start], key=lambda step: step[0]):
                points, run = [start], []
                while left.pop(link.ends, None):
                    points.append(point)
                    run.append(link)
                    if point in inner:
                        point, link = next(step for step in meeting[point] if step[1] is not link)
                if run:
                    waiting.append(points[-1])
                    yield points, run


def _path(design: Design, points: list[str], links: list[Link]) -> tuple[Position, ...]:
    path: list[Position] = []
    for start, link in zip(points, links, strict=False):
        course = link.path or tuple(position_of(design, end) for end in (link.start, link.end))
        course = course if link.start == start else course[::-1]
        path += course[path[-1:] == [course[0]] :]
    return tuple(path)


def position_of(design: Design, point: str) -> Position:
    """The (lon, lat) of a point of the design or of its problem."""
    site = (design.points if point in design.points else design.problem.points)[point]
    return float(site.lon), float(site.lat)
