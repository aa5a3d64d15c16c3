from itertools import combinations, product

import pytest
import shapely

from rdcmccc import Corridor, LinkOptions, Problem, Site, Sites, UnsupportedError, find_shared_trenches
from rdcmccc.analysis.trenches import trench_rows
from tests.analysis.designs import along_design, design_of, seeded_design


def one_pmu(points, routes, **rules):
    sites = points if isinstance(points, Sites) else Sites.from_xy(points)
    return design_of(Problem(sites, "0", ["1"], delta_km=1000, **rules), {"1": routes})


def test_a_figure_of_eight_crosses_in_its_middle():
    design = one_pmu([(0, 0), (10, 10), (10, 0), (0, 10)], ["10", "1230"])
    (trench,) = find_shared_trenches(design)
    assert (trench.cross, trench.pmus, trench.position) == (True, ("1",), pytest.approx((5, 5)))
    assert trench.length_km == pytest.approx(0.1)
    assert trench_rows(design, [trench])[0]["They"] == "cross"


def test_routes_that_only_meet_at_sites_share_no_trench():
    bow_tie = one_pmu([(0, 0), (20, 0), (10, 0), (15, 5), (5, 5)], ["120", "13240"])
    assert find_shared_trenches(bow_tie) == ()


def test_a_twin_of_the_pmu_lies_in_its_end_zone():
    assert find_shared_trenches(one_pmu([(0, 0), (10, 0), (10, 0), (5, 5)], ["10", "1230"])) == ()


def test_collinear_routes_share_their_whole_length_but_for_the_ends():
    trenches = find_shared_trenches(one_pmu([(0, 0), (10, 0), (4, 0)], ["10", "120"]))
    assert [trench.cross for trench in trenches] == [False, False]
    assert sorted(trench.length_km for trench in trenches) == pytest.approx([3.55, 5.55])


@pytest.mark.parametrize("lon", [10, 179.95])
def test_corridors_count_by_their_geometry_in_metres(lon):
    def at(east, north):
        return (lon + east + 180) % 360 - 180, 60 + north

    places = {"0": at(0, 0), "1": at(0.2, 0), "2": at(0.1, 0.1)}
    sites = Sites(Site(name, lat, lon) for name, (lon, lat) in places.items())
    beside = 80 / 111_400  # 80 m to the north
    direct = [at(step / 100, 0) for step in range(21)]
    bent = [places["0"], at(0.02, 0.02), at(0.05, beside), at(0.1, beside), places["2"]]
    options = LinkOptions(
        corridors=[Corridor("0", "1", path=direct), Corridor("0", "2", path=bent), Corridor("1", "2")]
    )
    design = one_pmu(sites, ["10", "120"], link_options=options)
    assert find_shared_trenches(design, within_m=70) == ()
    (trench,) = find_shared_trenches(design, within_m=90)
    assert not trench.cross
    assert trench.length_km == pytest.approx(0.05 * 55.8, abs=0.1)
    assert trench.position == pytest.approx(at(0.075, 0), abs=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_crossings_equal_a_direct_search(seed):
    design = seeded_design(seed, kind="straight", faults=1 + seed % 2)
    sites = design.problem.sites
    lines = {link: shapely.LineString([(sites[end].lon, sites[end].lat) for end in link.ends]) for link in design.links}
    expected = {
        (pmu, frozenset((a, b)))
        for pmu, routes in design.routes.items()
        for one, other in combinations(routes, 2)
        for a, b in product(design.links_on(one), design.links_on(other))
        if lines[a].crosses(lines[b])
    }
    trenches = find_shared_trenches(design, within_m=0.001, end_zone_m=10)
    assert {(pmu, frozenset(trench.links)) for trench in trenches for pmu in trench.pmus} == expected
    assert all(trench.cross for trench in trenches)


@pytest.mark.parametrize("seed", range(12))
def test_a_spur_is_one_trench_for_the_pmus_behind_it(seed):
    design = along_design(seed)
    trenches = find_shared_trenches(design, within_m=0.001, end_zone_m=0)
    shared = {
        (pmu, link) for pmu, (a, b) in design.routes.items() for link in {*design.links_on(a)} & {*design.links_on(b)}
    }
    assert {(pmu, t.links[0]) for t in trenches for pmu in t.pmus if len(set(t.links)) == 1} == shared
    assert len(trench_rows(design, trenches)) == len(trenches)


def test_matrices_have_no_geometry():
    with pytest.raises(UnsupportedError, match="positions"):
        find_shared_trenches(seeded_design(0, kind="matrices"))
