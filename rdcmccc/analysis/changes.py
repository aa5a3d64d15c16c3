"""The price of a choice: what solving again has changed."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from rdcmccc.analysis.assumptions import pair_name
from rdcmccc.analysis.compare import Comparison, compare_designs
from rdcmccc.analysis.sections import join_sections
from rdcmccc.model import wording
from rdcmccc.model.design import Design
from rdcmccc.model.links import Link
from rdcmccc.model.problem import Problem
from rdcmccc.model.tolerances import CHECKING

_LEAST_KM = 0.25  # a spur that grows by less has only been read anew, with its splices a little elsewhere


@dataclass(frozen=True)
class Changes:
    """How a design differs from the one before it.

    Args:
        comparison: The two designs, by the ground that they cover.
        cost_change: The later cost less the earlier; None if either has no links, or if their units differ.
        notes: What else the user should know, in sentences, such as a PMU that is now on a spur.
    """

    comparison: Comparison = field(repr=False)
    cost_change: float | None
    notes: tuple[str, ...] = ()

    @property
    def added(self) -> tuple[Link, ...]:
        """The links that only the later design has."""
        return self.comparison.added

    @property
    def removed(self) -> tuple[Link, ...]:
        """The links that only the earlier design has."""
        return self.comparison.removed

    def summary(self) -> str:
        """What was added and removed, and the difference in cost. Along rights of way it counts sections and km."""
        before, after = self.comparison.first, self.comparison.second
        if not after.found:
            return f"There is now no design{': the problem is infeasible' if after.status == 'infeasible' else ''}."
        links = self._links_text()
        if self.cost_change is None:
            return f"{links}."
        if not self.cost_change:
            return f"{links}; the cost is the same."
        amount = after.problem.units.cost(abs(self.cost_change))
        share = f" ({self.cost_change / before.cost:+.2%})" if before.cost else ""
        return f"{links}; the cost {'rises' if self.cost_change > 0 else 'falls'} by {amount}{share}."

    def _links_text(self) -> str:
        both, units = self.comparison, self.comparison.second.problem.units
        if not self.added and not self.removed:
            same = {link.ends for link in both.first.links} == {link.ends for link in both.second.links}
            return "No link changed" if same or not self.cost_change else "The fibre follows nearly the same ground"
        if both.second.problem.link_options.along is None:
            return f"{wording.count_text(len(self.added), 'link')} added and {len(self.removed):,} removed"

        def sections(design: Design, links: tuple[Link, ...], km: float) -> str:
            count = wording.count_text(len(join_sections(design, links)), "section")
            return f"{units.length(km)} in {count}" if km else count if links else "nothing"

        added, removed = (
            sections(both.second, self.added, both.added_km),
            sections(both.first, self.removed, both.removed_km),
        )
        return f"{added[0].upper()}{added[1:]} added, and {removed} removed"

    def __str__(self) -> str:
        return "\n".join([self.summary(), *self.notes])


def what_changed(before: Design, after: Design) -> Changes:
    """Tell what a choice, or any other change to a problem, did to its design.

    Args:
        before: The earlier design.
        after: The result of solving again. It may be infeasible.

    Returns:
        The links added and removed, the difference in cost, and notes.

    Raises:
        InputError: One design lies on the globe and the other in a plane.

    >>> from dataclasses import replace
    >>> from rdcmccc import Sites, solve
    >>> problem = Problem(Sites.from_xy([(0, 0), (3, 0), (0, 4)]), "0", ["1", "2"], delta_km=9, faults=0)
    >>> what_changed(solve(problem, "paths"), solve(replace(problem, faults=1), "paths")).summary()
    '1 link added and 0 removed; the cost rises by 5.000 km (+71.43%).'
    """
    change = None
    if before.found and after.found and before.problem.link_options.cost_unit == after.problem.link_options.cost_unit:
        change = after.cost - before.cost if abs(after.cost - before.cost) > CHECKING * before.cost else 0.0
    return Changes(compare_designs(before, after), change, tuple(_notes(before, after, change)))


def _notes(before: Design, after: Design, change: float | None) -> Iterator[str]:
    problem = after.problem
    if before.found:
        was = _spur_km(before)
        now = _spur_km(after) if after.found else dict.fromkeys(_hanging(after), math.inf)
        known = [pmu for pmu in problem.pmus if len(before.routes.get(pmu, ())) > 1]
        worse = [pmu for pmu in known if now.get(pmu, 0) > was.get(pmu, 0) + _LEAST_KM]
        cause = _cause(before.problem, problem)
        if new := [pmu for pmu in worse if pmu not in was]:
            yield f"{cause} leaves {_pmus_text(problem, new)} on a spur, where one cut takes all routes."
        if after.found and (longer := [pmu for pmu in worse if pmu in was]):
            yield f"{cause} leaves {_pmus_text(problem, longer)} on a longer spur than before."
        if lost := [pmu for pmu in after.unserved if pmu in before.routes]:
            yield f"{cause} leaves {_pmus_text(problem, lost)} unserved."
        if fewer := [pmu for pmu in after.eased if len(before.routes.get(pmu, ())) > problem.faults_of(pmu) + 1]:
            yield f"{cause} leaves {_pmus_text(problem, fewer)} with fewer routes."
        if won := [pmu for pmu in before.unserved if pmu in after.routes]:
            yield f"The design now serves {_pmus_text(problem, won)}."
    kept_all = {link.ends for link in before.links} <= set(map(frozenset, problem.require))
    if change and "feasible" in (after.status, None if kept_all else before.status):
        which = "Neither design is" if before.status == after.status else "One of the designs is not"
        yield f"{which} proven optimal, so some of the difference may come from the search."


def _spur_km(design: Design) -> dict[str, float]:
    """For each PMU on a spur, the length outside yards of the links that all its routes share."""
    lengths: dict[str, float] = {}
    if design.exposure is not None and design.problem.spurs_shared:
        uses = {
            pmu: Counter(link.ends for route in own for link in design.links_on(route))
            for pmu, own in design.routes.items()
        }
        for stretch in design.exposure.stretches:
            for pmu in stretch.pmus:
                if any(uses[pmu][link.ends] == len(design.routes[pmu]) for link in stretch.links):
                    lengths[pmu] = lengths.get(pmu, 0.0) + stretch.length_km
    return lengths


def _hanging(design: Design) -> list[str]:
    return [shortfall.pmu for shortfall in design.shortfalls if len(shortfall.cut_links + shortfall.cut_sites) == 1]


def _cause(before: Problem, after: Problem) -> str:
    """Pairs of two readings of the lines cannot be compared, so a forbidden link is blamed only within one."""
    if before.link_options.along != after.link_options.along:
        return "The change"
    earlier = set(map(frozenset, before.forbid))
    forbidden = [pair_name(after, pair) for pair in after.forbid if frozenset(pair) not in earlier]
    return f"Forbidding {wording.list_text(forbidden, 3)}" if forbidden else "The change"


def _pmus_text(problem: Problem, pmus: list[str]) -> str:
    names = wording.list_text([problem.sites[pmu].label for pmu in pmus])
    return f"the PMU at {names}" if len(pmus) == 1 else f"the PMUs at {names}"
