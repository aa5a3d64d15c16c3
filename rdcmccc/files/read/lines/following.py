"""Which of the drawn lines run along each piece of each stretch."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely

from rdcmccc.files.read.lines.chains import TOUCH_M
from rdcmccc.files.read.lines.contacts import clip
from rdcmccc.files.read.lines.drawn import DrawnLines
from rdcmccc.files.read.lines.plane import ConformalPlane
from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.model.links import Piece
from rdcmccc.model.rights_of_way import Line, RightsOfWay, line_names

Run = tuple[float, float, int]  # from and to so many metres along a stretch, and the number of a line

_SEGMENTS_AT_ONCE = 4096
_APART_M = 1e5  # between the stretches on one axis


def with_lines(
    along: RightsOfWay, files: Sequence[DrawnLines], fibre: Sequence[DrawnLines], plane: ConformalPlane
) -> RightsOfWay:
    """Give each stretch its pieces. A line counts where the rule for merging would make it one with the stretch."""
    paths, number, lines, is_line = _numbered(files, fibre)
    kinds = {line.cells: at for at, line in enumerate(lines)}
    kind = np.array([kinds[line.cells] for line in lines])[number]
    ways, near_m = (*along.stretches, *along.existing), max(along.distances.merge_m, TOUCH_M) + TOUCH_M
    drawn = plane.lines(paths)
    stretch, row, marks, is_on, metres = _beside(plane.lines([way.path for way in ways]), drawn, plane, near_m)

    counts = is_line[row] | (stretch >= len(along.stretches))  # no price from fibre
    stretch, row, marks, is_on = stretch[counts], row[counts], marks[counts], is_on[counts]
    # Rows with the same cells may be the pieces of one line, so it is their length together that must suffice.
    run, spans = _runs(kind[row] * len(ways) + stretch, marks, near_m)
    counts = np.diff(spans)[run, 0] >= np.minimum(along.distances.run_m, 0.8 * metres[stretch])
    counts |= is_on | ~np.isin(stretch, stretch[counts])
    keys = (number[row] * len(ways) + stretch)[counts]
    run, spans = _runs(keys, marks[counts], near_m)
    runs = defaultdict(list)
    for key, (first, last) in zip(keys[np.unique(run, return_index=True)[1]].tolist(), spans.tolist(), strict=True):
        runs[key % len(ways)].append((first, last, key // len(ways)))

    pieces = [_pieces(runs[at], length, near_m) for at, length in enumerate(metres.tolist())]
    ways = tuple(replace(way, pieces=own, lines=line_names(own, lines)) for way, own in zip(ways, pieces, strict=True))
    count = len(along.stretches)
    return replace(along, stretches=ways[:count], existing=ways[count:], lines=tuple(lines))


def _numbered(
    files: Sequence[DrawnLines], fibre: Sequence[DrawnLines]
) -> tuple[list[Floats], Ints, list[Line], np.ndarray]:
    """Each path, the number of its line, those lines, and whether each path is more than fibre.

    The numbers do not depend on the order of the rows, and fibre that is a row of the lines too counts once.
    """
    found: list[tuple[Line, Floats, bool]] = []
    for is_line, some in ((True, files), (False, fibre)):
        known = {(row.cells, path.tobytes()) for row, path, _ in found}
        for row, drawn in (pair for file in some for pair in zip(file.rows, file.lines, strict=True)):
            path = min(drawn, drawn[::-1], key=np.ndarray.tobytes)
            found += [] if (row.cells, path.tobytes()) in known else [(row, path, is_line)]
    found.sort(key=lambda item: (item[0].cells, item[1].tobytes()))
    keys = [(row.name, row.cells, is_line) for row, _, is_line in found]
    lines = dict(zip(keys, (row for row, *_ in found), strict=True))
    numbers = {key: at for at, key in enumerate(lines)}
    paths, number = [path for _, path, _ in found], np.array([numbers[key] for key in keys])
    return paths, number, list(lines.values()), np.array([is_line for *_, is_line in found])


def _segments(lines: np.ndarray) -> tuple[Floats, Floats, Ints]:
    xy, owner = shapely.get_coordinates(lines, return_index=True)
    steps = np.flatnonzero(owner[1:] == owner[:-1])
    return xy[steps], xy[steps + 1], owner[steps]


def _beside(
    ways: np.ndarray, drawn: np.ndarray, plane: ConformalPlane, near_m: float
) -> tuple[Ints, Ints, Floats, np.ndarray, Floats]:
    """Each run of a stretch's segment beside a line's: the stretch, the line, the metres along the stretch at which it
    starts and stops, and whether it lies right on the line. Last, each stretch's length."""
    (starts, ends, stretch), (line_starts, line_ends, line) = _segments(ways), _segments(drawn)
    scale = plane.scale(starts)
    reach, step_m = near_m * scale, np.linalg.norm(ends - starts, axis=1) / scale
    metres = np.bincount(stretch, step_m, len(ways)).astype(float)
    before_m = step_m.cumsum() - step_m - (metres.cumsum() - metres)[stretch]
    tree = shapely.STRtree(shapely.linestrings(np.stack([line_starts, line_ends], axis=1)))
    low, high = np.minimum(starts, ends) - reach[:, None], np.maximum(starts, ends) + reach[:, None]
    found = []
    for first in range(0, len(low), _SEGMENTS_AT_ONCE):
        some = slice(first, first + _SEGMENTS_AT_ONCE)
        own, other = tree.query(shapely.box(*low[some].T, *high[some].T)) + np.array([[first], [0]])
        near, shares, _, aside = clip(starts[own], ends[own], line_starts[other], line_ends[other], reach[own])
        found.append((own[near], other[near], shares, aside))
    own, other, shares, aside = (np.concatenate(parts, axis=-1) for parts in zip(*found, strict=True))
    marks = (before_m[own] + shares * step_m[own]).T
    return stretch[own], line[other], marks, aside <= TOUCH_M * scale[own], metres


def _runs(keys: Ints, marks: Floats, near_m: float) -> tuple[Ints, Floats]:
    """Unite the spans with one key, over the gaps that a bend leaves: each span's run, and each run's span."""
    if not len(keys):
        return keys, marks
    order = np.lexsort((marks[:, 0], keys))
    shift = (np.diff(keys[order], prepend=-1) != 0).cumsum() * (marks.max() + _APART_M)
    reached = np.maximum.accumulate(marks[order, 1] + shift)
    opens = np.append(True, (marks[order, 0] + shift)[1:] > reached[:-1] + 2 * near_m)
    run = np.empty(len(keys), dtype=np.int64)
    run[order] = opens.cumsum() - 1
    firsts = np.flatnonzero(opens)
    return run, np.column_stack([marks[order[firsts], 0], np.maximum.reduceat(marks[order, 1], firsts)])


def _pieces(runs: list[Run], metres: float, near_m: float) -> tuple[Piece, ...]:
    """A part with no line, such as the step from a line's end to its site, belongs to the piece beside it."""
    runs = [run for run in runs if run[1] - run[0] >= min(near_m, metres / 2)] or runs
    stops = [0.0]
    for mark in sorted(mark for run in runs for mark in run[:2]):
        stops += [mark] if stops[-1] + near_m <= mark <= metres - near_m else []
    pieces: list[tuple[float, tuple[int, ...]]] = []
    for first, last in pairwise([*stops, metres]):
        own = tuple(sorted({line for low, high, line in runs if low <= (first + last) / 2 <= high}))
        if pieces and (not own or pieces[-1][1] in (own, ())):
            pieces[-1] = pieces[-1][0] + last - first, own or pieces[-1][1]
        else:
            pieces.append((last - first, own))
    return tuple((round(length / 1000, 4), own) for length, own in pieces if own)
