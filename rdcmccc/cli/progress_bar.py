"""A solve's progress on stderr: a bar on a terminal, and elsewhere only the announcement of a compile."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rdcmccc.cli import terminal
from rdcmccc.model.units import Units
from rdcmccc.solvers.core.progress import Progress

_REDRAW_S = 0.2


@contextmanager
def progress_bar(units: Units) -> Iterator[Callable[[Progress], None]]:
    """Yield an `on_progress` for `solve`. The bar runs on between reports, which may be far apart."""
    display = _Display(units)
    try:
        yield display.report
    finally:
        display.close()


class _Display:
    def __init__(self, units: Units) -> None:
        self._units = units
        self._latest: tuple[Progress, float] | None = None
        self._announced = self._design_announced = False
        self._closed, self._lock = threading.Event(), threading.Lock()
        self._bar: Any = None
        if sys.stderr.isatty():
            from tqdm import tqdm

            layout = "|{bar:20}| {desc}"
            self._bar = tqdm(desc="starting", total=1, bar_format=layout, leave=False, dynamic_ncols=True)
            threading.Thread(target=self._keep_drawing, daemon=True).start()

    def report(self, progress: Progress) -> None:
        self._latest = progress, time.perf_counter()
        if progress.compiling and not self._announced:
            self._announced = True
            self._say(f"{progress.stage[:1].upper()}{progress.stage[1:]}. It does not count toward the limit.")
        if progress.compiling and progress.cost is not None and not self._design_announced:
            self._design_announced = True
            cost = self._units.cost(progress.design().cost)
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
        known = [f"{name} {self._units.cost(value)}" for name, value in figures if value is not None]
        self._bar.n = progress.done
        stage = "compiling" if progress.compiling else progress.stage
        self._bar.set_description_str(", ".join([f"{elapsed_s:.0f} s", *known, stage]))
