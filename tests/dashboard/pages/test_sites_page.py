import pytest

import rdcmccc
from tests.dashboard.app import SITES_CSV


def test_projected_file_asks_for_its_crs(app):
    app.open_sites("id,x,y\na,400000,3700000\nb,410000,3710000\n")
    assert "CRS" in app.at.error[0].value
    app.go("sites").set("Coordinate system", "EPSG:nonsense")
    assert app.at.error
    app.set("Coordinate system", "EPSG:26912")
    site = app.work.draft.sites["a"]
    assert not app.at.error
    assert (site.lat, site.lon) == pytest.approx((33.4347, -112.0757), abs=1e-3)


def test_columns_and_their_order_can_be_corrected(app):
    app.open_sites("id,name,other,lat,lon\na,Alder,First,10.1,20.1\nb,Birch,Second,10.2,20.2\n").go("sites")
    assert app.widget("Name").value == "name"
    site = app.set("Name", "other").set("Swap", True).work.draft.sites["a"]
    assert (site.name, site.lat, site.lon) == ("First", 20.1, 10.1)
    assert app.press("Drop my corrections").work.draft.sites["a"].name == "Alder"


def test_rows_left_out_are_listed_with_their_numbers(app):
    app.open_sites(SITES_CSV + "f,Fir,,,South,no\n").go("sites")
    assert "5 sites read from" in app.text
    assert "1 row left out" in app.text
    assert app.at.dataframe[1].value[["Row", "Site"]].values.tolist() == [[7, "Fir"]]


def test_a_corrected_copy_of_the_file_keeps_the_choices(own):
    own.work.show(rdcmccc.Design(own.problem, "unknown", "auto"), ())
    own.open_sites(SITES_CSV + "f,Fir,33.6,-112.1,South,yes\n")
    assert (own.problem.control_center, own.problem.pmus) == ("a", ("b", "c", "f"))
    assert "changed the sites" in own.text


def test_other_sites_or_an_unreadable_file_under_the_same_name_replace_nothing(own):
    first, problem = own.work, own.problem
    assert "The sites that were open stay" in own.open_sites("id,remark\na,none\nb,none\n").text
    assert "starts a new project" in own.open_sites(SITES_CSV.replace("33.", "43.")).text
    assert (own.work.draft.title, first.draft.problem()) == ("own.csv (2)", problem)


def test_a_far_site_can_be_left_out(app):
    rows = "".join(f"s{i},{33 + i / 100},{-112 + i % 5 / 100}\n" for i in range(30))
    app.open_sites(f"id,lat,lon\n{rows}far,33.1,112\n").go("sites").press("Leave out 1 far site")
    assert len(app.work.draft.sites) == 30
    assert "far" not in app.work.draft.sites


def test_filters_make_the_study_area(own):
    own.go("sites").set("Filter by columns", ["owner"]).set("Keep where owner", ["North"])
    assert own.problem.sites.ids == ("a", "b", "c")
    assert own.set("East", -111.95).problem.sites.ids == ("a", "b")
    assert "No site passes" in own.set("Keep where owner", ["South"]).text
    assert "at least two sites" in own.go("design").text
    assert len(own.go("sites").press("Clear filters").problem.sites) == 5
