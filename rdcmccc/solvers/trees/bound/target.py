"""The cost that a tree must beat, and what a bound on the trees that might do so says of all designs."""

import math

from rdcmccc.model.geometry import Floats
from rdcmccc.model.tolerances import ON_TIME, OPTIMALITY_GAP
from rdcmccc.solvers.core.run import RunHandle
from rdcmccc.solvers.trees.bound.arcs import common_unit


class Target:
    """Where all costs are multiples of one unit, a better tree saves a whole unit, and a bound may be rounded up."""

    def __init__(self, run: RunHandle, costs: Floats) -> None:
        self.run, self._unit = run, common_unit(costs)
        self.bound, self._first_cost = 0.0, run.best_cost

    @property
    def ceiling(self) -> float:
        """Only trees that cost at most this are sought. It never rises."""
        best = self.run.best_cost
        if self._unit < OPTIMALITY_GAP * best:
            return best * (1 - OPTIMALITY_GAP / 2)
        return self._rounded_up(best) - self._unit + 10 * ON_TIME * best

    @property
    def outdated(self) -> bool:
        """Whether the best design has become so much cheaper that tolerances scaled to the first are too wide."""
        return self.run.best_cost < self._first_cost / 10

    @property
    def over(self) -> bool:
        return self.bound > self.ceiling or self.outdated or self.run.over

    def raise_bound(self, bound: float) -> bool:
        """Record that no tree which is still sought costs less. Returns whether there is more to do."""
        self.bound = max(self.bound, bound)
        self.run.raise_bound(min(self._rounded_up(min(self.bound, self.ceiling)), self.run.best_cost))
        return not self.over

    def _rounded_up(self, cost: float) -> float:
        return self._unit * math.ceil(cost * (1 - ON_TIME) / self._unit) if self._unit else cost
