"""The dual simplex method on a dense tableau. With some hundred rows, a pivot takes microseconds and a copy is cheap.

Variables are the program's columns, then the activity of each row in the pool; `lower` and `upper` bound them all.
No bound rests on this arithmetic: `pricing` works it out afresh from whatever duals come out.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.runtime.compiled import hot, kernel

Weights = NDArray[np.int8]

SOLVED, CUT_OFF, UNFINISHED = 0, 1, 2
_FEASIBLE, _DUAL_FEASIBLE, _LEAST_PIVOT, _ZERO = 1e-7, 1e-9, 1e-6, 1e-11


class Tableau(NamedTuple):
    """Each `basic` variable is its row of `matrix` times the `nonbasic` ones, and the cost is `reduced` times those.

    `size` holds how many of each there are; the arrays have room for more. A row's squared `norm` is 0 until needed.
    """

    size: Ints
    matrix: Floats
    basic: Ints
    basic_value: Floats
    norm: Floats
    nonbasic: Ints
    nonbasic_value: Floats
    reduced: Floats


def empty(rows: int, columns: int) -> Tableau:
    """A tableau with room for this many rows and columns."""
    by_row = np.zeros(rows, np.int64), np.zeros(rows), np.zeros(rows)
    by_column = np.zeros(columns, np.int64), np.zeros(columns), np.zeros(columns)
    return Tableau(np.zeros(2, np.int64), np.zeros((rows, columns)), *by_row, *by_column)


@kernel
def copy(source: Tableau, target: Tableau) -> None:
    rows, columns = source.size[0], source.size[1]
    target.size[0], target.size[1] = rows, columns
    for i in range(rows):
        _copy_row(source, i, target, i)
    for j in range(columns):
        target.nonbasic[j], target.nonbasic_value[j] = source.nonbasic[j], source.nonbasic_value[j]
        target.reduced[j] = source.reduced[j]


@hot
def _copy_row(source: Tableau, i: int, target: Tableau, place: int) -> None:
    old, new = source.matrix[i], target.matrix[place]
    for j in range(source.size[1]):
        new[j] = old[j]
    target.basic[place], target.basic_value[place] = source.basic[i], source.basic_value[i]
    target.norm[place] = source.norm[i]


@hot
def _add_multiple(row: Floats, other: Floats, factor: float, count: int) -> None:
    for j in range(count):
        row[j] += factor * other[j]


@hot
def _dot(one: Floats, other: Floats, count: int) -> float:
    a = b = c = d = 0.0  # four sums, which the processor works on at once
    for j in range(count // 4):
        a += one[4 * j] * other[4 * j]
        b += one[4 * j + 1] * other[4 * j + 1]
        c += one[4 * j + 2] * other[4 * j + 2]
        d += one[4 * j + 3] * other[4 * j + 3]
    for j in range(count - count % 4, count):
        a += one[j] * other[j]
    return a + b + c + d


@kernel
def add_rows(t: Tableau, weights: Weights, rows: Ints) -> None:
    """Bring in these rows of the pool, with their activities basic."""
    width, count = weights.shape[1], t.size[1]
    for number in rows:
        own, place = weights[number], t.size[0]
        row = t.matrix[place]
        for j in range(count):
            row[j] = own[t.nonbasic[j]] if t.nonbasic[j] < width else 0.0
        for i in range(place):
            if t.basic[i] < width and own[t.basic[i]]:
                _add_multiple(row, t.matrix[i], float(own[t.basic[i]]), count)
        t.basic[place], t.norm[place] = width + number, 0.0
        t.size[0] += 1


@kernel
def add_columns(t: Tableau, by_column: Weights, cost: Floats, columns: Ints) -> None:
    """Bring in these columns, nonbasic. `by_column` is the pool's weights, transposed."""
    width, count = len(by_column), t.size[1]
    places, tight = np.empty(count, np.int64), np.empty(count)
    for column in columns:
        own, place, found, reduced = by_column[column], t.size[1], 0, cost[column]
        for j in range(count):
            if t.nonbasic[j] >= width and own[t.nonbasic[j] - width]:
                places[found], tight[found] = j, own[t.nonbasic[j] - width]
                reduced -= t.reduced[j] * tight[found]
                found += 1
        for i in range(t.size[0]):
            entry = float(own[t.basic[i] - width]) if t.basic[i] >= width else 0.0
            for at in range(found):
                entry -= t.matrix[i, places[at]] * tight[at]
            t.matrix[i, place] = entry
        t.nonbasic[place], t.nonbasic_value[place], t.reduced[place] = column, 0.0, reduced
        t.size[1] += 1


@kernel
def drop(t: Tableau, rows: Ints, columns: Ints) -> None:
    """Take out the basic variables, and the nonbasic ones at 0, that stand at these places, given in rising order."""
    for at in range(len(rows) - 1, -1, -1):
        t.size[0] -= 1
        _copy_row(t, t.size[0], t, rows[at])
    for at in range(len(columns) - 1, -1, -1):
        t.size[1] -= 1
        j, last = columns[at], t.size[1]
        t.nonbasic[j], t.nonbasic_value[j], t.reduced[j] = t.nonbasic[last], t.nonbasic_value[last], t.reduced[last]
        for i in range(t.size[0]):
            t.matrix[i, j] = t.matrix[i, last]


@kernel
def solve(t: Tableau, lower: Floats, upper: Floats, cutoff: float, pivots: int, duals: Floats) -> tuple[int, float]:
    """Pivot until the program is solved, passes the cutoff, or the pivots run out. Returns which, and its value.

    `duals` gets the dual of each row in the tableau, at its variable.
    """
    _move_to_bounds(t, lower, upper)
    status, value = UNFINISHED, _dot(t.reduced, t.nonbasic_value, t.size[1])
    i, beyond = -1, 0.0
    for _ in range(pivots):
        i, excess = _leaving(t, lower, upper)
        if i < 0 or value > cutoff:
            status = SOLVED if i < 0 else CUT_OFF
            break
        j, excess = _entering(t, i, excess, lower, upper)
        if j < 0:  # no solution: follow the ray until the value is well past the cutoff
            beyond = -(2 * cutoff - min(0.0, _dot(t.reduced, t.nonbasic_value, t.size[1]))) / excess
            status, value = CUT_OFF, 2 * cutoff
            break
        _pivot(t, i, j, excess)
        value = _dot(t.reduced, t.nonbasic_value, t.size[1])
    for at in range(t.size[0]):
        duals[t.basic[at]] = beyond if at == i else 0.0
    for at in range(t.size[1]):
        duals[t.nonbasic[at]] = t.reduced[at] - (beyond * t.matrix[i, at] if beyond else 0.0)
    return status, value


@hot
def _move_to_bounds(t: Tableau, lower: Floats, upper: Floats) -> None:
    """Put each nonbasic variable at the bound that its reduced cost favours, which makes any basis dual feasible."""
    for j in range(t.size[1]):
        low, high = lower[t.nonbasic[j]], upper[t.nonbasic[j]]
        stays_high = t.nonbasic_value[j] >= high and t.reduced[j] <= _DUAL_FEASIBLE
        t.nonbasic_value[j] = high if stays_high or (t.reduced[j] < -_DUAL_FEASIBLE and high < np.inf) else low
    for i in range(t.size[0]):
        t.basic_value[i] = _dot(t.matrix[i], t.nonbasic_value, t.size[1])


@hot
def _leaving(t: Tableau, lower: Floats, upper: Floats) -> tuple[int, float]:
    """The row that is furthest out of bounds for its length, and by how much: negative if it is too low."""
    chosen, most, its_excess = -1, 0.0, 0.0
    for i in range(t.size[0]):
        value = t.basic_value[i]
        excess = value - min(max(value, lower[t.basic[i]]), upper[t.basic[i]])
        if abs(excess) <= _FEASIBLE:
            continue
        if t.norm[i] == 0:
            t.norm[i] = 1.0 + _dot(t.matrix[i], t.matrix[i], t.size[1])
        if excess * excess > most * t.norm[i]:
            chosen, most, its_excess = i, excess * excess / t.norm[i], excess
    return chosen, its_excess


@hot
def _entering(t: Tableau, i: int, excess: float, lower: Floats, upper: Floats) -> tuple[int, float]:
    """Harris's ratio test, and the excess that is left once the variables that it steps past have changed bounds."""
    row, sign = t.matrix[i], -1.0 if excess > 0 else 1.0
    while True:
        step = np.inf
        for j in range(t.size[1]):
            if abs(row[j]) > _LEAST_PIVOT and _room(t, j, sign * row[j], lower, upper) != 0:
                step = min(step, (max(0.0, t.reduced[j] * np.sign(sign * row[j])) + _DUAL_FEASIBLE) / abs(row[j]))
        chosen, largest = -1, _LEAST_PIVOT
        for j in range(t.size[1]):
            within = abs(row[j]) > largest and t.reduced[j] * np.sign(sign * row[j]) <= step * abs(row[j])
            if within and _room(t, j, sign * row[j], lower, upper) != 0:
                chosen, largest = j, abs(row[j])
        if chosen < 0:
            return chosen, excess
        move = _room(t, chosen, sign * row[chosen], lower, upper)
        if abs(move) * largest >= abs(excess) - _FEASIBLE:
            return chosen, excess
        t.nonbasic_value[chosen] += move
        excess += move * row[chosen]
        for other in range(t.size[0]):
            t.basic_value[other] += move * t.matrix[other, chosen]


@hot
def _room(t: Tableau, j: int, direction: float, lower: Floats, upper: Floats) -> float:
    return (upper[t.nonbasic[j]] if direction > 0 else lower[t.nonbasic[j]]) - t.nonbasic_value[j]


@hot
def _pivot(t: Tableau, i: int, j: int, excess: float) -> None:
    row, count = t.matrix[i], t.size[1]
    inverse = 1.0 / row[j]
    move, row[j] = -excess * inverse, -1.0
    for at in range(count):
        row[at] = -row[at] * inverse if abs(row[at]) > _ZERO else 0.0
    t.norm[i] = 0.0
    for other in range(t.size[0]):
        factor = t.matrix[other, j]
        if other != i and abs(factor) > _ZERO:
            t.matrix[other, j] = 0.0
            _add_multiple(t.matrix[other], row, factor, count)
            t.basic_value[other] += factor * move
            t.norm[other] = 0.0
    factor, t.reduced[j] = t.reduced[j], 0.0
    _add_multiple(t.reduced, row, factor, count)
    t.basic[i], t.nonbasic[j] = t.nonbasic[j], t.basic[i]
    t.basic_value[i], t.nonbasic_value[j] = t.nonbasic_value[j] + move, np.rint(t.basic_value[i] - excess)
