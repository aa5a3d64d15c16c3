"""Seeded designs for every R, made without a solver, so that analyses meet shapes that no method favours."""

import random
from itertools import pairwise

import networkx as nx
import numpy as np

from rdcmccc import Design, verify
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


def _disjoint_routes(problem, graph, pmu):
    left, routes = graph.copy(), []
    for _ in range(problem.faults + 1):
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


def graph_of(design):
    graph = nx.Graph()
    graph.add_weighted_edges_from(((link.start, link.end, link.delay) for link in design.links), weight="delay")
    return graph
