"""What goes into a report. report.html lays it out."""

import os
import re
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from importlib import resources
from typing import Any

import jinja2

from rdcmccc.analysis.assumptions import backup_limit
from rdcmccc.analysis.availability import CUTS_PER_1000_KM_YEAR, REPAIR_HOURS, Availability, estimate_availability
from rdcmccc.analysis.breakdown import cost_title
from rdcmccc.analysis.ranking import Ranking, rank_failures
from rdcmccc.analysis.remedies import remedies
from rdcmccc.analysis.sections import sections_of
from rdcmccc.analysis.trenches import (
    END_ZONE_M,
    WITHIN_M,
    SharedTrench,
    find_shared_trenches,
    one_link,
    trench_rows,
    trench_summary,
)
from rdcmccc.files.write.atomic import write_atomically
from rdcmccc.model.design import Design
from rdcmccc.model.verify import verify
from rdcmccc.plan import tables
from rdcmccc.plan.plan import Plan, as_plan
from rdcmccc.report import appendices as appended
from rdcmccc.report import overview, risks
from rdcmccc.report.chart import progress_chart
from rdcmccc.report.picture import picture
from rdcmccc.report.tables import table

TITLE = "Fibre network for PMUs"
MOST_SECTIONS_FOR_DOUBLES = 600  # past this, trying every pair would hold up the report

_WORST = 5  # rows in a table of the worst cases
_MOST_REASONS = 500
_MOST_YEARS = 15
_MOST_PRICES = 6
_FLAG = re.compile(r" \(--[a-z-]+\)")  # of the command line, which means nothing to the person who signs
_FEW_SECTIONS = 20  # a report on no more runs on without page breaks, and with no tables of failures


def report_html(
    design: Design | Plan,
    *,
    title: str = TITLE,
    cuts_per_1000_km_year: float = CUTS_PER_1000_KM_YEAR,
    repair_hours: float = REPAIR_HOURS,
    within_m: float = WITHIN_M,
    end_zone_m: float = END_ZONE_M,
    appendices: bool | Collection[str] = True,
) -> str:
    """The report as text. It takes the options of `write_report`."""
    plan, wanted = as_plan(design), appended.chosen(appendices)
    design, problem = plan.design, plan.design.problem
    facts: dict[str, Any] = {"title": title, "request": overview.request_text(plan), "wanted": wanted}
    if violations := verify(design) if design.found else ():  # all else relies on the routes
        return _render(plan, facts | {"violations": violations})
    facts |= appended.any_design(plan, wanted)
    if not design.found:
        reasons = [{"PMU": plan.names[one.pmu], "Reason": one.reason(problem)} for one in design.shortfalls]
        facts |= {"reasons": table(problem, reasons, _MOST_REASONS), "remedies": remedies(design)}
        return _render(plan, facts | {"overview": picture(plan, "network", 700, 380)})
    availability = estimate_availability(design, cuts_per_1000_km_year=cuts_per_1000_km_year, repair_hours=repair_hours)
    trenches: Sequence[SharedTrench] = ()
    if problem.link_options.matrices is None:
        found = find_shared_trenches(design, within_m=within_m, end_zone_m=end_zone_m)
        trenches = [trench for trench in found if not one_link(trench)]  # those stand under exposure
        facts |= {"within_m": within_m, "end_zone_m": end_zone_m, "trench_summary": trench_summary(design, found)}
    rankings, brief = _rankings(design), len(plan.sections) <= _FEW_SECTIONS and not plan.stages
    facts |= {"brief": brief, "largest_risks": risks.largest_risks(plan, rankings, trenches)}
    facts |= (
        _page_one(plan, brief) | _years(plan) | _bill(plan) | risks.risk_tables(plan) | appended.lists(plan, wanted)
    )
    if facts["stretches"] or facts["hazards"]:
        facts["risk_map"] = picture(plan, "risks", 700, 300 if brief else 480)
    if "failures" in wanted:
        facts |= _failures(design, rankings, availability, trenches)
    return _render(plan, facts)


def write_report(
    design: Design | Plan,
    path: str | os.PathLike[str],
    *,
    title: str = TITLE,
    cuts_per_1000_km_year: float = CUTS_PER_1000_KM_YEAR,
    repair_hours: float = REPAIR_HOURS,
    within_m: float = WITHIN_M,
    end_zone_m: float = END_ZONE_M,
    appendices: bool | Collection[str] = True,
) -> None:
    """Write the report for the person who signs: one HTML file that opens offline and prints well.

    Args:
        design: Any design, or a plan. For a verdict with no links, the report gives the reasons and the remedies.
        path: The file to write.
        title: The report's heading.
        cuts_per_1000_km_year: How often fibre is cut, as in `estimate_availability`.
        repair_hours: The mean time to repair a cut.
        within_m: How close two routes come in a shared trench, as in `find_shared_trenches`.
        end_zone_m: The ground that is left out where routes must meet.
        appendices: Whether to add them all, or which of "sections", "circuits", "pmus", "failures", "assumptions",
            "proof" and "map".

    Raises:
        InputError: A figure is out of range, or the file cannot be written; an earlier one then stays as it was.
    """
    text = report_html(
        design,
        title=title,
        cuts_per_1000_km_year=cuts_per_1000_km_year,
        repair_hours=repair_hours,
        within_m=within_m,
        end_zone_m=end_zone_m,
        appendices=appendices,
    )
    write_atomically(path, text.encode("utf-8", "replace"))


def _page_one(plan: Plan, brief: bool) -> dict[str, Any]:
    problem, (classes, everyone) = plan.design.problem, overview.served_by_class(plan)
    return {
        "figures": overview.figures(plan),
        "required": overview.required_text(plan),
        "overview": picture(plan, "network", 470 if plan.stages else 700, 340 if brief else 460),
        "cost_by_year": table(problem, overview.cost_by_year(plan)),
        "classes": table(problem, classes, totals=everyone),
    }


def _years(plan: Plan) -> dict[str, Any]:
    """The map takes what the table leaves of one page."""
    if plan.stages is None:
        return {}
    rows = [row for row in tables.year_rows(plan) if row["Year"]]
    height = 540 - 19 * min(len(rows), _MOST_YEARS)
    years = table(plan.design.problem, rows, _MOST_YEARS, without=("Note",))
    return {"years": years, "chart": progress_chart(plan), "year_map": picture(plan, "years", 700, height)}


def _bill(plan: Plan) -> dict[str, Any]:
    problem, bill, rows = plan.design.problem, plan.materials, tables.material_rows(plan)
    title, links = cost_title(problem, "Sum"), [item for item in bill.items if item.proven]
    if len(rest := links[_MOST_PRICES - 1 :]) > 1:
        name = f"Links at {len(rest):,} other prices, which the workbook lists"
        rows[_MOST_PRICES - 1 : len(links)] = [{"Item": name, title: sum(item.sum for item in rest)}]
    sums = {"Links": plan.design.cost, "Equipment": bill.equipment_cost, "Total": bill.total}
    totals = [{"Item": name, title: amount} for name, amount in sums.items() if bill.priced]
    return {"bill": table(problem, rows, totals=totals, without=("In the proof",))}


def _rankings(design: Design) -> dict[str, Ranking]:
    rankings = {
        "Any one cut": rank_failures(design, with_sites=False, most=_WORST, by_section=True),
        "Any one cut or lost site": rank_failures(design, most=_WORST, by_section=True),
    }
    if 1 < len(sections_of(design)) <= MOST_SECTIONS_FOR_DOUBLES:
        rankings["Any two cuts"] = rank_failures(design, at_once=2, with_sites=False, most=_WORST, by_section=True)
    return rankings


def _failures(
    design: Design, rankings: Mapping[str, Ranking], availability: Availability, trenches: Sequence[SharedTrench]
) -> dict[str, Any]:
    problem = design.problem
    at_risk = [row for row in trench_rows(design, trenches) if row["PMUs at risk"]]
    return {
        "backup_limit": problem.backup_center is not None and backup_limit(problem),
        "rankings": [(name, own, table(problem, own.rows()[: own.harmful])) for name, own in rankings.items()],
        "too_large_for_doubles": len(sections_of(design)) > MOST_SECTIONS_FOR_DOUBLES,
        "availability": availability,
        "least_available": table(problem, availability.rows(), _WORST),
        "trenches": table(problem, at_risk, 2 * _WORST, without=("Place",)),
    }


def _render(plan: Plan, facts: Mapping[str, Any]) -> str:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["plain"] = lambda text: _FLAG.sub("", text)
    template = environment.from_string((resources.files(__package__) / "report.html").read_text(encoding="utf-8"))
    design = plan.design
    notes = [_FLAG.sub("", note) for note in design.notes if note != design.ending]  # that one advises the planner
    return template.render(facts, plan=plan, design=design, units=design.problem.units, today=date.today(), notes=notes)
