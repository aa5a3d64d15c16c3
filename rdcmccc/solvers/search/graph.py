"""The candidate links that the search may use, laid out for its kernels."""

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.solvers.core.instance import CENTER, Instance, Links, Solution
from rdcmccc.solvers.search.network import LINK, NONE, SITE, SLOT, fill_table

_MOST_LINKS = 150_000  # about; more pairs than this are thinned to each site's neighbours
_PMU_PARTNERS, _RELAY_PARTNERS = 24, 12
_LOCAL_SHARE = 0.7  # how far a site's scale follows its own neighbourhood, and not the average


class Graph:
    """Read-only arrays that all lanes share, and the blank sites and links that each lane copies."""

    def __init__(self, instance: Instance, start: Solution) -> None:
        self.instance = instance
        links = _choose_links(instance, start.ends)
        self._keys = instance.keys(*links.ends.T)
        self.links = np.zeros(len(links.ends), LINK)
        self.links["a"], self.links["b"] = links.ends.T
        self.links["cost"], self.links["delay"], self.links["chain"] = links.cost, links.delay, NONE
        self.table = np.full(2 << len(self.links).bit_length(), NONE, np.int32)
        fill_table(self.table, self.links)

        self.sites = np.zeros(instance.site_count, SITE)
        self.sites["is_pmu"][1 : instance.pmu_count + 1] = True
        self.sites["slot_count"] = _slot_counts(instance, start.ends)
        self.sites["first_slot"] = _starts(self.sites["slot_count"])
        owners, self.partners = self._partners(links)
        self.sites["partner_count"] = np.bincount(owners, minlength=instance.site_count)
        self.sites["first_partner"] = _starts(self.sites["partner_count"])
        self.usable = np.flatnonzero(self.sites["partner_count"])
        self.sites["scale"] = self._scales(owners, start.cost)
        tried = self.links[self.partners["link"]]
        self.cost_per_delay = float((tried["cost"].sum() or 1) / (tried["delay"].sum() or 1))

    def numbers(self, ends: Ints) -> Ints | None:
        """The numbers of these links, or None if one of them was thinned out."""
        keys = self.instance.keys(*ends.T)
        found = np.searchsorted(self._keys, keys).clip(max=len(self._keys) - 1)
        return found if np.array_equal(self._keys[found], keys) else None

    def _partners(self, links: Links) -> tuple[Ints, np.ndarray]:
        """Each site's cheapest links to PMUs and to relays, and its listed links, sorted by site and then by cost."""
        by_cost = np.repeat(np.lexsort((links.delay, links.cost)), 2)
        owners, others = links.ends[by_cost[::2]].ravel(), links.ends[by_cost[::2], ::-1].ravel()
        to_relay = others > self.instance.pmu_count
        groups = 2 * owners + to_relay
        rank = np.empty_like(groups)
        grouped = np.argsort(groups, kind="stable")
        rank[grouped] = np.arange(len(groups)) - _starts(np.bincount(groups))[groups[grouped]]
        listed = np.isin(self._keys, self.instance.keys(*self.instance.listed.T))[by_cost]
        kept = np.flatnonzero(listed | (rank < np.where(to_relay, _RELAY_PARTNERS, _PMU_PARTNERS)))
        kept = kept[np.argsort(owners[kept], kind="stable")]
        partners = np.zeros(len(kept), SLOT)
        partners["site"], partners["link"] = others[kept], by_cost[kept]
        return owners[kept], partners

    def _scales(self, owners: Ints, start_cost: float) -> Floats:
        """The cost of a typical link at each site, so that a town and the country around it freeze at the same time."""
        instance = self.instance
        cost = self.links["cost"][self.partners["link"]]
        useful = np.flatnonzero((self.partners["site"] <= instance.pmu_count) & (cost > 0))
        if instance.sparse or not len(useful):  # here PMUs are joined by paths, not by links
            return np.full(instance.site_count, 0.4 * (start_cost or 1) / instance.pmu_count)
        rank = np.arange(len(useful)) - _starts(np.bincount(owners[useful]))[owners[useful]]
        nearest = useful[rank < 5]
        varying = cost[nearest] - 0.9 * instance.price_per_link  # most moves keep the number of links
        counts = np.bincount(owners[nearest], minlength=instance.site_count)
        local = np.bincount(owners[nearest], varying, instance.site_count) / counts.clip(1)
        typical = float(local[: instance.pmu_count + 1].mean()) or float(varying.mean())
        return 0.85 * typical * np.where(counts, local / typical, 1.0) ** _LOCAL_SHARE


def _starts(counts: np.ndarray) -> Ints:
    return np.cumsum(counts) - counts


def _slot_counts(instance: Instance, start: Ints) -> Ints:
    """The most links that each site may have: ample, yet few enough that the network stays in the processor's cache."""
    counts = np.bincount(start.ravel(), minlength=instance.site_count) + 2 * instance.route_count + 12
    counts[CENTER] = instance.site_count
    return counts


def _choose_links(instance: Instance, start: Ints) -> Links:
    if instance.sparse:
        return _without_spurs(instance.all_links, instance)
    if instance.pair_count <= _MOST_LINKS:
        return instance.all_links
    near = instance.near_links(pmus=max(40, _MOST_LINKS // instance.pmu_count), sites=_RELAY_PARTNERS)
    return instance.links(np.concatenate([near.ends, start]))


def _without_spurs(links: Links, instance: Instance) -> Links:
    """Leave out relays that lead nowhere, where most random paths on a real grid would end."""
    while True:
        spur = np.bincount(links.ends.ravel(), minlength=instance.site_count) == 1
        spur[: instance.pmu_count + 1] = False
        if not spur.any():
            return links
        links = links.keep(~spur[links.ends].any(axis=1))
