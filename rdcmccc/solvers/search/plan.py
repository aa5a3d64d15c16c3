"""What to cool next: how much of the network, for how long and how hot."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rdcmccc.model.geometry import Ints
from rdcmccc.solvers.search.annealer import Task
from rdcmccc.solvers.search.graph import Graph
from rdcmccc.solvers.search.snapshot import Snapshot

_TOWN_PMUS = 60  # up to here a fresh cooling of everything is quick, and most often ends at the optimum
_LEAST_REGION_PMUS, _MOST_REGION_PMUS = 25, 200
_FRESH_SHARE = 0.5  # of a large problem's budget goes to fresh coolings, and the rest to reheating what they gave
_FRESH_EFFORT, _REHEAT_EFFORT = 7_000, 3_000  # moves for each PMU in one cooling
_FRESH_ROUNDS, _ROUNDS_PER_FRESH = 6, 30  # with an ample budget: at the start, and later
_HOT, _WARM = 0.65, 0.35  # temperatures that forget a network's shape, and that keep most of it


class Round(NamedTuple):
    """Coolings that run side by side, each over this many PMUs for this many moves, from about this temperature."""

    pmus: int
    moves: int
    temperature: float
    fresh: bool


class Plan:
    """Its choices depend only on the seed and on what it is told of the budget."""

    def __init__(self, graph: Graph, seed: int) -> None:
        self._graph, self._random = graph, np.random.default_rng(seed)
        self._rounds = 0
        instance = graph.instance
        self._pmus = instance.pmu_count
        self._tiny = self._pmus <= 12  # such a network easily sticks in a cheap but late shape, so settings vary more
        # Along corridors a design has many relays for each PMU, and each takes moves too.
        self._sites_per_pmu = max(1.0, len(graph.usable) / 5 / self._pmus) if instance.sparse else 1.0

    @property
    def patience(self) -> float:
        """After this many moves with no gain, more are of no use."""
        instance = self._graph.instance
        plain = instance.metric and instance.route_count == 2 and instance.site_count == self._pmus + 1
        return max(
            300_000 if plain else 2_000_000, (10_000 if plain else 30_000) * (self._pmus * self._sites_per_pmu) ** 2
        )

    def next_round(self, spent: float, moves_left: float) -> Round:
        """`spent` is the share of the budget that is gone, and `moves_left` what remains of it for each cooling."""
        self._rounds += 1
        pmus, rounds = self._pmus, self._rounds
        effort_left = moves_left / pmus / self._sites_per_pmu
        temperature, fresh = _HOT, True
        if self._tiny or (pmus <= _TOWN_PMUS and (rounds <= 6 or rounds % 2)):
            effort = min(500 * 2 ** min(rounds, 10), self._between(500 if self._tiny else 3_000, 10_000))
            temperature = self._between(0.5, 3.5 if self._tiny else 1.0)  # no one setting suits every problem
        elif rounds <= 2:  # something good to show soon, which also measures the speed
            effort, temperature, fresh = min(150 * rounds**2, 0.03 * effort_left), 0.1 * rounds, False
        elif pmus > _TOWN_PMUS and spent < 0.85 * _FRESH_SHARE and rounds <= 2 + _FRESH_ROUNDS:
            share = effort_left * (_FRESH_SHARE - spent) / (1 - spent)
            effort = min(share / max(1, round(share / _FRESH_EFFORT)), 2 * _FRESH_EFFORT)
        elif rounds % _ROUNDS_PER_FRESH == 0 and effort_left > 10 * _FRESH_EFFORT:
            effort = 2 * _FRESH_EFFORT
        else:
            pmus = min(pmus, round(self._between(_LEAST_REGION_PMUS, _MOST_REGION_PMUS)))
            effort, temperature, fresh = _REHEAT_EFFORT, _HOT if pmus < min(60, self._pmus) else _WARM, False
        return Round(pmus, max(1, int(min(effort * pmus * self._sites_per_pmu, moves_left))), temperature, fresh)

    def task(self, round_: Round, networks: Sequence[Snapshot], spent: float, deadline: float | None) -> Task:
        """`networks` are those kept so far, the cheapest first; fewer of them get a turn as the budget runs out."""
        instance = self._graph.instance
        rivals = max(1, int((len(networks) - 1) * min(0.5, 1 - spent)))
        start = networks[0 if round_.fresh else int(self._random.integers(rivals))]
        hot, weight = round_.temperature, 1.0
        if round_.pmus <= _MOST_REGION_PMUS:
            hot *= self._between(0.8, 1.25)
            weight = self._between(0.8, 100.0) if self._tiny else self._between(0.4, 2.0)
        cold = 0.04 if instance.site_count == self._pmus + 1 else 0.02  # the choice of relays turns on finer points
        weight *= self._graph.cost_per_delay
        seed = int(self._random.integers(2**63))
        region, tries = self._region(round_.pmus), 12 if self._tiny else 3
        return Task(start, region, round_.moves, (hot, cold), (weight, 15 * weight), tries, seed, deadline)

    def _between(self, low: float, high: float) -> float:
        return float(low * (high / low) ** self._random.random())

    def _region(self, pmus: int) -> Ints:
        """The sites around a random PMU, or now and then along its way to the center, which is at the origin."""
        usable, xy = self._graph.usable, self._graph.instance.xy
        if pmus >= self._pmus:
            return usable
        focus = xy[self._random.integers(1, self._pmus + 1)]
        nearest = np.ones(len(xy))
        if self._random.random() < 0.3:
            nearest = (xy @ focus / (focus @ focus or 1.0)).clip(0, 1)
        distance = np.linalg.norm(xy - nearest[:, None] * focus, axis=1)
        reach = np.partition(distance[1 : self._pmus + 1], pmus - 1)[pmus - 1]
        return usable[distance[usable] <= reach]
