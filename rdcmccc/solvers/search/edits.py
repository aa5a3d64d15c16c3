"""The small edits that moves are made of."""

from rdcmccc.runtime.compiled import inline
from rdcmccc.solvers.search.network import (
    CENTER,
    NONE,
    Network,
    Records,
    has_slots,
    link_between,
    pick,
    slot,
    step,
    stepped_end,
)

MOST_STEPS = 400  # no move goes on past this; one that needs more is given up


@inline
def build(net: Network, link: int) -> bool:
    if link == NONE or net.links[link].built or not has_slots(net, link):
        return False
    step(net, link)
    return True


@inline
def join(net: Network, a: int, b: int) -> bool:
    return build(net, link_between(net, a, b))


@inline
def any_slot(net: Network, site: int) -> Records:
    return slot(net, site, pick(net, net.sites[site].degree))


@inline
def drop_any(net: Network, site: int) -> int:
    """Drop one of the site's links, and return its far end."""
    chosen = any_slot(net, site)
    far = chosen.site
    step(net, chosen.link)
    return far


@inline
def partner(net: Network, site: int) -> Records:
    """A candidate link at this site. The lesser of two draws favours the cheap ones."""
    count = net.sites[site].partner_count
    return net.partners[net.sites[site].first_partner + min(pick(net, count), pick(net, count))]


@inline
def used_partner(net: Network, site: int) -> int:
    """A site in use near this one, and now and then the center, which is what shortens a late route."""
    if pick(net, 40) == 0:
        return CENTER
    for _ in range(6):
        other = partner(net, site).site
        if net.sites[other].degree > 0:
            return other
    return CENTER


@inline
def slide(net: Network, site: int) -> int:
    """A site a few built links away: the link that a new one makes needless is not always next to it."""
    for _ in range(1 + pick(net, 3)):
        site = any_slot(net, site).site
    return site


@inline
def strip(net: Network, site: int) -> int:
    """Drop relays that lead nowhere, and return the site where that stops."""
    while net.sites[site].degree == 1 and not net.sites[site].is_pmu and site != CENTER:
        if net.head.step_count > MOST_STEPS:
            break
        site = drop_any(net, site)
    return site


@inline
def mend(net: Network) -> bool:
    """Strip dead ends, and give a PMU that is one link short a new one. Say whether all have enough links then."""
    index = 0
    while index < 2 * net.head.step_count:
        site = stepped_end(net, index)
        index += 1
        if net.head.step_count > MOST_STEPS:
            return False
        short = net.head.route_count - net.sites[site].degree
        if not net.sites[site].is_pmu and site != CENTER:
            strip(net, site)
        elif short > 1 or (short == 1 and not join(net, site, used_partner(net, site))):
            return False
    return True
