"""Cuts with exact times: columns that meet every timely route of a PMU, and of which none can be spared."""

from typing import NamedTuple

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.runtime.compiled import hot, inline, kernel
from rdcmccc.solvers.core.instance import CENTER
from rdcmccc.solvers.kernels.flow import TRACE
from rdcmccc.solvers.trees.bound import cuts as cut_lists
from rdcmccc.solvers.trees.bound.cuts import ENOUGH, Cuts, has_room, write
from rdcmccc.solvers.trees.bound.layers import ALWAYS, OUTSIDE, Layers

_MOST_ENTRIES = 1_000_000
_TRIES = 4  # orders in which to open the columns in use


class _Direction(NamedTuple):
    """Columns as a search meets them: those at site v are `order[first[v] : first[v + 1]]`, and lead `to` a site.

    From a PMU, `time` is the latest from which a site reaches it. From the center it is the earliest at which a site
    is reached, negated, so that one search serves both: it always raises a time, to between `low` and `high`.
    """

    first: Ints
    order: Ints
    at: Ints
    to: Ints
    delay: Ints
    low: Ints
    high: Ints
    time: Ints
    via: Ints


class _Search(NamedTuple):
    back: _Direction
    ahead: _Direction
    values: Floats
    room: Floats  # a column is open if it has some
    waiting: Ints
    is_waiting: Ints


def route_cuts(layers: Layers, arcs: Ints, spans: Ints, values: Floats, pmus: Ints, rng: np.random.Generator) -> Cuts:
    """For a tree it finds each PMU that is late. Columns with no value come last, those to keep out of cuts first."""
    tail, head, delay, count = layers.tail[arcs], layers.head[arcs], layers.delay[arcs], len(layers.earliest)
    start = layers.earliest[tail] + spans * layers.width[tail]
    end = np.minimum(start + layers.width[tail] - 1, layers.latest[tail])

    def direction(at: Ints, to: Ints, low: Ints, high: Ints) -> _Direction:
        order = np.argsort(at, kind="stable")
        time, via = np.empty((2, count), np.int64)
        return _Direction(np.searchsorted(at[order], np.arange(count + 1)), order, at, to, delay, low, high, time, via)

    back, ahead = direction(head, tail, start, end), direction(tail, head, -end - delay, -start - delay)
    search = _Search(back, ahead, values, np.empty(len(arcs)), np.empty(count, np.int64), np.zeros(count, np.int64))
    used = values[values > 0]
    orders = np.argsort(-used * rng.uniform(0.5, 1, (_TRIES, len(used))) ** np.arange(_TRIES)[:, None], axis=1)
    found = cut_lists.blank(len(pmus), _MOST_ENTRIES + count)
    return found.head(_find(search, pmus, layers.due, orders, found))


@kernel
def _find(search: _Search, pmus: Ints, due: Ints, orders: Ints, found: Cuts) -> int:
    """Open columns in turn unless that gives a timely route. The first try starts from what routes leave unused."""
    room, level, used, made = search.room, search.back.time, orders.shape[1], 0
    for pmu in pmus:
        for column in range(len(room)):
            room[column] = search.values[column]
        if not has_room(found, made, len(level)) or _use_up_routes(search, pmu, due[pmu]) >= ENOUGH:
            continue
        for attempt in range(len(orders)):
            _start(search, search.back, pmu, due[pmu])
            _start(search, search.ahead, CENTER, 0)
            closed = 0.0
            for column in orders[attempt]:
                closed += 0.0 if _open(search, column) else search.values[column]
            if closed < ENOUGH:
                for column in range(used, len(room)):
                    _open(search, column)
                size = 0
                for site in range(len(level)):
                    search.waiting[size] = site
                    size += level[site] > OUTSIDE
                write(found, made, search.waiting, size, level)
                made += 1
                break
            for column in range(used):
                room[column] = 0.0
    return made


@hot
def _use_up_routes(search: _Search, pmu: int, limit: int) -> float:
    """Send what fits along one timely route after another. No cut of this PMU is entered by less than their sum."""
    back, total = search.back, 0.0
    while total < ENOUGH:
        _start(search, back, pmu, limit)
        if back.time[CENTER] < 0:
            break
        amount, site = 1.0, CENTER
        while site != pmu:
            amount, site = min(amount, search.room[back.via[site]]), back.at[back.via[site]]
        total, site = total + amount, CENTER
        while site != pmu:
            search.room[back.via[site]] -= amount
            site = back.at[back.via[site]]
    return total


@hot
def _open(search: _Search, column: int) -> bool:
    """Open a column unless it would complete a timely route, and say whether it is open."""
    back, ahead = search.back, search.ahead
    if search.room[column] <= TRACE:
        if _through(back, column) >= -ahead.time[ahead.at[column]]:
            return False
        search.room[column] = 1.0
        for direction in (back, ahead):
            if _through(direction, column) > direction.time[direction.to[column]]:
                direction.time[direction.to[column]] = _through(direction, column)
                _spread(search, direction, direction.to[column])
    return True


@hot
def _start(search: _Search, direction: _Direction, site: int, time: int) -> None:
    for other in range(len(direction.time)):
        direction.time[other] = -ALWAYS
    direction.time[site] = time
    _spread(search, direction, site)


@hot
def _spread(search: _Search, direction: _Direction, site: int) -> None:
    """Pass a site's new time on over the open columns."""
    waiting, time = search.waiting, direction.time
    waiting[0], done, queued = site, 0, 1
    while done < queued:
        site = waiting[done % len(time)]
        done, search.is_waiting[site] = done + 1, 0
        for at in range(direction.first[site], direction.first[site + 1]):
            column = direction.order[at]
            if search.room[column] > TRACE and _through(direction, column) > time[direction.to[column]]:
                other = direction.to[column]
                time[other], direction.via[other] = _through(direction, column), column
                if not search.is_waiting[other]:
                    waiting[queued % len(time)], search.is_waiting[other] = other, 1
                    queued += 1


@inline
def _through(direction: _Direction, column: int) -> int:
    """The time that a column offers its far end."""
    time = min(direction.time[direction.at[column]] - direction.delay[column], direction.high[column])
    return time if time >= direction.low[column] else -ALWAYS
