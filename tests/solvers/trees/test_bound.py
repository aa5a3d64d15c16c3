"""No false proof for a tree: each step of the prover is held against brute force, the flow ILP or networkx.

CROSS_CHECK_SEEDS=360 runs the whole of it.
"""

import math
import os
import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from rdcmccc import Problem, Sites, least_delta, solve
from rdcmccc.model.needs import Need
from rdcmccc.solvers import prepare
from rdcmccc.solvers.core.instance import Instance
from rdcmccc.solvers.methods.flow_model import FlowModel
from rdcmccc.solvers.trees.bound import arcs, branch_and_cut, prover
from rdcmccc.solvers.trees.parents import quickest_tree, routes_of
from tests.solvers.brute_force import brute_force
from tests.solvers.problems import KINDS, loose_problem, mixed_problem, small_problem, with_delta

SEEDS = int(os.environ.get("CROSS_CHECK_SEEDS", 36))


@pytest.fixture(autouse=True, scope="module")
def _kernels():
    prepare.compile_now()


class LoneRun:
    """A run with no search, so that nothing hides a tree that the prover has lost."""

    over = False

    def __init__(self, problem, best_cost=math.inf):
        self.instance = instance = Instance(problem)
        self.start = instance.solution(routes_of(instance, quickest_tree(instance, instance.all_links)[0]))
        self.bound, self.best_cost = 0.0, min(best_cost, self.start.cost)

    def offer(self, routes):
        if (solution := self.instance.solution(routes)).on_time:
            self.best_cost = min(self.best_cost, solution.cost)

    def raise_bound(self, bound):
        self.bound = max(self.bound, bound)

    def enter(self, stage):
        pass

    def spend(self, work):
        pass


def proved(problem, best_cost=math.inf):
    run = LoneRun(problem, best_cost)
    prover.prove(run, run.instance)
    return run


def by_flows(problem):
    run = LoneRun(problem)
    FlowModel(run.instance, run.instance.all_links, run.start, math.inf).solve(run, 1, True)
    assert run.bound == pytest.approx(run.best_cost, rel=1e-6)
    return run.best_cost


def assert_proves(problem, optimum):
    """From a poor design, and from one so good that reduced costs remove all they can."""
    for start in (math.inf, optimum * (1 + 1e-5)):
        run = proved(problem, start)
        assert run.best_cost == pytest.approx(optimum, rel=1e-6)
        assert optimum * (1 - 1e-6) <= run.bound <= optimum * (1 + 1e-9)


def tight_problem(seed, sites, kind=None):
    rng, kind = random.Random(seed), kind or KINDS[seed % len(KINDS)]
    while (least := least_delta(problem := loose_problem(rng, sites, kind, faults=0))) is None:
        pass
    return with_delta(problem, max(1e-3, least * rng.choice([1, 1.05, 1.2, 1.5, 2])))


def hard_problem(seed):
    """PMUs that each hang from one of a few hubs, as in a set cover: the LP is then often fractional."""
    rng, hubs, pmus = random.Random(seed), 7, 10
    cost, delay = np.full((2, 1 + pmus + hubs, 1 + pmus + hubs), np.inf)
    for hub in range(1 + pmus, 1 + pmus + hubs):
        cost[0, hub] = rng.choice([10, rng.uniform(9, 12)]) if seed % 2 else 10
    for pmu in range(1, 1 + pmus):
        for hub in rng.sample(range(1 + pmus, 1 + pmus + hubs), 2):
            cost[pmu, hub] = rng.randint(6, 8)
    cost = np.minimum(cost, cost.T)
    delay = np.triu([[1 if seed % 3 else rng.uniform(0.7, 1.3) for _ in row] for row in cost])
    return Problem.from_matrices(cost, delay + delay.T, 0, range(1, 1 + pmus), delta_km=rng.choice([3, 4]), faults=0)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_the_prover_equals_brute_force(seed):
    problem = small_problem(seed, sites=6 + seed % 2, faults=0)
    assert_proves(problem, brute_force(problem))


@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_the_prover_equals_brute_force_where_each_pmu_has_its_own_delta(seed):
    problem, rng = small_problem(seed, sites=6, faults=0, relays="all"), random.Random(seed)
    alone = {pmu: replace(problem, pmus=[pmu]) for pmu in problem.pmus}
    deltas = {pmu: max(1e-3, least_delta(own) * rng.choice([1, 1.2, 2])) for pmu, own in alone.items()}
    needs = {pmu: Need(**{f"delta_{problem.delay_unit}": delta}) for pmu, delta in deltas.items()}
    problem = replace(problem, needs=needs)
    assert_proves(problem, brute_force(problem))


@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_exact_equals_brute_force_with_splices_alternatives_and_required_links(seed):
    problem = mixed_problem(seed, faults=0)
    design = solve(problem, "exact")
    assert (design.status, design.cost) == ("optimal", pytest.approx(brute_force(problem), rel=1e-6))


@pytest.mark.parametrize("seed", range(SEEDS // 3))
def test_the_prover_equals_the_flow_ilp_however_coarse_its_spans(seed, monkeypatch):
    problem = tight_problem(seed, 13 if SEEDS > 100 else 9)
    assert_proves(problem, optimum := by_flows(problem))
    monkeypatch.setattr(prover, "_LEAST_SPANS", 2)
    monkeypatch.setattr(prover, "_MOST_SPANS", 2)
    assert_proves(problem, optimum)


@pytest.mark.slow
def test_branching_loses_no_tree(monkeypatch):
    branched, branch = [], branch_and_cut.BranchAndCut.branch
    monkeypatch.setattr(branch_and_cut.BranchAndCut, "branch", lambda *args: branched.append(branch(*args)))
    for seed in range(SEEDS // 6):
        problem = hard_problem(seed)
        assert_proves(problem, by_flows(problem))
    assert branched


@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_thinned_arcs_give_a_valid_bound(seed, monkeypatch):
    problem = tight_problem(seed, 14)
    optimum = proved(problem).best_cost
    monkeypatch.setattr(arcs, "MOST_ARCS", 14 * 2 * (2 + seed % 4) if seed % 3 else math.inf)
    monkeypatch.setattr(prover, "_MOST_COLUMNS", 200)
    monkeypatch.setattr(prover, "_LEAST_ARCS", 2)
    assert proved(problem).bound <= optimum * (1 + 1e-9)


def test_with_no_relay_and_a_loose_delta_the_bound_is_the_spanning_tree():
    xy = np.random.default_rng(1).uniform(0, 100, (80, 2))
    problem = Problem(Sites.from_xy(xy), "0", [str(site) for site in range(80)], delta_km=1e4, faults=0)
    assert_proves(problem, nx.minimum_spanning_tree(nx.Graph(np.hypot(*(xy[:, None] - xy).T))).size("weight"))


@pytest.mark.parametrize("shortfall", [0, 5e-9, 1e-7])
def test_no_bound_lies_above_a_tree_that_verify_lets_pass(shortfall):
    """By way of site 1, site 2 takes 7 and the tree costs 7; the next best costs 8."""
    sites = Sites.from_xy([(0, 0), (3, 0), (3, 4)])
    problem = Problem(sites, "0", sites.ids, delta_km=7 * (1 - shortfall), faults=0)
    assert proved(problem).bound == pytest.approx(7 if shortfall < 1e-8 else 8)


def test_a_start_that_costs_a_billion_times_the_optimum_blunts_no_proof():
    cost, delay = np.random.default_rng(1).uniform(1, 2, (2, 7, 7))
    cost[0, 1:4], delay[0, 1:4] = 1e10, 0.1
    cost, delay = (np.triu(table, 1) + np.triu(table, 1).T for table in (cost, delay))
    problem = Problem.from_matrices(cost, delay, 0, range(1, 6), delta_km=4, faults=0)
    assert_proves(problem, brute_force(problem))
