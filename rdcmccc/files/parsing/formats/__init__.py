"""One reader for each format. A file's content, never its suffix, says which it is, and no reader follows a link."""

import re
from collections.abc import Iterator
from itertools import chain

from rdcmccc.errors import InputError
from rdcmccc.files.parsing.formats import delimited, flattened, shapefile, sizes
from rdcmccc.files.parsing.source import Source, is_file, load, local_path
from rdcmccc.files.parsing.table import LayerError, Request, Table
from rdcmccc.files.parsing.text import decode

_JSON = re.compile(r'[\s\x1e]*(?:\{\s*["}]|\[\s*[\[\]{"\d-])')
_XML = re.compile(r"\s*<(?:[?!]|[\w:]+(?:>\s*<|\s+[\w:]+=))")
_WRAPPER = re.compile(r"(?:(?:```|//).*\n){1,100}")
_SQLITE = b"SQLite format 3\x00"
_START = 100_000  # characters, in which a text must show its kind
_UNREAD = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"PAR1": "a Parquet file",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!": "a RAR archive",
}


def read_table(source: Source, request: Request) -> Table:
    """Read a file of any format."""
    name, data = load(source)
    if data.startswith(shapefile.SIGNATURE) and (path := local_path(source)):
        return _checked(shapefile.read(name, shapefile.parts_beside(path, data), request), request)
    if data.startswith(_SQLITE) and (path := local_path(source)):
        return table_of(name, data, request, log=load(log)[1] if is_file(log := f"{path}-wal") else b"")
    return table_of(name, data, request)


def table_of(name: str, data: bytes, request: Request, *, packed: bool = False, log: bytes | None = None) -> Table:
    """Read a file's bytes. One that was `packed` in an archive may be a workbook or a KMZ, but no further archive.

    `log` is the `-wal` file that stood beside a GeoPackage; None if that is not known.
    """
    return flattened.mended(_table_of(name, data, request, packed, log))


def _table_of(name: str, data: bytes, request: Request, packed: bool, log: bytes | None) -> Table:
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\x1f\x8b")):
        from rdcmccc.files.parsing.formats import archive

        return _checked(archive.read(name, data, request, packed), request)
    if data.startswith(_SQLITE):
        from rdcmccc.files.parsing.formats import geopackage

        return geopackage.read(name, data, request, log)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        from rdcmccc.files.parsing.formats import excel

        return excel.read_xls(name, data, request)
    if data.startswith(shapefile.SIGNATURE):
        raise InputError(f"{name} is one part of a shapefile; zip it together with its .shx, .dbf and .prj files.")
    for start, kind in _UNREAD.items():
        if data.startswith(start):
            raise InputError(f"{name} is {kind}, which cannot be read; save the data as CSV, .xlsx or GeoJSON.")
    return _checked(_read_text(name, data, request), request)


def _read_text(name: str, data: bytes, request: Request) -> Table:
    declared = re.match(rb"<\?xml[^>]{0,40}encoding=[\"'](?!(?i:utf))([\w-]{1,20})", data)

    def sense(start: str) -> int:
        return max((request.vocabulary(re.split("[,;\t|]", line)) for line in start.split("\n")[:5]), default=0)

    def check(pieces: Iterator[str]) -> None:
        first = _unwrapped(next(pieces, "").lstrip("\ufeff"))
        if _JSON.match(first, 0, _START):
            sizes.check_json(name, chain([first], pieces))
        elif _XML.match(first, 0, _START):
            sizes.check_kml(name, chain([first], pieces))
        else:
            delimited.check(name, first, pieces, request)

    encoding = request.encoding or (declared[1].decode() if declared else None)
    decoded = decode(data, name, encoding, sense=sense, check=check)
    text = _unwrapped(decoded.text)
    if _JSON.match(text, 0, _START):
        from rdcmccc.files.parsing.formats import geojson

        table = geojson.read(name, text)
    elif _XML.match(text, 0, _START):
        from rdcmccc.files.parsing.formats import kml

        table = kml.read(name, text)
    else:
        table = delimited.read(name, text, request)
    table.encoding = decoded.encoding
    table.notes += decoded.notes
    return table


def _unwrapped(text: str) -> str:
    """The text without a code fence around it or comments above it. Its lines keep their numbers."""
    wrapper = _WRAPPER.match(text, 0, _START // 2)
    if not wrapper:
        return text
    return "\n" * wrapper[0].count("\n") + text[wrapper.end() :].rstrip().removesuffix("```")


def _checked(table: Table, request: Request) -> Table:
    if request.layer and not table.layers:
        raise LayerError(f"{table.name} has no sheets or layers, so {request.layer!r} cannot be chosen.")
    return table
