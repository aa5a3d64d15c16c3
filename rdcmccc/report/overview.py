"""Page one of the report, which stands alone."""

import math
from collections.abc import Collection
from itertools import chain

from rdcmccc.analysis.breakdown import Row, break_down
from rdcmccc.model import parallel, wording
from rdcmccc.model.link_options import listed_links
from rdcmccc.plan.plan import Plan

_MOST_YEARS = 8  # and classes: the rest share a row, so that the page holds them
_MOST_CLASSES = 4


def request_text(plan: Plan) -> str:
    """What is asked for, in plain words."""
    problem, names = plan.design.asked, plan.names
    centers = f"the control center at {names[problem.control_center]}"
    if problem.backup_center is not None:
        centers += f" and the backup center at {names[problem.backup_center]}"
    needs = {(problem.faults_of(pmu), problem.delta_of(pmu)) for pmu in problem.pmus}
    need = "Each must deliver its data within the delay of its class, even after R cuts of the fibre."
    if len(needs) == 1:
        faults, delta = needs.pop()
        after = f", even after {wording.count_text(faults, 'cut')} of the fibre" if faults else ""
        over = f"{'over at most' if problem.delay_unit == 'km' else 'within'} {problem.units.delta(delta)}"
        held = " (both routes together)" if problem.bound == "cycle" else ""
        need = f"Each must deliver its data {over}{held}{after}."
    return (
        f"The task is to connect {wording.count_text(len(problem.pmus), 'phasor measurement unit')} (PMUs) to "
        f"{centers}. {need}"
    )


def figures(plan: Plan) -> list[tuple[str, str, str]]:
    """The headline figures, each as a title, a value and a line under it."""
    design, bill, units = plan.design, plan.materials, plan.design.problem.units
    fibre = [section for section in plan.sections if not section.medium]
    new_km, old_km = (math.fsum(one.length_km for one in fibre if one.new == new) for new in (True, False))
    built = wording.count_text(sum(section.new for section in plan.sections), "section")
    built += f"; {units.length(old_km)} of existing fibre is used too" if old_km else ""
    short = [(len(design.unserved), "not served"), (len(design.eased), "with fewer routes than asked")]
    served = ", ".join(f"{count:,} {words}" for count, words in short if count) or "each as asked"
    found = [
        ("PMUs served", f"{len(design.problem.pmus):,} of {len(design.asked.pmus):,}", served),
        ("Fibre to build", units.length(new_km), built),
    ]
    if bill.priced:
        assumed = " at assumed prices" if any(item.assumed for item in bill.items) else ""
        parts = f"{units.headline(design.cost)} for links, {units.headline(bill.equipment_cost)} for equipment{assumed}"
        return [("Total cost", units.headline(bill.total), parts), *found]
    if units.currency != "km":
        return [("Cost of the links", units.headline(design.cost), "without equipment"), *found]
    worst = break_down(design).worst
    assert worst is not None
    delay = units.delay(worst.delay_km if units.delay_unit == "km" else worst.delay_ms)
    return [*found, ("Tightest delay", delay, f"where {units.delta(design.problem.delta_of(worst.pmu))} are allowed")]


def required_text(plan: Plan) -> str:
    """How much was approved or required before the solve, and how much it added. Empty if nothing new was."""
    design, units = plan.design, plan.design.problem.units
    required, wholes = set(map(frozenset, design.problem.require)), parallel.wholes(design)
    new = [link for link in design.links if link.kind != "existing"]
    fixed = [link.cost for link in new if wholes[link].ends in required]
    if not fixed:
        return ""
    return (
        f"Links for {units.headline(math.fsum(fixed))} were approved or required beforehand. This plan adds links "
        f"for {units.headline(max(0.0, design.cost - math.fsum(fixed)))}."
    )


def cost_by_year(plan: Plan) -> list[Row]:
    """The cost of each year with its equipment, and the PMUs that are complete by its end."""
    years = plan.stages.years[1:] if plan.stages else ()
    alone = len(years) if len(years) <= _MOST_YEARS else _MOST_YEARS - 1
    return [
        {
            "Year": f"{group[0].number} to {group[-1].number}" if group[1:] else str(group[0].number),
            "Cost": plan.design.problem.units.headline(math.fsum(year.spent + year.equipment_cost for year in group)),
            "PMUs complete": len(group[-1].complete),
        }
        for group in (*((year,) for year in years[:alone]), years[alone:])
        if group
    ]


def served_by_class(plan: Plan) -> tuple[list[Row], list[Row]]:
    """Today against the end, for each class and for all. Both are empty where the headline says it all."""
    design, asked = plan.design, plan.design.asked
    today = plan.today.pmus if listed_links(asked.link_options)["existing"] else None
    classes = list(asked.classes.items())
    if len(classes) > _MOST_CLASSES:
        rest = classes[_MOST_CLASSES - 1 :]
        classes[_MOST_CLASSES - 1 :] = [(f"{len(rest)} other classes", tuple(chain(*(pmus for _, pmus in rest))))]

    def row(name: str, pmus: Collection[str]) -> Row:
        needs = {(asked.faults_of(pmu), asked.delta_of(pmu)) for pmu in pmus}
        need = [f"R = {faults}, {asked.units.delta(delta)}" for faults, delta in needs if len(needs) == 1]
        cells: Row = {"Class": name, "Need": need[0] if need and need[0] != name else "", "PMUs": len(pmus)}
        if today is not None:
            cells["Connected today"] = sum(today[pmu].state in ("met", "connected") for pmu in pmus)
            cells["All routes today"] = sum(today[pmu].state == "met" and pmu not in design.eased for pmu in pmus)
        served = [pmu for pmu in pmus if pmu not in design.unserved]
        cells |= {"Connected at the end": len(served), "All routes at the end": len({*served} - {*design.eased})}
        if design.exposure is not None:
            cells["Safe from any one cut"] = len(set(design.exposure.protected).intersection(pmus))
        return cells

    if len(classes) == 1:
        return [row(*classes[0])] * (today is not None), []
    return [row(*entry) for entry in classes], [row("All", asked.pmus)]
