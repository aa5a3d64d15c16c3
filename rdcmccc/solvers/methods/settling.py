"""When `auto` has no time limit: the judgement that more time is unlikely to give a cheaper design or a quick proof."""

import math
import time
from bisect import bisect_right

from rdcmccc.solvers.core.run import STOPPED, Run

CEILING_S = 26.0  # so that with reading and writing a whole command takes under 30 s

_LEAST_S, _LEAST_S_PER_PMU = 2.0, 0.08  # about three coolings of everything, and the prover's first real bound
_WIDE_GAP, _WIDE_FACTOR = 0.05, 2  # such a gap marks a tight problem, where gains come late: so much more least time
_GAIN = 5e-4  # a design that is cheaper by a smaller share is no reason to wait for more
_PATIENCE = 1.5  # wait for another gain this many times as long as the last one took, up to the least time
_LEAST_CPU_SHARE = 0.7  # of that least time, the search must really have had a core
_QUICK_S = 8.0  # a proof is quick if it is due by then, or within half as long again as the run has taken
_NEARLY_PROVEN = 0.004  # such a gap often closes at one stroke, with no trend to foretell it


class Settling:
    """Watches a run. Ask `reached` now and then; each call also takes a reading."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._cost, self._gain_s = math.inf, 0.0
        self._first_bound: float | None = None
        self._bound_s = math.inf  # when the prover first raised it
        self._cpu_at_start_s = time.process_time()
        self._times: list[float] = []
        self._gaps: list[float] = []

    def reached(self, *, searching: bool, proving: bool) -> bool:
        """`searching` and `proving` tell which of the two are still at work."""
        run = self._run
        assert run.best is not None
        now, cost = run.elapsed_s, run.best.cost + run.instance.fixed_cost
        if cost < self._cost * (1 - _GAIN):
            self._cost, self._gain_s = cost, now
        bound = run.lower_bound or 0.0
        if self._first_bound is None:
            self._first_bound = bound
        elif bound > self._first_bound:
            self._bound_s = min(self._bound_s, now)
        self._times.append(now)
        self._gaps.append((run.best.cost - bound) / (cost or 1.0))
        if now < self._least_s * (_WIDE_FACTOR if self._gaps[-1] > _WIDE_GAP else 1):
            return False
        return not (searching and self._may_gain(now)) and not (proving and self._may_prove(now))

    @property
    def _least_s(self) -> float:
        return max(_LEAST_S, _LEAST_S_PER_PMU * self._run.instance.pmu_count)

    def _may_gain(self, now: float) -> bool:
        starved = time.process_time() - self._cpu_at_start_s < _LEAST_CPU_SHARE * self._least_s
        return starved or now - self._gain_s < min(_PATIENCE * self._gain_s, self._least_s)

    def _may_prove(self, now: float) -> bool:
        """Whether the gap, closing as it did over the last third of the run, would be closed soon."""
        if now < 2 * self._bound_s:  # the prover has hardly begun, as on a busy machine
            return True
        gap, horizon = self._gaps[-1], max(_QUICK_S, 1.5 * now)
        if gap < _NEARLY_PROVEN and now < _QUICK_S:
            return True
        earlier = max(0, bisect_right(self._times, 2 * now / 3) - 1)
        closed = self._gaps[earlier] - gap
        return closed > 0 and now + gap * (now - self._times[earlier]) / closed <= horizon

    def explain(self, settled: bool) -> None:
        """Leave a note on why the run ended, unless that is plain: a proof, or the user."""
        run = self._run
        if run.proven or run.stopped:
            return
        if settled:
            why = f"by itself: the design had hardly changed since {self._gain_s:.1f} s, and no proof was near"
        elif run.remaining_s <= 0:
            why = f"at {CEILING_S:g} s, the longest that it runs with no time limit"
        else:
            why = "by itself: the search and the bound had both gone as far as they can"
        run.note(f"{STOPPED} {why}. Keep proving, or give a time limit, to go on.")
