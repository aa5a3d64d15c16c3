"""A solve as a Job: it streams its cost, bound and best design, so that a stop or a crash loses none of them."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

from rdcmccc.dashboard.state.jobs import Job, Reporter
from rdcmccc.dashboard.state.rules_draft import SolverDraft
from rdcmccc.model.design import Design
from rdcmccc.model.problem import Problem
from rdcmccc.solvers.core.progress import Progress
from rdcmccc.solvers.solve import DEFAULT_TIME_LIMIT_S, solve


@dataclass(frozen=True)
class Tick:
    """A point of the progress chart. `sent_at` is the time of day, or None while the solve's clock stands still."""

    elapsed_s: float
    cost: float | None
    lower_bound: float | None
    sent_at: float | None = None


class Solve(Job):
    """Its `status.items` are Ticks. `time_limit_s` is None if the user gave none."""

    def __init__(self, run: Callable[..., Design], problem: Problem, method: str, time_limit_s: float | None) -> None:
        super().__init__(_solve, partial(run, time_limit=time_limit_s))
        self.problem, self.method, self.time_limit_s = problem, method, time_limit_s
        self.start: Design | None = None  # what a proof goes on from

    @classmethod
    def of_problem(cls, problem: Problem, solver: SolverDraft, last: Design | None = None) -> Solve:
        """Start solving. A method that can improve a design starts from the `last`, repaired where it must be."""
        return cls(
            partial(solve, problem, solver.method, seed=solver.seed), problem, solver.method, solver.time_limit_s
        )

    @classmethod
    def of_proof(cls, design: Design, time_limit_s: float) -> Solve:
        """Go on from a design. The result is never dearer, and its bound never lower."""
        job = cls(partial(solve, design.problem, start=design), design.problem, design.method, time_limit_s)
        job.start = design
        return job

    @property
    def share(self) -> float:
        """The share of the longest time that is used. Compiling uses none of it."""
        return self.ticks()[-1].elapsed_s / (self.time_limit_s or DEFAULT_TIME_LIMIT_S) if self.status.items else 0.0

    @property
    def compiling(self) -> bool:
        """Whether it waits for the solver to be compiled."""
        return self.running and bool(self.status.items) and self.status.items[-1].sent_at is None

    def ticks(self) -> list[Tick]:
        """The progress so far, carried on to this moment."""
        ticks: list[Tick] = list(self.status.items)
        if ticks and self.running and (sent_at := ticks[-1].sent_at) is not None:
            ticks.append(replace(ticks[-1], elapsed_s=ticks[-1].elapsed_s + time.time() - sent_at))
        return ticks

    def ticks_after(self, earlier: list[Tick]) -> list[Tick]:
        """The progress so far, on a clock that goes on from the earlier ticks."""
        before_s = earlier[-1].elapsed_s if earlier else 0.0
        return [replace(tick, elapsed_s=before_s + tick.elapsed_s) for tick in self.ticks() if tick.cost is not None]

    def design(self) -> Design | None:
        """The best verified design so far, with the best bound."""
        if self.status.result is None:
            return None
        values, final = self.status.result
        design = Design(self.problem, **values)
        if not final:
            last = self.status.items[-1]
            bound = None if last.lower_bound is None else min(last.lower_bound, design.cost)
            design = replace(design, lower_bound=bound, solve_s=last.elapsed_s, stopped=self.status.stopped)
        return design if self.start is None else _no_worse(design, self.start)


def _no_worse(design: Design, start: Design) -> Design:
    bounds = [bound for bound in (design.lower_bound, start.lower_bound) if bound is not None]
    best = design if design.cost <= start.cost else start
    return replace(best, lower_bound=min(max(bounds), best.cost) if bounds else None)


def _solve(reporter: Reporter, run: Callable[..., Design]) -> None:
    latest: list[Progress] = []
    sent_cost: float | None = None

    def hand_in(design: Design, final: bool) -> None:
        """The problem stays behind: the dashboard has it, and it can be far larger than the design."""
        values: dict[str, Any] = {field.name: getattr(design, field.name) for field in fields(Design)}
        del values["problem"]
        reporter.keep((values, final))

    def on_progress(progress: Progress) -> None:
        sent_at = None if progress.stage.startswith("compiling") else time.time()
        reporter.add(Tick(progress.elapsed_s, progress.cost, progress.lower_bound, sent_at))
        reporter.progress(progress.stage)
        latest[:] = [progress]

    def send_improvement() -> None:
        nonlocal sent_cost
        if latest and (progress := latest[0]).cost != sent_cost:
            hand_in(progress.design(), final=False)
            sent_cost = progress.cost

    with reporter.repeating(send_improvement):
        design = run(on_progress=on_progress, stop=reporter.stop)
    reporter.add(Tick(design.solve_s, design.cost if design.found else None, design.lower_bound))
    hand_in(design, final=True)
