"""A design in a few lines for the terminal."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rdcmccc.analysis.breakdown import Row, break_down
from rdcmccc.analysis.changes import what_changed
from rdcmccc.analysis.classes import class_rows
from rdcmccc.analysis.remedies import Remedy, remedies
from rdcmccc.analysis.shortlist import shortlist_rows, worth_mending
from rdcmccc.model import wording
from rdcmccc.model.design import Design
from rdcmccc.model.problem import Problem
from rdcmccc.plan.plan import Plan
from rdcmccc.plan.tables import in_units

_MOST_MENDS, _MOST_HAZARD_MENDS = 5, 2
_MENDING_S = 20  # mends take a second on a state's grid, so only a far larger one meets this, and is told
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


def plan_text(plan: Plan, before: Design | None, medium: Mapping[str, Any]) -> str:
    """The result, how it differs from the design `before`, the rings or classes, the plan, and what would mend it."""
    design, problem, breakdown = plan.design, plan.design.problem, break_down(plan.design).folded
    units, lines = problem.units, [design.summary()]
    if before is not None:
        lines.append(f"Against the saved design: {what_changed(before, design)}")
    rings = breakdown.ring_rows()
    count = len(rings) if len(rings) <= _MOST_RINGS else _FIRST_RINGS
    *shown, total = _table(in_units([*rings[:count], breakdown.total_row()], units))
    lines += ["", *shown, *[f"and {len(rings) - count:,} more"] * (count < len(rings)), total, ""]
    if len(design.asked.classes) > 1:
        lines += [*_table(in_units(class_rows(design), units)), ""]
    if worst := breakdown.worst:
        lines.append(
            f"Least margin: {units.delay(worst.margin)} of {units.delta(problem.delta_of(worst.pmu))}, at "
            f"{problem.sites[worst.pmu].label}, whose delay is {units.length(worst.delay_km)} or "
            f"{worst.delay_ms:,.3f} ms."
        )
    lines += [*_mend_lines(design, medium), plan.summary(), *_hazard_mend_lines(plan)]
    return "\n".join([*lines, f"Projection: {problem.plane}."])


def failure_text(design: Design, medium: Mapping[str, Any]) -> str:
    """Why there is no design, and the flags that may lead to one."""
    lines = [design.summary()]
    if ways := remedies(design):
        lines += [*(remedy.cause for remedy in ways if remedy.cause), "Remedies:"]
    lines += [f"  {remedy.text}: {_flags(design.asked, remedy)}" for remedy in ways]
    return "\n".join([*lines, *_mend_lines(design, medium)])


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


def shortfall_lines(design: Design) -> Iterator[str]:
    """A line for each PMU that was eased or left out."""
    for row in shortlist_rows(design):
        lead = "Left out" if row["PMU"] in design.unserved else f"Eased to R = {row['Routes'] - 1} for"
        label = design.problem.sites[row["PMU"]].label
        yield f"{lead} {label}: it {row['Reason']}. It would be served by {row['What would serve it']}."


def _mend_lines(design: Design, medium: Mapping[str, Any]) -> Iterator[str]:
    mends = None
    if worth_mending(design):
        from rdcmccc.analysis.mends import suggest_links  # loads scipy and networkx

        mends = suggest_links(design, most=_MOST_MENDS, time_limit=_MENDING_S, **medium)
    if mends:
        yield "What would mend it, each as the only link added:"
    for mend in mends or ():
        how = f"--require {_quoted(f'{mend.start},{mend.end}')}"
        if mend.kind == "gap":
            how = f"--join-m {mend.join_m:g}, with --along"
        elif mend.kind == "medium" and (link := mend.corridor):
            cells = (link.start, link.end, link.medium, f"{mend.cost:.10g}", link.delay_ms or "")
            how = f"add {','.join(map(str, cells))} to --links, under from,to,medium,cost,delay_ms"
        yield f"  {', '.join(mend.text(design))}: {how}"
    yield from () if mends is None else mends.notes
    if medium and not any(mend.kind == "medium" for mend in mends or ()):
        yield "--mend-with has no link to offer: no PMU lacks one, or none would be within its delta."


def _hazard_mend_lines(plan: Plan) -> Iterator[str]:
    for hazard in plan.hazards:
        for mend in plan.hazard_mends(hazard.name)[:_MOST_HAZARD_MENDS] if hazard.outside else ():
            flags = " ".join(f"--require {_quoted(','.join(pair))}" for pair in mend.require)
            yield f"Against {hazard.name}: {mend.text}\n  {flags}"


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
        decimals = wording.column_decimals(title, cells)
        columns.append([title, *("" if cell is None else f"{cell:,.{decimals}f}" for cell in cells)])
    first, *widths = (max(map(len, column)) for column in columns)
    return [
        "  ".join([head.ljust(first), *map(str.rjust, cells, widths)]) for head, *cells in zip(*columns, strict=True)
    ]
