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


def route_violations(design: Design) -> Iterator[str]:
    hops: _Hops = {}
    for number, link in enumerate(design.links):
        hops[link.start, link.end] = hops[link.end, link.start] = number, link.delay
    sharing = Sharing(design.problem)
    for pmu in design.problem.pmus:
        yield from _violations_of(design, pmu, hops, sharing)
    yield from (f"Site {site} has routes but is no PMU." for site in sorted(design.routes.keys() - design.problem.pmus))


def _violations_of(design: Design, pmu: str, hops: _Hops, sharing: Sharing) -> Iterator[str]:
    problem, routes = design.problem, design.routes.get(pmu, ())
    if len(routes) != problem.faults + 1:
        yield f"PMU {pmu} needs {problem.faults + 1} routes, but has {len(routes)}."
    numbers: list[int] = []
    delays = []
    for route in routes:
        if len(route) < 2 or route[0] != pmu or route[-1] not in problem.centers:
            yield f"A route of PMU {pmu} does not run from it to the control center."
            return
        if len(set(route)) < len(route):
            yield f"A route of PMU {pmu} passes a site twice."
        elif problem.backup_center is not None and any(center in route[:-1] for center in problem.centers):
            yield f"A route of PMU {pmu} passes through a center."
        try:
            used, lags = zip(*map(hops.__getitem__, pairwise(route)), strict=True)
        except KeyError as missing:
            yield f"A route of PMU {pmu} uses the link {' – '.join(missing.args[0])}, which is not built."
            return
        numbers += used
        delays.append(math.fsum(lags))
    if routes and (missed := set(problem.centers) - {route[-1] for route in routes}):
        yield f"PMU {pmu} has no route to the center {missed.pop()}."
    if not all(sharing.allows_link(pmu, design.links[number]) for number in _repeated(numbers)):
        yield f"The routes of PMU {pmu} share a link{sharing.qualifier}."
    if problem.disjoint == "sites":
        inner = [site for route in routes for site in route[1:-1]]
        if not all(sharing.allows_site(pmu, site) for site in _repeated(inner)):
            yield f"The routes of PMU {pmu} share a site{sharing.qualifier}."
    delay = sum(delays) if problem.bound == "cycle" else max(delays, default=0.0)
    if not delay <= problem.delta * (1 + CHECKING):
        yield f"PMU {pmu} is late: {delay:.9g} {problem.delay_unit} against a delta of {problem.delta:.9g}."


def _repeated(items: list[Item]) -> list[Item]:
    return [] if len(set(items)) == len(items) else [item for item, count in Counter(items).items() if count > 1]
