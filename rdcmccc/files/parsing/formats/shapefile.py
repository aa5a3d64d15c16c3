"""Shapefiles."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from rdcmccc.errors import InputError
from rdcmccc.files.parsing.formats import gdal
from rdcmccc.files.parsing.source import load
from rdcmccc.files.parsing.table import Request, Table, check_size
from rdcmccc.files.parsing.text import decode

PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
SIGNATURE = b"\x00\x00\x27\x0a"

_GEOMETRY_TYPES = {1: "Point", 3: "LineString", 5: "Polygon", 8: "Point"}  # by the last digit of the type code
_LONGEST_PRJ = 100_000  # bytes
_UNSTATED_PAGES = (0x00, 0x57)  # the .dbf file's codes for "none" and "ANSI"


def parts_beside(path: Path, shp: bytes) -> dict[str, bytes]:
    """The parts of a shapefile that is not zipped: the files of its own name in its own folder."""
    beside = {suffix: [path.with_suffix(suffix), path.with_suffix(suffix.upper())] for suffix in PARTS[1:]}
    return {".shp": shp} | {suffix: load(p)[1] for suffix, paths in beside.items() for p in paths if p.is_file()}


def rank(start: bytes, request: Request) -> int:
    return gdal.rank(_GEOMETRY_TYPES.get(start[32] % 10) if len(start) > 32 else None, request)


def read(name: str, parts: Mapping[str, bytes], request: Request) -> Table:
    if not parts[".shp"].startswith(SIGNATURE):
        raise InputError(f"{name} holds a .shp file that is no shapefile; export it again.")
    if missing := [suffix for suffix in (".shx", ".dbf") if suffix not in parts]:
        raise InputError(f"{name} lacks the shapefile's {' and '.join(missing)} file; keep all its files together.")
    check_size(name, count := max(0, len(parts[".shx"]) - 100) // 8)
    words = np.frombuffer(parts[".shx"][100 : 100 + 8 * count], dtype=">u4")[1::2]  # each shape's length
    check_size(name, elements=gdal.corners_in(2 * int(words.sum(dtype=np.int64)), count))
    if len(parts[".shp"]) < 2 * int.from_bytes(parts[".shp"][24:28]):
        raise InputError(f"{name} is a shapefile that was cut short; export it again.")
    encoding = request.encoding or _stated_encoding(parts.get(".cpg", b"")[:100])
    left_to_gdal = not encoding and parts[".dbf"][29:30] and parts[".dbf"][29] not in _UNSTATED_PAGES
    with gdal.private_copy(name, "shapefile", {suffix: parts[suffix] for suffix in PARTS[:3]}) as path:
        table = gdal.read_layer(name, "shapefile", path, encoding=None if left_to_gdal else "ISO-8859-1")
    if len(table.rows) != (len(parts[".shx"]) - 100) // 8 != int.from_bytes(parts[".dbf"][4:8], "little"):
        raise InputError(f"{name} is a damaged shapefile, whose files do not match; export it again.")
    if not left_to_gdal:
        table = _decoded(table, encoding)
    table.crs = decode(parts.get(".prj", b"")[:_LONGEST_PRJ], f"The .prj file of {name}").text.strip() or None
    return table


def _stated_encoding(cpg: bytes) -> str | None:
    stated = cpg.decode("ascii", "ignore").strip().upper().removeprefix("ANSI ").removeprefix("OEM ")
    if page := re.fullmatch(r"8859[-_]?(\d+)", stated):
        return f"iso8859-{page[1]}"
    return f"cp{stated}" if stated.isdigit() else None if stated in ("", "SYSTEM", "UTF-8", "UTF8") else stated


def _decoded(table: Table, encoding: str | None) -> Table:
    """Cells that were read byte for byte, decoded as a text file would be."""
    cells = list({cell: None for row in (table.header, *table.rows) for cell in row if not cell.isascii()})
    cut_short = re.compile(rb"(?:[\xc2-\xdf]|[\xe0-\xef][\x80-\xbf]?)\Z")  # a field's width may split a UTF-8 letter
    raw = [cell.encode("latin-1", "replace").replace(b"\n", b" ").replace(b"\r", b" ") for cell in cells]
    whole = [cut_short.sub(b"", cell) if len(cell) > 9 else cell for cell in raw]
    if not encoding and any(not cell.isascii() for cell in whole) and all(map(_is_utf8, whole)):
        raw = whole
    decoded = decode(b"\n".join(raw), table.name, encoding)
    spelt = dict(zip(cells, decoded.text.split("\n"), strict=False))
    header, *rows = (tuple(spelt.get(cell, cell).strip() for cell in row) for row in (table.header, *table.rows))
    return replace(table, header=header, rows=rows, encoding=decoded.encoding, notes=list(decoded.notes))


def _is_utf8(data: bytes) -> bool:
    return data.decode(errors="ignore").encode() == data
