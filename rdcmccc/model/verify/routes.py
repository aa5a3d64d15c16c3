"""Each PMU's routes against the rules."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import TypeVar

from rdcmccc.model.design import Design
from rdcmccc.model.tolerances import CHECKING
from rdcmccc.model.verify.sharing import Sharing

Item = TypeVar("Item")
_Hops = dict[tuple[str, str], tuple[int, float]]  # a link's number and delay, under both orders of its ends


def sources_at_fault(design: Design) -> set[str]:
    """The PMUs, and perhaps the tied backup center, whose routes break a rule."""
    return {source for source, _ in _violations_by_source(design)}


def route_violations(design: Design) -> Iterator[str]:
    problem = design.problem
    yield from (violation for _, violation in _violations_by_source(design))
    yield from (f"Site {site} has routes but is no PMU." for site in sorted(design.routes.keys() - problem.sources))
    for pmu, asked in design.eased.items():
        if not (problem.ease_infeasible and pmu in problem.pmus and problem.faults_of(pmu) < asked):
            yield f"Site {pmu} is called eased from R = {asked}, which does not fit the problem."
    for pmu in design.unserved:
        if pmu not in problem.sites or pmu in problem.pmus or pmu in problem.centers:
            yield f"Site {pmu} is called unserved, which does not fit the problem."


def _violations_by_source(design: Design) -> Iterator[tuple[str, str]]:
    hops: _Hops = {}
    for number, link in enumerate(design.links):
        hops[link.start, link.end] = hops[link.end, link.start] = number, link.delay
    sharing = Sharing(design.problem)
    for source in design.problem.sources:
        yield from ((source, violation) for violation in _violations_of(design, source, hops, sharing))


def _violations_of(design: Design, pmu: str, hops: _Hops, sharing: Sharing) -> Iterator[str]:
    problem, routes = design.problem, design.routes.get(pmu, ())
    faults, delta, centers = problem.faults_of(pmu), problem.delta_of(pmu), problem.centers_of(pmu)
    name = f"{'Backup center' if pmu == problem.backup_center else 'PMU'} {pmu}"
    if len(routes) != faults + 1:
        yield f"{name} needs {faults + 1} routes, but has {len(routes)}."
    numbers: list[int] = []
    delays = []
    for route in routes:
        if len(route) < 2 or route[0] != pmu or route[-1] not in centers:
            yield f"A route of {name} does not run from it to the control center."
            return
        if len(set(route)) < len(route):
            yield f"A route of {name} passes a site twice."
        elif problem.backup_center is not None and any(center in route[1:-1] for center in problem.centers):
            yield f"A route of {name} passes through a center."
        try:
            used, lags = zip(*map(hops.__getitem__, pairwise(route)), strict=True)
        except KeyError as missing:
            yield f"A route of {name} uses the link {' – '.join(missing.args[0])}, which is not built."
            return
        numbers += used
        delays.append(math.fsum(lags))
    if routes and (missed := set(centers) - {route[-1] for route in routes}):
        yield f"{name} has no route to the center {missed.pop()}."
    qualifier = " that is no spur" if problem.shares_spurs(pmu) else ""
    if not all(sharing.allows_link(pmu, design.links[number]) for number in _repeated(numbers)):
        yield f"The routes of {name} share a link{qualifier}."
    if problem.disjoint == "sites":
        inner = [site for route in routes for site in route[1:-1]]
        if not all(sharing.allows_site(pmu, site) for site in _repeated(inner)):
            yield f"The routes of {name} share a site{qualifier}."
    delay = sum(delays) if problem.bound == "cycle" else max(delays, default=0.0)
    if not delay <= delta * (1 + CHECKING):
        yield f"{name} is late: {delay:.9g} {problem.delay_unit} against a delta of {delta:.9g}."


def _repeated(items: list[Item]) -> list[Item]:
    return [] if len(set(items)) == len(items) else [item for item, count in Counter(items).items() if count > 1]
