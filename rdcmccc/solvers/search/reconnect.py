"""Ruin and recreate, for R = 1 where links are few: drop some paths, and reconnect each PMU at the least cost.

Random paths seldom mend a ring on a graph of many small forks, as rights of way are. This move looks only at whether
every PMU has two routes; whether they are on time is for the check to say.
"""

from typing import NamedTuple

import numpy as np

from rdcmccc.runtime.compiled import hot, inline
from rdcmccc.solvers.core.instance import CENTER
from rdcmccc.solvers.search.edits import MOST_STEPS, any_slot, build, prune
from rdcmccc.solvers.search.network import NONE, Records, WorkingNetwork, is_center, pick, record, slot, step
from rdcmccc.solvers.search.shortest import PathFinder, pop, push


class ReconnectParams(NamedTuple):
    """How much is dropped, and how far the new paths stray from the cheapest."""

    most_paths: int = 3  # dropped in one move; a ring is redrawn by two or three
    longest_walk: int = 24  # links from one dropped path to the next, since forks lie close together
    most_surcharge: int = 8  # halves of its cost that a dropped link may be charged more, or it would mostly come back
    noise: float = 0.25  # each link seems dearer by up to this share, so that one ruin has many outcomes


_PARAMS = ReconnectParams()

# A site's place in a depth-first search of the built links from the center, after Tarjan.
VISIT = record(
    seen=np.int64,  # the search that last reached it
    on_route=np.int64,  # the search in which its link to its parent is taken by the PMU that is being reconnected
    rank=np.int32,
    low=np.int32,  # the least rank that a link from its subtree leads to
    parent=np.int32,
    parent_link=np.int32,
    turn=np.int32,
    site_of_rank=np.int32,  # indexed by rank, not by site
    protected=np.bool_,  # it has two routes to the center
    serves=np.bool_,  # its subtree holds a PMU or a center
    useless=np.bool_,  # it lies in a part without those, which hangs on one site
)


@hot
def ruin_and_reconnect(net: WorkingNetwork, finder: PathFinder, visits: Records, site: int) -> bool:
    """Drop a few paths near this site, then add the cheapest ones until every PMU has two routes again."""
    for _ in range(1 + pick(net, _PARAMS.most_paths)):
        site = _drop_path(net, site)
        for _ in range(pick(net, _PARAMS.longest_walk) if net.sites[site].degree else 0):
            site = any_slot(net, site).site
    surcharge, salt = 1 + 0.5 * pick(net, pick(net, _PARAMS.most_surcharge) + 2), pick(net, 1 << 30)
    while 0 < net.state.step_count <= MOST_STEPS:
        search = _find_bridges(net, finder, visits)
        pmu = _unprotected_pmu(net, visits, search)
        if pmu == NONE:
            return True
        if not _add_route(net, finder, visits, pmu, surcharge, salt):
            return False
    return False


@inline
def _drop_path(net: WorkingNetwork, site: int) -> int:
    """Drop a path of relays through one of the site's links, unless that is free. Return one of the path's ends."""
    if net.sites[site].degree == 0:
        return site
    chosen = any_slot(net, site)
    far, link = chosen.site, chosen.link
    if net.links[link].cost == 0:
        return far
    step(net, link)
    site, far = prune(net, site), prune(net, far)
    return site if pick(net, 2) else far


@hot
def _find_bridges(net: WorkingNetwork, finder: PathFinder, visits: Records) -> int:
    """Mark the sites that have two routes, and drop the parts that serve no PMU. Returns the stamp of this search."""
    finder.counters.search += 1
    search, site, count = finder.counters.search, CENTER, 1
    _visit(net, visits, CENTER, CENTER, NONE, 0, search)
    while site != CENTER or visits[site].turn < net.sites[site].degree:
        here = visits[site]
        if here.turn == net.sites[site].degree:
            site = here.parent
            visits[site].low, visits[site].serves = min(visits[site].low, here.low), visits[site].serves or here.serves
            continue
        ahead = slot(net, site, here.turn)
        here.turn += 1
        if visits[ahead.site].seen != search:
            _visit(net, visits, ahead.site, site, ahead.link, count, search)
            site, count = ahead.site, count + 1
        elif ahead.link != here.parent_link:
            here.low = min(here.low, visits[ahead.site].rank)
    visits[CENTER].protected, visits[CENTER].useless = True, False
    for rank in range(1, count):
        site = visits[rank].site_of_rank
        here, parent = visits[site], visits[visits[site].parent]
        here.useless = parent.useless or (here.low >= parent.rank and not here.serves)
        here.protected = parent.protected and here.low < rank and not here.useless
        while here.useless and net.sites[site].degree and net.state.step_count <= MOST_STEPS:
            step(net, slot(net, site, 0).link)
    return search


@inline
def _visit(net: WorkingNetwork, visits: Records, site: int, parent: int, link: int, rank: int, search: int) -> None:
    it = visits[site]
    it.seen, it.rank, it.low, it.parent, it.parent_link, it.turn = search, rank, rank, parent, link, 0
    it.serves = net.sites[site].is_pmu or is_center(net, site)
    visits[rank].site_of_rank = site


@inline
def _unprotected_pmu(net: WorkingNetwork, visits: Records, search: int) -> int:
    count = net.state.pmu_count
    pmu = pick(net, count)
    for _ in range(count):
        pmu = pmu + 1 if pmu < count else 1
        if visits[pmu].seen != search or not visits[pmu].protected:
            return pmu
    return NONE


@hot
def _add_route(net: WorkingNetwork, finder: PathFinder, visits: Records, pmu: int, surcharge: float, salt: int) -> bool:
    """Build the cheapest augmenting path from the PMU to a protected site. Built links are free."""
    marks, search = finder.junctions, finder.counters.search
    site = pmu
    while visits[site].seen == search and not visits[site].protected:
        visits[site].on_route = search
        site = visits[site].parent
    finder.counters.queued = 0
    marks[pmu].reached, marks[pmu].distance = search, 0.0
    push(finder, 0.0, pmu)
    while finder.counters.queued:
        site = pop(finder)
        if visits[site].seen == search and visits[site].protected:
            return _build_back(net, marks, site, pmu)
        if marks[site].settled == search:
            continue
        marks[site].settled = search
        taken = visits[site].parent_link if visits[site].on_route == search else NONE
        for turn in range(net.sites[site].neighbour_count):
            chosen = net.neighbours[net.sites[site].first_neighbour + turn]
            link, far, cost = net.links[chosen.link], marks[chosen.site], marks[site].distance
            if not link.built:
                noise = 1 + _PARAMS.noise * ((((chosen.link + salt) * 0x9E3779B1) ** 2 >> 40) & 1023) / 1024
                cost += link.cost * noise * (1.0 if link.chain == NONE else surcharge)
            if chosen.link != taken and (far.reached != search or cost < far.distance):
                far.reached, far.distance, far.came_from, far.came_by = search, cost, site, chosen.link
                push(finder, cost, chosen.site)
    return False


@inline
def _build_back(net: WorkingNetwork, marks: Records, site: int, pmu: int) -> bool:
    before = net.state.step_count
    while site != pmu:
        link = marks[site].came_by
        if not net.links[link].built and (net.state.step_count > MOST_STEPS or not build(net, link)):
            return False
        site = marks[site].came_from
    return net.state.step_count > before
