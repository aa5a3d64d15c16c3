"""Inequalities that every design obeys, and the search for those that a fractional one breaks."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.solvers.core.instance import CENTER
from rdcmccc.solvers.proof import ear_cuts, graph, kernels, partitions, rings, walks
from rdcmccc.solvers.proof.graph import ColumnGraph
from rdcmccc.solvers.proof.partitions import PartitionCut
from rdcmccc.solvers.proof.program import Program
from rdcmccc.solvers.proof.walks import TRACE, Flags

Row = tuple[Ints, Floats, float]  # variables, their weights, and the least that they add up to


class Cut(NamedTuple):
    """The columns that cross these levels, each times its weight, add up to `demand` or more.

    Levels give a weight to any link at all, so a cut found among a few links can price all the others.
    """

    sites: Ints
    levels: Floats
    demand: float
    top: float = math.inf
    limit: float = math.inf
    barred: int = -1
    step: float = 0.0

    def row(self, columns: ColumnGraph, home: Floats) -> tuple[Ints, Floats]:
        return kernels.crossing(columns, home, self.sites, self.levels, self.top, self.limit, self.barred, self.step)


AnyCut = Cut | PartitionCut


def side_cut(program: Program, side: Ints) -> Cut:
    """R + 1 links leave any set of sites that holds a PMU but not the center."""
    return Cut(side, np.zeros(len(side)), float(program.instance.route_count))


def degree_cuts(program: Program) -> list[Cut]:
    return [side_cut(program, side) for side in np.arange(program.instance.pmu_count + 1)[:, None]]


class LPPoint(NamedTuple):
    """A solution of the LP: the columns in use, the most used first, as a graph, and how much each is used."""

    columns: Ints
    support: ColumnGraph
    x: Floats

    @classmethod
    def of(cls, program: Program, x: Floats) -> LPPoint:
        columns = np.flatnonzero(x > TRACE)
        columns = columns[np.argsort(-x[columns], kind="stable")]
        return cls(columns, program.graph_of(columns), x[columns])


def side_cuts(program: Program, point: LPPoint, margin: float, rng: np.random.Generator) -> list[Cut]:
    """Side cuts that are broken by more than the margin; none only if there are none."""
    pmus = 1 + rng.permutation(program.instance.pmu_count)
    sides = kernels.thin_sides(point.support, point.x, pmus, program.instance.route_count - margin)
    sides = sides[sides.any(axis=1)]
    if not program.instance.sparse:  # else the next solution would step round by a relay
        idle = np.flatnonzero(np.diff(point.support.first) == 0)
        sides[:, idle] = sides[:, program.nearest_served[idle]]
    if not program.instance.gateways:  # either side names the same links; take the smaller
        sides ^= (2 * sides.sum(axis=1) > program.site_count)[:, None]
    return [side_cut(program, np.flatnonzero(side)) for side in sides]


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
        self._graph = program.graph_of(favoured)
        self._place = np.full(len(program.columns.ends), -1)
        self._place[favoured] = np.arange(len(favoured))

    def find(
        self, point: LPPoint, margin: float, most: int, depth: int = 1, give_up: Callable[[], bool] = lambda: False
    ) -> list[Cut]:
        """Some `most` cuts, slow PMUs' first. Every column in use must be among the favoured."""
        program = self._program
        exposed = self._exposed(point)
        slowness = walks.least_delays(point.support, np.array([CENTER]), True)[exposed]
        pmus = exposed[np.argsort(-slowness * self._rng.uniform(0.3, 1, len(exposed)))].tolist()
        found: dict[tuple[bytes, int], _BrokenCut] = {}
        for pmu in pmus:
            for limit, demand in self._demands(pmu):
                used, open_, barred = kernels.thin_cut(
                    point.support, point.x, program.home, pmu, limit, demand - margin, program.unshared(pmu), depth
                )
                if used < demand - margin:
                    key = open_.tobytes(), pmu if open_.all() else 0  # neighbours tend to find the same cut
                    found.setdefault(key, _BrokenCut(pmu, limit, demand, open_, barred))
            if len(found) >= most or give_up():
                break
        cuts = [cut for thin in found.values() if (cut := self._lift(point, thin))]
        if self._instance.cycle:
            cuts += self._flow_cuts(point, pmus, margin, most)
        return cuts

    def _exposed(self, point: LPPoint) -> Ints:
        """The PMUs less those inside a run of PMUs with no fork, which are hardly worse off than its two ends."""
        support, count = point.support, self._instance.pmu_count + 1
        plain = np.diff(support.first) == 2
        plain[CENTER] = plain[count:] = False
        inner = np.flatnonzero(plain)
        plain[inner] = plain[support.head[support.first[inner]]] & plain[support.head[support.first[inner] + 1]]
        return 1 + np.flatnonzero(~plain[1:count])

    def _demands(self, pmu: int) -> Iterator[tuple[float, int]]:
        """Limits, each with how many of the PMU's routes must be within it."""
        limit = self._program.limit
        if self._instance.cycle:
            yield limit - self._program.home[pmu], 2
            yield limit / 2, 1
        else:
            yield limit, self._instance.route_count

    def _lift(self, point: LPPoint, thin: _BrokenCut) -> Cut | None:
        pmu, limit, demand, left, barred = thin
        open_ = np.zeros(len(self._graph.along), dtype=bool)
        open_[self._place[point.columns[left]]] = True
        levels = kernels.lifted_levels(self._graph, self._program.home, open_, pmu, limit, barred)
        if math.isfinite(levels[CENTER]):  # by rounding, for a route exactly at the limit
            return None
        sites = np.flatnonzero(np.isfinite(levels))
        return Cut(sites, levels[sites], float(demand - (barred >= 0)), limit=limit, barred=barred)

    def _flow_cuts(self, point: LPPoint, pmus: list[int], margin: float, most: int) -> list[Cut]:
        """Cuts from PMUs whose least-delay flow takes longer in all than their routes may."""
        count = self._instance.route_count
        allowed = self._program.limit * (1 if self._instance.cycle else count)
        flows = (walks.flow_levels(point.support, point.x, pmu, float(count)) for pmu in pmus)
        late = sorted((flow for flow in flows if flow[0] > allowed), key=lambda flow: -flow[0])
        cuts = []
        for total, levels in late[:most]:
            top = float(levels[CENTER])
            step = count * top - allowed
            if total - allowed > margin * step / 4 and step > 1e-6 * allowed:
                levels = np.minimum(walks.extended(self._graph, levels, np.diff(point.support.first) == 0), top)
                sites = np.flatnonzero(levels < top)
                cuts.append(Cut(sites, levels[sites], 1.0, top, step=step))
        return cuts


def warm_up() -> None:
    network, x = graph.build(2, np.array([[0, 1]]), np.ones(1)), np.ones(1)
    pmus = np.array([1])
    home = walks.least_delays(network, np.array([CENTER]), True)
    walks.extended(network, home, np.zeros(2, dtype=bool))
    Cut(pmus, np.zeros(1), 1.0).row(network, home)
    kernels.thin_sides(network, x, pmus, 1.0)
    kernels.thin_cut(network, x, home, 1, 1.0, 1.0, np.zeros(2, dtype=bool), 1)
    kernels.lifted_levels(network, home, np.zeros(1, dtype=bool), 1, 1.0, -1)
    walks.flow_levels(network, x, 1, 1.0)
    rings.long_ring(rings.Parts(np.zeros((2, 2)), np.ones(2), np.ones(2)), np.ones((2, 2)), 1.0)
    rings.thin_out(np.ones((2, 2)), np.ones(2, dtype=bool), pmus, 1.0)
    PartitionCut(np.arange(2), np.ones((2, 2)), 1.0).row(network, home)
    ear_cuts.fewest_routes(pmus)
    ear_cuts.merge_parts(np.zeros((1, 1)), pmus, np.ones((1, 1)), 1.0, np.zeros((1, 1), dtype=np.int64), x)
    partitions.odd_trees(np.zeros((2, 2)), 3, 1.0, *np.zeros((2, 2, 2), dtype=np.int64))
