"""A demand's routes of least total delay, as a flow."""

import numpy as np

from rdcmccc.runtime.compiled import inline
from rdcmccc.solvers.search.chains import Skeleton, far_end
from rdcmccc.solvers.search.network import CENTER, NONE, Network
from rdcmccc.solvers.search.shortest import (
    Router,
    chain_at,
    claim,
    claim_site,
    clear_claims,
    find_way,
    is_claimed,
)
from rdcmccc.solvers.search.store import write


@inline
def quickest_together(net: Network, skeleton: Skeleton, router: Router, demand: int) -> bool:
    """Routes of least total delay, as a flow: the tree gives the first, and each augmenting path one more."""
    chain, junctions = skeleton.chains[demand], router.junctions
    if net.head.site_disjoint and chain.a == chain.b != CENTER and chain.link_a != NONE:
        return False
    clear_claims(skeleton, router, demand)
    site = chain.a if junctions[chain.a].rank <= junctions[chain.b].rank else chain.b  # its way home avoids the chain
    source = far_end(chain, site)
    while site != CENTER:
        number = junctions[site].homeward
        claim(router, number, site)
        site = far_end(skeleton.chains[number], site)
        claim_site(router, site, number)
    chain.first_routes = chain.last_routes = skeleton.tally.store_top
    for count in range(min(2, net.head.route_count), net.head.route_count + 1):
        if count > 2:
            _claim_routes(skeleton, router, demand, count - 1)
        if count > 1:
            if find_way(net, skeleton, router, source, True, np.inf) == np.inf:
                return False
            _augment(router, source)
        skeleton.tally.store_top = chain.first_routes
        for route in range(count):
            _write_flow(net, skeleton, router, chain.b if route else chain.a)
    return True


@inline
def _augment(router: Router, source: int) -> None:
    site = CENTER
    while site != source:
        it = router.junctions[site]
        if it.backed_by != NONE:
            router.claims[it.backed_by].claimed = 0
        if is_claimed(router, it.came_by):
            router.claims[it.came_by].claimed = 0
        else:
            claim(router, it.came_by, it.came_from)
        site = it.came_from


@inline
def _write_flow(net: Network, skeleton: Skeleton, router: Router, site: int) -> None:
    """Take one route out of the claimed chains, cutting out any loop."""
    tally, junctions = skeleton.tally, router.junctions
    router.cursor.search += 1
    while site != CENTER:
        junctions[site].reached, junctions[site].position = router.cursor.search, tally.store_top
        for turn in range(net.sites[site].degree):
            number = chain_at(net, site, turn)
            if is_claimed(router, number) and router.claims[number].tail == site:
                break
        router.claims[number].claimed = 0
        write(skeleton, number)
        site = far_end(skeleton.chains[number], site)
        if junctions[site].reached == router.cursor.search:
            _cut_loop(skeleton, router, site)
    write(skeleton, NONE)


@inline
def _cut_loop(skeleton: Skeleton, router: Router, site: int) -> None:
    start = router.junctions[site].position
    for at in range(start, skeleton.tally.store_top):
        site = far_end(skeleton.chains[skeleton.store[at]], site)
        router.junctions[site].reached = 0
    skeleton.tally.store_top = start


@inline
def _claim_routes(skeleton: Skeleton, router: Router, demand: int, count: int) -> None:
    clear_claims(skeleton, router, demand)
    at = skeleton.chains[demand].first_routes
    for _ in range(count):
        site = skeleton.chains[demand].a
        while skeleton.store[at] != NONE:
            number = skeleton.store[at]
            claim(router, number, site)
            site = far_end(skeleton.chains[number], site)
            claim_site(router, site, number)
            at += 1
        at += 1
