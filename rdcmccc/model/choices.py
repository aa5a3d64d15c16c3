"""Whether the links that a planner requires can be built at all."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from rdcmccc.errors import InputError
from rdcmccc.model import geometry
from rdcmccc.model.link_options import listed_links
from rdcmccc.model.links import Corridor

if TYPE_CHECKING:
    from rdcmccc.model.problem import Problem


def check(problem: Problem) -> None:
    """Raise InputError for a required link that is forbidden too, or that the link options bar."""
    forbidden = set(map(frozenset, problem.forbid))
    for a, b in problem.require:
        name = f"{problem.points[a].label} – {problem.points[b].label}"
        if frozenset((a, b)) in forbidden:
            raise InputError(f"The link {name} is both required and forbidden; lift one of the two.")
        if not _is_listed(problem, {a, b}) and (bar := _bar_to_straight(problem, a, b)):
            raise InputError(f"The link {name} is required, but {bar}.")


def _is_listed(problem: Problem, ends: set[str]) -> bool:
    span_km = problem.link_options.max_span_km
    return any(
        kind == "existing" or span_km is None or _length_km(problem, corridor) <= span_km
        for kind, corridors in listed_links(problem.link_options).items()
        for corridor in corridors
        if corridor.start in ends and corridor.end in ends
    )


def _length_km(problem: Problem, corridor: Corridor) -> float:
    if corridor.length_km is not None:
        return corridor.length_km
    if corridor.path:
        return geometry.path_km(corridor.path, problem.sites.planar)
    return problem.link_options.detour * geometry.path_km(_line(problem, corridor), problem.sites.planar)


def _line(problem: Problem, corridor: Corridor) -> list[geometry.Position]:
    return [(problem.points[end].lon, problem.points[end].lat) for end in (corridor.start, corridor.end)]


def _bar_to_straight(problem: Problem, a: str, b: str) -> str | None:
    options, straight = problem.link_options, Corridor(a, b)
    if options.matrices is not None:
        i, j = map(problem.sites.ids.index, (a, b))
        missing = math.isinf(sum(table[i, j] for table in options.matrices.arrays))
        return "the matrices hold no such link" if missing else None
    if (length_km := _length_km(problem, straight)) > (options.max_span_km or math.inf):
        return f"at {length_km:,.3f} km it is longer than the longest span, {options.max_span_km:g} km"
    if options.no_go:
        from rdcmccc.model.no_go import NoGo  # shapely loads only where it is needed

        xy = problem.plane.project(_line(problem, straight))
        if NoGo(options.no_go, problem.plane).bars(xy[:1], xy[1:])[0]:
            return "it would cross a no-go area"
    return None
