"""The paper's polynomial variation: each PMU gets its cheapest disjoint routes alone. It ignores sharing and delta."""

from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise

import networkx as nx
import numpy as np

from rdcmccc.solvers.core.instance import CENTER, Instance, Routes
from rdcmccc.solvers.core.run import Run

MOST_PAIRS = 250_000  # where the triangle inequality does not give the answer at once

_Arc = tuple[int, int]


def refusal(instance: Instance) -> str | None:
    if instance.metric or instance.pair_count <= MOST_PAIRS:
        return None
    return (
        f"With these link options the paths method takes at most {MOST_PAIRS:,} candidate links, "
        f"not {instance.pair_count:,}; use search or auto."
    )


def solve(run: Run) -> None:
    run.enter("routing each PMU alone")
    instance = run.instance
    # Under the triangle inequality the cheapest routes are the quickest: the direct link, then one stop each.
    found = run.fallback if instance.metric else routes(instance, lambda: run.over)
    if found is None:
        run.note("Not every PMU was routed in the time there was; allow more time, or use search.")
        return
    run.offer_or_explain(found, "its routes")
    if not instance.whole_costs:
        return
    a, b = np.array([hop for own in found.values() for route in own for hop in pairwise(route)]).T
    per_use = instance.units.cost(float(instance.measure(a, b)[0].sum()))
    run.note(f"With each link paid for once per use, as in the paper, these routes cost {per_use}.")


def routes(instance: Instance, give_up: Callable[[], bool]) -> Routes | None:
    """A least-cost flow of R+1 units from each PMU; None if one has too few routes, or on giving up."""
    graphs: dict[int, nx.DiGraph] = {}
    found = {}
    for pmu in instance.pmus:
        source, count, kind = _way_out(instance, pmu), int(instance.route_counts[pmu]), instance.kinds[pmu]
        if kind not in graphs:
            graphs[kind] = _flow_network(instance, pmu)
        barred = _spare_nodes(instance, ~instance.may_share(pmu))
        flow = None if give_up() else _cheapest_flow(graphs[kind], source, count, set(barred))
        if flow is None:
            return None
        found[pmu] = _split(flow, source, count, instance)
    return found


def _way_out(instance: Instance, site: int) -> int:
    """Where routes must not share a site, it is entered at one node and left from another, with one arc between."""
    return site + instance.site_count if instance.site_disjoint else site


def _spare_nodes(instance: Instance, which: np.ndarray) -> list[int]:
    """A site that routes may share has R more ways from its way in to its way out, each through a node of its own."""
    layers, which = range(2, instance.most_routes + 1), which & (np.less(*instance.sharers.T) | instance.tie_shares)
    return [site + layer * instance.site_count for site in np.flatnonzero(which).tolist() for layer in layers]


def _flow_network(instance: Instance, pmu: int) -> nx.DiGraph:
    """Arcs of capacity 1, each with a reverse, perhaps of no capacity, along which flow can be taken back."""
    links = instance.all_links
    tie_break = 1e-9 * (links.cost.max(initial=0) or 1) / (links.delay.max(initial=0) or 1)  # of equals, the quickest
    arcs = {}
    for (a, b), weight in zip(links.ends.tolist(), (links.cost + tie_break * links.delay).tolist(), strict=True):
        arcs[_way_out(instance, a), b] = arcs[_way_out(instance, b), a] = weight
    for ends in (links.ends, links.ends[:, ::-1]):
        for a, b in ends[instance.closed(ends[:, 0], ends[:, 1], pmu)].tolist():
            del arcs[_way_out(instance, a), b]
    if instance.site_disjoint:
        arcs.update({(site, _way_out(instance, site)): 0.0 for site in range(instance.site_count)})
        for node in _spare_nodes(instance, np.ones(instance.site_count, dtype=bool)):
            site = node % instance.site_count
            arcs[site, node] = arcs[node, _way_out(instance, site)] = 0.0
    graph = nx.DiGraph()
    graph.add_nodes_from(range(_way_out(instance, instance.site_count)))
    graph.add_edges_from(((head, tail) for tail, head in arcs), weight=None)
    graph.add_weighted_edges_from((*arc, weight) for arc, weight in arcs.items())
    return graph


def _cheapest_flow(graph: nx.DiGraph, source: int, units: int, barred: set[int]) -> set[_Arc] | None:
    """Successive shortest paths. For so few units it is far quicker than networkx's general min_cost_flow."""
    flow: set[_Arc] = set()
    potential: dict[int, float] = defaultdict(float)

    def reduced_cost(tail: int, head: int, arc: dict[str, float | None]) -> float | None:
        weight = -graph[head][tail]["weight"] if (head, tail) in flow else arc["weight"]
        if weight is None or (tail, head) in flow or head in barred:
            return None
        return max(0.0, weight + potential[tail] - potential[head])

    for _ in range(units):
        before, distance = nx.dijkstra_predecessor_and_distance(graph, source, weight=reduced_cost)
        if CENTER not in distance:
            return None
        head = CENTER
        while head != source:
            tail = before[head][0]
            flow ^= {(head, tail) if (head, tail) in flow else (tail, head)}
            head = tail
        for node, gained in distance.items():
            potential[node] += gained
    return flow


def _split(flow: set[_Arc], source: int, count: int, instance: Instance) -> list[list[int]]:
    """Take routes out of a flow, the one with the fewest links first; any loop of free links is left behind."""
    left = nx.DiGraph(sorted(flow))
    found = []
    for _ in range(count):
        nodes = nx.shortest_path(left, source, CENTER)
        left.remove_edges_from(pairwise(nodes))
        found.append(list(dict.fromkeys(node % instance.site_count for node in nodes)))
    return found
