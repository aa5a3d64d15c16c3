"""Shortest delays and greatest flows, as the cuts need them."""

import numpy as np
from numpy.typing import NDArray

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.runtime.compiled import hot, kernel
from rdcmccc.solvers.core.instance import CENTER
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


@kernel
def least_delays(graph: ColumnGraph, sources: Ints, backward: bool) -> Floats:
    """Each site's delay from the nearest source, or to it if `backward`."""
    count = len(graph.first) - 1
    delays, ceilings = np.full(count, np.inf), np.full(count, np.inf)
    open_, queue, queued = np.full(len(graph.along), True), np.empty(count + 1, np.int64), np.full(count, False)
    for source in sources:
        delays[source] = 0.0
    for source in sources:
        spread(graph, open_, delays, source, backward, ceilings, queue, queued)
    return delays


@kernel
def nearest_of(graph: ColumnGraph, sources: Ints) -> Ints:
    """For each site, the place in `sources` of the one that it has the least delay from; 0 if there is none."""
    count = len(graph.first) - 1
    done, waiting = np.full(count, False), np.zeros(len(graph.head) + count + 1, heap.ENTRY)
    delays, found = np.full(count, np.inf), np.full(count, 0)
    for at in range(len(sources)):
        delays[sources[at]], found[sources[at]] = 0.0, at
        heap.push(waiting, 0.0, sources[at])
    while heap.size(waiting):
        site = heap.pop(waiting)
        for arc in range(graph.first[site], 0 if done[site] else graph.first[site + 1]):
            head, further = graph.head[arc], delays[site] + graph.delay[arc]
            if further < delays[head]:
                delays[head], found[head] = further, found[site]
                heap.push(waiting, further, head)
        done[site] = True
    return found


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
        enough -= augment(graph, room, came_by, end, enough)
        for site in queue[:written]:
            came_by[site] = -1
    return 0


@hot
def augment(graph: ColumnGraph, room: Floats, came_by: Ints, end: int, most: float) -> float:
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


@kernel
def extended(graph: ColumnGraph, delays: Floats, idle: Flags) -> Floats:
    """These delays, with one for each idle site by way of the others."""
    count = len(delays)
    delays, ceilings = delays.copy(), np.full(count, -np.inf)
    open_, queue, queued = np.full(len(graph.along), True), np.empty(count + 1, np.int64), np.full(count, False)
    for site in range(count):
        if idle[site]:
            ceilings[site] = np.inf
    for site in range(count):
        spread(graph, open_, delays, site, False, ceilings, queue, queued)
    return delays


@kernel
def flow_levels(support: ColumnGraph, x: Floats, pmu: int, units: float) -> tuple[float, Floats]:
    """The least total delay of this much flow from the PMU (0 if there is none), and the levels that prove it."""
    count, arc_count = len(support.first) - 1, len(support.head)
    flow, total = np.full(arc_count, 0.0), 0.0
    level, came_by = np.empty(count), np.empty(count, np.int64)
    queue, queued = np.empty(count + 1, np.int64), np.full(count, False)
    while units > 1e-5:
        if not _residual_delays(support, x, flow, pmu, level, came_by, queue, queued):
            return 0.0, level
        amount, arc = units, came_by[CENTER]
        while arc >= 0:
            amount = min(amount, -flow[arc] if flow[arc] < -TRACE else x[support.column[arc]] - flow[arc])
            arc = came_by[support.head[support.mate[arc]]]
        arc = came_by[CENTER]
        while arc >= 0:
            flow[arc] += amount
            flow[support.mate[arc]] -= amount
            arc = came_by[support.head[support.mate[arc]]]
        units -= amount
        total += amount * level[CENTER]
    return total, level


@hot
def _residual_delays(
    support: ColumnGraph, x: Floats, flow: Floats, pmu: int, level: Floats, came_by: Ints, queue: Ints, queued: Flags
) -> bool:
    """Delays from the PMU where an arc that takes flow back counts as negative, and whether they lead to the center.

    Rounding can make a loop seem to save time, so neither the search nor the way back may go on for ever.
    """
    for site in range(len(level)):
        level[site], came_by[site] = np.inf, -1
    level[pmu], queue[0] = 0.0, pmu
    read, written = 0, 1
    for _ in range(len(queue) ** 2):
        if read == written:
            break
        site = queue[read]
        read = (read + 1) % len(queue)
        queued[site] = False
        for arc in range(support.first[site], support.first[site + 1]):
            head = support.head[arc]
            delay = -support.delay[support.mate[arc]] if flow[arc] < -TRACE else support.delay[arc]
            further = level[site] + delay
            gain = level[head] - further > 1e-10 * (abs(level[site]) + abs(delay))
            if gain and head != pmu and x[support.column[arc]] - flow[arc] > TRACE:
                level[head], came_by[head] = further, arc
                if not queued[head]:
                    queued[head], queue[written] = True, head
                    written = (written + 1) % len(queue)
    site = CENTER
    for _ in range(len(level)):
        if came_by[site] >= 0:
            site = support.head[support.mate[came_by[site]]]
    return read == written and site == pmu
