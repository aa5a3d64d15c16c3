"""Where the triangle inequality holds, a relay with two links only serves as a second way between two joined sites.

Such ways become columns of their own, so that every other relay in use has three links or more.
"""

from dataclasses import replace

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.solvers.core.instance import CENTER, Links
from rdcmccc.solvers.proof.program import Program


def with_second_ways(program: Program, reduced: Floats, room: float) -> tuple[Program, Ints]:
    """A relaxation of a metric program, and for each column the one that it may only be built after, or -1.

    A way is left out if its links and the direct one have `reduced` costs of over `room` in all. The ways between one
    pair run through different relays, but nothing keeps two pairs from counting on the same link.
    """
    instance, (ends, cost, delay) = program.instance, program.columns
    served = instance.pmu_count + 1
    runs, first_link, lengths = np.unique(program.owner, return_index=True, return_counts=True)
    run = np.searchsorted(runs, program.origin)
    direct = np.flatnonzero(lengths[run] == 1)
    between = np.full((program.site_count, program.site_count), -1)
    between[ends[direct, 0], ends[direct, 1]] = between[ends[direct, 1], ends[direct, 0]] = direct
    if instance.site_disjoint:  # two routes of a PMU have only their ends in common
        direct = direct[(ends[direct].min(axis=1) == CENTER) & (ends[direct].max(axis=1) < served)]
    legs = between[ends[direct].T, served:]  # for each end of each column, its column to each relay
    possible = np.append(reduced.clip(0), np.inf)[legs].sum(axis=0) + reduced[direct, None].clip(0) <= room
    costs, delays = (np.where(possible, values[legs].sum(axis=0), np.inf) for values in (cost, delay))
    ranked, delays = np.argsort(costs, axis=1), np.sort(delays, axis=1)

    columns, after, last = [program.columns], [np.full(len(ends), -1)], direct.copy()
    links, owner, origin = [np.arange(len(program.owner))], [program.owner], [program.origin]
    for rank in range(min(instance.most_routes - 1, costs.shape[1])):
        at = np.flatnonzero(np.isfinite(delays[:, rank]))
        relay, numbers = ranked[at, rank], sum(map(len, after)) + np.arange(len(at))
        columns.append(Links(ends[direct[at]], costs[at, relay], delays[at, rank]))
        after.append(last[at])
        last[at] = numbers
        origin.append(runs[-1] + 1 + numbers)
        links.append(first_link[run[legs[:, at, relay]]].ravel())
        owner.append(np.tile(origin[-1], 2))
    relaxed = replace(
        program,
        columns=Links(*map(np.concatenate, zip(*columns, strict=True))),
        links=program.links.keep(np.concatenate(links)),
        owner=np.concatenate(owner),
        origin=np.concatenate(origin),
    )
    return relaxed, np.concatenate(after)
