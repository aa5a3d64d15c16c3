import multiprocessing
import random
import statistics
import sys
import threading
import types
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace

import pytest

from rdcmccc import InputError, Problem, Sites, SolverError, run_study, solve
from rdcmccc.analysis.study import run as running
from tests.solvers.problems import brute_force


def town(seed=1):
    rng = random.Random(seed)
    return Sites.from_xy((rng.uniform(0, 30), rng.uniform(0, 30)) for _ in range(10))


def study(sites=None, **options):
    return run_study(sites or town(), "0", **{"shares": [0.4], "deltas_km": [70, 200], "draws": 2} | options)


@pytest.fixture
def solved(monkeypatch):
    """Stands in for the prover, and lists the problems that it is given. It needs 2 s, or 3 s at a tight delta."""
    problems = []

    def quick_solve(problem, method, **options):
        design = solve(problem, "sweep")
        if method == "sweep":
            return design
        problems.append(problem)
        proven = options["time_limit"] >= (2 if problem.delta > 100 else 3)
        return replace(design, status="optimal" if proven else "feasible")

    monkeypatch.setattr(running, "solve", quick_solve)
    return problems


@pytest.mark.slow
def test_cells_equal_brute_force_on_any_executor(monkeypatch):
    # A spawned worker runs the main script again, and Streamlit's tests leave the dashboard in its place.
    monkeypatch.setitem(sys.modules, "__main__", types.ModuleType("__main__"))
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        result = study(executor=executor, deltas_km=[70], seed=4)
        assert executor.submit(abs, -1).result() == 1
    draws = [town().draw(0.4, seed=seed, without="0") for seed in (4, 5)]
    problems = [Problem(town(), "0", pmus, delta_km=70, relays="none") for pmus in draws]
    optima = [brute_force(problem) for problem in problems]
    ratios = [solve(problem, "sweep").cost / optimum for problem, optimum in zip(problems, optima, strict=True)]
    (row,) = result.rows()
    assert row["Optimum (km)"] == pytest.approx(statistics.mean(optima))
    assert row["Optimum SD (km)"] == pytest.approx(statistics.stdev(optima))
    assert row["Ratio"] == pytest.approx(statistics.mean(ratios))
    assert (row["Proof"], row["PMUs"], result.stopped) == ("proven", 4, False)


def test_unproven_and_infeasible_cells_say_so(solved):
    result = study(deltas_km=[1, 200], time_limit=1)
    assert [(row["Proof"], row["Draws"]) for row in result.rows()] == [("2 of 2 infeasible", 0), ("2 of 2 unproven", 2)]
    assert "– (2 of 2 infeasible)" in result.markdown()
    assert result.summary() == "4 of 4 cases finished: 0 proven optimal, 2 unproven, 2 infeasible."


@pytest.mark.slow
def test_it_resumes_from_a_checkpoint_torn_at_any_byte(solved, tmp_path):
    path = tmp_path / "study.jsonl"
    whole = study(checkpoint=path)
    data = path.read_bytes()
    for size in [*range(0, len(data), 37), data.index(b"\n"), len(data) - 1, len(data)]:
        path.write_bytes(data[:size])
        solved.clear()
        assert study(checkpoint=path).cases == whole.cases
        assert len(solved) == 4 - max(0, data[:size].count(b"}") - 1)
        solved.clear()
        assert study(checkpoint=path).cases == whole.cases and not solved


@pytest.mark.parametrize(
    "other", [{"sites": town(2)}, {"seed": 9}, {"bound": "cycle"}, {"deltas_km": [71, 201]}, {"method": "exact"}]
)
def test_a_checkpoint_from_other_settings_is_kept_but_not_used(solved, tmp_path, other):
    path = tmp_path / "study.jsonl"
    study(checkpoint=path)
    changed = study(checkpoint=path, **other)
    assert changed.notes == () and changed.cases == study(**other).cases
    assert study(checkpoint=path).notes == ("4 cases came from the checkpoint.",)


def test_more_time_is_spent_on_unproven_cases_only(solved, tmp_path):
    path = tmp_path / "study.jsonl"
    study(checkpoint=path, time_limit=1)
    study(checkpoint=path, time_limit=0.5)
    assert len(solved) == 4
    study(checkpoint=path, time_limit=2)
    study(checkpoint=path, time_limit=3)
    assert [problem.delta for problem in solved[8:]] == [70, 70]


def test_another_file_is_not_taken_for_a_checkpoint(tmp_path):
    path = tmp_path / "sites.csv"
    path.write_text("id,lat,lon\n")
    with pytest.raises(InputError, match="not the checkpoint"):
        study(checkpoint=path)
    assert path.read_text() == "id,lat,lon\n"
    with pytest.raises(InputError, match="cannot be written"):
        study(checkpoint=tmp_path / "missing" / "study.jsonl")


def test_a_stopped_solve_is_no_result(solved, monkeypatch, tmp_path):
    path, stop, quick_solve = tmp_path / "study.jsonl", threading.Event(), running.solve

    def stopped_at_the_second(problem, method, **options):
        design = quick_solve(problem, method, **options)
        return replace(design, stopped=options["stop"].wait(30)) if len(solved) > 1 else design

    with monkeypatch.context() as patch, ThreadPoolExecutor(1) as executor:
        patch.setattr(running, "solve", stopped_at_the_second)
        result = study(checkpoint=path, executor=executor, stop=stop, on_progress=lambda s: s.done and stop.set())
    assert (result.stopped, len(result.cases), result.rows()[1]["Proof"]) == (True, 1, "2 of 2 not run")
    assert study(checkpoint=path).notes == ("1 case came from the checkpoint.",)


@pytest.mark.parametrize("crash", [SolverError, BrokenExecutor])
def test_a_crash_loses_no_finished_case(solved, monkeypatch, tmp_path, crash):
    path, quick_solve = tmp_path / "study.jsonl", running.solve

    def crashing(problem, method, **options):
        if len(solved) == 2:
            raise crash("The solver process ended unexpectedly.")
        return quick_solve(problem, method, **options)

    with monkeypatch.context() as patch, pytest.raises(SolverError):
        patch.setattr(running, "solve", crashing)
        study(checkpoint=path)
    assert study(checkpoint=path).notes == ("2 cases came from the checkpoint.",)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shares": [30]}, "at most 100%"),
        ({"shares": 0.3}, "list of at least one PMU share"),
        ({"deltas_km": [-5]}, "more than 0"),
        ({"draws": 0}, "1 or more"),
        ({"method": "sweep"}, "auto, exact, ilp"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(InputError, match=message):
        study(**options)
