"""What if this is cut? Each PMU's route and delay after chosen links and sites have failed."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, get_args

from rdcmccc.analysis.assumptions import backup_limit
from rdcmccc.analysis.breakdown import RouteDelay, Row, blank_row, in_delta_unit, route_delay, route_text
from rdcmccc.analysis.names import point_names
from rdcmccc.analysis.parts import PartGraph, require_found
from rdcmccc.analysis.sections import section_of
from rdcmccc.analysis.shared_risk import risk_groups, section_names
from rdcmccc.errors import InputError
from rdcmccc.model import wording
from rdcmccc.model.design import Design
from rdcmccc.model.exposure import ExposedStretch
from rdcmccc.model.links import Link

State = Literal["lost", "late", "rerouted", "switched", "down", "untouched"]  # the gravest first

_IN_WORDS: dict[State, str] = {
    "lost": "lost",
    "late": "late",
    "rerouted": "rerouted in time",
    "switched": "on another planned route",
    "down": "at a failed site",
    "untouched": "untouched",
}


@dataclass(frozen=True, slots=True)
class Outcome:
    """What becomes of one PMU.

    `planned` is the quickest of its planned routes that survives, and `rerouted` the quickest route over all that
    is left; but a PMU stays on `planned` rather than take a route that is slower in km or in ms. `state` is
    "untouched", "switched" (a planned route is cut, and another survives), "rerouted" (none survives, but there is
    another way within its delta), "late", "lost", or "down" (its own site failed). `heard_by` holds the centers
    to which any way is left, however slow, and by way of the other center too.
    """

    pmu: str
    state: State
    planned: RouteDelay | None
    rerouted: RouteDelay | None
    heard_by: tuple[str, ...] = ()


@dataclass(frozen=True)
class Drill:
    """A design with some links and sites failed.

    Args:
        design: What was tried.
        links: The links that are cut, those `beside` included.
        sites: The ids of the failed sites.
        outcomes: What becomes of each PMU, in the order of the sites.
        beside: The links that were not named, but fell to the same cut as one that was.
    """

    design: Design = field(repr=False)
    links: tuple[Link, ...]
    sites: tuple[str, ...]
    outcomes: tuple[Outcome, ...] = field(repr=False)
    beside: tuple[Link, ...] = ()

    def pmus(self, state: State) -> tuple[str, ...]:
        """The PMUs in this state."""
        return tuple(outcome.pmu for outcome in self.outcomes if outcome.state == state)

    def summary(self) -> str:
        """How many PMUs are in each state, in a sentence."""
        counts = Counter(outcome.state for outcome in self.outcomes)
        said = ", ".join(f"{counts[state]:,} {words}" for state, words in _IN_WORDS.items() if counts[state])
        unserved = len(self.design.unserved)
        said += f", {unserved:,} not served by this design" if unserved else ""
        return f"Of {wording.count_text(len(self.outcomes) + unserved, 'PMU')}: {said}."

    @property
    def notes(self) -> tuple[str, ...]:
        """What else the user should know of this failure, in sentences."""
        return tuple(_notes(self))

    def rows(self) -> list[Row]:
        """A row for each PMU that was asked for, the gravest first and those that are not served last."""
        design, rows = self.design, []
        for outcome in sorted(self.outcomes, key=lambda outcome: get_args(State).index(outcome.state)):
            row: Row = {"PMU": design.points[outcome.pmu].label, "State": outcome.state}
            if design.problem.backup_center is not None:
                taken = outcome.planned or outcome.rerouted
                row["Reaches"] = "" if taken is None else _center_word(design, taken.sites[-1])
                heard = [_center_word(design, center) for center in outcome.heard_by]
                row["Heard by"] = "both centers" if heard[1:] else heard[0] if heard else "neither center"
            routes = {"Planned": outcome.planned, "Rerouted": outcome.rerouted}
            for name, route in routes.items():
                row |= {f"{name} (km)": route and route.delay_km, f"{name} (ms)": route and route.delay_ms}
            rows.append(row | {f"{name} route": route_text(design, r.sites) if r else "" for name, r in routes.items()})
        blank = blank_row(rows[0])
        return rows + [blank | {"PMU": design.points[pmu].label, "State": "not served"} for pmu in design.unserved]


def run_drill(
    design: Design,
    *,
    links: Iterable[Link | Sequence[str]] = (),
    sites: Iterable[str] = (),
    shared_risk: bool = True,
    stretches: Iterable[ExposedStretch] = (),
) -> Drill:
    """Fail some links and sites at once. A surviving route, to either center, is held to its PMU's delta alone.

    Args:
        design: A design with links.
        links: The links to cut, each a Link or its two ends.
        sites: The sites to fail, by id or name. Either center may be among them, but no splice.
        shared_risk: Cut a link that runs beside others where the most PMUs are exposed, and the others with it. If
            False, only the links named are cut.
        stretches: Those of `design.exposure` to cut. Each takes its own links and no others.

    Returns:
        What becomes of each PMU.

    Raises:
        InputError: The design has no links, or a link or a site is no part of it.

    >>> from rdcmccc import Problem, Sites, solve
    >>> design = solve(Problem(Sites.from_xy([(0, 0), (3, 0), (0, 4)]), "0", ["1", "2"], delta_km=9), "sweep")
    >>> run_drill(design, links=[("0", "1")]).outcomes[0].planned.sites
    ('1', '2', '0')
    """
    require_found(design, "A failure drill")
    if isinstance(sites, str):
        raise InputError(f"The failed sites must be a list of ids, not the single text {sites!r}.")
    network = PartGraph(design)
    named = {_link_part(network, link) for link in links}
    beside = _beside(network, named) if shared_risk and named else set()
    named |= {_link_part(network, link) for stretch in stretches for link in stretch.links}
    beside -= named
    site_parts = {_site_part(network, site) for site in sites}
    return Drill(
        design,
        tuple(map(network.link_at, sorted(named | beside))),
        tuple(network.points[part] for part in sorted(site_parts)),
        _outcomes(network, named | beside | site_parts),
        tuple(map(network.link_at, sorted(beside))),
    )


def _beside(network: PartGraph, named: set[int]) -> set[int]:
    groups = [set(map(network.part_of, links)) for links in risk_groups(network.design)]
    unplaced = named.difference(*(group for group in groups if group <= named))
    taken: set[int] = set()
    for group in groups:
        if group & unplaced:
            taken |= group
            unplaced -= group
    return taken - named


def _notes(drill: Drill) -> Iterator[str]:
    design, problem = drill.design, drill.design.problem
    if drill.beside:
        names = wording.list_text(section_names(section_of(design), drill.beside), 3)
        yield f"The same cut takes what runs beside it: {names}."
    heard = Counter(center for outcome in drill.outcomes for center in outcome.heard_by)
    if len(set(problem.centers).intersection(drill.sites)) == len(problem.centers) - 1 == 1:
        yield backup_limit(problem)
    elif problem.backup_center is not None and any(len(outcome.heard_by) == 1 for outcome in drill.outcomes):
        control, backup = map(heard.__getitem__, problem.centers)
        yield (
            f"The centers are parted. Of the {wording.count_text(len(drill.outcomes), 'PMU')} served, the control "
            f"center still hears {control:,} and the backup center {backup:,}."
        )


def _center_word(design: Design, center: str) -> str:
    return design.role(center).replace("_", " ")


def _site_part(network: PartGraph, text: str) -> int:
    site = network.design.points.find(str(text))
    if network.design.role(site.id) == "splice":
        name = point_names(network.design)[site.id]
        raise InputError(f"The {name} is a splice, which has no equipment to fail; cut one of its links instead.")
    if site.id not in network.point_parts:
        raise InputError(f"The site {site.label} is on no link of this design.")
    return network.point_parts[site.id]


def _link_part(network: PartGraph, link: Link | Sequence[str]) -> int:
    ends = (link.start, link.end) if isinstance(link, Link) else link
    if isinstance(ends, str) or not isinstance(ends, Sequence) or len(ends) != 2:
        raise InputError(f"Each failed link must be a Link or a pair of sites, not {link!r}.")
    a, b = (network.design.points.find(str(end)) for end in ends)
    if (a.id, b.id) not in network.link_parts:
        names = point_names(network.design)
        raise InputError(f"This design has no link between {names[a.id]} and {names[b.id]}.")
    return network.link_parts[a.id, b.id]


def _outcomes(network: PartGraph, failed: set[int]) -> tuple[Outcome, ...]:
    design = network.design
    delays = network.without(failed)
    reach, onward = (values.tolist() for values in network.quickest(delays))
    hears = {network.points[center]: network.quickest(delays, [center])[0] < math.inf for center in network.centers}

    def quickest_route(part: int) -> RouteDelay:
        way = [part]
        while way[-1] not in network.centers:
            way.append(onward[onward[way[-1]]])  # over a link, to the point beyond it
        return route_delay(design, tuple(map(network.points.__getitem__, way)))

    outcomes = []
    for part, pmu in enumerate(design.problem.pmus, 1):
        whole = [route_delay(design, r) for r in design.routes[pmu] if failed.isdisjoint(network.parts_on(r))]
        planned = min(whole, key=lambda route: in_delta_unit(design.problem, route), default=None)
        rerouted = quickest_route(part) if math.isfinite(reach[part]) else None
        state: State
        if planned is not None:
            assert rerouted is not None
            if rerouted.delay_km > planned.delay_km or rerouted.delay_ms > planned.delay_ms:
                rerouted = planned
            state = "untouched" if len(whole) == len(design.routes[pmu]) else "switched"
        elif rerouted is not None:
            state = "rerouted" if reach[part] <= network.limits[part - 1] else "late"
        else:
            state = "down" if part in failed else "lost"
        outcomes.append(
            Outcome(pmu, state, planned, rerouted, tuple(center for center in hears if hears[center][part]))
        )
    return tuple(outcomes)
