"""Taking the good parts of one network into another."""

from collections.abc import Iterator

import numpy as np

from rdcmccc.model.geometry import Ints
from rdcmccc.solvers.core.instance import CENTER
from rdcmccc.solvers.search.anneal import LEAST_GAIN
from rdcmccc.solvers.search.annealer import Annealer
from rdcmccc.solvers.search.graph import CandidateGraph
from rdcmccc.solvers.search.snapshot import Snapshot

_MOST_CHECKED = 100_000  # chains, over all the checks of one merge


def on_time_cost(network: Snapshot) -> float:
    """Its cost, or infinity if it is late."""
    return np.inf if network.size["late"] else float(network.size["cost"])


def merge(graph: CandidateGraph, annealer: Annealer, into: Snapshot, before: Snapshot, after: Snapshot) -> Snapshot:
    """Make in `into` those of the changes from `before` to `after` that save cost and keep it on time.

    Far-apart changes seldom depend on one another, so even a cooling that ends worse overall has parts worth keeping.
    """
    in_before, in_into = _built(graph, before), _built(graph, into)  # parts share no link, so these hold throughout
    changes = np.flatnonzero(in_before != _built(graph, after))
    if after.size["late"]:  # a blind cooling's outcome has not been checked, and its parts may well lean on one another
        whole = annealer.flipped(into, changes[in_before[changes] == in_into[changes]])
        if whole is not None and on_time_cost(whole) < on_time_cost(into):
            return whole
    parts = []
    for links in _connected_parts(graph, changes):
        saving = float(graph.links["cost"][links] @ np.where(in_before[links], 1.0, -1.0))  # roughly, with bundles
        if saving > LEAST_GAIN * into.size["cost"] and np.array_equal(in_before[links], in_into[links]):
            parts.append(links)
    return _with_parts(annealer, into, parts, _MOST_CHECKED / len(into.chains)) if parts else into


def _with_parts(annealer: Annealer, network: Snapshot, parts: list[Ints], checks: float) -> Snapshot:
    """Try all the parts at once; if that fails, try each half, as far as about this many checks go."""
    changed = annealer.flipped(network, np.concatenate(parts))
    if changed is not None and on_time_cost(changed) < on_time_cost(network):
        return changed
    if len(parts) > 1 and checks > 2:
        for half in parts[: len(parts) // 2], parts[len(parts) // 2 :]:
            network = _with_parts(annealer, network, half, checks / 2)
    return network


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
