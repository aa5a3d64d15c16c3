"""A solve's progress on stderr: a bar on a terminal, and elsewhere only the announcement of a compile."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rdcmccc.cli import terminal
from rdcmccc.model import wording
from rdcmccc.solvers.core.progress import Progress

_REDRAW_S = 0.2


@contextmanager
def progress_bar(time_limit_s: float | None, cost_unit: str) -> Iterator[Callable[[Progress], None]]:
    """Yield an `on_progress` for `solve`. The bar runs on between reports, which may be far apart."""
    display = _Display(time_limit_s, cost_unit)
    try:
        yield display.report
    finally:
        display.close()


class _Display:
    def __init__(self, time_limit_s: float | None, cost_unit: str) -> None:
        self._limit_s, self._cost_unit = time_limit_s, cost_unit
        self._latest: tuple[Progress, float] | None = None
        self._announced = self._design_announced = False
        self._closed, self._lock = threading.Event(), threading.Lock()
        self._bar: Any = None
        if sys.stderr.isatty():
            from tqdm import tqdm

            layout = "{n:.0f} s, {desc}" if time_limit_s is None else "|{bar:20}| {n:.0f}/{total:g} s, {desc}"
            self._bar = tqdm(desc="starting", total=time_limit_s, bar_format=layout, leave=False, dynamic_ncols=True)
            threading.Thread(target=self._keep_drawing, daemon=True).start()

    def report(self, progress: Progress) -> None:
        self._latest = progress, time.perf_counter()
        if progress.compiling and not self._announced:
            self._announced = True
            self._say(f"{progress.stage[:1].upper()}{progress.stage[1:]}. It does not count toward the limit.")
        if progress.compiling and progress.cost is not None and not self._design_announced:
            self._design_announced = True
            cost = wording.cost_text(progress.design().cost, self._cost_unit)
            self._say(f"Meanwhile there is a first verified design, at {cost}. Ctrl-C ends the wait and keeps it.")

    def _say(self, sentence: str) -> None:
        with self._lock:
            if self._bar is not None:
                self._bar.clear()
            terminal.say(sentence)

    def close(self) -> None:
        with self._lock:
            self._closed.set()
            if self._bar is not None:
                self._bar.close()

    def _keep_drawing(self) -> None:
        while not self._closed.wait(_REDRAW_S):
            with self._lock:
                if self._latest is not None and not self._closed.is_set():
                    self._draw(*self._latest)

    def _draw(self, progress: Progress, reported_at: float) -> None:
        elapsed_s = progress.elapsed_s + (0 if progress.compiling else time.perf_counter() - reported_at)
        figures = [("best", progress.cost), ("bound", progress.lower_bound)]
        known = [f"{name} {wording.cost_text(value, self._cost_unit)}" for name, value in figures if value is not None]
        self._bar.n = min(elapsed_s, self._limit_s or elapsed_s)
        self._bar.set_description_str(", ".join([*known, "compiling" if progress.compiling else progress.stage]))
