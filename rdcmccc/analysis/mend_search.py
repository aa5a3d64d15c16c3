"""The two searches for mends. Each proposes links, and lets trial routes decide. Points go by number."""

import math
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import groupby, product, takewhile
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from rdcmccc.analysis.mend import Mend
from rdcmccc.analysis.mend_gaps import Side, gap_sides
from rdcmccc.analysis.spur_tree import SpurTree
from rdcmccc.analysis.trial_routes import Routed, TrialRoutes
from rdcmccc.model import geometry
from rdcmccc.model.candidates import Candidates, Pair
from rdcmccc.model.design import Design
from rdcmccc.model.exposure import fibre_path, yard_m_of
from rdcmccc.model.exposure_survey import CROSSING_KM, SIDE_BY_SIDE_KM
from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.model.links import Corridor
from rdcmccc.model.nearness import Courses
from rdcmccc.model.pricing import cost_and_delay
from rdcmccc.model.problem import Problem
from rdcmccc.model.yards import Yards

_PAIRS_FOR_A_SITE = 24  # the best ones, before no-go areas are asked
_FIRST_RANKS = (0, 1, 2, 4, 8, 16)  # of the links for one spur: neighbours in rank tend to fail for one reason
_CHECKS_FOR_A_LINK = 12  # that is asked for, on average
_LEAST_KM = 0.1  # to remove less is worth no link

T = TypeVar("T")


class Medium(NamedTuple):
    name: str
    price: float
    delay_ms: float | None


class _Proposal(NamedTuple):
    """A mend that is not yet checked. A gap that ends in the middle of a spur leaves a share of it `unmended`."""

    mend: Mend
    pair: Pair
    delay: float
    unmended: tuple[tuple[int, float], ...] = ()


class _Search:
    def __init__(self, design: Design, problem: Problem, most: int, deadline: float) -> None:
        self._design, self._problem, self._most, self._deadline = design, problem, most, deadline
        self._checks_left = _CHECKS_FOR_A_LINK * (most + 1)
        self._candidates = candidates = Candidates(problem)
        self._tree = SpurTree(candidates, [candidates.numbers[center] for center in problem.centers])
        self._trials = TrialRoutes(problem, candidates)
        self._reached = np.flatnonzero(self._tree.mesh[: candidates.site_count] >= 0)
        self._before: dict[str, Routed] = {}
        self.ran_out: Literal["", "time", "work"] = ""

    def _in_time(self, _: object = None) -> bool:
        if time.monotonic() >= self._deadline:
            self.ran_out = "time"
        return self.ran_out != "time"

    def _may_check(self) -> bool:
        """Count one check of a link, if there is still time and work for it."""
        self._checks_left -= 1
        if self._in_time() and self._checks_left < 0:
            self.ran_out = "work"
        return self._in_time() and self._checks_left >= 0

    def _harmless(self, proposal: _Proposal, short: Iterable[str] = ()) -> bool:
        """Whether every source but those `short` is still served. One is at risk only if a spur of its own is ended."""
        solved, tree, numbers = self._design.problem, self._tree, self._candidates.numbers
        closed, added = tree.closed_by(*proposal.pair), (proposal.pair, proposal.delay)
        for source in solved.sources:
            if not solved.shares_spurs(source) or source in short:
                continue
            unseen = solved.disjoint == "sites" or source == solved.backup_center  # the tree has no such spurs
            if unseen and (routes := self._design.routes.get(source)) and set(routes[0][1:-1]).isdisjoint(routes[1]):
                unseen = routes[0] == routes[1]
            if not unseen and closed.isdisjoint(tree.way_up(tree.mesh.item(numbers[source]))):
                continue
            if not (now := self._trials.route(source, 1, added)).served:
                if source not in self._before:
                    self._before[source] = self._trials.route(source, 1)
                if now.shared != self._before[source].shared:
                    return False
        return True

    def _best_pairs(self, start: int, ends: Ints, gains: Floats, extra_costs: Floats) -> list[tuple[float, Pair]]:
        """The links from `start` that may be added and cost the least for their gain, each after that ratio."""
        straight, starts = self._candidates.straight, np.full_like(ends, start)
        order = np.argsort((straight.floor(starts, ends)[0] + extra_costs) / gains, kind="stable")
        found: list[tuple[float, Pair]] = []
        for first in range(0, len(order), _PAIRS_FOR_A_SITE):  # on, only while all are barred
            best = order[first : first + _PAIRS_FOR_A_SITE]
            ratios = (straight.measure(starts[best], ends[best])[0] + extra_costs[best]) / gains[best]
            pairs = ((min(start, end), max(start, end)) for end in ends[best].tolist())
            found = [
                (ratio, pair)
                for ratio, pair in zip(ratios.tolist(), pairs, strict=True)
                if ratio < math.inf and pair not in self._candidates.by_pair
            ]
            if found:
                break
        return found

    def _ids(self, pair: Pair) -> tuple[str, str]:
        return self._candidates.ids[pair[0]], self._candidates.ids[pair[1]]

    def _straight(self, pair: Pair) -> _Proposal:
        straight, (a, b) = self._candidates.straight, np.array(pair)[:, None]
        cost, delay = (figure.item() for figure in straight.measure(a, b))
        return _Proposal(Mend(*self._ids(pair), straight.length_km(a, b).item(), cost), pair, delay)

    def _gaps(self) -> Iterator[_Proposal]:
        """Each gap as a link between the two points that make it close the most spurs."""
        tree, problem = self._tree, self._problem

        def rank(sides: tuple[Side, Side]) -> tuple[int, float]:
            return -len(tree.closed_by(sides[0].point, sides[1].point)), sides[0].km + sides[1].km

        for gap, firsts, seconds in gap_sides(problem, self._candidates):
            sides = min((own for own in product(firsts, seconds) if own[0].point != own[1].point), key=rank, default=())
            if sides:
                pair = min(side.point for side in sides), max(side.point for side in sides)
                km, hops = (
                    geometry.path_km(gap.path, problem.sites.planar),
                    len(problem.equipped & {*self._ids(pair)}) / 2,
                )
                delay = float(cost_and_delay(problem, "existing", km + sum(side.km for side in sides), hops)[1])
                mend = Mend(*self._ids(pair), km, km * problem.link_options.price_per_km, kind="gap", gap=gap)
                on_spurs = (side for side in sides if side.km and tree.mesh[side.point] != tree.mesh[side.toward])
                unmended = tuple((int(tree.mesh[[side.point, side.toward]].max()), side.share) for side in on_spurs)
                yield _Proposal(mend, pair, delay, unmended)


class Joining(_Search):
    """Links for the sources that lack routes or are late."""

    def mends(self, short: set[str], medium: Medium | None) -> list[Mend]:
        """A link of fibre for each of the parts that are cheapest to join, and one of the `medium` for every part."""
        self._short = {source: self._goal(source) for source in self._problem.sources if source in short}
        parts: dict[bytes, tuple[str, Ints, Ints]] = {}
        for source, faults in takewhile(self._in_time, list(self._short.items())):
            found = self._trials.route(source, faults)
            if found.served:
                del self._short[source]
            elif found.routes >= faults or (faults == 1 and self._problem.shares_spurs(source)):  # one link may do
                parts.setdefault(
                    found.near.tobytes(), (source, found.near, self._reached if found.routes > faults else found.far)
                )
        gaps = sorted(self._gaps(), key=lambda gap: gap.mend.cost) if parts else []
        spanning = [(gap, pmu) for gap in gaps for pmu, near, far in parts.values() if _spans(gap.pair, near, far)]
        mends = self._first_that_join(spanning, self._most)
        left = [part for part in parts.values() if not any(part[0] in mend.joins for mend in mends)]
        left_in_time = takewhile(self._in_time, left)
        ranked = sorted((*found, pmu) for pmu, *sides in left_in_time for found in self._cheapest(pmu, *sides))
        links = _spread(((pair, pmu) for _, pair, pmu in ranked), lambda proposal: proposal[1])
        mends += self._first_that_join(((self._straight(pair), pmu) for pair, pmu in links), self._most)
        mends = sorted(mends, key=lambda mend: mend.cost / len(mend.joins))[: self._most]
        if medium is not None:
            self._checks_left = len(_FIRST_RANKS) * len(parts)
            hops = [(hop, pmu) for pmu, *sides in parts.values() for hop in self._shortest_hops(medium, *sides)]
            mends += self._first_that_join(hops, len(parts))
        return mends

    def _goal(self, source: str) -> int:
        """The R to try for. Where needs are eased, one route serves a PMU that has none."""
        eased = self._problem.ease_infeasible and source not in (*self._design.eased, self._problem.backup_center)
        return 0 if eased else self._problem.faults_of(source)

    def _first_that_join(self, proposals: Iterable[tuple[_Proposal, str]], most: int) -> list[Mend]:
        """Each proposal comes with the source that it is meant for. One mend for a source is enough."""
        mends: list[Mend] = []
        for proposal, meant in proposals:
            if any(meant in mend.joins for mend in mends):
                continue
            if len(mends) == most or not self._may_check():
                break
            added = proposal.pair, proposal.delay
            if self._trials.route(meant, self._short[meant], added).served and self._harmless(proposal, self._short):
                joins = (own for own, faults in self._short.items() if self._trials.route(own, faults, added).served)
                mends.append(replace(proposal.mend, joins=tuple(joins)))
        return mends

    @cached_property
    def _delays_home(self) -> Floats:
        return self._trials.delays_home()

    def _cheapest(self, source: str, near: Ints, far: Ints) -> list[tuple[float, Pair]]:
        """Straight links from the sites `near` to those `far`, but for those that are late by themselves."""
        found: set[tuple[float, Pair]] = set()
        sites, far = self._candidates.site_count, far[far < self._candidates.site_count]
        for start in near[near < sites].tolist():
            delays = self._candidates.straight.floor(np.full_like(far, start), far)[1] + self._delays_home[far]
            ends = far[delays <= self._problem.delta_of(source)]
            found.update(self._best_pairs(start, ends, np.ones(len(ends)), np.zeros(len(ends))))
        return sorted(found)[: 2 * _PAIRS_FOR_A_SITE]

    def _shortest_hops(self, medium: Medium, near: Ints, far: Ints) -> Iterator[_Proposal]:
        """The shortest few, and then ever longer ones, which may land nearer to a center."""
        candidates, problem = self._candidates, self._problem
        near, far = (points[points < candidates.site_count] for points in (near, far))
        space = candidates.straight.space
        order = np.argsort(np.linalg.norm(space[near, None] - space[far], axis=2), axis=None, kind="stable")
        for rank in filter(order.size.__gt__, _FIRST_RANKS):
            a, b = sorted((near.item(order[rank] // len(far)), far.item(order[rank] % len(far))))
            if a != b and (a, b) not in candidates.by_pair:
                ends = self._ids((a, b))
                km = geometry.path_km(
                    [(problem.sites[end].lon, problem.sites[end].lat) for end in ends], problem.sites.planar
                )
                link = Corridor(*ends, km, medium.price, medium=medium.name, delay_ms=medium.delay_ms)
                hops = 1 + len(link.ends - problem.equipped) / 2  # a site that was patched through gets equipment
                delay = float(cost_and_delay(problem, "corridor", km, hops, link)[1])
                yield _Proposal(Mend(*ends, km, medium.price, kind="medium", corridor=link), (a, b), delay)


class Closing(_Search):
    """Links that make spurs part of a ring."""

    def mends(self) -> list[Mend]:
        """The best gaps, up to a third of the list, and then straight links."""
        tree, (km, self._pmus) = self._tree, self._exposure_on_spurs()
        self._km = km
        gaps = [gap for gap in self._gaps() if min(tree.mesh[list(gap.pair)]) >= 0 and self._gain(gap) >= _LEAST_KM]
        mends = self._first_that_close(
            sorted(gaps, key=lambda gap: gap.mend.cost / self._gain(gap)), -(-self._most // 3)
        )
        pairs = _spread(self._closing_pairs(), lambda pair: max(tree.closed_by(*pair), key=km.item))
        return mends + self._first_that_close(pairs, self._most - len(mends))

    def _gain(self, proposal: _Proposal) -> float:
        closed = self._tree.closed_by(*proposal.pair)
        left_km = sum(self._km[mesh] * share for mesh, share in proposal.unmended if mesh in closed)
        return float(self._km[sorted(closed)].sum() - left_km)

    def _first_that_close(self, proposals: Iterable[_Proposal | Pair], most: int) -> list[Mend]:
        """Each mostly mends spurs that none before it does."""
        mends: list[Mend] = []
        mended: set[int] = set()
        for given in proposals:
            if len(mends) == most:
                break
            closed = self._tree.closed_by(*(given.pair if isinstance(given, _Proposal) else given))
            if sum(map(self._km.item, closed - mended)) < sum(map(self._km.item, closed)) / 2:
                continue
            if not self._may_check():
                break
            proposal = given if isinstance(given, _Proposal) else self._straight(given)
            if (proposal.mend.gap or not self._runs_beside_a_line(proposal.pair)) and self._harmless(proposal):
                helped = set().union(*(self._pmus[mesh] for mesh in closed))
                helps = tuple(pmu for pmu in self._problem.pmus if pmu in helped)
                mends.append(replace(proposal.mend, removes_km=self._gain(proposal), helps=helps))
                mended |= closed
        return mends

    def _exposure_on_spurs(self) -> tuple[Floats, dict[int, set[str]]]:
        """For each mesh, the km times PMUs that are exposed on the spur that it hangs on, and those PMUs."""
        tree, numbers, exposure = self._tree, self._candidates.numbers, self._design.exposure
        hanging = {frozenset(self._ids(pair)): mesh for mesh, pair in tree.spur.items()}
        km, pmus = np.zeros(len(tree.spur) + 1), defaultdict(set)
        for stretch in exposure.stretches if exposure else ():
            if mesh := hanging.get(stretch.links[0].ends):
                behind = np.array(stretch.pmus)[tree.behind(mesh, np.array([numbers[pmu] for pmu in stretch.pmus]))]
                km[mesh] += stretch.length_km * len(behind)
                pmus[mesh].update(behind.tolist())
        return km, pmus

    def _closing_pairs(self) -> list[Pair]:
        """By their cost for the exposure removed. That cost includes the fibre to reach each end from the design."""
        tree, sites, numbers = self._tree, self._reached, self._candidates.numbers
        built = {numbers.get(end, 0) for link in self._design.links for end in (link.start, link.end)}
        extra, upward, found = tree.costs_from(built | {0})[sites], tree.sums_upward(self._km), set()
        for at in takewhile(self._in_time, np.flatnonzero(upward[tree.mesh[sites]] >= _LEAST_KM).tolist()):
            gains = tree.sums_between(tree.mesh[sites[at]], upward)[tree.mesh[sites]]
            useful = gains >= _LEAST_KM
            found.update(self._best_pairs(int(sites[at]), sites[useful], gains[useful], extra[useful] + extra[at]))
        return list(dict.fromkeys(pair for _, pair in sorted(found)))

    @cached_property
    def _ground(self) -> tuple[Yards, list[tuple[geometry.Position, ...]], Ints, Floats]:
        """The yards, and for each candidate with a known course that course, one of its ends and its length."""
        problem = self._problem
        links = [(pair[0], link) for pair, own in self._candidates.by_pair.items() for link in own.links]
        drawn = [(path, end, link.length_km) for end, link in links if (path := fibre_path(link, problem))]
        paths, ends, lengths = zip(*drawn, strict=True) if drawn else ((), (), ())
        return Yards(problem.sites, yard_m_of(problem)), list(paths), np.array(ends, dtype=np.int64), np.array(lengths)

    def _runs_beside_a_line(self, pair: Pair) -> bool:
        """Whether a straight link would be exposed itself, beside a drawn or a required one."""
        problem, space, (yards, paths, ends, lengths) = self._problem, self._candidates.straight.space, self._ground
        by_way_of = sum(np.linalg.norm(space[ends] - space[end], axis=1) for end in pair)
        near = np.flatnonzero(by_way_of <= 1.01 * math.dist(*space[list(pair)]) + 2 * lengths + 1)
        own = [(problem.points[end].lon, problem.points[end].lat) for end in self._ids(pair)]
        courses = Courses([own, *(paths[number] for number in near.tolist())], problem.sites.planar)
        runs = groupby(
            courses.pieces(yards, SIDE_BY_SIDE_KM, [True] * (1 + len(near)))[0], lambda piece: bool(piece.near)
        )
        return any(beside and sum(piece.length_km for piece in run) > CROSSING_KM for beside, run in runs)


def _spans(pair: Pair, near: Ints, far: Ints) -> bool:
    return any(a in near and b in far for a, b in (pair, pair[::-1]))


def _spread(ranked: Iterable[T], group: Callable[[T], Hashable]) -> Iterator[T]:
    """In order, but with only a few of each group before all the groups have had their turn."""
    seen: Counter[Hashable] = Counter()
    later = []
    for item in ranked:
        if seen[own := group(item)] in _FIRST_RANKS:
            yield item
        else:
            later.append(item)
        seen[own] += 1
    yield from later
