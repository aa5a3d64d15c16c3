"""Find the ground on which one cut takes all the routes of a source. Links go by their number in the design."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import chain, groupby, pairwise
from typing import NamedTuple

from rdcmccc.model.geometry import Position
from rdcmccc.model.links import Link
from rdcmccc.model.nearness import Courses, Piece, companions
from rdcmccc.model.yards import Yards

SIDE_BY_SIDE_KM = 0.05  # one digger, or one falling tower, reaches this far
CROSSING_KM = 0.28  # routes that are side by side for no longer merely cross: 300 m, less a step of the measure
_BLOCK = 32  # links

Cut = frozenset[int]  # the links that one cut takes


class Stretch(NamedTuple):
    path: tuple[Position, ...]
    length_km: float
    sources: set[str]
    links: tuple[int, ...]


class Survey:
    """The links in pieces, and for each piece the sources that a cut there takes. `add` every source, then read it.

    Args:
        links: Those of the design.
        paths: The (lon, lat) course of each, or else its two ends.
        undrawn_km: For each link that is no fibre with a known course, the km that are exposed if it is shared.
        yards: Where nothing is counted.
        planar: Whether positions are x and y in km.
    """

    def __init__(
        self,
        links: Sequence[Link],
        paths: Sequence[tuple[Position, ...]],
        undrawn_km: dict[int, float],
        yards: Yards,
        planar: bool,
    ) -> None:
        self._links, self._paths, self._undrawn = links, paths, undrawn_km.keys()
        numbers = {hop: n for n, link in enumerate(links) for hop in pairwise((link.start, link.end, link.start))}
        self._numbers_in = cache(lambda points: [numbers[hop] for hop in pairwise(points)])
        self._courses = Courses(paths, planar)
        self._pieces = self._courses.pieces(yards, SIDE_BY_SIDE_KM, [n not in undrawn_km for n in range(len(links))])
        for number, km in undrawn_km.items():
            self._pieces[number] = [Piece(number, 0, km, not km and not links[number].medium, frozenset())]
        self.outside_km = [_length_km(piece for piece in own if not piece.in_yard) for own in self._pieces]
        self._near = [frozenset().union(*(piece.near for piece in own)) for own in self._pieces]
        self._reach = [near | {number} for number, near in enumerate(self._near)]
        self._companions = [companions(own, CROSSING_KM) for own in self._pieces]
        self._sharing: dict[int, list[str]] = defaultdict(list)  # the sources all of whose routes use a link
        self._beside: dict[Piece, list[str]] = defaultdict(list)  # those whose other routes run beside a piece
        self._taken: dict[Piece, set[int]] = defaultdict(set)
        self._known_runs: dict[object, tuple[float, list[Piece]]] = {}

    def add(self, source: str, routes: Sequence[Sequence[str]]) -> tuple[float, list[set[int]]]:
        """Record where a source is exposed. Returns the km of that on its worst route, and each route's links."""
        numbers = list(map(self._numbers_on, routes))
        used = list(map(set, numbers))
        shared = set.intersection(*used)
        shared_km = math.fsum(map(self.outside_km.__getitem__, shared))
        if len(routes) == 1:  # all of one route is exposed, so no stretch is singled out
            return shared_km, used
        for number in shared:
            self._sharing[number].append(source)
        beside_km, marked = [0.0] * len(routes), []
        for at, (route, own) in enumerate(zip(routes, numbers, strict=True)):
            others = used[:at] + used[at + 1 :]
            for first, stop in _spans(self._suspect_steps(own, shared, others)):
                km, pieces = self._measure(route, own, first, stop, shared, others)
                beside_km[at] += km
                marked += pieces
        self._mark(source, marked, used)
        return shared_km + max(beside_km), used

    def _numbers_on(self, route: Sequence[str]) -> list[int]:
        """Routes come together toward a center, so they are read in blocks from that end, and each block once."""
        blocks = [tuple(route[max(0, stop - _BLOCK - 1) : stop]) for stop in range(len(route), 1, -_BLOCK)]
        return list(chain.from_iterable(map(self._numbers_in, reversed(blocks))))

    def _suspect_steps(self, numbers: list[int], shared: set[int], others: list[set[int]]) -> list[int]:
        """The steps of a route on a link that each of the `others` uses or comes near, though not all use it."""
        steps = [at for at, n in enumerate(numbers) if not others[0].isdisjoint(self._reach[n]) and n not in shared]
        return [at for at in steps if not any(map(self._reach[numbers[at]].isdisjoint, others))]

    def _measure(
        self, route: Sequence[str], numbers: list[int], first: int, stop: int, shared: set[int], others: list[set[int]]
    ) -> tuple[float, list[Piece]]:
        """The km over which these steps of a route run beside all the `others`, and the pieces that are no fork.

        Most such steps are taken by many sources, so each case is worked out once.
        """

        def pieces_at(step: int) -> list[Piece]:
            return self._pieces[numbers[step]][:: 1 if self._links[numbers[step]].start == route[step] else -1]

        run = numbers[first:stop]
        around = set(run).union(*map(self._near.__getitem__, run))
        others = [around & other for other in others]
        from_shared = first > 0 and numbers[first - 1] in shared and not pieces_at(first - 1)[-1].in_yard
        to_shared = stop < len(numbers) and numbers[stop] in shared and not pieces_at(stop)[0].in_yard
        case = (route[first], *run, from_shared, to_shared, *map(frozenset, others))
        if case not in self._known_runs:

            def hit(piece: Piece) -> bool:
                return not piece.in_yard and all(piece.course in other or piece.near & other for other in others)

            pieces = [piece for step in range(first, stop) for piece in pieces_at(step)]
            km, marked = 0.0, []
            for part in (list(group) for is_hit, group in groupby(pieces, hit) if is_hit):
                long = _length_km(part) > CROSSING_KM
                if long or (from_shared and part[0] is pieces[0]) or (to_shared and part[-1] is pieces[-1]):
                    km += _length_km(part)
                    marked += part * long
            self._known_runs[case] = km, marked
        return self._known_runs[case]

    def _mark(self, source: str, marked: list[Piece], used: list[set[int]]) -> None:
        beside = {(piece.course, other) for piece in marked for other in piece.near}
        for piece in dict.fromkeys(marked):
            partners = {other for own in used if piece.course not in own for other in piece.near & own}
            if not any(other < piece.course and (other, piece.course) in beside for other in partners):
                self._beside[piece].append(source)  # the same ground is not counted again on a later link
                self._taken[piece] |= partners

    def _cut(self, piece: Piece) -> Cut:
        """The links that a cut here takes, but for those that only cross."""
        beside = piece.near & self._companions[piece.course]
        return frozenset({piece.course, *beside, *self._taken.get(piece, ())})

    def cuts(self) -> dict[int, dict[Cut, list[Piece]]]:
        """For each link that runs beside another, its pieces by the cut that takes them."""
        found: dict[int, dict[Cut, list[Piece]]] = {}
        for piece in (piece for own in self._pieces for piece in own if piece.near):
            if len(cut := self._cut(piece)) > 1:
                found.setdefault(piece.course, {}).setdefault(cut, []).append(piece)
        return found

    def add_between(self, source: str, pieces: list[Piece]) -> float:
        """Record that a cut on these pieces takes a source whose routes run on either side of them."""
        for piece in pieces:
            self._beside[piece].append(source)
        return _length_km(pieces)

    def stretches(self) -> Iterator[Stretch]:
        """Each piece of exposed ground once, with the sources that were recorded on any of the links there."""
        runs_of: dict[Cut, dict[int, list[list[Piece]]]] = defaultdict(lambda: defaultdict(list))
        for number, own in enumerate(self._pieces):
            for (in_yard, sources, cut), same in groupby(own, lambda p: (p.in_yard, self._beside.get(p), self._cut(p))):
                if not in_yard and (sources or number in self._sharing):
                    runs_of[cut][number].append(list(same))

        def sources_on(run: list[Piece]) -> set[str]:
            return {*self._sharing.get(run[0].course, ()), *self._beside.get(run[0], ())}

        for cut, on_link in runs_of.items():
            number = max(on_link, key=lambda link: sum(map(_length_km, on_link[link])))
            more = [sources_on(run) for link, runs in on_link.items() if link != number for run in runs]
            for run in on_link[number]:
                start_km, end_km = run[0].start_km, run[-1].end_km
                path = self._paths[number] if number in self._undrawn else self._courses.path(number, start_km, end_km)
                yield Stretch(path, end_km - start_km, sources_on(run).union(*more), (number, *sorted(cut - {number})))


def _spans(steps: list[int]) -> Iterator[tuple[int, int]]:
    """The first and the stop of each run of successive numbers."""
    first = 0
    for at, step in enumerate(steps, 1):
        if at == len(steps) or steps[at] != step + 1:
            yield steps[first], step + 1
            first = at


def _length_km(pieces: Iterable[Piece]) -> float:
    return math.fsum(piece.length_km for piece in pieces)
