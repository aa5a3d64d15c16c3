"""The cost and delay between any two sites of an instance: a table of listed pairs, over straight links."""

from collections.abc import Callable, Mapping

import numpy as np

from rdcmccc.model.candidates import Candidates, Pair
from rdcmccc.model.geometry import Floats, Ints

_Measure = Callable[[Ints, Ints], tuple[Floats, Floats]]


class LinkTable:
    """Site v stands at the candidates' point `points[v]`. Unless it is a dummy, it has that point's straight links.

    `rows` gives the cost and delay of the pairs that differ from those; infinite ones take a straight link away.
    """

    def __init__(
        self, candidates: Candidates, points: Ints, dummy: np.ndarray, rows: Mapping[Pair, tuple[float, float]]
    ) -> None:
        self._straight = None if candidates.sparse else candidates.straight
        self._points, self._count = points, len(points)
        self.xy, self.space = candidates.straight.xy[points], candidates.straight.space[points]
        self.has_straight = ~dummy & (points < candidates.site_count) & (not candidates.sparse)
        self._all_straight = bool(self.has_straight.all())
        ends = np.array(sorted(rows), dtype=np.int64).reshape(-1, 2)
        self._keys = ends @ [self._count, 1]
        self._values = np.array([rows[a, b] for a, b in ends.tolist()], dtype=float).reshape(-1, 2).T
        self.listed: Ints = ends[np.isfinite(self._values[0])]

    def measure(self, a: Ints, b: Ints) -> tuple[Floats, Floats]:
        """The cost and the delay of the link between each a and its b; both infinite where there is none."""
        return self._look_up(a, b, None if self._straight is None else self._straight.measure)

    def floor(self, a: Ints, b: Ints) -> tuple[Floats, Floats]:
        """Lower bounds on `measure` that are much quicker to work out, and near it for links that may be built."""
        return self._look_up(a, b, None if self._straight is None else self._straight.floor)

    def _look_up(self, a: Ints, b: Ints, straight: _Measure | None) -> tuple[Floats, Floats]:
        if straight is None:
            cost, delay = np.full((2, len(a)), np.inf)
        else:
            cost, delay = straight(self._points[a], self._points[b])
            if not self._all_straight:
                missing = ~(self.has_straight[a] & self.has_straight[b])
                cost[missing] = delay[missing] = np.inf
        if len(self._keys):
            keys = np.minimum(a, b) * self._count + np.maximum(a, b)
            at = np.searchsorted(self._keys, keys).clip(max=len(self._keys) - 1)
            hit = self._keys[at] == keys
            cost[hit], delay[hit] = self._values[:, at[hit]]
        return cost, delay
