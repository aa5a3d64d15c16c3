"""Workbooks and map formats. GDAL, openpyxl and xlwt write the files that are read here."""

import gzip
import json

import openpyxl
import pytest
import shapely
import xlwt

from rdcmccc import InputError, Problem, read_sites, solve, write_design
from rdcmccc.files.read.site_file import inspect_sites
from tests.files import saving
from tests.files.saving import HEADER, ROWS, assert_is_sample, notes_of, parts_of, upload, write_layer, zipped

KML = '<?xml version="1.0" encoding="{}"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>{}</Document></kml>'


def test_the_sheet_with_sites_is_found_and_another_can_be_chosen():
    sheets = {"Notes": [["Name", "Remark"], ["Ann", "draft"]], "Sites": [["Register"], [], HEADER, *ROWS]}
    data = saving.workbook(sheets | {"Old": [HEADER, ROWS[0]]})
    found = inspect_sites(upload(data, "sites.xlsx"))
    assert_is_sample(found.sites)
    assert (found.layer, found.layers) == ("Sites", ("Notes", "Sites", "Old")) and "'Old'" in notes_of(found.sites)
    assert len(read_sites(upload(data), layer="old")) == 1
    wrong = inspect_sites(upload(data), layer="New")
    assert wrong.error.choice == "layer" and wrong.layers == found.layers


def test_workbook_cells_read_as_they_are_shown():
    book = openpyxl.Workbook()
    for row in (HEADER, [7, "A", 33.5, -112, True], [12.0, "B", "33,6", "-112,1", False], [13, "C", "=C2", "=D2"]):
        book.active.append(row)
    book.active["A2"].number_format = "000"
    sites = read_sites(upload(saving.saved(book)))
    assert [(site.id, site.lat, site.has_pmu) for site in sites] == [("007", 33.5, True), ("12", 33.6, False)]
    assert "row 4" in notes_of(sites)


def test_an_old_workbook():
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sites")
    for y, row in enumerate((HEADER, *ROWS)):
        for x, cell in enumerate(row):
            sheet.write(y, x, *((7, xlwt.easyxf(num_format_str="000")) if cell == "007" else (cell,)))
    assert_is_sample(read_sites(upload(saving.saved(book), "sites.xls")))


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:26912", "EPSG:3857"])
@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".shp"])
def test_layers_that_gdal_writes(tmp_path, suffix, crs):
    path = write_layer(tmp_path / f"sites{suffix}", crs=crs)
    assert inspect_sites(path).crs == crs
    assert_is_sample(read_sites(path))
    assert_is_sample(read_sites(upload(zipped({f"a b/{n.upper()}": data for n, data in parts_of(path).items()}))))


def test_kml_and_kmz_that_gdal_writes(tmp_path):
    data = write_layer(tmp_path / "sites.kml").read_bytes()
    assert_is_sample(read_sites(upload(data, "sites.kml")))
    assert_is_sample(read_sites(upload(zipped({"doc.kml": data, "files/icon.png": b"\x89PNG"}), "sites.kmz")))


def test_kml_with_its_columns_in_the_description():
    marks = "".join(
        f"<Placemark id='ID_{at}'><name>{name}</name><description><![CDATA[<table><tr bgcolor='#D4E4F3'>"
        f"<td>Site ID</td><td>{site}</td></tr>\n<tr><td>PMU</td><td>{pmu}</td></tr></table>]]></description>"
        f"<Point><coordinates>\n {lon}, {lat},0 </coordinates></Point></Placemark>"
        for at, (site, name, lat, lon, pmu) in enumerate(ROWS)
    )
    sites = read_sites(
        upload(KML.format("ISO-8859-1", f"<Folder><name>230 kV</name>{marks}</Folder>").encode("latin-1"))
    )
    assert_is_sample(sites)
    assert set(sites.column("folder")) == {"230 kV"}


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".shp", ".kml"])
def test_a_polygons_site_is_its_centroid(tmp_path, suffix):
    outline = [(-112, 33), (-111.9, 33), (-111.9, 33.01), (-111.99, 33.01), (-111.99, 33.1), (-112, 33.1)]
    polygon = shapely.Polygon(outline, [shapely.box(-111.95, 33.002, -111.91, 33.008).exterior])
    site = read_sites(write_layer(tmp_path / f"yard{suffix}", [polygon]))[0]
    assert (site.lon, site.lat) == pytest.approx((polygon.centroid.x, polygon.centroid.y), abs=1e-7)


def test_a_polygon_on_the_antimeridian():
    ring = [(179.999, -16.8), (-179.997, -16.8), (-179.997, -16.79), (179.999, -16.79), (179.999, -16.8)]
    assert read_sites(upload(saving.geojson([saving.feature("Polygon", [ring])])))[0].lon == pytest.approx(-179.999)


def test_features_that_are_no_sites_are_listed():
    features = json.loads(saving.sample_geojson())["features"]
    features += [saving.feature("LineString", [[0, 1], [2, 3]]), {"geometry": None}, saving.feature("Point", ["a"])]
    found = inspect_sites(upload(saving.geojson(features)))
    assert_is_sample(found.sites)
    assert [item.row for item in found.left_out] == [5, 6, 7] and "a line" in found.left_out[0].reason


def test_other_json_that_portals_serve():
    records = [dict(zip(HEADER, row, strict=True)) for row in ROWS]
    esri = [
        {
            "attributes": {"id": i, "name": name, "pmu": pmu},
            "geometry": dict(zip("xy", saving.projected(lon, lat), strict=True)),
        }
        for i, name, lat, lon, pmu in ROWS
    ]
    lines = "\n".join(map(json.dumps, json.loads(saving.sample_geojson())["features"]))
    documents = [records, {"count": 4, "results": records}, {"spatialReference": {"wkid": 26912}, "features": esri}]
    for text in (*map(json.dumps, documents), lines):
        assert_is_sample(read_sites(upload(text)))


def test_packed_tables():
    text = saving.as_text().encode()
    assert_is_sample(read_sites(upload(gzip.compress(text))))
    assert_is_sample(read_sites(upload(zipped({"readme.txt": "Hello", "__MACOSX/._a.csv": "\0", "a.csv": text}))))
    with pytest.raises(InputError, match="archive inside an archive"):
        read_sites(upload(zipped({"a.csv": zipped({"a.csv": text})})))


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_of_several_layers_the_points_are_read(tmp_path, suffix):
    paths = [tmp_path / f"{name if suffix == '.shp' else 'grid'}{suffix}" for name in ("lines", "sites")]
    write_layer(paths[0], [shapely.LineString(saving.POSITIONS)], layer="lines")
    write_layer(paths[1], layer="sites")
    data = zipped(parts_of(paths[0]) | parts_of(paths[1]))
    assert_is_sample(read_sites(upload(data)))
    with pytest.raises(InputError, match="a line, not a point"):
        read_sites(upload(data), layer="lines")


@pytest.mark.parametrize("encoding", ["UTF-8", "CP1252"])
@pytest.mark.parametrize("stated", [True, False])
def test_a_shapefiles_encoding(tmp_path, encoding, stated):
    parts = parts_of(write_layer(tmp_path / "a.shp", encoding=encoding))
    assert_is_sample(read_sites(upload(zipped({n: data for n, data in parts.items() if stated or n != "a.cpg"}))))


def test_a_shapefile_that_lacks_a_part(tmp_path):
    parts = parts_of(write_layer(tmp_path / "a.shp", crs="EPSG:26912"))

    def without(lost):
        return upload(zipped({name: data for name, data in parts.items() if name != lost}))

    assert inspect_sites(without("a.prj")).error.choice == "crs"
    assert_is_sample(read_sites(without("a.prj"), crs=26912))
    with pytest.raises(InputError, match=r"lacks the shapefile's \.dbf"):
        read_sites(without("a.dbf"))
    with pytest.raises(InputError, match="zip it together"):
        read_sites(upload(parts["a.shp"]))
    for name in ("a.shp", "a.shx", "a.dbf"):
        with pytest.raises(InputError, match=r"cut short|damaged"):
            read_sites(upload(zipped(parts | {name: parts[name][:-8]})))


def test_a_design_file_gives_its_own_sites(tmp_path):
    sites = read_sites(upload(saving.as_text()))
    write_design(solve(Problem(sites, "NA", delta_km=500), method="sweep"), tmp_path / "design.geojson")
    assert read_sites(tmp_path / "design.geojson") == sites


def test_a_layer_cannot_be_chosen_where_there_are_none():
    assert inspect_sites(upload(saving.as_text()), layer="Sites").error.choice == "layer"
