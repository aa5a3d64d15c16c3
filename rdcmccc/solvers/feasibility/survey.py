"""PMUs' quickest routes over any set of candidate links."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.runtime import compiled
from rdcmccc.solvers.core.instance import CENTER, Links
from rdcmccc.solvers.core.run import Run
from rdcmccc.solvers.feasibility.router import Router, warm_up
from rdcmccc.solvers.feasibility.routing import Routing

MOST_PAIRS = 100_000  # beyond this, straight links are looked at only where a PMU needs them
NEIGHBOURS = 10
_BLOCK_PAIRS = 50_000
_WORK_PER_LINK = 1e-6  # of building a router


def survey_of(run: Run) -> Survey:
    instance = run.instance
    whole = instance.sparse or not instance.geometric or instance.pair_count <= MOST_PAIRS
    return Survey(run) if whole else ThinSurvey(run)


class Survey:
    """Routes over all the candidate links."""

    _router: Router

    def __init__(self, run: Run) -> None:
        self._run, self._instance = run, run.instance

    def first_look(self, pmus: Sequence[int]) -> dict[int, Routing] | None:
        """Good routes for each PMU, or the cut that it hangs on; None if the run ended first."""
        if not compiled.ready(self._run, warm_up):
            return None
        self._run.enter("checking that every PMU can be served")
        self._start()
        routings = {}
        for pmu in pmus:
            routing = self._first_try(pmu)
            if routing is None or self._run.over:
                return None
            routings[pmu] = routing
        return routings

    def improve(self, pmu: int, routing: Routing, give_up: Callable[[], bool], limit: float | None = None) -> Routing:
        """See `Router.improve`."""
        return self._router.improve(pmu, routing, give_up, limit)

    def _start(self) -> None:
        self._router = self._router_over(self._instance.all_links)

    def _router_over(self, links: Links) -> Router:
        self._run.spend(_WORK_PER_LINK * len(links.ends))
        return Router(self._instance, links, spend=self._run.spend)

    def _first_try(self, pmu: int) -> Routing | None:
        return self._router.first_try(pmu)


class ThinSurvey(Survey):
    """Routes over links between near sites. What those fail to give proves nothing, so more are then brought in."""

    def _start(self) -> None:
        self._home: Floats | None = None
        self._true_sides: set[bytes] = set()
        self._use(self._instance.near_links(NEIGHBOURS, NEIGHBOURS))

    def _use(self, links: Links) -> None:
        self._links, self._router = links, self._router_over(links)

    def _add(self, pairs: Ints) -> None:
        self._use(self._instance.links(np.concatenate([self._links.ends, pairs])))

    def _first_try(self, pmu: int) -> Routing | None:
        while (routing := self._router.first_try(pmu)).side is not None:
            key = np.r_[routing.side, -1, routing.cut_sites, self._instance.kinds[pmu]].tobytes()
            if key in self._true_sides:
                return routing
            bridges = self._bridges(pmu, routing.side, routing.cut_sites)
            if self._run.over:
                return None
            if len(bridges):
                self._add(bridges)
            else:
                self._true_sides.add(key)
        return routing._replace(least=0.0)

    def _bridges(self, pmu: int, side: Ints, cut_sites: tuple[int, ...]) -> Ints:
        """Some of the quickest links out of this side that are not yet in use; none only if there are none."""
        count = self._instance.site_count
        beyond = np.setdiff1d(np.arange(count), np.r_[side, cut_sites])
        side = np.setdiff1d(side, list({*self._instance.gateways} - {pmu}))  # no route goes on from those
        known = self._links.ends @ [count, 1]
        found = np.empty((0, 2), dtype=np.int64)
        for block in np.array_split(side, 1 + len(side) * len(beyond) // _BLOCK_PAIRS):
            if len(found) or self._run.over:
                break
            pairs = np.column_stack([np.repeat(block, len(beyond)), np.tile(beyond, len(block))])
            links = self._instance.links(pairs[np.isfinite(self._instance.floor(*pairs.T)[1])])
            links = links.keep(~np.isin(links.ends @ [count, 1], known))
            found = links.ends[np.argsort(links.delay)[: 2 * NEIGHBOURS]]
        return found

    def improve(self, pmu: int, routing: Routing, give_up: Callable[[], bool], limit: float | None = None) -> Routing:
        """Route over every link that can lie on a route as quick as is asked for."""
        home = self._delays_home()
        if home is None:
            return routing
        least = max(routing.least, home[pmu] * (2 if self._instance.cycle else 1) * (1 - 1e-13))
        routing = _quicker(routing, self._router.first_try(pmu))._replace(least=least)
        if routing.exact or (limit is not None and routing.decides(limit)):
            return routing
        sought = routing.delay if limit is None else limit
        reach = (sought - home[pmu] if self._instance.cycle else sought) * (1 + 1e-12)
        links = self._links_within(pmu, home, reach, give_up)
        if links is None:
            return routing
        router = self._router_over(links)
        found = router.improve(pmu, router.first_try(pmu), give_up, limit)
        least = min(found.least, math.nextafter(sought, math.inf))  # slower routes may use links that were left out
        return _quicker(routing, found)._replace(least=max(routing.least, least))

    def _delays_home(self) -> Floats | None:
        """Each site's least delay to the center. It serves all PMUs, so only the end of the run cuts it short."""
        if self._home is None:
            count = self._instance.site_count
            tree = self._quickest_tree(CENTER, np.zeros(count), math.inf, lambda: self._run.over)
            if tree is not None:
                self._home, before = tree
                self._add(np.column_stack([np.arange(count), before]))
        return self._home

    def _quickest_tree(
        self, source: int, guide: Floats, reach: float, give_up: Callable[[], bool]
    ) -> tuple[Floats, Ints] | None:
        """Dijkstra's search over all pairs, as far as delay plus guide is within reach. It measures few of them."""
        instance = self._instance
        delay, before = np.full(instance.site_count, np.inf), np.arange(instance.site_count)
        delay[source] = 0.0
        waiting = np.flatnonzero(guide <= reach)
        while len(waiting) and math.isfinite(delay[site := waiting[delay[waiting].argmin()]]):
            if give_up():
                return None
            self._run.spend(1e-4 + 5e-8 * len(waiting))
            waiting = waiting[waiting != site]
            floor = delay[site] + instance.floor(np.full_like(waiting, site), waiting)[1]
            hopeful = waiting[(floor < delay[waiting]) & (floor + guide[waiting] <= reach)]
            via = delay[site] + instance.measure(np.full_like(hopeful, site), hopeful)[1]
            better = via < delay[hopeful]
            delay[hopeful[better]], before[hopeful[better]] = via[better], site
        return delay, before

    def _links_within(self, pmu: int, home: Floats, reach: float, give_up: Callable[[], bool]) -> Links | None:
        tree = self._quickest_tree(pmu, home, reach, give_up)
        if tree is None:
            return None
        out = tree[0]
        sites = np.flatnonzero(out + home <= reach)
        pairs = [np.empty((0, 2), dtype=np.int64)]
        for site in sites:
            if give_up():
                return None
            self._run.spend(5e-5 + 5e-8 * len(sites))
            heads = sites[out[site] + self._instance.floor(np.full_like(sites, site), sites)[1] + home[sites] <= reach]
            pairs.append(np.column_stack([np.full_like(heads, site), heads]))
        return self._instance.links(np.concatenate(pairs))


def _quicker(one: Routing, other: Routing) -> Routing:
    return other if other.delay < one.delay else one
