"""The search for trees: what each kind of change can do, and whole searches against brute force."""

import random

import numpy as np
import pytest

from rdcmccc import Problem, Sites, least_delta, solve
from rdcmccc.solvers.core.instance import Instance
from rdcmccc.solvers.methods import search
from rdcmccc.solvers.trees.parents import pruned, quickest_tree, routes_of
from rdcmccc.solvers.trees.search import moves
from rdcmccc.solvers.trees.search.forest import Neighbours
from rdcmccc.solvers.trees.search.merge import merge
from tests.solvers.brute_force import brute_force
from tests.solvers.problems import KINDS, loose_problem, small_problem, with_delta


def instance_of(links, pmus, delta):
    """`links` are rows (a, b, cost, delay)."""
    cost, delay = np.full((2, 8, 8), np.inf)
    for a, b, *figures in links:
        cost[a, b], delay[a, b] = cost[b, a], delay[b, a] = figures
    return Instance(Problem.from_matrices(cost, delay, 0, range(1, pmus + 1), delta_km=delta, faults=0))


def planted(instance, parents, seed=1):
    home = quickest_tree(instance, instance.all_links)[1]
    forest = Neighbours(instance.all_links, home, instance.limits[instance.pmus], instance.metric).forest(seed)
    moves.plant(forest, parents)
    return forest


def parents_of(tree):
    return np.array([tree.get(site, -1) for site in range(8)], dtype=np.int64)


CHANGES = {
    "exchange a key path": (
        [(0, 2, 3, 1), (2, 1, 3, 1), (0, 3, 1, 1), (3, 4, 1, 1), (4, 1, 1, 1)],
        (1, 3),
        {1: 2, 2: 0},
        {1: 4, 4: 3, 3: 0},
    ),
    "pass over a path that is cheaper but late": (
        [(0, 1, 9, 1), (0, 2, 3, 1), (2, 1, 3, 1), (0, 3, 1, 1), (3, 4, 1, 1), (4, 1, 1, 1)],
        (1, 2),
        {1: 0},
        {1: 2, 2: 0},
    ),
    "insert a key vertex": (
        [(0, 1, 5, 1), (0, 2, 5, 1), (0, 3, 3, 1), (1, 3, 3, 1), (2, 3, 3, 1)],
        (2, 2),
        {1: 0, 2: 0},
        {1: 3, 2: 3, 3: 0},
    ),
    "eliminate a key vertex": (
        [(0, 1, 4, 1), (0, 2, 4, 1), (0, 3, 3, 1), (1, 3, 3, 1), (2, 3, 3, 1)],
        (2, 2),
        {1: 3, 2: 3, 3: 0},
        {1: 0, 2: 0},
    ),
    "hang a part by its other end": (
        [(0, 1, 9, 1), (1, 2, 1, 1), (2, 3, 1, 1), (0, 3, 2, 1)],
        (3, 3),
        {1: 0, 2: 1, 3: 2},
        {3: 0, 2: 3, 1: 2},
    ),
}


@pytest.mark.parametrize("change", CHANGES)
def test_moves_at_no_temperature_can(change):
    links, (pmus, delta), start, expected = CHANGES[change]
    best = parents_of(start)
    moves.anneal(planted(instance_of(links, pmus, delta), best), 300, 0.0, best)
    assert best.tolist() == parents_of(expected).tolist()


@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_hot_moves_always_leave_a_timely_tree_of_the_stated_cost(seed):
    rng = random.Random(seed)
    while (least := least_delta(problem := loose_problem(rng, 30, KINDS[seed], faults=0))) is None:
        pass
    instance = Instance(with_delta(problem, max(1e-3, 1.3 * least)))
    best = pruned(instance, quickest_tree(instance, instance.all_links)[0])
    forest = planted(instance, best, seed)
    for _ in range(40):
        moves.anneal(forest, 50, 2.0, best)
        solution = instance.solution(routes_of(instance, forest.sites["parent"]))
        assert solution.on_time
        assert solution.cost == pytest.approx(forest.state["cost"][0])


@pytest.mark.parametrize(("delta", "expected"), [(9, {1: 3, 3: 0, 2: 1, 4: 2}), (3, {1: 3, 3: 0, 2: 1, 4: 0})])
def test_a_merge_takes_the_savings_that_are_timely(delta, expected):
    links = [(0, 3, 1, 1), (1, 3, 1, 1), (0, 1, 5, 1), (1, 2, 1, 1), (0, 4, 5, 1), (2, 4, 2, 1)]
    kept, other = parents_of({1: 3, 3: 0, 2: 1, 4: 0}), parents_of({1: 0, 3: 0, 2: 1, 4: 2})
    assert merge(instance_of(links, 4, delta), kept, other).tolist() == parents_of(expected).tolist()


@pytest.mark.parametrize("seed", range(18))
def test_the_search_finds_the_optimum_of_small_problems(seed):
    problem = small_problem(seed, faults=0)
    assert solve(problem, "search", work_limit=5_000).cost == pytest.approx(brute_force(problem))


@pytest.mark.slow
def test_a_work_limit_gives_the_same_tree_on_any_number_of_cores(monkeypatch):
    sites = Sites.from_xy(np.random.default_rng(1).uniform(0, 100, (300, 2)))
    problem, designs = Problem(sites, "0", sites.ids[:200], delta_ms=1.2, faults=0), []
    for cores, seed in ((1, 7), (3, 7), (1, 8)):
        monkeypatch.setattr(search, "core_count", lambda cores=cores: cores)
        designs.append(solve(problem, "search", work_limit=30_000, seed=seed).links)
    assert designs[0] == designs[1] != designs[2]
