"""The `--out` flag: the files that a command writes."""

from __future__ import annotations

import argparse
import csv
import os
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING

from rdcmccc.cli import terminal
from rdcmccc.errors import InputError
from rdcmccc.files.parsing.source import is_file
from rdcmccc.files.write.atomic import check_writable

if TYPE_CHECKING:
    from rdcmccc.model.problem import Problem
    from rdcmccc.plan.plan import Plan

_REPORT = ".html"


def add(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--out",
        action="append",
        required=True,
        metavar="FILE",
        help="where to write, by suffix: .geojson (the design file), .xlsx, .csv, .zip, .kml or .html; may be repeated",
    )
    parser.add_argument("--title", metavar="TEXT", help="the heading of the report")
    parser.add_argument("--no-appendices", action="store_true", help="leave the report's appendices out")


def check(args: argparse.Namespace, inputs: Iterable[str]) -> None:
    """Refuse, before any long work, an output that cannot be written or that would replace an input."""
    from rdcmccc.files import export

    paths = args.out
    if (args.title or args.no_appendices) and not any(path.lower().endswith(_REPORT) for path in paths):
        raise InputError("--title and --no-appendices bear only on the report; add --out FILE.html.")
    suffixes = (*export.SUFFIXES, _REPORT)
    args.inputs = [Path(source).expanduser() for source in inputs if is_file(source)]
    for path in paths:
        if Path(path).suffix.lower() not in suffixes and not os.path.isdir(path):  # noqa: PTH112
            raise InputError(f"Cannot tell a format from --out {path!r}; end it in one of {', '.join(suffixes)}.")
        _check_files(export.files_of(path), args.inputs)


def _check_files(files: Iterable[Path], inputs: Sequence[Path]) -> None:
    for file in files:
        check_writable(file)
        if file.exists() and any(map(file.samefile, inputs)):
            raise InputError(f"Writing {file} would replace a file that this command reads; choose another --out.")


def check_fit(paths: Sequence[str], problem: Problem) -> None:
    """Refuse a format that could not hold a design for this problem."""
    from rdcmccc.files import export

    for path in paths:
        if Path(path).suffix.lower() != _REPORT:
            export.check_drawable(problem, export.format_of(path))


def write(plan: Plan, args: argparse.Namespace, *, rescue: bool = False) -> str:
    """Write the files, and return a sentence that names them. Design files go first: the rest can be made from them.

    `rescue` is for a design that exists nowhere else. If a file fails, it is then saved wherever there is room.
    """
    paths = args.out
    written: list[Path] = []
    try:
        for path in sorted(map(Path, paths), key=lambda path: not _is_design_file(path)):
            written += _write_one(plan, path, args)
    except Exception as error:
        if rescue:
            kept = next(filter(_is_design_file, written), None) or _rescue(plan, Path(paths[0]))
            fate = f"The design is saved in {kept}." if kept else "No folder has room, so the design went to stdout."
            (error.add_note if isinstance(error, InputError) else terminal.say)(fate)
        raise
    return f"Wrote {', '.join(map(str, written))}."


def csv_bytes(rows: Iterable[Iterable[object]]) -> bytes:
    """A table for stdout, in UTF-8 whatever the terminal's encoding."""
    lines: list[str] = []  # written with CRLF, or Python 3.11 would leave a CR in a name unquoted
    csv.writer(SimpleNamespace(write=lines.append)).writerows(rows)
    return "".join(line.removesuffix("\r\n") + "\n" for line in lines).encode("utf-8", "replace")


def _is_design_file(path: Path) -> bool:
    return path.suffix.lower().endswith("json")


def _write_one(plan: Plan, path: Path, args: argparse.Namespace) -> Sequence[Path]:
    from rdcmccc.files.export import files_of, write_design

    if path.suffix.lower() != _REPORT:
        _check_files(files_of(path, plan), args.inputs)  # the plan decides which tables there are
        return write_design(plan, path)
    from rdcmccc.report import write_report

    write_report(plan, path, appendices=not args.no_appendices, **({"title": args.title} if args.title else {}))
    return [path]


def _rescue(plan: Plan, output: Path) -> Path | None:
    """Write a design file, for this user alone, in the first folder that takes it; failing all, to stdout."""
    from rdcmccc.files.export import export_bytes

    data, name = export_bytes(plan, "geojson"), f"rdcmccc-rescued-{os.urandom(4).hex()}.geojson"
    for folder in (lambda: output.parent, Path.cwd, tempfile.gettempdir, Path.home):
        with suppress(OSError, RuntimeError):
            path = Path(folder(), name)
            path.touch(0o600, exist_ok=False)
            try:
                path.write_bytes(data)
                return path
            except OSError:
                path.unlink()
    terminal.show_bytes(data)
    return None
