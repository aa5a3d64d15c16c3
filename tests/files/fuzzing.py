"""Mutate good input for the parsers that we wrote. Anything but a result or an InputError is a fault.

The tests run a few seeds. For more: `python -m tests.files.fuzzing NAME CPU_SECONDS [FIRST_SEED]`.
"""

import io
import json
import math
import random
import re
import sys
import time
import traceback
import warnings
from contextlib import suppress
from functools import cache
from itertools import count
from pathlib import Path

from rdcmccc import InputError, Site, Sites, read_areas, read_design, read_links, read_sites, verify
from rdcmccc.files.parsing import filters, numerals
from rdcmccc.files.parsing.positions import angles
from rdcmccc.files.read import typed, typed_lists

SITES = Sites([Site("1", 33.5, -112.1, "Mesa, East"), Site("007", 33.4, -111.9, "Tap"), Site("c", 33.3, -112.2, "Tap")])
TOKENS = [
    *"0123456789.,;:|-+eE'\"°′″%@#=()[]{}\\/ \t\n\r\x00\x0c\x1e\x85\xa0\u2028\ufeff²٣９½ſİK−NSWO名",
    *("nan", "inf", "1e308", "1e999", "1e-320", "9" * 30, "9" * 400, "1" * 5000, "_", '="', "sep=", "-999999", "0,0"),
    *(
        "EMPTY",
        "POINT",
        "MULTI",
        " Z ",
        "SRID=0;",
        "SRID=3857;",
        "GEOMETRYCOLLECTION(",
        "km",
        "mi",
        "ms",
        "Total",
        "180",
    ),
]
TABLES = [
    'id,name,lat,lon,pmu\n1,"Mesa, East",33.5,-112.1,yes\n1,Tap,33.4,-111.9,0\nTotal,,66.9,-224,\n',
    "Liste\n\nCode;Poste;Latitude;Longitude\n007;Albi;43,93;2°14'O\n;Gaillac;43,1;2,2\n",
    "zz\tGPS\tzone\nAlto\t33.5, -112.1\t12\nBajo\t(33.4; -111.9)\t13\n",
    "name  lat deg  lat min  lon deg  lon min\na  33  30  -112  6\n",
    "sep=|\nx|y|UTM zone|tags\n400000|3700000|12|'a|b'\n410000|3710000|13|''\n",
    '"id;lat;lon"\n"=""007"";33,5;-112,1"\n',
    "名称,緯度,経度\n青葉,35.7,139.5\n",
    'from,to,length,cost per km,status\n1,007,"22,5 km",$1.200,Planned\nc,"Mesa, East",14,,\n',
    "bus0,bus1,km,wkt\n1,007,22,'LINESTRING(-112.1 33.5,-111.9 33.4)'\n007,c,30,\n"
    "Tap,,1,'LINESTRING(-112.2 33.3,-112.1 33.5)'\n",
]
SHAPES = [
    "POINT Z (-112.1 33.5 7)",
    "SRID=26912;POLYGON((4e5 37e5,400100 37e5,4e5 3700100,4e5 37e5),"
    "(400001 3700001,400009 3700001,400001 3700009,400001 3700001))",
    "MULTILINESTRING((-112.1 33.5,-112 33.45),(-112 33.45,-111.9 33.4))",
    "LINESTRING(-112.1 33.5,-111.9 33.4,-112.2 33.3,-112.1 33.5)",
    "GEOMETRYCOLLECTION(POINT(1 2),MULTIPOLYGON(((179.9 1,-179.9 1,-179.9 2,179.9 1))))",
    '{"type":"Polygon","coordinates":[[[1,2],[3,4],[5,2],[1,2]]]}',
    '{"type":"MultiPoint","coordinates":[[1,2],[3,4]]}',
    "0101000020E610000066666666660654C00000000000C04040",
    "01020000000200000066666666660654C00000000000C040409A99999999F95BC03333333333B34040",
]
ANGLES = ["33°30'44.4\"N", "N 33 30,74", "-112:06:16", "1120616W", "33d30m44s S", "(112.1)", "48,85,2,35"]
ANGLES += ["lat: 33.5, lon: -112.1", "33N30 112W06", "geo:33.5,-112.1,300", "112.1 O; 33.5 N"]
NUMERALS = ["1,234.5", "3.708.633,3", "20 000 km", "$ 1'200", "-1e-3", "1,00,000", ",5 ms", "500 µs", "62 mi"]
LISTS = [
    "Mesa, East,007",
    '"Tap (c)";1',
    "30%",
    "all",
    "1 007 c",
    "15, 20%",
    "12,5; 50 mi",
    "id\n# a\n1\n7.0",
    "kV=1,2",
]
VALUES = [
    None,
    True,
    0,
    -1,
    2,
    1e-300,
    1e99,
    10**400,
    math.nan,
    math.inf,
    "",
    "x",
    "\ud800",
    [],
    {},
    [[]],
    [0, 0],
    ["x"],
]


def mutated(generator, seeds):
    text = generator.choice(seeds)
    for _ in range(generator.choice((1, 1, 2, 3, 6))):
        at, other = generator.randint(0, len(text)), generator.choice(seeds)
        start, kind = generator.randrange(len(other)), generator.random()
        if kind < 0.25 and (words := list(re.finditer(r"[\w.]+", text))):
            word = generator.choice(words)
            text = text[: word.start()] + generator.choice(TOKENS) + text[word.end() :]
            continue
        new = generator.choice(TOKENS) if kind < 0.7 else other[start : start + generator.randint(0, 30)]
        text = text[:at] + new * generator.choice((0, 1, 1, 1, 2, 40)) + text[at + generator.choice((0, 0, 1, 1, 8)) :]
    return text[:20_000]


def read_every_way(data, crs):
    with suppress(InputError):
        for site in read_sites(io.BytesIO(data), crs=crs):
            assert abs(site.lat) <= 90 and abs(site.lon) <= 180
            assert all(abs(x) <= 180 and abs(y) <= 90 for ring in site.outline for x, y in ring)
    with suppress(InputError):
        assert all({link.start, link.end} < {*SITES.ids} for link in read_links(io.BytesIO(data), SITES).corridors)
    with suppress(InputError):
        assert read_areas(io.BytesIO(data), crs=crs)


def delimited_text(generator):
    encoding = generator.choice(("utf-8", "utf-8", "utf-8", "utf-16", "cp1252", "cp932"))
    read_every_way(mutated(generator, TABLES).encode(encoding, "replace"), generator.choice((None, None, 26912)))


def shape_cells(generator):
    cells = [mutated(generator, SHAPES), generator.choice(SHAPES)][:: generator.choice((1, -1))]
    rows = "".join('1,{},"{}"\n'.format(generator.choice(("007", "")), cell.replace('"', '""')) for cell in cells)
    read_every_way(f"from,to,wkt\n{rows}".encode(), None)


def angle_texts(generator):
    text, mark = mutated(generator, ANGLES), generator.choice(".,")
    assert not math.isinf(angles.read_angle(text, mark).value)
    assert all(math.isfinite(angle.value) for angle in angles.read_pair(text, mark) or ())
    with suppress(InputError):
        sites, center = typed.choose_control_center(SITES, text)
        assert center in sites


def numeral_texts(generator):
    text = mutated(generator, NUMERALS)
    assert all(map(math.isfinite, numerals.readings(text).values()))
    for parse in (typed.parse_number, typed.parse_length_km, lambda text: typed.parse_delta(text)[0]):
        with suppress(InputError):
            assert math.isfinite(parse(text))


def typed_texts(generator):
    text = mutated(generator, LISTS)
    for parse in (
        lambda: typed.choose_pmus(SITES, text, files=False),
        lambda: typed.parse_pair(text, SITES),
        lambda: typed.read_ids(io.BytesIO(text.encode()), SITES),
    ):
        with suppress(InputError):
            assert set(parse()) <= set(SITES.ids)
    for parse in (typed_lists.parse_shares, typed_lists.parse_deltas_km):
        with suppress(InputError):
            assert all(map(math.isfinite, parse(text)))
    with suppress(InputError):
        read_links(io.BytesIO(b"from,to,kV\n1,c,2\n"), SITES, where=filters.parse_where([text]))


@cache
def kept_designs():
    return [path.read_text("utf-8") for path in sorted(Path(__file__).parent.glob("design_file/format_*/*.geojson"))]


def places_in(value):
    for key in range(len(value)) if isinstance(value, list) else value if isinstance(value, dict) else ():
        yield value, key
        yield from places_in(value[key])


def design_files(generator):
    """Mostly the JSON stays valid, and a value is dropped, repeated or replaced."""
    document = json.loads(generator.choice(kept_designs()))
    for _ in range(generator.choice((1, 1, 2, 4))):
        places = list(places_in(document))
        (holder, key), (other, other_key), kind = generator.choice(places), generator.choice(places), generator.random()
        alike = [own[at] for own, at in places if at == key]
        new = generator.choice(VALUES) if kind < 0.5 else generator.choice(alike) if kind < 0.8 else other[other_key]
        if kind < 0.15:
            del holder[key]
        elif kind > 0.9 and isinstance(holder, list):
            holder.append(json.loads(json.dumps(holder[key])))
        else:
            holder[key] = json.loads(json.dumps(new))
    text = json.dumps(document)
    data = (mutated(generator, [text]) if generator.random() < 0.1 else text).encode()
    with suppress(InputError):
        verify(read_design(io.BytesIO(data)))
    if generator.random() < 0.2:
        read_every_way(data, None)


TARGETS = {
    target.__name__: target
    for target in (delimited_text, shape_cells, angle_texts, numeral_texts, typed_texts, design_files)
}


def run(name, seed):
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        TARGETS[name](random.Random(seed))


def main(name, seconds, first_seed=0):
    """Print one seed for each place that fails, and each seed that is slow."""
    seen = set()
    for seed in count(int(first_seed)):
        if (start := time.process_time()) > float(seconds):
            break
        try:
            run(name, seed)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            place = next(f"{f.filename}:{f.lineno}" for f in frames[::-1] if "site-packages" not in f.filename)
            if place not in seen:
                seen.add(place)
                print(f"seed {seed}: {place}: {error!r:.200}", flush=True)
        if time.process_time() - start > 2:
            print(f"seed {seed} is slow", flush=True)
    print(f"{name}: seeds {first_seed} to {seed - 1:,}, {len(seen)} faults")
    return bool(seen)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
