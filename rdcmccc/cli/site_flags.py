"""The file of sites, with the flags that correct how it is read and narrow it to a study area."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rdcmccc.cli import terminal
from rdcmccc.errors import InputError
from rdcmccc.files.parsing.choice import ChoiceError
from rdcmccc.model import wording

if TYPE_CHECKING:
    from rdcmccc.files.read.site_file import SiteFile
    from rdcmccc.model.sites import Sites

_COLUMNS = {
    "id": "ids",
    "name": "names",
    "lat": "latitudes, or y",
    "lon": "longitudes, or x",
    "position": "both coordinates, or WKT",
    "pmu": "PMU marks",
}
_FLAGS = {"crs": "--crs", "encoding": "--encoding", "layer": "--layer", "swap": "--swap"}


def add(parser: argparse.ArgumentParser, about: str = "") -> None:
    formats = "sites in CSV, Excel, GeoJSON, KML, KMZ, GeoPackage or a zipped shapefile"
    parser.add_argument("file", metavar="FILE", help=formats + about)
    flag = parser.add_argument_group(
        "reading the sites", 'Each overrides what is found; a TITLE of "" means none.'
    ).add_argument
    flag("--crs", metavar="EPSG:N", help="the system of projected coordinates")
    for role, holds in _COLUMNS.items():
        flag(f"--{role}-column", metavar="TITLE", help=f"the column of {holds}")
    flag("--swap", action="store_true", default=None, help="exchange the two coordinates")
    flag("--encoding", metavar="NAME", help="the text's encoding, such as cp1250")
    flag("--layer", metavar="NAME", help="the sheet, the layer, or the file in a zip archive")
    flag = parser.add_argument_group("the study area").add_argument
    flag("--where", action="append", metavar="COLUMN=A,B", help="keep sites with one of these values; may be repeated")
    flag("--within", metavar="SOUTH,WEST,NORTH,EAST", help="keep the sites in this box, in degrees")


def read(args: argparse.Namespace, *, tell: bool = False) -> Sites:
    """The sites of the study area. Notes go to stderr, with `tell` also the choices made and each row left out."""
    return narrow(read_all(args, tell=tell), args)


def read_all(args: argparse.Namespace, *, tell: bool = False) -> Sites:
    from rdcmccc.files.read.site_file import inspect_sites

    columns = {role: title for role in _COLUMNS if (title := getattr(args, f"{role}_column")) is not None}
    with naming_flags(_FLAGS | {"columns": "--id-column, --lat-column, --lon-column and the like"}):
        found = inspect_sites(
            args.file, crs=args.crs, columns=columns, encoding=args.encoding, layer=args.layer, swap=bool(args.swap)
        )
        if found.error is not None:
            raise found.error
    assert found.sites is not None
    if tell:
        terminal.say(_choices_text(found, len(found.sites)))
    terminal.say_all(found.sites.notes)
    if tell and found.left_out:  # the notes give only the first few, and no names
        terminal.say("All that were left out, by number:")
        terminal.say_all(f"  {item.row} {item.label}".rstrip() + f": {item.reason}" for item in found.left_out)
    return found.sites


def corrections(args: argparse.Namespace) -> list[str]:
    """The flags given that bear on reading."""
    flags = _FLAGS | {f"{role}_column": f"--{role}-column" for role in _COLUMNS}
    return [flag for name, flag in flags.items() if getattr(args, name) is not None]


@contextmanager
def naming_flags(flags: Mapping[str, str]) -> Iterator[None]:
    """A reader's message names the choice to correct; add the flag that does so."""
    try:
        yield
    except ChoiceError as error:
        flag = flags.get(error.choice)
        raise InputError(f"{str(error).removesuffix('.')} (use {flag})." if flag else str(error)) from None


def narrow(sites: Sites, args: argparse.Namespace) -> Sites:
    kept = matching(sites, args.where or (), "--where")
    if args.within is not None:
        kept = kept.within(*_box(args.within, sites.planar))
    if not len(kept):
        raise InputError(f"None of the {len(sites):,} sites is left; widen --where or --within.")
    if kept is not sites:
        terminal.say(f"The study area holds {len(kept):,} of the {len(sites):,} sites.")
    return kept


def matching(sites: Sites, conditions: Iterable[str], flag: str) -> Sites:
    """The sites that meet every one of a flag's conditions."""
    kept = sites
    for condition in conditions:
        kept = kept.where(*condition_of(sites, condition, flag))
    return kept


def condition_of(sites: Sites, text: str, flag: str = "--where") -> tuple[str, list[str]]:
    """The column and its values. Raises InputError for a value that no site has."""
    from rdcmccc.files.read.lookup import sites_with

    column, equals, listed = text.partition("=")
    if not equals:
        raise InputError(f"{flag} takes a column and values, such as STATE=AZ,NM, not {text!r}.")
    values = [listed] if len(sites.where(column, listed)) else listed.split(",")
    for value in values:
        sites_with(sites, column, value)
    return column, values


def _box(text: str, planar: bool) -> list[float]:
    from rdcmccc.files.read.typed import parse_number

    parts = text.split(";" if ";" in text else ",")
    if len(parts) != 4:
        raise InputError(f"--within takes SOUTH,WEST,NORTH,EAST, such as 33,-113,34,-111, not {text!r}.")
    south, _, north, _ = box = [parse_number(part, "Each edge of --within") for part in parts]
    if south > north or (not planar and max(-south, north) > 90):
        raise InputError(f"In --within {text}, the first and third values must be the south and north latitudes.")
    return box


def _choices_text(found: SiteFile, count: int) -> str:
    form = ", ".join(filter(None, (found.format, found.encoding, found.layer, found.crs)))
    columns = ", ".join(f"{role} from {title!r}" for role, title in found.columns.items())
    return f"Read {wording.count_text(count, 'site')} ({form}){': ' if columns else ''}{columns}."
