"""A design in a few lines for the terminal."""

import re
from collections.abc import Iterator, Sequence

from rdcmccc.analysis.breakdown import Breakdown, Row, break_down
from rdcmccc.analysis.changes import what_changed
from rdcmccc.analysis.remedies import remedies
from rdcmccc.model import wording
from rdcmccc.model.design import Design
from rdcmccc.model.problem import Problem

_MOST_MENDS, _MENDING_S = 5, 3.0
_MOST_RINGS, _FIRST_RINGS = 15, 10  # of more rings than the most, only the first are listed


def rules_text(problem: Problem) -> str:
    """What a valid design gives, as the end of a sentence."""
    kind = f"{problem.disjoint[:-1]}-disjoint route" if problem.faults else "route"
    held = "together within" if problem.bound == "cycle" else "within"
    routes = wording.count_text(problem.faults + 1, kind)
    centers = " and ".join(problem.sites[center].label for center in problem.centers)
    but = ", but for the spurs that they share" if problem.spurs_shared else ""
    return f"each PMU has {routes} to {centers} {held} {wording.given_text(problem.delta, problem.delay_unit)}{but}."


def design_text(design: Design, before: Design | None = None, unserved: Sequence[str] = ()) -> str:
    """The result, how it differs from the design `before`, the rings, the least margin, and what would mend it."""
    problem, breakdown = design.problem, break_down(design)
    lines = [design.summary()]
    if before is not None:
        lines.append(f"Against the saved design: {what_changed(before, design)}")
    lines += ["", *_ring_lines(breakdown), ""]
    if worst := breakdown.worst:
        lines.append(
            f"Least margin: {worst.margin:,.3f} {problem.delay_unit} of {problem.delta:,g} {problem.delay_unit}, at "
            f"{problem.sites[worst.pmu].label}, whose delay is {worst.delay_km:,.3f} km or {worst.delay_ms:,.3f} ms."
        )
    return "\n".join([*lines, *_mend_lines(design, unserved), f"Projection: {problem.plane}."])


def failure_text(design: Design) -> str:
    """Why there is no design, and the flags that may lead to one."""
    lines = [design.summary()]
    if ways := remedies(design):
        lines += [remedy.cause for remedy in ways if remedy.cause]
        lines.append("Remedies:")
    for remedy in ways:
        delta = wording.delta_text(remedy.problem.delta, remedy.problem.delay_unit).replace(" ", "")
        flags = {
            "lift_choices": _lifting(design.problem, remedy.lifted),
            "delta": f"--delta {delta}",
            "parallel_links": "--parallel-links",
            "share_spurs": "--share-spurs",
            "new_builds": "--new-builds",
            "relays": "--relays all",
            "leave_out": "--leave-out-infeasible",
            "leave_out_and_delta": f"--leave-out-infeasible --delta {delta}",
        }
        lines.append(f"  {remedy.text}: {flags[remedy.kind]}")
    return "\n".join([*lines, *_mend_lines(design, ())])


def _mend_lines(design: Design, unserved: Sequence[str]) -> Iterator[str]:
    problem, exposure = design.problem, design.exposure
    if problem.link_options.straight or not (unserved or design.shortfalls or (exposure and exposure.stretches)):
        return
    from rdcmccc.analysis.mends import suggest_links  # loads scipy and networkx

    mends = suggest_links(design, unserved=unserved, most=_MOST_MENDS, time_limit=_MENDING_S)
    if mends:
        yield "What would mend it, each as the only straight link added:"
    for mend in mends:
        ends = " – ".join(problem.sites[end].label for end in (mend.start, mend.end))
        gain = f"removes {wording.length_text(mend.removes_km)} of exposure"
        if mend.joins:
            gain = f"joins {wording.list_text([problem.sites[pmu].label for pmu in mend.joins], 3)}"
        cost = wording.cost_text(mend.cost, problem.link_options.cost_unit)
        yield f"  {ends}, {cost}, {gain}: --require {_quoted(f'{mend.start},{mend.end}')}"


def _lifting(problem: Problem, pairs: Sequence[tuple[str, str]]) -> str:
    named = {pair: _quoted(",".join(pair)) for pair in pairs}
    given = " ".join(f"--{'forbid' if pair in problem.forbid else 'require'} {text}" for pair, text in named.items())
    return f"drop {given}, or for a saved design add {' '.join(f'--lift {text}' for text in named.values())}"


def _quoted(word: str) -> str:
    return word if re.fullmatch(r"[\w.,-]+", word) else f'"{word}"'


def _ring_lines(breakdown: Breakdown) -> Iterator[str]:
    rows = breakdown.ring_rows()
    count = len(rows) if len(rows) <= _MOST_RINGS else _FIRST_RINGS
    *shown, total = _table([*rows[:count], breakdown.total_row()])
    yield from shown
    if count < len(rows):
        yield f"and {len(rows) - count:,} more"
    yield total


def _table(rows: Sequence[Row]) -> list[str]:
    """The rows' names, then their numbers aligned to the right."""
    name, *others = rows[0]
    columns = [[name, *(row[name] for row in rows)]]
    columns += [
        [title, *(_number(row[title]) for row in rows)] for title in others if not isinstance(rows[0][title], str)
    ]
    first, *widths = (max(map(len, column)) for column in columns)
    return [
        "  ".join([head.ljust(first), *map(str.rjust, cells, widths)]) for head, *cells in zip(*columns, strict=True)
    ]


def _number(value: float) -> str:
    return f"{value:,.{0 if isinstance(value, int) or value >= 100_000 else 3}f}"
