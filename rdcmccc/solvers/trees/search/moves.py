"""The one move: cut a few key paths near a site, and join the loose parts again.

A key path runs between PMUs and forks, through relays with no fork. Cutting one is a key-path exchange, cutting all
those at a relay is a key-vertex elimination, and putting an unused relay among the loose parts is an insertion.
"""

import math

import numpy as np

from rdcmccc.model.geometry import Ints
from rdcmccc.runtime.compiled import hot, kernel
from rdcmccc.solvers.core.instance import CENTER
from rdcmccc.solvers.trees.search.forest import NONE, UNUSED, Forest, hang, set_arrival, time_part, undo, uniform
from rdcmccc.solvers.trees.search.rejoin import rejoin

_MOST_CUTS = 24
_WALK_ON, _IDLE_WALK_ON = 0.65, 0.9  # the chance of another step in the walk, from a site in use and from another
_UPWARD_SHARE = 0.2  # of the steps go to the parent
_NEAR_RANK = 4.0  # the mean rank, by cost, of the link that a step takes
_CLIMB_ON = 0.4  # the chance that the walk starts one site further up
_TRUNK_SHARE = 0.1  # of moves start anywhere on a PMU's route, not near the PMU
_CHILDREN_SHARE = 0.35  # of the sites walked have their children cut off too
_RELAY_SHARE = 0.5  # of moves try an unused relay, if the walk meets one
_HASTE_SHARE = 0.25  # of the parts pay for an earlier arrival
_BARRED_SHARE = 0.3  # of moves keep the first site from its old parent


@kernel
def plant(forest: Forest, parents: Ints) -> None:
    """Build a tree in an empty forest. Its links must be among the arcs, and each leaf be a PMU."""
    state, delay = forest.state[0], 0.0
    for site in range(len(parents)):
        if parents[site] != NONE:
            arc = forest.sites[site].first
            while forest.arcs[arc].site != parents[site]:
                arc += 1
            hang(forest, site, parents[site], arc)
            delay += forest.arcs[arc].delay
    time_part(forest, CENTER, 0.0)
    state.best_cost, state.cost_per_delay = state.cost, state.cost / delay if delay else 0.0


@kernel
def anneal(forest: Forest, moves: int, temperature: float, best: Ints) -> None:
    """Try this many moves. `best` keeps the parents of the cheapest tree.

    The temperature is a share of the mean cost of the key paths that a move cuts, so it suits town and country alike.
    """
    state, tops = forest.state[0], np.empty(_MOST_CUTS + 1, np.int64)
    for _ in range(moves):
        state.move += 1
        state.saved, before = 0, state.cost
        if not _move(forest, 1 + int(uniform(forest) * state.pmus), tops, temperature):
            undo(forest)
            state.cost = before
        elif state.cost < state.best_cost * (1 - 1e-10):
            state.best_cost = state.cost
            for site in range(len(best)):
                best[site] = forest.sites[site].parent


@hot
def _move(forest: Forest, pmu: int, tops: Ints, temperature: float) -> bool:
    state, sites, before = forest.state[0], forest.sites, forest.state[0].cost
    count, relay = _choose(forest, _climb(forest, pmu), tops)
    barred = sites[tops[0]].parent if uniform(forest) < _BARRED_SHARE else NONE
    count = _cut(forest, tops, count)
    most = before * (1 + 1e-12) - temperature * math.log(uniform(forest)) * (before - state.cost) / max(count, 1)
    _guess_arrivals(forest, tops, count)
    if relay != NONE:
        set_arrival(forest, relay, sites[relay].home)
        tops[count] = relay
    for at in range(count + (relay != NONE)):
        pick = at + int(uniform(forest) * (count - at))
        top, tops[pick] = _trim(forest, tops[pick]), tops[at]
        haste = 2 * state.cost_per_delay * uniform(forest) ** 3 if uniform(forest) < _HASTE_SHARE else 0.0
        if top != NONE and not rejoin(forest, top, most - state.cost, haste, barred if pick == 0 else NONE):
            return False
    return True


@hot
def _climb(forest: Forest, site: int) -> int:
    """A site on the route of this PMU."""
    sites = forest.sites
    earliest = sites[site].arrival * uniform(forest) if uniform(forest) < _TRUNK_SHARE else np.inf
    while sites[site].parent != CENTER and (sites[site].arrival > earliest or uniform(forest) < _CLIMB_ON):
        site = sites[site].parent
    return site


@hot
def _choose(forest: Forest, site: int, tops: Ints) -> tuple[int, int]:
    """Walk from a site, listing in `tops` those to cut from their parents. Returns their count, and a relay."""
    sites, count, relay, wants_relay = forest.sites, 0, NONE, uniform(forest) < _RELAY_SHARE
    while count < _MOST_CUTS:
        own = sites[site]
        if own.parent != NONE:
            tops[count] = site
            count += 1
            child = own.child if uniform(forest) < _CHILDREN_SHARE else NONE
            while child != NONE and count < _MOST_CUTS:
                tops[count], child = child, sites[child].next
                count += 1
        elif wants_relay and site != CENTER:
            relay = site
        if uniform(forest) > (_WALK_ON if own.parent != NONE else _IDLE_WALK_ON):
            break
        if own.parent > CENTER and uniform(forest) < _UPWARD_SHARE:
            site = own.parent
        else:
            site = forest.arcs[own.first + int(-_NEAR_RANK * math.log(uniform(forest))) % (own.stop - own.first)].site
    return count, relay


@hot
def _cut(forest: Forest, tops: Ints, count: int) -> int:
    """Remove the key path through the link above each listed site. The tops of the loose parts take their place."""
    sites, cuts, parts = forest.sites, 0, 0
    for at in range(count):
        site = tops[at]
        if sites[site].parent != NONE:
            tops[cuts] = site
            cuts += 1
        while sites[site].parent != NONE:
            above = sites[site].parent
            hang(forest, site, NONE, NONE)
            if site != tops[cuts - 1]:
                set_arrival(forest, site, UNUSED)
            if above <= forest.state[0].pmus or sites[above].child != NONE:
                break
            site = above
    for at in range(cuts):
        tops[parts] = _trim(forest, tops[at])
        parts += tops[parts] != NONE
    return parts


@hot
def _trim(forest: Forest, top: int) -> int:
    """Drop relays from the top of a loose part, down to a PMU or a fork. Returns that, or NONE."""
    sites = forest.sites
    while top > forest.state[0].pmus and (sites[top].child == NONE or sites[sites[top].child].next == NONE):
        set_arrival(forest, top, UNUSED)
        top = sites[top].child
        if top != NONE:
            hang(forest, top, NONE, NONE)
    return top


@hot
def _guess_arrivals(forest: Forest, tops: Ints, count: int) -> None:
    """A loose part may take in others as if it would arrive as before, or at the earliest, or it takes in none."""
    mode = uniform(forest)
    if mode < 2 / 3:
        for at in range(count):
            time_part(forest, tops[at], forest.sites[tops[at]].home if mode < 1 / 3 else 2 * forest.state[0].limit)
