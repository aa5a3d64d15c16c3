"""A design as a planner reads it: rings, their costs, and each PMU's margin to delta."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal

from rdcmccc.analysis.ears import ears
from rdcmccc.model.design import Design, Route
from rdcmccc.model.link_options import listed_links
from rdcmccc.model.links import Corridor, Link
from rdcmccc.model.parallel import wholes
from rdcmccc.model.problem import Problem
from rdcmccc.model.sites import Sites
from rdcmccc.model.tolerances import ON_TIME

Row = dict[str, Any]  # a line of a table, by the column titles that the user sees; numbers are not rounded

RingKind = Literal["ring", "branch", "spur", "required"]


class _Fibre:
    """The totals of some links."""

    links: tuple[Link, ...]

    @property
    def cost(self) -> float:
        """The cost of the links."""
        return math.fsum(link.cost for link in self.links)

    @property
    def length_km(self) -> float:
        """Their length, existing ones included."""
        return math.fsum(link.length_km for link in self.links)

    @property
    def new_km(self) -> float:
        """The length to be built."""
        return math.fsum(link.length_km for link in self.links if link.kind != "existing")

    @property
    def existing_km(self) -> float:
        """The length that is in the ground already, and costs nothing."""
        return math.fsum(link.length_km for link in self.links if link.kind == "existing")


@dataclass(frozen=True)
class Ring(_Fibre):
    """The links that one ring adds to the rings before it.

    Args:
        number: Its place among the rings, from 1.
        kind: A "ring" starts and ends at a center or on earlier rings, which close it. A "branch" (with R = 0) or a
            "spur" (which all routes of the PMUs behind it share) only starts there. "required" links are on no route.
        sites: The ids of its sites and splices, in order.
        links: The links between them.
        pmus: The PMUs that no earlier ring reached.
    """

    number: int
    kind: RingKind
    sites: tuple[str, ...]
    links: tuple[Link, ...] = field(repr=False)
    pmus: tuple[str, ...]

    @property
    def name(self) -> str:
        """The kind and the number, such as "Ring 2" or "Spur 7"."""
        return f"{self.kind.capitalize()} {self.number}"


@dataclass(frozen=True, slots=True)
class RouteDelay:
    """A route from a PMU to a center, with its delay in both units."""

    sites: Route
    delay_km: float
    delay_ms: float


@dataclass(frozen=True, slots=True)
class PmuDelay:
    """A PMU's routes, quickest first, and the delay that is held to delta.

    That is the slowest route's, or under the cycle bound that of both together. `margin` is in the unit of delta.
    """

    pmu: str
    routes: tuple[RouteDelay, ...] = field(repr=False)
    delay_km: float
    delay_ms: float
    margin: float


@dataclass(frozen=True)
class Breakdown(_Fibre):
    """A design in rings. Each link and each PMU belongs to one ring, so the rings add up to the totals.

    Args:
        design: What was broken down.
        rings: The rings, spurs or branches in the order in which they lean on each other, then required links that no
            route uses.
        links: The design's links, ring by ring.
    """

    design: Design = field(repr=False)
    rings: tuple[Ring, ...]
    links: tuple[Link, ...] = field(repr=False)

    @cached_property
    def pmus(self) -> tuple[PmuDelay, ...]:
        """Each PMU's delay, in the order of the sites."""
        design = self.design
        return tuple(_pmu_delay(design, pmu) for pmu in design.problem.pmus if design.routes.get(pmu))

    @property
    def worst(self) -> PmuDelay | None:
        """The PMU with the least margin to delta; None if no design was found."""
        return min(self.pmus, key=lambda pmu: pmu.margin, default=None)

    @cached_property
    def _ring_by_ends(self) -> dict[frozenset[str], Ring]:
        return {link.ends: ring for ring in self.rings for link in ring.links}

    def ring_of(self, link: Link) -> Ring:
        """The ring that pays for this link."""
        return self._ring_by_ends[link.ends]

    def ring_rows(self) -> list[Row]:
        """A row for each ring. New and existing fibre have columns of their own if the problem has existing fibre."""
        sites = self.design.points
        return [
            self._sum_row(ring.name, ring, len(ring.pmus), sites[ring.sites[0]].label, sites[ring.sites[-1]].label)
            for ring in self.rings
        ]

    def total_row(self) -> Row:
        """The sum of `ring_rows`, with the same columns."""
        return self._sum_row("Total", self, sum(len(ring.pmus) for ring in self.rings), "", "")

    def _sum_row(self, name: str, fibre: _Fibre, pmus: int, start: str, end: str) -> Row:
        problem = self.design.problem
        apart = {"New (km)": fibre.new_km, "Existing (km)": fibre.existing_km}
        return {
            "Ring": name,
            "PMUs": pmus,
            "Links": len(fibre.links),
            cost_title(problem): fibre.cost,
            "Length (km)": fibre.length_km,
            **(apart if listed_links(problem.link_options)["existing"] else {}),
            "From": start,
            "To": end,
        }

    def link_rows(self) -> list[Row]:
        """A row for each link, ring by ring and in order along each.

        It says whether the link is required if any is, and its exposure if the design's is measured.
        """
        design, required = self.design, set(map(frozenset, self.design.problem.require))
        whole, exposed = wholes(design), defaultdict(list)
        for stretch in design.exposure.stretches if design.exposure else ():
            for link in stretch.links:
                exposed[link.ends].append(stretch)

        def extras(link: Link) -> Row:
            row: Row = {"Required": "yes" if whole[link].ends in required else "no"} if required else {}
            if design.exposure is not None:
                row["Exposed (km)"] = math.fsum(stretch.length_km for stretch in exposed[link.ends])
                row["PMUs exposed"] = len({pmu for stretch in exposed[link.ends] for pmu in stretch.pmus})
                others = {other for stretch in exposed[link.ends] for other in stretch.links} - {link}
                row["Cut together with"] = "; ".join(sorted(link_name(design.points, other) for other in others))
            return row

        return [
            {
                "Ring": ring.name,
                "From": start,
                "From name": design.points[start].name,
                "To": end,
                "To name": design.points[end].name,
                "Kind": link.kind,
                cost_title(design.problem): link.cost,
                "Length (km)": link.length_km,
                "Delay (ms)": delays(design, [link])[1],
                **extras(link),
            }
            for ring in self.rings
            for start, end, link in zip(ring.sites[:-1], ring.sites[1:], ring.links, strict=True)
        ]

    def pmu_rows(self) -> list[Row]:
        """A row for each PMU, with its delay, its margin, each of its routes, and its exposure if that is measured."""
        problem = self.design.problem
        ring_names = {pmu: ring.name for ring in self.rings for pmu in ring.pmus}
        rows = []
        for pmu in self.pmus:
            row = {
                "PMU": pmu.pmu,
                "Name": problem.sites[pmu.pmu].name,
                "Ring": ring_names.get(pmu.pmu, ""),
                "Delay (km)": pmu.delay_km,
                "Delay (ms)": pmu.delay_ms,
                f"Margin ({problem.delay_unit})": pmu.margin,
            }
            for number, route in enumerate(pmu.routes, 1):
                row |= {f"Route {number} (km)": route.delay_km, f"Route {number} (ms)": route.delay_ms}
            row |= {f"Route {n}": route_text(route.sites) for n, route in enumerate(pmu.routes, 1)}
            rows.append(row | exposed_cell(self.design, pmu.pmu))
        return rows


def break_down(design: Design) -> Breakdown:
    """Break a design from any method into rings, or with R = 0 into branches.

    Args:
        design: Any design. One with no links has no rings.

    Returns:
        The rings with their costs, and each PMU's delay.

    >>> from rdcmccc import Problem, Sites, solve
    >>> design = solve(Problem(Sites.from_xy([(0, 0), (3, 0), (0, 4)]), "0", ["1", "2"], delta_km=9), "sweep")
    >>> [(ring.name, ring.sites, ring.cost) for ring in break_down(design).rings]
    [('Ring 1', ('0', '1', '2', '0'), 12.0)]
    """
    unreached = set(design.problem.pmus)
    rings = []
    for number, (kind, sites) in enumerate(_pieces(design), 1):
        pmus = tuple(site for site in dict.fromkeys(sites) if site in unreached)
        unreached.difference_update(pmus)
        rings.append(Ring(number, kind, tuple(sites), design.links_on(sites), pmus))
    return Breakdown(design, tuple(rings), tuple(link for ring in rings for link in ring.links))


def _pieces(design: Design) -> Iterator[tuple[RingKind, list[str]]]:
    problem = design.problem
    idle = links_on_no_route(design) if problem.require else set()
    routed = [link for link in design.links if link not in idle] if idle else design.links
    for sites, closed in ears(routed, problem.centers):
        yield "ring" if closed else "spur" if problem.faults else "branch", sites
    if idle:
        for sites, _ in ears(list(idle), {*problem.centers, *(end for link in routed for end in link.ends)}):
            yield "required", sites


def links_on_no_route(design: Design) -> set[Link]:
    hops = {frozenset(hop) for own in design.routes.values() for route in own for hop in pairwise(route)}
    return {link for link in design.links if link.ends not in hops}


def cost_title(problem: Problem, word: str = "Cost") -> str:
    """The title of a column of costs."""
    unit = problem.link_options.cost_unit
    return f"{word} ({unit})" if unit else word


def exposed_cell(design: Design, pmu: str) -> Row:
    """A PMU's cell in the column of exposure, which a table has only if the design's exposure is measured."""
    return {} if design.exposure is None else {"Exposed (km)": float(design.exposure.km.get(pmu, 0.0))}


def link_name(sites: Sites, link: Link | Corridor) -> str:
    return f"{sites[link.start].label} – {sites[link.end].label}"


def route_text(sites: Iterable[str]) -> str:
    return " → ".join(sites)


def delays(design: Design, links: Sequence[Link]) -> tuple[float, float]:
    """The delay over these links, in km and in ms."""
    problem, delay = design.problem, math.fsum([link.delay for link in links])
    if problem.delay_unit == "km":
        return delay, problem.link_options.delay_ms(delay, sum(map(design.hops, links)))
    return math.fsum([link.length_km for link in links]), delay


def route_delay(design: Design, route: Route) -> RouteDelay:
    return RouteDelay(route, *delays(design, design.links_on(route)))


def in_delta_unit(problem: Problem, delay: RouteDelay | PmuDelay) -> float:
    return delay.delay_km if problem.delay_unit == "km" else delay.delay_ms


def _pmu_delay(design: Design, pmu: str) -> PmuDelay:
    problem = design.problem
    routes = sorted((route_delay(design, r) for r in design.routes[pmu]), key=lambda r: in_delta_unit(problem, r))
    in_km, in_ms = [route.delay_km for route in routes], [route.delay_ms for route in routes]
    km, ms = (sum(in_km), sum(in_ms)) if problem.bound == "cycle" else (max(in_km), max(in_ms))
    margin = problem.delta - (km if problem.delay_unit == "km" else ms)
    return PmuDelay(pmu, tuple(routes), km, ms, 0.0 if abs(margin) < problem.delta * ON_TIME else margin)
