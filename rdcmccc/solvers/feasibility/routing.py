"""What is known of one PMU's quickest routes."""

from typing import NamedTuple

from rdcmccc.model.geometry import Ints


class Routing(NamedTuple):
    """The PMU has `routes` that need a delta of `delay`, and none that need less than `least`.

    Where it has too few routes, `delay` is infinite, and the cut parts it from the center along with its `side`.
    """

    routes: list[list[int]]
    delay: float
    least: float
    cut_links: tuple[tuple[int, int], ...] = ()
    cut_sites: tuple[int, ...] = ()
    side: Ints | None = None

    @property
    def exact(self) -> bool:
        return self.least >= self.delay * (1 - 1e-12)

    def decides(self, limit: float) -> bool:
        """Whether it is known if the PMU can be served within this limit."""
        return self.delay <= limit or self.least > limit
