"""The bound that duals give over all columns, where every relay in use is a fork: it has three neighbours or more.

The LP holds that rule only for the relays that it has columns of. Each other relay is priced as a whole, by its
cheapest fork. A link between two such relays is split between them, and any split gives a valid bound.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.runtime.compiled import hot, kernel
from rdcmccc.solvers.kernels.flow import Flags

Weights = NDArray[np.int8]

_SWEEPS = 8
_DAMPING = 0.7  # a relay's links all shift at once, so each goes only part of the way
_SPARE = 1.0  # by how much a shift aims to make a fork too dear; the best design costs about 1e4


class Forks(NamedTuple):
    """Columns, by their `ends` and whether each is the `first` way between them, and what pricing works out.

    For each site that is `absent` from the LP: the three least shares of its first ways (`least`), and the
    `price` of its cheapest fork. For each column: its reduced cost's `shift` from an even split toward its first
    end, and the `extra` that its use would add to the bound.
    """

    ends: Ints
    first: Flags
    absent: Flags
    least: Floats
    price: Floats
    shift: Floats
    extra: Floats


def forks(ends: Ints, first: Flags, site_count: int) -> Forks:
    by_site = np.zeros(site_count, dtype=bool), np.zeros((site_count, 3)), np.zeros(site_count)
    return Forks(np.ascontiguousarray(ends), first, *by_site, np.zeros(len(ends)), np.zeros(len(ends)))


@kernel
def price(
    weights: Weights, rows: Ints, duals: Floats, cost: Floats, lower: Floats, upper: Floats, f: Forks, wanted: Floats
) -> float:
    """The bound that these rows' duals give, which holds for any duals. Columns that would lower it are `wanted`.

    A wanted column gets a negative figure, the lower the more so.
    """
    width, bound = len(cost), 0.0
    reduced = cost.copy()
    for number in rows:
        dual, own = duals[width + number], weights[number]
        side = lower[width + number] if dual > 0 else upper[width + number]
        if dual != 0 and side < np.inf:
            bound += dual * side
            for column in range(width):
                reduced[column] -= dual * own[column]
    outer, count = np.empty(width, np.int64), 0  # the columns that may be built at an absent relay
    for column in range(width):
        f.extra[column] = wanted[column] = 0.0
        if not (f.absent[f.ends[column, 0]] or f.absent[f.ends[column, 1]]):
            bound += reduced[column] * (lower[column] if reduced[column] > 0 else upper[column])
            f.extra[column] = wanted[column] = reduced[column] * upper[column]
        elif upper[column] > 0:
            outer[count] = column
            count += 1
    outer = outer[:count]
    total = _price_forks(f, reduced, outer)
    for _ in range(_SWEEPS):
        if total == 0:
            break
        _shift(f, reduced, outer)
        total = _price_forks(f, reduced, outer)
    _choose(f, reduced, outer, wanted, np.minimum(f.price, 0.0))
    return bound + total


@hot
def _share(f: Forks, reduced: Floats, column: int, end: int) -> float:
    if not f.absent[f.ends[column, 1 - end]]:
        return reduced[column]
    return reduced[column] / 2 + (-f.shift[column] if end else f.shift[column])


@hot
def _price_forks(f: Forks, reduced: Floats, outer: Ints) -> float:
    """A cheapest fork has the three cheapest first ways, and any other link that pays. Sums the forks that pay."""
    for site in range(len(f.price)):
        f.least[site, 0] = f.least[site, 1] = f.least[site, 2] = np.inf
        f.price[site] = 0.0
    for column in outer:
        for end in range(2):
            site = f.ends[column, end]
            if f.absent[site]:
                share = _share(f, reduced, column, end)
                f.price[site] += min(share, 0.0)
                if f.first[column] and share < f.least[site, 2]:
                    f.least[site, 2] = max(share, f.least[site, 1])
                    f.least[site, 1] = max(min(share, f.least[site, 1]), f.least[site, 0])
                    f.least[site, 0] = min(share, f.least[site, 0])
    total = 0.0
    for site in range(len(f.price)):
        f.price[site] += max(f.least[site, 0], 0.0) + max(f.least[site, 1], 0.0) + max(f.least[site, 2], 0.0)
        total += min(f.price[site], 0.0)
    return total


@hot
def _surcharge(f: Forks, reduced: Floats, column: int, end: int) -> float:
    """How much dearer the cheapest fork at this end gets if it must have this column."""
    replaced = max(f.least[f.ends[column, end], 2], 0.0) if f.first[column] else 0.0
    return max(_share(f, reduced, column, end) - replaced, 0.0)


@hot
def _shift(f: Forks, reduced: Floats, outer: Ints) -> None:
    """Move cost along each link toward the end whose fork pays."""
    for column in outer:
        a, b = f.ends[column, 0], f.ends[column, 1]
        if f.absent[a] and f.absent[b] and min(f.price[a], f.price[b]) < 0:
            at_a, at_b = f.price[a] + _surcharge(f, reduced, column, 0), f.price[b] + _surcharge(f, reduced, column, 1)
            if min(at_a, at_b) < 0:
                amount = _DAMPING * min(abs(at_a - at_b) / 2, _SPARE - min(at_a, at_b))
                f.shift[column] += amount if at_a < at_b else -amount


@hot
def _choose(f: Forks, reduced: Floats, outer: Ints, wanted: Floats, want: Floats) -> None:
    """Want the forks that pay, and those of the absent relays that they lead to."""
    for column in outer:
        for end in range(2):
            site = f.ends[column, end]
            if f.absent[site]:
                surcharge = _surcharge(f, reduced, column, end)
                f.extra[column] += max(f.price[site], 0.0) + surcharge
                if surcharge == 0 and f.price[site] < 0:
                    want[f.ends[column, 1 - end]] = min(want[f.ends[column, 1 - end]], f.price[site])
    for column in outer:
        for end in range(2):
            site = f.ends[column, end]
            if f.absent[site] and want[site] < 0 and _surcharge(f, reduced, column, end) == 0:
                wanted[column] = min(wanted[column], want[site])


@kernel
def activities(by_column: Weights, columns: Ints, values: Floats) -> Floats:
    """Of every row in the pool, where only these columns are in use."""
    total = np.zeros(by_column.shape[1])
    for at in range(len(columns)):
        own, value = by_column[columns[at]], values[at]
        for number in range(len(total)):
            total[number] += value * own[number]
    return total


@kernel
def entries(matrix: Weights, lines: Ints, places: Ints) -> tuple[int, np.ndarray, np.ndarray, Floats]:
    """Part of a matrix as HiGHS takes it: the number of entries, where each line starts, their places and values."""
    most, count = len(lines) * len(places) + 1, 0
    starts, found, values = np.empty(len(lines), np.int32), np.empty(most, np.int32), np.empty(most)
    for line in range(len(lines)):
        starts[line], own = count, matrix[lines[line]]
        for at in range(len(places)):
            found[count], values[count] = at, own[places[at]]
            count += own[places[at]] != 0
    return count, starts, found[:count], values[:count]
