"""Files as other programs export them."""

import io
import json
import sqlite3
import struct
import uuid
import zipfile
from contextlib import closing

import numpy as np
import openpyxl
import pyogrio.raw
import pytest
import shapely

from rdcmccc import InputError, Site, Sites, read_areas, read_hazards, read_lines, read_links, read_sites

CORNERS = {"Ash": (7.0, 46.0), "Beech": (7.2, 46.0), "Cork": (7.2, 46.1)}
SITES = Sites([Site(name, lat, lon) for name, (lon, lat) in CORNERS.items()])


def text(content):
    return io.BytesIO(content.encode())


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file


def positions(sites):
    return {site.name: (site.lon, site.lat) for site in sites}


def lengths(file, sites=SITES):
    return [round(link.length_km, 3) for link in read_links(file, sites).corridors]


@pytest.mark.parametrize(
    ("header", "km"),
    [
        (",From,,To,,\nLine,Name,Code,Name,Code,Length (km)", 30),
        ("Line,Substation 1,,Substation 2,,Length\n,Full name,Code,Full name,Code,km", 30),
        ("Line,From,Bay,To,Bay,Length\n,,,,,(mi)", 48.28),
        ("Circuits of 2026,,,,,\nLine,From,Bay,To,Bay,Length (km)", 30),
    ],
)
def test_a_header_of_two_rows_keeps_its_lengths(header, km):
    assert lengths(text(f"{header}\nL1,Ash,x,Beech,y,30\nL2,Beech,y,Cork,z,30\n")) == [km, km]


def test_a_first_row_of_words_stays_a_row():
    sites = Sites([Site("Cost Hill", 46, 7), Site("Length Lake", 46, 7.2), Site("Cork", 46.1, 7.2)])
    assert (
        len(read_links(text("from,to\nCost Hill,Length Lake\nLength Lake,Cork\nCork,Cost Hill\n"), sites).corridors)
        == 3
    )


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("place/type,place/coordinates", "Point,{};{}"),
        ("geometry.type,geometry.coordinates", 'Point,"[{}, {}]"'),
        ("type,coordinates", 'Point,"{},{}"'),
        ("geometry/type,geometry/coordinates/0,geometry/coordinates/1", "Point,{},{}"),
    ],
)
def test_flattened_geojson_has_longitude_first(titles, cells):
    rows = [f"{name},{cells.format(*at)}" for name, at in CORNERS.items()]
    assert positions(read_sites(text("\n".join([f"name,{titles}", *rows])))) == CORNERS


def test_rows_of_random_keys_are_no_header_and_a_key_for_the_whole_file_is_no_id():
    keys = [
        str(uuid.UUID(int=int(seed) << 64 | int(seed))) for seed in np.random.default_rng(1).integers(2**63, size=4)
    ]
    rows = [
        (keys[3], key, name, f"POINT ({x} {y})") for key, (name, (x, y)) in zip(keys, CORNERS.items(), strict=False)
    ]
    spans = [(keys[3], "Ash to Beech", *keys[:2], "LINESTRING (7.0 46.0, 7.2 46.0)")] * 3
    file = workbook(
        nodes=[("id", "nodes/0/id", "name", "location"), *rows], spans=[("id", "name", "start", "end", "route"), *spans]
    )
    sites = read_sites(file)
    assert list(sites.ids) == keys[:3] and len(read_lines(file, sites).stretches) == 1


def test_a_nearly_empty_column_is_not_the_name():
    assert (
        positions(read_sites(text("designation,name,lat,lon\n,Ash,46,7\n,Beech,46,7.2\nYard,Cork,46.1,7.2"))) == CORNERS
    )


def placemark(coordinates):
    return f"<Placemark><LineString><coordinates>{coordinates}</coordinates></LineString></Placemark>"


@pytest.mark.parametrize(
    "coordinates", ["7.0,46.0,0,7.1,46.0,0,7.2,46.0,0", "7.0,46.0,7.1,46.0,7.2,46.0", "7.0,46.0,410,7.2,46.0,455,"]
)
def test_kml_with_commas_alone_and_a_prefix_that_it_never_declares(coordinates):
    kml = f'<kml><Document xsi:schemaLocation="x"><atom:author/>{placemark(coordinates)}</Document></kml>'
    (stretch,) = read_lines(text(kml), SITES).stretches
    assert {stretch.start, stretch.end} == {"Ash", "Beech"} and max(lat for _, lat in stretch.path) < 46.001


def test_kml_keeps_its_outer_folders():
    def folder(name, line):
        return f"<Folder><name>{name}</name><Folder><name>220 kV</name>{placemark(line)}</Folder></Folder>"

    kml = f"<kml>{folder('In service', '7,46 7.2,46')}{folder('Planned', '7.2,46 7.2,46.1')}</kml>"
    assert any("Planned" in note for note in read_lines(text(kml), SITES).notes)
    kept = [len(read_lines(text(kml), SITES, where={"folder": name}).stretches) for name in ("In service", "220 kV")]
    assert kept == [1, 2]


@pytest.mark.parametrize("geometry", [True, False])
def test_overpass_gives_sites_and_lines_with_or_without_geometry(geometry):
    nodes = [
        {"type": "node", "id": at, "lon": lon, "lat": lat, "tags": {"name": name}}
        for at, (name, (lon, lat)) in enumerate(CORNERS.items())
    ]
    bend = {"type": "node", "id": 9, "lon": 7.1, "lat": 46.05}
    course = {"geometry": [nodes[0], bend, nodes[1]]} if geometry else {"nodes": [0, 9, 1]}
    file = text(json.dumps({"elements": [*nodes, bend, {"type": "way", "id": 1, "tags": {"power": "line"}, **course}]}))
    assert positions(read_sites(file)) == CORNERS
    (stretch,) = read_lines(file, SITES).stretches
    assert (7.1, 46.05) in stretch.path


@pytest.mark.parametrize("version", [2, 3])
def test_pandapowers_workbook(version):
    geo = [json.dumps(json.dumps({"coordinates": at, "type": "Point"})) for at in CORNERS.values()]
    rows = [(None, "name", "vn_kv", "type", "geo"), *((at, name, 110, "b", geo[at]) for at, name in enumerate(CORNERS))]
    sheets = {"bus": rows, "line": [(None, "from_bus", "to_bus", "length_km"), (0, 0, 1, 20), (1, 1, 2, 15)]}
    if version == 2:
        sheets["bus"] = [row[:4] for row in rows]
        sheets["bus_geodata"] = [(None, "x", "y"), *((at, *xy) for at, xy in enumerate(CORNERS.values()))]
    sites = read_sites(file := workbook(**sheets))
    assert positions(sites) == CORNERS and lengths(file, sites) == [20, 15]


def geopackage(path, layer, shapes, names):
    written = np.array(shapely.to_wkb(shapes), dtype=object)
    kind = shapes[0].geom_type
    pyogrio.raw.write(
        path,
        written,
        [np.array(names, dtype=object)],
        ["name"],
        layer=layer,
        geometry_type=kind,
        crs="EPSG:4326",
        SPATIAL_INDEX="NO",
    )
    return path


@pytest.fixture
def package(tmp_path):
    return geopackage(tmp_path / "grid.gpkg", "sites", list(map(shapely.Point, CORNERS.values())), list(CORNERS))


def test_a_geopackage_that_is_open_in_a_gis_is_read_with_its_latest_edits(package):
    with closing(sqlite3.connect(package, isolation_level=None)) as gis:
        gis.execute("PRAGMA journal_mode = WAL")
        gis.execute("UPDATE sites SET name = 'Alder' WHERE name = 'Ash'")
        with zipfile.ZipFile(zipped := io.BytesIO(), "w") as archive:
            for name in ("grid.gpkg", "grid.gpkg-wal"):
                archive.write(package.with_name(name), name)
        assert "Alder" in positions(read_sites(package)) and "Alder" in positions(read_sites(zipped))
        assert any("latest edits" in note for note in read_sites(io.BytesIO(package.read_bytes())).notes)


def test_a_layer_of_an_odd_kind_spoils_no_other(package):
    geopackage(package, "terrain", [shapely.box(7, 46, 8, 47)], ["hill"])
    with closing(sqlite3.connect(package, isolation_level=None)) as database:
        database.execute("UPDATE gpkg_geometry_columns SET geometry_type_name = 'TIN' WHERE table_name = 'terrain'")
    assert positions(read_sites(package)) == CORNERS
    with pytest.raises(InputError, match="'terrain' holds shapes of the kind TIN"):
        read_sites(package, layer="terrain")


def test_an_unclosed_ring_in_a_geopackage_is_refused(tmp_path):
    path = geopackage(tmp_path / "areas.gpkg", "areas", [shapely.box(7, 46, 8, 47)] * 2, ["Flood", "Fire"])
    assert list(read_hazards(path)) == ["Flood", "Fire"]
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        (blob,) = database.execute("SELECT geom FROM areas WHERE fid = 2").fetchone()
        database.execute("UPDATE areas SET geom = ? WHERE fid = 2", (blob[:-8] + struct.pack("<d", 46.5),))
    with pytest.raises(InputError, match="feature 2: the polygon is damaged or not closed"):
        read_areas(path)
