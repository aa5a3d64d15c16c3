"""The dense simplex against SciPy's solver, and the pricing of forks against every choice of links."""

from itertools import combinations, product

import numpy as np
import pytest
from scipy.optimize import linprog

from rdcmccc.solvers.proof.dense import pricing, simplex


@pytest.mark.parametrize("seed", range(30))
def test_the_simplex_equals_scipy_as_rows_and_columns_come_in(seed):
    rng, width, count = np.random.default_rng(seed), 14, 9
    weights, cost = rng.choice(np.int8([0, 0, 1, 1, 2, -1]), (count, width)), rng.uniform(0, 9, width).round(seed % 3)
    demand, by_column = rng.integers(0, 4, count), np.ascontiguousarray(weights.T)
    lower, upper = np.r_[np.zeros(width), demand], np.r_[np.ones(width), np.full(count, np.inf)]
    tableau, duals = simplex.empty(count, width), np.zeros(width + count)
    for (first_row, rows), (first_column, columns) in [((0, 4), (0, 10)), ((4, count), (10, width))]:
        simplex.add_columns(tableau, by_column, cost, np.arange(first_column, columns))
        simplex.add_rows(tableau, weights, np.arange(first_row, rows))
        status, value = simplex.solve(tableau, lower, upper, 1000.0, 500, duals)

        known = linprog(cost[:columns], -weights[:rows, :columns], -demand[:rows], bounds=(0, 1))
        own = duals[width : width + rows].clip(0)
        bound = own @ demand[:rows] + (cost - own @ weights[:rows])[:columns].clip(max=0).sum()
        if known.success:
            assert (status, value, bound) == (simplex.SOLVED, *[pytest.approx(known.fun, abs=1e-6)] * 2)
        else:
            assert status == simplex.CUT_OFF and bound > 1000


@pytest.mark.parametrize("seed", range(20))
def test_pricing_by_forks_bounds_every_choice_in_which_relays_are_forks(seed):
    rng = np.random.default_rng(seed)
    ends = np.array([*(pair for pair in combinations(range(5), 2) if pair[1] >= 2), (0, 2), (3, 4)])
    first, cost = np.arange(len(ends)) < len(ends) - 2, rng.uniform(-20, 30, len(ends))
    forks = pricing.forks(ends, first, 5)
    forks.absent[2:] = True
    no_rows = np.zeros((1, len(ends)), np.int8), np.zeros(0, np.int64), np.zeros(len(ends))

    bound = pricing.price(*no_rows, cost, np.zeros(len(ends)), np.ones(len(ends)), forks, np.zeros(len(ends)))

    choices = np.array(list(product([0, 1], repeat=len(ends))))
    at_relay = (ends[:, :, None] == [2, 3, 4]).any(axis=1)
    choices = choices[((choices @ at_relay == 0) | (choices * first @ at_relay >= 3)).all(axis=1)]
    assert cost.clip(max=0).sum() - 1e-9 <= bound <= (choices @ cost).min() + 1e-9
    assert (bound + (choices * forks.extra).max(axis=1) <= choices @ cost + 1e-9).all()
