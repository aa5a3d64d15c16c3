"""Whether each PMU can be served at all. PMUs never compete for a link, so that settles the whole problem."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from rdcmccc.errors import SolverError
from rdcmccc.model import wording
from rdcmccc.model.geometry import Ints
from rdcmccc.solvers.core.instance import Instance
from rdcmccc.solvers.core.run import Run
from rdcmccc.solvers.feasibility.routing import Routing
from rdcmccc.solvers.feasibility.straight import StraightSurvey

if TYPE_CHECKING:
    from rdcmccc.solvers.feasibility.survey import Survey

_FIRST_SLICE_S = 0.25  # each PMU in doubt gets this long, then twice as long, so that a hard one holds up no other
_DIAGNOSIS_S = 5.0  # once the verdict is in, the time spent on making its details exact


class Obstacle(NamedTuple):
    """A `Shortfall` in site numbers."""

    pmu: int
    least_delta: float | None = None
    exact: bool = True
    cut_links: tuple[tuple[int, int], ...] = ()
    cut_sites: tuple[int, ...] = ()
    side: Ints | None = None  # the sites that the cut parts from the center
    slowest_route: Sequence[int] = ()


def decide(run: Run) -> list[Obstacle]:
    """Return the PMUs that provably cannot be served. If all can, set `run.fallback`; if time runs out, do neither."""
    survey, limit = _survey(run), run.instance.limit
    needs = survey.first_look()
    if needs is not None:
        _decide(run, survey, needs)
        if all(need.delay <= limit for need in needs.values()):
            run.fallback = {pmu: need.routes for pmu, need in needs.items()}
            return []
        if any(need.least > limit for need in needs.values()):
            return _diagnose(run, survey, needs)
    if run.best is not None:
        run.fallback = run.best.routes
    elif run.remaining_s <= 0:
        run.note("The time ran out before it was known whether every PMU can be served; allow more, or raise delta.")
    return []


def least_delta(run: Run) -> float | None:
    """The least delta shown to serve every PMU, which is the least of all unless the run ends first."""
    # Some delta must be shown to work, or that none does, however short the time.
    time_limit, run.time_limit = run.time_limit, None
    survey = _survey(run)
    needs = survey.first_look()
    run.time_limit = time_limit
    if needs is None:
        raise SolverError(" ".join(run.notes))
    if any(math.isinf(need.delay) for need in needs.values()):
        return None
    least = 0.0
    for pmu in _slowest_first(needs):
        if needs[pmu].delay <= least:
            break
        need = needs[pmu] if needs[pmu].exact or run.over else survey.improve(pmu, needs[pmu], lambda: run.over)
        least = max(least, need.delay)
    return least


def _survey(run: Run) -> StraightSurvey | Survey:
    if run.instance.metric:
        return StraightSurvey(run)
    with run.off_the_clock():
        from rdcmccc.solvers.feasibility.survey import survey_of  # loads numba

    return survey_of(run)


def _slowest_first(needs: dict[int, Routing]) -> list[int]:
    return sorted(needs, key=lambda pmu: -needs[pmu].delay)


def _within(run: Run, seconds: float) -> Callable[[], bool]:
    """A test of whether that much time has passed from now, or the run is over."""
    end = time.monotonic() + seconds
    return lambda: time.monotonic() > end or run.over


def _decide(run: Run, survey: StraightSurvey | Survey, needs: dict[int, Routing]) -> None:
    """Settle for each PMU whether it can be on time. Once one cannot, the others get only so long."""
    limit, slice_s = run.instance.limit, _FIRST_SLICE_S
    doomed = any(need.least > limit for need in needs.values())
    enough = _within(run, _DIAGNOSIS_S if doomed else math.inf)
    while doubtful := [pmu for pmu in _slowest_first(needs) if not needs[pmu].decides(limit)]:
        for pmu in doubtful:
            if enough():
                return
            needs[pmu] = survey.improve(pmu, needs[pmu], _within(run, slice_s), limit)
            if needs[pmu].least > limit and not doomed:
                doomed, enough = True, _within(run, _DIAGNOSIS_S)
        slice_s *= 2


def _diagnose(run: Run, survey: StraightSurvey | Survey, needs: dict[int, Routing]) -> list[Obstacle]:
    limit, enough = run.instance.limit, _within(run, _DIAGNOSIS_S)
    late = {pmu: need for pmu, need in needs.items() if need.least > limit}
    for pmu in _slowest_first(late):
        if not late[pmu].exact and not enough():
            late[pmu] = survey.improve(pmu, late[pmu], enough)
    if doubtful := [need.delay for need in needs.values() if not need.decides(limit)]:
        run.note(f"The time was too short to settle {wording.count_text(len(doubtful), 'more PMU')}.")
        worst = _slowest_first(late)[0]  # its figure is given as the delta that works, so it must cover those too
        late[worst] = late[worst]._replace(delay=max(late[worst].delay, *doubtful))
    return [_obstacle(run.instance, pmu, need) for pmu, need in late.items()]


def _obstacle(instance: Instance, pmu: int, need: Routing) -> Obstacle:
    if not need.routes:
        return Obstacle(pmu, None, need.exact, need.cut_links, need.cut_sites, need.side)
    slowest = (
        max(need.routes, key=lambda route: instance.solution({pmu: [route]}).worst_delay) if instance.gateways else ()
    )
    return Obstacle(pmu, need.delay, need.exact, slowest_route=slowest)


settle = decide
