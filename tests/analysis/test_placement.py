import importlib
from itertools import combinations

import networkx as nx
import pytest

from rdcmccc import Corridor, InputError, RightsOfWay, Site, Sites, place_pmus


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


@pytest.mark.parametrize("seed", range(24))
def test_equals_enumeration(seed):
    graph = nx.relabel_nodes(nx.gnm_random_graph(9, 8 + seed % 7, seed), str)
    installed, times = {"0", "5"} if seed % 3 else set(), 1 + seed % 2

    def observes(pmus):
        seen = (len({site, *graph[site]} & pmus) >= min(times, 1 + graph.degree[site]) for site in graph)
        return installed <= pmus and all(seen)

    placement = place_pmus(*grid_of(graph), installed=installed, survive_loss=times == 2)
    assert observes(set(placement)) and placement.proven
    assert not any(observes(set(fewer)) for fewer in combinations(graph, len(placement) - 1))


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
