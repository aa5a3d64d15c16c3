"""Which sites a power line joins directly. Each line is followed by itself, so sharing towers joins nothing."""

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from itertools import combinations, pairwise

import numpy as np
import shapely
from scipy.spatial import KDTree

from rdcmccc.files.read.lines.chains import TOUCH_M
from rdcmccc.files.read.lines.drawn import DrawnLines
from rdcmccc.files.read.lines.meetings import SiteShapes
from rdcmccc.files.read.lines.plane import ConformalPlane
from rdcmccc.model.geometry import Floats
from rdcmccc.model.rights_of_way import Line, LineDistances

_SHARPEST = 0.5  # the cosine between two pieces that still continue one another: 60 degrees between them
_ALIKE = 0.01  # two cosines this near leave it open which piece goes on
_MOST_AT_A_JOINT = 8


def neighbours(
    files: Sequence[DrawnLines],
    kept: SiteShapes,
    dropped: SiteShapes,
    ended_at: Container[str],
    plane: ConformalPlane,
    distances: LineDistances,
) -> tuple[tuple[str, str], ...]:
    """The pairs of sites that follow each other on a line, or on pieces that clearly continue one another.

    A tap makes no neighbours, since a PMU at one end of it cannot tell the voltage beyond the tee. `ended_at` holds the
    sites at which whole lines end: at any other, two pieces that meet are only a cut in a line that passes.
    """
    pass_m, end_m = max(distances.pass_m, TOUCH_M), max(distances.end_m, TOUCH_M)
    drawn = [pair for file in files for pair in zip(file.rows, file.lines, strict=True)]
    outside = dropped.nearest(plane.project(np.array([line[at] for _, line in drawn for at in (0, -1)])), pass_m)
    names, paths = zip(*_whole_rows(drawn, {tip // 2 for tip, *_ in outside}), strict=True)
    lines = plane.lines(paths)
    tips, inward = (
        shapely.get_coordinates(shapely.get_point(lines.repeat(2), np.tile(at, len(lines))))
        for at in ((0, -1), (1, -2))
    )  # line i has the tips 2i and 2i + 1
    site_at = {tip: site for tip, site, _ in kept.nearest(tips, end_m) if site in ended_at}
    site_at |= {tip: site for tip, site, _ in kept.nearest(tips, pass_m)}
    closed = {tip for tip, *_ in dropped.nearest(tips, pass_m)} | site_at.keys()
    free = [tip for tip in range(len(tips)) if tip not in closed]
    onward = _continuations(free, tips, inward - tips, names, max(distances.join_m, TOUCH_M) * plane.scale(tips))

    calls: dict[int, list[str]] = defaultdict(list)
    sites, near = kept.passed(shapely.STRtree(lines), pass_m)
    marks = shapely.line_locate_point(lines[near], shapely.points(kept.xy[sites]))
    for mark, left, site, line in sorted(zip(marks, shapely.length(lines[near]) - marks, sites, near, strict=True)):
        in_yard = (mark <= end_m and 2 * line in site_at) or (left <= end_m and 2 * line + 1 in site_at)
        calls[line] += [] if in_yard else [kept.ids[site]]  # there it only passes one station on its way to another

    pairs, seen = set(), set()
    for first in (*(tip for tip in range(len(tips)) if tip not in onward), *onward):
        stops, tip = [site_at.get(first)], first
        while tip >= 0 and tip // 2 not in seen:
            seen.add(tip // 2)
            stops += [*calls[tip // 2][:: -1 if tip % 2 else 1], site_at.get(tip ^ 1)]
            tip = onward.get(tip ^ 1, -1)
        pairs |= {(min(a, b), max(a, b)) for a, b in pairwise(filter(None, stops)) if a != b}
    return tuple(sorted(pairs))


def _whole_rows(drawn: Sequence[tuple[Line, Floats]], apart: Container[int]) -> Iterator[tuple[str, Floats]]:
    """Each line with its name. Pieces with the same cells are joined where they meet alone, and count once.

    Those with their numbers in `apart` end at a station outside the study area, and so stay as they are.
    """
    alike: dict[object, dict[bytes, tuple[str, Floats]]] = defaultdict(dict)
    for number, (row, line) in enumerate(drawn):
        alike[number if number in apart else row.cells][min(line.tobytes(), line[::-1].tobytes())] = row.name, line
    for found in alike.values():
        pieces = [found[key] for key in sorted(found)]
        if len(pieces) > 1:
            whole = shapely.line_merge(shapely.MultiLineString([line for _, line in pieces]))
            pieces = [(pieces[0][0], shapely.get_coordinates(part)) for part in shapely.get_parts(whole)]
        yield from pieces


def _continuations(free: list[int], tips: Floats, ways: Floats, names: Sequence[str], reach: Floats) -> dict[int, int]:
    """For each of the `free` tips that has one, the tip that continues it: touching, of the same name, straightest."""
    if len(free) < 2:
        return {}
    ways = ways / np.linalg.norm(ways, axis=1, keepdims=True).clip(1e-9)
    apart, near = KDTree(tips[free]).query(tips[free], _MOST_AT_A_JOINT, distance_upper_bound=reach.max())
    ranks = {}
    for at, other in np.argwhere(apart <= reach[free][:, None]).tolist():
        a, b = free[at], free[near[at, other]]
        if a // 2 != b // 2 and (cosine := float(ways[a] @ ways[b])) < _SHARPEST:
            ranks[min(a, b), max(a, b)] = bool(apart[at, other] > TOUCH_M), names[a // 2] != names[b // 2], cosine
    at_tip = defaultdict(list)
    for pair in ranks:
        for tip in pair:
            at_tip[tip].append(pair)
    unclear = {
        pair
        for own in at_tip.values()
        for one, other in combinations(own, 2)
        if ranks[one][:2] == ranks[other][:2] and abs(ranks[one][2] - ranks[other][2]) < _ALIKE
        for pair in (one, other)
    }
    onward: dict[int, int] = {}
    taken: set[int] = set()
    for a, b in sorted(ranks, key=ranks.__getitem__):
        if not taken & {a, b}:
            taken |= {a, b}
            onward |= {} if (a, b) in unclear else {a: b, b: a}
    return onward
