"""The linear program of one node of the search, in HiGHS: some of the pool's rows, and some of the columns.

Its *variables* are the program's columns, and then the activity of each row in the pool.
"""

from typing import Any, NamedTuple

import numpy as np
from highspy import HighsBasis, HighsModelStatus

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.solvers.highs import new_lp
from rdcmccc.solvers.kernels.flow import Flags
from rdcmccc.solvers.proof import pricing
from rdcmccc.solvers.proof.pool import RowPool
from rdcmccc.solvers.proof.program import Program

_PIVOTS = 20_000
_PRICED_COLUMNS = 60  # brought in at a time
_TRACE = 1e-6
_FAR = 1e7  # along a ray of duals; the best design costs about 1e4
_PIVOT_WORK, _FORK_WORK, _WEIGHT_WORK, _CALL_PIVOTS = 4e-6, 3.6e-5, 3.4e-9, 20  # the third for each weight in a pivot
_ENTRY_WORK, _ROUND_WORK, _PRICE_WORK = 2e-9, 2e-4, 1.2e-7


class Limit(NamedTuple):
    """The bounds that a branch puts on a variable."""

    variable: int
    lower: float
    upper: float


class Node(NamedTuple):
    """Enough to set a node's program up again. `allowed` has a bit for each column."""

    rows: Ints
    columns: Ints
    allowed: np.ndarray
    limits: tuple[Limit, ...] = ()
    basis: HighsBasis | None = None


class NodeLP:
    """Every column lies between 0 and 1, and `first` marks those that are the first way between their ends.

    A *relay row* says that a relay's first ways add up to twice one of its columns, or three times where all relays
    are `forks`. Its key in the pool is that column's place in the flattened `ends`.
    """

    def __init__(self, program: Program, first: Flags, forks: bool, scale: float, pool: RowPool) -> None:
        self._program, self._pool, self._served = program, pool, program.instance.pmu_count + 1
        self._cost, self._ends, self._width = program.columns.cost * scale, program.columns.ends, len(first)
        self._forks, self._relays = forks, pricing.forks(self._ends, first, program.site_count)
        self._relay_row, self._wanted = np.zeros(2 * self._width, dtype=np.int64), np.zeros(self._width)
        self._highs: Any = new_lp(steepest_edge=forks)
        self._highs.setOptionValue("simplex_scale_strategy", 0)
        self._highs.setOptionValue("dual_simplex_cost_perturbation_multiplier", 0.0)
        self._lower, self._upper, self._duals, self.values = np.zeros((4, self._width + len(pool.demand)))
        self.value = 0.0

    def node(self) -> Node:
        allowed = np.packbits(self._upper[: self._width] > 0)
        return Node(self.rows, self._columns, allowed, self._limits, self._highs.getBasis())

    def load(self, node: Node) -> None:
        self._highs.clearModel()
        self.rows: Ints = np.empty(0, dtype=np.int64)
        self._columns: Ints = self.rows
        self._limits: tuple[Limit, ...] = ()
        self._lower[: self._width], self._upper[self._width :] = 0.0, np.inf
        self._upper[: self._width] = np.unpackbits(node.allowed, count=self._width)
        self.restrict(node.limits)
        self.extend(node.columns, node.rows)
        if node.basis is not None:
            self._highs.setBasis(node.basis)

    def restrict(self, limits: tuple[Limit, ...]) -> None:
        """Each variable must be in the program, unless it is a column that is kept at 0."""
        self._limits += limits
        for variable, lower, upper in limits:
            self._set_bounds(variable, max(self._lower[variable], lower), min(self._upper[variable], upper))

    def _set_bounds(self, variable: int, lower: float, upper: float) -> None:
        self._lower[variable], self._upper[variable] = lower, upper
        for at in (self._columns == variable).nonzero()[0]:
            self._highs.changeColBounds(at, lower, upper)
        for at in (self.rows == variable - self._width).nonzero()[0]:
            self._highs.changeRowBounds(at, lower, upper)

    def extend(self, columns: Ints, rows: Ints) -> None:
        """Bring in these columns, which must be new, and those of these rows that are."""
        pool, present = self._pool, set(self.rows.tolist())
        rows = np.array([row for row in dict.fromkeys(rows.tolist()) if row not in present], dtype=np.int64)
        pool.touch(rows)
        self._set_demands(rows)
        bounds, entries = (self._lower[columns], self._upper[columns]), self._sparse(pool.by_column, columns, self.rows)
        self._highs.addCols(len(columns), self._cost[columns], *bounds, *entries)
        self._columns, self.rows = np.concatenate([self._columns, columns]), np.concatenate([self.rows, rows])
        bounds = self._lower[self._width + rows], self._upper[self._width + rows]
        self._highs.addRows(len(rows), *bounds, *self._sparse(pool.weights, rows, self._columns))

    def _sparse(self, matrix: pricing.Weights, lines: Ints, places: Ints) -> tuple[Any, ...]:
        self._program.spend(_ENTRY_WORK * len(lines) * len(places))
        return pricing.entries(matrix, lines, places)

    def _set_demands(self, rows: Ints) -> None:
        """Take them from the pool afresh, since it may have put other rows under these numbers."""
        self._lower[self._width + rows] = self._pool.demand[rows]
        for variable, lower, _ in self._limits:
            self._lower[variable] = max(self._lower[variable], lower)

    def relay_rows(self, x: Floats, coming: Ints) -> Ints:
        """The relay rows that these values break, and among forks those of the columns that are coming in."""
        pool, graph, first, least = self._pool, self._program.graph, self._relays.first, 2.0 + self._forks
        (used,), coming = (x > _TRACE).nonzero(), coming if self._forks else coming[:0]
        degrees = np.bincount(self._ends[used].ravel(), (x[used] * first[used]).repeat(2))
        broken = least * x[used, None] > degrees[self._ends[used]] + 10 * _TRACE
        keys = np.concatenate([(2 * used[:, None] + [0, 1])[broken], 2 * coming, 2 * coming + 1], dtype=np.int64)
        keys = keys[self._ends.ravel()[keys] >= self._served]
        known = pool.key[self._relay_row[keys]] == keys
        pool.touch(np.concatenate([self.rows, self._relay_row[keys[known]]]))
        for key in keys[~known].tolist():
            column, site = key // 2, self._ends[key // 2, key % 2]
            own = graph.column[graph.first[site] : graph.first[site + 1]]
            self._relay_row[key] = pool.add((own, first[own] - least * (own == column), 0.0), key)
        return self._relay_row[keys]

    def _run(self, cutoff: float, pivots: int) -> HighsModelStatus:
        highs = self._highs
        highs.setOptionValue("objective_bound", cutoff)
        highs.setOptionValue("simplex_iteration_limit", pivots)
        highs.run()
        pivots, size = max(0, highs.getInfoValue("simplex_iteration_count")[1]), highs.getNumNz()
        self._program.spend((_CALL_PIVOTS + pivots) * (_PIVOT_WORK + _FORK_WORK * self._forks + _WEIGHT_WORK * size))
        return highs.getModelStatus()

    def solve(self, cutoff: float) -> bool:
        """Whether it was solved. If not, the duals still give a bound, most often one past the cutoff."""
        status, rows = self._run(cutoff, _PIVOTS), self._width + self.rows
        solution, self.value = self._highs.getSolution(), self._highs.getObjectiveValue()
        self.values = np.zeros(len(self._lower))
        if solution.dual_valid:
            self.values[self._columns], self.values[rows] = solution.col_value, solution.row_value
            self._duals[self._columns], self._duals[rows] = solution.col_dual, solution.row_dual
        if status == HighsModelStatus.kInfeasible:
            ray = self._highs.getDualRay()[2]
            self._duals[rows] = _FAR * ray / (np.abs(ray).max(initial=0) or 1)
        return status == HighsModelStatus.kOptimal

    def price(self, cutoff: float) -> tuple[float, Ints]:
        """The bound over all columns, and those that would lower it. Bars those that would take it past the cutoff."""
        relays, width, bounds = self._relays, self._width, (self._lower, self._upper)
        relays.absent[self._served :] = self._forks
        relays.absent[self._ends[self._columns]] = False
        self._set_demands(self.rows)
        self._program.spend(_ROUND_WORK + _PRICE_WORK * width)
        bound = pricing.price(self._pool.weights, self.rows, self._duals, self._cost, *bounds, relays, self._wanted)
        if bound < cutoff:
            self._upper[:width][(relays.extra > cutoff - bound) & (self._lower[:width] == 0)] = 0.0
        for column in self._columns[self.values[self._columns] > self._upper[self._columns] + _TRACE]:
            self._set_bounds(column, self._lower[column], self._upper[column])
        self._wanted[self._columns] = 0.0
        (wanted,) = (self._wanted < -_TRACE).nonzero()
        return bound, wanted[np.argsort(self._wanted[wanted])[:_PRICED_COLUMNS]]

    def trim(self, spare: int, lasting: Ints) -> None:
        """Drop the slack rows but for the `lasting`, and the idle columns that are barred or past the `spare` best."""
        rows, columns, basic = self._width + self.rows, self._columns, self._highs.getBasicVariables()[1]
        is_basic = np.zeros(len(self._lower), dtype=bool)
        is_basic[columns[basic[basic >= 0]]] = is_basic[rows[-1 - basic[basic < 0]]] = True
        is_basic[self._width + lasting] = is_basic[[v for v, _, _ in self._limits if v >= self._width]] = False
        slack = is_basic[rows] & ((self.values[rows] > self._lower[rows] + _TRACE) | (self._pool.key[self.rows] >= 0))
        (idle,) = (~is_basic[columns] & (self.values[columns] == 0)).nonzero()
        barred = self._upper[columns[idle]] == 0
        furthest = idle[~barred][np.argsort(self._duals[columns[idle[~barred]]])[spare:]]
        dropped = np.sort(np.concatenate([idle[barred], furthest]))
        self._highs.deleteRows(int(slack.sum()), slack.nonzero()[0])
        self._highs.deleteCols(len(dropped), dropped)
        self.rows, self._columns = self.rows[~slack], np.delete(columns, dropped)

    def probe(self, limits: tuple[Limit, ...], cutoff: float, pivots: int) -> float:
        """The value that a few pivots reach under these limits, which are then lifted."""
        basis, standing = self._highs.getBasis(), self._limits
        before = [(variable, self._lower[variable], self._upper[variable]) for variable, _, _ in limits]
        self.restrict(limits)
        hopeless = self._run(cutoff, pivots) == HighsModelStatus.kInfeasible
        value, self._limits = cutoff if hopeless else min(cutoff, self._highs.getObjectiveValue()), standing
        for bounds in before:
            self._set_bounds(*bounds)
        self._highs.setBasis(basis)
        return value
