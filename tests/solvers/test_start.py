"""An earlier design as the start of a solve, where PMUs have needs of their own."""

from dataclasses import replace

import pytest

from rdcmccc import solve, verify
from tests.solvers.problems import mixed_problem


@pytest.mark.parametrize("seed", range(16))
def test_a_start_is_kept_whole_and_one_for_lesser_needs_is_repaired(seed):
    problem = mixed_problem(seed, needs=True)
    start = solve(problem, "search", work_limit=3_000)
    assert solve(problem, "search", work_limit=1, seed=2, start=start).cost <= start.cost * (1 + 1e-9)

    lesser = solve(replace(problem.only(problem.pmus[:1]), tie_centers=False), "search", work_limit=500)
    repaired = solve(problem, "search", work_limit=1, start=lesser, repair=True)
    assert repaired.found and verify(repaired) == []
