"""Each PMU that lacks something that was asked for it: why, and what would serve it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rdcmccc.analysis.breakdown import Row, state_of
from rdcmccc.model.design import Design, Shortfall

if TYPE_CHECKING:
    from rdcmccc.analysis.mend import Mend

MOST_MENDS = 12  # that are looked for, where PMUs are eased or unserved
MENDING_S = 20  # mends take a second on a state's grid, so only a far larger one meets this


def shortlist_rows(design: Design, mends: Sequence[Mend] = ()) -> list[Row]:
    """A row for each PMU that is unserved or eased, or that makes the problem infeasible.

    The cheapest of the `mends` that would give a PMU what it needs is named in its row.
    """
    asked, causes = design.asked, _shortfalls(design)
    at_fault = {shortfall.pmu: shortfall.reason(design.problem) for shortfall in design.shortfalls}
    reasons = {**design.unserved, **dict.fromkeys(design.eased, ""), **design.why_eased, **at_fault}
    rows = []
    for pmu in sorted(filter(reasons.__contains__, asked.pmus), key=design.eased.__contains__):
        cause = causes.get(pmu)
        serving = sorted((mend for mend in mends if pmu in mend.joins), key=lambda mend: mend.cost)
        links = [mend.text(design)[0] for mend in serving[:1]]
        rows.append(
            {
                "PMU": pmu,
                "Name": asked.sites[pmu].name,
                "Class": asked.class_of(pmu),
                "State": state_of(design, pmu),
                "Routes asked": asked.faults_of(pmu) + 1,
                "Routes": len(design.routes.get(pmu, ())),
                "Reason": reasons[pmu] or (cause.reason(asked) if cause else ""),
                "What would serve it": "; or ".join(links or _cures(design, cause)),
            }
        )
    return rows


def shortlist_groups(design: Design, mends: Sequence[Mend]) -> list[tuple[list[str], Row]]:
    """The PMUs that share their state, their reason and what would serve them, each group with its first row."""
    groups = defaultdict(list)
    for row in shortlist_rows(design, mends):
        groups[row["Routes"], row["Reason"], row["What would serve it"]].append(row)
    return [([row["PMU"] for row in rows], rows[0]) for rows in groups.values()]


def serving_mends(design: Design) -> Sequence[Mend]:
    """The links that would serve a PMU that is eased or unserved. They are worked out once for a design."""
    kept = vars(design)
    if "_serving_mends" not in kept and (design.eased or design.unserved) and worth_mending(design):
        from rdcmccc.analysis.mends import suggest_links  # loads scipy and networkx

        kept["_serving_mends"] = suggest_links(design, most=MOST_MENDS, time_limit=MENDING_S)
    return [mend for mend in kept.get("_serving_mends", ()) if mend.joins]


def worth_mending(design: Design) -> bool:
    """Whether `suggest_links` has anything to look for. This loads none of what that needs."""
    short = design.shortfalls or design.unserved or design.eased
    exposed = design.problem.spurs_shared and design.exposure and design.exposure.stretches
    return bool(short or exposed) and not design.problem.link_options.straight


def _shortfalls(design: Design) -> dict[str, Shortfall]:
    """What each PMU lacks under the needs that were asked. It is worked out once for a design."""
    kept = vars(design)
    if "_shortfalls" not in kept:
        found = design.shortfalls
        if design.eased or design.unserved:
            from rdcmccc.solvers.easing import shortfalls  # only this case needs the solvers

            found = shortfalls(design.asked) or ()
        kept["_shortfalls"] = {shortfall.pmu: shortfall for shortfall in found}
    return dict(kept["_shortfalls"])


def _cures(design: Design, cause: Shortfall | None) -> list[str]:
    problem = design.asked
    if cause is None:
        return ["solving again"]
    if cause.least_delta is not None:
        return [f"a delta of {problem.units.least_delta(cause.least_delta)}"]
    ways = len(cause.cut_links) + len(cause.cut_sites)
    if not ways:
        count = 1 if problem.ease_infeasible or problem.shares_spurs(cause.pmu) else problem.faults_of(cause.pmu) + 1
        links = "a link" if count == 1 else f"{count} separate links"
        return [f"{links} of fibre or radio to the network"]
    lacking = max(1, problem.faults_of(cause.pmu) + 1 - ways)
    more = "one more separate link" if lacking == 1 else f"{lacking} more separate links"
    cures = [f"{more} {'to the center' if cause.at_center else 'out of its part of the network'}"]
    return cures if problem.ease_infeasible else [*cures, "a lower R"]
