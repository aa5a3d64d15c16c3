"""Several candidates between two points, and links that routes may share, become plain links through dummies.

- Separate links: each but the first runs through a dummy.
- Alternatives: they start from a dummy, which as many free links lead to as may be built.
- A link that routes may share: a copy for each route. The copies split its price, and form a bundle.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from rdcmccc.model.candidates import Pair
from rdcmccc.model.geometry import Ints
from rdcmccc.model.links import Link
from rdcmccc.solvers.core.passes.layout import NO_LINK, Demand, Layout
from rdcmccc.solvers.core.passes.sharing import Sharing

Uses = dict[Pair, list[tuple[Link, int]]]  # of one source: where a pair has several candidates, which, on which route


class Cables:
    """See `Instance` for `bundles` and `alternatives`."""

    def __init__(self, layout: Layout, sharing: Sharing, demands: Mapping[int, Demand]) -> None:
        self._layout, self._sharing = layout, sharing
        self._most_routes = max(demand.route_count for demand in demands.values())
        self._demanding = sum({demand.kind for demand in demands.values() if demand.route_count > 2})
        self.pair_of: dict[Pair, Pair] = {}  # for each link that is laid for a pair of points, that pair
        self.choice_of: dict[Pair, tuple[Pair, int]] = {}  # and which of their several candidates it is
        self.bundles: list[Ints] = []
        self.alternatives: list[tuple[int, int, int]] = []

    def lay(self, pair: Pair, costs: Sequence[float] | None) -> None:
        """Put in the links that stand for a pair's candidates, at these costs or else at their own."""
        layout, own = self._layout, self._sharing.by_pair[pair]
        a, b = layout.site_of[pair[0]], layout.site_of[pair[1]]
        shared, copies = self._sharing.shared.get(pair, ((), 1))
        guarded = pair in self._sharing.guarded_spurs
        start = a
        if own.most < min(len(own.links) - len(shared), self._most_routes):
            start = layout.add_dummy(a)
            if own.most == 1 and not shared and not guarded:
                self.alternatives.append((a, start, b))
            for _ in range(own.most):
                self._join(pair, a, start, 0.0, 0.0)
        for number, link in enumerate(own.links):
            tails = [(a, 0)] * copies if link in shared else [(start, 0), *([(a, self._demanding)] * guarded)]
            cost = link.cost if costs is None else costs[number]
            ways = [self._join(pair, tail, b, cost / len(tails), link.delay, barred) for tail, barred in tails]
            if len(own.links) > 1:
                self.choice_of.update(dict.fromkeys(ways, (pair, number)))
            if len(ways) > 1 and cost:
                self.bundles.append(np.array(ways))
        layout.rows.setdefault((min(a, b), max(a, b)), NO_LINK)

    def _join(self, pair: Pair, a: int, b: int, cost: float, delay: float, barred: int = 0) -> Pair:
        links = self._layout.join(a, b, cost, delay, barred)
        self.pair_of.update(dict.fromkeys(links, pair))
        return links[0]

    def uses(self, routes: Sequence[Sequence[int]]) -> Uses:
        uses: Uses = defaultdict(list)
        for number, route in enumerate(routes if self.choice_of else ()):
            for a, b in pairwise(route):
                if choice := self.choice_of.get((a, b) if a < b else (b, a)):
                    uses[choice[0]].append((self._sharing.by_pair[choice[0]].links[choice[1]], number))
        return uses

    def back(self, uses: Mapping[int, Uses]) -> dict[Pair, list[Link]]:
        """Of the candidates in use between two points, the quickest, as many as any one source needs at once."""
        in_use: dict[Pair, dict[int, Link]] = defaultdict(dict)
        at_once: dict[Pair, int] = defaultdict(int)
        for own in uses.values():
            for pair, taken in own.items():
                in_use[pair].update({id(link): link for link, _ in taken})  # two equal rows are still two cables
                at_once[pair] = max(at_once[pair], len(taken))
        chosen = {}
        for pair, links in in_use.items():
            shared, _ = self._sharing.shared.get(pair, ((), 1))
            quickest = sorted(links.values(), key=lambda link: (link.delay, link not in shared, link.cost))
            most = min(at_once[pair], self._sharing.by_pair[pair].most)
            chosen[pair] = quickest[: 1 if quickest[0] in shared else most]
        return chosen
