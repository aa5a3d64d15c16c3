"""Drawn lines as the ground on which fibre may run: stretches between sites and splices."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass, field
from typing import Any

from rdcmccc.errors import InputError
from rdcmccc.model import checks
from rdcmccc.model.geometry import Position
from rdcmccc.model.links import Corridor
from rdcmccc.model.option import described, options_of
from rdcmccc.model.sites import Site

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

    Raises:
        InputError: A stretch has no course, or two join the same points.
    """

    stretches: tuple[Corridor, ...] = field(repr=False)
    existing: tuple[Corridor, ...] = field(default=(), repr=False)
    splices: tuple[Site, ...] = field(default=(), repr=False)
    distances: LineDistances = field(default_factory=LineDistances)
    loose_ends: tuple[Position, ...] = field(default=(), repr=False, compare=False)
    notes: tuple[str, ...] = field(default=(), repr=False, compare=False)

    def __post_init__(self) -> None:
        vars(self).update(
            stretches=checks.all_of(Corridor, self.stretches, "stretches"),
            existing=checks.all_of(Corridor, self.existing, "existing"),
            splices=checks.all_of(Site, self.splices, "splices"),
            loose_ends=tuple(self.loose_ends),
            notes=tuple(self.notes),
        )
        joined = set()
        for stretch in (*self.stretches, *self.existing):
            ends = frozenset((stretch.start, stretch.end))
            if not stretch.path or ends in joined:
                fault = "is not the only one between them" if stretch.path else "has no course"
                raise InputError(f"The stretch from {stretch.start!r} to {stretch.end!r} {fault}.")
            joined.add(ends)

    @property
    def reached(self) -> frozenset[str]:
        """The ids of the sites and splices at which a stretch ends."""
        return frozenset(end for way in (*self.stretches, *self.existing) for end in (way.start, way.end))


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
