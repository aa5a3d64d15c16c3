"""A tree of spurs becomes one link, to the PMU on it that has the least time to spare."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

from rdcmccc.solvers.core.passes.layout import Demand, Layout
from rdcmccc.solvers.core.passes.sharing import Sharing


class Pruning:
    """The other PMUs of a tree that have as many routes then take the same ones, and are on time if it is.

    Attributes:
        hanging: Each point of a pruned tree, and the point that it hangs from.
        dropped: The points that the instance does without: those of the trees, and those that no route can pass.
    """

    def __init__(self, demands: Mapping[int, Demand]) -> None:
        self._demands = demands
        self.hanging: dict[int, int] = {}
        self.dropped: set[int] = set()
        # For a point and a number of routes, the tightest PMU below it: its time to spare, its delay to there, itself.
        self._tightest: dict[int, dict[int, tuple[float, float, int]]] = defaultdict(dict)

    def prune(self, sharing: Sharing, usable_count: int, cycle: bool) -> None:
        """The candidates must all be listed, with no straight links beside them."""
        spurs = sharing.spurs
        pairs = (pair for pair, own in sharing.by_pair.items() if own.links and pair[1] < usable_count)
        degree = Counter(point for pair in pairs if spurs.useless.isdisjoint(pair) for point in pair)
        for point, parent in spurs.bridges.items():  # the outermost come first
            links = sharing.by_pair[pair := (min(point, parent), max(point, parent))].links
            if degree[point] > 1 or len(links) > 1 or pair not in sharing.open_spurs:
                continue
            below = list(self._tightest.pop(point, {}).values())
            if point in self._demands:
                below.append((self._demands[point].delta, 0.0, point))
            for spare, delay, pmu in below:
                own = spare - links[0].delay * (2 if cycle else 1), delay + links[0].delay, pmu
                count = self._demands[pmu].route_count
                self._tightest[parent][count] = min(self._tightest[parent].get(count, own), own)
            self.hanging[point] = parent
            degree[parent] -= 1
        stand_ins = {pmu for own in self._tightest.values() for _, _, pmu in own.values()}
        self.dropped = (spurs.useless | self.hanging.keys()) - stand_ins

    def lay(self, layout: Layout) -> None:
        """Join each PMU that stands in for a tree to its root, by a free way for each of its routes."""
        for root, own in self._tightest.items():
            for count, (_, delay, pmu) in own.items():
                for _ in range(count):
                    layout.join(layout.site_of[pmu], layout.site_of[root], 0.0, delay)

    def back(self) -> Iterator[tuple[int, list[int], int]]:
        """Each PMU of a tree, its way to just before the root, and the PMU whose routes it takes from there."""
        for pmu in sorted(self._demands.keys() & self.hanging.keys()):
            spur, root = [], pmu
            while root in self.hanging:
                spur.append(root)
                root = self.hanging[root]
            yield pmu, spur, self._tightest[root][self._demands[pmu].route_count][2]
