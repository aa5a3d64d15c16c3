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
def routes_end(net: WorkingNetwork, graph: ChainGraph, at: int) -> int:
    """Where the R+1 routes that start here end."""
    left = net.state.route_count
    while left:
        left -= graph.store[at] == NONE
        at += 1
    return at


@inline
def route_delays(graph: ChainGraph, at: int, route_count: int) -> tuple[float, float, float]:
    """The delay of the first route, of the slowest other, and of all; infinite if one of their chains is gone."""
    first = other = total = 0.0
    for route in range(route_count):
        delay = 0.0
        while graph.store[at] != NONE:
            number = graph.store[at]
            delay += graph.chains[number].delay if graph.chains[number].alive else np.inf
            at += 1
        at += 1
        first, other, total = (delay, other, delay) if route == 0 else (first, max(other, delay), total + delay)
    return first, other, total


@inline
def slower_route(chain: Records, from_a: float, from_b: float, offset: float) -> float:
    """The slower route of a PMU this far along the chain."""
    return max(from_a + offset, from_b + chain.delay - offset)


@inline
def lateness(net: WorkingNetwork, graph: ChainGraph, chain: Records) -> float:
    """How far the demand's worst PMU is over delta on the routes that it has."""
    state = net.state
    from_a, from_b, total = route_delays(graph, chain.first_routes, state.route_count)
    if state.cycle:
        worst = total + chain.delay
    elif chain.first_routes == chain.last_routes:
        worst = max(from_a + chain.last_pmu, from_b + chain.delay - chain.first_pmu)
    else:
        other_a, other_b, other_total = route_delays(graph, chain.last_routes, state.route_count)
        worst, link = (np.inf if total + other_total == np.inf else 0.0), chain.link_a
        site, offset = far_end(net.links[link], chain.a), net.links[link].delay
        while link != chain.link_b:
            if net.sites[site].is_pmu:
                worst = max(
                    worst,
                    min(slower_route(chain, from_a, from_b, offset), slower_route(chain, other_a, other_b, offset)),
                )
            ahead = onward(net, site, link)
            site, link = ahead.site, ahead.link
            offset += net.links[link].delay
    return max(0.0, worst - state.limit)
