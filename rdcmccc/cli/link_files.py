"""Read the files of lines, links, existing fibre and areas that the flags name."""

from __future__ import annotations

import argparse
import dataclasses
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rdcmccc.cli import option_flags, terminal
from rdcmccc.cli.file_names import named, path_and_layer, plan_in
from rdcmccc.cli.option_flags import NONE
from rdcmccc.cli.site_flags import naming_flags
from rdcmccc.errors import InputError
from rdcmccc.model.link_options import LINK_OPTIONS, LinkOptions
from rdcmccc.model.rights_of_way import LINE_DISTANCES, LineDistances, RightsOfWay

if TYPE_CHECKING:
    from rdcmccc.files.read.area_file import AreaFile
    from rdcmccc.model.built import Update
    from rdcmccc.model.courses import Course
    from rdcmccc.model.design import Design
    from rdcmccc.model.links import Corridor
    from rdcmccc.model.problem import Problem
    from rdcmccc.model.sites import Sites

_FLAGS = {
    "crs": "--links-crs",
    "columns": "--links-column",
    "encoding": "--links-encoding",
    "layer": "FILE#LAYER",
}


@dataclasses.dataclass(frozen=True)
class LinkFiles:
    """Reads the files of links for the `sites` of a study area, which is part of `all_sites`."""

    args: argparse.Namespace
    sites: Sites
    all_sites: Sites

    def options(self, saved: LinkOptions) -> LinkOptions:
        """The `saved` options, changed by each flag that is given. `with_fibre` adds the rest of --existing."""
        args, fields = self.args, {field.name: getattr(saved, field.name) for field in dataclasses.fields(saved)}
        if named(args.links) and saved.corridors:
            terminal.say(f"The links of --links replace the {len(saved.corridors):,} that the saved design lists.")
        elif named(args.along) and saved.corridors and saved.along is None:
            terminal.say("The lines of --along replace the saved list of links; give --links too if both are to count.")
            fields["corridors"] = None
        if args.links is not None:
            fields["corridors"] = self.corridors(args.links, "links") if named(args.links) else None
        if args.along is not None:
            fields["along"] = self._rights_of_way() if named(args.along) else None
        elif saved.along is not None:
            self._check_saved_lines(saved.along)
        fields["along"] = self._priced(fields["along"], saved.along)
        if args.existing is not None:
            fields["existing"] = () if fields["along"] else self.corridors(self._fibre, "existing")
        for name in ("corridors", "existing"):
            if fields[name]:
                fields[name] = [c for c in fields[name] if self._is_known(c, fields["along"])]
        if (fields["corridors"] is None and fields["along"] is None) or args.new_builds is False:
            fields.update(new_builds=False, new_build_price_per_km=None)
        fields["parallel_links"] &= fields["corridors"] is not None or bool(fields["existing"])
        fields.update(option_flags.given(args, LINK_OPTIONS))
        if args.no_go is not None:
            fields["no_go"] = [area for found in read_area_files(args.no_go, self._crs) for area in found.areas]
        return LinkOptions(**fields)

    def with_fibre(self, problem: Problem, saved: Design | None) -> Problem:
        """The problem with the fibre that is laid by its ground: that of earlier designs, and of tables along lines."""
        from rdcmccc.model.built import add_fibre, build_on

        steps: list[Callable[[Problem], Update]] = []
        if self.args.existing is None and named(self.args.along) and saved and saved.links:
            steps.append(partial(build_on, design=saved, links=()))  # the fibre that it found, on the new reading
        plans = (plan_in(text, self.args) for text in named(self.args.existing))
        steps += [partial(build_on, design=plan.design) for plan in plans if plan]
        if problem.link_options.along is not None:
            if listed := [text for text in self._fibre if text not in self._drawn_fibre]:
                steps.append(partial(add_fibre, fibre=self.corridors(listed, "existing")))
            elif self.args.existing_unit:
                raise InputError("Along lines, lengths are measured on the map, so --existing-unit cannot apply.")
        for step in steps:
            update = step(problem)
            terminal.say_all(update.notes)
            problem = update.problem
        return problem

    @cached_property
    def _fibre(self) -> list[str]:
        """The files of --existing that are no design files."""
        texts = named(self.args.existing)
        others = [text for text in texts if plan_in(text, self.args) is None]
        if self.args.existing_where and not others:
            raise InputError(f"{texts[0]} is a design file, which has no columns for --existing-where to filter by.")
        return others

    @cached_property
    def _drawn_fibre(self) -> list[str]:
        from rdcmccc.files.read.lines import holds_lines

        files = {text: path_and_layer(text) for text in self._fibre}
        with naming_flags(_FLAGS):
            encoding = self.args.links_encoding
            return [text for text, (path, layer) in files.items() if holds_lines(path, layer=layer, encoding=encoding)]

    def _is_known(self, link: Corridor, along: RightsOfWay | None) -> bool:
        splices = {splice.id for splice in along.splices} if along else ()
        return all(end in self.sites or end in splices for end in (link.start, link.end))

    def _rights_of_way(self) -> RightsOfWay:
        """The lines of --along, with the drawn fibre of --existing laid on them."""
        from rdcmccc.files.read.lines import read_lines

        args = self.args
        lines, fibre = ([*map(path_and_layer, texts)] for texts in (named(args.along), self._drawn_fibre))
        with naming_flags(
            _FLAGS | {"where": "--along-where or --existing-where" if args.existing_where else "--along-where"}
        ):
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
        terminal.say_all(along.notes)
        return along

    def _priced(self, along: RightsOfWay | None, saved: RightsOfWay | None) -> RightsOfWay | None:
        """The lines under the prices of --along-price, or else under the saved ones."""
        from rdcmccc.files.read.lines import parse_line_price, price_lines

        texts = self.args.along_price
        if along is None:
            if named(texts):
                raise InputError("--along-price prices drawn lines, but none are given with --along.")
            return None
        prices = (saved.prices if saved else ()) if texts is None else tuple(map(parse_line_price, named(texts)))
        priced = along if prices == along.prices else price_lines(along, prices)
        terminal.say_all(note for note in priced.notes if note not in along.notes)
        return priced

    def _check_saved_lines(self, along: RightsOfWay) -> None:
        splices = {splice.id for splice in along.splices}
        if any(end not in self.sites and end not in splices for end in along.reached):
            raise InputError("The saved rights of way call at sites outside this study area; give --along again.")
        if self._drawn_fibre:
            raise InputError("Drawn fibre is laid on the lines as they are read; give --along again with it.")
        if NONE in (self.args.existing or ()) and along.existing:
            raise InputError("To take the existing fibre off the saved lines, give --along again.")

    def courses(self, text: str, problem: Problem) -> list[Course]:
        """The links in a file of --require, --forbid or --lift, as courses on the ground."""
        from rdcmccc.files.read.link_file import read_courses

        with naming_flags(_FLAGS):
            courses, notes = read_courses(text, problem, **self._choices(None))
        terminal.say_all(f"{Path(text).name}: {note}" for note in notes)
        return courses

    def _choices(self, name: str | None) -> dict[str, Any]:
        from rdcmccc.files.read.typed import parse_number

        args = self.args
        choices: dict[str, Any] = {"crs": self._crs, "encoding": args.links_encoding, "columns": self._columns()}
        choices |= {"length_unit": name and getattr(args, f"{name}_unit"), "where": self._where(name)}
        return choices | ({} if args.snap_m is None else {"snap_m": parse_number(args.snap_m, "--snap-m")})

    def corridors(self, texts: Sequence[str], name: str | None = None) -> list[Corridor]:
        """The links in these files, which the flag of this `name` gave."""
        from rdcmccc.files.read.link_file import read_links

        corridors: list[Corridor] = []
        for path, layer in map(path_and_layer, named(texts)):
            with naming_flags(_FLAGS | ({"where": f"--{name}-where", "length_unit": f"--{name}-unit"} if name else {})):
                found = read_links(path, self.sites, layer=layer, all_sites=self.all_sites, **self._choices(name))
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


def read_area_files(texts: Sequence[str], crs: str | None) -> list[AreaFile]:
    from rdcmccc.files.read.area_file import inspect_areas

    found = []
    for path, layer in map(path_and_layer, named(texts)):
        with naming_flags(_FLAGS):
            found.append(inspect_areas(path, crs=crs, layer=layer))
        terminal.say_all(f"{Path(path).name}: {note}" for note in found[-1].notes)
    return found
