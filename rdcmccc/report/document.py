"""What goes into a report. report.html lays it out."""

import os
from collections.abc import Mapping, Sequence
from datetime import date
from importlib import resources
from typing import Any

import jinja2

from rdcmccc.analysis.assumptions import assumptions, backup_limit
from rdcmccc.analysis.availability import CUTS_PER_1000_KM_YEAR, REPAIR_HOURS, estimate_availability
from rdcmccc.analysis.breakdown import Breakdown, break_down
from rdcmccc.analysis.ranking import rank_failures
from rdcmccc.analysis.remedies import remedies
from rdcmccc.analysis.shared_risk import stretch_rows
from rdcmccc.analysis.trenches import END_ZONE_M, WITHIN_M, SharedTrench, find_shared_trenches, one_link, trench_rows
from rdcmccc.files.write.atomic import write_atomically
from rdcmccc.files.write.colors import ring_color
from rdcmccc.maps import network, overlays
from rdcmccc.maps.base import map_html
from rdcmccc.model import wording
from rdcmccc.model.design import Design
from rdcmccc.model.verify import verify
from rdcmccc.report.tables import table

TITLE = "Fibre network for PMUs"
MOST_LINKS_FOR_DOUBLES = 1000  # past this, trying every pair of links would hold up the report

_WORST = 10  # rows in a table of the worst cases
_MOST_ROWS = 200


def report_html(
    design: Design,
    *,
    title: str = TITLE,
    cuts_per_1000_km_year: float = CUTS_PER_1000_KM_YEAR,
    repair_hours: float = REPAIR_HOURS,
    within_m: float = WITHIN_M,
    end_zone_m: float = END_ZONE_M,
) -> str:
    """The report as text: the map, the proof status, assumptions, costs, margins and failure results.

    It takes the options of `write_report`.
    """
    problem = design.problem
    facts: dict[str, Any] = {"title": title, "design": design, "today": date.today(), "given": assumptions(design)}
    trenches: tuple[SharedTrench, ...] = ()
    if not design.found:
        reasons = [{"PMU": problem.sites[s.pmu].label, "Reason": s.reason(problem)} for s in design.shortfalls]
        facts |= {"reasons": table(reasons, _MOST_ROWS), "remedies": remedies(design)}
    elif violations := verify(design):  # the analyses rely on the routes
        facts |= {"violations": violations}
    else:
        breakdown = break_down(design)
        facts |= {"figures": _figures(breakdown), **_costs_and_margins(breakdown)}
        availability = estimate_availability(
            design, cuts_per_1000_km_year=cuts_per_1000_km_year, repair_hours=repair_hours
        )
        facts |= {"availability": availability, "least_available": table(availability.rows(), _WORST)}
        facts |= _failures(design) | _exposure(design)
        if problem.link_options.matrices is None:
            found = find_shared_trenches(design, within_m=within_m, end_zone_m=end_zone_m)
            trenches = tuple(trench for trench in found if not one_link(trench))  # those stand under exposure
            facts |= {"trenches": table(trench_rows(design, trenches), _MOST_ROWS // 4)}
            facts |= {"within_m": within_m, "end_zone_m": end_zone_m}
    return _render(facts | {"map": _map(design, trenches)})


def write_report(
    design: Design,
    path: str | os.PathLike[str],
    *,
    title: str = TITLE,
    cuts_per_1000_km_year: float = CUTS_PER_1000_KM_YEAR,
    repair_hours: float = REPAIR_HOURS,
    within_m: float = WITHIN_M,
    end_zone_m: float = END_ZONE_M,
) -> None:
    """Write a design's report: one HTML file that opens offline and prints well.

    Args:
        design: Any design. For one with no links, the report gives the reasons and the remedies.
        path: The file to write.
        title: The report's heading.
        cuts_per_1000_km_year: How often fibre is cut, as in `estimate_availability`.
        repair_hours: The mean time to repair a cut.
        within_m: How close two routes come in a shared trench, as in `find_shared_trenches`.
        end_zone_m: The ground that is left out where routes must meet.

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
    )
    write_atomically(path, text.encode("utf-8", "replace"))


def _map(design: Design, trenches: Sequence[SharedTrench]) -> str:
    layers = [*network.design_layers(design), *overlays.trench_layers(design, trenches, numbered=False)]
    return map_html(design.problem.sites, layers, view=overlays.used_view(design))


def _figures(breakdown: Breakdown) -> list[tuple[str, str, str]]:
    """The headline figures, each as a title, a value and a line under it."""
    design, worst = breakdown.design, breakdown.worst
    problem, unit = design.problem, design.problem.link_options.cost_unit
    fibre = (
        wording.count_text(len(design.links), "link")
        if unit == "km"
        else f"{wording.length_text(breakdown.new_km)} of new fibre"
    )
    existing = f", with {wording.length_text(breakdown.existing_km)} existing" if breakdown.existing_km else ""
    routes = wording.count_text(problem.faults + 1, "disjoint route" if problem.faults else "route")
    served = f"{routes} each"
    if design.exposure is not None and problem.faults:
        served = f"{len(design.exposure.protected):,} fully protected"
    figures = [
        ("Fibre to build" if unit == "km" else "Cost", wording.cost_text(design.cost, unit), fibre + existing),
        ("PMUs served", f"{len(problem.pmus):,}", served),
    ]
    if worst is not None:
        delay = wording.delay_text(worst.delay_km, worst.delay_ms)
        figures.append(("Worst delay", delay, f"delta is {wording.given_text(problem.delta, problem.delay_unit)}"))
    return figures


def _costs_and_margins(breakdown: Breakdown) -> dict[str, Any]:
    problem = breakdown.design.problem
    margin = f"Margin ({problem.delay_unit})"
    pmus = [
        {title: cell for title, cell in row.items() if not title.startswith("Route")}
        for row in sorted(breakdown.pmu_rows(), key=lambda row: row[margin])
    ]
    points, left_out = breakdown.design.points, ("From name", "To name", "PMUs exposed", "Cut together with")
    links = [
        {title: cell for title, cell in row.items() if title not in left_out}
        | {end: points[row[end]].label for end in ("From", "To")}
        for row in breakdown.link_rows()
    ]
    return {
        "rings": table(breakdown.ring_rows(), total=breakdown.total_row()),
        "colors": [ring_color(ring.number, ring.kind) for ring in breakdown.rings],
        "margins": table(pmus, _MOST_ROWS),
        "kinds": {ring.kind for ring in breakdown.rings},
        "links": table(links, _MOST_ROWS),
    }


def _exposure(design: Design) -> dict[str, Any]:
    return {"exposure": design.exposure, "stretches": table(stretch_rows(design, most_pmus=3), _MOST_ROWS // 8)}


def _failures(design: Design) -> dict[str, Any]:
    rankings = {
        "Any one link": rank_failures(design, with_sites=False, most=_WORST),
        "Any one link or site": rank_failures(design, most=_WORST),
    }
    if 1 < len(design.links) <= MOST_LINKS_FOR_DOUBLES:
        rankings["Any two links"] = rank_failures(design, at_once=2, with_sites=False, most=_WORST)
    return {
        "backup_limit": design.problem.backup_center is not None and backup_limit(design.problem),
        "rankings": [(name, ranking, table(ranking.rows()[: ranking.harmful])) for name, ranking in rankings.items()],
        "too_large_for_doubles": len(design.links) > MOST_LINKS_FOR_DOUBLES,
    }


def _render(facts: Mapping[str, Any]) -> str:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string((resources.files(__package__) / "report.html").read_text(encoding="utf-8"))
    unit = facts["design"].problem.link_options.cost_unit
    return template.render(facts, cost_text=lambda cost: wording.cost_text(cost, unit))
