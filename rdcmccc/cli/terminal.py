"""What a command prints, how it ends, and how it takes signals."""

import errno
import math
import os
import re
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from pathlib import Path
from typing import Any, TextIO

from rdcmccc.errors import InputError

# Windows has no SIGTERM to send; Ctrl-Break and closing the console come as SIGBREAK.
ENDING_SIGNALS = tuple(getattr(signal, name) for name in ("SIGTERM", "SIGBREAK") if hasattr(signal, name))

_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_PATIENCE_S = 5  # a second Ctrl-C sooner than this might lose a design that is about to be written


class Exit(IntEnum):
    DONE = 0
    VIOLATION = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    NO_DESIGN = 4
    INTERNAL_ERROR = 70  # EX_SOFTWARE of sysexits.h
    INTERRUPTED = 130  # these two as shells report SIGINT and SIGPIPE
    PIPE_CLOSED = 141


def show(text: str, *, done: str = "") -> None:
    """Print a result, on stdout. If that fails, the InputError ends in `done`: what has been achieved all the same."""
    with _writing_out(done):
        _print(text, sys.stdout)


def show_bytes(data: bytes) -> None:
    """Write data to stdout as it is."""
    with _writing_out(""):
        sys.stdout.flush()
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()


def say(text: str) -> None:
    """Print a note or a reason, on stderr. No work is lost for want of a place to print it."""
    try:
        _print(text, sys.stderr)
    except OSError:
        _abandon(sys.stderr)


@contextmanager
def _writing_out(done: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        _abandon(sys.stdout)
        if isinstance(error, BrokenPipeError) or (os.name == "nt" and error.errno == errno.EINVAL):
            raise BrokenPipeError from None
        raise InputError(f"Cannot write to standard output: {error.strerror or error}. {done}".strip()) from None


def _abandon(stream: TextIO) -> None:
    """Else Python's last flush would fail too, with a traceback and an exit code of its own."""
    with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def say_all(notes: Iterable[str]) -> None:
    for note in notes:
        say(note)


def _print(text: str, stream: TextIO) -> None:
    """A site's name may hold characters that would steer the terminal, or that its encoding lacks."""
    encoding = stream.encoding or "utf-8"
    print(_CONTROLS.sub("\ufffd", text).encode(encoding, "replace").decode(encoding), file=stream, flush=True)


@contextmanager
def handling(handler: Callable[[int, Any], object], *signals: signal.Signals) -> Iterator[None]:
    """Give these signals to `handler` for a while. Only the main thread can."""
    in_main = threading.current_thread() is threading.main_thread()
    earlier = {number: signal.signal(number, handler) for number in signals if in_main}
    try:
        yield
    finally:
        for number, before in earlier.items():
            signal.signal(number, before)


@contextmanager
def stop_request() -> Iterator[threading.Event]:
    """An event that Ctrl-C and SIGTERM set, in place of ending the command. Some seconds later, they interrupt."""
    stop, asked_at = threading.Event(), math.inf

    def ask(*_: object) -> None:
        nonlocal asked_at
        if time.monotonic() > asked_at + _PATIENCE_S:
            raise KeyboardInterrupt
        asked_at = min(asked_at, time.monotonic())
        stop.set()

    with handling(ask, signal.SIGINT, *ENDING_SIGNALS):
        yield stop
