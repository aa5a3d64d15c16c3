"""On-time disjoint routes for one demand. Routes that are found are valid, but some that exist may be missed."""

import numpy as np

from rdcmccc.runtime.compiled import hot, inline
from rdcmccc.solvers.search.chains import Skeleton, far_end
from rdcmccc.solvers.search.flow import quickest_together
from rdcmccc.solvers.search.network import CENTER, NONE, Network, Records
from rdcmccc.solvers.search.shortest import (
    Router,
    chain_at,
    claim,
    claim_site,
    clear_claims,
    find_way,
    grow_tree,
    has_room,
    is_barred,
    is_claimed,
)
from rdcmccc.solvers.search.store import lateness, need, route_delays, write

_LEVELS_PER_TRY = 40  # dead ends alone can be exponentially many, so the steps are capped as well as the routes


@hot
def reroute(net: Network, skeleton: Skeleton, router: Router, demand: int) -> float:
    """Give the demand new routes and return its lateness, which is infinite if it has too few."""
    head, chain, trial = net.head, skeleton.chains[demand], skeleton.tally.trial
    if router.cursor.tree != trial:
        grow_tree(net, skeleton, router)
    a, b = router.junctions[chain.a], router.junctions[chain.b]
    if a.in_tree != trial or not has_room(skeleton, router) or not quickest_together(net, skeleton, router, demand):
        return np.inf
    late = lateness(net, skeleton, chain)
    # The least total delay settles the cycle bound. Under the path bound, a more even split may still be on time.
    mean = (route_delays(skeleton, chain.first_routes, head.route_count)[2] + chain.delay) / head.route_count
    least = max(mean, a.to_center + chain.last_pmu, b.to_center + chain.delay - chain.first_pmu)
    if not head.cycle and head.route_count > 1 and least <= head.limit:
        for side in range(1 if chain.link_a == NONE else 2):
            if late > 0:
                try_routes(net, skeleton, router, demand, side == 1, late)
                late = lateness(net, skeleton, chain)
    return late


@hot
def try_routes(net: Network, skeleton: Skeleton, router: Router, demand: int, from_b: bool, late: float) -> None:
    """Go through all routes but the last depth first, the most promising turn first, and find the last by A*."""
    head, chain, levels = net.head, skeleton.chains[demand], router.levels
    source = chain.b if from_b else chain.a
    to_source, to_other = chain.first_pmu, chain.delay - chain.last_pmu
    if from_b:
        to_source, to_other = to_other, to_source
    allowed = head.limit + (late if chain.link_a != NONE else 0.0)
    clear_claims(skeleton, router, demand)
    _enter(levels[0], source, 0.0, 0)
    depth, tries = 0, router.cursor.tries
    for _ in range(tries * (_LEVELS_PER_TRY + skeleton.tally.chain_count // 8)):
        level = levels[depth]
        going_on = False
        if level.site != CENTER:
            going_on = _take_next_turn(net, skeleton, router, depth, allowed - to_source)
        elif level.turn == NONE and level.route + 2 < head.route_count:
            going_on, level.turn = True, 0
            _enter(levels[depth + 1], source, 0.0, level.route + 1)
        elif level.turn == NONE:
            tries -= 1
            found = find_way(net, skeleton, router, far_end(chain, source), False, allowed - to_other) < np.inf
            if found and (not has_room(skeleton, router) or _adopt(net, skeleton, router, demand, depth, from_b)):
                return
        if going_on:
            depth += 1
            continue
        if depth == 0 or tries == 0:
            return
        depth -= 1
        if levels[depth].chain != NONE:
            router.claims[levels[depth].chain].claimed = router.junctions[level.site].claimed = 0


@inline
def _enter(level: Records, site: int, delay: float, route: int) -> None:
    level.site, level.delay, level.route, level.turn, level.key, level.chain = site, delay, route, NONE, -1.0, NONE


@inline
def _take_next_turn(net: Network, skeleton: Skeleton, router: Router, depth: int, most: float) -> bool:
    """Claim the most promising chain that has not been tried from this level, and set up the next level."""
    level = router.levels[depth]
    best_key, best_turn = np.inf, NONE
    for turn in range(net.sites[level.site].degree):
        number = chain_at(net, level.site, turn)
        other = far_end(skeleton.chains[number], level.site)
        key = level.delay + skeleton.chains[number].delay + router.junctions[other].to_center
        untried = key > level.key or (key == level.key and turn > level.turn)
        promising = untried and key <= most and key < best_key and not is_claimed(router, number)
        if promising and not is_barred(net, router, other) and not _on_route(router, depth, other):
            best_key, best_turn = key, turn
    if best_turn == NONE:
        return False
    number = chain_at(net, level.site, best_turn)
    other = far_end(skeleton.chains[number], level.site)
    level.key, level.turn, level.chain = best_key, best_turn, number
    claim(router, number, level.site)
    claim_site(router, other, number)
    _enter(router.levels[depth + 1], other, level.delay + skeleton.chains[number].delay, level.route)
    return True


@inline
def _on_route(router: Router, depth: int, site: int) -> bool:
    route = router.levels[depth].route
    while depth >= 0 and router.levels[depth].route == route:
        if router.levels[depth].site == site:
            return True
        depth -= 1
    return False


@inline
def _adopt(net: Network, skeleton: Skeleton, router: Router, demand: int, depth: int, from_b: bool) -> bool:
    """Store the routes just found, and give them to the end PMUs that they suit. Say whether they suit all."""
    chain, at, count = skeleton.chains[demand], skeleton.tally.store_top, net.head.route_count
    if from_b:
        _write_way(skeleton, router, chain.a)
    for level in range(depth + 1):
        write(skeleton, router.levels[level].chain)
    if not from_b:
        _write_way(skeleton, router, chain.b)
    from_a, other, _ = route_delays(skeleton, at, count)
    first, last = need(chain, from_a, other, chain.first_pmu), need(chain, from_a, other, chain.last_pmu)
    on_time = max(first, last) <= net.head.limit
    from_a, other, _ = route_delays(skeleton, chain.first_routes, count)
    if on_time or first < need(chain, from_a, other, chain.first_pmu):
        chain.first_routes = at
    from_a, other, _ = route_delays(skeleton, chain.last_routes, count)
    if on_time or last < need(chain, from_a, other, chain.last_pmu):
        chain.last_routes = at
    return on_time


@inline
def _write_way(skeleton: Skeleton, router: Router, source: int) -> None:
    """Store the way that `find_way` found, which it knows only from the center backward."""
    site = CENTER
    while site != source:
        skeleton.tally.store_top += 1
        site = router.junctions[site].came_from
    site, at = CENTER, skeleton.tally.store_top
    while site != source:
        at -= 1
        skeleton.store[at] = router.junctions[site].came_by
        site = router.junctions[site].came_from
    write(skeleton, NONE)
