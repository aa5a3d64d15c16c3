"""Taking the good parts of one network into another."""

from collections.abc import Iterator

import numpy as np

from rdcmccc.model.geometry import Ints
from rdcmccc.solvers.core.instance import CENTER
from rdcmccc.solvers.search.anneal import LEAST_GAIN
from rdcmccc.solvers.search.annealer import Annealer
from rdcmccc.solvers.search.graph import CandidateGraph
from rdcmccc.solvers.search.snapshot import Snapshot


def on_time_cost(network: Snapshot) -> float:
    """Its cost, or infinity if it is late."""
    return np.inf if network.size["late"] else float(network.size["cost"])


def merge(graph: CandidateGraph, annealer: Annealer, into: Snapshot, before: Snapshot, after: Snapshot) -> Snapshot:
    """Make in `into` those of the changes from `before` to `after` that save cost and keep it on time.

    Far-apart changes seldom depend on one another, so even a cooling that ends worse overall has parts worth keeping.
    """
    in_before, in_into = _built(graph, before), _built(graph, into)  # parts share no link, so these hold throughout
    for links in _connected_parts(graph, np.flatnonzero(in_before != _built(graph, after))):
        saving = float(graph.links["cost"][links] @ np.where(in_before[links], 1.0, -1.0))  # roughly, with bundles
        if saving > LEAST_GAIN * into.size["cost"] and np.array_equal(in_before[links], in_into[links]):
            into = min(into, annealer.flipped(into, links) or into, key=on_time_cost)
    return into


def _built(graph: CandidateGraph, network: Snapshot) -> np.ndarray:
    built = np.zeros(len(graph.links), bool)
    built[network.labels["link"]] = True
    return built


def _connected_parts(graph: CandidateGraph, links: Ints) -> Iterator[Ints]:
    """The links in groups that touch one another, other than at the center."""
    at_site: dict[int, list[int]] = {}
    ends = dict(zip(links.tolist(), graph.links[["a", "b"]][links].tolist(), strict=True))
    for link, pair in ends.items():
        for site in pair:
            at_site.setdefault(site, []).append(link)
    at_site.pop(CENTER, None)
    while ends:
        part, waiting = [], [next(iter(ends))]
        while waiting:
            if (link := waiting.pop()) in ends:
                part.append(link)
                waiting += [other for site in ends.pop(link) for other in at_site.pop(site, ())]
        yield np.array(part)
