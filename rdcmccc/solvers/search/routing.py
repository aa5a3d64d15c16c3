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
    has_room,
    is_claimed,
    is_closed,
    is_taken,
    shortest_path_tree,
)
from rdcmccc.solvers.search.store import lateness, route_count, route_delays, slower_route, write

_LEVELS_PER_TRY = 40  # dead ends alone can be exponentially many, so the steps are capped as well as the routes
_CHAINS_PER_LEVEL = 8  # a larger network has longer routes, so it gets one more step for so many chains


@hot
def reroute(net: WorkingNetwork, graph: ChainGraph, finder: PathFinder, demand: int) -> float:
    """Give the demand new routes and return its lateness, which is infinite if it has too few."""
    state, chain, trial = net.state, graph.chains[demand], graph.counters.trial
    if finder.counters.tree != trial:
        shortest_path_tree(net, graph, finder)
    finder.counters.pmu = chain.first
    a, b = finder.junctions[chain.a], finder.junctions[chain.b]
    if a.in_tree != trial or not has_room(graph, finder) or not least_delay_flow(net, graph, finder, demand):
        return np.inf
    late = lateness(net, graph, chain)
    if late == 0 or state.cycle or route_count(net, chain) == 1:  # there the least total delay is all that counts
        return late
    # Under the path bound, a more even split may still be on time.
    first_limit, last_limit = net.sites[chain.first].limit, net.sites[chain.last].limit
    mean = (route_delays(net, graph, chain, chain.first_routes)[2] + chain.delay) / route_count(net, chain)
    in_reach = a.to_center + chain.last_at <= last_limit and b.to_center + chain.delay - chain.first_at <= first_limit
    if in_reach and mean <= min(first_limit, last_limit):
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
    chain, levels = graph.chains[demand], finder.levels
    source = chain.b if from_b else chain.a
    allowed = late if chain.link_a != NONE else 0.0  # routes that suit one end of a chain may yet be of use
    from_source = allowed + net.sites[chain.first].limit - chain.first_at
    from_other = allowed + net.sites[chain.last].limit - (chain.delay - chain.last_at)
    if from_b:
        from_source, from_other = from_other, from_source
    clear_claims(graph, finder, demand)
    _enter(levels[0], source, 0.0, 0)
    depth, tries = 0, finder.counters.tries
    for _ in range(tries * (_LEVELS_PER_TRY + graph.counters.chain_count // _CHAINS_PER_LEVEL)):
        level = levels[depth]
        going_on = False
        if level.site != CENTER:
            going_on = _take_next_turn(net, graph, finder, depth, from_source)
        elif level.turn == NONE and level.route + 2 < route_count(net, chain):
            going_on, level.turn = True, 0
            _enter(levels[depth + 1], source, 0.0, level.route + 1)
        elif level.turn == NONE:
            tries -= 1
            found = find_path(net, graph, finder, far_end(chain, source), False, from_other) < np.inf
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
    net.state.queued += net.sites[level.site].degree
    for turn in range(net.sites[level.site].degree):
        number = chain_at(net, level.site, turn)
        other = far_end(graph.chains[number], level.site)
        key = level.delay + graph.chains[number].delay + finder.junctions[other].to_center
        untried = key > level.key or (key == level.key and turn > level.turn)
        promising = untried and key <= most and key < best_key and not is_claimed(finder, number)
        promising = promising and not is_closed(net, finder, level.site, other)
        if promising and not is_taken(net, finder, other) and not _on_route(finder, depth, other):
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
    chain, at = graph.chains[demand], graph.counters.store_top
    if from_b:
        _write_path(graph, finder, chain.a)
    for level in range(depth + 1):
        write(graph, finder.levels[level].chain)
    if not from_b:
        _write_path(graph, finder, chain.b)
    from_a, other, _ = route_delays(net, graph, chain, at)
    first, last = slower_route(chain, from_a, other, chain.first_at), slower_route(chain, from_a, other, chain.last_at)
    on_time = first <= net.sites[chain.first].limit and last <= net.sites[chain.last].limit
    from_a, other, _ = route_delays(net, graph, chain, chain.first_routes)
    if on_time or first < slower_route(chain, from_a, other, chain.first_at):
        chain.first_routes = at
    from_a, other, _ = route_delays(net, graph, chain, chain.last_routes)
    if on_time or last < slower_route(chain, from_a, other, chain.last_at):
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
