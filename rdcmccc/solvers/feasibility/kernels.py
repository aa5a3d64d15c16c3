"""Shortest routes and least-delay flows. `guide` holds a lower bound on each node's delay to the control center."""

import heapq  # the searches' own heap would be too slow where these run as plain Python, for a preview

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.runtime.compiled import helper, kernel
from rdcmccc.solvers.feasibility.network import Network
from rdcmccc.solvers.kernels.flow import Flags


@helper
def _explore(
    net: Network, room: Flags, banned: Flags, guide: Floats, source: int, goal: int, reach: float
) -> tuple[Floats, Ints]:
    """Dijkstra's search over the arcs with room, on delays reduced by the guide, up to the goal or to `reach`."""
    extra = np.full(len(guide), np.inf)
    came_by = np.full(len(guide), -1)
    extra[source] = 0.0
    heap = [(0.0, source)]
    while heap:
        so_far, node = heapq.heappop(heap)
        if node == goal:
            break
        if so_far > extra[node]:
            continue
        for arc in range(net.first[node], net.first[node + 1]):
            if room[arc] and not banned[net.part[arc]]:
                head = net.head[arc]
                further = so_far + max(0.0, net.delay[arc] + guide[head] - guide[node])  # below 0 only by rounding
                if further < extra[head] and further <= reach:
                    extra[head], came_by[head] = further, arc
                    heapq.heappush(heap, (further, head))
                    if head == goal:
                        reach = further
    return extra, came_by


@helper
def _way_back(net: Network, came_by: Ints) -> Ints:
    """The arcs by which a search came to the control center, last first."""
    arcs, count, node = np.empty(len(came_by), np.int64), 0, 0
    while came_by[node] >= 0:
        arcs[count] = came_by[node]
        node = net.tail[arcs[count]]
        count += 1
    return arcs[:count]


@kernel
def delays_from(net: Network, banned: Flags, source: int) -> Floats:
    return _explore(net, net.forward, banned, np.zeros(len(net.first) - 1), source, -1, np.inf)[0]


@kernel
def shortest(net: Network, banned: Flags, guide: Floats, source: int, ceiling: float) -> tuple[float, Ints]:
    """The delay and the arcs, last first, of the quickest route; infinity and none if it is over the ceiling."""
    extra, came_by = _explore(net, net.forward, banned, guide, source, 0, ceiling - guide[source])
    return guide[source] + extra[0], _way_back(net, came_by)


@kernel
def least_flow(net: Network, banned: Flags, guide: Floats, source: int, count: int) -> tuple[Ints, Floats]:
    """The arcs of `count` disjoint routes of least total delay, or of as many as there are, and the last search.

    If there are too few, the nodes that the last search reached are the PMU's side of a least cut.
    """
    room, guide = net.forward.copy(), guide.copy()
    taken = [source][:0]
    extra = guide
    for _ in range(count):
        extra, came_by = _explore(net, room, banned, guide, source, 0, np.inf)
        if came_by[0] < 0:
            break
        for arc in _way_back(net, came_by):
            room[arc], room[net.mate[arc]] = False, True
            if net.forward[arc]:
                taken.append(arc)
            else:
                taken.remove(net.mate[arc])
        for node in range(len(guide)):  # keeps every reduced delay, those of the mates too, from going negative
            guide[node] += max(0.0, extra[0] - extra[node])
    return np.array(taken), extra


@kernel
def split_flow(net: Network, arcs: Ints, source: int, count: int) -> tuple[Ints, Ints]:
    """A flow's arcs route by route, and where each route stops. Links of no delay can leave loops in a flow, and links
    used head-on; both are dropped."""
    uses = np.zeros(len(net.part), np.int8)
    for arc in arcs:
        uses[net.part[arc]] += 1
    place = np.zeros(len(net.first), np.int64)  # how many of the routes' arcs led up to a node, when last reached
    unused = np.zeros(len(net.part), np.bool_)
    for arc in arcs:
        unused[arc] = uses[net.part[arc]] == 1
    routes, stops, length = np.empty(len(arcs), np.int64), np.empty(count, np.int64), 0
    for route in range(count):
        node, first = source, length
        while node != 0:
            arc = net.first[node]
            while not unused[arc]:
                arc += 1
            unused[arc], node = False, net.head[arc]
            if node == source:
                length = first
            elif first < place[node] <= length and net.head[routes[place[node] - 1]] == node:
                length = place[node]
            else:
                routes[length] = arc
                length = place[node] = length + 1
        stops[route] = length
    return routes, stops
