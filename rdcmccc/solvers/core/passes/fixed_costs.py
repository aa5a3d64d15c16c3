"""A link that every design has, a required one or a spur, becomes free. Its price is added afterwards."""

from collections.abc import Iterable

from rdcmccc.model.candidates import Pair
from rdcmccc.solvers.core.passes.sharing import Sharing


class FixedCosts:
    """`costs` holds what is left to pay for each candidate of such a pair, and `total` what was set aside.

    Where the pair has separate cables and the cheapest is not the quickest, a design may do with a quicker one alone
    and save the cheapest. A bound must then be lowered by the `slack`.
    """

    def __init__(self, sharing: Sharing) -> None:
        self._required = {pair for pair in sharing.forced if sharing.by_pair[pair].required}
        self.costs: dict[Pair, list[float]] = {}
        self.total = self.slack = 0.0
        for pair in sorted(sharing.forced):
            cheapest, *others = (own := sharing.by_pair[pair]).links
            separate = own.most > 1 and pair not in sharing.shared
            self.total += cheapest.cost
            self.costs[pair] = [0.0, *(link.cost - (0.0 if separate else cheapest.cost) for link in others)]
            if separate and any(link.delay < cheapest.delay for link in others):
                self.slack += cheapest.cost

    def back(self, used: Iterable[Pair]) -> list[Pair]:
        """The pairs to join: a required one is built even if no route uses it."""
        return sorted(self._required.union(used))
