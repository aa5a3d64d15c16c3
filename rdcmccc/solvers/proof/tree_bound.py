"""A lower bound at any size, from the least spanning tree on the center and the PMUs.

Grow a moat around each of them, merging moats as they meet. Each moat is crossed by as many links as the
least of their needs, and the moats' widths add
up to half of the tree plus half of its longest edge. Where relays may be used, an edge is the cheapest way by them.
"""

from collections.abc import Callable

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.model.tolerances import SUMMING
from rdcmccc.solvers.core.instance import CENTER, Instance

_Neighbours = Callable[[int], tuple[Ints, Floats]]


def tree_bound(instance: Instance, give_up: Callable[[], bool]) -> tuple[float, bool]:
    """The bound, and whether it is complete. If `give_up` comes true, the part of the tree built by then gives it."""
    served = instance.pmu_count + 1
    count = served if instance.metric else instance.site_count  # with the triangle inequality, no relay is a shortcut
    neighbours = _neighbours(instance, count)
    reach, base = _nearest_served(neighbours, served, count, give_up)
    edges = [] if give_up() and count > served else _tree_edges(neighbours, reach, base, served, give_up)
    bound = int(instance.route_counts[1:served].min()) * (sum(edges) + max(edges, default=0.0)) / 2
    if instance.site_count == served:  # every design then holds a spanning tree
        bound = max(bound, sum(edges))
    return bound * (1 - SUMMING), len(edges) == instance.pmu_count


def _neighbours(instance: Instance, count: int) -> _Neighbours:
    """For a site, the sites that it may be linked to, and a lower bound on the cost of each link."""
    if not instance.sparse:
        sites = np.arange(count)
        return lambda site: (sites, instance.floor(np.full(count, site), sites)[0])
    ends, cost, _ = instance.all_links
    order = np.argsort(ends.ravel())
    first = np.searchsorted(ends.ravel()[order], np.arange(count + 1))
    heads, costs = ends[:, ::-1].ravel()[order], np.repeat(cost, 2)[order]
    return lambda site: (heads[first[site] : first[site + 1]], costs[first[site] : first[site + 1]])


def _nearest_served(
    neighbours: _Neighbours, served: int, count: int, give_up: Callable[[], bool]
) -> tuple[Floats, Ints]:
    """Each site's least cost to reach the center or a PMU, and which that is, by Dijkstra's search."""
    reach, base = np.where(np.arange(count) < served, 0.0, np.inf), np.arange(count)
    waiting = reach.copy()
    while count > served and np.isfinite(waiting[site := int(waiting.argmin())]) and not give_up():
        waiting[site] = np.inf
        heads, cost = neighbours(site)
        nearer = reach[site] + cost < reach[heads]
        reach[heads[nearer]] = waiting[heads[nearer]] = reach[site] + cost[nearer]
        base[heads[nearer]] = base[site]
    return reach, base


def _tree_edges(
    neighbours: _Neighbours, reach: Floats, base: Ints, served: int, give_up: Callable[[], bool]
) -> list[float]:
    """Prim's tree, over the links between the sites nearest to one PMU and those nearest to another (Mehlhorn)."""
    gap, outside = np.full(len(reach), np.inf), reach.copy()
    edges: list[float] = []
    newest = CENTER
    while len(edges) < served - 1:
        region = np.flatnonzero(base == newest)
        gap[region] = outside[region] = np.inf
        for site in region.tolist():
            if give_up():
                return edges
            heads, cost = neighbours(site)
            gap[heads] = np.minimum(gap[heads], reach[site] + cost + outside[heads])
        nearest = gap.argmin()
        edges.append(float(gap[nearest]))
        newest = base[nearest]
    return edges
