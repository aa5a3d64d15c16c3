"""The cuts that maximum flows find in a fractional choice of columns."""

from typing import NamedTuple

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.runtime.compiled import kernel
from rdcmccc.solvers.core.instance import CENTER
from rdcmccc.solvers.kernels.flow import Flags, paired, push
from rdcmccc.solvers.trees.bound import cuts as cut_lists
from rdcmccc.solvers.trees.bound.cuts import ENOUGH, Cuts, has_room, write
from rdcmccc.solvers.trees.bound.layers import ALWAYS, OUTSIDE, Layers

_NESTED = 3  # cuts for one PMU in one round
_MOST_ENTRIES = 1_000_000


class _Steps(NamedTuple):
    """Steps back toward node 0, the center, as `paired` gives them. A node is a `site` up to the time `until`."""

    first: Ints
    head: Ints
    mate: Ints
    room: Floats
    site: Ints
    until: Ints


def flow_cuts(layers: Layers, arcs: Ints, spans: Ints, values: Floats, pmus: Ints, *, timed: bool) -> Cuts:
    """Least cuts of the layered graph, in which each column lands in the first span that it can. Or of the arcs."""
    tail, head, stride = layers.tail[arcs], layers.head[arcs], layers.price.shape[1] + 1
    start = layers.earliest[tail] + spans * layers.width[tail]
    lands = ((start + layers.delay[arcs] - layers.earliest[head]) // layers.width[head]).clip(max=stride - 1)
    sinks = pmus * stride + timed * (stride - 1)
    tails, heads = tail * stride + timed * spans, head * stride + timed * lands
    nodes = np.unique(np.r_[CENTER, sinks, tails, heads])
    site, span = np.divmod(nodes, stride)
    until = np.minimum(layers.earliest[site] + (span + 1) * layers.width[site] - 1, layers.latest[site])
    until = np.where(span == stride - 1, layers.due[site], until) if timed else np.full_like(until, ALWAYS)
    pairs, which = np.unique(np.searchsorted(nodes, tails) * len(nodes) + np.searchsorted(nodes, heads), False, True)
    waits = np.flatnonzero(site[:-1] == site[1:])  # what reaches a site in one span has reached it by the next
    tails, heads = np.r_[pairs // len(nodes), waits], np.r_[pairs % len(nodes), waits + 1]
    room = np.r_[np.bincount(which, values), np.full(len(waits), np.inf), np.zeros(len(tails))]
    first, back, mate, order = paired(len(nodes), heads, tails)
    steps, count = _Steps(first, back, mate, room[order], site, until), len(layers.earliest)
    found = cut_lists.blank(_NESTED * len(pmus), _MOST_ENTRIES + count)
    return found.head(_find(steps, np.searchsorted(nodes, sinks), nodes == CENTER, np.full(count, OUTSIDE), found))


@kernel
def _find(steps: _Steps, sinks: Ints, center: Flags, level: Ints, found: Cuts) -> int:
    """A greatest flow to each sink, sought from the sink. After each cut its steps are widened, to find the next."""
    via, reached, members = np.full(len(center), -1), np.empty(len(center), np.int64), np.empty(len(level), np.int64)
    made = 0
    for sink in sinks:
        room, lack, most = steps.room.copy(), ENOUGH, made + _NESTED
        while made < most and has_room(found, made, len(level)):
            (count, lack), size = push(steps, room, sink, center, lack, via, reached), 0
            if count == 0:
                break
            for node in reached[:count]:
                if level[steps.site[node]] == OUTSIDE:
                    members[size] = steps.site[node]
                    size += 1
                level[steps.site[node]] = max(level[steps.site[node]], steps.until[node])
                for step in range(steps.first[node], steps.first[node + 1]):
                    if via[steps.head[step]] == -1 and steps.room[step] > 0:
                        room[step] = 1.0
            write(found, made, members, size, level)
            made += 1
            for node in reached[:count]:
                level[steps.site[node]], via[node] = OUTSIDE, -1
    return made
