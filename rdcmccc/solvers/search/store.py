"""The routes that demands keep: writing them, and how long they take."""

import numpy as np

from rdcmccc.runtime.compiled import inline
from rdcmccc.solvers.search.chains import ChainGraph, far_end
from rdcmccc.solvers.search.network import NONE, Records, WorkingNetwork, onward


@inline
def write(graph: ChainGraph, number: int) -> None:
    graph.store[graph.counters.store_top] = number
    graph.counters.store_top += 1


@inline
def route_count(net: WorkingNetwork, demand: Records) -> int:
    return net.sites[demand.first].route_count


@inline
def routes_end(net: WorkingNetwork, graph: ChainGraph, demand: Records, at: int) -> int:
    """Where the demand's routes that start here end."""
    left = route_count(net, demand)
    while left:
        left -= graph.store[at] == NONE
        at += 1
    return at


@inline
def route_delays(net: WorkingNetwork, graph: ChainGraph, demand: Records, start: int) -> tuple[float, float, float]:
    """The delay of the first route, of the slowest other, and of all; infinite if one of their chains is gone."""
    first = other = total = 0.0
    at = start
    for route in range(route_count(net, demand)):
        delay = 0.0
        while graph.store[at] != NONE:
            number = graph.store[at]
            delay += graph.chains[number].delay if graph.chains[number].alive else np.inf
            at += 1
        at += 1
        first, other, total = (delay, other, delay) if route == 0 else (first, max(other, delay), total + delay)
    net.state.timed += at - start
    return first, other, total


@inline
def slower_route(chain: Records, from_a: float, from_b: float, offset: float) -> float:
    """The slower route of a PMU this far along the chain."""
    return max(from_a + offset, from_b + chain.delay - offset)


@inline
def lateness(net: WorkingNetwork, graph: ChainGraph, chain: Records) -> float:
    """How far the demand's worst PMU is over its delta on the routes that it has."""
    from_a, from_b, total = route_delays(net, graph, chain, chain.first_routes)
    first_limit, last_limit = net.sites[chain.first].limit, net.sites[chain.last].limit
    if net.state.cycle:
        return max(0.0, total + chain.delay - first_limit)
    if chain.first_routes == chain.last_routes:
        return max(0.0, from_a + chain.last_at - last_limit, from_b + chain.delay - chain.first_at - first_limit)
    other_a, other_b, other_total = route_delays(net, graph, chain, chain.last_routes)
    worst, link = (np.inf if total + other_total == np.inf else 0.0), chain.link_a
    site, offset = far_end(net.links[link], chain.a), net.links[link].delay
    while link != chain.link_b:
        if net.sites[site].is_pmu:
            delay = min(slower_route(chain, from_a, from_b, offset), slower_route(chain, other_a, other_b, offset))
            worst = max(worst, delay - net.sites[site].limit)
        ahead = onward(net, site, link)
        site, link = ahead.site, ahead.link
        offset += net.links[link].delay
        net.state.walked += 1
    return worst
