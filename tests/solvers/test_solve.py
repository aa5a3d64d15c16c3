import math
import pickle
from dataclasses import replace

import pytest

from rdcmccc import InputError, Problem, Sites, SolverError, UnsupportedError, solve
from rdcmccc.solvers.methods import sweep

TRIANGLE = Problem(Sites.from_xy([(0, 0), (3, 0), (0, 4)]), "0", ["1", "2"], delta_km=9)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"method": "magic"}, "one of auto, sweep"),
        ({"time_limit": 0}, "time limit must be more than 0"),
        ({"time_limit": math.nan}, "finite"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"method": "search", "work_limit": 0.5}, "work limit must be a whole number"),
        ({"method": "sweep", "work_limit": 5}, "use search"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(InputError, match=words):
        solve(TRIANGLE, **arguments)


def test_a_start_is_used_or_refused_but_never_ignored():
    start = solve(TRIANGLE, "sweep")
    with pytest.raises(UnsupportedError, match="cannot start"):
        solve(TRIANGLE, "sweep", start=start)
    with pytest.raises(InputError, match="needs 1 routes, but has 2"):
        solve(replace(TRIANGLE, faults=0), "search", start=start)


def test_an_infeasible_problem_names_the_pmu_and_the_delta_that_works():
    design = solve(replace(TRIANGLE, delta_km=8.5), "sweep")
    assert (design.status, design.found, design.links) == ("infeasible", False, ())
    assert [shortfall.pmu for shortfall in design.shortfalls] == ["1"]
    assert design.least_delta == pytest.approx(9) and "least delta that works is 9 km" in design.summary()


def test_a_design_that_fails_verify_is_withheld(monkeypatch):
    monkeypatch.setattr(sweep, "routes", lambda *_: {1: [[1, 0], [1, 0]], 2: [[2, 0], [2, 0]]})
    with pytest.raises(SolverError, match="did not pass verification"):
        solve(TRIANGLE, "sweep")


@pytest.mark.parametrize(
    ("bound", "status", "stated"), [(12, "optimal", 12), (11, "feasible", 11), (13, "feasible", None)]
)
def test_the_status_follows_from_the_bound_alone(monkeypatch, bound, status, stated):
    monkeypatch.setattr(sweep, "solve", lambda run: (run.offer(run.fallback), run.raise_bound(bound)))
    design = solve(TRIANGLE, "sweep")
    assert (design.status, design.lower_bound) == (status, stated)


def test_progress_carries_the_design_as_it_stood():
    seen = []
    design = solve(TRIANGLE, "sweep", on_progress=seen.append)
    assert seen[0].design().status == "unknown"
    assert seen[-1].design() == design == pickle.loads(pickle.dumps(design))
    assert "best 12.00" in str(seen[-1])
