"""The limits, and that no reader follows a link. Each link here leads to a file that the test has made."""

import gzip
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pyproj
import pytest
import shapely

from rdcmccc import InputError, limits, read_design, read_sites
from rdcmccc.files.parsing.formats.geojson import parse_json
from rdcmccc.files.parsing.positions import crs
from rdcmccc.files.read.site_file import inspect_sites
from tests.files import saving
from tests.files.saving import HEADER, ROWS, assert_is_sample, notes_of, parts_of, upload, write_layer, zipped

TEXT = saving.as_text()
POINT = "<Placemark><name>{}</name><Point><coordinates>-112,33</coordinates></Point></Placemark>"


@pytest.fixture
def other(tmp_path):
    path = tmp_path / "other.csv"
    path.write_text("id,lat,lon\nelsewhere,33.5,-112.1\n")
    return path


@pytest.mark.parametrize(
    ("limit", "value"), [("MAX_FILE_BYTES", 100), ("MAX_ROWS", 3), ("MAX_COLUMNS", 2), ("MAX_CELLS", 10)]
)
def test_limits_hold_in_every_format(tmp_path, monkeypatch, limit, value):
    files = saving.every_format(tmp_path)
    monkeypatch.setattr(limits, limit, value)
    for content in files.values():
        with pytest.raises(InputError, match=r"the limit of .*; keep only"):
            read_sites(upload(content))


@pytest.mark.parametrize(
    ("content", "what"),
    [
        ("[" + "{}," * 3000, "rows"),
        ('{"features":[' + "0," * 3000, "rows"),
        ("{}\n" * 3000, "rows"),
        ('[{"a":[[' + "[]," * 3000, "corners or other elements"),
        ('[{"a":[[' + "0," * 9000, "cells"),
        ("[{" + '"a":0,' * 3000, "columns"),
        ('["' + "a" * 9000, "characters"),
        ('<kml xmlns:k="k">' + "<k:Placemark/>" * 1500, "rows"),
        ("<kml><a>" + "<b/>" * 3000, "corners or other elements"),
        ("<kml><Placemark>" + "<Data/>" * 1500, "columns"),
        (
            "<kml><coordinates>" + "0,0 " * 1100 + "</coordinates><coordinates>" + "0,0 " * 1100 + "</coordinates>",
            "corners",
        ),
        ('lat,lon\n"' + "\n" * 3000, "rows"),
        ('lat,lon\n"' + "a" * 9000, "characters"),
        ("id;wkt\n" + f"a;POLYGON(({'1 2,' * 500}\n" * 6, "corners"),
    ],
    ids=range(14),
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_limit_is_found_before_the_file_is_found_to_be_cut_short(monkeypatch, content, what, encoding):
    monkeypatch.setattr("rdcmccc.files.parsing.text.PIECE_BYTES", 200)
    small = {"ROWS": 1000, "COLUMNS": 1000, "ELEMENTS": 2000, "CELLS": 8000, "ROW_CHARACTERS": 8000}
    for limit, value in small.items():
        monkeypatch.setattr(limits, f"MAX_{limit}", value)
    with pytest.raises(InputError, match=rf"limit of [\d,]+ {what}"):
        read_sites(upload(gzip.compress(content.encode(encoding))))
    if content[0] in "[{":
        with pytest.raises(InputError, match=rf"limit of [\d,]+ {what}"):
            read_design(upload(content.encode(encoding)))


@pytest.mark.parametrize("size", [1, 2, 3, 7])
def test_marks_in_texts_of_json_are_not_counted_wherever_it_is_cut(monkeypatch, size):
    monkeypatch.setattr("rdcmccc.files.parsing.text.PIECE_BYTES", size)
    monkeypatch.setattr(limits, "MAX_ELEMENTS", 2)
    value = ["\\", '"[[[', '\\"{{{é', []]
    assert parse_json(json.dumps(value, ensure_ascii=False).encode(), "a.json") == value
    with pytest.raises(InputError, match="limit of 2 corners"):
        parse_json(json.dumps([*value, []]).encode(), "a.json")


def test_cells_that_pad_a_workbook_are_counted():
    parts = saving.unzipped(saving.workbook({"Sites": [HEADER, *ROWS]}))

    def padded(count):
        rows = "".join(f'<row r="{n}"><c r="XFD{n}" s="0"/></row>' for n in range(10, 10 + count))
        sheet = parts["xl/worksheets/sheet1.xml"].replace(b"</sheetData>", f"{rows}</sheetData>".encode())
        return upload(zipped(parts | {"xl/worksheets/sheet1.xml": sheet}))

    assert_is_sample(read_sites(padded(3)))
    with pytest.raises(InputError, match="40,000,000 cells, counting the empty ones"):
        read_sites(padded(2500))


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_the_corners_of_a_layer_are_counted(tmp_path, monkeypatch, suffix):
    path = write_layer(tmp_path / f"a{suffix}", [shapely.Point(-112, 33).buffer(0.001, 100)] * 3)
    monkeypatch.setattr(limits, "MAX_ELEMENTS", 1300)
    assert read_sites(path)
    monkeypatch.setattr(limits, "MAX_ELEMENTS", 1100)
    with pytest.raises(InputError, match="limit of 1,100 corners"):
        read_sites(path)


def test_a_file_too_large_is_refused_unread(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 200 MB"):
        read_sites(tmp_path / "large.csv")


def test_limits_of_archives(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    monkeypatch.setattr(limits, "MAX_ARCHIVE_FILES", 20)
    for data in (zipped({"a.csv": TEXT * 10}), gzip.compress(TEXT.encode() * 10), saving.workbook({"a": ROWS})):
        with pytest.raises(InputError, match="unpacks to more than"):
            read_sites(upload(data))
    with pytest.raises(InputError, match="limit of 20 files"):
        read_sites(upload(zipped({f"{number}.csv": "" for number in range(21)})))


def test_the_limit_on_nesting():
    deepest = "[" * limits.MAX_NESTING + '"\\\\", "\\"[[[["' + "]" * limits.MAX_NESTING
    assert parse_json(deepest.encode(), "a.json")
    for text in (f"[{deepest}]", '{"a":' * 100_000, "<kml>" + "<Folder>" * 100_000):
        with pytest.raises(InputError, match="nested deeper than the limit"):
            read_sites(upload(text))


@pytest.mark.parametrize("cell", ["GEOMETRYCOLLECTION(" * 50_000, "010700000001000000" * 50_000], ids=["WKT", "WKB"])
def test_deeply_nested_shapes_are_left_out(cell):
    assert "row 3" in notes_of(read_sites(upload(f"id,wkt\na,POINT(-112 33)\nb,{cell}\n")))


def test_the_docs_state_every_limit():
    page = (Path(__file__).parents[3] / "docs" / "files.md").read_text(encoding="utf-8")
    for name in (name for name in vars(limits) if name.startswith("MAX_")):
        value = getattr(limits, name)
        assert f"| {value // 10**6} MB" in page if name.endswith("BYTES") else f"| {value:,}" in page


@pytest.mark.parametrize("suffix", [".vrt", ".csv", ".geojson", ".gpkg", ".shp", ".kml", ".xlsx"])
def test_a_virtual_layer_is_not_followed_under_any_suffix(tmp_path, other, suffix):
    layer = f'<OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
    vrt = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>".encode()
    parts = parts_of(write_layer(tmp_path / "a.shp"))
    for content in (vrt, b"\0\0\x27\x0a" + vrt, b"SQLite format 3\0" + vrt):
        (tmp_path / f"b{suffix}").write_bytes(content)
        archive = zipped(parts | {"a.shp": content} if suffix == ".shp" else {f"a{suffix}": content})
        for source in (tmp_path / f"b{suffix}", upload(archive)):
            with pytest.raises(InputError):
                read_sites(source)


def test_a_network_link_is_not_followed(tmp_path):
    (tmp_path / "other.kml").write_text(f"<kml>{POINT.format('elsewhere')}</kml>")
    link = f"<NetworkLink><Link><href>{tmp_path / 'other.kml'}</href></Link></NetworkLink>"
    sites = read_sites(upload(f"<kml><Document>{link}{POINT.format('here')}</Document></kml>"))
    assert sites.ids == ("here",) and "1 network link, never followed" in notes_of(sites)
    with pytest.raises(InputError, match=r"lists no sites.*network link"):
        read_sites(upload(f"<kml>{link}</kml>"))


def test_xml_entities_are_refused(other):
    declaration = f'<!DOCTYPE kml [<!ENTITY e SYSTEM "{other.as_uri()}">]>'
    with pytest.raises(InputError, match="entities"):
        read_sites(upload(f"{declaration}<kml>{POINT.format('&e;')}</kml>"))
    parts = saving.unzipped(saving.workbook({"Sites": [HEADER, *ROWS]}))
    for name in parts:
        if b"Alder Creek" in parts[name]:
            body = parts[name].split(b"?>")[-1].replace(b"Alder Creek", b"&e;")
            with pytest.raises(InputError, match="damaged"):
                read_sites(upload(zipped(parts | {name: declaration.encode() + body})))
            return
    pytest.fail("The name is in no part of the workbook.")


def test_a_formula_does_not_open_another_workbook(tmp_path):
    (tmp_path / "other.xlsx").write_bytes(saving.workbook({"S": [["elsewhere"]]}))
    row = ["a", f"='{tmp_path}/[other.xlsx]S'!A1", 33.5, -112.1]
    assert read_sites(upload(saving.workbook({"Sites": [HEADER, row]})))["a"].name == ""


def test_a_crs_that_is_a_link_is_not_followed(tmp_path):
    (tmp_path / "utm.wkt").write_text(pyproj.CRS(26912).to_wkt())
    link = {"type": "link", "properties": {"href": (tmp_path / "utm.wkt").as_uri(), "type": "ogcwkt"}}
    text = saving.sample_geojson(saving.projected, crs=link)
    assert inspect_sites(upload(text)).error.choice == "crs"
    assert_is_sample(read_sites(upload(text), crs=26912))


@pytest.mark.parametrize("option", ["+nadgrids={}", "+geoidgrids={}", "+init={}:1"])
def test_a_crs_may_not_name_a_file(other, option):
    named = {"type": "name", "properties": {"name": "+proj=utm +zone=12 " + option.format(other)}}
    with pytest.raises(InputError, match="refers to another file"):
        read_sites(upload(saving.sample_geojson(saving.projected, crs=named)))


def test_proj_is_offline_while_it_transforms(monkeypatch):
    switch, seen, real = [True], [], pyproj.Transformer.from_crs
    text = saving.with_positions(["x", "y"], lambda lat, lon: saving.projected(lon, lat))
    monkeypatch.setattr(crs.network, "is_network_enabled", lambda: switch[-1])
    monkeypatch.setattr(crs.network, "set_network_enabled", switch.append)
    monkeypatch.setattr(crs.Transformer, "from_crs", lambda *a, **k: seen.append(switch[-1]) or real(*a, **k))
    read_sites(upload(text), crs=26912)
    assert set(seen) == {False} and switch[-1] is True


@pytest.mark.parametrize("kind", ["view", "virtual table"])
def test_a_geopackages_views_and_virtual_tables_are_not_run(tmp_path, other, kind):
    path = write_layer(tmp_path / "sites.gpkg")
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("INSERT INTO gpkg_contents (table_name, data_type) VALUES ('linked', 'attributes')")
        if kind == "view":
            database.execute("CREATE VIEW linked AS SELECT 'elsewhere' AS id, 33.5 AS lat, -112.1 AS lon")
        else:
            database.execute("PRAGMA writable_schema = ON")
            sql = f"CREATE VIRTUAL TABLE linked USING VirtualOGR('{other}')"
            database.execute("INSERT INTO sqlite_master VALUES ('table', 'linked', 'linked', 0, ?)", (sql,))
    before = path.read_bytes()
    found = inspect_sites(path)
    assert_is_sample(found.sites)
    assert found.layers == ("sites",) and "linked" in notes_of(found.sites) and path.read_bytes() == before


def test_paths_in_an_archive_lead_nowhere(tmp_path):
    parts = parts_of(write_layer(tmp_path / "a.shp"))
    target = tmp_path / "target"
    target.mkdir()
    for prefix in (f"{target}/", f"../../../../../..{target}/"):
        assert_is_sample(read_sites(upload(zipped({prefix + name: data for name, data in parts.items()}))))
    assert not list(target.iterdir())


def test_gdals_own_kinds_of_path_are_no_files(tmp_path):
    (tmp_path / "a.zip").write_bytes(zipped({"a.csv": TEXT}))
    for path in (f"/vsizip/{tmp_path}/a.zip/a.csv", (tmp_path / "a.zip").as_uri()):
        with pytest.raises(InputError, match="There is no file"):
            read_sites(path)
