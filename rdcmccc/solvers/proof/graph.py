"""Columns of the program as a graph that kernels can walk."""

from typing import NamedTuple

import numpy as np

from rdcmccc.model.geometry import Floats, Ints


class ColumnGraph(NamedTuple):
    """Two arcs for each column, in order of their tails; those from site v are `first[v]` to `first[v + 1]`.

    `along` holds each column's arc from its first end, and `mate` each arc's opposite. An arc that no route may take
    has an infinite delay.
    """

    first: Ints
    head: Ints
    mate: Ints
    column: Ints
    delay: Floats
    along: Ints


def build(site_count: int, ends: Ints, delay: Floats, closed: np.ndarray | bool = False) -> ColumnGraph:
    """`closed` has a row for the arcs from the columns' first ends, and one for those from their second ends."""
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
        delay=np.where(closed, np.inf, np.stack([delay, delay])).ravel()[order],
        along=place[:count],
    )
