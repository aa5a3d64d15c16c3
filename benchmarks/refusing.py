"""Time and peak memory of refusing small files that unpack to more than a limit allows.

    python -m benchmarks.refusing [NAME_PATTERN]

Each file is read in a process of its own, so its time includes the imports. Fails if one is not refused for a limit.
"""

import gzip
import io
import re
import sqlite3
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

import openpyxl
import pyogrio.raw
import shapely

READ = """
import resource, sys, time
start = time.perf_counter()
import rdcmccc
try:
    getattr(rdcmccc, sys.argv[1])(sys.argv[2])
    said = "read"
except rdcmccc.InputError as error:
    said = str(error)
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(f"{time.perf_counter() - start:.1f} | {time.process_time():.1f} | {peak / 1e6:.0f}\\n{said}")
"""
SHEET = "xl/worksheets/sheet1.xml"
XMLNS = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'


def repeated(start: str, unit: str, megabytes: int, end: str = "", encoding: str = "utf-8") -> Iterator[bytes]:
    """A text of about this size. Each # in `unit` becomes a running number."""
    yield start.encode(encoding)
    count = 1_000_000 // len(unit.replace("#", "1234567").encode(encoding))
    for block in range(megabytes):
        numbers = range(block * count + 1, (block + 1) * count + 1)
        yield ("".join(unit.replace("#", str(n)) for n in numbers) if "#" in unit else unit * count).encode(encoding)
    yield end.encode(encoding)


def plain(pieces: Iterable[bytes], path: Path) -> None:
    with path.open("wb") as file:
        file.writelines(pieces)


def gzipped(pieces: Iterable[bytes], path: Path) -> None:
    with gzip.open(path, "wb", 1) as file:
        file.writelines(pieces)


def zipped(member: str, pieces: Iterable[bytes], path: Path, others: dict[str, bytes] | None = None) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in (others or {}).keys() - {member}:
            archive.writestr(name, (others or {})[name])
        with archive.open(member, "w") as file:
            file.writelines(pieces)


def workbook(member: str, pieces: Iterable[bytes], path: Path) -> None:
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.worksheets[0].append(["id", "lat", "lon"])
    book.save(saved)
    with zipfile.ZipFile(saved) as archive:
        zipped(member, pieces, path, {name: archive.read(name) for name in archive.namelist()})


def sheet(start: str, unit: str, megabytes: int, end: str = "") -> Callable[[Path], None]:
    pieces = repeated(f"<worksheet {XMLNS}><sheetData>{start}", unit, megabytes, f"{end}</sheetData></worksheet>")
    return partial(workbook, SHEET, pieces)


def one_line(path: Path) -> None:
    line = shapely.LineString([(0, 0)] * 10_000)
    pyogrio.raw.write(path, shapely.to_wkb([line]), [], [], geometry_type="LineString", crs="EPSG:4326")


def geopackage(rows: int, shape: str, path: Path) -> None:
    one_line(layer := path.with_name("layer.gpkg"))
    with closing(sqlite3.connect(layer)) as database, database:
        for (trigger,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            database.execute(f'DROP TRIGGER "{trigger}"')  # so that the noted number of features stays 1
        counter = f"WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT {rows})"
        database.execute(f"{counter} INSERT INTO layer (geom) SELECT {shape} FROM n")
    with layer.open("rb") as file:
        gzipped(iter(lambda: file.read(1 << 20), b""), path)


def shapefile(rows: int, path: Path) -> None:
    one_line(path.with_name("layer.shp"))
    parts = {part.name: part.read_bytes() for part in path.parent.glob("layer.*")}
    zipped("layer.shx", [parts["layer.shx"], parts["layer.shx"][100:] * rows], path, parts)


FILES: dict[str, Callable[[Path], None]] = {
    "Gzip past the unpacked size": partial(gzipped, repeated("", "0", 900)),
    "JSON, empty records": partial(gzipped, repeated("[", "{},", 198, "{}]")),
    "JSON, empty records in UTF-16": partial(gzipped, repeated("\ufeff[", "{},", 490, "{}]", "utf-16-le")),
    "JSON, a record a line": partial(gzipped, repeated("", '{"é":1}\n', 490, "", "cp1252")),
    "JSON, corners": partial(gzipped, repeated('[{"geometry":{"coordinates":[', "[0,0],", 490, "[0,0]]}}]")),
    "JSON, one record with many keys": partial(gzipped, repeated("[{", '"#":0,', 100, '"a":0}]')),
    "JSON, a new key in each record": partial(gzipped, repeated("[", '{"#":0},', 27, "{}]")),
    "JSON, one text": partial(zipped, "a.json", repeated('[{"😀":"', "a", 490, '"}]')),
    "Design file, empty features": partial(plain, repeated('{"rdcmccc":{},"features":[', "{},", 198, "{}]}")),
    "Design file, empty lists": partial(plain, repeated('{"rdcmccc":{"routes":[', "[],", 198, "[]]}}")),
    "CSV, empty lines": partial(gzipped, repeated("é,lat,lon", "\n", 490, "", "cp1252")),
    "CSV, empty cells": partial(zipped, "a.csv", repeated("😀,lat,lon\n", "," * 1500 + "\n", 490)),
    "CSV, one wide row": partial(gzipped, repeated("id,lat,lon\n" + "a,1.5,2.5\n" * 30_000, ",", 39)),
    "CSV, one cell": partial(gzipped, repeated("id,lat,lon\n", "a", 490)),
    "CSV, corners": partial(gzipped, repeated("id;wkt\n", f"a;POLYGON(({'1 2,' * 20_000}1 2))\n", 150)),
    "KML, placemarks": partial(zipped, "doc.kml", repeated('<k:kml xmlns:k="k">', "<k:Placemark/>", 490, "</k:kml>")),
    "KML, empty elements": partial(zipped, "doc.kml", repeated("<kml>", "<a/>", 490, "</kml>")),
    "KML, columns": partial(gzipped, repeated("<kml><Placemark>", '<Data name="#"/>', 100, "</Placemark></kml>")),
    "KML, corners": partial(gzipped, repeated("<kml><Placemark><LineString><coordinates>", "0,0 ", 490)),
    "Workbook, rows padded to the last column": sheet("", '<row r="#"><c r="XFD#" s="0"/></row>', 40),
    "Workbook, one row": sheet("<row>", "<c/>", 150, "</row>"),
    "Workbook, empty rows": sheet("", "<row/>", 490),
    "Workbook, shared texts": partial(workbook, "xl/sharedStrings.xml", repeated(f"<sst {XMLNS}>", "<si/>", 490)),
    "Workbook, styles": partial(workbook, "xl/styles.xml", repeated(f"<styleSheet {XMLNS}><cellXfs>", "<xf/>", 490)),
    "GeoPackage, features": partial(geopackage, 3_000_000, "NULL"),
    "GeoPackage, corners": partial(geopackage, 2_000, "(SELECT geom FROM layer LIMIT 1)"),
    "Shapefile, features": partial(shapefile, 10_000_000),
    "Shapefile, corners": partial(shapefile, 100_000),
}


def main() -> int:
    print("| File | Time (s) | CPU (s) | Peak memory (MB) | Limit |\n|---|--:|--:|--:|---|")
    failed = False
    for name, write in FILES.items():
        if re.search("".join(sys.argv[1:]), name):
            with tempfile.TemporaryDirectory() as folder:
                write(path := Path(folder, "file"))
                reader = "read_design" if name.startswith("Design") else "read_sites"
                output = subprocess.check_output([sys.executable, "-c", READ, reader, path], text=True)
            figures, said = output.strip().split("\n", 1)
            limit = re.search("the limit of ([^;]*)", said)
            failed |= limit is None
            print(f"| {name} | {figures} | {limit[1] if limit else said} |", flush=True)
    return failed


if __name__ == "__main__":
    sys.exit(main())
