"""A lower R for each PMU that cannot have its own, and leaving out those that cannot be served at all."""

import math
import threading
from collections.abc import Collection, Iterator
from dataclasses import replace

from rdcmccc.model.candidates import Candidates
from rdcmccc.model.design import Route, Shortfall
from rdcmccc.model.problem import Problem
from rdcmccc.solvers.core.instance import Instance
from rdcmccc.solvers.core.reduction import Reduction
from rdcmccc.solvers.core.run import Run
from rdcmccc.solvers.feasibility.verdicts import Verdicts
from rdcmccc.solvers.outcome import Diagnosis


def ease(
    problem: Problem, *, time_limit: float | None = None, stop: threading.Event | None = None
) -> tuple[Problem, dict[str, str]]:
    """Do what the problem's `ease_infeasible` and `leave_out_infeasible` ask.

    The tie is never eased, and the last PMU is never left out, so the result can still be infeasible. A PMU of which
    too little is known when the time ends stays as it is.

    Args:
        problem: The problem as asked.
        time_limit: Seconds. With none, the result is the same on any machine.
        stop: Set it to end early.

    Returns:
        The problem to solve, and for each PMU that was eased or left out, the reason, in words that follow its name.
    """
    trials = _Trials(time_limit, stop)
    reasons: dict[str, str] = {}
    while problem.ease_infeasible or problem.leave_out_infeasible:
        lowered, causes, unserved = _find_causes(problem, trials)
        if not problem.leave_out_infeasible or len(unserved) == len(problem.pmus):
            unserved = set()
        reasons |= {pmu: causes[pmu] for pmu in unserved}
        problem = problem.only(set(problem.pmus) - unserved) if unserved else problem
        if not unserved or problem.relays == "all":  # else those sites are no relays now, which changes the others' lot
            eased = {pmu: faults for pmu, faults in lowered.items() if pmu not in unserved}
            reasons |= {pmu: causes[pmu] for pmu in eased}
            problem = problem.with_faults(eased)
            break
    return problem, {site: reasons[site] for site in problem.sites.ids if site in reasons}


def _find_causes(problem: Problem, trials: "_Trials") -> tuple[dict[str, int], dict[str, str], set[str]]:
    """The R to which PMUs are eased, the words for each that cannot have its own, and those that stay unserved."""
    lowered, causes, unserved = {}, dict[str, str](), set()
    for reduction, verdicts in trials.ever_fewer_routes(problem):
        tried, diagnosis = reduction.problem, Diagnosis(reduction)
        for pmu in map(diagnosis.ids.__getitem__, verdicts.served):
            if pmu in causes and not problem.ease_infeasible:
                causes[pmu] += f"; it could be served with R = {tried.faults_of(pmu)}"
        for obstacle in verdicts.obstacles() if math.isfinite(reduction.slack) else ():
            pmu = diagnosis.ids[obstacle.pmu]
            if pmu == problem.backup_center:
                continue
            last = not tried.faults_of(pmu) and problem.ease_infeasible
            if pmu not in causes or last:
                causes[pmu] = diagnosis.shortfall(obstacle).reason(tried)
            if last or not problem.ease_infeasible:
                unserved.add(pmu)
            else:
                lowered[pmu] = tried.faults_of(pmu) - 1
    return lowered, causes, unserved


def quickest_routes(problem: Problem) -> dict[str, tuple[Route, ...]]:
    """For each source, as many timely routes as it can have, up to those it needs. One with none is absent.

    The tie has all of its routes or none. A PMU's only route leads to the control center.
    """
    found: dict[str, tuple[Route, ...]] = {}
    for reduction, verdicts in _Trials(None, None).ever_fewer_routes(problem):
        found |= reduction.back(verdicts.served).routes
    return {source: found[source] for source in problem.sources if source in found}


def shortfalls(
    problem: Problem, *, time_limit: float | None = None, stop: threading.Event | None = None
) -> tuple[Shortfall, ...] | None:
    """The sources that cannot have what they need: none if all can, and None if that is not known in the time."""
    reduction, verdicts = _Trials(time_limit, stop).look(problem, problem.sources)
    verdicts.narrow()
    if (obstacles := verdicts.obstacles()) and math.isfinite(reduction.slack):
        return Diagnosis(reduction).shortfalls(obstacles)
    return () if len(verdicts.served) == len(problem.sources) else None


class _Trials:
    """Checks of feasibility that share one time limit."""

    def __init__(self, time_limit: float | None, stop: threading.Event | None) -> None:
        self._left_s, self._stop = time_limit, stop
        self._run: Run | None = None

    def look(
        self, problem: Problem, sources: Collection[str], candidates: Candidates | None = None
    ) -> tuple[Reduction, Verdicts]:
        if self._left_s is not None and self._run is not None:
            self._left_s = max(self._run.remaining_s, 1e-9)
        reduction = Reduction(problem, prune=False, candidates=candidates)
        self._run = Run(Instance(problem, reduction), time_limit=self._left_s, stop=self._stop)
        sites = sorted(reduction.site_of[reduction.candidates.numbers[source]] for source in sources)
        return reduction, Verdicts(self._run, sites)

    def ever_fewer_routes(self, problem: Problem) -> Iterator[tuple[Reduction, Verdicts]]:
        """Check every source, then each PMU that failed with an R that is one lower, and so on down to 0."""
        sources: Collection[str] = problem.sources
        candidates = Candidates(problem)
        while True:
            reduction, verdicts = self.look(problem, sources, candidates)
            verdicts.narrow(each=True)
            yield reduction, verdicts
            failed = {candidates.ids[reduction.points[site]] for site in verdicts.unservable}
            sources = lower = {
                pmu: problem.faults_of(pmu) - 1 for pmu in failed.intersection(problem.pmus) if problem.faults_of(pmu)
            }
            if not lower:
                return
            problem = replace(problem, bound="path", ease_infeasible=True).with_faults(lower)
