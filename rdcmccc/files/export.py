"""The formats in which a design is written, and the choice among them."""

import os
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

from rdcmccc.errors import InputError
from rdcmccc.files.design_file import design_bytes
from rdcmccc.files.write import csv_export
from rdcmccc.files.write.atomic import AnyPath, write_together
from rdcmccc.model import checks
from rdcmccc.model.design import Design
from rdcmccc.model.problem import Problem


class Format(NamedTuple):
    suffix: str
    mime: str
    label: str


FORMATS: Mapping[str, Format] = MappingProxyType(
    {
        "geojson": Format(".geojson", "application/geo+json", "GeoJSON (reopens here and in a GIS)"),
        "xlsx": Format(".xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", "Excel workbook"),
        "csv": Format(".zip", "application/zip", "CSV tables (zipped)"),
        "kml": Format(".kml", "application/vnd.google-earth.kml+xml", "KML (Google Earth)"),
    }
)
_FORMAT_OF = {format.suffix: name for name, format in FORMATS.items()} | {".json": "geojson", ".csv": "csv"}
SUFFIXES = tuple(_FORMAT_OF)


def export_bytes(design: Design, format: str) -> bytes:
    """The design in one of `FORMATS`. Only GeoJSON can hold a verdict with no design; the others raise InputError."""
    checks.one_of(format, "The format", tuple(FORMATS))
    if format == "geojson":
        return design_bytes(design)
    _check_fits(design, format)
    if format == "csv":
        return csv_export.zipped_tables(design)
    if format == "kml":
        from rdcmccc.files.write.kml_export import kml_bytes

        return kml_bytes(design)
    from rdcmccc.files.write.workbook import workbook_bytes  # openpyxl loads only where it is needed

    return workbook_bytes(design)


def write_design(design: Design, path: AnyPath) -> tuple[Path, ...]:
    """Write a design atomically, in the format that the suffix of `path` names.

    Args:
        design: What to write. Only the design file can hold a verdict with no links.
        path: Where. `.geojson` or `.json` is the design file, which `read_design` reopens; `.xlsx` an Excel workbook;
            `.kml` KML; `.csv` the links, with NAME-rings.csv and NAME-pmus.csv beside them; and `.zip` those three
            tables in one file.

    Returns:
        The files written.

    Raises:
        InputError: The suffix is another, the format cannot hold the design, or a file cannot be written. An earlier
            file is then left as it was.
    """
    format, paths = format_of(path), files_of(path)
    if len(paths) == 1:
        contents = [export_bytes(design, format)]
    else:
        _check_fits(design, format)
        contents = list(map(csv_export.design_tables(design).__getitem__, ("links", "rings", "pmus")))
    write_together(dict(zip(paths, contents, strict=True)))
    return paths


def format_of(path: AnyPath) -> str:
    if (suffix := Path(path).suffix.lower()) not in _FORMAT_OF:
        raise InputError(f"Cannot tell a format from {os.fspath(path)!r}; end it in one of {', '.join(SUFFIXES)}.")
    return _FORMAT_OF[suffix]


def files_of(path: AnyPath) -> tuple[Path, ...]:
    """The files that `write_design` makes for this path."""
    path = Path(path)
    beside = ("rings", "pmus") if path.suffix.lower() == ".csv" else ()
    return (path, *(path.with_stem(f"{path.stem}-{table}") for table in beside))


def check_drawable(problem: Problem, format: str) -> None:
    """Raise InputError if no design for this problem could be written in this format."""
    if format == "kml" and problem.sites.planar:
        raise InputError("KML needs sites with a latitude and a longitude, and these have only x and y; use GeoJSON.")


def _check_fits(design: Design, format: str) -> None:
    if not design.found:
        raise InputError(f"There is no design to export: its status is {design.status}.")
    check_drawable(design.problem, format)
