"""The parity cuts that `partitions` finds, for a program with relays."""

import numpy as np

from rdcmccc.solvers.proof import partitions
from rdcmccc.solvers.proof.cuts import LPPoint
from rdcmccc.solvers.proof.partitions import PartitionCut, served_groups
from rdcmccc.solvers.proof.program import Program

_MOST_PMUS = 700  # the search takes time with the cube of this


def parity_matters(program: Program) -> bool:
    """They do not hold for the program without relays."""
    routes = program.instance.route_count
    return routes > 1 and routes % 2 == 1 and program.most == 1 and program.instance.pmu_count < _MOST_PMUS


def parity_cuts(program: Program, point: LPPoint, margin: float) -> list[PartitionCut]:
    """Some that are broken by more than the margin."""
    if not parity_matters(program):
        return []
    routes, served = program.instance.route_count, program.instance.pmu_count + 1
    group, ties = served_groups(program, point.columns, point.x)
    parts, parents = np.zeros((2, served, served), dtype=np.int64)
    count = partitions.odd_trees(ties, routes, margin, parts, parents)
    cuts = []
    for part, parent in zip(parts[:count], parents[:count], strict=True):
        own = np.arange(part.max() + 1)
        table = np.full((len(own), len(own)), 2.0)
        table[0] = table[:, 0] = table[own, parent[own]] = table[parent[own], own] = 1.0
        cuts.append(PartitionCut(part[group], table, len(own) * (routes + 1) / 2 - 1))
    return cuts
