"""How the inputs differ from those of a design. Every field of `Problem` is compared, so no new rule is forgotten."""

import math
from dataclasses import fields

from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.errors import InputError
from rdcmccc.model.design import Design
from rdcmccc.model.problem import RULES, Problem
from rdcmccc.solvers.solve import METHODS

_WORDS = {  # a rule that is not named here goes by its label
    "sites": "the sites",
    "control_center": "the control center",
    "backup_center": "the backup center",
    "pmus": "the PMUs",
    "faults": "R",
    "delta_km": "delta",
    "delta_ms": "delta",
    "needs": "the classes",
    "require": "the required links",
    "forbid": "the forbidden links",
    "link_options": "the network",
}


def changes_since(draft: Draft, design: Design) -> list[str]:
    """What differs from the inputs of this design, in the planner's words."""
    try:
        changes = changes_between(design.asked, draft.problem())
    except InputError:
        return ["the inputs"]
    others = {
        "the method": design.method in METHODS and draft.solver.method != design.method,
        "the seed": draft.solver.seed != design.seed,
    }
    return changes + [words for words, changed in others.items() if changed]


def changes_between(then: Problem, now: Problem) -> list[str]:
    """What differs, in the planner's words."""
    names = [part.name for part in fields(Problem) if part.compare and _differs(then, now, part.name)]
    names.sort(key=[*_WORDS, *names].index)
    words = (_WORDS.get(name) or f"“{RULES[name].label if name in RULES else name}”" for name in names)
    return list(dict.fromkeys(words))


def _differs(then: Problem, now: Problem, name: str) -> bool:
    old, new = getattr(then, name), getattr(now, name)
    if old is new:
        return False
    if name in ("require", "forbid"):
        return set(map(frozenset, old)) != set(map(frozenset, new))
    if name == "needs":  # the need of a PMU that came or went is part of that change
        return any(old.get(pmu) != new.get(pmu) for pmu in set(then.pmus) & set(now.pmus))
    if name == "share_spurs":
        return old != new and then.spurs_shared != now.spurs_shared
    if isinstance(old, float) and isinstance(new, float):
        return not math.isclose(old, new, rel_tol=1e-12)
    return bool(old != new)
