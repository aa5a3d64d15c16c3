"""Sending a stream of results of which only the latest matters."""

import math
import threading
import time
from collections.abc import Callable
from typing import Generic, Self, TypeVar

Item = TypeVar("Item")

_PAUSE_S = 0.1  # no reader sees more than ten changes a second
_PAUSE_PER_SENDING = 8  # so that building and sending results takes at most a ninth of one core
_POLL_S = 0.025


class LatestSender(Generic[Item]):
    """Calls `send` on a thread of its own with the latest item that was `put`, and skips those between.

    Use it in a `with`. Leaving that waits for a sending that is under way and drops an item that is not, since the
    caller has a final result to send; an exception from `send` is raised then.

    Args:
        send: Builds and sends an item, which may be slow.
        hurry: While this is set there are no pauses, as when the process is about to be ended.
    """

    def __init__(self, send: Callable[[Item], object], hurry: threading.Event | None = None) -> None:
        self._send, self._hurry = send, hurry or threading.Event()
        self._latest: list[Item] = []
        self._error: Exception | None = None
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._keep_sending, daemon=True)

    def put(self, item: Item) -> None:
        """Make this the next item to be sent. It never waits, and any thread may call it."""
        self._latest[:] = [item]

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        self._closed.set()
        self._thread.join()
        if self._error is not None and kind is None:
            raise self._error

    def _keep_sending(self) -> None:
        due_at = -math.inf
        while not self._closed.wait(_POLL_S):
            if self._latest and (self._hurry.is_set() or time.perf_counter() >= due_at):
                began = time.perf_counter()
                try:
                    self._send(self._latest.pop())
                except Exception as error:
                    self._error = error
                    return
                now = time.perf_counter()
                due_at = now + max(_PAUSE_S, _PAUSE_PER_SENDING * (now - began))
