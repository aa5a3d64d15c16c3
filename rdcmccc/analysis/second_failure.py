"""The kernel behind the ranking of double failures: given one failure, try every second one."""

import heapq

import numpy as np
from numpy.typing import NDArray

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.runtime.compiled import helper, kernel


@kernel
def try_each(
    starts: Ints,
    neighbours: Ints,
    delays: Floats,
    reach: Floats,
    onward: Ints,
    slowest_first: Ints,
    limits: Floats,
    seconds: Ints,
) -> NDArray[np.float64]:
    """For each second failure, a row: the PMUs it puts out of reach, the change in those late, and the worst delay.

    Each row of `seconds` holds the parts that fail together, perhaps with repeats. `reach` and `onward` hold the
    quickest routes after the first failure. Only the parts whose quickest route passes the second failure are routed
    again. PMUs are the parts from 1 to the length of `limits`.
    """
    harm = np.zeros((len(seconds), 3))
    now, entering = reach.copy(), delays.copy()
    for row in range(len(seconds)):
        behind = _fail(starts, neighbours, entering, onward, seconds[row])
        _route_again(starts, neighbours, entering, now, behind)
        for part in behind:
            if 0 < part <= len(limits) and reach[part] < np.inf:
                if now[part] == np.inf:
                    harm[row, 0] += 1
                    harm[row, 1] -= reach[part] > limits[part - 1]
                else:
                    harm[row, 1] += reach[part] <= limits[part - 1] < now[part]
                    harm[row, 2] = max(harm[row, 2], now[part])
        for pmu in slowest_first:  # delays only grow, so the first still in reach stands for all that were not moved
            if now[pmu] < np.inf:
                harm[row, 2] = max(harm[row, 2], now[pmu])
                break
        for part in behind:
            now[part], entering[part] = reach[part], delays[part]
    return harm


@helper
def _fail(starts: Ints, neighbours: Ints, delays: Floats, onward: Ints, failed: Ints) -> list[int]:
    """Give the failed parts an infinite delay. Returns them, then all whose quickest route passes one; once each."""
    behind = [failed[0]]
    delays[failed[0]] = np.inf
    for part in failed[1:]:
        if delays[part] < np.inf:
            delays[part] = np.inf
            behind.append(part)
    done = 0
    while done < len(behind):
        part = behind[done]
        for at in range(starts[part], starts[part + 1]):
            if onward[neighbours[at]] == part and delays[neighbours[at]] < np.inf:
                behind.append(neighbours[at])
        done += 1
    return behind


@helper
def _route_again(starts: Ints, neighbours: Ints, delays: Floats, now: Floats, behind: list[int]) -> None:
    """Dijkstra into the parts behind a failure, from the parts around them."""
    for part in behind:
        now[part] = np.inf
    frontier = [(np.inf, behind[0])]
    for part in behind[1:]:
        for at in range(starts[part], starts[part + 1]):
            if now[neighbours[at]] < np.inf:
                heapq.heappush(frontier, (now[neighbours[at]] + delays[part], part))
    while frontier:
        delay, part = heapq.heappop(frontier)
        if delay < now[part]:
            now[part] = delay
            for at in range(starts[part], starts[part + 1]):
                other = neighbours[at]
                if delay + delays[other] < now[other]:
                    heapq.heappush(frontier, (delay + delays[other], other))
