"""Moves for where links are few, as along corridors: they add and drop whole paths."""

from rdcmccc.runtime.compiled import hot, inline
from rdcmccc.solvers.kernels import heap
from rdcmccc.solvers.search.edits import MOST_STEPS, build, drop_any, nearby_site, prune
from rdcmccc.solvers.search.network import NONE, WorkingNetwork, pick, price
from rdcmccc.solvers.search.shortest import PathFinder, next_site, start_search

_MOST_QUEUED = 100  # sites; twice this fits in the finder's heap
_MORE_PATHS = 4  # a walk changes one or two paths, and fewer than this many more; rings need three or four
_TURN_ROUND_ODDS = 4  # it goes on from its other end, which may need mending too
_GO_NEARBY_ODDS = 3  # the path that a new one makes needless often starts a few links away
_REPEAT_ODDS = 5  # two adds or two drops in a row, which is how the number of rings changes
_FEW_NEIGHBOURS = 4  # up to here a random path takes any turn alike, since a cheap link may lead nowhere
_NEAREST_TARGETS = 12  # a cheapest path goes to one of so many sites in use, as the nearest adds little


@hot
def exchange_paths(net: WorkingNetwork, finder: PathFinder, site: int) -> bool:
    """Walk, in turn adding a path through idle sites and dropping a path of relays."""
    adding = pick(net, 2) == 0
    start = site
    for _ in range(1 + pick(net, 2) + pick(net, _MORE_PATHS)):
        if pick(net, _TURN_ROUND_ODDS) == 0:
            site, start = start, site
        if net.sites[site].degree > 0 and pick(net, _GO_NEARBY_ODDS) == 0:
            site = nearby_site(net, site)
        if adding:
            site = _add_cheap_path(net, finder, site) if pick(net, 2) else _add_path(net, site)
        elif net.sites[site].degree > 0:
            site = prune(net, drop_any(net, site))
        if site == NONE or net.state.step_count > MOST_STEPS:
            return False
        adding = adding != (pick(net, _REPEAT_ODDS) > 0)
    return True


@inline
def _in_use(net: WorkingNetwork, site: int) -> bool:
    return net.sites[site].degree > 0 or net.sites[site].least_degree > 0


@inline
def _add_path(net: WorkingNetwork, site: int) -> int:
    """Wander along unbuilt links until a site in use is met, and return it."""
    while net.state.step_count <= MOST_STEPS:
        count = net.sites[site].neighbour_count
        turn = min(pick(net, count), pick(net, count)) if count > _FEW_NEIGHBOURS else pick(net, count)
        for _ in range(count):
            chosen = net.neighbours[net.sites[site].first_neighbour + turn]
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
def _add_cheap_path(net: WorkingNetwork, finder: PathFinder, start: int) -> int:
    """Build the cheapest new path to one of the nearest sites in use, and return that site.

    Wandering would seldom hit on a good path of many links. This is Dijkstra, in the finder's scratch space.
    """
    marks = finder.junctions
    skip = min(pick(net, _NEAREST_TARGETS), pick(net, _NEAREST_TARGETS))
    search, found = start_search(finder, start), NONE
    while heap.size(finder.queue) < _MOST_QUEUED and skip >= 0:
        site = next_site(finder)
        if site == NONE:
            break
        if site != start and _in_use(net, site):
            found, skip = site, skip - 1
            continue
        for turn in range(min(net.sites[site].neighbour_count, _MOST_QUEUED)):
            net.state.queued += 1
            chosen = net.neighbours[net.sites[site].first_neighbour + turn]
            link, far = net.links[chosen.link], marks[chosen.site]
            cost = marks[site].distance + price(net, chosen.link)
            new = not link.built and link.chain == NONE  # not one that this move has just dropped
            if new and (far.reached != search or cost < far.distance):
                far.reached, far.distance, far.came_from, far.came_by = search, cost, site, chosen.link
                heap.push(finder.queue, cost, chosen.site)
    site = found
    while site != start:
        if site == NONE or net.state.step_count > MOST_STEPS or not build(net, marks[site].came_by):
            return NONE
        site = marks[site].came_from
    return found
