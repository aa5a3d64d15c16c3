"""The quickest disjoint routes of one PMU: a least-delay flow, then a search over the conflicts between routes."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from rdcmccc.model.geometry import Ints
from rdcmccc.runtime import compiled
from rdcmccc.solvers.core.instance import CENTER, Instance, Links
from rdcmccc.solvers.feasibility import kernels, network
from rdcmccc.solvers.feasibility.routing import Routing
from rdcmccc.solvers.kernels.flow import Flags

_ROUNDING = 1e-12


class _Way(NamedTuple):
    """The quickest route that keeps off the `banned` parts."""

    banned: frozenset[int]
    delay: float
    arcs: list[int]


class Router:
    """Routes PMUs under an instance's rules, over these links. Several links may join one pair of sites.

    Where the links number their sites anew, `numbers` gives the instance's number of each. An `interpreted`
    router is slow, but needs no compile. `spend` is told of the work that `improve` does.
    """

    def __init__(
        self,
        instance: Instance,
        links: Links,
        site_count: int | None = None,
        numbers: Ints | None = None,
        *,
        interpreted: bool = False,
        spend: Callable[[float], object] = float,
    ) -> None:
        self._kernels = compiled.interpreted(kernels) if interpreted else kernels
        self._instance, self._spend, self._count = instance, spend, 0  # the count is that of the present PMU
        self._links, self._sites = links, site_count or instance.site_count
        self._numbers = np.arange(self._sites) if numbers is None else numbers
        split = instance.site_disjoint and instance.most_routes > 1
        self._way_out = self._sites if split else 0
        shareable = (np.less(*instance.sharers.T) | instance.tie_shares)[self._numbers]
        self._spare = np.repeat(np.flatnonzero(split & shareable), instance.most_routes - 1)
        self._net = network.build(self._sites, links.ends, links.delay, split, self._spare)
        self._banned = np.zeros(len(links.ends) + self._sites + len(self._spare), dtype=bool)
        self._free_parts: set[int] = set()  # those that the present PMU's routes may share
        self._forks = np.bincount(links.ends.ravel(), minlength=self._sites) > 2
        home = self._kernels.delays_from(self._net, self._banned, CENTER + self._way_out)[: self._sites]
        home[CENTER] = 0.0
        self._guide = np.tile(np.nan_to_num(home, posinf=0.0), 2 if split else 1)
        self._whole, self._nets = self._net, dict[int, network.Network]()  # and as each kind of PMU may use it

    def _turn_to(self, pmu: int) -> None:
        """Close the steps that this PMU may not take, and open the spare arcs of the sites that it may share."""
        instance, net = self._instance, self._whole
        self._count, kind = int(instance.route_counts[pmu]), instance.kinds[pmu]
        if kind not in self._nets:
            closed = instance.closed(self._numbers[net.tail % self._sites], self._numbers[net.head % self._sites], pmu)
            self._nets[kind] = net._replace(forward=net.forward & ~(closed & (net.part < len(self._links.ends))))
        self._net = self._nets[kind]
        if len(self._spare):
            shared = instance.may_share(pmu)[self._numbers[self._spare]]
            self._banned[-len(shared) :] = ~shared
            spare_parts = np.flatnonzero(shared) + len(self._banned) - len(shared)
            self._free_parts = {*(self._spare[shared] + len(self._links.ends)).tolist(), *spare_parts.tolist()}

    def use_only(self, usable: Flags) -> None:
        """Keep routes off all other links from now on."""
        self._banned[: len(usable)] = ~usable

    def first_try(self, pmu: int) -> Routing:
        """The routes of least total delay. That decides the cycle bound, R = 0, and a lack of routes."""
        self._turn_to(pmu)
        net = self._net
        arcs, extra = self._kernels.least_flow(net, self._banned, self._guide, pmu + self._way_out, self._count)
        if math.isinf(extra[CENTER]):
            return self._cut(np.isfinite(extra))
        ways = np.split(*self._kernels.split_flow(net, arcs, pmu + self._way_out, self._count))[:-1]
        delays = [float(net.delay[way].sum()) for way in ways]
        routes = [self._sites_on(pmu, way) for way in ways]
        if self._instance.cycle:
            return Routing(routes, sum(delays), sum(delays))
        return Routing(routes, max(delays), min(max(delays), sum(delays) / self._count))

    def improve(self, pmu: int, routing: Routing, give_up: Callable[[], bool], limit: float | None = None) -> Routing:
        """Find routes within the limit or prove that there are none; with no limit, find the quickest of all.

        Each route takes its own quickest way. Where two share a part, either the first keeps off it, or all the
        others do. If `give_up` comes true first, the result is what was known by then.
        """
        if routing.exact or (limit is not None and routing.decides(limit)):
            return routing
        self._turn_to(pmu)
        source = pmu + self._way_out
        ceiling = routing.delay * (1 - _ROUNDING) if limit is None else limit
        stack = [[self._way(source, frozenset(), ceiling)] * self._count]
        while stack:
            if give_up():
                return routing
            ways = stack.pop()
            slowest = max(way.delay for way in ways)
            if slowest > ceiling:
                continue
            if branches := self._branches(source, ways, ceiling):
                stack += branches
                continue
            routing = Routing([self._sites_on(pmu, way.arcs) for way in ways], slowest, min(routing.least, slowest))
            if limit is not None or routing.exact:
                return routing
            ceiling = slowest * (1 - _ROUNDING)
        return routing._replace(least=routing.delay if limit is None else math.nextafter(limit, math.inf))

    def _way(self, source: int, banned: frozenset[int], ceiling: float) -> _Way:
        parts = list(banned)
        self._banned[parts] = True  # a route used each of them, so none was banned before
        delay, arcs = self._kernels.shortest(self._net, self._banned, self._guide, source, float(ceiling))
        self._banned[parts] = False
        self._spend(3e-5 + 1e-6 * len(arcs) + 5e-9 * len(self._net.head))
        return _Way(banned, delay, arcs[::-1].tolist())

    def _branches(self, source: int, ways: list[_Way], ceiling: float) -> list[list[_Way]]:
        """The ways to resolve the conflict that hurts most, the more promising last; none if there is no conflict."""
        best: list[list[_Way]] = []
        most = (-1, 0.0)
        for part, one in self._conflicts(source, ways):
            dodged = [self._without(source, way, part, ceiling) for way in ways]
            branches = [[*ways[:one], dodged[one], *ways[one + 1 :]]]
            if sum(way.banned == ways[one].banned for way in ways) == 1:  # else the first branch mirrors the second
                branches.append([*dodged[:one], ways[one], *dodged[one + 1 :]])
            branches.sort(key=_slowest, reverse=True)
            hurt = (2 - sum(_slowest(branch) <= ceiling for branch in branches), _slowest(branches[-1]))
            if hurt > most:
                best, most = branches, hurt
            if most[0] == 2:
                break
        return best

    def _without(self, source: int, way: _Way, part: int, ceiling: float) -> _Way:
        if part in self._net.part[way.arcs]:
            return self._way(source, way.banned | {part}, ceiling)
        return way._replace(banned=way.banned | {part})

    def _conflicts(self, source: int, ways: list[_Way]) -> Iterator[tuple[int, int]]:
        """Each shared part, with a route that uses it. One part stands for a whole run without a fork."""
        parts = [self._net.part[way.arcs].tolist() for way in ways]
        users = Counter(part for own in parts for part in own if part not in self._free_parts)
        for number, way in enumerate(ways):
            for part, tail in zip(parts[number], self._net.tail[way.arcs].tolist(), strict=True):
                if users.pop(part, 0) > 1 and (tail == source or self._forks[tail % self._sites]):
                    yield part, number

    def _sites_on(self, pmu: int, arcs: Ints | list[int]) -> list[int]:
        heads = self._net.head[arcs]
        return [pmu, *heads[heads < self._sites].tolist()]

    def _cut(self, reached: Flags) -> Routing:
        net, ends = self._net, self._links.ends
        left = reached[self._way_out :]
        arcs = np.flatnonzero(np.repeat(reached, np.diff(net.first)))
        arcs = arcs[net.forward[arcs] & ~reached[net.head[arcs]] & ~self._banned[net.part[arcs]]]
        parts = net.part[arcs[~left[net.head[arcs] % self._sites]]].tolist()
        links = tuple((a, b) for a, b in ends[[part for part in parts if part < len(ends)]].tolist())
        sites = tuple(part - len(ends) for part in parts if part >= len(ends))
        return Routing([], math.inf, math.inf, links, sites, np.flatnonzero(left))


def _slowest(ways: Iterable[_Way]) -> float:
    return max(way.delay for way in ways)


def warm_up() -> None:
    net = network.build(2, np.array([[0, 1]]), np.ones(1), split=False)
    banned = np.zeros(3, dtype=bool)
    guide = kernels.delays_from(net, banned, 0)
    kernels.shortest(net, banned, guide, 1, 1.0)
    kernels.split_flow(net, kernels.least_flow(net, banned, guide, 1, 1)[0], 1, 1)
