import math
import random
import threading
from dataclasses import replace

import networkx as nx
import pytest

from rdcmccc import Corridor, LinkOptions, Problem, Site, Sites, least_delta, solve
from rdcmccc.solvers.core.instance import Instance
from rdcmccc.solvers.core.run import Run
from rdcmccc.solvers.feasibility import survey, verdicts
from tests.solvers.problems import candidate_graph, least_deltas, loose_problem, small_problem, with_delta


@pytest.fixture(params=["all links", "thinned"])
def any_survey(request, monkeypatch):
    if request.param == "thinned":
        monkeypatch.setattr(survey, "MOST_PAIRS", 0)
        monkeypatch.setattr(survey, "NEIGHBOURS", 1)


def assert_cut(problem, shortfall):
    graph = candidate_graph(problem)
    graph.remove_edges_from(shortfall.cut_links)
    graph.remove_nodes_from(shortfall.cut_sites)
    assert len(shortfall.cut_links) + len(shortfall.cut_sites) <= problem.faults
    assert not nx.has_path(graph, shortfall.pmu, problem.control_center)


@pytest.mark.parametrize("seed", range(90))
def test_verdict_and_least_deltas_equal_brute_force(seed, any_survey):
    problem = small_problem(seed, sites=4 + seed % 3, feasible=False)
    needs = least_deltas(problem)
    late = {pmu: need for pmu, need in needs.items() if need > problem.delta * (1 + 1e-9)}

    design = solve(problem, "search", work_limit=1)

    assert design.found != bool(late)
    assert {s.pmu: math.inf if s.least_delta is None else s.least_delta for s in design.shortfalls} == pytest.approx(
        late
    )
    for shortfall in design.shortfalls:
        assert shortfall.exact
        if shortfall.least_delta is None:
            assert_cut(problem, shortfall)
    worst = max(needs.values())
    assert least_delta(problem) == (pytest.approx(worst) if math.isfinite(worst) else None)


@pytest.mark.parametrize("seed", range(12))
def test_thinning_the_links_changes_no_least_delta(seed, monkeypatch):
    problem = loose_problem(random.Random(seed), 30, ["existing", "no-go", "new builds", "span"][seed % 4])
    expected = least_delta(problem)
    monkeypatch.setattr(survey, "MOST_PAIRS", 0)
    monkeypatch.setattr(survey, "NEIGHBOURS", 2)
    assert least_delta(problem) == pytest.approx(expected)


def beads(weights):
    """A chain in which each bead has a side of no length and one of some. Balancing two routes is PARTITION."""
    corridors = []
    for bead, weight in enumerate(weights):
        a, up, down, b = (str(3 * bead + step) for step in range(4))
        corridors += [Corridor(a, up, weight), Corridor(up, b, 0), Corridor(a, down, 0), Corridor(down, b, 0)]
    sites = Sites.from_xy([(x, 0) for x in range(3 * len(weights) + 1)])
    return Problem(sites, "0", [sites[-1].id], delta_km=1, link_options=LinkOptions(corridors=corridors))


@pytest.mark.slow
def test_routes_are_balanced_where_the_least_total_is_not_enough():
    problem = beads([8, 7, 6, 5, 4, 1])
    assert least_delta(problem) == 16
    assert solve(with_delta(problem, 16)).found
    assert solve(with_delta(problem, 15.9)).least_delta == 16


def test_an_undecided_problem_is_never_called_infeasible():
    problem = with_delta(beads([2] * 41), 41.5)  # an odd number of equal beads: infeasible, but hard to prove so
    design = solve(problem, time_limit=0.3)
    assert design.status == "unknown"
    assert "time ran out" in design.summary()
    assert least_delta(problem, time_limit=0.1) >= 42


def test_stop_ends_the_check():
    stop = threading.Event()
    problem = with_delta(beads([2] * 41), 41.5)
    design = solve(problem, time_limit=1e6, stop=stop, on_progress=lambda _: threading.Timer(0.1, stop.set).start())
    assert (design.status, design.stopped) == ("unknown", True)


@pytest.mark.parametrize("faults", [1, 3])
def test_least_delta_on_the_globe_is_that_of_the_best_stops(faults):
    rng = random.Random(faults)
    sites = Sites(Site(str(i), rng.uniform(25, 50), rng.uniform(-125, -70)) for i in range(400))
    problem = Problem(sites, "0", sites.ids[1:40], delta_km=1, faults=faults)
    instance = Instance(problem)
    expected = [sorted(instance.delays_from(p) + instance.delays_from(0))[faults - 1] for p in instance.pmus]

    assert [obstacle.least_delta for obstacle in verdicts.decide(Run(instance))] == pytest.approx(expected, 1e-12)
    assert solve(replace(problem, delta_km=max(expected)), "paths").status != "infeasible"
