"""Whether each PMU can be served at all. PMUs never compete for a link, so that decides the whole problem."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from rdcmccc.errors import SolverError
from rdcmccc.model import wording
from rdcmccc.model.geometry import Ints
from rdcmccc.solvers.core.run import Run
from rdcmccc.solvers.feasibility.straight import StraightSurvey

if TYPE_CHECKING:
    from rdcmccc.solvers.feasibility.survey import Survey

# Amounts of work, as `Run` counts it.
_FIRST_TURN = 0.25  # each PMU in doubt gets this much, then twice as much, so that a hard one holds up no other
_DIAGNOSIS = 5.0  # once the verdict is in, for making its details exact
_MOST_WORK, _MOST_WORK_PER_PMU = 30.0, 0.05  # with no time limit; the question is NP-hard, so it needs some end


class Obstacle(NamedTuple):
    """A `Shortfall` in site numbers."""

    pmu: int
    least_delta: float | None = None
    exact: bool = True
    cut_links: tuple[tuple[int, int], ...] = ()
    cut_sites: tuple[int, ...] = ()
    side: Ints | None = None  # the sites that the cut parts from the center
    slowest_route: Sequence[int] = ()


class Verdicts:
    """What is known of some PMUs' routes. `routings` is empty if the run ended before each had a first look."""

    def __init__(self, run: Run, pmus: Sequence[int] | None = None) -> None:
        self._run, self._limits = run, run.instance.limits.tolist()
        self.survey = _survey(run)
        self.routings = self.survey.first_look(run.instance.pmus if pmus is None else pmus) or {}

    @property
    def served(self) -> dict[int, list[list[int]]]:
        return {pmu: own.routes for pmu, own in self.routings.items() if own.delay <= self._limits[pmu]}

    @property
    def unservable(self) -> list[int]:
        return [pmu for pmu, own in self.routings.items() if own.least > self._limits[pmu]]

    @property
    def doubtful(self) -> list[int]:
        return self.slowest_first(pmu for pmu, own in self.routings.items() if not own.decides(self._limits[pmu]))

    def slowest_first(self, pmus: Iterable[int]) -> list[int]:
        return sorted(pmus, key=lambda pmu: -self.routings[pmu].delay)

    def narrow(self, *, each: bool = False) -> None:
        """Find out who can be on time. Once one PMU cannot, the others get little work, unless `each` matters."""
        run, turn = self._run, _FIRST_TURN
        enough = run.allow(math.inf if run.time_limit else _MOST_WORK + _MOST_WORK_PER_PMU * len(self.routings))
        doomed, hurried = bool(self.unservable), False
        while doubtful := self.doubtful:
            for pmu in doubtful:
                if doomed and not (hurried or each):
                    hurried, enough = True, run.allow(_DIAGNOSIS)
                if enough():
                    return
                self.routings[pmu] = self.survey.improve(pmu, self.routings[pmu], run.allow(turn), self._limits[pmu])
                doomed |= self.routings[pmu].least > self._limits[pmu]
            turn *= 2

    def obstacles(self) -> list[Obstacle]:
        enough, routings = self._run.allow(_DIAGNOSIS), self.routings
        for pmu in self.slowest_first(self.unservable):
            if not routings[pmu].exact and not enough():
                routings[pmu] = self.survey.improve(pmu, routings[pmu], enough)
        if (late := self.unservable) and (doubtful := self.doubtful):
            self._run.note(f"It is not known whether {wording.count_text(len(doubtful), 'more PMU')} can be served.")
            worst = self.slowest_first(late)[0]  # its figure is given as the delta that works, so it covers those too
            routings[worst] = routings[worst]._replace(delay=max(routings[pmu].delay for pmu in (worst, *doubtful)))
        return list(map(self._obstacle, late))

    def _obstacle(self, pmu: int) -> Obstacle:
        instance, own = self._run.instance, self.routings[pmu]
        if not own.routes:
            return Obstacle(pmu, None, own.exact, own.cut_links, own.cut_sites, own.side)
        routes = own.routes if instance.gateways else ()
        slowest = max(routes, key=lambda route: instance.solution({pmu: [route]}).worst_delay, default=())
        return Obstacle(pmu, own.delay, own.exact, slowest_route=slowest)


def decide(run: Run) -> list[Obstacle]:
    """Return the PMUs that provably cannot be served. If all can, set `run.fallback`; if that is unknown, neither."""
    verdicts = Verdicts(run)
    verdicts.narrow()
    if obstacles := verdicts.obstacles():
        return obstacles
    if len(served := verdicts.served) == run.instance.pmu_count:
        run.fallback = served
    elif run.best is not None:
        run.fallback = run.best.routes
    elif run.remaining_s <= 0:
        run.note("The time ran out before it was known whether every PMU can be served; allow more, or raise delta.")
    elif verdicts.routings and not run.over:
        run.note("Whether every PMU can be served is too hard to tell quickly; give a long time limit, or raise delta.")
    return []


def least_delta(run: Run) -> float | None:
    """The least delta shown to serve every PMU, which is the least of all unless the run ends first."""
    # Some delta must be shown to work, or that none does, however short the time.
    time_limit, run.time_limit = run.time_limit, None
    verdicts = Verdicts(run)
    run.time_limit = time_limit
    if not verdicts.routings:
        raise SolverError(" ".join(run.notes))
    least = 0.0
    for pmu in verdicts.slowest_first(verdicts.routings):
        own = verdicts.routings[pmu]
        if own.delay > least and not (own.exact or run.over or math.isinf(own.delay)):
            own = verdicts.survey.improve(pmu, own, lambda: run.over)
        least = max(least, own.delay)
    return least if math.isfinite(least) else None


def _survey(run: Run) -> StraightSurvey | Survey:
    if run.instance.metric:
        return StraightSurvey(run)
    with run.off_the_clock():
        from rdcmccc.solvers.feasibility.survey import survey_of  # loads numba

    return survey_of(run)
