"""From drawn pieces to whole lines, in a form that does not depend on how the pieces were stored.

The pieces are taken apart into their steps from corner to corner, and put together again by their directions alone.
Corners that lie on a straight way are then dropped. So cutting a line, joining two, adding corners to one, and the
order and direction of the pieces all leave the result as it is.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from rdcmccc.model import geometry
from rdcmccc.model.geometry import Floats, Ints

_CROSSING = -0.5  # the cosine between two steps of a line that crosses another: it turns by less than 60 degrees
_GRID = 1e-7  # corners this near each other, in degrees or in the km of a plane, are one
_STRAIGHT_DEGREES, _STRAIGHT_KM = 2e-6, 2e-4  # about 20 cm, which is more than rounding to six decimals moves a corner


@dataclass(frozen=True)
class Woven:
    """Whole lines, the longest first.

    Attributes:
        lines: The (lon, lat) corners of each.
        ends: The positions at which a line really ends. That may be on another, and a fork of two is no end.
        doubled_km: The length that was drawn again, corner for corner.
    """

    lines: list[Floats]
    ends: Floats
    doubled_km: float


def weave(pieces: Sequence[Floats], planar: bool) -> Woven:
    """Join the pieces that continue one another."""
    if not pieces:
        return Woven([], np.zeros((0, 2)), 0.0)
    corners, owner = np.concatenate(pieces), geometry.owners(pieces)
    _, node = np.unique(np.floor(corners / _GRID + 0.382) @ (1, 1j), return_inverse=True)  # no decimal falls on 0.382
    places = np.full((node.max() + 1, 2), np.inf)
    np.minimum.at(places, node, corners + 0.0)  # -0.0 + 0.0 is 0.0
    steps = np.column_stack([node[:-1], node[1:]])[(owner[:-1] == owner[1:]) & (node[:-1] != node[1:])]
    at, copies = _counted(steps, np.ones(len(steps)), len(places))
    at, copies = _counted(*_without_own_corners(places, at, copies, planar), len(places))
    partner, is_end = _partners(places, at, copies.repeat(2), planar)
    kept = is_end.copy()
    kept[at[partner < 0]] = True
    lines = _straightened(_followed(at, partner), places, kept, planar)
    again = np.flatnonzero(copies > 1)
    doubled_km = geometry.distances_km(places[at[2 * again]], places[at[2 * again + 1]], planar) @ (copies[again] - 1)
    return Woven(_in_order(lines, planar), places[is_end], float(doubled_km))


def _counted(steps: Ints, copies: Floats, corners: int) -> tuple[Ints, Floats]:
    """The corner at each end of the distinct steps, and their copies. Step i has the ends 2i and 2i + 1."""
    codes, which = np.unique(np.sort(steps, axis=1) @ (corners, 1), return_inverse=True)
    return np.column_stack(np.divmod(codes, corners)).ravel(), np.bincount(which, copies).astype(float)


def _without_own_corners(places: Floats, at: Ints, copies: Floats, planar: bool) -> tuple[Ints, Floats]:
    """The steps and their copies, with one step for each straight run that is drawn twice with different corners.

    If only one of two circuits on the same towers is cut between towers, both would else seem to end at those towers.
    """
    steps, ways = at.reshape(-1, 2), geometry.steps(places[at], places[at[np.arange(len(at)) ^ 1]], planar) @ (1, 1j)
    order = np.argsort(at, kind="stable")
    one, other = order[np.bincount(at)[at[order]] == 2].reshape(-1, 2).T
    goes_on = ((ways[one] * ways[other].conj()).real < 0) & (copies[one // 2] == copies[other // 2])
    one, other = one[goes_on], other[goes_on]
    count, run = connected_components(coo_array((one > -1, (one // 2, other // 2)), shape=(len(steps), len(steps))))
    outer = np.delete(np.arange(len(at)), np.append(one, other))
    outer = outer[np.argsort(run[outer // 2], kind="stable")]
    chords = np.zeros((count, 2), dtype=np.int64)  # that of a ring stays a point
    chords[run[outer[::2] // 2]] = np.sort(at[outer].reshape(-1, 2), axis=1)

    start, end = places[chords[run[one // 2]].T]
    chord, aside = (geometry.steps(start, to, planar) @ (1, 1j) for to in (end, places[at[one]]))
    straight = np.ones(count, dtype=bool)
    straight[run[one // 2][np.abs((aside * chord.conj()).imag) >= _straight(planar) * np.abs(chord)]] = False
    _, same = np.unique(chords @ (len(places), 1), return_inverse=True)
    doubled = straight & (np.bincount(same, straight)[same] > 1)
    of_run = np.zeros(count)
    of_run[run] = copies
    return np.concatenate([steps[~doubled[run]], chords[doubled]]), np.append(copies[~doubled[run]], of_run[doubled])


def _straight(planar: bool) -> float:
    return _STRAIGHT_KM if planar else _STRAIGHT_DEGREES


def _partners(places: Floats, at: Ints, copies: Floats, planar: bool) -> tuple[Ints, NDArray[np.bool_]]:
    """For each end of a step, the end of the step that continues it, or -1. For each corner, whether a line ends."""
    degree, drawn = np.bincount(at, minlength=len(places)), np.bincount(at, copies, len(places))
    order, firsts = np.argsort(at, kind="stable"), degree.cumsum() - degree
    partner, is_end = np.full(len(at), -1), degree == 1
    one, other = (order[firsts[degree == 2] + offset] for offset in (0, 1))
    partner[one], partner[other] = other, one
    east, north = geometry.steps(places[at], places[at[np.arange(len(at)) ^ 1]], planar).T
    angles = np.arctan2(north, east * (1 if planar else np.cos(np.radians(places[at, 1]))))
    for corner in np.flatnonzero(degree > 2).tolist():
        ends = order[firsts[corner] : firsts[corner] + degree[corner]]
        ends = ends[np.argsort(angles[ends], kind="stable")]
        pairs = _through(angles[ends].tolist())
        for a, b in pairs:
            partner[ends[a]], partner[ends[b]] = ends[b], ends[a]
        left_over = 2 * len(pairs) < len(ends) and 2 * copies[ends].max() != drawn[corner]  # but not at a fork
        is_end[corner] = left_over or drawn[corner] % 2 == 1  # as where two circuits arrive, and one goes on
    return partner, is_end


def _through(angles: list[float]) -> list[tuple[int, int]]:
    """Of steps in order around a corner, the straightest two, and the further pairs that cross those. The rest end."""
    pairs: list[tuple[int, int]] = []
    free = set(range(len(angles))) if len(angles) <= 32 else set()  # so many lines meet only at a station
    for a, b in sorted(combinations(sorted(free), 2), key=lambda p: round(math.cos(angles[p[0]] - angles[p[1]]), 6)):
        straight = math.cos(angles[a] - angles[b]) < _CROSSING
        if {a, b} <= free and all(straight and (low < a < high) != (low < b < high) for low, high in pairs):
            pairs.append((a, b))
            free -= {a, b}
    return pairs


def _followed(at: Ints, partner: Ints) -> list[list[int]]:
    """The corners of each line. One that is closed starts at its westernmost corner."""
    corners, onward, seen, lines = at.tolist(), partner.tolist(), bytearray(len(at) // 2), []
    for end in (*np.flatnonzero(partner < 0).tolist(), *range(0, len(at), 2)):
        if not seen[end >> 1]:
            lines.append(line := [corners[end]])
            while end >= 0 and not seen[end >> 1]:
                seen[end >> 1] = 1
                line.append(corners[end ^ 1])
                end = onward[end ^ 1]
    return lines


def _straightened(lines: list[list[int]], places: Floats, kept: NDArray[np.bool_], planar: bool) -> list[Floats]:
    """The lines without the corners that make no difference, except for those to be `kept`."""
    if not lines:
        return []
    corner, line = np.concatenate(lines), geometry.owners(lines)
    tip = (np.diff(line, prepend=-1) | np.diff(line, append=-1)) != 0
    vertex = np.arange(len(corner)).repeat(1 + (kept[corner] & ~tip))  # a part ends at a kept corner, and one starts
    part = ((np.diff(vertex, prepend=-1) == 0) | (np.diff(line[vertex], prepend=0) != 0)).cumsum()
    xy = places[corner]
    if not planar:
        xy[:, 0] = np.unwrap(xy[:, 0], period=360)
    parts = shapely.linestrings(np.column_stack([xy[vertex], vertex]), indices=part)
    simple = shapely.simplify(parts, _straight(planar), preserve_topology=False)
    stays = tip | kept[corner]
    stays[shapely.get_coordinates(simple, include_z=True)[:, 2].astype(int)] = True
    return np.split(places[corner[stays]], np.flatnonzero(np.diff(line[stays])) + 1)


def _in_order(lines: list[Floats], planar: bool) -> list[Floats]:
    """The lines in a direction and an order that their positions decide."""
    written = sorted(min(line.tobytes(), line[::-1].tobytes()) for line in lines)
    lines = [np.frombuffer(line).reshape(-1, 2) for line in written]
    return [lines[at] for at in np.argsort(-geometry.paths_km(lines, planar), kind="stable")]
