"""The candidate links that the search may use, laid out for its kernels."""

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.solvers.core.instance import CENTER, Instance, Links, Solution
from rdcmccc.solvers.search.network import LINK, NONE, SITE, SLOT, fill_table
from rdcmccc.solvers.search.shortcuts import Shortcuts

_MOST_LINKS = 150_000  # about; more pairs would not fit the processor's cache, and are thinned to near ones
_LEAST_NEAR_PMUS = 40  # kept for each PMU in thinning, since a move's closing link may be a long one
_MATRIX_NEIGHBOURS = 100  # kept in thinning a matrix, which gives no hint of the links that join clusters
_PMU_NEIGHBOURS = 24  # links to PMUs that moves start from, at each site
_RELAY_NEIGHBOURS = 12  # counted apart, or where relays are many they would crowd out the PMUs
_SPARE_SLOTS = 12  # links that a site may have beyond those of the start and two for each route
_SCALE_LINKS = 5  # a site's scale is the mean cost of so many of its cheapest links
_LOCAL_SHARE = 0.7  # how far a site's scale follows its own neighbourhood, and not the average
_FIXED_SHARE = 0.9  # of the price per link is left out of the scale: most moves keep the number of links
_DENSE_SCALE = 0.85  # these two make one range of temperatures suit both kinds of problem
_SPARSE_SCALE = 0.4
_RECONNECT_SCALE = 0.15  # a move that mends what it breaks needs less heat to leave a local optimum
_FINITE = 1e300


class CandidateGraph:
    """Read-only arrays that all annealers share, and the blank sites and links that each one copies."""

    def __init__(self, instance: Instance, start: Solution) -> None:
        self.instance, self.shortcuts = instance, Shortcuts(instance)
        self.reconnects = instance.sparse and instance.most_routes > 1 and not instance.plain  # see `reconnect`
        self.may_go_blind = self.reconnects and instance.most_routes == 2 and not instance.tie
        links = self.shortcuts.among(_choose_links(instance, start.ends))
        self._keys = instance.keys(*links.ends.T)
        self.links = np.zeros(len(links.ends), LINK)
        self.links["a"], self.links["b"] = links.ends.T
        self.links["cost"], self.links["delay"], self.links["chain"] = links.cost, links.delay, NONE
        self.links["pinned"] = np.isin(links.ends, (CENTER, *instance.exits) if instance.gateways else ()).any(axis=1)
        self._join_bundles()
        self._exclude(self.shortcuts.direct, self.shortcuts.ways_in)
        self.table = np.full(2 << len(self.links).bit_length(), NONE, np.int32)
        fill_table(self.table, self.links)

        self.sites = _sites(instance, links.ends[self.links["pinned"]])
        self.sites["slot_count"] = _slot_counts(instance, start.ends, links.ends)
        self.sites["first_slot"] = _starts(self.sites["slot_count"])
        owners, self.neighbours = self._neighbours(links)
        self.sites["neighbour_count"] = np.bincount(owners, minlength=instance.site_count)
        self.sites["first_neighbour"] = _starts(self.sites["neighbour_count"])
        self.usable = np.flatnonzero(self.sites["neighbour_count"])
        self.sites["scale"] = self._scales(owners, start.cost)
        tried = links.keep(self.neighbours["link"])
        self.cost_per_delay = float((tried.cost.sum() or 1) / (tried.delay.sum() or 1))

    def numbers(self, ends: Ints) -> Ints | None:
        """The numbers of these links and of the pinned ones, or None if one of them was thinned out."""
        in_use = _without_dead_ends(self.instance.links(ends), self.instance)  # a solution has its bundles whole
        keys = self.shortcuts.in_solution(in_use.ends)
        found = self._kept(keys)
        return np.union1d(found, np.flatnonzero(self.links["pinned"])) if len(found) == len(keys) else None

    def _join_bundles(self) -> None:
        """Give each link of a bundle the whole price, which is paid for the first of them that is built."""
        self.links["bundle"] = np.arange(len(self.links))
        for ends in self.instance.bundles:
            if len(members := self._kept(self.instance.keys(*ends.T))):
                self.links["bundle"][members] = members[0]
                self.links["cost"][members] = self.instance.measure(*ends.T)[0].sum()

    def _kept(self, keys: Ints) -> Ints:
        """The numbers of those of these links that were not thinned out."""
        found = np.searchsorted(self._keys, keys).clip(max=len(self._keys) - 1)
        return found[self._keys[found] == keys]

    def _exclude(self, keys: Ints, other_keys: Ints) -> None:
        """Let no link of the first be built along with its mate of the second."""
        kept = np.isin(keys, self._keys) & np.isin(other_keys, self._keys)
        one, other = np.searchsorted(self._keys, [keys[kept], other_keys[kept]])
        self.links["excludes"] = NONE
        self.links["excludes"][one], self.links["excludes"][other] = other, one

    def _neighbours(self, links: Links) -> tuple[Ints, np.ndarray]:
        """Each site's cheapest links to PMUs and to relays, and its listed links, sorted by site and then by cost."""
        by_cost = np.repeat(np.lexsort((links.delay, links.cost)), 2)
        owners, others = links.ends[by_cost[::2]].ravel(), links.ends[by_cost[::2], ::-1].ravel()
        to_relay = (others > self.instance.pmu_count) & ~np.isin(others, self.instance.gateways)
        groups = 2 * owners + to_relay
        rank = np.empty_like(groups)
        grouped = np.argsort(groups, kind="stable")
        rank[grouped] = np.arange(len(groups)) - _starts(np.bincount(groups))[groups[grouped]]
        listed = np.isin(self._keys, np.r_[self.instance.keys(*self.instance.listed.T), self.shortcuts.direct])[by_cost]
        kept = np.flatnonzero(listed | (rank < np.where(to_relay, _RELAY_NEIGHBOURS, _PMU_NEIGHBOURS)))
        kept = kept[np.argsort(owners[kept], kind="stable")]
        neighbours = np.zeros(len(kept), SLOT)
        neighbours["site"], neighbours["link"] = others[kept], by_cost[kept]
        return owners[kept], neighbours

    def _scales(self, owners: Ints, start_cost: float) -> Floats:
        """The cost of a typical link at each site, so that a town and the country around it freeze at the same time."""
        instance = self.instance
        cost = self.links["cost"][self.neighbours["link"]]
        useful = np.flatnonzero((self.neighbours["site"] <= instance.pmu_count) & (cost > 0))
        if instance.sparse or not len(useful):  # here PMUs are joined by paths, not by links
            share = _RECONNECT_SCALE if self.reconnects else _SPARSE_SCALE
            return np.full(instance.site_count, share * (start_cost or 1) / instance.pmu_count)
        rank = np.arange(len(useful)) - _starts(np.bincount(owners[useful]))[owners[useful]]
        nearest = useful[rank < _SCALE_LINKS]
        varying = cost[nearest] - _FIXED_SHARE * np.minimum(instance.price_per_link, cost[nearest])
        counts = np.bincount(owners[nearest], minlength=instance.site_count)
        local = np.bincount(owners[nearest], varying, instance.site_count) / counts.clip(1)
        typical = float(local[: instance.pmu_count + 1].mean()) or float(varying.mean())
        return _DENSE_SCALE * typical * np.where(counts, local / typical, 1.0) ** _LOCAL_SHARE


def _starts(counts: np.ndarray) -> Ints:
    return np.cumsum(counts) - counts


def _sites(instance: Instance, pinned: Ints) -> np.ndarray:
    """The sites with their roles. `pinned` are the free links from two centers to the dummy behind them."""
    sites, pmus, gateways = np.zeros(instance.site_count, SITE), instance.pmus, list(instance.gateways)
    sites["is_pmu"][pmus] = sites["is_center"][[CENTER, *gateways]] = sites["is_home"][[CENTER, *instance.exits]] = True
    sites["limit"] = np.where(sites["is_pmu"], instance.limits.clip(max=_FINITE), np.inf)
    sites["route_count"] = sites["least_degree"] = instance.route_counts
    sites["least_degree"][CENTER] = 1 if gateways else instance.most_routes
    for gateway in gateways:
        free = np.count_nonzero(pinned == gateway)
        sites["least_degree"][gateway] = free + max(1, instance.route_counts[instance.tie])
    unlike = (sites["is_pmu"] & (instance.route_counts != 2)) | (instance.barred != 0)
    sites["always_junction"] = unlike | sites["is_center"]
    return sites


def _slot_counts(instance: Instance, start: Ints, candidates: Ints) -> Ints:
    """The most links that each site may have: ample, yet few enough that the network stays in the processor's cache."""
    counts = np.bincount(start.ravel(), minlength=instance.site_count) + 2 * instance.most_routes + _SPARE_SLOTS
    counts[[CENTER, *instance.gateways]] = instance.site_count
    return np.minimum(counts, np.bincount(candidates.ravel(), minlength=instance.site_count))


def _choose_links(instance: Instance, start: Ints) -> Links:
    if instance.sparse:
        return _without_dead_ends(instance.all_links, instance)
    if (instance.pair_count if instance.geometric else len(instance.all_links.ends)) <= _MOST_LINKS:
        return instance.all_links
    pmus = max(_LEAST_NEAR_PMUS, _MOST_LINKS // instance.pmu_count)
    near = instance.near_links(pmus, _RELAY_NEIGHBOURS).ends if instance.geometric else _best_pairs(instance)
    return instance.links(np.concatenate([near, start]))


def _best_pairs(instance: Instance) -> Ints:
    """For a large matrix: its listed links, each site's links to the centers, and its cheapest and quickest others."""
    everyone, served = np.arange(instance.site_count), np.arange(instance.pmu_count + 1)
    centers = np.array(instance.gateways or [CENTER])
    pairs = np.concatenate(
        [
            instance.listed,
            np.column_stack([np.repeat(centers, len(everyone)), np.tile(everyone, len(centers))]),
            instance.cheapest(everyone, served, _MATRIX_NEIGHBOURS),
            instance.cheapest(everyone, everyone, _LEAST_NEAR_PMUS),
            instance.cheapest(everyone, everyone, _RELAY_NEIGHBOURS, by_delay=True),
        ]
    )
    return pairs[pairs[:, 0] != pairs[:, 1]]


def _without_dead_ends(links: Links, instance: Instance) -> Links:
    """Leave out relays that lead nowhere, where most random paths on a real grid would end."""
    while True:
        dead_end = np.bincount(links.ends.ravel(), minlength=instance.site_count) == 1
        dead_end[: instance.pmu_count + 1] = False
        if not dead_end.any():
            return links
        links = links.keep(~dead_end[links.ends].any(axis=1))
