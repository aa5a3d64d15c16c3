"""An ear decomposition that starts at the centers and takes the shortest rings first.

Each link outside the tree of quickest routes closes one ring. The ring's own part, its ear, runs from both ends of
that link up the tree to the first sites that earlier ears reached. What no ring covers is split into branches.
The centers count as one site, so a line from one to the other is a ring.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from rdcmccc.model.links import Link


class Ear(NamedTuple):
    """Sites in order. The first lies on an earlier ear, and so does the last if the ear is `closed`."""

    sites: list[str]
    closed: bool


class _Place(NamedTuple):
    """Where a site stands in the tree. A root is its own parent."""

    delay: float
    depth: int
    parent: str


def ears(links: Sequence[Link], roots: Iterable[str]) -> Iterator[Ear]:
    """Cover each link exactly once, outward from the `roots`, whatever the order and the direction of the links."""
    tree = _quickest_tree(links, roots)
    waiting = defaultdict(list)  # a ring can be taken once the site where its two sides meet is reached
    for link in links:
        a, b = sorted(link.ends)
        if tree[a].parent != b and tree[b].parent != a:
            waiting[_meeting_site(tree, a, b)].append((tree[a].delay + tree[b].delay + link.delay, a, b))
    reached = {site for site, place in tree.items() if place.parent == site}
    ready = sorted(ring for root in reached for ring in waiting[root])
    nearest_first = sorted(tree, key=lambda site: (tree[site], site))
    # Taken from the end: a branch first runs only as far as a ring behind it, and so holds no link of that ring.
    tips = [*nearest_first, *(site for site in reversed(nearest_first) if waiting[site])]

    def way_to(site: str) -> list[str]:
        way = [site]
        while way[-1] not in reached:
            reached.add(way[-1])
            for ring in waiting[way[-1]]:
                heapq.heappush(ready, ring)
            way.append(tree[way[-1]].parent)
        return way[::-1]

    while ready or tips:
        if ready:
            _, a, b = heapq.heappop(ready)
            out, back = sorted((way_to(a), way_to(b)), key=lambda way: (tree[way[0]], way))
            yield Ear(out + back[::-1], closed=True)
        elif (tip := tips.pop()) not in reached:
            yield Ear(way_to(tip), closed=False)


def _quickest_tree(links: Sequence[Link], roots: Iterable[str]) -> dict[str, _Place]:
    """Dijkstra, written out because every solve on the command line comes here, and networkx is slow to load."""
    neighbours = defaultdict(list)
    for link in links:
        neighbours[link.start].append((link.end, link.delay))
        neighbours[link.end].append((link.start, link.delay))
    tree: dict[str, _Place] = {}
    for starts in (sorted(roots), *([site] for site in sorted(neighbours))):  # links may lie apart from all else
        frontier = [(_Place(0.0, 0, root), root) for root in starts]
        while frontier:
            place, site = heapq.heappop(frontier)
            if site not in tree:
                tree[site] = place
                for other, delay in neighbours[site]:
                    if other not in tree:
                        heapq.heappush(frontier, (_Place(place.delay + delay, place.depth + 1, site), other))
    return tree


def _meeting_site(tree: dict[str, _Place], a: str, b: str) -> str:
    """Where the ways up from two sites meet, or else one of the two roots at which they end."""
    while a != b and (tree[a].depth or tree[b].depth):
        if tree[a].depth < tree[b].depth:
            a, b = b, a
        a = tree[a].parent
    return a
