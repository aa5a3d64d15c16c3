"""The ground is the same however it is stored, and the reading tells what it leaves apart."""

import io
import random
from itertools import pairwise

import pytest
from pyproj import Transformer

from rdcmccc import InputError, LineDistances, LinePrice, Site, Sites, load_sample, read_lines, read_links, read_sites
from rdcmccc.files.read.lines import price_lines
from rdcmccc.model.geometry import path_km
from tests.files.read.test_read_lines import SITES, A, B, C, D, T, file_of, invented_grid, km, names

AB, AC = (Sites([SITES[site] for site in ids], planar=True) for ids in ("ab", "ac"))


@pytest.fixture(scope="module")
def grid():
    sites = load_sample("lines").sites
    return sites, read_lines(invented_grid(), sites)


@pytest.mark.parametrize("seed", range(4))
def test_cuts_corners_order_and_direction_change_nothing(seed, grid):
    sites, along = grid
    again = read_lines(invented_grid(seed), sites)
    assert (again.splices, again.loose_ends, again.gaps) == (along.splices, along.loose_ends, along.gaps)
    assert [way.path for way in again.stretches] == [way.path for way in along.stretches]
    assert [set(way.lines) for way in again.stretches] == [set(way.lines) for way in along.stretches]


@pytest.mark.parametrize(
    "second",
    [
        pytest.param([[A, (9, 0), (9.5, 0.15)], [(9.5, 0.15), (10, 0.3), B]], id="cut between towers"),
        pytest.param([[A, (3, 0), (9, 0), (9.2, 0.06), (10, 0.3), (15, 0.15), B]], id="with more corners"),
        pytest.param([[(9, 0), (10, 0.3)]], id="only a part"),
    ],
)
def test_a_line_that_is_drawn_again_calls_at_no_site_that_it_passes(second):
    sites, line = Sites.from_xy([A, B, (10, 0.6)], "abs"), [A, (9, 0), (10, 0.3), B]
    assert [way.path for way in read_lines(file_of(line, *second), sites).stretches] == [tuple(line)]


@pytest.mark.parametrize("seed", range(12))
def test_cuts_between_towers_change_nothing_where_lines_share_them(seed):
    rng = random.Random(seed)
    towers = [(rng.uniform(0, 6), rng.uniform(0, 6)) for _ in range(12)]
    sites = Sites.from_xy([(x + rng.uniform(-0.3, 0.3), y + rng.uniform(-0.3, 0.3)) for x, y in towers[:6]], "abcdef")
    lines = [towers[:3], *(rng.sample(towers, rng.randint(2, 5)) for _ in range(4))]
    lines += [line[rng.randrange(len(line) - 1) :] for line in lines[:3]]
    pieces = []
    for (x, y), (next_x, next_y) in (step for line in lines for step in pairwise(line)):
        shares = sorted(rng.random() for _ in range(rng.randrange(3)))
        cuts = [(x + (next_x - x) * share, y + (next_y - y) * share) for share in shares]
        pieces += pairwise([(x, y), *cuts, (next_x, next_y)])
    whole, cut = ([way.path for way in read_lines(file_of(*own), sites).stretches] for own in (lines, pieces))
    assert whole == cut


def test_a_line_of_a_few_millimetres_has_no_length():
    sites = Sites([Site("a", 40, -100), Site("b", 40, -99.9)])
    with pytest.raises(InputError, match="a line of no length"):
        read_lines(file_of([(-100, 40.00000001), (-100, 40.00000004)]), sites)


def test_a_long_step_keeps_its_course_in_the_files_own_system():
    ends = [(450_000, 5_600_000), (550_000, 5_600_000)]
    places = Transformer.from_crs(25832, 4326).itransform(ends)
    sites = Sites([Site(name, *place) for name, place in zip("ab", places, strict=True)])
    towers = [(x, 5_600_000) for x in range(450_000, 550_001, 1000)]
    file = file_of(ends, towers, crs={"type": "name", "properties": {"name": "EPSG:25832"}})
    assert names(read_lines(file, sites).stretches) == ["ab"]


@pytest.mark.parametrize(("copies", "expected"), [(1, "ac bd"), (2, "+a +b +c +d")])
def test_lines_join_at_a_crossing_only_if_one_of_them_must_end_there(copies, expected):
    pieces = [[A, (13, 13), C], [B, (13, 13)], *[[(13, 13), D]] * copies]
    assert names(read_lines(file_of(*pieces), SITES).stretches) == expected.split()


def test_unclear_places_are_listed():
    crossing = read_lines(file_of([A, (10, 10)], [(10, 10), C], [B, D]), SITES)
    near_a_site = read_lines(file_of([A, (19.8, 0.2)], [(19.8, 0.2), C]), SITES)
    plain_cut = read_lines(file_of([A, (10, 0)], [(10, 0), B]), SITES)
    assert (crossing.unclear, near_a_site.unclear, plain_cut.unclear) == (((10, 10),), ((19.8, 0.2),), ())
    assert "283 m from b" in " ".join(near_a_site.notes)


@pytest.mark.parametrize(
    ("lines", "tower", "expected"),
    [
        pytest.param([[A, C], [B, D]], (10.03, 10), "ac bd", id="at a crossing"),
        pytest.param([[A, (19.7, 0)], [C, D]], (19.7, 0), "ab cd", id="at the last one before a site"),
        pytest.param([[A, B], [T, (10, -0.3)], [C, D]], (10, 0), "ab cd", id="between an end and a line that passes"),
        pytest.param([[A, (9.8, 0)], [(10.2, 0), B]], (10, 0), "ab", id="between two ends"),
    ],
)
def test_a_dropped_row_joins_only_lines_that_end_at_it(lines, tower, expected):
    everything = SITES.with_site(Site("tower", tower[1], tower[0]))
    assert names(read_lines(file_of(*lines), SITES, all_sites=everything).stretches) == expected.split()


def test_a_price_that_is_given_again_is_noted_as_it_was_typed():
    file = file_of([A, B], [B, C], properties=[{"kV": "66"}, {"kV": "66;154"}])
    along = read_lines(file, SITES, prices=[LinePrice("kV", 66, 5)])
    assert along.notes[-1] == price_lines(along, along.prices).notes[-1] == "The price kV=66:5 is for 2 lines."


def test_networks_are_counted_and_the_offered_distance_joins_them():
    sites = Sites.from_xy([A, B, (20.31, 0), (40, 0), (60, 0), (80, 0)], "abcdef")
    lines = [A, B], [(20.31, 0), (40, 0)], [(60, 0), (80, 0)]
    along = read_lines(file_of(*lines), sites)
    assert along.networks == ({"a", "b"}, {"c", "d"}, {"e", "f"})
    assert ([gap.metres for gap in along.gaps], along.joining) == ([310], (320, 2))
    assert "3 separate networks" in (text := " ".join(along.notes)) and "(--join-m) of 320 m" in text
    assert len(read_lines(file_of(*lines), sites, distances=LineDistances(join_m=320)).networks) == 2


def test_a_gap_leads_over_the_lines_that_end_at_it():
    along = read_lines(file_of([A, B], [A, D, (9.925, 20)], [(10.075, 20), C, B]), AB)
    (gap,) = along.gaps
    assert (gap.metres, gap.sites, {gap.path[0], gap.path[-1]}) == (150, (), {A, B})
    assert path_km(gap.path, planar=True) == pytest.approx(60)
    assert not read_lines(file_of([A, B], [(10, 0), (10, 0.4)]), AB).gaps  # it is near only the line that it is on


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        pytest.param([[A, B], [D, (5, 0.02), (15, 0.02), C]], "ab cd", id="on the same towers"),
        pytest.param([[A, (5, 0), (15, 0), B], [D, (5, 0), (15, 0), C]], "ab cd", id="drawn on the same corners"),
        pytest.param([[A, B, C]], "ab bc", id="through a site"),
        pytest.param([[A, (7, 7)], [(7.03, 7.03), C], [B, D]], "ac bd", id="in pieces"),
        pytest.param([[A, (10, 0)], [(10, 0), B], [(10, 0), T]], "ab", id="with a tap"),
    ],
)
def test_neighbours_are_electrical(lines, expected):
    along = read_lines(file_of(*lines), SITES, existing=file_of([T, (30, 0), (30, 20), C]))
    assert ["".join(pair) for pair in along.neighbours] == expected.split()


def test_a_station_outside_the_study_area_parts_its_neighbours():
    along = read_lines(file_of([A, B], [B, C]), AC, all_sites=SITES)
    assert (names(along.stretches), along.neighbours) == (["ac"], ())


def test_a_table_of_fibre_is_laid_on_the_lines():
    along = read_lines(file_of([A, B], [(10, 0), T]), SITES, existing=io.BytesIO(b"from,to\na,t\nc,d"))
    assert (names(along.existing), km(along.existing)) == (["+a", "+t"], 15)
    assert "Left out 1 existing link" in " ".join(along.notes)


def test_a_link_to_a_site_with_no_position_is_left_out_with_that_reason():
    sites = read_sites(io.BytesIO(b"id,name,lat,lon\n1,Alder,46,7\n2,Birch,46,7.2\n5,Border tie,,"))
    found = read_links(io.BytesIO(b"from,to\n1,2\n2,5\nborder tie,1"), sites, all_sites=sites)
    assert [(item.row, "no position" in item.reason) for item in found.left_out] == [(3, True), (4, True)]


@pytest.mark.parametrize(("length_km", "warned"), [(20.6, False), (28.8, True)])
def test_lengths_far_above_their_own_lines_are_pointed_out(length_km, warned):
    found = read_links(file_of([A, B], properties=[{"length_km": length_km}]), SITES)
    assert (found.corridors[0].length_km, "44% longer" in " ".join(found.notes)) == (length_km, warned)
