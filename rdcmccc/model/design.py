"""What a solve gives back."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Literal

from rdcmccc.model import wording
from rdcmccc.model.exposure import Exposure, measure_exposure
from rdcmccc.model.links import Link
from rdcmccc.model.problem import Problem
from rdcmccc.model.sites import Site, Sites

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Role = Literal["control_center", "backup_center", "pmu", "relay", "splice", "unused"]
Route = tuple[str, ...]


class _Routes(Mapping[str, tuple[Route, ...]]):
    """A read-only mapping that, unlike MappingProxyType, can be hashed and sent to another process."""

    def __init__(self, routes: Mapping[str, Sequence[Sequence[str]]]) -> None:
        self._routes = {pmu: tuple(map(tuple, own)) for pmu, own in routes.items()}

    def __getitem__(self, pmu: str) -> tuple[Route, ...]:
        return self._routes[pmu]

    def __iter__(self) -> Iterator[str]:
        return iter(self._routes)

    def __len__(self) -> int:
        return len(self._routes)

    def __hash__(self) -> int:
        return hash(frozenset(self._routes.items()))

    def __repr__(self) -> str:
        return repr(self._routes)


@dataclass(frozen=True)
class Shortfall:
    """Why one PMU cannot be served.

    Args:
        pmu: The PMU's id.
        least_delta: A delta that works for it; None if it has too few disjoint routes at any delta.
        exact: Whether no smaller delta works.
        cut_links: The links that it hangs on, where it has too few routes. With no `cut_sites` either, it is cut off.
        cut_sites: The sites that it hangs on.
        center: With a backup center, the center that is too far or out of reach, if it is one of them alone.
        at_center: Whether it is the center that hangs on the cut, and not the PMU.
    """

    pmu: str
    least_delta: float | None = None
    exact: bool = True
    cut_links: tuple[tuple[str, str], ...] = ()
    cut_sites: tuple[str, ...] = ()
    center: str | None = None
    at_center: bool = False

    def reason(self, problem: Problem) -> str:
        """The cause in words that follow the PMU's name."""
        center = _center_text(problem, self.center)
        if self.least_delta is not None:
            needed = wording.delta_text(self.least_delta, problem.delay_unit)
            reach = f" to reach {center}" if self.center else ""
            return f"needs a delta of {'' if self.exact else 'up to '}{needed}{reach}"
        if not (cut := _cut_text(self, problem)):
            return f"has no route to {center}"
        return f"is short of routes, since {center} hangs on {cut}" if self.at_center else f"hangs on {cut}"


def _center_text(problem: Problem, center: str | None) -> str:
    if center is None:
        return "the control center" if problem.backup_center is None else "the pair of centers"
    return f"the {'backup' if center == problem.backup_center else 'control'} center {problem.sites[center].label}"


def _cut_text(shortfall: Shortfall, problem: Problem) -> str:
    points = problem.points
    parts = [f"the link {points[a].label} – {points[b].label}" for a, b in shortfall.cut_links]
    return wording.list_text([*parts, *(f"the site {points[site].label}" for site in shortfall.cut_sites)], 3)


@dataclass(frozen=True)
class Design:
    """The links to build, and each PMU's routes as proof that they serve it.

    Args:
        problem: What it answers.
        status: "optimal" (proven), "feasible", "infeasible" (proven; `shortfalls` says why) or "unknown" (this
            method found nothing in this time; `notes` says why). The last two have no links.
        method: The one of `METHODS` that made it.
        links: What to build. At most one joins two points, and each is paid for once.
        routes: For each PMU, its routes as the ids of the sites and splices from it to a center.
        lower_bound: No design costs less; None if the method gives no bound.
        shortfalls: The PMUs that cannot be served.
        notes: What the user should know, in sentences.
        seed: The seed of the solve.
        time_limit_s: Its time limit.
        work_limit: Its work limit.
        solve_s: The time that it took.
        stopped: Whether the user ended it.
        splices: The ends of links that are no site.
    """

    problem: Problem = field(repr=False)
    status: Status
    method: str
    _: KW_ONLY
    links: tuple[Link, ...] = field(default=(), repr=False)
    routes: Mapping[str, tuple[Route, ...]] = field(default_factory=dict, repr=False)
    lower_bound: float | None = None
    shortfalls: tuple[Shortfall, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    seed: int = 1
    time_limit_s: float | None = None
    work_limit: int | None = None
    solve_s: float = field(default=0.0, compare=False)
    stopped: bool = False
    splices: tuple[Site, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        vars(self).update(
            links=tuple(self.links),
            routes=_Routes(self.routes),
            shortfalls=tuple(self.shortfalls),
            notes=tuple(self.notes),
            splices=tuple(self.splices),
        )

    @property
    def found(self) -> bool:
        """Whether there are links to build, as opposed to only a verdict."""
        return self.status in ("optimal", "feasible")

    @property
    def cost(self) -> float:
        """The cost of all links, each counted once; infinite if no design was found."""
        return math.fsum(link.cost for link in self.links) if self.found else math.inf

    @property
    def length_km(self) -> float:
        """The length of all links, existing ones included."""
        return math.fsum(link.length_km for link in self.links)

    @property
    def gap(self) -> float | None:
        """The share of the cost that a better design could save at most: (cost - lower_bound) / cost."""
        if not self.found or self.lower_bound is None:
            return None
        return max(0.0, 1 - self.lower_bound / self.cost) if self.cost else 0.0

    @property
    def least_delta(self) -> float | None:
        """For an infeasible problem, the least delta that serves every PMU; None if no delta does."""
        deltas = [shortfall.least_delta for shortfall in self.shortfalls]
        return None if None in deltas else max((delta for delta in deltas if delta is not None), default=None)

    @cached_property
    def _link_between(self) -> dict[tuple[str, str], Link]:
        return {ends: link for link in self.links for ends in ((link.start, link.end), (link.end, link.start))}

    @cached_property
    def _roles(self) -> dict[str, Role]:
        roles: dict[str, Role] = {start: "relay" for start, _ in self._link_between}
        roles.update(dict.fromkeys((splice.id for splice in self.splices), "splice"))
        roles.update(dict.fromkeys(self.problem.pmus, "pmu"))
        roles.update(dict.fromkeys(self.problem.centers, "backup_center"))
        roles[self.problem.control_center] = "control_center"
        return roles

    @cached_property
    def points(self) -> Sites:
        """The problem's sites, then this design's splices: every id on a link or a route is among them."""
        sites = self.problem.sites
        return Sites([*sites, *self.splices], planar=sites.planar) if self.splices else sites

    def hops(self, link: Link) -> float:
        """How many hops a link counts for: a half for each end in equipment, and none for an end at a splice."""
        return len(link.ends & self.problem.equipped) / 2

    def links_on(self, route: Sequence[str]) -> tuple[Link, ...]:
        """The links along a route, in order."""
        return tuple(map(self._link_between.__getitem__, pairwise(route)))

    def role(self, site: str) -> Role:
        """What the site or splice with this id does in the design."""
        return self._roles.get(site, "unused")

    @cached_property
    def exposure(self) -> Exposure | None:
        """Where one cut takes all of a PMU's routes; None unless a link is drawn or spurs may be shared."""
        problem = self.problem
        on_the_ground = problem.link_options.along is not None or any(link.path for link in self.links)
        return measure_exposure(self) if self.found and (on_the_ground or problem.spurs_shared) else None

    @property
    def verdict(self) -> str:
        """The status in plain words, such as "at most 1.2% above the best possible"."""
        if self.status != "feasible":
            words = {"optimal": "proven optimal", "infeasible": "proven infeasible", "unknown": "no design found"}
            return words[self.status]
        if self.lower_bound is None:
            return "valid, with no proof of how close to the best possible"
        return wording.excess_text(self.cost, self.lower_bound)

    def summary(self) -> str:
        """A few lines for a person: the result, then the reasons and notes."""
        if self.found:
            unit = self.problem.link_options.cost_unit
            plain = unit == "km" and not self.problem.link_options.existing
            fibre = "" if plain else f" ({self.length_km:,.3f} km of fibre)"
            lines = [
                f"{wording.cost_text(self.cost, unit)} in {wording.count_text(len(self.links), 'link')}{fibre} "
                f"for {wording.count_text(len(self.problem.pmus), 'PMU')}: {self.verdict}.",
                f"Method {self.method}, {self.solve_s:.2f} s{', stopped early' if self.stopped else ''}.",
                *([self.exposure.text] if self.exposure else []),
            ]
        elif self.status == "infeasible":
            lines = self._shortfall_lines()
        else:
            lines = [f"No design found by {self.method}{' before it was stopped' if self.stopped else ''}."]
        return "\n".join([*lines, *self.notes])

    def _shortfall_lines(self, most: int = 10) -> list[str]:
        problem = self.problem
        worst_first = sorted(self.shortfalls, key=lambda shortfall: -(shortfall.least_delta or math.inf))
        routes = wording.count_text(problem.faults + 1, "disjoint route" if problem.faults else "route")
        lines = [
            f"Infeasible: {wording.count_text(len(worst_first), 'PMU')} cannot have {routes} "
            f"within {problem.delta:g} {problem.delay_unit}."
        ]
        if cause := next((shortfall for shortfall in worst_first if shortfall.at_center), None):
            center, cut = _center_text(problem, cause.center), _cut_text(cause, problem)
            behind = ", or lies behind the other center, which no route may pass" if cause.center else ""
            lines.append(f"  The cause: {center} itself {f'hangs on {cut}' if cut else f'is cut off{behind}'}.")
            worst_first = [shortfall for shortfall in worst_first if replace(shortfall, pmu=cause.pmu) != cause]
        lines += [f"  {problem.sites[s.pmu].label} {s.reason(problem)}." for s in worst_first[:most]]
        if len(worst_first) > most:
            lines.append(f"  And {len(worst_first) - most:,} more.")
        if self.least_delta is None:
            return [*lines, "No delta works: allow more links or relays, lower R, or leave those PMUs out."]
        lead = "The least delta that works is" if worst_first[0].exact else "A delta that works is"
        return [*lines, f"{lead} {wording.delta_text(self.least_delta, problem.delay_unit)}."]

    def __str__(self) -> str:
        return self.summary()
