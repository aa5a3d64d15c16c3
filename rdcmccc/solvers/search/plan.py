"""What to cool next: how much of the network, for how long and how hot."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rdcmccc.model.geometry import Ints
from rdcmccc.solvers.core.rounds import Outlook
from rdcmccc.solvers.search.annealer import Cooling
from rdcmccc.solvers.search.graph import CandidateGraph
from rdcmccc.solvers.search.snapshot import Snapshot

Range = tuple[float, float]  # a value is drawn from it, evenly in its logarithm: no one setting suits every problem


class SizeParams(NamedTuple):
    """Sizes, in PMUs, that are planned for in different ways."""

    tiny: int = 12  # such a network easily sticks in a cheap but late shape, so its settings vary more
    small: int = 60  # up to here a fresh cooling of everything is quick, and most often ends at the optimum
    region: Range = (25, 200)  # reheated at a time: enough for a few rings, yet quick to cool
    along_route_share: float = 0.3  # of regions reach to the center, since a late PMU is mended on its way there
    blind: int = 500  # past this, along rights of way, the network is first cooled with no regard to delay
    sites_per_pmu: int = 5  # along corridors, so many usable sites take as many moves as one PMU


class EffortParams(NamedTuple):
    """Moves for each PMU in one cooling, and how many rounds of each kind there are."""

    preview: int = 150  # times the square of the round: something good to show soon, which also measures the speed
    preview_rounds: int = 2
    preview_share: float = 0.03  # of the budget at most, since later rounds keep little of it
    first: int = 500  # on a small problem; it doubles with each round, so that an easy one is done soon
    most_doublings: int = 10
    tiny: Range = (500, 10_000)
    small: Range = (3_000, 10_000)
    fresh: int = 7_000  # past about twice this, several coolings do better than a longer one
    reheat: int = 3_000
    fresh_rounds: int = 6  # at the start, if the budget is ample
    fresh_share: float = 0.5  # of a large problem's budget goes to those, and the rest to reheating what they gave
    fresh_until: float = 0.85  # of that share; a cooling begun later would be too short to be of use
    rounds_per_fresh: int = 30  # later on, for a new shape now and then
    room_for_fresh: int = 10  # fresh coolings that the budget must still hold, to leave time for reheating the shape
    reheated_share: float = 0.5  # of the kept networks get turns; the dearer ones seldom catch up
    reconnect_share: float = 0.05  # of the moves, along rights of way, where each rebuilds whole paths and is slow
    reconnect_work: float = 2.0  # for one such cooling at most; the bound is shown only between rounds
    blind: int = 6
    blind_share: float = 0.3  # of the budget at most; its one check may take many seconds, so there must be few
    blind_gain: float = 0.002  # of the cost, that a blind round should save
    blind_misses: int = 2  # rounds in a row that do not end the blind ones


class TemperatureParams(NamedTuple):
    """Temperatures as shares of a typical link's cost, and penalties in a typical link's cost for its delay."""

    hot: float = 0.65  # forgets a network's shape
    warm: float = 0.35  # keeps most of it
    preview: float = 0.1  # times the round; so few moves could not mend what a higher one breaks
    tiny: Range = (0.5, 3.5)
    small: Range = (0.5, 1.0)
    spread: Range = (0.8, 1.25)  # between the coolings of one round
    cold: float = 0.04  # hardly any move is taken below this
    cold_with_relays: float = 0.02  # the choice of relays turns on finer points
    penalty: Range = (0.4, 2.0)  # low enough at first that the way to another shape may lead through late ones
    tiny_penalty: Range = (0.8, 100.0)
    penalty_growth: int = 15  # over a cooling, so that it ends on time
    tries: int = 3  # routes tried for a late demand; more cost more time than the moves that they save
    tiny_tries: int = 12
    slow_share: float = 0.5  # with R of 2 or more a large network has too few moves to mend what the full heat breaks
    slow_tries: int = 1
    reconnect_heat: float = 2.5  # along rights of way a typical link is a short piece of the paths that moves exchange
    reconnect_hot_moves: int = 60  # for each PMU; a shorter cooling could not undo that heat, so it starts cooler
    blind: float = 0.03  # for each move that it has for each PMU
    reconnect_penalty: float = 0.2  # and a new ring is blind to delay, so it is mostly late at first


class PatienceParams(NamedTuple):
    """Moves with no gain after which the search ends: at least so many, and so many for each pair of PMUs."""

    plain: tuple[int, int] = (300_000, 10_000)  # rings over straight links with no relays are done soonest
    other: tuple[int, int] = (2_000_000, 30_000)


_SIZE, _EFFORT, _TEMPERATURE, _PATIENCE = SizeParams(), EffortParams(), TemperatureParams(), PatienceParams()


class Round(NamedTuple):
    """Coolings that run side by side, each over this many PMUs for this many moves, from about this temperature."""

    pmus: int
    moves: int
    temperature: float
    fresh: bool
    blind: bool = False


class RoundPlanner:
    """Its choices depend only on the seed and on what it is told of the budget."""

    def __init__(self, graph: CandidateGraph, seed: int) -> None:
        self._graph, self._random = graph, np.random.default_rng(seed)
        self._rounds = self._misses = 0
        instance = graph.instance
        self._pmus = instance.pmu_count
        self._turns = np.zeros(self._pmus)  # how often each PMU has lain in a region
        self._blind = graph.may_go_blind and self._pmus > _SIZE.blind
        self._built_afresh = False
        self._tiny = self._pmus <= _SIZE.tiny
        self._slow = instance.most_routes > 2 and self._pmus > _SIZE.small and not instance.sparse
        self._reconnects = graph.reconnects and not self._tiny
        self._moves_factor = 1.0
        if self._reconnects:
            self._moves_factor = _EFFORT.reconnect_share
        elif instance.sparse and not graph.reconnects:
            self._moves_factor = max(1.0, len(graph.usable) / _SIZE.sites_per_pmu / self._pmus)

    @property
    def patience(self) -> float:
        """After this many moves with no gain, more are of no use."""
        instance = self._graph.instance
        plain = instance.metric and instance.same_needs and instance.most_routes == 2
        plain = plain and instance.site_count == self._pmus + 1
        least, per_pair = _PATIENCE.plain if plain else _PATIENCE.other
        return max(least, per_pair * (self._pmus * self._moves_factor) ** 2)

    def next_round(self, outlook: Outlook, gain: float) -> Round:
        """`gain` is the share of the cost that the last round saved."""
        spent, moves_left = outlook.spent, outlook.moves_left
        self._misses = 0 if gain > _EFFORT.blind_gain else self._misses + 1
        self._blind &= self._misses < _EFFORT.blind_misses
        if self._blind:  # one cooling takes the whole round, since two could not be merged
            first, self._built_afresh = not self._built_afresh, True
            share = min(1, _EFFORT.blind_share / (1 - spent))
            moves = math.ceil(min(_EFFORT.blind * self._pmus, share * moves_left * outlook.coolings))
            return Round(self._pmus, moves, _TEMPERATURE.blind * moves / self._pmus, first, True)
        self._rounds += 1
        pmus, rounds, small = self._pmus, self._rounds, self._pmus <= _SIZE.small
        effort_left = moves_left / pmus / self._moves_factor
        early = spent < _EFFORT.fresh_until * _EFFORT.fresh_share
        temperature, fresh = _TEMPERATURE.hot, True
        if self._tiny or (small and (rounds <= _EFFORT.fresh_rounds or rounds % 2)):
            doubled = _EFFORT.first * 2 ** min(rounds, _EFFORT.most_doublings)
            effort = min(doubled, self._draw(_EFFORT.tiny if self._tiny else _EFFORT.small))
            temperature = self._draw(_TEMPERATURE.tiny if self._tiny else _TEMPERATURE.small)
        elif rounds <= _EFFORT.preview_rounds:
            effort = min(_EFFORT.preview * rounds**2, _EFFORT.preview_share * effort_left)
            temperature, fresh = _TEMPERATURE.preview * rounds, False
        elif not small and early and rounds <= _EFFORT.preview_rounds + _EFFORT.fresh_rounds:
            share = effort_left * (_EFFORT.fresh_share - spent) / (1 - spent)
            effort = min(share / max(1, round(share / _EFFORT.fresh)), 2 * _EFFORT.fresh)
        elif rounds % _EFFORT.rounds_per_fresh == 0 and effort_left > _EFFORT.room_for_fresh * _EFFORT.fresh:
            effort = 2 * _EFFORT.fresh
        else:
            pmus = min(pmus, round(self._draw(_SIZE.region)))
            temperature = _TEMPERATURE.hot if pmus < min(_SIZE.small, self._pmus) else _TEMPERATURE.warm
            effort, fresh = _EFFORT.reheat, False
        if self._reconnects:
            moves_left = min(moves_left, _EFFORT.reconnect_work * outlook.moves_per_work)
        return Round(pmus, max(1, int(min(effort * pmus * self._moves_factor, moves_left))), temperature, fresh)

    def cooling(self, round_: Round, networks: Sequence[Snapshot], spent: float) -> Cooling:
        """`networks` are those kept so far, the cheapest first; fewer of them get a turn as the budget runs out."""
        instance = self._graph.instance
        eligible = max(1, int((len(networks) - 1) * min(_EFFORT.reheated_share, 1 - spent)))
        start = networks[0 if round_.fresh else int(self._random.integers(eligible))]
        hot, penalty = round_.temperature, 1.0
        if round_.pmus <= _SIZE.region[1]:  # a larger cooling is too dear to try a setting on
            hot *= self._draw(_TEMPERATURE.spread)
            penalty = self._draw(_TEMPERATURE.tiny_penalty if self._tiny else _TEMPERATURE.penalty)
        cold = _TEMPERATURE.cold if instance.site_count == self._pmus + 1 else _TEMPERATURE.cold_with_relays
        penalty *= self._graph.cost_per_delay
        seed = int(self._random.integers(2**63))
        region, tries = self._region(round_.pmus), _TEMPERATURE.tiny_tries if self._tiny else _TEMPERATURE.tries
        if self._slow:
            hot, cold, tries = hot * _TEMPERATURE.slow_share, cold * _TEMPERATURE.slow_share, _TEMPERATURE.slow_tries
        if self._reconnects:
            length = 1 if round_.blind else min(1, round_.moves / round_.pmus / _TEMPERATURE.reconnect_hot_moves)
            hot = max(cold, hot * _TEMPERATURE.reconnect_heat * length**0.5)
            penalty *= _TEMPERATURE.reconnect_penalty
        penalties = penalty, _TEMPERATURE.penalty_growth * penalty
        return Cooling(start, region, (hot, cold), penalties, tries, seed, round_.blind, round_.blind and round_.fresh)

    def _draw(self, between: Range) -> float:
        low, high = between
        return float(low * (high / low) ** self._random.random())

    def _region(self, pmus: int) -> Ints:
        """The sites around a PMU that has had few turns, or now and then along its way to the center at the origin."""
        usable, xy = self._graph.usable, self._graph.instance.xy
        if pmus >= self._pmus:
            return usable
        focus = xy[1 + np.argmin(self._turns + self._random.random(self._pmus))]
        nearest = np.ones(len(xy))
        if self._random.random() < _SIZE.along_route_share:
            nearest = (xy @ focus / (focus @ focus or 1.0)).clip(0, 1)
        distance = np.linalg.norm(xy - nearest[:, None] * focus, axis=1)
        reach = np.partition(distance[1 : self._pmus + 1], pmus - 1)[pmus - 1]
        self._turns += distance[1 : self._pmus + 1] <= reach
        return usable[distance[usable] <= reach]
