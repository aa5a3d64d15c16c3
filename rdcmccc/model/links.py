"""Links, and the values that say where they may run."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from rdcmccc.errors import InputError
from rdcmccc.model import checks
from rdcmccc.model.geometry import Position

LinkKind = Literal["straight", "corridor", "existing"]


@dataclass(frozen=True, slots=True)
class Link:
    """A link of a design. `delay` is in the unit of delta, and `path` holds its (lon, lat) course if not straight."""

    start: str
    end: str
    length_km: float
    cost: float
    delay: float
    kind: LinkKind = "straight"
    path: tuple[Position, ...] = field(default=(), repr=False)

    @property
    def ends(self) -> frozenset[str]:
        return frozenset((self.start, self.end))


@dataclass(frozen=True, slots=True)
class Corridor:
    """A way between two sites where fibre may be built, or already lies.

    Its length is `length_km` if given, else that of its (lon, lat) `path` from start to end, else the straight
    line times the detour factor. A `cost` stands in for its length times the price per km.
    """

    start: str
    end: str
    length_km: float | None = None
    cost: float | None = None
    path: tuple[Position, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        link = f"the link from {self.start!r} to {self.end!r}"
        if self.start == self.end:
            raise InputError(f"A link must join two different sites, unlike {link}.")
        for name in ("length_km", "cost"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, checks.number(getattr(self, name), f"The {name} of {link}"))
        object.__setattr__(self, "path", _positions(self.path, f"The path of {link}"))
        if len(self.path) == 1:
            raise InputError(f"The path of {link} needs at least two positions.")


@dataclass(frozen=True, slots=True)
class Area:
    """A polygon that straight new links may not cross: a (lon, lat) outline, less any holes."""

    outline: tuple[Position, ...]
    holes: tuple[tuple[Position, ...], ...] = ()

    def __post_init__(self) -> None:
        outline, *holes = (_positions(ring, "A no-go area") for ring in (self.outline, *self.holes))
        if any(len(set(ring)) < 3 for ring in (outline, *holes)):
            raise InputError("A no-go area needs at least three corners.")
        object.__setattr__(self, "outline", outline)
        object.__setattr__(self, "holes", tuple(holes))


@dataclass(frozen=True)
class Matrices:
    """Symmetric costs and delays between all sites, in the order of the sites. Infinity marks a pair with no link."""

    cost: Sequence[Sequence[float]] = field(repr=False)
    delay: Sequence[Sequence[float]] = field(repr=False)

    def __post_init__(self) -> None:
        for name in ("cost", "delay"):
            try:
                table = np.array(getattr(self, name), dtype=float)
            except (TypeError, ValueError):
                raise InputError(f"The {name} matrix must be a square table of numbers.") from None
            if table.shape != (len(self.cost),) * 2:
                raise InputError(f"The {name} matrix must be square and as large as the other, not {table.shape}.")
            bad = np.argwhere(~((table >= 0) & np.isclose(table, table.T, rtol=1e-9, atol=0)))
            if len(bad):
                raise InputError(
                    f"The {name} matrix must be symmetric, with no negative or missing entry; "
                    f"see row {bad[0][0]}, column {bad[0][1]}."
                )
            object.__setattr__(self, name, tuple(map(tuple, np.maximum(table, table.T).tolist())))


def _positions(points: Iterable[Sequence[float]], what: str) -> tuple[Position, ...]:
    try:
        positions = tuple((float(point[0]), float(point[1])) for point in points)
    except (TypeError, ValueError, LookupError):
        raise InputError(f"{what} must be a list of (lon, lat) positions.") from None
    if not all(abs(x) + abs(y) < checks.LARGEST for x, y in positions):
        raise InputError(f"{what} has a position that is not a finite number.")
    return positions
