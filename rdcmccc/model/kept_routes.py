"""Put the PMUs of an updated design back on the routes that were approved."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from rdcmccc.model import parallel
from rdcmccc.model.courses import courses_of, lay
from rdcmccc.model.design import Design, Route
from rdcmccc.model.verify.routes import sources_at_fault

Steps = Mapping[frozenset[str], Sequence[tuple[str, str]]]


def keep_routes(design: Design, earlier: Design) -> Design:
    """Give each PMU the routes that it had in an earlier design, wherever they still meet its need.

    A solve minds only the links, so it may send a PMU over other ones that are just as good. The PMU would then wait
    for other sections, and its circuits would change. Call this on the design of a problem from `approve`.

    Args:
        design: The new design.
        earlier: The approved one. Its routes are matched by their ground, as its links are.

    Returns:
        The new design with those routes. A link that is neither required nor on a route any more is left out.
    """
    if not design.found or not earlier.found:
        return design
    steps, routes = _steps(design, earlier), dict(design.routes)
    for source in routes.keys() & earlier.routes.keys():
        routes[source] = tuple(_followed(route, steps) for route in earlier.routes[source])
    routes |= {source: design.routes[source] for source in sources_at_fault(replace(design, routes=routes))}
    used = {frozenset(hop) for own in routes.values() for route in own for hop in pairwise(route)}
    required, wholes = set(map(frozenset, design.problem.require)), parallel.wholes(design)
    links = tuple(link for link in design.links if link.ends in used or wholes[link].ends in required)
    ends = {end for link in links for end in link.ends}
    kept = replace(design, routes=routes, links=links, splices=tuple(one for one in design.splices if one.id in ends))
    return replace(kept, lower_bound=kept.lower_bound and min(kept.lower_bound, kept.cost))


def _steps(design: Design, earlier: Design) -> Steps:
    """For each earlier link that the design does not have by the same ends, today's pairs on its ground."""
    built = {link.ends for link in design.links}
    courses = courses_of(earlier, [link for link in earlier.links if link.ends not in built])
    laid = lay(courses.values(), design.problem, required=True).by_course
    return {link.ends: laid.get(course, ()) for link, course in courses.items()}


def _followed(route: Route, steps: Steps) -> Route:
    """The route by today's points. It is empty if its ground is no longer one way from end to end."""
    if steps.keys().isdisjoint(map(frozenset, pairwise(route))):
        return route
    import networkx as nx

    graph = nx.Graph([pair for hop in pairwise(route) for pair in steps.get(frozenset(hop), [hop])])
    try:
        return tuple(nx.shortest_path(graph, route[0], route[-1]))
    except (nx.NetworkXNoPath, nx.NodeNotFound):
        return ()
