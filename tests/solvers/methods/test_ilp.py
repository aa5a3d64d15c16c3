"""How `ilp` brings in relays. The cross-checks compare it with brute force under every rule."""

import math
import random
from dataclasses import replace

import pytest

from rdcmccc import Problem, Sites, solve
from rdcmccc.solvers.feasibility.router import Router
from rdcmccc.solvers.methods import ilp
from rdcmccc.solvers.methods.flow_model import FlowModel
from tests.solvers.problems import brute_force, small_problem
from tests.solvers.proof.bare_run import BareRun


@pytest.mark.parametrize("seed", range(24))
def test_the_links_that_reduced_costs_leave_hold_a_best_design(seed):
    kind = ("straight", "matrices", "grid")[seed % 3]
    problem = small_problem(seed, sites=6, kind=kind, relays="all", needs=True)
    problem = problem.only(problem.pmus[:2])
    if optimum := brute_force(problem):
        handle = BareRun(problem)
        links, least = handle.instance.all_links, ilp.least_costs(handle, handle.instance)
        left = Router(handle.instance, kept := links.keep(least <= optimum * (1 + 1e-7)))
        routes = {pmu: left.improve(pmu, left.first_try(pmu), bool).routes for pmu in handle.instance.pmus}
        best = FlowModel(handle.instance, kept, handle.instance.solution(routes), math.inf).solve(handle, 1, True)
        assert best.on_time and best.cost == pytest.approx(optimum, rel=1e-6)


def scattered(seed, pmus, sites, delta_km):
    rng = random.Random(seed)
    points = Sites.from_xy([(rng.uniform(0, 100), rng.uniform(0, 100)) for _ in range(sites)])
    return Problem(points, "0", points.ids[1 : pmus + 1], delta_km=delta_km)


@pytest.mark.slow
def test_relays_are_brought_in_by_stages_until_the_optimum_is_proven(monkeypatch):
    monkeypatch.setattr(ilp, "FIRST_RELAY_LINKS", 1)
    problem = scattered(3, 3, 25, 110)
    design = solve(problem, "ilp", time_limit=600)
    assert (design.status, design.cost) == ("optimal", pytest.approx(solve(problem, "exact", time_limit=600).cost))
    without = solve(replace(problem, relays="none"), "search", work_limit=2_000)
    assert design.hindrance == "" and design.cost < (without.cost if without.found else math.inf)


@pytest.mark.slow
def test_it_says_when_the_relays_are_what_it_cannot_finish(monkeypatch):
    problem = scattered(3, 3, 25, 110)
    monkeypatch.setattr(ilp, "MOST_FLOW_VARIABLES", 2 * 6 * 6)  # the six links between the center and the PMUs
    design = solve(problem, "ilp", time_limit=600)
    assert (design.status, design.hindrance) == ("feasible", "relays") and "relays" in design.ending
    assert 0 < design.lower_bound < design.cost
