"""Run a function in a process of its own, so that it can be stopped at once and its crash harms no one.

This is not multiprocessing: its "spawn" would run the caller's main script again, and "fork" is unsafe among threads.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import IO, Any, Self

from rdcmccc.errors import RdcmcccError, SolverError

_START = "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); import rdcmccc.runtime.child as c; c.serve()"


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
    """

    def __init__(self, function: Callable[..., object], *args: object) -> None:
        self.done = False
        self._error: RdcmcccError | None = None
        self._inbox: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._outbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self.send(sys.path)
        self.send((function, args))
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,  # Ctrl-C goes to the parent alone, which decides what to keep
        )
        self.pid = self._process.pid
        for pump in (self._read, self._write):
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

    def close(self) -> None:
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
                while True:
                    self._inbox.put(pickle.load(pipe))
            except (EOFError, OSError, pickle.UnpicklingError):
                code = self._process.wait()
                self._inbox.put(("error", SolverError(f"The solver process ended unexpectedly (exit code {code}).")))

    def _write(self) -> None:
        assert self._process.stdin is not None
        with contextlib.suppress(OSError), self._process.stdin as pipe:
            while (data := self._outbox.get()) is not None:
                pipe.write(data)
                pipe.flush()


def serve() -> None:
    """The child's main program."""
    parent = Parent(os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)  # whatever a solver library prints must stay out of the pipe
    try:
        function, args = pickle.load(sys.stdin.buffer)
        threading.Thread(target=_listen, args=(parent,), daemon=True).start()
        function(parent, *args)
        parent._write("done", None)
    except RdcmcccError as error:
        parent._write("error", error)
    except Exception as error:
        parent._write("error", SolverError(f"The solver process failed: {type(error).__name__}: {error}"))
    os._exit(0)


def _listen(parent: Parent) -> None:
    try:
        while True:
            parent.inbox.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(1)  # the pipe closed, so the parent is gone
