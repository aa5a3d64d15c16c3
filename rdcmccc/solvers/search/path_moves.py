"""Moves for where links are few, as along corridors: they add and drop whole paths."""

from rdcmccc.runtime.compiled import hot, inline
from rdcmccc.solvers.search.edits import (
    MOST_STEPS,
    build,
    drop_any,
    slide,
    strip,
)
from rdcmccc.solvers.search.network import (
    CENTER,
    NONE,
    Network,
    pick,
)
from rdcmccc.solvers.search.shortest import Router, pop, push

_MOST_QUEUED = 100  # sites; twice this fits in the router's heap


@hot
def exchange_paths(net: Network, router: Router, site: int) -> bool:
    """Walk, in turn adding a path through idle sites and dropping a path of relays."""
    adding = pick(net, 2) == 0
    start = site
    for _ in range(1 + pick(net, 2) + pick(net, 4)):
        if pick(net, 4) == 0:
            site, start = start, site  # carry on from the walk's other end
        if net.sites[site].degree > 0 and pick(net, 3) == 0:
            site = slide(net, site)
        if adding:
            site = _add_cheap_path(net, router, site) if pick(net, 2) else _add_path(net, site)
        elif net.sites[site].degree > 0:
            site = strip(net, drop_any(net, site))
        if site == NONE or net.head.step_count > MOST_STEPS:
            return False
        adding = adding != (pick(net, 5) > 0)
    return True


@inline
def _in_use(net: Network, site: int) -> bool:
    return net.sites[site].degree > 0 or net.sites[site].is_pmu or site == CENTER


@inline
def _add_path(net: Network, site: int) -> int:
    """Wander along unbuilt links until a site in use is met, and return it."""
    while net.head.step_count <= MOST_STEPS:
        count = net.sites[site].partner_count
        turn = min(pick(net, count), pick(net, count)) if count > 4 else pick(net, count)
        for _ in range(count):
            chosen = net.partners[net.sites[site].first_partner + turn]
            if not net.links[chosen.link].built:
                break
            turn = turn + 1 if turn + 1 < count else 0
        else:
            return NONE
        site = chosen.site
        arrived = _in_use(net, site)
        if not build(net, chosen.link):
            return NONE
        if arrived:
            return site
    return NONE


@hot
def _add_cheap_path(net: Network, router: Router, start: int) -> int:
    """Build the cheapest new path to one of the nearest sites in use, and return that site.

    Wandering would seldom hit on a good path of many links. This is Dijkstra, in the router's scratch space.
    """
    marks, skip = router.junctions, min(pick(net, 12), pick(net, 12))
    router.cursor.search += 1
    router.cursor.queued, search = 0, router.cursor.search
    marks[start].reached, marks[start].distance = search, 0.0
    push(router, 0.0, start)
    found = NONE
    while 0 < router.cursor.queued < _MOST_QUEUED and skip >= 0:
        site = pop(router)
        if marks[site].settled == search:
            continue
        marks[site].settled = search
        if site != start and _in_use(net, site):
            found, skip = site, skip - 1
            continue
        for turn in range(min(net.sites[site].partner_count, _MOST_QUEUED)):
            chosen = net.partners[net.sites[site].first_partner + turn]
            link, far = net.links[chosen.link], marks[chosen.site]
            cost = marks[site].distance + link.cost
            new = not link.built and link.chain == NONE  # not one that this move has just dropped
            if new and (far.reached != search or cost < far.distance):
                far.reached, far.distance, far.came_from, far.came_by = search, cost, site, chosen.link
                push(router, cost, chosen.site)
    site = found
    while site != start:
        if site == NONE or net.head.step_count > MOST_STEPS or not build(net, marks[site].came_by):
            return NONE
        site = marks[site].came_from
    return found
