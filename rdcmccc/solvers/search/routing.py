"""On-time disjoint routes for one demand. Routes that are found are valid, but some that exist may be missed."""

import numpy as np

from rdcmccc.runtime.compiled import hot, inline
from rdcmccc.solvers.core.instance import CENTER
from rdcmccc.solvers.search.chains import ChainGraph, far_end
from rdcmccc.solvers.search.flow import least_delay_flow
from rdcmccc.solvers.search.network import NONE, Records, WorkingNetwork
from rdcmccc.solvers.search.shortest import (
    PathFinder,
    chain_at,
    claim,
    claim_site,
    clear_claims,
    find_path,
    first_pmu_site,
    has_room,
    is_barred,
    is_claimed,
    shortest_path_tree,
)
from rdcmccc.solvers.search.store import lateness, route_delays, slower_route, write

_LEVELS_PER_TRY = 40  # dead ends alone can be exponentially many, so the steps are capped as well as the routes
_CHAINS_PER_LEVEL = 8  # a larger network has longer routes, so it gets one more step for so many chains


@hot
def reroute(net: WorkingNetwork, graph: ChainGraph, finder: PathFinder, demand: int) -> float:
    """Give the demand new routes and return its lateness, which is infinite if it has too few."""
    state, chain, trial = net.state, graph.chains[demand], graph.counters.trial
    if finder.counters.tree != trial:
        shortest_path_tree(net, graph, finder)
    if state.has_sharers:
        finder.counters.pmu = first_pmu_site(net, chain)
    a, b = finder.junctions[chain.a], finder.junctions[chain.b]
    if a.in_tree != trial or not has_room(graph, finder) or not least_delay_flow(net, graph, finder, demand):
        return np.inf
    late = lateness(net, graph, chain)
    # The least total delay settles the cycle bound. Under the path bound, a more even split may still be on time.
    mean = (route_delays(graph, chain.first_routes, state.route_count)[2] + chain.delay) / state.route_count
    least = max(mean, a.to_center + chain.last_pmu, b.to_center + chain.delay - chain.first_pmu)
    if not state.cycle and state.route_count > 1 and least <= state.limit:
        for side in range(1 if chain.link_a == NONE else 2):
            if late > 0:
                try_routes(net, graph, finder, demand, side == 1, late)
                late = lateness(net, graph, chain)
    return late


@hot
def try_routes(
    net: WorkingNetwork, graph: ChainGraph, finder: PathFinder, demand: int, from_b: bool, late: float
) -> None:
    """Go through all routes but the last depth first, the most promising turn first, and find the last by A*."""
    state, chain, levels = net.state, graph.chains[demand], finder.levels
    source = chain.b if from_b else chain.a
    to_source, to_other = chain.first_pmu, chain.delay - chain.last_pmu
    if from_b:
        to_source, to_other = to_other, to_source
    allowed = state.limit + (late if chain.link_a != NONE else 0.0)
    clear_claims(graph, finder, demand)
    _enter(levels[0], source, 0.0, 0)
    depth, tries = 0, finder.counters.tries
    for _ in range(tries * (_LEVELS_PER_TRY + graph.counters.chain_count // _CHAINS_PER_LEVEL)):
        level = levels[depth]
        going_on = False
        if level.site != CENTER:
            going_on = _take_next_turn(net, graph, finder, depth, allowed - to_source)
        elif level.turn == NONE and level.route + 2 < state.route_count:
            going_on, level.turn = True, 0
            _enter(levels[depth + 1], source, 0.0, level.route + 1)
        elif level.turn == NONE:
            tries -= 1
            found = find_path(net, graph, finder, far_end(chain, source), False, allowed - to_other) < np.inf
            if found and (not has_room(graph, finder) or _adopt(net, graph, finder, demand, depth, from_b)):
                return
        if going_on:
            depth += 1
            continue
        if depth == 0 or tries == 0:
            return
        depth -= 1
        if levels[depth].chain != NONE:
            finder.claims[levels[depth].chain].claimed = finder.junctions[level.site].claimed = 0


@inline
def _enter(level: Records, site: int, delay: float, route: int) -> None:
    level.site, level.delay, level.route, level.turn, level.key, level.chain = site, delay, route, NONE, -1.0, NONE


@inline
def _take_next_turn(net: WorkingNetwork, graph: ChainGraph, finder: PathFinder, depth: int, most: float) -> bool:
    """Claim the most promising chain that has not been tried from this level, and set up the next level."""
    level = finder.levels[depth]
    best_key, best_turn = np.inf, NONE
    for turn in range(net.sites[level.site].degree):
        number = chain_at(net, level.site, turn)
        other = far_end(graph.chains[number], level.site)
        key = level.delay + graph.chains[number].delay + finder.junctions[other].to_center
        untried = key > level.key or (key == level.key and turn > level.turn)
        promising = untried and key <= most and key < best_key and not is_claimed(finder, number)
        if promising and not is_barred(net, finder, other) and not _on_route(finder, depth, other):
            best_key, best_turn = key, turn
    if best_turn == NONE:
        return False
    number = chain_at(net, level.site, best_turn)
    other = far_end(graph.chains[number], level.site)
    level.key, level.turn, level.chain = best_key, best_turn, number
    claim(finder, number, level.site)
    claim_site(finder, other, number)
    _enter(finder.levels[depth + 1], other, level.delay + graph.chains[number].delay, level.route)
    return True


@inline
def _on_route(finder: PathFinder, depth: int, site: int) -> bool:
    route = finder.levels[depth].route
    while depth >= 0 and finder.levels[depth].route == route:
        if finder.levels[depth].site == site:
            return True
        depth -= 1
    return False


@inline
def _adopt(net: WorkingNetwork, graph: ChainGraph, finder: PathFinder, demand: int, depth: int, from_b: bool) -> bool:
    """Store the routes just found, and give them to the end PMUs that they suit. Say whether they suit all."""
    chain, at, count = graph.chains[demand], graph.counters.store_top, net.state.route_count
    if from_b:
        _write_path(graph, finder, chain.a)
    for level in range(depth + 1):
        write(graph, finder.levels[level].chain)
    if not from_b:
        _write_path(graph, finder, chain.b)
    from_a, other, _ = route_delays(graph, at, count)
    first, last = (
        slower_route(chain, from_a, other, chain.first_pmu),
        slower_route(chain, from_a, other, chain.last_pmu),
    )
    on_time = max(first, last) <= net.state.limit
    from_a, other, _ = route_delays(graph, chain.first_routes, count)
    if on_time or first < slower_route(chain, from_a, other, chain.first_pmu):
        chain.first_routes = at
    from_a, other, _ = route_delays(graph, chain.last_routes, count)
    if on_time or last < slower_route(chain, from_a, other, chain.last_pmu):
        chain.last_routes = at
    return on_time


@inline
def _write_path(graph: ChainGraph, finder: PathFinder, source: int) -> None:
    """Store the way that `find_path` found, which it knows only from the center backward."""
    site = CENTER
    while site != source:
        graph.counters.store_top += 1
        site = finder.junctions[site].came_from
    site, at = CENTER, graph.counters.store_top
    while site != source:
        at -= 1
        graph.store[at] = finder.junctions[site].came_by
        site = finder.junctions[site].came_from
    write(graph, NONE)
