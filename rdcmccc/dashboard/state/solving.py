"""A solve as a Job: it streams its cost, bound and best design, so that a stop or a crash loses none of them."""

import threading
import time
from dataclasses import replace
from typing import NamedTuple

from rdcmccc.dashboard.state.jobs import Job, Reporter
from rdcmccc.model.design import Design
from rdcmccc.model.problem import Problem
from rdcmccc.solvers.core.progress import Progress
from rdcmccc.solvers.solve import solve

_PAUSE_S = 0.1
_PAUSE_PER_SENDING = 8  # verifying and sending designs may take a ninth of one core


class Tick(NamedTuple):
    """A point of the progress chart."""

    elapsed_s: float
    cost: float | None
    lower_bound: float | None
    sent_at: float


class Solve(Job):
    """Its `status.items` are Ticks."""

    def __init__(self, problem: Problem, method: str, time_limit_s: float, seed: int) -> None:
        super().__init__(_solve, problem, method, time_limit_s, seed)
        self.problem, self.method, self.time_limit_s = problem, method, time_limit_s

    @property
    def share(self) -> float:
        """The share of the time limit that is used. Compiling uses none of it."""
        return self.ticks()[-1].elapsed_s / self.time_limit_s if self.status.items else 0.0

    def ticks(self) -> list[Tick]:
        """The progress so far, carried on to this moment."""
        ticks: list[Tick] = list(self.status.items)
        if ticks and self.running and not self.status.text.startswith("compiling"):
            ticks.append(ticks[-1]._replace(elapsed_s=ticks[-1].elapsed_s + time.time() - ticks[-1].sent_at))
        return ticks

    def design(self) -> Design | None:
        """The best verified design so far, with the best bound."""
        if self.status.result is None:
            return None
        fields, final = self.status.result
        design = Design(self.problem, **fields)
        if final:
            return design
        last = self.status.items[-1]
        bound = None if last.lower_bound is None else min(last.lower_bound, design.cost)
        return replace(design, lower_bound=bound, solve_s=last.elapsed_s, stopped=self.status.stopped)


def _solve(reporter: Reporter, problem: Problem, method: str, time_limit_s: float, seed: int) -> None:
    latest: list[Progress] = []
    finished = threading.Event()

    def hand_in(design: Design, final: bool) -> None:
        """The problem stays behind: the dashboard has it, and it can be far larger than the design."""
        fields = {name: getattr(design, name) for name in Design.__dataclass_fields__ if name != "problem"}
        reporter.keep((fields, final))

    def on_progress(progress: Progress) -> None:
        reporter.add(Tick(progress.elapsed_s, progress.cost, progress.lower_bound, time.time()))
        reporter.progress(progress.stage)
        latest[:] = [progress]

    def send_improvements() -> None:
        sent_cost, next_at = None, 0.0
        while not finished.wait(_PAUSE_S / 4):
            due = reporter.stop.is_set() or time.monotonic() >= next_at
            if due and latest and (progress := latest[0]).cost != sent_cost:
                began = time.monotonic()
                hand_in(progress.design(), final=False)
                sent_cost, now = progress.cost, time.monotonic()
                next_at = now + max(_PAUSE_S, _PAUSE_PER_SENDING * (now - began))

    sender = threading.Thread(target=send_improvements, daemon=True)
    sender.start()
    try:
        design = solve(problem, method, time_limit=time_limit_s, seed=seed, on_progress=on_progress, stop=reporter.stop)
    finally:
        finished.set()
        sender.join()
    reporter.add(Tick(design.solve_s, design.cost if design.found else None, design.lower_bound, time.time()))
    hand_in(design, final=True)
