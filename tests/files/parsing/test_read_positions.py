"""Positions in all their forms, and the messages for those that cannot be trusted."""

import numpy as np
import pytest
import shapely

from rdcmccc import InputError, read_sites
from rdcmccc.files.parsing.positions import land
from rdcmccc.files.parsing.positions.angles import read_angle
from rdcmccc.files.read.site_file import inspect_sites
from rdcmccc.samples import outlines
from tests.files.saving import as_text, assert_is_sample, notes_of, projected, upload, with_positions


def dms(degrees):
    minutes, seconds = divmod(abs(degrees) * 3600, 60)
    return int(minutes // 60), int(minutes % 60), round(seconds, 4)


def spelt(pattern, north="N", west="W"):
    return lambda lat, lon: [pattern.format(*dms(lat), h=north), pattern.format(*dms(lon), h=west)]


def square(lat, lon):
    return shapely.box(lon - 0.001, lat - 0.001, lon + 0.001, lat + 0.001)


PAIR = ["lat", "lon"]
FORMS = {
    "signs": (PAIR, spelt("{}° {}' {}\" {h}")),
    "primes": (PAIR, spelt("{}º{}′{}″{h}")),
    "letter first": (PAIR, spelt("{h} {} {} {}")),
    "letter inside": (PAIR, spelt("{}{h}{}'{}\"")),
    "colons": (PAIR, spelt("{h}{}:{}:{}", "", "-")),
    "dashes": (PAIR, spelt("{}-{}-{}{h}")),
    "d m s": (["Lat (d m s)", "Lon (d m s)"], spelt("{}d{}m{}s {h}")),
    "packed": (PAIR, spelt("{:02}{:02}{:07.4f}{h}")),
    "oeste": (["Latitud", "Longitud"], spelt("{}°{}'{}'' {h}", west="O")),
    "decimal minutes": (PAIR, lambda lat, lon: [f"33° {lat % 1 * 60:.5f}'", f"{int(lon)}° {-lon % 1 * 60:.5f}'"]),
    "hemispheres": (PAIR, lambda lat, lon: [f"{lat}° North", f"{-lon} w"]),
    "brackets": (PAIR, lambda lat, lon: [lat, f"({-lon})"]),
    "west in the title": (["Latitude (°N)", "Longitude (°W)"], lambda lat, lon: [lat, -lon]),
    "hemisphere columns": (["Lat", "N/S", "Lon", "E/W"], lambda lat, lon: [lat, "N", -lon, "W"]),
    "a column for each part": (
        [f"{axis}_{part}" for axis in ("LAT", "LON") for part in ("DEG", "MIN", "SEC", "DIR")],
        lambda lat, lon: [*dms(lat), "N", *dms(lon), "W"],
    ),
    "0 to 360": (PAIR, lambda lat, lon: [lat, lon + 360]),
    "combined": (["Coordinates"], lambda lat, lon: [f"{lat}, {lon}"]),
    "combined with a height": (["GPS"], lambda lat, lon: [f"{lat},{lon},350.5"]),
    "combined, longitude first": (["Lon/Lat"], lambda lat, lon: [f"[{lon} {lat}]"]),
    "combined decimal commas": (["Koordinaten"], lambda lat, lon: [f"{lat} {lon}".replace(".", ",")]),
    "combined, all commas": (["Géo-point"], lambda lat, lon: [f"{lat},{lon}".replace(".", ",")]),
    "combined signs": (["Location"], lambda *place: [" ".join(spelt("{}°{}'{}\"{h}")(*place)[::-1])]),
    "combined with labels": (["geo_point_2d"], lambda lat, lon: [f'{{"lon": {lon}, "lat": {lat}}}']),
    "WKT": (["anything"], lambda lat, lon: [f"POINT Z ({lon} {lat} 0)"]),
    "WKT polygons": (["the_geom"], lambda *place: [square(*place).wkt]),
    "WKT with its CRS": (["geom"], lambda lat, lon: [f"SRID=26912;{shapely.Point(projected(lon, lat)).wkt}"]),
    "WKB with its CRS": (
        ["geom"],
        lambda lat, lon: [
            shapely.to_wkb(shapely.set_srid(shapely.Point(projected(lon, lat)), 26912), hex=True, include_srid=True)
        ],
    ),
    "GeoJSON": (["Geo Shape"], lambda *place: [shapely.to_geojson(square(*place))]),
    "degrees beside x and y": (["X", "Y", *PAIR], lambda lat, lon: [400_000, 3_700_000, lat, lon]),
    "combined degrees beside x and y": (["X", "Y", "GPS"], lambda lat, lon: [400_000, 3_700_000, f"{lat};{lon}"]),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_position(form):
    assert_is_sample(read_sites(upload(with_positions(*FORMS[form]))))


@pytest.mark.parametrize(
    ("text", "degrees"),
    [("-0° 30'", -0.5), ("0°30'S", -0.5), ("12°30'45,0\" Sul", -12.5125), ("48 30 0 s", -48.5), ("7,25 L", 7.25)],
)
def test_angles(text, degrees):
    assert read_angle(text).value == pytest.approx(degrees)


@pytest.mark.parametrize("text", ["33° 75'", "33.5° 10'", "-33 N", "N 33 S", "33.5.1", "2024-01-05", "3_3", "12-May"])
def test_what_is_no_angle(text):
    sites = read_sites(upload(as_text([["id", *PAIR], ["a", 33.5, -112], ["b", text, -112]])))
    assert sites.ids == ("a",) and "row 3" in notes_of(sites)


def test_o_is_east_in_german_and_never_guessed():
    assert read_sites(upload("Breite;Länge\n50,9° N;6,95° O\n"))[0].lon == 6.95
    with pytest.raises(InputError, match="write W or E"):
        read_sites(upload("lat;lon\n50,9° N;6,95° O\n"))


@pytest.mark.parametrize(
    ("thousands", "mark"), [("", "."), (",", "."), (".", ","), ("\xa0", ","), ("\u202f", "."), ("’", ".")]
)
@pytest.mark.parametrize("titles", [["Easting", "Northing"], ["Rechtswert", "Hochwert"], ["UTM_E", "UTM_N"]])
def test_projected_values_with_thousands_separators(titles, thousands, mark):
    marks = str.maketrans({",": thousands, ".": mark})
    text = with_positions(titles, lambda lat, lon: [f"{v:,.2f}".translate(marks) for v in projected(lon, lat)])
    assert_is_sample(read_sites(upload(text), crs="epsg:26912"))


@pytest.mark.parametrize("separator", ",.")
def test_a_lone_separator_in_projected_values_is_for_thousands(separator):
    text = f"Easting;Northing\n617{separator}070;242{separator}040\n"
    site = read_sites(upload(text), crs=27700)[0]
    assert projected(site.lon, site.lat, "EPSG:27700") == pytest.approx((617_070, 242_040), abs=0.1)
    assert inspect_sites(upload(text)).error.choice == "crs"


def test_three_decimals_in_degrees_are_decimals():
    assert [site.lat for site in read_sites(upload("lat;lon\n48,851;2,351\n45.761;4,83\n"))] == [48.851, 45.761]
    assert read_sites(upload("lat;lon\n48,851;2,351\n"))[0].lon == 2.351


UTM = with_positions(["x", "y"], lambda lat, lon: projected(lon, lat))


def test_projected_values_need_a_crs():
    found = inspect_sites(upload(UTM))
    assert found.error.choice == "crs" and "projected" in str(found.error) and "EPSG" in str(found.error)
    assert found.columns == {"id": "id", "name": "name", "lat": "y", "lon": "x", "pmu": "pmu"}
    for crs in (26912, "26912", "EPSG 26912", "urn:ogc:def:crs:EPSG::26912", "+proj=utm +zone=12 +datum=WGS84"):
        assert read_sites(upload(UTM), crs=crs)[0].lat == pytest.approx(33.51234, abs=2e-5)


@pytest.mark.parametrize(
    ("crs", "message"),
    [("EPSG:4326", "is in degrees"), ("EPSG:99999", "unknown"), ("utm", "unknown"), (4978, "no place")],
)
def test_a_crs_that_cannot_be_right(crs, message):
    with pytest.raises(InputError, match=message):
        read_sites(upload(UTM), crs=crs)


def test_a_doubtful_crs_is_pointed_out():
    assert "outside the area" in notes_of(read_sites(upload(UTM), crs="EPSG:27700"))
    sites = read_sites(upload(as_text()), crs="EPSG:26912")
    assert_is_sample(sites)
    assert "not applied" in notes_of(sites)


def test_a_zone_number_before_the_easting():
    prefixed = with_positions(["Ostwert", "Nordwert"], lambda lat, lon: np.add(projected(lon, lat), (12e6, 0)))
    assert_is_sample(read_sites(upload(prefixed), crs=26912))


def test_a_title_gives_no_sign_to_projected_values():
    text = UTM.replace("x,y", "w,s")
    assert_is_sample(read_sites(upload(text), crs=26912, columns={"lon": "w", "lat": "s"}))


@pytest.mark.slow
def test_each_row_is_read_in_its_own_utm_zone():
    places = {29: (-8.4, 43.4), 30: (-3.7, 40.4), 31: (2.2, 41.4)}
    rows = [[*projected(*place, f"EPSG:258{zone}"), zone] for zone, place in places.items()]
    sites = read_sites(upload(as_text([["X", "Y", "Huso"], *rows])), crs="EPSG:25830")
    assert np.array([(site.lon, site.lat) for site in sites]) == pytest.approx(np.array([*places.values()]))


@pytest.mark.parametrize(
    ("text", "crs"),
    [
        (with_positions(PAIR, lambda lat, lon: [lon, lat]), None),
        (with_positions(["Position"], lambda lat, lon: [f"{lon},{lat}"]), None),
        (with_positions(["wkt"], lambda lat, lon: [f"POINT({lat} {lon})"]), None),
        (with_positions(["y", "x"], lambda lat, lon: projected(lon, lat)), 26912),
    ],
)
def test_a_swap_is_named_and_can_be_corrected(text, crs):
    error = inspect_sites(upload(text), crs=crs).error
    assert error.choice == "swap" and "swapped" in str(error)
    assert_is_sample(read_sites(upload(text), crs=crs, swap=True))


def test_hemispheres_show_a_swap():
    with pytest.raises(InputError, match="swapped"):
        read_sites(upload("lat,lon\n2.35 E,48.85 N\n"))


@pytest.mark.parametrize(
    "rows", ["52.5,13.4\n50.9,6.9", "-23.5,-46.6\n-22.9,-43.2", "51.5,-0.1\n53.5,-2.2", "38.7,-9.1\n41.1,-8.6"]
)
def test_the_map_shows_a_swap_within_ninety_degrees(rows):
    assert "swapped" not in notes_of(read_sites(upload("lat,lon\n" + rows)))
    assert "may be swapped" in notes_of(read_sites(upload("lon,lat\n" + rows)))


def test_the_land_cells_are_those_of_the_bundled_outlines():
    countries = [
        shapely.geometry.shape(f["geometry"]) for f in outlines()["features"] if f["properties"]["kind"] == "country"
    ]
    size = land.CELL_DEGREES
    lat, lon = np.mgrid[-90:90:size, -180:180:size].reshape(2, -1)
    touched = shapely.STRtree(shapely.box(lon, lat, lon + size, lat + size)).query(countries, "intersects")[1]
    found = land.near_land(np.column_stack([lon, lat]) + size / 2)
    assert len(set(np.flatnonzero(found)) ^ set(touched)) < 10


def test_rows_with_no_position_are_listed():
    cells = ["33.5,-112.1", ",", "-999999,-999999", "0,0", "33.6,-9999.0", "n/a,n/a", "-112.2,33.7", "333.5,-112"]
    good = [f"33.{at},-112" for at in range(1, 9)]
    found = inspect_sites(upload("Title\n\nid,lat,lon\n" + "".join(f"s{i},{c}\n" for i, c in enumerate(cells + good))))
    causes = ["no position", "placeholder", "placeholder", "placeholder", "no position", "swapped", "out of range"]
    assert [(item.row, item.label) for item in found.left_out] == [(at + 4, f"s{at}") for at in range(1, 8)]
    assert all(cause in item.reason for cause, item in zip(causes, found.left_out, strict=True))
    assert len(found.sites) == 9 and "rows 6, 7, 8" in notes_of(found.sites)


def test_the_equator_and_greenwich_are_places():
    assert len(read_sites(upload("lat,lon\n51.48,0\n0,32.5\n"))) == 2


@pytest.mark.parametrize("far", [[], [(33.4, 112)], [(33.4, 112), (33.5, 112.1)], [(36.2, -115.1)]])
def test_far_sites_are_pointed_out_and_kept(far):
    city = [(33.3 + at % 4 / 10, -112.2 + at // 4 / 10) for at in range(16)]
    found = inspect_sites(upload(as_text([["id", *PAIR], *([at, *place] for at, place in enumerate(city + far))])))
    assert found.outliers == found.sites.ids[16:] and len(found.sites) == 16 + len(far)
    assert ("far from the others" in notes_of(found.sites)) == bool(far)


def test_a_lone_site_off_a_whole_country_is_pointed_out():
    country = [(lat, lon) for lat in range(30, 48) for lon in range(-120, -75)]
    rows = ([at, *place] for at, place in enumerate([*country, (12, -100)]))
    assert inspect_sites(upload(as_text([["id", *PAIR], *rows]))).outliers == (str(len(country)),)
