import math
import random
import re
from itertools import combinations, pairwise, permutations

import networkx as nx
import pytest

from rdcmccc import METHODS, Corridor, LinkOptions, Problem, Sites, UnsupportedError, solve, verify
from rdcmccc.solvers.methods import christofides
from tests.solvers.problems import KINDS, brute_force, candidate_graph, loose_problem, small_problem


def plane(points, pmus=None, **rules):
    sites = Sites.from_xy(points)
    return Problem(sites, "0", pmus or sites.ids, **rules)


def built(design):
    return {"-".join(sorted(link.ends)) for link in design.links}


@pytest.mark.parametrize("method", ["sweep", "christofides", "paths"])
@pytest.mark.parametrize("seed", range(45))
def test_a_method_refuses_or_verifies_and_never_beats_brute_force(method, seed):
    problem = small_problem(seed, kind=KINDS[seed % 2] if seed % 3 else None)
    try:
        design = solve(problem, method)
    except UnsupportedError as refusal:
        assert method != "paths" and "search" in str(refusal)
        return
    if design.status == "unknown":
        assert method != "sweep" and "would need a delta of" in design.summary()
    else:
        assert verify(design) == [] and design.cost >= brute_force(problem) * (1 - 1e-9)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("points", "pmus", "optimum"),
    [
        ([(0, 0), (3, 0), (0, 4)], ["1"], 12),
        ([(0, 0), (1, 0), (2, 0), (3, 0)], None, 6),
        ([(0, 0), (5, 0), (5, 0)], None, 10),
        ([(0, 0), (0, 0), (0, 0)], None, 0),
        ([(0, 0), (3, 0), (0, 4)], ["0", "1", "2"], 12),
    ],
    ids=["one PMU", "collinear", "one position", "all at the center", "center as PMU"],
)
def test_degenerate_layouts(method, points, pmus, optimum):
    design = solve(plane(points, pmus, delta_km=20), method)
    assert verify(design) == []
    assert design.cost >= optimum - 1e-9 if method == "paths" else design.cost == pytest.approx(optimum)


def test_sweep_takes_pmus_in_order_of_angle():
    design = solve(plane([(0, 0), (-1, 1), (1, 1), (1, -1), (-1, -1)], delta_km=100), "sweep")
    assert built(design) == {"0-2", "1-2", "1-4", "3-4", "0-3"}


def test_sweep_leans_on_the_ring_before_where_that_is_cheaper():
    # The first ring is 0-1-2-3-0. A fresh ring through 4 and 5 would add 21.2; going out by 0-3 adds 12.1.
    design = solve(plane([(0, 0), (10, 0), (10, 1), (9.8, 2), (9.6, 3), (9.2, 4)], delta_km=22.2), "sweep")
    assert built(design) == {"0-1", "1-2", "2-3", "0-3", "3-4", "4-5", "0-5"}


def test_sweep_serves_a_pmu_that_no_ring_within_delta_reaches():
    design = solve(plane([(0, 0), (10, 0), (5, 1)], ["1"], delta_km=10.2), "sweep")
    assert built(design) == {"0-1", "1-2", "0-2"}


@pytest.mark.parametrize("seed", range(10))
def test_christofides_is_one_ring_within_half_again_of_the_best(seed):
    rng = random.Random(seed)
    points = [(rng.random(), rng.random()) for _ in range(7)]
    best = min(sum(map(math.dist, [points[0], *rest], [*rest, points[0]])) for rest in permutations(points[1:]))
    design = solve(plane(points, delta_km=100), "christofides")
    assert len(design.links) == 7 and best - 1e-9 <= design.cost <= 1.5 * best


def test_christofides_gives_the_same_ring_from_a_child_process(monkeypatch):
    problem = plane([(x, x * x % 7) for x in range(9)], delta_km=100)
    direct = solve(problem, "christofides")
    monkeypatch.setattr(christofides, "QUICK_PMUS", 2)
    assert solve(problem, "christofides") == direct


def test_christofides_names_the_delta_that_its_ring_needs():
    square = [(0, 0), (1, 0), (1, 1), (0, 1)]
    late = solve(plane(square, delta_km=2.5), "christofides")
    assert late.status == "unknown" and "a delta of 3 km" in late.summary()
    assert solve(plane(square, delta_km=3), "christofides").cost == pytest.approx(4)


@pytest.mark.parametrize("seed", range(36))
def test_paths_gives_each_pmu_its_cheapest_disjoint_routes(seed):
    problem = loose_problem(random.Random(seed), 6, KINDS[seed % len(KINDS)])
    design, graph = solve(problem, "paths"), candidate_graph(problem)

    def parts(route):
        return {*map(frozenset, pairwise(route)), *(route[1:-1] if problem.disjoint == "sites" else ())}

    def cost(routes):
        return sum(nx.path_weight(graph, route, "cost") for route in routes)

    cheapest = {}
    for pmu in problem.pmus:
        choices = combinations(nx.all_simple_paths(graph, pmu, "0"), problem.faults + 1)
        apart = (own for own in choices if all(parts(a).isdisjoint(parts(b)) for a, b in combinations(own, 2)))
        cheapest[pmu] = min(map(cost, apart), default=math.inf)
    assert design.found == (math.inf not in cheapest.values())
    if design.found:
        assert {pmu: cost(routes) for pmu, routes in design.routes.items()} == pytest.approx(cheapest)
        per_use = float(re.search(r"these routes cost ([\d,]+(\.\d+)?)", design.summary())[1].replace(",", ""))
        assert per_use == pytest.approx(sum(cheapest.values()), abs=0.5 if per_use >= 100 else 0.01)


def test_paths_escapes_the_trap_that_the_shortest_route_sets():
    lengths = {"31": 1, "12": 1, "20": 1, "32": 5, "10": 5}
    options = LinkOptions(corridors=[Corridor(a, b, km) for (a, b), km in lengths.items()])
    design = solve(plane([(0, 0), (1, 1), (1, -1), (2, 0)], ["3"], delta_km=6, link_options=options), "paths")
    assert set(design.routes["3"]) == {("3", "1", "0"), ("3", "2", "0")}
