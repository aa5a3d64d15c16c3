"""Branch, cut and price among relays that obey the triangle inequality, lowest bound first.

Thousands of links to relays survive the cut LP, and few of them matter at any one node, so they are priced in.
"""

from __future__ import annotations

import heapq
import math

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.solvers.core.run import RunHandle
from rdcmccc.solvers.proof import cuts
from rdcmccc.solvers.proof.cut_lp import Relaxation, cutoff, promising
from rdcmccc.solvers.proof.cuts import Row
from rdcmccc.solvers.proof.dense.node_lp import Limit, NodeLP, NodeState
from rdcmccc.solvers.proof.dense.pool import RowPool
from rdcmccc.solvers.proof.exact_check import ExactCheck, Undecided
from rdcmccc.solvers.proof.program import Program
from rdcmccc.solvers.proof.second_ways import with_second_ways
from rdcmccc.solvers.proof.separation import Separator
from rdcmccc.solvers.proof.walks import Flags

_SCALED_COST = 1e4  # of the best design, since the tableau's tolerances are absolute
_POOL_ROWS, _POOL_WEIGHTS = 4096, 60_000_000  # a weight takes two bytes
_POOL_CUTS = 15  # taken from the pool in a round
_MARGIN = 0.1  # by which a cut must be broken
_ROOT_SEARCHES, _SEARCHES = 40, 3  # for new cuts, at a node
_MOST_ROUNDS = 500  # at a node; only rounding could take it there
_REFRESHES = 3  # of a node's tableau; a node that is given up caps the bound for good
_SPARE_COLUMNS = 60  # kept in the tableau beside those in use
_PROBES, _PROBE_PIVOTS = 12, 25  # the variables tried for each branching, and how far each side is followed
_UNTRIED_GAIN = 60.0  # what a variable is hoped to add to the bound until it is probed
_MEMORY = 0.7  # the weight of a variable's earlier gains beside its latest
_WHOLE = 1e-5
_FRACTION = 0.1  # a row is branched on only if it is this far from whole
_TAIL = 0.03  # pricing stops once it could add only this share of the node's gap to its bound
_TRIMMED_ROUNDS = 40  # later rounds drop nothing, so that they cannot go in circles
_PAST_CUTOFF = 0.01  # more than the tableau's perturbation adds to a value


class BranchAndPrice:
    """One search. Its program is a relaxation, so it may end short of a proof; every bound that it gives holds."""

    def __init__(self, program: Program, root: Relaxation, handle: RunHandle) -> None:
        self._handle, self._root, self._first_cost = handle, root, handle.best_cost
        self._scale = _SCALED_COST / self._first_cost
        kept = promising(root, self._first_cost)
        program, after = with_second_ways(program.keep(kept), root.reduced[kept], self._first_cost - root.bound)
        self._program, self._width = program, len(after)
        self._next_way = np.full(self._width, -1)
        self._next_way[after[after >= 0]] = np.flatnonzero(after >= 0)
        self._separator, self._exact = Separator(program, counted=False), ExactCheck(program, handle)
        rows = min(_POOL_ROWS, max(_POOL_ROWS // 2, _POOL_WEIGHTS // self._width))
        self._pool = RowPool(self._width, rows)
        self._lp = NodeLP(program, after < 0, self._scale, self._pool)
        self._open: list[tuple[float, int, NodeState]] = []
        self._visits = 0
        self._given_up = math.inf  # the least bound of the nodes that could be neither closed nor split
        self._gains = np.zeros((2, self._width + rows))  # for each unit that a variable is moved down, and up
        cells = np.sort(program.nearest_served[program.columns.ends], axis=1)
        self._border = np.where(cells[:, 0] < cells[:, 1], cells @ [program.instance.pmu_count + 1, 1], -1)
        self._border_rows: dict[int, int] = {}

    @property
    def _cutoff(self) -> float:
        return cutoff(self._handle.best_cost) * self._scale

    @property
    def _bound(self) -> float:
        return min(self._cutoff, self._given_up, self._open[0][0] if self._open else math.inf)

    def search(self) -> bool:
        """Raise the run's bound until no node is left that could, or the run is over. Returns whether it is a proof."""
        try:
            self._lp.load(self._first_node())
            self._visit(self._root.bound * self._scale, _ROOT_SEARCHES)
            while True:
                self._handle.raise_bound((bound := self._bound) / self._scale)
                if self._handle.over or bound >= min(self._cutoff, self._given_up):
                    return bound >= self._cutoff
                self._branch(bound, heapq.heappop(self._open)[2])
        except Undecided:
            return False

    def _first_node(self) -> NodeState:
        """Each PMU's degree stays as a row, since whether a site is a fork is a good question to branch on."""
        self._lp.lasting = degrees = self._pooled(self._separator.rows(cuts.degree_cuts(self._program)))
        for number in degrees.tolist():
            self._pool.pin(number)
        rows = np.concatenate([degrees, self._pooled(self._separator.rows(self._root.cuts))])
        direct = np.flatnonzero(self._program.columns.ends.max(axis=1) < len(degrees))
        return NodeState(rows, direct[: 4 * len(degrees)], np.packbits(np.ones(self._width, dtype=bool)), ())

    def _pooled(self, rows: list[Row]) -> Ints:
        return np.array([self._pool.add(row) for row in rows], dtype=np.int64)

    def _tighten(self, bound: float, searches: int) -> float:
        """Cut and price the node that is set up. Returns its bound, or infinity if it is not to be split."""
        lp, refreshes = self._lp, 0
        for turn in range(_MOST_ROUNDS):
            solved = lp.solve(self._cutoff + _PAST_CUTOFF)
            priced, wanted = lp.price(self._cutoff)
            if (bound := max(bound, priced)) >= self._cutoff:
                return math.inf
            lost = not (solved or len(wanted))
            if self._handle.over or (lost and refreshes == _REFRESHES):
                break
            if lost:
                refreshes += 1
                lp.refresh()
                continue
            if not solved:
                lp.extend(wanted, lp.fork_rows(np.zeros(self._width), wanted))
                continue
            x = lp.values()[: self._width]
            whole = np.abs(x - x.round()).max() < _WHOLE
            if not whole and lp.value - priced < _TAIL * (self._cutoff - lp.value):
                wanted = wanted[:0]
            if turn % 2 and turn < _TRIMMED_ROUNDS:
                lp.trim(2 * _SPARE_COLUMNS)
            rows = np.concatenate([lp.fork_rows(x, wanted), self._pool.broken(x, _MARGIN, _POOL_CUTS)])
            if not len(rows) and not len(wanted):
                found = self._separator.broken(x, _MARGIN) if searches > 0 or whole else []
                searches -= 1
                if whole and not (found := found or self._exact.rows(x > 0.5)):
                    break
                lp.trim(_SPARE_COLUMNS)
                if not found:
                    return bound
                rows = self._pooled(found)
            lp.extend(wanted, rows)
        self._given_up = min(self._given_up, bound)
        return math.inf

    def _visit(self, bound: float, searches: int) -> None:
        if (bound := self._tighten(bound, searches)) < math.inf:
            self._visits += 1
            heapq.heappush(self._open, (bound, self._visits, self._lp.state()))

    def _branch(self, bound: float, node: NodeState) -> None:
        lp = self._lp
        lp.load(node)
        if (variable := self._choose()) is None:  # by a tie, or since the pool has let go of some of its rows
            bound = self._tighten(bound, _SEARCHES)
            if bound == math.inf or (variable := self._choose()) is None:
                self._given_up = min(self._given_up, bound)
                return
        if variable >= self._width:
            self._pool.pin(variable - self._width)
        mark = lp.mark()
        for limits in self._sides(variable, lp.values()[variable]):
            lp.go_back(mark)
            lp.restrict(limits)
            self._visit(bound, _SEARCHES)

    def _borders(self, x: Floats) -> Ints:
        """Rows that count the links between two PMUs' cells, where that count is far from whole.

        A cell holds the relays nearest to its PMU, so a branch on such a row is not undone by a relay next door.
        """
        used = np.flatnonzero((x > _WHOLE) & (self._border >= 0))
        borders = np.flatnonzero(_far_from_whole(np.bincount(self._border[used], x[used]).astype(float))).tolist()
        for border in borders:
            if border not in self._border_rows and self._pool.can_pin:
                own = np.flatnonzero(self._border == border)
                self._border_rows[border] = self._pool.add((own, np.ones(len(own)), 0.0))
                self._pool.pin(self._border_rows[border])
        return np.array([self._border_rows[border] for border in borders if border in self._border_rows], np.int64)

    def _sides(self, variable: int, value: float) -> tuple[tuple[Limit, ...], tuple[Limit, ...]]:
        """Where a way between two sites is not built, no later one is."""
        down, later = [Limit(variable, 0, math.floor(value))], variable
        while later < self._width and (later := int(self._next_way[later])) >= 0:
            down.append(Limit(later, 0, 0))
        return tuple(down), (Limit(variable, math.ceil(value), math.inf),)

    def _choose(self) -> int | None:
        """The row with whole weights, or else the column, whose two sides gain most in a few pivots."""
        pool, lp = self._pool, self._lp
        if not lp.solve(2 * _SCALED_COST):
            return None
        lp.extend(np.empty(0, dtype=np.int64), self._borders(lp.values()[: self._width]))
        lp.solve(2 * _SCALED_COST)
        values = lp.values()
        part = values - np.floor(values)
        integer = np.concatenate([np.full(self._width, True), (pool.scale == 1) & (pool.key < 0) & pool.can_pin])
        variables = np.flatnonzero(integer & (part > _WHOLE / 2) & (part < 1 - _WHOLE / 2))
        if len(rows := variables[(variables >= self._width) & _far_from_whole(part[variables])]):
            variables = rows
        moves, known = np.stack([part[variables], 1 - part[variables]]), self._gains[:, variables]
        hopes = (np.where(known > 0, known, _UNTRIED_GAIN) * moves).prod(axis=0)
        best, most = None, 0.0
        for at in np.argsort(-hopes)[:_PROBES].tolist():
            variable = int(variables[at])
            reached = [lp.probe(side, self._cutoff, _PROBE_PIVOTS) for side in self._sides(variable, values[variable])]
            gains = (np.array(reached) - lp.value).clip(0.01)
            memory = _MEMORY * (known[:, at] > 0)
            self._gains[:, variable] = memory * known[:, at] + (1 - memory) * gains / moves[:, at]
            if gains.prod() > most:
                best, most = variable, gains.prod()
        return best


def _far_from_whole(values: Floats) -> Flags:
    return np.abs(values - values.round()) > _FRACTION
