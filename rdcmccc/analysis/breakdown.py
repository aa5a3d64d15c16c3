"""A design as a planner reads it: rings, their costs, and each PMU's margin to delta."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise, zip_longest
from typing import Any, Literal

from rdcmccc.analysis.ears import ears
from rdcmccc.analysis.names import point_names
from rdcmccc.analysis.protection import protection_of
from rdcmccc.analysis.sections import section_of
from rdcmccc.model.design import Design, Route
from rdcmccc.model.link_options import listed_links
from rdcmccc.model.links import Link
from rdcmccc.model.parallel import wholes
from rdcmccc.model.problem import Problem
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
        """The length of their fibre, existing fibre included."""
        return math.fsum(link.fibre_km for link in self.links)

    @property
    def new_km(self) -> float:
        """The length of fibre to be built."""
        return math.fsum(link.fibre_km for link in self.links if link.kind != "existing")

    @property
    def existing_km(self) -> float:
        """The length that is in the ground already, and costs nothing."""
        return math.fsum(link.fibre_km for link in self.links if link.kind == "existing")


@dataclass(frozen=True)
class Ring(_Fibre):
    """The links that one ring adds to the rings before it.

    Args:
        number: Its place among the rings, from 1.
        kind: A "ring" starts and ends at a center or on earlier rings, which close it. A "branch" (where every R is 0)
            or a "spur" (which carries all routes of the PMUs behind it) only starts there. "required" links are on no
            route.
        sites: The ids of its sites and splices, in order.
        links: The links between them.
        pmus: The PMUs that no earlier ring reached.
        also: In `Breakdown.folded`, the rings with no PMU that count with this one. Their links follow its own.
    """

    number: int
    kind: RingKind
    sites: tuple[str, ...]
    links: tuple[Link, ...] = field(repr=False)
    pmus: tuple[str, ...]
    also: tuple["Ring", ...] = field(default=(), repr=False)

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
    """A PMU's routes, quickest first, and the delay that is held to its delta.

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
        return tuple(pmu_delay(design, pmu) for pmu in design.problem.pmus if design.routes.get(pmu))

    @property
    def worst(self) -> PmuDelay | None:
        """The PMU with the least margin to its delta; None if no design was found."""
        return min(self.pmus, key=lambda pmu: pmu.margin, default=None)

    @cached_property
    def folded(self) -> "Breakdown":
        """The same as people read it: each ring or spur with no PMU counts with the ring whose PMUs use it most."""
        hosts = [ring for ring in self.rings if ring.pmus or ring.kind == "required"]
        host_of = {pmu: at for at, ring in enumerate(hosts) for pmu in ring.pmus}
        guests = [ring for ring in self.rings if not ring.pmus and ring.kind != "required"]
        guest_at = {hop: at for at, ring in enumerate(guests) for hop in (ring.sites[:2], ring.sites[1::-1])}
        votes: list[Counter[int]] = [Counter() for _ in guests]
        for pmu, host in host_of.items() if guests else ():
            for hop in guest_at.keys() & (hop for route in self.design.routes[pmu] for hop in pairwise(route)):
                votes[guest_at[hop]][host] += 1
        also = defaultdict(list)
        for ring, own in zip(guests, votes, strict=True):
            also[max(own, key=own.__getitem__, default=0)].append(ring)  # with no vote, only the tie uses it
        rings = tuple(
            replace(
                ring,
                number=at + 1,
                links=(*ring.links, *(link for guest in also[at] for link in guest.links)),
                also=(*ring.also, *also[at]),
            )
            for at, ring in enumerate(hosts)
        )
        return Breakdown(self.design, rings, tuple(link for ring in rings for link in ring.links))

    @cached_property
    def _ring_by_ends(self) -> dict[frozenset[str], Ring]:
        return {link.ends: ring for ring in self.rings for link in ring.links}

    def ring_of(self, link: Link) -> Ring:
        """The ring that pays for this link."""
        return self._ring_by_ends[link.ends]

    def ring_rows(self) -> list[Row]:
        """A row for each ring. New and existing fibre have columns of their own if the problem has existing fibre."""
        sites, names = self.design.problem.sites, point_names(self.design)

        def name(point: str) -> str:
            return sites[point].label if point in sites else names[point]

        return [
            self._sum_row(ring.name, ring, len(ring.pmus), name(ring.sites[0]), name(ring.sites[-1]))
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
        whole, sections, exposed = wholes(design), section_of(design), defaultdict(list)
        for stretch in design.exposure.stretches if design.exposure else ():
            for link in stretch.links:
                exposed[link.ends].append(stretch)

        def extras(link: Link) -> Row:
            row: Row = {"Required": "yes" if whole[link].ends in required else "no"} if required else {}
            if design.exposure is not None:
                row["Exposed (km)"] = math.fsum(stretch.length_km for stretch in exposed[link.ends])
                row["PMUs exposed"] = len({pmu for stretch in exposed[link.ends] for pmu in stretch.pmus})
                others = {other for stretch in exposed[link.ends] for other in stretch.links} - {link}
                row["Cut together with"] = "; ".join(sorted({sections[other.ends].name for other in others}))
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
            for run in (ring, *ring.also)
            for (start, end), link in zip(pairwise(run.sites), run.links, strict=False)
        ]

    def pmu_rows(self) -> list[Row]:
        """A row for each PMU that was asked for, with its delay, its margin and its routes. Unserved ones come last.

        There are columns for its class if there are several, for its state if any PMU is eased or unserved, and for
        its protection if that is measured.
        """
        design, problem = self.design, self.design.problem
        ring_names = {pmu: ring.name for ring in self.rings for pmu in ring.pmus}
        most = max((len(pmu.routes) for pmu in self.pmus), default=0)
        rows = []
        for pmu in self.pmus:
            row = _pmu_cells(design, pmu.pmu) | {
                "Ring": ring_names.get(pmu.pmu, ""),
                "Delay (km)": pmu.delay_km,
                "Delay (ms)": pmu.delay_ms,
                f"Margin ({problem.delay_unit})": pmu.margin,
            }
            routes = dict(zip_longest(range(1, most + 1), pmu.routes))
            for n, route in routes.items():
                row |= {f"Route {n} (km)": route and route.delay_km, f"Route {n} (ms)": route and route.delay_ms}
            row |= {f"Route {n}": route_text(design, route.sites) if route else "" for n, route in routes.items()}
            rows.append(row | protection_cells(design, pmu.pmu))
        unserved = design.unserved if rows else ()
        return rows + [blank_row(rows[0]) | _pmu_cells(design, pmu) | protection_cells(design, pmu) for pmu in unserved]


def _pmu_cells(design: Design, pmu: str) -> Row:
    row: Row = {"PMU": pmu, "Name": design.points[pmu].name}
    if len(design.asked.classes) > 1:
        row["Class"] = design.asked.class_of(pmu)
    if design.eased or design.unserved:
        row["State"] = state_of(design, pmu)
    return row


def state_of(design: Design, pmu: str) -> str:
    """Whether a PMU that was asked for has what it needs, in a word or two."""
    return "not served" if pmu in design.unserved or not design.found else "eased" if pmu in design.eased else "served"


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
    several_routes = any(map(problem.faults_of, problem.pmus))
    idle = links_on_no_route(design) if problem.require else set()
    routed = [link for link in design.links if link not in idle] if idle else design.links
    for sites, closed in ears(routed, problem.centers):
        yield "ring" if closed else "spur" if several_routes else "branch", sites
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


def protection_cells(design: Design, pmu: str) -> Row:
    """A PMU's exposure and its statement of protection, which a table has only if the design's exposure is measured."""
    if design.exposure is None:
        return {}
    return {"Exposed (km)": design.exposure.km.get(pmu), "Protection": protection_of(design, pmu).text}


def blank_row(like: Row) -> Row:
    """A row with the same columns, and nothing in them."""
    return {title: "" if isinstance(cell, str) else None for title, cell in like.items()}


def route_text(design: Design, points: Iterable[str]) -> str:
    """The sites that a route passes: by name along rights of way, and otherwise by id."""
    if design.problem.link_options.along is not None:
        return point_names(design).route(points)
    return " → ".join(point for point in points if point in design.problem.sites)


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


def pmu_delay(design: Design, pmu: str) -> PmuDelay:
    problem = design.problem
    routes = sorted((route_delay(design, r) for r in design.routes[pmu]), key=lambda r: in_delta_unit(problem, r))
    in_km, in_ms = [route.delay_km for route in routes], [route.delay_ms for route in routes]
    km, ms = (sum(in_km), sum(in_ms)) if problem.bound == "cycle" else (max(in_km), max(in_ms))
    delta = problem.delta_of(pmu)
    margin = delta - (km if problem.delay_unit == "km" else ms)
    return PmuDelay(pmu, tuple(routes), km, ms, 0.0 if abs(margin) < delta * ON_TIME else margin)
