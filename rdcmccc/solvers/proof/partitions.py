"""Cuts that group the sites into parts, and the search for parity cuts, which hold where R + 1 is odd.

Join some parts in a tree, and each of them to one more part, the rest. Then the links between parts, counting twice
those between two that are not joined, number at least (R + 2) / 2 for each part, less one.
"""

from typing import NamedTuple

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.runtime.compiled import hot, kernel
from rdcmccc.solvers.proof import kernels
from rdcmccc.solvers.proof.graph import ColumnGraph
from rdcmccc.solvers.proof.program import LPPoint, Program

_MOST_LOSS = 0.6  # a tree stops growing once it is this much less broken than it has been
_OUTSIDE = -2
_Tree = tuple[Ints, Ints, Ints, Floats]  # the groups in order, and for each its parent, its place and its tie to that
_CUT_WORK, _LINK_WORK, _GROUP_WORK, _MERGE_WORK = 4e-5, 1e-7, 2e-4, 2e-9


class PartitionCut(NamedTuple):
    """The columns, each times the entry of `table` for the parts of its two ends, add up to `demand` or more.

    A link within one part weighs nothing. It is quickest to price if part 0 is the largest.
    """

    part: Ints
    table: Floats
    demand: float

    def row(self, columns: ColumnGraph, home: Floats) -> tuple[Ints, Floats]:
        return between(columns, self.part, self.table)


def served_groups(program: Program, served: Ints, point: LPPoint, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """For each site, the place in `served` of the site that it goes with; and the use of the links between groups.

    Each served site in turn takes its side of a least cut from those still to come. Idle sites go with the nearest.
    """
    ends, left, order = program.columns.ends[point.columns], point.x.copy(), rng.permutation(len(served))
    support = point.support._replace(delay=np.zeros(len(point.support.head)))
    group, sinks = np.full(program.site_count, -1), np.zeros(program.site_count, dtype=bool)
    group[served], sinks[served] = np.arange(len(served)), True
    for at in order[np.isin(served[order], ends[(group[ends] < 0).any(axis=1)])].tolist():
        sinks[served[at]] = False
        group[kernels.thin_sides(support, left, served[at : at + 1], sinks, np.inf)[0]] = at
        left[(group[ends] == at).any(axis=1)] = 0.0
        program.spend(_CUT_WORK + _LINK_WORK * len(left))
    if program.instance.sparse:
        group = group[program.nearest(group >= 0)]
    else:
        group = np.where(group < 0, group[program.nearest_served].clip(0), group)
    ties = np.zeros((len(served), len(served)))
    np.add.at(ties, tuple(group[ends.T]), point.x)
    np.fill_diagonal(ties, 0.0)
    program.spend(_GROUP_WORK + _MERGE_WORK * len(served) ** 3)
    return group, ties + ties.T


@kernel
def between(graph: ColumnGraph, part: Ints, table: Floats) -> tuple[Ints, Floats]:
    most = 0
    for site in range(len(part)):
        if part[site]:
            most += graph.first[site + 1] - graph.first[site]
    columns, weights, count = np.empty(most, np.int64), np.empty(most), 0
    for site in range(len(part)):
        for arc in range(graph.first[site], graph.first[site + 1] if part[site] else 0):
            other = part[graph.head[arc]]
            if other < part[site] and table[part[site], other] > 0:
                columns[count], weights[count] = graph.column[arc], table[part[site], other]
                count += 1
    return columns[:count], weights[:count]


@kernel
def odd_trees(ties: Floats, route_count: int, margin: float, parts: Ints, parents: Ints) -> int:
    """Find broken parity cuts among groups with these ties, merging the groups two by two, and return their number.

    Each fills a row of `parts` with every group's part, 0 for the rest, and one of `parents` with each part's parent.
    """
    count, found = len(ties), 0
    group, degree, fresh = np.arange(count), np.zeros(count), np.full(count, True)
    order, above, place = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count, np.int64)
    tree = order, above, place, np.empty(count)
    for one in range(count):
        for other in range(count):
            degree[one] += ties[one, other]
    for left in range(count, 2, -1):
        for seed in range(count):
            if fresh[seed] and found < len(parts):
                fresh[seed] = False
                size = _grow(ties, degree, seed, route_count, margin, left - 1, tree)
                for at in range(size):
                    fresh[order[at]], parents[found, at + 1] = False, above[order[at]] + 1
                for site in range(count if size else 0):
                    parts[found, site] = place[group[site]] + 1 if 0 <= place[group[site]] < size else 0
                found += size > 0
        merged = _merge_closest(ties, degree, group)
        if merged < 0:
            break
        fresh[merged] = True
    return found


@hot
def _grow(ties: Floats, degree: Floats, seed: int, route_count: int, margin: float, most: int, tree: _Tree) -> int:
    """Prim's tree from the seed. Returns how many groups of `order` make the most broken cut, or 0 if none does."""
    order, above, place, pull = tree
    for one in range(len(ties)):
        pull[one], place[one], above[one] = 0.0, _OUTSIDE, -1
    newest, lack, best, best_size = seed, route_count - degree[seed], margin, 0
    for size in range(1, most + 1):
        order[size - 1], place[newest] = newest, size - 1
        if size > 1 and lack > best + 1e-6:
            best, best_size = lack, size
        following, gain = -1, -np.inf
        for one in range(len(ties)):
            if place[one] == _OUTSIDE:
                if ties[newest, one] > pull[one]:
                    pull[one], above[one] = ties[newest, one], size - 1
                if pull[one] > 0 and pull[one] - degree[one] > gain:
                    following, gain = one, pull[one] - degree[one]
        gain += (route_count + 1) // 2
        if following < 0 or (size > 1 and lack + gain < best - _MOST_LOSS) or (best_size and gain < 1e-6):
            break
        newest, lack = following, lack + gain
    return best_size


@hot
def _merge_closest(ties: Floats, degree: Floats, group: Ints) -> int:
    """Merge the two tied groups that fewest links leave, and return the one that remains, or -1."""
    into, gone, least = -1, -1, np.inf
    for one in range(len(ties)):
        for other in range(one if group[one] == one else 0):
            if ties[one, other] > 0 and degree[one] + degree[other] - 2 * ties[one, other] < least:
                into, gone, least = other, one, degree[one] + degree[other] - 2 * ties[one, other]
    if into >= 0:
        degree[into] = least
        merge(ties, group, into, gone)
    return into


@hot
def merge(ties: Floats, part: Ints, into: int, gone: int) -> None:
    """Make two parts one. `ties` holds the use of the links between each two parts, and `part` that of each site."""
    for other in range(len(ties)):
        ties[into, other] = ties[other, into] = ties[into, other] + ties[gone, other]
        ties[gone, other] = ties[other, gone] = 0.0
        if part[other] == gone:
            part[other] = into
    ties[into, into] = 0.0
