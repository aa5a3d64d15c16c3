"""The layered graph: a column for each arc and each span of time in which a tree may reach its tail."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.runtime.compiled import hot, inline, kernel
from rdcmccc.solvers.core.instance import CENTER
from rdcmccc.solvers.trees.bound.arcs import Arcs
from rdcmccc.solvers.trees.bound.cuts import Cuts

OUTSIDE = -1  # the level of a site that a cut does not hold
ALWAYS = 1 << 60  # the level of one that it holds at any time


class Layers(NamedTuple):
    """The arcs into site v are `first[v]` to `first[v + 1]`. Its span s starts at `earliest[v] + s * width[v]`.

    `price[arc, s]` is the arc's cost, or infinite if no tree that is still sought has that column.
    """

    first: Ints
    tail: Ints
    head: Ints
    delay: Ints
    earliest: Ints
    latest: Ints
    width: Ints
    price: Floats
    pmu_count: int
    due: Ints


def layers_of(arcs: Arcs, spans: int) -> Layers:
    """Split each site's times into at most this many spans."""
    times = arcs.latest - arcs.earliest + 1
    width = -(-times // spans)
    starts = arcs.earliest[:, None] + width[:, None] * np.arange((-(-times // width)).max())
    due = np.where(np.arange(len(times)) <= arcs.pmu_count, arcs.due, arcs.latest)
    last = np.minimum(arcs.latest[arcs.tail], due[arcs.head] - arcs.delay)
    price = np.where(starts[arcs.tail] <= last[:, None], arcs.cost[:, None], np.inf)
    first = np.searchsorted(arcs.head, np.arange(len(times) + 1))
    return Layers(
        first, arcs.tail, arcs.head, arcs.delay, arcs.earliest, arcs.latest, width, price, arcs.pmu_count, arcs.due
    )


def keep_arcs(layers: Layers, which: np.ndarray) -> Layers:
    head = layers.head[which]
    first = np.searchsorted(head, np.arange(len(layers.first)))
    return layers._replace(
        first=first, tail=layers.tail[which], head=head, delay=layers.delay[which], price=layers.price[which]
    )


@inline
def span_at(layers: Layers, site: int, time: int) -> int:
    return 0 if layers.price.shape[1] == 1 else (time - layers.earliest[site]) // layers.width[site]


@inline
def crossing(layers: Layers, arc: int, level: Ints) -> tuple[int, int]:
    """The first span in which an arc can enter a cut, and the one after the last.

    It enters if a tree reaches its tail after the tail's level, and its head by the head's.
    """
    tail = layers.tail[arc]
    soonest = max(level[tail] + 1, layers.earliest[tail])
    last = min(level[layers.head[arc]] - layers.delay[arc], layers.latest[tail])
    if last < soonest:
        return 0, 0
    return span_at(layers, tail, soonest), span_at(layers, tail, last) + 1


def reduced_costs(layers: Layers, cuts: Cuts, duals: Floats) -> Floats:
    """Each column's price, less the duals of the cuts that it enters."""
    reduced = np.zeros_like(layers.price)
    _charge(layers, cuts, duals, np.full(len(layers.earliest), OUTSIDE), reduced)
    return reduced


@kernel
def _charge(layers: Layers, cuts: Cuts, duals: Floats, level: Ints, reduced: Floats) -> None:
    spans = reduced.shape[1]
    for cut in range(len(duals)):
        _set_levels(cuts, cut, level, True)
        for site in cuts.sites[cuts.first[cut] : cuts.first[cut + 1]]:
            for arc in range(layers.first[site], layers.first[site + 1]):
                start, stop = crossing(layers, arc, level)
                if start < stop:  # only the ends of the run of spans are marked, and summed up below
                    reduced[arc, start] += duals[cut]
                    if stop < spans:
                        reduced[arc, stop] -= duals[cut]
        _set_levels(cuts, cut, level, False)
    for arc in range(len(reduced)):
        load = 0.0
        for span in range(spans):
            load += reduced[arc, span]
            reduced[arc, span] = layers.price[arc, span] - load


def entries(layers: Layers, cuts: Cuts, arcs: Ints, spans: Ints) -> csr_array:
    """A row for each cut, with a 1 for each of these columns that enters it."""
    order, count = np.argsort(arcs), len(layers.earliest)
    first = np.searchsorted(layers.head[arcs[order]], np.arange(count + 1))
    columns, starts = np.column_stack([arcs[order], spans[order], order]), np.zeros(cuts.size + 1, np.int64)
    found = np.empty(0, np.int64)
    while len(found) <= starts[-1]:  # the first pass guesses how many there are, and counts them
        found = np.empty(max(starts[-1] + 1, 256 * cuts.size), np.int64)
        _enter(layers, cuts, first, columns, np.full(count, OUTSIDE), starts, found)
    return csr_array((np.ones(starts[-1]), found[: starts[-1]], starts), shape=(cuts.size, len(arcs)))


@kernel
def _enter(layers: Layers, cuts: Cuts, first: Ints, columns: Ints, level: Ints, starts: Ints, found: Ints) -> None:
    """List the columns that enter each cut: cut c gets `found[starts[c] : starts[c + 1]]`, as far as there is room.

    `columns` has rows (arc, span, number to list) by head, and those into site v are `first[v]` to `first[v + 1]`.
    """
    count = 0
    for cut in range(len(cuts.first) - 1):
        _set_levels(cuts, cut, level, True)
        for site in cuts.sites[cuts.first[cut] : cuts.first[cut + 1]]:
            for at in range(first[site], first[site + 1]):
                start, stop = crossing(layers, columns[at, 0], level)
                if start <= columns[at, 1] < stop:
                    found[min(count, len(found) - 1)] = columns[at, 2]
                    count += 1
        _set_levels(cuts, cut, level, False)
        starts[cut + 1] = count


@hot
def _set_levels(cuts: Cuts, cut: int, level: Ints, held: bool) -> None:
    for at in range(cuts.first[cut], cuts.first[cut + 1]):
        level[cuts.sites[at]] = cuts.levels[at] if held else OUTSIDE


@kernel
def _add_routes(layers: Layers, reduced: Floats, gap: float, before: Floats, after: Floats) -> None:
    """`before[v, s]` becomes the least cost of reaching v by span s, and `after[v, s]` that of going on from it."""
    spans, changed = reduced.shape[1], True
    while changed:
        changed = False
        for arc in range(len(reduced)):
            tail, head = layers.tail[arc], layers.head[arc]
            for span in range(spans):
                if reduced[arc, span] > gap:
                    continue
                lands = _landing(layers, arc, span)
                way, at = before[tail, span] + reduced[arc, span], lands
                while at < spans and way < before[head, at] and way <= gap:
                    before[head, at], at, changed = way, at + 1, True
                way, at = after[head, min(lands, spans - 1)] + reduced[arc, span], span
                while at >= 0 and way < after[tail, at] and way <= gap:
                    after[tail, at], at, changed = way, at - 1, True
    for arc in range(len(reduced)):
        for span in range(spans):
            onward = after[layers.head[arc], min(_landing(layers, arc, span), spans - 1)]
            reduced[arc, span] += before[layers.tail[arc], span] + onward


@inline
def _landing(layers: Layers, arc: int, span: int) -> int:
    """The first span of its head that a column can reach."""
    tail = layers.tail[arc]
    return span_at(layers, layers.head[arc], layers.earliest[tail] + span * layers.width[tail] + layers.delay[arc])


def eliminate(layers: Layers, reduced: Floats, gap: float) -> Floats:
    """Close the columns of no tree whose reduced costs add up to at most `gap`.

    Returns, for each column, the reduced cost of the cheapest route from the center through it to a PMU.
    """
    before, after = np.full((2, len(layers.earliest), reduced.shape[1]), np.inf)
    before[CENTER] = after[1 : layers.pmu_count + 1] = 0.0
    routes = reduced.copy()
    _add_routes(layers, routes, float(gap), before, after)
    layers.price[routes > gap] = routes[routes > gap] = np.inf
    return routes


def open_arcs(layers: Layers) -> np.ndarray:
    """Which arcs still have a column."""
    return np.asarray(np.isfinite(layers.price).any(axis=1))
