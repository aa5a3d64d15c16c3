"""The clock, the work, the best solution and the best bound of one solve, shared by the methods that work on it."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal, Protocol

from rdcmccc.model.tolerances import OPTIMALITY_GAP
from rdcmccc.solvers.core.instance import Instance, Routes, Solution

STOPPED = "The solve stopped"  # how each note on the end of a solve begins


class RunHandle(Protocol):
    """A run as a solver library sees it, from a process or a thread of its own."""

    @property
    def best_cost(self) -> float: ...

    @property
    def over(self) -> bool: ...

    def offer(self, routes: Routes) -> object: ...

    def raise_bound(self, bound: float) -> None: ...

    def enter(self, stage: str) -> None: ...

    def spend(self, work: float) -> None:
        """Count work that was done. This may wait for the search, and `best_cost` may be lower afterwards."""


class Run:
    """A method takes a Run, offers what it finds, and returns once the run is `over`. Any thread may call it.

    No method sets a status: `solve` derives that from the best solution and the bound.

    Effort is counted in *work*. One unit takes about a second on one core, but it is reckoned from moves, pivots and
    sizes. With no time limit nothing else may steer a method, so that it does the same on any machine.
    """

    def __init__(
        self,
        instance: Instance,
        *,
        time_limit: float | None = None,
        work_limit: int | None = None,
        seed: int = 1,
        stop: threading.Event | None = None,
        on_change: Callable[["Run"], None] | None = None,
    ) -> None:
        self.instance, self.seed = instance, seed
        self.time_limit, self.work_limit = time_limit, work_limit
        self.gap: float | None = None  # it is over once the best is at most this share above the bound
        self.work = 0.0
        self.planned_work = math.inf  # the work at which the method means to end, once it knows
        self.ending = ""  # a sentence on why the method ended by itself
        self.hindrance: Literal["", "relays", "size"] = ""  # see `Design`
        self.best: Solution | None = None
        self.lower_bound: float | None = None
        self.fallback: Routes | None = None  # on-time routes for every PMU, found with no regard to cost
        self.stage = "starting"
        self.compiling = False
        self.notes: list[str] = []
        self.interrupted = False
        self._stop, self._on_change = stop, on_change
        self._started = time.perf_counter()
        self._paused_at: float | None = None
        self._lock = threading.RLock()

    @property
    def elapsed_s(self) -> float:
        return (self._paused_at or time.perf_counter()) - self._started

    @property
    def remaining_s(self) -> float:
        return math.inf if self.time_limit is None else max(0.0, self.time_limit - self.elapsed_s)

    @property
    def stopped(self) -> bool:
        """Whether the user asked to stop."""
        return self.interrupted or (self._stop is not None and self._stop.is_set())

    @property
    def proven(self) -> bool:
        if self.best is None or self.lower_bound is None:
            return False
        return self.lower_bound >= self.best.cost * (1 - OPTIMALITY_GAP)

    @property
    def within_gap(self) -> bool:
        if self.gap is None or self.best is None or self.lower_bound is None:
            return False
        return self.best.cost - self.lower_bound <= self.gap * (self.lower_bound + self.instance.fixed_cost)

    @property
    def over(self) -> bool:
        return self.stopped or self.proven or self.within_gap or self.remaining_s <= 0

    @property
    def done(self) -> float:
        """The share that is used of the time limit, or else of the planned work."""
        return min(1.0, self.work / self.planned_work if self.time_limit is None else self.elapsed_s / self.time_limit)

    def spend(self, work: float) -> None:
        self.work += work

    def allow(self, work: float) -> Callable[[], bool]:
        """A test of whether so much more work has been spent from now on, or the run is over."""
        end = self.work + work
        return lambda: self.work > end or self.over

    def offer(self, routes: Routes) -> bool:
        """Keep these routes if they are on time and cheaper than the best so far, and say whether they were kept."""
        return self._keep(self.instance.solution(routes))

    def _keep(self, solution: Solution) -> bool:
        with self._lock:
            if solution.cost >= (math.inf if self.best is None else self.best.cost * (1 - 1e-12)):
                return False
            if not solution.on_time:
                return False
            self.best = solution
            self._changed()
            return True

    def offer_or_explain(self, routes: Routes, what: str) -> None:
        """Offer routes that were found with no regard to delta; if they are late, tell the user what they need."""
        solution = self.instance.solution(routes)
        if solution.on_time:
            self._keep(solution)
        else:
            delta = self.instance.units.least_delta(solution.worst_delay)
            self.note(f"This method ignores delta, and {what} would need a delta of {delta}; use auto or search.")

    def raise_bound(self, bound: float) -> None:
        """Record that no solution costs less than `bound`."""
        with self._lock:
            if self.lower_bound is None or bound > self.lower_bound:
                self.lower_bound = max(0.0, bound)
                self._changed()

    def enter(self, stage: str) -> None:
        """Tell the user, in a few lower-case words, what is being done now."""
        with self._lock:
            self.stage = stage
            self._changed()

    def note(self, sentence: str) -> None:
        """Leave a sentence for the user on the design."""
        with self._lock:
            if sentence not in self.notes:
                self.notes.append(sentence)

    @contextmanager
    def off_the_clock(self) -> Iterator[None]:
        """Time spent inside, compiling for instance, counts toward neither the limit nor the solve time."""
        if self._paused_at is not None:
            yield
            return
        began = self._paused_at = time.perf_counter()
        try:
            yield
        finally:
            self._started, self._paused_at = self._started + time.perf_counter() - began, None

    @contextmanager
    def awaiting_compile(self, stage: str) -> Iterator[None]:
        """Inside, the run is `compiling` and shows this stage; afterwards it is back at the stage that it had."""
        before, self.compiling = self.stage, True
        try:
            self.enter(stage)
            yield
        finally:
            self.compiling = False
        self.enter(before)

    def _changed(self) -> None:
        if self._on_change is not None:
            self._on_change(self)
