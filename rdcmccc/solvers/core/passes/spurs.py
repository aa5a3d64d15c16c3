"""What parts a PMU from every center: the bridges and cut points of the candidate links, with delta left aside."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

import numpy as np

from rdcmccc.model.candidates import Candidates, Pair


@dataclass
class Spurs:
    """In the candidates' numbers.

    `pmus` lists the PMUs so that those at or behind any one point stand together, and `at_or_behind` holds the
    (first, stop) of each such run. `bridges` gives each point that hangs on one pair, with a PMU at or behind it, the
    point that it hangs from. No route can pass a `useless` point.
    """

    pmus: list[int] = field(default_factory=list)
    at_or_behind: dict[int, tuple[int, int]] = field(default_factory=dict)
    bridges: dict[int, int] = field(default_factory=dict)
    useless: set[int] = field(default_factory=set)


def find_spurs(candidates: Candidates, pmus: Collection[int], backup: int | None) -> Spurs:
    """Walk the tree of 2-connected blocks outward from the centers, which count as one point."""
    import networkx as nx  # slow to load, and most problems have no spurs

    ways: dict[Pair, list[Pair]] = defaultdict(list)  # for each pair, the pairs of separate links that it stands for
    for pair, count in _pairs(candidates):
        a, b = sorted(0 if point == backup else point for point in pair)
        if a != b:
            ways[a, b] += [pair] * count
    blocks_at = defaultdict(list)
    for block in nx.biconnected_components(nx.Graph(list(ways))):
        for point in block:
            blocks_at[point].append(block)

    spurs, seen, entered = Spurs(), {0}, set[int]()

    def visit(point: int) -> Iterator[int]:
        """Yields each point to visit before it goes on."""
        first = len(spurs.pmus)
        if point in pmus:
            spurs.pmus.append(point)
        for block in blocks_at[point]:
            if id(block) in entered:
                continue
            entered.add(id(block))
            beyond, before = sorted(block - seen), len(spurs.pmus)
            seen.update(beyond)
            yield from beyond
            if len(spurs.pmus) == before:
                spurs.useless.update(beyond)
            elif len(beyond) == 1 and len(way := ways[min(block), max(block)]) == 1:
                spurs.bridges[beyond[0]] = sum(way[0]) - beyond[0]
        if point and len(spurs.pmus) > first:
            spurs.at_or_behind[point] = first, len(spurs.pmus)

    stack = [visit(0)]
    while stack:
        if (point := next(stack[-1], None)) is None:
            stack.pop()
        else:
            stack.append(visit(point))
    spurs.pmus += [pmu for pmu in pmus if pmu not in seen]
    return spurs


def _pairs(candidates: Candidates) -> Iterator[tuple[Pair, int]]:
    """Enough pairs to have the bridges and cut points of them all, each with how many links it may have at once."""
    for pair, own in candidates.by_pair.items():
        if own.links and pair[1] < candidates.usable_count:
            yield pair, min(own.most, len(own.links))
    if not candidates.sparse:
        barred = set(candidates.by_pair)
        for _ in range(2):
            forest = list(_breadth_first_forest(candidates, barred))
            barred.update(forest)
            yield from ((pair, 1) for pair in forest)


def _breadth_first_forest(candidates: Candidates, barred: set[Pair]) -> Iterator[Pair]:
    """Of the straight links. Two such forests keep all cuts of one link or one point (Cheriyan, Kao and Thurimella)."""
    waiting, straight = np.arange(candidates.site_count), candidates.straight
    while len(waiting):
        queue, waiting = deque([int(waiting[0])]), waiting[1:]
        while queue and len(waiting):
            site = queue.popleft()
            near = waiting[np.isfinite(straight.floor(np.full_like(waiting, site), waiting)[0])]
            near = near[np.isfinite(straight.measure(np.full_like(near, site), near)[0])]
            found = {
                other: pair for other in near.tolist() if (pair := (min(site, other), max(site, other))) not in barred
            }
            yield from found.values()
            queue += found
            waiting = waiting[~np.isin(waiting, list(found))]
