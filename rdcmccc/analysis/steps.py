"""How a long analysis tells of its progress, and learns that it should stop."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from rdcmccc.model.design import Design
from rdcmccc.model.problem import Problem
from rdcmccc.solvers.core.progress import Progress
from rdcmccc.solvers.solve import solve


@dataclass(frozen=True)
class Step:
    """The progress of an analysis.

    Args:
        done: The pieces of work that are finished.
        total: How many there are.
        stage: A few words on what is being done.
        compiling: Whether the work waits for the one-time compile.
    """

    done: int
    total: int
    stage: str
    _so_far: Callable[[], Any] | None = field(default=None, repr=False, compare=False)
    compiling: bool = False

    def so_far(self) -> Any:
        """Build the result as it would be if the work had stopped here; None if there is none yet."""
        return None if self._so_far is None else self._so_far()

    def __str__(self) -> str:
        return f"{self.done:,} of {self.total:,}: {self.stage}"


OnStep = Callable[[Step], object]


class Steps:
    """A caller's `stop` and `on_progress`, either of which may be missing."""

    def __init__(self, total: int, stop: threading.Event | None, on_progress: OnStep | None) -> None:
        self.done, self.total = 0, total
        self.interrupted = False
        self._stop, self._on_progress = stop, on_progress
        self._last, self._compiling = Step(0, total, "starting"), False

    @property
    def stopped(self) -> bool:
        return self.interrupted or (self._stop is not None and self._stop.is_set())

    def tell(self, stage: str, so_far: Callable[[], Any] | None = None) -> None:
        self._last = Step(self.done, self.total, stage, so_far)
        if self._on_progress is not None:
            self._on_progress(self._last)

    def relay(self, progress: Progress) -> None:
        """An `on_progress` for `solve`. It passes on only a compile, which would otherwise be a wait with no word."""
        was_compiling, self._compiling = self._compiling, progress.compiling
        if self._on_progress is not None and self._compiling != was_compiling:
            waiting = replace(self._last, stage=progress.stage, compiling=True)
            self._on_progress(waiting if self._compiling else self._last)

    def solve(self, problem: Problem, method: str, time_limit: float, seed: int, start: Design | None = None) -> Design:
        """Solve as one piece of the work. `solve` takes Ctrl-C for itself, so that is learnt of here."""
        design = solve(
            problem, method, time_limit=time_limit, seed=seed, start=start, on_progress=self.relay, stop=self._stop
        )
        self.done += 1
        self.interrupted |= design.stopped
        return design
