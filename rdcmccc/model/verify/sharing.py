"""What a PMU's routes may share. A spur is tested by its definition: take it away, and look for a center."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from rdcmccc.model.links import Link
from rdcmccc.model.problem import Problem
from rdcmccc.model.verify.rules import Ends, LinkRules

if TYPE_CHECKING:
    from rdcmccc.model.yards import Yards


class Sharing:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        # The points that are known to be parted from some centers by the loss of a link or a site.
        self._cut_off: dict[tuple[Ends | str, tuple[str, ...]], set[str]] = defaultdict(set)
        self._held: dict[Ends, bool] = {}

    def allows_link(self, pmu: str, link: Link) -> bool:
        if not all(end in self._problem.points for end in link.ends):  # half of one of several cables
            return self._in_yards(link)
        single = self._problem.shares_spurs(pmu) and self._rules.most(link.ends) == 1
        return self._in_yards(link) or (single and self._hangs(pmu, link.ends))

    def allows_site(self, pmu: str, site: str) -> bool:
        return site not in self._problem.equipped or (self._problem.shares_spurs(pmu) and self._hangs(pmu, site))

    def _in_yards(self, link: Link) -> bool:
        if self._problem.link_options.along is None or not (link.path or link.kind == "straight"):
            return False
        if link.ends not in self._held:
            known = link.path or all(end in self._problem.points for end in link.ends)
            course = link.path or (self._rules.positions((link.start, link.end)) if known else ())
            self._held[link.ends] = bool(self._yards.hold([course])[0])
        return self._held[link.ends]

    def _hangs(self, pmu: str, gone: Ends | str) -> bool:
        centers = self._problem.centers_of(pmu)
        if pmu in self._cut_off[gone, centers]:
            return True
        reached, waiting = {pmu}, [pmu]
        while waiting:
            point = waiting.pop()
            for other in self._neighbours(point, reached):
                if gone not in (other, frozenset((point, other))) and other not in reached:
                    if other in centers:
                        return False
                    reached.add(other)
                    waiting.append(other)
        self._cut_off[gone, centers] |= reached
        return True

    def _neighbours(self, point: str, reached: set[str]) -> Iterator[str]:
        rules, sites = self._rules, self._problem.sites
        others = list(self._listed_neighbours.get(point, ()))
        if rules.options.straight and point in sites:
            others += rules.straight_neighbours(point, [i for i in sites.ids if i in rules.usable and i not in reached])
        return (other for other in others if frozenset((point, other)) not in rules.forbidden)

    @cached_property
    def _listed_neighbours(self) -> dict[str, list[str]]:
        rules, neighbours = self._rules, defaultdict(list)
        for ends in {*rules.required, *filter(rules.in_reach, rules.listed)}:
            if ends <= rules.usable:
                a, b = ends
                neighbours[a].append(b)
                neighbours[b].append(a)
        return neighbours

    @cached_property
    def _rules(self) -> LinkRules:
        return LinkRules(self._problem)

    @cached_property
    def _yards(self) -> "Yards":
        from rdcmccc.model.yards import Yards  # loads scipy

        along = self._problem.link_options.along
        assert along is not None
        return Yards(self._problem.sites, along.distances.yard_m)
