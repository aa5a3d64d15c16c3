"""Every single failure of a design, or every double one, ranked by the PMUs that it leaves lost or late."""

import math
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from rdcmccc.analysis.breakdown import Row
from rdcmccc.analysis.names import point_names
from rdcmccc.analysis.parts import Bits, PartGraph, require_found
from rdcmccc.analysis.sections import section_of, sections_of
from rdcmccc.analysis.shared_risk import risk_groups, section_names
from rdcmccc.analysis.steps import OnStep, Steps
from rdcmccc.errors import InputError
from rdcmccc.model import checks, wording
from rdcmccc.model.design import Design
from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.model.links import Link

MOST_DOUBLE_FAILURES = 1000  # how many of the worst are listed, unless the caller says; all are tried and counted

_LOST, _LATE, _OFF_PLAN, _WORST = range(4)  # the columns of a table of harm; the rows of `units` that fail follow


@dataclass(frozen=True, slots=True)
class Failure:
    """Links and sites that fail at once, with counts of the PMUs that suffer. A PMU at a failed site is not counted.

    `off_plan` PMUs have no planned route left. After rerouting, `lost` of them have no route at all and `late`
    none within their delta. `worst_delay` is the slowest PMU's after rerouting, in the unit of delta.
    """

    links: tuple[Link, ...]
    sites: tuple[str, ...]
    lost: int
    late: int
    off_plan: int
    worst_delay: float | None


@dataclass(frozen=True)
class Ranking:
    """Failures of a design, the worst first.

    Args:
        design: What was tried.
        at_once: How many things fail in each. Links that one cut takes together count as one.
        failures: The worst, each with its `links` and `sites` and the PMUs `lost`, `late` and `off_plan`.
        total: How many there are.
        tried: How many were tried.
        harmful: How many of those leave a PMU lost or late.
    """

    design: Design = field(repr=False)
    at_once: int
    failures: tuple[Failure, ...] = field(repr=False)
    total: int
    tried: int
    harmful: int

    @property
    def stopped(self) -> bool:
        """Whether some were not tried."""
        return self.tried < self.total

    def summary(self) -> str:
        """How many failures do harm, in a sentence."""
        failures = wording.count_text(self.total, f"{'single' if self.at_once == 1 else 'double'} failure")
        if self.stopped:
            return f"Stopped after {self.tried:,} of {failures}; {self.harmful:,} of those leave a PMU lost or late."
        if not self.harmful:
            return f"None of the {failures} leaves a PMU lost or late."
        return f"{self.harmful:,} of the {failures} {'leaves' if self.harmful == 1 else 'leave'} a PMU lost or late."

    def rows(self) -> list[Row]:
        """A row for each failure that is listed."""
        problem, names, sections = self.design.problem, point_names(self.design), section_of(self.design)
        kinds = {"control_center": "control center", "backup_center": "backup center"}
        return [
            {
                "Failure": " and ".join(
                    section_names(sections, failure.links)
                    + [f"{kinds.get(self.design.role(site), 'site')} {names[site]}" for site in failure.sites]
                ),
                "Lost": failure.lost,
                "Late": failure.late,
                "No planned route": failure.off_plan,
                f"Worst delay ({problem.delay_unit})": failure.worst_delay,
            }
            for failure in self.failures
        ]


def rank_failures(
    design: Design,
    *,
    at_once: int = 1,
    with_sites: bool = True,
    most: int | None = None,
    by_section: bool = False,
    on_progress: OnStep | None = None,
    stop: threading.Event | None = None,
) -> Ranking:
    """Try every single failure of a design, or every double one.

    Links that run side by side are cut as one. A splice does not fail, nor does a control center with no backup.

    Args:
        design: A design with links.
        at_once: 1 or 2 failures at a time.
        with_sites: Fail sites too, and not only links.
        most: How many of the worst to list: unless given, all single failures, or 1,000 double ones.
        by_section: Fail the links of a section as one, since a cut on any of them does the same harm.
        on_progress: Called with a `Step` as the work goes on.
        stop: Set it to end the work. The result then covers the failures tried so far.

    Returns:
        The worst failures, and counts over all.

    Raises:
        InputError: The design has no links, or an argument is out of range.

    >>> from rdcmccc import Problem, Sites, solve
    >>> design = solve(Problem(Sites.from_xy([(0, 0), (3, 0), (0, 4)]), "0", ["1", "2"], delta_km=9), "sweep")
    >>> rank_failures(design).summary()
    'None of the 5 single failures leaves a PMU lost or late.'
    """
    require_found(design, "Ranking failures")
    if checks.whole_number(at_once, "The number of failures at once", least=1) > 2:
        raise InputError(f"Failures are ranked one or two at once, not {at_once}; run a drill to try more.")
    network = PartGraph(design)
    units = _units(network, with_sites, by_section)
    if most is None:
        most = len(units) if at_once == 1 else MOST_DOUBLE_FAILURES
    most = checks.whole_number(most, "The number of failures to list", least=1)
    steps = Steps(math.comb(len(units), at_once), stop, on_progress)

    def ranking(worst: Floats, tried: int, harmful: int) -> Ranking:
        failures = tuple(_failure(network, units, row) for row in worst.tolist())
        return Ranking(design, at_once, failures, steps.total, tried, harmful)

    worst, harmful = np.empty((0, 4 + at_once)), 0
    for harm in (_singles if at_once == 1 else _doubles)(network, units, steps):
        harmful += int(np.count_nonzero(harm[:, _LOST] + harm[:, _LATE]))
        worst = _gravest(np.vstack([worst, harm]), most)
        steps.done += len(harm)
        steps.tell("trying failures", partial(ranking, worst, steps.done, harmful))
        if steps.stopped:
            break
    return ranking(worst, steps.done, harmful)


def _units(network: PartGraph, with_sites: bool, by_section: bool) -> Ints:
    """A row for each thing that can fail, holding the parts that it takes. Short rows repeat their last part."""
    problem = network.design.problem
    failing = problem.equipped - ({problem.control_center} if problem.backup_center is None else set())
    groups = [list(map(network.part_of, links)) for links in risk_groups(network.design)]
    grouped = {part for group in groups for part in group}
    units = [[part] for part, point in enumerate(network.points) if with_sites and point in failing]
    design = network.design
    runs = [section.links for section in sections_of(design)] if by_section else [(link,) for link in design.links]
    units += filter(None, ([part for part in map(network.part_of, links) if part not in grouped] for links in runs))
    units += groups
    width = max(map(len, units))
    return np.array([unit + unit[-1:] * (width - len(unit)) for unit in units], dtype=np.int64)


def _singles(network: PartGraph, units: Ints, _: Steps) -> Iterator[Floats]:
    for batch in np.array_split(np.arange(len(units)), -(-len(units) // 200)):
        harm = np.array([_harm(network, network.quickest(network.without(unit))[0]) for unit in units[batch]])
        yield _table(network, units, harm, _routes_cut(network, units[batch]), batch[:, None])


def _doubles(network: PartGraph, units: Ints, steps: Steps) -> Iterator[Floats]:
    steps.tell("preparing; the first time, this takes some seconds")
    from rdcmccc.analysis.second_failure import try_each  # numba loads only where it is needed

    starts, neighbours = network.graph.indptr.astype(np.int64), network.graph.indices.astype(np.int64)
    cut = _routes_cut(network, units)
    for first in range(len(units) - 1):
        seconds, delays = np.arange(first + 1, len(units)), network.without(units[first])
        reach, onward = network.quickest(delays)
        slowest_first = 1 + np.argsort(-reach[network.pmus])
        harm = try_each(starts, neighbours, delays, reach, onward, slowest_first, network.limits, units[seconds])
        harm[:, :2] += _harm(network, reach)[:2]
        failed = np.column_stack([np.full_like(seconds, first), seconds])
        yield _table(network, units, harm, cut[:, first + 1 :] | cut[:, [first]], failed)


def _routes_cut(network: PartGraph, units: Ints) -> Bits:
    """At [r, unit], the PMUs whose route r it cuts, and those that have no such route."""
    carried = network.carried
    routed = np.bitwise_or.reduce(carried, axis=1, keepdims=True)
    cut: Bits = np.bitwise_or.reduce(carried[:, units], axis=2) | (routed[0] & ~routed)
    return cut


def _harm(network: PartGraph, reach: Floats) -> tuple[int, int, float]:
    """How many PMUs are out of reach, how many are late, and the worst delay."""
    delays = reach[network.pmus]
    in_reach = np.isfinite(delays)
    late = int(np.count_nonzero(in_reach & (delays > network.limits)))
    return int(np.count_nonzero(~in_reach)), late, delays[in_reach].max(initial=0.0)


def _table(network: PartGraph, units: Ints, harm: Floats, cut: Bits, failed: Ints) -> Floats:
    out_of_reach, late, worst = harm.T
    down = np.count_nonzero((units[failed, 0] >= network.pmus.start) & (units[failed, 0] < network.pmus.stop), axis=1)
    off_plan = np.bitwise_count(np.bitwise_and.reduce(cut)).sum(axis=1)
    worst = np.where(out_of_reach == network.pmus.stop - 1, np.inf, worst)
    return np.column_stack([out_of_reach - down, late, off_plan - down, worst, failed])


def _gravest(harm: Floats, most: int) -> Floats:
    worst = harm[:, _WORST].astype(np.float32)  # so that rounding does not order failures that do the same harm
    return harm[np.lexsort((-worst, -harm[:, _OFF_PLAN], -harm[:, _LOST], -harm[:, _LOST] - harm[:, _LATE]))[:most]]


def _failure(network: PartGraph, units: Ints, row: list[float]) -> Failure:
    lost, late, off_plan, worst, *failed = row
    parts = sorted({part for unit in failed for part in units[int(unit)].tolist()})
    links = tuple(network.link_at(part) for part in parts if part >= len(network.points))
    sites = tuple(network.points[part] for part in parts if part < len(network.points))
    return Failure(links, sites, int(lost), int(late), int(off_plan), worst if math.isfinite(worst) else None)
