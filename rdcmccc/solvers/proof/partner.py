"""A second process that takes over a share of a search tree, once the run has a core to spare."""

from __future__ import annotations

import math

from rdcmccc.solvers.core.instance import Instance, Routes
from rdcmccc.solvers.proof.worker import ChildSolver, RunHandle, SolverTask


class Partner:
    """It stands between the run and that process. Use it in a `with`.

    Designs pass straight through. A bound holds for the share alone, so it is kept in `bound` for the caller to combine
    with its own; the task raises it to infinity once it has ruled its share out.
    """

    over = False

    def __init__(self, handle: RunHandle) -> None:
        self._handle = handle
        self._child: ChildSolver | None = None
        self.bound = math.inf

    @property
    def busy(self) -> bool:
        return self._child is not None

    def is_free(self) -> bool:
        """Whether it can take a share now. One that it has given up on is still its own."""
        return not self.busy and self.bound == math.inf and self._handle.borrow_core()

    def take(self, task: SolverTask, instance: Instance, bound: float) -> None:
        """Start on a share in which no design costs less than this bound."""
        self._child, self.bound = ChildSolver(self, task, instance), bound

    def exchange(self, timeout_s: float = 0.0) -> None:
        """Take in what it has found. Raises SolverError if it crashed."""
        if self._child is not None and not self._child.exchange(self, timeout_s):
            self.__exit__()

    def __enter__(self) -> Partner:
        return self

    def __exit__(self, *_: object) -> None:
        if self._child is not None:
            self._child.__exit__()
            self._child = None

    @property
    def best_cost(self) -> float:
        return self._handle.best_cost

    def offer(self, routes: Routes) -> None:
        self._handle.offer(routes)

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    def enter(self, stage: str) -> None:
        """The stage is the caller's to name."""

    def borrow_core(self) -> bool:
        return False
