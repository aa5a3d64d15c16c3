"""From what a run found, in numbers, to a verified design or to the PMUs that cannot be served."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from rdcmccc.errors import SolverError
from rdcmccc.model import wording
from rdcmccc.model.design import Design, Shortfall
from rdcmccc.model.geometry import Ints
from rdcmccc.model.labels import point_label
from rdcmccc.model.tolerances import OPTIMALITY_GAP
from rdcmccc.model.verify import verify
from rdcmccc.solvers.core.instance import CENTER, Solution
from rdcmccc.solvers.core.reduction import Reduction
from rdcmccc.solvers.feasibility.verdicts import Obstacle


def true_bound(reduction: Reduction, bound: float | None, known: float | None = None) -> float | None:
    """A `bound` on the instance as one on the problem, unless one that is `known` already is higher."""
    if bound is None or np.isinf(reduction.slack):
        return known
    return max(known or 0.0, bound + reduction.fixed_cost - reduction.slack)


def design_of(
    facts: Design, reduction: Reduction, best: Solution | None, bound: float | None, known: float | None = None
) -> Design:
    """`facts` with the best solution, and the status that `true_bound` gives it. Raises SolverError."""
    bound = true_bound(reduction, bound, known)
    if best is None:
        return replace(facts, lower_bound=bound)
    design = replace(facts, status="feasible", **reduction.back(best.routes)._asdict())
    if bound is not None and bound > design.cost * (1 + OPTIMALITY_GAP) + 1e-9:
        design = replace(design, notes=(*design.notes, "A solver's lower bound lay above this design and was dropped."))
    elif bound is not None:
        proven = bound >= design.cost * (1 - OPTIMALITY_GAP)
        design = replace(design, status="optimal" if proven else "feasible", lower_bound=min(bound, design.cost))
    if violations := verify(design):
        error = SolverError(f"The design from {design.method} did not pass verification, and is withheld.")
        error.add_note(violations[0])
        raise error
    return design


class Diagnosis:
    """Obstacles in the user's terms. `ids` names the point of each site."""

    def __init__(self, reduction: Reduction) -> None:
        self._reduction = reduction
        self.ids = [reduction.candidates.ids[point] for point in reduction.points]
        self._real = ~np.array(reduction.layout.dummy)
        self._beyond_cut: dict[tuple[object, ...], Ints] = {}

    def shortfalls(self, obstacles: list[Obstacle]) -> tuple[Shortfall, ...]:
        """In the order of the problem's PMUs."""
        return tuple(map(self.shortfall, sorted(obstacles, key=lambda obstacle: self._reduction.points[obstacle.pmu])))

    def shortfall(self, obstacle: Obstacle) -> Shortfall:
        reduction, ids = self._reduction, self.ids
        pairs = []
        for a, b in obstacle.cut_links:
            if (a, b) in reduction.pair_of:
                pairs.append(tuple(reduction.candidates.ids[point] for point in reduction.pair_of[a, b]))
            elif not (reduction.layout.dummy[a] or reduction.layout.dummy[b]):
                pairs.append((ids[a], ids[b]))
        cut_links = tuple((a, b) for a, b in dict.fromkeys(pairs))
        cut_sites = tuple(ids[site] for site in obstacle.cut_sites)
        found = Shortfall(ids[obstacle.pmu], obstacle.least_delta, obstacle.exact, cut_links, cut_sites)
        return replace(found, center=self._center(obstacle), at_center=self._center_hangs(obstacle))

    def _center(self, obstacle: Obstacle) -> str | None:
        """The center of the slowest route, or the one that is out of reach."""
        gateways = self._reduction.gateways
        if len(self._reduction.problem.centers_of(self.ids[obstacle.pmu])) == 1:
            return None
        at_fault = [gateway for gateway in gateways if gateway in obstacle.slowest_route]
        if obstacle.side is not None:
            at_fault = [gateway for gateway in gateways if gateway not in obstacle.side]
        return self.ids[at_fault[0]] if len(at_fault) == 1 else None

    def _center_hangs(self, obstacle: Obstacle) -> bool:
        """Whether fewer points lie on the center's side of the cut than on the PMU's."""
        side = obstacle.side
        return side is not None and bool(self._real[self._beyond(obstacle)].sum() < self._real[side].sum())

    def _beyond(self, obstacle: Obstacle) -> Ints:
        """The sites that are still joined to the center without the PMU's side."""
        from scipy.sparse import coo_array, csgraph

        assert obstacle.side is not None
        count, ends, sparse = len(self.ids), self._reduction.table.listed, self._reduction.candidates.sparse
        left = np.ones(count, dtype=bool)
        left[obstacle.side] = left[list(obstacle.cut_sites)] = False
        if not sparse:
            return np.flatnonzero(left)
        key = obstacle.cut_links, obstacle.cut_sites, *left[list(self._reduction.gateways)]
        if key not in self._beyond_cut:
            ends = ends[left[ends].all(axis=1)]
            graph = coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(count, count))
            self._beyond_cut[key] = csgraph.breadth_first_order(graph, CENTER, directed=False)[0]
        return self._beyond_cut[key]


def problem_notes(reduction: Reduction) -> Iterator[str]:
    """What the user should know of how the problem was read."""
    problem, candidates = reduction.problem, reduction.candidates
    sites = [problem.sites[i] for i in candidates.ids[: candidates.site_count]]
    crowd = Counter((site.lat, site.lon) for site in sites)
    twins = [site.id for site in sites if crowd[site.lat, site.lon] > 1]
    if twins and candidates.geometric and (problem.link_options.along is None or not candidates.sparse):
        yield f"Sites {wording.list_text(twins)} share positions; a straight link at one position has length 0."
    if candidates.set_aside:
        yield (
            f"{wording.count_text(candidates.set_aside, 'listed link')} set aside: another between the same sites is "
            "neither dearer nor slower."
        )
    if candidates.too_long:
        yield f"{wording.count_text(candidates.too_long, 'corridor')} left out as longer than the longest span."
    yield from _spur_notes(reduction)
    yield from _choice_notes(reduction)
    if problem.backup_center is not None and 1 in (faults := {*map(problem.faults_of, problem.pmus)}):
        which = "PMU" if len(faults) == 1 else "PMU with R = 1"
        yield f"Each {which} has one route to each center. Once one center is lost, it has no spare route."


def _spur_notes(reduction: Reduction) -> Iterator[str]:
    problem, options = reduction.problem, reduction.problem.link_options
    if not problem.spurs_shared:
        faults = max(map(problem.faults_of, problem.sources))
        if problem.share_spurs or (problem.share_spurs is None and options.along is not None and faults):
            yield f"Spurs are shared only with R = 1, so with R = {faults} none is."
    elif options.straight and not (reduction.sharing.open_spurs or reduction.sharing.guarded_spurs):
        yield "Straight new links leave no PMU on a spur, so none is shared, and each gets routes of its own."
    if np.isinf(reduction.slack):
        yield "A link inside yards has a quicker alternative that leaves them. No proof covers that, so none is given."


def _choice_notes(reduction: Reduction) -> Iterator[str]:
    problem, candidates = reduction.problem, reduction.candidates

    def names(pairs: list[tuple[str, str]]) -> str:
        label = partial(point_label, problem.sites, problem.points, problem.units)
        return wording.list_text([f"{label(a)} – {label(b)}" for a, b in pairs], 3)

    if candidates.idle_forbids:
        hint = " A stretch is named by its two ends, which may be splices." if problem.link_options.along else ""
        yield f"Forbidding {names(candidates.idle_forbids)} changes nothing: no such link could be built.{hint}"
    if idle := [ends for ends in problem.require if candidates.pair(*ends)[1] >= candidates.usable_count]:
        yield f"No route can use the required {names(idle)}, since relays are not allowed."
