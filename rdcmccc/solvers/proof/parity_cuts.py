"""The parity cuts that `partitions` finds, for a program with relays."""

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.solvers.proof import partitions
from rdcmccc.solvers.proof.partitions import PartitionCut, served_groups
from rdcmccc.solvers.proof.program import LPPoint, Program

_MOST_PMUS = 700  # the search takes time with the cube of this
_SPARSE_TRIES = 4  # along lines, it matters most where the borders between the parts are drawn


def _odd_counts(program: Program) -> list[int]:
    """The odd numbers of routes, from 3 up, that some PMUs need. No such cut holds for the program without relays."""
    counts = np.unique(program.instance.route_counts).tolist() if program.most == 1 else []
    return [count for count in counts if count > 1 and count % 2 and len(program.needing(count)) <= _MOST_PMUS]


def parity_matters(program: Program) -> bool:
    return bool(_odd_counts(program))


def parity_cuts(program: Program, point: LPPoint, margin: float, rng: np.random.Generator) -> list[PartitionCut]:
    """Some that are broken by more than the margin. Each part holds the center, or a PMU that needs so many routes."""
    tries = _SPARSE_TRIES if program.instance.sparse else 1
    return [
        cut
        for routes in _odd_counts(program) * tries
        for cut in _cuts(*served_groups(program, program.needing(routes), point, rng), routes, margin)
    ]


def _cuts(group: Ints, ties: Floats, routes: int, margin: float) -> list[PartitionCut]:
    parts, parents = np.zeros((2, *ties.shape), dtype=np.int64)
    count = partitions.odd_trees(ties, routes, margin, parts, parents)
    cuts = []
    for part, parent in zip(parts[:count], parents[:count], strict=True):
        own = np.arange(part.max() + 1)
        table = np.full((len(own), len(own)), 2.0)
        table[0] = table[:, 0] = table[own, parent[own]] = table[parent[own], own] = 1.0
        cuts.append(PartitionCut(part[group], table, len(own) * (routes + 1) / 2 - 1))
    return cuts
