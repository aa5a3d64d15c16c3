"""Design a network and write it. Ctrl-C ends the solve and keeps the best design so far."""

from __future__ import annotations

import argparse
import threading
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from rdcmccc.cli import choice_flags, outputs, plan_flags, problem_flags, terminal
from rdcmccc.cli.terminal import Exit
from rdcmccc.errors import InputError
from rdcmccc.model import checks

if TYPE_CHECKING:
    from rdcmccc.model.design import Design
    from rdcmccc.model.problem import Problem


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE --cc SITE --pmus WHICH --delta D --out DESIGN.geojson [options]"
    outputs.add(parser)
    add_flags(parser)


def add_flags(parser: argparse.ArgumentParser) -> None:
    flag = parser.add_argument_group("solving").add_argument
    flag("--method", default="auto", help="auto (the default), search, exact, ilp, sweep, christofides or paths")
    flag(
        "--time-limit",
        metavar="SECONDS",
        help="stop by the clock; without it the solve stops by the work done, and gives the same design every time",
    )
    flag(
        "--gap", metavar="PERCENT", help="stop once the design is at most this far above the best possible, such as 1%%"
    )
    flag("--keep-proving", action="store_true", help="go on from the design in FILE, and from its lower bound")
    flag("--work-limit", type=int, metavar="MOVES", help="for search: the number of moves to try")
    flag("--seed", type=int, default=1, metavar="N", help="for the draw of PMUs and for the methods (default: 1)")
    flag(
        "--mend-with",
        metavar="MEDIUM:PRICE:MS",
        help="suggest a link of this kind, such as microwave:90000:2, for each PMU that no line reaches",
    )
    problem_flags.add(parser)
    plan_flags.add(parser)


def solving_flags(args: argparse.Namespace) -> list[str]:
    """The flags given that bear only on how a design is searched for."""
    given = {"--time-limit": args.time_limit, "--gap": args.gap, "--work-limit": args.work_limit}
    given |= {"--method": args.method != "auto", "--keep-proving": args.keep_proving, "--mend-with": args.mend_with}
    return [flag for flag, value in given.items() if value]


def run(args: argparse.Namespace) -> int:
    from rdcmccc.cli import summary
    from rdcmccc.files.read.typed import parse_number
    from rdcmccc.model.built import kept_years
    from rdcmccc.model.kept_routes import keep_routes
    from rdcmccc.plan.plan import make_plan

    if args.time_limit is not None:
        args.time_limit = parse_number(args.time_limit, "The time limit in seconds")
    args.gap = None if args.gap is None else _share(args.gap)
    medium = _medium(args.mend_with)
    earlier = problem_flags.saved_plan(args)
    saved = earlier.design if earlier else None
    outputs.check(args, [*problem_flags.files(args), *plan_flags.files(args)])
    update = problem_flags.read(args, saved)
    problem = update.problem
    options = plan_flags.read(args, problem, earlier.options if earlier else None, args.links_crs or args.crs)
    if args.approved:
        options = replace(options, approved_years=update.years)
    elif saved and options.approved_years:
        options = replace(options, approved_years=kept_years(problem, saved.problem, options.approved_years))
    before = choice_flags.approved_plan(args).design if args.approved else saved
    outputs.check_fit(args.out, problem)
    if args.keep_proving:
        _check_unchanged(problem, saved, args)
    with terminal.stop_request() as stop:  # until the design is written, no signal may lose it
        design = _solve(problem, args, saved, stop)
        if not design.found:
            terminal.say(summary.failure_text(design, summary.find_mends(design, medium)))
            return Exit.INFEASIBLE if design.status == "infeasible" else Exit.NO_DESIGN
        if before and (args.approved or options.approved_years):
            design = keep_routes(design, before)
        try:
            plan = make_plan(design, options)
        except InputError as error:  # only now is it known that the budget is too small
            wrote = outputs.write(make_plan(design, replace(options, yearly_budget=())), args, rescue=True)
            error.add_note(f"{wrote} That holds the design with no years; `rdcmccc export` takes another budget.")
            raise
        wrote = outputs.write(plan, args, rescue=True)
    mends = summary.find_mends(design, medium)
    terminal.say_all(summary.shortfall_lines(design, mends))
    changed = before is not None and before.found and before.problem != design.problem
    terminal.show(f"{summary.plan_text(plan, before if changed else None, mends)}\n{wrote}", done=wrote)
    return Exit.DONE


def _share(percent: str) -> float:
    from rdcmccc.files.read.typed import parse_number

    return checks.number(parse_number(percent.strip().removesuffix("%"), "--gap, in percent,"), "The gap") / 100


def _medium(text: str | None) -> dict[str, Any]:
    from rdcmccc.files.read.typed import parse_amount, parse_number

    if text is None:
        return {}
    name, *figures = text.split(":")
    if not name.strip() or len(figures) not in (1, 2):
        raise InputError(f"Give --mend-with a medium, a price and ms of delay, as in microwave:90000:2, not {text!r}.")
    price = checks.number(parse_amount(figures[0], "The price of --mend-with"), "The price of --mend-with")
    delays = [parse_number(delay.removesuffix("ms"), "The delay of --mend-with") for delay in figures[1:]]
    delay_ms = checks.number(delays[0], "The delay of --mend-with") if delays else None
    return {"medium": name.strip(), "medium_price": price, "medium_delay_ms": delay_ms}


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

    with progress_bar(problem.units) as report:
        settings = {"time_limit": args.time_limit, "work_limit": args.work_limit, "seed": args.seed, "gap": args.gap}
        if saved is None or not saved.found or args.method not in IMPROVERS:
            return solve(problem, args.method, on_progress=report, stop=stop, **settings)
        if args.keep_proving:
            limit_s = args.time_limit or DEFAULT_TIME_LIMIT_S
            return keep_proving(saved, time_limit=limit_s, on_progress=report, stop=stop)
        design = solve(problem, args.method, start=saved, repair=True, on_progress=report, stop=stop, **settings)
    if not design.found:
        return design
    fits = not verify(
        replace(saved, problem=design.problem, eased={}, unserved={}, status="feasible", lower_bound=None)
    )
    note = "The solve started from the saved design." if fits else "The saved design was repaired to start the solve."
    return replace(design, notes=(*design.notes, note))
