"""The pace of an annealing search: rounds of coolings side by side, each of which ends after a counted amount of work.

One unit of work is about a second of one core. The clock is read only under a time limit, so without one the same seed
gives the same design on any machine, however busy.
"""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple, TypeVar

import numpy as np

from rdcmccc.solvers.core.instance import Routes, Solution
from rdcmccc.solvers.core.run import Run

_Cooling = TypeVar("_Cooling")
_Outcome = TypeVar("_Outcome")

_COOLINGS, _COOLINGS_BY_MOVES = 2, 8  # in a round with no time limit, and under a work limit, whatever the cores
_STAGES = 40  # the temperature falls in at least this many steps
_MOST_STAGE_MOVES, _MOST_STAGE_WORK = 5_000, 0.02  # the latter is how soon a cooling can end
_STAGE_GROWTH = 3  # stages grow from a single move, since on a large network one move may take a second
_FIRST_MOVES_PER_WORK = 500_000.0  # a guess, until a round has measured it
_TIME_SHARE = 0.99  # of the time that is left goes to coolings, and the rest to taking in the last of them
_LEAST_WORK = 1e-3  # of a cooling; a budget with less left is spent
_POLL_S = 0.02  # how soon a round notices that the run is over


class Allowance(NamedTuple):
    """What one cooling may take. It is cold when the first of these runs out."""

    moves: float = math.inf
    work: float = math.inf
    seconds: float = math.inf


class Effort:
    """What one cooling has taken so far. Whoever runs a stage adds its `moves` and its `work`."""

    def __init__(self, allowed: Allowance, halt: np.ndarray) -> None:
        self._allowed, self._halt = allowed, halt
        self.moves, self.work = 0, 0.0

    def stages(self, pace: float = 1.0) -> Iterator[tuple[float, int]]:
        """For each stage, how far the cooling is, from 0 to 1, and its moves. A higher `pace` stays hot longer."""
        allowed, began, moves = self._allowed, time.perf_counter(), 1.0
        while not self._halt[0]:
            share = max(self.work / allowed.work, (time.perf_counter() - began) / allowed.seconds)
            progress, before = max(self.moves / allowed.moves, share**pace), (self.moves, self.work)
            if progress >= 1:
                return
            left = allowed.moves - self.moves
            yield progress, math.ceil(min(moves, _MOST_STAGE_MOVES, allowed.moves / _STAGES, left))
            fitting = min(allowed.work / _STAGES, _MOST_STAGE_WORK) / (self.work - before[1])
            moves = (self.moves - before[0]) * min(fitting, _STAGE_GROWTH)


class Outlook(NamedTuple):
    """The number of coolings in the next round, the share of the budget that is gone, and the moves left for each.

    `moves_per_work` is the speed of the last rounds; infinite under a work limit, where only moves count.
    """

    coolings: int
    spent: float
    moves_left: float
    moves_per_work: float = math.inf


class Rounds(ABC):
    """Improves on a run's best solution, a round at a time. The run must have one, and the kernels be ready.

    `budget` is the work that it plans to have in all; it may be changed between rounds.
    """

    def __init__(self, run: Run, budget: float) -> None:
        self.budget, self.work = budget, 0.0
        self._run, self._halt = run, np.zeros(1, np.int64)
        self._moves, self._moves_per_work, self._work_per_s = 0, _FIRST_MOVES_PER_WORK, 1.0
        self._seen = run.best

    @property
    def finished(self) -> bool:
        """Whether the budget or the work limit is spent, or more rounds would be of no use."""
        spent = self.work + _LEAST_WORK > self.budget or self._moves >= (self._run.work_limit or math.inf)
        return spent or self._exhausted

    def step(self, threads: int = 1) -> None:
        """One round. It takes up the run's best at its start, offers its own at its end, and ends if the run does."""
        run, began, before = self._run, time.perf_counter(), self.work
        if run.over:
            return
        if run.best is not None and run.best is not self._seen:  # another method found something better
            self._seen = run.best
            self._load(run.best)
        self._round(self._outlook(threads), threads)
        if run.time_limit is not None and (took_s := time.perf_counter() - began) > 0 and self.work > before:
            self._work_per_s = math.sqrt(self._work_per_s * (self.work - before) / threads / took_s)

    def _offer(self, routes: Routes) -> None:
        if self._run.offer(routes):
            self._seen = self._run.best

    @property
    @abstractmethod
    def _exhausted(self) -> bool:
        """Whether there has been no gain for so long that none is to be expected."""

    @abstractmethod
    def _load(self, solution: Solution) -> None: ...

    @abstractmethod
    def _round(self, outlook: Outlook, threads: int) -> None: ...

    def _outlook(self, threads: int) -> Outlook:
        run = self._run
        if run.work_limit is not None:
            count = max(1, min(_COOLINGS_BY_MOVES, run.work_limit - self._moves))
            return Outlook(count, self._moves / run.work_limit, (run.work_limit - self._moves) // count)
        count = _COOLINGS if run.time_limit is None else threads
        left = min(self.budget - self.work, _TIME_SHARE * run.remaining_s * threads * self._work_per_s, 1e9)
        left = max(left, _LEAST_WORK)
        return Outlook(count, self.work / (self.work + left), left / count * self._moves_per_work, self._moves_per_work)

    def _allowance(self, moves: int) -> Allowance:
        """For a cooling of about this many moves. By work, all those of a round end together."""
        if self._run.work_limit is not None:
            return Allowance(moves)
        seconds = max(_TIME_SHARE * self._run.remaining_s, 1e-9)
        return Allowance(work=max(moves / self._moves_per_work, _LEAST_WORK), seconds=seconds)

    def _cool_all(
        self, cool: Callable[[_Cooling, Effort], _Outcome], coolings: Sequence[_Cooling], moves: int, threads: int
    ) -> list[_Outcome]:
        """Run a round's coolings, each of about this many moves."""
        efforts = [Effort(self._allowance(moves), self._halt) for _ in coolings]
        self._halt[0] = 0
        with ThreadPoolExecutor(threads) as pool:
            try:
                futures = [pool.submit(cool, *pair) for pair in zip(coolings, efforts, strict=True)]
                while wait(futures, timeout=_POLL_S).not_done and not self._run.over:
                    pass
            except KeyboardInterrupt:  # what the threads have found is still worth having
                self._run.interrupted = True
            finally:
                self._halt[0] = 1
        tried, work = sum(effort.moves for effort in efforts), sum(effort.work for effort in efforts)
        if tried:
            measured = tried / work
            self._moves_per_work = math.sqrt(self._moves_per_work * measured) if self._moves else measured
        self._moves += tried
        self.work += work
        return [future.result() for future in futures]
