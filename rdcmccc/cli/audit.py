"""Show what each PMU has today, over existing links alone: CSV on stdout, and the sum of it on stderr."""

import argparse

from rdcmccc.cli import outputs, plan_flags, problem_flags, solve, terminal
from rdcmccc.cli.terminal import Exit
from rdcmccc.model.link_options import listed_links


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE --cc SITE --pmus WHICH --delta D --existing FILE [the options of solve]"
    parser.add_argument("--out", action="append", default=[], help=argparse.SUPPRESS)
    solve.add_flags(parser)


def run(args: argparse.Namespace) -> int:
    from rdcmccc.plan.audit import audit

    saved = problem_flags.saved_plan(args)
    problem = problem_flags.read(args, saved.design if saved else None).problem
    if idle := [*["--out"] * bool(args.out), *solve.solving_flags(args), *plan_flags.given(args)]:
        terminal.say(f"An audit builds nothing and writes only to stdout, so it does not use {', '.join(idle)}.")
    if not listed_links(problem.link_options)["existing"]:
        terminal.say("No existing fibre is given, so no PMU can be connected; give it with --existing.")
    found = audit(problem)
    rows = found.rows()
    cells = ([round(cell, 3) if isinstance(cell, float) else cell for cell in row.values()] for row in rows)
    terminal.show_bytes(outputs.csv_bytes([rows[0], *cells]))
    terminal.say_all(filter(None, (found.text, found.tie)))
    return Exit.DONE
