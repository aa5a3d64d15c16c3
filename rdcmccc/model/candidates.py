"""The one place where link options and the planner's choices become candidate links, each with a cost and a delay."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from rdcmccc.model import geometry
from rdcmccc.model.geometry import Ints
from rdcmccc.model.link_options import LinkOptions, listed_links
from rdcmccc.model.links import Corridor, Link, LinkKind
from rdcmccc.model.pricing import cost_and_delay
from rdcmccc.model.problem import Problem
from rdcmccc.model.straight_links import StraightLinks
from rdcmccc.model.tolerances import SUMMING

Pair = tuple[int, int]  # two points by number, the lesser first


class PairLinks(NamedTuple):
    """The candidates between two points, the cheapest first, of which at `most` so many may be built.

    A forbidden pair has none. Those `in_yards` may be shared by a PMU's routes.
    """

    links: tuple[Link, ...]
    most: int = 1
    required: bool = False
    in_yards: frozenset[Link] = frozenset()


class Candidates:
    """A problem's candidate links. Points are numbered from 0: the control center, the PMUs, any backup center, the
    other sites that a route may pass, and then the splices and any site that only a required link ends at.

    `by_pair` holds each pair that has anything but one plain straight link, or nothing, between it. So nothing here
    grows with the square of the number of sites.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self._options = problem, problem.link_options
        self._several_routes = any(map(problem.faults_of, problem.sources))
        passable = problem.relays == "all" or self._options.along is not None
        ids = dict.fromkeys([problem.control_center, *problem.pmus, *problem.centers])
        ids.update(dict.fromkeys(problem.sites.ids if passable else ()))
        self.site_count = len(ids)  # straight links run between the points below this number
        ids.update(dict.fromkeys(problem.points.ids if passable else ()))
        self.usable_count = len(ids)  # and routes keep to those below this
        ids.update(dict.fromkeys(end for pair in problem.require for end in pair))
        self.ids = list(ids)
        self.numbers = {point: number for number, point in enumerate(self.ids)}
        self.straight = StraightLinks(problem, self.ids)
        self.set_aside = 0  # listed links no better, in cost or in delay, than another between the same points
        self.too_long = 0  # corridors longer than the longest span
        self.idle_forbids: list[tuple[str, str]] = []  # forbidden pairs that had no candidate anyway
        self.by_pair = self._links_by_pair()

    @property
    def sparse(self) -> bool:
        """Whether `by_pair` holds the only candidates."""
        return not self._options.straight

    @property
    def geometric(self) -> bool:
        """Whether the cost and delay of a pair that is not in `by_pair` grow with its distance."""
        return self._options.matrices is None

    @property
    def metric(self) -> bool:
        """Whether every pair has one candidate, and both cost and delay obey the triangle inequality."""
        options = self._options
        limited = self.by_pair or options.no_go or options.max_span_km is not None or options.along is not None
        return self.geometric and not self.sparse and not limited

    def pair(self, start: str, end: str) -> Pair:
        a, b = self.numbers[start], self.numbers[end]
        return min(a, b), max(a, b)

    def links(self, pairs: Ints) -> list[Link]:
        """The cheapest candidate for each row (a, b) with a < b; one of infinite cost where there is none."""
        rows: list[Pair] = [(a, b) for a, b in pairs.reshape(-1, 2).tolist()]
        found = self._straight_links([pair for pair in rows if pair not in self.by_pair and self._is_open(pair)])
        found |= {pair: own.links[0] for pair in rows if (own := self.by_pair.get(pair)) and own.links}
        return [found.get((a, b)) or Link(self.ids[a], self.ids[b], math.inf, math.inf, math.inf) for a, b in rows]

    def _is_open(self, pair: Pair) -> bool:
        return not self.sparse and pair[1] < self.site_count

    def _may_be_straight(self, pair: Pair) -> bool:
        """A required link may end at a site that no route may pass."""
        return not self.sparse and all(self.ids[end] in self._problem.sites for end in pair)

    def _straight_links(self, pairs: Sequence[Pair]) -> dict[Pair, Link]:
        a, b = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
        figures = (self.straight.length_km(a, b), *self.straight.measure(a, b))
        return {
            (i, j): Link(self.ids[i], self.ids[j], km, cost, delay)
            for (i, j), km, cost, delay in zip(pairs, *(part.tolist() for part in figures), strict=True)
            if math.isfinite(cost)
        }

    def _links_by_pair(self) -> dict[Pair, PairLinks]:
        required = {self.pair(*ends) for ends in self._problem.require}
        forbidden = {self.pair(*ends): ends for ends in self._problem.forbid if set(ends) <= self.numbers.keys()}
        listed, rows = self._listed(required)
        pairs = sorted({*listed, *required, *forbidden, *self._pairs_in_yards()})
        added = {pair for pair in required if pair not in listed or self._may_be_straight(pair)}
        straight = self._straight_links([pair for pair in pairs if self._is_open(pair) or pair in added])
        in_yards = self._in_yards([*straight.values(), *(link for links in listed.values() for link in links)])
        by_pair = {}
        for pair in pairs:
            links = [*listed.get(pair, ()), *filter(None, [straight.get(pair)])]
            if pair in forbidden:
                by_pair[pair] = PairLinks(())
                self.idle_forbids += [] if links else [forbidden[pair]]
                continue
            most = max(1, rows[pair]) if self._options.parallel_links else 1
            if len({link.medium for link in links}) == len(links):
                most = max(most, len(links))
            kept = _undominated(links, most, in_yards)
            self.set_aside += len(listed.get(pair, ())) - sum(link.kind != "straight" for link in kept)
            own = PairLinks(kept, most, pair in required, in_yards.intersection(kept))
            if own.required or own.in_yards or any(link.kind != "straight" for link in kept):
                by_pair[pair] = own
        return by_pair

    def _listed(self, required: set[Pair]) -> tuple[dict[Pair, list[Link]], Counter[Pair]]:
        """The listed links of each pair, the existing first, and how many of them are rows and not stretches."""
        options, listed, planar = self._options, listed_links(self._options), self._problem.sites.planar
        stretches = (
            set() if options.along is None else set(map(id, (*options.along.stretches, *options.along.existing)))
        )
        links: dict[Pair, list[Link]] = defaultdict(list)
        rows: Counter[Pair] = Counter()
        kinds: tuple[LinkKind, ...] = ("existing", "corridor")
        for kind in kinds:
            drawn_km = iter(_drawn_km(options, kind, planar))
            for corridor, path_km in [(link, next(drawn_km) if link.path else None) for link in listed[kind]]:
                if corridor.start not in self.numbers or corridor.end not in self.numbers:
                    continue
                pair = self.pair(corridor.start, corridor.end)
                if pair[1] >= self.usable_count and pair not in required:
                    continue
                link = self._link_along(corridor, kind, path_km)
                if math.isinf(link.cost):
                    self.too_long += 1
                else:
                    links[pair].append(link)
                    rows[pair] += id(corridor) not in stretches
        return dict(links), rows

    def _link_along(self, corridor: Corridor, kind: LinkKind, path_km: float | None) -> Link:
        problem, length_km = self._problem, path_km if corridor.length_km is None else corridor.length_km
        if length_km is None:
            a, b = np.array(self.pair(corridor.start, corridor.end))[:, None]
            length_km = float(self.straight.length_km(a, b)[0]) / (self._options.detour if corridor.medium else 1)
        hops = len(problem.equipped & {corridor.start, corridor.end}) / 2
        cost, delay = map(float, cost_and_delay(problem, kind, length_km, hops, corridor))
        figures, medium, lines = (length_km, cost, delay), corridor.medium, corridor.lines
        return Link(corridor.start, corridor.end, *figures, kind, corridor.path, medium=medium, lines=lines)

    def _pairs_in_yards(self) -> list[Pair]:
        if self._options.along is None or self.sparse or not self._several_routes:
            return []
        from rdcmccc.model.yards import Yards  # loads scipy

        yards = Yards(self._problem.sites, self._options.along.distances.yard_m)
        return [self.pair(*ends) for ends in yards.near_pairs()]

    def _in_yards(self, links: Iterable[Link]) -> frozenset[Link]:
        """The course of a listed link that is not drawn is unknown, so it is never among them."""
        if self._options.along is None or not self._several_routes:
            return frozenset()
        from rdcmccc.model.yards import Yards

        points, known = self._problem.points, [link for link in links if link.path or link.kind == "straight"]
        paths = [link.path or [(points[end].lon, points[end].lat) for end in (link.start, link.end)] for link in known]
        held = Yards(self._problem.sites, self._options.along.distances.yard_m).hold(paths)
        return frozenset(link for link, inside in zip(known, held, strict=True) if inside)


def _drawn_km(options: LinkOptions, kind: LinkKind, planar: bool) -> list[float]:
    """The lengths of the listed links that are drawn. One solve makes several problems of the same options."""
    kept: dict[tuple[LinkKind, bool], list[float]] = vars(options).setdefault("_drawn_km", {})
    if (kind, planar) not in kept:
        paths = [link.path for link in listed_links(options)[kind] if link.path]
        kept[kind, planar] = geometry.paths_km(paths, planar).tolist()
    return kept[kind, planar]


def _undominated(links: list[Link], most: int, in_yards: frozenset[Link]) -> tuple[Link, ...]:
    """Drop each link for which as many others as may be built are no dearer, no slower and no less fit to share."""
    kept: list[Link] = []
    for link in sorted(links, key=lambda link: (link.cost, link.delay * (1 - SUMMING * (link.kind == "existing")))):
        better = [other for other in kept if other.delay <= link.delay * (1 + SUMMING)]
        if sum(other in in_yards or link not in in_yards for other in better) < most:
            kept.append(link)
    return tuple(kept)
