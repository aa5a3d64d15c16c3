"""Zip and gzip archives: workbooks, KMZ, zipped shapefiles and zipped tables.

Members are read into memory, never unpacked under their own names, so no path in an archive leads anywhere.
"""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath

from rdcmccc import limits
from rdcmccc.errors import InputError
from rdcmccc.files.parsing import formats
from rdcmccc.files.parsing.formats import shapefile, sizes
from rdcmccc.files.parsing.table import LayerError, Request, Table, choose_layer
from rdcmccc.files.parsing.text import PIECE_BYTES

_SUFFIXES = (".txt", ".json", ".tsv", ".csv", ".xls", ".xlsx", ".kmz", ".kml", ".geojson", ".gpkg", ".shp")  # best last
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, ValueError, RuntimeError, OverflowError)


def read(name: str, data: bytes, request: Request, packed: bool) -> Table:
    if data.startswith(b"\x1f\x8b"):
        _refuse_if(packed, name)
        return formats.table_of(name, _gunzip(name, data), request, packed=True)
    archive = _open(name, data)
    members = {
        member.filename.replace("\\", "/"): member
        for member in archive.infolist()
        if not any(part.startswith(("._", "__MACOSX", "~$")) for part in member.filename.split("/"))
    }
    if "[Content_Types].xml" in members or "xl/workbook.xml" in members:
        from rdcmccc.files.parsing.formats import excel

        for path, member in members.items():
            _check_workbook_part(name, path.lower(), _pieces(name, archive, member))
        return excel.read_xlsx(name, data, request)
    readable = [path for path in members if _suffix(path) in _SUFFIXES]
    _refuse_if(packed and any(_suffix(path) != ".kml" for path in readable), name)
    if "content.xml" in members and "mimetype" in members:
        raise InputError(f"{name} is an OpenDocument file, which cannot be read; save it as .xlsx or CSV.")
    if not readable:
        raise InputError(f"{name} holds no shapefile, KML, GeoJSON, GeoPackage, workbook or CSV file; export one.")

    def content(path: str) -> bytes:
        whole = io.BytesIO()  # which, unlike a join, never holds the bytes twice
        whole.writelines(_pieces(name, archive, members[path]))
        return whole.getvalue()

    def log(path: str) -> bytes | None:
        return content(f"{path}-wal") if f"{path}-wal" in members else None

    def rank(path: str) -> tuple[int, int, bool]:
        is_shp = _suffix(path) == ".shp"
        fit = shapefile.rank(next(_pieces(name, archive, members[path], 100), b""), request) if is_shp else 0
        return fit, _SUFFIXES.index(_suffix(path)), path.lower() == "doc.kml"

    if len(readable) == 1 and _suffix(readable[0]) in (".gpkg", ".xlsx", ".xls"):  # the layer is one of that file's
        return formats.table_of(
            f"{name} ({readable[0]})", content(readable[0]), request, packed=True, log=log(readable[0])
        )
    path, notes = choose_layer(name, {path: rank(path) for path in readable}, _with_full_path(request, readable))
    inner = Request(request.shapes, request.vocabulary, request.titles, request.encoding)
    try:
        if _suffix(path) == ".shp":
            beside = {_suffix(other): other for other in members if other[:-4].lower() == path[:-4].lower()}
            parts = {suffix: content(beside[suffix]) for suffix in shapefile.PARTS if suffix in beside}
            table = shapefile.read(name, parts, inner)
        else:
            label = name if path.lower() == "doc.kml" else f"{name} ({path})"
            table = formats.table_of(label, content(path), inner, packed=True, log=log(path))
    except InputError as error:
        if len(readable) == 1:
            raise
        raise LayerError(f"{error} Or choose another file in the archive.", tuple(readable)) from None
    table.layer, table.layers, table.notes = path, tuple(readable), notes + table.notes
    return table


def _with_full_path(request: Request, paths: list[str]) -> Request:
    """A member may be asked for without its folder or its suffix."""
    asked = (request.layer or "").lower()
    found = [path for path in paths if asked in (PurePosixPath(path).name.lower(), PurePosixPath(path).stem.lower())]
    return Request(request.shapes, request.vocabulary, layer=found[0] if len(found) == 1 else request.layer)


def _suffix(path: str) -> str:
    return PurePosixPath(path).suffix.lower()


def _refuse_if(nested: bool, name: str) -> None:
    if nested:
        raise InputError(f"{name} is an archive inside an archive; unpack it first.")


def _open(name: str, data: bytes) -> zipfile.ZipFile:
    if data.count(b"PK\x01\x02") > limits.MAX_ARCHIVE_FILES:  # before the directory is parsed, which takes long
        raise InputError(f"{name} holds more than the limit of {limits.MAX_ARCHIVE_FILES:,} files; zip only one layer.")
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _DAMAGE:
        raise _damaged(name) from None
    _check_unpacked(name, sum(member.file_size for member in archive.infolist()))
    for member in archive.infolist():
        if member.flag_bits & 1:
            raise InputError(f"{name} is locked with a password; save a copy without one.")
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # zipfile cannot bound the others
            raise InputError(f"{name} uses an unusual kind of compression; unpack it, or zip it again.")
    return archive


def _pieces(name: str, archive: zipfile.ZipFile, member: zipfile.ZipInfo, size: int = PIECE_BYTES) -> Iterator[bytes]:
    try:
        with archive.open(member) as file:
            yield from iter(lambda: file.read(size), b"")
    except _DAMAGE:
        raise _damaged(name) from None


def _check_workbook_part(name: str, path: str, pieces: Iterator[bytes]) -> None:
    """Refuse too large a workbook at once; parsing up to a limit would take minutes."""
    text = (piece.replace(b"\x00", b"").decode("latin-1") for piece in pieces)  # so that UTF-16 counts too
    if path.endswith(("styles.xml", "workbook.xml", "workbook.xml.rels", "[content_types].xml")):
        sizes.check_workbook_part(name, text, texts=False)
    elif "sharedstrings" in path:
        sizes.check_workbook_part(name, text, texts=True)
    elif "sheet" in path:
        sizes.check_sheet(name, text)


def _gunzip(name: str, data: bytes) -> bytes:
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.MAX_UNPACKED_BYTES + 1)
    except _DAMAGE:
        raise _damaged(name) from None
    _check_unpacked(name, len(content))
    return content


def _check_unpacked(name: str, size: int) -> None:
    if size > limits.MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to more than the limit of {limits.MAX_UNPACKED_BYTES / 1e6:g} MB; "
            "keep only the layer, the area and the columns that you need."
        )


def _damaged(name: str) -> InputError:
    return InputError(f"{name} is a damaged archive, or was cut short; save or download it again.")
