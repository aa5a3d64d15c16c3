"""The planner's own choices, kept as courses on the ground and laid on each new reading of the lines."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

from rdcmccc.errors import InputError
from rdcmccc.model import wording
from rdcmccc.model.built import approve
from rdcmccc.model.courses import Course, course_of, lay
from rdcmccc.model.design import Design
from rdcmccc.model.links import Link
from rdcmccc.model.problem import Problem

Verb = Literal["require", "forbid"]
Pair = tuple[str, str]
Years = tuple[tuple[str, str, int], ...]  # the ends of links, each with its year

VERBS: tuple[Verb, ...] = get_args(Verb)
DONE = {"require": "required", "forbid": "forbidden"}


@dataclass(frozen=True)
class LinkChoice:
    """A link or a section to require or to forbid. `start` and `end` are the ids that its ends had at the time."""

    verb: Verb
    start: str
    end: str
    courses: tuple[Course, ...] = field(default=(), repr=False)
    label: str = ""

    @classmethod
    def of(cls, verb: Verb, problem: Problem, pairs: Sequence[Pair], label: str = "") -> LinkChoice:
        """The choice of the ground that these pairs of the problem's points stand for."""
        courses = tuple(course_of(problem, pair) for pair in pairs)
        more = f" and {wording.count_text(len(pairs) - 1, 'more link')}" if pairs[1:] else ""
        return cls(verb, pairs[0][0], pairs[-1][1], courses, label or courses[0].label + more)

    @property
    def ends(self) -> frozenset[str]:
        """The two ids, in no order."""
        return frozenset((self.start, self.end))


@dataclass(frozen=True)
class LaidChoices:
    """The pairs of points that stand for each choice on one reading, and the choices that no longer fit it."""

    fitting: Mapping[LinkChoice, tuple[Pair, ...]]
    lost: tuple[LinkChoice, ...]

    @classmethod
    def on(cls, problem: Problem, choices: Sequence[LinkChoice]) -> LaidChoices:
        """Lay the choices on the problem's sites and lines."""
        laid = {
            verb: lay([c for own in choices if own.verb == verb for c in own.courses], problem, verb == "require")
            for verb in VERBS
        }
        fitting = {}
        for choice in choices:
            found = laid[choice.verb].by_course
            if choice.courses and all(course in found for course in choice.courses):
                pairs = (pair for course in choice.courses for pair in found[course])
                fitting[choice] = tuple((choice.start, choice.end) if set(p) == choice.ends else p for p in pairs)
        return cls(fitting, tuple(choice for choice in choices if choice not in fitting))

    def pairs(self, verb: Verb) -> tuple[Pair, ...]:
        """Those of all the choices of one kind that fit."""
        return tuple(pair for choice, pairs in self.fitting.items() if choice.verb == verb for pair in pairs)

    def keywords(self) -> dict[str, tuple[Pair, ...]]:
        """`require` and `forbid` as `Problem` takes them. Raises InputError if a choice no longer fits."""
        if self.lost:
            names = wording.list_text([f"the {DONE[choice.verb]} link {choice.label}" for choice in self.lost], 3)
            them = "it" if len(self.lost) == 1 else "them"
            raise InputError(
                f"These sites and lines have no place for {names}. Lift {them} in the list of choices on the Design "
                "page, or bring back the lines and sites that are no longer in the study."
            )
        return {verb: self.pairs(verb) for verb in VERBS}

    def admit(self, choices: Sequence[LinkChoice], problem: Problem) -> tuple[LinkChoice, ...]:
        """Those of the further choices that are new. Raises InputError if one is impossible, or contradicts another."""
        laid, known = LaidChoices.on(problem, choices), {verb: ends_of(self.pairs(verb)) for verb in VERBS}
        require, forbid = laid.keywords().values()
        opposed = known["require"] & ends_of(forbid)
        require += tuple(pair for pair in self.pairs("require") if frozenset(pair) in opposed)
        replace(problem, require=require, forbid=forbid + self.pairs("forbid"))  # a problem checks them
        return tuple(choice for choice, pairs in laid.fitting.items() if not ends_of(pairs) <= known[choice.verb])


def ends_of(pairs: Iterable[Pair]) -> set[frozenset[str]]:
    """The pairs, in no order and with no direction."""
    return set(map(frozenset, pairs))


def by_ends(years: Years) -> dict[frozenset[str], int]:
    """Years in the form that the library takes."""
    return {frozenset((start, end)): year for start, end, year in years}


@dataclass(frozen=True)
class Earlier:
    """An earlier design that is approved or built: all its links, or those with these `numbers`, and their `years`."""

    title: str
    design: Design
    numbers: tuple[int, ...] | None = None
    years: Years = field(default=(), repr=False)

    @property
    def links(self) -> tuple[Link, ...]:
        links = self.design.links
        return links if self.numbers is None else tuple(links[number] for number in self.numbers)

    @property
    def new_km(self) -> float:
        """The fibre among its links that was still to be built."""
        return sum(link.fibre_km for link in self.links if link.kind != "existing")


def choices_in(
    problem: Problem, made: Sequence[LinkChoice], approved: Earlier | None
) -> tuple[tuple[LinkChoice, ...], Earlier | None]:
    """The choices and the approval that give what a problem requires and forbids. Those that it holds stay as made."""
    wanted = {verb: ends_of(getattr(problem, verb)) for verb in VERBS}
    laid = LaidChoices.on(problem, made).fitting
    kept = {choice: ends_of(pairs) for choice, pairs in laid.items() if ends_of(pairs) <= wanted[choice.verb]}
    held, still_approved = set().union(*kept.values()), None
    with suppress(InputError):
        if approved is not None:
            ends = ends_of(approve(replace(problem, require=()), approved.design, approved.links).problem.require)
            if ends <= wanted["require"]:
                held, still_approved = held | ends, approved
    new = ((verb, pair) for verb in VERBS for pair in getattr(problem, verb) if frozenset(pair) not in held)
    return (*kept, *(LinkChoice.of(verb, problem, [pair]) for verb, pair in new)), still_approved
