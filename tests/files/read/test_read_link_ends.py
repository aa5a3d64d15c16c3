"""The ends that rows of links name, the units of their lengths, and links that a file repeats."""

import pytest
from pyproj import Geod

from rdcmccc import InputError, Site, Sites, read_links, read_sites
from tests.files.saving import feature, geojson, notes_of, upload

GEOD = Geod(ellps="WGS84")
A, B, C, D = (9.0, 48.0), (9.2, 48.0), (9.2, 48.2), (9.0, 48.2)
PLACES = {"1": ("Aue", A), "2": ("Berg", B), "3": ("Tap", C), "4": ("Tap", D), "5": ("Aue 110", A)}
SITES = Sites(Site(site, lat, lon, name) for site, (name, (lon, lat)) in PLACES.items())


def north(position, metres):
    return GEOD.fwd(*position, 0, metres)[:2]


def drawn(*rows, **options):
    lines = [
        feature("LineString", line, bus0=a, bus1=b) if line else {"properties": {"bus0": a, "bus1": b}}
        for a, b, line in rows
    ]
    return read_links(upload(geojson(lines)), SITES, **options)


def pairs(found):
    return [link.start + link.end for link in found.corridors]


@pytest.mark.parametrize(
    "titles",
    [
        "name,bus0,bus1",
        "name,bus1,bus2",
        ",from_bus,to_bus",
        "name,hv_bus,lv_bus",
        "%,fbus,tbus",
        "BR,F_BUS,T_BUS",
        "CKT,I,J",
        "CKT,IBUS,JBUS",
        "Id,From Bus  Number,To Bus  Number",
        "Span,Node A,Node Z",
        "Linea,Da,A",
        "Linia,Od,Do",
        "ВЛ,Узел начала,Узел конца",
        "線名,始点,終点",
    ],
)
def test_titles_of_ends_win_over_a_column_of_numbers_that_are_ids_too(titles):
    assert pairs(read_links(upload(f"{titles}\n3,1,2\n4,2,3\n"), SITES)) == ["12", "23"]


def test_each_row_is_decided_by_itself():
    found = drawn(
        ("5", "2", [A, B]),  # an id, at the position of another site
        ("AUE 110", "?", [D, A]),  # a name, and an end that snaps
        ("Berg", "Tap", [north(B, 400), north(C, 300)]),  # near enough, and only one Tap is
        ("Berg", "", [C, D]),  # the name of a site that is far from this line
        ("2", "Aue", None),
        ("Tap", "2", None),
        ("", "3", [A, north(C, 3000)]),
    )
    assert pairs(found) == ["52", "45", "23", "34", "21", "13"]
    assert [item.row for item in found.left_out] == [6] and found.corridors[4].path == ()
    assert "the sites they name: features 3, 7." in notes_of(found)


def test_a_name_that_serves_as_an_id_must_still_be_near_where_most_names_are_unknown():
    sites = Sites(Site(name, lat, lon, name) for name, (lon, lat) in zip("abcd", (A, B, C, D), strict=True))
    lines = [feature("LineString", [A, B], SUB_1="a", SUB_2="?"), feature("LineString", [B, C], SUB_1="?", SUB_2="d")]
    assert pairs(read_links(upload(geojson(lines)), sites)) == ["ab", "bc"]


def test_a_line_that_lies_elsewhere_is_reported_and_gives_no_path():
    found = drawn(("1", "2", [C, D]), ("2", "3", [B, C]), ("3", "4", [C, D]))
    assert pairs(found) == ["12", "23", "34"] and found.corridors[0].path == ()
    assert "lie far from the sites they name are drawn straight: feature 1." in notes_of(found)


def test_pieces_that_each_name_the_whole_line_are_one_link():
    middle = north((9.1, 48.0), 900)
    (link,) = drawn(("1", "2", [middle, B]), ("1", "2", [A, middle])).corridors
    assert middle in link.path and len(link.path) == 3


def test_numbers_that_are_ids_by_chance_do_not_count():
    found = drawn(("1", "70", [C, D]), ("4", "90", [B, C]))
    assert pairs(found) == ["34", "23"] and "mostly disagree" in notes_of(found)


def test_a_link_that_is_given_twice_is_kept_and_mentioned():
    bent = [A, (9.1, 48.05), B]
    found = drawn(("1", "2", bent), ("1", "2", [A, B]), ("2", "1", bent[::-1]))
    assert len(found.corridors) == 3 and "drawn twice, the second time in feature 3." in notes_of(found)
    listed = read_links(upload("from,to,km\n1,2,16\n1,2,17\n2,1,16\n"), SITES)
    assert len(listed.corridors) == 3 and "listed twice, the second time in row 4." in notes_of(listed)


@pytest.mark.parametrize("detours", [(1.0, 1.0, 1.01, 1.02), (1.1, 1.3, 1.7, 2.2)])
@pytest.mark.parametrize(
    ("unit", "word", "metres"),
    [("km", "", 1000), ("mi", "miles", 1609.344), ("m", "metres", 1), ("ft", "feet", 0.3048)],
)
def test_the_unit_of_bare_lengths_is_suspected_and_can_be_given(unit, word, metres, detours):
    ends = ["12", "23", "34", "41"]
    true = [GEOD.inv(*PLACES[a][1], *PLACES[b][1])[2] * detour for (a, b), detour in zip(ends, detours, strict=True)]
    text = "from,to,Length\n" + "".join(f"{a},{b},{m / metres:.4f}\n" for (a, b), m in zip(ends, true, strict=True))
    found = read_links(upload(text), SITES)
    assert found.likely_unit == (unit if word else None) and (f"look like {word}" in notes_of(found)) == bool(word)
    given = read_links(upload(text), SITES, length_unit=unit)
    assert [1000 * link.length_km for link in given.corridors] == pytest.approx(true, rel=1e-4)
    assert given.likely_unit is None


def test_a_given_unit_is_never_ignored():
    text = f'length,wkt\n10,"LINESTRING({A[0]} {A[1]},{B[0]} {B[1]})"\n'
    assert "'length' names no unit" in notes_of(read_links(upload(text), SITES))
    assert read_links(upload(text), SITES, length_unit="mi").corridors[0].length_km == pytest.approx(16.09344)
    for unit, message in (("mi", "no lengths to give a unit to"), ("yd", "unit of length must be")):
        with pytest.raises(InputError, match=message):
            read_links(upload("from,to\n1,2\n"), SITES, length_unit=unit)


def test_fields_in_single_quotes():
    filler = "".join(f"n{number},,9.5,48.5\n" for number in range(14_000))
    for before in ("", filler):
        sites = read_sites(upload(f"bus_id,tags,x,y\n{before}" + """7,'"a"=>"L''Eau", "b"=>"2"',9.1,48.1\n"""))
        assert sites["7"].values == ("7", '"a"=>"L\'Eau", "b"=>"2"', "9.1", "48.1")
    assert read_sites(upload("'id','lat','lon'\n'a',48,9\n")).ids == ("a",)
    (link,) = read_links(upload("bus0,bus1,geometry\n1,2,'LINESTRING(9 48,9.1 48.1,9.2 48)'\n"), SITES).corridors
    assert link.path == (A, (9.1, 48.1), B)


@pytest.mark.parametrize("names", [["'s-Hertogenbosch", "'t Zandt"], ["'t Zandt", "Kings'"], ["'Ewa'", "Oss"]])
def test_an_apostrophe_is_no_quote(names):
    text = "name,lat,lon\n" + "".join(f"{name},51°4{at}',5.3\n" for at, name in enumerate(names))
    assert list(read_sites(upload(text)).ids) == names
