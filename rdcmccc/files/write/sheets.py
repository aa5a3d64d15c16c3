"""The tables that the workbook and the CSV files hold. Lengths are in km."""

from rdcmccc.analysis.breakdown import Row, break_down
from rdcmccc.analysis.classes import class_rows
from rdcmccc.analysis.shared_risk import stretch_rows
from rdcmccc.analysis.shortlist import serving_mends, shortlist_rows
from rdcmccc.plan import tables
from rdcmccc.plan.plan import Plan

FIXED = ("Links", "Rings", "PMUs", "Exposure")  # programs read these, so they keep their titles, their ids and km


def sheet_names(plan: Plan) -> list[str]:
    """Those that apply to a plan, in the order in which a person reads them."""
    design = plan.design
    applies = {
        "Materials": True,
        "Years": bool(plan.options.yearly_budget),
        "Sections": True,
        "Circuits": True,
        "Equipment": True,
        "Classes": len(design.asked.classes) > 1,
        "Shortfalls": bool(design.eased or design.unserved),
        "Hazards": bool(plan.options.hazards),
        "Rings": True,
        "Links": True,
        "PMUs": True,
    }
    return [name for name in applies if applies[name]]


def sheet_rows(plan: Plan, name: str) -> list[Row]:
    design = plan.design
    return {
        "Materials": lambda: tables.material_rows(plan, in_km=True),
        "Years": lambda: tables.year_rows(plan),
        "Sections": lambda: tables.section_rows(plan, line_columns=True),
        "Circuits": lambda: tables.circuit_rows(plan),
        "Equipment": lambda: tables.site_rows(plan),
        "Classes": lambda: class_rows(design),
        "Shortfalls": lambda: shortlist_rows(design, serving_mends(design)),
        "Hazards": lambda: tables.hazard_rows(plan),
        "Rings": lambda: break_down(design).folded.ring_rows(),
        "Links": lambda: break_down(design).folded.link_rows(),
        "PMUs": lambda: _pmu_rows(plan),
        "Exposure": lambda: stretch_rows(design),
    }[name]()


def _pmu_rows(plan: Plan) -> list[Row]:
    """Programs read each route as ids, so the route by the names of its sites gets a column of its own."""
    breakdown = break_down(plan.design).folded
    rows, routes = breakdown.pmu_rows(), {pmu.pmu: pmu.routes for pmu in breakdown.pmus}
    for row in rows:
        for number, route in enumerate(routes.get(row["PMU"], ()), 1):
            title, ids = f"Route {number}", " → ".join(route.sites)
            row |= {title: ids, f"{title} by name": plan.names.route(route.sites)}
    return rows
