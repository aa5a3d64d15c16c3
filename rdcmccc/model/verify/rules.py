"""What the link options allow between two points, read from them afresh."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from rdcmccc.model import geometry
from rdcmccc.model.link_options import listed_links
from rdcmccc.model.links import Corridor, LinkKind
from rdcmccc.model.problem import Problem

if TYPE_CHECKING:
    from rdcmccc.model.no_go import NoGo

Ends = frozenset[str]
Figures = tuple[float, float, float]  # length, cost and delay


class LinkRules:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.options = problem, problem.link_options
        self.required, self.forbidden = (set(map(frozenset, pairs)) for pairs in (problem.require, problem.forbid))
        passable = problem.relays == "all" or self.options.along is not None
        self.usable = set(problem.points.ids if passable else (*problem.centers, *problem.pmus))
        self.listed: dict[Ends, list[tuple[LinkKind, Corridor]]] = defaultdict(list)
        for kind, corridors in listed_links(self.options).items():
            for corridor in corridors:
                self.listed[frozenset((corridor.start, corridor.end))].append((kind, corridor))

    def in_reach(self, ends: Ends) -> list[Corridor]:
        """The listed links between two points that the longest span leaves."""
        span_km = self.options.max_span_km
        return [
            corridor
            for kind, corridor in self.listed.get(ends, ())
            if kind == "existing" or corridor.medium or span_km is None or self.figures(kind, corridor)[0] <= span_km
        ]

    def most(self, ends: Ends) -> int:
        """How many links may be built between two points."""
        media = [corridor.medium for corridor in self.in_reach(ends)]
        rows = len(media) - (ends in self._stretches) if self.options.parallel_links else 1
        if any(media) and self.allows_straight(ends) and self.straight_neighbours(min(ends), [max(ends)]):
            media.append("")
        return max(1, rows, len(media) if len(set(media)) == len(media) else 1)

    def allows_straight(self, ends: Ends) -> bool:
        if self.options.straight and all(end in self.problem.sites for end in ends):
            return True
        return ends in self.required and not self.in_reach(ends)

    def figures(self, kind: LinkKind, course: Corridor) -> Figures:
        """Those of a link of this kind that follows this course."""
        problem, options = self.problem, self.options
        if course.length_km is not None:
            length_km = course.length_km
        elif course.path:
            length_km = geometry.path_km(course.path, problem.sites.planar)
        else:
            length_km = geometry.path_km(self.positions((course.start, course.end)), problem.sites.planar)
            length_km *= 1 if course.medium else options.detour
        hops = ((course.start in problem.equipped) + (course.end in problem.equipped)) / 2
        price = options.straight_price_per_km if kind == "straight" else self._mean_price(course)
        cost = price * length_km if course.cost is None else course.cost
        cost += 0 if course.medium else hops * options.price_per_link
        if course.delay_ms is None:
            delay = length_km if problem.delay_unit == "km" else options.delay_ms(length_km, hops)
        elif problem.delay_unit == "km":
            delay = course.delay_ms / options.delay_ms(1, hops=0)
        else:
            delay = course.delay_ms + hops * options.hop_ms
        return length_km, 0.0 if kind == "existing" else cost, delay

    def line_names(self, course: Corridor) -> set[str]:
        """The names of the lines that a link along this course follows."""
        along = self.options.along
        if along is None or not course.pieces:
            return set(course.lines)
        return {along.lines[number].name for _, numbers in course.pieces for number in numbers}

    def _mean_price(self, course: Corridor) -> float:
        general, lengths = self.options.price_per_km, [km for km, _ in course.pieces]
        if self.options.along is None or not any(lengths):
            return general
        cheapest = [min((self._line_prices[at] for at in numbers), default=general) for _, numbers in course.pieces]
        return float(np.average(cheapest, weights=lengths))

    @cached_property
    def _line_prices(self) -> list[float]:
        along = self.options.along
        assert along is not None
        prices = [self.options.price_per_km if line.price_per_km is None else line.price_per_km for line in along.lines]
        for rule in along.prices:
            for at, line in enumerate(along.lines):
                if line.columns.get(rule.column, "") in rule.values:
                    prices[at] = rule.price_per_km
        return prices

    def from_matrices(self, start: str, end: str) -> tuple[float, float] | None:
        """The cost and the delay; None if the matrices hold no such link."""
        assert self.options.matrices is not None
        cost, delay = (float(table[self._rows[start], self._rows[end]]) for table in self.options.matrices.arrays)
        return (cost, delay) if math.isfinite(cost + delay) else None

    def straight_neighbours(self, site: str, others: Sequence[str]) -> list[str]:
        """Those of the other sites to which no span, no-go area or matrix bars a straight link."""
        if self.options.matrices is not None:
            return [other for other in others if self.from_matrices(site, other)]
        span_km = self.options.max_span_km or math.inf
        lengths = geometry.distances_km(
            self.positions([site]) * len(others), self.positions(others), self.problem.sites.planar
        )
        near = [others[at] for at in np.flatnonzero(lengths * self.options.detour <= span_km).tolist()]
        return [
            other for other, barred in zip(near, self.crossing([site] * len(near), near), strict=True) if not barred
        ]

    def crossing(self, starts: Sequence[str], ends: Sequence[str]) -> Sequence[bool]:
        """For each straight link, whether it touches a no-go area."""
        if not self.options.no_go or not starts:
            return [False] * len(starts)
        project = self.problem.plane.project
        return self._no_go.bars(project(self.positions(starts)), project(self.positions(ends))).tolist()

    def positions(self, ids: Sequence[str]) -> list[geometry.Position]:
        return [(point.lon, point.lat) for point in map(self.problem.points.__getitem__, ids)]

    @cached_property
    def _no_go(self) -> "NoGo":
        from rdcmccc.model.no_go import NoGo  # shapely loads only where it is needed

        return NoGo(self.options.no_go, self.problem.plane)

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {site: row for row, site in enumerate(self.problem.sites.ids)}

    @cached_property
    def _stretches(self) -> set[Ends]:
        along = self.options.along
        return set() if along is None else {frozenset((s.start, s.end)) for s in (*along.stretches, *along.existing)}
