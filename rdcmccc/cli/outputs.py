"""The `--out` flag: the files that a command writes."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from rdcmccc.errors import InputError
from rdcmccc.files.write.atomic import check_writable

if TYPE_CHECKING:
    from rdcmccc.model.design import Design
    from rdcmccc.model.problem import Problem

_REPORT = ".html"


def add(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--out",
        action="append",
        required=True,
        metavar="FILE",
        help="where to write, by suffix: .geojson (the design file), .xlsx, .csv, .zip, .kml or .html; may be repeated",
    )


def check(paths: Sequence[str], inputs: Iterable[str]) -> None:
    """Refuse, before any long work, an output that cannot be written or that would replace an input."""
    from rdcmccc.files import export

    suffixes = (*export.SUFFIXES, _REPORT)
    read = [Path(source) for source in inputs if Path(source).is_file()]
    for path in paths:
        if Path(path).suffix.lower() not in suffixes and not Path(path).is_dir():
            raise InputError(f"Cannot tell a format from --out {path!r}; end it in one of {', '.join(suffixes)}.")
        for file in export.files_of(path):
            check_writable(file)
            if file.exists() and any(map(file.samefile, read)):
                raise InputError(f"Writing {file} would replace a file that this command reads; choose another --out.")


def check_fit(paths: Sequence[str], problem: Problem) -> None:
    """Refuse a format that could not hold a design for this problem."""
    from rdcmccc.files import export

    for path in paths:
        if Path(path).suffix.lower() != _REPORT:
            export.check_drawable(problem, export.format_of(path))


def write(design: Design, paths: Sequence[str]) -> str:
    """Write the files, and return a sentence that names them. Design files go first: the rest can be made from them."""
    from rdcmccc.files.export import write_design

    written: list[Path] = []
    for path in sorted(map(Path, paths), key=lambda path: not path.suffix.lower().endswith("json")):
        if path.suffix.lower() == _REPORT:
            from rdcmccc.report import write_report

            write_report(design, path)
            written.append(path)
        else:
            written += write_design(design, path)
    return f"Wrote {', '.join(map(str, written))}."
