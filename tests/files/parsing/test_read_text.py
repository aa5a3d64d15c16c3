"""Text files: encodings, separators, and what stands around the table."""

import csv
import subprocess
import sys
import unicodedata

import pytest

from rdcmccc import InputError, read_sites
from rdcmccc.files.read.site_file import inspect_sites
from tests.files.saving import HEADER, ROWS, as_text, assert_is_sample, notes_of, upload

CLEAN = as_text()
COMMAS = [[str(cell).replace(".", ",") for cell in row] for row in ROWS]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman", "cp850"]
)
def test_encodings_are_recognised(encoding):
    sites = read_sites(upload(CLEAN.encode(encoding)))
    assert_is_sample(sites)
    assert (encoding in notes_of(sites)) == (not encoding.startswith("utf"))


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["São João", "Conceição do Araguaia"]),
        ("cp1252", ["CAÑADA", "ÁVILA"]),
        ("cp1252", ["Cœur d’Alène – Sud", "Île à Vache"]),
        ("cp1252", ["Straße", "Öhringen"]),
        ("cp850", ["Köln Süd", "Düren"]),
        ("cp1251", ["Подстанция Северная", "Подстанция Южная станция"]),
    ],
)
def test_code_pages_are_told_apart(encoding, names):
    text = as_text([["name", "lat", "lon"], *([name, 45 + at, 5] for at, name in enumerate(names))])
    assert [site.name for site in read_sites(upload(text.encode(encoding)))] == names


def test_one_stray_byte_does_not_spoil_utf8():
    assert_is_sample(read_sites(upload(CLEAN.encode().replace("ó".encode(), b"\xf3"))))


def test_the_encoding_can_be_chosen():
    data = "name,lat,lon\nŁódź,51.76,19.46\n".encode("cp1250")
    assert read_sites(upload(data), encoding="cp1250")[0].name == "Łódź"
    for wrong, message in (("utf-8", "not valid utf-8 at line 2"), ("klingon", "no encoding"), ("hex", "no encoding")):
        error = inspect_sites(upload(data), encoding=wrong).error
        assert error.choice == "encoding" and message in str(error)


SAVED = {
    "semicolons": as_text(delimiter=";"),
    "tabs": as_text(delimiter="\t"),
    "bars": as_text(delimiter="|"),
    "spaces": as_text(delimiter=" "),
    "aligned": "\n".join("".join(f"{cell!s:20}" for cell in row) for row in (HEADER, *ROWS)),
    "decimal commas": as_text([HEADER, *COMMAS], delimiter=";"),
    "quoted decimal commas": as_text([HEADER, *COMMAS]),
    "mixed decimal marks": as_text([HEADER, *COMMAS[:2], *ROWS[2:]], delimiter=";"),
    "all quoted": as_text(quoting=csv.QUOTE_ALL),
    "each line quoted": as_text([[line] for line in CLEAN.splitlines()]),
    "old Mac lines": as_text(lineterminator="\r"),
    "declared separator": "sep=;\n" + as_text(delimiter=";"),
    "titles": "Substations; names, and positions\nExported,2024-01-05\nVersion,1.2\n\n" + CLEAN,
    "group titles": "Site,,Position,,\n" + CLEAN,
    "comments": "# name, lat and lon of each site\n" + CLEAN,
    "code fence": f"```csv\n{CLEAN}```\n",
    "empty rows": "\n\n" + CLEAN.replace("\r\n", "\r\n,,,,\r\n  \r\n"),
    "trailing separators": CLEAN.replace("\r\n", ",,\r\n"),
    "units": as_text([HEADER, ["", "", "deg", "deg", ""], *ROWS]),
    "header repeated": as_text([HEADER, *ROWS[:2], HEADER, *ROWS[2:]]),
    "count": CLEAN + "Total,4,,,\n",
    "sums": CLEAN + "Total,,133.84333,-448.09445,\n",
    "means": CLEAN + "Moyenne,,33.46,-112.02,\n",
    "upper case": as_text([[f" {title.upper()} " for title in HEADER], *ROWS]),
    "reversed": as_text([row[::-1] for row in (HEADER, *ROWS)]),
    "ids kept as text by a formula": CLEAN.replace("007", '="007"'),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "no-break spaces": CLEAN.replace(" ", "\xa0"),
    "typographic minus": CLEAN.replace("-", "−"),
    "end-of-file mark": CLEAN + "\x1a",
}


@pytest.mark.parametrize("way", SAVED)
def test_the_sample_reads_the_same(way):
    assert_is_sample(read_sites(upload(SAVED[way])))


def test_a_site_may_be_called_total():
    text = "name,lat,lon\nAlbi,43.93,2.15\nDax,43.71,-1.05\nTotal,43.41,-0.62\n"
    assert read_sites(upload(text)).ids == ("Albi", "Dax", "Total")


def test_a_cell_may_span_lines():
    sites = read_sites(upload('id,address,lat,lon\n1,"12 Main St,\nTempe, 85281",33.4,-111.9\n2,,,\n'))
    assert sites[0].values[1] == "12 Main St,\nTempe, 85281"
    assert "row 3" in notes_of(sites)


@pytest.mark.parametrize("second", ["Birch", '"Birch"', 'Birch"'])
def test_an_open_quote_does_not_swallow_rows(second):
    text = f'id,name,lat,lon\n1,"Alder,33.5,-112.1\n2,{second},33.6,-112.2\n3,Cedar,33.7,-112.3\n'
    with pytest.raises(InputError, match=r"row 2: a quote"):
        read_sites(upload(text))


def test_unquoted_decimal_commas_are_not_misread():
    with pytest.raises(InputError, match=r"more cells than the header.*rows 2, 3"):
        read_sites(upload("id,lat,lon\n1,48,85,2,35\n2,45,76,4,83\n"))
    sites = read_sites(upload("id,lat,lon\n1,48.85,2.35\n2,45,76,4,83\n3,43.3,5.37\n"))
    assert sites.ids == ("1", "3") and "row 3" in notes_of(sites)


def test_a_row_cut_short_is_pointed_out():
    assert "fewer cells than titles in row 5" in notes_of(read_sites(upload(CLEAN[:-9])))


def test_a_file_with_no_header_keeps_its_first_row():
    found = inspect_sites(upload(as_text(ROWS)))
    assert found.error.choice == "columns"
    assert_is_sample(read_sites(upload(as_text(ROWS)), columns=dict(zip(HEADER, found.header, strict=True))))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("id,lat,lon\n", "lists no sites"),
        ("Substation,Town\nAlder,Easton\n", "no columns with coordinates.*Substation, Town"),
        (b"%PDF-1.7", "a PDF document"),
        (bytes(range(256)) * 4, "neither text nor"),
        ("<html><body>Sign in</body></html>", "XML or HTML"),
    ],
)
def test_what_holds_no_sites_is_named(content, message):
    with pytest.raises(InputError, match=message):
        read_sites(upload(content))


def test_paths_and_open_files(tmp_path):
    path = tmp_path / "sites.csv"
    path.write_text(CLEAN, encoding="utf-8")
    file = upload(CLEAN)
    assert read_sites(path) == read_sites(str(path)) == read_sites(file) == read_sites(file)
    for source, message in ((tmp_path / "no.csv", "no file"), (tmp_path, "a folder"), ("a\0b", "read"), (7, "int")):
        with pytest.raises(InputError, match=message):
            read_sites(source)


def test_plain_tables_load_no_heavy_library(tmp_path):
    (tmp_path / "sites.csv").write_text(CLEAN, encoding="utf-8")
    (tmp_path / "links.csv").write_text("from,to\n007,NA\n")
    code = (
        "import sys, rdcmccc, rdcmccc.files.read.typed;"
        "rdcmccc.read_links('links.csv', rdcmccc.read_sites('sites.csv'));"
        "print({'pandas', 'pyogrio', 'shapely', 'scipy', 'networkx', 'openpyxl'} & sys.modules.keys())"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "set()"
