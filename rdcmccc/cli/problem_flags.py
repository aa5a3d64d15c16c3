"""The flags that state a problem, from a file of sites or as changes to a saved design's."""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from rdcmccc.cli import choice_flags, link_flags, need_flags, option_flags, site_flags, terminal
from rdcmccc.cli.option_flags import NONE
from rdcmccc.errors import InputError
from rdcmccc.model import wording
from rdcmccc.model.problem import RULES, Problem

if TYPE_CHECKING:
    from rdcmccc.model.design import Design
    from rdcmccc.model.link_options import LinkOptions


def add(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the problem", "With a design as FILE, what is left out stays as saved.")
    flag = group.add_argument
    flag("--cc", metavar="SITE", help="the control center: an id, a name, or LAT,LON for one that is no substation")
    flag(
        "--pmus",
        metavar="WHICH",
        help="all, 30%% (drawn by the seed), ids with commas, or @FILE (default: the PMU column)",
    )
    flag("--delta", metavar="D", help="the delay bound: 100 or 100km, 62mi, 5ms")
    option_flags.add(group, RULES, "rules", "centers", "display")
    need_flags.add(parser)
    choice_flags.add(parser)
    flag = parser.add_argument_group("placing PMUs").add_argument
    flag("--place-pmus", action="store_true", help="add the fewest PMUs that observe every site to those installed")
    flag("--survive-pmu-loss", action="store_true", help="observe each site twice")
    flag(
        "--grid",
        action="append",
        metavar="FILE",
        help="the power lines along which a PMU sees (default: --along or --links)",
    )
    site_flags.add(parser, "; or a design file, to solve it again")
    link_flags.add(parser)


def saved_design(args: argparse.Namespace) -> Design | None:
    """The design in FILE, if it holds one rather than only sites."""
    from rdcmccc.files.design_file import read_design
    from rdcmccc.files.parsing.source import is_file, load

    if not is_file(args.file):  # a pipe can be read only once
        return None
    data = load(args.file)[1]
    if not re.match(rb"(\xef\xbb\xbf)?\s*\{", data) or not re.search(rb'"rdcmccc"\s*:\s*\{', data):
        return None
    if flags := site_flags.corrections(args):
        raise InputError(f"{args.file} is a design file, whose sites are read as saved; leave out {flags[0]}.")
    return read_design(args.file)


def read(args: argparse.Namespace, saved: Problem | None) -> Problem:
    from rdcmccc.files.read.typed import choose_control_center, choose_pmus
    from rdcmccc.model.link_options import LinkOptions

    _refuse_idle(args)
    required = ("cc",) if args.needs or args.needs_by else ("cc", "delta")
    if saved is None and (missing := [f"--{name}" for name in required if getattr(args, name) is None]):
        site_flags.read_all(args)  # what is wrong with the file comes first
        raise InputError(f"Give {' and '.join(missing)}; see `rdcmccc solve --help`.")
    rules = _rules(args, saved)
    all_sites = site_flags.read_all(args) if saved is None else saved.sites
    sites = site_flags.narrow(all_sites, args)
    all_sites, center = choose_control_center(all_sites, saved.control_center if saved and args.cc is None else args.cc)
    if args.backup_center not in (None, NONE):
        all_sites, rules["backup_center"] = choose_control_center(all_sites, args.backup_center, role="Backup center")
    for site in dict.fromkeys([center, rules.get("backup_center") or center]):
        if site not in sites:  # it may be no substation, or lie outside the study area
            sites = sites.with_site(all_sites[site])
    links = link_flags.LinkFlags(args, sites, all_sites)
    options = links.options(LinkOptions() if saved is None else saved.link_options)
    unit = next((unit for unit in ("km", "ms") if f"delta_{unit}" in rules), None)
    pmus: Sequence[str]
    if args.pmus is None and saved is not None:
        pmus = [pmu for pmu in saved.pmus if pmu in sites]
    elif args.pmus is None and (args.place_pmus or need_flags.given(args)):
        pmus = [site.id for site in sites if site.has_pmu]
    elif args.pmus == NONE and (args.place_pmus or need_flags.given(args)):
        pmus = []
    else:
        pmus = choose_pmus(sites, args.pmus, seed=args.seed, control_center=center)
    needs = need_flags.read(args, sites, all_sites, pmus, saved, unit)
    pmus = list(dict.fromkeys([*pmus, *needs]))
    if args.place_pmus:
        pmus = _placed(links, options, pmus)
    if not pmus:
        raise InputError("None of the saved design's PMUs lies in the study area; choose others with --pmus.")
    if unit is None and not all(pmu in needs and needs[pmu].delta for pmu in {*pmus} - {center}):
        raise InputError("Give --delta, for the PMUs that have no delta of their own.")
    problem = Problem(sites, center, pmus, link_options=options, needs=needs, **rules)
    problem = choice_flags.applied(problem, saved, links)
    terminal.say_all(link_flags.idle_notes(args, options, problem.delay_unit))
    return problem


def _refuse_idle(args: argparse.Namespace) -> None:
    link_flags.refuse_idle(args)
    for flag, given in (("--survive-pmu-loss", args.survive_pmu_loss), ("--grid", args.grid)):
        if given and not args.place_pmus:
            raise InputError(f"{flag} bears only on the placing of PMUs; add --place-pmus.")


def _rules(args: argparse.Namespace, saved: Problem | None) -> dict[str, Any]:
    from rdcmccc.files.read.typed import is_in_miles, parse_delta

    rules = {} if saved is None else {name: getattr(saved, name) for name in RULES}
    if args.delta is not None or saved is not None:
        delta, unit = (saved.delta, saved.delay_unit) if saved and args.delta is None else parse_delta(args.delta)
        rules[f"delta_{unit}"] = delta
    if any(is_in_miles(text or "") for text in (args.delta, args.max_span_km, getattr(args, "reach_km", None))):
        rules["length_unit"] = "mi"
    if args.backup_center == NONE:
        rules["tie_centers"] = False
    return rules | option_flags.given(args, RULES)


def _placed(links: link_flags.LinkFlags, options: LinkOptions, installed: Sequence[str]) -> Sequence[str]:
    from rdcmccc.analysis.placement import place_pmus

    args = links.args
    lines = links.corridors(args.grid) if args.grid else options.along or options.corridors
    if not lines:
        raise InputError("--place-pmus needs the grid's power lines; give them with --along, --grid or --links.")
    placement = place_pmus(links.sites, lines, installed=installed, survive_loss=args.survive_pmu_loss)
    terminal.say(
        f"Placed {wording.count_text(len(placement) - len(installed), 'PMU')} beside the {len(installed):,} installed"
        f"{'; no fewer will do' if placement.proven else ''}."
    )
    terminal.say_all(placement.notes)
    return placement
