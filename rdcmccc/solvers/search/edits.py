"""The small edits that moves are made of."""

import numpy as np

from rdcmccc.runtime.compiled import hot, inline
from rdcmccc.solvers.search.network import (
    NONE,
    Records,
    WorkingNetwork,
    any_center,
    can_build,
    link_between,
    pick,
    slot,
    step,
    stepped_end,
)

MOST_STEPS = 400  # no move goes on past this; one that needs more is given up
_CENTER_ODDS = 40  # one new link in so many goes to the center, which is what shortens a late route
_NEIGHBOUR_DRAWS = 6  # for a neighbour in use; where all of them are idle, the center will do
_MOST_HOPS = 3  # the link that a new one makes needless is seldom further away


@inline
def build(net: WorkingNetwork, link: int) -> bool:
    if link == NONE or net.links[link].built or not can_build(net, link):
        return False
    step(net, link)
    return True


@inline
def join(net: WorkingNetwork, a: int, b: int) -> bool:
    return build(net, link_between(net, a, b))


@hot
def join_again(net: WorkingNetwork, a: int, b: int) -> bool:
    """Join two sites. With R of 2 or more, two that are joined already get a second way, by the best idle relay."""
    direct = link_between(net, a, b)
    if direct == NONE or not net.links[direct].built or net.state.most_routes < 3:
        return build(net, direct)
    least, there, on = np.inf, NONE, NONE
    first = net.sites[a].first_neighbour
    for at in range(first, first + net.sites[a].neighbour_count):
        via = net.neighbours[at]
        if net.links[via.link].cost >= least:
            break
        link = link_between(net, via.site, b) if net.sites[via.site].degree == 0 else NONE
        if link != NONE and net.links[via.link].cost + net.links[link].cost < least:
            least, there, on = net.links[via.link].cost + net.links[link].cost, via.link, link
    return build(net, there) and build(net, on)


@inline
def any_slot(net: WorkingNetwork, site: int) -> Records:
    return slot(net, site, pick(net, net.sites[site].degree))


@inline
def drop_any(net: WorkingNetwork, site: int) -> int:
    """Drop one of the site's links, and return its far end."""
    chosen = any_slot(net, site)
    far = chosen.site
    step(net, chosen.link)
    return far


@inline
def neighbour(net: WorkingNetwork, site: int) -> Records:
    """A candidate link at this site. The lesser of two draws favours the cheap ones."""
    count = net.sites[site].neighbour_count
    return net.neighbours[net.sites[site].first_neighbour + min(pick(net, count), pick(net, count))]


@inline
def used_neighbour(net: WorkingNetwork, site: int) -> int:
    """A site in use near this one, and now and then the center."""
    if pick(net, _CENTER_ODDS) == 0:
        return any_center(net)
    for _ in range(_NEIGHBOUR_DRAWS):
        other = neighbour(net, site).site
        if net.sites[other].degree > 0:
            return other
    return any_center(net)


@inline
def nearby_site(net: WorkingNetwork, site: int) -> int:
    """A site a few built links away: the link that a new one makes needless is not always next to it."""
    for _ in range(1 + pick(net, _MOST_HOPS)):
        site = any_slot(net, site).site
    return site


@inline
def prune(net: WorkingNetwork, site: int) -> int:
    """Drop relays that lead nowhere, and return the site where that stops."""
    while net.sites[site].degree == 1 and net.sites[site].least_degree == 0:
        if net.state.step_count > MOST_STEPS:
            break
        site = drop_any(net, site)
    return site


@inline
def repair(net: WorkingNetwork) -> bool:
    """Prune dead ends, and give a PMU that is one link short a new one. Say whether all have enough links then."""
    index = 0
    while index < 2 * net.state.step_count:
        site = stepped_end(net, index)
        index += 1
        if net.state.step_count > MOST_STEPS:
            return False
        short = net.sites[site].least_degree - net.sites[site].degree
        if net.links[net.steps[(index - 1) >> 1]].pinned:
            return False
        if net.sites[site].least_degree == 0:
            prune(net, site)
        elif short > 1 or (short == 1 and not join_again(net, site, used_neighbour(net, site))):
            return False
    return True
