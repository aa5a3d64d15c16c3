"""Links, and the values that say where they may run."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from itertools import chain
from typing import TYPE_CHECKING, Literal

import numpy as np

from rdcmccc.errors import InputError
from rdcmccc.model import checks
from rdcmccc.model.geometry import Floats, Position

LinkKind = Literal["straight", "corridor", "existing"]
Piece = tuple[float, tuple[int, ...]]  # so many km, and the numbers of the lines that run there

_MATRIX_NAMES = ("cost", "delay")
_FIBRE = {"fibre", "fiber", "optical fibre", "optical fiber", "fibre optic", "fiber optic", "opgw", "adss", "lwl"}


@dataclass(frozen=True, slots=True)
class Link:
    """A link of a design.

    Attributes:
        start: The id of the site or splice that it is drawn from.
        end: That of its other end.
        length_km: Its length.
        cost: Its cost, which is 0 for existing fibre.
        delay: Its delay, in the unit of delta.
        kind: "straight", "corridor" (also for a stretch of a right of way) or "existing".
        path: Its (lon, lat) course, if that is drawn.
        medium: What it is, if it is no fibre, such as "microwave".
        lines: The names of the lines that it follows, the one followed longest first.
    """

    start: str
    end: str
    length_km: float
    cost: float
    delay: float
    kind: LinkKind = "straight"
    path: tuple[Position, ...] = field(default=(), repr=False, hash=False)  # it may have thousands of corners
    _: KW_ONLY
    medium: str = field(default="", repr=False)
    lines: tuple[str, ...] = field(default=(), repr=False, compare=False)

    @property
    def ends(self) -> frozenset[str]:
        """Its two ends, in no order."""
        return frozenset((self.start, self.end))

    @property
    def fibre_km(self) -> float:
        """Its length if it is fibre, and else 0."""
        return 0.0 if self.medium else self.length_km


@dataclass(frozen=True, slots=True)
class Corridor:
    """A way between two sites where fibre may be built, or already lies.

    Args:
        start: The id of one end.
        end: That of the other.
        length_km: Its length. If None, that of its `path`, or else the straight line times the detour factor.
        cost: Its cost, in place of its length times the price per km.
        path: Its (lon, lat) course from start to end.
        medium: What it is, if it is no fibre, such as "microwave" or "leased". A new one needs a `cost`.
        delay_ms: Its delay, in place of that of its length. The equipment at its ends adds to that as usual.
        lines: The names of the lines that it follows.
        pieces: For a stretch of a right of way, its parts from start to end: the km of each, and the numbers in
            `RightsOfWay.lines` of the lines that run there.

    Raises:
        InputError: Both ends are one site, a figure is negative, or the path is no line.
    """

    start: str
    end: str
    length_km: float | None = None
    cost: float | None = None
    path: tuple[Position, ...] = field(default=(), repr=False)
    _: KW_ONLY
    medium: str = field(default="", repr=False)
    delay_ms: float | None = field(default=None, repr=False)
    lines: tuple[str, ...] = field(default=(), repr=False, compare=False)
    pieces: tuple[Piece, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        link = f"the link from {self.start!r} to {self.end!r}"
        if self.start == self.end:
            raise InputError(f"A link must join two different sites, unlike {link}.")
        for name in ("length_km", "cost", "delay_ms"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, checks.number(getattr(self, name), f"The {name} of {link}"))
        object.__setattr__(self, "path", checked_positions(self.path, f"The path of {link}"))
        if len(self.path) == 1:
            raise InputError(f"The path of {link} needs at least two positions.")
        if not isinstance(self.medium, str):
            raise InputError(f"The medium of {link} must be text, not {self.medium!r}.")
        object.__setattr__(self, "medium", "" if self.medium.strip().lower() in _FIBRE else self.medium.strip())
        object.__setattr__(self, "lines", (self.lines,) if isinstance(self.lines, str) else tuple(self.lines))
        pieces = tuple((checks.number(km, f"A piece of {link}"), tuple(lines)) for km, lines in self.pieces)
        object.__setattr__(self, "pieces", pieces)

    @property
    def ends(self) -> frozenset[str]:
        """Its two ends, in no order."""
        return frozenset((self.start, self.end))


@dataclass(frozen=True, slots=True)
class Area:
    """A polygon that straight new links may not cross.

    Args:
        outline: Its (lon, lat) corners.
        holes: Those of each part inside it that links may cross.

    Raises:
        InputError: A ring has fewer than three corners.
    """

    outline: tuple[Position, ...]
    holes: tuple[tuple[Position, ...], ...] = ()

    def __post_init__(self) -> None:
        outline, *holes = (checked_positions(ring, "A no-go area") for ring in (self.outline, *self.holes))
        if any(len(set(ring)) < 3 for ring in (outline, *holes)):
            raise InputError("A no-go area needs at least three corners.")
        object.__setattr__(self, "outline", outline)
        object.__setattr__(self, "holes", tuple(holes))


@dataclass(frozen=True, eq=False)
class Matrices:
    """Symmetric costs and delays between all sites, in the order of the sites. Infinity marks a pair with no link.

    Both are copied, and read back as tuples of rows.

    Args:
        cost: The cost of a link between each two sites.
        delay: Their delays, in the unit of the problem's delta.

    Raises:
        InputError: A matrix is not square, symmetric and as large as the other, or has a negative or missing entry.

    >>> Matrices([[0, 2], [2, 0]], [[0, 1], [1, 0]]).cost
    ((0.0, 2.0), (2.0, 0.0))
    """

    cost: Sequence[Sequence[float]] = field(repr=False)
    delay: Sequence[Sequence[float]] = field(repr=False)

    def __post_init__(self) -> None:
        cost = _matrix("cost", vars(self).pop("cost"))
        vars(self)["_arrays"] = cost, _matrix("delay", vars(self).pop("delay"), len(cost))

    @property
    def arrays(self) -> tuple[Floats, Floats]:
        """The costs and the delays as read-only arrays."""
        arrays: tuple[Floats, Floats] = vars(self)["_arrays"]
        return arrays

    @property
    def size(self) -> int:
        """The number of sites."""
        return len(self.arrays[0])

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> tuple[tuple[float, ...], ...]:
            """Make the tuples when they are first asked for: with thousands of sites that takes seconds."""
            if name not in _MATRIX_NAMES:
                raise AttributeError(f"'Matrices' object has no attribute {name!r}")
            table = self.arrays[_MATRIX_NAMES.index(name)]
            return vars(self).setdefault(name, tuple(map(tuple, table.tolist())))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Matrices):
            return NotImplemented
        return self is other or all(map(np.array_equal, self.arrays, other.arrays))

    def __hash__(self) -> int:
        return hash(tuple(tuple(table[:1].ravel().tolist()) for table in self.arrays))


def _matrix(name: str, rows: Sequence[Sequence[float]], size: int | None = None) -> Floats:
    try:
        table = np.array(rows, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"The {name} matrix must be a square table of numbers.") from None
    if table.ndim != 2 or table.shape != (len(table) if size is None else size,) * 2:
        raise InputError(f"The {name} matrix must be square and as large as the other, not {table.shape}.")
    if not (np.array_equal(table, table.T) and table.min(initial=0) >= 0):
        bad = np.argwhere(~((table >= 0) & np.isclose(table, table.T, rtol=1e-9, atol=0)))
        if len(bad):
            raise InputError(
                f"The {name} matrix must be symmetric, with no negative or missing entry; "
                f"see row {bad[0][0]}, column {bad[0][1]}."
            )
        table = np.maximum(table, table.T)
    table.flags.writeable = False
    return table


def checked_positions(points: Iterable[Sequence[float]], what: str) -> tuple[Position, ...]:
    try:
        positions = tuple([(float(point[0]), float(point[1])) for point in points])
    except (TypeError, ValueError, LookupError):
        raise InputError(f"{what} must be a list of (lon, lat) positions.") from None
    if not sum(map(abs, chain.from_iterable(positions))) < checks.LARGEST:
        raise InputError(f"{what} has a position that is not a finite number.")
    return positions
