"""The flags that give PMUs an R and a delta of their own."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rdcmccc.cli import option_flags, terminal
from rdcmccc.cli.file_names import named, path_and_layer
from rdcmccc.cli.site_flags import condition_of, naming_flags
from rdcmccc.errors import InputError
from rdcmccc.model import wording
from rdcmccc.model.problem import RULES

if TYPE_CHECKING:
    from rdcmccc.model.needs import Need
    from rdcmccc.model.sites import Sites


def add(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("each PMU's own need", "What is left empty takes --faults and --delta.")
    group.add_argument(
        "--needs",
        metavar="FILE",
        help="a table with the columns site, faults and delta, and perhaps class and weight; its sites have a PMU",
    )
    group.add_argument(
        "--needs-by",
        action="append",
        default=[],
        metavar="COLUMN=A,B:R:DELTA:CLASS",
        help="the need of the PMUs with these values, such as kV=500:2:10ms:Protection; may be repeated. "
        "If no PMUs are chosen otherwise, each such site has one",
    )
    option_flags.add(group, RULES, "needs")


def given(args: argparse.Namespace) -> bool:
    return bool(files(args) or args.needs_by)


def files(args: argparse.Namespace) -> list[str]:
    return [path_and_layer(text)[0] for text in named([args.needs] if args.needs else None)]


def listed(args: argparse.Namespace, sites: Sites, all_sites: Sites, unit: str | None) -> dict[str, Need]:
    """The needs in the file of --needs."""
    from rdcmccc.files.read.needs_file import read_needs

    if not files(args):
        return {}
    path, layer = path_and_layer(args.needs)
    same = {"encoding": args.encoding, "layer": layer or args.layer} if path == args.file else {"layer": layer}
    with naming_flags({"layer": "FILE#LAYER"}):
        needs = read_needs(path, sites, all_sites=all_sites, delay_unit=unit, **same)
    if not needs:
        raise InputError(f"None of the sites in {path} lies in the study area.")
    return needs


def by_columns(texts: Sequence[str], sites: Sites, pmus: Sequence[str]) -> dict[str, Need]:
    """The needs that --needs-by gives these PMUs, or any site if there are none."""
    from rdcmccc.files.read.needs_file import need_of, needs_by_column

    needs: dict[str, Need] = {}
    for text in texts:
        title, equals, rest = text.partition("=")
        values, *cells = rest.split(":", 3)
        try:
            if not equals or not any(cells):
                raise InputError("Write it like kV=230,500:2:10ms, with the column, its values, R and delta.")
            need = need_of(dict(zip(("faults", "delta", "class"), cells, strict=False)))
            column, wanted = condition_of(sites, f"{title}={values}")
            found = needs_by_column(sites, column, dict.fromkeys(wanted, need), among=pmus or None)
            for site in found:
                if needs.setdefault(site, need) != need:
                    raise InputError(f"An earlier --needs-by gives {sites[site].label} another need.")
        except InputError as error:
            raise InputError(f"--needs-by {text}: {error}") from None
        terminal.say(f"--needs-by {text} applies to {wording.count_text(len(found), 'PMU')}.")
    return needs
