"""A problem as members of the design file."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from rdcmccc.model.link_options import LINK_OPTIONS, LinkOptions
from rdcmccc.model.links import Area, Corridor
from rdcmccc.model.needs import Need
from rdcmccc.model.option import Option
from rdcmccc.model.problem import RULES, Problem
from rdcmccc.model.rights_of_way import LINE_DISTANCES, RightsOfWay

FORMAT = 3  # the newest

Json = dict[str, Any]


def format_of(problem: Problem) -> int:
    """The oldest format whose readers understand this problem."""
    options = problem.link_options
    used = [*_changed(problem, RULES), *_changed(options, LINK_OPTIONS)]
    beyond_1 = options.along or problem.require or problem.forbid
    return max(
        [
            3 if problem.needs or options.beyond_format_2 else 2 if beyond_1 else 1,
            *(option.file_format for option in used),
        ]
    )


def _changed(values: object, options: Mapping[str, Option]) -> list[Option]:
    return [option for name, option in options.items() if getattr(values, name) != option.default]


def plain_members(values: object, options: Mapping[str, Option]) -> Json:
    """The plain options of format 1, and those of the others that are not at their default."""
    changed = _changed(values, options)
    return {
        name: getattr(values, name) for name, option in options.items() if option.file_format == 1 or option in changed
    }


def finite(number: float | None) -> float | None:
    """JSON has no infinity."""
    return number if number is not None and math.isfinite(number) else None


def where_given(**members: object) -> Json:
    """Those of the members that are neither None nor an empty list."""
    return {key: value for key, value in members.items() if value is not None and value != ()}


def rules_member(problem: Problem) -> Json:
    return {
        "control_center": problem.control_center,
        "pmus": problem.pmus,
        "delta_km": problem.delta_km,
        "delta_ms": problem.delta_ms,
        **plain_members(problem, RULES),
    } | where_given(require=problem.require, forbid=problem.forbid, needs=needs_member(problem.needs))


def needs_member(needs: Mapping[str, Need]) -> Json | None:
    return {
        pmu: where_given(faults=need.faults, delta_km=need.delta_km, delta_ms=need.delta_ms)
        | {"class": need.name, "weight": need.weight}
        for pmu, need in needs.items()
    } or None


def link_options_member(options: LinkOptions) -> Json:
    matrices = options.matrices
    return {
        **plain_members(options, LINK_OPTIONS),
        "corridors": None if options.corridors is None else _corridors(options.corridors),
        "existing": _corridors(options.existing),
        "no_go": areas_member(options.no_go),
        "matrices": None if matrices is None else {"cost": _table(matrices.cost), "delay": _table(matrices.delay)},
        **where_given(along=options.along and _along(options.along)),
    }


def areas_member(areas: Sequence[Area]) -> list[Json]:
    return [{"outline": area.outline, "holes": area.holes} for area in areas]


def _along(along: RightsOfWay) -> Json:
    return {
        "distances": {name: getattr(along.distances, name) for name in LINE_DISTANCES},
        "notes": along.notes,
        "loose_ends": along.loose_ends,
        "splices": {splice.id: (splice.lon, splice.lat) for splice in along.splices},
        "stretches": _corridors(along.stretches),
        "existing": _corridors(along.existing),
        "neighbours": along.neighbours,
    } | where_given(
        lines=tuple(
            {"name": line.name, "cells": line.columns} | where_given(price_per_km=line.price_per_km)
            for line in along.lines
        ),
        prices=tuple(
            {"column": price.column, "values": price.values, "price_per_km": price.price_per_km}
            for price in along.prices
        ),
        gaps=tuple(
            {"metres": gap.metres, "ends": gap.ends, "path": gap.path, "sites": gap.sites} for gap in along.gaps
        ),
        unclear=along.unclear,
    )


def _corridors(corridors: Sequence[Corridor]) -> list[Json]:
    return [
        {"from": way.start, "to": way.end}
        | where_given(length_km=way.length_km, cost=way.cost, path=way.path)
        | where_given(medium=way.medium or None, delay_ms=way.delay_ms, lines=way.lines, pieces=way.pieces)
        for way in corridors
    ]


def _table(rows: Sequence[Sequence[float]]) -> list[list[float | None]]:
    return [list(map(finite, row)) for row in rows]
