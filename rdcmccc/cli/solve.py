"""Design a network and write it. Ctrl-C ends the solve and keeps the best design so far."""

from __future__ import annotations

import argparse
import threading
from dataclasses import replace
from typing import TYPE_CHECKING

from rdcmccc.cli import link_flags, need_flags, outputs, problem_flags, terminal
from rdcmccc.cli.terminal import Exit
from rdcmccc.errors import InputError
from rdcmccc.model import checks, wording

if TYPE_CHECKING:
    from rdcmccc.model.design import Design
    from rdcmccc.model.problem import Problem


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE --cc SITE --pmus WHICH --delta D --out DESIGN.geojson [options]"
    outputs.add(parser)
    flag = parser.add_argument_group("solving").add_argument
    flag("--method", default="auto", help="auto (the default), search, exact, ilp, sweep, christofides or paths")
    flag("--time-limit", metavar="SECONDS", help="when to stop (default: auto stops once it is settled; at most 30)")
    flag(
        "--gap", metavar="PERCENT", help="stop once the design is at most this far above the best possible, such as 1%%"
    )
    flag("--keep-proving", action="store_true", help="go on from the design in FILE, and from its lower bound")
    flag("--work-limit", type=int, metavar="MOVES", help="for search: with one seed, the same design on any machine")
    flag("--seed", type=int, default=1, metavar="N", help="for the draw of PMUs and for the methods (default: 1)")
    problem_flags.add(parser)


def run(args: argparse.Namespace) -> int:
    from rdcmccc.cli import summary
    from rdcmccc.files.read.typed import parse_number

    if args.time_limit is not None:
        args.time_limit = parse_number(args.time_limit, "The time limit in seconds")
    args.gap = None if args.gap is None else _share(args.gap)
    saved = problem_flags.saved_design(args)
    inputs = [*link_flags.files(args), *([] if saved else [args.file]), (args.pmus or "").removeprefix("@")]
    inputs += [*args.require, *args.forbid, *need_flags.files(args)]
    outputs.check(args.out, inputs)
    problem = problem_flags.read(args, saved.asked if saved else None)
    outputs.check_fit(args.out, problem)
    if args.keep_proving:
        _check_unchanged(problem, saved, args)
    with terminal.stop_request() as stop:  # until the design is written, no signal may lose it
        design = _solve(problem, args, saved, stop)
        while problem.leave_out_infeasible and 0 < len(design.shortfalls) < len(design.problem.pmus):
            design = _solve_the_rest(design, args, saved, stop)
        if not design.found:
            terminal.say(summary.failure_text(design))
            return Exit.INFEASIBLE if design.status == "infeasible" else Exit.NO_DESIGN
        wrote = outputs.write(design, args.out, rescue=True)
    unserved = [pmu for pmu in problem.pmus if pmu not in design.routes]
    before = saved if saved and saved.found and saved.problem != design.problem else None
    terminal.show(f"{summary.design_text(design, before, unserved)}\n{wrote}", done=wrote)
    return Exit.DONE


def _share(percent: str) -> float:
    from rdcmccc.files.read.typed import parse_number

    return checks.number(parse_number(percent.strip().removesuffix("%"), "--gap, in percent,"), "The gap") / 100


def _check_unchanged(problem: Problem, saved: Design | None, args: argparse.Namespace) -> None:
    if saved is None:
        raise InputError("--keep-proving goes on from a design; give its file as FILE.")
    if problem != saved.asked:
        raise InputError(
            "--keep-proving keeps the saved bound, which holds only for the saved problem; change nothing."
        )
    if args.method != "auto" or args.gap is not None or args.work_limit is not None:
        raise InputError("--keep-proving takes a time limit, but no method, gap or work limit.")


def _solve(problem: Problem, args: argparse.Namespace, saved: Design | None, stop: threading.Event) -> Design:
    from rdcmccc.cli.progress_bar import progress_bar
    from rdcmccc.model.verify import verify
    from rdcmccc.solvers.solve import DEFAULT_TIME_LIMIT_S, IMPROVERS, keep_proving, solve

    limit_s = args.time_limit or (None if args.work_limit else DEFAULT_TIME_LIMIT_S)
    with progress_bar(limit_s, problem.link_options.cost_unit) as report:
        settings = {"time_limit": args.time_limit, "work_limit": args.work_limit, "seed": args.seed, "gap": args.gap}
        if saved is None or not saved.found or args.method not in IMPROVERS:
            return solve(problem, args.method, on_progress=report, stop=stop, **settings)
        if args.keep_proving:
            return keep_proving(saved, time_limit=limit_s or DEFAULT_TIME_LIMIT_S, on_progress=report, stop=stop)
        design = solve(problem, args.method, start=saved, repair=True, on_progress=report, stop=stop, **settings)
    if not design.found:
        return design
    fits = not verify(replace(saved, problem=problem, status="feasible", lower_bound=None))
    note = "The solve started from the saved design." if fits else "The saved design was repaired to start the solve."
    return replace(design, notes=(*design.notes, note))


def _solve_the_rest(
    infeasible: Design, args: argparse.Namespace, saved: Design | None, stop: threading.Event
) -> Design:
    problem, at_fault = infeasible.problem, [shortfall.pmu for shortfall in infeasible.shortfalls]
    for shortfall in infeasible.shortfalls:
        terminal.say(f"Left out {problem.sites[shortfall.pmu].label}: it {shortfall.reason(problem)}.")
    left_out = set(at_fault)
    design = _solve(replace(problem, pmus=[pmu for pmu in problem.pmus if pmu not in left_out]), args, saved, stop)
    note = (
        f"Left out {wording.count_text(len(at_fault), 'PMU')} that no design can serve: {wording.list_text(at_fault)}."
    )
    return replace(design, notes=(*design.notes, note))
