"""The order in which to build, in numbers alone. A lot is a set of sections that the same routes use.

With x[l, t] = 1 if lot l stands after year t, and z[r, t] = 1 if route r is whole by then:

    maximise    the sum over PMUs p and years t of weight[p] * (connected[p, t] + complete[p, t])
    subject to  the sum of cost[l] * x[l, t] <= the money of the years up to t
                x[l, t] <= x[l, t + 1], and x[l, t] = 1 from the year in which l is due
                z[r, t] <= x[l, t] for each lot l on route r
                connected[p, t] <= the sum of z over p's routes, and complete[p, t] <= each of them

Routes that leave a center the same way share their z for that part, which makes the program several times smaller.
A large program for all years is slow, and what it finds in that time is no better than this: solve for the middle year
alone, then for the middle of each half, and so on; and at last solve each year again between its two neighbours.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_diag, csr_array, eye_array, hstack, kron, vstack

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.runtime.child import Child, Parent

Lots = tuple[int, ...]

_SLACK = 1e-9  # the share by which HiGHS may exceed the money
_MOST_LOT_YEARS = 150  # in one program, unless one year alone has more lots
_GAP = 0.01
_MOST_NODES = 200  # a limit of work and not of time, so that the order is the same on any machine


class Demand(NamedTuple):
    """A PMU's weight, and the lots on each of its routes, from the center outward."""

    weight: float
    routes: tuple[Lots, ...]


class Works(NamedTuple):
    """`money[t]` is what years 1 to t have together. The last pays for all, and each for all that is `due` by then."""

    costs: Floats
    due: Ints
    demands: Sequence[Demand]
    money: Floats


def years_in_a_child(works: Works) -> Ints:
    """`best_years`, from a process of its own, since HiGHS may have run in this one with another number of threads."""
    if len(works.money) <= 2:
        return works.due
    with Child(_send_years, works) as child:
        while not (found := child.receive()):
            pass
    years: Ints = found[0]
    return years


def _send_years(parent: Parent, works: Works) -> None:
    parent.send(best_years(works))


def best_years(works: Works) -> Ints:
    """The year by which each lot stands."""
    last = len(works.money) - 1
    years = np.full(len(works.costs), last)
    intervals = [(0, last)]
    while intervals:
        start, end = intervals.pop()
        if end - start > 1 and (lots := int((years == end).sum())):
            count = min(end - start - 1, max(1, _MOST_LOT_YEARS // lots))
            marks = np.linspace(start, end, count + 2).round().astype(np.int64)
            years = _reordered(works, years, marks)
            intervals += pairwise(marks.tolist())
    if (last - 1) * len(years) > _MOST_LOT_YEARS and last > 2:
        for start in range(last - 2):
            years = _reordered(works, years, np.arange(start, start + 3))
    return years


def _reordered(works: Works, years: Ints, marks: Ints) -> Ints:
    """The years, with the lots that come after `marks[0]` and by `marks[-1]` shared out anew among `marks[1:]`."""
    lots = (years > marks[0]) & (years <= marks[-1])
    found = np.where(lots, marks[-1], years)
    found[lots] = _years_among(_part(works, found, marks[-1]), marks, years[lots])
    return found


def _part(works: Works, years: Ints, year: int) -> Works:
    """The lots of one year, numbered anew, with the routes that they finish and the money that earlier lots leave."""
    lots = np.flatnonzero(years == year)
    numbers, year_of = {lot: number for number, lot in enumerate(lots.tolist())}, [*years.tolist(), year + 1]
    never = len(numbers)  # stands for any later lot, also in the parts of a part
    demands = [
        Demand(
            weight,
            tuple(tuple(numbers.get(lot, never) for lot in route if year_of[lot] >= year) for route in routes),
        )
        for weight, routes in works.demands
    ]
    return Works(works.costs[lots], works.due[lots], demands, works.money - works.costs[years < year].sum())


def _goals(works: Works) -> Iterator[tuple[float, bool, list[Lots]]]:
    """What can still be gained: its weight, whether it takes all of the routes or any one, and those routes."""
    for weight, routes in works.demands:
        open_routes = [route for route in routes if route]
        possible = [route for route in open_routes if max(route) < len(works.costs)]
        if weight and possible and len(open_routes) == len(routes):
            yield weight, False, possible
        if weight and possible and len(possible) == len(open_routes):
            yield weight, True, possible


def _one_year(works: Works) -> tuple[csr_array, Floats]:
    """The rows of one year, each of which is at most 0, and the gain of each column. The lots' columns come first."""
    gains, rows = [0.0] * len(works.costs), list[tuple[int, ...]]()
    steps: dict[tuple[int, int], int] = {}

    def column(gain: float = 0.0) -> int:
        gains.append(gain)
        return len(gains) - 1

    def whole(route: Lots) -> int:
        before = route[0]
        for lot in route[1:]:
            if (before, lot) not in steps:
                steps[before, lot] = own = column()
                rows.extend([(own, before), (own, lot)])
            before = steps[before, lot]
        return before

    for weight, needs_all, routes in _goals(works):
        ends = sorted(set(map(whole, routes)))
        if len(ends) == 1:
            gains[ends[0]] += weight
        else:
            own = column(weight)
            rows += [(own, end) for end in ends] if needs_all else [(own, *ends)]
    starts = np.cumsum([0, *map(len, rows)])
    signs = np.full(starts[-1], -1.0)
    signs[starts[:-1]] = 1.0
    columns = np.array([own for row in rows for own in row], dtype=np.int64)
    return csr_array((signs, columns, starts), shape=(len(rows), len(gains))), np.array(gains)


def _years_among(works: Works, marks: Ints, start: Ints) -> Ints:
    """For each lot, the first of the years `marks[1:]` by which it stands. The search begins with `start`."""
    import highspy

    rows, gains = _one_year(works)
    years, lots, width = marks[1:-1], len(works.costs), len(gains)
    if not gains.any():
        return marks[np.searchsorted(marks, works.due).clip(1, len(marks) - 1)]
    own_lots, scale = eye_array(lots, width), works.costs.sum() or 1.0
    growing = kron(eye_array(len(years) - 1, len(years)) - eye_array(len(years) - 1, len(years), k=1), own_lots)
    spending, limits = [], []
    for year in years.tolist():  # what stands by then must leave each later year the money for what is due
        dates = sorted({year, *(due for due in works.due.tolist() if year < due < marks[-1])})
        optional = csr_array(np.array([works.costs * (works.due > date) / scale for date in dates]))
        spending.append(hstack([optional, csr_array((len(dates), width - lots))]))
        limits += [max(0, works.money[date] - works.costs[works.due <= date].sum()) / scale for date in dates]
    matrix = csr_array(vstack([block_diag([rows] * len(years)), growing, block_diag(spending)]))
    upper = np.concatenate([np.zeros(matrix.shape[0] - len(limits)), limits])
    least = np.zeros((len(years), width))
    least[:, :lots] = works.due <= years[:, None]
    lot_columns = (width * np.arange(len(years))[:, None] + np.arange(lots)).ravel().astype(np.int32)
    lasting = (marks[2:] - marks[:-2]) / 2  # the years for which each stands

    highs = highspy.Highs()
    settings = {"output_flag": False, "threads": 1, "mip_rel_gap": _GAP, "mip_max_nodes": _MOST_NODES}
    settings |= {"mip_pscost_minreliable": 0}  # strong branching would take most of the time
    for name, value in {**settings, "mip_feasibility_tolerance": _SLACK}.items():
        highs.setOptionValue(name, value)
    highs.addVars(least.size, least.ravel(), np.ones(least.size))
    highs.changeColsCost(least.size, np.arange(least.size), -np.outer(lasting, gains / gains.max()).ravel())
    highs.changeColsIntegrality(len(lot_columns), lot_columns, np.ones(len(lot_columns), dtype=np.uint8))
    highs.addRows(
        len(upper), np.full(len(upper), -np.inf), upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data
    )
    order = nearest_first(works, np.minimum(start, works.due))
    spent = np.empty(lots)
    spent[order] = works.costs[order].cumsum()
    standing = (spent <= works.money[years, None]) | (works.due <= years[:, None])
    highs.setSolution(len(lot_columns), lot_columns, standing.ravel().astype(float))
    highs.run()
    if highs.getSolution().value_valid:
        standing = np.reshape(highs.getSolution().col_value, least.shape)[:, :lots] > 0.5
    return marks[1:][(~standing).sum(axis=0)]


def nearest_first(works: Works, years: Ints) -> list[int]:
    """All lots in order: year by year, and within a year toward the gain that has the least left to pay.

    The cost of a lot is shared by all the gains that wait for it, so a dear trunk comes early if many hang on it.
    """
    order: list[int] = []
    for year in np.unique(years).tolist():
        part, lots = _part(works, years, year), np.flatnonzero(years == year)
        goals, weights, needs = [], [], []
        for goal, (weight, needs_all, routes) in enumerate(_goals(part)):
            for own in [tuple(dict.fromkeys(lot for route in routes for lot in route))] if needs_all else routes:
                goals.append(goal)
                weights.append(weight)
                needs.append(own)
        columns = np.array([lot for own in needs for lot in own], dtype=np.int64)
        uses = csr_array((np.ones(len(columns)), columns, np.cumsum([0, *map(len, needs)])), (len(needs), len(lots)))
        left, waiting, goal_of, weight_of = part.costs.copy(), np.arange(len(needs)), np.array(goals), np.array(weights)
        built, users = dict[int, None](), uses.T.tocsr()
        while len(waiting):
            sharing = users @ np.bincount(waiting, weight_of[waiting], len(needs))
            nearest = waiting[(uses @ (left / sharing.clip(_SLACK)))[waiting].argmin()]
            built.update(dict.fromkeys(needs[nearest]))
            left[list(needs[nearest])] = 0.0
            waiting = waiting[goal_of[waiting] != goal_of[nearest]]
        order += lots[list(built | dict.fromkeys(range(len(lots))))].tolist()
    return order
