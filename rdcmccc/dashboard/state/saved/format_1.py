"""What a project of format 1 needs beyond its fields' defaults.

It held the file of lines, but not how that was read, and it named a choice by the ids of splices. Lines are now read
in another way, so the reading and the choices' ground are taken from the project's designs.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from rdcmccc.dashboard.state.choices import LinkChoice
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.history import History
from rdcmccc.dashboard.state.workspace import Workspace
from rdcmccc.errors import InputError
from rdcmccc.model import geometry
from rdcmccc.model.courses.laying import successor
from rdcmccc.model.links import Corridor
from rdcmccc.model.problem import Problem
from rdcmccc.model.sites import Sites

_SAME_GROUND = 0.03  # the share by which two readings of one file may differ in length


def is_format_1(saved_work: dict[str, Any]) -> bool:
    """Whether this saved workspace is of format 1. A conversion is saved whole, so the mark cannot come alone."""
    return "classes" not in saved_work["draft"]


def convert(work: Workspace) -> None:
    """Bring a workspace that was just read up to date."""
    draft = work.draft
    problems = [design.problem for design in (work.design, work.previous, *reversed(work.recent)) if design]
    if problems and problems[0].sites == draft.sites:
        with suppress(InputError):
            _keep_reading(draft, problems[0])
        if draft.pmu.source == "placement":  # which may now choose other sites
            draft.set_pmus(problems[0].pmus)
    with suppress(InputError):
        problems.append(draft.bare_problem())
    draft.choices = tuple(_on_the_ground(choice, problems) for choice in draft.choices)
    work.history = History(draft)


def _keep_reading(draft: Draft, solved: Problem) -> None:
    network, then = draft.network, solved.link_options.along
    if then is None or network.lines is None or network.lines.upload is None or not network.along:
        return
    now = network.ways(draft.sites, draft.area.all)

    def km(ways: Sequence[Corridor]) -> float:
        return float(geometry.paths_km([way.path for way in ways], draft.sites.planar).sum()) if ways else 0.0

    kinds = ((then.stretches, now.stretches), (then.existing, now.existing))
    if then.distances == now.distances and all(math.isclose(km(a), km(b), rel_tol=_SAME_GROUND) for a, b in kinds):
        network.lines.keep_reading(then, draft.sites, network.fibre_on_ways)


def _on_the_ground(choice: LinkChoice, problems: Sequence[Problem]) -> LinkChoice:
    """A choice that is found nowhere keeps no course, so that it stops the solve and is asked about."""
    for problem in problems:
        if choice.start in problem.points and choice.end in problem.points:
            return LinkChoice.of(choice.verb, problem, [(choice.start, choice.end)])
    for problem in problems[-1:]:
        start, end = (_point_now(problem.points, end) for end in (choice.start, choice.end))
        if start and end and (along := problem.link_options.along) and along.stretch(start, end):
            return LinkChoice.of(choice.verb, problem, [(start, end)])
    return replace(choice, label=f"{choice.start} – {choice.end}")


def _point_now(points: Sites, former: str) -> str | None:
    """A splice's id holds its position."""
    if former in points:
        return former
    with suppress(ValueError):
        lat, lon = map(float, former.split("_")[1:3])
        return successor(points, former, (lon, lat))
    return None
