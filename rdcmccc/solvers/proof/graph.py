"""Columns of the program as a graph that kernels can walk, and the shortest ways in it."""

from typing import NamedTuple

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.runtime.compiled import kernel
from rdcmccc.solvers.kernels import heap
from rdcmccc.solvers.kernels.flow import paired

CLOSED = -1  # barred to every kind


class ColumnGraph(NamedTuple):
    """Two arcs for each column, in order of their tails; those from site v are `first[v]` to `first[v + 1]`.

    `along` holds each column's arc from its first end, and `mate` each arc's opposite. An arc that no route may take
    has an infinite delay, and `barred` has the bits of the kinds of PMU that may not take it.
    """

    first: Ints
    head: Ints
    mate: Ints
    column: Ints
    delay: Floats
    along: Ints
    barred: Ints

    def of_kind(self, kind: int) -> "ColumnGraph":
        """The graph as the routes of one kind of PMU may use it."""
        return self._replace(delay=np.where(self.barred & kind, np.inf, self.delay))


def build(site_count: int, ends: Ints, delay: Floats, barred: Ints) -> ColumnGraph:
    """`barred` has a row for the arcs from the columns' first ends, and one for those from their second ends."""
    first, head, mate, order = paired(site_count, *ends.T)
    delay = np.where(barred == CLOSED, np.inf, delay).ravel()[order]
    along = np.empty(len(order), np.int64)
    along[order] = np.arange(len(order))
    return ColumnGraph(first, head, mate, order % (len(ends) or 1), delay, along[: len(ends)], barred.ravel()[order])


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
