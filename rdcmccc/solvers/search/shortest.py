"""Shortest paths on the skeleton: a tree from the center, and A* around the chains that other routes have claimed."""

from typing import NamedTuple

import numpy as np

from rdcmccc.runtime.compiled import hot, inline
from rdcmccc.solvers.search.chains import Skeleton, far_end
from rdcmccc.solvers.search.network import CENTER, NONE, Network, Records, record, slot

# Marks are stamps: a mark counts only while it equals its counter, so that none has to be wiped.
JUNCTION = record(
    to_center=np.float64,
    distance=np.float64,  # from the source of the present search
    in_tree=np.int64,
    reached=np.int64,
    settled=np.int64,
    claimed=np.int64,
    rank=np.int32,  # the order in which the tree took it in
    homeward=np.int32,  # its chain in the tree
    came_from=np.int32,
    came_by=np.int32,
    backed_by=np.int32,  # a claimed chain that the search had to back along after `came_by`
    entered_by=np.int32,  # the chain by which the route that claims it comes in
    position=np.int32,  # on the route that is being written
)
CLAIM = record(claimed=np.int64, tail=np.int32)  # a route leaves `tail` along this chain; NONE bars the chain
QUEUED = record(key=np.float64, site=np.int32)
LEVEL = record(delay=np.float64, key=np.float64, site=np.int32, turn=np.int32, chain=np.int32, route=np.int32)
CURSOR = record(tree=np.int64, search=np.int64, claim=np.int64, queued=np.int64, tries=np.int64)


class Router(NamedTuple):
    cursor: Records
    junctions: Records
    claims: Records
    heap: Records
    levels: Records  # the stack of the search through routes


@inline
def push(router: Router, key: float, site: int) -> None:
    heap, at = router.heap, router.cursor.queued
    router.cursor.queued += 1
    while at > 0 and heap[(at - 1) >> 1].key > key:
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap[at].key, heap[at].site = key, site


@inline
def pop(router: Router) -> int:
    heap, site = router.heap, router.heap[0].site
    router.cursor.queued -= 1
    count, at = router.cursor.queued, 0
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
def chain_at(net: Network, site: int, turn: int) -> int:
    return net.links[slot(net, site, turn).link].chain


@hot
def grow_tree(net: Network, skeleton: Skeleton, router: Router) -> None:
    """Dijkstra from the center, once for each move. Its delays steer every later search straight home."""
    trial, junctions = skeleton.tally.trial, router.junctions
    router.cursor.tree, router.cursor.queued = trial, 0
    junctions[CENTER].in_tree, junctions[CENTER].to_center, junctions[CENTER].rank = trial, 0.0, NONE
    push(router, 0.0, CENTER)
    rank = 0
    while router.cursor.queued:
        site = pop(router)
        if junctions[site].rank != NONE:
            continue
        junctions[site].rank = rank
        rank += 1
        for turn in range(net.sites[site].degree):
            number = chain_at(net, site, turn)
            other = far_end(skeleton.chains[number], site)
            delay, far = junctions[site].to_center + skeleton.chains[number].delay, junctions[other]
            if far.in_tree != trial or delay < far.to_center:
                far.in_tree, far.to_center, far.homeward, far.rank = trial, delay, number, NONE
                push(router, delay, other)


@inline
def is_claimed(router: Router, chain: int) -> bool:
    return router.claims[chain].claimed == router.cursor.claim


@inline
def claim(router: Router, chain: int, tail: int) -> None:
    router.claims[chain].claimed, router.claims[chain].tail = router.cursor.claim, tail


@inline
def claim_site(router: Router, site: int, entered_by: int) -> None:
    router.junctions[site].claimed, router.junctions[site].entered_by = router.cursor.claim, entered_by


@inline
def is_barred(net: Network, router: Router, site: int) -> bool:
    taken = router.junctions[site].claimed == router.cursor.claim
    return taken and net.head.site_disjoint and site != CENTER


@hot
def find_way(net: Network, skeleton: Skeleton, router: Router, source: int, backing: bool, most: float) -> float:
    """The delay of the quickest way home over unclaimed chains, or infinity if that is more than `most`.

    With `backing` it may also back along a claimed chain, which reroutes the claimant: an augmenting path.
    """
    junctions = router.junctions
    router.cursor.search += 1
    router.cursor.queued, search = 0, router.cursor.search
    junctions[source].reached, junctions[source].distance = search, 0.0
    push(router, 0.0, source)
    while router.cursor.queued:
        site = pop(router)
        if site == CENTER:
            return junctions[CENTER].distance
        if junctions[site].settled == search:
            continue
        junctions[site].settled = search
        for turn in range(net.sites[site].degree):
            number = chain_at(net, site, turn)
            other, delay, backed = far_end(skeleton.chains[number], site), skeleton.chains[number].delay, NONE
            if is_claimed(router, number):
                if not backing or router.claims[number].tail != other:
                    continue
                delay = -delay
            elif is_barred(net, router, other):  # the only way on is back along the route that holds the site
                backed = junctions[other].entered_by
                if not backing or backed == NONE:
                    continue
                other, delay = router.claims[backed].tail, delay - skeleton.chains[backed].delay
            far, delay = junctions[other], delay + junctions[site].distance
            better = far.reached != search or (delay < far.distance and far.settled != search)
            if better and delay + far.to_center <= most:
                far.reached, far.distance = search, delay
                far.came_from, far.came_by, far.backed_by = site, number, backed
                push(router, delay + far.to_center, other)
    return np.inf


@inline
def clear_claims(skeleton: Skeleton, router: Router, demand: int) -> None:
    router.cursor.claim += 1
    claim(router, demand, NONE)  # the demand's own PMUs need its chain
    claim_site(router, skeleton.chains[demand].a, NONE)
    claim_site(router, skeleton.chains[demand].b, NONE)


@inline
def has_room(skeleton: Skeleton, router: Router) -> bool:
    """Whether the store can take one more demand's routes, however long."""
    return skeleton.tally.store_top + len(router.levels) < len(skeleton.store)
