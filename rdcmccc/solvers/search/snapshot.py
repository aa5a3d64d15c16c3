"""Copies of a network with its routes. The routes must be kept, since routing afresh might not find them again."""

from typing import NamedTuple

import numpy as np

from rdcmccc.runtime.compiled import hot, inline, kernel
from rdcmccc.solvers.search.chains import ChainGraph, is_junction
from rdcmccc.solvers.search.network import NONE, Records, WorkingNetwork, flip, record, slot
from rdcmccc.solvers.search.store import routes_end

SIZE = record(cost=np.float64, late=np.float64, link_count=np.int64, chain_count=np.int64, store_top=np.int64)


class Snapshot(NamedTuple):
    """A network at rest: its links, its chains and their routes, with nothing that is not in use."""

    size: Records
    labels: Records  # the built links, each with its chain
    chain_ids: np.ndarray
    chains: Records
    store: np.ndarray


@kernel
def take(net: WorkingNetwork, graph: ChainGraph, copy: Snapshot) -> None:
    size = copy.size
    size.cost, size.late, size.chain_count = 0.0, graph.counters.late, graph.counters.chain_count
    size.link_count = size.store_top = 0
    for site in range(len(net.sites)):
        for turn in range(net.sites[site].degree):
            it = slot(net, site, turn)
            if it.site > site:
                label = copy.labels[size.link_count]
                label.link, label.chain = it.link, net.links[it.link].chain
                size.link_count += 1
                size.cost += net.links[it.link].cost / net.links[net.links[it.link].bundle].built_in_bundle
    net.state.walked += len(net.sites) // 4 + size.link_count
    net.state.cost = size.cost  # the running sum drifts
    for place in range(size.chain_count):
        copy.chain_ids[place] = graph.order[place]
        copy.chains[place] = graph.chains[graph.order[place]]
        chain = copy.chains[place]
        if chain.first_routes != NONE:
            first, last = chain.first_routes, chain.last_routes
            chain.first_routes = chain.last_routes = _copy_routes(net, graph, chain, first, copy)
            if last != first:
                chain.last_routes = _copy_routes(net, graph, chain, last, copy)


@inline
def _copy_routes(net: WorkingNetwork, graph: ChainGraph, demand: Records, start: int, copy: Snapshot) -> int:
    to, count = copy.size.store_top, routes_end(net, graph, demand, start) - start
    for offset in range(count):
        copy.store[to + offset] = graph.store[start + offset]
    copy.size.store_top += count
    net.state.timed += count
    return to


@kernel
def restore(net: WorkingNetwork, graph: ChainGraph, copy: Snapshot) -> None:
    """Make the network that of the snapshot. Nothing of what it was before shows, not even in the order of links."""
    size, counters = copy.size, graph.counters
    _empty(net)
    for index in range(size.link_count):
        flip(net, copy.labels[index].link)
        net.links[copy.labels[index].link].chain = copy.labels[index].chain
    for site in range(len(net.sites)):
        net.sites[site].was_junction = is_junction(net, site)
    for number in range(len(graph.chains)):
        graph.chains[number].alive = False
    for place in range(size.chain_count):
        number = graph.order[place] = copy.chain_ids[place]
        graph.chains[number] = copy.chains[place]
        chain = graph.chains[number]
        chain.place, chain.saved = place, 0
        if chain.link_a == NONE:
            net.sites[chain.a].demand = number
    place = size.chain_count
    for number in range(len(graph.chains)):
        if not graph.chains[number].alive:
            graph.order[place], graph.chains[number].place = number, place
            place += 1
    for at in range(size.store_top):
        graph.store[at] = copy.store[at]
    net.state.cost, counters.late, counters.chain_count = size.cost, size.late, size.chain_count
    counters.store_top = counters.kept_top = counters.compacted_top = size.store_top


@hot
def _empty(net: WorkingNetwork) -> None:
    for site in range(len(net.sites)):
        for turn in range(net.sites[site].degree):
            link = net.links[slot(net, site, turn).link]
            link.built, link.chain, net.links[link.bundle].built_in_bundle = False, NONE, 0
        net.sites[site].degree, net.sites[site].demand = 0, NONE
