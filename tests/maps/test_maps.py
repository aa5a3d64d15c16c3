import json
import math
import re
from collections import Counter
from contextlib import nullcontext
from dataclasses import replace
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rdcmccc import Corridor, InputError, LinkOptions, Problem, Site, Sites, load_sample, solve
from rdcmccc.files.write.colors import RING_COLOR_COUNT, ring_color
from rdcmccc.maps import backdrop, background, ground, network, sections
from rdcmccc.maps.base import map_html, script_json
from rdcmccc.maps.layers import MOST_MARKERS, thinned
from rdcmccc.maps.view import View
from rdcmccc.model.needs import Need
from rdcmccc.model.rights_of_way import RightsOfWay
from tests.analysis.designs import along_design


def lines_by_label(layers):
    found = {}
    for layer in layers:
        if layer.kind == "line" and layer.features:
            found.setdefault(layer.label, []).extend(layer.features)
    return found


@settings(derandomize=True, deadline=None)
@given(st.lists(st.text(alphabet=st.sampled_from("{}%#<>/$`_&\\\"' aé😀\n\u2028"), max_size=12), max_size=3))
def test_script_json_keeps_any_text_and_holds_no_markup(texts):
    written = script_json({"texts": texts})
    assert json.loads(written) == {"texts": texts}
    assert not re.search(r"\{\{|\{%|\{#|[<>`$\n\u2028]", written)


def test_standalone_page_refers_to_nothing_outside_and_runs_no_name():
    sites = Sites([Site("a", 33, -112, "{{1/0}}"), Site("b", 33.1, -112, "</script>"), Site("c", 33, -112.1, "{% x")])
    design = solve(Problem(sites, "a", ["b", "c"], delta_km=99), "sweep")
    page = map_html(sites, network.design_layers(design))
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)"', page))
    assert page.count("</script>") == page.count("<script")
    assert "1/0" in page


def test_every_link_is_drawn_once_in_the_colour_of_its_ring():
    design = solve(load_sample("tucson"), "sweep")
    layers = [layer for layer in sections.ring_layers(design, clickable=True) if layer.kind == "line"]
    drawn = [sorted(feature.pick) for layer in layers for feature in layer.features]
    assert sorted(drawn) == sorted(sorted(link.ends) for link in design.links)
    assert all(layer.style.color == ring_color(int(layer.label.split()[1])) for layer in layers)
    assert len({ring_color(number + 1) for number in range(RING_COLOR_COUNT)}) == RING_COLOR_COUNT


def test_legend_stays_short_with_many_rings():
    problem = load_sample("arizona")
    design = solve(replace(problem, pmus=problem.pmus[:60], relays="none"), "paths")
    lines = lines_by_label(sections.ring_layers(design))
    assert len(lines) <= 11
    assert sum(map(len, lines.values())) == len(design.links)


def test_links_follow_their_corridor_and_existing_fibre_is_dotted():
    sites = Sites.from_xy([(0, 0), (4, 0), (0, 3)])
    bend = ((0.0, 0.0), (2.0, -1.0), (4.0, 0.0))
    options = LinkOptions(corridors=[Corridor("0", "1", path=bend), Corridor("1", "2")], existing=[Corridor("0", "2")])
    design = solve(Problem(sites, "0", ["1", "2"], delta_km=20, link_options=options), "paths")
    drawn = {
        f.pick: (f.places, layer.style.dash)
        for layer in sections.ring_layers(design, clickable=True)
        for f in layer.features
    }
    assert drawn["0", "1"] == (list(bend), "")
    assert drawn["0", "2"][1] == "dots"


def test_infeasible_problem_shows_the_pmu_and_the_link_it_hangs_on():
    sites = Sites.from_xy([(0, 0), (4, 0), (0, 3), (8, 0)])
    options = LinkOptions(corridors=[Corridor(*ends) for ends in ("01", "12", "20", "13")])
    design = solve(Problem(sites, "0", ["2", "3"], delta_km=50, link_options=options), "paths")
    layers = {layer.label: layer.features for layer in network.shortfall_layers(design)}
    assert [feature.pick for feature in layers["PMU that cannot be served"]] == [("3",)]
    assert [sorted(feature.places) for feature in layers["Link that PMUs hang on"]] == [[(4, 0), (8, 0)]]


def test_a_national_file_is_thinned_but_keeps_every_pmu_and_all_that_is_in_view():
    sites = Sites.from_xy((i, i % 100) for i in range(40_000))
    layers = network.site_layers(sites, "7", sites.ids[100:200])
    plain, _, pmus, _, center = map(thinned, layers)
    assert len(plain.features) <= MOST_MARKERS
    near = {feature.pick[0] for feature in thinned(layers[0], View(0, 5000, 100, 6000, planar=True)).features}
    assert set(sites.ids[5000:6001]) < near and len(near) < MOST_MARKERS
    assert f"{len(plain.features):,} of 39,899" in plain.label
    assert (len(pmus.features), len(center.features)) == (100, 1)


@pytest.mark.parametrize(
    ("lons", "west", "east"), [((179, -179), 179, 181), ((-1, 1), -1, 1), ((-112, -111), -112, -111)]
)
def test_view_takes_the_short_way_round(lons, west, east):
    view = View.around(Site(str(lon), -17, lon) for lon in lons)
    assert (view.west, view.east) == (west, east)


def test_towns_are_those_near_the_view_on_both_sides_of_the_antimeridian():
    names = [name for name, _, _ in backdrop.towns_near(View(-19, 177, -16, 181))]
    assert {"Suva", "Labasa", "Nuku‘alofa"} <= set(names)
    assert "Tokyo" not in names
    assert len(backdrop.towns_near(View(-60, -180, 70, 180))) <= 2500
    assert backdrop.towns_near(View(30, 0, 50, 20, planar=True)) == []


@pytest.mark.parametrize(
    ("address", "good"),
    [
        ("https://gis.example/tiles/{z}/{x}/{-y}.png", True),
        ("http://gis.example/wmts/{TileMatrix}/{TileRow}/{TileCol}", True),
        ("https://gis.example/wms?SERVICE=WMS&LAYERS=grid", True),
        ("https://gis.example/wms?SERVICE=WMS", False),
        ("https://gis.example/{z}/{x}/{y}?key={key}", False),
        ("gis.example/{z}/{x}/{y}.png", False),
    ],
)
def test_a_background_is_a_tile_address_or_a_wms_layer(address, good, monkeypatch):
    monkeypatch.setenv("RDCMCCC_BACKGROUND", "")
    with nullcontext() if good else pytest.raises(InputError, match="layers=NAME"):
        background.configure(address)
    assert background.configured() == (address if good else "")


@pytest.mark.parametrize("seed", range(6))
def test_a_design_along_lines_shows_its_splices_centers_choices_and_exposure(seed):
    design = along_design(seed)
    problem, layers = design.problem, network.design_layers(design, clickable=True)

    def drawn(label):
        return [feature for layer in layers if layer.label == label for feature in layer.features]

    picks = [
        f.pick for layer in layers if layer.label.split(" ")[0] in ("Ring", "Spur", "Required") for f in layer.features
    ]
    assert {frozenset(pair) for pick in picks for pair in pairwise(pick)} == {link.ends for link in design.links}
    degrees = Counter(end for link in design.links for end in link.ends)
    assert len(drawn("Fork")) >= sum(degrees[splice.id] > 2 for splice in design.splices)
    assert len(drawn("Right of way")) == len(problem.link_options.along.stretches)
    assert [feature.pick[0] for feature in drawn("Control center") + drawn("Backup center")] == list(problem.centers)
    assert [set(feature.pick) for feature in drawn("Required")] == list(map(set, problem.require))
    exposed_km = sum(math.dist(*step) for feature in drawn("Exposed to one cut") for step in pairwise(feature.places))
    assert exposed_km == pytest.approx(sum(stretch.length_km for stretch in design.exposure.stretches), abs=0.01)


def test_the_reading_of_lines_shows_what_no_line_reaches():
    problem = load_sample("lines")
    along = problem.link_options.along
    layers = {layer.label: layer.features for layer in ground.reading_layers(problem.sites, along)}
    assert [feature.name for feature in layers["Site that no line reaches"]] == ["Sycamore"]
    assert (len(layers["Splice"]), len(layers["Loose end"])) == (len(along.splices), len(along.loose_ends))


def test_colours_tell_classes_prices_years_and_media():
    sites = Sites.from_xy([(0, 0), (3, 0), (3, 4), (0, 4), (9, 9)])
    ways = [Corridor("1", "2", cost=400), Corridor("2", "3", cost=600), Corridor("3", "0", cost=400)]
    radio = Corridor("2", "4", cost=50, medium="microwave")
    options = LinkOptions(corridors=[*ways, radio], existing=[Corridor("0", "1")], price_per_km=1, currency="USD")
    needs = {"1": Need(1, name="Fast"), "4": Need(0, name="Slow")}
    design = solve(Problem(sites, "0", needs=needs, delta_km=99, link_options=options), "ilp")

    def drawn(layers):
        return {label: sorted("".join(sorted(f.pick)) for f in own) for label, own in lines_by_label(layers).items()}

    assert drawn(sections.class_layers(design, clickable=True)) == {
        "Carries Fast": ["01", "03", "12", "23"],
        "Microwave": ["24"],
    }
    assert drawn(sections.price_layers(design, clickable=True)) == {
        "100 USD a km": ["03", "12"],
        "200 USD a km": ["23"],
        "Existing fibre": ["01"],
        "Microwave": ["24"],
    }
    year_of = {frozenset(ends): year for ends, year in {"01": 0, "12": 1, "24": 2, "23": 2, "03": 2}.items()}
    by_year = drawn(sections.year_layers(design, year_of, through=1, clickable=True))
    assert by_year == {"Existing fibre": ["01"], "Year 1": ["12"], "Built later": ["03", "23", "24"]}
    assert [
        f.pick
        for layer in network.role_layers(design, by_class=True)
        if layer.label == "PMU: Slow"
        for f in layer.features
    ] == [("4",)]


def test_no_tooltip_names_a_splice_by_its_id():
    design = solve(load_sample("lines"), "paths")
    layers = [
        *network.design_layers(design),
        *ground.ground_layers(design.problem.sites, design.problem.link_options, clickable=True),
    ]
    tooltips = " ".join(feature.tooltip for layer in layers for feature in layer.features)
    assert design.splices and not any(splice.id in tooltips for splice in design.problem.link_options.along.splices)


def test_networks_that_no_line_joins_to_the_largest_have_colours_of_their_own():
    sites = Sites.from_xy([(x, x % 2) for x in range(7)])
    ways = [Corridor(a, b, path=[(int(end), int(end) % 2) for end in (a, b)]) for a, b in ("01", "12", "34", "56")]
    apart = [layer for layer in ground.reading_layers(sites, RightsOfWay(ways)) if layer.kind == "line"]
    assert {layer.label for layer in apart} == {"2 networks apart from the main one"}
    assert sorted(feature.places[0][0] for layer in apart for feature in layer.features) == [3, 5]
    assert len({layer.style.color for layer in apart}) == 2
