"""Ear cuts, for R = 1 where a route has room for only a few hops. docs/proofs.md says why they hold.

Group the sites into p parts that each hold the center or a PMU with R of 1 or more. If it takes k routes to visit all
parts, then at least p - 1 + k links run between parts.
"""

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.runtime.compiled import hot, kernel
from rdcmccc.solvers.core.instance import CENTER
from rdcmccc.solvers.proof.graph import least_delays
from rdcmccc.solvers.proof.partitions import PartitionCut, merge, served_groups
from rdcmccc.solvers.proof.program import LPPoint, Program

_MOST_PMUS = 200  # the search takes time with the cube of this
_LEAST_ROUTES = 3  # for two, ring cuts see more
_MOST_HOPS = 20  # with more, these cuts take the LP's time from delay cuts that do more
_TRIES = 4
_SHAKE = 0.3  # each try but the first weakens each tie by up to this share
_BUSY_FIRST = 0.01  # of equal ties, that of the parts with most links is merged, since the surplus hides there


class EarCuts:
    def __init__(self, program: Program, rng: np.random.Generator) -> None:
        self._program, self._rng = program, rng
        self._served = served = program.needing(2)
        self._room = np.empty(0, np.int64)  # for each site, the most links of a timely route through it
        limit = program.limits[served].max()
        hop = program.columns.delay.min(initial=limit)
        if 2 in program.instance.route_counts and len(served) <= _MOST_PMUS and hop * _MOST_HOPS > limit:
            beyond_hops = program.graph._replace(delay=program.graph.delay - hop)
            spare = limit - least_delays(beyond_hops, np.array([CENTER]), True)
            room = (spare / hop * (1 + 1e-9)).clip(1).astype(np.int64)
            if fewest_routes(np.bincount(room[served[1:]])) >= _LEAST_ROUTES:
                self._room = room

    def cuts(self, point: LPPoint, margin: float) -> list[PartitionCut]:
        """Some that this point breaks by more than the margin."""
        if not len(self._room):
            return []
        served = len(self._served)
        group, ties = served_groups(self._program, self._served, point, self._rng)
        room = np.zeros(served, np.int64)
        np.maximum.at(room, group, self._room)
        found = {}
        for attempt in range(_TRIES):
            shake = self._rng.uniform(1 - _SHAKE * (attempt > 0), 1, ties.shape)
            parts, demands = np.zeros((served, served), np.int64), np.zeros(served)
            merge_parts(ties.copy(), room.copy(), shake, margin, parts, demands)
            for routes in np.flatnonzero(demands).tolist():
                names, part = np.unique(parts[routes], return_inverse=True)
                found[part.tobytes()] = PartitionCut(part[group], np.ones((len(names),) * 2), demands[routes])
        return list(found.values())


@kernel
def fewest_routes(counts: Ints) -> int:
    """To visit all parts, where `counts[h]` of them lie only on routes of at most h links."""
    routes = free = 0
    for room in range(1, len(counts)):
        free -= counts[room]
        while free < 0:
            routes, free = routes + 1, free + room
    return routes


@kernel
def merge_parts(ties: Floats, room: Ints, shake: Floats, margin: float, parts: Ints, demands: Floats) -> None:
    """Merge the most tied parts, two by two. Row k of `parts` and `demands` gets the most broken cut of k routes."""
    count = len(ties)
    part, degree = np.arange(count), np.zeros(count)
    lacks, counts = np.full(count, margin), np.zeros(room.max() + 1, np.int64)
    for one in range(count):
        counts[room[one]] += one != CENTER
        for other in range(count):
            degree[one] += ties[one, other]
    for left in range(count, 2, -1):
        routes = fewest_routes(counts)
        lack = left - 1 + routes - degree.sum() / 2
        if lack > lacks[routes]:
            lacks[routes], demands[routes] = lack, left - 1 + routes
            for site in range(count):
                parts[routes, site] = part[site]
        into, gone = _most_tied(ties, degree, shake)
        if into < 0:
            return
        counts[room[gone] if into == CENTER else min(room[into], room[gone])] -= 1
        room[into] = max(room[into], room[gone])
        degree[into], degree[gone] = degree[into] + degree[gone] - 2 * ties[into, gone], 0.0
        merge(ties, part, into, gone)


@hot
def _most_tied(ties: Floats, degree: Floats, shake: Floats) -> tuple[int, int]:
    into, gone, most = -1, -1, 0.0
    for one in range(len(ties)):
        for other in range(one if degree[one] > 0 else 0):
            score = ties[one, other] * shake[one, other] + _BUSY_FIRST * (degree[one] + degree[other])
            if ties[one, other] > 0 and score > most:
                into, gone, most = other, one, score
    return into, gone
