"""From a problem to an instance with one center and at most one link between two sites, and back.

docs/reduction.md says why each of the `passes` is exact.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rdcmccc.model import parallel
from rdcmccc.model.candidates import Candidates, Pair
from rdcmccc.model.design import Route
from rdcmccc.model.links import Link
from rdcmccc.model.problem import Problem
from rdcmccc.model.sites import Site
from rdcmccc.solvers.core.link_table import LinkTable
from rdcmccc.solvers.core.passes.cables import Cables, Uses
from rdcmccc.solvers.core.passes.centers import join_centers
from rdcmccc.solvers.core.passes.fixed_costs import FixedCosts
from rdcmccc.solvers.core.passes.layout import Demand, Layout, Routes
from rdcmccc.solvers.core.passes.pruning import Pruning
from rdcmccc.solvers.core.passes.sharing import Sharing


class DesignParts(NamedTuple):
    links: tuple[Link, ...]
    routes: dict[str, tuple[Route, ...]]
    splices: tuple[Site, ...]


class Reduction:
    """Runs the passes in turn. With `prune`, not every PMU need be a site of the instance. `candidates` spares
    working them out again, for a problem that differs from theirs only in a lower R.

    A design costs what its solution does plus `fixed_cost`, or less. No design costs less than a bound on the
    instance plus `fixed_cost`, less the `slack`, which is 0 but for the rare cases of `FixedCosts` and `Sharing`.
    """

    def __init__(self, problem: Problem, *, prune: bool = True, candidates: Candidates | None = None) -> None:
        self.problem, self.candidates = problem, (candidates := candidates or Candidates(problem))
        self.demands = demands = _demands(problem, candidates)
        backup = None if problem.backup_center is None else candidates.numbers[problem.backup_center]
        unused = set()
        if backup is not None and all(demand.route_count == 1 for demand in demands.values()):
            unused, backup = {backup}, None  # easing left no route that may enter it

        self.sharing = sharing = Sharing(problem, candidates, demands, backup)
        self.pruning = pruning = Pruning(demands)
        if prune and candidates.sparse:
            pruning.prune(sharing, candidates.usable_count, problem.bound == "cycle")
        self.fixed_costs = FixedCosts(sharing)
        dropped = (pruning.dropped - {backup}) | unused
        self.sources = [source for source in sharing.in_order() if source not in dropped]
        others = [point for point in range(len(demands) + 1, candidates.usable_count) if point not in dropped]
        self.layout = layout = Layout([0, *self.sources, *([] if backup is None else [0]), *others])
        self.gateways, self.exits = ((), ()) if backup is None else join_centers(layout, demands, backup)
        self.cables = Cables(layout, sharing, demands)
        laid = layout.site_of.keys() - pruning.hanging.keys()
        for pair in sharing.by_pair:
            if laid.issuperset(pair) and (pair != (0, backup) or backup in demands):
                self.cables.lay(pair, self.fixed_costs.costs.get(pair))
        pruning.lay(layout)

        self.table = LinkTable(candidates, np.array(layout.points), np.array(layout.dummy), layout.rows)
        self.fixed_cost = self.fixed_costs.total
        self.slack = self.fixed_costs.slack if sharing.exact else math.inf
        self.pruned = bool(pruning.dropped or pruning.hanging)
        self.points, self.site_of, self.by_pair = layout.points, layout.site_of, sharing.by_pair
        self.pair_of, self.choice_of = self.cables.pair_of, self.cables.choice_of

    @property
    def plain(self) -> bool:
        """Whether the instance is the problem itself, point for point and link for link."""
        in_order = self.points == list(range(len(self.candidates.ids)))
        return in_order and not any(self.layout.dummy) and not self.sharing.forced

    def back(self, solved: Routes) -> DesignParts:
        """The links cost no more than the solution and the fixed cost, and no route is slower than it was."""
        routes = {self.points[site]: list(map(self.layout.back, own)) for site, own in solved.items()}
        uses = {self.points[site]: self.cables.uses(own) for site, own in solved.items()}
        from_root = {source: [route[1:] for route in own] for source, own in routes.items()}
        for pmu, spur, stand_in in self.pruning.back():
            routes[pmu], uses[pmu] = [[*spur, *route] for route in from_root[stand_in]], uses[stand_in]
        hops = {hop for own in routes.values() for route in own for hop in pairwise(route)}
        pairs = self.fixed_costs.back((min(hop), max(hop)) for hop in hops)
        return self._named(pairs, self.cables.back(uses), routes, uses)

    def _named(
        self,
        pairs: list[Pair],
        chosen: dict[Pair, list[Link]],
        routes: dict[int, list[list[int]]],
        uses: dict[int, Uses],
    ) -> DesignParts:
        """Of several links between two points, each but one is cut at a splice, so that a route can name it."""
        problem, ids = self.problem, list(self.candidates.ids)
        links: list[Link] = []
        splices: dict[str, Site] = {}
        stops: dict[Pair, list[int | None]] = {}  # for each link built between a pair, the splice that it runs through
        for pair, cheapest in zip(pairs, self.candidates.links(np.array(pairs, dtype=np.int64)), strict=True):
            built = chosen.get(pair, [cheapest])
            direct = next((at for at, link in enumerate(built) if link.kind == "straight"), 0)
            for at, link in enumerate(built):
                if at == direct:
                    links.append(link)
                else:
                    first, splice, second = parallel.halves(problem, link, {*problem.points.ids, *splices})
                    links += first, second
                    splices[splice.id] = splice
                    ids.append(splice.id)
                if len(built) > 1:
                    stops.setdefault(pair, []).append(None if at == direct else len(ids) - 1)
        for source, own in uses.items():  # a source's quickest use takes the quickest link, and so on
            for pair in own.keys() & stops.keys():
                for (_, number), stop in zip(
                    sorted(own[pair], key=lambda use: use[0].delay), stops[pair], strict=False
                ):
                    if stop is not None:
                        route = routes[source][number]
                        route.insert(max(map(route.index, pair)), stop)
        ends, along = {end for link in links for end in link.ends}, problem.link_options.along
        named = {ids[s]: tuple(tuple(map(ids.__getitem__, route)) for route in routes[s]) for s in sorted(routes)}
        used = [splice for splice in (along.splices if along else ()) if splice.id in ends]
        return DesignParts(tuple(links), named, (*used, *splices.values()))


def _demands(problem: Problem, candidates: Candidates) -> dict[int, Demand]:
    kinds: dict[tuple[int, bool], int] = {}
    demands = {}
    for source in problem.sources:
        count = problem.faults_of(source) + 1
        kind = kinds.setdefault((count, source == problem.backup_center), 1 << len(kinds))
        demands[candidates.numbers[source]] = Demand(count, problem.delta_of(source), kind)
    return demands
