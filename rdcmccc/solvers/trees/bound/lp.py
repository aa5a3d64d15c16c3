"""The linear relaxation, in HiGHS: cuts come in as they are broken, and columns as they are priced."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.solvers.core.run import RunHandle
from rdcmccc.solvers.highs import new_lp, solve_lp
from rdcmccc.solvers.trees.bound import cuts as cut_lists
from rdcmccc.solvers.trees.bound import layers as layered
from rdcmccc.solvers.trees.bound.cuts import Cuts
from rdcmccc.solvers.trees.bound.layers import Layers

_SCALED_COST = 1e3  # of the best design per PMU, since HiGHS's tolerances are absolute
_TOLERANCE = 1e-6
_IDLE_ROUNDS = 3  # a cut that has been slack this long is dropped


class Prices(NamedTuple):
    """No tree costs less than `bound` plus the `reduced` costs of its columns. `wanted` could lower the LP."""

    bound: float
    reduced: Floats
    wanted: tuple[Ints, Ints]


class TreeLP:
    """Its rows are each site's parents, each relay's children, and the cuts.

    Its first column costs more than the best design and satisfies every row, so the LP always has a solution. The
    others are the columns (`arcs`, `spans`) of the layers.
    """

    def __init__(self, layers: Layers, least_children: int, run: RunHandle) -> None:
        self._run, best_cost = run, run.best_cost
        self.layers, self._children, self._sites = layers, least_children, len(layers.earliest)
        self.arcs, self.spans = np.empty((2, 0), np.int64)
        self.cuts, self._idle = cut_lists.joined([]), np.empty(0, np.int64)
        self.value, self.values = 0.0, np.empty(0)
        self._scale, self._duals = _SCALED_COST * layers.pmu_count / best_cost, np.empty(0)
        self._is_relay = np.arange(self._sites) > layers.pmu_count
        self._barred, self._used = np.empty(0, np.int64), ~self._is_relay & (np.arange(self._sites) > 0)
        self._highs = highs = new_lp()
        highs.addVar(0.0, np.inf)
        highs.changeColCost(0, 2 * best_cost * self._scale)
        self._add_rows(csr_array((self._sites, 0)), 1.0, self._used.astype(float), 1.0)
        self._add_rows(csr_array((self._sites, 0)), 0.0, 0.0, np.inf)

    def restrict(self, barred: Ints, relays: Ints) -> None:
        """Allow only trees without these arcs and with these relays, in place of any such choice before."""
        used = np.isin(np.arange(self._sites), np.r_[1 : self.layers.pmu_count + 1, relays])
        for relay in np.flatnonzero(used != self._used).tolist():
            self._highs.changeRowBounds(relay, float(used[relay]), 1.0)
        self._barred, self._used = barred, used
        count, upper = len(self.arcs), np.where(np.isin(self.arcs, barred), 0.0, np.inf)
        self._highs.changeColsBounds(count, np.arange(1, count + 1), np.zeros(count), upper)

    def solve(self) -> bool:
        """Solve on the columns and cuts at hand, and say whether that worked."""
        highs = self._highs
        if not solve_lp(highs, self._run):
            highs.clearSolver()
            if not solve_lp(highs, self._run):
                return False
        solution = highs.getSolution()
        self.value, self.values = highs.getObjectiveValue() / self._scale, np.array(solution.col_value)[1:]
        self._duals = np.array(solution.row_dual) / self._scale
        slack = np.array(solution.row_value)[2 * self._sites :] > 1 + _TOLERANCE
        unpriced = self._duals[2 * self._sites :] <= 0
        self._idle = np.where(unpriced, self._idle + slack, 0)
        return True

    def price(self, per_site: int) -> Prices:
        """The bound that the duals give over all columns. It is valid for any duals, so HiGHS need not be trusted."""
        layers, count = self.layers, self._sites
        of_parents, of_children, of_cuts = self._duals[:count], *np.split(self._duals[count:].clip(0), [count])
        priced = np.flatnonzero(of_cuts)
        reduced = layered.reduced_costs(layers, self.cuts.keep(priced), of_cuts[priced])
        of_children = of_children * self._is_relay
        reduced += (self._children * of_children[layers.head] - of_children[layers.tail])[:, None]
        reduced[self._barred] = np.inf
        spans = reduced.argmin(axis=1)
        of_arcs, least = reduced[np.arange(len(spans)), spans], np.where(self._used, np.inf, 0.0)
        np.minimum.at(least, layers.head, of_arcs)  # a site has one parent, or none if it is a relay
        gain = of_parents[layers.head] - of_arcs
        arcs = np.flatnonzero(gain * self._scale > _TOLERANCE)
        arcs = arcs[np.lexsort((-gain[arcs], layers.head[arcs]))]
        arcs = arcs[np.arange(len(arcs)) - np.searchsorted(layers.head[arcs], layers.head[arcs]) < per_site]
        reduced -= np.where(np.isfinite(least), least, 0.0)[layers.head, None]
        return Prices(float(of_cuts.sum() + least.sum()), reduced, (arcs, spans[arcs]))

    def add_columns(self, arcs: Ints, spans: Ints) -> int:
        """Add those that are new, and count them."""
        layers, stride = self.layers, self.layers.price.shape[1]
        new = ~np.isin(arcs * stride + spans, self.arcs * stride + self.spans) & np.isfinite(layers.price[arcs, spans])
        arcs, spans, count = arcs[new], spans[new], int(new.sum())
        if count:
            into, out_of = (
                csr_array((np.ones(count), (ends[arcs], np.arange(count))), shape=(self._sites, count))
                for ends in (layers.head, layers.tail)
            )
            children = (out_of - self._children * into).multiply(self._is_relay[:, None])
            matrix = vstack([into, children, layered.entries(layers, self.cuts, arcs, spans)]).tocsc()
            matrix.eliminate_zeros()
            cost, zeros = layers.price[arcs, spans] * self._scale, np.zeros(count)
            self._highs.addCols(
                count, cost, zeros, zeros + np.inf, matrix.nnz, matrix.indptr, matrix.indices, matrix.data
            )
            self.arcs, self.spans = np.r_[self.arcs, arcs], np.r_[self.spans, spans]
            self.values = np.r_[self.values, zeros]
        return count

    def add_cuts(self, cuts: Cuts, enough: float = np.inf) -> int:
        """Add those that the last solution enters by less than `enough`, each once, and count them."""
        matrix = layered.entries(self.layers, cuts, self.arcs, self.spans)
        broken = np.flatnonzero(matrix @ self.values < enough)
        chosen = np.sort(broken[np.unique(cuts.digests()[broken], return_index=True)[1]])
        self._add_rows(matrix[chosen], 1.0, 1.0, np.inf)
        self.cuts = cut_lists.joined([self.cuts, cuts.keep(chosen)])
        self._idle = np.r_[self._idle, np.zeros_like(chosen)]
        return len(chosen)

    def drop_idle_cuts(self) -> None:
        idle = self._idle >= _IDLE_ROUNDS
        self._highs.deleteRows(int(idle.sum()), 2 * self._sites + np.flatnonzero(idle))
        self.cuts, self._idle = self.cuts.keep(np.flatnonzero(~idle)), self._idle[~idle]

    def drop_closed(self) -> np.ndarray:
        """Drop the columns that were closed, and the arcs that have none left. Returns which arcs stay."""
        closed = np.isinf(self.layers.price[self.arcs, self.spans])
        self._highs.deleteCols(int(closed.sum()), 1 + np.flatnonzero(closed))
        self.arcs, self.spans, self.values = self.arcs[~closed], self.spans[~closed], self.values[~closed]
        kept = layered.open_arcs(self.layers)
        self.layers, self.arcs = layered.keep_arcs(self.layers, kept), (np.cumsum(kept) - 1)[self.arcs]
        return kept

    def _add_rows(self, matrix: csr_array, first_column: float, lower: Floats | float, upper: float) -> None:
        count, starts = matrix.shape[0], matrix.indptr[:-1]
        columns, values = np.insert(matrix.indices + 1, starts, 0), np.insert(matrix.data, starts, first_column)
        zeros = np.zeros(count)
        self._highs.addRows(
            count, zeros + lower, zeros + upper, len(values), starts + np.arange(count), columns, values
        )
