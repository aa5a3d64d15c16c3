"""Splices, spurs, yards, alternatives, parallel links, a backup center and choices, against brute force."""

import math
from dataclasses import replace
from unittest import mock

import pytest

from rdcmccc import Corridor, InputError, LinkOptions, Problem, Sites, keep_proving, least_delta, solve, verify
from rdcmccc.solvers.core.reduction import Reduction
from rdcmccc.solvers.feasibility import survey
from rdcmccc.solvers.methods import ilp
from tests.solvers.problems import brute_force, least_deltas, mixed_problem

SQUARE = Sites.from_xy([(0, 0), (10, 0), (10, 10), (0, 10)], "ABCD")


def assert_optimal(problem, method):
    with mock.patch.object(ilp, "work_alone", lambda run, task: task(run, run.instance)):  # spares starting a process
        design, best = solve(problem, method, time_limit=600), brute_force(problem)
    if Reduction(problem).slack:
        assert (design.lower_bound or 0) <= best * (1 + 1e-6) and best <= design.cost * (1 + 1e-6)
    else:
        assert (design.status, design.cost) == ("optimal", pytest.approx(best, rel=1e-6, abs=1e-9))


@pytest.mark.parametrize("seed", range(160))
def test_exact_equals_brute_force(seed):
    assert_optimal(mixed_problem(seed), "exact")


@pytest.mark.parametrize("seed", range(200, 230))
def test_ilp_equals_brute_force(seed):
    assert_optimal(mixed_problem(seed), "ilp")


@pytest.mark.parametrize("seed", range(300, 400))
def test_verdict_and_least_deltas_equal_brute_force(seed, monkeypatch):
    if seed % 20 >= 10:
        monkeypatch.setattr(survey, "MOST_PAIRS", 0)
        monkeypatch.setattr(survey, "NEIGHBOURS", 1)
    problem = mixed_problem(seed, feasible=False)
    needs = least_deltas(problem)
    late = {pmu: need for pmu, need in needs.items() if need > problem.delta * (1 + 1e-9)}

    design = solve(problem, "search", work_limit=2_000)

    assert design.found != bool(late)
    stated = {s.pmu: math.inf if s.least_delta is None else s.least_delta for s in design.shortfalls}
    assert stated == pytest.approx(late)
    assert design.summary()
    worst = max(needs.values())
    assert least_delta(problem) == (pytest.approx(worst) if math.isfinite(worst) else None)


@pytest.mark.parametrize("seed", range(400, 440))
def test_paths_gives_valid_routes_where_delta_does_not_bind(seed):
    problem = mixed_problem(seed)
    problem = replace(problem, **{f"delta_{problem.delay_unit}": 1e6})
    assert solve(problem, "paths").cost >= brute_force(problem) * (1 - 1e-9)


@pytest.mark.parametrize("seed", range(500, 540))
def test_a_start_is_never_made_worse_and_is_repaired_where_a_choice_breaks_it(seed):
    problem = mixed_problem(seed, require=())
    start = solve(problem, "search", work_limit=20_000)
    assert solve(problem, "search", work_limit=1, start=start).cost <= start.cost * (1 + 1e-9)

    link = next(link for link in start.links if all(end in problem.points for end in link.ends))
    changed = replace(problem, forbid=[*problem.forbid, (link.start, link.end)])
    design = solve(changed, "search", work_limit=1, start=start, repair=True)
    assert design.found == math.isfinite(brute_force(changed))
    if design.found and not changed.spurs_shared:  # else the links that are left may do, as a spur
        with pytest.raises(InputError, match="does not fit"):
            solve(changed, "search", work_limit=1, start=start)


def test_a_slow_existing_fibre_does_not_displace_a_quick_new_link():
    options = LinkOptions(existing=[Corridor("A", "B", 80)])
    problem = Problem(SQUARE, "A", ["B"], delta_km=12, faults=0, link_options=options)
    assert [(design.status, design.cost) for design in (solve(problem), solve(replace(problem, delta_km=80)))] == [
        ("optimal", 10),
        ("optimal", 0),
    ]


def test_two_cables_between_two_sites_are_two_routes_only_if_they_are_said_to_be_separate():
    options = LinkOptions(corridors=[Corridor("A", "B", 20), Corridor("B", "A", 23)])
    problem = Problem(SQUARE, "A", ["B"], delta_km=30, link_options=options)
    assert solve(problem).status == "infeasible"

    design = solve(replace(problem, link_options=replace(options, parallel_links=True)))

    (splice,) = design.splices
    assert (design.cost, sorted(design.routes["B"])) == (43, [("B", "A"), ("B", splice.id, "A")])
    assert "built 2 times" in " ".join(verify(replace(design, problem=problem)))


def test_infeasibility_names_the_center_that_is_too_far():
    design = solve(Problem(SQUARE, "A", ["B"], delta_km=12, backup_center="D"))
    assert "B needs a delta of 14.143 km to reach the backup center D" in design.summary()


def test_a_center_on_a_spur_is_named_as_the_cause():
    options = LinkOptions(corridors=[Corridor(*ends) for ends in ("AB", "BC", "CD", "DB")])
    problem = Problem(SQUARE, "A", ["C", "D"], delta_km=100, link_options=options)
    assert "the control center itself hangs on the link A – B" in solve(problem).summary()
    assert "A hangs on the link A – B" in solve(replace(problem, control_center="C", pmus=["A"])).summary()
    assert solve(replace(problem, share_spurs=True)).cost == pytest.approx(30 + math.hypot(10, 10))


def test_keep_proving_loses_neither_the_design_nor_its_bound():
    problem = Problem(SQUARE, "A", ["B", "C", "D"], delta_km=100, require=[("A", "C")])
    first = replace(solve(problem, "search", work_limit=1), lower_bound=40.0)
    bounds = []

    design = keep_proving(first, on_progress=lambda progress: bounds.append(progress.lower_bound))

    assert min(bounds) >= 40 and (design.status, design.cost) == ("optimal", pytest.approx(brute_force(problem)))
