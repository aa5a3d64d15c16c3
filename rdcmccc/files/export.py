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
from rdcmccc.files.write.sheets import sheet_names, sheet_rows
from rdcmccc.model import checks
from rdcmccc.model.design import Design
from rdcmccc.model.problem import Problem
from rdcmccc.plan.plan import Plan, as_plan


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
_FIRST_TABLES = ("Links", "Rings", "PMUs")


def export_bytes(design: Design | Plan, format: str) -> bytes:
    """The design in one of `FORMATS`. Only GeoJSON can hold a verdict with no design; the others raise InputError."""
    checks.one_of(format, "The format", tuple(FORMATS))
    if format == "geojson":
        return design_bytes(design)
    _check_fits((plan := as_plan(design)).design, format)
    if format == "csv":
        return csv_export.zipped_tables({name: sheet_rows(plan, name) for name in sheet_names(plan)})
    if format == "kml":
        from rdcmccc.files.write.kml_export import kml_bytes

        return kml_bytes(plan)
    from rdcmccc.files.write.workbook import workbook_bytes  # XlsxWriter loads only where it is needed

    return workbook_bytes(plan)


def write_design(design: Design | Plan, path: AnyPath) -> tuple[Path, ...]:
    """Write a design or a plan atomically, in the format that the suffix of `path` names.

    Args:
        design: What to write. Only the design file can hold a verdict with no links.
        path: Where. `.geojson` or `.json` is the design file, which `read_design` reopens; `.xlsx` an Excel workbook;
            `.kml` KML; `.csv` the links, with NAME-rings.csv and NAME-pmus.csv beside them, and for a `Plan` also
            NAME-materials.csv, NAME-sections.csv and its other tables; and `.zip` all tables in one file.

    Returns:
        The files written.

    Raises:
        InputError: The suffix is another, the format cannot hold the design, or a file cannot be written. An earlier
            file is then left as it was.
    """
    format, paths = format_of(path), files_of(path, design)
    if len(paths) == 1:
        contents = [export_bytes(design, format)]
    else:
        _check_fits((plan := as_plan(design)).design, format)
        contents = [csv_export.table_csv(sheet_rows(plan, name)) for name in _csv_tables(design)]
    write_together(dict(zip(paths, contents, strict=True)))
    return paths


def format_of(path: AnyPath) -> str:
    if (suffix := Path(path).suffix.lower()) not in _FORMAT_OF:
        raise InputError(f"Cannot tell a format from {os.fspath(path)!r}; end it in one of {', '.join(SUFFIXES)}.")
    return _FORMAT_OF[suffix]


def files_of(path: AnyPath, design: Design | Plan | None = None) -> tuple[Path, ...]:
    """The files that `write_design` makes for this path. With no `design`, those that it always makes."""
    path = Path(path)
    beside = _csv_tables(design)[1:] if path.suffix.lower() == ".csv" else ()
    return (path, *(path.with_stem(f"{path.stem}-{table.lower()}") for table in beside))


def _csv_tables(design: Design | Plan | None) -> list[str]:
    return list(dict.fromkeys([*_FIRST_TABLES, *(sheet_names(design) if isinstance(design, Plan) else ())]))


def check_drawable(problem: Problem, format: str) -> None:
    """Raise InputError if no design for this problem could be written in this format."""
    if format == "kml" and problem.sites.planar:
        raise InputError("KML needs sites with a latitude and a longitude, and these have only x and y; use GeoJSON.")


def _check_fits(design: Design, format: str) -> None:
    if not design.found:
        raise InputError(f"There is no design to export: its status is {design.status}.")
    check_drawable(design.problem, format)
