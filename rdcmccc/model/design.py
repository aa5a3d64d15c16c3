"""What a solve gives back."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Literal

from rdcmccc.model import wording
from rdcmccc.model.chain import parted_by_one_cut
from rdcmccc.model.exposure import Exposure, measure_exposure
from rdcmccc.model.frozen import FrozenMap
from rdcmccc.model.labels import link_label
from rdcmccc.model.links import Link
from rdcmccc.model.needs import Need
from rdcmccc.model.problem import Problem
from rdcmccc.model.sites import Site, Sites

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Role = Literal["control_center", "backup_center", "pmu", "relay", "splice", "unused"]
Route = tuple[str, ...]


@dataclass(frozen=True)
class Shortfall:
    """Why one PMU cannot be served.

    Args:
        pmu: The PMU's id, or the backup center's where it is the tie that cannot be had.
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
        center = _center_text(problem, self)
        if self.least_delta is not None:
            needed = problem.units.least_delta(self.least_delta)
            reach = f" to reach {center}" if self.center else ""
            return f"needs a delta of {'' if self.exact else 'up to '}{needed}{reach}"
        if not (cut := _cut_text(self, problem)):
            return f"has no route to {center}"
        return f"is short of routes, since {center} hangs on {cut}" if self.at_center else f"hangs on {cut}"


def _center_text(problem: Problem, shortfall: Shortfall) -> str:
    if (center := shortfall.center) is None:
        return "the pair of centers" if problem.centers_of(shortfall.pmu)[1:] else "the control center"
    return _named_center(problem, center)


def _named_center(problem: Problem, center: str) -> str:
    return f"the {'backup' if center == problem.backup_center else 'control'} center {problem.sites[center].label}"


def _cut_text(shortfall: Shortfall, problem: Problem) -> str:
    parts = [link_label(problem.sites, problem.points, problem.units, ends) for ends in shortfall.cut_links]
    parts += [f"the site {problem.points[site].label}" for site in shortfall.cut_sites]
    return " and ".join(parts) if len(parts) == 2 else wording.list_text(parts, 3)


@dataclass(frozen=True)
class Design:
    """The links to build, and each PMU's routes as proof that they serve it.

    Args:
        problem: What it answers. If PMUs were eased or left out, this is the problem as solved; see `asked`.
        status: "optimal" (proven), "feasible", "infeasible" (proven; `shortfalls` says why) or "unknown" (this
            method found nothing in this time; `notes` says why). The last two have no links.
        method: The one of `METHODS` that made it.
        links: What to build. At most one joins two points, and each is paid for once.
        routes: For each PMU, its routes as the ids of the sites and splices from it to a center. A tied
            backup center has routes too.
        lower_bound: No design costs less; None if the method gives no bound.
        shortfalls: The PMUs that cannot be served.
        notes: What the user should know, in sentences.
        seed: The seed of the solve.
        time_limit_s: Its time limit.
        work_limit: Its work limit.
        solve_s: The time that it took.
        stopped: Whether the user ended it.
        splices: The ends of links that are no site.
        eased: For each PMU that has fewer routes than were asked for, the R that was asked.
        why_eased: For each of those, the reason, in words that follow its name.
        unserved: For each PMU that was left out, the reason, in words that follow its name.
        asked_needs: The needs that were asked for the eased and the unserved PMUs, so that they can be tried again.
        repeatable: Whether the same problem and seed give the same links again. A time limit or Stop can spoil that.
        ending: The one of the `notes` that says why the solve ended, if any does.
        bound_holds: False where release 1 proved the bound on some of the links alone. No later solve relies on it.
        hindrance: What kept "ilp" from a proof, if anything did: the "relays", or the problem's "size". Not saved.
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
    eased: Mapping[str, int] = field(default_factory=dict, repr=False)
    why_eased: Mapping[str, str] = field(default_factory=dict, repr=False)
    unserved: Mapping[str, str] = field(default_factory=dict, repr=False)
    asked_needs: Mapping[str, Need] = field(default_factory=dict, repr=False)
    repeatable: bool = True
    ending: str = field(default="", repr=False)
    bound_holds: bool = field(default=True, repr=False)
    hindrance: Literal["", "relays", "size"] = field(default="", repr=False, compare=False)

    def __post_init__(self) -> None:
        vars(self).update(
            links=tuple(self.links),
            routes=FrozenMap({pmu: tuple(map(tuple, own)) for pmu, own in self.routes.items()}),
            shortfalls=tuple(self.shortfalls),
            notes=(*self.notes, *([self.ending] if self.ending and self.ending not in self.notes else [])),
            splices=tuple(self.splices),
            eased=FrozenMap(self.eased),
            why_eased=FrozenMap(self.why_eased),
            unserved=FrozenMap(self.unserved),
            asked_needs=FrozenMap(self.asked_needs),
        )

    @cached_property
    def asked(self) -> Problem:
        """The problem as it was asked, before any PMU was eased or left out. Solve this one to try them again."""
        problem = self.problem
        if not self.eased and not self.unserved:
            return problem
        needs = {pmu: need for pmu, need in problem.needs.items() if pmu not in self.eased} | dict(self.asked_needs)
        return replace(problem, pmus=[*problem.pmus, *self.unserved], needs=needs)

    def for_request(self, asked: Problem, reasons: Mapping[str, str]) -> Design:
        """This design as the answer to `asked`, with the `reasons` why some PMUs were eased or left out."""
        problem, served = self.problem, set(self.problem.pmus)
        eased = {pmu: asked.faults_of(pmu) for pmu in problem.pmus if problem.faults_of(pmu) < asked.faults_of(pmu)}
        unserved = {pmu: reasons[pmu] for pmu in asked.pmus if pmu not in served}
        return replace(
            self,
            eased=eased,
            why_eased={pmu: reasons[pmu] for pmu in eased if pmu in reasons},
            unserved=unserved,
            asked_needs={pmu: need for pmu, need in asked.needs.items() if pmu in unserved or pmu in eased},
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
        """The length of all its fibre, existing fibre included. A link of another medium adds none."""
        return math.fsum(link.fibre_km for link in self.links)

    @property
    def gap(self) -> float | None:
        """The share of the cost that a better design could save at most: (cost - lower_bound) / cost."""
        if not self.found or self.lower_bound is None:
            return None
        return max(0.0, 1 - self.lower_bound / self.cost) if self.cost else 0.0

    @property
    def excess(self) -> float | None:
        """The share by which the cost can lie above the best possible: (cost - lower_bound) / lower_bound.

        This is the figure that users read, and the one that `solve(gap=)` stops at. It is None with no useful bound.
        """
        if not self.found or self.lower_bound is None or (self.lower_bound <= 0 < self.cost):
            return None
        return max(0.0, self.cost / self.lower_bound - 1) if self.cost else 0.0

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

    @property
    def served_text(self) -> str:
        """The count against the PMUs asked for, such as "170 of 199 PMUs served, 1 with fewer routes than asked"."""
        asked = wording.count_text(len(self.problem.pmus) + len(self.unserved), "PMU")
        fewer = f", {len(self.eased):,} with fewer routes than asked" if self.eased else ""
        return f"{len(self.problem.pmus) if self.found else 0:,} of {asked} served{fewer}"

    @cached_property
    def cut_from_a_center(self) -> Mapping[str, tuple[str, ...]]:
        """For each of two centers, the PMUs that one cut between the centers can part from it, if there are any."""
        return FrozenMap({} if self.problem.backup_center is None else parted_by_one_cut(self.problem, self.links))

    @property
    def warnings(self) -> tuple[str, ...]:
        """Sentences to show wherever the design is shown."""
        problem = self.problem
        if problem.tie_centers or not self.cut_from_a_center:
            return ()
        losses = ", and one can part ".join(
            f"{_named_center(problem, center)} from {len(pmus):,} of the {len(problem.pmus):,} PMUs"
            for center, pmus in self.cut_from_a_center.items()
        )
        return (f"The centers are not tied: one cut can part {losses}. To prevent that, tie them (--tie-centers).",)

    def summary(self) -> str:
        """A few lines for a person: the result, then the reasons and notes."""
        if self.found:
            units = self.problem.units
            plain = units.currency == "km" and math.isclose(self.cost, self.length_km)
            ends = Counter(
                link.medium for link in self.links if link.medium for end in link.ends if end in self.problem.sites
            )  # a link beside another between the same sites is in two halves
            others = "".join(f", {wording.count_text(count // 2, f'{name} link')}" for name, count in ends.items())
            fibre = "" if plain and not others else f" ({units.length(self.length_km)} of fibre{others})"
            lines = [
                f"{units.cost(self.cost)} in {wording.count_text(len(self.links), 'link')}{fibre} "
                f"for {wording.count_text(len(self.problem.pmus), 'PMU')}: {self.verdict}.",
                *([f"{self.served_text}."] if self.eased or self.unserved else []),
                f"Method {self.method}, {self.solve_s:.2f} s{', stopped early' if self.stopped else ''}."
                + ("" if self.repeatable else " It ran against the clock, so another run may differ."),
                *([self.exposure.text] if self.exposure else []),
                *self.warnings,
            ]
        elif self.status == "infeasible":
            lines = self._shortfall_lines()
        else:
            lines = [f"No design found by {self.method}{' before it was stopped' if self.stopped else ''}."]
        return "\n".join([*lines, *self.notes])

    def _shortfall_lines(self, most: int = 10) -> list[str]:
        problem = self.problem
        worst_first = sorted(self.shortfalls, key=lambda shortfall: -(shortfall.least_delta or math.inf))
        lines = [f"Infeasible: {self._lack_text()}."]
        if cause := next((shortfall for shortfall in worst_first if shortfall.at_center), None):
            center, cut = _center_text(problem, cause), _cut_text(cause, problem)
            behind = ", or lies behind the other center, which no route may pass" if cause.center else ""
            lines.append(f"  The cause: {center} itself {f'hangs on {cut}' if cut else f'is cut off{behind}'}.")
            worst_first = [shortfall for shortfall in worst_first if replace(shortfall, pmu=cause.pmu) != cause]
        lines += [f"  {problem.sites[s.pmu].label} {s.reason(problem)}." for s in worst_first[:most]]
        if len(worst_first) > most:
            lines.append(f"  And {len(worst_first) - most:,} more.")
        if self.least_delta is None:
            return [*lines, "No delta works: allow more links or relays, lower R, or leave those PMUs out."]
        lead = "The least delta that works is" if worst_first[0].exact else "A delta that works is"
        return [*lines, f"{lead} {problem.units.least_delta(self.least_delta)}."]

    def _lack_text(self) -> str:
        problem, at_fault = self.problem, [shortfall.pmu for shortfall in self.shortfalls]
        count = sum(source != problem.backup_center for source in at_fault)
        who = [wording.count_text(count, "PMU")] if count else []
        who += ["the tie between the centers"] * (len(at_fault) - count)
        needs = {(problem.faults_of(source), problem.delta_of(source)) for source in at_fault}
        if len(needs) != 1:
            return f"{' and '.join(who) or 'some PMUs'} cannot have the routes that they need"
        faults, delta = needs.pop()
        routes = wording.count_text(faults + 1, "disjoint route" if faults else "route")
        return f"{' and '.join(who)} cannot have {routes} within {problem.units.delta(delta)}"

    def __str__(self) -> str:
        return self.summary()
