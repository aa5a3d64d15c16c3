import math
import threading
from dataclasses import replace

import pytest

from rdcmccc import (
    Curve,
    InputError,
    Need,
    Problem,
    Sites,
    cost_against_delta,
    cost_against_faults,
    load_sample,
    solve,
    verify,
)
from tests.analysis.designs import along_design
from tests.solvers.problems import brute_force, least_deltas, small_problem, with_delta


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_delta_curve_equals_brute_force_from_the_least_delta_to_where_it_stops_mattering(seed):
    problem = small_problem(seed, sites=6)
    curve = cost_against_delta(problem, points=4, method="exact", time_limit=60)
    assert curve.designs[0].problem.delta == pytest.approx(max(least_deltas(problem).values()), abs=1.1e-3)
    assert curve.designs[-1].cost == pytest.approx(brute_force(with_delta(problem, 1e9)))
    for design in curve.designs:
        assert (design.status, verify(design)) == ("optimal", [])
        assert design.cost == pytest.approx(brute_force(design.problem))


@pytest.mark.slow
def test_the_curve_never_rises_even_where_the_method_does():
    problem = load_sample("phoenix")
    curve = cost_against_delta(problem, points=20, method="sweep")
    costs, deltas = zip(*((design.cost, design.problem.delta) for design in curve.designs), strict=True)
    alone = [solve(design.problem, "sweep").cost for design in curve.designs]
    assert alone != sorted(alone, reverse=True)
    assert list(costs) == sorted(costs, reverse=True) and all(map(float.__le__, costs, alone))
    assert list(deltas) == sorted(set(deltas)) and len(deltas) == 20 and problem.delta in deltas
    assert not any(map(verify, curve.designs))


def test_a_start_design_lends_its_cost_to_looser_points_and_its_bound_to_tighter_ones():
    problem = load_sample("phoenix")
    start = replace(solve(problem, "sweep"), lower_bound=100.0)
    for design in cost_against_delta(problem, points=5, method="sweep", start=start).designs:
        assert design.lower_bound == (100 if design.problem.delta <= problem.delta else None)
        assert design.problem.delta < problem.delta or design.cost <= start.cost
    with pytest.raises(InputError, match="another problem"):
        cost_against_delta(with_delta(problem, 999), start=start)


def two_classes(**rules):
    sites = Sites.from_xy([(0, 0), (10, 0), (10, 8), (0, 9), (5, 14)])
    needs = {"2": Need(name="fast", delta_km=30), "4": Need(0, name="slow", delta_km=40)}
    return Problem(sites, "0", ["2", "4"], needs=needs, **rules)


def test_one_class_is_varied_and_the_other_keeps_its_need():
    problem, options = two_classes(), {"method": "exact", "time_limit": 60, "of_class": "fast"}
    by_delta = cost_against_delta(problem, points=2, **options)
    assert by_delta.values[0] == pytest.approx(18, abs=1e-3)  # the second way, by the nearer corner
    by_faults = cost_against_faults(problem, **options)
    assert by_faults.values == (0, 1, 2)
    for design in (*by_delta.designs, *by_faults.designs):
        assert design.problem.needs["4"] == problem.needs["4"]
        assert design.cost == pytest.approx(brute_force(design.problem)) and not verify(design)
    for name in (None, "other"):
        with pytest.raises(InputError, match="choose the one to vary: fast; slow"):
            cost_against_delta(problem, of_class=name)


def test_a_pmu_that_is_left_out_stays_listed_at_every_point():
    problem = two_classes(leave_out_infeasible=True)
    problem = replace(problem, needs={**problem.needs, "4": Need(0, name="slow", delta_km=1)})
    curve = cost_against_delta(problem, points=2, method="paths", of_class="fast")
    assert {row["Served"] for row in curve.rows()} == {"1 of 2 PMUs served"}
    assert all(design.asked.pmus == ("2", "4") and design.asked.leave_out_infeasible for design in curve.designs)


def test_a_stopped_curve_keeps_its_points():
    stop = threading.Event()
    curve = cost_against_delta(
        load_sample("phoenix"), method="sweep", stop=stop, on_progress=lambda step: step.done == 3 and stop.set()
    )
    assert curve.stopped and len(curve.rows()) == 4


def test_with_too_few_routes_there_is_no_curve():
    curve = cost_against_delta(Problem(Sites.from_xy([(0, 0), (1, 0)]), "0", ["1"], delta_km=5), method="sweep")
    assert curve.designs == () and "too few disjoint routes" in curve.notes[0]


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "bound"), [(0, "path"), (3, "path"), (9, "cycle")])
def test_the_faults_curve_equals_brute_force(seed, bound):
    curve = cost_against_faults(small_problem(seed, sites=5, bound=bound, faults=1), method="exact", time_limit=60)
    assert [row["R"] for row in curve.rows()] == [0, 1, 2]
    assert bool(curve.notes) == (bound == "cycle")
    for design in curve.designs:
        assert design.cost == pytest.approx(brute_force(design.problem))
        assert design.status == ("optimal" if math.isfinite(design.cost) else "infeasible")


@pytest.mark.parametrize("seed", [0, 3])
def test_the_faults_curve_knows_of_spurs_choices_and_the_backup_center(seed):
    start = along_design(seed)
    curve = cost_against_faults(start.problem, method="search", time_limit=0.05, start=start)
    assert [row["R"] for row in curve.rows()] == ([1, 2] if start.problem.backup_center else [0, 1, 2])
    assert "Spurs are shared only at R = 1" in curve.notes[-1]
    served = [design for design in curve.designs if design.problem.faults <= 1]
    assert all(design.cost <= start.cost + 1e-9 and not verify(design) for design in served)


def test_a_curve_shows_the_gap_of_the_verdict():
    design = solve(load_sample("phoenix"), "sweep")
    design = replace(design, lower_bound=design.cost / 1.0385)
    (row,) = Curve("faults", (design,)).rows()
    assert (row["Gap (%)"], design.verdict) == (3.9, "at most 3.9% above the best possible")
