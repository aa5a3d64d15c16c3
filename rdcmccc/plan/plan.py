"""A design with all that is read from it. Each part is worked out when it is first asked for."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from rdcmccc.analysis.names import Names, point_names
from rdcmccc.analysis.sections import Section, section_of, sections_of
from rdcmccc.errors import InputError
from rdcmccc.model import wording
from rdcmccc.model.design import Design
from rdcmccc.plan.circuits import Circuit, Equipment, circuit_ends, equipment_of, find_circuits, runs_of
from rdcmccc.plan.materials import Materials, bill_of, equipment_items, optics_name
from rdcmccc.plan.options import PlanOptions
from rdcmccc.plan.stages import Stages, plan_stages, yearly_amounts

if TYPE_CHECKING:
    from rdcmccc.plan.audit import Audit
    from rdcmccc.plan.hazard_mends import HazardMend
    from rdcmccc.plan.hazards import Hazard


@dataclass(frozen=True)
class Plan:
    """What `make_plan` returns. For a verdict with no links, every part is empty.

    Attributes:
        design: The links and routes.
        options: What it takes beside them.
        saved_years: The year of each link by its ends, as a file held it.
    """

    design: Design
    options: PlanOptions
    saved_years: Mapping[frozenset[str], int] | None = field(default=None, repr=False, compare=False)

    @property
    def names(self) -> Names:
        """What people call each site and fork, by its id."""
        return point_names(self.design)

    @property
    def sections(self) -> tuple[Section, ...]:
        """What a contractor builds, and the existing fibre that the design uses."""
        return sections_of(self.design)

    @cached_property
    def section_of(self) -> Mapping[frozenset[str], Section]:
        """The section of each link, by the link's `ends`."""
        return section_of(self.design)

    @cached_property
    def circuits(self) -> tuple[Circuit, ...]:
        """What is lit, with its regenerators and optics."""
        return find_circuits(self.design, self.options)

    @cached_property
    def equipment(self) -> Equipment:
        """Which sites get equipment, which are only patched through, and where regenerators and huts stand."""
        return equipment_of(self.design, self.options, self.circuits, self.design.links)

    @cached_property
    def materials(self) -> Materials:
        """The bill of materials."""
        return bill_of(self.design, self.options, self.circuits, self.equipment) if self.design.found else Materials()

    @cached_property
    def stages(self) -> Stages | None:
        """What to build in each year; None with no yearly budget."""
        design, options = self.design, self.options
        if not design.found or not options.yearly_budget:
            return None
        return plan_stages(
            design, options.yearly_budget, options.approved_years, self.saved_years, self._equipment_cost
        )

    def _equipment_cost(self, standing: set[frozenset[str]]) -> float:
        """That of these links alone. A circuit is lit once a route that uses it is whole."""
        design, ends = self.design, circuit_ends(self.design)
        lit = {
            run
            for routes in design.routes.values()
            for route in routes
            if all(link.ends in standing for link in design.links_on(route))
            for run in runs_of(route, ends)
        }
        circuits = [circuit for circuit in self.circuits if circuit.points in lit]
        equipment = equipment_of(design, self.options, circuits, (one for one in design.links if one.ends in standing))
        items = equipment_items(design, self.options, circuits, equipment)
        return math.fsum(item.sum for item in items if not item.proven)

    @cached_property
    def hazards(self) -> tuple[Hazard, ...]:
        """What each hazard cuts off, the worst first."""
        if not self.design.found or not self.options.hazards:
            return ()
        from rdcmccc.plan.hazards import assess_hazard  # loads shapely

        hazards = (assess_hazard(self.design, name, areas) for name, areas in self.options.hazards.items())
        return tuple(sorted(hazards, key=lambda hazard: (-len(hazard.cut_off), -len(hazard.outside))))

    def hazard_mends(self, name: str) -> tuple[HazardMend, ...]:
        """Find the cheapest further sections that keep a timely route clear of a hazard.

        Args:
            name: That of one of the `hazards`.

        Returns:
            The mends for the PMUs that it cuts off outside its area, with the least cost for each PMU first.

        Raises:
            InputError: No hazard has that name.
        """
        from rdcmccc.plan.hazard_mends import mend_hazard

        known = {hazard.name: hazard for hazard in self.hazards}
        if name not in known:
            raise InputError(f"No hazard is called {name!r}; the plan has {wording.list_text(list(known)) or 'none'}.")
        mends: dict[str, tuple[HazardMend, ...]] = vars(self).setdefault("_mends", {})
        if name not in mends:
            mends[name] = mend_hazard(self.design, known[name])
        return mends[name]

    @cached_property
    def today(self) -> Audit:
        """The audit of the problem that was asked: what its PMUs have over existing links alone."""
        from rdcmccc.plan.audit import audit

        return audit(self.design.asked)

    @property
    def assumptions(self) -> dict[str, str]:
        """What the plan takes as given beside the design's own assumptions, each as a title and a text."""
        options, units, priced = self.options, self.design.problem.units, self.materials.priced
        kinds = (optics_name(one) + (f" at {units.cost(one.price)}" if priced else "") for one in options.optics)
        housed = "every site" if options.buildings is None else wording.count_text(len(options.buildings), "site")
        lines = {
            "Reach of light": f"{units.length(options.span_km)} without a regenerator, which adds no delay",
            "Optics": "; ".join(kinds),
            "Buildings": f"at {housed}; a regenerator anywhere else needs a hut",
        }
        if options.yearly_budget:
            amounts = ", then ".join(map(units.cost, options.yearly_budget))
            lines["Yearly budget"] = f"{amounts} each year, for links alone; what is left carries over"
        return lines

    def summary(self) -> str:
        """A few lines for a person on the equipment, the total, the years and the hazards."""
        if not self.design.found:
            return ""
        units, equipment, materials = self.design.problem.units, self.equipment, self.materials
        new = [section for section in self.sections if section.new]
        counts = [
            f"{units.length(math.fsum(one.length_km for one in new))} in {wording.count_text(len(new), 'section')} "
            "to build",
            f"equipment at {wording.count_text(len(equipment.sites), 'site')}",
            *[wording.count_text(len(equipment.regenerators), "regenerator")] * bool(equipment.regenerators),
            *[wording.count_text(len(equipment.huts), "hut")] * bool(equipment.huts),
        ]
        lines = [f"{', '.join(counts)}."]
        if materials.priced:
            assumed = ", at assumed prices" if any(item.assumed for item in materials.items) else ""
            added = f"{units.headline(materials.equipment_cost)} of equipment{assumed}"
            lines.append(f"The total is {units.headline(materials.total)}, with {added}.")
        for year in self.stages.years[1:] if self.stages else ():
            beside = f", and {units.headline(year.equipment_cost)} of equipment" if materials.priced else ""
            lines.append(
                f"Year {year.number}: {units.headline(year.spent)} in "
                f"{wording.count_text(len(year.sections), 'section')}"
                f"{beside}; {wording.count_text(len(year.connected), 'PMU')} connected, {len(year.complete):,} "
                "complete."
            )
        return "\n".join([*lines, *(self.stages.notes if self.stages else ()), *(one.text for one in self.hazards)])

    def __str__(self) -> str:
        return f"{self.design}\n{self.summary()}".strip()


def make_plan(
    design: Design, options: PlanOptions | None = None, *, years: Mapping[frozenset[str], int] | None = None
) -> Plan:
    """Turn a design into sections, circuits, a bill of materials, years and the effects of hazards.

    Args:
        design: Any design. It is not changed, and nothing is solved again.
        options: The reach, the prices of equipment, the yearly budget and the hazards.
        years: The year of each link by its `ends`, as saved earlier. If they fit the budget, they are kept.

    Returns:
        The plan. Each of its parts is worked out when it is first read.

    Raises:
        InputError: The budget would take over 50 years, or a building is no site.

    >>> from rdcmccc import Problem, Sites, solve
    >>> design = solve(Problem(Sites.from_xy([(0, 0), (30, 0), (0, 40)]), "0", ["1", "2"], delta_km=90), "sweep")
    >>> [circuit.regenerators_km for circuit in make_plan(design, PlanOptions(reach_km=40)).circuits]
    [(), (), (25.0,)]
    """
    options = PlanOptions() if options is None else options
    if not isinstance(design, Design) or not isinstance(options, PlanOptions):
        raise InputError("A plan is made from a Design and PlanOptions.")
    if unknown := [site for site in options.buildings or () if site not in design.problem.sites]:
        raise InputError(f"These buildings are no site's id: {wording.list_text(unknown)}.")
    if design.found and options.yearly_budget:
        yearly_amounts(design, options.yearly_budget)
    return Plan(design, options, years)


def as_plan(subject: Design | Plan) -> Plan:
    """The plan itself, or that of a design under the default options."""
    return subject if isinstance(subject, Plan) else make_plan(subject)
