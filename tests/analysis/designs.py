"""Seeded designs for every R, made without a solver, so that analyses meet shapes that no method favours."""

import math
import random
from dataclasses import replace
from itertools import combinations, pairwise

import networkx as nx
import numpy as np

from rdcmccc import Corridor, Design, Link, LinkOptions, Need, Problem, RightsOfWay, Site, Sites, verify
from rdcmccc.model.candidates import Candidates
from tests.solvers.problems import KINDS, candidate_graph, loose_problem, with_delta


def seeded_design(seed, *, sites=None, kind=None, **rules):
    """A valid design on randomly chosen routes, with a delta that is often tight."""
    rng = random.Random(seed)
    while True:
        problem = loose_problem(rng, sites or rng.randint(5, 14), kind or KINDS[seed % len(KINDS)], **rules)
        graph = candidate_graph(problem)
        for *_, data in graph.edges(data=True):
            data["weight"] = rng.randrange(1, 10) ** 3
        try:
            routes = {pmu: _disjoint_routes(problem, graph, pmu) for pmu in problem.pmus}
        except nx.NetworkXNoPath:
            continue
        together = sum if problem.bound == "cycle" else max
        worst = max(together(nx.path_weight(graph, route, "delay") for route in own) for own in routes.values())
        problem = with_delta(problem, max(worst, 1e-3) * rng.choice([1, 1, 1.1, 2]))
        design = design_of(problem, routes)
        assert not verify(design)
        return design


def mixed_design(seed):
    """A valid design whose PMUs each have an R of 0, 1 or 2, and a delta of their own that is often tight."""
    rng = random.Random(seed)
    design = seeded_design(seed, sites=rng.randint(5, 9), kind="straight", faults=2, bound="path")
    problem, needs = design.problem, {}
    routes = {pmu: own[: rng.randint(1, 3)] for pmu, own in design.routes.items()}
    for pmu, own in routes.items():
        delay = max(sum(link.delay for link in design.links_on(route)) for route in own) * rng.choice([1, 1.2])
        needs[pmu] = Need(len(own) - 1, **{f"delta_{problem.delay_unit}": max(delay, 1e-3)})
    design = design_of(replace(problem, needs=needs), routes)
    assert not verify(design)
    return design


def _disjoint_routes(problem, graph, pmu):
    left, routes = graph.copy(), []
    for _ in range(problem.faults_of(pmu) + 1):
        routes.append(nx.shortest_path(left, pmu, problem.control_center, "weight"))
        left.remove_edges_from(pairwise(routes[-1]))
        if problem.disjoint == "sites":
            left.remove_nodes_from(routes[-1][1:-1])
    return routes


def _links(problem, routes):
    candidates = Candidates(problem)
    hops = {hop for own in routes.values() for route in own for hop in pairwise(route)}
    return candidates.links(np.array(sorted({tuple(sorted(candidates.numbers[end] for end in hop)) for hop in hops})))


def design_of(problem, routes):
    """The design that these routes make."""
    return Design(problem, "feasible", "search", links=_links(problem, routes), routes=routes)


def towers_design(seed):
    """A design on drawn corridors, many of which pass along one or both of two rows of towers."""
    design, rng = seeded_design(seed, sites=7, kind="straight", faults=1), random.Random(seed)
    sites, rows = design.problem.sites, [[(200, 0), (210, 0)], [(-100, 0), (-100, 10)]]
    links = []
    for link in design.links:
        start, end = ((sites[end].lon, sites[end].lat) for end in (link.start, link.end))
        towers = [tower for row in rows if rng.random() < 0.4 for tower in (*row, (rng.uniform(-99, 199), 300))]
        links.append(replace(link, kind="corridor", path=(start, *towers, end)))
    corridors = [Corridor(link.start, link.end, link.length_km, path=link.path) for link in links]
    return replace(design, problem=replace(design.problem, link_options=LinkOptions(corridors=corridors)), links=links)


def double_circuit():
    """A ring 0-1-2 on drawn corridors, whose two links at the center stay on the same towers for their first 6 km."""
    paths = {"01": [(0, 0), (20, 0)], "02": [(0, 0), (0, 0.02), (6, 0.02), (6, 10)], "12": [(20, 0), (6, 10)]}
    options = LinkOptions(corridors=[Corridor(*ends, path=path) for ends, path in paths.items()])
    problem = Problem(Sites.from_xy([(0, 0), (20, 0), (6, 10)]), "0", ["1", "2"], delta_km=50, link_options=options)
    return design_of(problem, {"1": ["10", "120"], "2": ["20", "210"]})


def along_design(seed, *, points=None, backup=None):
    """A design along drawn lines, with splices and shared spurs, and perhaps a backup center and idle links."""
    rng = random.Random(seed)
    while True:
        count = points or rng.randint(7, 13)
        places = [Site(f"t{i}" if i % 3 == 2 else str(i), rng.uniform(0, 60), rng.uniform(0, 60)) for i in range(count)]
        xy = {place.id: (place.lon, place.lat) for place in places}
        lines = nx.Graph()
        lines.add_weighted_edges_from((a, b, math.dist(xy[a], xy[b])) for a, b in combinations(xy, 2))
        extra = rng.sample(sorted(lines.edges, key=lambda ends: lines.edges[ends]["weight"])[: 3 * count], count // 2)
        lines = lines.edge_subgraph([*nx.minimum_spanning_edges(lines, data=False), *extra])
        centers = ["0", "1"] if (seed % 2 if backup is None else backup) else ["0"]
        sites = [place for place in places if place.id.isdigit()]
        pmus = rng.sample([site.id for site in sites[len(centers) :]], rng.randint(2, len(sites) - len(centers)))
        try:
            routes = {pmu: _routes_sharing_spurs(lines, pmu, centers) for pmu in pmus}
        except nx.NetworkXUnfeasible:
            continue
        break
    used = {frozenset(hop) for own in routes.values() for route in own for hop in pairwise(route)}
    required = [ends for ends in lines.edges if frozenset(ends) not in used and seed % 3 == 0 and rng.random() < 0.6]
    stretches = [Corridor(a, b, path=(xy[a], xy[b])) for a, b in lines.edges]
    along = RightsOfWay(stretches, splices=[place for place in places if place not in sites])
    worst = max(nx.path_weight(lines, route, "weight") for own in routes.values() for route in own)
    problem = Problem(
        Sites(sites, planar=True),
        "0",
        pmus,
        delta_km=worst * rng.choice([1, 1.1, 2]),
        relays=rng.choice(["all", "none"]),
        link_options=LinkOptions(along=along),
        backup_center=centers[1] if centers[1:] else None,
        require=required,
    )
    built = [way for way in stretches if {way.start, way.end} in used or (way.start, way.end) in required]
    links = [Link(way.start, way.end, *[math.dist(*way.path)] * 3, "corridor", way.path) for way in built]
    splices = [splice for splice in along.splices if any(splice.id in link.ends for link in links)]
    return Design(problem, "feasible", "search", links=links, routes=routes, splices=splices)


def _routes_sharing_spurs(lines, pmu, centers):
    """Two routes as a flow, in which a link carries both only if its removal parts the PMU from every center."""
    flows = nx.DiGraph()
    for a, b, length in lines.edges(data="weight"):
        parts = nx.node_connected_component(nx.restricted_view(lines, [], [(a, b)]), pmu).isdisjoint(centers)
        for start, end in ((a, b), (b, a)):
            if start not in centers:
                flows.add_edge(start, end, capacity=1 + parts, weight=1 + int(100 * length))
    flows.add_nodes_from(centers, demand=2 // len(centers))
    flows.add_node(pmu, demand=-2)
    flow, routes = nx.min_cost_flow(flows), [[pmu], [pmu]]
    for route in routes:
        while route[-1] not in centers:
            route.append(next(end for end, amount in flow[route[-1]].items() if amount))
            flow[route[-2]][route[-1]] -= 1
    return routes


def graph_of(design):
    graph = nx.Graph()
    graph.add_weighted_edges_from(((link.start, link.end, link.delay) for link in design.links), weight="delay")
    return graph
