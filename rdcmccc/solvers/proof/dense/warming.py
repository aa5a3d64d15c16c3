"""Calls each of this package's kernels once."""

import numpy as np

from rdcmccc.solvers.proof.dense import pricing, simplex


def warm_up() -> None:
    tableau, weights, first = simplex.empty(2, 2), np.ones((1, 1), np.int8), np.zeros(1, dtype=np.int64)
    cost, (lower, upper, duals) = np.ones(1), np.ones((3, 2))
    simplex.add_columns(tableau, weights, cost, first)
    simplex.add_rows(tableau, weights, first)
    simplex.solve(tableau, lower, upper, 2.0, 1, duals)
    simplex.copy(tableau, tableau)
    simplex.drop(tableau, first, first)
    forks = pricing.forks(np.array([[0, 1]]), np.ones(1, dtype=bool), 2)
    pricing.price(weights, first, duals, cost, lower, upper, forks, np.zeros(1))
    pricing.activities(weights, first, cost)
