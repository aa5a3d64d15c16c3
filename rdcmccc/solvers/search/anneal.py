"""The annealing loop, and the jump from one set of links to another."""

import math

import numpy as np

from rdcmccc.runtime.compiled import inline, kernel
from rdcmccc.solvers.search.chains import ChainGraph, keep, undo
from rdcmccc.solvers.search.check import total_lateness
from rdcmccc.solvers.search.edits import repair
from rdcmccc.solvers.search.moves import propose
from rdcmccc.solvers.search.network import (
    NONE,
    WorkingNetwork,
    can_build,
    keep_blindly,
    keep_steps,
    pick,
    random_bits,
    step,
    undo_steps,
)
from rdcmccc.solvers.search.reconnect import Reconnector, ruin_and_reconnect
from rdcmccc.solvers.search.shortest import PathFinder
from rdcmccc.solvers.search.snapshot import Snapshot, take

_FINITE = 1e300
_HOPELESS = 12  # a move dearer by so many temperatures is taken less than once in 100,000 times
_STORE_SLACK = 50_000  # entries of stale routes to put up with, so that a small network is not compacted all the time
_MOSTLY_PATHS = 50  # percent
LEAST_GAIN = 1e-11  # as a share of the cost; the running sum of a cooling drifts by less


@kernel
def anneal(
    net: WorkingNetwork,
    graph: ChainGraph,
    finder: PathFinder,
    scratch: Reconnector,
    best: Snapshot,
    region: np.ndarray,
    moves: int,
    temperature: float,
    penalty: float,
    path_percent: int,
    halt: np.ndarray,
) -> int:
    """Try moves at the sites of a region, and copy each on-time network that is cheaper than `best` into it.

    Lateness is allowed, at `penalty` for each unit. Returns the number of moves tried, which is fewer than `moves`
    if `halt[0]` was set or the store of routes needs compacting.
    """
    state, counters = net.state, graph.counters
    compact_at = min(2 * counters.compacted_top + _STORE_SLACK, len(graph.store) // 2)
    for tried in range(moves):
        site = _site_in_use(net, region)
        if propose(net, graph, finder, scratch, site, pick(net, 100) < path_percent):
            # The threshold is drawn first, so that most moves fail on cost before any routing is done.
            local_temperature = temperature * net.sites[site].scale
            # This keeps needless links, which slow every check, out of a hot network. Paths would pay it per hop.
            link_penalty = 0.0 if path_percent > _MOSTLY_PATHS else local_temperature * state.link_change
            room = penalty * counters.late - state.cost_change - link_penalty
            if room > -_HOPELESS * local_temperature:  # else the logarithm is spared
                room += _threshold(net, local_temperature)
            if room >= 0 and not _changes_nothing(net):
                late = total_lateness(net, graph, finder, min(room / penalty, _FINITE))
                if late < np.inf:
                    keep(net, graph, late)
                    keep_steps(net)
                    if late == 0 and state.cost < best.size.cost * (1 - LEAST_GAIN):
                        take(net, graph, best)
                else:
                    undo(net, graph)
                    undo_steps(net)
                if halt[0] or counters.store_top > compact_at:
                    return tried + 1
        undo_steps(net)
    return moves


@kernel
def anneal_blindly(
    net: WorkingNetwork,
    graph: ChainGraph,
    finder: PathFinder,
    scratch: Reconnector,
    region: np.ndarray,
    moves: int,
    temperature: float,
) -> None:
    """Ruin and reconnect with no regard to delay, which on a large network is many times as quick.

    The chains fall out of date, so only the built links are of use afterwards. No PMU may need over two routes.
    """
    for _ in range(moves):
        site = _site_in_use(net, region)
        made = ruin_and_reconnect(net, graph, finder, scratch, site) and repair(net)
        if made and net.state.cost_change <= _threshold(net, temperature * net.sites[site].scale):
            keep_blindly(net)
        undo_steps(net)


@inline
def _site_in_use(net: WorkingNetwork, region: np.ndarray) -> int:
    while True:
        site = region[pick(net, len(region))]
        if net.sites[site].degree:
            return site


@inline
def _threshold(net: WorkingNetwork, temperature: float) -> float:
    """How much dearer this move may be."""
    return -temperature * math.log((random_bits(net) + 1) / 2**32)


@inline
def _changes_nothing(net: WorkingNetwork) -> bool:
    """Whether the move only put back what it took away."""
    for index in range(net.state.step_count):
        link = net.links[net.steps[index]]
        if link.built == (link.chain == NONE):
            return False
    return True


@kernel
def flip_links(net: WorkingNetwork, graph: ChainGraph, finder: PathFinder, links: np.ndarray, most_late: float) -> bool:
    """Flip these links as one move, unless the network would then be more than `most_late` or lack routes."""
    for link in links:
        if net.links[link].built:
            step(net, link)
    for link in links:
        if net.links[link].chain == NONE:
            if not can_build(net, link):
                undo_steps(net)
                return False
            step(net, link)
    late = total_lateness(net, graph, finder, min(most_late, _FINITE))
    if late < np.inf:
        keep(net, graph, late)
        keep_steps(net)
        return True
    undo(net, graph)
    undo_steps(net)
    return False
