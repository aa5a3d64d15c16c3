"""Run the paper's study: the sweep against the optimum, over PMU shares, deltas and seeded draws.

The tables go to stdout as Markdown. Ctrl-C keeps the finished cases, and with --out or --checkpoint the same command
then goes on from there.
"""

import argparse
from pathlib import Path

from rdcmccc.cli import site_flags, terminal
from rdcmccc.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    site_flags.add(parser)
    flag = parser.add_argument_group("the study", "The defaults are the paper's for Phoenix.").add_argument
    flag("--cc", required=True, metavar="ID", help="the control center: an id, a name, or LAT,LON")
    flag("--shares", metavar="P,P", help="percentages of the sites that get a PMU (default 15,20,25,30,35)")
    flag("--deltas", metavar="D,D", help="delay bounds, in km or mi (default 100,150,200,250)")
    flag("--draws", type=int, metavar="N", help="draws of PMUs for each share (default 3)")
    flag("--seed", type=int, metavar="N", help="the seed of the first draw (default 1)")
    flag("--bound", choices=("path", "cycle"), help="hold each route to delta (default), or both together")
    flag("--relays", choices=("all", "none"), help="whether routes may pass sites without a PMU (default none)")
    flag("--method", choices=("auto", "exact", "ilp"), help="how each optimum is sought (default auto)")
    flag("--time-limit", type=float, metavar="SECONDS", help="for each optimum (default 60)")
    flag("--jobs", type=int, default=1, metavar="N", help="cases to solve at once (default 1)")
    flag("--out", metavar="FILE.csv", help="write the table as CSV")
    flag("--checkpoint", metavar="FILE", help="keep finished cases here (default: beside --out, as .checkpoint.jsonl)")


def run(args: argparse.Namespace) -> int:
    from concurrent.futures import ThreadPoolExecutor

    from tqdm import tqdm

    from rdcmccc.analysis.steps import Step
    from rdcmccc.analysis.study.run import run_study
    from rdcmccc.files.read import typed, typed_lists
    from rdcmccc.files.write.atomic import write_atomically
    from rdcmccc.files.write.csv_export import table_csv
    from rdcmccc.model import checks

    checkpoint = _checked_outputs(args)
    jobs = checks.whole_number(args.jobs, "--jobs", least=1)
    sites, center = typed.choose_control_center(site_flags.read(args), args.cc)
    options = {name: getattr(args, name) for name in ("draws", "seed", "bound", "relays", "method", "time_limit")}
    options["shares"] = None if args.shares is None else typed_lists.parse_shares(args.shares)
    options["deltas_km"] = None if args.deltas is None else typed_lists.parse_deltas_km(args.deltas)
    given = {name: value for name, value in options.items() if value is not None}
    with (
        terminal.stop_request() as stop,
        ThreadPoolExecutor(jobs) as executor,  # the solvers free the GIL, or run in processes of their own
        tqdm(unit="case", disable=None, leave=False) as bar,
    ):

        def show_progress(step: Step) -> None:
            if step.compiling:
                bar.clear()
                terminal.say(f"{step.stage.capitalize()}.")
            bar.total, bar.n = step.total, step.done
            bar.refresh()

        study = run_study(
            sites, center, executor=executor, checkpoint=checkpoint, on_progress=show_progress, stop=stop, **given
        )
    terminal.show(study.markdown())
    terminal.say_all([*study.notes, study.summary()])
    if study.stopped:
        terminal.say("Stopped. " + ("The same command resumes." if checkpoint else "With --out it could be resumed."))
        return terminal.Exit.INTERRUPTED
    if args.out is not None:
        write_atomically(args.out, table_csv(study.rows()))
        terminal.say(f"Wrote {args.out}.")
    return terminal.Exit.DONE


def _checked_outputs(args: argparse.Namespace) -> Path | None:
    """Refuse an output that cannot be used before the long work, and return the checkpoint's path."""
    from rdcmccc.files.write.atomic import check_writable

    checkpoint = None if args.checkpoint is None else Path(args.checkpoint).expanduser()
    if args.out is None:
        return checkpoint
    out = Path(args.out).expanduser()
    if out.suffix.lower() != ".csv":
        raise InputError(f"The study's table is written as CSV, so --out must end in .csv, unlike {args.out!r}.")
    check_writable(out)
    if any(out.resolve() == Path(other).resolve() for other in (args.file, checkpoint) if other is not None):
        raise InputError(f"Writing {args.out} would replace a file that this command reads; choose another --out.")
    return checkpoint or out.with_suffix(".checkpoint.jsonl")
