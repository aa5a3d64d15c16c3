"""A plan in the design file. Its options and its years are read back; circuits and hazards are worked out again."""

from collections.abc import Sequence

from rdcmccc.files.design_file.node import Node
from rdcmccc.files.design_file.read_problem import areas_from, pairs_of, plain_values
from rdcmccc.files.design_file.write_problem import Json, areas_member, plain_members, where_given
from rdcmccc.model.design import Design
from rdcmccc.plan.options import DEFAULT_OPTICS, PLAN_OPTIONS, Optics, PlanOptions
from rdcmccc.plan.plan import Plan, make_plan


def plan_members(plan: Plan) -> Json:
    return where_given(
        plan=_options_member(plan.options) or None,
        circuits=tuple({"points": one.points, "regenerators_km": one.regenerators_km} for one in plan.circuits),
        hazards={hazard.name: {"cut_off": hazard.cut_off} for hazard in plan.hazards} or None,
    )


def _options_member(options: PlanOptions) -> Json:
    optics = [{"reach_km": one.reach_km, "price": one.price, "name": one.name} for one in options.optics]
    years = sorted((sorted(ends), year) for ends, year in options.approved_years.items())
    return plain_members(options, PLAN_OPTIONS) | where_given(
        optics=None if options.optics == DEFAULT_OPTICS else optics,
        buildings=None if options.buildings is None else list(options.buildings),
        yearly_budget=options.yearly_budget,
        hazard_areas={name: areas_member(areas) for name, areas in options.hazards.items()} or None,
        approved_years={str(year): [ends for ends, own in years if own == year] for _, year in years} or None,
    )


def saved_plan(design: Design, facts: Node, links: Sequence[Node]) -> Plan:
    approved = facts.get("approved_years", {})
    if not all(year.isascii() and year.isdigit() and len(year) < 5 for year in approved.members()):
        raise approved.wrong("lists of links by year")
    pairs = approved.each(lambda own: pairs_of(own, design.problem.points))
    options = PlanOptions(
        **plain_values(facts, PLAN_OPTIONS),
        optics=facts.get("optics").or_none(lambda kinds: list(map(_optics, kinds))) or DEFAULT_OPTICS,
        buildings=facts.get("buildings").or_none(Node.texts),
        yearly_budget=[amount.number() for amount in facts.get("yearly_budget", [])],
        hazards=facts.get("hazard_areas", {}).each(areas_from),
        approved_years={frozenset(pair): int(year) for year, own in pairs.items() for pair in own},
    )
    stages = [feature["properties"].get("stage").or_none(Node.whole) for feature in links]
    years = {link.ends: stage for link, stage in zip(design.links, stages, strict=True) if stage is not None}
    return make_plan(design, options, years=years or None)


def _optics(kind: Node) -> Optics:
    return Optics(kind["reach_km"].number(), kind["price"].number(), kind["name"].text())
