"""Routes where all pairs may be linked and no detour is quicker: the direct link, and ways by one other site."""

import math
from collections.abc import Sequence

import numpy as np

from rdcmccc.model.geometry import Ints
from rdcmccc.solvers.core.instance import CENTER, Instance
from rdcmccc.solvers.core.run import Run
from rdcmccc.solvers.feasibility.routing import Routing

_BLOCK_PAIRS = 250_000


class StraightSurvey:
    """Uses numpy alone, so that the quick methods stay quick."""

    def __init__(self, run: Run) -> None:
        self._instance: Instance = run.instance
        self._home = self._instance.delays_from(CENTER)

    def first_look(self, pmus: Sequence[int]) -> dict[int, Routing] | None:
        """Good routes for each PMU, by the sites that lie nearest to its line to the center."""
        counts, found = self._instance.route_counts[pmus], dict[int, Routing]()
        for count in set(counts.tolist()):
            found |= self._by_stops(np.array(pmus)[counts == count], count - 1)
        return {pmu: found[pmu] for pmu in pmus}

    def _by_stops(self, pmus: Ints, stop_count: int) -> dict[int, Routing]:
        instance = self._instance
        if instance.site_count - 2 < stop_count:
            return {pmu: self._too_few(pmu) for pmu in pmus.tolist()}
        stops = np.concatenate([self._nearly_on_the_way(block, stop_count) for block in self._blocks(pmus)])
        legs = instance.measure(np.repeat(pmus, stop_count), stops.ravel())[1].reshape(stops.shape)
        slowest = (legs + self._home[stops]).max(axis=1, initial=0.0)
        rows = zip(pmus.tolist(), stops.tolist(), slowest.tolist(), strict=True)
        return {pmu: self._routing(pmu, own, delay, exact=not own) for pmu, own, delay in rows}

    def improve(self, pmu: int, routing: Routing, *_: object) -> Routing:
        """The quickest routes of all. Only the sites that a lower bound does not rule out are measured."""
        instance, sites = self._instance, np.arange(self._instance.site_count)
        ceiling = routing.delay - self._home[pmu] if instance.cycle else routing.delay
        floor = instance.floor(np.full_like(sites, pmu), sites)[1] + self._home
        sites = sites[floor <= ceiling * (1 + 1e-9)]
        via = instance.measure(np.full_like(sites, pmu), sites)[1] + self._home[sites]
        best = np.argsort(via, kind="stable")[: instance.route_counts[pmu] - 1]
        return self._routing(pmu, sites[best].tolist(), float(via[best].max()), exact=True)

    def _blocks(self, pmus: Ints) -> list[Ints]:
        return np.array_split(pmus, min(len(pmus), 1 + len(pmus) * self._instance.site_count // _BLOCK_PAIRS))

    def _nearly_on_the_way(self, pmus: Ints, stop_count: int) -> Ints:
        if not stop_count:
            return np.empty((len(pmus), 0), dtype=np.int64)
        space = self._instance.space - self._instance.space[CENTER]
        squares = np.einsum("ij,ij->i", space, space)
        via = np.einsum("ik,kj->ij", -2 * space[pmus], space.T.copy())  # not @, whose threads cost more than it does
        via += squares
        via += squares[pmus, None]
        np.sqrt(np.abs(via, out=via), out=via)
        via += np.sqrt(squares)
        via[:, CENTER] = via[np.arange(len(pmus)), pmus] = np.inf
        if stop_count == 1:
            return via.argmin(axis=1)[:, None]
        return np.argpartition(via, stop_count - 1, axis=1)[:, :stop_count]

    def _routing(self, pmu: int, stops: list[int], slowest: float, exact: bool) -> Routing:
        direct = float(self._home[pmu])
        delay = direct + slowest if self._instance.cycle else max(direct, slowest)
        return Routing([[pmu, CENTER], *([pmu, stop, CENTER] for stop in stops)], delay, delay if exact else 0.0)

    def _too_few(self, pmu: int) -> Routing:
        others = (site for site in range(self._instance.site_count) if site != pmu)
        return Routing([], math.inf, math.inf, tuple((pmu, site) for site in others))
