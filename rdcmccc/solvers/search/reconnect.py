"""Ruin and recreate, where links are few: drop some paths, and reconnect each PMU at the least cost.

Random paths seldom mend a ring on a graph of many small forks, as rights of way are. This move looks only at whether
every PMU has enough routes; whether they are on time is for the check to say.
"""

from typing import NamedTuple

import numpy as np

from rdcmccc.runtime.compiled import hot, inline, kernel
from rdcmccc.solvers.core.instance import CENTER
from rdcmccc.solvers.kernels import heap
from rdcmccc.solvers.search.chains import ChainGraph
from rdcmccc.solvers.search.edits import MOST_STEPS, any_slot, build, prune
from rdcmccc.solvers.search.network import NONE, Records, WorkingNetwork, keep_blindly, pick, price, record, slot, step
from rdcmccc.solvers.search.shortest import PathFinder, claim, is_claimed, is_closed, next_site, start_search
from rdcmccc.solvers.search.store import routes_end

_MOST_PATHS = 3  # dropped in one move; a ring is redrawn by two or three
_LONGEST_WALK = 24  # links from one dropped path to the next, since forks lie close together
_MOST_SURCHARGE = 8  # halves of its cost that a dropped link may be charged more, or it would mostly come back
_NOISE = 0.25  # each link seems dearer by up to this share, so that one ruin has many outcomes
_CONTROL, _BACKUP = 1, 2  # bits for the centers; a single center has both
_Whim = tuple[float, int]  # the surcharge on dropped links, and the salt of the noise

# A site's place in a depth-first search of the built links from the centers, after Tarjan.
VISIT = record(
    seen=np.int64,  # the search that last reached it
    rank=np.int32,  # 0 at a center
    low=np.int32,  # the least rank that a link from its subtree leads to
    parent=np.int32,
    parent_link=np.int32,
    turn=np.int32,
    site_of_rank=np.int32,  # indexed by rank, not by site
    route_count=np.int32,  # it is known to have so many routes, to the centers that a PMU with so many must reach
    centers=np.int32,  # the bits of those that its subtree has links to
    serves=np.bool_,  # its subtree holds a PMU
    useless=np.bool_,  # it lies in a part with no PMU, which hangs on one site
)


class Reconnector(NamedTuple):
    """Scratch space. `flow` has the stamp of the last flow over each link, negative if that ran from `b` to `a`."""

    visits: Records
    flow: np.ndarray


@hot
def ruin_and_reconnect(
    net: WorkingNetwork, graph: ChainGraph, finder: PathFinder, scratch: Reconnector, site: int
) -> bool:
    """Drop a few paths near this site, then add the cheapest ones until every PMU has its routes again."""
    for _ in range(1 + pick(net, _MOST_PATHS)):
        site = _drop_path(net, site)
        for _ in range(pick(net, _LONGEST_WALK) if net.sites[site].degree else 0):
            site = any_slot(net, site).site
    if net.state.step_count == 0:
        return False
    whim = 1 + 0.5 * pick(net, pick(net, _MOST_SURCHARGE) + 2), pick(net, 1 << 30)
    search = _count_routes(net, finder, scratch.visits)
    if net.state.most_routes > 2 or net.state.tie:
        before = net.state.step_count
        if not _mend_the_uncounted(net, graph, finder, scratch, search, whim):
            return False
        if net.state.step_count > before:
            search = _count_routes(net, finder, scratch.visits)
    while True:
        pmu, before = _short_of_routes(net, scratch.visits, search), net.state.step_count
        if pmu == NONE:
            return True
        if not _add_routes(net, finder, scratch, pmu, search, whim) or net.state.step_count == before:
            return False
        search = _count_routes(net, finder, scratch.visits)


@kernel
def connect_all(net: WorkingNetwork, finder: PathFinder, scratch: Reconnector, pmus: np.ndarray) -> bool:
    """Give each of these PMUs in turn its cheapest routes. Each search ends at the PMUs before it, so all are short."""
    search = _count_routes(net, finder, scratch.visits)
    for pmu in pmus:
        if not _add_routes(net, finder, scratch, pmu, search, (1.0, pick(net, 1 << 30))):
            return False
        scratch.visits[pmu].seen, scratch.visits[pmu].route_count = search, net.sites[pmu].route_count
        keep_blindly(net)
    while True:  # later routes may have left parts of earlier ones with no use
        _count_routes(net, finder, scratch.visits)
        if net.state.step_count == 0:
            return True
        keep_blindly(net)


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
def _count_routes(net: WorkingNetwork, finder: PathFinder, visits: Records) -> int:
    """Count each site's routes up to two, and drop the parts that serve nobody. Returns the stamp of this search.

    A site has a route to each of two centers if no one link parts it from both, and both touch the part that it lies in
    once the centers are taken away. Each such part is the subtree of one child of a center.
    """
    finder.counters.search += 1
    search, count, centers = finder.counters.search, 1, (net.state.gateway, net.state.other_gateway)
    for center in centers:
        _visit(net, visits, center, center, NONE, 0, search)
    for center in centers:
        site = center
        while site != center or visits[site].turn < net.sites[site].degree:
            here = visits[site]
            if here.turn == net.sites[site].degree:
                site, above = here.parent, visits[here.parent]
                above.low, above.serves = min(above.low, here.low), above.serves or here.serves
                above.centers |= here.centers
                continue
            ahead = slot(net, site, here.turn)
            here.turn += 1
            if visits[ahead.site].seen == search:
                here.centers |= (ahead.site == centers[0]) * _CONTROL | (ahead.site == centers[1]) * _BACKUP
                if ahead.link != here.parent_link:
                    here.low = min(here.low, visits[ahead.site].rank)
            elif not net.sites[ahead.site].is_home:
                _visit(net, visits, ahead.site, site, ahead.link, count, search)
                site, count = ahead.site, count + 1
    net.state.walked += 4 * count
    for rank in range(1, count):
        site = visits[rank].site_of_rank
        here, parent = visits[site], visits[visits[site].parent]
        if parent.rank == 0:
            both = here.centers == _CONTROL | _BACKUP
            most = 2 if both else here.centers & _CONTROL
            here.useless = not (here.serves or (both and net.state.tie > 0))
        else:
            most, here.useless = parent.route_count, parent.useless or (here.low >= parent.rank and not here.serves)
        here.route_count = 0 if here.useless else min(most, 2 if here.low < rank else 1)
        while here.useless and net.sites[site].degree and net.state.step_count <= MOST_STEPS:
            step(net, slot(net, site, 0).link)
    return search


@inline
def _visit(net: WorkingNetwork, visits: Records, site: int, parent: int, link: int, rank: int, search: int) -> None:
    it = visits[site]
    it.seen, it.rank, it.low, it.parent, it.parent_link, it.turn = search, rank, rank, parent, link, 0
    it.serves, it.centers, it.route_count = net.sites[site].is_pmu, 0, 0
    visits[rank].site_of_rank = site


@inline
def _is_counted(net: WorkingNetwork, pmu: int) -> bool:
    """Whether `_count_routes` tells if this PMU has all its routes."""
    return net.sites[pmu].route_count <= 2 and pmu != net.state.tie


@inline
def _has_routes(visits: Records, site: int, count: int, search: int) -> bool:
    return visits[site].seen == search and visits[site].route_count >= count


@inline
def _short_of_routes(net: WorkingNetwork, visits: Records, search: int) -> int:
    count = net.state.pmu_count
    pmu = pick(net, count)
    for _ in range(count):
        pmu = pmu + 1 if pmu < count else 1
        if _is_counted(net, pmu) and not _has_routes(visits, pmu, net.sites[pmu].route_count, search):
            return pmu
    return NONE


@hot
def _mend_the_uncounted(
    net: WorkingNetwork, graph: ChainGraph, finder: PathFinder, scratch: Reconnector, search: int, whim: _Whim
) -> bool:
    """Reconnect the tie and the PMUs with R of 2 or more, where a dropped link lies on the routes that they keep."""
    finder.counters.claim += 1
    for index in range(net.state.step_count):
        claim(finder, net.links[net.steps[index]].chain, NONE)
    visits, count = scratch.visits, net.state.pmu_count
    for mending in (False, True):  # those that are unharmed come first, since the others may lean on them
        pmu = pick(net, count)
        for _ in range(count):
            pmu = pmu + 1 if pmu < count else 1
            needed = net.sites[pmu].route_count
            if _is_counted(net, pmu) or _has_routes(visits, pmu, needed, search):
                continue
            harmed = _is_harmed(net, graph, finder, pmu)
            if harmed and mending and not _add_routes(net, finder, scratch, pmu, search, whim):
                return False
            if (mending or not harmed) and pmu != net.state.tie:
                visits[pmu].seen, visits[pmu].route_count = search, needed
    return True


@inline
def _is_harmed(net: WorkingNetwork, graph: ChainGraph, finder: PathFinder, pmu: int) -> bool:
    demand, harmed = graph.chains[net.sites[pmu].demand], False
    for at in range(demand.first_routes, routes_end(net, graph, demand, demand.first_routes)):
        harmed |= graph.store[at] != NONE and is_claimed(finder, graph.store[at])
        net.state.timed += 1
    return harmed


@hot
def _add_routes(
    net: WorkingNetwork, finder: PathFinder, scratch: Reconnector, pmu: int, counted: int, whim: _Whim
) -> bool:
    """Build a cheapest augmenting path for each route, up to a center or to a site that has as many routes."""
    marks, needed, flow = finder.junctions, net.sites[pmu].route_count, finder.counters.search + 1
    surcharge, salt = whim
    finder.counters.pmu = pmu
    for _ in range(needed):
        search = start_search(finder, pmu)
        while True:
            site = next_site(finder)
            if site <= CENTER or (pmu != net.state.tie and _has_routes(scratch.visits, site, needed, counted)):
                break
            net.state.queued += net.sites[site].neighbour_count
            for turn in range(net.sites[site].neighbour_count):
                chosen = net.neighbours[net.sites[site].first_neighbour + turn]
                far, cost, carried = marks[chosen.site], marks[site].distance, scratch.flow[chosen.link]
                if not net.links[chosen.link].built:
                    noise = 1 + _NOISE * ((((chosen.link + salt) * 0x9E3779B1) ** 2 >> 40) & 1023) / 1024
                    cost += (
                        price(net, chosen.link) * noise * (1.0 if net.links[chosen.link].chain == NONE else surcharge)
                    )
                along = flow if site < chosen.site else -flow
                has_room = carried == -along or (carried != along and not is_closed(net, finder, site, chosen.site))
                if has_room and (far.reached != search or cost < far.distance):
                    far.reached, far.distance, far.came_from, far.came_by = search, cost, site, chosen.link
                    heap.push(finder.queue, cost, chosen.site)
        while site != pmu:
            if site == NONE or net.state.step_count > MOST_STEPS:
                return False
            link, along = marks[site].came_by, flow if marks[site].came_from < site else -flow
            if not net.links[link].built and not build(net, link):
                return False
            scratch.flow[link] = 0 if scratch.flow[link] == -along else along
            site = marks[site].came_from
    return True
