"""A design in a few lines for the terminal."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rdcmccc.analysis.breakdown import Row, break_down
from rdcmccc.analysis.changes import what_changed
from rdcmccc.analysis.classes import class_rows
from rdcmccc.analysis.mend import Mends
from rdcmccc.analysis.remedies import Remedy, remedies
from rdcmccc.analysis.sections import join_sections
from rdcmccc.analysis.shortlist import MENDING_S, MOST_MENDS, shortlist_groups, worth_mending
from rdcmccc.model import wording
from rdcmccc.model.design import Design
from rdcmccc.model.problem import Problem
from rdcmccc.plan.plan import Plan
from rdcmccc.plan.tables import hazard_mend_texts, in_units

_FEW_MENDS, _MOST_HAZARD_MENDS, _MOST_CHANGES = 5, 3, 10
_MOST_RINGS, _FIRST_RINGS = 15, 10  # of more rings than the most, only the first are listed


def rules_text(problem: Problem) -> str:
    """What a valid design gives, as the end of a sentence."""
    kind = f"{problem.disjoint[:-1]}-disjoint route"
    centers = " and ".join(problem.sites[center].label for center in problem.centers)
    needs = {(problem.faults_of(pmu), problem.delta_of(pmu)) for pmu in problem.pmus}
    routes, limit = f"the {kind}s that it needs", "within its own delta"
    if len(needs) == 1:
        faults, delta = needs.pop()
        routes = wording.count_text(faults + 1, kind if faults else "route")
        limit = f"{'together ' * (problem.bound == 'cycle')}within {problem.units.delta(delta)}"
    but = ", but for the spurs that they share" if problem.spurs_shared else ""
    return f"each PMU has {routes} to {centers} {limit}{but}.{' The centers are tied.' * problem.tie_centers}"


def plan_text(plan: Plan, before: Design | None, mends: Mends) -> str:
    """The result, how it differs from the design `before`, the rings and classes, what would mend it, and the plan."""
    design, problem, breakdown = plan.design, plan.design.problem, break_down(plan.design).folded
    units, lines = problem.units, [design.summary()]
    if design.ending and design.lower_bound:
        lines.append("To go on, solve the design file again with --keep-proving.")
    lines += [*(_change_lines(before, design) if before else ()), ""]
    if problem.link_options.along is None:  # along lines the sections say more than the rings
        rings = breakdown.ring_rows()
        count = len(rings) if len(rings) <= _MOST_RINGS else _FIRST_RINGS
        *shown, total = _table(in_units([*rings[:count], breakdown.total_row()], units))
        lines += [*shown, *[f"and {len(rings) - count:,} more"] * (count < len(rings)), total, ""]
    if len(design.asked.classes) > 1:
        lines += [*_table(in_units(class_rows(design), units)), ""]
    if worst := breakdown.worst:
        lines.append(
            f"Least margin: {units.delay(worst.margin)} of {units.delta(problem.delta_of(worst.pmu))}, at "
            f"{problem.sites[worst.pmu].label}, whose delay is {units.length(worst.delay_km)} or "
            f"{worst.delay_ms:,.3f} ms."
        )
    lines += [*_mend_lines(design, mends), *plan_lines(plan)]
    return "\n".join([*lines, f"Projection: {problem.plane}."])


def plan_lines(plan: Plan) -> Iterator[str]:
    """The equipment, the total, the years, and the hazards with their mends."""
    yield plan.summary()
    for hazard in (hazard for hazard in plan.hazards if hazard.outside):
        yield f"Against {hazard.name}:"
        yield from (f"  {text}" for text in hazard_mend_texts(plan, hazard, _MOST_HAZARD_MENDS))
        if plan.hazard_mends(hazard.name):
            yield f"  To build that, solve the plan's design file again with --mend-hazard {_quoted(hazard.name)}"


def _change_lines(before: Design, after: Design) -> Iterator[str]:
    """The sum of the change, and its sections if they are few."""
    changes = what_changed(before, after)
    yield f"Against the saved design: {changes.summary()}"
    for word, design, links in (("Added", after, changes.added), ("Removed", before, changes.removed)):
        if len(sections := join_sections(design, links)) <= _MOST_CHANGES:
            yield from (f"  {word}: {section.text(design.problem)}" for section in sections)
    yield from changes.notes


def failure_text(design: Design, mends: Mends) -> str:
    """Why there is no design, and the flags that may lead to one."""
    lines = [design.summary()]
    if ways := remedies(design):
        lines += [*(remedy.cause for remedy in ways if remedy.cause), "Remedies:"]
    lines += [f"  {remedy.text}: {_flags(design.asked, remedy)}" for remedy in ways]
    return "\n".join([*lines, *_mend_lines(design, mends)])


def _flags(problem: Problem, remedy: Remedy) -> str:
    after, deltas = remedy.problem, []
    if after.delta != problem.delta:
        deltas.append(f"--delta {problem.units.least_delta(after.delta).replace(' ', '')}")
    if any(after.delta_of(pmu) not in (problem.delta_of(pmu), after.delta) for pmu in after.pmus):
        deltas.append("change that in the needs")
    return {
        "lift_choices": _lifting(problem, remedy.lifted),
        "delta": ", and ".join(deltas) or "change that in the needs",
        "parallel_links": "--parallel-links",
        "share_spurs": "--share-spurs",
        "new_builds": "--new-builds --new-build-price-per-km PRICE",
        "relays": "--relays all",
        "ease": "--ease-infeasible",
        "untie": "--no-tie-centers",
        "leave_out": "--leave-out-infeasible",
        "leave_out_and_delta": f"--leave-out-infeasible {', and '.join(deltas)}",
    }[remedy.kind]


def shortfall_lines(design: Design, mends: Mends) -> Iterator[str]:
    """The PMUs that were eased or left out, with a line for each group that one thing would serve."""
    for pmus, row in shortlist_groups(design, mends):
        lead = "Left out" if pmus[0] in design.unserved else f"Eased to R = {row['Routes'] - 1} for"
        labels = ", ".join(design.problem.sites[pmu].label for pmu in pmus)
        each, they = ("each", "They") if pmus[1:] else ("it", "It")
        yield f"{lead} {labels}: {each} {row['Reason']}. {they} would be served by {row['What would serve it']}."


def find_mends(design: Design, medium: Mapping[str, Any]) -> Mends:
    """The links to suggest. `medium` is what --mend-with gives."""
    mends = Mends()
    if worth_mending(design):
        from rdcmccc.analysis.mends import suggest_links  # loads scipy and networkx

        most = min(MOST_MENDS, _FEW_MENDS + len(design.eased) + len(design.unserved))
        mends = suggest_links(design, most=most, time_limit=MENDING_S, **medium)
    if medium and not any(mend.kind == "medium" for mend in mends):
        mends.notes += ("--mend-with has no link to offer: no PMU lacks one, or none would be within its delta.",)
    return mends


def _mend_lines(design: Design, mends: Mends) -> Iterator[str]:
    if mends:
        yield "What would mend it, each as the only link added:"
    for mend in mends:
        how = f"--require {_quoted(f'{mend.start},{mend.end}')}"
        if mend.kind == "gap":
            how = f"--join-m {mend.join_m:g}, with --along"
        elif mend.kind == "medium" and (link := mend.corridor):
            cells = (link.start, link.end, link.medium, f"{mend.cost:.10g}", link.delay_ms or "")
            how = f"add {','.join(map(str, cells))} to --links, under from,to,medium,cost,delay_ms"
        yield f"  {', '.join(mend.text(design))}: {how}"
    yield from mends.notes


def _lifting(problem: Problem, pairs: Sequence[tuple[str, str]]) -> str:
    named = {pair: _quoted(",".join(pair)) for pair in pairs}
    given = " ".join(f"--{'forbid' if pair in problem.forbid else 'require'} {text}" for pair, text in named.items())
    return f"drop {given}, or for a saved design add {' '.join(f'--lift {text}' for text in named.values())}"


def _quoted(word: str) -> str:
    return word if re.fullmatch(r"[\w.,-]+", word) else f'"{word}"'


def _table(rows: Sequence[Row]) -> list[str]:
    """The rows' names, then their numbers aligned to the right."""
    name, *others = rows[0]
    columns = [[name, *(row[name] for row in rows)]]
    for title in (title for title in others if not isinstance(rows[0][title], str)):
        cells = [row[title] for row in rows]
        style = ",.10g" if title.startswith("Delta") else f",.{wording.column_decimals(title, cells)}f"
        columns.append([title, *("" if cell is None else format(cell, style) for cell in cells)])
    first, *widths = (max(map(len, column)) for column in columns)
    return [
        "  ".join([head.ljust(first), *map(str.rjust, cells, widths)]) for head, *cells in zip(*columns, strict=True)
    ]
