"""A first design for many PMUs: a space-filling tour, cut into rings.

The sweep's order zigzags between near and far PMUs, which on a large map costs many times the optimum.
"""

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.solvers.core.instance import CENTER, Instance, Routes

_GRID = 1 << 16
_MOST_PMUS = 200  # on one ring, since each PMU's routes are written out in full


def routes(instance: Instance, fallback: Routes) -> Routes:
    """It needs straight links between all sites, and the same need for all PMUs, with R = 1."""
    order = 1 + np.argsort(_hilbert_keys(instance.xy[1 : instance.pmu_count + 1]), kind="stable")
    along = np.r_[0, np.cumsum(instance.measure(order[:-1], order[1:])[1])]
    home = instance.delays_from(CENTER)[order]
    found = {}
    first = 0
    while first < len(order):
        length, last_home = along[first:][:_MOST_PMUS] - along[first], home[first:][:_MOST_PMUS]
        need = length + home[first]
        need = need + last_home if instance.cycle else np.maximum(need, length + last_home)
        count = max(1, int(np.cumprod(need <= instance.limits[1]).sum()))
        ring = [CENTER, *order[first : first + count].tolist(), CENTER]
        for at, pmu in enumerate(ring[1:-1], 1):
            found[pmu] = [ring[at::-1], ring[at:]] if count > 1 else fallback[pmu]
        first += count
    return found


def _hilbert_keys(xy: Floats) -> Ints:
    """Each point's place along a Hilbert curve over their bounding square."""
    x, y = ((xy - xy.min(axis=0)) / (np.ptp(xy, axis=0).max() or 1) * (_GRID - 1)).astype(np.int64).T
    keys = np.zeros(len(xy), np.int64)
    half = _GRID // 2
    while half:
        right, upper = x >= half, y >= half
        keys = 4 * keys + np.where(right, 3 - upper, upper)
        x, y = x % half, y % half
        x, y = np.where(upper, (x, y), np.where(right, (half - 1 - y, half - 1 - x), (y, x)))
        half //= 2
    return keys
