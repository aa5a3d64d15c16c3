"""The network contracted to its junctions, and kept up to date move by move.

A chain is a run of sites with two links each, between two junctions. Its PMUs have R = 1 and leave by its two ends, so
two disjoint routes from those ends serve them all: the chain is one *demand*. A PMU with any other R always counts as
a junction. A PMU at a junction is a demand too, held as a chain of no length.
"""

from typing import NamedTuple

import numpy as np

from rdcmccc.runtime.compiled import hot, inline
from rdcmccc.solvers.core.instance import CENTER
from rdcmccc.solvers.search.network import NONE, Records, WorkingNetwork, onward, record, slot, stepped_end

_MOST_REUSED = 32  # retired chains looked through for one to reuse; only a jump to another network retires more

CHAIN = record(
    delay=np.float64,
    first_at=np.float64,  # the delay from end `a` to the PMU `first`
    last_at=np.float64,
    late=np.float64,  # how far its worst PMU is over delta
    signature=np.int64,  # one bit for each chain on its routes, to rule out most overlaps at a glance
    saved=np.int64,  # the last trial that saved it for undoing
    a=np.int32,
    b=np.int32,
    first=np.int32,  # its PMU with the least time to spare by end `b`, mostly the first from `a`; CENTER if it has none
    last=np.int32,  # the same by end `a`
    link_a=np.int32,  # its link at end `a`; NONE for a PMU at a junction
    link_b=np.int32,
    first_routes=np.int32,  # where the routes that suit its first PMU are in `store`; NONE if it has none yet
    last_routes=np.int32,  # often the same; each PMU between takes the better of the two
    place=np.int32,  # in `order`
    alive=np.bool_,
)
LABEL = record(link=np.int32, chain=np.int32)
CHAIN_COUNTERS = record(
    late=np.float64,
    trial=np.int64,
    chain_count=np.int64,
    fresh_count=np.int64,  # chains that the present move has added, next in `order`
    saved_count=np.int64,
    label_count=np.int64,
    store_top=np.int64,
    kept_top=np.int64,  # `store_top` before the present move
    compacted_top=np.int64,  # `store_top` after the last compacting
)

_Tightest = tuple[int, float, int, float]  # a chain's `first`, `first_at`, `last` and `last_at`, while it is traced


class ChainGraph(NamedTuple):
    """The chains, the routes over them, and what is needed to undo the present move's changes to both."""

    counters: Records
    chains: Records
    order: np.ndarray  # the chains in use, then the free ones
    store: np.ndarray  # routes, each as its chains and then NONE; a demand's R+1 routes lie together
    saved: Records  # chains as they were before the present move
    saved_ids: np.ndarray
    labels: Records  # links with the chains they belonged to before the present move


@inline
def is_junction(net: WorkingNetwork, site: int) -> bool:
    return net.sites[site].degree != 2 or net.sites[site].always_junction


@inline
def far_end(chain: Records, site: int) -> int:
    return chain.a + chain.b - site


@inline
def save(graph: ChainGraph, chain: int) -> None:
    """Remember a chain before the present move first changes it."""
    counters = graph.counters
    if graph.chains[chain].saved != counters.trial:
        graph.chains[chain].saved = counters.trial
        graph.saved[counters.saved_count] = graph.chains[chain]
        graph.saved_ids[counters.saved_count] = chain
        counters.saved_count += 1


@inline
def _retire(graph: ChainGraph, chain: int) -> None:
    if chain != NONE:
        save(graph, chain)
        graph.chains[chain].alive = False


@hot
def update_chains(net: WorkingNetwork, graph: ChainGraph) -> bool:
    """Bring the chains in line with the present move. Fails on a ring that has come loose, or for lack of room."""
    counters = graph.counters
    counters.trial += 1
    _retire_touched(net, graph)
    retired = counters.saved_count
    for index in range(2 * net.state.step_count):
        site = stepped_end(net, index)
        for turn in range(net.sites[site].degree):
            link = slot(net, site, turn).link
            old = net.links[link].chain
            stale = old == NONE or graph.chains[old].saved == counters.trial
            untraced = stale and net.links[link].traced != counters.trial
            if untraced and (_is_full(graph) or not _trace(net, graph, link, retired)):
                return False
        if net.sites[site].is_pmu and net.sites[site].demand == NONE and is_junction(net, site):
            if _is_full(graph):
                return False
            demand = net.sites[site].demand = _fresh_chain(graph, site, site)
            point = graph.chains[demand]
            point.delay = point.first_at = point.last_at = 0.0
            point.first, point.last, point.link_a, point.link_b = site, site, NONE, NONE
    return True


@inline
def _is_full(graph: ChainGraph) -> bool:
    return graph.counters.chain_count + graph.counters.fresh_count == len(graph.chains)


@inline
def _retire_touched(net: WorkingNetwork, graph: ChainGraph) -> None:
    for index in range(2 * net.state.step_count):
        _retire(graph, net.links[net.steps[index >> 1]].chain)
        site = stepped_end(net, index)
        if not is_junction(net, site):
            _retire(graph, net.sites[site].demand)
        if not (net.sites[site].was_junction and is_junction(net, site)):
            for turn in range(net.sites[site].degree):
                _retire(graph, net.links[slot(net, site, turn).link].chain)


@inline
def _walk(
    net: WorkingNetwork, trial: int, start: int, site: int, at: float, sign: float, tightest: _Tightest
) -> tuple[int, int, float, _Tightest]:
    """From one end of a link on to a junction. Returns that, the last link, its position and the tightest PMUs so far.

    The walk begins at the position `at`, and adds each link's delay to it with this sign.
    """
    link, slope = start, 0.0 if net.state.cycle else 1.0  # under the cycle bound, a PMU's position does not matter
    first, first_at, last, last_at = tightest
    while not is_junction(net, site):
        if net.sites[site].is_pmu:
            limit = net.sites[site].limit
            if limit - net.sites[first].limit < slope * (first_at - at):
                first, first_at = site, at
            if limit - net.sites[last].limit < slope * (at - last_at):
                last, last_at = site, at
        ahead = onward(net, site, link)
        site, link = ahead.site, ahead.link
        if link == start:
            return NONE, link, at, tightest
        net.links[link].traced = trial
        net.state.walked += 1
        at += sign * net.links[link].delay
    return site, link, at, (first, first_at, last, last_at)


@inline
def _trace(net: WorkingNetwork, graph: ChainGraph, link: int, retired: int) -> bool:
    """Make the chain that holds this link."""
    trial, middle = graph.counters.trial, net.links[link]
    middle.traced = trial
    a, link_a, a_at, tightest = _walk(net, trial, link, middle.a, 0.0, -1.0, (CENTER, 0.0, CENTER, 0.0))
    if a == NONE:
        return False
    b, link_b, b_at, (first, first_at, last, last_at) = _walk(net, trial, link, middle.b, middle.delay, 1.0, tightest)
    # A loop at a cut site may lie on either side of it, so another loop's routes, which share the site, may not do.
    number = _reused_chain(graph, a, b, 0 if a == b and net.state.has_sharers else retired)
    chain = graph.chains[number]
    chain.delay = b_at - a_at
    if chain.a == a:
        chain.first, chain.first_at, chain.last, chain.last_at = first, first_at - a_at, last, last_at - a_at
        chain.link_a, chain.link_b = link_a, link_b
    else:
        chain.first, chain.first_at, chain.last, chain.last_at = last, b_at - last_at, first, b_at - first_at
        chain.link_a, chain.link_b = link_b, link_a
    _label(net, graph, link_a, number)  # routing looks only at a chain's end links; the rest wait for `keep`
    _label(net, graph, link_b, number)
    return True


@inline
def _reused_chain(graph: ChainGraph, a: int, b: int, retired: int) -> int:
    """A chain between these junctions. Most moves only bend chains; reusing their numbers keeps routes valid."""
    for index in range(min(retired, _MOST_REUSED)):
        chain = graph.chains[graph.saved_ids[index]]
        if not chain.alive and chain.link_a != NONE and min(a, b) == min(chain.a, chain.b) and b == far_end(chain, a):
            chain.alive = True
            return graph.saved_ids[index]
    return _fresh_chain(graph, a, b)


@inline
def _fresh_chain(graph: ChainGraph, a: int, b: int) -> int:
    counters = graph.counters
    number = graph.order[counters.chain_count + counters.fresh_count]
    counters.fresh_count += 1
    save(graph, number)
    chain = graph.chains[number]
    chain.a, chain.b, chain.alive, chain.late, chain.first_routes = a, b, True, 0.0, NONE
    return number


@inline
def _label(net: WorkingNetwork, graph: ChainGraph, link: int, chain: int) -> None:
    entry = graph.labels[graph.counters.label_count]
    entry.link, entry.chain = link, net.links[link].chain
    graph.counters.label_count += 1
    net.links[link].chain = chain


@hot
def keep(net: WorkingNetwork, graph: ChainGraph, late: float) -> None:
    """Make the present move's changes to the chains final."""
    counters = graph.counters
    for index in range(2 * net.state.step_count):
        site, link = stepped_end(net, index), net.links[net.steps[index >> 1]]
        net.sites[site].was_junction = is_junction(net, site)
        if not net.sites[site].was_junction:
            net.sites[site].demand = NONE
        if not link.built:
            link.chain = NONE
    counters.chain_count += counters.fresh_count
    for index in range(counters.saved_count):
        number = graph.saved_ids[index]
        chain = graph.chains[number]
        if not chain.alive:
            counters.chain_count -= 1
            swap_places(graph, chain.place, counters.chain_count)
        elif chain.link_a != NONE and net.links[chain.link_a].traced == counters.trial:
            _label_all(net, chain, number)
    counters.late, counters.kept_top = late, counters.store_top
    counters.fresh_count = counters.saved_count = counters.label_count = 0


@inline
def _label_all(net: WorkingNetwork, chain: Records, number: int) -> None:
    link = chain.link_a
    site = far_end(net.links[link], chain.a)
    while link != chain.link_b:
        ahead = onward(net, site, link)
        site, link = ahead.site, ahead.link
        net.links[link].chain = number


@inline
def swap_places(graph: ChainGraph, here: int, there: int) -> None:
    one, other = graph.order[here], graph.order[there]
    graph.order[here], graph.order[there] = other, one
    graph.chains[other].place, graph.chains[one].place = here, there


@hot
def undo(net: WorkingNetwork, graph: ChainGraph) -> None:
    """Put the chains back as they were before the present move."""
    counters = graph.counters
    for index in range(counters.saved_count):
        chain = graph.chains[graph.saved_ids[index]]
        if chain.link_a == NONE and not graph.saved[index].alive:
            net.sites[chain.a].demand = NONE
        graph.saved[index].place = chain.place
        graph.chains[graph.saved_ids[index]] = graph.saved[index]
    for index in range(counters.label_count - 1, -1, -1):
        net.links[graph.labels[index].link].chain = graph.labels[index].chain
    counters.store_top = counters.kept_top
    counters.fresh_count = counters.saved_count = counters.label_count = 0
