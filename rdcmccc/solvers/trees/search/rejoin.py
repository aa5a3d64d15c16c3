"""The step of the shortest-path heuristic, under a delay bound: join one loose part by the cheapest timely path."""

import numpy as np

from rdcmccc.runtime.compiled import hot
from rdcmccc.solvers.kernels import heap
from rdcmccc.solvers.trees.search.forest import NONE, UNUSED, Forest, hang, time_part, uniform

_OVERLOOKED = 0.03  # the share of ways in that are passed over, so that the second best gets its turn


@hot
def rejoin(forest: Forest, top: int, budget: float, haste: float, barred: int) -> bool:
    """Hang the part under `top` from any other part, by any of its own sites, and say whether that was possible.

    The path runs through unused relays, costs less than `budget` and does not end at the site `barred`. It has the
    least cost plus `haste` times the part's worst delay, as far as one label for each relay can tell.
    """
    state, sites, arcs = forest.state[0], forest.sites, forest.arcs
    count = _label_part(forest, top, haste)
    least, last, goal, goal_arc = np.inf, NONE, NONE, NONE
    queue, done = forest.queue, 0
    heap.clear(queue)
    while done < count or (heap.size(queue) and heap.least_key(queue) < least):
        site = forest.members[done] if done < count else heap.pop(queue)
        done += 1
        own = sites[site]
        if own.home + own.behind > state.limit:
            continue
        for arc in range(own.first, own.stop):
            paid, weight = own.paid + arcs[arc].cost, own.weight + arcs[arc].cost
            if paid >= budget or weight >= least:
                break
            state.scanned += 1
            other, behind = sites[arcs[arc].site], own.behind + arcs[arc].delay
            weight += haste * arcs[arc].delay
            seen = other.seen_in == state.search
            if other.arrival != UNUSED:
                weight += haste * other.arrival
                timely = not seen and other.arrival + behind <= state.limit and arcs[arc].site != barred
                if timely and weight < least and uniform(forest) > _OVERLOOKED:
                    least, last, goal, goal_arc = weight, site, arcs[arc].site, arc
            elif not state.metric and other.home + behind <= state.limit and (not seen or weight < other.weight):
                other.seen_in, other.via, other.via_arc = state.search, site, arc
                other.weight, other.paid, other.behind = weight, paid, behind
                if heap.size(queue) < len(queue) - 1:  # a full heap takes no more, which can only cost a path
                    heap.push(queue, weight, arcs[arc].site)
    if goal != NONE:
        _build(forest, last, goal, goal_arc)
    return goal != NONE


@hot
def _label_part(forest: Forest, top: int, haste: float) -> int:
    """Start a path at each site of the part. Its `behind` is the delay from there to the part's most pressed PMU."""
    state, sites, members = forest.state[0], forest.sites, forest.members
    count = time_part(forest, top, 0.0)
    state.search += 1
    for at in range(count):
        own = sites[members[at]]
        own.down, own.second, own.up, own.paid = own.sooner, 0.0, 0.0, 0.0
        own.seen_in, own.via, own.via_arc = state.search, own.parent, own.arc
    for at in range(count - 1, 0, -1):
        own = sites[members[at]]
        above, way = sites[own.parent], own.down + forest.arcs[own.arc].delay
        above.second, above.down = max(above.second, min(way, above.down)), max(way, above.down)
    for at in range(count):
        own = sites[members[at]]
        if at:
            above, delay = sites[own.parent], forest.arcs[own.arc].delay
            own.up = delay + max(above.up, above.second if own.down + delay == above.down else above.down)
        own.behind = max(own.down, own.up)
        own.weight = haste * own.behind
    return count


@hot
def _build(forest: Forest, last: int, goal: int, arc: int) -> None:
    """Follow `via` back along the path and on up to the part's old top, turning each link toward the goal."""
    sites = forest.sites
    site, parent, arrival = last, goal, sites[goal].arrival + forest.arcs[arc].delay
    while site != NONE:
        hang(forest, site, parent, arc)
        site, parent, arc = sites[site].via, site, sites[site].via_arc
    time_part(forest, last, arrival)
