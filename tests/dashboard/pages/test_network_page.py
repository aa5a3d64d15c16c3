import json

import pytest

import rdcmccc
from rdcmccc.dashboard.state.adopting import draft_of_design
from rdcmccc.dashboard.state.network_files import LinesDraft
from rdcmccc.dashboard.state.uploads import Upload
from rdcmccc.files.read.lines import read_lines
from rdcmccc.model.geometry import path_km
from rdcmccc.model.rights_of_way import LineDistances
from rdcmccc.samples import SAMPLES, asset
from tests.dashboard.app import LINKS_CSV


def geojson(kind, *shapes):
    features = [{"type": "Feature", "properties": {}, "geometry": {"type": kind, "coordinates": s}} for s in shapes]
    return json.dumps({"type": "FeatureCollection", "features": features})


@pytest.fixture
def with_corridors(own):
    return own.go("network").upload("Open the grid", "lines.csv", LINKS_CSV)


def test_a_pmu_on_a_spur_is_served_by_new_builds(with_corridors):
    app = with_corridors.go("design").set("PMUs", "list").set("Sites with a PMU", ["b", "e"])
    assert app.solve("paths").status == "infeasible"
    assert "Elm (e) hangs on the link" in app.text
    app.widget("Price of a straight km").set_value("3")
    design = app.press("Allow them").work.design
    assert "straight" in {link.kind for link in design.links}
    assert design.problem.link_options.new_build_price_per_km == 3
    assert app.go("network").widget("Fibre may run").value == "both"


def test_placement_observes_every_site_with_the_fewest_pmus(with_corridors):
    with_corridors.work.draft.pmu.keep_installed = False
    app = with_corridors.go("design").set("PMUs", "placement")
    placed = set(app.work.draft.placement()[0])
    lines = [set(line.split(",")) for line in LINKS_CSV.split()[1:]]
    assert len(placed) == 2
    assert set().union(*(line for line in lines if line & placed)) == set("abcde")
    app.set("Sites that can take a PMU", "owner").set("Where owner is", ["North"])
    assert set(app.problem.pmus) <= set("bc")
    assert "Elm" in app.text


def test_networks_are_counted_and_joined_and_lines_get_their_own_price(own):
    rows = ['230,"LINESTRING (-112 33.4, -112 33.5)"', '60,"LINESTRING (-111.9 33.5, -111.9 33.4)"']
    rows.append('60,"LINESTRING (-111.9 33.4, -111.998 33.45)"')  # it ends 186 m short of the first
    own.go("network").upload("Open the grid", "lines.csv", "\n".join(["kV,WKT", *rows]))
    assert "The lines form 2 networks. Off the main one lie 2 sites, with 1 PMU." in own.text
    assert len(own.press("Join lines within").problem.link_options.along.networks) == 1
    own.press("Add a price").set("On lines where", "kV").set("is", ["230"]).set("a km costs", "45k")
    assert [price.text for price in own.problem.link_options.along.prices] == ["kV=230:45000"]


def test_in_miles_every_price_is_typed_and_shown_per_mile(own):
    own.go("network").upload("Open the grid", "lines.csv", 'kV,WKT\n230,"LINESTRING (-112 33.4, -112 33.5)"')
    own.set("Unit of length", "mi").press("Add a price").set("Price per mile", "32k").set("Fibre may run", "both")
    own.set("On lines where", "kV").set("is", ["230"]).set("a mile costs", "45k").set("New-build price per mile", "90k")
    options = own.problem.link_options
    per_km = options.price_per_km, options.along.prices[0].price_per_km, options.new_build_price_per_km
    assert [price * 1.609344 for price in per_km] == pytest.approx([32_000, 45_000, 90_000])
    assert [own.widget(label).value for label in ("Price per mile", "a mile costs")] == ["32000", "45000"]
    assert float(own.set("Unit of length", "km").widget("Price per km").value) == pytest.approx(per_km[0])


def test_other_links_come_from_a_table_and_one_by_one(with_corridors):
    app = with_corridors.upload("Open a table of other", "radio.csv", "from,to,cost,medium\ne,c,9,microwave\n")
    assert "keeps radio.csv" in app.upload("Open a table of other", "free.csv", "from,to,medium\ne,b,leased\n").text
    for step, *entry in ((app.run,), (app.set, "From the", "e"), (app.set, "To the", "a"), (app.set, "Cost", "1k")):
        app.at.session_state["link_panel"] = True
        step(*entry)
    further = app.press("Add the link").problem.link_options.corridors[5:]
    assert [(link.end, link.cost, link.medium) for link in further] == [("c", 9, "microwave"), ("a", 1000, "microwave")]


def test_a_longer_snap_distance_takes_a_line_that_missed(own):
    lines = geojson("LineString", [[-112, 33.4], [-112, 33.5]], [[-112, 33.5], [-111.9, 33.502]])
    own.go("network").upload("Open the grid", "lines.geojson", lines).set("Read the lines", True)
    assert "1 corridor from lines.geojson. 1 line end did not snap" in own.text
    assert own.at.dataframe[0].value["Distance (m)"].tolist() == [222]
    assert len(own.set("Snap distance", 300).problem.link_options.corridors) == 2


def test_a_bad_file_does_not_push_out_the_corridors(with_corridors):
    app = with_corridors.upload("Open the grid", "typo.csv", "from,to\na,nowhere\n")
    assert "nowhere" in app.at.error[0].value
    elsewhere = geojson("LineString", [[10, 50], [11, 50]])
    assert "The project keeps lines.csv" in app.upload("Open the grid", "far.geojson", elsewhere).text
    assert len(app.problem.link_options.corridors) == 5


def test_assumptions_reach_the_problem(own):
    own.go("network").set("Count cost in money", True).set("Price per link", "1 500").set("Detour factor", "1,3")
    options = own.set("Longest span", "50 mi").set("Delay per hop", "0.2").problem.link_options
    assert (options.price_per_km, options.price_per_link, options.currency) == (20_000, 1500, "USD")
    assert (options.detour, options.hop_ms, options.max_span_km) == (1.3, 0.2, pytest.approx(80.4672))
    assert "at least 1" in own.set("Detour factor", "0.5").text
    assert "cannot be empty" in own.set("Price per mile", "").text
    assert own.problem.link_options == options
    assert own.widget("Longest span (mi)").value == "50"


def test_no_go_areas_bar_straight_links_and_rest_while_there_are_none(own):
    wall = geojson(
        "Polygon", [[[-112.01, 33.44], [-111.99, 33.44], [-111.99, 33.46], [-112.01, 33.46], [-112.01, 33.44]]]
    )
    design = rdcmccc.solve(own.go("network").upload("Open no-go areas", "lake.geojson", wall).problem, "paths")
    assert design.found
    assert frozenset("ab") not in {link.ends for link in design.links}
    assert own.go("network").upload("Open the grid", "lines.csv", LINKS_CSV).problem.link_options.no_go == ()
    assert len(own.set("Fibre may run", "both").problem.link_options.no_go) == 1


def test_a_design_taken_as_built_is_existing_fibre(own):
    first = own.solve()
    existing = own.go("network").press("Take the current design").problem.link_options.existing
    assert {frozenset((way.start, way.end)) for way in existing} == {link.ends for link in first.links}
    assert rdcmccc.solve(own.problem, "paths").cost == 0


def test_drawn_lines_are_rights_of_way_as_the_library_reads_them(app):
    file, sites = asset("data/invented_lines.geojson"), SAMPLES["lines"].sites
    app.open_sites(asset("data/invented_sites.csv").read_bytes()).set("Control center", "S01")
    app.go("network").upload("Open the grid", "grid.geojson", file.read_bytes())
    assert (app.problem.link_options.along, app.problem.spurs_shared) == (read_lines(file, sites), True)
    assert "No line joins" in app.text
    app.press("Leave out").set("Merging distance", "30").press("Take it from the file of lines")
    assert "All the lines now count as fibre" in app.text
    app.set("Filter the fibre", ["Status", "OPGW"]).set("Keep the fibre where OPGW", ["yes"])
    assert "All the lines now count as fibre" not in app.text
    where = {"Status": "In service"}
    options = {"existing": file, "existing_where": where | {"OPGW": "yes"}, "distances": LineDistances(merge_m=30)}
    expected = read_lines(file, sites, where=where, **options)
    assert expected.existing and expected.stretches
    assert app.problem.link_options == rdcmccc.LinkOptions(along=expected)
    assert not app.set("Shared spurs", False).problem.spurs_shared


def test_the_rights_of_way_of_a_design_pass_a_site_that_is_left_out_and_take_fibre():
    problem = rdcmccc.load_sample("lines")
    along = problem.link_options.along
    draft = draft_of_design(rdcmccc.Design(problem, "unknown", "auto"), "Opened")
    assert draft.problem() == problem
    gone = next(site for site in problem.sites.ids if site in along.reached - {*problem.pmus, "S01"})
    draft.area.dropped = (gone,)
    narrowed = draft.problem().link_options.along
    assert gone not in narrowed.reached
    assert [way.path for way in narrowed.stretches] == [way.path for way in along.stretches]
    longest = max(along.stretches, key=lambda way: path_km(way.path, False))
    draft.network.set_existing(LinesDraft("fibre", Upload("fibre", geojson("LineString", longest.path).encode())))
    free_km = sum(path_km(way.path, False) for way in draft.problem().link_options.along.existing)
    assert free_km == pytest.approx(path_km(longest.path, False), rel=0.02)


def test_lengths_in_miles_and_parallel_rows(own):
    rows = "from,to,Length\na,b,7.2\na,b,7.3\nb,c,6.0\nc,d,7.2\nd,a,6.0\nd,e,9.4\na,c,9.4\nb,d,9.4\n"
    own.go("network").upload("Open the grid", "miles.csv", rows).press("Read them as miles").set("Parallel links", True)
    options = own.problem.link_options
    assert (options.corridors[0].length_km, options.parallel_links) == (pytest.approx(7.2 * 1.609344), True)
    assert not own.set("Fibre may run", "straight").problem.link_options.parallel_links
