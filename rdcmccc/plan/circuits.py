"""What is lit: the circuits between points with equipment, and the regenerators and huts along them."""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

import numpy as np

from rdcmccc.analysis.sections import position_of
from rdcmccc.errors import InputError
from rdcmccc.model import geometry
from rdcmccc.model.design import Design, Route
from rdcmccc.model.geometry import Plane, Position
from rdcmccc.model.links import Link
from rdcmccc.plan.options import Optics, PlanOptions

_SLACK_KM = 1e-9
_LONGEST_REAL_KM = 10_000  # a longer circuit comes from x and y in another unit
_MOST_REGENERATORS = 1_000  # on one circuit; more can only come from a reach in the wrong unit


@dataclass(frozen=True)
class Regenerator:
    """Where the light of one circuit is renewed.

    Attributes:
        at_km: The way to it from the circuit's first point.
        position: Its (lon, lat).
        site: The id of the site at which it stands; empty along the line.
        hut: Whether it needs a hut, for want of a building.
    """

    at_km: float
    position: Position
    site: str = ""
    hut: bool = False


@dataclass(frozen=True)
class Circuit:
    """The part of a route between two neighbouring points with equipment. Routes that take the same way share it.

    Attributes:
        points: The ids of its sites and splices, from end to end.
        links: The links between them.
        regenerators: Those along it, in order.
        optics: The kind at both ends of each span. Another medium has none. Nor, unless a reach is given, has a
            circuit whose length is not that of real fibre: one from matrices, or of over 10,000 km.
    """

    points: Route
    links: tuple[Link, ...] = field(repr=False)
    regenerators: tuple[Regenerator, ...] = ()
    optics: tuple[Optics, ...] = ()

    @property
    def length_km(self) -> float:
        """Its length."""
        return math.fsum(link.length_km for link in self.links)

    @property
    def medium(self) -> str:
        """Such as "microwave"; empty for fibre."""
        return self.links[0].medium

    @property
    def regenerators_km(self) -> tuple[float, ...]:
        """The way from its first point to each regenerator."""
        return tuple(regenerator.at_km for regenerator in self.regenerators)

    @property
    def spans_km(self) -> tuple[float, ...]:
        """The lengths into which the regenerators cut it."""
        return tuple(end - start for start, end in pairwise([0.0, *self.regenerators_km, self.length_km]))


@dataclass(frozen=True)
class Equipment:
    """What stands where.

    Attributes:
        sites: The ids of the sites that get equipment, since a circuit ends there.
        patched: Those of the sites through which fibre is only patched.
        forks: Those of the splices at which new fibre meets two other links, or existing fibre.
        regenerators: All regenerators, of which several may share a hut.
        huts: The (lon, lat) of each hut, for regenerators or for a relay with no building.
    """

    sites: tuple[str, ...] = ()
    patched: tuple[str, ...] = ()
    forks: tuple[str, ...] = ()
    regenerators: tuple[Regenerator, ...] = ()
    huts: tuple[Position, ...] = ()


def circuit_ends(design: Design) -> frozenset[str]:
    """The points at which a circuit ends. The ends of another medium are among them only if that link is built."""
    problem = design.problem
    patched = problem.link_options.along is not None and problem.relays == "none"
    equipped = frozenset((*problem.centers, *problem.pmus)) if patched else problem.equipped
    return equipped.union(*(link.ends for link in design.links if link.medium))


def runs_of(route: Route, ends: frozenset[str]) -> Iterator[Route]:
    """The points of each circuit on a route, in the direction that does not depend on the route."""
    for first, last in pairwise(at for at, point in enumerate(route) if point in ends):
        run = route[first : last + 1]
        yield min(run, run[::-1])


def find_circuits(design: Design, options: PlanOptions) -> tuple[Circuit, ...]:
    """The circuits of all routes, each with the fewest huts, and then the fewest regenerators."""
    ends = circuit_ends(design)
    runs = {run for routes in design.routes.values() for route in routes for run in runs_of(route, ends)}
    lighting = _Lighting(design, options)
    return tuple(lighting.light(run) for run in sorted(runs))


def equipment_of(design: Design, options: PlanOptions, circuits: Sequence[Circuit], links: Iterable[Link]) -> Equipment:
    """What these circuits and links need, which may be those of the first years alone."""
    problem, kinds = design.problem, defaultdict(list)
    for link in links:
        for end in (link.start, link.end):
            kinds[end].append(link.kind == "existing")
    equipped = {end for circuit in circuits for end in (circuit.points[0], circuit.points[-1])}
    sites = tuple(site for site in problem.sites.ids if site in equipped)
    regenerators = tuple(regenerator for circuit in circuits for regenerator in circuit.regenerators)
    housed = {*(problem.sites.ids if options.buildings is None else options.buildings), *problem.pmus, *problem.centers}
    huts = [position_of(design, site) for site in sites if site not in housed]
    huts += [regenerator.position for regenerator in regenerators if regenerator.hut]
    return Equipment(
        sites,
        tuple(site for site in problem.sites.ids if site in kinds and site not in equipped),
        tuple(
            point
            for point, existing in sorted(kinds.items())
            if point not in problem.sites and not all(existing) and (len(existing) > 2 or any(existing))
        ),
        regenerators,
        tuple(dict.fromkeys(huts)),
    )


def fibre_counts(circuits: Iterable[Circuit]) -> Counter[frozenset[str]]:
    """How many fibres each link needs, by its ends: a pair for each circuit."""
    return Counter(link.ends for circuit in circuits if not circuit.medium for link in circuit.links * 2)


def stops_at_buildings(buildings_km: Sequence[float], length_km: float, reach_km: float) -> list[int]:
    """Which of these buildings along a circuit get a regenerator: the fewest huts first, then the fewest regenerators.

    Of equal choices it takes that with the shortest longest span, which may need cheaper optics.

    >>> stops_at_buildings([30, 50, 75], 100, 80), stops_at_buildings([10], 100, 80)
    ([1], [])
    """
    places = [0.0, *buildings_km, length_km]
    best: list[tuple[tuple[int, int, float], list[int]]] = [((0, 0, 0.0), [])]
    for end, end_km in enumerate(places[1:], 1):
        choices = []
        for ((huts, stops, longest_km), chosen), start_km in zip(best, places[:end], strict=True):
            more = _huts_between(end_km - start_km, reach_km)
            span_km = (end_km - start_km) / (more + 1)
            choices.append(((huts + more, stops + more + 1, max(longest_km, span_km)), chosen))
        score, chosen = min(choices)
        best.append((score, [*chosen, end - 1]))
    return best[-1][1][:-1]


def _huts_between(length_km: float, reach_km: float) -> int:
    return max(0, math.ceil((length_km - _SLACK_KM) / reach_km) - 1)


class _Lighting:
    """Lights one circuit after another, so that a later one can use the huts of an earlier one."""

    def __init__(self, design: Design, options: PlanOptions) -> None:
        self._design, self._options = design, options
        self._buildings = set(design.problem.sites.ids if options.buildings is None else options.buildings)
        self._huts_on: dict[frozenset[str], set[tuple[float, Position]]] = defaultdict(set)  # km from a link's start
        self._huts_at: set[str] = set()

    def light(self, points: Route) -> Circuit:
        links, reach_km = self._design.links_on(points), self._options.span_km
        marks = [0.0, *accumulate(link.length_km for link in links)]
        abstract = self._design.problem.link_options.matrices is not None or marks[-1] > _LONGEST_REAL_KM
        if links[0].medium or (abstract and self._options.reach_km is None):
            return Circuit(points, links)
        if marks[-1] > reach_km * _MOST_REGENERATORS:
            raise InputError(
                f"A reach of {reach_km:g} km would put over {_MOST_REGENERATORS:,} regenerators on a circuit of "
                f"{marks[-1]:,.0f} km; check the unit of the reach."
            )
        regenerators: list[Regenerator] = []
        if marks[-1] > reach_km:
            sites = [
                Regenerator(km, position_of(self._design, point), point, point not in self._buildings)
                for km, point in zip(marks[1:-1], points[1:-1], strict=True)
                if point in self._design.problem.sites
            ]
            housed = [site for site in sites if not site.hut]
            stops = [housed[at] for at in stops_at_buildings([site.at_km for site in housed], marks[-1], reach_km)]
            for start_km, end_km in pairwise([0.0, *(stop.at_km for stop in stops), marks[-1]]):
                regenerators += self._huts(points, marks, [site for site in sites if site.hut], start_km, end_km)
            regenerators = sorted([*regenerators, *stops], key=lambda regenerator: regenerator.at_km)
        spans_km = Circuit(points, links, tuple(regenerators)).spans_km
        return Circuit(points, links, tuple(regenerators), tuple(map(self._optics, spans_km)))

    def _optics(self, span_km: float) -> Optics:
        fitting = (optics for optics in self._options.optics if optics.reach_km >= span_km - 1e-6)
        return min(fitting, key=lambda optics: (optics.price, optics.reach_km))

    def _huts(
        self, points: Route, marks: list[float], bare: list[Regenerator], start_km: float, end_km: float
    ) -> Iterator[Regenerator]:
        """Each goes into a hut that stands already, or else to a site with no building, or else halves the way."""
        reach_km = self._options.span_km
        standing = [*self._standing(points, marks), *(site for site in bare if site.site in self._huts_at)]
        for later in range(_huts_between(end_km - start_km, reach_km), 0, -1):
            even_km = start_km + (end_km - start_km) / (later + 1)
            fitting = [
                (rank, abs(hut.at_km - even_km), hut)
                for rank, huts in enumerate((standing, bare))
                for hut in huts
                if start_km < hut.at_km <= start_km + reach_km and 0 < end_km - hut.at_km <= later * reach_km
            ]
            hut = min(fitting, key=lambda fit: fit[:2])[2] if fitting else self._new_hut(points, marks, even_km)
            self._huts_at.add(hut.site)
            start_km = hut.at_km
            yield hut

    def _standing(self, points: Route, marks: list[float]) -> Iterator[Regenerator]:
        for start, start_km, link in zip(points, marks, self._design.links_on(points), strict=False):
            for km, position in sorted(self._huts_on.get(link.ends, ())):
                yield Regenerator(start_km + (km if link.start == start else link.length_km - km), position, hut=True)

    def _new_hut(self, points: Route, marks: list[float], at_km: float) -> Regenerator:
        at = bisect_right(marks, at_km) - 1
        (link,) = self._design.links_on(points[at : at + 2])
        km = at_km - marks[at] if link.start == points[at] else marks[at + 1] - at_km
        position = _along(self._design, link, km / link.length_km)
        self._huts_on[link.ends].add((km, position))
        return Regenerator(at_km, position, hut=True)


def _along(design: Design, link: Link, share: float) -> Position:
    """The position at this share of a link's course."""
    planar = design.problem.sites.planar
    course = link.path or (position_of(design, link.start), position_of(design, link.end))
    marks = np.append(0, geometry.distances_km(course[:-1], course[1:], planar).cumsum())
    xy = (plane := Plane(*course[0], planar)).project(course)
    lon, lat = plane.unproject([np.interp(share * marks[-1], marks, axis) for axis in xy.T])[0].tolist()
    return lon, lat
