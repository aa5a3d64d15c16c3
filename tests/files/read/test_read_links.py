"""Links from tables, from drawn lines and from an earlier design, and no-go areas."""

import random
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import shapely
from pyproj import Geod

from rdcmccc import (
    Corridor,
    InputError,
    LinkOptions,
    Problem,
    Site,
    Sites,
    read_areas,
    read_links,
    read_sites,
    solve,
    write_design,
)
from rdcmccc.files.design_file import design_bytes
from rdcmccc.files.read.area_file import inspect_areas
from tests.files import saving
from tests.files.saving import feature, geojson, notes_of, upload

A, B, C, D = (-112.0, 33.0), (-111.9, 33.0), (-111.9, 33.1), (-112.0, 33.1)
NAMES = {"007": ("Alder", A), "b": ("Peña", B), "c": ("Tap", C), "d": ("Tap", D)}
SITES = Sites(Site(site, lat, lon, name) for site, (name, (lon, lat)) in NAMES.items())
SOUTH = SITES.within(32, -113, 33.05, -111)
MIDDLE = (-111.95, 33.02)
GEOD = Geod(ellps="WGS84")


def links(content, sites=SITES, **options):
    return read_links(upload(content, "links.csv"), sites, **options)


def lines(*drawn, **options):
    return links(geojson([feature("LineString", line) for line in drawn]), **options)


def moved(position, metres):
    return GEOD.fwd(*position, 0, metres)[:2]


def pairs(found):
    return [(corridor.start, corridor.end) for corridor in found.corridors]


@pytest.mark.parametrize(
    "titles",
    [
        "from;to;length_km;cost",
        "From Substation;To Substation;Route length (km);Cost (USD)",
        "fbus;tbus;km;capex",
        "SUB_1;SUB_2;Distance;Price",
        "Site A;Site B;LengthKm;Cost",
        "Poste de départ;Poste d'arrivée;Longueur (km);Coût",
        "de;à;longueur;prix",
        "Origen;Destino;Longitud (km);Costo",
        "nom_subestacao_de;nom_subestacao_para;val_comprimento;custo",
        "Von;Nach;Leitungslänge;Kosten",
    ],
)
def test_tables_in_five_languages(titles):
    found = links(f"Lines, 2024\n\n{titles}\nALDER;pena;9,5;1.200,50\n7;c;15;\n")
    assert found.corridors == (Corridor("007", "b", 9.5, 1200.5), Corridor("007", "c", 15))


def test_repeated_pairs_are_all_kept():
    assert [c.length_km for c in links("from,to,length_km\nb,c,12\nc,b,11\nb,c,12\n").corridors] == [12, 11, 12]


@pytest.mark.parametrize(
    ("title", "cell", "km"),
    [
        ("length_m", "9,500", 9.5),
        ("Miles", "10", 16.09344),
        ("length", "10 mi", 16.09344),
        ("km", "9,500", 9.5),
        ("km", "0", 0),
    ],
)
def test_units_of_length(title, cell, km):
    assert links(f"from;to;{title}\n007;b;{cell}\n").corridors[0].length_km == pytest.approx(km)


def test_lengths_in_an_unnamed_unit_are_pointed_out():
    assert "name their unit" in notes_of(links("from,to,length\n007,b,9500\n"))


def test_costs():
    text = 'from,to,length_km,{}\n007,b,10,"$12,000"\nb,c,10,"12,000"\nc,d,10,12.125\n'
    assert [corridor.cost for corridor in links(text.format("cost")).corridors] == [12_000, 12_000, 12.125]
    assert links(text.format("cost per km")).corridors[0].cost == 120_000
    with pytest.raises(InputError, match=r"row 2: '12\.000' in 'cost' could be 12 or 12000"):
        links("from;to;cost\n007;b;12.000\n")


def test_text_with_decimal_commas_beside_true_numbers_in_a_workbook():
    rows = [["from", "to", "length_km", "cost"], ["007", "b", "9,125", "402.500"], ["b", "c", 11.125, "1.000,5"]]
    found = links(saving.workbook({"Lines": rows})).corridors
    assert [(corridor.length_km, corridor.cost) for corridor in found] == [(9.125, 402_500), (11.125, 1000.5)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,length_km\n007,b,1\nb,c,-3\n", "row 3: '-3' in 'length_km' is negative"),
        ("from,to,length_km\n007,b,far\n", "row 2: 'far'"),
        ("from,to,cost\n007,b,5k\n", "row 2: '5k'"),
        ("from,to\n007,tap\n", r"row 2: 2 sites are called 'tap'.*Tap \(c\), Tap \(d\)"),
        ("007,b\nb,c\n", "no header"),
        ("line,kv\nL1,230\n", "no columns for each link's two sites"),
        ("from,to\n", "lists no links"),
        ("from,to\nx,y\n", "no link between two of the sites"),
    ],
)
def test_faults_in_a_table_name_their_place(text, message):
    with pytest.raises(InputError, match=message):
        links(text)


def test_columns_are_found_by_their_values_or_chosen():
    assert pairs(links("one,two,kv\n007,b,230\n")) == [("007", "b")]
    columns = {"from": "q", "to": "p", "length": "r", "cost": ""}
    assert links("p,q,r,cost\n007,b,9,5\n", columns=columns).corridors == (Corridor("b", "007", 9),)


def test_links_out_of_the_study_area_are_listed_and_a_typo_is_refused():
    text = "from,to\n007,b\nb,c\nc,d\nb,b\n"
    for found in (links(text, SOUTH, all_sites=SITES), links(text, SOUTH)):
        assert pairs(found) == [("007", "b")] and [item.row for item in found.left_out] == [3, 4, 5]
        assert "rows 3, 4" in notes_of(found)
    with pytest.raises(InputError, match=r"row 6: No site .* 'Aldre'; did you mean Alder \(007\)"):
        links(text + "Aldre,b\n", SOUTH, all_sites=SITES)
    assert "row 6: No site has the id or name 'Aldre'; did you mean" in notes_of(links(text + "Aldre,b\n"))


def test_a_table_of_a_wider_area_than_the_site_file_is_usable():
    found = links("from,to\n007,b\nb,c\nc,d\n", SOUTH, all_sites=SOUTH)
    assert pairs(found) == [("007", "b")] and "rows 3, 4" in notes_of(found)


def test_a_path_runs_from_site_to_site():
    start, end = moved(B, 60), moved(A, 90)
    assert lines([start, MIDDLE, end]).corridors == (Corridor("b", "007", path=(B, start, MIDDLE, end, A)),)


def test_what_does_not_snap_is_reported():
    drawn = [A, B], [B, moved(C, 150)], [A, moved(A, 20)]
    found = lines(*drawn)
    (end,) = found.unsnapped
    assert (end.row, end.nearest, (end.lon, end.lat)) == (2, "c", moved(C, 150))
    assert end.distance_m == pytest.approx(150) and "150 m from Tap (c)" in notes_of(found)
    assert [item.row for item in found.left_out] == [2, 3]
    assert pairs(lines(*drawn, snap_m=151)) == [("007", "b"), ("b", "c")]


@pytest.mark.parametrize("seed", range(8))
def test_parts_are_joined_whatever_their_order_and_direction(seed):
    generator = random.Random(seed)
    course = [A, *((-112 + step / 60, 33 + generator.uniform(0.01, 0.02)) for step in range(1, 6)), B]
    parts = [list(part)[:: generator.choice((1, -1))] for part in pairwise(course)]
    generator.shuffle(parts)
    for found in (links(geojson([feature("MultiLineString", parts)])), lines(*parts)):
        (corridor,) = found.corridors
        assert list(corridor.path) == (course if corridor.start == "007" else course[::-1])
        assert not found.notes


def test_a_gap_is_bridged_within_a_feature_only():
    parts = [[A, MIDDLE], [moved(MIDDLE, 30), B]]
    assert pairs(links(geojson([feature("MultiLineString", parts)]))) == [("007", "b")]
    assert len(lines(*parts, [C, D]).unsnapped) == 2


def test_a_line_through_a_site_gives_two_links_that_share_its_cost():
    found = links(geojson([feature("MultiLineString", [[A, B], [B, C]], cost=1000, Shape_Length=5)]))
    first, second = GEOD.inv(*A, *B)[2], GEOD.inv(*B, *C)[2]
    assert pairs(found) == [("007", "b"), ("b", "c")] and found.corridors[0].length_km is None
    assert [c.cost for c in found.corridors] == pytest.approx([1000 * m / (first + second) for m in (first, second)])


def test_a_tee_with_no_site_joins_nothing():
    found = lines([A, MIDDLE], [MIDDLE, B], [MIDDLE, C], [C, D])
    assert pairs(found) == [("c", "d")] and [(end.lon, end.lat) for end in found.unsnapped] == [MIDDLE]


def test_lines_out_of_the_study_area_are_not_unsnapped():
    found = lines([A, B], [B, C], sites=SOUTH, all_sites=SITES)
    assert not found.unsnapped and "outside the study area: feature 2" in notes_of(found)


def test_lines_that_name_their_sites():
    short, ends = moved(A, 500), {"from": "007", "to": "b"}
    drawn = [
        feature("LineString", [B, MIDDLE, short], length=9999, **ends),
        feature("MultiLineString", [[B, MIDDLE], [A, MIDDLE]], **ends),
        feature("MultiLineString", [[A, MIDDLE], [C, B]], **ends),
    ]
    found = links(geojson(drawn))
    assert found.corridors == tuple(Corridor("007", "b", path=p) for p in ((A, short, MIDDLE, B), (A, MIDDLE, B), ()))
    assert "sites they name: feature 1" in notes_of(found) and "drawn straight: feature 3" in notes_of(found)
    assert links(geojson(drawn), columns={"from": ""}).unsnapped


def test_lines_across_the_antimeridian():
    sites = Sites([Site("w", -16.8, 179.9), Site("e", -16.8, -179.9)])
    parts = [[(179.9, -16.8), (180, -16.8)], [(-180, -16.8), (-179.9, -16.8)]]
    assert pairs(links(geojson([feature("MultiLineString", parts)]), sites)) == [("w", "e")]


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".kml", ".csv"])
def test_lines_in_other_formats(tmp_path, suffix):
    line = shapely.LineString([saving.projected(*position) for position in (A, MIDDLE, B)])
    path = tmp_path / f"lines{suffix}"
    if suffix == ".csv":
        path.write_text(f'name,WKT\nL1,"{line.wkt}"\n')
        with pytest.raises(InputError, match="names no CRS"):
            read_links(path, SITES)
    else:
        saving.write_layer(path, [line], crs="EPSG:26912")
    (corridor,) = read_links(path, SITES, crs="EPSG:26912" if suffix == ".csv" else "EPSG:3857").corridors
    assert shapely.LineString(corridor.path).hausdorff_distance(shapely.LineString([A, MIDDLE, B])) < 1e-6


@pytest.fixture
def phase_one(tmp_path):
    existing = [Corridor("007", "b", 12.5, path=(A, MIDDLE, B)), Corridor("c", "d", 500)]
    options = LinkOptions(existing=existing, detour=1.3)
    design = solve(Problem(SITES, "007", ["b", "c"], delta_km=100, link_options=options), method="ilp")
    write_design(design, tmp_path / "one.geojson")
    return design, tmp_path / "one.geojson"


def test_an_earlier_design_is_existing_fibre(phase_one):
    design, path = phase_one
    found = read_links(path, SITES)
    built = [Corridor(link.start, link.end, link.length_km, path=link.path) for link in design.links]
    assert found.corridors == (*built, Corridor("c", "d", 500))
    assert any(MIDDLE in corridor.path for corridor in found.corridors)
    assert solve(replace(design.problem, link_options=LinkOptions(existing=found.corridors)), method="ilp").cost == 0


def test_an_earlier_design_gives_each_of_its_parallel_links_once():
    existing = [Corridor("007", "b", 12), Corridor("b", "007", 14, path=(B, MIDDLE, A)), Corridor("007", "b", 500)]
    options = LinkOptions(corridors=[Corridor("007", "b", 11)], existing=existing, parallel_links=True)
    design = solve(Problem(SITES, "007", ["b"], delta_km=100, faults=2, link_options=options), method="exact")
    found = read_links(upload(design_bytes(design)), SITES)
    assert sorted(link.length_km for link in found.corridors) == pytest.approx([11, 12, 14, 500])
    assert [MIDDLE in link.path for link in found.corridors if link.path] == [True]


def test_an_earlier_design_along_lines_tells_of_its_forks():
    path = Path(__file__).parents[1] / "design_file" / "format_2" / "along_lines.geojson"
    found = read_links(path, read_sites(path))
    assert sorted(map(sorted, pairs(found))) == [["A", "B"], ["A", "D"], ["C", "D"]]
    assert "Left out 3 links at splices" in notes_of(found)


def test_an_earlier_design_is_matched_by_position(phase_one):
    _, path = phase_one
    renumbered = Sites(replace(site, id=new) for site, new in zip(SITES, ["b", "007", "x", "y"], strict=True))
    assert Corridor("b", "007", 12.5, path=(A, MIDDLE, B)) in read_links(path, renumbered).corridors
    assert "Left out 3 links" in notes_of(read_links(path, SOUTH))


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".shp", ".kml", ".csv"])
def test_areas_keep_their_parts_and_holes(tmp_path, suffix):
    drawn = shapely.MultiPolygon(
        [shapely.box(*A, *C) - shapely.box(*MIDDLE, -111.92, 33.05), shapely.box(-113, 34, -112.9, 34.1)]
    )
    path = tmp_path / f"areas{suffix}"
    if suffix == ".csv":
        path.write_text(f'wkt\n"{drawn.wkt}"\n')
    else:
        in_utm = shapely.transform(drawn, lambda xy: np.column_stack(saving.projected(*xy.T)))
        saving.write_layer(path, [in_utm], crs="EPSG:26912")
    found = shapely.MultiPolygon([shapely.Polygon(area.outline, area.holes) for area in read_areas(path)])
    assert found.symmetric_difference(drawn).area < 1e-7


def test_areas_pass_over_points_but_not_a_damaged_polygon():
    point, fence = feature("Point", A), feature("LineString", [A, B, C, A])
    found = inspect_areas(upload(geojson([point, fence])))
    assert found.areas[0].outline == (A, B, C, A) and "no polygon: feature 1" in notes_of(found)
    for ring in ([A, B, A], [A, B, ["x", 1], A], [A, B, C, D, (500, 33), A]):
        with pytest.raises(InputError, match="feature 2"):
            read_areas(upload(geojson([fence, feature("Polygon", [ring])])))
    with pytest.raises(InputError, match="holds no polygon"):
        read_areas(upload(geojson([point])))


def test_an_area_may_end_on_the_antimeridian():
    ring = [(179, -17), (180.00000000000006, -17), (179, -16), (179, -17)]
    assert read_areas(upload(geojson([feature("Polygon", [ring])])))[0].outline[1] == (180, -17)
