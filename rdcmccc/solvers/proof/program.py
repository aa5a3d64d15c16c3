"""The integer program's columns: the links that a best design may need, with runs of relays made one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.model.tolerances import SUMMING
from rdcmccc.solvers.core.instance import CENTER, Instance, Links
from rdcmccc.solvers.core.run import RunHandle
from rdcmccc.solvers.kernels.flow import TRACE
from rdcmccc.solvers.proof import graph
from rdcmccc.solvers.proof.graph import CLOSED, ColumnGraph, grow, least_delays

ORIENTED = 1 << 62  # a kind of route that no PMU has; see `Program.oriented`
_LINK_WORK, _RUN_WORK = 6e-7, 4e-6


@dataclass(frozen=True)
class Program:
    """Sites keep their numbers up to the last PMU; relays are numbered anew. Several columns may join one pair.

    `sites` holds each site's number in the instance, and `home` a lower bound on its delay to the center. Column j
    stands for the rows of `links` whose `owner` is `origin[j]`. A column may be bought `most` times.
    `spend` counts work that is done on the program.
    """

    instance: Instance
    sites: Ints
    columns: Links
    home: Floats
    links: Links
    owner: Ints
    origin: Ints
    spend: Callable[[float], None]
    most: int = 1
    twins: int = 0

    @property
    def site_count(self) -> int:
        return len(self.sites)

    @cached_property
    def limits(self) -> Floats:
        """Wider than the instance's by what summing delays in another order can explain."""
        return self.instance.limits * (1 + SUMMING)

    @cached_property
    def kinds(self) -> dict[int, Ints]:
        """The PMUs of each kind. They need as many routes as each other, and may take the same steps."""
        kinds = self.instance.kinds
        return {kind: np.flatnonzero(kinds == kind) for kind in np.unique(kinds[kinds > 0]).tolist()}

    def needing(self, routes: int) -> Ints:
        """The center, and then the PMUs that need so many routes or more."""
        return np.r_[CENTER, np.flatnonzero(self.instance.route_counts >= routes)]

    @cached_property
    def graph(self) -> ColumnGraph:
        return self.graph_of(np.arange(len(self.origin)))

    @cached_property
    def barred(self) -> Ints:
        """For each way along each column, the bits of the kinds of PMU that may not take it."""
        instance, ends = self.instance, self.sites[self.columns.ends].T
        barred = np.where(instance.closed(ends, ends[::-1]), CLOSED, 0)
        for kind, pmus in self.kinds.items() if instance.gateways else ():
            barred |= kind * instance.closed(ends, ends[::-1], int(pmus[0]))
        if self.twins:
            barred |= ORIENTED * (barred & instance.kinds[instance.route_counts == 1][0] != 0)
            barred[0, self.twins :] |= ORIENTED
            barred[1, : self.twins] |= ORIENTED
        return barred

    def oriented(self) -> Program:
        """Each column twice, once for each direction. A design buys one of the two `twins` at most.

        Every design holds a tree of routes to the control center. Let it buy the links of that tree in the direction
        of those routes; then one column that is open to ORIENTED leaves each set of sites with a PMU in it.
        """
        return replace(self.keep(np.tile(np.arange(len(self.origin)), 2)), twins=len(self.origin))

    @cached_property
    def bundles(self) -> list[Ints]:
        """The groups of columns that are built together or not at all."""
        if not self.instance.bundles:
            return []
        keys = self.instance.keys(*self.links.ends.T).tolist()
        column_of = {origin: column for column, origin in enumerate(self.origin.tolist())}
        by_key = {key: column_of[run] for key, run in zip(keys, self.owner.tolist(), strict=True) if run in column_of}
        members = (self.instance.keys(*bundle.T).tolist() for bundle in self.instance.bundles)
        groups = ([by_key[key] for key in own if key in by_key] for own in members)
        return [np.array(group) for group in groups if len(group) > 1]

    def nearest(self, among: np.ndarray) -> Ints:
        """For each site, which of the sites that are marked it reaches most cheaply; the center if it reaches none."""
        return grow(self._by_cost, np.where(among, 0.0, np.inf))

    @cached_property
    def _by_cost(self) -> ColumnGraph:
        return self.graph._replace(delay=self.columns.cost[self.graph.column])

    @cached_property
    def nearest_served(self) -> Ints:
        """For each site, the center or PMU that it reaches most cheaply."""
        return self.nearest(self.sites <= self.instance.pmu_count)

    def unshared(self, pmu: int) -> np.ndarray:
        """For each site, whether at most one route of this PMU may pass it."""
        return ~self.instance.may_share(pmu)[self.sites] & self.instance.site_disjoint

    def graph_of(self, columns: Ints) -> ColumnGraph:
        ends, delay = self.columns.ends[columns], self.columns.delay[columns]
        return graph.build(self.site_count, ends, delay, self.barred[:, columns])

    def keep(self, columns: Ints) -> Program:
        return replace(self, columns=self.columns.keep(columns), origin=self.origin[columns])

    def links_of(self, columns: Ints) -> Links:
        """The instance's links that these columns stand for."""
        return self.instance.links(self.links.ends[np.isin(self.owner, self.origin[columns])])


class LPPoint(NamedTuple):
    """A solution of the LP: the columns in use, the most used first, as a graph, and how much each is used."""

    columns: Ints
    support: ColumnGraph
    x: Floats

    @classmethod
    def of(cls, program: Program, x: Floats) -> LPPoint:
        columns = np.flatnonzero(x > TRACE)
        columns = columns[np.argsort(-x[columns], kind="stable")]
        return cls(columns, program.graph_of(columns), x[columns])


def whole(instance: Instance, handle: RunHandle) -> Program:
    """A program with the same optimum as the instance, if that is at most the best cost."""
    links = instance.all_links
    links = links.keep(links.cost <= handle.best_cost * (1 + 1e-9))
    home, timely = _timely(instance, links)
    links = links.keep(timely)
    columns, owner = _join_runs(instance, links)
    sites = np.union1d(np.arange(instance.pmu_count + 1), columns.ends)
    columns = columns._replace(ends=np.searchsorted(sites, columns.ends))
    handle.spend(_LINK_WORK * instance.pair_count + _RUN_WORK * (len(links.ends) - len(columns.ends)))
    return Program(instance, sites, columns, home[sites], links, owner, np.arange(len(columns.ends)), handle.spend)


def without_relays(instance: Instance, handle: RunHandle) -> Program:
    """A relaxation of a metric instance with no delta: its PMUs alone, whose links may be bought for each route.

    Relays cannot lower the cut LP of this program (the parsimonious property of Goemans and Bertsimas).
    """
    count = instance.pmu_count + 1
    ends = np.column_stack(np.triu_indices(count, 1))
    links = Links(ends, *instance.floor(ends[:, 0], ends[:, 1]))
    numbers = np.arange(len(ends))
    return Program(
        instance, np.arange(count), links, np.zeros(count), links, numbers, numbers, handle.spend, instance.most_routes
    )


def _timely(instance: Instance, links: Links) -> tuple[Floats, np.ndarray]:
    """Each site's delay home, and for each link, whether some PMU can use it within delta."""
    tails, heads = links.ends.T, links.ends.T[::-1]
    closed = instance.closed(tails, heads) | (tails == CENTER)
    network = graph.build(instance.site_count, links.ends, links.delay, CLOSED * closed.astype(np.int64))
    home = least_delays(network, np.array([CENTER]), True) * (1 - 1e-13)
    widest = instance.limits.max()  # a PMU with a tighter limit sets out that much later
    out = least_delays(network, np.array(instance.pmus), False, widest - instance.limits[instance.pmus])
    timely = (out[tails] + links.delay + home[heads] <= widest * (1 + SUMMING)) & ~closed
    return home, timely.any(axis=0)


def _join_runs(instance: Instance, links: Links) -> tuple[Links, Ints]:
    """Drop each relay with one neighbour, and join the two links of each with no more, until none is left.

    A gateway stays, and so does a site that is barred to some PMUs.
    Two links of a bundle join the same sites, so no run takes in more than one's own dummy.
    Returns what remains, and for each link its row there, or -1.
    """
    degrees = np.bincount(links.ends.ravel(), minlength=instance.site_count)
    waiting = [site for site in np.flatnonzero(degrees <= 2).tolist() if site > instance.pmu_count and degrees[site]]
    if not waiting:
        return links, np.arange(len(links.ends))
    runs = {number: [number] for number in range(len(links.ends))}
    far_ends: dict[int, dict[int, int]] = defaultdict(dict)  # for each site, its runs and where they lead
    for number, (a, b) in enumerate(links.ends.tolist()):
        far_ends[a][number], far_ends[b][number] = b, a
    while waiting:
        site = waiting.pop()
        own = far_ends[site]
        dead_end = len(set(own.values())) == 1
        if site <= instance.pmu_count or site in instance.gateways or instance.barred[site]:
            continue
        if not (dead_end or len(own) == 2):
            continue
        members = [member for run in own for member in runs.pop(run)]
        for run, other in far_ends.pop(site).items():
            del far_ends[other][run]
            waiting.append(other)
        if not dead_end:
            (run, a), (_, b) = own.items()
            runs[run], far_ends[a][run], far_ends[b][run] = members, b, a
    ends = {run: (a, b) for a, own in far_ends.items() for run, b in own.items() if a < b}
    owner = np.full(len(links.ends), -1)
    for row, run in enumerate(ends):
        owner[runs[run]] = row
    cost, delay = np.zeros((2, len(ends)))
    for total, values in ((cost, links.cost), (delay, links.delay)):
        np.add.at(total, owner[owner >= 0], values[owner >= 0])
    return Links(np.array(list(ends.values()), dtype=np.int64).reshape(-1, 2), cost, delay), owner
