"""From the demands' routes over chains to each PMU's routes over sites."""

import numpy as np

from rdcmccc.runtime.compiled import hot, inline, kernel
from rdcmccc.solvers.search.chains import ChainGraph, far_end
from rdcmccc.solvers.search.network import NONE, Records, WorkingNetwork, onward
from rdcmccc.solvers.search.store import route_delays, slower_route


@kernel
def expand_routes(net: WorkingNetwork, graph: ChainGraph, sites: np.ndarray) -> int:
    """Write all routes into `sites`, one after another, and return how many entries that takes.

    Entries that do not fit are only counted, so call it with an empty array to learn the size.
    """
    count = 0
    for place in range(graph.counters.chain_count):
        chain = graph.chains[graph.order[place]]
        if chain.link_a == NONE:
            count = _write_routes(net, graph, chain, chain.a, NONE, chain.first_routes, sites, count)
        elif chain.first_routes != NONE:
            first_a, first_b, _ = route_delays(net, graph, chain, chain.first_routes)
            last_a, last_b, _ = route_delays(net, graph, chain, chain.last_routes)
            link = chain.link_a
            site, offset = far_end(net.links[link], chain.a), net.links[link].delay
            while link != chain.link_b:
                if net.sites[site].is_pmu:
                    first = slower_route(chain, first_a, first_b, offset) <= slower_route(chain, last_a, last_b, offset)
                    at = chain.first_routes if first else chain.last_routes
                    count = _write_routes(net, graph, chain, site, link, at, sites, count)
                ahead = onward(net, site, link)
                site, link = ahead.site, ahead.link
                offset += net.links[link].delay
    return count


@hot
def _write_routes(
    net: WorkingNetwork,
    graph: ChainGraph,
    own: Records,
    pmu: int,
    toward_a: int,
    at: int,
    sites: np.ndarray,
    count: int,
) -> int:
    for route in range(net.sites[pmu].route_count):
        count, site = _write_site(sites, count, pmu), own.b if route else own.a
        if toward_a != NONE:
            link, last = (onward(net, pmu, toward_a).link, own.link_b) if route else (toward_a, own.link_a)
            count = _write_run(net, pmu, link, last, sites, count)
        while graph.store[at] != NONE:
            number = graph.store[at]
            chain = graph.chains[number]
            link, last = (chain.link_a, chain.link_b) if chain.a == site else (chain.link_b, chain.link_a)
            count = _write_run(net, site, link, last, sites, count)
            site = far_end(chain, site)
            at += 1
        at += 1
    return count


@inline
def _write_run(net: WorkingNetwork, site: int, link: int, last: int, sites: np.ndarray, count: int) -> int:
    """The sites after this one along a chain, from its `link` up to the far end of `last`."""
    while True:
        site = far_end(net.links[link], site)
        count = _write_site(sites, count, site)
        if link == last:
            return count
        link = onward(net, site, link).link


@inline
def _write_site(sites: np.ndarray, count: int, site: int) -> int:
    if count < len(sites):
        sites[count] = site
    return count + 1
