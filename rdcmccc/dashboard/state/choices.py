"""The planner's own choices: links that must, or must not, be built."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from rdcmccc.errors import InputError
from rdcmccc.model.problem import Problem
from rdcmccc.model.sites import Sites

Verb = Literal["require", "forbid"]
Pairs = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class LinkChoice:
    """One link to require or to forbid, by the ids of its ends, which are sites or splices."""

    verb: Verb
    start: str
    end: str

    @property
    def ends(self) -> frozenset[str]:
        """The two ids, in no order."""
        return frozenset((self.start, self.end))

    def among(self, points: Sites) -> bool:
        """Whether both ends are still there, which a filter or another file may have changed."""
        return self.start in points and self.end in points

    def link_text(self, points: Sites) -> str:
        """The link by the names of its ends."""
        return " – ".join(points[end].label if end in points else end for end in (self.start, self.end))


def choices_of(problem: Problem) -> tuple[LinkChoice, ...]:
    """What a problem requires, then what it forbids."""
    return (
        *(LinkChoice("require", *pair) for pair in problem.require),
        *(LinkChoice("forbid", *pair) for pair in problem.forbid),
    )


def choice_keywords(choices: Sequence[LinkChoice], points: Sites) -> dict[str, Pairs]:
    """`require` and `forbid` as `Problem` takes them. A forbidden link that has lost an end cannot be built anyway.

    Raises:
        InputError: A required link has lost an end.
    """
    for choice in choices:
        if choice.verb == "require" and not choice.among(points):
            raise InputError(
                f"The required link {choice.link_text(points)} has an end that is no longer in the study. "
                "Undo that choice, or bring the end back."
            )
    return {
        verb: tuple((choice.start, choice.end) for choice in choices if choice.verb == verb and choice.among(points))
        for verb in ("require", "forbid")
    }
