"""The cheapest further sections that keep a timely route clear of a hazard."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count

import numpy as np
from scipy.spatial import KDTree

from rdcmccc.analysis.names import point_names
from rdcmccc.analysis.sections import Section, join_sections
from rdcmccc.model import wording
from rdcmccc.model.candidates import Candidates
from rdcmccc.model.design import Design
from rdcmccc.model.links import Link
from rdcmccc.model.tolerances import ON_TIME
from rdcmccc.plan.hazards import Hazard, Strike

Route = tuple[Link, ...]

_NEIGHBOURS = 12  # of each site, to which a straight link is tried
_MOST_PAIRS = 20_000  # up to so many, all straight links are tried


@dataclass(frozen=True)
class HazardMend:
    """Further sections with which some PMUs outside a hazard's area keep a timely route.

    Attributes:
        sections: Those that the design lacks. Existing fibre among them costs nothing.
        helps: The ids of those PMUs.
        require: The pairs to add to the problem's `require`. They hold the whole of those routes, so that a new solve
            cannot drop a link on which the mend leans.
        text: The mend in a sentence.
    """

    sections: tuple[Section, ...]
    helps: tuple[str, ...]
    require: tuple[tuple[str, str], ...] = field(repr=False)
    text: str

    @property
    def cost(self) -> float:
        """The cost of the further sections."""
        return math.fsum(section.cost for section in self.sections)

    @property
    def length_km(self) -> float:
        """Their length."""
        return math.fsum(section.length_km for section in self.sections)


def mend_hazard(design: Design, hazard: Hazard) -> tuple[HazardMend, ...]:
    """Mends for the PMUs that are cut off outside the area, with the least cost for each PMU first.

    Each is the cheapest for one of its PMUs, and works without the others. A PMU that is in none has no timely way
    around the area over the candidates.
    """
    if not hazard.outside:
        return ()
    built, failed = {link.ends for link in design.links}, set(hazard.links)
    left = [link for link in design.links if link not in failed]
    others = [link for link in _candidates(design) if link.ends not in built]
    clear = [link for link, hit in zip(others, Strike(design, hazard.areas).links(others), strict=True) if not hit]
    limits = {pmu: design.problem.delta_of(pmu) * (1 + ON_TIME) for pmu in hazard.outside}
    choices = {}
    for route in _cheapest_routes(design, left, clear, limits).values():
        further = tuple(link for link in route if link.ends not in built)
        if further not in choices:
            choices[further] = _cheapest_routes(design, [*left, *further], (), limits)
    mends, waiting = [], set(limits)
    while useful := {
        further: len(waiting & routes.keys()) for further, routes in choices.items() if waiting & {*routes}
    }:
        best = min(useful, key=lambda further: sum(link.cost for link in further) / useful[further])
        mends.append(_mend(design, best, choices[best]))
        waiting -= choices[best].keys()
    return tuple(mends)


def _candidates(design: Design) -> Iterator[Link]:
    candidates = Candidates(design.problem)
    usable = set(candidates.ids[: candidates.usable_count])
    yield from (link for own in candidates.by_pair.values() for link in own.links if link.ends <= usable)
    if not candidates.sparse:
        space = candidates.straight.space[: candidates.site_count]
        most = min(len(space), max(_NEIGHBOURS + 1, 2 * _MOST_PAIRS // len(space)))
        near = KDTree(space).query(space, most)[1]
        pairs = np.unique(np.sort(np.column_stack([np.arange(len(space)).repeat(most), near.ravel()])), axis=0)
        plain = [(a, b) for a, b in pairs.tolist() if a != b and (a, b) not in candidates.by_pair]
        yield from (link for link in candidates.links(np.array(plain, dtype=np.int64)) if math.isfinite(link.cost))


def _cheapest_routes(
    design: Design, free: Iterable[Link], priced: Iterable[Link], limits: Mapping[str, float]
) -> dict[str, Route]:
    """For each of these PMUs, its cheapest route within its limit to either center, and of those the quickest.

    Ways grow from the centers, the cheapest first. A dearer way to a point goes on only if it is quicker.
    """
    steps = defaultdict(list)
    for link, cost in (*((link, 0.0) for link in free), *((link, link.cost) for link in priced)):
        steps[link.start].append((link.end, cost, link))
        steps[link.end].append((link.start, cost, link))
    quickest: dict[str, float] = defaultdict(lambda: math.inf)
    found: dict[str, Route] = {}
    turn, longest = count(), max(limits.values())
    ways: list[tuple[float, float, int, str, Route]] = [(0, 0, next(turn), end, ()) for end in design.problem.centers]
    while ways and len(found) < len(limits):
        cost, delay, _, point, route = heapq.heappop(ways)
        if delay >= quickest[point]:
            continue
        quickest[point] = delay
        if delay <= limits.get(point, -1):
            found.setdefault(point, route)
        for onward, price, link in steps[point]:
            if (later := delay + link.delay) < quickest[onward] and later <= longest:
                heapq.heappush(ways, (cost + price, later, next(turn), onward, (*route, link)))
    return found


def _mend(design: Design, further: Sequence[Link], routes: Mapping[str, Route]) -> HazardMend:
    problem, names, sections = design.problem, point_names(design), join_sections(design, further)
    helps = tuple(pmu for pmu in problem.pmus if pmu in routes)
    pairs = dict.fromkeys((link.start, link.end) for route in (further, *routes.values()) for link in route)
    length, cost = sum(link.length_km for link in further), sum(link.cost for link in further)
    price = "" if problem.units.currency == "km" else f", {problem.units.cost(cost)}"
    ends = [end for section in sections for end in (section.start, section.end)]
    tips = [end for end in ends if ends.count(end) == 1]
    text = (
        f"{wording.count_text(len(sections), 'further section')} from {names.pair(tips[0], tips[-1])} "
        f"({problem.units.length(length)}{price}) would keep {wording.list_text([names[pmu] for pmu in helps], 3)} "
        "connected in time."
    )
    known = tuple(pair for pair in pairs if all(end in problem.points for end in pair))  # not halves of a parallel link
    return HazardMend(sections, helps, known, text)
