"""The flags that say which links may be built, at what cost and with what delay."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rdcmccc.cli import terminal
from rdcmccc.cli.site_flags import naming_flags
from rdcmccc.errors import InputError

if TYPE_CHECKING:
    from rdcmccc.model.link_options import LinkOptions
    from rdcmccc.model.links import Area, Corridor
    from rdcmccc.model.sites import Sites

NONE = "none"  # as a flag's value, it takes back what a saved design has

_NUMBERS = {  # a field of LinkOptions -> its flag, the flag's value, and help
    "detour": ("--detour", "FACTOR", "a link's length over the straight line, about 1.3 on roads (default: 1)"),
    "price_per_km": ("--price-per-km", "PRICE", "the price of new fibre (default: 1, so that cost is length)"),
    "price_per_link": ("--price-per-link", "PRICE", "the price of each new link's optics (default: 0)"),
    "new_build_price_per_km": ("--new-build-price-per-km", "PRICE", "the price of fibre off the corridors"),
    "us_per_km": ("--us-per-km", "MICROSECONDS", "the delay of a km of fibre (default: 4.9)"),
    "hop_ms": ("--hop-ms", "MILLISECONDS", "the delay of each hop; it counts toward a delta in ms (default: 0.125)"),
}
_FLAGS = {"crs": "--links-crs", "columns": "--links-column", "encoding": "--links-encoding", "layer": "FILE#LAYER"}


def add(parser: argparse.ArgumentParser) -> None:
    about = "Each FILE flag may be repeated, and FILE#LAYER picks a sheet or a layer."
    flag = parser.add_argument_group("links", about).add_argument
    flag("--links", action="append", metavar="FILE", help="build only along these corridors: pairs of sites, or lines")
    flag("--existing", action="append", metavar="FILE", help="free fibre in the ground: the same, or an earlier design")
    flag("--new-builds", action=argparse.BooleanOptionalAction, help="allow straight links beside the corridors")
    flag("--no-go", action="append", metavar="FILE", help="polygons that straight new links may not cross")
    flag("--max-span", metavar="LENGTH", help="the longest new link, such as 100km or 60mi")
    flag("--snap-m", metavar="METRES", help="how far a line may end from its site (default: 100)")
    flag("--links-crs", metavar="EPSG:N", help="the system of projected coordinates in these files")
    flag("--links-column", action="append", metavar="ROLE=TITLE", help="their column for from, to, length or cost")
    flag("--links-encoding", metavar="NAME", help="their text's encoding")
    flag = parser.add_argument_group("cost and delay").add_argument
    for name, (option, value, text) in _NUMBERS.items():
        flag(option, dest=name, metavar=value, help=text)
    flag("--currency", metavar="LABEL", help="what costs are shown in, such as USD")


def files(args: argparse.Namespace) -> list[str]:
    """The paths of all the files that these flags name."""
    return [_path_and_layer(text)[0] for text in _named(args.links, args.existing, args.grid, args.no_go)]


def refuse_idle(args: argparse.Namespace) -> None:
    for_lines = {"--snap-m": args.snap_m, "--links-column": args.links_column, "--links-encoding": args.links_encoding}
    for flag, value in (for_lines | ({} if _named(args.no_go) else {"--links-crs": args.links_crs})).items():
        if value is not None and not _named(args.links, args.existing, args.grid):
            raise InputError(f"{flag} tells how to read a file of links, but none is given with --links or --existing.")


@dataclass(frozen=True)
class LinkFlags:
    """Reads the files of links for the `sites` of a study area, which is part of `all_sites`."""

    args: argparse.Namespace
    sites: Sites
    all_sites: Sites

    def options(self, saved: LinkOptions) -> LinkOptions:
        """The `saved` options, changed by each flag that is given."""
        from rdcmccc.files.read.typed import parse_length_km, parse_number

        args, fields = self.args, dict(vars(saved))
        if args.links == [NONE] or args.new_builds is False:
            fields.update(new_builds=False, new_build_price_per_km=None)
        for name, (flag, *_) in _NUMBERS.items():
            if (text := getattr(args, name)) is not None:
                fields[name] = parse_number(text, flag)
        fields.update(
            {name: value for name in ("new_builds", "currency") if (value := getattr(args, name)) is not None}
        )
        if args.max_span is not None:
            fields["max_span_km"] = None if args.max_span == NONE else parse_length_km(args.max_span, "--max-span")
        for name, texts in (("corridors", args.links), ("existing", args.existing)):
            if texts is not None:
                fields[name] = self.corridors(texts)
            elif fields[name]:
                fields[name] = [c for c in fields[name] if c.start in self.sites and c.end in self.sites]
        if args.links == [NONE]:
            fields["corridors"] = None
        if args.no_go is not None:
            fields["no_go"] = [area for text in _named(args.no_go) for area in self._areas(text)]
        return type(saved)(**fields)

    def corridors(self, texts: Sequence[str]) -> list[Corridor]:
        from rdcmccc.files.read.link_file import read_links
        from rdcmccc.files.read.typed import parse_number

        args = self.args
        corridors: list[Corridor] = []
        choices: dict[str, Any] = {"crs": self._crs, "encoding": args.links_encoding, "columns": self._columns()}
        if args.snap_m is not None:
            choices["snap_m"] = parse_number(args.snap_m, "--snap-m")
        for path, layer in map(_path_and_layer, _named(texts)):
            with naming_flags(_FLAGS):
                found = read_links(path, self.sites, layer=layer, all_sites=self.all_sites, **choices)
            terminal.say_all(f"{Path(path).name}: {note}" for note in found.notes)
            corridors += found.corridors
        return corridors

    @property
    def _crs(self) -> str | None:
        """It serves only a file that names none and is not in degrees, so that of the sites is a safe default."""
        return self.args.links_crs or self.args.crs

    def _columns(self) -> dict[str, str]:
        pairs = [text.partition("=") for text in self.args.links_column or ()]
        for role, equals, _ in pairs:
            if not equals:
                raise InputError(f"--links-column takes a role and a title, such as from=SUB_1, not {role!r}.")
        return {role.strip().lower(): title for role, _, title in pairs}

    def _areas(self, text: str) -> tuple[Area, ...]:
        from rdcmccc.files.read.area_file import inspect_areas

        path, layer = _path_and_layer(text)
        with naming_flags(_FLAGS):
            found = inspect_areas(path, crs=self._crs, layer=layer)
        terminal.say_all(f"{Path(path).name}: {note}" for note in found.notes)
        return found.areas


def idle_notes(args: argparse.Namespace, options: LinkOptions, delay_unit: str) -> list[str]:
    """A sentence for each flag that cannot do what the user may hope."""
    listed = (*(options.corridors or ()), *options.existing)
    measured = not options.straight and all(link.length_km is not None or link.path for link in listed)
    priced = not options.straight and all(link.cost is not None for link in options.corridors or ())
    by_length = options.straight_price_per_km == options.price_per_km == 1 and not options.price_per_link
    notes = {
        "Delta is a length, so --hop-ms and --us-per-km change only the delays that are shown in ms.": (
            delay_unit == "km" and (args.hop_ms or args.us_per_km)
        ),
        "Every link has a length of its own, so --detour changes nothing.": args.detour and measured,
        "Every corridor has a cost of its own, so --price-per-km changes nothing.": args.price_per_km and priced,
        f"With no --price-per-km, a km costs 1 {options.currency}.": (
            args.currency and by_length and not priced and not args.price_per_km
        ),
    }
    return [note for note, applies in notes.items() if applies]


def _named(*flags: Sequence[str] | None) -> list[str]:
    return [text for texts in flags for text in texts or () if text != NONE]


def _path_and_layer(text: str) -> tuple[str, str | None]:
    path, _, layer = text.rpartition("#")
    return (path, layer) if path and not Path(text).exists() and Path(path).expanduser().is_file() else (text, None)
