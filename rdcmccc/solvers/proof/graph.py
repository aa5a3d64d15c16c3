"""Columns of the program as a graph that kernels can walk."""

from typing import NamedTuple

import numpy as np

from rdcmccc.model.geometry import Floats, Ints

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
    count = len(ends)
    tails = ends.T.ravel()
    order = np.argsort(tails, kind="stable")
    place = np.empty_like(order)
    place[order] = np.arange(2 * count)
    opposite = (order + count) % (2 * count or 1)
    return ColumnGraph(
        first=np.searchsorted(tails[order], np.arange(site_count + 1)),
        head=tails[opposite],
        mate=place[opposite],
        column=order % (count or 1),
        delay=np.where(barred == CLOSED, np.inf, np.stack([delay, delay])).ravel()[order],
        along=place[:count],
        barred=barred.ravel()[order],
    )
