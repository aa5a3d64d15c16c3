"""What if this is cut? Each PMU's route and delay after chosen links and sites have failed."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, get_args

from rdcmccc.analysis.breakdown import RouteDelay, Row, in_delta_unit, route_delay, route_text
from rdcmccc.analysis.parts import CENTER, PartGraph, require_found
from rdcmccc.errors import InputError
from rdcmccc.model import wording
from rdcmccc.model.design import Design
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
    is left. `state` is "untouched", "switched" (a planned route is cut, and another survives), "rerouted" (none
    survives, but there is another way within delta), "late", "lost", or "down" (its own site failed).
    """

    pmu: str
    state: State
    planned: RouteDelay | None
    rerouted: RouteDelay | None


@dataclass(frozen=True)
class Drill:
    """A design with some `links` and `sites` failed, and the outcome for each PMU."""

    design: Design = field(repr=False)
    links: tuple[Link, ...]
    sites: tuple[str, ...]
    outcomes: tuple[Outcome, ...] = field(repr=False)

    def pmus(self, state: State) -> tuple[str, ...]:
        """The PMUs in this state."""
        return tuple(outcome.pmu for outcome in self.outcomes if outcome.state == state)

    def summary(self) -> str:
        counts = Counter(outcome.state for outcome in self.outcomes)
        said = ", ".join(f"{counts[state]:,} {words}" for state, words in _IN_WORDS.items() if counts[state])
        return f"Of {wording.count_text(len(self.outcomes), 'PMU')}: {said}."

    def rows(self) -> list[Row]:
        """A row for each PMU, the gravest first."""
        rows = []
        for outcome in sorted(self.outcomes, key=lambda outcome: get_args(State).index(outcome.state)):
            row: Row = {"PMU": self.design.problem.sites[outcome.pmu].label, "State": outcome.state}
            routes = {"Planned": outcome.planned, "Rerouted": outcome.rerouted}
            for name, route in routes.items():
                row |= {f"{name} (km)": route and route.delay_km, f"{name} (ms)": route and route.delay_ms}
            rows.append(row | {f"{name} route": route_text(r.sites) if r else "" for name, r in routes.items()})
        return rows


def run_drill(design: Design, *, links: Iterable[Link | Sequence[str]] = (), sites: Iterable[str] = ()) -> Drill:
    """Fail these links (each a Link or a pair of sites) and sites at once. A surviving route is held to delta alone.

    Raises InputError for a link or a site that is not part of the design.

    >>> from rdcmccc import Problem, Sites, solve
    >>> design = solve(Problem(Sites.from_xy([(0, 0), (3, 0), (0, 4)]), "0", ["1", "2"], delta_km=9), "sweep")
    >>> run_drill(design, links=[("0", "1")]).outcomes[0].planned.sites
    ('1', '2', '0')
    """
    require_found(design, "A failure drill")
    if isinstance(sites, str):
        raise InputError(f"The failed sites must be a list of ids, not the single text {sites!r}.")
    network = PartGraph(design)
    link_parts = sorted({_link_part(network, link) for link in links})
    site_parts = sorted({_site_part(network, site) for site in sites})
    return Drill(
        design,
        tuple(design.links[part - len(network.sites)] for part in link_parts),
        tuple(network.sites[part] for part in site_parts),
        _outcomes(network, {*link_parts, *site_parts}),
    )


def _site_part(network: PartGraph, text: str) -> int:
    site = network.design.problem.sites.find(str(text))
    if site.id not in network.site_parts:
        raise InputError(f"The site {site.label} is on no link of this design.")
    return network.site_parts[site.id]


def _link_part(network: PartGraph, link: Link | Sequence[str]) -> int:
    ends = (link.start, link.end) if isinstance(link, Link) else link
    if isinstance(ends, str) or not isinstance(ends, Sequence) or len(ends) != 2:
        raise InputError(f"Each failed link must be a Link or a pair of sites, not {link!r}.")
    a, b = (network.design.problem.sites.find(str(end)) for end in ends)
    if (a.id, b.id) not in network.link_parts:
        raise InputError(f"This design has no link between {a.label} and {b.label}.")
    return network.link_parts[a.id, b.id]


def _outcomes(network: PartGraph, failed: set[int]) -> tuple[Outcome, ...]:
    design = network.design
    reach, onward = (values.tolist() for values in network.quickest(network.without(failed)))

    def quickest_route(part: int) -> RouteDelay:
        way = [part]
        while way[-1] != CENTER:
            way.append(onward[onward[way[-1]]])  # over a link, to the site beyond it
        return route_delay(design, tuple(map(network.sites.__getitem__, way)))

    outcomes = []
    for part, pmu in enumerate(design.problem.pmus, 1):
        whole = [route_delay(design, r) for r in design.routes[pmu] if failed.isdisjoint(network.parts_on(r))]
        planned = min(whole, key=lambda route: in_delta_unit(design.problem, route), default=None)
        rerouted = quickest_route(part) if math.isfinite(reach[part]) else None
        state: State
        if planned is not None:
            state = "untouched" if len(whole) == len(design.routes[pmu]) else "switched"
        elif rerouted is not None:
            state = "rerouted" if reach[part] <= network.limit else "late"
        else:
            state = "down" if part in failed else "lost"
        outcomes.append(Outcome(pmu, state, planned, rerouted))
    return tuple(outcomes)
