"""Forks, second ways and parity cuts lose no design."""

import itertools
import random
from dataclasses import replace

import pytest

from rdcmccc import Problem, Sites, least_delta
from rdcmccc.solvers import prepare
from rdcmccc.solvers.proof import branch_and_cut, ear_cuts, parity_cuts, program, ring_cuts, sizes
from rdcmccc.solvers.proof.branch_and_cut import BranchAndCut
from rdcmccc.solvers.proof.cut_lp import CutLP, cutoff
from rdcmccc.solvers.proof.node_lp import NodeLP
from tests.solvers.problems import brute_force, small_problem, with_delta
from tests.solvers.proof.bare_run import SEEDS, BareRun, assert_cuts_find, by_cuts


@pytest.fixture(autouse=True, scope="module")
def _kernels():
    prepare.compile_now()


def priced_bound(problem, best_cost):
    """The search among forks alone, from the first duals, with no exact search to fall back on."""
    handle = BareRun(problem, best_cost)
    whole = program.whole(handle.instance, handle)
    relaxation = CutLP(whole, handle)
    relaxation.tighten()
    if handle.bound < cutoff(handle.best_cost):
        BranchAndCut(whole, relaxation.best, handle, forks=True).search()
    return handle.bound


def without_new_reasoning(problem, monkeypatch):
    """The optimum by side and delay cuts alone."""
    with monkeypatch.context() as patch:
        patch.setattr(sizes, "_PRICED_PMUS", 0)
        patch.setattr(parity_cuts, "_MOST_PMUS", 0)
        patch.setattr(ear_cuts, "_MOST_PMUS", 0)
        patch.setattr(ring_cuts, "_MOST_PMUS", 0)
        return by_cuts(problem)


def town(seed, pmus, others, **rules):
    rng = random.Random(seed)
    sites = Sites.from_xy([(50, 50)] + [(rng.uniform(0, 100), rng.uniform(0, 100)) for _ in range(pmus + others)])
    problem = Problem(sites, "0", sites.ids[1 : pmus + 1], **{rng.choice(["delta_km", "delta_ms"]): 1e6}, **rules)
    return with_delta(problem, least_delta(problem) * rng.uniform(1.1, 2.8))


@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_the_search_among_forks_stays_under_brute_force(seed):
    faults = 1 + (seed % 3 == 0)
    problem = small_problem(seed, sites=6, kind=("straight", "grid")[seed % 2], relays="all", faults=faults)
    if optimum := brute_force(problem):
        assert optimum * 0.9 <= priced_bound(problem, optimum * 1.2) <= optimum * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(SEEDS // 4))
def test_the_search_among_forks_equals_the_plain_one(seed, monkeypatch):
    rules = [{}, {"disjoint": "sites"}, {"bound": "cycle"}, {"faults": 2}][seed % 4]
    problem = town(seed, 5 if "faults" in rules else 7, 6, **rules)
    optimum = without_new_reasoning(problem, monkeypatch)
    assert_cuts_find(problem, optimum)


@pytest.mark.slow
def test_a_pool_that_forgets_its_rows_loses_no_design(monkeypatch):
    problem = town(4, 8, 7)
    optimum = without_new_reasoning(problem, monkeypatch)
    monkeypatch.setattr(branch_and_cut, "_POOL_ROWS", 0)
    assert priced_bound(problem, optimum * 1.2) <= optimum * (1 + 1e-9)


@pytest.mark.slow
def test_a_program_that_fails_to_solve_is_built_anew_and_the_proof_goes_on(monkeypatch):
    problem = town(4, 8, 7)
    optimum = without_new_reasoning(problem, monkeypatch)
    solve, calls = NodeLP.solve, itertools.count()

    def spoil_once(lp, cutoff):
        solved = solve(lp, cutoff)
        if solved and not len(lp.price(cutoff)[1]) and next(calls) == 0:
            return False
        return solved

    monkeypatch.setattr(NodeLP, "solve", spoil_once)
    assert priced_bound(problem, optimum * 1.2) == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize("faults", [2, 4])
def test_parity_cuts_see_that_a_ring_cannot_be_built_one_and_a_half_times(faults):
    """Eight PMUs on a circle, each with relays right beside it that offer more ways at no extra cost."""
    corners = [(10, 0), (7, 7), (0, 10), (-7, 7), (-10, 0), (-7, -7), (0, -10), (7, -7)]
    sites = Sites.from_xy(corners * 3)
    handle = BareRun(Problem(sites, "0", sites.ids[1:8], delta_km=1e6, faults=faults))
    relaxation = CutLP(program.whole(handle.instance, handle), handle)
    relaxation.tighten()
    by_side_cuts = handle.bound
    relaxation.tighten(1e-9)
    side = 58**0.5
    assert by_side_cuts == pytest.approx(4 * (faults + 1) * side)
    assert by_side_cuts * 1.03 < handle.bound <= (4 * (faults + 2) - 1) * side * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(SEEDS // 9))
def test_parity_cuts_lose_no_design_with_a_backup_center_or_no_relays(seed, monkeypatch):
    problem = town(seed, 7, 2, faults=2, relays=("all", "none")[seed % 2])
    problem = replace(problem, backup_center="9" if seed % 3 else None)
    problem = with_delta(problem, max(problem.delta, least_delta(problem)))
    assert_cuts_find(problem, without_new_reasoning(problem, monkeypatch))
