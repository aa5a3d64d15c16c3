"""The flags for links that must, or must not, be built."""

from __future__ import annotations

import argparse
from dataclasses import replace
from typing import TYPE_CHECKING

from rdcmccc.cli import terminal
from rdcmccc.cli.file_names import plan_in
from rdcmccc.errors import InputError
from rdcmccc.files.parsing.source import is_file

if TYPE_CHECKING:
    from rdcmccc.cli.link_files import LinkFiles
    from rdcmccc.model.built import Update
    from rdcmccc.model.courses import Course
    from rdcmccc.model.problem import Problem
    from rdcmccc.plan.plan import Plan

_MOST_LIFTS = 10
_VERBS = ("require", "forbid")


def add(parser: argparse.ArgumentParser) -> None:
    about = "A,B is two ids or names, or a file of links; such a flag may be repeated. A saved design's choices stay."
    group = parser.add_argument_group("your own choices", about)
    for flag, text in {
        "--require": "build a link between these two; a straight one if there is no other",
        "--forbid": "build none between these two",
        "--lift": "take back a saved choice; `all` takes back every one",
    }.items():
        group.add_argument(flag, action="append", default=[], metavar="A,B", help=text)
    group.add_argument(
        "--mend-hazard",
        action="append",
        default=[],
        metavar="NAME",
        help="build the further sections that the plan in FILE suggests against this hazard; may be repeated",
    )
    group.add_argument(
        "--approved",
        metavar="DESIGN",
        help="keep the links and routes of this earlier design, and build nothing later than in its year",
    )


def applied(problem: Problem, plan: Plan | None, links: LinkFiles) -> Problem:
    """The problem with the saved choices that are not lifted, and with the new ones. All are laid by their ground."""
    from rdcmccc.model.built import cut_at
    from rdcmccc.model.courses import UnfitError, choices_of, steer

    args, saved = links.args, plan.design.asked if plan else None
    if args.lift and (saved is None or not (saved.require or saved.forbid)):
        raise InputError("--lift takes back a choice of a saved design, but FILE holds none.")
    if saved is not None:
        try:
            problem = steer(problem, *choices_of(_lifted(saved, links)))
        except UnfitError as error:
            lost = [f'--lift "{course.start},{course.end}"' for course in (*error.require, *error.forbid)]
            error.add_note(f"To lift, add {' '.join(lost) if len(lost) <= _MOST_LIFTS else '--lift all'}.")
            raise
    require, forbid = (
        [own for text in getattr(args, verb) for own in _named(text, f"--{verb}", problem, links)] for verb in _VERBS
    )
    require += [own for name in args.mend_hazard for own in _mending(name, plan)]
    return steer(cut_at(problem, require), require, forbid)


def approved_plan(args: argparse.Namespace) -> Plan:
    """The plan of --approved, which is read once."""
    from rdcmccc.files.design_file import read_plan

    if "approved_plan" not in args:  # read_plan takes a pipe too, and says what is wrong with any other file
        try:
            args.approved_plan = plan_in(args.approved, args) or read_plan(args.approved)
        except InputError as error:
            raise InputError(f"--approved takes the design file of a plan. {error}") from None
    plan: Plan = args.approved_plan
    return plan


def approved(problem: Problem, links: LinkFiles) -> Update:
    """The problem that keeps the links of --approved, with their years."""
    from rdcmccc.model.built import approve

    earlier = approved_plan(links.args)
    update = approve(problem, earlier.design, years=earlier.stages.year_of if earlier.stages else None)
    terminal.say_all(update.notes)
    return update


def _mending(hazard: str, plan: Plan | None) -> list[Course]:
    from rdcmccc.model.courses import course_of

    if plan is None:
        raise InputError("--mend-hazard builds what a saved plan suggests; give that plan as FILE.")
    if not (mends := plan.hazard_mends(hazard)):
        raise InputError(f"--mend-hazard: no further sections would keep a PMU connected that {hazard} cuts off.")
    return [course_of(plan.design.problem, pair) for mend in mends for pair in mend.require]


def _lifted(saved: Problem, links: LinkFiles) -> Problem:
    from rdcmccc.model.courses import lay

    made = {frozenset(pair) for verb in _VERBS for pair in getattr(saved, verb)}
    lifted: set[frozenset[str]] = set()
    for text in links.args.lift:
        own = made if text == "all" else set(map(frozenset, lay(_named(text, "--lift", saved, links), saved).pairs))
        if not own or not own <= made:
            raise InputError(f"--lift {text}: the saved design neither requires nor forbids that link.")
        lifted |= own
    require, forbid = ([pair for pair in getattr(saved, verb) if frozenset(pair) not in lifted] for verb in _VERBS)
    return replace(saved, require=require, forbid=forbid) if lifted else saved


def _named(text: str, flag: str, problem: Problem, links: LinkFiles) -> list[Course]:
    from rdcmccc.files.read.typed import parse_pair
    from rdcmccc.model.courses import course_of

    if is_file(text):
        return links.courses(text, problem)
    try:
        return [course_of(problem, parse_pair(text, problem.points))]
    except InputError as error:
        hint = "" if "," in text else " There is no file of that name either."
        raise InputError(f"{flag}: {error}{hint}") from None
