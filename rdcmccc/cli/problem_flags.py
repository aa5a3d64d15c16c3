"""The flags that state a problem, from a file of sites or as changes to a saved design's."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from rdcmccc.cli import choice_flags, link_flags, need_flags, option_flags, site_flags, terminal
from rdcmccc.cli.file_names import plan_in
from rdcmccc.cli.link_files import LinkFiles
from rdcmccc.cli.option_flags import NONE
from rdcmccc.errors import InputError
from rdcmccc.model import wording
from rdcmccc.model.link_options import LinkOptions
from rdcmccc.model.problem import RULES, Problem

if TYPE_CHECKING:
    from rdcmccc.model.built import Update
    from rdcmccc.model.design import Design
    from rdcmccc.model.sites import Sites
    from rdcmccc.plan.plan import Plan


def add(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the problem", "With a design as FILE, what is left out stays as saved.")
    flag = group.add_argument
    flag("--cc", metavar="SITE", help="the control center: an id, a name, or LAT,LON for one that is no substation")
    flag(
        "--pmus",
        metavar="WHICH",
        help="all, 30%% (drawn by the seed), ids with commas, or @FILE (default: the PMU column)",
    )
    flag("--add-pmus", metavar="WHICH", help="more PMUs, beside the saved or marked ones: ids with commas, or @FILE")
    flag("--delta", metavar="D", help="the delay bound: 100 or 100km, 62mi, 5ms")
    option_flags.add(group, RULES, "rules", "centers", "display")
    need_flags.add(parser)
    choice_flags.add(parser)
    flag = parser.add_argument_group("placing PMUs").add_argument
    flag("--place-pmus", action="store_true", help="add the fewest PMUs that observe every site to those installed")
    flag("--place-where", action="append", metavar="COLUMN=A,B", help="only sites with these values may get a new PMU")
    flag("--survive-pmu-loss", action="store_true", help="observe each site twice")
    flag(
        "--grid",
        action="append",
        metavar="FILE",
        help="the power lines along which a PMU sees (default: --along or --links)",
    )
    site_flags.add(parser, "; or a design file, to solve it again")
    link_flags.add(parser)


def files(args: argparse.Namespace) -> list[str]:
    """What these flags read, and so must not be written over. A design may give way to its own update."""
    texts = [args.file, *link_flags.files(args), *need_flags.files(args)]
    texts += [(text or "").removeprefix("@") for text in (args.pmus, args.add_pmus)]
    texts += [*args.require, *args.forbid, args.approved or ""]
    return texts[1:] if plan_in(args.file, args) else texts


def saved_plan(args: argparse.Namespace) -> Plan | None:
    """The design in FILE with its plan, if it holds one rather than only sites."""
    plan = plan_in(args.file, args)
    if plan and (flags := site_flags.corrections(args)):
        raise InputError(f"{args.file} is a design file, whose sites are read as saved; leave out {flags[0]}.")
    return plan


def read(args: argparse.Namespace, saved: Design | None) -> Update:
    """The problem, with the years of its approved links."""
    from rdcmccc.model.built import Update

    _refuse_idle(args)
    asked = saved.asked if saved else None
    required = ("cc",) if need_flags.given(args) else ("cc", "delta")
    if saved is None and (missing := [f"--{name}" for name in required if getattr(args, name) is None]):
        site_flags.read_all(args)  # what is wrong with the file comes first
        raise InputError(f"Give {' and '.join(missing)}; see `rdcmccc {args.command} --help`.")
    rules = _rules(args, asked)
    links = _sites(args, asked, rules)
    rules["link_options"] = links.options(LinkOptions() if asked is None else asked.link_options)

    def problem_for(pmus: Sequence[str], **more: Any) -> Problem:
        problem = links.with_fibre(Problem(links.sites, pmus=pmus, **rules | more), saved)
        return choice_flags.applied(problem, saved_plan(args), links)

    unit = next((unit for unit in ("km", "ms") if f"delta_{unit}" in rules), None)
    listed = need_flags.listed(args, links.sites, links.all_sites, unit)
    pmus = list(dict.fromkeys([*_pmus(args, links.sites, asked, rules["control_center"]), *listed]))
    if asked and args.pmus is not None and (dropped := (set(asked.pmus) & set(links.sites.ids)) - set(pmus)):
        terminal.say(
            f"--pmus replaces the saved list, which drops {wording.count_text(len(dropped), 'PMU')}. "
            "To keep them and add others, use --add-pmus instead."
        )
    problem = None
    if args.place_pmus:
        if unit is None:
            raise InputError("Give --delta, for the PMUs that --place-pmus adds.")
        problem = problem_for(links.sites.ids, needs=listed)
        pmus = list(_placed(links, problem, pmus))
    kept = {pmu: asked.needs[pmu] for pmu in pmus if pmu in asked.needs} if asked and args.needs is None else {}
    needs = kept | need_flags.by_columns(args.needs_by, links.sites, pmus) | listed
    if not pmus and not needs:
        raise InputError("None of the saved design's PMUs lies in the study area; choose others with --pmus.")
    centers = {rules["control_center"], rules.get("backup_center")}
    if unit is None and not all(pmu in needs and needs[pmu].delta for pmu in {*pmus, *needs} - centers):
        raise InputError("Give --delta, for the PMUs that have no delta of their own.")
    pmus = [*pmus, *needs]
    problem = problem_for(pmus, needs=needs) if problem is None else replace(problem, pmus=pmus, needs=needs)
    terminal.say_all(link_flags.idle_notes(args, problem.link_options, problem.delay_unit))
    return choice_flags.approved(problem, links) if args.approved else Update(problem)


def _sites(args: argparse.Namespace, saved: Problem | None, rules: dict[str, Any]) -> LinkFiles:
    """The study area, ready to read links for. The ids of its centers go into `rules`."""
    from rdcmccc.files.read.typed import choose_control_center

    all_sites = site_flags.read_all(args) if saved is None else saved.sites
    sites = site_flags.narrow(all_sites, args)
    center = saved.control_center if saved and args.cc is None else args.cc
    all_sites, rules["control_center"] = choose_control_center(all_sites, center)
    if args.backup_center not in (None, NONE):
        all_sites, rules["backup_center"] = choose_control_center(all_sites, args.backup_center, role="Backup center")
    for site in (rules["control_center"], rules.get("backup_center")):
        if site is not None and site not in sites:  # it may be no substation, or lie outside the study area
            sites = sites.with_site(all_sites[site])
    return LinkFiles(args, sites, all_sites)


def _pmus(args: argparse.Namespace, sites: Sites, saved: Problem | None, center: str) -> Sequence[str]:
    """Those that are chosen by --pmus, or else saved, or else marked; then those of --add-pmus."""
    from rdcmccc.files.read.typed import choose_pmus

    choose = partial(choose_pmus, sites, seed=args.seed, control_center=center)
    added = () if args.add_pmus is None else choose(args.add_pmus)
    if args.pmus is None and saved is not None:
        return [*(pmu for pmu in saved.pmus if pmu in sites), *added]
    if (added or args.place_pmus or need_flags.given(args)) and args.pmus in (None, NONE):
        return [*(site.id for site in sites if site.has_pmu and args.pmus is None), *added]
    return [*choose(args.pmus), *added]


def _refuse_idle(args: argparse.Namespace) -> None:
    link_flags.refuse_idle(args)
    placing = {"--survive-pmu-loss": args.survive_pmu_loss, "--grid": args.grid, "--place-where": args.place_where}
    for flag, given in placing.items():
        if given and not args.place_pmus:
            raise InputError(f"{flag} bears only on the placing of PMUs; add --place-pmus.")


def _rules(args: argparse.Namespace, saved: Problem | None) -> dict[str, Any]:
    from rdcmccc.files.read.typed import is_in_miles, parse_delta

    rules = {} if saved is None else {name: getattr(saved, name) for name in RULES}
    if args.delta is not None or saved is not None:
        delta, unit = (saved.delta, saved.delay_unit) if saved and args.delta is None else parse_delta(args.delta)
        rules[f"delta_{unit}"] = delta
    if any(is_in_miles(text or "") for text in (args.delta, args.max_span_km, args.reach_km)):
        rules["length_unit"] = "mi"
    if args.backup_center == NONE:
        rules["tie_centers"] = False
    return rules | option_flags.given(args, RULES)


def _placed(links: LinkFiles, problem: Problem, installed: Sequence[str]) -> Sequence[str]:
    from rdcmccc.analysis.placement import place_pmus

    args, options = links.args, problem.link_options
    lines = links.corridors(args.grid) if args.grid else options.along or options.corridors
    if not lines:
        raise InputError("--place-pmus needs the grid's power lines; give them with --along, --grid or --links.")
    placement = place_pmus(
        links.sites,
        lines,
        installed=installed,
        survive_loss=args.survive_pmu_loss,
        candidates=site_flags.matching(links.sites, args.place_where, "--place-where").ids
        if args.place_where
        else None,
        rules=problem,
    )
    terminal.say(
        f"Placed {wording.count_text(len(placement) - len(installed), 'PMU')} beside the {len(installed):,} installed"
        f"{'; no fewer will do' if placement.proven else ''}."
    )
    terminal.say_all(placement.notes)
    return placement
