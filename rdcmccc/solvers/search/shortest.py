"""Shortest paths over chains: a tree from the center, and A* around the chains that other routes have claimed."""

from typing import NamedTuple

import numpy as np

from rdcmccc.runtime.compiled import hot, inline
from rdcmccc.solvers.core.instance import CENTER
from rdcmccc.solvers.search.chains import ChainGraph, far_end
from rdcmccc.solvers.search.network import NONE, Records, WorkingNetwork, onward, record, slot

# Marks are stamps: a mark counts only while it equals its counter, so that none has to be wiped.
JUNCTION = record(
    to_center=np.float64,
    distance=np.float64,  # from the source of the present search
    in_tree=np.int64,
    reached=np.int64,
    settled=np.int64,
    claimed=np.int64,
    rank=np.int32,  # the order in which the tree took it in
    parent_chain=np.int32,  # its chain in the tree
    came_from=np.int32,
    came_by=np.int32,
    backed_by=np.int32,  # a claimed chain that the search had to back along after `came_by`
    entered_by=np.int32,  # the chain by which the route that claims it comes in
    position=np.int32,  # on the route that is being written
    first_sharer=np.int32,  # its row of the instance's `sharers`
    stop_sharer=np.int32,
)
CLAIM = record(claimed=np.int64, tail=np.int32)  # a route leaves `tail` along this chain; NONE bars the chain
QUEUED = record(key=np.float64, site=np.int32)
LEVEL = record(delay=np.float64, key=np.float64, site=np.int32, turn=np.int32, chain=np.int32, route=np.int32)
FINDER_COUNTERS = record(
    tree=np.int64,
    search=np.int64,
    claim=np.int64,
    queued=np.int64,
    tries=np.int64,
    pmu=np.int64,  # one of the demand that is being routed; they all lie on one side of any cut site
)


class PathFinder(NamedTuple):
    """Scratch space for the searches for paths, so that none of them allocates."""

    counters: Records
    junctions: Records
    claims: Records
    heap: Records
    levels: Records  # the stack of the search through routes


@inline
def push(finder: PathFinder, key: float, site: int) -> None:
    heap, at = finder.heap, finder.counters.queued
    finder.counters.queued += 1
    while at > 0 and heap[(at - 1) >> 1].key > key:
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap[at].key, heap[at].site = key, site


@inline
def pop(finder: PathFinder) -> int:
    heap, site = finder.heap, finder.heap[0].site
    finder.counters.queued -= 1
    count, at = finder.counters.queued, 0
    while 2 * at + 1 < count:
        child = 2 * at + 1
        if child + 1 < count and heap[child + 1].key < heap[child].key:
            child += 1
        if heap[child].key >= heap[count].key:
            break
        heap[at] = heap[child]
        at = child
    heap[at] = heap[count]
    return site


@inline
def chain_at(net: WorkingNetwork, site: int, turn: int) -> int:
    return net.links[slot(net, site, turn).link].chain


@hot
def shortest_path_tree(net: WorkingNetwork, graph: ChainGraph, finder: PathFinder) -> None:
    """Dijkstra from the center, once for each move. Its delays steer every later search straight home."""
    trial, junctions = graph.counters.trial, finder.junctions
    finder.counters.tree, finder.counters.queued = trial, 0
    junctions[CENTER].in_tree, junctions[CENTER].to_center, junctions[CENTER].rank = trial, 0.0, NONE
    push(finder, 0.0, CENTER)
    rank = 0
    while finder.counters.queued:
        site = pop(finder)
        if junctions[site].rank != NONE:
            continue
        junctions[site].rank = rank
        rank += 1
        for turn in range(net.sites[site].degree):
            number = chain_at(net, site, turn)
            other = far_end(graph.chains[number], site)
            delay, far = junctions[site].to_center + graph.chains[number].delay, junctions[other]
            if far.in_tree != trial or delay < far.to_center:
                far.in_tree, far.to_center, far.parent_chain, far.rank = trial, delay, number, NONE
                push(finder, delay, other)


@inline
def is_claimed(finder: PathFinder, chain: int) -> bool:
    return finder.claims[chain].claimed == finder.counters.claim


@inline
def claim(finder: PathFinder, chain: int, tail: int) -> None:
    finder.claims[chain].claimed, finder.claims[chain].tail = finder.counters.claim, tail


@inline
def claim_site(finder: PathFinder, site: int, entered_by: int) -> None:
    finder.junctions[site].claimed, finder.junctions[site].entered_by = finder.counters.claim, entered_by


@inline
def is_barred(net: WorkingNetwork, finder: PathFinder, site: int) -> bool:
    taken = finder.junctions[site].claimed == finder.counters.claim
    return taken and not may_share(net, finder, site)


@inline
def may_share(net: WorkingNetwork, finder: PathFinder, site: int) -> bool:
    """Whether two routes of the demand that is being routed may both pass this site."""
    it = finder.junctions[site]
    return not net.state.site_disjoint or site == CENTER or it.first_sharer <= finder.counters.pmu < it.stop_sharer


@inline
def first_pmu_site(net: WorkingNetwork, chain: Records) -> int:
    if chain.link_a == NONE:
        return chain.a
    link = chain.link_a
    site = far_end(net.links[link], chain.a)
    while not net.sites[site].is_pmu:
        ahead = onward(net, site, link)
        site, link = ahead.site, ahead.link
    return site


@hot
def find_path(
    net: WorkingNetwork, graph: ChainGraph, finder: PathFinder, source: int, backing: bool, most: float
) -> float:
    """The delay of the quickest way home over unclaimed chains, or infinity if that is more than `most`.

    With `backing` it may also back along a claimed chain, which reroutes the claimant: an augmenting path.
    """
    junctions = finder.junctions
    finder.counters.search += 1
    finder.counters.queued, search = 0, finder.counters.search
    junctions[source].reached, junctions[source].distance = search, 0.0
    push(finder, 0.0, source)
    while finder.counters.queued:
        site = pop(finder)
        if site == CENTER:
            return junctions[CENTER].distance
        if junctions[site].settled == search:
            continue
        junctions[site].settled = search
        for turn in range(net.sites[site].degree):
            number = chain_at(net, site, turn)
            other, delay, backed = far_end(graph.chains[number], site), graph.chains[number].delay, NONE
            if is_claimed(finder, number):
                if not backing or finder.claims[number].tail != other:
                    continue
                delay = -delay
            elif is_barred(net, finder, other):  # the only way on is back along the route that holds the site
                backed = junctions[other].entered_by
                if not backing or backed == NONE:
                    continue
                other, delay = finder.claims[backed].tail, delay - graph.chains[backed].delay
            far, delay = junctions[other], delay + junctions[site].distance
            better = far.reached != search or (delay < far.distance and far.settled != search)
            if better and delay + far.to_center <= most:
                far.reached, far.distance = search, delay
                far.came_from, far.came_by, far.backed_by = site, number, backed
                push(finder, delay + far.to_center, other)
    return np.inf


@inline
def clear_claims(graph: ChainGraph, finder: PathFinder, demand: int) -> None:
    finder.counters.claim += 1
    claim(finder, demand, NONE)  # the demand's own PMUs need its chain
    claim_site(finder, graph.chains[demand].a, NONE)
    claim_site(finder, graph.chains[demand].b, NONE)


@inline
def has_room(graph: ChainGraph, finder: PathFinder) -> bool:
    """Whether the store can take one more demand's routes, however long."""
    return graph.counters.store_top + len(finder.levels) < len(graph.store)
