"""The cuts that maximum flows find in a fractional choice of columns."""

from typing import NamedTuple

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.runtime.compiled import hot, kernel
from rdcmccc.solvers.core.instance import CENTER
from rdcmccc.solvers.trees.bound import cuts as cut_lists
from rdcmccc.solvers.trees.bound.cuts import ENOUGH, NO_ROOM, Cuts, has_room, write
from rdcmccc.solvers.trees.bound.layers import ALWAYS, OUTSIDE, Layers

_NESTED = 3  # cuts for one PMU in one round
_MOST_ENTRIES = 1_000_000


class _Steps(NamedTuple):
    """Steps in order of their heads: those into node v are `first[v]` to `first[v + 1]`. Node 0 is the center.

    A node is a `site` up to the time `until`. Each step has a `mate` that takes its flow back.
    """

    first: Ints
    tail: Ints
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
    tails, heads = np.r_[tails, heads], np.r_[heads, tails]
    order = np.argsort(heads, kind="stable")
    mate = np.roll(np.argsort(order), len(order) // 2)[order]
    first = np.searchsorted(heads[order], np.arange(len(nodes) + 1))
    steps = _Steps(first, tails[order], heads[order], mate, room[order], site, until)
    count = len(layers.earliest)
    found, scratch = cut_lists.blank(_NESTED * len(pmus), _MOST_ENTRIES + count), np.zeros((4, len(nodes)), np.int64)
    sinks = np.searchsorted(nodes, sinks)
    return found.head(_find(steps, sinks, np.empty_like(room), np.full(count, OUTSIDE), scratch, found))


@kernel
def _find(steps: _Steps, sinks: Ints, room: Floats, level: Ints, scratch: Ints, found: Cuts) -> int:
    """A maximum flow to each sink, sought from the sink. After each cut its steps are widened, to find the next."""
    reached, via, seen, members = scratch[0], scratch[1], scratch[2], scratch[3]
    made = search = 0
    for sink in sinks:
        for step in range(len(room)):
            room[step] = steps.room[step]
        flow, most = 0.0, made + _NESTED
        while flow < ENOUGH and made < most and has_room(found, made, len(level)):
            search += 1
            reached[0], seen[sink], done, count = sink, search, 0, 1
            while done < count and seen[0] != search:
                for step in range(steps.first[reached[done]], steps.first[reached[done] + 1]):
                    if room[step] > NO_ROOM and seen[steps.tail[step]] != search:
                        reached[count], via[steps.tail[step]], seen[steps.tail[step]] = steps.tail[step], step, search
                        count += 1
                done += 1
            if seen[0] == search:
                flow += _augment(steps, room, via, sink)
                continue
            size = 0
            for node in reached[:count]:
                if level[steps.site[node]] == OUTSIDE:
                    members[size] = steps.site[node]
                    size += 1
                level[steps.site[node]] = max(level[steps.site[node]], steps.until[node])
                for step in range(steps.first[node], steps.first[node + 1]):
                    if seen[steps.tail[step]] != search and steps.room[step] > 0:
                        room[step] = 1.0
            write(found, made, members, size, level)
            made += 1
            for site in members[:size]:
                level[site] = OUTSIDE
    return made


@hot
def _augment(steps: _Steps, room: Floats, via: Ints, sink: int) -> float:
    """Send what fits along `via` from the center to the sink, and return how much that is."""
    amount, node = 1.0, 0
    while node != sink:
        amount, node = min(amount, room[via[node]]), steps.head[via[node]]
    node = 0
    while node != sink:
        room[via[node]] -= amount
        room[steps.mate[via[node]]] += amount
        node = steps.head[via[node]]
    return amount
