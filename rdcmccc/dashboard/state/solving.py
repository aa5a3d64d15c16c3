"""A solve as a Job: it streams its cost, bound and best design, so that a stop or a crash loses none of them."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

from rdcmccc.dashboard.state.jobs import Job, Reporter, keep_spare
from rdcmccc.dashboard.state.rules_draft import SolverDraft
from rdcmccc.model.design import Design
from rdcmccc.model.kept_routes import keep_routes
from rdcmccc.model.problem import Problem
from rdcmccc.runtime.throttle import LatestSender
from rdcmccc.solvers.core.progress import Progress
from rdcmccc.solvers.solve import IMPROVERS, keep_proving, solve

_MOST_TICKS_SAVED = 400


@dataclass(frozen=True)
class Tick:
    """A point of the progress chart. `sent_at` is the time of day, or None while the solve's clock stands still."""

    elapsed_s: float
    cost: float | None
    lower_bound: float | None
    sent_at: float | None = None


def thinned(ticks: Sequence[Tick]) -> tuple[Tick, ...]:
    """Enough of the ticks for a chart, with the last."""
    return (*ticks[: -1 : 1 + len(ticks) // _MOST_TICKS_SAVED], *ticks[-1:])


@dataclass(frozen=True)
class SolveOutcome:
    """What is saved of a solve."""

    problem: Problem
    method: str
    design: Design | None
    ticks: tuple[Tick, ...]
    error: str | None


class Solve(Job):
    """Its `status.items` are Ticks. `time_limit_s` is None if the user gave none."""

    Outcome = SolveOutcome

    def __init__(self, run: Callable[..., Design], problem: Problem, method: str, time_limit_s: float | None) -> None:
        super().__init__(_solve, partial(run, time_limit=time_limit_s), problem)
        self.problem, self.method, self.time_limit_s = problem, method, time_limit_s
        self.start: Design | None = None  # what a proof goes on from

    @staticmethod
    def expect() -> None:
        """Get ready for a solve, so that its first design comes sooner."""
        keep_spare(__name__, "rdcmccc.solvers.methods.auto", "rdcmccc.solvers.feasibility.router")

    @classmethod
    def of_problem(
        cls, problem: Problem, solver: SolverDraft, last: Design | None = None, approved: Design | None = None
    ) -> Solve:
        """Start solving. A method that can improve a design starts from the `last`, repaired where it must be.

        The PMUs of an `approved` design keep their routes where they can, so that its years serve the same PMUs.
        """
        start = last if solver.method in IMPROVERS else None
        gap = None if solver.gap_percent is None else solver.gap_percent / 100
        run = partial(solve, problem, solver.method, seed=solver.seed, gap=gap, start=start, repair=start is not None)
        return cls(partial(_keeping_routes, run, approved), problem, solver.method, solver.time_limit_s)

    @classmethod
    def of_proof(cls, design: Design, time_limit_s: float, approved: Design | None = None) -> Solve:
        """Go on from a design. The result is never dearer, and its bound never lower."""
        job = cls(
            partial(_keeping_routes, partial(keep_proving, design), approved), design.asked, design.method, time_limit_s
        )
        job.start = design
        return job

    def outcome(self) -> SolveOutcome:
        """What it has reached. If that is all that is ever saved, the server ended before the solve."""
        running, design, error = self.running, self.design(), self.status.error
        if running:
            design = design and replace(design, stopped=True)
            error = "The dashboard was closed during the last solve."
        return SolveOutcome(self.problem, self.method, design, thinned(self.status.items), error)

    def _restore(self, outcome: SolveOutcome) -> None:
        self.problem, self.method, self.time_limit_s, self.start = outcome.problem, outcome.method, None, None
        self.status.result = outcome.design and (_to_send(outcome.design, outcome.problem), True)
        self.status.items, self.status.error = list(outcome.ticks), outcome.error

    @property
    def share(self) -> float:
        """The share of the time limit that is used, or else of the planned work. Compiling uses none of it."""
        if self.time_limit_s is None or not self.status.items:
            return super().share
        return self.ticks()[-1].elapsed_s / self.time_limit_s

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

    def ticks_after(self, earlier: Sequence[Tick]) -> list[Tick]:
        """The progress so far, on a clock that goes on from the earlier ticks."""
        before_s = earlier[-1].elapsed_s if earlier else 0.0
        return [replace(tick, elapsed_s=before_s + tick.elapsed_s) for tick in self.ticks() if tick.cost is not None]

    def design(self) -> Design | None:
        """The best verified design so far, with the best bound."""
        if self.status.result is None:
            return None
        values, final = self.status.result
        design = Design(**{"problem": self.problem} | values)
        if not final:
            last = self.status.items[-1]
            bound = None if last.lower_bound is None else min(last.lower_bound, design.cost)
            design = replace(
                design, lower_bound=bound, solve_s=last.elapsed_s, stopped=self.status.stopped, repeatable=False
            )
        return design if self.start is None else _going_on(self.start, design, final=final)


def _keeping_routes(run: Callable[..., Design], approved: Design | None, **how: Any) -> Design:
    design = run(**how)
    return design if approved is None else keep_routes(design, approved)


def _going_on(start: Design, design: Design, *, final: bool) -> Design | None:
    """What a proof has made of its start, with the time of both; None while that is no gain."""
    if not final and (design.cost > start.cost or (design.lower_bound or 0) < (start.lower_bound or 0)):
        return None
    return replace(design, time_limit_s=start.time_limit_s, solve_s=start.solve_s + design.solve_s)


def _to_send(design: Design, asked: Problem) -> dict[str, Any]:
    """The problem stays behind unless PMUs were eased or left out: the dashboard has it, and it can be far larger."""
    values = {field.name: getattr(design, field.name) for field in fields(Design)}
    if design.problem == asked:
        del values["problem"]
    return values


def _solve(reporter: Reporter, run: Callable[..., Design], asked: Problem) -> None:
    sent_cost: float | None = None

    def send_improvement(progress: Progress) -> None:
        nonlocal sent_cost
        if progress.cost != sent_cost:
            reporter.keep((_to_send(progress.design(), asked), False))
            sent_cost = progress.cost

    def on_progress(progress: Progress) -> None:
        sent_at = None if progress.compiling else time.time()
        reporter.add(Tick(progress.elapsed_s, progress.cost, progress.lower_bound, sent_at))
        reporter.progress(progress.stage, progress.done)
        sender.put(progress)

    with LatestSender(send_improvement, hurry=reporter.stop) as sender:
        design = run(on_progress=on_progress, stop=reporter.stop)
    reporter.add(Tick(design.solve_s, design.cost if design.found else None, design.lower_bound, time.time()))
    reporter.keep((_to_send(design, asked), True))
