"""How auto, exact and ilp behave around their solver libraries: bounds, stop, crashes, and solves side by side."""

import os
import random
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import networkx as nx
import pytest

from rdcmccc import Corridor, LinkOptions, Problem, Sites, UnsupportedError, solve
from rdcmccc.runtime import child
from rdcmccc.solvers.core.instance import Instance
from rdcmccc.solvers.proof import branch_and_cut, program, sizes, worker
from rdcmccc.solvers.proof.tree_bound import tree_bound
from tests.solvers.problems import KINDS, brute_force, candidate_graph, loose_problem
from tests.solvers.proof.bare_run import BareRun


def town(count, delta_km, seed=1, **rules):
    rng = random.Random(seed)
    sites = Sites.from_xy([(0, 0)] + [(rng.uniform(-50, 50), rng.uniform(-50, 50)) for _ in range(count)])
    return Problem(sites, "0", sites.ids, delta_km=delta_km, **rules)


HARD = {"ilp": town(18, 90), "exact": town(90, 110)}


@pytest.fixture
def provers(monkeypatch):
    """The child processes that solves start for their provers."""
    started = []

    def start(*args):
        started.append(child.Child(*args))
        return started[-1]

    monkeypatch.setattr(worker, "Child", start)
    return started


def assert_gone(provers):
    assert provers
    assert all(prover._process.poll() is not None for prover in provers)


def when_proving(action):
    return lambda progress: progress.stage in ("searching and proving", "solving the integer program") and action()


def test_ilp_names_a_method_for_what_is_too_large():
    with pytest.raises(UnsupportedError, match="use exact or auto"):
        solve(town(100, 500), "ilp")


@pytest.mark.slow
def test_a_proof_in_a_child_process_reports_a_closing_gap(provers):
    seen = []
    design = solve(town(20, 300), on_progress=seen.append)

    assert design.status == "optimal"
    bounds = [progress.lower_bound for progress in seen if progress.lower_bound is not None]
    costs = [progress.cost for progress in seen if progress.cost is not None]
    assert bounds == sorted(bounds)
    assert costs == sorted(costs, reverse=True)
    assert_gone(provers)


@pytest.mark.slow
@pytest.mark.parametrize("method", HARD)
def test_stop_keeps_the_design_claims_no_proof_and_leaves_no_process(method, provers):
    stop = threading.Event()
    design = solve(HARD[method], method, time_limit=600, stop=stop, on_progress=when_proving(stop.set))
    assert (design.status, design.stopped) == ("feasible", True)
    assert method == "ilp" or 0 < design.lower_bound < design.cost
    assert_gone(provers)


@pytest.mark.slow
def test_a_crash_of_the_ilp_becomes_a_note(provers):
    design = solve(HARD["ilp"], "ilp", time_limit=600, on_progress=when_proving(lambda: provers[0]._process.kill()))
    assert design.status == "feasible"
    assert "ended unexpectedly" in design.summary()


def _crash(*_):
    os._exit(139)


@pytest.mark.slow
def test_after_a_crash_of_the_prover_the_search_goes_on(monkeypatch):
    monkeypatch.setattr("rdcmccc.solvers.methods.schedule._prove", _crash)
    monkeypatch.setattr(sizes, "_TINY_SITES", 0)
    problem = town(6, 150)
    design = solve(problem)
    assert (design.status, design.cost) == ("feasible", pytest.approx(brute_force(problem)))
    assert design.lower_bound > 0
    assert "exit code 139" in design.summary()


def test_an_error_in_a_callback_is_never_taken_for_a_proof(monkeypatch):
    monkeypatch.setattr(branch_and_cut.Separator, "broken", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        solve(town(10, 120), "exact")


def test_an_error_in_the_callers_progress_function_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        solve(town(10, 120), on_progress=when_proving(lambda: 1 / 0))


@pytest.mark.slow
def test_solves_side_by_side_do_not_touch_each_other():
    problems = [town(9, 130, seed) for seed in range(4)]
    alone = [solve(problem).cost for problem in problems]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda problem: solve(problem), problems))
    assert [design.cost for design in together] == pytest.approx(alone, rel=1e-6)
    assert {design.status for design in together} == {"optimal"}


def test_a_problem_too_large_for_the_lp_still_gets_a_bound(monkeypatch):
    monkeypatch.setattr(sizes, "MOST_PAIRS", 0)
    monkeypatch.setattr(sizes, "_TINY_SITES", 0)
    design = solve(town(8, 500), "exact")
    assert 0.6 * design.cost < design.lower_bound < design.cost
    assert "too large for branch and cut" in design.summary()


@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_the_tree_bound_is_that_of_networkx(seed):
    problem = loose_problem(random.Random(seed), 25, KINDS[seed], faults=1, relays="all")
    problem = replace(problem, link_options=replace(problem.link_options, no_go=()))
    costs = dict(nx.all_pairs_dijkstra_path_length(candidate_graph(problem), weight="cost"))
    served = nx.complete_graph([problem.control_center, *problem.pmus])
    nx.set_edge_attributes(served, {(a, b): costs[a][b] for a, b in served.edges}, "weight")
    tree = [weight for *_, weight in nx.minimum_spanning_tree(served).edges(data="weight")]

    assert tree_bound(Instance(problem), lambda: False) == (pytest.approx(sum(tree) + max(tree), abs=1e-3), True)


def test_runs_of_relays_become_one_column_and_dead_ends_none():
    sites = Sites.from_xy([(x, 0) for x in range(8)])
    pairs = ["02", "23", "31", "14", "40", "35", "56", "67", "75"]
    corridors = [Corridor(a, b, length_km=1) for a, b in pairs]
    problem = Problem(sites, "0", ["1"], delta_km=99, link_options=LinkOptions(corridors=corridors))
    columns = program.whole(Instance(problem), BareRun(problem)).columns
    assert (columns.ends.tolist(), sorted(columns.cost)) == ([[0, 1], [0, 1]], [2, 3])
