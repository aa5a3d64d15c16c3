"""Half cuts and the pricing of forks, against every choice of links."""

from itertools import combinations, product

import numpy as np
import pytest
from scipy.optimize import linprog

from rdcmccc.solvers.proof import pricing
from rdcmccc.solvers.proof.half_cuts import half_cuts
from rdcmccc.solvers.proof.pool import RowPool


def pooled(weights, demands):
    pool = RowPool(weights.shape[1], len(weights))
    rows = [pool.add((np.arange(len(own)), own, demand)) for own, demand in zip(weights, demands, strict=True)]
    return pool, np.array(rows)


def test_a_half_cut_sees_that_a_triangle_cannot_be_built_half():
    """Each corner needs a link. Half of each side gives every corner one, but a design needs two sides."""
    ((columns, weights, demand),) = half_cuts(*pooled(1 - np.eye(3), np.ones(3)), np.full(3, 0.5), 0.1)
    assert (columns.tolist(), weights.tolist(), demand) == ([0, 1, 2], [1, 1, 1], 2)


def test_half_cuts_part_the_relaxation_from_every_whole_choice():
    choices, found = np.array(list(product([0, 1], repeat=10))), 0
    for rng in map(np.random.default_rng, range(80)):
        weights, demands = rng.choice([0.0, 0, 0, 1, 1, 2, -1], (9, 10)), rng.integers(0, 3, 9)
        if (relaxed := linprog(rng.uniform(-1, 9, 10), -weights, -demands, bounds=(0, 1))).success:
            allowed = choices[(choices @ weights.T >= demands).all(axis=1)]
            for columns, own, demand in half_cuts(*pooled(weights, demands), relaxed.x.clip(0, 1), 0.05):
                assert relaxed.x[columns] @ own < demand - 0.04 and (allowed[:, columns] @ own >= demand).all()
                found += 1
    assert found > 30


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
