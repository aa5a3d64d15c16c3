"""Shortest paths over chains: a tree from the center, and A* around the chains that other routes have claimed."""

from typing import NamedTuple

import numpy as np

from rdcmccc.runtime.compiled import hot, inline
from rdcmccc.solvers.core.instance import CENTER
from rdcmccc.solvers.kernels import heap
from rdcmccc.solvers.search.chains import ChainGraph, far_end
from rdcmccc.solvers.search.network import NONE, Records, WorkingNetwork, record, slot

# Marks are stamps: a mark counts only while it equals its counter, so that none has to be wiped.
JUNCTION = record(
    to_center=np.float64,
    distance=np.float64,  # from the source of the present search
    in_tree=np.int64,
    reached=np.int64,
    expanded=np.int64,
    claimed=np.int64,
    rank=np.int32,  # the order in which the tree took it in
    parent_chain=np.int32,  # its chain in the tree
    came_from=np.int32,
    came_by=np.int32,
    backed_by=np.int32,  # a claimed chain that the search had to back along after `came_by`
    entered_by=np.int32,  # the chain by which the route that claims it comes in
    position=np.int32,  # on the route that is being written
    first_sharer=np.int32,  # these five are the instance's `sharers`, `tie_shares`, `kinds` and `barred`
    stop_sharer=np.int32,
    tie_shares=np.bool_,
    kind=np.int64,
    barred=np.int64,
)
CLAIM = record(claimed=np.int64, tail=np.int32)  # a route leaves `tail` along this chain; NONE bars the chain
LEVEL = record(delay=np.float64, key=np.float64, site=np.int32, turn=np.int32, chain=np.int32, route=np.int32)
FINDER_COUNTERS = record(
    tree=np.int64,
    search=np.int64,
    claim=np.int64,
    tries=np.int64,
    pmu=np.int64,  # one of the demand that is being routed; they all lie on one side of any cut site
)


class PathFinder(NamedTuple):
    """Scratch space for the searches for paths, so that none of them allocates."""

    counters: Records
    junctions: Records
    claims: Records
    queue: heap.Heap
    levels: Records  # the stack of the search through routes


@inline
def start_search(finder: PathFinder, source: int) -> int:
    """Begin a search for paths from this site, and return its stamp."""
    finder.counters.search += 1
    finder.junctions[source].reached, finder.junctions[source].distance = finder.counters.search, 0.0
    heap.clear(finder.queue)
    heap.push(finder.queue, 0.0, source)
    return finder.counters.search


@inline
def next_site(finder: PathFinder) -> int:
    """The nearest site that the search has not gone on from, or NONE."""
    while heap.size(finder.queue):
        site = heap.pop(finder.queue)
        if finder.junctions[site].expanded != finder.counters.search:
            finder.junctions[site].expanded = finder.counters.search
            return site
    return NONE


@inline
def chain_at(net: WorkingNetwork, site: int, turn: int) -> int:
    return net.links[slot(net, site, turn).link].chain


@hot
def shortest_path_tree(net: WorkingNetwork, graph: ChainGraph, finder: PathFinder) -> None:
    """Dijkstra from the center, once for each move. Its delays steer every later search straight home."""
    trial, junctions = graph.counters.trial, finder.junctions
    finder.counters.tree = trial
    junctions[CENTER].in_tree, junctions[CENTER].to_center = trial, 0.0
    start_search(finder, CENTER)
    rank, site = 0, next_site(finder)
    while site != NONE:
        junctions[site].rank = rank
        rank += 1
        net.state.queued += net.sites[site].degree
        for turn in range(net.sites[site].degree):
            number = chain_at(net, site, turn)
            other = far_end(graph.chains[number], site)
            delay, far = junctions[site].to_center + graph.chains[number].delay, junctions[other]
            if far.in_tree != trial or delay < far.to_center:
                far.in_tree, far.to_center, far.parent_chain = trial, delay, number
                heap.push(finder.queue, delay, other)
        site = next_site(finder)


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
def is_taken(net: WorkingNetwork, finder: PathFinder, site: int) -> bool:
    taken = finder.junctions[site].claimed == finder.counters.claim
    return taken and not may_share(net, finder, site)


@inline
def may_share(net: WorkingNetwork, finder: PathFinder, site: int) -> bool:
    """Whether two routes of the demand that is being routed may both pass this site."""
    it, pmu = finder.junctions[site], finder.counters.pmu
    if not net.state.site_disjoint or site == CENTER:
        return True
    return it.first_sharer <= pmu < it.stop_sharer or (it.tie_shares and pmu == net.state.tie)


@inline
def is_closed(net: WorkingNetwork, finder: PathFinder, tail: int, head: int) -> bool:
    """Whether the demand that is being routed may not go from the one site to the other, as `Instance.closed` says."""
    if net.state.gateway == CENTER:
        return False
    pmu = finder.counters.pmu
    if finder.junctions[head].barred & finder.junctions[pmu].kind:
        return True
    return net.sites[tail].is_center and net.sites[head].is_home == (tail == pmu)


@hot
def find_path(
    net: WorkingNetwork, graph: ChainGraph, finder: PathFinder, source: int, backing: bool, most: float
) -> float:
    """The delay of the quickest way home over unclaimed chains, or infinity if that is more than `most`.

    With `backing` it may also back along a claimed chain, which reroutes the claimant: an augmenting path.
    """
    junctions, search = finder.junctions, start_search(finder, source)
    site = next_site(finder)
    while site != NONE and site != CENTER:
        net.state.queued += net.sites[site].degree
        for turn in range(net.sites[site].degree):
            number = chain_at(net, site, turn)
            other, delay, backed = far_end(graph.chains[number], site), graph.chains[number].delay, NONE
            if is_claimed(finder, number):
                if not backing or finder.claims[number].tail != other:
                    continue
                delay = -delay
            elif is_closed(net, finder, site, other):
                continue
            elif is_taken(net, finder, other):  # the only way on is back along the route that holds the site
                backed = junctions[other].entered_by
                if not backing or backed == NONE:
                    continue
                other, delay = finder.claims[backed].tail, delay - graph.chains[backed].delay
            far, delay = junctions[other], delay + junctions[site].distance
            better = far.reached != search or (delay < far.distance and far.expanded != search)
            if better and delay + far.to_center <= most:
                far.reached, far.distance = search, delay
                far.came_from, far.came_by, far.backed_by = site, number, backed
                heap.push(finder.queue, delay + far.to_center, other)
        site = next_site(finder)
    return np.inf if site == NONE else junctions[CENTER].distance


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
