"""A solver library at work beside a run: in a child process, or for a tiny problem in a thread.

The two sides can keep in step by work, so that neither's speed shows in the result. The run `allows` the task to go
on to some amount of work, and tells it the best cost as it does so. The task stamps each message with its own work,
and the run `collects` only those up to a given stamp. Whichever side is ahead waits.
"""

from __future__ import annotations

import contextlib
import math
import queue
import threading
from collections.abc import Callable
from typing import Any

from rdcmccc.errors import SolverError
from rdcmccc.runtime.child import Child, Parent
from rdcmccc.solvers.core.instance import Instance, Routes
from rdcmccc.solvers.core.run import Run, RunHandle

SolverTask = Callable[[RunHandle, Instance], None]

_POLL_S = 0.02
_TICK_WORK = 0.02  # the task says how far it has come this often


class _Handle:
    """The task's end. Its inbox brings pairs (work allowed, best cost), and None when it is to end."""

    def __init__(self, parent: Parent | _Thread, instance: Instance, work: float) -> None:
        self._parent, self._instance = parent, instance
        self._work, self._told, self._allowed, self._bound = work, 0.0, 0.0, 0.0
        self._cost, self._ended = math.inf, False
        self.spend(0.0)

    @property
    def best_cost(self) -> float:
        self._read_inbox()
        return self._cost

    @property
    def over(self) -> bool:
        self._read_inbox()
        return self._ended

    def spend(self, work: float) -> None:
        self._work += work
        if self._work >= min(self._told + _TICK_WORK, self._allowed):
            self.send("tick", None)
        self._read_inbox()

    def _read_inbox(self) -> None:
        """A task that is kept in step hears nothing before its allowance is used up. Any other hears at once."""
        inbox = self._parent.inbox
        while self._work >= self._allowed or (math.isinf(self._allowed) and not inbox.empty()):
            news = inbox.get()
            self._ended |= news is None
            self._allowed, cost = news or (math.inf, math.inf)
            self._cost = min(self._cost, cost)

    def offer(self, routes: Routes) -> None:
        solution = self._instance.solution(routes)
        if solution.on_time and solution.cost <= self._cost:
            self._cost = solution.cost
            self.send("offer", routes)

    def raise_bound(self, bound: float) -> None:
        if bound > self._bound:
            self._bound = bound
            self.send("raise_bound", float(bound))

    def enter(self, stage: str) -> None:
        self.send("enter", stage)

    def send(self, name: str, value: object) -> None:
        self._told = self._work
        self._parent.send((self._work, name, value))


def _serve(parent: Parent | _Thread, task: SolverTask, instance: Instance, work: float) -> None:
    handle = _Handle(parent, instance, work)
    task(handle, instance)
    handle.send("end", None)


class _Thread:
    """Stands in for a `Parent`. Ctrl-C never reaches a thread, so no solver's callback can swallow it."""

    def __init__(self, *args: Any) -> None:
        self.inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._outbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.send = self._outbox.put
        self._thread = threading.Thread(target=self._serve, args=args, daemon=True)
        self._thread.start()

    def _serve(self, *args: Any) -> None:
        try:
            _serve(self, *args)
        except BaseException as error:
            self.send(error)

    def receive(self, timeout_s: float) -> list[Any]:
        with contextlib.suppress(queue.Empty):
            if isinstance(message := self._outbox.get(timeout=timeout_s), BaseException):
                raise message
            return [message]
        return []

    def close(self) -> None:
        self.inbox.put(None)
        self._thread.join()


class Worker:
    """The run's end. The task has done `work` when it starts, and waits to be allowed more. Close it after use."""

    def __init__(self, run: Run, task: SolverTask, *, work: float = 0.0, in_thread: bool = False) -> None:
        self._run, self._allowed = run, 0.0
        self._mail: list[tuple[float, str, Any]] = []
        self.busy, self.finished = True, False
        self._other = _Thread(task, run.instance, work) if in_thread else Child(_serve, task, run.instance, work)
        self._send = self._other.inbox.put if isinstance(self._other, _Thread) else self._other.send

    def allow(self, work: float) -> None:
        """Let the task go on until it has done this much in all. With infinity it is no longer kept in step."""
        self._allowed = max(self._allowed, work)
        if self.busy:
            self._send((self._allowed, math.inf if self._run.best is None else self._run.best.cost))

    def collect(self, work: float | None = None) -> None:
        """Hand the run what the task finds before it has done this much; with None, whatever has come by now."""
        run, wait = self._run, work is not None
        while self.busy and not (wait and run.over):
            if not self._mail:
                try:
                    self._mail = self._other.receive(_POLL_S if wait else 0.0)[::-1]
                except SolverError as error:
                    run.note(f"{error} The best design and bound found until then are kept.")
                    self.close()
                if not (self._mail or wait):
                    return
            elif work is not None and self._mail[-1][0] >= min(work, self._allowed):
                return
            else:
                _, name, value = self._mail.pop()
                if name == "end":
                    self.finished = True
                    self.close()
                elif name != "tick":
                    getattr(run, name)(value)

    def close(self) -> None:
        if self.busy:
            self.busy = False
            self._other.close()


def work_alone(run: Run, task: SolverTask) -> None:
    """Run a task in a child process, until it ends or the run is over. A crash becomes a note."""
    with contextlib.closing(Worker(run, task)) as worker:
        worker.allow(math.inf)
        worker.collect(math.inf)
