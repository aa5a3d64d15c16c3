"""A plan as the rows of tables, which the dashboard, the report, the exports and the command line all share."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rdcmccc.analysis.breakdown import Row, break_down, cost_title
from rdcmccc.analysis.sections import Section
from rdcmccc.model import wording
from rdcmccc.model.pricing import lines_of
from rdcmccc.model.problem import Problem
from rdcmccc.model.units import Units
from rdcmccc.plan.circuits import fibre_counts
from rdcmccc.plan.materials import optics_name
from rdcmccc.plan.plan import Plan

if TYPE_CHECKING:
    from rdcmccc.plan.hazards import Hazard


def in_units(rows: Sequence[Row], units: Units) -> list[Row]:
    """The rows with each column in km turned into the planner's unit of length."""
    if units.length_unit == "km":
        return list(rows)

    def converted(title: str, cell: object) -> tuple[str, object]:
        if not title.endswith(" (km)"):
            return title, cell
        title = f"{title.removesuffix(' (km)')} ({units.length_unit})"
        return title, units.in_length_unit(cell) if isinstance(cell, int | float) else cell

    return [dict(converted(*entry) for entry in row.items()) for row in rows]


def section_rows(plan: Plan, *, line_columns: bool = False) -> list[Row]:
    """A row for each of `plan.sections`, in their order. Columns that do not apply to the plan are left out.

    With `line_columns`, each column of the file of lines follows, with the values of the lines along the section.
    """
    design, names, fibres, rings = plan.design, plan.names, fibre_counts(plan.circuits), break_down(plan.design).folded
    required = set(map(frozenset, design.problem.require))
    exposed_km: dict[frozenset[str], float] = defaultdict(float)
    for stretch in design.exposure.stretches if design.exposure else ():
        for link in stretch.links:
            exposed_km[link.ends] += stretch.length_km
    along, media = any(link.lines for link in design.links), any(link.medium for link in design.links)
    rows = []
    for section in plan.sections:
        row: Row = {"Section": section.number, "From": names[section.start], "To": names[section.end]}
        row["Length (km)"] = section.length_km
        if along:
            row["Along"] = "; ".join(section.lines)
        if media:
            row["Medium"] = section.medium or "fibre"
        row |= {"Kind": "new" if section.new else "existing", cost_title(design.problem): section.cost}
        row["Fibres"] = max(fibres[link.ends] for link in section.links)
        if plan.stages:
            row["Year"] = plan.stages.year_of[section.links[0].ends]
        row["Ring"] = rings.ring_of(section.links[0]).name
        if required:
            row["Required"] = "yes" if any(link.ends in required for link in section.links) else "no"
        if design.exposure:
            row["Exposed (km)"] = math.fsum(exposed_km[link.ends] for link in section.links)
        rows.append(row | _line_cells(design.problem, section) if line_columns else row)
    return rows


def _line_cells(problem: Problem, section: Section) -> Row:
    cells: dict[str, dict[str, None]] = defaultdict(dict)
    for line in (line for link in section.links for line in lines_of(problem, link)):
        for title, cell in line.cells:
            cells[f"Line: {title}"][cell] = None
    return {title: "; ".join(filter(None, own)) for title, own in cells.items()}


def circuit_rows(plan: Plan) -> list[Row]:
    """A row for each of `plan.circuits`, in their order."""
    names = plan.names
    return [
        {
            "Circuit": number,
            "From": names[circuit.points[0]],
            "To": names[circuit.points[-1]],
            "Length (km)": circuit.length_km,
            "Longest span (km)": max(circuit.spans_km),
            "Optics": circuit.medium
            or ", ".join(f"{2 * spans} × {optics_name(optics)}" for optics, spans in Counter(circuit.optics).items()),
            "Regenerators": len(circuit.regenerators),
            "Regenerators at": "; ".join(
                names[one.site] if one.site else f"a hut {names.place(one.position)}" for one in circuit.regenerators
            ),
            "Sections": ", ".join(dict.fromkeys(str(plan.section_of[link.ends].number) for link in circuit.links)),
        }
        for number, circuit in enumerate(plan.circuits, 1)
    ]


def material_rows(plan: Plan, *, in_km: bool = False) -> list[Row]:
    """A row for each line of the bill. Cable is in the planner's unit of length, unless `in_km` is set."""
    problem, rows = plan.design.problem, []
    unit, per_km = ("km", 1.0) if in_km else (problem.units.length_unit, problem.units.in_length_unit(1))
    for item in plan.materials.items:
        cable = item.unit == "km"
        row: Row = {"Item": item.name, "Quantity": item.quantity * per_km if cable else item.quantity}
        row["Unit"] = unit if cable else item.unit
        if plan.materials.priced:
            row[cost_title(problem, "Unit price")] = (item.unit_price or 0.0) / (per_km if cable else 1)
            row[cost_title(problem, "Sum")] = item.sum
            row["Price"] = "assumed" if item.assumed else "given"
        rows.append(row | {"In the proof": "yes" if item.proven else "no"})
    return rows


def site_rows(plan: Plan) -> list[Row]:
    """A row for each site of the design and each hut along a line, with what stands there."""
    design, equipment, names = plan.design, plan.equipment, plan.names
    regenerators = defaultdict(list)
    for regenerator in equipment.regenerators:
        regenerators[regenerator.site or regenerator.position].append(regenerator)
    huts, equipped = set(equipment.huts), set(equipment.sites)
    places = [
        (site, (design.points[site].lon, design.points[site].lat)) for site in equipment.sites + equipment.patched
    ]
    places += [("", own[0].position) for own in regenerators.values() if not own[0].site]
    rows = []
    for site, position in places:
        count = len(regenerators[site or position])
        rows.append(
            {
                "Place": names[site] if site else f"hut {names.place(position)}",
                "Site": site,
                "Gets": "equipment" if site in equipped else "regenerator" if count else "patched through",
                "Regenerators": count,
                "Hut": "yes" if position in huts else "no",
                "Lat": position[1],
                "Lon": position[0],
            }
        )
    return rows


def year_rows(plan: Plan) -> list[Row]:
    """A row for each year, after one for stage 0 if the design uses existing fibre. PMUs are counted at its end."""
    problem, rows = plan.design.problem, []
    for year in plan.stages.years if plan.stages else ():
        if year.number or year.sections:
            row: Row = {"Year": year.number, "Sections": len(year.sections)}
            row["Length (km)"] = math.fsum(section.length_km for section in year.sections)
            row |= {cost_title(problem, "Budget"): year.budget, cost_title(problem, "Links"): year.spent}
            if plan.materials.priced:
                row[cost_title(problem, "Equipment")] = year.equipment_cost
            row |= {"PMUs connected": len(year.connected), "PMUs complete": len(year.complete)}
            rows.append(row | {"Note": year.note if year.number else "Existing fibre that the design uses."})
    return rows


def hazard_mend_texts(plan: Plan, hazard: Hazard, most: int) -> list[str]:
    """Up to `most` mends for the PMUs outside a hazard's area, and a sentence on those that no mend helps."""
    mends = plan.hazard_mends(hazard.name)
    texts = [mend.text for mend in mends[:most]]
    if len(mends) > most:
        texts.append(f"{wording.count_text(len(mends) - most, 'more mend')} would help others.")
    if left := len(hazard.outside) - len({pmu for mend in mends for pmu in mend.helps}):
        texts.append(f"For {wording.count_text(left, 'PMU')} outside the area, no timely way around it was found.")
    return texts


def hazard_rows(plan: Plan, most_pmus: int | None = None) -> list[Row]:
    """A row for each of `plan.hazards`, which names up to `most_pmus` of those inside and of those outside."""

    def listed(pmus: Sequence[str]) -> str:
        return wording.list_text([plan.names[pmu] for pmu in pmus], most_pmus or len(pmus))

    return [
        {
            "Hazard": hazard.name,
            "Sections cut": len({plan.section_of[link.ends].number for link in hazard.links}),
            "PMUs cut off": len(hazard.cut_off),
            "Inside": len(hazard.inside),
            "Outside": len(hazard.outside),
            "PMUs inside": listed(hazard.inside),
            "PMUs outside": listed(hazard.outside),
        }
        for hazard in plan.hazards
    ]
