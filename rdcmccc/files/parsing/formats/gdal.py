"""A layer read through GDAL, from a private copy whose name and first bytes leave GDAL no other driver to try."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from rdcmccc.errors import InputError
from rdcmccc.files.parsing.positions import shapes
from rdcmccc.files.parsing.table import Request, Row, Table, cell_text, check_size, distinct_titles

_SHAPE_HEAD_BYTES = 48
_KINDS = {
    "Polygon": ("POLYGON", "MULTISURFACE"),
    "LineString": ("STRING", "CURVE"),
    "Point": ("POINT",),
    "Solid": ("SURFACE", "TIN", "TRIANGLE"),
}


@contextmanager
def private_copy(name: str, format: str, parts: Mapping[str, bytes]) -> Iterator[Path]:
    """Write the parts, by suffix, into a new folder, and yield the first one's path. GDAL's errors become ours."""
    with ExitStack() as stack, warnings.catch_warnings(action="ignore"):
        try:
            folder = stack.enter_context(TemporaryDirectory(prefix="rdcmccc-", ignore_cleanup_errors=True))
            paths = [Path(folder, "layer" + suffix) for suffix in parts]
            for path, content in zip(paths, parts.values(), strict=True):
                path.write_bytes(content)
        except OSError as error:
            raise InputError(f"{name} cannot be unpacked into the temporary folder: {error.strerror}.") from None
        try:
            yield paths[0]
        except InputError:
            raise
        except Exception as error:  # pyogrio raises errors of many types for a damaged file
            raise InputError(f"{name} is a damaged {format}, or was cut short; export it again.") from error


def rank(geometry_type: str | None, request: Request) -> int:
    """How well a layer's type of geometry suits the request; 0 where that says nothing."""
    name = (geometry_type or "").upper()
    kind = next((kind for kind, words in _KINDS.items() if any(word in name for word in words)), None)
    if kind in request.shapes:
        return len(request.shapes) - request.shapes.index(kind)
    return -(kind is not None)


def corners_in(shape_bytes: int, shapes: int) -> int:
    """About how many corners there are in binary shapes of this size, taking each to be an x and a y."""
    return (shape_bytes - _SHAPE_HEAD_BYTES * shapes) // 16


def read_layer(name: str, format: str, path: Path, **options: Any) -> Table:
    import pyogrio.raw

    info = pyogrio.read_info(path, **options)
    check_size(name, info["features"], len(info["fields"]))
    meta, fids, geometries, fields = pyogrio.raw.read(
        path, force_2d=True, return_fids=True, datetime_as_string=True, **options
    )
    titles, columns = list(meta["fields"]), [[_text(value) for value in field] for field in fields]
    if info.get("fid_column") and info["fid_column"] not in titles:
        titles, columns = [info["fid_column"], *titles], [list(map(str, fids.tolist())), *columns]
    rows: list[Row] = list(zip(*columns, strict=True)) if columns else [() for _ in fids]
    found = None if geometries is None else shapes.from_wkb(geometries)
    return Table(name, format, distinct_titles(titles), rows, range(1, len(rows) + 1), found, meta["crs"])


def _text(value: object) -> str:
    return "" if isinstance(value, bytes) else cell_text(value)
