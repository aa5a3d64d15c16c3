import math
import random
import threading
from dataclasses import replace
from itertools import combinations, pairwise, product

import networkx as nx
import pytest

from rdcmccc import (
    Corridor,
    InputError,
    Link,
    LinkOptions,
    Problem,
    Sites,
    estimate_availability,
    rank_failures,
    run_drill,
    solve,
)
from tests.analysis.designs import (
    along_design,
    design_of,
    double_circuit,
    graph_of,
    mixed_design,
    seeded_design,
    towers_design,
)

TRIANGLE = Problem(Sites.from_xy([(0, 0), (3, 0), (0, 4), (50, 50)]), "0", ["1", "2"], delta_km=9)


def by_networkx(design, links, sites):
    """For each PMU that is not down, the delay of its quickest planned route and of any route; infinite if none."""
    graph = graph_of(design)
    graph.remove_edges_from((link.start, link.end) for link in links)
    graph.remove_nodes_from(sites)
    centers = [center for center in design.problem.centers if center in graph]
    reach = nx.multi_source_dijkstra_path_length(graph, centers, weight="delay") if centers else {}

    def planned(pmu):
        whole = [route for route in design.routes[pmu] if all(graph.has_edge(*hop) for hop in pairwise(route))]
        return min((nx.path_weight(graph, route, "delay") for route in whole), default=math.inf)

    return {pmu: (planned(pmu), reach.get(pmu, math.inf)) for pmu in design.problem.pmus if pmu not in sites}, graph


def delay_of(design, route):
    return math.inf if route is None else getattr(route, f"delay_{design.problem.delay_unit}")


def any_design(seed):
    return (seeded_design, along_design, towers_design, mixed_design)[seed % 4](seed // 4)


@pytest.mark.parametrize("seed", range(60))
def test_drill_agrees_with_networkx(seed):
    design, rng = any_design(seed), random.Random(seed)
    links = rng.sample(design.links, min(len(design.links), rng.randrange(4)))
    sites = rng.sample([site for site in graph_of(design) if site in design.problem.sites], rng.randrange(2))
    drill = run_drill(design, links=links, sites=sites)
    assert set(drill.links) == {*links, *drill.beside}
    expected, left = by_networkx(design, drill.links, sites)
    assert set(drill.pmus("down")) == set(sites) & set(design.problem.pmus)
    for outcome in drill.outcomes:
        planned, rerouted = expected.get(outcome.pmu, (math.inf, math.inf))
        assert delay_of(design, outcome.planned) == pytest.approx(planned)
        stays = outcome.planned is not None and outcome.rerouted == outcome.planned
        assert stays or delay_of(design, outcome.rerouted) == pytest.approx(rerouted)
        assert (outcome.state in ("lost", "down")) == math.isinf(rerouted)
        assert (outcome.state == "late") == (design.problem.delta_of(outcome.pmu) * (1 + 1e-9) < rerouted < math.inf)
        centers = set(design.problem.centers)
        assert set(outcome.heard_by) == (
            centers & nx.node_connected_component(left, outcome.pmu) if outcome.pmu in left else set()
        )
        assert (outcome.state in ("untouched", "switched")) == math.isfinite(planned)
        assert outcome.rerouted is None or nx.is_path(left, outcome.rerouted.sites)
    assert len(drill.rows()) == len(design.problem.pmus)


@pytest.mark.parametrize("seed", range(15))
def test_rerouting_never_slows_a_pmu_that_keeps_a_planned_route(seed):
    design = seeded_design(seed, sites=14, kind="straight")
    for row in run_drill(design, links=design.links[:1]).rows():
        if row["State"] in ("untouched", "switched"):
            assert row["Rerouted (km)"] <= row["Planned (km)"] and row["Rerouted (ms)"] <= row["Planned (ms)"]


@pytest.mark.parametrize(("seed", "at_once"), [*product(range(24), (1, 2)), (100, 1)])
def test_ranking_agrees_with_networkx(seed, at_once):
    design = seeded_design(seed, sites=80) if seed == 100 else any_design(seed)
    problem, with_sites = design.problem, seed % 5 < 4
    groups = set(design.exposure.side_by_side if design.exposure else ())
    sites = (set(graph_of(design)) & problem.equipped) - (set() if problem.backup_center else {"0"})
    parts = [*groups, *({part} for part in {*design.links, *(sites if with_sites else ())}.difference(*groups))]
    ranking = rank_failures(design, at_once=at_once, with_sites=with_sites, most=10**6)
    assert {frozenset((*f.links, *f.sites)) for f in ranking.failures} == {
        frozenset().union(*failed) for failed in combinations(parts, at_once)
    }
    for failure in ranking.failures:
        by_pmu = by_networkx(design, failure.links, failure.sites)[0]
        expected = by_pmu.values()
        reached = [rerouted for _, rerouted in expected if math.isfinite(rerouted)]
        assert failure.lost == len(expected) - len(reached)
        assert failure.late == sum(
            problem.delta_of(pmu) * (1 + 1e-9) < own[1] < math.inf for pmu, own in by_pmu.items()
        )
        assert failure.off_plan == sum(math.isinf(planned) for planned, _ in expected)
        assert failure.worst_delay == pytest.approx(max(reached, default=None))
    assert not any(run_drill(design, links=failure.links).beside for failure in ranking.failures[:5])
    harms = [failure.lost + failure.late for failure in ranking.failures]
    assert harms == sorted(harms, reverse=True)
    assert (ranking.harmful, ranking.tried, ranking.stopped) == (sum(map(bool, harms)), len(harms), False)
    assert rank_failures(design, at_once=at_once, with_sites=with_sites, most=3).failures == ranking.failures[:3]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_the_drill_the_ranking_and_availability_bear_out_the_exposure(seed):
    design = towers_design(seed)
    off_plan = {frozenset(f.links): f.off_plan for f in rank_failures(design, with_sites=False).failures}
    for stretch in design.exposure.stretches:
        outcomes = (drill := run_drill(design, stretches=[stretch])).outcomes
        assert set(drill.links) == set(stretch.links)
        assert set(stretch.pmus) <= {outcome.pmu for outcome in outcomes if outcome.planned is None}
        assert off_plan[frozenset(stretch.links)] >= len(stretch.pmus)
    for row in estimate_availability(design).rows():  # each exposed km is down 86.4 s a year
        exposed_km = sum(stretch.length_km for stretch in design.exposure.stretches if row["PMU"] in stretch.pmus)
        assert row["Downtime (s a year)"] >= 86 * exposed_km


def test_links_on_the_same_towers_fall_to_one_cut():
    design = double_circuit()
    drill = run_drill(design, links=[("0", "1")])
    assert (drill.pmus("lost"), drill.notes) == (("1", "2"), ("The same cut takes what runs beside it: 0 to 2.",))
    assert run_drill(design, links=[("0", "1")], shared_risk=False).pmus("switched") == ("1", "2")
    ranking = rank_failures(design, with_sites=False)
    assert ranking.summary() == "1 of the 2 single failures leaves a PMU lost or late."
    assert (ranking.rows()[0]["Failure"], ranking.failures[0].lost) == ("0 to 1 and 0 to 2", 2)
    for row in estimate_availability(design).rows():  # 5.5 km outside the yard, each km down 86.4 s a year
        assert (row["Exposed (km)"], row["Downtime (s a year)"]) == pytest.approx((5.5, 5.5 * 86.4), rel=0.03)


@pytest.mark.parametrize("seed", range(10))
def test_either_center_may_fail_but_no_splice(seed):
    design = along_design(seed, backup=True)
    for lost, left in (("0", "backup center"), ("1", "control center")):
        drill = run_drill(design, sites=[lost])
        assert {(row["State"], row["Reaches"]) for row in drill.rows()} == {("switched", left)}
        assert "no spare route" in drill.notes[0]
    for splice in design.splices[:1]:
        with pytest.raises(InputError, match="is a splice"):
            run_drill(design, sites=[splice.id])


def test_the_drill_says_which_center_still_hears_each_pmu():
    sites = Sites.from_xy([(0, 0), (9, 0), (3, 1), (6, 1)])
    problem = Problem(sites, "0", ["2", "3"], delta_km=20, backup_center="1")
    drill = run_drill(design_of(problem, {"2": ["20", "231"], "3": ["320", "31"]}), links=[("0", "2")])
    assert [row["Heard by"] for row in drill.rows()] == ["backup center"] * 2
    assert "the control center still hears 0 and the backup center 2" in drill.notes[0]


@pytest.mark.parametrize("seed", range(6))
def test_a_section_fails_as_any_of_its_links_does(seed):
    design = along_design(seed)
    harms = {frozenset(f.links): (f.lost, f.late, f.off_plan) for f in rank_failures(design, with_sites=False).failures}
    for failure in rank_failures(design, with_sites=False, by_section=True).failures:
        inside = [harm for links, harm in harms.items() if links <= set(failure.links)]
        inside = [harms[own]] if (own := frozenset(failure.links)) in harms else inside
        assert set(inside) == {(failure.lost, failure.late, failure.off_plan)}


def test_two_of_three_routes_side_by_side_are_cut_together():
    paths = {"01": [(0, 0), (20, 0)], "02": [(0, 0), (0, 0.02), (10.5, 0.02), (10.5, 10)]}
    places = [(0, 0), (20, 0), (10.5, 10), (10, -10)]
    ways = [Corridor(*ends, path=paths.get(ends, ())) for ends in ("01", "02", "12", "03", "13")]
    problem = Problem(
        Sites.from_xy(places), "0", ["1"], delta_km=99, faults=2, link_options=LinkOptions(corridors=ways)
    )
    design = design_of(problem, {"1": ["10", "120", "130"]})
    per_km, third_km = 2 / 1000 * 12 / 8766, 2 * math.hypot(10, 10)
    assert estimate_availability(design).unavailable["1"] == pytest.approx(10 * third_km * per_km**2, rel=0.02)


def test_a_late_pmu_is_told_from_a_lost_one():
    sites = Sites.from_xy([(0, 0), (1, 0), (1, 1), (0, 1)])
    routes = {"1": ["10"], "2": ["230"], "3": ["30"]}
    design = design_of(Problem(sites, "0", ["1", "2", "3"], delta_km=2, faults=0), routes)
    design = replace(design, links=(*design.links, Link("1", "2", 1, 1, 1)))
    assert [o.state for o in run_drill(design, links=[("3", "0")]).outcomes] == ["untouched", "rerouted", "late"]
    assert [o.state for o in run_drill(design, links=[("3", "0")], sites=["2"]).outcomes] == [
        "untouched",
        "down",
        "lost",
    ]


def test_a_stopped_ranking_says_how_far_it_came():
    stop = threading.Event()
    ranking = rank_failures(
        solve(TRIANGLE, "sweep"), at_once=2, stop=stop, on_progress=lambda step: step.done and stop.set()
    )
    assert ranking.summary().startswith("Stopped after 4 of 10 double failures")


@pytest.mark.parametrize("seed", [*range(8), 20, 21, 22, 25, 27, 28, 29])  # no links side by side
def test_availability_equals_enumeration(seed):
    design = seeded_design(seed, sites=5) if seed < 18 else along_design(seed, points=7)
    down = {link: (rate := 30 / 1000 * link.length_km) / (rate + 8766 / 500) for link in design.links}
    expected = dict.fromkeys(design.problem.pmus, 0.0)
    for cuts in product((False, True), repeat=len(design.links)):
        cut = {link for link, is_cut in zip(design.links, cuts, strict=True) if is_cut}
        chance = math.prod(down[link] if link in cut else 1 - down[link] for link in design.links)
        for pmu, routes in design.routes.items():
            expected[pmu] += chance * all(cut.intersection(design.links_on(route)) for route in routes)
    assert estimate_availability(design, cuts_per_1000_km_year=30, repair_hours=500).unavailable == pytest.approx(
        expected
    )


def test_a_thousand_km_are_down_about_a_day_a_year():
    problem = Problem(Sites.from_xy([(0, 0), (1000, 0)]), "0", ["1"], delta_km=1000, faults=0)
    (row,) = estimate_availability(design_of(problem, {"1": ["10"]})).rows()
    assert row["Downtime (s a year)"] == pytest.approx(24 * 3600, rel=0.003)


@pytest.mark.parametrize(
    ("analysis", "options", "message"),
    [
        (run_drill, {"links": [("1", "3")]}, "no link between 1 and 3"),
        (run_drill, {"links": ["12"]}, "pair of sites"),
        (run_drill, {"sites": ["3"]}, "on no link"),
        (run_drill, {"sites": "12"}, "list of ids"),
        (rank_failures, {"at_once": 3}, "one or two at once"),
        (rank_failures, {"most": 0}, "1 or more"),
        (estimate_availability, {"repair_hours": -1}, "repair time"),
    ],
)
def test_bad_input_is_named(analysis, options, message):
    with pytest.raises(InputError, match=message):
        analysis(solve(TRIANGLE, "sweep"), **options)
    with pytest.raises(InputError, match="this one is infeasible"):
        analysis(solve(replace(TRIANGLE, delta_km=1), "sweep"))
