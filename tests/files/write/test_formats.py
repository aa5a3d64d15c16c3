import csv
import html
import io
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import openpyxl
import pyogrio
import pyogrio.raw
import pytest
import shapely
from openpyxl.utils.escape import unescape
from pyproj import Geod

from rdcmccc import InputError, Sites, write_design
from rdcmccc.files.export import FORMATS, export_bytes
from rdcmccc.files.write.csv_export import table_csv
from tests.analysis.designs import along_design, double_circuit
from tests.files import designs

KML = "{http://www.opengis.net/kml/2.2}"


def rows_of(data):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline="")))


def sheets_of(design):
    return openpyxl.load_workbook(io.BytesIO(export_bytes(design, "xlsx")))


def test_csv_is_three_tables_that_add_up(tmp_path):
    design = designs.with_every_option()
    written = write_design(design, tmp_path / "plan.csv")
    assert [path.name for path in written] == ["plan.csv", "plan-rings.csv", "plan-pmus.csv"]
    links, rings, pmus = (rows_of(path.read_bytes()) for path in written)
    for rows in (links, rings):
        assert sum(float(row["Cost (USD)"]) for row in rows) == pytest.approx(design.cost)
    margin = 2 - (design.length_km * 0.005 + 4 * 0.2)
    assert {row["PMU"]: float(row["Margin (ms)"]) for row in pmus} == pytest.approx({"007": margin, "c": margin})
    with zipfile.ZipFile(*write_design(design, tmp_path / "plan.zip")) as archive:
        assert [rows_of(archive.read(f"{name}.csv")) for name in ("links", "rings", "pmus")] == [links, rings, pmus]


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", "\r=1", " =1", "＝1", "-", "-1\n=1"])
def test_csv_text_never_becomes_a_formula(text):
    assert rows_of(table_csv([{text: text}])) == [{f"'{text}": f"'{text}"}]


def test_csv_leaves_other_cells_as_they_are():
    rows = [{"a": "007", "b": -2.5, "c": "-17"}, {"a": 'x, "y"\nz', "d": None, "b": 3}]
    assert rows_of(table_csv(rows)) == [
        {"a": "007", "b": "-2.5", "c": "-17", "d": ""},
        {"a": 'x, "y"\nz', "b": "3", "c": "", "d": ""},
    ]
    assert rows_of(table_csv([])) == []


def test_the_workbook_adds_up():
    design = designs.with_every_option()
    book = sheets_of(design)
    assert book.sheetnames == ["Summary", "Rings", "Links", "PMUs"]
    summary = dict(book["Summary"].values)
    assert (summary["Cost (USD)"], summary["Lower bound (USD)"]) == pytest.approx((design.cost, 1e6))
    *rings, total = (row[3] for row in list(book["Rings"].values)[1:])
    assert sum(rings) == pytest.approx(total) == pytest.approx(design.cost)
    assert (book["Links"].max_row, book["PMUs"].max_row) == (5, 3)


def test_workbook_text_stays_text():
    book = sheets_of(designs.with_awkward_names())
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value is not None]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert [unescape(row[0]) for row in list(book["PMUs"].values)[1:]] == designs.AWKWARD[1:]


@pytest.mark.parametrize("example", ["with_every_option", "with_awkward_names", "across_the_antimeridian"])
def test_gdal_reads_the_kml(example, tmp_path):
    design = getattr(designs, example)()
    (path,) = write_design(design, tmp_path / "design.kml")
    assert list(pyogrio.list_layers(path)[:, 0]) == ["Sites", "Links"]
    used = [site for site in design.problem.sites if design.role(site.id) != "unused"]
    meta, _, points, columns = pyogrio.raw.read(path, layer="Sites")
    assert list(columns[list(meta["fields"]).index("Name")]) == [site.name or site.id for site in used]
    assert shapely.get_coordinates(shapely.from_wkb(points)).ravel() == pytest.approx(
        [degrees for site in used for degrees in (site.lon, site.lat)]
    )
    lines = shapely.from_wkb(pyogrio.raw.read(path, layer="Links")[2])
    assert len(lines) == len(design.links) and all(line.length < 3 for line in lines)
    if example != "with_every_option":  # whose lengths are listed, or have a detour
        drawn_km = sum(map(Geod(ellps="WGS84").geometry_length, lines)) / 1000
        assert drawn_km == pytest.approx(design.length_km, rel=1e-4)


def test_kml_balloons_show_names_as_text():
    root = ElementTree.fromstring(export_bytes(designs.with_awkward_names(), "kml"))
    balloons = [element.text for element in root.iter(f"{KML}description")]
    assert not any(mark in balloon.replace("<br/>", "") for balloon in balloons for mark in "<>$")
    assert set(designs.AWKWARD) <= {html.unescape(balloon.split("<br/>")[0]) for balloon in balloons}
    styles = {f"#{style.get('id')}" for style in root.iter(f"{KML}Style")}
    assert {url.text for url in root.iter(f"{KML}styleUrl")} <= styles


@pytest.mark.slow
def test_seeded_designs_export_in_every_format():
    for seed in range(25):
        design = designs.seeded(seed)
        assert sheets_of(design)["Links"].max_row == len(design.links) + 1
        assert len(rows_of(zipfile.ZipFile(io.BytesIO(export_bytes(design, "csv"))).read("pmus.csv"))) == 2
        if not design.problem.sites.planar:
            assert ElementTree.fromstring(export_bytes(design, "kml")).tag == f"{KML}kml"


def test_tables_count_exposure_and_name_what_one_cut_takes():
    design = double_circuit()
    archive = zipfile.ZipFile(io.BytesIO(export_bytes(design, "csv")))
    exposed_km = [float(row["Exposed (km)"]) for row in rows_of(archive.read("pmus.csv"))]
    assert exposed_km == pytest.approx([5.5, 5.5], abs=0.15)
    links = sorted((row["Cut together with"], row["PMUs exposed"]) for row in rows_of(archive.read("links.csv")))
    assert links == [("", "0"), ("0 – 1", "2"), ("0 – 2", "2")]
    book = sheets_of(design)
    assert dict(book["Summary"].values)["Exposure"] == design.exposure.text
    assert list(book["Exposure"].values)[1][3:] == ("side by side", "0 – 1; 0 – 2", "1, 2")


def test_kml_holds_splices_exposure_the_backup_center_and_the_choices():
    flat = along_design(27)  # its x and y serve as degrees
    design = replace(flat, problem=replace(flat.problem, sites=Sites(flat.problem.sites)))
    root = ElementTree.fromstring(export_bytes(design, "kml"))
    counts = {folder[0].text: len(folder) - 1 for folder in root.iter(f"{KML}Folder")}
    assert (counts["Splices"], counts["Exposure"]) == (len(design.splices), len(design.exposure.stretches))
    assert "#backup_center" in {url.text for url in root.iter(f"{KML}styleUrl")}
    assert "Required links: " in next(root.iter(f"{KML}description")).text


def test_what_a_format_cannot_hold_is_refused(tmp_path):
    with pytest.raises(InputError, match="KML needs sites with a latitude"):
        write_design(designs.from_matrices(), tmp_path / "design.kml")
    for suffix in {".csv", *(format.suffix for format in FORMATS.values())} - {".geojson"}:
        with pytest.raises(InputError, match="no design to export"):
            write_design(designs.infeasible(), tmp_path / f"design{suffix}")
    with pytest.raises(InputError, match=r"end it in one of \.geojson"):
        write_design(designs.with_every_option(), tmp_path / "design.shp")
    assert list(tmp_path.iterdir()) == []
