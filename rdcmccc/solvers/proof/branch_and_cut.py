"""Branch, cut and price, lowest bound first. No bound rests on HiGHS: `pricing` works each out from the duals."""

import heapq
import math

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.solvers.core.run import RunHandle
from rdcmccc.solvers.kernels.flow import Flags
from rdcmccc.solvers.proof import cuts
from rdcmccc.solvers.proof.cut_lp import Relaxation, cutoff, promising
from rdcmccc.solvers.proof.cuts import Row
from rdcmccc.solvers.proof.exact_check import ExactCheck, Undecided
from rdcmccc.solvers.proof.half_cuts import half_cuts
from rdcmccc.solvers.proof.node_lp import Limit, Node, NodeLP
from rdcmccc.solvers.proof.pool import RowPool
from rdcmccc.solvers.proof.program import Program
from rdcmccc.solvers.proof.second_ways import with_second_ways
from rdcmccc.solvers.proof.separation import Separator

_SCALED_COST = 1e4  # of the best design, since HiGHS's tolerances are absolute
_POOL_ROWS, _POOL_WEIGHTS = 3_000, 100_000_000  # a weight takes two bytes
_POOL_CUTS = 25  # taken from the pool in a round
_MARGIN = 0.1  # by which a cut must be broken
_SEARCHES, _SPARSE_SEARCHES = 6, 2  # for new cuts at a node, and ten times as many at the first
_MOST_ROUNDS = 500  # at a node; only rounding could take it there
_REFRESHES = 3  # of a node's program; a node that is given up caps the bound for good
_SPARE_COLUMNS = 150  # kept in the program beside those in use
_PROBES, _PROBE_PIVOTS = 8, 25  # the variables tried for each branching, and how far each side is followed
_UNTRIED_GAIN = 60.0  # what a variable is hoped to add to the bound until it is probed
_MEMORY = 0.7  # the weight of a variable's earlier gains beside its latest
_WHOLE = 1e-5
_FRACTION = 0.1  # a row is branched on only if it is this far from whole
_TAIL, _STALL = 0.06, 0.03  # shares of a node's gap: what pricing must promise, and what a round must gain
_TRIMMED_ROUNDS = 40  # later rounds drop nothing, so that they cannot go in circles
_PAST_CUTOFF = 0.01  # more than HiGHS's tolerances add to a value
_HALF_WORK = 2e-9


def prove(program: Program, root: Relaxation, handle: RunHandle, *, forks: bool) -> None:
    """Raise the run's bound until it meets the best design, the run is over, or the problem's size bars the way.

    With `forks`, the first search is of the relaxation in `second_ways`, which may end short of a proof.
    """
    while not handle.over and root.bound < cutoff(handle.best_cost):
        search = BranchAndCut(program, root, handle, forks)
        if search.search() or not (search.outdated or forks):
            return
        forks &= search.outdated


class BranchAndCut:
    """One search. Thousands of links may survive the cut LP, and few matter at any one node, so they are priced in."""

    def __init__(self, program: Program, root: Relaxation, handle: RunHandle, forks: bool) -> None:
        self._handle, self._root, self._scale = handle, root, _SCALED_COST / handle.best_cost
        kept = promising(root, handle.best_cost)
        program, after = program.keep(kept), np.full(len(kept), -1)
        if forks:
            program, after = with_second_ways(program, root.reduced[kept], handle.best_cost - root.bound)
        self._program, self._width, self._forks = program, len(after), forks
        self._sparse = program.instance.sparse
        self._searches = _SPARSE_SEARCHES if self._sparse else _SEARCHES
        self._next_way = np.full(self._width, -1)
        self._next_way[after[after >= 0]] = np.flatnonzero(after >= 0)
        self._separator, self._exact = Separator(program), ExactCheck(program, handle)
        first_rows = len(root.cuts) + program.instance.pmu_count + sum(map(len, program.bundles))
        rows = min(_POOL_ROWS + 4 * first_rows, _POOL_WEIGHTS // (self._width or 1))
        self._fits = rows > 2 * first_rows
        self._pool = RowPool(self._width, rows)
        self._lp = NodeLP(program, after < 0, forks, self._scale, self._pool)
        self._spare = _SPARE_COLUMNS + (0 if forks else 2 * program.site_count)
        self._open: list[tuple[float, int, Node]] = []
        self._visits = 0
        self._given_up = math.inf  # the least bound of the nodes that could be neither closed nor split
        self._gains = np.zeros((2, self._width + rows))  # for each unit that a variable is moved down, and up
        cells = np.sort(program.nearest_served[program.columns.ends], axis=1)
        self._border = np.where(cells[:, 0] < cells[:, 1], cells @ [program.instance.pmu_count + 1, 1], -1)
        self._border_rows: dict[int, int] = {}

    @property
    def outdated(self) -> bool:
        """Whether the best design has become so much cheaper that the scale of the costs no longer suits."""
        return self._cutoff < _SCALED_COST / 10

    @property
    def _cutoff(self) -> float:
        return cutoff(self._handle.best_cost) * self._scale

    def search(self) -> bool:
        """Raise the run's bound until no node is left that could, or the run is over. Returns whether it is a proof."""
        if not self._fits:
            return False
        try:
            self._lp.load(self._first_node())
            self._visit(self._root.bound * self._scale, 10 * self._searches)
            while True:
                bound = min(self._cutoff, self._given_up, self._open[0][0] if self._open else math.inf)
                self._handle.raise_bound(bound / self._scale)
                if self._handle.over or self.outdated or bound >= min(self._cutoff, self._given_up):
                    return bound >= self._cutoff
                self._branch(bound, heapq.heappop(self._open)[2])
        except Undecided:
            return False

    def _first_node(self) -> Node:
        """Each PMU's degree stays as a row, since whether a site is a fork is a good question to branch on."""
        program, rows = self._program, self._separator.rows
        pairs = (pair for bundle in program.bundles for pair in np.c_[bundle, np.roll(bundle, 1)])
        together = [(pair, np.array([1.0, -1.0]), 0.0) for pair in pairs]
        self._lasting = self._pooled(rows(cuts.degree_cuts(program)) + together)
        self._pool.pin(self._lasting)
        sites = program.instance.pmu_count + 1 if self._forks else program.site_count
        columns = np.flatnonzero(program.columns.ends.max(axis=1, initial=0) < sites)[: 4 * sites]
        first_rows = np.concatenate([self._lasting, self._pooled(rows(self._root.cuts))])
        return Node(first_rows, columns, np.packbits(np.ones(self._width, dtype=bool)))

    def _pooled(self, rows: list[Row]) -> Ints:
        return np.array([self._pool.add(row) for row in rows], dtype=np.int64)

    def _tighten(self, bound: float, searches: int) -> float:
        """Cut and price the node that is set up. Returns its bound, or infinity if it is not to be split."""
        lp, refreshes, value = self._lp, 0, -math.inf
        for turn in range(_MOST_ROUNDS):
            solved = lp.solve(self._cutoff + _PAST_CUTOFF)
            priced, wanted = lp.price(self._cutoff)
            if (bound := max(bound, priced)) >= self._cutoff:
                return math.inf
            if not self._visits:
                self._handle.raise_bound(bound / self._scale)
            lost = not (solved or len(wanted))
            if self._handle.over or (refreshes := refreshes + lost) > _REFRESHES:
                break
            if lost:
                lp.load(lp.node()._replace(basis=None))
            if not solved:
                lp.extend(wanted, lp.relay_rows(np.zeros(self._width), wanted))
                continue
            x = lp.values[: self._width]
            whole = np.abs(x - x.round()).max() < _WHOLE
            gap, gain, value = 0.0 if whole else self._cutoff - lp.value, lp.value - value, lp.value
            wanted = wanted[:0] if value - priced < _TAIL * gap else wanted
            rows = np.concatenate([lp.relay_rows(x, wanted), self._pool.broken(x, _MARGIN, _POOL_CUTS)])
            if not len(wanted) and (not len(rows) or (not whole and gain < _STALL * gap)):
                found = self._new_rows(x, whole) if searches > 0 or whole else []
                if whole and not found:
                    break
                lp.trim(self._spare, self._lasting)
                if not found:
                    return bound
                rows, searches = np.concatenate([rows, self._pooled(found)]), searches - 1
            elif turn % 2 and turn < _TRIMMED_ROUNDS:
                lp.trim(2 * self._spare, self._lasting)
            lp.extend(wanted, rows)
        self._given_up = min(self._given_up, bound)
        return math.inf

    def _new_rows(self, x: Floats, whole: bool) -> list[Row]:
        """Where links are few, side cuts never run out, and the bound gains most from all kinds at once."""
        found = self._separator.broken(x, _MARGIN, all_kinds=self._sparse and not whole)
        if whole:
            return found or self._exact.rows(x > 0.5)
        if self._sparse:
            self._handle.spend(_HALF_WORK * len(self._lp.rows) * (len(self._lp.rows) + self._width))
            found += half_cuts(self._pool, self._lp.rows, x, _MARGIN)
        return found

    def _visit(self, bound: float, searches: int) -> None:
        if (bound := self._tighten(bound, searches)) < math.inf:
            self._visits += 1
            heapq.heappush(self._open, (bound, self._visits, self._lp.node()))

    def _branch(self, bound: float, node: Node) -> None:
        lp = self._lp
        lp.load(node)
        if (variable := self._choose()) is None:  # by a tie, or since the pool has let go of some of its rows
            bound = self._tighten(bound, self._searches)
            if bound == math.inf or (variable := self._choose()) is None:
                self._given_up = min(self._given_up, bound)
                return
        if variable >= self._width:
            self._pool.pin(variable - self._width)
        node = lp.node()
        for number, limits in enumerate(self._sides(variable, lp.values[variable])):
            if number:
                lp.load(node)
            lp.restrict(limits)
            self._visit(bound, self._searches)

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
        lp.extend(np.empty(0, dtype=np.int64), self._borders(lp.values[: self._width]))
        lp.solve(2 * _SCALED_COST)
        values = lp.values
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
