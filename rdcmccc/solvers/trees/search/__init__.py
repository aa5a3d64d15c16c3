"""Simulated annealing over trees. Read the modules in this order.

A `forest` is a tree under change, `moves` cut it and `rejoin` mends it; those are compiled. `rounds` runs coolings on
several threads, and `merge`s their results.
"""

import numpy as np

from rdcmccc.solvers.core.instance import Links
from rdcmccc.solvers.trees.search import moves
from rdcmccc.solvers.trees.search.forest import Neighbours
from rdcmccc.solvers.trees.search.rounds import TreeSearch

__all__ = ["TreeSearch", "warm_up"]


def warm_up() -> None:
    """Call every kernel, on a single link."""
    link = Links(np.array([[0, 1]], dtype=np.int64), np.ones(1), np.ones(1))
    forest, parents = Neighbours(link, np.zeros(2), np.ones(1), True).forest(0), np.array([-1, 0], dtype=np.int64)
    moves.plant(forest, parents)
    moves.anneal(forest, 1, 0.1, parents)
