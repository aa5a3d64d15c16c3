"""A problem as the methods see it: numbered sites, and links with a cost and a delay."""

from __future__ import annotations

from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.model.problem import Problem
from rdcmccc.model.tolerances import ON_TIME
from rdcmccc.solvers.core.passes.layout import CENTER as CENTER
from rdcmccc.solvers.core.passes.layout import Routes as Routes
from rdcmccc.solvers.core.reduction import Reduction


class Links(NamedTuple):
    """Candidate links. `ends` has a row (a, b) for each, with a < b, in sorted order."""

    ends: Ints
    cost: Floats
    delay: Floats

    def keep(self, which: np.ndarray) -> Links:
        return Links(self.ends[which], self.cost[which], self.delay[which])


class Solution(NamedTuple):
    """Routes for every PMU, the links that they use as sorted rows (a, b) with a < b, and the cost of those.

    `worst_delay` is that of the slowest PMU. `delta_used` is the largest share of its own limit that any PMU uses, so
    the routes are on time if it is at most 1.
    """

    routes: Routes
    ends: Ints
    cost: float
    worst_delay: float
    delta_used: float

    @property
    def on_time(self) -> bool:
        return self.delta_used <= 1 + 1e-12


class Instance:
    """Site 0 is the control center, sites 1 to `pmu_count` are the PMUs, and the rest may serve as relays.

    A PMU needs `route_counts[pmu]` routes within `limits[pmu]`; both are 0 at other sites. At most one link joins two
    sites. These go beyond the plain problem, and are empty in it:

    - `gateways`: the real centers, where there are two. Site 0 is then a dummy behind them, and a route that enters a
      gateway goes on only to site 0, by a free way: directly, or through one of the dummies called `exits`.
    - `tie`: the backup center, if it counts as a PMU, or else 0. Only its own routes may leave it.
    - `barred`: a PMU's routes may not enter site v if `barred[v] & kinds[pmu]`. That limits the routes that end at
      each gateway, and keeps PMUs with three routes from sharing a spur. `closed` answers for all of the above.
    - `sharers`: a row (first, stop) for each site. Where routes must not share a site, those of the PMUs numbered
      first <= pmu < stop may share this one all the same, and those of the tie may if `tie_shares[site]`.
    - `bundles`: each holds the rows (a, b) of links that are built together or not at all, and split one price.
    - `alternatives`: each (a, dummy, b) where one of several links joins a and b. A free link joins a to the dummy,
      the cheapest leads on to b, and the quicker ones go through further dummies. Only the search needs to know.
    """

    def __init__(self, problem: Problem, reduction: Reduction | None = None) -> None:
        reduction = reduction or Reduction(problem)
        candidates, table = reduction.candidates, reduction.table
        self.site_count, self.pmu_count = len(reduction.points), len(reduction.sources)
        counts, deltas, kinds = zip(*(reduction.demands[source] for source in reduction.sources), strict=True)
        others = 1, self.site_count - self.pmu_count - 1
        self.route_counts, self.kinds = np.pad(np.array([counts, kinds], dtype=np.int64), ((0, 0), others))
        self.limits = np.pad(deltas, others) * (1 + ON_TIME)
        self.most_routes = max(counts)
        self.tie = self.pmu_count if problem.tie_centers else 0
        self.same_needs = len({*zip(counts, deltas, strict=True)}) == 1 and not self.tie
        self.cycle, self.site_disjoint = problem.bound == "cycle", problem.disjoint == "sites"
        self.units, self.price_per_link = problem.units, problem.link_options.price_per_link
        self.plain, self.fixed_cost = reduction.plain, reduction.fixed_cost
        self.bundles, self.alternatives = reduction.cables.bundles, reduction.cables.alternatives
        self.whole_costs = not (self.fixed_cost or self.bundles or reduction.pruned)  # none set aside or split
        self.xy, self.space, self.listed = table.xy, table.space, table.listed
        self.sparse, self.geometric = candidates.sparse, candidates.geometric
        self.metric = candidates.metric and self.plain
        self.measure, self.floor, self.has_straight = table.measure, table.floor, table.has_straight
        self.gateways, self.exits = reduction.gateways, reduction.exits
        self.barred = np.zeros(self.site_count, np.int64)
        self.barred[list(reduction.layout.barred)] = list(reduction.layout.barred.values())
        self.sharers, self.tie_shares = reduction.sharing.sites(reduction.layout, reduction.sources, self.gateways)

    @property
    def pmus(self) -> range:
        return range(1, self.pmu_count + 1)

    @property
    def pair_count(self) -> int:
        """How many links `all_links` would have to look at."""
        return len(self.listed) if self.sparse else self.site_count * (self.site_count - 1) // 2

    @cached_property
    def all_links(self) -> Links:
        """Every candidate link. Look at `pair_count` first."""
        return self.links(self.listed if self.sparse else np.column_stack(np.triu_indices(self.site_count, 1)))

    def links(self, pairs: Ints) -> Links:
        """The candidate links among these rows (a, b), each once."""
        keys = np.sort(self.keys(*np.asarray(pairs, dtype=np.int64).reshape(-1, 2).T))
        keys = keys[np.diff(keys, prepend=-1) > 0]  # np.unique hashes first, which takes many times as long
        ends = np.column_stack(np.divmod(keys, self.site_count))
        links = Links(ends, *self.measure(ends[:, 0], ends[:, 1]))
        return links.keep(np.isfinite(links.cost))

    def near_links(self, pmus: int, sites: int, *, all_up_to: int = 0) -> Links:
        """A thinned set of links, unless there are at most `all_up_to` pairs.

        It holds every listed link, each site's link to the center and to its `sites` nearest sites, and each PMU's
        to its `pmus` nearest PMUs. A relay gets links to at most `sites` PMUs.
        """
        if self.sparse or not self.geometric or self.pair_count <= all_up_to:
            return self.all_links
        everyone = np.flatnonzero(self.has_straight)
        is_served = (everyone <= self.pmu_count) | np.isin(everyone, self.gateways)
        served = everyone[is_served]
        pairs = [
            self.listed,
            *(np.column_stack([np.full_like(everyone, center), everyone]) for center in self.gateways or [CENTER]),
            self.nearest(served, served, pmus),
            self.nearest(everyone, everyone, sites),
            self.nearest(everyone[~is_served], served, min(pmus, sites)),
        ]
        return self.links(np.concatenate(pairs))

    def nearest(self, origins: Ints, targets: Ints, count: int) -> Ints:
        """Rows (origin, target) for each origin and the `count` targets nearest to it, and itself if it is one."""
        from scipy.spatial import KDTree  # slow to load, and only large problems need it

        ranks = list(range(1, min(count + 1, len(targets)) + 1))
        _, found = KDTree(self.space[targets]).query(self.space[origins], k=ranks)
        return np.column_stack([np.repeat(origins, len(ranks)), targets[np.ravel(found)]])

    def cheapest(self, origins: Ints, targets: Ints, count: int, *, by_delay: bool = False) -> Ints:
        """Like `nearest`, where positions say nothing. It measures every pair, and some rows may have no link."""
        a, b = np.repeat(origins, len(targets)), np.tile(targets, len(origins))
        table = self.measure(a, b)[by_delay].reshape(len(origins), -1)
        last = min(count, len(targets) - 1)
        found = np.argpartition(table, last, axis=1)[:, : last + 1]
        return np.column_stack([np.repeat(origins, last + 1), targets[found.ravel()]])

    def delays_from(self, site: int) -> Floats:
        """The delay of the link from this site to every site; infinite where there is none."""
        return self.measure(np.full(self.site_count, site), np.arange(self.site_count))[1]

    def solution(self, routes: Routes) -> Solution:
        """Pay for the links on these routes and for their bundles, each once, and time them."""
        sites = np.fromiter(chain.from_iterable(chain.from_iterable(routes.values())), dtype=np.int64)
        inside = sites[:-1] != CENTER  # every route ends at the center, and none leaves it
        hops = self.keys(sites[:-1], sites[1:])[inside]
        keys = np.unique(hops)
        if self.bundles:
            members, bundle = self._bundled
            keys = np.union1d(keys, members[np.isin(bundle, bundle[np.isin(members, keys)])])
        ends = np.column_stack(np.divmod(keys, self.site_count))
        cost, delay = self.measure(ends[:, 0], ends[:, 1])
        starts = np.flatnonzero(np.r_[True, ~inside[:-1]][inside])
        delays = np.add.reduceat(delay[np.searchsorted(keys, hops)], starts)
        firsts = np.cumsum([0, *map(len, routes.values())])[:-1]
        delays = (np.add if self.cycle else np.maximum).reduceat(delays, firsts)
        used = delays / self.limits[list(routes)]
        return Solution(routes, ends, float(cost.sum()), float(delays.max()), float(used.max()))

    @cached_property
    def _bundled(self) -> tuple[Ints, Ints]:
        """The key of each link in a bundle, and that bundle's number."""
        numbers = np.repeat(np.arange(len(self.bundles)), [len(bundle) for bundle in self.bundles])
        return self.keys(*np.concatenate(self.bundles).T), numbers

    def closed(self, tails: Ints, heads: Ints, pmu: int | None = None) -> np.ndarray:
        """For each step from a tail to its head, whether this PMU may not take it, or else whether no PMU may."""
        through = [site for site in self.gateways if site != self.tie or pmu not in (None, self.tie)]
        homeward = np.isin(heads, (CENTER, *self.exits))
        closed = np.isin(tails, through) & ~homeward
        if pmu is not None:
            closed |= (self.barred[heads] & self.kinds[pmu] != 0) | ((tails == pmu) & homeward & (pmu == self.tie))
        return closed

    def may_share(self, pmu: int) -> np.ndarray:
        """For each site, whether this PMU's routes may share it although they are to share no site."""
        first, stop = self.sharers.T
        return ((first <= pmu) & (pmu < stop)) | (self.tie_shares & (pmu == self.tie))

    def keys(self, a: Ints, b: Ints) -> Ints:
        """One number for each pair of sites, in the order of sorted rows."""
        return np.minimum(a, b) * self.site_count + np.maximum(a, b)
