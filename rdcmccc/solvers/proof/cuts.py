"""Inequalities that every design obeys, and the search for those that a fractional one breaks."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.solvers.core.instance import CENTER
from rdcmccc.solvers.kernels.flow import Flags
from rdcmccc.solvers.proof import ear_cuts, graph, kernels, partitions, pricing, rings
from rdcmccc.solvers.proof.graph import ColumnGraph
from rdcmccc.solvers.proof.partitions import PartitionCut
from rdcmccc.solvers.proof.program import ORIENTED, LPPoint, Program

Row = tuple[Ints, Floats, float]  # variables, their weights, and the least that they add up to
_CALL_WORK, _FLOW_WORK, _PMU_WORK, _THIN_WORK, _LIFT_WORK = 3e-5, 1.4e-6, 1e-9, 1.2e-7, 1.2e-7


class Cut(NamedTuple):
    """The columns that cross these levels add up to `demand` or more.

    Levels tell of any link at all whether it crosses, so a cut found among a few links can price all the others.
    A cut holds for every design that serves the PMU that it was found for. It leaves out the steps that are barred to
    that `kind` of PMU.
    """

    sites: Ints
    levels: Floats
    demand: float
    kind: int = 0
    limit: float = math.inf
    barred: int = -1

    def row(self, columns: ColumnGraph, home: Floats) -> tuple[Ints, Floats]:
        return kernels.crossing(columns, home, self.sites, self.levels, *self[3:])


AnyCut = Cut | PartitionCut


def degree_cuts(program: Program) -> list[Cut]:
    """A side cut for the center alone, and for each PMU alone."""
    instance, level = program.instance, np.zeros(1)
    own = (Cut(np.array([pmu]), level, float(instance.route_counts[pmu]), instance.kinds[pmu]) for pmu in instance.pmus)
    return [Cut(np.array([CENTER]), level, float(instance.most_routes)), *own]


def side_cuts(program: Program, point: LPPoint, margin: float, rng: np.random.Generator) -> list[Cut]:
    """Each route of a PMU leaves any set of sites that holds it but not the center. Sets where too few links do."""
    instance, found = program.instance, []
    counts = instance.route_counts[program.sites]
    askers = [(kind, pmus, counts[pmus[0]]) for kind, pmus in program.kinds.items()]
    askers += [(ORIENTED, np.setdiff1d(instance.pmus, instance.tie), 1)] if program.twins else []
    idle = np.flatnonzero((np.diff(point.support.first) == 0) & (not instance.sparse))
    for kind, pmus, demand in askers:
        sinks = (counts > demand) & (kind != ORIENTED)  # a set with such a PMU in it is asked for more
        sinks[CENTER], sinks[instance.tie] = True, not instance.tie
        support, order = point.support.of_kind(kind), rng.permutation(pmus)
        sides = np.split(*kernels.thin_sides(support, point.x, order, sinks, demand - margin))[:-1]
        program.spend(_CALL_WORK * (5 + len(sides)) + (_FLOW_WORK * demand + _PMU_WORK * len(pmus)) * len(point.x))
        for side in sides:
            if len(idle) or 2 * len(side) > len(counts):
                inside = np.zeros(len(counts), dtype=bool)
                inside[side] = True
                inside[idle] |= inside[program.nearest_served[idle]]  # else the next solution steps round by a relay
                either = not instance.gateways and kind != ORIENTED  # side names the same links; take the smaller
                side = np.flatnonzero(inside ^ (either and 2 * inside.sum() > len(counts)))
            found.append(Cut(side.copy(), np.zeros(len(side)), float(demand), kind))
    return found


class _BrokenCut(NamedTuple):
    """A broken delay cut among the columns in use: those not `left` open, and perhaps a `barred` site."""

    pmu: int
    limit: float
    demand: int
    left: Flags
    barred: int


class DelayCuts:
    """Finds cuts that need only meet the routes within delta. They are made minimal among the `favoured` columns."""

    def __init__(self, program: Program, favoured: Ints, rng: np.random.Generator) -> None:
        self._program, self._instance, self._rng = program, program.instance, rng
        self._graphs = self._by_kind(program.graph_of(favoured))
        self._place = np.full(len(program.columns.ends), -1)
        self._place[favoured] = np.arange(len(favoured))

    def _by_kind(self, columns: ColumnGraph) -> dict[int, ColumnGraph]:
        return {kind: columns.of_kind(kind) if self._instance.gateways else columns for kind in self._program.kinds}

    def find(self, point: LPPoint, margin: float, most: int, give_up: Callable[[], bool] = bool) -> list[Cut]:
        """Some `most` cuts, slow PMUs' first. Every column in use must be among the favoured."""
        program = self._program
        exposed, supports = self._exposed(point), self._by_kind(point.support)
        slowness = graph.least_delays(point.support, np.array([CENTER]), True)[exposed] / program.limits[exposed]
        pmus = exposed[np.argsort(-slowness * self._rng.uniform(0.3, 1, len(exposed)))].tolist()
        found: dict[tuple[bytes, int], _BrokenCut] = {}
        for pmu in pmus:
            for limit, demand in self._demands(pmu):
                asked = pmu, limit, demand - margin, program.unshared(pmu), int(self._rng.integers(1 << 30))
                support = supports[self._instance.kinds[pmu]]
                used, open_, barred, tries = kernels.thin_cut(support, point.x, program.home, *asked)
                program.spend(_CALL_WORK + _THIN_WORK * (1 + tries) * len(point.x))
                if used < demand - margin:
                    key = open_.tobytes(), pmu if open_.all() else 0  # neighbours tend to find the same cut
                    found.setdefault(key, _BrokenCut(pmu, limit, demand, open_, barred))
            if len(found) >= most or give_up():
                break
        return [cut for thin in found.values() if (cut := self._lift(point, thin))]

    def _exposed(self, point: LPPoint) -> Ints:
        """The PMUs less those in a run of PMUs with no fork and the widest limit: its ends are about as badly off."""
        support, count, limits = point.support, self._instance.pmu_count + 1, self._instance.limits
        plain = (np.diff(support.first) == 2) & (limits[self._program.sites] == limits.max())
        plain[CENTER] = plain[count:] = False
        inner = np.flatnonzero(plain)
        plain[inner] = plain[support.head[support.first[inner]]] & plain[support.head[support.first[inner] + 1]]
        return 1 + np.flatnonzero(~plain[1:count])

    def _demands(self, pmu: int) -> Iterator[tuple[float, int]]:
        """Limits, each with how many of the PMU's routes must be within it."""
        limit = self._program.limits[pmu]
        if self._instance.cycle:
            yield limit - self._program.home[pmu], 2
            yield limit / 2, 1
        else:
            yield limit, int(self._instance.route_counts[pmu])

    def _lift(self, point: LPPoint, thin: _BrokenCut) -> Cut | None:
        pmu, limit, demand, left, barred = thin
        kind = self._instance.kinds[pmu]
        open_ = np.zeros(len(self._graphs[kind].along), dtype=bool)
        open_[self._place[point.columns[left]]] = True
        levels = kernels.lifted_levels(self._graphs[kind], self._program.home, open_, pmu, limit, barred)
        self._program.spend(_CALL_WORK + _LIFT_WORK * len(open_))
        if math.isfinite(levels[CENTER]):  # by rounding, for a route exactly at the limit
            return None
        sites = np.flatnonzero(np.isfinite(levels))
        return Cut(sites, levels[sites], float(demand - (barred >= 0)), kind, limit, barred)


def warm_up() -> None:
    network, x = graph.build(2, np.array([[0, 1]]), np.ones(1), np.zeros((2, 1), np.int64)), np.ones(1)
    pmus = np.array([1])
    home = graph.least_delays(network, np.array([CENTER]), True)
    Cut(pmus, np.zeros(1), 1.0).row(network, home)
    kernels.thin_sides(network, x, pmus, np.zeros(2, dtype=bool), 1.0)
    kernels.thin_cut(network, x, home, 1, 1.0, 1.0, np.zeros(2, dtype=bool), 0)
    kernels.lifted_levels(network, home, np.zeros(1, dtype=bool), 1, 1.0, -1)
    rings.long_ring(rings.Parts(np.zeros((2, 2)), np.ones(2), np.ones(2)), np.ones((2, 2)), 1.0)
    rings.thin_out(np.ones((2, 2)), np.ones(2, dtype=bool), pmus, 1.0)
    PartitionCut(np.arange(2), np.ones((2, 2)), 1.0).row(network, home)
    ear_cuts.fewest_routes(pmus)
    ear_cuts.merge_parts(np.zeros((1, 1)), pmus, np.ones((1, 1)), 1.0, np.zeros((1, 1), dtype=np.int64), x)
    partitions.odd_trees(np.zeros((2, 2)), 3, 1.0, *np.zeros((2, 2, 2), dtype=np.int64))
    weights, first, two = np.ones((1, 1), np.int8), np.zeros(1, np.int64), np.ones(2)
    forks = pricing.forks(np.array([[0, 1]]), np.ones(1, dtype=bool), 2)
    pricing.price(weights, first, two, x, two, two, forks, np.zeros(1))
    pricing.activities(weights, first, x)
    pricing.entries(weights, first, first)
