"""A solver library at work beside a run: in a child process, or for a tiny problem in a thread."""

from __future__ import annotations

import contextlib
import math
import queue
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from rdcmccc.errors import SolverError
from rdcmccc.model.tolerances import SUMMING
from rdcmccc.runtime.child import Child, Parent
from rdcmccc.solvers.core.instance import Instance, Routes
from rdcmccc.solvers.core.run import Run


class RunHandle(Protocol):
    """A run as a solver sees it, from this process or another."""

    @property
    def best_cost(self) -> float: ...

    @property
    def over(self) -> bool: ...

    def offer(self, routes: Routes) -> object: ...

    def raise_bound(self, bound: float) -> None: ...

    def enter(self, stage: str) -> None: ...

    def borrow_core(self) -> bool:
        """Ask for a second core, and say whether it has been lent. Ask again later if not."""


SolverTask = Callable[[RunHandle, Instance], None]
_BORROW, _LENT = "borrow_core", "lent"


@dataclass
class CoreLoan:
    """Whether a task could use a second core, and whether it has been given one."""

    wanted: bool = False
    lent: bool = False


class LocalHandle:
    """The run itself, for a task in this process, which must look at `over` often."""

    def __init__(self, run: Run, dismissed: Callable[[], bool] = bool, loan: CoreLoan | None = None) -> None:
        self._run, self._dismissed, self._loan = run, dismissed, loan or CoreLoan()
        self.offer, self.raise_bound, self.enter = run.offer, run.raise_bound, run.enter

    @property
    def best_cost(self) -> float:
        return math.inf if self._run.best is None else self._run.best.cost

    @property
    def over(self) -> bool:
        return self._run.over or self._dismissed()

    def borrow_core(self) -> bool:
        self._loan.wanted = True
        return self._loan.lent


class _ChildHandle:
    """The run, by messages. It is never over: the process is simply ended."""

    over = False

    def __init__(self, parent: Parent, instance: Instance, best_cost: float) -> None:
        self._parent, self._instance, self._best_cost = parent, instance, best_cost
        self._bound, self._loan = 0.0, CoreLoan()

    def _read_inbox(self) -> None:
        with contextlib.suppress(queue.Empty):
            while True:
                if (news := self._parent.inbox.get_nowait()) == _LENT:
                    self._loan.lent = True
                else:
                    self._best_cost = min(self._best_cost, news)

    @property
    def best_cost(self) -> float:
        self._read_inbox()
        return self._best_cost

    def borrow_core(self) -> bool:
        if not self._loan.wanted:
            self._loan.wanted = True
            self._parent.send((_BORROW, None))
        self._read_inbox()
        return self._loan.lent

    def offer(self, routes: Routes) -> None:
        solution = self._instance.solution(routes)
        if solution.worst_delay <= self._instance.limit * (1 + SUMMING):
            self._best_cost = min(self._best_cost, solution.cost)
            self._parent.send(("offer", routes))

    def raise_bound(self, bound: float) -> None:
        if bound > self._bound:
            self._bound = bound
            self._parent.send(("raise_bound", bound))

    def enter(self, stage: str) -> None:
        self._parent.send(("enter", stage))


def _serve(parent: Parent, task: SolverTask, instance: Instance, best_cost: float) -> None:
    task(_ChildHandle(parent, instance, best_cost), instance)


class ChildSolver:
    """A task in a child process. Use it in a `with`."""

    def __init__(self, handle: RunHandle, task: SolverTask, instance: Instance) -> None:
        self._told, self._asking = handle.best_cost, False
        self._child = Child(_serve, task, instance, self._told)

    def relay(self, handle: LocalHandle) -> None:
        """Pass messages both ways until the task ends or the run is over. Raises SolverError if it crashed."""
        while not handle.over and self.exchange(handle, 0.02):
            pass

    def exchange(self, handle: RunHandle, timeout_s: float) -> bool:
        """Pass messages both ways once, waiting this long for one. Returns whether the task goes on."""
        for name, value in self._child.receive(timeout_s):
            if name == _BORROW:
                self._asking = True
            else:
                getattr(handle, name)(value)
        if (cost := handle.best_cost) < self._told:
            self._told = cost
            self._child.send(cost)
        if self._asking and handle.borrow_core():
            self._asking = False
            self._child.send(_LENT)
        return not self._child.done

    def __enter__(self) -> ChildSolver:
        return self

    def __exit__(self, *_: object) -> None:
        self._child.close()


def note_failure(run: Run, error: SolverError) -> None:
    run.note(f"{error} The best design and bound found until then are kept.")


class Worker:
    """Runs `job(handle)` in a thread, which Ctrl-C never reaches, so no solver's callback can swallow it.

    Leaving the `with` dismisses the job and waits for it. A SolverError becomes a note; other errors are raised then.
    """

    def __init__(self, run: Run, job: Callable[[LocalHandle], None]) -> None:
        self._run, self._dismissed, self._finished = run, threading.Event(), threading.Event()
        self._error: BaseException | None = None
        self.loan = CoreLoan()
        threading.Thread(target=self._work, args=(job,), daemon=True).start()

    @property
    def busy(self) -> bool:
        return not self._finished.is_set()

    def wait(self, timeout_s: float = 0.05) -> None:
        self._finished.wait(timeout_s)

    def dismiss(self) -> None:
        self._dismissed.set()

    def _work(self, job: Callable[[LocalHandle], None]) -> None:
        try:
            job(LocalHandle(self._run, self._dismissed.is_set, self.loan))
        except SolverError as error:
            note_failure(self._run, error)
        except KeyboardInterrupt:  # from the caller's own progress function
            self._run.interrupted = True
        except BaseException as error:
            self._error = error
            self._run.interrupted = True
        finally:
            self._finished.set()

    def __enter__(self) -> Worker:
        return self

    def __exit__(self, *_: Any) -> None:
        self.dismiss()
        self._finished.wait()
        if self._error is not None:
            raise self._error


def work_alone(run: Run, task: Any) -> None:
    """Run a task in a child process, until it ends or the run is over. A crash becomes a note."""
    try:
        with ChildSolver(handle := LocalHandle(run), task, run.instance) as child:
            child.relay(handle)
    except SolverError as error:
        note_failure(run, error)
