"""Half the sum of some rows, rounded up: the {0, 1/2} cuts of Caprara and Fischetti.

Where all weights of a sum are even and its demand is odd, every design exceeds that demand by 1 or more.
"""

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.solvers.proof.cuts import Row
from rdcmccc.solvers.proof.pool import MOST_WEIGHT, RowPool

_MOST_CUTS = 40
_TRACE = 1e-6


def half_cuts(pool: RowPool, rows: Ints, x: Floats, margin: float) -> list[Row]:
    """Sums of these rows that x breaks by more than the margin, found by elimination modulo 2."""
    high, doubt, used = x > 0.5, np.minimum(x, 1 - x), np.flatnonzero(x > 0)
    used = used[np.argsort(-doubt[used], kind="stable")]
    weights, doubts = pool.by_column[used][:, rows], doubt[used][doubt[used] > _TRACE]
    slack = (np.einsum("i,ij->j", x[used], weights) - pool.demand[rows]).clip(0)
    kept = np.lexsort((np.count_nonzero(weights, axis=0), slack.round(6)))
    kept = kept[(slack[kept] < 1 - 2 * margin) & (pool.scale[rows[kept]] == 1)]
    rows, weights, slack = rows[kept], weights[:, kept], slack[kept]
    # A sum has a bit for each fractional column with an odd weight, for each of its rows, and for an odd demand.
    odd_demand = (pool.demand[rows] - weights[high[used]].sum(axis=0)) % 2 == 1
    bits = np.c_[weights[: len(doubts)].T & 1 == 1, np.eye(len(rows), dtype=bool), odd_demand]
    sums, unused = np.packbits(bits, axis=1), slack < _TRACE
    for at in range(len(doubts)):
        (holders,) = (sums[:, at >> 3] & (128 >> (at & 7))).nonzero()
        for pivot in holders[unused[holders]][:1]:
            unused[pivot] = False
            sums[holders[holders != pivot]] ^= sums[pivot]
    bits = np.unpackbits(sums, axis=1, count=bits.shape[1]).view(bool)
    bits = bits[bits[:, -1], :-1]
    lack = (1 - np.einsum("ij,j->i", bits, np.r_[doubts, slack])) / 2
    members, lack = bits[lack > margin, len(doubts) :], lack[lack > margin]
    chosen = members[np.argsort(-(lack**2) / members.sum(axis=1), kind="stable")[:_MOST_CUTS]]
    return [row for own in chosen if np.abs((row := _halved(pool, rows[own], high))[1]).max(initial=0) <= MOST_WEIGHT]


def _halved(pool: RowPool, rows: Ints, high: np.ndarray) -> Row:
    """An odd weight is made even by adding that its column is at least 0, or where it is `high`, at most 1."""
    total = pool.weights[rows].sum(axis=0)
    odd = total & 1
    (columns,) = (half := (total + odd) // 2 - odd * high).nonzero()
    return columns, half[columns].astype(float), (pool.demand[rows].sum() - odd[high].sum() + 1) // 2
