"""How late the network is after a move. Each demand keeps its routes, so that a move pays only for those it harms."""

import numpy as np

from rdcmccc.runtime.compiled import hot, inline
from rdcmccc.solvers.core.instance import CENTER
from rdcmccc.solvers.search.chains import ChainGraph, save, swap_places, update_chains
from rdcmccc.solvers.search.network import NONE, Records, WorkingNetwork
from rdcmccc.solvers.search.routing import reroute
from rdcmccc.solvers.search.shortest import PathFinder
from rdcmccc.solvers.search.store import lateness, routes_end

_PROMOTION = 4  # a demand that stops a move is likely to stop the next, so its place in the order is divided by this


@hot
def total_lateness(net: WorkingNetwork, graph: ChainGraph, finder: PathFinder, most: float) -> float:
    """The sum of the demands' lateness; infinite if it is more than `most` or a PMU has too few routes.

    Follow it with the chain graph's `keep` or `undo`.
    """
    if not update_chains(net, graph):
        return np.inf
    counters, total, changed = graph.counters, 0.0, 0
    touched, rewired = counters.saved_count, counters.fresh_count > 0
    for index in range(touched):  # the chains of the move itself come first, as they are the likeliest to fail
        number = graph.saved_ids[index]
        changed |= _bit(number)
        chain = graph.chains[number]
        if chain.first == CENTER:
            chain.first_routes, chain.late = NONE, 0.0
        elif chain.alive:
            total += _update(net, graph, finder, number, rewired)
            if total > most:
                return np.inf
    for place in range(counters.chain_count):
        number = graph.order[place]
        chain = graph.chains[number]
        if chain.first_routes != NONE and chain.saved != counters.trial:
            stands = chain.signature & changed == 0 and not (rewired and chain.late > 0)
            total += chain.late if stands else _update(net, graph, finder, number, rewired)
            if total > most:
                swap_places(graph, place, place // _PROMOTION)
                net.state.checked += place
                return np.inf
    net.state.checked += counters.chain_count
    return total


@inline
def _bit(chain: int) -> int:
    return 1 << (chain & 63)


@inline
def _update(net: WorkingNetwork, graph: ChainGraph, finder: PathFinder, demand: int, rewired: bool) -> float:
    chain = graph.chains[demand]
    late = np.inf if chain.first_routes == NONE else lateness(net, graph, chain)
    if late == 0 and chain.late == 0:
        return 0.0
    save(graph, demand)
    # A demand that was late already has been through the search, and only a new chain can give it better routes.
    if late == np.inf or (late > 0 and (rewired or chain.late == 0)):
        before = chain.first_routes, chain.last_routes
        after = reroute(net, graph, finder, demand)
        if after < late:
            late = after
            chain.signature = _signature(net, graph, chain)
        else:
            chain.first_routes, chain.last_routes = before
    chain.late = late
    return late


@inline
def _signature(net: WorkingNetwork, graph: ChainGraph, chain: Records) -> int:
    bits = 0
    for start in (chain.first_routes, chain.last_routes):
        for at in range(start, routes_end(net, graph, chain, start)):
            if graph.store[at] != NONE:
                bits |= _bit(graph.store[at])
    return bits
