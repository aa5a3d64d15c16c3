"""Ring cuts, for R = 1. They rule out the cheap designs that are one ring too long, which delay cuts hardly touch.

Group the sites into parts. If no more links run between parts than there are parts in use, the parts form one ring,
and some PMU has a route through every PMU that is a part alone. If that route must be late, one more link is needed.
"""

from typing import NamedTuple

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.runtime.compiled import helper, hot, kernel
from rdcmccc.solvers.core.instance import CENTER
from rdcmccc.solvers.kernels.flow import Flags
from rdcmccc.solvers.proof.partitions import merge

_GAIN = 1e-4  # the least fall in surplus that is worth a merge
_ASCENT_STEPS = 25


class Parts(NamedTuple):
    """The use of the links between each two parts, how far each part is `used`, and what it adds to a ring's delay.

    The center and the PMUs come first. A part goes by the lowest of its sites, and the others then have no use.
    """

    ties: Floats
    used: Floats
    span: Floats


@kernel
def long_ring(parts: Parts, apart: Floats, limit: float) -> tuple[float, Ints]:
    """Merge parts to hide as many surplus links as can be, while a ring through the lone PMUs stays too long.

    `apart` holds the least delays among the center and the PMUs. Returns the surplus of links over parts, and each
    site's part; the surplus is infinite if even a ring through all PMUs may be on time.
    """
    count = len(parts.used)
    part, alone, trial = np.arange(count), np.full(len(apart), True), np.empty(len(apart), np.bool_)
    barren, group, best_group = np.full(count, False), np.full(count, False), np.full(count, False)
    pull, rank = np.empty(count), np.empty(count)
    if not _too_long(apart, alone, limit):
        return np.inf, part
    while True:
        best, best_seed = 0.0, -1
        for seed in range(count):
            if not barren[seed] and _degree(parts, seed) > 2 * parts.used[seed] + _GAIN:
                worth = _grow(parts, seed, group, pull, rank)
                if worth > best:
                    best, best_seed, best_group, group = worth, seed, group, best_group
        if best_seed < 0:
            break
        for site in range(len(alone)):
            trial[site] = site == CENTER or (alone[site] and not best_group[site])
        if _too_long(apart, trial, limit):
            alone, trial = trial, alone
            _merge(parts, best_group, part)
        else:
            barren[best_seed] = True
    surplus = 0.0
    for site in range(count):
        surplus += _degree(parts, site) / 2 - parts.used[site]
    return surplus, part


@kernel
def thin_out(apart: Floats, alone: Flags, order: Ints, limit: float) -> None:
    """Let each PMU in turn cease to be `alone`, unless a ring through the others might then be on time."""
    for site in order:
        if site != CENTER and alone[site]:
            alone[site] = False
            alone[site] = not _too_long(apart, alone, limit)


@hot
def _degree(parts: Parts, one: int) -> float:
    total = 0.0
    for other in range(len(parts.used)):
        total += parts.ties[one, other]
    return total


@hot
def _grow(parts: Parts, seed: int, group: Flags, pull: Floats, rank: Floats) -> float:
    """Gather parts about the seed until merging them would lower the surplus. Returns the fall per delay lost."""
    count = len(group)
    for other in range(count):
        group[other], pull[other], rank[other] = False, 0.0, 0.0
    newest, gain, size, most_used = seed, 0.0, 0, 0.0
    while True:
        group[newest] = True
        gain += pull[newest] - min(parts.used[newest], most_used)
        if parts.used[newest] > most_used:
            seed, most_used = newest, parts.used[newest]
        size += 1
        if gain > _GAIN:
            break
        following, strongest = -1, -np.inf
        for other in range(count):
            if pull[other] == 0:
                rank[other] = size * 1e-6  # of equals, the part met first, so that the group stays compact
            pull[other] += parts.ties[newest, other]
            strength = pull[other] - min(parts.used[other], most_used) - rank[other]
            if pull[other] > 0 and not group[other] and strength > strongest:
                following, strongest = other, strength
        if following < 0:
            return 0.0
        newest = following
    for other in range(count):
        pull[other] += parts.ties[newest, other]
    return _trim(parts, seed, group, pull, gain)


@hot
def _trim(parts: Parts, seed: int, group: Flags, pull: Floats, gain: float) -> float:
    """Let go of the parts that add nothing to the gain."""
    trimmed = True
    while trimmed:
        trimmed, lost = False, 1e-12
        for one in range(len(group)):
            if group[one] and one != seed and pull[one] <= parts.used[one] + 1e-9:
                group[one], trimmed = False, True
                gain += parts.used[one] - pull[one]
                for other in range(len(group)):
                    pull[other] -= parts.ties[one, other]
            elif group[one]:
                lost += parts.span[one]
    return gain / lost


@hot
def _merge(parts: Parts, group: Flags, part: Ints) -> None:
    into = 0
    while not group[into]:
        into += 1
    for one in range(into + 1, len(group)):
        if group[one]:
            merge(parts.ties, part, into, one)
            parts.used[into], parts.used[one] = max(parts.used[into], parts.used[one]), 0.0
    parts.span[into] = 0.0


@helper
def _too_long(apart: Floats, stops: Flags, limit: float) -> bool:
    """Whether every route through all these stops that ends at the center is over the limit.

    Such a route is a spanning tree, whatever prices are added at the stops; ascent seeks prices that show it late.
    """
    sites, count = np.empty(len(stops), np.int64), 0
    for site in range(len(stops)):
        if stops[site]:
            sites[count] = site
            count += 1
    if count < 2:
        return False
    price, excess, best = np.full(count, 0.0), np.empty(count), 0.0
    gap, nearest = np.empty(count), np.empty(count, np.int64)
    for step in range(_ASCENT_STEPS):
        bound = _priced_tree(apart, sites[:count], price, excess, gap, nearest)
        if bound > limit * (1 + 1e-9):
            return True
        best, norm = max(best, bound), 0.0
        for at in range(count):
            norm += excess[at] ** 2
        if norm == 0 or best < limit * (0.7 if step < 6 else 0.9):
            break
        for at in range(count):
            price[at] += (1.02 * limit - bound) * 0.9**step * excess[at] / norm
    return False


@hot
def _priced_tree(apart: Floats, sites: Ints, price: Floats, excess: Floats, gap: Floats, nearest: Ints) -> float:
    """Prim's tree under the prices, less what a route pays in prices. `excess` gets its degrees less a route's."""
    count, cheapest = len(sites), 1
    for at in range(count):
        gap[at], nearest[at], excess[at] = np.inf, 0, -2.0
        if at > 0 and price[at] < price[cheapest]:
            cheapest = at
    excess[0] = excess[cheapest] = -1.0  # the two ends
    total, newest = 0.0, 0
    for _ in range(count - 1):
        nearest[newest], following = -1, -1
        for at in range(count):
            if nearest[at] >= 0:
                length = apart[sites[newest], sites[at]] + price[newest] + price[at]
                if length < gap[at]:
                    gap[at], nearest[at] = length, newest
                if following < 0 or gap[at] < gap[following]:
                    following = at
        total += apart[sites[following], sites[nearest[following]]]
        excess[following] += 1
        excess[nearest[following]] += 1
        newest = following
    for at in range(count):
        total += price[at] * excess[at]
    return total
