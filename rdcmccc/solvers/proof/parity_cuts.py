"""The parity cuts that `partitions` finds, for a program with relays."""

import numpy as np

from rdcmccc.model.geometry import Ints
from rdcmccc.solvers.proof import partitions
from rdcmccc.solvers.proof.cuts import LPPoint
from rdcmccc.solvers.proof.partitions import PartitionCut
from rdcmccc.solvers.proof.program import Program

_MOST_PMUS = 700  # the search takes time with the cube of this


def parity_cuts(program: Program, point: LPPoint, margin: float) -> list[PartitionCut]:
    """Some that are broken by more than the margin. They do not hold for the program without relays."""
    routes, served = program.instance.route_count, program.instance.pmu_count + 1
    if routes == 1 or routes % 2 == 0 or program.most > 1 or served > _MOST_PMUS:
        return []
    group = _groups(program, point)
    ties = np.zeros((served, served))
    np.add.at(ties, tuple(group[program.columns.ends[point.columns].T]), point.x)
    np.fill_diagonal(ties, 0.0)
    parts, parents = np.zeros((2, served, served), dtype=np.int64)
    count = partitions.odd_trees(ties + ties.T, routes, margin, parts, parents)
    cuts = []
    for part, parent in zip(parts[:count], parents[:count], strict=True):
        own = np.arange(part.max() + 1)
        table = np.full((len(own), len(own)), 2.0)
        table[0] = table[:, 0] = table[own, parent[own]] = table[parent[own], own] = 1.0
        cuts.append(PartitionCut(part[group], table, len(own) * (routes + 1) / 2 - 1))
    return cuts


def _groups(program: Program, point: LPPoint) -> Ints:
    """For each site, the PMU or center that it goes with: by the most used link, or else the nearest."""
    served = program.instance.pmu_count + 1
    group = np.where(np.arange(program.site_count) < served, np.arange(program.site_count), -1)
    ends = program.columns.ends[point.columns]
    while (reaching := np.flatnonzero((group[ends] < 0).sum(axis=1) == 1)).size:
        reaching = reaching[point.x[reaching] >= point.x[reaching[0]] / 2][::-1]  # the most used is written last
        inside = group[ends[reaching]].argmax(axis=1)
        group[ends[reaching, 1 - inside]] = group[ends[reaching, inside]]
    return np.where(group < 0, program.nearest_served, group)
