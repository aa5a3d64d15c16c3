"""A tree as each site's parent: the next site toward the center, or -1 for the center and for an unused relay."""

from itertools import chain

import numpy as np
from scipy.sparse import csgraph, csr_array

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.solvers.core.instance import CENTER, Instance, Links, Routes


def quickest_tree(instance: Instance, links: Links) -> tuple[Ints, Floats]:
    """The parents on the quickest ways to the center over these links, and each site's delay there."""
    graph = csr_array((links.delay, links.ends.T.astype(np.int32)), shape=(instance.site_count,) * 2)
    delays, parents = csgraph.dijkstra(graph, False, CENTER, return_predecessors=True)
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
