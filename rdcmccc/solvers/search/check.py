"""How late the network is after a move. Each demand keeps its routes, so that a move pays only for those it harms."""

import numpy as np

from rdcmccc.runtime.compiled import hot, inline
from rdcmccc.solvers.search.chains import Skeleton, reshape, save, swap_places
from rdcmccc.solvers.search.network import NONE, Network, Records
from rdcmccc.solvers.search.routing import reroute
from rdcmccc.solvers.search.shortest import Router
from rdcmccc.solvers.search.store import lateness, routes_end


@hot
def total_lateness(net: Network, skeleton: Skeleton, router: Router, most: float) -> float:
    """The sum of the demands' lateness; infinite if it is more than `most` or a PMU has too few routes.

    Follow it with the skeleton's `keep` or `undo`.
    """
    if not reshape(net, skeleton):
        return np.inf
    tally, total, changed = skeleton.tally, 0.0, 0
    touched, rewired = tally.saved_count, tally.fresh_count > 0
    for index in range(touched):  # the chains of the move itself come first, as they are the likeliest to fail
        number = skeleton.saved_ids[index]
        changed |= _bit(number)
        chain = skeleton.chains[number]
        if chain.first_pmu < 0:
            chain.first_routes, chain.late = NONE, 0.0
        elif chain.alive:
            total += _update(net, skeleton, router, number, rewired)
            if total > most:
                return np.inf
    for place in range(tally.chain_count):
        number = skeleton.order[place]
        chain = skeleton.chains[number]
        if chain.first_routes != NONE and chain.saved != tally.trial:
            stands = chain.signature & changed == 0 and not (rewired and chain.late > 0)
            total += chain.late if stands else _update(net, skeleton, router, number, rewired)
            if total > most:
                swap_places(skeleton, place, place // 4)  # it is likely to stop the next move too
                return np.inf
    return total


@inline
def _bit(chain: int) -> int:
    return 1 << (chain & 63)


@inline
def _update(net: Network, skeleton: Skeleton, router: Router, demand: int, rewired: bool) -> float:
    chain = skeleton.chains[demand]
    late = np.inf if chain.first_routes == NONE else lateness(net, skeleton, chain)
    if late == 0 and chain.late == 0:
        return 0.0
    save(skeleton, demand)
    # A demand that was late already has been through the search, and only a new chain can give it better routes.
    if late == np.inf or (late > 0 and (rewired or chain.late == 0)):
        before = chain.first_routes, chain.last_routes
        after = reroute(net, skeleton, router, demand)
        if after < late:
            late = after
            chain.signature = _signature(net, skeleton, chain)
        else:
            chain.first_routes, chain.last_routes = before
    chain.late = late
    return late


@inline
def _signature(net: Network, skeleton: Skeleton, chain: Records) -> int:
    bits = 0
    for start in (chain.first_routes, chain.last_routes):
        for at in range(start, routes_end(net, skeleton, start)):
            if skeleton.store[at] != NONE:
                bits |= _bit(skeleton.store[at])
    return bits
