"""Join the laid pieces to each other and to the sites."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rdcmccc.files.read.lines.chains import Chains
from rdcmccc.files.read.lines.ground import Ground
from rdcmccc.files.read.lines.meetings import AtSite, Meetings
from rdcmccc.files.read.lines.ways import Way, Ways
from rdcmccc.model import geometry
from rdcmccc.model.geometry import Position
from rdcmccc.model.rights_of_way import LineDistances
from rdcmccc.model.sites import Site


class _Step(NamedTuple):
    """A straight step from a laid mark to another, or to the site with this id."""

    mark: float
    to: float | str
    existing: bool


@dataclass(frozen=True)
class Joined:
    """The graph, whose first points are the sites, and what was done to make it.

    Attributes:
        ways: The graph.
        loose_ends: Where a line ends and meets nothing.
        site_ends: Where a line ends at a site, and the number of that site's point.
        joins: How many ends of lines were joined to another line.
        merged_km: The length that was not laid, since it runs beside other lines.
    """

    ways: Ways
    loose_ends: list[Position]
    site_ends: list[tuple[Position, int]]
    joins: int
    merged_km: float


def join(chains: Chains, meetings: Meetings, sites: Sequence[Site], distances: LineDistances) -> Joined:
    """Make the graph of the lines. `sites` must be in the order of their ids."""
    ground = Ground(chains, distances)
    calls, transfers, ends, joins, far_ends = _steps(chains, ground, meetings, distances)
    graph = _Builder(chains, ground, sites, [*calls, *transfers, *ends, *joins, *far_ends])
    stubs = [graph.bridge(step) for step in calls]
    joined = 0
    for existing in (True, False):  # a gap in the fibre is closed with fibre
        for steps in (transfers, ends, joins, far_ends):
            made = [graph.close(step, distances.run_m) for step in steps if step.existing == existing]
            joined += sum(made) if steps is joins else 0
    ways = graph.ways
    for stub in stubs:
        if stub in ways.at[stub.start]:  # else the line calls at a nearer site from that very place
            ways.contract(stub, stub.end)
    ways.smooth()
    at_sites = {graph.point(step.mark) for step in (*ends, *far_ends)}
    dead_ends = [point for point in ways.dead_ends() if point not in at_sites]
    loose = [ways.positions[point] for point in dead_ends if _is_loose(ways, point, distances)]
    tips = chains.positions_at(np.array([end.mark for end in meetings.ends])).tolist()
    site_ends = [((lon, lat), graph.point(end.site)) for (lon, lat), end in zip(tips, meetings.ends, strict=True)]
    return Joined(ways, sorted(loose), site_ends, joined, max(0.0, ground.merged_m / 1000) + chains.doubled_km)


def _is_loose(ways: Ways, point: int, distances: LineDistances) -> bool:
    """Whether a dead end is more than a line that overshoots the site or the line that it joins."""
    way = ways.at[point][0]
    if (other := way.other(point)) in ways.fixed:
        return way.metres > distances.end_m + distances.run_m
    return way.metres > distances.run_m or len(ways.at[other]) == 1


def _steps(chains: Chains, ground: Ground, meetings: Meetings, distances: LineDistances) -> list[list[_Step]]:
    """The calls at sites; then, in the order in which they are closed, the transfers, ends, joins and far ends."""
    fibre = chains.existing_until
    near_m = distances.yard_m + distances.run_m  # from farther off, two steps to a site would be a false second route

    def to_sites(found: Iterable[AtSite]) -> list[_Step]:
        return [_Step(ground.locate(mark), site, mark < fibre) for _, mark, site in found]

    return [
        to_sites(call for call in meetings.calls if call.metres <= near_m),
        [_Step(one, other, mark < fibre) for mark, one, other in ground.transfers],
        to_sites(end for end in meetings.ends if end.metres <= near_m),
        [
            _Step(ground.locate(mark), ground.locate(other), max(mark, other) < fibre)
            for _, mark, other in meetings.joins_apart_from_sites(near_m)
        ],
        to_sites(meeting for meeting in (*meetings.calls, *meetings.ends) if meeting.metres > near_m),
    ]


class _Builder:
    """The laid pieces as ways, with a point at each site and at each mark that a step names."""

    def __init__(self, chains: Chains, ground: Ground, sites: Sequence[Site], steps: Sequence[_Step]) -> None:
        pieces = [piece for strand in ground.pieces for piece in strand]
        named = [end for ends in (*pieces, *(step[:2] for step in steps)) for end in ends if not isinstance(end, str)]
        marks, snapped = np.unique(chains.snapped(np.array(named)), return_inverse=True)
        self._points: dict[float | str, int] = dict(zip(named, (snapped + len(sites)).tolist(), strict=True))
        self._points.update({site.id: number for number, site in enumerate(sites)})
        positions = [(site.lon, site.lat) for site in sites] + list(map(tuple, chains.positions_at(marks).tolist()))
        self._space = 1000 * geometry.in_space(positions, chains.planar)
        self.ways = Ways(positions, range(len(sites)))

        corners, corner_marks = (
            list(zip(*chains.positions[chains.own].T.tolist(), strict=True)),
            chains.marks[chains.own],
        )
        after, before = (np.searchsorted(corner_marks, marks, side).tolist() for side in ("right", "left"))
        metres, existing = np.diff(marks).tolist(), (marks < chains.existing_until).tolist()
        for first, last in pieces:
            for point in range(self._points[first], self._points[last]):
                at = point - len(sites)
                path = [positions[point], *corners[after[at] : before[at + 1]], positions[point + 1]]
                self.ways.add(Way(point, point + 1, path, metres[at], existing[at]))

    def point(self, end: float | str) -> int:
        return self._points[end]

    def bridge(self, step: _Step) -> Way:
        """Add the straight way over a gap."""
        start, end = self._points[step.mark], self._points[step.to]
        way = Way(start, end, [self.ways.positions[start], self.ways.positions[end]], self._metres(step), step.existing)
        self.ways.add(way)
        return way

    def close(self, step: _Step, slack_m: float) -> bool:
        """Bridge a gap unless a way at most `slack_m` longer is there, and tell whether it was bridged."""
        start, end = self._points[step.mark], self._points[step.to]
        if start == end or self.ways.joined_within(start, end, self._metres(step) + slack_m, step.existing):
            return False
        self.bridge(step)
        return True

    def _metres(self, step: _Step) -> float:
        return math.dist(self._space[self._points[step.mark]], self._space[self._points[step.to]])
