"""The linear program of one node of the search: a few of the pool's rows and of the columns, in a tableau."""

from typing import NamedTuple

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.solvers.proof.dense import pricing, simplex
from rdcmccc.solvers.proof.dense.pool import RowPool
from rdcmccc.solvers.proof.program import Program
from rdcmccc.solvers.proof.walks import Flags

_PIVOTS = 5_000
_PERTURBATION = 1e-6  # added to costs at random, against ties; the best design costs about 1e4
_PRICED_COLUMNS = 40  # brought in at a time
_TRACE = 1e-6
_SOLVE_WORK, _TABLEAU_WORK, _PRICE_WORK, _PROBE_WORK = 5e-4, 1e-9, 1.5e-8, 7e-9
_ROOM = 64  # rows and columns by which the tableau grows


class Limit(NamedTuple):
    """The bounds that a branch puts on a variable: a column, or the pool's row of that number plus the width."""

    variable: int
    lower: float
    upper: float


class NodeState(NamedTuple):
    """Enough to set a node's program up again. `allowed` has a bit for each column."""

    rows: Ints
    columns: Ints
    allowed: np.ndarray
    limits: tuple[Limit, ...]


class NodeLP:
    """Every column lies between 0 and 1, and `first` marks those that are the first way between their ends.

    A fork row says that a relay's first ways add up to three times one of its columns. Its key in the pool is that
    column's place in the flattened `ends`. The `lasting` rows stay even while they are slack.
    """

    def __init__(self, program: Program, first: Flags, scale: float, pool: RowPool) -> None:
        self._program, self._pool, self._served = program, pool, program.instance.pmu_count + 1
        self._cost, self._ends, self._width = program.columns.cost * scale, program.columns.ends, len(first)
        self._perturbed = self._cost + np.random.default_rng(1).uniform(0, _PERTURBATION, self._width)
        self._forks = pricing.forks(self._ends, first, program.site_count)
        self._fork_row = np.zeros(2 * self._width, dtype=np.int64)
        self._tableau, self._trial, self._marked = (simplex.empty(_ROOM, _ROOM) for _ in range(3))
        self._lower, self._upper, self._duals = np.zeros((3, self._width + len(pool.demand)))
        self._wanted = np.zeros(self._width)
        self._limits: tuple[Limit, ...] = ()
        self.lasting = np.empty(0, dtype=np.int64)
        self.value = 0.0

    def load(self, state: NodeState) -> None:
        self._tableau.size[:] = 0
        self._set_bounds(state)
        self.extend(state.columns, state.rows)

    def refresh(self) -> None:
        """Build the same program anew, without the rounding errors that the tableau has gathered."""
        self.load(self._snapshot())

    def _snapshot(self) -> NodeState:
        return NodeState(*self._present(), np.packbits(self._upper[: self._width] > 0), self._limits)

    def _set_bounds(self, state: NodeState) -> None:
        width = self._width
        self._lower[:width], self._lower[width:] = 0.0, self._pool.demand
        self._upper[:width], self._upper[width:] = np.unpackbits(state.allowed, count=width), np.inf
        self._limits = ()
        self.restrict(state.limits)

    def restrict(self, limits: tuple[Limit, ...]) -> None:
        """Each variable must be in the tableau, unless it is a column that is kept at 0."""
        for variable, lower, upper in limits:
            self._lower[variable] = max(self._lower[variable], lower)
            self._upper[variable] = min(self._upper[variable], upper)
        self._limits += limits

    def state(self) -> NodeState:
        """Without the relays that are idle and that pricing would not bring back."""
        rows, columns = self._present()
        idle = self._degrees(self.values()[: self._width]) < _TRACE
        idle[: self._served] = False
        self._price(rows[~self._of_relays(rows, idle)], idle)
        idle[self._ends[self._wanted < 0]] = False
        rows, columns = rows[~self._of_relays(rows, idle)], columns[~idle[self._ends[columns]].any(axis=1)]
        return NodeState(rows, columns, np.packbits(self._upper[: self._width] > 0), self._limits)

    def _of_relays(self, rows: Ints, relays: Flags) -> Flags:
        keys = self._pool.key[rows]
        return (keys >= 0) & relays[self._ends.ravel()[keys]]

    def mark(self) -> NodeState:
        """Remember the tableau, for `go_back` with what this returns."""
        simplex.copy(self._tableau, self._marked)
        return self._snapshot()

    def go_back(self, mark: NodeState) -> None:
        simplex.copy(self._marked, self._tableau)
        self._set_bounds(mark)

    def _present(self) -> tuple[Ints, Ints]:
        t = self._tableau
        variables = np.concatenate([t.basic[: t.size[0]], t.nonbasic[: t.size[1]]])
        return variables[variables >= self._width] - self._width, variables[variables < self._width]

    def _make_room(self, rows: int, columns: int) -> None:
        needed, room = self._tableau.size + np.array([rows, columns]), self._tableau.matrix.shape
        if (needed > room).any():
            old = self._tableau, self._marked
            shape = np.maximum(room, needed + _ROOM).tolist()
            self._tableau, self._trial, self._marked = (simplex.empty(*shape) for _ in range(3))
            simplex.copy(old[0], self._tableau)
            simplex.copy(old[1], self._marked)

    def extend(self, columns: Ints, rows: Ints) -> None:
        """Bring in these columns, which must be new, and those of these rows that are."""
        rows = np.array(sorted(set(rows.tolist()).difference(self._present()[0].tolist())), dtype=np.int64)
        self._make_room(len(rows), len(columns))
        self._pool.touch(rows)
        self._set_demands(rows)
        simplex.add_columns(self._tableau, self._pool.by_column, self._perturbed, columns)
        simplex.add_rows(self._tableau, self._pool.weights, rows)

    def _set_demands(self, rows: Ints) -> None:
        """Take them from the pool afresh, since it may have put other rows under these numbers."""
        self._lower[self._width + rows] = self._pool.demand[rows]
        for variable, lower, _ in self._limits:
            self._lower[variable] = max(self._lower[variable], lower)

    def _degrees(self, x: Floats) -> Floats:
        used = np.flatnonzero(x > 0)
        return np.bincount(self._ends[used].ravel(), x[used].repeat(2), self._program.site_count).astype(float)

    def fork_rows(self, x: Floats, coming: Ints) -> Ints:
        """The fork rows that these values break, and those of the columns that are coming in."""
        used = np.flatnonzero(x > _TRACE)
        broken = 3 * x[used, None] > self._degrees(x * self._forks.first)[self._ends[used]] + 10 * _TRACE
        keys = np.concatenate([(2 * used[:, None] + [0, 1])[broken], 2 * coming, 2 * coming + 1]).astype(np.int64)
        keys = keys[self._ends.ravel()[keys] >= self._served]
        known = self._pool.key[self._fork_row[keys]] == keys
        self._pool.touch(np.concatenate([self._present()[0], self._fork_row[keys[known]]]))
        graph = self._program.graph
        for key in keys[~known].tolist():
            column, site = key // 2, self._ends[key // 2, key % 2]
            own = graph.column[graph.first[site] : graph.first[site + 1]]
            self._fork_row[key] = self._pool.add((own, self._forks.first[own] - 3.0 * (own == column), 0.0), key)
        return self._fork_row[keys]

    def solve(self, cutoff: float) -> bool:
        """Whether it was solved. If not, the duals still give a bound, most often one past the cutoff."""
        status, self.value = simplex.solve(self._tableau, self._lower, self._upper, cutoff, _PIVOTS, self._duals)
        self._program.spend(_SOLVE_WORK + _TABLEAU_WORK * int(self._tableau.size.prod()) ** 1.25)
        return status == simplex.SOLVED

    def values(self) -> Floats:
        """Of all variables; 0 for those that are not in the tableau."""
        t, values = self._tableau, np.zeros(len(self._lower))
        values[t.basic[: t.size[0]]] = t.basic_value[: t.size[0]]
        values[t.nonbasic[: t.size[1]]] = t.nonbasic_value[: t.size[1]]
        return values

    def _price(self, rows: Ints, absent: Flags) -> float:
        self._forks.absent[:] = absent
        self._set_demands(rows)
        bounds = self._lower, self._upper
        self._program.spend(_PRICE_WORK * self._width)
        return pricing.price(self._pool.weights, rows, self._duals, self._cost, *bounds, self._forks, self._wanted)

    def price(self, cutoff: float) -> tuple[float, Ints]:
        """The bound over all columns, and those that would lower it. Bars those that would take it past the cutoff."""
        rows, columns = self._present()
        absent = np.arange(self._program.site_count) >= self._served
        absent[self._ends[columns]] = False
        bound = self._price(rows, absent)
        if bound < cutoff:
            self._upper[: self._width][(self._forks.extra > cutoff - bound) & (self._lower[: self._width] == 0)] = 0.0
        self._wanted[columns] = 0.0
        wanted = np.flatnonzero(self._wanted < -_PERTURBATION)
        return bound, wanted[np.argsort(self._wanted[wanted])[:_PRICED_COLUMNS]]

    def trim(self, spare: int) -> None:
        """Drop the rows that are slack, and the idle columns that are barred or furthest from being of use."""
        t, width = self._tableau, self._width
        basic, nonbasic = t.basic[: t.size[0]], t.nonbasic[: t.size[1]]
        droppable = np.arange(len(self._lower)) >= width
        droppable[width + self.lasting] = droppable[[limit.variable for limit in self._limits]] = False
        slack = t.basic_value[: len(basic)] > self._lower[basic] + _TRACE
        slack |= (basic >= width) & (self._pool.key[(basic - width).clip(0)] >= 0)
        idle = np.flatnonzero((nonbasic < width) & (t.nonbasic_value[: len(nonbasic)] == 0))
        barred = self._upper[nonbasic[idle]] == 0
        furthest = idle[~barred][np.argsort(t.reduced[idle[~barred]])[spare:]]
        simplex.drop(t, np.flatnonzero(slack & droppable[basic]), np.sort(np.concatenate([idle[barred], furthest])))

    def probe(self, limits: tuple[Limit, ...], cutoff: float, pivots: int) -> float:
        """The value that a few pivots reach under these limits, which are then lifted."""
        variables = [limit.variable for limit in limits]
        before = self._lower[variables], self._upper[variables], self._limits
        self.restrict(limits)
        simplex.copy(self._tableau, self._trial)
        value = simplex.solve(self._trial, self._lower, self._upper, cutoff, pivots, self._duals)[1]
        self._lower[variables], self._upper[variables], self._limits = before
        self._program.spend(_PROBE_WORK * int(self._tableau.size.prod()))
        return min(value, cutoff)
