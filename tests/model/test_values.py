import math
import random
from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest

from rdcmccc import Area, Corridor, InputError, LinkOptions, Matrices, Problem, Site, Sites, solve
from rdcmccc.model import geometry, wording
from rdcmccc.model.candidates import Candidates
from tests.solvers.problems import KINDS, candidate_graph, loose_problem

TOWN = Sites(
    [
        Site("007", 33.5, -112.1, "Peña Blanca", values=("138 | 230",)),
        Site("b", 33.4, -111.9, "Alder", has_pmu=True, values=("69",)),
        Site("c", 33.3, -112.2, "Alder", values=("230",)),
    ],
    columns=["kV"],
)
PROBLEM = Problem(TOWN, "007", ["b", "c"], delta_km=100)


def test_sites_are_found_by_id_or_name_in_any_case():
    assert TOWN.find("PENA  blanca").id == TOWN.find(" 007").id == "007"
    with pytest.raises(InputError, match=r"2 sites are called 'alder'.*Alder \(b\), Alder \(c\)"):
        TOWN.find("alder")
    with pytest.raises(InputError, match="did you mean Peña Blanca"):
        TOWN.find("Pena Blanka")


def test_sites_are_filtered_by_any_of_their_rows_and_across_the_antimeridian():
    assert TOWN.where("KV", "230").ids == ("007", "c")
    fiji = Sites([Site("w", -17, 179), Site("e", -17, -179), Site("far", -17, 0)])
    assert fiji.within(-20, 178, -10, -178).ids == fiji.within(-20, 178, -10, 182).ids == ("w", "e")


def test_a_drawn_share_is_seeded_and_holds_every_smaller_one():
    sites = Sites.from_xy([(x, 0) for x in range(25)])
    small, large = (sites.draw(share, seed=3, without="0") for share in (0.4, 0.5))
    assert (len(small), len(large)) == (10, 13) and set(small) < set(large) and "0" not in large
    assert small != sites.draw(0.4, seed=4, without="0")


def test_values_are_frozen_and_hashable():
    design = solve(PROBLEM, "sweep")
    assert len({design, solve(replace(PROBLEM), "sweep")}) == 1
    with pytest.raises(FrozenInstanceError):
        PROBLEM.delta_km = 5
    with pytest.raises(TypeError):
        design.routes["b"] = ()


def test_the_sites_own_marks_choose_the_pmus():
    assert Problem(TOWN, "peña blanca", delta_km=100).pmus == ("b",)


BAD = {
    "more than 0": lambda: replace(PROBLEM, delta_km=-1),
    "finite number": lambda: replace(PROBLEM, delta_km=math.inf),
    "Give delta once": lambda: replace(PROBLEM, delta_ms=5),
    "whole number": lambda: replace(PROBLEM, faults=1.5),
    "needs R = 1": lambda: replace(PROBLEM, faults=2, bound="cycle"),
    "one of links, sites": lambda: replace(PROBLEM, disjoint="nodes"),
    "no PMU": lambda: replace(PROBLEM, pmus=["007"]),
    "list of ids": lambda: replace(PROBLEM, pmus="bc"),
    "unknown site 'x'": lambda: replace(PROBLEM, link_options=LinkOptions(existing=[Corridor("b", "x")])),
    "more than one site": lambda: Sites([Site("a", 0, 0), Site("a", 1, 1)]),
    "no usable position": lambda: Sites([Site("a", math.nan, 0)]),
    "two different sites": lambda: Corridor("a", "a"),
    "three corners": lambda: Area([(0, 0), (1, 1), (0, 0)]),
    "row 0, column 1": lambda: Matrices([[0, 1], [2, 0]], [[0, 1], [1, 0]]),
    "detour cannot be given": lambda: LinkOptions(matrices=Matrices([[0]], [[0]]), detour=2),
    "none are given": lambda: LinkOptions(new_builds=True),
    "at least 1": lambda: LinkOptions(detour=0.9),
}


@pytest.mark.parametrize("words", BAD)
def test_a_bad_value_is_named(words):
    with pytest.raises(InputError, match=words):
        BAD[words]()


@pytest.mark.parametrize(
    ("start", "end", "km"),
    [((0, 0), (0, 90), 10_001.965729), ((179.5, 0), (-179.5, 0), 111.319491)],
    ids=["a quarter meridian", "a degree of the equator across the antimeridian"],
)
def test_lengths_are_wgs84_geodesics(start, end, km):
    assert geometry.path_km([start, end]) == pytest.approx(km, abs=1e-5)
    plane = geometry.Plane(*start)
    assert np.hypot(*plane.project([end])[0]) == pytest.approx(km, abs=1e-3)
    assert np.linalg.norm(np.subtract(*geometry.in_space([start, end]))) < km


def test_a_no_go_area_may_span_the_antimeridian():
    sites = Sites([Site("w", -17, 179), Site("e", -17, -179), Site("n", -15, 179.9)])
    options = LinkOptions(no_go=[Area([(179.8, -17.2), (-179.8, -17.2), (-179.8, -16.8), (179.8, -16.8)])])
    design = solve(Problem(sites, "w", ["e"], delta_km=900, faults=0, link_options=options), "paths")
    assert design.routes["e"] == (("e", "n", "w"),)


@pytest.mark.parametrize("seed", range(54))
def test_candidate_links_match_an_independent_reading_of_the_options(seed):
    problem = loose_problem(random.Random(seed), 8, KINDS[seed % len(KINDS)])
    candidates, graph = Candidates(problem), candidate_graph(problem)
    a, b = np.triu_indices(len(candidates.ids), 1)
    edges = [graph.get_edge_data(candidates.ids[i], candidates.ids[j], {}) for i, j in zip(a, b, strict=True)]
    links = candidates.links(np.column_stack([a, b]))
    for name in ("cost", "delay"):
        assert [getattr(link, name) for link in links] == pytest.approx([edge.get(name, math.inf) for edge in edges])
    for measured, floor in zip(candidates.straight.measure(a, b), candidates.straight.floor(a, b), strict=True):
        assert (floor <= measured).all()


def test_of_several_links_for_a_pair_only_one_that_is_no_cheaper_and_no_quicker_is_dropped():
    corridors = [
        Corridor("b", "007", 9, 1),
        Corridor("b", "007", 5, 1),
        Corridor("b", "007", 1, 2),
        Corridor("c", "007", 1),
    ]
    options = LinkOptions(corridors=corridors, existing=[Corridor("007", "c", 50)])
    design = solve(replace(PROBLEM, faults=0, link_options=options), "paths")
    assert [(link.kind, link.length_km, link.cost) for link in design.links] == [
        ("corridor", 5, 1),
        ("existing", 50, 0),
    ]
    assert "1 listed link set aside" in design.summary()


def test_figures_are_rounded_so_that_they_stay_true():
    assert wording.delta_text(12.0001, "km") == "12.001 km"
    assert wording.excess_text(101.21, 100) == "at most 1.3% above the best possible"
