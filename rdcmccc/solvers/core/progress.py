"""What a running solve tells its caller."""

from collections.abc import Callable
from dataclasses import dataclass, field

from rdcmccc.model import wording
from rdcmccc.model.design import Design


@dataclass(frozen=True)
class Progress:
    """The state of a solve, sent whenever the stage, the best cost or the lower bound changes."""

    elapsed_s: float
    stage: str
    cost: float | None
    lower_bound: float | None
    _design: Callable[[], Design] = field(repr=False, compare=False)

    def design(self) -> Design:
        """Build and verify the design as it stood at this moment. Its status is "unknown" until one is found."""
        return self._design()

    def __str__(self) -> str:
        figures = [("best", self.cost), ("bound", self.lower_bound)]
        known = [f"{name} {wording.cost_text(value, '')}" for name, value in figures if value is not None]
        return f"{self.elapsed_s:6.2f} s  {', '.join([self.stage, *known])}"
