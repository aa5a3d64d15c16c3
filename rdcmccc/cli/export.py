"""Turn a design file into a workbook, CSV tables, KML or a report, or give it another plan with no new solve."""

import argparse
from dataclasses import replace

from rdcmccc.cli import option_flags, outputs, plan_flags, terminal
from rdcmccc.model.problem import RULES

_DISPLAY = {name: rule for name, rule in RULES.items() if rule.topic == "display"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("design", metavar="DESIGN.geojson", help="a design file, from `solve` or the dashboard")
    outputs.add(parser)
    option_flags.add(parser, _DISPLAY, "display")
    plan_flags.add(parser)
    parser.add_argument("--links-crs", metavar="EPSG:N", help="the system of a file of hazards that names none")


def run(args: argparse.Namespace) -> int:
    from rdcmccc.cli import summary
    from rdcmccc.files.design_file import read_plan
    from rdcmccc.plan.plan import make_plan

    changed = plan_flags.given(args)
    outputs.check(args, inputs=[*plan_flags.files(args), *([] if changed else [args.design])])
    plan = read_plan(args.design)
    design = plan.design
    if display := option_flags.given(args, _DISPLAY):
        design = replace(design, problem=replace(design.problem, **display))
    options = plan_flags.read(args, design.problem, plan.options, args.links_crs)
    plan = make_plan(design, options, years=plan.saved_years if args.yearly_budget is None else None)
    wrote = outputs.write(plan, args)
    terminal.show("\n".join([*(summary.plan_lines(plan) if changed else ()), wrote]), done=wrote)
    return terminal.Exit.DONE
