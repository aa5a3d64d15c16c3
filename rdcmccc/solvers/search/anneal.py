"""The annealing loop, and the jump from one set of links to another."""

import math

import numpy as np

from rdcmccc.runtime.compiled import inline, kernel
from rdcmccc.solvers.search.chains import Skeleton, keep, undo
from rdcmccc.solvers.search.check import total_lateness
from rdcmccc.solvers.search.moves import propose
from rdcmccc.solvers.search.network import NONE, Network, has_slots, keep_steps, pick, random_bits, step, undo_steps
from rdcmccc.solvers.search.shortest import Router
from rdcmccc.solvers.search.snapshot import Snapshot, take

_FINITE = 1e300


@kernel
def anneal(
    net: Network,
    skeleton: Skeleton,
    router: Router,
    best: Snapshot,
    region: np.ndarray,
    moves: int,
    temperature: float,
    weight: float,
    path_percent: int,
    halt: np.ndarray,
) -> int:
    """Try moves at the sites of a region, and copy each on-time network that is cheaper than `best` into it.

    Lateness is allowed, at `weight` for each unit. Returns the number of moves tried, which is fewer than `moves`
    if `halt[0]` was set or the store of routes needs tidying.
    """
    head, tally = net.head, skeleton.tally
    untidy = min(2 * tally.tidy_top + 50_000, len(skeleton.store) // 2)
    for tried in range(moves):
        site = region[pick(net, len(region))]
        while net.sites[site].degree == 0:
            site = region[pick(net, len(region))]
        if propose(net, router, site, pick(net, 100) < path_percent):
            # The threshold is drawn first, so that most moves fail on cost before any routing is done.
            heat = temperature * net.sites[site].scale
            # A toll keeps needless links, which slow every check, out of a hot network. Paths would pay it per hop.
            toll = 0.0 if path_percent > 50 else heat * head.link_change
            room = weight * tally.late - head.cost_change - toll
            if room > -12 * heat:  # a move any dearer is as good as never taken, so the logarithm is spared
                room -= heat * math.log((random_bits(net) + 1) / 2**32)
            if room >= 0 and not _is_idle(net):
                late = total_lateness(net, skeleton, router, min(room / weight, _FINITE))
                if late < np.inf:
                    keep(net, skeleton, late)
                    keep_steps(net)
                    if late == 0 and head.cost < best.size.cost * (1 - 1e-11):
                        take(net, skeleton, best)
                else:
                    undo(net, skeleton)
                    undo_steps(net)
                if halt[0] or tally.store_top > untidy:
                    return tried + 1
        undo_steps(net)
    return moves


@inline
def _is_idle(net: Network) -> bool:
    """Whether the move only put back what it took away."""
    for index in range(net.head.step_count):
        link = net.links[net.steps[index]]
        if link.built == (link.chain == NONE):
            return False
    return True


@kernel
def jump(net: Network, skeleton: Skeleton, router: Router, links: np.ndarray, most_late: float) -> bool:
    """Flip these links as one move, unless the network would then be more than `most_late` or lack routes."""
    for link in links:
        if net.links[link].built:
            step(net, link)
    for link in links:
        if net.links[link].chain == NONE:
            if not has_slots(net, link):
                undo_steps(net)
                return False
            step(net, link)
    late = total_lateness(net, skeleton, router, min(most_late, _FINITE))
    if late < np.inf:
        keep(net, skeleton, late)
        keep_steps(net)
        return True
    undo(net, skeleton)
    undo_steps(net)
    return False
