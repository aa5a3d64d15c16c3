"""A tree as each site's parent: the next site toward the center, or -1 for the center and for an unused relay."""

from itertools import chain

import numpy as np
from scipy.sparse import csgraph, csr_array

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.solvers.core.instance import CENTER, Instance, Links, Routes


def quickest_tree(instance: Instance, links: Links) -> tuple[Ints, Floats]:
    """The parents on the quickest ways to the center over these links, and each site's delay there."""
    return quickest_ways(instance.site_count, links.ends, links.delay, np.array([CENTER]))


def quickest_ways(site_count: int, ends: Ints, delay: Floats, goals: Ints) -> tuple[Ints, Floats]:
    """For each site, the next one on its quickest way to any goal, and the delay of that way."""
    graph = csr_array((delay, ends.T.astype(np.int32)), shape=(site_count, site_count))
    delays, parents, _ = csgraph.dijkstra(graph, False, goals, return_predecessors=True, min_only=True)
    return parents.clip(-1).astype(np.int64), delays


def routes_of(instance: Instance, parents: Ints) -> Routes:
    """Each PMU's way up the tree."""
    above = parents.tolist()
    known = {CENTER: [CENTER]}
    for pmu in instance.pmus:
        route, site = [], pmu
        while site not in known:
            route.append(site)
            site = above[site]
        known[pmu] = route + known[site]
    return {pmu: [known[pmu]] for pmu in instance.pmus}


def pruned(instance: Instance, parents: Ints) -> Ints:
    """The same tree without the relays that lead to no PMU."""
    routes = routes_of(instance, parents)
    used = np.fromiter(chain.from_iterable(route for (route,) in routes.values()), np.int64)
    kept = np.full_like(parents, -1)
    kept[used] = parents[used]
    return kept
