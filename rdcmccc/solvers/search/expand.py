"""From the demands' routes over chains to each PMU's routes over sites."""

from collections.abc import Iterator

import numpy as np

from rdcmccc.solvers.core.instance import Routes
from rdcmccc.solvers.search.graph import CandidateGraph
from rdcmccc.solvers.search.network import NONE
from rdcmccc.solvers.search.snapshot import Snapshot


def routes_of(graph: CandidateGraph, network: Snapshot) -> Routes:
    """A PMU inside a chain takes the better of the routes that suit the chain's first and its last PMU."""
    runs, store, counts = dict(_runs(graph, network)), network.store.tolist(), graph.instance.route_counts.tolist()

    def homeward(sites: list[int], at: int, count: int) -> Iterator[tuple[list[int], float]]:
        """The routes that are stored here, each with its delay. The first leaves by the run's first site."""
        for number in range(count):
            route, delay, stop = [sites[-1] if number else sites[0]], 0.0, store.index(NONE, at)
            for run, offsets in map(runs.__getitem__, store[at:stop]):
                route += run[1:] if run[0] == route[-1] else run[-2::-1]
                delay += offsets[-1]
            yield route[1:], delay
            at = stop + 1

    found = {}
    demands = network.chains[["first", "first_routes", "last_routes"]].tolist()
    for (sites, offsets), (first, *stored) in zip(runs.values(), demands, strict=True):
        options = [[*homeward(sites, at, counts[first])] for at in dict.fromkeys(stored) if stored[0] != NONE]
        for at in range(1, len(sites) - 1) if len(sites) > 1 else [0]:
            if counts[sites[at]]:
                to_a, to_b = offsets[at], offsets[-1] - offsets[at]
                ways = min(options, key=lambda ways: max(ways[0][1] + to_a, ways[-1][1] + to_b))
                found[sites[at]] = [(sites[at:] if n else sites[at::-1]) + way for n, (way, _) in enumerate(ways)]
    return found


def _runs(graph: CandidateGraph, network: Snapshot) -> Iterator[tuple[int, tuple[list[int], list[float]]]]:
    """Each chain's number, its sites from its end `a` on, and the delay up to each."""
    built = network.labels["link"]
    links = dict(zip(built.tolist(), graph.links[["a", "b", "delay"]][built].tolist(), strict=True))
    both = np.bincount(np.r_[graph.links["a"][built], graph.links["b"][built]], np.tile(built, 2)).astype(int).tolist()
    chains = network.chains[["a", "link_a", "link_b"]].tolist()
    for number, (site, link, last) in zip(network.chain_ids.tolist(), chains, strict=True):
        sites, offsets = [site], [0.0]
        while link != NONE:
            a, b, delay = links[link]
            site = a + b - site
            sites += [*graph.shortcuts.dummy_between.get((a, b), ()), site]
            offsets += [offsets[-1] + delay] * (len(sites) - len(offsets))
            link = NONE if link == last else both[site] - link  # inside a chain, a site has two links
        yield number, (sites, offsets)
