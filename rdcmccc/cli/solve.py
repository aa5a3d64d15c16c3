"""Design a network and write it. Ctrl-C ends the solve and keeps the best design so far."""

from __future__ import annotations

import argparse
import threading
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from rdcmccc.cli import link_flags, outputs, problem_flags, terminal
from rdcmccc.cli.terminal import Exit
from rdcmccc.errors import InputError
from rdcmccc.model import wording

if TYPE_CHECKING:
    from rdcmccc.model.design import Design
    from rdcmccc.model.problem import Problem


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE --cc SITE --pmus WHICH --delta D --out DESIGN.geojson [options]"
    outputs.add(parser)
    flag = parser.add_argument_group("solving").add_argument
    flag("--method", default="auto", help="auto (the default), search, exact, ilp, sweep, christofides or paths")
    flag("--time-limit", metavar="SECONDS", help="when to stop (default: 30, or none with a work limit)")
    flag("--work-limit", type=int, metavar="MOVES", help="for search: with one seed, the same design on any machine")
    flag("--seed", type=int, default=1, metavar="N", help="for the draw of PMUs and for the methods (default: 1)")
    flag("--leave-out-infeasible", action="store_true", help="leave out PMUs that cannot be served; serve the rest")
    problem_flags.add(parser)


def run(args: argparse.Namespace) -> int:
    from rdcmccc.cli import summary
    from rdcmccc.files.read.typed import parse_number

    if args.time_limit is not None:
        args.time_limit = parse_number(args.time_limit, "The time limit in seconds")
    saved = problem_flags.saved_design(args)
    inputs = [*link_flags.files(args), *([] if saved else [args.file]), (args.pmus or "").removeprefix("@")]
    outputs.check(args.out, inputs)
    problem = problem_flags.read(args, saved.problem if saved else None)
    outputs.check_fit(args.out, problem)
    with terminal.stop_request() as stop:  # until the design is written, no signal may lose it
        design = _solve(problem, args, saved, stop)
        while args.leave_out_infeasible and 0 < len(design.shortfalls) < len(design.problem.pmus):
            design = _solve_the_rest(design, args, stop)
        if not design.found:
            terminal.say(summary.failure_text(design))
            return Exit.INFEASIBLE if design.status == "infeasible" else Exit.NO_DESIGN
        wrote = outputs.write(design, args.out)
    terminal.show(f"{summary.design_text(design)}\n{wrote}")
    return Exit.DONE


def _solve(problem: Problem, args: argparse.Namespace, saved: Design | None, stop: threading.Event) -> Design:
    from rdcmccc.cli.progress_bar import progress_bar
    from rdcmccc.solvers.solve import DEFAULT_TIME_LIMIT_S, solve

    limit_s = args.time_limit or (None if args.work_limit else DEFAULT_TIME_LIMIT_S)
    with progress_bar(limit_s, problem.link_options.cost_unit) as report:
        settings = {"time_limit": args.time_limit, "work_limit": args.work_limit, "seed": args.seed}
        if saved is not None and saved.found:
            with suppress(InputError):  # the saved design may not fit the changed problem, or the method take no start
                design = solve(problem, args.method, start=saved, on_progress=report, stop=stop, **settings)
                return replace(design, notes=(*design.notes, "The solve started from the saved design."))
        return solve(problem, args.method, on_progress=report, stop=stop, **settings)


def _solve_the_rest(infeasible: Design, args: argparse.Namespace, stop: threading.Event) -> Design:
    problem, at_fault = infeasible.problem, [shortfall.pmu for shortfall in infeasible.shortfalls]
    for shortfall in infeasible.shortfalls:
        terminal.say(f"Left out {problem.sites[shortfall.pmu].label}: it {shortfall.reason(problem)}.")
    left_out = set(at_fault)
    design = _solve(replace(problem, pmus=[pmu for pmu in problem.pmus if pmu not in left_out]), args, None, stop)
    note = (
        f"Left out {wording.count_text(len(at_fault), 'PMU')} that no design can serve: {wording.list_text(at_fault)}."
    )
    return replace(design, notes=(*design.notes, note))
