"""At most one link of a design joins two points, so a parallel link is cut in two at a splice of its own."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from rdcmccc.model import geometry
from rdcmccc.model.geometry import Position
from rdcmccc.model.links import Link
from rdcmccc.model.problem import Problem
from rdcmccc.model.rights_of_way import splice_at
from rdcmccc.model.sites import Site

if TYPE_CHECKING:
    from rdcmccc.model.design import Design


def halves(problem: Problem, link: Link, taken: Container[str]) -> tuple[Link, Site, Link]:
    """The link up to a splice near its middle, that splice, and the rest. The splice's id is none of those `taken`."""
    planar, options = problem.sites.planar, problem.link_options
    course = list(link.path) or [(problem.points[end].lon, problem.points[end].lat) for end in (link.start, link.end)]
    if len(course) == 2:
        course.insert(1, _middle(course[0], course[1], planar))
    along = geometry.distances_km(course[:-1], course[1:], planar).cumsum()
    cut = int(np.abs(along[:-1] - along[-1] / 2).argmin())
    share = float(along[cut] / along[-1]) if along[-1] else 0.5
    splice = splice_at(*course[cut + 1], taken)
    hops = {end: (end in problem.equipped) / 2 for end in link.ends}
    optics = 0.0 if link.kind == "existing" or link.medium else options.price_per_link
    fibre = max(0.0, link.cost - optics * sum(hops.values()))
    hop_delay = options.hop_ms if problem.delay_unit == "ms" else 0.0
    on_the_way = max(0.0, link.delay - hop_delay * sum(hops.values()))

    def half(start: str, end: str, share: float, path: list[Position]) -> Link:
        own_hops = hops.get(start, 0) + hops.get(end, 0)
        figures = share * link.length_km, share * fibre + own_hops * optics, share * on_the_way + own_hops * hop_delay
        drawn = tuple(path) if link.path else ()
        return Link(start, end, *figures, link.kind, drawn, medium=link.medium, lines=link.lines)

    first = half(link.start, splice.id, share, course[: cut + 2])
    return first, splice, half(splice.id, link.end, 1 - share, course[cut + 1 :])


def _middle(start: Position, end: Position, planar: bool) -> Position:
    plane = geometry.Plane(*start, planar)
    lon, lat = plane.unproject(plane.project([end]) / 2)[0].tolist()
    return lon, lat


def wholes(design: Design) -> dict[Link, Link]:
    """For each link of the design, the candidate that it is, or that it is a half of: one object for both halves."""
    found = {link: link for link in design.links}
    meeting = defaultdict(list)
    for link in design.links:
        for end in link.ends:
            if end not in design.problem.points:
                meeting[end].append(link)
    for splice, pair in meeting.items():
        if len(pair) == 2 and len({(half.kind, half.medium, half.lines) for half in pair}) == 1:
            found.update(dict.fromkeys(pair, _joined(splice, *pair)))
    return found


def _joined(splice: str, first: Link, second: Link) -> Link:
    first = first if first.end == splice else _reversed(first)
    second = second if second.start == splice else _reversed(second)
    figures = (first.length_km + second.length_km, first.cost + second.cost, first.delay + second.delay)
    meet = first.path[-1:] == second.path[:1]
    path = (*first.path, *second.path[meet:])
    return Link(first.start, second.end, *figures, first.kind, path, medium=first.medium, lines=first.lines)


def _reversed(link: Link) -> Link:
    return replace(link, start=link.end, end=link.start, path=link.path[::-1])
