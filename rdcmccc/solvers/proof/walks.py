"""Shortest delays and greatest flows, as the cuts need them."""

import numpy as np
from numpy.typing import NDArray

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.runtime.compiled import hot, kernel
from rdcmccc.solvers.kernels import heap
from rdcmccc.solvers.proof.graph import ColumnGraph

Flags = NDArray[np.bool_]

TRACE = 1e-7  # an amount of flow, or of a link, that counts as none


@hot
def spread(
    graph: ColumnGraph,
    open_: Flags,
    delays: Floats,
    start: int,
    backward: bool,
    ceilings: Floats,
    queue: Ints,
    queued: Flags,
) -> None:
    """Pass a lowered delay on from one site over the open columns, as far as it stays under the sites' ceilings.

    A queue beats a heap here, since most calls change few sites.
    """
    size, read, written = len(queue), 0, 1
    queue[0] = start
    while read != written:
        site = queue[read]
        read = read + 1 if read + 1 < size else 0
        queued[site] = False
        for arc in range(graph.first[site], graph.first[site + 1]):
            head = graph.head[arc]
            further = delays[site] + graph.delay[graph.mate[arc] if backward else arc]
            if further < delays[head] and further <= ceilings[head] and open_[graph.column[arc]]:
                delays[head] = further
                if not queued[head]:
                    queued[head], queue[written] = True, head
                    written = written + 1 if written + 1 < size else 0


def least_delays(graph: ColumnGraph, sources: Ints, backward: bool, starts: Floats | float = 0.0) -> Floats:
    """Each site's least delay from a source, or to one if `backward`. Each source begins with its entry of `starts`."""
    delays = np.full(len(graph.first) - 1, np.inf)
    delays[sources] = starts
    grow(graph._replace(delay=graph.delay[graph.mate]) if backward else graph, delays)
    return delays


@kernel
def grow(graph: ColumnGraph, delays: Floats) -> Ints:
    """Dijkstra's search from every site with a finite delay. Returns the one that each site is reached from, or 0."""
    count = len(delays)
    done, origin = np.full(count, False), np.full(count, 0)
    waiting = np.zeros(len(graph.head) + count + 1, heap.ENTRY)
    for site in range(count):
        if delays[site] < np.inf:
            origin[site] = site
            heap.push(waiting, delays[site], site)
    while heap.size(waiting):
        site = heap.pop(waiting)
        for arc in range(graph.first[site], 0 if done[site] else graph.first[site + 1]):
            head, further = graph.head[arc], delays[site] + graph.delay[arc]
            if further < delays[head]:
                delays[head], origin[head] = further, origin[site]
                heap.push(waiting, further, head)
        done[site] = True
    return origin


@hot
def push(graph: ColumnGraph, room: Floats, source: int, sinks: Flags, enough: float, came_by: Ints, queue: Ints) -> int:
    """Send flow from the source to the sinks until it is enough, and return 0 if it could be.

    Else return the size of the source's side of a least cut, whose sites head `queue`. `came_by` must be -1 for every
    site, and is left so but on that side.
    """
    while enough > 0:
        came_by[source], queue[0] = -2, source
        read, written, end = 0, 1, -1
        while read < written and end < 0:
            site = queue[read]
            read += 1
            for arc in range(graph.first[site], graph.first[site + 1]):
                head = graph.head[arc]
                if room[arc] > TRACE and came_by[head] == -1:
                    came_by[head], queue[written] = arc, head
                    written += 1
                    if sinks[head]:
                        end = head
        if end < 0:
            return written
        enough -= _augment(graph, room, came_by, end, enough)
        for site in queue[:written]:
            came_by[site] = -1
    return 0


@hot
def _augment(graph: ColumnGraph, room: Floats, came_by: Ints, end: int, most: float) -> float:
    arc = came_by[end]
    while arc >= 0:
        most = min(most, room[arc])
        arc = came_by[graph.head[graph.mate[arc]]]
    arc = came_by[end]
    while arc >= 0:
        room[arc] -= most
        room[graph.mate[arc]] += most
        arc = came_by[graph.head[graph.mate[arc]]]
    return most
