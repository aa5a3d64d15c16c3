"""The flags that state a problem, from a file of sites or as changes to a saved design's."""

from __future__ import annotations

import argparse
import os
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from rdcmccc.cli import choice_flags, link_flags, site_flags, terminal
from rdcmccc.cli.option_flags import NONE
from rdcmccc.errors import InputError
from rdcmccc.model import wording

if TYPE_CHECKING:
    from rdcmccc.model.design import Design
    from rdcmccc.model.link_options import LinkOptions
    from rdcmccc.model.problem import Problem

_RULES = ("faults", "bound", "disjoint", "relays", "share_spurs")


def add(parser: argparse.ArgumentParser) -> None:
    flag = parser.add_argument_group(
        "the problem", "With a design as FILE, what is left out stays as saved."
    ).add_argument
    flag("--cc", metavar="SITE", help="the control center: an id, a name, or LAT,LON for one that is no substation")
    flag("--backup-cc", metavar="SITE", help="a backup control center: each PMU gets a route to each center")
    flag(
        "--pmus",
        metavar="WHICH",
        help="all, 30%% (drawn by the seed), ids with commas, or @FILE (default: the PMU column)",
    )
    flag("--delta", metavar="D", help="the delay bound: 100 or 100km, 62mi, 5ms")
    flag("--faults", type=int, metavar="R", help="the cuts to survive; each PMU gets R+1 routes (default: 1)")
    flag("--bound", choices=("path", "cycle"), help="hold each route to delta, or both together (default: path)")
    flag("--disjoint", choices=("links", "sites"), help="what a PMU's routes may not share (default: links)")
    flag("--relays", choices=("all", "none"), help="whether routes may pass sites without a PMU (default: all)")
    flag(
        "--share-spurs",
        action=argparse.BooleanOptionalAction,
        help="with R = 1, let both routes run over a spur that nothing avoids (default: only with --along)",
    )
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
    from rdcmccc.files.parsing.source import load

    if not os.path.isfile(args.file):  # noqa: PTH113 (never raises); a pipe can be read only once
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
    from rdcmccc.model.problem import Problem

    _refuse_idle(args)
    if saved is None and (missing := [f"--{name}" for name in ("cc", "delta") if getattr(args, name) is None]):
        site_flags.read_all(args)  # what is wrong with the file comes first
        raise InputError(f"Give {' and '.join(missing)}; see `rdcmccc solve --help`.")
    rules = _rules(args, saved)
    all_sites = site_flags.read_all(args) if saved is None else saved.sites
    sites = site_flags.narrow(all_sites, args)
    all_sites, center = choose_control_center(all_sites, saved.control_center if saved and args.cc is None else args.cc)
    backup = saved.backup_center if saved and args.backup_cc is None else None
    if args.backup_cc not in (None, NONE):
        all_sites, backup = choose_control_center(all_sites, args.backup_cc, role="Backup center")
    for site in dict.fromkeys([center, backup or center]):
        if site not in sites:  # it may be no substation, or lie outside the study area
            sites = sites.with_site(all_sites[site])
    links = link_flags.LinkFlags(args, sites, all_sites)
    options = links.options(LinkOptions() if saved is None else saved.link_options)
    pmus: Sequence[str]
    if args.pmus is None and saved is not None:
        pmus = [pmu for pmu in saved.pmus if pmu in sites]
    elif args.pmus is None and args.place_pmus:
        pmus = [site.id for site in sites if site.has_pmu]
    elif args.pmus == NONE and args.place_pmus:
        pmus = []
    else:
        pmus = choose_pmus(sites, args.pmus, seed=args.seed, control_center=center)
    if args.place_pmus:
        pmus = _placed(links, options, pmus)
    if not pmus:
        raise InputError("None of the saved design's PMUs lies in the study area; choose others with --pmus.")
    problem = Problem(sites, center, pmus, link_options=options, backup_center=backup, **rules)
    problem = choice_flags.applied(problem, saved, links)
    terminal.say_all(link_flags.idle_notes(args, options, problem.delay_unit))
    return problem


def _refuse_idle(args: argparse.Namespace) -> None:
    link_flags.refuse_idle(args)
    for flag, given in (("--survive-pmu-loss", args.survive_pmu_loss), ("--grid", args.grid)):
        if given and not args.place_pmus:
            raise InputError(f"{flag} bears only on the placing of PMUs; add --place-pmus.")


def _rules(args: argparse.Namespace, saved: Problem | None) -> dict[str, Any]:
    from rdcmccc.files.read.typed import parse_delta

    delta, unit = (saved.delta, saved.delay_unit) if saved and args.delta is None else parse_delta(args.delta)
    kept = {} if saved is None else {name: getattr(saved, name) for name in _RULES}
    given = {name: value for name in _RULES if (value := getattr(args, name)) is not None}
    return {f"delta_{unit}": delta, **kept, **given}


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
