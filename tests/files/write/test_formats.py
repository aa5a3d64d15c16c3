import csv
import html
import io
import json
import re
import shutil
import subprocess
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import openpyxl
import pyogrio
import pyogrio.raw
import pytest
import shapely
from pyproj import Geod

from rdcmccc import InputError, LinkOptions, Problem, Site, Sites, write_design
from rdcmccc.files.export import FORMATS, export_bytes
from rdcmccc.files.write.csv_export import table_csv
from tests.analysis.designs import along_design, double_circuit
from tests.files import designs
from tests.plan.designs import box, whole_programme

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
    assert book.sheetnames == ["Summary", "Materials", "Sections", "Circuits", "Equipment", "Rings", "Links", "PMUs"]
    summary = dict(book["Summary"].values)
    assert (summary["Cost (USD)"], summary["Lower bound (USD)"]) == pytest.approx((design.cost, 1e6))
    *rings, total = (row[3] for row in list(book["Rings"].values)[1:])
    assert sum(rings) == pytest.approx(total) == pytest.approx(design.cost)
    assert (book["Links"].max_row, book["PMUs"].max_row) == (5, 3)


def test_workbook_text_stays_text():
    book = sheets_of(designs.with_awkward_names())
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value is not None]
    formulas = {cell.parent.title for cell in cells if cell.data_type == "f"}
    assert {cell.data_type for cell in cells} == {"s", "n", "f"} and formulas == {"Summary", "Materials"}
    assert all(re.match(r"=(B\d|SUM(IF)?\([EG]2|Materials!)", cell.value) for cell in cells if cell.data_type == "f")
    assert [row[0] for row in list(book["PMUs"].values)[1:]] == designs.AWKWARD[1:]


@pytest.mark.parametrize("example", ["with_every_option", "with_awkward_names", "across_the_antimeridian"])
def test_gdal_reads_the_kml(example, tmp_path):
    design = getattr(designs, example)()
    (path,) = write_design(design, tmp_path / "design.kml")
    assert list(pyogrio.list_layers(path)[:, 0]) == [
        "Sites",
        "Links",
        "Sections",
        *["Regenerators"] * (example == "across_the_antimeridian"),
    ]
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
    for seed in range(12):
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
    assert links == [("", "0"), ("0 to 1", "2"), ("0 to 2", "2")]
    book = sheets_of(design)
    assert dict(book["Summary"].values)["Exposure"] == design.exposure.text
    assert list(book["Exposure"].values)[1][3:] == ("side by side", "0 to 1; 0 to 2", "1, 2")


def test_kml_holds_splices_exposure_the_backup_center_and_the_choices():
    flat = along_design(27)  # its x and y serve as degrees
    design = replace(flat, problem=replace(flat.problem, sites=Sites(flat.problem.sites)))
    root = ElementTree.fromstring(export_bytes(design, "kml"))
    counts = {folder[0].text: len(folder.findall(f"{KML}Placemark")) for folder in root.iter(f"{KML}Folder")}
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


def test_a_plan_has_more_tables_and_nobody_vanishes(tmp_path):
    plan = whole_programme()
    tables = {path.stem: rows_of(path.read_bytes()) for path in write_design(plan, tmp_path / "p.csv")}
    assert list(tables)[:6] == ["p", "p-rings", "p-pmus", "p-materials", "p-years", "p-sections"]
    assert {row["PMU"]: row["State"] for row in tables["p-pmus"]} == {"T": "eased", "C": "served", "I": "not served"}
    assert [(row["Class"], row["Asked"], row["Served"]) for row in tables["p-classes"]] == [
        ("Protection", "1", "1"),
        ("Displays", "2", "1"),
    ]
    assert [tables["p-pmus"][0][title] for title in ("Route 1", "Route 1 by name")] == ["T → s1 → B → A", "T → B → A"]
    assert [row["PMU"] for row in tables["p-shortfalls"]] == ["I", "T"]
    assert sum(float(row["Sum (USD)"]) for row in tables["p-materials"]) == pytest.approx(plan.materials.total)
    assert sum(float(row["Cost (USD)"]) for row in tables["p-sections"]) == pytest.approx(plan.design.cost)
    assert not re.search(r"\bs[12]\b(?!')", str([tables[f"p-{name}"] for name in ("circuits", "equipment")]))


def test_the_workbook_saves_the_values_of_its_formulas():
    plan = whole_programme(length_unit="mi")
    book = openpyxl.load_workbook(io.BytesIO(export_bytes(plan, "xlsx")), data_only=True)
    summary, (*items, links, equipment, total) = dict(book["Summary"].values), list(book["Materials"].values)[1:]
    assert [row[4] for row in items] == pytest.approx([row[1] * row[3] for row in items])
    assert (links[4], links[4] + equipment[4]) == pytest.approx((plan.design.cost, total[4]))
    assert summary["Total with equipment (USD)"] == pytest.approx(plan.materials.total)
    assert summary["Served"] == "2 of 3 PMUs served, 1 with fewer routes than asked"
    assert "Length (mi)" in next(book["Sections"].values) and "Length (km)" in next(book["Links"].values)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_libreoffice_works_out_the_total_from_another_price(tmp_path):
    plan = whole_programme()
    book = sheets_of(plan)
    huts = next(row for row in book["Materials"].iter_rows() if row[0].value == "Huts")
    huts[3].value += 1_000
    book.save(tmp_path / "changed.xlsx")  # with no saved values, so that all must be worked out
    write_design(plan, tmp_path / "plain.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [
        "soffice",
        profile,
        "--headless",
        "--convert-to",
        "xlsx",
        "--outdir",
        "out",
        "plain.xlsx",
        "changed.xlsx",
    ]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=300)
    for name, more in (("plain", 0), ("changed", 1_000 * huts[1].value)):
        book = openpyxl.load_workbook(tmp_path / "out" / f"{name}.xlsx", data_only=True)
        assert dict(book["Summary"].values)["Total with equipment (USD)"] == pytest.approx(plan.materials.total + more)
        assert list(book["Materials"].values)[-3][4] == pytest.approx(plan.design.cost)


def test_gdal_reads_a_whole_plan_back(tmp_path):
    plan, geod = whole_programme(), Geod(ellps="WGS84")
    (kml,), (geojson,) = write_design(plan, tmp_path / "plan.kml"), write_design(plan, tmp_path / "plan.geojson")
    counts = {name: pyogrio.read_info(kml, layer=name)["features"] for name in pyogrio.list_layers(kml)[:, 0]}
    assert (counts["Sites"], counts["Sections"], counts["Regenerators"], counts["Hazards"]) == (
        6,
        6,
        len(plan.equipment.huts),
        1,
    )
    sections = shapely.from_wkb(pyogrio.raw.read(kml, layer="Sections")[2])
    assert sum(map(geod.geometry_length, sections)) / 1000 == pytest.approx(plan.design.length_km)
    meta, _, links, columns = pyogrio.raw.read(geojson, where="kind = 'link'")
    assert sum(map(geod.geometry_length, shapely.from_wkb(links))) / 1000 == pytest.approx(plan.design.length_km)
    assert sorted(columns[list(meta["fields"]).index("stage")]) == sorted(plan.stages.year_of.values())
    assert "unserved: it has no route" in kml.read_text(encoding="utf-8")


def test_a_long_straight_link_is_drawn_clear_of_the_area_that_it_clears():
    area = box(-111.05, 44.99, -110.95, 45.002)  # on the parallel between the sites, which the link passes to the north
    sites = Sites([Site("w", 45, -112), Site("e", 45, -110)])
    problem = Problem(sites, "w", ["e"], delta_km=999, faults=0, link_options=LinkOptions(no_go=[area]))
    design = designs.along(problem, {"e": [["e", "w"]]})
    features = json.loads(export_bytes(design, "geojson"))["features"]
    drawn = [one["geometry"]["coordinates"] for one in features if one["properties"]["kind"] == "link"]
    for line in ElementTree.fromstring(export_bytes(design, "kml")).iter(f"{KML}LineString"):
        drawn.append([tuple(map(float, spot.split(","))) for spot in line.find(f"{KML}coordinates").text.split()])
    assert len(drawn) == 3 and not any(
        shapely.LineString(line).intersects(shapely.Polygon(area.outline)) for line in drawn
    )


def test_a_name_that_looks_like_rich_text_stays_text():
    sites = Sites([Site("a", 45, 7), Site("b", 45, 7.1, "<r>&</r>")])
    design = designs.along(Problem(sites, "a", ["b"], delta_km=99, faults=0), {"b": [["b", "a"]]})
    assert list(sheets_of(design)["PMUs"].values)[1][1] == "<r>&</r>"
