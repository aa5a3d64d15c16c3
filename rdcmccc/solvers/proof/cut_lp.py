"""The linear relaxation, in HiGHS: rows come in as they are broken, and columns as they are priced."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.model.tolerances import OPTIMALITY_GAP
from rdcmccc.solvers.core.run import RunHandle
from rdcmccc.solvers.highs import new_lp, solve_lp
from rdcmccc.solvers.proof import cuts
from rdcmccc.solvers.proof.cuts import AnyCut, DelayCuts
from rdcmccc.solvers.proof.ear_cuts import EarCuts
from rdcmccc.solvers.proof.graph import ColumnGraph
from rdcmccc.solvers.proof.parity_cuts import parity_cuts, parity_matters
from rdcmccc.solvers.proof.program import LPPoint, Program

_NEIGHBOURS = 6
_FAVOURED = 20_000  # the columns of least reduced cost, among which delay cuts are made minimal
_IDLE_ROUNDS = 4  # a row that has been idle this long is dropped
_SCALED_COST = 1e3  # of the best design per PMU, since HiGHS's tolerances are absolute
_PRICING_ROUNDS = 5  # while rounds are quick, as they are without delay cuts
_COLUMNS_PER_ROUND = 100_000  # pricing this many takes about as long as a quick round
_ROUND_CUTS = 25  # delay cuts, which are sought in a round that finds fewer of other kinds
_DELAY_ROUNDS = 5  # and once in so many rounds
_MOST_CUTS = 150  # of all kinds; with more, the LP slows more than the bound rises
_PATIENCE_ROUNDS = 10
_MARGIN = 0.02  # by which a cut must be broken, once delay cuts are in play
_FIRST_CREEP, _LAST_CREEP = 0.1, 1e-3
_ROW_WORK, _SITE_WORK, _WEIGHT_WORK, _COLUMN_WORK = 1.2e-5, 3e-10, 1e-8, 5e-8


class Relaxation(NamedTuple):
    """No design costs less than `bound`, nor one that uses column j less than `bound + reduced[j]`.

    `cuts` are those that the bound rests on, but for the degree of each site.
    """

    bound: float
    reduced: Floats
    cuts: list[AnyCut]


def cutoff(best_cost: float) -> float:
    """Only designs below this are sought; showing that there is none proves the best one optimal."""
    return best_cost * (1 - OPTIMALITY_GAP / 4)


def promising(root: Relaxation, best_cost: float) -> Ints:
    """The columns that a design below the cutoff may use, the most promising first."""
    columns = np.flatnonzero(root.bound + root.reduced <= best_cost)
    return columns[np.argsort(root.reduced[columns], kind="stable")]


class CutLP:
    def __init__(self, program: Program, handle: RunHandle) -> None:
        self._program, self._handle = program, handle
        self._rng = np.random.default_rng(1)
        self._ear_cuts = EarCuts(program, self._rng)
        self._scale = _SCALED_COST * program.instance.pmu_count / (handle.best_cost or 1.0)
        self._highs = new_lp(steepest_edge=parity_matters(program))  # which pays where rounds take many pivots
        self._columns = np.empty(0, dtype=np.int64)
        self._cuts: list[AnyCut] = []
        self._places = np.empty(0, dtype=np.int32)  # of the cuts among the rows; the others each limit two twins
        self._idle = np.empty((0, 2), dtype=np.int64)  # for each row, the rounds that it has been slack, and unpriced
        self._value, self._duals = 0.0, np.empty(0)
        self._reduced = program.columns.cost
        self._creep = _FIRST_CREEP if program.site_count > program.instance.pmu_count + 1 else 0.0
        self.best = Relaxation(0.0, program.columns.cost[program.twins :], [])
        self._add_columns(self._first_columns())
        self._add_rows(cuts.degree_cuts(program))
        self._lasting = len(self._cuts)

    def tighten(self, least_gain: float = 0.0, most_rounds: float = math.inf) -> None:
        """Add cuts and columns until there are none, or the last few rounds closed less than this share of the gap.

        With no `least_gain`, only side cuts are looked for.
        """
        values: list[float] = []  # of the LP, in each round
        wide = len(self._reduced) // _COLUMNS_PER_ROUND
        pricing_rounds = 1 + (wide > 0) if least_gain else max(_PRICING_ROUNDS, wide)
        delay_cuts = self._delay_cuts() if least_gain else None
        while not self._handle.over and self.best.bound < self._handle.best_cost * (1 - 1e-7):
            if (x := self._solve()) is None:
                return
            values.append(self._value)
            gap, last = self._handle.best_cost - self._value, len(values) >= most_rounds
            earlier = max(values[:-_PATIENCE_ROUNDS], default=-math.inf)
            if last or gap <= 0 or (least_gain and max(values) - earlier < least_gain * gap):
                found = []
            elif delay_cuts is None:
                found = self._side_cuts(x)
            else:
                found = self._all_cuts(x, delay_cuts, len(values) % _DELAY_ROUNDS == 0)
            if not found or len(values) % pricing_rounds == 0:
                priced = self._price()
                if last or (not found and not len(priced)):
                    return
                self._drop_idle_rows(unpriced_too=bool(least_gain and found))  # else the LP could go in circles
                self._add_columns(priced)
                delay_cuts = self._delay_cuts() if least_gain else None
            self._add_rows(found)

    def _side_cuts(self, x: Floats) -> list[AnyCut]:
        """Among relays, the least cuts of x itself are many and shallow. A creep on every column finds deep ones."""
        program = self._program
        while self._creep > _LAST_CREEP:
            padded = x.copy()
            padded[self._columns] += self._creep
            if deep := cuts.side_cuts(program, LPPoint.of(program, padded), 1e-4, self._rng):
                return [*deep]
            self._creep /= 2
        return [*cuts.side_cuts(program, LPPoint.of(program, x), 1e-4, self._rng)]

    def _all_cuts(self, x: Floats, delay_cuts: DelayCuts, delay_due: bool) -> list[AnyCut]:
        """Of many, those that x lies furthest beyond."""
        program, point = self._program, LPPoint.of(self._program, x)
        found: list[AnyCut] = [*cuts.side_cuts(program, point, _MARGIN, self._rng)]
        found += parity_cuts(program, point, _MARGIN, self._rng) + self._ear_cuts.cuts(point, _MARGIN)
        if delay_due or len(found) < _ROUND_CUTS:
            found += delay_cuts.find(point, _MARGIN, _ROUND_CUTS, lambda: self._handle.over)
        if len(found) <= _MOST_CUTS:
            return found
        own, rows = x[self._columns], self._rows(found, self._graph)
        beyond = [
            (cut.demand - own[at] @ by) / math.sqrt(1 + by @ by) for cut, (at, by) in zip(found, rows, strict=True)
        ]
        return [found[at] for at in np.unique(np.negative(beyond), return_index=True)[1][:_MOST_CUTS]]

    def _delay_cuts(self) -> DelayCuts:
        reduced = self._reduced
        favoured = np.arange(len(reduced))
        if len(reduced) > _FAVOURED:
            favoured = np.union1d(np.argpartition(reduced, _FAVOURED)[:_FAVOURED], self._columns)
        order = np.lexsort((self._program.columns.delay[favoured], reduced[favoured].clip(0)))
        return DelayCuts(self._program, favoured[order], self._rng)

    def _first_columns(self) -> Ints:
        """Each site's cheapest columns, and each PMU's cheapest to other PMUs."""
        program = self._program
        if len(program.origin) <= _NEIGHBOURS * program.site_count:
            return np.arange(len(program.origin))
        graph, cost, served = program.graph, program.columns.cost, program.instance.pmu_count + 1
        count = max(_NEIGHBOURS, 2 * program.instance.most_routes)
        chosen = []
        for site in range(program.site_count):
            arcs = slice(graph.first[site], graph.first[site + 1])
            own = graph.column[arcs]
            for columns in (own, own[graph.head[arcs] < served]) if site < served else (own,):
                chosen.append(columns[np.argsort(cost[columns], kind="stable")[:count]])
        return np.unique(np.concatenate(chosen))

    def _rows(self, found: Sequence[AnyCut], graph: ColumnGraph) -> list[tuple[Ints, Floats]]:
        rows = [cut.row(graph, self._program.home) for cut in found]
        self._spend_on(len(rows), sum(len(columns) for columns, _ in rows))
        return rows

    def _spend_on(self, rows: int, weights: int) -> None:
        self._handle.spend(rows * (_ROW_WORK + _SITE_WORK * self._program.site_count) + _WEIGHT_WORK * weights)

    def _add_columns(self, columns: Ints) -> None:
        if not len(columns):
            return
        program = self._program
        if twins := program.twins:
            columns = np.add.outer(np.unique(columns % twins), np.array([0, twins])).ravel()
        graph, count = program.graph_of(columns), len(columns)
        starts, places, weights = _stack(self._rows(self._cuts, graph))
        order = np.argsort(places, kind="stable")
        rows = np.repeat(self._places, np.diff(starts))[order]
        firsts = np.searchsorted(places[order], np.arange(count)).astype(np.int32)
        cost, upper = program.columns.cost[columns] * self._scale, np.full(count, float(program.most))
        lower = np.where(cost > 0, 0.0, upper)  # left to HiGHS, free links would come in one cut at a time
        self._highs.addCols(count, cost, lower * (not twins), upper, len(rows), firsts, rows, weights[order])
        if twins:
            own = np.arange(count, dtype=np.int32)
            self._highs.addRows(count // 2, lower[::2], upper[::2], count, own[::2], own + len(self._columns), upper)
        self._columns = np.concatenate([self._columns, columns])
        self._graph = program.graph_of(self._columns)

    def _add_rows(self, found: Sequence[AnyCut]) -> None:
        starts, places, weights = _stack(self._rows(found, self._graph))
        demands, count = np.array([cut.demand for cut in found]), len(found)
        self._places = np.append(self._places, self._highs.getNumRow() + np.arange(count, dtype=np.int32))
        self._highs.addRows(count, demands, np.full(count, math.inf), len(places), starts[:-1], places, weights)
        self._cuts += found
        self._idle = np.concatenate([self._idle, np.zeros((count, 2), dtype=np.int64)])

    def _drop_idle_rows(self, unpriced_too: bool) -> None:
        idle = self._idle[:, int(unpriced_too)] >= _IDLE_ROUNDS
        idle[: self._lasting] = False
        self._highs.deleteRows(int(idle.sum()), self._places[idle])
        self._places = (self._places - np.cumsum(idle, dtype=np.int32))[~idle]
        self._cuts = [cut for cut, dropped in zip(self._cuts, idle.tolist(), strict=True) if not dropped]
        self._idle = self._idle[~idle]

    def _solve(self) -> Floats | None:
        """The use of every column; None if HiGHS fails."""
        while not solve_lp(self._highs, self._handle):
            if self._handle.over or not len(missing := self._missing_columns()):
                return None
            self._add_columns(missing)
        solution = self._highs.getSolution()
        self._value = self._highs.getObjectiveValue() / self._scale
        self._duals = np.array(solution.row_dual)[self._places].clip(0) / self._scale
        slack = np.array(solution.row_value)[self._places] > np.array([cut.demand for cut in self._cuts]) + 1e-6
        self._idle = np.where(np.column_stack([slack, self._duals == 0]), self._idle + 1, 0)
        x = np.zeros(len(self._reduced))
        x[self._columns] = solution.col_value
        return x

    def _missing_columns(self) -> Ints:
        """For each row that the columns at hand cannot satisfy, the most promising of the others in it.

        Where only several rows together are at fault, the most promising of all the others.
        """
        program = self._program
        lacking = [cut for cut in self._cuts if cut.row(self._graph, program.home)[1].sum() * program.most < cut.demand]
        rows = [cut.row(program.graph, program.home)[0] for cut in lacking] or [np.arange(len(self._reduced))]
        others = (np.setdiff1d(columns, self._columns) for columns in rows)
        most = 2 * _NEIGHBOURS if lacking else program.site_count
        return np.unique(np.concatenate([own[np.argsort(self._reduced[own])[:most]] for own in others]))

    def _price(self) -> Ints:
        """Work out the bound from the duals, over all columns, and return the columns that would lower the LP.

        Any duals that are not negative give a valid bound this way, so it rests on none of HiGHS's tolerances.
        """
        program = self._program
        reduced, bound, active = program.columns.cost.copy(), 0.0, []
        for number, (cut, dual) in enumerate(zip(self._cuts, self._duals.tolist(), strict=True)):
            if dual > 0:
                columns, weights = cut.row(program.graph, program.home)
                reduced[columns] -= dual * weights
                bound += dual * cut.demand
                self._spend_on(1, len(columns))
                if number >= self._lasting:
                    active.append(cut)
        self._handle.spend(_COLUMN_WORK * len(reduced))
        self._reduced, tied = reduced, reduced.reshape(-1, program.twins or len(reduced) or 1).min(axis=0)
        if program.bundles:
            members, sizes = np.concatenate(program.bundles) % len(tied), np.array([*map(len, program.bundles)])
            tied[members] = np.repeat(np.add.reduceat(tied[members], np.cumsum(sizes) - sizes) / sizes, sizes)
        bound += program.most * tied[tied < 0].sum()
        if bound > self.best.bound:
            self.best = Relaxation(bound, tied, active)
            self._handle.raise_bound(min(bound, self._handle.best_cost))
        wanted = np.setdiff1d(np.flatnonzero(reduced < -1e-6 / self._scale), self._columns)
        return wanted[np.argsort(reduced[wanted])[: 3 * program.site_count]]


def _stack(rows: list[tuple[Ints, Floats]]) -> tuple[np.ndarray, np.ndarray, Floats]:
    """Sparse rows as HiGHS takes them: where each starts, then all their places and weights."""
    starts = np.cumsum([0, *(len(places) for places, _ in rows)], dtype=np.int32)
    places = np.concatenate([np.empty(0, dtype=np.int64), *(places for places, _ in rows)]).astype(np.int32)
    return starts, places, np.concatenate([np.empty(0), *(weights for _, weights in rows)])
