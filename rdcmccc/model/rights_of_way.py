"""Drawn lines as the ground on which fibre may run: stretches between sites and splices."""

from __future__ import annotations

import math
from collections.abc import Container, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

from rdcmccc.errors import InputError
from rdcmccc.model import checks
from rdcmccc.model.geometry import Position
from rdcmccc.model.links import Corridor, Piece, checked_positions
from rdcmccc.model.option import described, options_of
from rdcmccc.model.sites import Site
from rdcmccc.model.units import KM_PER_MILE

_MOST_M = 5_000  # for what is asked along every line: beyond it, all of a grid would be near all the rest


def _metres(label: str, flag: str, text: str) -> Any:
    return described(label, flag, text, "lines", unit="m")


@dataclass(frozen=True, kw_only=True)
class LineDistances:
    """How near is near, in metres, when drawn lines are read as rights of way.

    Args:
        end_m: A line that ends this near a site ends at that site.
        pass_m: A line that passes this near a site calls at it.
        join_m: A line that ends this near another joins it, at a splice.
        merge_m: Lines that run this near each other for a few hundred metres are one right of way.
        yard_m: The ground this near a site is its yard, where routes may share a link and no exposure is counted.

    Raises:
        InputError: A distance is negative or no number, or `pass_m`, `join_m` or `merge_m` is above 5,000.
    """

    end_m: float = field(
        default=500.0, metadata=_metres("Reach of a site", "--end-m", "a line that ends this near a site ends at it")
    )
    pass_m: float = field(
        default=100.0, metadata=_metres("Passing distance", "--pass-m", "a line that passes this near calls at a site")
    )
    join_m: float = field(
        default=100.0, metadata=_metres("Joining distance", "--join-m", "a line that ends this near another joins it")
    )
    merge_m: float = field(
        default=60.0, metadata=_metres("Merging distance", "--merge-m", "lines this near are one right of way")
    )
    yard_m: float = field(
        default=500.0, metadata=_metres("Radius of a yard", "--yard-m", "this near a site, routes may share a link")
    )

    def __post_init__(self) -> None:
        vars(self).update({name: option.checked(getattr(self, name)) for name, option in LINE_DISTANCES.items()})
        for name in ("pass_m", "join_m", "merge_m"):
            if (metres := getattr(self, name)) > _MOST_M:
                label = LINE_DISTANCES[name].label.lower()
                raise InputError(f"The {label} must be at most {_MOST_M:,} m, not {metres:,.10g}.")

    @property
    def run_m(self) -> float:
        """How far two lines must run side by side to be one right of way. Over less, they merely cross or touch."""
        return max(250.0, 4 * self.merge_m)


LINE_DISTANCES = options_of(LineDistances)


@dataclass(frozen=True, slots=True)
class Line:
    """A drawn line, or several that have the same cells.

    Attributes:
        name: Its name, or else its id or its row. It is not compared, so the order of the rows makes no difference.
        cells: The title and the text of each of its cells that is not empty.
        price_per_km: The price of fibre on it, if its file has a column of prices.
    """

    name: str = field(compare=False)
    cells: tuple[tuple[str, str], ...] = ()
    price_per_km: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "cells", tuple(dict(self.cells).items()))
        if self.price_per_km is not None:
            object.__setattr__(self, "price_per_km", checks.number(self.price_per_km, f"The price on {self.name}"))

    @property
    def columns(self) -> dict[str, str]:
        """Its cells by their titles."""
        return dict(self.cells)


@dataclass(frozen=True, slots=True)
class LinePrice:
    """The price of a km of new fibre on the lines that have one of these values in this column.

    Args:
        column: A title in the file of lines.
        values: The value or values, which `read_lines` matches as it does those of a filter.
        price_per_km: The price.

    Raises:
        InputError: The price is negative or no number, or there is no value.

    >>> LinePrice("kV", [230, 500], 45_000).text
    'kV=230,500:45000'
    """

    column: str
    values: Sequence[Any]
    price_per_km: float

    def __post_init__(self) -> None:
        several = isinstance(self.values, Iterable) and not isinstance(self.values, str)
        object.__setattr__(self, "values", tuple(map(str, self.values if several else [self.values])))
        if not self.values:
            raise InputError(f"The price by {self.column!r} names no value of that column.")
        what = f"The price per km on lines with {self.column} {' or '.join(self.values)}"
        object.__setattr__(self, "price_per_km", checks.number(self.price_per_km, what))

    @property
    def text(self) -> str:
        """As it is typed."""
        return f"{self.column}={','.join(self.values)}:{self.price_per_km:.15g}"


@dataclass(frozen=True, slots=True)
class Gap:
    """A place where a line ends near another, but too far from it to be joined.

    Attributes:
        metres: Its width.
        ends: The (lon, lat) of the line's end, and of the nearest place on the other line.
        path: The way that closing it would open. It starts and ends on a stretch or at a site, and so includes the
            lines that lead only to this gap.
        sites: If it parts two networks, a site of each.
    """

    metres: float
    ends: tuple[Position, ...]
    path: tuple[Position, ...] = field(repr=False)
    sites: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "metres", checks.number(self.metres, "The width of a gap"))
        object.__setattr__(self, "ends", checked_positions(self.ends, "The ends of a gap"))
        object.__setattr__(self, "path", checked_positions(self.path, "The way over a gap"))
        object.__setattr__(self, "sites", tuple(self.sites))
        if len(self.ends) != 2 or len(self.path) < 2 or len(self.sites) not in (0, 2):
            raise InputError("A gap needs two ends, a way over it, and two sites or none.")

    @property
    def join_m(self) -> float:
        """A round joining distance that closes it."""
        return 10.0 * math.ceil(self.metres / 10 + 0.1)


@dataclass(frozen=True)
class RightsOfWay:
    """What `read_lines` makes of drawn lines. Give it to `LinkOptions` as `along`.

    Each stretch is drawn from its start to its end, which are sites or splices, and at most one joins two points.

    Args:
        stretches: Where fibre may be built.
        existing: The other stretches, which carry fibre already.
        splices: The points that are no site: tees, forks, and the middle of a second way between two points.
        distances: Those by which the lines were read.
        loose_ends: The (lon, lat) of each end of a line that met nothing.
        notes: What was joined, merged and left out, in sentences for the user.
        lines: The lines that were read, to which the stretches' `pieces` refer.
        prices: Prices for some of those lines, each with its column and values exactly as the lines have them. The
            last one that fits a line counts, before any price of the line's own.
        neighbours: The pairs of sites that a power line joins directly, or None if that is not known. Circuits that
            merely share towers do not make their sites neighbours.
        gaps: The places where lines nearly meet, the narrowest first.
        unclear: The (lon, lat) of each place where lines may join or call at a site, but were read as passing.

    Raises:
        InputError: A stretch has no course or follows an unknown line, or two join the same points.
    """

    stretches: tuple[Corridor, ...] = field(repr=False)
    existing: tuple[Corridor, ...] = field(default=(), repr=False)
    splices: tuple[Site, ...] = field(default=(), repr=False)
    distances: LineDistances = field(default_factory=LineDistances)
    loose_ends: tuple[Position, ...] = field(default=(), repr=False, compare=False)
    notes: tuple[str, ...] = field(default=(), repr=False, compare=False)
    _: KW_ONLY
    lines: tuple[Line, ...] = field(default=(), repr=False)
    prices: tuple[LinePrice, ...] = field(default=(), repr=False)
    neighbours: tuple[tuple[str, str], ...] | None = field(default=None, repr=False, compare=False)
    gaps: tuple[Gap, ...] = field(default=(), repr=False, compare=False)
    unclear: tuple[Position, ...] = field(default=(), repr=False, compare=False)

    def __post_init__(self) -> None:
        vars(self).update(
            stretches=checks.all_of(Corridor, self.stretches, "stretches"),
            existing=checks.all_of(Corridor, self.existing, "existing"),
            splices=checks.all_of(Site, self.splices, "splices"),
            loose_ends=tuple(self.loose_ends),
            notes=tuple(self.notes),
            lines=checks.all_of(Line, self.lines, "lines"),
            prices=checks.all_of(LinePrice, self.prices, "prices"),
            neighbours=None if self.neighbours is None else tuple((a, b) for a, b in self.neighbours),
            gaps=checks.all_of(Gap, self.gaps, "gaps"),
            unclear=checked_positions(self.unclear, "The unclear places"),
        )
        joined, numbers = set(), range(len(self.lines))
        for stretch in (*self.stretches, *self.existing):
            ends = frozenset((stretch.start, stretch.end))
            if not stretch.path or ends in joined:
                fault = "is not the only one between them" if stretch.path else "has no course"
                raise InputError(f"The stretch from {stretch.start!r} to {stretch.end!r} {fault}.")
            if not all(number in numbers for _, lines in stretch.pieces for number in lines):
                raise InputError(f"The stretch from {stretch.start!r} to {stretch.end!r} follows an unknown line.")
            joined.add(ends)

    @property
    def reached(self) -> frozenset[str]:
        """The ids of the sites and splices at which a stretch ends."""
        return frozenset(end for way in (*self.stretches, *self.existing) for end in (way.start, way.end))

    @cached_property
    def priced(self) -> bool:
        """Whether any line has a price other than the general one."""
        return bool(self.prices) or any(line.price_per_km is not None for line in self.lines)

    @cached_property
    def networks(self) -> tuple[frozenset[str], ...]:
        """The ids of the sites and splices of each part that no stretch joins to another, the most sites first."""
        splices = {splice.id for splice in self.splices}
        parts = _parts((way.start, way.end) for way in (*self.stretches, *self.existing))
        return tuple(sorted(parts, key=lambda part: (-len(part - splices), min(part))))

    @cached_property
    def joining(self) -> tuple[float, int] | None:
        """The least joining distance that closes every known gap between networks, and how many would be left."""
        number = {point: number for number, network in enumerate(self.networks) for point in network}
        part, best = list(range(len(self.networks))), None
        for gap in self.gaps:
            if gap.sites and all(site in number for site in gap.sites):
                one, other = (part[number[site]] for site in gap.sites)
                if one != other:
                    part = [one if own == other else own for own in part]
                    best = gap.join_m, len(set(part))
        return best

    def stretch(self, a: str, b: str) -> Corridor | None:
        """The stretch between the points with these ids, with or without fibre, if there is one."""
        return self._by_ends.get(frozenset((a, b)))

    @cached_property
    def _by_ends(self) -> dict[frozenset[str], Corridor]:
        return {way.ends: way for way in (*self.stretches, *self.existing)}


def _parts(pairs: Iterable[tuple[str, str]]) -> set[frozenset[str]]:
    """The sets of points that these pairs connect."""
    part: dict[str, list[str]] = {}
    for pair in pairs:
        small, large = sorted((part.setdefault(point, [point]) for point in pair), key=len)
        if small is not large:
            large += small
            part.update(dict.fromkeys(small, large))
    return {frozenset(points) for point, points in part.items() if point == points[0]}


def line_names(pieces: Iterable[Piece], lines: Sequence[Line]) -> tuple[str, ...]:
    """The names of the lines on these pieces, the one that is followed longest first."""
    return tuple(dict.fromkeys(line.name for line in followed(pieces, lines)))


def followed(pieces: Iterable[Piece], lines: Sequence[Line]) -> list[Line]:
    """The lines on these pieces, the one that is followed longest first."""
    total: dict[int, float] = {}
    for km, numbers in pieces:
        total.update({number: total.get(number, 0) + km for number in numbers})
    return [lines[number] for number in sorted(total, key=lambda number: (-round(total[number], 3), number))]


def km_and_miles(km: float) -> str:
    """A length for the notes of a reading, which are written before the planner's unit is known.

    >>> km_and_miles(1609.344)
    '1,609.3 km (1,000.0 mi)'
    """
    return f"{km:,.1f} km ({km / KM_PER_MILE:,.1f} mi)"


def splice_at(lon: float, lat: float, taken: Container[str] = ()) -> Site:
    """A splice whose id is made from its position, to about a metre, and is none of those `taken`.

    >>> splice_at(-121.5, 38.25).id
    'splice_38.25000_-121.50000'
    """
    name = stem = f"splice_{round(lat, 5) + 0.0:.5f}_{round(lon, 5) + 0.0:.5f}"
    copy = 1
    while name in taken:
        copy += 1
        name = f"{stem}_{copy}"
    return Site(name, lat, lon)
