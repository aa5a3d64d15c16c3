import math
from dataclasses import replace

import pytest

from rdcmccc import Corridor, LinkOptions, Problem, Sites
from rdcmccc.solvers.easing import ease, quickest_routes
from tests.solvers.brute_force import needs
from tests.solvers.problems import least_deltas, mixed_problem

# A ring A-B-C, a spur from C to D, and E with no link at all.
SITES = Sites.from_xy([(0, 0), (4, 0), (4, 3), (9, 3), (9, 5)], "ABCDE")
RING = LinkOptions(corridors=[Corridor(*ends) for ends in ("AB", "BC", "CA", "CD")])
SPUR = Problem(SITES, "A", list("BCDE"), delta_km=50, link_options=RING)


def highest_r(problem, pmu):
    """By brute force; None if not even one route is on time."""
    faults, delta = needs(problem)[pmu]
    tried = (r for r in range(faults, -1, -1) if least_deltas(problem.with_faults({pmu: r}))[pmu] <= delta * (1 + 1e-9))
    return next(tried, None)


@pytest.mark.parametrize("seed", range(30))
def test_each_pmu_gets_the_highest_r_that_it_can_have(seed):
    asked = mixed_problem(seed, feasible=False, needs=True, bound="path", relays="all")
    asked = replace(asked, ease_infeasible=True, leave_out_infeasible=True)
    expected = {pmu: r for pmu in asked.pmus if (r := highest_r(asked, pmu)) is not None}

    problem, reasons = ease(asked)

    routes = quickest_routes(asked)
    assert {pmu: len(routes[pmu]) - 1 for pmu in asked.pmus if pmu in routes} == expected
    if expected:
        assert {pmu: problem.faults_of(pmu) for pmu in problem.pmus} == expected
        assert reasons.keys() == {pmu for pmu in asked.pmus if expected.get(pmu) != asked.faults_of(pmu)}
        assert all(problem.delta_of(source) == asked.delta_of(source) for source in problem.sources)


@pytest.mark.parametrize("seed", range(40, 55))
def test_those_that_stay_can_be_served_without_the_others_as_relays(seed):
    asked = mixed_problem(seed, feasible=False, needs=True, relays="none")
    problem, reasons = ease(replace(asked, leave_out_infeasible=True))
    late = [pmu for pmu in problem.pmus if least_deltas(problem)[pmu] > needs(problem)[pmu][1] * (1 + 1e-9)]
    assert late in ([], list(problem.pmus)) and reasons.keys() == set(asked.pmus) - set(problem.pmus)


def test_each_pmu_that_is_eased_or_left_out_has_its_reason():
    far = "has no route to the control center"
    hangs = "hangs on the link C – D"

    problem, reasons = ease(replace(SPUR, ease_infeasible=True, leave_out_infeasible=True))
    assert (problem.pmus, problem.faults_of("D"), reasons) == (("B", "C", "D"), 0, {"D": hangs, "E": far})

    problem, reasons = ease(replace(SPUR, leave_out_infeasible=True))
    assert (problem.pmus, reasons["D"]) == (("B", "C"), f"{hangs}; it could be served with R = 0")

    _, reasons = ease(replace(SPUR, delta_km=7.5, ease_infeasible=True, leave_out_infeasible=True))
    assert (reasons["B"], reasons["D"]) == ("needs a delta of 8 km", "needs a delta of 10 km")


def test_the_tie_is_never_eased_and_nothing_changes_unasked():
    assert ease(SPUR) == (SPUR, {})
    tied = replace(SPUR, pmus=["B"], backup_center="D", tie_centers=True, ease_infeasible=True)
    assert ease(tied) == (tied, {}) and math.isinf(least_deltas(tied)["D"])
