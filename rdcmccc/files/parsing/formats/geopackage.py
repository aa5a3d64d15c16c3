"""GeoPackages. Views and virtual tables can run code and reach other files, so GDAL is shown only plain tables."""

import re
import sqlite3
from contextlib import closing
from pathlib import Path

from rdcmccc import limits
from rdcmccc.errors import InputError
from rdcmccc.files.parsing.choice import ChoiceError
from rdcmccc.files.parsing.formats import gdal
from rdcmccc.files.parsing.table import Request, Table, check_size, choose_layer
from rdcmccc.model.wording import list_text

_PLAIN = re.compile(r"CREATE (TABLE|INDEX|UNIQUE INDEX) ")
_GEOMETRY = re.compile("GEOM|POINT|LINE|CURVE|POLYGON|SURFACE")
_SYSTEM_TABLES = ("layer_styles", "qgis_projects", "gpkg_", "gpkgext_", "rtree_", "sqlite_", "ogr_empty_table")
_PICTURES = ("tiles", "2d-gridded-coverage")
_READABLE = re.compile(
    r"GEOMETRY(COLLECTION)?|(MULTI)?(POINT|LINESTRING|POLYGON|CURVE|SURFACE)|\w*CURVE\w*|CIRCULAR\w+"
)
_WRITES_A_LOG = b"\x02"


def read(name: str, data: bytes, request: Request, log: bytes | None = None) -> Table:
    """Read a layer. `log` is the `-wal` file, which holds the latest edits while a GIS has the file open."""
    with gdal.private_copy(name, "GeoPackage", {".gpkg": data} | ({".gpkg-wal": log} if log else {})) as path:
        skipped = _keep_plain_tables(name, path)
        layers = _layers(path)
        notes = (
            [f"Views and computed tables are never run; export them to read them: {list_text(skipped)}."]
            if skipped
            else []
        )
        if skipped and not layers:
            raise InputError(f"{name} has no layer that is a plain table. {notes[0]}")
        layer, more = choose_layer(name, {layer: gdal.rank(kind, request) for layer, kind in layers.items()}, request)
        _check_layer(name, path, layer)
        if (kind := layers[layer]) and not _READABLE.fullmatch(kind):
            raise ChoiceError(
                f"{name}: the layer {layer!r} holds shapes of the kind {kind}, which cannot be read; export it as "
                "points, lines or polygons, or choose another layer.",
                "layer",
            )
        table = gdal.read_layer(name, "GeoPackage", path, layer=layer)
    if table.crs and "undefined" in table.crs[:60].lower():
        table.crs = None
    if log is None and data[18:19] == _WRITES_A_LOG:
        notes.append(
            f"{name} was copied while a GIS had it open, so it may lack the latest edits. Close the GIS, or zip the "
            "file together with its -wal file."
        )
    table.layer, table.layers, table.notes = layer, tuple(layers), notes + more
    return table


def _layers(path: Path) -> dict[str, str | None]:
    """Each layer's kind of shape. GDAL's own list fails as a whole if one layer is of a kind that it cannot name."""
    with closing(sqlite3.connect(path)) as database:
        tables = [title for (title,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
        listed = dict(database.execute("SELECT table_name, lower(data_type) FROM gpkg_contents"))
        drawn = "SELECT table_name, upper(geometry_type_name) FROM gpkg_geometry_columns"
        kinds = dict(database.execute(drawn)) if "gpkg_geometry_columns" in tables else {}
    own = [title for title in tables if not title.startswith(_SYSTEM_TABLES) and listed.get(title) not in _PICTURES]
    return {title: kinds.get(title) for title in sorted(own, key=lambda title: title not in kinds)}


def _keep_plain_tables(name: str, path: Path) -> list[str]:
    """Strike from the private copy's schema all that would run when read, and return the layers that this costs."""
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("PRAGMA trusted_schema = OFF")
        schema = database.execute("SELECT rowid, name, sql FROM sqlite_master WHERE sql NOT NULL").fetchall()
        struck = {row: title for row, title, sql in schema if not _PLAIN.match(sql) or _computes(database, title)}
        if "gpkg_contents" not in {title for row, title, _ in schema if row not in struck}:
            raise InputError(f"{name} is an SQLite database, but no GeoPackage; export the layer as one, or as CSV.")
        listed = {title for (title,) in database.execute("SELECT table_name FROM gpkg_contents")}
        database.execute("PRAGMA writable_schema = ON")
        for row, title in struck.items():
            database.execute("DELETE FROM sqlite_master WHERE rowid = ? OR tbl_name = ?", (row, title))
    return [title for title in struck.values() if title in listed]


def _check_layer(name: str, path: Path, layer: str) -> None:
    """Count for ourselves, since the number of features that GDAL finds noted in the file may be out of date."""

    def quoted(title: str) -> str:
        return '"' + title.replace('"', '""') + '"'

    with closing(sqlite3.connect(path)) as database:
        kinds = dict(database.execute("SELECT name, upper(type) FROM pragma_table_info(?)", (layer,)))
        if not kinds:
            return
        drawn = [title for title, kind in kinds.items() if _GEOMETRY.search(kind)]
        size = f"length({quoted(drawn[0])})" if drawn else "0"
        first_rows = f"SELECT {size} AS size FROM {quoted(layer)} LIMIT {limits.MAX_ROWS + 1}"
        rows, shape_bytes = database.execute(f"SELECT count(*), total(size) FROM ({first_rows})").fetchone()
    check_size(name, rows, len(kinds) - len(drawn) - 1, elements=gdal.corners_in(int(shape_bytes), rows))


def _computes(database: sqlite3.Connection, table: str) -> bool:
    return bool(database.execute("SELECT 1 FROM pragma_table_xinfo(?) WHERE hidden > 1", (table,)).fetchone())
