"""Any bytes give a result or an error of our own, and what is written is what is read."""

import json
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from rdcmccc import InputError, Site, Sites, read_areas, read_links, read_sites
from rdcmccc.files.read import typed
from tests.files import fuzzing, saving
from tests.files.saving import upload

SITES = Sites(Site(site, lat, lon, name) for site, name, lat, lon, _ in saving.ROWS)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def seeded(examples):
    return settings(
        max_examples=examples, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
    )


def read_every_way(data, crs=None):
    with suppress(InputError):
        sites = read_sites(upload(data), crs=crs)
        assert len(sites) and all(abs(site.lat) <= 90 and abs(site.lon) <= 180 for site in sites)
        "".join(text for site in sites for text in (site.label, *site.values, *sites.columns, *sites.notes)).encode()
    with suppress(InputError):
        assert all(
            link.start in SITES and link.end in SITES for link in read_links(upload(data), SITES, crs=crs).corridors
        )
    with suppress(InputError):
        assert read_areas(upload(data), crs=crs)
    with suppress(InputError):
        assert set(typed.read_ids(upload(data), SITES)) <= set(SITES.ids)


STARTS = [b"", b"PK\x03\x04", b"\x1f\x8b", b"\xff\xfe", b"\xd0\xcf\x11\xe0", b"<kml>", b'{"', b"lat,lon\n", b"sep="]


@pytest.mark.slow
@seeded(200)
@given(st.sampled_from(STARTS), st.binary(max_size=200))
def test_any_bytes(start, rest):
    read_every_way(start + rest)


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    return saving.every_format(tmp_path_factory.mktemp("samples"))


@pytest.mark.parametrize("form", ["text", "workbook", "GeoJSON", "KML", "GeoPackage", "shapefile"])
@seeded(25)
@given(generator=st.randoms(use_true_random=True))
def test_damaged_files(samples, form, generator):
    def damaged(data):
        data = bytearray(data)
        for _ in range(generator.randint(1, 4)):
            at = generator.randrange(len(data) + 1)
            data[at : at + generator.choice((1, 1, 1, 1, 0, 9, 9999))] = generator.randbytes(1)
        return bytes(data)

    data = samples[form]
    if data.startswith(b"PK") and generator.random() < 0.8:
        parts = saving.unzipped(data)
        name = generator.choice(sorted(parts))
        read_every_way(saving.zipped(parts | {name: damaged(parts[name])}))
    else:
        read_every_way(damaged(data))


TITLES = ["id", "name", "lat", "lon", "x", "y", "pmu", "GPS", "wkt", "from", "to", "km", "cost", "huso", "lat min", ""]
CELLS = st.one_of(
    st.sampled_from(
        ["007", "NA", "12", "", "0", "-999999", "Total", "33,5", "1,234", "400000", "3700000", "1e400", "30"]
    ),
    st.sampled_from(["33°30'N", "112 O", "33.5, -112.1", "POINT(1 2)", "POINT EMPTY", "POLYGON((0 1,2 3,4 4,0 1))"]),
    st.sampled_from(
        ["LINESTRING(-112.10456 33.51234,-111.93222 33.40111)", "SRID=1;POINT(1 2)", "01010000" + "2" * 42]
    ),
    st.floats().map(str),
    st.text("0123456789.,-°' NSEW()²", max_size=12),
    st.text(max_size=4),
)
CRS = st.sampled_from([None, None, 26912, 4269])


@pytest.mark.slow
@seeded(250)
@given(
    st.lists(st.sampled_from(TITLES), max_size=3),
    st.sampled_from([2, 4, 7, 9]),
    st.sampled_from(",;\t "),
    CRS,
    st.data(),
)
def test_any_table(others, pair, separator, crs, data):
    header = TITLES[pair : pair + 2] + others
    rows = data.draw(st.lists(st.lists(CELLS, min_size=len(header), max_size=len(header)), max_size=4))
    read_every_way(saving.as_text([header, *rows], delimiter=separator).encode(), crs)


KINDS = ["Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon", "GeometryCollection"]
KEYS = ["type", "features", "geometry", "coordinates", "properties", "crs", "name", "rings", "paths", "x", "rdcmccc"]
LEAVES = st.none() | st.booleans() | st.floats() | st.integers() | st.sampled_from([*KINDS, "\ud800", 10**400, "12"])
JSON = st.recursive(
    LEAVES,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS), inner, max_size=3),
    max_leaves=8,
)
POINTS = st.lists(st.sampled_from(saving.POSITIONS) | st.tuples(LEAVES, LEAVES), max_size=5)
COORDINATES = st.recursive(POINTS | st.tuples(LEAVES, LEAVES), lambda inner: st.lists(inner, max_size=3), max_leaves=4)
FEATURES = st.builds(saving.feature, st.sampled_from(KINDS), COORDINATES | JSON, name=LEAVES, cost=LEAVES)


@pytest.mark.slow
@seeded(200)
@given(st.lists(FEATURES, max_size=3), JSON, CRS)
def test_any_json(features, other, crs):
    read_every_way(saving.geojson(features).encode(), crs)
    read_every_way(json.dumps(other).encode(), crs)


@pytest.mark.slow
@pytest.mark.parametrize("name", fuzzing.TARGETS)
def test_mutated_input(name):
    for seed in range(60 if name in ("delimited_text", "shape_cells") else 300):
        fuzzing.run(name, seed)


WORDS = (
    st.text("abNA01éñßÖ,;|\"'=<&- .", min_size=1, max_size=8)
    .map(str.strip)
    .filter(lambda word: word and word[:2] != '="')
)


@pytest.mark.slow
@seeded(150)
@given(
    st.dictionaries(WORDS, st.tuples(WORDS, st.floats(2, 89), st.floats(-179, -2)), min_size=1, max_size=6),
    st.sampled_from(",;\t|"),
    st.sampled_from(".,"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.integers(0, 6),
)
def test_what_is_written_is_read(written, separator, mark, encoding, decimals):
    rows = [[site, name, round(lat, decimals), round(lon, decimals)] for site, (name, lat, lon) in written.items()]
    cells = [[*row[:2], *(f"{value:.{decimals}f}".replace(".", mark) for value in row[2:])] for row in rows]
    sites = read_sites(upload(saving.as_text([saving.HEADER[:4], *cells], delimiter=separator).encode(encoding)))
    assert [[site.id, site.name, site.lat, site.lon] for site in sites] == rows
