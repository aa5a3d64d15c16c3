"""What the user types."""

import pytest

from rdcmccc import InputError, Site, Sites
from rdcmccc.files.read.typed import (
    choose_control_center,
    choose_pmus,
    parse_delta,
    parse_length_km,
    parse_number,
    parse_pair,
)
from tests.files.saving import ROWS

SITES = Sites(
    [Site(site, lat, lon, name, pmu == "yes") for site, name, lat, lon, pmu in ROWS]
    + [Site("t1", 33.1, -112, "Tap"), Site("t2", 33.2, -112, "Tap")]
)


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("1,5", 1.5),
        ("1.234", 1.234),
        ("0,125", 0.125),
        ("1\xa0234,5", 1234.5),
        ("1.234.567", 1234567),
        ("−2e3", -2000),
        (" .5", 0.5),
        ("12,34,567", 1234567),
    ],
)
def test_numbers(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "1_0", "1,2,3", "1 2", "1.234,5.6", "ten", "1,500"])
def test_what_is_no_clear_number_is_refused(text):
    with pytest.raises(InputError, match="The price"):
        parse_number(text, "The price")


@pytest.mark.parametrize(
    ("text", "value", "unit"),
    [
        ("100", 100, "km"),
        ("100KM", 100, "km"),
        ("62 mi", 99.779328, "km"),
        ("1,5 ms", 1.5, "ms"),
        ("500 µs", 0.5, "ms"),
        ("1 000\xa0kilomètres", 1000, "km"),
    ],
)
def test_delta(text, value, unit):
    assert parse_delta(text) == (pytest.approx(value), unit)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("-5", "more than 0"),
        ("0 ms", "more than 0"),
        ("5 parsecs", "unknown unit 'parsecs'"),
        ("km", "a number"),
        ("1,500 km", "1500 or 1.5"),
    ],
)
def test_a_bad_delta(text, message):
    with pytest.raises(InputError, match=message):
        parse_delta(text)


def test_lengths():
    assert parse_length_km("500 m") == 0.5 and parse_length_km("80") == 80
    with pytest.raises(InputError, match="unknown unit 'ms'"):
        parse_length_km("5 ms")


@pytest.mark.parametrize(
    ("text", "site"), [("007", "007"), (" PENA  blanca ", "NA"), ("“Alder Creek”", "007"), ("l’etang muller", "1e3")]
)
def test_the_control_center_by_id_or_name(text, site):
    assert choose_control_center(SITES, text) == (SITES, site)


@pytest.mark.parametrize("text", ["33.5,-112.25", "(33.5, -112.25)", "33,5; -112,25", "112°15'W 33°30'N"])
def test_the_control_center_by_position(text):
    sites, center = choose_control_center(SITES, text)
    assert (sites[center].lat, sites[center].lon, len(sites)) == (33.5, -112.25, len(SITES) + 1)
    assert choose_control_center(sites, text) == (sites, center)
    assert choose_control_center(sites, "33.4,-112")[1] not in sites


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Alder Crek", r"did you mean Alder Creek \(007\)"),
        ("tap", r"Tap \(t1\), Tap \(t2\)"),
        ("-112.25,33.5", "latitude comes first: did you mean 33.5,-112.25"),
        ("33.5,112.25", "west is negative"),
        ("95,200", "no LAT,LON"),
        ("12 34", "No site"),
    ],
)
def test_a_slip_in_the_control_center_gets_a_suggestion(text, message):
    with pytest.raises(InputError, match=message):
        choose_control_center(SITES, text)


@pytest.mark.parametrize(
    ("text", "pmus"),
    [
        (None, ("007", "12")),
        ("ALL", ("007", "12", "1e3", "t1", "t2")),
        ("007, t1,,007,NA", ("007", "t1")),
        ("007 t1", ("007", "t1")),
        ("t1;alder creek\nt2", ("t1", "007", "t2")),
        ("t1, canon sur, east, t2", ("t1", "12", "t2")),
        ('"Cañón Sur, East",t2', ("12", "t2")),
    ],
)
def test_pmus(text, pmus):
    assert choose_pmus(SITES, text, control_center="NA") == pmus


def test_a_share_of_pmus():
    assert choose_pmus(SITES, "50,0 %", seed=3, control_center="NA") == SITES.draw(0.5, seed=3, without="NA")
    for text, message in (("150%", "at most 100%"), ("NA", "no PMU"), ("", "no PMU"), ("007,Tapp", "did you mean")):
        with pytest.raises(InputError, match=message):
            choose_pmus(SITES, text, control_center="NA")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_list_of_ids_in_a_file(tmp_path, encoding):
    path = tmp_path / "pmus.txt"
    path.write_bytes("Site ID\r\n\r\n# phase 1\r\n 007 \r\nCañón Sur, East\r\nt1,\r\n".encode(encoding))
    assert choose_pmus(SITES, f"@{path}") == ("007", "12", "t1")
    with pytest.raises(InputError, match="No site has the id"):
        choose_pmus(SITES, f"@{path}", files=False)


def test_an_unknown_id_in_a_file_names_its_line(tmp_path):
    (tmp_path / "pmus.txt").write_text("007\n\nt3\n")
    with pytest.raises(InputError, match=r"pmus.txt, line 3: No site"):
        choose_pmus(SITES, f"@{tmp_path / 'pmus.txt'}")


def test_a_pair_is_parted_where_both_ends_are_sites():
    names = {"1": "Mesa, East", "2": "Mesa", "3": "East, Yuma", "4": "Yuma", "5": "Tap", "6": "Tap"}
    sites = Sites(Site(i, 33, -112, name) for i, name in names.items())
    for text in ("1,2", " mesa, east , MESA", '"Mesa, East",2', "Mesa, East;Mesa", "1\t2"):
        assert parse_pair(text, sites) == ("1", "2")
    refused = {"Mesa, East, Yuma": "more than one way", "2,Yumma": "did you mean Yuma", "1,Tap": "2 sites"}
    for text, message in (refused | {"2,Mesa": "both ends", "Mesa": "two ids", "1,": "two ids"}).items():
        with pytest.raises(InputError, match=message):
            parse_pair(text, sites)
