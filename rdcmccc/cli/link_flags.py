"""The flags that say which links may be built, at what cost and with what delay."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rdcmccc.cli import option_flags, terminal
from rdcmccc.cli.option_flags import NONE
from rdcmccc.cli.site_flags import naming_flags
from rdcmccc.errors import InputError
from rdcmccc.files.parsing.source import is_file
from rdcmccc.model.link_options import LINK_OPTIONS, LinkOptions, listed_links
from rdcmccc.model.rights_of_way import LINE_DISTANCES, LineDistances, RightsOfWay

if TYPE_CHECKING:
    from rdcmccc.model.links import Area, Corridor
    from rdcmccc.model.sites import Sites

_MEASURED = ("links", "existing")
_FILTERED = ("along", "links", "existing")
_FLAGS = {
    "crs": "--links-crs",
    "columns": "--links-column",
    "encoding": "--links-encoding",
    "layer": "FILE#LAYER",
}


def add(parser: argparse.ArgumentParser) -> None:
    about = "Each FILE flag may be repeated, and FILE#LAYER picks a sheet or a layer."
    group = parser.add_argument_group("links", about)
    flag = partial(group.add_argument, action="append")
    flag("--along", metavar="FILE", help="build along these drawn lines, with routes that are apart on the ground")
    flag("--links", metavar="FILE", help="build only along these corridors: each row or line is one link")
    flag("--existing", metavar="FILE", help="free fibre in the ground: pairs of sites, lines, or an earlier design")
    for name in _FILTERED:
        flag(f"--{name}-where", metavar="COLUMN=A,B", help=f"keep only these rows of --{name}; may be repeated")
    flag("--no-go", metavar="FILE", help="polygons that straight new links may not cross")
    option_flags.add(group, LINK_OPTIONS, "links")
    flag("--links-column", metavar="ROLE=TITLE", help="these files' column for from, to, length or cost")
    flag = partial(group.add_argument)
    for name in _MEASURED:
        flag(f"--{name}-unit", choices=("km", "mi", "m", "ft"), help=f"the unit of the lengths listed in --{name}")
    flag("--links-crs", metavar="EPSG:N", help="the system of their projected coordinates")
    flag("--links-encoding", metavar="NAME", help="their text's encoding")
    flag("--snap-m", metavar="METRES", help="how far a line of --links may end from its site (default: 100)")
    option_flags.add(parser.add_argument_group("reading --along"), LINE_DISTANCES, "lines")
    option_flags.add(parser.add_argument_group("cost, length and delay"), LINK_OPTIONS, "cost", "length", "delay")


def files(args: argparse.Namespace) -> list[str]:
    """The paths of all the files that these flags name."""
    return [path_and_layer(text)[0] for text in named(args.along, args.links, args.existing, args.grid, args.no_go)]


def refuse_idle(args: argparse.Namespace) -> None:
    rows = named(args.links, args.existing, args.grid) or any(is_file(text) for text in args.require + args.forbid)
    for_rows = {"--snap-m": args.snap_m, "--links-column": args.links_column}
    for_any = {"--links-encoding": args.links_encoding} | ({} if named(args.no_go) else {"--links-crs": args.links_crs})
    for flag, value in (for_rows | ({} if named(args.along) else for_any)).items():
        if value is not None and not rows:
            raise InputError(f"{flag} tells how to read a file of links, but none is given with --links or --existing.")
    for name in _FILTERED:
        if getattr(args, f"{name}_where") and not named(getattr(args, name)):
            raise InputError(f"--{name}-where filters the rows of --{name}, but no such file is given.")
    for name in _MEASURED:
        if getattr(args, f"{name}_unit") and not named(getattr(args, name)):
            raise InputError(f"--{name}-unit is the unit of the lengths in --{name}, but no such file is given.")
    for name in option_flags.given(args, LINE_DISTANCES) if not named(args.along) else ():
        raise InputError(f"{LINE_DISTANCES[name].flag} tells how to read drawn lines, but none are given with --along.")
    if named(args.along) and named(args.links):
        raise InputError("Give --along or --links, not both. With --grid, lines only place the PMUs.")


@dataclass(frozen=True)
class LinkFlags:
    """Reads the files of links for the `sites` of a study area, which is part of `all_sites`."""

    args: argparse.Namespace
    sites: Sites
    all_sites: Sites

    def options(self, saved: LinkOptions) -> LinkOptions:
        """The `saved` options, changed by each flag that is given."""
        args, fields = self.args, dict(vars(saved))
        if args.links == [NONE] or named(args.along):
            fields["corridors"] = None
        if args.along == [NONE] or named(args.links):
            fields["along"] = None
        existing = args.existing
        if named(args.along):
            if existing is None and saved.along is not None and saved.along.existing:
                raise InputError("The saved design has existing fibre on its lines; give --existing again, or `none`.")
            fields["along"], existing = self._rights_of_way()
        elif fields["along"] is not None:
            self._check_saved_lines(fields["along"])
        if named(args.links):
            fields["corridors"] = self.corridors(args.links, "links")
        if existing is not None:
            fields["existing"] = self.corridors(existing, "existing")
        for name in ("corridors", "existing"):
            if fields[name]:
                fields[name] = [c for c in fields[name] if c.start in self.sites and c.end in self.sites]
        if (fields["corridors"] is None and fields["along"] is None) or args.new_builds is False:
            fields.update(new_builds=False, new_build_price_per_km=None)
        fields["parallel_links"] &= fields["corridors"] is not None or bool(fields["existing"])
        fields.update(option_flags.given(args, LINK_OPTIONS))
        if args.no_go is not None:
            fields["no_go"] = [area for text in named(args.no_go) for area in self._areas(text)]
        return LinkOptions(**fields)

    def _rights_of_way(self) -> tuple[RightsOfWay, list[str] | None]:
        """The lines of --along with the drawn fibre of --existing laid on them, and the other files of --existing."""
        from rdcmccc.files.read.lines import holds_lines, read_lines

        args, lines, fibre, tables = self.args, [*map(path_and_layer, named(self.args.along))], [], []
        with naming_flags(
            _FLAGS | {"where": "--along-where or --existing-where" if args.existing_where else "--along-where"}
        ):
            for text in named(args.existing):
                path, layer = path_and_layer(text)
                if holds_lines(path, layer=layer, encoding=args.links_encoding):
                    fibre.append((path, layer))
                else:
                    tables.append(text)
            along = read_lines(
                [path for path, _ in lines],
                self.sites,
                layer=[layer for _, layer in lines],
                where=self._where("along"),
                existing=[path for path, _ in fibre],
                existing_layer=[layer for _, layer in fibre],
                existing_where=self._where("existing") if fibre else None,
                distances=LineDistances(**option_flags.given(args, LINE_DISTANCES)),
                crs=self._crs,
                encoding=args.links_encoding,
                all_sites=self.all_sites,
            )
        if args.existing_unit and not tables:
            raise InputError("Along lines, lengths are measured on the map, so --existing-unit cannot apply.")
        terminal.say_all(along.notes)
        return along, None if args.existing is None else tables

    def _check_saved_lines(self, along: RightsOfWay) -> None:
        splices = {splice.id for splice in along.splices}
        if any(end not in self.sites and end not in splices for end in along.reached):
            raise InputError("The saved rights of way call at sites outside this study area; give --along again.")
        if self.args.existing is not None and (along.existing or named(self.args.existing)):
            raise InputError("Existing fibre is laid on the lines as they are read; give --along again with it.")

    def corridors(self, texts: Sequence[str], name: str | None = None, ends: Sites | None = None) -> list[Corridor]:
        """The links in these files, which the flag of this `name` gave. They join sites, or else these `ends`."""
        from rdcmccc.files.read.link_file import read_links
        from rdcmccc.files.read.typed import parse_number

        args = self.args
        corridors: list[Corridor] = []
        choices: dict[str, Any] = {"crs": self._crs, "encoding": args.links_encoding, "columns": self._columns()}
        choices |= {"length_unit": name and getattr(args, f"{name}_unit"), "where": self._where(name)}
        if args.snap_m is not None:
            choices["snap_m"] = parse_number(args.snap_m, "--snap-m")
        for path, layer in map(path_and_layer, named(texts)):
            with naming_flags(_FLAGS | ({"where": f"--{name}-where", "length_unit": f"--{name}-unit"} if name else {})):
                found = read_links(path, ends or self.sites, layer=layer, all_sites=ends or self.all_sites, **choices)
            terminal.say_all(f"{Path(path).name}: {note}" for note in found.notes)
            if found.likely_unit and name:
                terminal.say(f"If so, add --{name}-unit {found.likely_unit}.")
            corridors += found.corridors
        return corridors

    @property
    def _crs(self) -> str | None:
        """It serves only a file that names none and is not in degrees, so that of the sites is a safe default."""
        return self.args.links_crs or self.args.crs

    def _where(self, name: str | None) -> dict[str, list[str]] | None:
        from rdcmccc.files.parsing.filters import parse_where

        return None if name is None else parse_where(getattr(self.args, f"{name}_where"), f"--{name}-where")

    def _columns(self) -> dict[str, str]:
        pairs = [text.partition("=") for text in self.args.links_column or ()]
        for role, equals, _ in pairs:
            if not equals:
                raise InputError(f"--links-column takes a role and a title, such as from=SUB_1, not {role!r}.")
        return {role.strip().lower(): title for role, _, title in pairs}

    def _areas(self, text: str) -> tuple[Area, ...]:
        from rdcmccc.files.read.area_file import inspect_areas

        path, layer = path_and_layer(text)
        with naming_flags(_FLAGS):
            found = inspect_areas(path, crs=self._crs, layer=layer)
        terminal.say_all(f"{Path(path).name}: {note}" for note in found.notes)
        return found.areas


def idle_notes(args: argparse.Namespace, options: LinkOptions, delay_unit: str) -> list[str]:
    """A sentence for each flag that cannot do what the user may hope."""
    listed = [link for links in listed_links(options).values() for link in links]
    measured = not options.straight and all(link.length_km is not None or link.path for link in listed)
    priced = not options.straight and all(link.cost is not None for link in listed_links(options)["corridor"])
    by_length = options.straight_price_per_km == options.price_per_km == 1 and not options.price_per_link
    notes = {
        "Delta is a length, so --hop-ms and --us-per-km change only the delays that are shown in ms.": (
            delay_unit == "km" and (args.hop_ms or args.us_per_km)
        ),
        "Every link has a length of its own, so --detour changes nothing.": args.detour
        and measured
        and not args.require,
        "No two rows join the same sites, so --parallel-links changes nothing.": (
            args.parallel_links and len({frozenset((link.start, link.end)) for link in listed}) == len(listed)
        ),
        "Along lines, no-go areas bar only straight links: new builds, required ones and those suggested.": (
            args.no_go and options.no_go and not options.straight
        ),
        "Every corridor has a cost of its own, so --price-per-km changes nothing.": args.price_per_km and priced,
        f"With no --price-per-km, a km costs 1 {options.currency}.": (
            args.currency and by_length and not priced and not args.price_per_km
        ),
    }
    return [note for note, applies in notes.items() if applies]


def named(*flags: Sequence[str] | None) -> list[str]:
    return [text for texts in flags for text in texts or () if text != NONE]


def path_and_layer(text: str) -> tuple[str, str | None]:
    path, _, layer = text.rpartition("#")
    return (path, layer) if path and not is_file(text) and is_file(path) else (text, None)
