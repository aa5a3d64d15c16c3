"""From drawn lines to courses between sites."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np
from scipy.spatial import KDTree

from rdcmccc.model import geometry
from rdcmccc.model.geometry import Floats, Position
from rdcmccc.model.sites import Sites

TOUCH_KM = 0.001  # lines of different features meet only where their ends coincide
_MOST_AT_A_JOINT = 12


@dataclass(frozen=True)
class Course:
    """A way from the site `start` to the site `end` along the `lines` of these numbers.

    `path` reaches both sites. `group` holds the lines too that lead off it to no other site.
    """

    start: str
    end: str
    path: Floats
    lines: tuple[int, ...]
    group: tuple[int, ...]


@dataclass(frozen=True)
class LooseEnd:
    """A line's end that no site is near enough to, and that leads to none."""

    line: int
    lon: float
    lat: float
    nearest: str
    distance_km: float


@dataclass(frozen=True)
class Loose:
    """The numbers of the lines that joined no sites for want of one at an end, and the ends that are to blame."""

    lines: Sequence[int] = ()
    ends: Sequence[LooseEnd] = ()


def snap(
    lines: Sequence[Floats], features: Sequence[int], sites: Sites, snap_km: float, pinned: Mapping[int, str]
) -> tuple[list[Course], Loose]:
    """Join sites along lines, each of which is a part of one of the `features`.

    Lines are followed through joints that are no site, first within a feature and then between features. Where three
    or more sites meet at such a joint, none are joined: their links would share fibre, and so not be disjoint.
    Line i has the ends 2i and 2i + 1, and those that are `pinned` to a site's id end there, however far it is.
    """
    if not lines:
        return [], Loose()
    network = _LineGraph(lines, sites, snap_km, pinned)
    courses = network.follow(np.array(features), snap_km) + network.follow(None, TOUCH_KM)
    return sorted(courses, key=lambda course: min(course.lines)), network.loose()


def chain(lines: Sequence[Floats], start: Position, end: Position, planar: bool) -> list[Floats]:
    """The lines in order and turned so that they lead from `start` to `end`: each next one is the nearest."""
    turned = [*lines, *(line[::-1] for line in lines)]
    if not turned:
        return []
    heads = geometry.in_space([line[0] for line in turned], planar)
    tails, (here, goal) = np.roll(heads, len(lines), axis=0), geometry.in_space([start, end], planar)
    penalty = np.linalg.norm(tails - goal, axis=1) if len(lines) == 1 else np.zeros(len(turned))
    ordered = []
    for _ in lines:
        at = int((np.linalg.norm(heads - here, axis=1) + penalty).argmin())
        ordered.append(turned[at])
        here, penalty[at % len(lines) :: len(lines)] = tails[at], np.inf
    return ordered


def nearest_sites(sites: Sites, positions: Floats) -> tuple[list[str], Floats]:
    """The id of the site nearest to each position, and the distance in km."""
    tree = KDTree(geometry.in_space([(site.lon, site.lat) for site in sites], sites.planar))
    _, nearest = tree.query(geometry.in_space(positions, sites.planar))
    found = [sites[number] for number in nearest.tolist()]
    km = geometry.distances_km(positions, [(site.lon, site.lat) for site in found], sites.planar)
    return [site.id for site in found], km


class _LineGraph:
    """Lines as edges. Line i has the ends 2i and 2i + 1; an end's node is a site's id, or the number of a joint."""

    def __init__(self, lines: Sequence[Floats], sites: Sites, snap_km: float, pinned: Mapping[int, str]) -> None:
        self._lines, self._sites = lines, sites
        self._ends = np.array([line[at] for line in lines for at in (0, -1)])
        self._space = geometry.in_space(self._ends, sites.planar)
        self._nearest, self._away_km = nearest_sites(sites, self._ends)
        for end, site in pinned.items():
            self._nearest[end], self._away_km[end] = site, 0.0
        self._loose = self._away_km > snap_km + 1e-9
        self._open = set(range(len(lines)))  # the lines that no course has settled yet
        self._nodes: list[str | int] = []

    def follow(self, features: np.ndarray | None, reach_km: float) -> list[Course]:
        """Settle each group of joined lines that touches exactly two sites."""
        self._nodes = self._find_nodes(features, reach_km)
        courses = []
        for group in self._groups():
            reached = list(dict.fromkeys(node for line in group for node in self._pair(line) if isinstance(node, str)))
            if len(reached) == 2:
                courses.append(self._shortest(group, *reached))
                self._open -= set(group)
        return courses

    def loose(self) -> Loose:
        """What is still unsettled. Each joint is told once, and none where a line simply goes on."""
        meeting = defaultdict(list)
        for end in self._open_loose_ends():
            meeting[self._nodes[end]].append(end)
        ends = [ends[0] for ends in meeting.values() if len(ends) != 2]
        told = [
            LooseEnd(end // 2, lon, lat, self._nearest[end], float(self._away_km[end]))
            for end, (lon, lat) in zip(ends, self._ends[ends].tolist(), strict=True)
        ]
        return Loose([end // 2 for end in self._open_loose_ends()], told)

    def _open_loose_ends(self) -> list[int]:
        return [end for end in np.flatnonzero(self._loose).tolist() if end // 2 in self._open]

    def _find_nodes(self, features: np.ndarray | None, reach_km: float) -> list[str | int]:
        joints = nx.utils.UnionFind()
        ends = np.array(self._open_loose_ends(), dtype=int)
        if len(ends):
            apart = np.zeros(len(ends)) if features is None else features[ends // 2] * (2 * reach_km + 1)
            points = np.column_stack([self._space[ends], apart])
            km, near = KDTree(points).query(points, _MOST_AT_A_JOINT, distance_upper_bound=reach_km + 1e-9)
            met = np.isfinite(km) & (ends[near.clip(max=len(ends) - 1)] // 2 != ends[:, None] // 2)
            touching = met & (km <= TOUCH_KM)
            met = np.where(touching.any(axis=1, keepdims=True), touching, met & (met.cumsum(axis=1) == 1))
            for a, b in zip(ends[met.nonzero()[0]].tolist(), ends[near[met]].tolist(), strict=True):
                joints.union(a, b)
        return [joints[end] if loose else self._nearest[end] for end, loose in enumerate(self._loose.tolist())]

    def _pair(self, line: int) -> tuple[str | int, str | int]:
        return self._nodes[2 * line], self._nodes[2 * line + 1]

    def _groups(self) -> Iterator[list[int]]:
        groups = nx.utils.UnionFind(sorted(self._open))
        first_at: dict[str | int, int] = {}
        for end in self._open_loose_ends():
            groups.union(first_at.setdefault(self._nodes[end], end // 2), end // 2)
        return (sorted(group) for group in list(groups.to_sets()))

    def _shortest(self, group: list[int], start: str, end: str) -> Course:
        steps = [(group[0], self._pair(group[0])[0] == start)]
        if len(group) > 1:
            graph = nx.Graph()
            lengths = {line: geometry.path_km(self._lines[line], self._sites.planar) for line in group}
            for line in sorted(group, key=lengths.__getitem__, reverse=True):  # of parallel lines the shortest stays
                graph.add_edge(*self._pair(line), line=line, km=lengths[line])
            nodes = nx.shortest_path(graph, start, end, weight="km")
            lines = [graph.edges[edge]["line"] for edge in nx.utils.pairwise(nodes)]
            steps = [(line, self._pair(line)[0] == node) for line, node in zip(lines, nodes, strict=False)]
        first, last = ([(self._sites[i].lon, self._sites[i].lat)] for i in (start, end))
        path = np.concatenate([first, *(self._lines[line][:: 1 if onward else -1] for line, onward in steps), last])
        moves = np.append(True, (path[1:] != path[:-1]).any(axis=1))
        return Course(start, end, path[moves], tuple(line for line, _ in steps), tuple(group))
