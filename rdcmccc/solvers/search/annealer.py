"""One thread's working copy of the network, and what can be done with it."""

import math
from typing import NamedTuple

import numpy as np

from rdcmccc.model.geometry import Ints
from rdcmccc.runtime import compiled
from rdcmccc.solvers.core.instance import CENTER, Instance
from rdcmccc.solvers.core.rounds import Effort
from rdcmccc.solvers.kernels import heap
from rdcmccc.solvers.search import snapshot
from rdcmccc.solvers.search.anneal import anneal, anneal_blindly, flip_links
from rdcmccc.solvers.search.chains import CHAIN, CHAIN_COUNTERS, LABEL, ChainGraph
from rdcmccc.solvers.search.edits import MOST_STEPS
from rdcmccc.solvers.search.graph import CandidateGraph
from rdcmccc.solvers.search.network import SLOT, STATE, WorkingNetwork
from rdcmccc.solvers.search.reconnect import VISIT, Reconnector, connect_all
from rdcmccc.solvers.search.shortest import CLAIM, FINDER_COUNTERS, JUNCTION, LEVEL, PathFinder
from rdcmccc.solvers.search.snapshot import SIZE, Snapshot

_PACE = 1.7  # hot moves get more of the work: they take longer, and they decide the shape
_ON_TIME_BY = 0.75  # past this share of a cooling, the penalty doubles for as long as any PMU is late
_MOST_BOOST = 1e12  # where that doubling ends, so that costs are not lost in rounding
_THOROUGH_TRIES = 200  # routes tried for a late demand in `flipped`, which is seldom called
_THOROUGH_SITES = 200_000  # and at most this over the number of sites, since each try takes longer with more
_SPARSE_PATH_PERCENT = 85  # along corridors a single link joins nothing, so most moves change whole paths
_DETOUR_PATH_PERCENT = 25  # some do wherever a path can be cheaper than the link between its ends
_RECONNECT_PERCENT = 80  # of path moves, where they apply; the rest are needed to make late routes quicker
_HURRIED_PMUS = 200  # past this, time is too short for path moves where each path would be a single link
_MOST_STORED = 50_000_000  # entries of routes; a move that would need more is refused
_SPARE_CHAINS, _SPARE_STORED = 200, 200_000  # room for a small network to grow while it is hot

# Nanoseconds on an ordinary core, fitted over problems of many kinds and sizes: for each thing that the kernels count,
_NANOSECONDS = {"flipped": 70, "walked": 10, "queued": 28, "checked": 3, "timed": 2}
_MOVE_NS, _CALL_NS, _RESTORED_NS = 30, 30_000, 10  # and for a move, a call from Python, and a site or chain restored
_CACHED_SITES, _MOST_SLOWING = 20_000, 3  # all of it is slower once the sites overflow the processor's cache

_anneal, _flip = compiled.unchecked(anneal), compiled.unchecked(flip_links)
_take, _restore = compiled.unchecked(snapshot.take), compiled.unchecked(snapshot.restore)


class Cooling(NamedTuple):
    """One cooling of one region. Each pair is a value at the start and at the end; it changes geometrically."""

    start: Snapshot
    region: Ints
    temperature: tuple[float, float]
    penalty: tuple[float, float]
    tries: int  # routes tried for a late demand in a move
    seed: int
    blind: bool = False  # to delay, until its end
    afresh: bool = False  # a blind one first builds a network of its own, from nothing


class Annealer:
    """The outcome of each method depends on its arguments alone, never on what the annealer did before."""

    def __init__(self, graph: CandidateGraph, start_links: int, halt: np.ndarray) -> None:
        instance = graph.instance
        self._halt, self._nanoseconds = halt, 0
        self._pinned = np.flatnonzero(graph.links["pinned"])
        self._pmus_outward = 1 + np.lexsort(
            (np.hypot(*instance.xy[instance.pmus].T), -instance.route_counts[instance.pmus])
        )
        self._path_percent = _path_percent(instance)
        sites, routes = instance.site_count, instance.most_routes
        chains = 2 * (start_links + instance.pmu_count + int(instance.route_counts.sum())) + _SPARE_CHAINS
        state = _record(STATE)
        state["most_routes"], state["tie"] = routes, instance.tie
        state["cycle"], state["site_disjoint"] = instance.cycle, instance.site_disjoint
        state["has_sharers"] = instance.sharers.any()
        state["gateway"], state["other_gateway"] = instance.gateways or (CENTER, CENTER)
        state["pmu_count"] = instance.pmu_count
        state["reconnect_percent"] = _RECONNECT_PERCENT if graph.reconnects else 0
        self._reconnector = Reconnector(np.zeros(sites, VISIT), np.zeros(len(graph.links), np.int64))
        steps = np.zeros(2 * (chains + sites + MOST_STEPS), np.int32)
        slots = np.zeros(graph.sites["slot_count"].sum(), SLOT)
        self._net = WorkingNetwork(
            state, graph.sites.copy(), graph.links.copy(), slots, graph.neighbours, graph.table, steps
        )
        levels = np.zeros(routes * (sites + 2), LEVEL)
        store = min(4 * instance.pmu_count * routes * sites, _MOST_STORED) + 4 * len(levels) + _SPARE_STORED
        self._chains = ChainGraph(
            _record(CHAIN_COUNTERS),
            np.zeros(chains, CHAIN),
            np.zeros(chains, np.int32),
            np.zeros(store, np.int32),  # pages that are never touched take no memory
            np.zeros(chains, CHAIN),
            np.zeros(chains, np.int32),
            np.zeros(2 * chains, LABEL),
        )
        junctions, queue = np.zeros(sites, JUNCTION), np.zeros(max(2 * chains, len(graph.neighbours)) + 3, heap.ENTRY)
        junctions["first_sharer"], junctions["stop_sharer"] = instance.sharers.T
        junctions["tie_shares"] = instance.tie_shares
        junctions["kind"], junctions["barred"] = instance.kinds, instance.barred
        self._finder = PathFinder(_record(FINDER_COUNTERS), junctions, np.zeros(chains, CLAIM), queue, levels)
        self._best, self._scratch = (_blank(chains + sites, chains, store) for _ in range(2))

    def cool(self, cooling: Cooling, effort: Effort) -> Snapshot | None:
        """The cheapest on-time network that the cooling comes across, other than its start; if blind, its last."""
        self.collect_work()
        self._restore(cooling.start)
        self._net.state["random"] = cooling.seed | 1
        self._finder.counters["tries"] = cooling.tries
        self._best.size["cost"] = math.inf
        region = np.ascontiguousarray(cooling.region, np.int64)
        if cooling.blind:
            return self._cool_blindly(cooling, region, effort)
        arrays, boost = (self._net, self._chains, self._finder, self._reconnector, self._best), 1.0
        for progress, moves in effort.stages(_PACE):
            temperature, penalty = (a * (b / a) ** progress for a, b in (cooling.temperature, cooling.penalty))
            if progress > _ON_TIME_BY and self._chains.counters["late"] > 0:
                boost = min(2 * boost, _MOST_BOOST)
            tried = _anneal(
                *arrays, region, moves, float(temperature), float(penalty * boost), self._path_percent, self._halt
            )
            if tried < moves:
                self._restore(self._take())  # a snapshot holds only the routes that are in use
            self._nanoseconds += _CALL_NS + tried * _MOVE_NS
            effort.moves += tried
            effort.work += self.collect_work()
        return _trimmed(self._best) if self._best.size["cost"] < math.inf else None

    def _cool_blindly(self, cooling: Cooling, region: Ints, effort: Effort) -> Snapshot | None:
        """Its outcome is a list of links with no routes, which counts as late until it is merged into a network."""
        if cooling.afresh and not self._build_afresh():
            return None
        (hot, cold), arrays = cooling.temperature, (self._net, self._chains, self._finder, self._reconnector)
        for progress, moves in effort.stages():
            anneal_blindly(*arrays, region, moves, float(hot * (cold / hot) ** progress))
            self._nanoseconds += 10 * _CALL_NS + moves * _MOVE_NS
            effort.moves += moves
            effort.work += self.collect_work()
        built = np.flatnonzero(self._net.links["built"])
        found = _blank(len(built), 0, 0)
        found.labels["link"], found.size["late"] = built, math.inf
        return found

    def _build_afresh(self) -> bool:
        bare = _blank(len(self._pinned), 0, 0)
        bare.labels["link"], bare.size["link_count"] = self._pinned, len(self._pinned)
        self._restore(bare)
        if not (built := connect_all(self._net, self._finder, self._reconnector, self._pmus_outward)):
            self._net.state[["step_count", "link_change", "cost_change"]] = 0, 0, 0.0
        return built

    def collect_work(self) -> float:
        """The work that was done since this was last called."""
        state, nanoseconds, self._nanoseconds = self._net.state, self._nanoseconds, 0
        for kind, each in _NANOSECONDS.items():
            nanoseconds += each * int(state[kind])
            state[kind] = 0
        return nanoseconds * 1e-9 * min(1 + len(self._net.sites) / _CACHED_SITES, _MOST_SLOWING)

    def flipped(self, start: Snapshot | None, links: Ints, most_late: float = 0.0) -> Snapshot | None:
        """The network with these links flipped, if it is no later than that; with no `start`, just these links."""
        self._restore(start or _blank(0, 0, 0))
        self._finder.counters["tries"] = min(_THOROUGH_TRIES, 1 + _THOROUGH_SITES // len(self._net.sites))
        if not _flip(self._net, self._chains, self._finder, links.astype(np.int64), float(most_late)):
            return None
        return _trimmed(self._take())

    def _take(self) -> Snapshot:
        _take(self._net, self._chains, self._scratch)
        return self._scratch

    def _restore(self, network: Snapshot) -> None:
        self._nanoseconds += 3 * _CALL_NS + _RESTORED_NS * (len(self._net.sites) + len(self._chains.chains))
        _restore(self._net, self._chains, network)


def _path_percent(instance: Instance) -> int:
    if instance.sparse:
        return _SPARSE_PATH_PERCENT
    no_relays = instance.site_count == len({CENTER, *instance.pmus, *instance.gateways, *instance.exits})
    links_suffice = no_relays and instance.pmu_count > _HURRIED_PMUS
    return 0 if instance.metric or links_suffice else _DETOUR_PATH_PERCENT


def _record(dtype: np.dtype) -> np.void:
    return np.zeros(1, dtype)[0]


def _blank(links: int, chains: int, store: int) -> Snapshot:
    arrays = np.zeros(links, LABEL), np.zeros(chains, np.int32), np.zeros(chains, CHAIN), np.zeros(store, np.int32)
    return Snapshot(_record(SIZE), *arrays)


def _trimmed(copy: Snapshot) -> Snapshot:
    links, chains, store = copy.size["link_count"], copy.size["chain_count"], copy.size["store_top"]
    arrays = copy.labels[:links], copy.chain_ids[:chains], copy.chains[:chains], copy.store[:store]
    return Snapshot(copy.size.copy(), *(array.copy() for array in arrays))
