"""Long work in a process of its own, which the user can watch and stop. Nothing here knows of Streamlit."""

from __future__ import annotations

import contextlib
import importlib
import os
import pickle
import secrets
import threading
import time
import weakref
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

from rdcmccc.errors import RdcmcccError, SolverError
from rdcmccc.runtime.child import Child, Parent

GRACE_S = 0.35  # after Stop, the time that the work has to hand in its last result before its process is ended

_spares: list[Child] = []  # at most one, for the whole server
_spares_lock = threading.Lock()


class Reporter:
    """The work's end of a Job. `stop` is set when the user asks; pass it on to `solve`."""

    def __init__(self, parent: Parent) -> None:
        self.stop = threading.Event()
        self._parent = parent

    def progress(self, text: str, share: float | None = None) -> None:
        """Say in plain text what is being done, and what share of it (0 to 1) is done."""
        self._parent.send(("progress", (text, share)))

    def keep(self, result: object) -> None:
        """Hand in the result so far. It stands if the work is stopped or crashes."""
        self._parent.send(("result", result))

    def add(self, item: object) -> None:
        """Append to the job's `items`."""
        self._parent.send(("item", item))


@dataclass
class Status:
    """What a job has reported so far. `error` is a sentence for the user, if the work failed or crashed."""

    text: str = "starting"
    share: float | None = None
    result: Any = None
    items: list[Any] = field(default_factory=list)
    error: str | None = None
    stopped: bool = False
    over: threading.Event = field(default_factory=threading.Event)


class Job:
    """Runs `work(reporter, *args)`, a module-level function. What it returns, unless None, is the last result.

    The process ends with the work, on `stop`, when nothing refers to the Job any more, and with the server.
    """

    Outcome: ClassVar[Any]  # of a job that can be saved: the dataclass that `outcome` gives
    on_start: ClassVar[list[Callable[[Job], object]]] = []  # each is told of every new job

    def __init__(self, work: Callable[..., object], *args: object) -> None:
        self.id, self.status = secrets.token_hex(8), Status()
        self._began = time.perf_counter()
        task = pickle.dumps((work, args))  # the child unpacks it itself, so that only one of its threads imports
        self._child = _take_spare() or Child(_run, ())
        self._child.send(task)
        self.pid = self._child.pid
        weakref.finalize(self, self._child.close)
        threading.Thread(target=_collect, args=(self._child, self.status), daemon=True).start()
        for tell in Job.on_start:
            tell(self)

    @classmethod
    def ended(cls, key: str, outcome: Any) -> Self:
        """The job with this id as it was saved, with no process."""
        job = cls.__new__(cls)
        job.id, job.status, job._began = key, Status(), time.perf_counter()
        job._restore(outcome)
        job.status.over.set()
        return job

    def outcome(self) -> Any:
        """What the job has reached, to be saved."""
        raise NotImplementedError

    def _restore(self, outcome: Any) -> None:
        raise NotImplementedError

    @property
    def running(self) -> bool:
        return not self.status.over.is_set()

    @property
    def elapsed_s(self) -> float:
        return time.perf_counter() - self._began

    @property
    def share(self) -> float:
        """How much of the work is done, from 0 to 1."""
        return self.status.share or 0.0

    def wait(self, timeout_s: float | None = None) -> Status:
        self.status.over.wait(timeout_s)
        return self.status

    def stop(self) -> None:
        """End the work, and return once it has ended."""
        if self.running:
            self.status.stopped = True
            self._child.send("stop")
            if not self.status.over.wait(GRACE_S):
                self._child.close()
                self.status.over.wait()


def keep_spare(*modules: str) -> None:
    """Have a process wait for the next job, with these modules loaded. That takes longer than a quick job does."""
    with _spares_lock, contextlib.suppress(SolverError):  # the job will try again, and say why it cannot
        if not _spares:
            _spares.append(Child(_run, modules))


def _take_spare() -> Child | None:
    with _spares_lock:
        spare = _spares.pop() if _spares else None
    if spare is not None and not spare.alive:
        spare.close()
        return None
    return spare


def _collect(child: Child, status: Status) -> None:
    try:
        with child:
            while not child.done:
                for kind, payload in child.receive(timeout_s=1):
                    if kind == "progress":
                        status.text, status.share = payload
                    elif kind == "item":
                        status.items.append(payload)
                    else:
                        status.result = payload
    except RdcmcccError as error:
        status.error = None if status.stopped else str(error)
    finally:
        status.over.set()


def _run(parent: Parent, modules: tuple[str, ...]) -> None:
    reporter = Reporter(parent)
    if hasattr(os, "nice"):
        os.nice(5)  # a solve takes every core, and the page must still answer
    for module in modules:
        importlib.import_module(module)
    work, args = pickle.loads(parent.inbox.get())

    def await_stop() -> None:
        parent.inbox.get()
        reporter.stop.set()

    threading.Thread(target=await_stop, daemon=True).start()
    if (result := work(reporter, *args)) is not None:
        reporter.keep(result)
