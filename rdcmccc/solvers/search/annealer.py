"""One thread's working copy of the network, and what can be done with it."""

import math
import time
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from rdcmccc.model.geometry import Ints
from rdcmccc.solvers.core.instance import CENTER, Routes
from rdcmccc.solvers.search import snapshot
from rdcmccc.solvers.search.anneal import anneal, jump
from rdcmccc.solvers.search.chains import CHAIN, LABEL, TALLY, Skeleton
from rdcmccc.solvers.search.edits import MOST_STEPS
from rdcmccc.solvers.search.expand import unfold
from rdcmccc.solvers.search.graph import Graph
from rdcmccc.solvers.search.network import HEAD, SLOT, Network
from rdcmccc.solvers.search.shortest import CLAIM, CURSOR, JUNCTION, LEVEL, QUEUED, Router
from rdcmccc.solvers.search.snapshot import SIZE, Snapshot

_THOROUGH_TRIES = 200  # routes tried for a late demand in a jump
_STAGES = 40  # the temperature falls in at least this many steps
_MOST_STAGE_MOVES = 5_000
_LATE_BY = 0.75  # past this share of a cooling, the weight of lateness doubles for as long as there is any


class Task(NamedTuple):
    """One cooling of one region. Each pair is a value at the start and at the end; it changes geometrically."""

    start: Snapshot
    region: Ints
    moves: int
    temperature: tuple[float, float]
    weight: tuple[float, float]
    tries: int  # routes tried for a late demand in a move
    seed: int
    deadline: float | None = None  # on time.monotonic's clock. If given, it sets the pace, and `moves` is a guess


class Lane:
    """The outcome of each method depends on its arguments alone, never on what the lane did before."""

    def __init__(self, graph: Graph, start_links: int, halt: np.ndarray) -> None:
        instance = graph.instance
        self.moves_tried = 0  # by the last cooling
        self._halt = halt
        self._path_percent = 85 if instance.sparse else 0 if instance.metric else 25
        sites, routes = instance.site_count, instance.route_count
        chains = 2 * (start_links + instance.pmu_count * (routes + 1)) + 200
        head = _record(HEAD)
        head["limit"], head["route_count"] = instance.limit, routes
        head["cycle"], head["site_disjoint"] = instance.cycle, instance.site_disjoint
        steps = np.zeros(2 * (chains + sites + MOST_STEPS), np.int32)
        slots = np.zeros(graph.sites["slot_count"].sum(), SLOT)
        self._net = Network(head, graph.sites.copy(), graph.links.copy(), slots, graph.partners, graph.table, steps)
        levels = np.zeros(routes * (sites + 2), LEVEL)
        store = min(4 * instance.pmu_count * routes * sites, 50_000_000) + 4 * len(levels) + 200_000
        self._skeleton = Skeleton(
            _record(TALLY),
            np.zeros(chains, CHAIN),
            np.zeros(chains, np.int32),
            np.zeros(store, np.int32),  # pages that are never touched take no memory
            np.zeros(chains, CHAIN),
            np.zeros(chains, np.int32),
            np.zeros(2 * chains, LABEL),
        )
        junctions, heap = np.zeros(sites, JUNCTION), np.zeros(2 * chains + 2, QUEUED)
        self._router = Router(_record(CURSOR), junctions, np.zeros(chains, CLAIM), heap, levels)
        self._best, self._scratch = (_blank(chains + sites, chains, store) for _ in range(2))

    def cool(self, task: Task) -> Snapshot | None:
        """The cheapest on-time network that the task comes across, other than its start."""
        self._restore(task.start)
        self._net.head["random"] = task.seed | 1
        self._router.cursor["tries"] = task.tries
        self._best.size["cost"] = math.inf
        began, done, urgency = time.monotonic(), 0, 1.0
        stage_moves = min(_MOST_STAGE_MOVES, math.ceil(task.moves / _STAGES))
        moves_allowed = task.moves if task.deadline is None else math.inf
        while not self._halt[0]:
            if task.deadline is None:
                progress = done / task.moves
            else:  # hot moves take longer, and they settle the shape, so they get more of the time
                progress = ((time.monotonic() - began) / max(task.deadline - began, 1e-9)) ** 1.7
            if progress >= 1:
                break
            temperature, weight = (a * (b / a) ** progress for a, b in (task.temperature, task.weight))
            if progress > _LATE_BY and self._skeleton.tally["late"] > 0:
                urgency = min(2 * urgency, 1e12)
            weight *= urgency
            moves = int(min(stage_moves, moves_allowed - done))
            state = self._net, self._skeleton, self._router, self._best
            tried = anneal(*state, task.region, moves, temperature, weight, self._path_percent, self._halt)
            done += tried
            if tried < moves:
                self._restore(self._take())  # a snapshot holds only the routes that are in use
        self.moves_tried = done
        return _trimmed(self._best) if self._best.size["cost"] < math.inf else None

    def flipped(self, start: Snapshot | None, links: Ints, most_late: float = 0.0) -> Snapshot | None:
        """The network with these links flipped, if it is no later than that; with no `start`, just these links."""
        self._restore(start or _blank(0, 0, 0))
        self._router.cursor["tries"] = _THOROUGH_TRIES
        if not jump(self._net, self._skeleton, self._router, links.astype(np.int64), most_late):
            return None
        return _trimmed(self._take())

    def routes(self, network: Snapshot) -> Routes:
        self._restore(network)
        sites = np.empty(unfold(self._net, self._skeleton, np.empty(0, np.int64)), np.int64)
        unfold(self._net, self._skeleton, sites)
        ends, flat = (np.flatnonzero(sites == CENTER) + 1).tolist(), sites.tolist()
        found = defaultdict(list)
        for begin, end in zip([0, *ends], ends, strict=False):
            found[flat[begin]].append(flat[begin:end])
        return dict(found)

    def _take(self) -> Snapshot:
        snapshot.take(self._net, self._skeleton, self._scratch)
        return self._scratch

    def _restore(self, network: Snapshot) -> None:
        snapshot.restore(self._net, self._skeleton, network)


def _record(dtype: np.dtype) -> np.void:
    return np.zeros(1, dtype)[0]


def _blank(links: int, chains: int, store: int) -> Snapshot:
    arrays = np.zeros(links, LABEL), np.zeros(chains, np.int32), np.zeros(chains, CHAIN), np.zeros(store, np.int32)
    return Snapshot(_record(SIZE), *arrays)


def _trimmed(copy: Snapshot) -> Snapshot:
    links, chains, store = copy.size["link_count"], copy.size["chain_count"], copy.size["store_top"]
    arrays = copy.labels[:links], copy.chain_ids[:chains], copy.chains[:chains], copy.store[:store]
    return Snapshot(copy.size.copy(), *(array.copy() for array in arrays))
