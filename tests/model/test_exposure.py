import math
import random
from itertools import pairwise

import pytest
import shapely

from rdcmccc import (
    Corridor,
    Design,
    InputError,
    Link,
    LinkOptions,
    Problem,
    Site,
    Sites,
    measure_exposure,
)
from rdcmccc.model.geometry import path_km


def design_of(places, routes, paths=None, *, kind="corridor", planar=True, **rules):
    """`routes` are strings of one-letter ids that end at a center; a link has a course if `paths` gives its bends."""
    sites = Sites([Site(name, y, x) for name, (x, y) in places.items()], planar=planar)
    links = []
    for a, b in sorted({tuple(sorted(hop)) for own in routes.values() for route in own for hop in pairwise(route)}):
        course = (places[a], *(paths or {}).get(a + b, ()), places[b])
        km = path_km(course, planar)
        links.append(Link(a, b, km, km, km, kind, course if paths is not None else ()))
    options = LinkOptions(corridors=[Corridor(link.start, link.end, path=link.path) for link in links])
    faults = len(next(iter(routes.values()))) - 1
    problem = Problem(sites, "c", list(routes), delta_km=1e5, faults=faults, link_options=options, **rules)
    return Design(problem, "feasible", "search", links=links, routes=routes)


SQUARE = {"c": (0, 0), "a": (10, 0), "p": (10, 10), "b": (0, 10)}


def test_a_ring_is_fully_protected():
    exposure = design_of(SQUARE, {"p": ["pac", "pbc"]}, {}).exposure
    assert exposure.km == {"p": 0} and exposure.protected == ("p",) and not exposure.stretches
    assert exposure.text.startswith("The PMU is fully protected")


def test_two_circuits_on_the_same_towers_are_exposed_outside_yards_and_warned_of():
    design = design_of(SQUARE, {"p": ["pac", "pc"], "a": ["ac", "apc"]}, {"cp": [(10, 0.02)]})
    assert design.exposure.km == pytest.approx({"p": 18, "a": 9}, abs=0.06)
    assert "--along" in design.summary()
    first, second = design.exposure.stretches
    assert (first.pmus, second.pmus) == (("p", "a"), ("p",))
    assert {link.start + link.end for link in first.links} == {"ac", "cp"}
    assert path_km(first.path, planar=True) == pytest.approx(first.length_km)


@pytest.mark.parametrize(("degrees", "exposed"), [(90, False), (25, False), (10, True)])
def test_a_crossing_counts_only_if_it_is_very_shallow(degrees, exposed):
    rise = 3 * math.tan(math.radians(min(degrees, 89)))
    paths = {"ac": [(0, 5), (13, rise), (7, -rise)][::-1]}
    design = design_of({"c": (0, 0), "p": (20, 0), "a": (20, -9)}, {"p": ["pc", "pac"]}, paths)
    expected = 0.1 / math.sin(math.radians(degrees)) if exposed else 0
    assert design.exposure.km["p"] == pytest.approx(expected, abs=0.05)


def test_a_listed_link_counts_only_where_it_is_shared():
    places = {"c": (0, 0), "a": (10, 0), "b": (15, 0), "p": (20, 0)}
    assert design_of(places, {"p": ["pbac", "pc"]}).exposure is None
    exposure = design_of(places, {"p": ["pbac", "pac"]}, share_spurs=True).exposure
    assert exposure.km == {"p": pytest.approx(9)}
    assert "no drawn course" in exposure.text


def test_straight_new_links_count():
    design = design_of({"c": (0, 0), "a": (10, 0.01), "p": (20, 0)}, {"p": ["pac", "pc"]}, kind="straight")
    assert measure_exposure(design).km["p"] == pytest.approx(18, abs=0.05)
    assert "--along" not in measure_exposure(design).text


def test_with_three_routes_two_side_by_side_are_no_exposure():
    exposure = design_of(SQUARE, {"p": ["pac", "pc", "pbc"]}, {"cp": [(10, 0)]}).exposure
    assert exposure.km == {"p": 0}
    assert sorted(sorted(link.start + link.end for link in cut) for cut in exposure.side_by_side) == [
        ["ac", "cp"],
        ["ap", "cp"],
    ]


def test_one_route_is_exposed_all_along():
    assert design_of(SQUARE, {"p": ["pac"]}, {}).exposure.km["p"] == pytest.approx(18, abs=0.05)


def test_routes_to_two_centers_across_the_antimeridian():
    places = {"p": (179.9, 0), "c": (-179.9, 0), "b": (-179.9, 0.1)}
    design = design_of(places, {"p": ["pc", "pb"]}, {"bp": [(-179.95, 0.0001)]}, planar=False, backup_center="b")
    assert design.exposure.km["p"] == pytest.approx(0.15 * 111.32 - 0.5, abs=0.1)
    assert all(abs(lon) <= 180 for stretch in design.exposure.stretches for lon, _ in stretch.path)


@pytest.mark.parametrize("seed", range(12))
def test_agrees_with_shapely_on_routes_that_meet_and_part(seed):
    rng = random.Random(seed)
    places = {"c": (0, 0), "p": (40, 0), "a": (rng.randint(2, 8) * 4 + 2, 0.3)}
    bends = [(x, y) for x in range(2, 38, 4) for y in [rng.choice([0, 0.03, 0.08, 2])] for x in (x, x + 3)]
    left = [bend for bend in bends if bend[0] < places["a"][0]]
    paths = {"ac": left[::-1], "ap": [bend for bend in bends if bend[0] > places["a"][0]]}
    exposure = design_of(places, {"p": ["pc", "pac"]}, paths).exposure

    yards = shapely.MultiPoint(list(places.values())).buffer(0.5, quad_segs=32)
    other = shapely.LineString([(0, 0), *left, places["a"], *paths["ap"], (40, 0)])

    def near_km(within):
        near = shapely.LineString([(0, 0), (40, 0)]).intersection(other.buffer(within)).difference(yards)
        return sum(part.length for part in shapely.get_parts(shapely.line_merge(near)) if part.length > 0.3)

    assert near_km(0.05) - 0.1 <= exposure.km["p"] <= near_km(0.053) + 0.35
    assert sum(stretch.length_km for stretch in exposure.stretches) == pytest.approx(exposure.km["p"], abs=0.35)


def test_a_verdict_has_no_exposure():
    verdict = Design(design_of(SQUARE, {"p": ["pac"]}, {}).problem, "infeasible", "search")
    assert verdict.exposure is None
    with pytest.raises(InputError, match="none was found"):
        measure_exposure(verdict)
