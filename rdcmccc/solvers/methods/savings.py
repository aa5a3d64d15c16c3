"""A first design for R = 1: Clarke and Wright's savings.

Each PMU starts on a ring of its own, or with two centers on a line from one to the other. Two of them are joined
wherever that saves most and leaves every PMU on time.
"""

from dataclasses import dataclass

import numpy as np

from rdcmccc.solvers.core.instance import CENTER, Instance, Routes

_NEIGHBOURS = 16  # links to other PMUs that are tried at each
_MOST_PMUS = 200  # on one ring, since each PMU's routes are written out in full
_FEW_PMUS = 100  # up to here it is quicker to measure all pairs than to load a spatial index


@dataclass
class _Segment:
    """PMUs in a row, and the delay from the first to the last."""

    pmus: list[int]
    delay: float = 0.0


def helps(instance: Instance) -> bool:
    """Whether it applies, and is needed: among very many straight links, `petals` leads the search to less."""
    fits = instance.same_needs and instance.most_routes == 2 and not instance.sparse
    return fits and not (instance.metric and instance.pmu_count > _FEW_PMUS)


def routes(instance: Instance, fallback: Routes) -> Routes:
    """A PMU that is joined to no other keeps its `fallback` routes."""
    first, last = instance.gateways or (CENTER, CENTER)
    served = np.arange(instance.pmu_count + 1)
    (cost_in, delay_in), (cost_out, delay_out) = (
        instance.measure(np.full_like(served, c), served) for c in (first, last)
    )
    near = instance.nearest if instance.geometric and instance.pmu_count > _FEW_PMUS else instance.cheapest
    pairs = near(served[1:], served[1:], _NEIGHBOURS)
    links = instance.links(pairs[pairs[:, 0] != pairs[:, 1]])
    tails, heads = np.r_[links.ends, links.ends[:, ::-1]].T
    saving, delays = cost_out[tails] + cost_in[heads] - np.tile(links.cost, 2), np.tile(links.delay, 2)
    segment_of = {pmu: _Segment([pmu]) for pmu in instance.pmus}
    order = np.argsort(-saving, kind="stable")[: np.count_nonzero(saving > 0)]
    for tail, head, delay in zip(tails[order].tolist(), heads[order].tolist(), delays[order].tolist(), strict=True):
        one, other = segment_of[tail], segment_of[head]
        if one is other or len(one.pmus) + len(other.pmus) > _MOST_PMUS:
            continue
        if first == last:  # a ring can be turned round
            for segment, end, wanted in ((one, 0, tail), (other, -1, head)):
                if segment.pmus[end] == wanted:
                    segment.pmus.reverse()
        along, ends = one.delay + delay + other.delay, (delay_in[one.pmus[0]], delay_out[other.pmus[-1]])
        on_time = along + (sum(ends) if instance.cycle else max(ends)) <= instance.limits[1]
        if on_time and one.pmus[-1] == tail and other.pmus[0] == head:
            segment_of.update(dict.fromkeys(one.pmus + other.pmus, _Segment(one.pmus + other.pmus, along)))
    homes = [[center] if center == CENTER else [center, CENTER] for center in (first, last)]
    found = dict(fallback)
    for pmu, segment in segment_of.items():
        if len(segment.pmus) > 1:
            at = segment.pmus.index(pmu)
            found[pmu] = [segment.pmus[at::-1] + homes[0], segment.pmus[at:] + homes[1]]
    return found
