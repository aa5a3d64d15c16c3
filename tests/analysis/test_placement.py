import importlib
import subprocess
import sys
from itertools import combinations

import networkx as nx
import pytest

from rdcmccc import Corridor, InputError, LinkOptions, Problem, RightsOfWay, Site, Sites, place_pmus


def grid_of(graph):
    return Sites.from_xy([(0, 0)] * len(graph), graph), [Corridor(str(a), str(b)) for a, b in graph.edges]


def ieee(buses):
    case = getattr(importlib.import_module(f"pypower.case{buses}"), f"case{buses}")()
    return nx.Graph((str(int(a)), str(int(b))) for a, b in case["branch"][:, :2])


@pytest.mark.parametrize(("buses", "fewest"), [(14, 4), (30, 10), (57, 17), (118, 32)])
def test_published_minima_of_the_ieee_systems(buses, fewest):
    graph = ieee(buses)
    placement = place_pmus(*grid_of(graph))
    assert (len(graph), len(placement), placement.proven, placement.notes) == (buses, fewest, True, ())
    assert nx.is_dominating_set(graph, placement)


@pytest.mark.parametrize("seed", range(12))
def test_equals_enumeration(seed):
    graph = nx.relabel_nodes(nx.gnm_random_graph(9, 8 + seed % 7, seed), str)
    installed, times = {"0", "5"} if seed % 3 else set(), 1 + seed % 2

    def observes(pmus):
        seen = (len({site, *graph[site]} & pmus) >= min(times, 1 + graph.degree[site]) for site in graph)
        return installed <= pmus and all(seen)

    placement = place_pmus(*grid_of(graph), installed=installed, survive_loss=times == 2)
    assert observes(set(placement)) and placement.proven
    assert not any(observes(set(fewer)) for fewer in combinations(graph, len(placement) - 1))


@pytest.mark.parametrize("seed", range(8))
def test_candidates_observe_all_that_they_can(seed):
    graph = nx.relabel_nodes(nx.gnm_random_graph(9, 9, seed), str)
    candidates = set("01246")

    def seen(pmus):
        return {site for pmu in pmus for site in (pmu, *graph[pmu])}

    placement = place_pmus(*grid_of(graph), candidates=candidates)
    assert set(placement) <= candidates and seen(placement) == seen(candidates) == set(graph) - {*placement.unobserved}
    assert all(seen(fewer) != seen(candidates) for fewer in combinations(candidates, len(placement) - 1))


def test_no_pmu_is_placed_where_it_cannot_be_served_and_that_at_the_center_counts():
    sites = Sites.from_xy([(0, 0), (1, 0), (0, 1), (-1, 0), (5, 5), (6, 5)])
    lines = [Corridor(*ends) for ends in ("01", "02", "03", "45")]
    rules = Problem(sites, "0", ["1"], delta_km=9, faults=0, link_options=LinkOptions(corridors=lines))
    placement = place_pmus(sites, lines, rules=rules)
    assert (placement, placement.unobserved) == (("0",), ("4", "5"))
    assert placement.notes[1].endswith("4, 5.") and "at the center 0" in placement.notes[2]


def test_lines_on_the_same_towers_are_not_joined():
    xy = {"0": (0, 0), "1": (3, 0), "2": (0, 1), "3": (3, 1), "a": (1, 0), "b": (2, 0)}
    sites = Sites.from_xy([xy[site] for site in "0123"])
    stretches = [Corridor(a, b, path=(xy[a], xy[b])) for a, b in ("0a", "2a", "ab", "b1", "b3")]
    ways = RightsOfWay(stretches, splices=[Site("a", 0, 1), Site("b", 0, 2)], neighbours=[("0", "1"), ("2", "3")])
    assert len(place_pmus(sites, ways)) == 2


def test_placing_works_after_highs_has_run_with_other_threads():
    program = """
import highspy, rdcmccc
highs = highspy.Highs()
highs.setOptionValue("threads", 3)
highs.minimize(highs.addIntegral(lb=1))
sites = rdcmccc.Sites.from_xy([(0, 0)] * 3)
assert rdcmccc.place_pmus(sites, [rdcmccc.Corridor("0", "1"), rdcmccc.Corridor("1", "2")]) == ("1",)
"""
    subprocess.run([sys.executable, "-c", program], check=True, capture_output=True)


def test_a_site_on_no_line_is_named():
    placement = place_pmus(Sites.from_xy([(0, 0)] * 3), [Corridor("0", "1")], survive_loss=True)
    assert placement == ("0", "1", "2")
    assert "no other PMU can cover: 2" in placement.notes[0]


@pytest.mark.parametrize(
    ("lines", "installed", "message"),
    [
        (None, [], "needs the grid's lines"),
        ([Corridor("0", "7")], [], "unknown site '7'"),
        ([Corridor("0", "1")], ["9"], "No site has"),
        ([Corridor("0", "1")], "01", "list of ids"),
    ],
)
def test_bad_input_is_named(lines, installed, message):
    with pytest.raises(InputError, match=message):
        place_pmus(Sites.from_xy([(0, 0)] * 2), lines, installed=installed)


def test_along_rights_of_way_a_pmu_sees_through_splices_but_not_through_sites():
    sites = Sites.from_xy([(0, 0), (3, 0), (1, 1), (2, 1), (4, 0), (5, 0), (6, 0)])
    tees = [Site("a", 0, 1), Site("b", 0, 2)]
    xy = {point.id: (point.lon, point.lat) for point in (*sites, *tees)}
    stretches = [Corridor(a, b, path=(xy[a], xy[b])) for a, b in ("0a", "ab", "b1", "a2", "b3", "14", "45", "56")]
    assert place_pmus(sites, RightsOfWay(stretches, splices=tees), installed=["0"]) == ("0", "5")
