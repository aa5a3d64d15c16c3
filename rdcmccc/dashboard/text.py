"""Users' text, made safe for the places where Streamlit renders Markdown: messages, captions, labels and help."""

import re

from rdcmccc.model.link_options import LINK_OPTIONS
from rdcmccc.model.problem import RULES
from rdcmccc.model.rights_of_way import LINE_DISTANCES
from rdcmccc.plan.options import PLAN_OPTIONS

_OPTIONS = (*LINK_OPTIONS.values(), *RULES.values(), *LINE_DISTANCES.values(), *PLAN_OPTIONS.values())
_INPUTS = {option.flag: f"“{option.label}”" for option in _OPTIONS} | {
    "--along": "the grid's lines",
    "--links": "a file of links",
    "--existing": "the existing fibre",
    "--time-limit": "“Time limit”",
}
_FLAG_IN_BRACKETS = re.compile(r" \(--[a-z][^()]*\)")
_FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*")
_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Links, emoji, icons and arrows are found after backslashes are read, so only an unseen character breaks them up.
_FOUND_LATER = re.compile(r"(?<=:)(?=\S)|(?<=www)(?=\.)|(?<=@)|(?<=[-<>~])(?=[->=])", re.IGNORECASE)


def without_flags(text: object) -> str:
    """A message of the library, with the dashboard's inputs in place of the command line's flags.

    >>> without_flags("Tie them (--tie-centers), or raise --join-m.")
    'Tie them, or raise “Joining distance”.'
    """
    return _FLAG.sub(lambda flag: _INPUTS.get(flag[0], flag[0]), _FLAG_IN_BRACKETS.sub("", str(text)))


def plain(text: object) -> str:
    r"""Markdown that shows this text line for line, `without_flags`.

    >>> print(plain("![map](pic.png) *East*"))
    \!\[map\]\(pic\.png\) \*East\*
    """
    lines = (_FOUND_LATER.sub("\u2060", line.strip()) for line in without_flags(text).splitlines())
    return "  \n".join(_PUNCTUATION.sub(r"\\\g<0>", line) for line in lines)
