"""What each PMU has today, over existing links alone."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Literal

import networkx as nx

from rdcmccc.analysis.breakdown import Row
from rdcmccc.model import wording
from rdcmccc.model.candidates import Candidates
from rdcmccc.model.design import Design, Route
from rdcmccc.model.link_options import listed_links
from rdcmccc.model.links import Link
from rdcmccc.model.problem import Problem
from rdcmccc.model.tolerances import ON_TIME
from rdcmccc.model.verify.sharing import Sharing

State = Literal["met", "connected", "late", "unreached"]


@dataclass(frozen=True)
class PmuToday:
    """What one PMU has over existing links.

    Attributes:
        state: "met" (it has all that it needs, so nothing need be built for it), "connected" (it has a timely route
            to a center), "late" (it has a route, but none in time) or "unreached".
        routes: Its timely routes, as many as the rules count as separate; for a late PMU, its quickest.
        delay: That of its quickest route, in the unit of delta; None if it is unreached.
        exposed_km: The length over which one cut takes all these routes; None where that is not measured.
    """

    state: State
    routes: tuple[Route, ...] = ()
    delay: float | None = None
    exposed_km: float | None = None


@dataclass(frozen=True)
class Audit:
    """The network as it is today.

    Attributes:
        problem: What was judged.
        pmus: What each PMU has, by its id.
        links: The existing links that a route may use.
        tie: Whether tied centers have their routes to each other, in a sentence; empty with no tie.
    """

    problem: Problem = field(repr=False)
    pmus: Mapping[str, PmuToday] = field(repr=False)
    links: tuple[Link, ...] = field(repr=False)
    tie: str = ""

    def count(self, *states: State) -> int:
        """How many PMUs are in any of these states."""
        return sum(pmu.state in states for pmu in self.pmus.values())

    @property
    def text(self) -> str:
        """Such as "20 of 199 PMUs are connected today, and 1 has all that it needs."."""
        connected, met, late = self.count("met", "connected"), self.count("met"), self.count("late")
        text = (
            f"{connected:,} of {wording.count_text(len(self.pmus), 'PMU')} {'is' if connected == 1 else 'are'} "
            "connected today"
        )
        if connected:
            text += (
                f", and {met:,} have all that they need" if met > 1 else f", and {met or 'none'} has all that it needs"
            )
        return f"{text}." + (f" {late:,} more {'has' if late == 1 else 'have'} a route that is too slow." * bool(late))

    def rows(self) -> list[Row]:
        """A row for each PMU, with lengths in km."""
        problem = self.problem
        return [
            {
                "id": pmu,
                "name": problem.sites[pmu].name,
                "class": problem.class_of(pmu),
                "state": own.state,
                "routes": len(own.routes),
                "routes_asked": problem.faults_of(pmu) + 1,
                f"delay_{problem.delay_unit}": own.delay,
                "exposed_km": own.exposed_km,
            }
            for pmu, own in self.pmus.items()
        ]

    def __str__(self) -> str:
        return f"{self.text} {self.tie}".strip()


def audit(problem: Problem) -> Audit:
    """Tell what each PMU has with existing links alone. Nothing is designed.

    Spurs are judged on all candidates, so a PMU is "met" only if nothing need be built for it. If the problem asks for
    easing, "met" uses the eased R.

    Args:
        problem: The problem as it would be solved.

    Returns:
        Each PMU's state, routes, delay and exposure.

    >>> from rdcmccc import Corridor, LinkOptions, Sites
    >>> options = LinkOptions(existing=[Corridor("0", "1")])
    >>> audit(Problem(Sites.from_xy([(0, 0), (3, 0), (0, 4)]), "0", ["1", "2"], delta_km=9, link_options=options)).text
    '1 of 2 PMUs is connected today, and none has all that it needs.'
    """
    if not listed_links(problem.link_options)["existing"]:
        return Audit(problem, dict.fromkeys(problem.pmus, PmuToday("unreached")), (), _tie_text(problem, False))
    from rdcmccc.solvers.easing import ease, quickest_routes  # these load the compiled router

    today = _with_nothing_new(problem)
    links = {
        link.ends: link
        for own in Candidates(today).by_pair.values()
        for link in sorted(own.links, key=lambda link: -link.delay)
    }
    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from(problem.centers)
    graph.add_weighted_edges_from((link.start, link.end, link.delay) for link in links.values())
    delays, ways = nx.multi_source_dijkstra(graph, problem.centers)
    reached = {pmu: (tuple(ways[pmu][::-1]),) for pmu in problem.pmus if pmu in delays}
    timely = [pmu for pmu in reached if delays[pmu] <= problem.delta_of(pmu) * (1 + ON_TIME)]
    found = quickest_routes(today) if timely or problem.tie_centers else {}
    several = {pmu: len(found[pmu]) - 1 for pmu in timely if len(found.get(pmu, ())) > 1}
    sharing = Sharing(problem.with_faults(several))
    for source, own in found.items():
        if not all(_may_share(problem, sharing, source, own, links)):
            found[source] = _one_of(problem, own)
    needed = problem
    if problem.ease_infeasible and any(0 < len(found.get(pmu, ())) <= problem.faults_of(pmu) for pmu in timely):
        needed, _ = ease(problem)
    routes = reached | {pmu: found[pmu] for pmu in timely if found.get(pmu)}
    exposed_km = _exposed_km(today, routes, links)
    pmus = dict.fromkeys(problem.pmus, PmuToday("unreached"))
    for pmu, own in routes.items():
        met = pmu in needed.pmus and len(found.get(pmu, ())) > needed.faults_of(pmu)
        state: State = "met" if met else "connected" if pmu in timely else "late"
        pmus[pmu] = PmuToday(state, own, delays[pmu], exposed_km.get(pmu))
    tied = len(found.get(problem.centers[-1], ())) > 1
    return Audit(problem, pmus, tuple(links.values()), _tie_text(problem, tied))


def _with_nothing_new(problem: Problem) -> Problem:
    options = problem.link_options
    options = replace(
        options,
        corridors=(),
        along=options.along and replace(options.along, stretches=()),
        new_builds=False,
        new_build_price_per_km=None,
        no_go=(),
    )
    return replace(problem, link_options=options, require=())


def _may_share(
    problem: Problem, sharing: Sharing, source: str, routes: Sequence[Route], links: Mapping[frozenset[str], Link]
) -> Iterator[bool]:
    """Routes share whatever is a spur among the existing links. It counts only if it is one among all candidates."""
    for hop, uses in Counter(frozenset(hop) for route in routes for hop in pairwise(route)).items():
        yield uses == 1 or (hop in links and sharing.allows_link(source, links[hop]))
    for site, uses in Counter(site for route in routes for site in route[1:-1]).items():
        yield uses == 1 or problem.disjoint == "links" or sharing.allows_site(source, site)


def _one_of(problem: Problem, routes: Sequence[Route]) -> tuple[Route, ...]:
    """Routes that share what they may not count as one, and a PMU's only route leads to the control center."""
    return (next(route for route in routes if route[-1] == problem.control_center),)


def _exposed_km(
    today: Problem, routes: Mapping[str, tuple[Route, ...]], links: Mapping[frozenset[str], Link]
) -> Mapping[str, float]:
    known = {pmu: own for pmu, own in routes.items() if all(point in today.points for way in own for point in way)}
    if not known:
        return {}
    used = dict.fromkeys(links[frozenset(hop)] for own in known.values() for route in own for hop in pairwise(route))
    problem = replace(today, bound="path", ease_infeasible=True, tie_centers=False)
    problem = problem.with_faults({pmu: len(own) - 1 for pmu, own in known.items()}).only(known)
    splices = dict.fromkeys(
        today.points[end] for link in used for end in (link.start, link.end) if end not in today.sites
    )
    exposure = Design(problem, "feasible", "audit", links=tuple(used), routes=known, splices=tuple(splices)).exposure
    return {} if exposure is None else exposure.km


def _tie_text(problem: Problem, met: bool) -> str:
    if not problem.tie_centers:
        return ""
    routes = f"the {problem.faults_of(problem.centers[-1]) + 1} timely routes that tie them"
    return f"The centers {'have' if met else 'do not have'} {routes} today."
