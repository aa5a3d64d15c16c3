"""The moves. Each changes the network in place and says whether it went through; the caller undoes what it rejects."""

from rdcmccc.runtime.compiled import inline
from rdcmccc.solvers.search.edits import any_slot, build, drop_any, join, mend, partner, slide, used_partner
from rdcmccc.solvers.search.network import CENTER, NONE, Network, onward, pick, slot, step
from rdcmccc.solvers.search.path_moves import exchange_paths
from rdcmccc.solvers.search.shortest import Router


@inline
def propose(net: Network, router: Router, site: int, along_paths: bool) -> bool:
    """Make a random move at a site that is in use."""
    kind = pick(net, 100)
    if along_paths:
        made = exchange_paths(net, router, site)
    elif kind < 30:
        made = _carry_run(net, site)
    elif kind < 37:
        made = _insert_site(net, site)
    elif kind < 44:
        made = _split_off(net, site)
    elif kind < 49:
        made = _hand_over(net, site)
    else:
        hub = partner(net, site).site if kind < 59 else site
        made = _add_hub(net, site, hub) if net.sites[hub].degree == 0 else _alternate(net, site)
    return made and mend(net) and net.head.step_count > 0


@inline
def _carry_run(net: Network, first: int) -> bool:
    """Lift a run of up to four sites out of its chain, and set it into another link."""
    if net.sites[first].degree != 2:
        return _alternate(net, first)
    behind = any_slot(net, first)
    before, into = behind.site, behind.link
    last, ahead = first, onward(net, first, into)
    for _ in range(pick(net, 2) * pick(net, 4)):
        if net.sites[ahead.site].degree != 2 or ahead.site == before:
            break
        last, ahead = ahead.site, onward(net, ahead.site, ahead.link)
    after, out = ahead.site, ahead.link
    target = used_partner(net, first)
    step(net, into)
    step(net, out)
    join(net, before, after)
    if net.sites[target].degree == 0:
        return False
    beyond = drop_any(net, target)
    return join(net, target, first) and join(net, last, beyond)


@inline
def _insert_site(net: Network, site: int) -> bool:
    """Bend one of the site's links through a neighbour, in use or not."""
    via = partner(net, site)
    far = drop_any(net, site)
    return build(net, via.link) and join(net, via.site, far)


@inline
def _split_off(net: Network, site: int) -> bool:
    """Take two links off a site, and join their far ends."""
    if net.sites[site].degree < 2:
        return False
    return join(net, drop_any(net, site), drop_any(net, site))


@inline
def _hand_over(net: Network, site: int) -> bool:
    """Give a neighbour all the links of a relay, or some of those of a PMU or the center."""
    heir = partner(net, site).site
    stays = net.sites[site].is_pmu or site == CENTER
    if net.sites[site].degree > 8:
        return False
    for index in range(net.sites[site].degree - 1, -1, -1):
        far, link = slot(net, site, index).site, slot(net, site, index).link
        if far != heir and not (stays and pick(net, 2)):
            step(net, link)
            join(net, heir, far)
    if stays and (net.sites[site].degree < net.head.route_count or pick(net, 4) == 0):
        join(net, site, heir)
    return True


@inline
def _add_hub(net: Network, site: int, hub: int) -> bool:
    """Join an idle relay to two to four sites, some of which give up a link for it. No one spoke pays alone."""
    for _ in range(2 + pick(net, 2) + pick(net, 2) * pick(net, 2)):
        far = drop_any(net, site) if net.sites[site].degree > 0 and pick(net, 2) else NONE
        if not join(net, hub, site):
            return False
        site = far if far != NONE and pick(net, 2) else used_partner(net, hub)
    return True


@inline
def _alternate(net: Network, start: int) -> bool:
    """Walk up to six steps, adding and dropping links in turn: 2-opt and 3-opt, and their open-ended kin."""
    site, adding = start, pick(net, 3) == 0
    for left in range(pick(net, 6), -1, -1):
        if adding:
            closing = left == 0 and net.sites[start].degree < max(2, net.head.route_count) and pick(net, 5) > 0
            far = start if closing else used_partner(net, site)
            if not join(net, site, far):
                return False
        elif net.sites[site].degree == 0:
            return False
        else:
            far = drop_any(net, slide(net, site) if pick(net, 8) == 0 else site)
        site, adding = far, not adding
    return True
