"""Whether two centers are joined by a mere chain, so that one cut parts each from some PMUs."""

from collections.abc import Iterable
from itertools import pairwise

from rdcmccc.model.links import Link
from rdcmccc.model.problem import Problem


def parted_by_one_cut(problem: Problem, links: Iterable[Link]) -> dict[str, tuple[str, ...]]:
    """For each center, the PMUs that the worst cut between the two centers parts from it, if there are any."""
    import networkx as nx  # it loads slowly, and only a backup center needs it

    graph = nx.Graph((link.start, link.end) for link in links)
    if not all(center in graph for center in problem.centers) or not nx.has_path(graph, *problem.centers):
        return {}
    bridges = set(map(frozenset, nx.bridges(graph)))
    chain = [hop for hop in pairwise(nx.shortest_path(graph, *problem.centers)) if frozenset(hop) in bridges]
    parted = {}
    for center, nearest in zip(problem.centers, chain[:1] + chain[-1:], strict=False):
        side = nx.node_connected_component(nx.restricted_view(graph, (), [nearest]), center)
        parted[center] = tuple(pmu for pmu in problem.pmus if pmu not in side and center in problem.centers_of(pmu))
    return {center: pmus for center, pmus in parted.items() if pmus}
