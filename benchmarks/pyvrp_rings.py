"""Rings through the control center from PyVRP, a leading vehicle-routing solver, for comparison with `search`."""

import math
import warnings

import numpy as np
from pyvrp import Model
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.stop import MaxRuntime

from rdcmccc import Problem
from rdcmccc.solvers.core.instance import CENTER, Instance

_UNITS_PER_KM = 1000  # PyVRP counts in whole numbers


def best_rings_km(problem: Problem, time_limit: float, seed: int = 1) -> float:
    """The cheapest on-time rings that PyVRP finds, for R = 1, the path bound and no relays; infinite if none.

    A vehicle's tour can be held to a length, but a PMU's routes cannot. Under the path bound a ring may be anywhere
    from delta to twice delta long, so several caps share the time, and only rings that are on time count.
    """
    instance = Instance(problem)
    km = np.array([instance.delays_from(site) for site in range(instance.site_count)])
    np.fill_diagonal(km, 0)
    caps = np.linspace(1, 2, 5) * problem.delta
    tried = (_rings(instance, km, cap, time_limit / len(caps), seed) for cap in caps)
    return min(_cost(instance, rings) for rings in tried)


def _rings(instance: Instance, km: np.ndarray, cap_km: float, seconds: float, seed: int) -> list[list[int]]:
    model = Model()
    places = [model.add_location(x, y) for x, y in instance.xy.tolist()]
    model.add_depot(places[CENTER])
    for place in places[1:]:
        model.add_client(place)
    model.add_vehicle_type(instance.pmu_count, max_distance=int(cap_km * _UNITS_PER_KM))
    data = model.data().replace(distance_matrices=[np.ceil(km * _UNITS_PER_KM).astype(np.int64)])
    with warnings.catch_warnings(action="ignore", category=PenaltyBoundWarning):  # a low cap may allow no rings
        best = Model.from_data(data).solve(MaxRuntime(seconds), seed=seed, display=False).best
    return [[CENTER, *(1 + stop.idx for stop in route if stop.is_client()), CENTER] for route in best.routes()]


def _cost(instance: Instance, rings: list[list[int]]) -> float:
    if any(len(ring) < 4 for ring in rings):  # a tour to one PMU would use its link twice
        return math.inf
    routes = {pmu: [ring[at::-1], ring[at:]] for ring in rings for at, pmu in enumerate(ring[1:-1], 1)}
    solution = instance.solution(routes)
    return solution.cost if len(routes) == instance.pmu_count and solution.on_time else math.inf
