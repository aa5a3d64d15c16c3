"""Give one tree the good parts of another."""

import numpy as np
from scipy.sparse import coo_array, csgraph

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.model.tolerances import SUMMING
from rdcmccc.solvers.core.instance import CENTER, Instance

_MOST_TRIES = 200  # each times the whole tree


def merge(instance: Instance, kept: Ints, other: Ints) -> Ints:
    """The sites whose parents differ fall into groups. Take each group's from `other` if that saves, and is timely."""
    differs = kept != other
    sites = np.flatnonzero(differs)
    ends = np.array([np.tile(sites, 2), np.r_[kept[sites], other[sites]]])
    ends = ends[:, (ends[1] > CENTER) & (differs[ends[1]] | (ends[1] > instance.pmu_count))]
    graph = coo_array((np.ones(ends.shape[1]), ends.astype(np.int32)), shape=(len(kept),) * 2)
    groups = csgraph.connected_components(graph, directed=False)[1]
    (cost, delay), (other_cost, other_delay) = links_up(instance, kept), links_up(instance, other)
    changes = np.bincount(groups, other_cost - cost)
    for group in np.argsort(changes, kind="stable")[:_MOST_TRIES]:
        if changes[group] >= -SUMMING * cost.sum():
            break
        parents, delays = np.where(groups == group, [other, other_delay], [kept, delay])
        if _timely(instance, parents.astype(np.int64), delays):
            kept, delay = parents.astype(np.int64), delays
    return kept


def links_up(instance: Instance, parents: Ints) -> tuple[Floats, Floats]:
    """The cost and the delay of each site's link to its parent; 0 where it has none."""
    used, figures = np.flatnonzero(parents >= 0), np.zeros((2, len(parents)))
    figures[:, used] = instance.measure(used, parents[used])
    return figures[0], figures[1]


def _timely(instance: Instance, parents: Ints, delay: Floats) -> bool:
    """Whether all sites in use reach the center in time. Each pass doubles the number of links that a site sees."""
    above = np.where(parents < 0, np.arange(len(parents)), parents)
    for _ in range(len(parents).bit_length()):
        above, delay = above[above], delay + delay[above]
    return bool((above[parents >= 0] == CENTER).all() and (delay <= instance.limits)[instance.pmus].all())
