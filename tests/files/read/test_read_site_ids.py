"""Which rows are one site, what names and ids they get, and their outlines."""

import random

import numpy as np
import pytest
import shapely

from rdcmccc import InputError, Problem, read_links, read_sites
from rdcmccc.files.read.typed import choose_control_center, choose_pmus
from tests.files import saving
from tests.files.saving import as_text, feature, geojson, notes_of, upload

NAMES = ["Las Rosas", "El Alto I", "El Alto II", "Quebrada"]
PLACES = [(-30.1, -60.1), (-30.2, -60.3), (-30.2, -60.3), (-30.4, -60.2)]
DECOYS = {
    "zz1": ["gas", "gas", "gas", "sol"],
    "zz2": ["132 kV", "33 kV", "500 kV", "66 kV"],
    "zz3": ["3 Apr 2018", "4 May 2019", "5 Jun 2020", "6 Jul 2021"],
    "zz4": [f"https://example.org/{letter}" for letter in "abcd"],
    "Owner": ["Ash", "Birch", "Cork", "Date"],
    "Comments": ["new", "to be rebuilt", "old", "sold"],
}


def table(**columns):
    rows = zip(*columns.values(), *zip(*PLACES, strict=True), strict=True)
    return upload(as_text([[*columns, "lat", "lon"], *rows]))


@pytest.mark.parametrize("title", ["usina", "Town", "Ortsteil", "სახელი"])
def test_names_are_found_by_their_values(title):
    sites = read_sites(table(**DECOYS, **{title: NAMES}))
    assert list(sites.ids) == NAMES and f"Names were read from {title!r}" in notes_of(sites)
    assert [(s.id, s.name) for s in read_sites(table(id="abcd", **{title: NAMES}))] == [
        *zip("abcd", NAMES, strict=True)
    ]


def test_other_values_are_no_names():
    assert {site.name for site in read_sites(table(**DECOYS))} == {""}


def test_ids_made_from_positions_are_still_accepted():
    old = read_sites(table(usina=NAMES), columns={"name": ""}).ids
    assert old[0] == "site-5e1b84499a90"  # as release 1 made it
    sites = read_sites(table(usina=NAMES))
    assert [sites.find(i).id for i in old] == [sites[i].id for i in old] == ["Las Rosas", "El Alto I", "Quebrada"]
    assert choose_control_center(sites, old[0])[1] == "Las Rosas"
    assert choose_pmus(sites, f"{old[1]}, {old[2]}") == ("El Alto I", "Quebrada")
    assert Problem(sites, old[0], [old[2]], delta_km=100).pmus == ("Quebrada",)
    (link,) = read_links(upload(f"from,to\n{old[0]},{old[2]}\n"), sites).corridors
    assert (link.start, link.end) == ("Las Rosas", "Quebrada")
    with pytest.raises(InputError, match="No site"):
        sites.find("site-0123456789ab")


@pytest.mark.parametrize("columns", [None, {"id": "id"}])
def test_rows_of_one_id_within_100_m_are_one_site(columns):
    rows = [[site, 50 + site / 10 + bay * 0.0002, 8] for site in range(12) for bay in range(4)]
    sites = read_sites(upload(as_text([["id", "lat", "lon"], *rows])), columns=columns)
    assert [(site.id, site.lat) for site in sites] == [(str(site), 50 + site / 10) for site in range(12)]


def test_sites_that_share_an_id_are_told_apart_whatever_their_order():
    rows = [["7", "Ash", 50, 8], ["7", "Ash 2", 50.0003, 8], ["7", "Birch", 50.002, 8], ["8", "Cork", 51, 8]]
    rows += [["-1", "Date", 52, 8], ["-1", "Elm", 52.0001, 8], ["-1", "Fir", 53, 8]]
    rows += [["new", name, lat, 9] for name, lat in (("Gum", 50), ("Hazel", 50), ("Ivy", 51), ("Jute", 52))]
    found = set()
    for seed in range(5):
        random.Random(seed).shuffle(rows)
        sites = read_sites(upload(as_text([["id", "name", "lat", "lon"], *rows])))
        found.add(frozenset(sites.ids))
        assert len(sites) == 10 and {"8", "Date", "Elm", "Fir"} < set(sites.ids)
        assert sites.find("Birch").id.startswith("7-") and "told apart" in notes_of(sites)
    assert len(found) == 1


def test_a_sites_outline_is_kept_in_degrees(tmp_path):
    yard = shapely.box(-112.001, 33.0, -112.0, 33.001)
    in_utm = shapely.transform(yard, lambda xy: np.column_stack(saving.projected(*xy.T)))
    files = [
        upload(geojson([feature("Point", None), feature("Polygon", yard.__geo_interface__["coordinates"])])),
        upload(f'lat,lon,wkt\n33.0002,-112.0002,"{yard.wkt}"\n'),
        saving.write_layer(tmp_path / "yards.gpkg", [in_utm], crs="EPSG:26912"),
    ]
    for file in files:
        (ring,) = read_sites(file)[0].outline
        assert shapely.Polygon(ring).hausdorff_distance(yard) < 1e-7
    assert read_sites(upload(f'lat,lon,wkt\n40,-100,"{yard.wkt}"\n'))[0].outline == ()
