"""Whether a source can have its routes once one link is added, in a millisecond or so and with no solver.

The routes are a flow of least total delay. Each point is two nodes, one to enter and one to leave, and each arc has a
delay for its first, second and third route. A second route on a spur pays a penalty that outweighs all delay, so the
flow shares only what nothing avoids. Routes that are found are valid. Other routes might meet delta where these do
not, so a trial errs only by turning a link down.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from rdcmccc.model.candidates import Candidates, Pair
from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.model.problem import Problem
from rdcmccc.model.tolerances import ON_TIME


class Routed(NamedTuple):
    """How many `routes` a source has, how many spurs they have `shared`, and whether it is `served` by them in time.

    If it has too few, one more link from any of the points `near` to any of those `far` gives it one more.
    """

    routes: int
    shared: int
    served: bool
    near: Ints
    far: Ints


class TrialRoutes:
    """Flows over a problem's listed candidates. Points go by the candidates' numbers."""

    def __init__(self, problem: Problem, candidates: Candidates) -> None:
        self._problem, self._numbers, self._count = problem, candidates.numbers, candidates.usable_count
        most = 1 + max(map(problem.faults_of, problem.sources))
        pairs, delays = [], []
        for pair, own in candidates.by_pair.items():
            if own.links and pair[1] < self._count:
                each = sorted(link.delay for link in own.links)[: own.most] + [math.inf] * most
                pairs.append(pair)
                delays.append([min(link.delay for link in own.in_yards)] * most if own.in_yards else each[:most])
        self._pairs, self._delays = np.array(pairs, dtype=np.int64).reshape(-1, 2), np.array(delays).reshape(-1, most)
        apart = problem.equipped if problem.disjoint == "sites" else frozenset()
        self._passing = np.zeros((self._count, most))
        self._passing[[point in apart for point in candidates.ids[: self._count]], 1:] = math.inf
        self._penalty = 1e3 * (self._delays[:, 0].sum() + max(map(problem.delta_of, problem.sources)))
        self._graphs: dict[tuple[object, ...], _Graph] = {}

    def route(self, source: str, faults: int, added: tuple[Pair, float] | None = None) -> Routed:
        """Give a source `faults` + 1 routes, perhaps with an `added` link of some delay."""
        problem = self._problem
        centers = problem.centers if faults and source != problem.backup_center else problem.centers[:1]
        asked = problem.link_options.along is not None if problem.share_spurs is None else problem.share_spurs
        case = (faults + 1, centers, asked and faults == 1, added)
        if case not in self._graphs:
            self._graphs = {key: graph for key, graph in self._graphs.items() if key[-1] in (None, added)}
            self._graphs[case] = self._graph(*case)
        graph, start = self._graphs[case], self._count + self._numbers[source]
        routes, flow = graph.flow(start)
        if routes <= faults:
            near, far = graph.sides(start, flow)
            return Routed(routes, 0, False, np.flatnonzero(near[self._count : -1]), np.flatnonzero(far[: self._count]))
        delays = graph.route_delays(start, flow, self._penalty)
        timely = (sum if problem.bound == "cycle" else max)(delays) <= problem.delta_of(source) * (1 + ON_TIME)
        shared = int(np.count_nonzero((flow > 1) & (graph.delays[:, 1] >= self._penalty)))
        return Routed(routes, shared, timely, np.array([self._numbers[source]]), np.empty(0, dtype=np.int64))

    def delays_home(self) -> Floats:
        """Each point's least delay to a center."""
        graph = csr_array((self._delays[:, 0], tuple(self._pairs.T)), shape=(self._count,) * 2)
        centers = [self._numbers[center] for center in self._problem.centers]
        return np.asarray(dijkstra(graph, directed=False, indices=centers, min_only=True))

    def _graph(self, routes: int, centers: tuple[str, ...], spurs: bool, added: tuple[Pair, float] | None) -> "_Graph":
        count, pairs, delays = self._count, self._pairs, self._delays[:, :routes]
        if added is not None:
            pairs, delays = np.vstack([pairs, added[0]]), np.vstack([delays, [added[1], *[math.inf] * (routes - 1)]])
        passing = self._passing[:, :routes].copy()
        passing[[self._numbers[center] for center in self._problem.centers]] = math.inf
        delays = np.vstack([delays, delays, passing])
        if spurs:
            delays[:, 1] = np.minimum(delays[:, 1], delays[:, 0] + self._penalty)
        arriving = np.zeros((len(centers), routes))
        arriving[:, routes + 1 - len(centers) :] = math.inf  # so that a route is left for the other center
        points, (a, b) = np.arange(count), pairs.T
        tails = np.r_[count + a, count + b, points, [self._numbers[center] for center in centers]]
        heads = np.r_[b, a, count + points, [2 * count] * len(centers)]
        return _Graph(tails, heads, np.vstack([delays, arriving]))


class _Graph:
    """Arcs, each with a delay for each further route. The last node is the sink."""

    def __init__(self, tails: Ints, heads: Ints, delays: Floats) -> None:
        self._tails, self._heads, self._size = tails, heads, int(heads.max()) + 1
        self.delays = np.column_stack([delays, np.full(len(delays), math.inf)])
        self._order = np.lexsort((np.r_[heads, tails], np.r_[tails, heads]))  # forward and backward steps, by node
        self._from, self._to = np.r_[tails, heads][self._order], np.r_[heads, tails][self._order]
        self._starts = np.searchsorted(self._from, np.arange(self._size + 1)).astype(np.int32)
        self._columns, self._keys = self._to.astype(np.int32), self._from * self._size + self._to

    def _steps(self, flow: Ints, potential: Floats) -> csr_array:
        arcs = np.arange(len(flow))
        backward = np.where(flow > 0, -self.delays[arcs, flow - 1], math.inf)
        delays = np.r_[self.delays[arcs, flow], backward][self._order] + potential[self._from] - potential[self._to]
        return csr_array((delays.clip(0), self._columns, self._starts), shape=(self._size,) * 2)

    def flow(self, start: int) -> tuple[int, Ints]:
        """As many routes as there are, up to one for each delay, and how many of them take each arc."""
        arcs, flow, potential = len(self.delays), np.zeros(len(self.delays), dtype=np.int64), np.zeros(self._size)
        for routes in range(self.delays.shape[1] - 1):
            reach, before = dijkstra(self._steps(flow, potential), indices=start, return_predecessors=True)
            if math.isinf(reach[-1]):
                return routes, flow
            potential += np.minimum(reach, reach[-1])
            way = [self._size - 1]
            while way[-1] != start:
                way.append(before.item(way[-1]))
            steps = self._order[np.searchsorted(self._keys, np.array(way[1:]) * self._size + way[:-1])]
            flow[steps % arcs] += np.where(steps < arcs, 1, -1)
        return routes + 1, flow

    def sides(self, start: int, flow: Ints) -> tuple[Floats, Floats]:
        """For each node, whether one more route could get there from the start, and from there to the sink."""
        steps = self._steps(flow, np.zeros(self._size))
        return np.isfinite(dijkstra(steps, indices=start)), np.isfinite(dijkstra(steps.T, indices=self._size - 1))

    def route_delays(self, start: int, flow: Ints, penalty: float) -> list[float]:
        """Split a flow into routes. Wherever they meet, the slowest so far takes the quickest way on."""
        onward: dict[int, list[tuple[int, float]]] = defaultdict(list)
        expected: dict[int, int] = defaultdict(int)
        for arc in np.flatnonzero(flow).tolist():
            for delay in self.delays[arc, : flow[arc]].tolist():
                onward[self._tails.item(arc)].append((self._heads.item(arc), delay % penalty))
                expected[self._heads.item(arc)] += 1

        def to_meeting(node: int, delay: float) -> tuple[float, int]:
            while len(onward[node]) == 1:
                node, more = onward[node][0]
                delay += more
            return delay, node

        arrived, ready = defaultdict(list, {start: [0.0] * len(onward[start])}), [start]
        while ready:
            node = ready.pop()
            ways = sorted(to_meeting(*step) for step in onward[node])
            for so_far, (delay, end) in zip(sorted(arrived[node], reverse=True), ways, strict=False):
                arrived[end].append(so_far + delay)
                ready += [end] * (len(arrived[end]) == expected[end])
        done = arrived[self._size - 1]
        return done if len(done) == expected[self._size - 1] else [math.inf]  # links of no delay can form a loop
