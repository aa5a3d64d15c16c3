import math
import random
import threading
import time
from dataclasses import replace

import pytest
from scipy.spatial import distance_matrix

from rdcmccc import (
    Corridor,
    LinkOptions,
    Problem,
    Sites,
    least_delta,
    load_sample,
    read_lines,
    read_sites,
    solve,
    verify,
)
from rdcmccc.model.needs import Need
from rdcmccc.samples import asset
from rdcmccc.solvers.core import rounds
from rdcmccc.solvers.core.instance import Instance
from rdcmccc.solvers.core.run import Run
from rdcmccc.solvers.feasibility import verdicts
from rdcmccc.solvers.methods import search
from rdcmccc.solvers.methods.engines import engines_for
from rdcmccc.solvers.search import plan
from tests.solvers.problems import KINDS, brute_force, loose_problem, mixed_problem, small_problem, with_delta

RULES = [
    {"faults": 0},
    {"faults": 1, "bound": "path", "disjoint": "links"},
    {"faults": 1, "bound": "path", "disjoint": "sites"},
    {"faults": 1, "bound": "cycle", "disjoint": "links"},
    {"faults": 1, "bound": "cycle", "disjoint": "sites"},
    {"faults": 2, "disjoint": "links"},
    {"faults": 2, "disjoint": "sites"},
    {"faults": 3},
]


def scattered(count, pmus, seed=1, **rules):
    rng = random.Random(seed)
    sites = Sites.from_xy([(50, 50), *((rng.uniform(0, 100), rng.uniform(0, 100)) for _ in range(count - 1))])
    return Problem(sites, "0", sites.ids[1 : pmus + 1], **({"delta_km": 170} | rules))


def started(problem, **limits):
    run = Run(Instance(problem), **limits)
    assert not verdicts.decide(run) and run.offer(run.fallback)
    return run


@pytest.mark.parametrize("seed", range(20))
def test_finds_the_brute_force_optimum(seed):
    problem = small_problem(seed)
    assert solve(problem, "search", work_limit=150_000).cost == pytest.approx(brute_force(problem))


@pytest.mark.parametrize("disjoint", ["links", "sites"])
@pytest.mark.parametrize("seed", range(14))
def test_finds_the_optimum_with_spurs_two_centers_and_alternatives(seed, disjoint):
    problem = mixed_problem(seed, disjoint=disjoint)
    assert solve(problem, "search", work_limit=60_000).cost == pytest.approx(brute_force(problem))


@pytest.mark.parametrize("seed", range(30))
def test_finds_the_optimum_with_needs_and_the_tie(seed):
    problem = mixed_problem(seed, needs=True) if seed % 3 else small_problem(seed, sites=5, needs=True)
    assert solve(problem, "search", work_limit=30_000).cost == pytest.approx(brute_force(problem))


@pytest.mark.parametrize(("bound", "faults"), [("path", (0, 1, 2)), ("path", (1,)), ("cycle", (1,)), ("path", (0,))])
def test_the_routes_that_it_finds_keep_each_pmus_own_delta(bound, faults, monkeypatch):
    """The run would refuse late routes without a word, so look at all that it is offered."""
    rng, problem = random.Random(1), scattered(50, 40, faults=max(faults), bound=bound, delta_km=500)
    needs = {}
    for site in list(problem.sites)[1:41]:
        least = (math.dist((site.lon, site.lat), (50, 50)) + 25) * (2 if bound == "cycle" else 1)
        needs[site.id] = Need(rng.choice(faults), delta_km=least * rng.choice((1.1, 1.5, 5)))
    run = started(replace(problem, needs=needs), work_limit=40_000)
    first, offered, keep = run.best.cost, [], run.offer
    monkeypatch.setattr(run, "offer", lambda routes: offered.append(run.instance.solution(routes)) or keep(routes))
    searcher = engines_for(run.instance).searcher(run)
    while not searcher.finished:
        searcher.step()
    assert all(solution.on_time for solution in offered) and run.best.delta_used > 0.95 and run.best.cost < 0.7 * first


def test_blind_coolings_give_a_valid_design_near_the_best(monkeypatch):
    sites = read_sites(asset("data/invented_sites.csv"))
    options = LinkOptions(along=read_lines(asset("data/invented_lines.geojson"), sites))
    problem = Problem(sites, "Acacia", sites.ids, delta_km=2000, link_options=options, leave_out_infeasible=True)
    seeing = solve(problem, "search", work_limit=20_000)
    monkeypatch.setattr(plan, "_SIZE", plan.SizeParams(blind=0))
    monkeypatch.setattr(plan, "_EFFORT", plan.EffortParams(blind_misses=math.inf))
    blind = solve(problem, "search", work_limit=8_000)
    assert verify(blind) == [] and blind.cost < 1.02 * seeing.cost


def test_slow_existing_fibre_is_used_wherever_it_saves():
    """Each fibre has a quicker straight link beside it. With a loose delta, the free ring is the one best design."""
    problem = scattered(40, 39, delta_km=1e6)
    ring = [Corridor(str(site), str((site + 1) % 40), length_km=500) for site in range(40)]
    assert solve(replace(problem, link_options=LinkOptions(existing=ring)), "search", work_limit=400_000).cost == 0


@pytest.mark.slow
def test_a_large_matrix_does_as_well_as_its_points():
    problem = scattered(600, 599, delta_km=1e6)
    xy = [(site.lon, site.lat) for site in problem.sites]
    matrix = Problem.from_matrices(*[distance_matrix(xy, xy)] * 2, 0, range(1, 600), delta_km=1e6)
    assert solve(matrix, "search", work_limit=50_000).cost < 1.02 * solve(problem, "search", work_limit=50_000).cost


@pytest.mark.parametrize("rules", RULES, ids=str)
@pytest.mark.parametrize("kind", KINDS)
def test_designs_verify_down_to_the_least_delta(kind, rules):
    rng = random.Random(f"{kind} {rules}")
    least = None
    while least is None:
        problem = loose_problem(rng, 16, kind, **rules)
        least = least_delta(problem)
    for slack in (1, 1.3):
        design = solve(with_delta(problem, max(least, 1e-3) * slack), "search", work_limit=20_000)
        assert verify(design) == []


@pytest.mark.parametrize("rules", RULES, ids=str)
def test_regions_and_thinned_links_give_valid_gains(rules):
    problem = scattered(700, 70, **rules)
    costs = []
    design = solve(problem, "search", work_limit=120_000, on_progress=lambda progress: costs.append(progress.cost))
    reported = [cost for cost in costs if cost is not None]
    assert verify(design) == []
    assert reported == sorted(reported, reverse=True)
    assert reported[-1] == pytest.approx(design.cost)
    assert design.cost < 0.9 * solve(problem, "paths").cost


@pytest.mark.slow
def test_observation_1_two_rings_beat_the_best_tour():
    line = [(x / 6, 0) for x in (0, *range(-5, 0), *range(1, 6))]
    circle = [(math.cos(turn * math.pi / 4), math.sin(turn * math.pi / 4)) for turn in range(8)]
    sites = Sites.from_xy(line + circle)
    problem = Problem(sites, "0", sites.ids, delta_km=100)
    assert solve(problem, "search", work_limit=2_000_000).cost == pytest.approx(8.008726, abs=1e-6)
    assert 8.31 < solve(problem, "christofides").cost < 1.5 * 8.33


@pytest.mark.slow
@pytest.mark.parametrize("problem", [scattered(40, 25), scattered(90, 80)], ids=["whole", "regions"])
def test_a_work_limit_gives_one_design_on_any_number_of_cores(problem, monkeypatch):
    designs = []
    for cores in (1, 2, 5):
        monkeypatch.setattr(search, "core_count", lambda cores=cores: cores)
        designs.append(solve(problem, "search", work_limit=100_000, seed=7))
    assert designs[0] == designs[1] == designs[2]


@pytest.mark.parametrize("faults", [0, 1])
def test_a_budget_gives_one_design_whatever_the_threads_and_the_clock(faults, monkeypatch):
    outcomes, now = set(), time.perf_counter
    for threads, speed in ((1, 1), (2, 1000)):
        monkeypatch.setattr(time, "perf_counter", lambda speed=speed: speed * now())
        run = started(scattered(90, 80, faults=faults))
        searcher = engines_for(run.instance).searcher(run)
        searcher.budget = 0.15
        while not searcher.finished:
            searcher.step(threads)
        outcomes.add((run.best.ends.tobytes(), searcher.work))
        assert searcher.work == pytest.approx(0.15, rel=0.2)
    assert len(outcomes) == 1


def test_it_is_never_worse_than_a_construction_or_its_start():
    problem = replace(load_sample("phoenix"), delta_km=300)
    quick = min(solve(problem, method).cost for method in ("sweep", "christofides", "paths"))
    assert solve(problem, "search", work_limit=1).cost <= quick
    start = solve(problem, "search", work_limit=300_000)
    assert solve(problem, "search", work_limit=10, seed=2, start=start).cost <= start.cost < quick


@pytest.mark.slow
def test_a_small_problem_ends_by_itself_even_by_a_coarse_clock(monkeypatch):
    """On Windows two readings of a clock can be the same. Here most are."""
    fine = time.perf_counter
    monkeypatch.setattr(time, "perf_counter", lambda: fine() // 0.1 * 0.1)
    design = solve(scattered(6, 4), "search", time_limit=1e9)
    assert design.cost == pytest.approx(brute_force(design.problem))


def test_stop_keeps_the_best_design():
    stop, costs = threading.Event(), []

    def stop_at_first_gain(progress):
        if progress.stage == "searching":
            costs.append(progress.cost)
            if len(costs) == 2:
                stop.set()

    design = solve(scattered(150, 149), "search", time_limit=1e9, stop=stop, on_progress=stop_at_first_gain)
    assert design.stopped and design.status == "feasible"
    assert design.cost == pytest.approx(costs[-1]) and costs[-1] < costs[0]


def test_ctrl_c_keeps_the_best_design(monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    problem = scattered(150, 149)
    solve(problem, "search", work_limit=1)  # loads the kernels, which searches too
    monkeypatch.setattr(rounds, "wait", interrupt)
    design = solve(problem, "search", time_limit=1e9)
    assert design.stopped and verify(design) == []
