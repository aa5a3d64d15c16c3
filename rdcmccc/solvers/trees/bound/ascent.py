"""Wong's dual ascent, on the layered graph.

A PMU's cut holds all that reaches it in time over columns with no price left. The cut's dual rises until another
column has none left, and the cut grows. The duals add up to a lower bound at every moment.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.runtime.compiled import hot, kernel
from rdcmccc.solvers.core.instance import CENTER
from rdcmccc.solvers.trees.bound import cuts as cut_lists
from rdcmccc.solvers.trees.bound.cuts import Cuts, has_room, write
from rdcmccc.solvers.trees.bound.layers import OUTSIDE, Layers, crossing

_LEEWAY = 1.25  # a PMU keeps its turn while its cut has at most this many times the arcs of the narrowest
_WATCHED = 4.0  # arcs are left unread while they cost this many times the duals of all cuts that held their head
_LEAST_WATCHED = 12
_SLICE_WORK = 20_000_000  # arcs read between two looks at the run
_SLICE_CUTS, _SLICE_ENTRIES = 5_000, 500_000
_MOST_ENTRIES = 10_000_000  # of the cuts that are kept for the LP
_UNLISTED = -2


class Ascent(NamedTuple):
    """No tree costs less than `bound` plus the `reduced` costs of its columns. `cuts` may be only the first ones."""

    bound: float
    reduced: Floats
    cuts: Cuts


class _Progress(NamedTuple):
    cost: Floats
    reduced: Floats
    width: Floats  # for each PMU, the arcs into its cut when last seen; infinite once it needs no more
    load: Floats  # for each site, the duals of the cuts that held it
    watched: Ints  # for each site, where its unread arcs start
    paid_first: Ints  # a linked list for each site, of its arcs that have a column with no price left
    paid_next: Ints
    level: Ints
    members: Ints
    waiting: Ints
    is_waiting: Ints
    entering: Ints  # rows (arc, first span, stop)


def ascend(layers: Layers, cost: Floats, report: Callable[[float], bool]) -> Ascent:
    """`report` is told the bound now and then, and says whether to go on."""
    count, reduced = len(layers.earliest), layers.price.copy()
    progress = _Progress(
        cost=cost,
        reduced=reduced,
        width=np.r_[np.inf, np.zeros(layers.pmu_count)],
        load=np.zeros(count),
        watched=layers.first[:-1].copy(),
        paid_first=np.full(count, -1),
        paid_next=np.full(len(cost), _UNLISTED),
        level=np.full(count, OUTSIDE),
        members=np.empty(count, np.int64),
        waiting=np.empty(count, np.int64),
        is_waiting=np.zeros(count, np.int64),
        entering=np.empty((len(cost), 3), np.int64),
    )
    room, duals = cut_lists.blank(_SLICE_CUTS, _SLICE_ENTRIES + count), np.empty(_SLICE_CUTS)
    bound, entries, found = 0.0, 0, []
    while np.isfinite(progress.width).any():
        made = _ascend(layers, progress, room, duals)
        bound += float(duals[:made].sum())
        if (entries := entries + room.first[made]) <= _MOST_ENTRIES:
            found.append(room.head(made))
        if not report(bound) or np.isinf(bound):
            break
    if np.isfinite(bound):
        unread = np.arange(len(cost)) >= progress.watched[layers.head]
        reduced -= np.where(unread, progress.load[layers.head], 0.0)[:, None]
    return Ascent(bound, reduced.clip(0), cut_lists.joined(found))


@kernel
def _ascend(layers: Layers, progress: _Progress, room: Cuts, duals: Floats) -> int:
    """Work for a while, and count the cuts made. A cut that no column enters has an infinite dual."""
    width, level, members = progress.width, progress.level, progress.members
    made = work = 0
    while work < _SLICE_WORK and has_room(room, made, len(level)):
        pmu, rival = 0, np.inf
        for other in range(len(width)):
            if width[other] < width[pmu]:
                pmu, rival = other, width[pmu]
            else:
                rival = min(rival, width[other])
        if pmu == 0:
            break
        members[0], level[pmu], size = pmu, layers.due[pmu], 1
        while work < _SLICE_WORK and has_room(room, made, len(level)):
            size, served = _grow(layers, progress, size)
            if served:
                width[pmu] = np.inf
                break
            count, dual = _entering(layers, progress, size)
            width[pmu], work = count, work + 4 * count + 16 * size
            if count > _LEEWAY * rival:
                break
            write(room, made, members, size, level)
            duals[made] = dual
            made += 1
            if dual == np.inf:
                return made
            _raise(layers, progress, size, count, dual)
        for at in range(size):
            level[members[at]] = OUTSIDE
    return made


@hot
def _grow(layers: Layers, progress: _Progress, size: int) -> tuple[int, bool]:
    """Take in all that reaches the cut for free. Returns its size, and whether it holds the center or another's cut."""
    level, waiting, members, sites = progress.level, progress.waiting, progress.members, len(progress.level)
    for at in range(size):
        waiting[at], progress.is_waiting[members[at]] = members[at], 1
    done, queued, served = 0, size, False
    while done < queued:
        site = waiting[done % sites]
        done, progress.is_waiting[site] = done + 1, 0
        _watch(layers, progress, site)
        arc = progress.paid_first[site]
        while arc >= 0 and not served:
            tail, (start, stop) = layers.tail[arc], crossing(layers, arc, level)
            while stop > start and progress.reduced[arc, stop - 1] > 0:
                stop -= 1
            if stop > start:
                if level[tail] == OUTSIDE:
                    members[size] = tail
                    size += 1
                end = min(layers.earliest[tail] + stop * layers.width[tail] - 1, layers.latest[tail])
                level[tail] = min(end, level[site] - layers.delay[arc])
                unserved = tail <= layers.pmu_count and progress.width[tail] < np.inf
                served = tail == CENTER or (unserved and level[tail] >= layers.due[tail])
                if not progress.is_waiting[tail]:
                    waiting[queued % sites], progress.is_waiting[tail] = tail, 1
                    queued += 1
            arc = progress.paid_next[arc]
    return size, served


@hot
def _watch(layers: Layers, progress: _Progress, site: int) -> None:
    """Start to read the arcs that have come near to being paid. Each is charged as if it had entered every cut."""
    arc, load = progress.watched[site], progress.load[site]
    while arc < layers.first[site + 1]:
        if progress.cost[arc] > _WATCHED * load and arc >= layers.first[site] + _LEAST_WATCHED:
            break
        _pay(layers, progress, arc, 0, progress.reduced.shape[1], load)
        arc += 1
    progress.watched[site] = arc


@hot
def _entering(layers: Layers, progress: _Progress, size: int) -> tuple[int, float]:
    """List the arcs that enter the cut. Returns their count, and the most that its dual can be."""
    count, dual = 0, np.inf
    for at in range(size):
        site = progress.members[at]
        unread = progress.watched[site]
        if unread < layers.first[site + 1]:
            dual = min(dual, progress.cost[unread] - progress.load[site])
        for arc in range(layers.first[site], unread):
            start, stop = crossing(layers, arc, progress.level)
            if start < stop:
                progress.entering[count, 0], progress.entering[count, 1], progress.entering[count, 2] = arc, start, stop
                count += 1
                for span in range(start, stop):
                    dual = min(dual, progress.reduced[arc, span])
    return count, dual


@hot
def _raise(layers: Layers, progress: _Progress, size: int, count: int, dual: float) -> None:
    for at in range(count):
        _pay(layers, progress, progress.entering[at, 0], progress.entering[at, 1], progress.entering[at, 2], dual)
    for at in range(size):
        progress.load[progress.members[at]] += dual


@hot
def _pay(layers: Layers, progress: _Progress, arc: int, start: int, stop: int, dual: float) -> None:
    paid, crumb = False, 1e-12 * progress.cost[arc]
    for span in range(start, stop):
        left = progress.reduced[arc, span] - dual
        progress.reduced[arc, span] = left if left > crumb else 0.0
        paid |= left <= crumb
    if paid and progress.paid_next[arc] == _UNLISTED:
        progress.paid_next[arc], progress.paid_first[layers.head[arc]] = progress.paid_first[layers.head[arc]], arc
