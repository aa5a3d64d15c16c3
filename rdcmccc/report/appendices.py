"""The appendices of the report, each of which can be left out."""

from collections.abc import Collection, Mapping
from types import MappingProxyType
from typing import Any

from rdcmccc.analysis.assumptions import assumptions
from rdcmccc.analysis.breakdown import Row, break_down, cost_title
from rdcmccc.analysis.protection import protection
from rdcmccc.errors import InputError
from rdcmccc.maps import network, overlays
from rdcmccc.maps.base import map_html
from rdcmccc.model import checks
from rdcmccc.plan import tables
from rdcmccc.plan.plan import Plan
from rdcmccc.report.tables import table

APPENDICES: Mapping[str, str] = MappingProxyType(
    {
        "sections": "Sections",
        "circuits": "Circuits",
        "pmus": "PMUs",
        "failures": "Failures and availability",
        "assumptions": "Assumptions",
        "proof": "Proof",
        "map": "A map to explore, on screen only",
    }
)

_MOST_ROWS = 500


def chosen(appendices: bool | Collection[str]) -> set[str]:
    """The keys of those that are asked for."""
    if isinstance(appendices, bool):
        return set(APPENDICES) if appendices else set()
    if isinstance(appendices, str) or not isinstance(appendices, Collection):
        raise InputError(f"The appendices must be True, False or a list of names, not {appendices!r}.")
    for name in appendices:
        checks.one_of(name, "An appendix", tuple(APPENDICES))
    return set(appendices)


def any_design(plan: Plan, wanted: set[str]) -> dict[str, Any]:
    """Those that a verdict with no links has too."""
    design, facts = plan.design, dict[str, Any]()
    if "assumptions" in wanted:
        facts["given"] = assumptions(design) | (plan.assumptions if design.found else {})
    if "map" in wanted:
        facts["map"] = map_html(design.problem.sites, network.design_layers(design), view=overlays.used_view(design))
    return facts


def lists(plan: Plan, wanted: set[str]) -> dict[str, Any]:
    """The new sections, the circuits and the PMUs. Circuits that merely repeat the sections are absent."""
    problem, facts = plan.design.problem, dict[str, Any]()
    if "sections" in wanted:
        rows = [row for row in tables.section_rows(plan) if row["Kind"] == "new"]
        rows.sort(key=lambda row: row.get("Year", 0))
        without = ["Kind", "Ring", "Exposed (km)", *[cost_title(problem)] * (problem.units.currency == "km")]
        facts["sections"] = table(problem, list(map(_first_lines, rows)), _MOST_ROWS, without=without)
    repeated = {frozenset(one.points) for one in plan.circuits} <= {frozenset(one.points) for one in plan.sections}
    if "circuits" in wanted and (plan.equipment.regenerators or not repeated):
        without = ["Sections", "Regenerators", "Longest span (km)"]
        facts["circuits"] = table(problem, tables.circuit_rows(plan), _MOST_ROWS, without=without)
    if "pmus" in wanted:
        facts["pmus"] = table(problem, _pmu_rows(plan), _MOST_ROWS)
    return facts


def _first_lines(row: Row) -> Row:
    lines = row.get("Along", "").split("; ")
    return row | {"Along": f"{lines[0]} (+{len(lines) - 1})"} if lines[1:] else row


def _pmu_rows(plan: Plan) -> list[Row]:
    design, asked, statements = plan.design, plan.design.asked, protection(plan.design)
    unit, rows = asked.delay_unit, []
    for own in sorted(break_down(design).pmus, key=lambda own: own.margin):
        row: Row = {"PMU": plan.names[own.pmu], "Class": asked.class_of(own.pmu) if len(asked.classes) > 1 else ""}
        row |= {"Routes": len(own.routes), f"Delay ({unit})": own.delay_km if unit == "km" else own.delay_ms}
        row |= {f"Margin ({unit})": own.margin, "Protection": statements[own.pmu].text if design.exposure else ""}
        if plan.stages:
            row["Complete in year"] = next(year.number for year in plan.stages.years if own.pmu in year.complete)
        rows.append(row)
    return rows
