"""Greatest flows and least cuts, over arcs that each have a `mate` to take their flow back."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.runtime.compiled import hot

Flags = NDArray[np.bool_]
Graph = Any  # a named tuple with `first`, `head` and `mate`, as `paired` gives them

TRACE = 1e-7  # an amount of flow, or of a link, that counts as none


def paired(node_count: int, tails: Ints, heads: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """These arcs and then their opposites, put in order of their tails: `first`, `head`, `mate` and that order.

    The arcs from node v are `first[v]` to `first[v + 1]`.
    """
    tails, heads = np.concatenate([tails, heads]), np.concatenate([heads, tails])
    order = np.argsort(tails, kind="stable")
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    first = np.searchsorted(tails[order], np.arange(node_count + 1))
    return first, heads[order], np.roll(place, len(order) // 2)[order], order


@hot
def push(g: Graph, room: Floats, source: int, sinks: Flags, lack: float, via: Ints, queue: Ints) -> tuple[int, float]:
    """Send flow from the source to the sinks until there is no more `lack` of it.

    Returns the size of the source's side of a least cut, whose nodes head `queue`, or 0 if all could be sent; and what
    is still lacking. `via` must be -1 for every node, and is left so but on that side.
    """
    while lack > 0:
        via[source], queue[0] = -2, source
        read, written, end = 0, 1, -1
        while read < written and end < 0:
            node = queue[read]
            read += 1
            for arc in range(g.first[node], g.first[node + 1]):
                head = g.head[arc]
                if room[arc] > TRACE and via[head] == -1:
                    via[head], queue[written] = arc, head
                    written += 1
                    if sinks[head]:
                        end = head
        if end < 0:
            return written, lack
        arc, most = via[end], lack
        while arc >= 0:
            most, arc = min(most, room[arc]), via[g.head[g.mate[arc]]]
        arc, lack = via[end], lack - most
        while arc >= 0:
            room[arc] -= most
            room[g.mate[arc]] += most
            arc = via[g.head[g.mate[arc]]]
        for node in queue[:written]:
            via[node] = -1
    return 0, 0.0
