"""How `ilp` brings in relays. The cross-checks compare it with brute force under every rule."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

from rdcmccc import Problem, Sites, solve
from rdcmccc.solvers.core.instance import Instance
from rdcmccc.solvers.methods import ilp
from rdcmccc.solvers.methods.flow_pricing import least_costs
from tests.solvers.brute_force import Enumeration
from tests.solvers.problems import brute_force, small_problem


@pytest.mark.parametrize("seed", range(24))
def test_no_design_costs_less_than_the_bound_of_a_link_that_it_uses(seed):
    kind = ("straight", "matrices", "grid")[seed % 3]
    problem = small_problem(seed, sites=5, kind=kind, relays="all", needs=True)
    problem = problem.only(problem.pmus[:2])
    instance, everything = Instance(problem), Enumeration(problem)
    order = [*dict.fromkeys(["0", *problem.pmus, *problem.sites.ids])]

    bound, least = least_costs(instance, np.arange(5) <= instance.pmu_count, brute_force(problem) or 1)

    of_pair = {frozenset((order[a], order[b])): own for (a, b), own in zip(instance.all_links.ends, least, strict=True)}
    claims = [of_pair[frozenset(cable[:2])] for cable in everything.cables]
    designs = {0}
    for pmu in problem.pmus:
        designs = {links | more for more in {own for own, _ in everything.route_sets(pmu)} for links in designs}
    for links in designs:
        claimed = max(claim for number, claim in enumerate(claims) if links >> number & 1)
        assert bound <= claimed <= everything.cost(links) * (1 + 1e-7) + 1e-9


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
