"""The independent check of a design. It works every figure out again, and shares no code with any solver."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from rdcmccc.model import geometry
from rdcmccc.model.design import Design, Route
from rdcmccc.model.links import Corridor, Link
from rdcmccc.model.problem import Problem
from rdcmccc.model.tolerances import OPTIMALITY_GAP

_ROUNDING = 1e-8  # relative; all that summing in another order can explain

_Hops = dict[tuple[str, str], tuple[int, float]]  # a link's number and delay, under both orders of its ends


def verify(design: Design) -> list[str]:
    """Return one sentence for each way in which the design breaks its problem's rules; none if it is valid.

    It checks each link against the link options, each PMU's routes against the rules, and the status against the
    stated lower bound. It does not repeat the proof of that bound.
    """
    if not design.found:
        return [f"There is no design to check: its status is {design.status}."]
    problem = design.problem
    violations = list(_link_violations(problem, design.links))
    hops: _Hops = {}
    for number, link in enumerate(design.links):
        if (link.start, link.end) in hops:
            violations.append(f"The link {link.start} – {link.end} is built twice.")
        hops[link.start, link.end] = hops[link.end, link.start] = number, link.delay
    for pmu in problem.pmus:
        violations += _route_violations(problem, pmu, design.routes.get(pmu, ()), hops)
    violations += [f"Site {site} has routes but is no PMU." for site in sorted(design.routes.keys() - problem.pmus)]
    return [*violations, *_status_violations(design)]


def _link_violations(problem: Problem, links: Sequence[Link]) -> Iterator[str]:
    options = problem.link_options
    listed = defaultdict(list)
    for kind, corridors in (("corridor", options.corridors or ()), ("existing", options.existing)):
        for corridor in corridors:
            listed[kind, frozenset((corridor.start, corridor.end))].append(corridor)
    usable = {problem.control_center, *problem.pmus} if problem.relays == "none" else set(problem.sites.ids)
    rows = {site: row for row, site in enumerate(problem.sites.ids)}
    straight = []
    for link in links:
        name = f"The link {link.start} – {link.end}"
        if len(link.ends) < 2 or not link.ends <= rows.keys():
            yield f"{name} does not join two of the sites."
            continue
        if not link.ends <= usable:
            yield f"{name} ends at a relay, but relays are not allowed."
        if link.kind != "straight":
            courses = [c for c in listed[link.kind, link.ends] if link.path in (c.path, c.path[::-1])]
            offers = [_figures(problem, link, corridor) for corridor in courses]
        elif link.path:
            offers = []
        elif options.matrices is not None:
            a, b = rows[link.start], rows[link.end]
            cost, delay = options.matrices.cost[a][b], options.matrices.delay[a][b]
            offers = [(link.length_km, cost, delay)] if math.isfinite(cost + delay) else []
        else:
            offers = [_figures(problem, link, Corridor(link.start, link.end))] if options.straight else []
            straight.append(link)
        stated = (link.length_km, link.cost, link.delay)
        if not offers:
            yield f"{name} is not among the {link.kind} links that may be used, or strays from its course."
        elif not any(all(map(_close, offer, stated)) for offer in offers):
            yield f"{name} states {_figures_text(stated)}, but has {_figures_text(offers[0])}."
        if link.kind != "existing" and link.length_km > (options.max_span_km or math.inf) * (1 + _ROUNDING):
            yield f"{name} is longer than the longest span, {options.max_span_km:g} km."
    yield from _no_go_violations(problem, straight)


def _figures(problem: Problem, link: Link, course: Corridor) -> tuple[float, float, float]:
    """The length, cost and delay that the link has if it follows this course."""
    options, sites = problem.link_options, problem.sites
    if course.length_km is not None:
        length_km = course.length_km
    elif course.path:
        length_km = geometry.path_km(course.path, sites.planar)
    else:
        line = [(sites[end].lon, sites[end].lat) for end in (link.start, link.end)]
        length_km = options.detour * geometry.path_km(line, sites.planar)
    price = options.straight_price_per_km if link.kind == "straight" else options.price_per_km
    cost = options.price_per_link + (price * length_km if course.cost is None else course.cost)
    delay = length_km if problem.delay_unit == "km" else options.delay_ms(length_km)
    return length_km, 0.0 if link.kind == "existing" else cost, delay


def _close(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=_ROUNDING, abs_tol=1e-9)


def _figures_text(figures: tuple[float, float, float]) -> str:
    return "length {:.9g} km, cost {:.9g} and delay {:.9g}".format(*figures)


def _no_go_violations(problem: Problem, links: Sequence[Link]) -> Iterator[str]:
    if not problem.link_options.no_go or not links:
        return
    from rdcmccc.model.no_go import NoGo  # shapely loads only where it is needed

    sites, plane = problem.sites, problem.plane
    xy = plane.project([(sites[end].lon, sites[end].lat) for link in links for end in (link.start, link.end)])
    for link, barred in zip(links, NoGo(problem.link_options.no_go, plane).bars(xy[::2], xy[1::2]), strict=True):
        if barred:
            yield f"The link {link.start} – {link.end} crosses a no-go area."


def _route_violations(problem: Problem, pmu: str, routes: Sequence[Route], hops: _Hops) -> Iterator[str]:
    if len(routes) != problem.faults + 1:
        yield f"PMU {pmu} needs {problem.faults + 1} routes, but has {len(routes)}."
    numbers: list[int] = []
    delays = []
    for route in routes:
        if len(route) < 2 or route[0] != pmu or route[-1] != problem.control_center:
            yield f"A route of PMU {pmu} does not run from it to the control center."
            return
        if len(set(route)) < len(route):
            yield f"A route of PMU {pmu} passes a site twice."
        try:
            used, lags = zip(*map(hops.__getitem__, pairwise(route)), strict=True)
        except KeyError as missing:
            yield f"A route of PMU {pmu} uses the link {' – '.join(missing.args[0])}, which is not built."
            return
        numbers += used
        delays.append(math.fsum(lags))
    if len(set(numbers)) < len(numbers):
        yield f"The routes of PMU {pmu} share a link."
    if problem.disjoint == "sites":
        inner = [site for route in routes for site in route[1:-1]]
        if len(set(inner)) < len(inner):
            yield f"The routes of PMU {pmu} share a site."
    delay = sum(delays) if problem.bound == "cycle" else max(delays, default=0.0)
    if not delay <= problem.delta * (1 + _ROUNDING):
        yield f"PMU {pmu} is late: {delay:.9g} {problem.delay_unit} against a delta of {problem.delta:.9g}."


def _status_violations(design: Design) -> Iterator[str]:
    bound = design.lower_bound
    if bound is not None and not bound <= design.cost * (1 + OPTIMALITY_GAP):
        yield f"The lower bound {bound:.9g} is above the design's own cost, {design.cost:.9g}."
    if design.status == "optimal" and (bound is None or bound < design.cost * (1 - OPTIMALITY_GAP - _ROUNDING)):
        yield "The design is called optimal, but its lower bound does not meet its cost."
