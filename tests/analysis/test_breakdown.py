import random
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import networkx as nx
import pytest

from rdcmccc import Corridor, LinkOptions, Problem, Sites, break_down, solve
from tests.analysis.designs import along_design, design_of, graph_of, mixed_design, seeded_design

TRIANGLE = Sites.from_xy([(0, 0), (3, 0), (0, 4)])
ROUND_THE_TRIANGLE = {"1": ["10", "120"], "2": ["20", "210"]}


@pytest.mark.parametrize("seed", range(40))
def test_rings_are_an_ear_decomposition_that_adds_up(seed):
    design = seeded_design(seed)
    breakdown, graph = break_down(design), graph_of(design)
    assert Counter(link for ring in breakdown.rings for link in ring.links) == Counter(design.links)
    assert sorted(pmu for ring in breakdown.rings for pmu in ring.pmus) == sorted(design.problem.pmus)
    assert sum(ring.cost for ring in breakdown.rings) == pytest.approx(design.cost)
    assert sum(ring.kind == "ring" for ring in breakdown.rings) == len(nx.cycle_basis(graph))
    assert design.problem.faults == 0 or all(ring.kind == "ring" for ring in breakdown.rings)
    reached = {design.problem.control_center}
    for ring in breakdown.rings:
        assert [link.ends for link in ring.links] == [frozenset(hop) for hop in pairwise(ring.sites)]
        assert ring.sites[0] in reached and reached.isdisjoint(ring.sites[1:-1])
        assert (ring.sites[-1] in reached) == (ring.kind == "ring")
        reached.update(ring.sites)


@pytest.mark.parametrize("seed", range(30))
def test_spurs_are_what_routes_share_and_idle_links_stand_apart(seed):
    design = along_design(seed)
    breakdown, problem = break_down(design), design.problem
    assert Counter(breakdown.links) == Counter(design.links)
    assert breakdown.total_row()["Cost (km)"] == pytest.approx(design.cost)
    assert sorted(pmu for ring in breakdown.rings for pmu in ring.pmus) == sorted(problem.pmus)
    kinds = {link: breakdown.ring_of(link).kind for link in design.links}
    shared = {link for a, b in design.routes.values() for link in {*design.links_on(a)} & {*design.links_on(b)}}
    assert {link for link in kinds if kinds[link] == "spur"} == shared
    assert {link.ends for link in kinds if kinds[link] == "required"} == set(map(frozenset, problem.require))
    assert len(breakdown.link_rows()) == len(design.links)
    folded = breakdown.folded
    assert all(ring.pmus or ring.kind == "required" for ring in folded.rings)
    assert Counter(folded.links) == Counter(design.links) and len(folded.link_rows()) == len(design.links)
    assert [ring.number for ring in folded.rings] == list(range(1, len(folded.rings) + 1))
    equipped = problem.sites.ids if problem.relays == "all" else (*problem.centers, *problem.pmus)
    for route in (route for pmu in breakdown.pmus for route in pmu.routes):
        hops = sum(point in equipped for point in route.sites) - 1
        assert route.delay_ms == pytest.approx(0.0049 * route.delay_km + 0.125 * hops)


@pytest.mark.parametrize("seed", range(10))
def test_rings_do_not_depend_on_the_order_of_the_links(seed):
    design = seeded_design(seed, kind="grid")
    shuffled = replace(design, links=random.Random(seed).sample(design.links, len(design.links)))
    assert break_down(shuffled).rings == break_down(design).rings


@pytest.mark.parametrize("seed", range(24))
def test_margins_agree_with_networkx(seed):
    design = (seeded_design, mixed_design)[seed % 2](seed // 2)
    assert len({tuple(row) for row in break_down(design).pmu_rows()}) == 1
    graph, together = graph_of(design), sum if design.problem.bound == "cycle" else max
    for pmu in break_down(design).pmus:
        delay = together(nx.path_weight(graph, route, "delay") for route in design.routes[pmu.pmu])
        assert pmu.margin == pytest.approx(design.problem.delta_of(pmu.pmu) - delay, abs=1e-6)
        assert pmu.margin >= 0


def test_a_ladder_is_read_rung_by_rung():
    sites = Sites.from_xy([(x, y) for x in range(3) for y in range(2)])
    routes = {"5": ["5310", "5420"], "3": ["310", "320"]}
    rings = break_down(design_of(Problem(sites, "0", ["3", "5"], delta_km=9), routes)).rings
    assert [set(ring.sites) for ring in rings] == [set("0123"), set("2345")]


def test_existing_fibre_stands_apart_and_money_has_its_currency():
    options = LinkOptions(existing=[Corridor("1", "2")], price_per_km=100, price_per_link=7, currency="EUR")
    breakdown = break_down(
        design_of(Problem(TRIANGLE, "0", ["1", "2"], delta_km=9, link_options=options), ROUND_THE_TRIANGLE)
    )
    total = breakdown.total_row()
    assert (total["Cost (EUR)"], total["New (km)"], total["Existing (km)"]) == (714, 7, 5)
    assert list(total) == list(breakdown.ring_rows()[0])
    assert [(row["Kind"], row["Cost (EUR)"]) for row in breakdown.link_rows()] == [
        ("straight", 307),
        ("existing", 0),
        ("straight", 407),
    ]


@pytest.mark.parametrize("delta", [{"delta_km": 10}, {"delta_ms": 1}])
def test_delay_is_given_in_both_units(delta):
    breakdown = break_down(design_of(Problem(TRIANGLE, "0", ["1", "2"], **delta), ROUND_THE_TRIANGLE))
    row = breakdown.pmu_rows()[0]
    assert (row["Delay (km)"], row["Delay (ms)"]) == pytest.approx((9, 9 * 0.0049 + 2 * 0.125))
    assert (row["Route 1"], row["Route 2"]) == ("1 → 0", "1 → 2 → 0")
    assert breakdown.worst.pmu == "1"


def test_an_infeasible_design_has_empty_tables():
    breakdown = break_down(solve(Problem(TRIANGLE, "0", ["1", "2"], delta_km=1), "sweep"))
    assert (breakdown.ring_rows(), breakdown.link_rows(), breakdown.pmu_rows(), breakdown.worst) == ([], [], [], None)
