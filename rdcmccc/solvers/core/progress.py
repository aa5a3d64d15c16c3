"""What a running solve tells its caller."""

from collections.abc import Callable
from dataclasses import dataclass, field

from rdcmccc.model import wording
from rdcmccc.model.design import Design


@dataclass(frozen=True)
class Progress:
    """The state of a solve, sent whenever the stage, the best cost or the lower bound changes.

    Attributes:
        elapsed_s: The time on the solve's clock, which stands still during a compile.
        stage: What is being done, in a few words for the user.
        cost: That of the best design so far; None until there is one.
        lower_bound: No design costs less; None until a bound is known.
        compiling: Whether the solve is waiting for the one-time compile. A first design may be there all the same.
        done: The share, from 0 to 1, that is used of the time limit, or else of the work that the solve has planned.
    """

    elapsed_s: float
    stage: str
    cost: float | None
    lower_bound: float | None
    _design: Callable[[], Design] = field(repr=False, compare=False)
    compiling: bool = False
    done: float = 0.0

    def design(self) -> Design:
        """Build and verify the design as it stood at this moment. Its status is "unknown" until one is found."""
        return self._design()

    def __str__(self) -> str:
        figures = [("best", self.cost), ("bound", self.lower_bound)]
        known = [f"{name} {wording.cost_text(value, '')}" for name, value in figures if value is not None]
        return f"{self.elapsed_s:6.2f} s  {', '.join([self.stage, *known])}"
