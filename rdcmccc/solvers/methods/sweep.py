"""The paper's sweep: rings of PMUs in order of angle, each leaning on the ring before where that pays."""

from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.solvers.core.instance import CENTER, Instance, Routes
from rdcmccc.solvers.core.run import Run


class _Ring(NamedTuple):
    """A way out from the center, already paid for, and the new PMUs that lead from its end back to the center."""

    cost_per_pmu: float
    way_out: list[int]
    pmus: list[int]


class _Fan(NamedTuple):
    """The PMUs by angle, with the cost and delay from the first along the others, and from each to the center."""

    order: Ints
    cost_along: Floats
    delay_along: Floats
    cost_home: Floats
    delay_home: Floats


def refusal(instance: Instance) -> str | None:
    return ring_refusal(instance, "sweep")


def ring_refusal(instance: Instance, method: str) -> str | None:
    """Why a method that closes rings with straight links cannot take this instance."""
    if not instance.same_needs and not instance.gateways:
        return f"The {method} method treats all PMUs alike, so it cannot honour needs that differ; use auto or search."
    if (faults := instance.most_routes - 1) != 1:
        return f"The {method} method builds rings, so it needs R = 1; use search or auto for R = {faults}."
    if instance.gateways:
        return f"The {method} method builds rings through one center, so it cannot honour a backup center; use auto."
    if not instance.metric:
        return (
            f"The {method} method needs straight links between all sites, so it cannot honour corridors, drawn lines, "
            "existing fibre, no-go areas, a longest span, matrices, or required or forbidden links; use search or auto."
        )
    return None


def solve(run: Run) -> None:
    run.enter("sweeping")
    if run.fallback is not None:
        run.offer(routes(run.instance, run.fallback))


def routes(instance: Instance, fallback: Routes) -> Routes:
    """Sweep once. Each ring is held to delta as a whole, which is valid under either bound."""
    fan = _fan(instance)
    found = {}
    ring: list[int] = []
    done = 0
    while done < instance.pmu_count:
        best = min(_candidate_rings(instance, fan, done, ring), default=None)
        if best is None:  # too far out, or alone: a ring of one PMU would use its link twice
            pmu = int(fan.order[done])
            direct, other = found[pmu] = fallback[pmu]
            ring = [*reversed(other), *direct[1:]]
            done += 1
            continue
        ring = [*best.way_out, *best.pmus, CENTER]
        for at, pmu in enumerate(best.pmus, len(best.way_out)):
            found[pmu] = [ring[at::-1], ring[at:]]
        done += len(best.pmus)
    return found


def _fan(instance: Instance) -> _Fan:
    x, y = instance.xy[1 : instance.pmu_count + 1].T
    order = 1 + np.lexsort((np.hypot(x, y), np.arctan2(y, x) % (2 * np.pi)))
    cost, delay = instance.measure(order[:-1], order[1:])
    home = instance.measure(order, np.full_like(order, CENTER))
    return _Fan(order, np.r_[0, np.cumsum(cost)], np.r_[0, np.cumsum(delay)], *home)


def _candidate_rings(instance: Instance, fan: _Fan, first: int, previous: list[int]) -> Iterator[_Ring]:
    """For each way out, the ring that takes in as many PMUs from `first` on as delta allows."""
    ways = [([CENTER], 0.0), *_ways_out(instance, previous)]
    ends = np.array([way[-1] for way, _ in ways])
    step_cost, step_delay = instance.measure(ends, np.full_like(ends, fan.order[first]))
    # By the triangle inequality a ring never gets shorter by taking in a PMU; the maximum only irons out rounding.
    closed = np.maximum.accumulate(fan.delay_along[first:] - fan.delay_along[first] + fan.delay_home[first:])
    for (way, way_delay), cost, delay in zip(ways, step_cost, step_delay, strict=True):
        count = int(np.searchsorted(closed, instance.limits[1] - way_delay - delay, side="right"))
        pmus = fan.order[first : first + count].tolist()
        if count and len(way) + count > 2 and set(way).isdisjoint(pmus):
            last = first + count - 1
            yield _Ring((cost + fan.cost_along[last] - fan.cost_along[first] + fan.cost_home[last]) / count, way, pmus)


def _ways_out(instance: Instance, ring: list[int]) -> Iterator[tuple[list[int], float]]:
    """The shorter way round the ring from the center to each of its sites, with its delay."""
    if not ring:
        return
    a, b = np.array(list(pairwise(ring))).T
    reached = [0.0, *accumulate(instance.measure(a, b)[1].tolist())]
    for at in range(1, len(ring) - 1):
        back = reached[-1] - reached[at]
        yield (ring[: at + 1], reached[at]) if reached[at] <= back else (ring[: at - 1 : -1], back)
