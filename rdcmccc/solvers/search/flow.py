"""A demand's routes of least total delay, as a flow."""

import numpy as np

from rdcmccc.runtime.compiled import inline
from rdcmccc.solvers.core.instance import CENTER
from rdcmccc.solvers.search.chains import ChainGraph, far_end
from rdcmccc.solvers.search.network import NONE, WorkingNetwork
from rdcmccc.solvers.search.shortest import (
    PathFinder,
    chain_at,
    claim,
    claim_site,
    clear_claims,
    find_path,
    is_claimed,
    is_closed,
    may_share,
)
from rdcmccc.solvers.search.store import route_count, write


@inline
def least_delay_flow(net: WorkingNetwork, graph: ChainGraph, finder: PathFinder, demand: int) -> bool:
    """Routes of least total delay, as a flow: the tree gives the first, and each augmenting path one more."""
    chain, junctions = graph.chains[demand], finder.junctions
    if chain.a == chain.b and chain.link_a != NONE and not may_share(net, finder, chain.a):
        return False
    site = chain.a if junctions[chain.a].rank <= junctions[chain.b].rank else chain.b  # its way home avoids the chain
    if not _claim_quickest(net, graph, finder, demand, site):
        return False
    source, needed = far_end(chain, site), route_count(net, chain)
    chain.first_routes = chain.last_routes = graph.counters.store_top
    for count in range(min(2, needed), needed + 1):
        if count > 2:
            _claim_routes(graph, finder, demand, count - 1)
        if count > 1:
            if find_path(net, graph, finder, source, True, np.inf) == np.inf:
                return False
            _augment(finder, source)
        graph.counters.store_top = chain.first_routes
        for route in range(count):
            _write_flow(net, graph, finder, chain.b if route else chain.a)
    return True


@inline
def _claim_quickest(net: WorkingNetwork, graph: ChainGraph, finder: PathFinder, demand: int, source: int) -> bool:
    """Claim the quickest way home. That is the tree's, unless with two centers it is closed to this demand."""
    junctions, site = finder.junctions, source
    clear_claims(graph, finder, demand)
    while site != CENTER:
        number = junctions[site].parent_chain
        ahead = far_end(graph.chains[number], site)
        if is_closed(net, finder, site, ahead):
            break
        claim(finder, number, site)
        claim_site(finder, ahead, number)
        site = ahead
    if site == CENTER:
        return True
    clear_claims(graph, finder, demand)
    if find_path(net, graph, finder, source, False, np.inf) == np.inf:
        return False
    site = CENTER
    while site != source:
        claim(finder, junctions[site].came_by, junctions[site].came_from)
        claim_site(finder, site, junctions[site].came_by)
        site = junctions[site].came_from
    return True


@inline
def _augment(finder: PathFinder, source: int) -> None:
    site = CENTER
    while site != source:
        it = finder.junctions[site]
        if it.backed_by != NONE:
            finder.claims[it.backed_by].claimed = 0
        if is_claimed(finder, it.came_by):
            finder.claims[it.came_by].claimed = 0
        else:
            claim(finder, it.came_by, it.came_from)
        site = it.came_from


@inline
def _write_flow(net: WorkingNetwork, graph: ChainGraph, finder: PathFinder, site: int) -> None:
    """Take one route out of the claimed chains, cutting out any loop."""
    counters, junctions = graph.counters, finder.junctions
    finder.counters.search += 1
    while site != CENTER:
        junctions[site].reached, junctions[site].position = finder.counters.search, counters.store_top
        for turn in range(net.sites[site].degree):
            number = chain_at(net, site, turn)
            if is_claimed(finder, number) and finder.claims[number].tail == site:
                break
        finder.claims[number].claimed = 0
        write(graph, number)
        site = far_end(graph.chains[number], site)
        if junctions[site].reached == finder.counters.search:
            _cut_loop(graph, finder, site)
    write(graph, NONE)


@inline
def _cut_loop(graph: ChainGraph, finder: PathFinder, site: int) -> None:
    start = finder.junctions[site].position
    for at in range(start, graph.counters.store_top):
        site = far_end(graph.chains[graph.store[at]], site)
        finder.junctions[site].reached = 0
    graph.counters.store_top = start


@inline
def _claim_routes(graph: ChainGraph, finder: PathFinder, demand: int, count: int) -> None:
    clear_claims(graph, finder, demand)
    at = graph.chains[demand].first_routes
    for _ in range(count):
        site = graph.chains[demand].a
        while graph.store[at] != NONE:
            number = graph.store[at]
            claim(finder, number, site)
            site = far_end(graph.chains[number], site)
            claim_site(finder, site, number)
            at += 1
        at += 1
