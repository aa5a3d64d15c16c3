"""Run a function in a process of its own, so that it can be stopped at once and its crash harms no one.

This is not multiprocessing: its "spawn" would run the caller's main script again, and "fork" is unsafe among threads.
"""

from __future__ import annotations

import contextlib
import faulthandler
import logging
import os
import pickle
import queue
import re
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable
from typing import IO, Any, Self

from rdcmccc.errors import RdcmcccError, SolverError
from rdcmccc.runtime import log

# The pipe is moved off descriptor 0: on Windows, no native library can load while a thread waits to read that one.
_START = (
    "import os, pickle, sys; pipe = os.fdopen(os.dup(0), 'rb'); os.dup2(os.open(os.devnull, os.O_RDONLY), 0); "
    "sys.path[:] = pickle.load(pipe); import rdcmccc.runtime.child as child; child.serve(pipe)"
)
_CRASH_LINE = re.compile(r'Fatal Python error|Windows fatal exception|(Current thread|Thread) 0x|  File ".*", line \d+')
_LAST_LINES = 200  # of a child's output are kept, to explain a crash
_OUTPUT_S = 2.0  # the wait for the end of a dead child's output


def core_count() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _own_group() -> dict[str, Any]:
    """Settings under which Ctrl-C goes to the parent alone, which decides what to keep."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
    return {"process_group": 0}  # not a session, which Linux gives a full share of the CPU however nice it is


class Parent:
    """The child's end: `send` reaches the parent, and what the parent sends arrives in `inbox`."""

    def __init__(self, pipe: IO[bytes]) -> None:
        self.inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._pipe, self._lock = pipe, threading.Lock()

    def send(self, message: object) -> None:
        self._write("message", message)

    def _write(self, kind: str, payload: object) -> None:
        data = pickle.dumps((kind, payload))
        with self._lock:
            try:
                self._pipe.write(data)
                self._pipe.flush()
            except OSError:
                os._exit(1)


class Child:
    """Runs `function(parent, *args)`; the function and all messages must be picklable. Use it in a `with`.

    The process ends when the function returns, when the Child is closed, or when this process dies in any way.
    What it logs or prints goes to this process's log.

    Raises:
        SolverError: No process could be started.
    """

    def __init__(self, function: Callable[..., object], *args: object) -> None:
        self.done = False
        self._error: RdcmcccError | None = None
        self._inbox: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._outbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self.send(sys.path)
        self.send((log.logger.getEffectiveLevel(), log.whereabouts()))
        self.send((function, args))
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                env={**os.environ, "OPENBLAS_NUM_THREADS": "1", "PYTHONIOENCODING": "utf-8"},
                **_own_group(),
            )
        except OSError as error:
            raise SolverError(f"The solver process could not be started: {error.strerror or error}.") from None
        self.pid = self._process.pid
        self._closed, self._output_ended = False, threading.Event()
        self._last_output: deque[str] = deque(maxlen=_LAST_LINES)
        log.logger.debug("Process %d runs %s", self.pid, getattr(function, "__qualname__", "a function"))
        for pump in (self._read, self._write, self._log_output):
            threading.Thread(target=pump, daemon=True).start()

    def send(self, message: object) -> None:
        """Put a message in the child's inbox, without waiting."""
        self._outbox.put(pickle.dumps(message))

    def receive(self, timeout_s: float = 0.05) -> list[Any]:
        """Return the messages that have come, waiting this long for a first one. Call it until `done`.

        Once all messages are handed over, raises the child's own RdcmcccError, or SolverError if it crashed.
        """
        messages: list[Any] = []
        with contextlib.suppress(queue.Empty):
            while not self.done and self._error is None:
                kind, payload = self._inbox.get(block=not messages, timeout=timeout_s)
                if kind == "message":
                    messages.append(payload)
                elif kind == "error":
                    self._error = payload
                else:
                    self.done = True
        if self._error is not None and not messages:
            self.done = True
            raise self._error
        return messages

    @property
    def alive(self) -> bool:
        """Whether the process still runs."""
        return self._process.poll() is None

    def close(self) -> None:
        """End the process, if it still runs."""
        self._closed = True
        self._process.kill()
        self._process.wait()
        self._outbox.put(None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _read(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as pipe:
            try:
                while (entry := pickle.load(pipe))[0] not in ("done", "error"):
                    if entry[0] == "log":
                        level, text, outline = entry[1]
                        log.logger.log(level, "%s", text, extra={"outline": outline})
                    else:
                        self._inbox.put(entry)
            except (EOFError, OSError, pickle.UnpicklingError):
                entry = "error", self._crash()
            except Exception as error:
                where = log.failure("A child process sent what cannot be read.", error)
                entry = "error", SolverError(f"The solver process sent what cannot be read. {where}")
            self._inbox.put(entry)

    def _crash(self) -> SolverError:
        what = f"The solver process ended unexpectedly (exit code {self._process.wait()})."
        if self._closed:
            return SolverError(what)
        self._output_ended.wait(_OUTPUT_S)
        lines = list(self._last_output)
        outline = "\n".join([what, *filter(_CRASH_LINE.match, lines)])
        log.logger.error("%s", "\n".join([what, *lines]), extra={"outline": outline})
        return SolverError(f"{what} {log.whereabouts()}")

    def _log_output(self) -> None:
        assert self._process.stderr is not None
        with contextlib.suppress(OSError), self._process.stderr as pipe:
            for raw in pipe:
                self._last_output.append(line := raw.decode(errors="replace").rstrip())
                log.logger.info("Process %d: %s", self.pid, line)
        self._output_ended.set()

    def _write(self) -> None:
        assert self._process.stdin is not None
        with contextlib.suppress(OSError), self._process.stdin as pipe:
            while (data := self._outbox.get()) is not None:
                pipe.write(data)
                pipe.flush()


class _ToParent(log.Trace):
    """Hands a child's log to its parent."""

    def __init__(self, parent: Parent, whereabouts: str) -> None:
        super().__init__()
        self._parent, self.whereabouts = parent, whereabouts

    def emit(self, record: logging.LogRecord) -> None:
        self._parent._write("log", (record.levelno, self.format(record), getattr(record, "outline", None)))


def serve(pipe: IO[bytes]) -> None:
    """The child's main program. `pipe` brings what the parent sends."""
    parent = Parent(os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)  # whatever a solver library prints must stay out of the pipe
    faulthandler.enable()
    level, whereabouts = pickle.load(pipe)
    log.logger.setLevel(level)
    log.logger.addHandler(_ToParent(parent, whereabouts))
    try:
        function, args = pickle.load(pipe)
        threading.Thread(target=_listen, args=(parent, pipe), daemon=True).start()
        function(parent, *args)
        parent._write("done", None)
    except RdcmcccError as error:
        parent._write("error", error)
    except Exception as error:
        where = log.failure("A child process failed.", error)
        cause = f"{type(error).__name__}: {error}".rstrip(".: ")
        parent._write("error", SolverError(f"The solver process failed: {cause}. {where}"))
    os._exit(0)


def _listen(parent: Parent, pipe: IO[bytes]) -> None:
    try:
        while True:
            parent.inbox.put(pickle.load(pipe))
    finally:
        os._exit(1)  # the pipe closed, so the parent is gone
