"""The flow formulation. It shares no code with branch and cut, so each can check the other.

    minimise  Σ cost[e] · built[e]
    such that for each PMU:  each of its R + 1 flows carries one unit from it to the center,
                             Σ delay[e] · flow[e] ≤ δ                 for each flow,
                             its flows on e, both ways, ≤ built[e]    for each link e,
                             its flows into v ≤ 1                     for each site v, if routes share no site.

Under the cycle bound a PMU has one flow of two units. The links of a bundle are built together.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import highspy
import networkx as nx
import numpy as np
import pulp

from rdcmccc.errors import SolverError
from rdcmccc.model.tolerances import OPTIMALITY_GAP
from rdcmccc.solvers.core.instance import CENTER, Instance, Links, Routes, Solution
from rdcmccc.solvers.core.run import RunHandle

Arc = tuple[int, int]
Flow = dict[Arc, pulp.LpVariable]

_START_COST = 1e5  # costs are scaled to this, since HiGHS's tolerances are absolute
_LEEWAY = 1e-7  # on delta, so that rounding in the solver never rules out a route that is just on time


class FlowModel:
    """The program over these links, which hold the start's. No design with any other link costs under `ceiling`."""

    def __init__(self, instance: Instance, links: Links, start: Solution, ceiling: float) -> None:
        self._instance, self._links, self._start, self._ceiling = instance, links, start, ceiling
        self._scale = _START_COST / (start.cost or 1.0)
        self._graph = nx.Graph()
        for (a, b), cost, delay in zip(*(part.tolist() for part in links.keep(links.cost <= start.cost)), strict=True):
            self._graph.add_edge(a, b, cost=cost, delay=delay)
        self._home = nx.single_source_dijkstra_path_length(self._graph, CENTER, weight="delay")
        self._program = pulp.LpProblem("rdcmccc", pulp.LpMinimize)
        self._built: dict[Arc, pulp.LpVariable] = {}
        self._flows = {pmu: self._add_pmu(pmu) for pmu in instance.pmus}
        for bundle in instance.bundles:
            self._tie([(a, b) for a, b in bundle.tolist() if self._graph.has_edge(a, b)])
        self._program += pulp.LpAffineExpression(
            (built, self._scale * self._graph.edges[arc]["cost"]) for arc, built in self._built.items()
        )

    def _tie(self, links: list[Arc]) -> None:
        for one, other in pairwise(map(self._built_variable, links)):
            self._program += one == other

    def _built_variable(self, link: Arc) -> pulp.LpVariable:
        if link not in self._built:
            self._built[link] = self._binary("built", *link)
        return self._built[link]

    def _add_pmu(self, pmu: int) -> list[Flow]:
        instance, arcs = self._instance, list(self._usable_arcs(pmu))
        count = 1 if instance.cycle else instance.route_counts[pmu]
        flows = [self._add_flow(pmu, route, arcs) for route in range(count)]
        on_link, into_site = defaultdict(list), defaultdict(list)
        for flow in flows:
            for (a, b), variable in flow.items():
                on_link[self._link(a, b)].append(variable)
                into_site[b].append(variable)
        for link, variables in on_link.items():
            self._program += pulp.lpSum(variables) <= self._built_variable(link)
        if instance.site_disjoint:
            for site in into_site.keys() - {CENTER, *np.flatnonzero(instance.may_share(pmu)).tolist()}:
                self._program += pulp.lpSum(into_site[site]) <= 1
        for flow, later in pairwise(flows):  # routes are interchangeable, so order them by their first stop
            stops = sorted(b for a, b in arcs if a == pmu)
            for at, stop in enumerate(stops):
                self._program += later[pmu, stop] <= pulp.lpSum(flow[pmu, earlier] for earlier in stops[:at])
        return flows

    def _link(self, a: int, b: int) -> Arc:
        """With R = 0 the best design is a tree, in which a link is used one way; saying so tightens the bound."""
        return (a, b) if a < b or self._instance.most_routes == 1 else (b, a)

    def _usable_arcs(self, pmu: int) -> Iterator[Arc]:
        out = nx.single_source_dijkstra_path_length(self._graph, pmu, weight="delay")
        reach = self._instance.limits[pmu] * (1 + 1e-12) - (self._home[pmu] if self._instance.cycle else 0)
        arcs = np.array([(a, b) for a in out.keys() - {CENTER} for b in self._graph[a] if b != pmu])
        for a, b in arcs[~self._instance.closed(arcs[:, 0], arcs[:, 1], pmu)].tolist():
            if out[a] + self._graph[a][b]["delay"] + self._home[b] <= reach:
                yield a, b

    def _add_flow(self, pmu: int, route: int, arcs: list[Arc]) -> Flow:
        flow = {arc: self._binary("flow", pmu, route, *arc) for arc in arcs}
        outflow = defaultdict(list)
        for (a, b), variable in flow.items():
            outflow[a].append((variable, 1))
            outflow[b].append((variable, -1))
        units = 2 if self._instance.cycle else 1
        for site in outflow.keys() - {CENTER}:
            self._program += pulp.LpAffineExpression(outflow[site]) == (units if site == pmu else 0)
        shares = ((flow[arc], self._graph.edges[arc]["delay"] / self._instance.limits[pmu]) for arc in arcs)
        self._program += pulp.LpAffineExpression(shares) <= 1 + _LEEWAY
        return flow

    def _binary(self, name: str, *indices: int) -> pulp.LpVariable:
        return self._program.add_variable("_".join([name, *map(str, indices)]), cat=pulp.LpBinary)

    def solve(self, handle: RunHandle, seed: int, to_the_end: bool) -> Solution:
        """Tell the handle of each better design and bound, and return the best. PuLP's own status is too hopeful.

        Unless it is to go on `to_the_end`, it stops once its bound has reached the ceiling.
        """
        highs = self._hand_over(seed)
        highs.cbMipImprovingSolution += lambda event: handle.offer(self._routes(event.data_out.mip_solution))
        highs.cbMipInterrupt += lambda event: self._report(handle, event.data_out.mip_dual_bound)
        if not to_the_end:
            highs.setOptionValue("mip_abs_gap", self._scale * max(0.0, self._start.cost - self._ceiling))
        while True:
            highs.setSolution(self._start_values(highs.getNumCol()))
            highs.run()
            status = highs.getModelStatus()
            if status != highspy.HighsModelStatus.kOptimal:
                raise SolverError(f"HiGHS ended with the status {highs.modelStatusToString(status)!r}.")
            values = highs.getSolution().col_value
            found = self._instance.solution(self._routes(values))
            handle.offer(found.routes)
            if found.on_time and 0 < found.cost < self._start.cost * 1e-3:
                return FlowModel(self._instance, self._links, found, self._ceiling).solve(handle, seed, to_the_end)
            self._report(handle, highs.getInfo().mip_dual_bound)
            if not self._bar_late_routes(highs, values):
                return found

    def _hand_over(self, seed: int) -> Any:
        # Strong branching and restarts cost more than they save on LPs this large.
        options = {"random_seed": seed % 2**31, "mip_pscost_minreliable": 0, "mip_allow_restart": False}
        solver = pulp.HiGHS(msg=False, gapRel=OPTIMALITY_GAP / 4, gapAbs=0, threads=1, **options)
        solver.createAndConfigureSolver(self._program)
        solver.buildSolverModel(self._program)
        return self._program.solverModel

    def _report(self, handle: RunHandle, bound: float) -> None:
        """A bound far below the scale of the costs is lost in the tolerances, and is not passed on."""
        if math.isfinite(bound):
            handle.raise_bound(min(bound / self._scale, self._ceiling) if bound >= _START_COST * 1e-4 else 0.0)

    def _start_values(self, count: int) -> highspy.HighsSolution:
        values = np.zeros(count)
        for pmu, flows in self._flows.items():
            for number, route in enumerate(sorted(self._start.routes[pmu], key=lambda route: route[1])):
                for arc in pairwise(route):
                    values[flows[number % len(flows)][arc].index] = values[self._built[self._link(*arc)].index] = 1
        for a, b in self._start.ends.tolist() if self._instance.bundles else ():
            values[self._built[a, b].index] = 1
        solution = highspy.HighsSolution()
        solution.col_value = values.tolist()
        return solution

    def _routes(self, values: Sequence[float]) -> Routes:
        routes = defaultdict(list)
        for pmu, flows in self._flows.items():
            for flow in flows:
                used = nx.DiGraph(arc for arc, variable in flow.items() if values[variable.index] > 0.5)
                for _ in range(self._instance.route_counts[pmu] // len(flows)):
                    routes[pmu].append(nx.shortest_path(used, pmu, CENTER))
                    used.remove_edges_from(pairwise(routes[pmu][-1]))
        return dict(routes)

    def _bar_late_routes(self, highs: Any, values: Sequence[float]) -> bool:
        """Rule out each flow that is late by less than the solver's tolerance, and say whether there was one."""
        barred = False
        for pmu, flow in ((pmu, flow) for pmu, flows in self._flows.items() for flow in flows):
            arcs = [arc for arc, variable in flow.items() if values[variable.index] > 0.5]
            if sum(self._graph.edges[arc]["delay"] for arc in arcs) > self._instance.limits[pmu] * (1 + 1e-12):
                highs.addRow(0, len(arcs) - 1, len(arcs), [flow[arc].index for arc in arcs], [1.0] * len(arcs))
                barred = True
        return barred
