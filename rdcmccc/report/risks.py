"""What can go wrong with a plan, in plain words and in tables."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rdcmccc.analysis.breakdown import Row
from rdcmccc.analysis.protection import protection, yard_rows
from rdcmccc.analysis.ranking import Ranking
from rdcmccc.analysis.shared_risk import exposed_stretches, stretch_rows
from rdcmccc.analysis.shortlist import shortlist_rows
from rdcmccc.analysis.trenches import SharedTrench
from rdcmccc.model.wording import count_text, list_text
from rdcmccc.plan.plan import Plan
from rdcmccc.plan.tables import hazard_rows
from rdcmccc.report.tables import table

_MOST_SHORT = 32  # rows: with these limits, the report has six pages at most before its appendices
_MOST_ROWS = 8
_MOST_MENDED = 3  # hazards, and mends for each


def largest_risks(plan: Plan, rankings: Mapping[str, Ranking], trenches: Sequence[SharedTrench]) -> list[str]:
    """The three that touch the most PMUs. Two failures at once are named only if there is room."""
    risks = [text for count, text in sorted(_risks(plan, rankings, trenches), key=lambda risk: -risk[0]) if count]
    doubles = rankings.get("Any two links")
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
    for failure in [failure for failure in rankings["Any one link or site"].failures if failure.sites][:1]:
        site = names[failure.sites[0]]
        yield failure.lost, f"The loss of the whole site {site} would cut off {count_text(failure.lost, 'other PMU')}."


def risk_tables(plan: Plan) -> dict[str, Any]:
    """The parts of the chapter on risks. Each is empty where it does not apply."""
    design, problem = plan.design, plan.design.problem
    short = _short_rows(plan)
    mended = [hazard for hazard in plan.hazards if hazard.outside][:_MOST_MENDED]
    return {
        "short": table(problem, short, _MOST_SHORT),
        "other_short": list_text([row["PMU"] for row in short[_MOST_SHORT:]], 2 * _MOST_SHORT),
        "all_short": table(problem, short[_MOST_SHORT:]),
        "stretches": table(problem, stretch_rows(design, most_pmus=2), _MOST_ROWS, without=("Stretch",)),
        "yards": table(problem, yard_rows(design), 2 * _MOST_ROWS),
        "hazards": table(problem, hazard_rows(plan, most_pmus=3), _MOST_ROWS),
        "mends": [(hazard.name, _mend_texts(plan, hazard.name, len(hazard.outside))) for hazard in mended],
    }


def _short_rows(plan: Plan) -> list[Row]:
    """Each PMU that is eased or unserved. A reason that tells what would serve it does so after a semicolon."""
    several = len(plan.design.asked.classes) > 1
    return [
        {
            "PMU": plan.names[row["PMU"]],
            "Class": row["Class"] if several else "",
            "State": row["State"],
            "Why, and what would serve it": row["Reason"]
            + ("" if "; " in row["Reason"] else f"; it would take {row['What would serve it']}"),
        }
        for row in shortlist_rows(plan.design)
    ]


def _mend_texts(plan: Plan, name: str, outside: int) -> list[str]:
    mends = plan.hazard_mends(name)
    texts = [mend.text for mend in mends[:_MOST_MENDED]]
    if left := outside - len({pmu for mend in mends for pmu in mend.helps}):
        texts.append(f"For {count_text(left, 'PMU')} outside the area, no timely way around it was found.")
    return texts
