"""PMUs with their own R and delta, and tied centers, against brute force."""

import math
from dataclasses import replace

import pytest

from rdcmccc import Corridor, LinkOptions, Problem, Sites, UnsupportedError, solve
from rdcmccc.model.needs import Need
from rdcmccc.solvers import easing
from rdcmccc.solvers.feasibility import survey
from tests.solvers.brute_force import needs
from tests.solvers.problems import brute_force, least_deltas, mixed_problem, small_problem
from tests.solvers.test_reduction import SQUARE, assert_optimal


def drawn(seed, **rules):
    return mixed_problem(seed, needs=True, **rules) if seed % 4 else small_problem(seed, sites=5, needs=True, **rules)


@pytest.mark.parametrize("method", ["ilp", "exact"])
@pytest.mark.parametrize("seed", range(40))
def test_the_optimum_equals_brute_force(method, seed):
    assert_optimal(drawn(seed), method)


@pytest.mark.parametrize("seed", range(50, 80))
def test_the_search_is_valid_and_never_beats_brute_force(seed):
    problem = drawn(seed)
    assert brute_force(problem) * (1 - 1e-9) <= solve(problem, "search", work_limit=2_000).cost < math.inf


@pytest.mark.parametrize("seed", range(100, 160))
def test_shortfalls_equal_brute_force(seed, monkeypatch):
    if seed % 20 >= 10:
        monkeypatch.setattr(survey, "MOST_PAIRS", 0)
        monkeypatch.setattr(survey, "NEIGHBOURS", 1)
    problem = drawn(seed, feasible=False)
    late = {pmu: least for pmu, least in least_deltas(problem).items() if least > needs(problem)[pmu][1] * (1 + 1e-9)}

    found = easing.shortfalls(problem)

    assert {s.pmu: math.inf if s.least_delta is None else s.least_delta for s in found} == pytest.approx(late)


@pytest.mark.parametrize("seed", range(200, 220))
def test_paths_honours_each_r_and_the_tie(seed):
    problem = drawn(seed)
    loose = {pmu: Need(need.faults) for pmu, need in problem.needs.items()}
    problem = replace(problem, needs=loose, **{f"delta_{problem.delay_unit}": 1e6})
    assert brute_force(problem) * (1 - 1e-9) <= solve(problem, "paths").cost < math.inf


@pytest.mark.parametrize("method", ["sweep", "christofides"])
def test_a_construction_of_rings_refuses_by_name_what_it_cannot_honour(method):
    problem = Problem(SQUARE, "A", ["B", "C", "D"], delta_km=50)
    for need in (Need(faults=0), Need(delta_km=40)):
        with pytest.raises(UnsupportedError, match=f"{method} method .* needs"):
            solve(replace(problem, needs={"C": need}), method)
    with pytest.raises(UnsupportedError, match="backup center"):
        solve(replace(problem, backup_center="D", tie_centers=True), method)
    assert solve(replace(problem, needs={"C": Need(name="a name alone")}), method).cost == 40


def test_a_spur_between_the_centers_is_shared_by_the_tie_but_not_by_a_pmu_with_a_higher_r():
    # One link leads from X to the control center A, and two lead to the backup center B.
    sites = Sites.from_xy([(x, x * x) for x in range(6)], "ABPXUV")
    rows = [Corridor(*ends, 1) for ends in ("AX", "XB", "PB", "PX", "PU", "UX", "PV", "VX")]
    options = LinkOptions(corridors=rows)
    problem = Problem(
        sites, "A", ["P"], delta_km=9, link_options=options, backup_center="B", tie_centers=True, share_spurs=True
    )
    problem = problem.with_faults({"P": 2})
    assert easing.shortfalls(problem) == ()  # two of its routes end at B

    (shortfall,) = easing.shortfalls(problem.with_faults({"P": 3}))

    assert shortfall.pmu == "P" and math.isinf(least_deltas(problem.with_faults({"P": 3}))["P"])
