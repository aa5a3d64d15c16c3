"""The sites and links of an instance, while the passes lay them out."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from rdcmccc.model.candidates import Pair

CENTER = 0
NO_LINK = math.inf, math.inf

Routes = Mapping[int, Sequence[Sequence[int]]]  # for each PMU, its routes as sites from the PMU to the center


class Demand(NamedTuple):
    """A source's need in numbers. Sources of one `kind`, a single bit, may enter the same sites."""

    route_count: int
    delta: float
    kind: int


class Layout:
    """Site v stands at the candidates' point `points[v]`, and is that point unless it is a dummy."""

    def __init__(self, points: Iterable[int]) -> None:
        self.points = list(points)
        self.site_of = {point: site for site, point in enumerate(self.points)}  # of two at one point, the later
        self.dummy = [self.site_of[point] != site for site, point in enumerate(self.points)]
        self.rows: dict[Pair, tuple[float, float]] = {}  # the cost and delay of each pair that is not just straight
        self.barred: dict[int, int] = {}  # the kinds of source that may not enter a site

    def add_dummy(self, beside: int) -> int:
        self.points.append(self.points[beside])
        self.dummy.append(True)
        return len(self.points) - 1

    def join(self, a: int, b: int, cost: float = 0.0, delay: float = 0.0, barred: int = 0) -> list[Pair]:
        """Add a way between two sites, through a dummy if they are joined already or if some sources are `barred`.

        Returns its links. The first bears the cost and the delay.
        """
        links = [(min(a, b), max(a, b))]
        if barred or links[0] in self.rows:
            dummy = self.add_dummy(b if b != CENTER else a)
            links = [(a, dummy), (b, dummy)]
            self.rows[links[1]], self.barred[dummy] = (0.0, 0.0), barred
        self.rows[links[0]] = cost, delay
        return links

    def back(self, route: Sequence[int]) -> list[int]:
        """The route over the candidates' points, without the dummies."""
        points, dummy = self.points, self.dummy
        return [points[site] for site in route if not dummy[site]]
