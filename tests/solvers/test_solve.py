import math
import pickle
from dataclasses import replace

import pytest

from rdcmccc import (
    Corridor,
    InputError,
    LinkOptions,
    Problem,
    Sites,
    SolverError,
    UnsupportedError,
    keep_proving,
    solve,
)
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


@pytest.mark.parametrize(
    ("change", "kept"),
    [
        ({}, True),
        ({"require": [("1", "2")]}, True),
        ({"forbid": [("0", "3")]}, True),
        ({"delta_km": 99}, False),
        ({"pmus": ["1"]}, False),
        ({"forbid": []}, False),
        ({"forbid": [("1", "3"), ("0", "3")], "share_spurs": True}, False),
    ],
)
def test_the_bound_of_a_start_is_kept_where_it_still_holds(change, kept):
    problem = replace(TRIANGLE, sites=Sites.from_xy([(0, 0), (3, 0), (0, 4), (9, 9)]), forbid=[("1", "3")])
    start = solve(replace(problem, share_spurs=change.get("share_spurs")))
    change = change | ({"forbid": [*problem.forbid, *change["forbid"]]} if change.get("forbid") else {})
    design = solve(replace(problem, **change), "search", start=start, repair=True, work_limit=10)
    assert (design.status, design.lower_bound) == (("optimal", start.lower_bound) if kept else ("feasible", None))


def test_a_required_pair_that_had_no_candidate_voids_the_bound():
    ring = [Corridor(a, b, length_km=10) for a, b in ("01", "12", "20")]
    sites = Sites.from_xy([(0, 0), (1, 0), (2, 0), (1, 1)])
    corridors = [*ring[:2], Corridor("2", "3", length_km=10), Corridor("3", "0", length_km=10)]
    start = solve(Problem(sites, "0", ["1", "2"], delta_km=99, link_options=LinkOptions(corridors=corridors)))
    design = solve(replace(start.problem, require=[("0", "2")]), start=start, repair=True)
    assert (start.cost, design.cost, design.status) == (40, 22, "optimal")


def test_keep_proving_keeps_the_request_and_the_method_and_replaces_the_ending():
    sites = Sites.from_xy([(0, 0), (3, 0), (0, 4), (-8, 0), (50, 0)])
    asked = Problem(sites, "0", sites.ids, delta_km=9, ease_infeasible=True, leave_out_infeasible=True)
    first = replace(solve(asked, "search", work_limit=10), ending="The solve stopped for a test.")
    assert (dict(first.eased), list(first.unserved), first.asked) == ({"3": 1}, ["4"], asked)
    design = keep_proving(first)
    assert (design.status, design.method, design.asked, design.eased) == ("optimal", "search", asked, first.eased)
    assert design.unserved == first.unserved
    assert "for a test" not in design.summary() and "exact method went on" in design.summary()


def test_progress_carries_the_design_as_it_stood():
    seen = []
    design = solve(TRIANGLE, "sweep", on_progress=seen.append)
    assert seen[0].design().status == "unknown"
    assert seen[-1].design() == design == pickle.loads(pickle.dumps(design))
    assert "best 12" in str(seen[-1])
