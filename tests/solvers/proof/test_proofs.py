"""No false proof: branch and cut, the flow ILP and brute force agree, and no bound ever passes the optimum.

CROSS_CHECK_SEEDS=360 runs the whole of it.
"""

import random

import pytest

from rdcmccc import Problem, Sites, least_delta, solve
from rdcmccc.model.needs import Need
from rdcmccc.solvers import prepare
from rdcmccc.solvers.core.reduction import Reduction
from rdcmccc.solvers.proof import cuts, program, ring_cuts
from rdcmccc.solvers.proof.cut_lp import CutLP
from rdcmccc.solvers.proof.tree_bound import tree_bound
from tests.solvers.problems import KINDS, brute_force, loose_problem, mixed_problem, small_problem, with_delta
from tests.solvers.proof.bare_run import SEEDS, BareRun, assert_cuts_find, by_cuts, by_flows


@pytest.fixture(autouse=True, scope="module")
def _kernels():
    prepare.compile_now()


def tight_problem(seed, sites, **rules):
    rng = random.Random(seed)
    while (least := least_delta(problem := loose_problem(rng, sites, KINDS[seed % len(KINDS)], **rules))) is None:
        pass
    return with_delta(problem, max(1e-3, least * rng.choice([1, 1.1, 1.25, 1.5, 2])))


@pytest.mark.parametrize("seed", range(SEEDS * 2 // 3))
def test_exact_and_ilp_equal_brute_force(seed):
    problem = small_problem(seed, sites=(5, 6, 6, 7 if SEEDS > 100 else 4)[seed % 4])
    optimum = brute_force(problem)

    design = solve(problem, "exact")

    assert (design.status, design.cost) == ("optimal", pytest.approx(optimum, rel=1e-6))
    assert by_flows(problem) == pytest.approx(optimum, rel=1e-6)
    assert_cuts_find(problem, optimum)


@pytest.mark.parametrize("seed", range(1000, 1000 + SEEDS * 2 // 3))
def test_no_design_is_lost_among_spurs_yards_and_two_centers(seed):
    problem = mixed_problem(seed)
    reduction = Reduction(problem)
    optimum = by_flows(problem) if reduction.slack else max(0, brute_force(problem) - reduction.fixed_cost)
    assert_cuts_find(problem, optimum if optimum > 1e-9 else 0)


@pytest.mark.parametrize("seed", sorted({*range(2000, 2000 + SEEDS), 2165, 2290}))  # those two have radio
def test_no_design_is_lost_among_needs_and_the_tie(seed):
    problem = mixed_problem(seed, needs=True) if seed % 3 else small_problem(seed, sites=6, needs=True)
    reduction = Reduction(problem)
    optimum = by_flows(problem) if reduction.slack else max(0, brute_force(problem) - reduction.fixed_cost)
    assert_cuts_find(problem, optimum if optimum > 1e-9 else 0)


def test_directions_see_that_a_ring_cannot_be_built_half():
    """Eight PMUs of one route on a circle. Half of each side meets every side cut; a tree needs all but one."""
    corners = [(10, 0), (7, 7), (0, 10), (-7, 7), (-10, 0), (-7, -7), (0, -10), (7, -7)]
    sites = Sites.from_xy([*corners, (10, 0), (10, 0)])
    handle = BareRun(Problem(sites, "0", sites.ids, delta_km=1e3, faults=0, needs={"8": Need(faults=1)}))
    CutLP(program.whole(handle.instance, handle).oriented(), handle).tighten()
    assert handle.bound == pytest.approx(7 * 58**0.5)


@pytest.mark.parametrize("seed", range(SEEDS // 4))
def test_cuts_equal_flows_beyond_brute_force(seed):
    problem = tight_problem(seed, 14 if KINDS[seed % len(KINDS)] == "corridors" else 8)
    assert_cuts_find(problem, by_flows(problem))


@pytest.mark.parametrize("seed", range(SEEDS // 4))
def test_ring_cuts_lose_no_design(seed, monkeypatch):
    """Delta is a little short of what the best single ring needs, which is where ring cuts bite."""
    rng = random.Random(seed)
    sites = Sites.from_xy([(50, 50)] + [(rng.uniform(0, 100), rng.uniform(0, 100)) for _ in range(12)])
    rules = rng.choice([{}, {}, {"disjoint": "sites"}, {"bound": "cycle"}])
    problem = Problem(sites, "0", sites.ids[: rng.choice([10, 13])], delta_km=1e6, **rules)
    problem = with_delta(problem, max(least_delta(problem), by_cuts(problem) * rng.uniform(0.65, 0.9)))
    with monkeypatch.context() as patch:
        patch.setattr(ring_cuts, "_MOST_PMUS", 0)
        optimum = by_cuts(problem)
    assert_cuts_find(problem, optimum)


@pytest.mark.parametrize("seed", range(SEEDS // 3))
def test_the_exact_check_is_enough_without_delay_cuts(seed, monkeypatch):
    monkeypatch.setattr(cuts.DelayCuts, "find", lambda *_: [])
    monkeypatch.setattr(ring_cuts, "_MOST_PMUS", 0)
    problem = small_problem(seed, sites=6)
    assert by_cuts(problem) == pytest.approx(brute_force(problem), rel=1e-6)


@pytest.mark.parametrize("faults", [1, 2])
def test_the_bound_without_relays_is_no_more_than_the_bound_with_them(faults):
    problem = loose_problem(random.Random(faults), 40, "straight", faults=faults, relays="all")
    without, whole = BareRun(problem), BareRun(problem)
    CutLP(program.without_relays(without.instance, without), without).tighten()
    CutLP(program.whole(whole.instance, whole), whole).tighten()
    assert tree_bound(without.instance, lambda: False)[0] <= without.bound * (1 + 1e-6)
    assert without.bound <= whole.bound * (1 + 1e-6)


@pytest.mark.parametrize("method", [by_cuts, by_flows])
@pytest.mark.parametrize("shortfall", [0, 1e-8, 1e-7, 1e-6])
def test_a_route_late_by_a_hair_is_late(method, shortfall):
    """The ring round a 3 by 4 rectangle costs 14, and its slowest route takes 11."""
    sites = Sites.from_xy([(0, 0), (3, 0), (3, 4), (0, 4)])
    problem = Problem(sites, "0", sites.ids, delta_km=11 * (1 - shortfall))
    assert method(problem) == pytest.approx(brute_force(problem) if shortfall else 14)


@pytest.mark.parametrize("method", [by_cuts, by_flows])
def test_a_start_that_costs_a_billion_times_the_optimum_blunts_no_proof(method):
    rng = random.Random(1)
    cost, delay = ([[0.0] * 6 for _ in range(6)] for _ in range(2))
    for a in range(6):
        for b in range(a):
            dear = (a, b) in ((1, 0), (2, 0), (3, 0))
            cost[a][b] = cost[b][a] = 1e10 if dear else rng.uniform(1, 2)
            delay[a][b] = delay[b][a] = 0.1 if dear else rng.uniform(1, 2)
    problem = Problem.from_matrices(cost, delay, 0, range(1, 5), delta_km=5)
    assert method(problem) == pytest.approx(brute_force(problem), rel=1e-6)
