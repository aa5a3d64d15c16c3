"""The flags for links that must, or must not, be built."""

from __future__ import annotations

import argparse
from dataclasses import replace
from typing import TYPE_CHECKING

from rdcmccc.cli import terminal
from rdcmccc.errors import InputError
from rdcmccc.files.parsing.source import is_file

if TYPE_CHECKING:
    from rdcmccc.cli.link_flags import LinkFlags
    from rdcmccc.model.problem import Problem

_Pair = tuple[str, str]
_VERBS = ("require", "forbid")


def add(parser: argparse.ArgumentParser) -> None:
    about = "Each takes two ids or names, or a file of links, and may be repeated. A saved design's choices stay."
    group = parser.add_argument_group("your own choices", about)
    for flag, text in {
        "--require": "build a link between these two; a straight one if there is no other",
        "--forbid": "build none between these two",
        "--lift": "take back a saved choice; `all` takes back every one",
    }.items():
        group.add_argument(flag, action="append", default=[], metavar="A,B", help=text)


def applied(problem: Problem, saved: Problem | None, links: LinkFlags) -> Problem:
    """The problem with the saved choices that are not lifted, and with the new ones."""
    args = links.args
    kept = {verb: list(getattr(saved, verb, ())) for verb in _VERBS}
    for text in args.lift:
        if saved is None or not (saved.require or saved.forbid):
            raise InputError("--lift takes back a choice of a saved design, but FILE holds none.")
        made = {frozenset(pair) for verb in _VERBS for pair in getattr(saved, verb)}
        lifted = made if text == "all" else set(map(frozenset, _pairs(text, "--lift", saved, links)))
        if not lifted <= made:
            raise InputError(f"--lift {text}: the saved design neither requires nor forbids that link.")
        kept = {verb: [pair for pair in pairs if frozenset(pair) not in lifted] for verb, pairs in kept.items()}
    for verb, pairs in kept.items():
        for pair in [pair for pair in pairs if not all(end in problem.points for end in pair)]:
            terminal.say(f"The saved choice to {verb} {' – '.join(pair)} is dropped: an end of it is no longer there.")
            pairs.remove(pair)
        pairs += [pair for text in getattr(args, verb) for pair in _pairs(text, f"--{verb}", problem, links)]
    return replace(problem, require=kept["require"], forbid=kept["forbid"]) if any(kept.values()) else problem


def _pairs(text: str, flag: str, problem: Problem, links: LinkFlags) -> list[_Pair]:
    from rdcmccc.files.read.typed import parse_pair

    if is_file(text):
        return [(link.start, link.end) for link in links.corridors([text], ends=problem.points)]
    try:
        return [parse_pair(text, problem.points)]
    except InputError as error:
        hint = "" if "," in text else " There is no file of that name either."
        raise InputError(f"{flag}: {error}{hint}") from None
