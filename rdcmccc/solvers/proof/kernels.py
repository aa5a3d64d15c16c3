"""The search for violated cuts. `support` is the graph of the columns in use, the most used first, and `x` their use.

A cut leaves here as a level for each site. Only `crossing` turns levels into a row, so it alone answers for validity.
"""

from typing import NamedTuple

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.runtime.compiled import helper, hot, kernel
from rdcmccc.solvers.core.instance import CENTER
from rdcmccc.solvers.kernels.flow import TRACE, Flags, push
from rdcmccc.solvers.proof.graph import ColumnGraph

_MOST_SIDES = 200  # that hold every site; there is room for more if they are smaller
_MOST_TRIES = 12  # for one delay cut; more rounds do more than more tries


class _CutScratch(NamedTuple):
    """One PMU's delays `out` from it and `back` to the center, the ceilings that keep them of use, and work space."""

    out: Floats
    back: Floats
    out_ceilings: Floats
    back_ceilings: Floats
    queue: Ints
    came_by: Ints
    room: Floats
    queued: Flags
    center: Flags


@kernel
def crossing(
    graph: ColumnGraph, home: Floats, sites: Ints, levels: Floats, kind: int, limit: float, barred: int
) -> tuple[Ints, Floats]:
    """The columns that climb more than their delay and can lie on a timely route of this kind, each with weight 1.

    Sites that are not listed are at an infinite level.
    """
    level = np.full(len(home), np.inf)
    most = 0
    for at in range(len(sites)):
        level[sites[at]] = levels[at]
        most += graph.first[sites[at] + 1] - graph.first[sites[at]]
    columns, count = np.empty(most, np.int64), 0
    for site in sites:
        for arc in range(graph.first[site], graph.first[site + 1]):
            head, reached = graph.head[arc], level[site] + graph.delay[arc]
            if (
                reached < level[head]
                and reached + home[head] <= limit
                and head != barred
                and not graph.barred[arc] & kind
            ):
                columns[count] = graph.column[arc]
                count += 1
    return columns[:count].copy(), np.full(count, 1.0)


@kernel
def thin_sides(support: ColumnGraph, x: Floats, pmus: Ints, sinks: Flags, enough: float) -> tuple[Ints, Ints]:
    """For each PMU that a cut of less than enough parts from the sinks, its side of that cut.

    Returns the sites of all those sides in a row, and where each side stops.
    A PMU joins the sinks once it has been looked at, which keeps later flows short and their cuts distinct.
    """
    count, found, filled = len(sinks), 0, 0
    members, stops = np.empty(count * min(len(pmus), _MOST_SIDES), np.int64), np.empty(len(pmus), np.int64)
    came_by, queue = np.full(count, -1), np.empty(count + 1, np.int64)
    full, room = np.empty(len(support.head)), np.empty(len(support.head))
    for arc in range(len(room)):
        full[arc] = x[support.column[arc]] if support.delay[arc] < np.inf else 0.0
    for pmu in pmus:
        for arc in range(len(room)):
            room[arc] = full[arc]
        if filled + count > len(members):
            break
        size, _ = push(support, room, pmu, sinks, enough, came_by, queue)
        if size > 0:
            for site in queue[:size]:
                members[filled], came_by[site] = site, -1
                filled += 1
            stops[found] = filled
            found += 1
        sinks[pmu] = True
    return members[:filled], stops[:found]


@helper
def _scratch(home: Floats, limit: float, arc_count: int) -> _CutScratch:
    count = len(home)
    out, back = np.empty(count), np.empty(count)
    queue, came_by = np.empty(count + 1, np.int64), np.empty(count, np.int64)
    flags = np.full(count, False), np.arange(count) == CENTER
    return _CutScratch(out, back, limit - home, np.full(count, limit), queue, came_by, np.empty(arc_count), *flags)


@hot
def _spread(graph: ColumnGraph, open_: Flags, start: int, backward: bool, s: _CutScratch) -> None:
    """Pass a lowered delay on from one site over the open columns. A queue beats a heap, as few sites change."""
    delays, ceilings = (s.back, s.back_ceilings) if backward else (s.out, s.out_ceilings)
    size, read, written, s.queue[0] = len(s.queue), 0, 1, start
    while read != written:
        site = s.queue[read]
        read, s.queued[site] = read + 1 if read + 1 < size else 0, False
        for arc in range(graph.first[site], graph.first[site + 1]):
            head, further = graph.head[arc], delays[site] + graph.delay[graph.mate[arc] if backward else arc]
            if further < delays[head] and further <= ceilings[head] and open_[graph.column[arc]]:
                delays[head] = further
                if not s.queued[head]:
                    s.queued[head], s.queue[written] = True, head
                    written = written + 1 if written + 1 < size else 0


@hot
def _measure(graph: ColumnGraph, open_: Flags, pmu: int, s: _CutScratch) -> None:
    for site in range(len(s.out)):
        s.out[site] = s.back[site] = np.inf
    s.out[pmu] = s.back[CENTER] = 0.0
    _spread(graph, open_, pmu, False, s)
    _spread(graph, open_, CENTER, True, s)


@hot
def _reopen(graph: ColumnGraph, open_: Flags, pmu: int, limit: float, barred: int, s: _CutScratch) -> None:
    """Open each column in turn unless that gives the PMU a route within the limit. The rest are a minimal cut."""
    _measure(graph, open_, pmu, s)
    for column in range(len(open_)):
        if open_[column]:
            continue
        arc = graph.along[column]
        mate = graph.mate[arc]
        a, b, there, hither = graph.head[mate], graph.head[arc], graph.delay[arc], graph.delay[mate]
        if barred in (a, b) or min(s.out[a] + there + s.back[b], s.out[b] + hither + s.back[a]) <= limit:
            continue
        open_[column] = True
        for tail, head, delay in ((a, b, there), (b, a, hither)):
            if s.out[tail] + delay < s.out[head] and s.out[tail] + delay <= s.out_ceilings[head]:
                s.out[head] = s.out[tail] + delay
                _spread(graph, open_, head, False, s)
            if s.back[head] + delay < s.back[tail] and s.back[head] + delay <= limit:
                s.back[tail] = s.back[head] + delay
                _spread(graph, open_, tail, True, s)


@kernel
def lifted_levels(graph: ColumnGraph, home: Floats, open_: Flags, pmu: int, limit: float, barred: int) -> Floats:
    """The levels of a minimal cut that leaves these columns open, and of the others the earliest that it can."""
    s = _scratch(home, limit, 0)
    _reopen(graph, open_, pmu, limit, barred, s)
    return s.out


@hot
def _first_closures(support: ColumnGraph, x: Floats, pmu: int, unshared: Flags, s: _CutScratch, closures: Ints) -> int:
    """What a cut may take from a quickest route: the least used column between two forks, or a fork (negated)."""
    for site in range(len(s.out)):
        s.came_by[site] = -1
    s.came_by[pmu], s.queue[0] = -2, pmu
    read, written = 0, 1
    while read < written:  # a search, since links of no delay could lead a plain walk in circles
        site = s.queue[read]
        read += 1
        for arc in range(support.first[site], support.first[site + 1]):
            head = support.head[arc]
            tight = s.out[site] + support.delay[arc] <= s.out[head] < np.inf
            if tight and s.came_by[head] == -1:
                s.came_by[head], s.queue[written] = arc, head
                written += 1
    total, weakest, arc = 0, -1, s.came_by[CENTER]
    while arc >= 0:
        column, tail = support.column[arc], support.head[support.mate[arc]]
        weakest, arc = column if weakest < 0 or x[column] <= x[weakest] else weakest, s.came_by[tail]
        if support.first[tail + 1] - support.first[tail] > 2 or tail == pmu:
            closures[total], closures[total + 1], weakest = weakest, -tail, -1
            total += 2 if unshared[tail] and tail != pmu else 1
    return total


@hot
def _finish_cut(
    support: ColumnGraph, x: Floats, open_: Flags, pmu: int, limit: float, barred: int, most: float, s: _CutScratch
) -> float:
    """Close a least cut among the open columns that lie on timely routes, and return the use of all closed ones."""
    _measure(support, open_, pmu, s)
    for site in range(len(s.out)):
        s.came_by[site] = -1
        for arc in range(support.first[site], support.first[site + 1]):
            timely = s.out[site] + support.delay[arc] + s.back[support.head[arc]] <= limit
            s.room[arc] = x[support.column[arc]] if timely and open_[support.column[arc]] else 0.0
    if push(support, s.room, pmu, s.center, most, s.came_by, s.queue)[0] == 0:
        return np.inf
    for site in range(len(s.out)):
        for arc in range(support.first[site], support.first[site + 1] if s.came_by[site] != -1 else 0):
            head = support.head[arc]
            if s.came_by[head] == -1 and s.out[site] + support.delay[arc] + s.back[head] <= limit:
                open_[support.column[arc]] = False
    _reopen(support, open_, pmu, limit, barred, s)
    used = 0.0 if barred < 0 else 1.0
    for column in range(len(x)):
        arc = support.along[column]
        if not open_[column] and barred not in (support.head[arc], support.head[support.mate[arc]]):
            used += x[column]
    return used


@kernel
def thin_cut(
    support: ColumnGraph, x: Floats, home: Floats, pmu: int, limit: float, enough: float, unshared: Flags, draw: int
) -> tuple[float, Flags, int, int]:
    """Look for columns, and perhaps one `unshared` site, that meet every timely route and are used less than enough.

    Returns their use (`enough` if none were found), the columns left open, the site or -1, and the number of tries.
    Each try closes one part of the quickest route, and then a least cut. On a long route the `draw` picks the parts.
    """
    s, closures = _scratch(home, limit, len(support.head)), np.empty(2 * len(home), np.int64)
    open_, best_open, best, best_barred = np.full(len(x), True), np.full(len(x), True), enough, -1
    _measure(support, open_, pmu, s)
    count = _first_closures(support, x, pmu, unshared, s, closures)
    stride = count // _MOST_TRIES + 1
    for closure in closures[draw % stride : count : stride]:
        barred, paid = (-closure, 1.0) if closure < 0 else (-1, x[closure])
        for column in range(len(x)):
            open_[column] = column != closure
        for arc in range(support.first[barred], support.first[barred + 1]) if closure < 0 else range(0):
            open_[support.column[arc]] = False
        used = _finish_cut(support, x, open_, pmu, limit, barred, best - paid, s) if paid < best else np.inf
        if used < best - TRACE:
            best, best_barred, best_open, open_ = used, barred, open_, best_open
    return best if count else 0.0, best_open, best_barred, count // stride
