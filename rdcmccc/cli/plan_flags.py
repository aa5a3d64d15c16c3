"""The flags that turn a design into a plan: reach and equipment, money by the year, and hazards."""

from __future__ import annotations

import argparse
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from rdcmccc.cli import option_flags, site_flags, terminal
from rdcmccc.cli.file_names import named, path_and_layer
from rdcmccc.cli.link_files import read_area_files
from rdcmccc.cli.option_flags import NONE
from rdcmccc.errors import InputError
from rdcmccc.plan.options import DEFAULT_OPTICS, PLAN_OPTIONS, PlanOptions

if TYPE_CHECKING:
    from rdcmccc.model.problem import Problem

_OTHERS = {
    "optics": "--optics",
    "buildings_where": "--buildings-where",
    "yearly_budget": "--yearly-budget",
    "hazards": "--hazards",
}


def add(parser: argparse.ArgumentParser) -> None:
    about = "None of these changes the design. With a design file, what is left out stays as saved."
    group = parser.add_argument_group("the plan", about)
    flag = group.add_argument
    flag(
        "--yearly-budget",
        action="append",
        metavar="AMOUNT",
        help="the money for links in a year; give it once for each year, and the last amount repeats",
    )
    flag("--hazards", action="append", metavar="FILE", help="named areas, in each of which everything fails at once")
    option_flags.add(group, PLAN_OPTIONS, "length", "cost")
    flag("--optics", metavar="FILE", help="a catalogue of optics, with the columns reach and price")
    flag(
        "--buildings-where",
        action="append",
        metavar="COLUMN=A,B",
        help="only sites with these values have a building; a regenerator elsewhere needs a hut (default: every site)",
    )


def given(args: argparse.Namespace) -> list[str]:
    flags = _OTHERS | {name: option.flag for name, option in PLAN_OPTIONS.items()}
    return [flag for name, flag in flags.items() if getattr(args, name) is not None]


def files(args: argparse.Namespace) -> list[str]:
    return [path_and_layer(text)[0] for text in named(args.hazards, [args.optics or NONE])]


def read(args: argparse.Namespace, problem: Problem, saved: PlanOptions | None, crs: str | None) -> PlanOptions:
    """The `saved` options, changed by each flag that is given."""
    from rdcmccc.files.read.optics_file import read_optics
    from rdcmccc.files.read.typed import parse_amount

    options, sites = saved or PlanOptions(), problem.sites
    changes: dict[str, Any] = option_flags.given(args, PLAN_OPTIONS)
    if args.optics is not None:
        changes["optics"] = DEFAULT_OPTICS if args.optics == NONE else read_optics(args.optics)
    if args.buildings_where is not None:
        conditions = named(args.buildings_where)
        changes["buildings"] = site_flags.matching(sites, conditions, "--buildings-where").ids if conditions else None
    elif options.buildings is not None:
        changes["buildings"] = [site for site in options.buildings if site in sites]
    if args.yearly_budget is not None:
        changes["yearly_budget"] = [parse_amount(text, "The yearly budget") for text in named(args.yearly_budget)]
    if args.hazards is not None:
        if sites.planar and named(args.hazards):
            raise InputError("Hazards are areas on the map, and these sites have only x and y.")
        hazards = changes["hazards"] = dict[str, Any]()
        for found in read_area_files(args.hazards, crs):
            for name, areas in found.by_name.items():
                hazards[name] = (*hazards.get(name, ()), *areas)
    if problem.link_options.cost_unit == "km" and any(name.endswith("_price") for name in changes):
        terminal.say("Cost is length here, so the prices of equipment are not used; give --price-per-km too.")
    return replace(options, **changes)
