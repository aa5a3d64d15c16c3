"""The links that are not listed: straight ones, or those of matrices. They are measured only when asked for."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from rdcmccc.model import geometry
from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.model.pricing import cost_and_delay
from rdcmccc.model.problem import Problem

if TYPE_CHECKING:
    from rdcmccc.model.no_go import NoGo


class StraightLinks:
    """Between the points with these `ids`, by their numbers in that list. It does not ask whether they may be built."""

    def __init__(self, problem: Problem, ids: Sequence[str]) -> None:
        self._problem = problem
        options = self._options = problem.link_options
        self._planar, self._in_ms = problem.sites.planar, problem.delay_unit == "ms"
        self._positions = np.array([(problem.points[i].lon, problem.points[i].lat) for i in ids], dtype=float)
        self.xy = problem.plane.project(self._positions)
        self.space = geometry.in_space(self._positions, self._planar)
        self._half_hops = np.array([i in problem.equipped for i in ids]) / 2
        self._no_go: NoGo | None = None
        if options.no_go:
            from rdcmccc.model import no_go  # shapely loads only where it is needed

            self._no_go = no_go.NoGo(options.no_go, problem.plane)
        self._matrices = None if options.matrices is None else options.matrices.arrays
        if self._matrices is not None:
            rows = {site: row for row, site in enumerate(problem.sites.ids)}
            self._rows = np.array([rows[i] for i in ids])

    def measure(self, a: Ints, b: Ints) -> tuple[Floats, Floats]:
        """The cost and the delay between each a and its b; both infinite where a span or a no-go area bars it."""
        a, b = np.minimum(a, b), np.maximum(a, b)
        if self._matrices is not None:
            cost, delay = (table[self._rows[a], self._rows[b]] for table in self._matrices)
            missing = (a == b) | np.isinf(cost + delay)
            return np.where(missing, np.inf, cost), np.where(missing, np.inf, delay)
        cost, delay = self._price(a, b, self.length_km(a, b))
        if self._no_go is not None:
            open_ = np.flatnonzero(np.isfinite(cost))
            barred = open_[self._no_go.bars(self.xy[a[open_]], self.xy[b[open_]])]
            cost[barred] = delay[barred] = np.inf
        return cost, delay

    def floor(self, a: Ints, b: Ints) -> tuple[Floats, Floats]:
        """Lower bounds on `measure` that are much quicker to work out, and near it for links that may be built."""
        if self._matrices is not None:
            return self.measure(a, b)
        chord_km = np.linalg.norm(self.space[a] - self.space[b], axis=1) * (1 - 1e-12) - 1e-9
        return self._price(a, b, chord_km.clip(0) * self._options.detour)

    def length_km(self, a: Ints, b: Ints) -> Floats:
        if self._matrices is not None and not self._in_ms:
            return self._matrices[1][self._rows[a], self._rows[b]]
        return geometry.distances_km(self._positions[a], self._positions[b], self._planar) * self._options.detour

    def _price(self, a: Ints, b: Ints, length_km: Floats) -> tuple[Floats, Floats]:
        hops = 1.0 if self._options.along is None else self._half_hops[a] + self._half_hops[b]
        cost, delay = cost_and_delay(self._problem, "straight", length_km, hops)
        cost[a == b] = delay[a == b] = np.inf
        return cost, delay
