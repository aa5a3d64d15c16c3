"""What can go wrong with a plan, in plain words and in tables."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rdcmccc.analysis.breakdown import Row
from rdcmccc.analysis.protection import protection, yard_rows
from rdcmccc.analysis.ranking import Ranking
from rdcmccc.analysis.shared_risk import exposed_stretches, stretch_rows
from rdcmccc.analysis.shortlist import serving_mends, shortlist_groups
from rdcmccc.analysis.trenches import SharedTrench
from rdcmccc.model.wording import count_text, list_text
from rdcmccc.plan.plan import Plan
from rdcmccc.plan.tables import hazard_mend_texts, hazard_rows
from rdcmccc.report.tables import table

_MOST_ROWS = 8  # with these limits, the report has six pages at most before its appendices
_MOST_NAMES = 15  # in one row
_MOST_MENDED = 3  # hazards, and mends for each


def largest_risks(plan: Plan, rankings: Mapping[str, Ranking], trenches: Sequence[SharedTrench]) -> list[str]:
    """The three that touch the most PMUs. Two failures at once are named only if there is room."""
    risks = [text for count, text in sorted(_risks(plan, rankings, trenches), key=lambda risk: -risk[0]) if count]
    doubles = rankings.get("Any two cuts")
    if doubles is not None and doubles.failures and (lost := doubles.failures[0].lost):
        risks.append(f"Two cuts at once, in the worst places, would cut off {count_text(lost, 'PMU')}.")
    return risks[:3]


def _risks(plan: Plan, rankings: Mapping[str, Ranking], trenches: Sequence[SharedTrench]) -> Iterator[tuple[int, str]]:
    design, names = plan.design, plan.names
    levels = Counter(own.level for own in protection(design).values())
    unserved = len(design.unserved)
    yield (
        unserved,
        f"{count_text(unserved, 'PMU')} cannot be served over the links that may be built, and will deliver no data.",
    )
    for hazard in plan.hazards[:1]:
        yield len(hazard.cut_off), hazard.text
    if stretches := exposed_stretches(design):
        worst = max(stretches, key=lambda stretch: len(stretch.pmus))
        place = names.place(worst.path[len(worst.path) // 2])
        text = f"{count_text(levels['exposed'], 'PMU')} can be lost by one cut, on a stretch that all routes share"
        several = f". The worst such cut, {place}, would take {len(worst.pmus):,}."
        text += several if len(worst.pmus) > 1 else f", such as {place}."
        yield levels["exposed"], text
    elif design.exposure is None and (pmus := {pmu for trench in trenches for pmu in trench.pmus}):
        places = count_text(len(trenches), "place")
        yield (
            len(pmus),
            (
                f"Two routes of {count_text(len(pmus), 'PMU')} cross or run close in {places}, where one digger "
                "could cut both."
            ),
        )
    yield (
        levels["single"],
        f"{count_text(levels['single'], 'PMU')} will have one route only, so any cut on it stops the data.",
    )
    yield levels["yard"], f"{count_text(levels['yard'], 'PMU')} can be lost by one cut inside a substation's yard."
    for failure in [failure for failure in rankings["Any one cut or lost site"].failures if failure.sites][:1]:
        site = names[failure.sites[0]]
        yield failure.lost, f"The loss of the whole site {site} would cut off {count_text(failure.lost, 'other PMU')}."


def risk_tables(plan: Plan) -> dict[str, Any]:
    """The parts of the chapter on risks. Each is empty where it does not apply."""
    design, problem = plan.design, plan.design.problem
    groups = shortlist_groups(design, serving_mends(design))
    cut_short = len(groups) > 2 * _MOST_ROWS or any(len(pmus) > _MOST_NAMES for pmus, _ in groups)
    stretches = sorted(stretch_rows(design, most_pmus=2), key=lambda row: -row["PMUs exposed"])
    mended = [hazard for hazard in plan.hazards if hazard.outside][:_MOST_MENDED]
    return {
        "short": table(problem, [_short_row(plan, *group, _MOST_NAMES) for group in groups], 2 * _MOST_ROWS),
        "all_short": table(problem, [_short_row(plan, *group, len(group[0])) for group in groups if cut_short]),
        "has_serving_mends": bool(serving_mends(design)),
        "stretches": table(problem, stretches, _MOST_ROWS, without=("Stretch",)),
        "yards": table(problem, yard_rows(design), 2 * _MOST_ROWS),
        "hazards": table(problem, hazard_rows(plan, most_pmus=3), _MOST_ROWS),
        "mends": [(hazard.name, hazard_mend_texts(plan, hazard, _MOST_MENDED)) for hazard in mended],
    }


def _short_row(plan: Plan, pmus: Sequence[str], row: Row, most: int) -> Row:
    """PMUs that are eased or unserved for one reason."""
    asked = plan.design.asked
    return {
        "PMUs": list_text([plan.names[pmu] for pmu in pmus], most),
        "Class": ", ".join(dict.fromkeys(map(asked.class_of, pmus))) if len(asked.classes) > 1 else "",
        "Gets": count_text(row["Routes"], "route") if row["Routes"] else "no route",
        "Why": f"{'Each' if pmus[1:] else 'It'} {row['Reason']}",
        "What would serve them": row["What would serve it"],
    }
