"""The arcs that a best tree may need, each leading away from the center, with delays as whole numbers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.model.tolerances import CHECKING, SUMMING
from rdcmccc.solvers.core.instance import CENTER, Instance

MOST_ARCS = 3_000_000
_TICKS = 1 << 44  # in delta; sums of them are still exact as floats
_MOST_UNITS = 1e9


class Arcs(NamedTuple):
    """Arcs in order of their heads, the cheapest first. Site v may not be reached after `due[v]`.

    A tree reaches site v no sooner than `earliest[v]`, and v has no child unless it is reached by `latest[v]`. Each
    relay in use has `least_children`. Unless the arcs are `complete`, some of them are no real links.
    """

    tail: Ints
    head: Ints
    cost: Floats
    delay: Ints
    earliest: Ints
    latest: Ints
    due: Ints
    pmu_count: int
    least_children: int
    complete: bool

    def keep(self, which: np.ndarray) -> Arcs:
        return self._replace(
            tail=self.tail[which], head=self.head[which], cost=self.cost[which], delay=self.delay[which]
        )

    def timeless(self) -> Arcs:
        """The same arcs with no delay bound."""
        zeros = np.zeros_like(self.earliest)
        return self._replace(delay=np.zeros_like(self.delay), earliest=zeros, latest=zeros, due=zeros)

    def timely(self) -> Arcs:
        """Work out each site's earliest and latest time, and drop the arcs that lie on no timely route."""
        count, limit = len(self.earliest), self.due.max()
        ends = np.array([self.tail, self.head], np.int32)
        graph = csr_array((self.delay.astype(float), ends), shape=(count, count))
        earliest = csgraph.dijkstra(graph, indices=CENTER).clip(max=limit + 1).astype(np.int64)
        to_pmu = csgraph.dijkstra(graph.T, indices=np.arange(1, self.pmu_count + 1), min_only=True)
        spare = np.minimum(self.due, limit - to_pmu.clip(max=limit + 1).astype(np.int64))[self.head] - self.delay
        latest = earliest.copy()
        np.maximum.at(latest, self.tail, spare)
        latest = np.minimum(latest, np.maximum(earliest, self.due))
        latest[CENTER] = 0
        return self._replace(earliest=earliest, latest=latest).keep(earliest[self.tail] <= spare)

    def thinned(self, most: int) -> Arcs:
        """A relaxation: each site's cheapest arcs, and one from the center that is as good as any of the others."""
        rank = np.arange(len(self.head)) - np.searchsorted(self.head, self.head)
        if rank.max() <= most:
            return self
        sites = self.head[rank == most]
        stand_in = (rank == most) | ((self.tail == CENTER) & np.isin(self.head, sites))
        tail, delay = np.where(stand_in, CENTER, self.tail), np.where(stand_in, self.earliest[self.head], self.delay)
        kept = rank <= most
        kept[rank == most] = ~np.isin(sites, self.head[stand_in & (rank < most)])
        return self._replace(tail=tail, delay=delay, least_children=1, complete=False).keep(kept)

    @property
    def may_be_late(self) -> bool:
        """Whether a route over these arcs could break a limit."""
        slowest = np.zeros(len(self.earliest))
        np.maximum.at(slowest, self.head, self.delay.astype(float))
        return bool(slowest.sum() > self.due.min())


def arcs_of(instance: Instance, best_cost: float) -> Arcs:
    """Arcs on which the best tree costs no more than the instance's best design, if that is at most `best_cost`."""
    complete = instance.sparse or not instance.geometric or 2 * instance.pair_count <= MOST_ARCS
    tail, head, cost, delay = _all_arcs(instance) if complete else _near_arcs(instance)
    limits = np.where(instance.route_counts > 0, instance.limits, instance.limits.max())
    limits *= 1 + CHECKING  # all that `verify` lets pass
    kept = (head != CENTER) & (cost <= best_cost * (1 + CHECKING)) & (delay <= limits[head])
    ticks, due = _whole_delays(delay[kept], limits)
    zeros, children = np.zeros(instance.site_count, np.int64), 1 + (instance.metric and complete)
    arcs = Arcs(tail[kept], head[kept], cost[kept], ticks, zeros, zeros, due, instance.pmu_count, children, complete)
    arcs = _undominated(arcs.timely())
    return arcs.keep(np.lexsort((arcs.cost, arcs.head)))


def common_unit(values: Floats) -> float:
    """A number of which all these are multiples, but for rounding; 0 if neither their least nor 1 is one."""
    for unit in (float(values.min(where=values > 0, initial=np.inf)), 1.0):
        if np.isfinite(unit) and values.max(initial=0) <= _MOST_UNITS * unit:
            units = values / unit
            if (np.abs(units - units.round()) <= SUMMING / 100 * units).all():
                return unit
    return 0.0


def _whole_delays(delay: Floats, limits: Floats) -> tuple[Ints, Ints]:
    """Delays and their limits in a common unit, or else rounded down, so that no timely route becomes late."""
    unit, widest = common_unit(delay), limits.max()
    if unit and widest / unit < _TICKS:
        return (delay / unit).round().astype(np.int64), (limits / unit * (1 + SUMMING)).astype(np.int64)
    return (delay / widest * _TICKS).astype(np.int64), (limits / widest * _TICKS).astype(np.int64) + 1


def _all_arcs(instance: Instance) -> tuple[Ints, Ints, Floats, Floats]:
    ends, cost, delay = instance.all_links
    return ends.T.ravel(), ends.T[::-1].ravel(), np.tile(cost, 2), np.tile(delay, 2)


def _near_arcs(instance: Instance) -> tuple[Ints, Ints, Floats, Floats]:
    """A relaxation: arcs from each site's nearest, and one from the center that is as good as any of the others."""
    count, sites = instance.site_count, np.arange(instance.site_count)
    placed = np.flatnonzero(instance.has_straight)
    near = instance.nearest(placed, placed, max(1, MOST_ARCS // count // 2))
    straight, beyond = instance.floor(*near.T)[0], np.full(count, np.inf)
    unlisted = np.isfinite(straight) & ~np.isin(instance.keys(*near.T), instance.keys(*instance.listed.T))
    # An unlisted link to a site that is further off costs no less than any of these.
    beyond[placed] = np.where(unlisted, straight, 0.0).reshape(len(placed), -1).max(axis=1)
    keys = np.sort(np.r_[near, instance.listed, instance.listed[:, ::-1]] @ [count, 1])
    head, tail = np.divmod(keys[np.diff(keys, prepend=-1) > 0], count)
    head, tail = head[tail != CENTER], tail[tail != CENTER]
    center = np.full(count, CENTER)
    direct_cost, direct_delay = instance.floor(center, sites)
    cost, delay = instance.floor(tail, head)
    return (
        np.r_[tail, center],
        np.r_[head, sites],
        np.r_[cost, np.minimum(direct_cost, beyond)],
        np.r_[delay, direct_delay if instance.metric else np.zeros(count)],
    )


def _undominated(arcs: Arcs) -> Arcs:
    """A site needs no parent that is as dear as the center, and through which it would be no earlier."""
    direct = arcs.tail == CENTER
    cost, delay = np.full(len(arcs.earliest), np.inf), np.zeros_like(arcs.earliest)
    cost[arcs.head[direct]], delay[arcs.head[direct]] = arcs.cost[direct], arcs.delay[direct]
    return arcs.keep(
        direct | (arcs.cost < cost[arcs.head]) | (arcs.earliest[arcs.tail] + arcs.delay < delay[arcs.head])
    )
