"""The moves. Each changes the network in place and says whether it went through; the caller undoes what it rejects."""

from rdcmccc.runtime.compiled import inline
from rdcmccc.solvers.search.chains import ChainGraph
from rdcmccc.solvers.search.edits import (
    any_slot,
    build,
    drop_any,
    join,
    join_again,
    nearby_site,
    neighbour,
    prune,
    repair,
    used_neighbour,
)
from rdcmccc.solvers.search.network import NONE, WorkingNetwork, onward, pick, slot, step
from rdcmccc.solvers.search.path_moves import exchange_paths
from rdcmccc.solvers.search.reconnect import Reconnector, ruin_and_reconnect
from rdcmccc.solvers.search.shortest import PathFinder

# The first five are cumulative percentages, and the alternating walk takes the rest. Odds are one in so many.
_RELOCATE = 30  # often, since it keeps the chains' ends and so their routes, which makes it quick to check
_INSERT_SITE = 37
_SPLIT_OFF = 44  # as often as `insert_site`, which it undoes
_TRANSFER_LINKS = 49
_INSERT_HUB = 59  # only if the neighbour that is drawn is idle, so never without relays
_LONGEST_SEGMENT = 4  # sites; a longer one is moved in a few steps, or by the walk
_MOST_TRANSFERRED = 8  # links; a busier site would break too many routes at once
_KEEP_JOINED_ODDS = 4  # a site that gave links away is joined to the taker once in so many, even with no need
_LONGEST_WALK = 6  # steps, which is 3-opt
_ADD_FIRST_ODDS = 3  # most walks drop first, so that they are no dearer by a whole link
_LEAVE_OPEN_ODDS = 5  # most walks end where they began, since that site is a link short
_DROP_NEARBY_ODDS = 8  # one drop in so many is a few links away from the walk


@inline
def propose(
    net: WorkingNetwork, graph: ChainGraph, finder: PathFinder, scratch: Reconnector, site: int, along_paths: bool
) -> bool:
    """Make a random move at a site that is in use."""
    kind = pick(net, 100)
    if along_paths and kind < net.state.reconnect_percent:
        made = ruin_and_reconnect(net, graph, finder, scratch, site)
    elif along_paths:
        made = exchange_paths(net, finder, site)
    elif kind < _RELOCATE:
        made = relocate_segment(net, site)
    elif kind < _INSERT_SITE:
        made = insert_site(net, site)
    elif kind < _SPLIT_OFF:
        made = split_off(net, site)
    elif kind < _TRANSFER_LINKS:
        made = transfer_links(net, site)
    else:
        hub = neighbour(net, site).site if kind < _INSERT_HUB else site
        made = insert_hub(net, site, hub) if net.sites[hub].degree == 0 else alternating_walk(net, site)
    return made and repair(net) and net.state.step_count > 0


@inline
def relocate_segment(net: WorkingNetwork, first: int) -> bool:
    """Or-opt: lift a few sites in a row out of their chain, or a leaf off its tree, and set them into another link."""
    if net.sites[first].degree > 2:
        return alternating_walk(net, first)
    behind, target, last = any_slot(net, first), used_neighbour(net, first), first
    before, into = behind.site, behind.link
    if net.sites[first].degree == 1:
        step(net, into)
    else:
        ahead = onward(net, first, into)
        for _ in range(pick(net, 2) * pick(net, _LONGEST_SEGMENT)):
            if net.sites[ahead.site].degree != 2 or ahead.site == before:
                break
            last, ahead = ahead.site, onward(net, ahead.site, ahead.link)
        after, out = ahead.site, ahead.link
        step(net, into)
        step(net, out)
        join(net, before, after)
    if net.sites[target].degree == 0:
        return False
    beyond = drop_any(net, target)
    return join(net, target, first) and join(net, last, beyond)


@inline
def insert_site(net: WorkingNetwork, site: int) -> bool:
    """Bend one of the site's links through a neighbour, in use or not."""
    via = neighbour(net, site)
    far = drop_any(net, site)
    return build(net, via.link) and join(net, via.site, far)


@inline
def split_off(net: WorkingNetwork, site: int) -> bool:
    """Take two links off a site, and join their far ends."""
    if net.sites[site].degree < 2:
        return False
    return join(net, drop_any(net, site), drop_any(net, site))


@inline
def transfer_links(net: WorkingNetwork, site: int) -> bool:
    """Give a neighbour all the links of a relay, or some of those of a PMU or the center."""
    target = neighbour(net, site).site
    least = net.sites[site].least_degree
    if net.sites[site].degree > _MOST_TRANSFERRED:
        return False
    for index in range(net.sites[site].degree - 1, -1, -1):
        far, link = slot(net, site, index).site, slot(net, site, index).link
        if far != target and not (least > 0 and pick(net, 2)):
            step(net, link)
            join(net, target, far)
    if least > 0 and (net.sites[site].degree < least or pick(net, _KEEP_JOINED_ODDS) == 0):
        join(net, site, target)
    return True


@inline
def insert_hub(net: WorkingNetwork, site: int, hub: int) -> bool:
    """Join an idle relay to two to four sites, some of which give up a link for it. No one spoke pays alone."""
    for _ in range(2 + pick(net, 2) + pick(net, 2) * pick(net, 2)):
        far = drop_any(net, site) if net.sites[site].degree > 0 and pick(net, 2) else NONE
        if not join(net, hub, site):
            return False
        site = far if far != NONE and pick(net, 2) else used_neighbour(net, hub)
    return True


@inline
def alternating_walk(net: WorkingNetwork, start: int) -> bool:
    """Walk a few steps, adding and dropping links in turn: 2-opt and 3-opt, and their open-ended kin."""
    site, adding = start, pick(net, _ADD_FIRST_ODDS) == 0
    for left in range(pick(net, _LONGEST_WALK), -1, -1):
        if adding:
            can_close = left == 0 and net.sites[start].degree < max(2, net.sites[start].least_degree)
            closing = can_close and pick(net, _LEAVE_OPEN_ODDS) > 0
            far = start if closing else used_neighbour(net, site)
            if not join_again(net, site, far):
                return False
        elif net.sites[site].degree == 0:
            return False
        else:
            far = drop_any(net, nearby_site(net, site) if pick(net, _DROP_NEARBY_ODDS) == 0 else site)
            if net.state.most_routes > 2:  # a second way goes as one link
                far = prune(net, far)
        site, adding = far, not adding
    return True
