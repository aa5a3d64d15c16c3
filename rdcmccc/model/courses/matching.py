"""Find the stretches that lie under a path."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import shapely

from rdcmccc.model.courses.course import Course, ground_of
from rdcmccc.model.courses.tracks import Tracks
from rdcmccc.model.geometry import Plane, Position
from rdcmccc.model.rights_of_way import RightsOfWay
from rdcmccc.model.sites import Sites

_LEAST_NEAR_KM = 0.06
_STEP_KM = 0.05
_MOST_STRAY = 0.2  # km from the path: a way that is further off is no worse for that


Place = tuple[int, float]  # a stretch by its number, and the km along it


class Span(NamedTuple):
    """The part of the stretch with this number from `first` to `last` km."""

    stretch: int
    first: float
    last: float


@dataclass
class Match:
    """The `spans` under a path, and the parts of the path that are `lost`, since no stretch runs there.

    `joints` holds each position at which a followed part of the path ends, with the stretch and the km that it came to.
    `steps` are the short straight ways that it needs, beside the spans, to meet the other paths.
    """

    spans: list[Span] = field(default_factory=list)
    lost: list[tuple[Position, ...]] = field(default_factory=list)
    steps: list[tuple[Place, Place]] = field(default_factory=list)
    joints: list[tuple[Position, Place]] = field(default_factory=list)


class Matcher:
    """The stretches of some rights of way, numbered as in `ways`: those without fibre first.

    Attributes:
        near_km: A path this near a stretch is on it.
        slack_km: Another reading of the same lines may put a splice this far along from where it was.
    """

    def __init__(self, along: RightsOfWay, sites: Sites) -> None:
        self.along, self.sites, self.ways = along, sites, (*along.stretches, *along.existing)
        self.plane = Plane(*self.ways[0].path[0], sites.planar) if self.ways else Plane(0, 0, sites.planar)
        self.tracks = Tracks([way.path for way in self.ways], self.plane)
        self.tree = shapely.STRtree(self.tracks.lines)
        self.near_km = 1.5 * max(along.distances.merge_m / 1000, _LEAST_NEAR_KM)
        self.slack_km = along.distances.run_m / 1000
        self._numbers = {way.ends: number for number, way in enumerate(self.ways)}
        self._reached = {end for way in self.ways for end in way.ends if end in sites}
        self._site_points = shapely.multipoints(self.plane.project([(site.lon, site.lat) for site in sites]))
        shapely.prepare(self._site_points)

    def whole(self, stretch: int) -> Span:
        return Span(stretch, 0.0, float(self.tracks.km[stretch]))

    def point(self, position: Position) -> shapely.Point:
        return shapely.Point(self.plane.project([position])[0])

    def match_all(self, courses: Iterable[Course]) -> list[Match]:
        """Match courses so that those which meet still do.

        Where several stretches run close together, two courses may each take another to their common end. The way from
        the one to the other then belongs to the later course, or is one of its `steps` if there is none nearby.
        """
        matches, first_at = [self._match(course) for course in courses], dict[Position, Place]()
        for match in matches:
            for position, place in match.joints:
                if (first := first_at.setdefault(position, place)) != place:
                    if (spans := self._between(first, place)) is not None:
                        match.spans += spans
                    else:
                        match.steps.append((first, place))
        return matches

    def _position(self, place: Place) -> Position:
        return self.tracks.part(place[0], place[1], place[1])[0]

    def _between(self, one: Place, other: Place) -> list[Span] | None:
        """The shortest way between two places, if there is one close to them."""
        reach_km = 2 * self.along.distances.end_m / 1000
        near = self.tree.query(self.point(self._position(one)), "dwithin", reach_km).tolist()
        graph, cuts = nx.Graph(), defaultdict(list)
        for terminal, (stretch, km) in enumerate((one, other)):
            cuts[stretch].append((km, terminal))
        for a, b, span in self._edges(sorted({*near, *cuts}), cuts):
            graph.add_edge(a, b, weight=span.last - span.first, span=span)
        try:
            km, stops = nx.bidirectional_dijkstra(graph, 0, 1)
        except nx.NetworkXNoPath:
            return None
        spans = [graph.edges[step]["span"] for step in pairwise(stops)]
        return [span for span in spans if span.last - span.first > 1e-6] if km <= reach_km else None

    def _edges(
        self, stretches: list[int], cuts: Mapping[int, list[tuple[float, Any]]]
    ) -> Iterator[tuple[Any, Any, Span]]:
        """The parts of these stretches between their ends and the `cuts`, which are each a km and a name."""
        for stretch in stretches:
            way = self.ways[stretch]
            stops = [(0.0, way.start), *sorted(cuts.get(stretch, ())), (self.whole(stretch).last, way.end)]
            yield from ((a, b, Span(stretch, first, last)) for (first, a), (last, b) in pairwise(stops))

    def _match(self, course: Course) -> Match:
        """Follow the course through the stretches. Where that fails, follow each half of it, and so on."""
        same = self._numbers.get(frozenset((course.start, course.end)))
        if same is not None and course.path in (self.ways[same].path, self.ways[same].path[::-1]):
            path, whole = self.ways[same].path, self.whole(same)
            return Match([whole], joints=[(path[0], (same, 0.0)), (path[-1], (same, whole.last))])
        track = Tracks([ground_of(course, self.sites.planar)], self.plane)
        start, end = self._site(course.start, course.path[0]), self._site(course.end, course.path[-1])
        match, lost = Match(), list[tuple[float, float]]()
        waiting = [(0.0, float(track.km[0]), start, end)]
        while waiting:
            first, last, start, end = waiting.pop()
            part = Tracks([path := track.part(0, first, last)], self.plane)
            near = np.sort(self.tree.query(part.lines[0], "dwithin", self.slack_km)).tolist()
            if (found := self._follow(part, near, start, end)) is not None:
                match.spans += found[0]
                match.joints += [
                    (tip, place) for tip, place in zip((path[0], path[-1]), found[1], strict=True) if place
                ]
            elif near and last - first > 2 * self.slack_km:
                waiting += [((first + last) / 2, last, None, end), (first, (first + last) / 2, start, None)]
            else:
                lost.append((lost.pop()[0] if lost and lost[-1][1] == first else first, last))
        match.lost = [track.part(0, first, last) for first, last in lost]
        return match

    def chosen(self, match: Match, step: bool) -> list[int]:
        """The stretches that stand for a match, since a choice holds for whole stretches.

        One that the match only just enters does not count: the splice before it has merely moved. If it is a `step`
        between two other courses, such as that from one line of a bundle to the next, it may so be left with none.
        """
        spans = self.joined(match.spans)
        enough_km = min(self.slack_km, max((span.last - span.first for span in spans), default=0.0))
        enough_km = max(enough_km, self.near_km * step)
        kept = (span for span in spans if span.last - span.first >= enough_km or span == self.whole(span.stretch))
        return list(dict.fromkeys(span.stretch for span in kept))

    def joined(self, spans: Iterable[Span]) -> list[Span]:
        """The spans with small gaps closed, between them and at the ends of their stretch."""
        joined: list[Span] = []
        for stretch, first, last in sorted(spans):
            if joined and joined[-1].stretch == stretch and first <= joined[-1].last + self.slack_km:
                first, last = joined[-1].first, max(last, joined.pop().last)
            joined.append(Span(stretch, first, last))
        whole = [self.whole(span.stretch).last for span in joined]
        return [
            Span(stretch, 0.0 if first <= reach else first, km if km - last <= reach else last)
            for (stretch, first, last), km in zip(joined, whole, strict=True)
            for reach in [min(self.slack_km, last - first)]
        ]

    def _site(self, end: str, position: Position) -> str | None:
        """The id of a course's end, if it is a site on these stretches that stands about where it stood."""
        if end not in self._reached:
            return None
        moved_km = self.point((self.sites[end].lon, self.sites[end].lat)).distance(self.point(position))
        return end if moved_km <= self.along.distances.end_m / 1000 else None

    def _follow(
        self, part: Tracks, near: list[int], start: str | None, end: str | None
    ) -> tuple[list[Span], list[Place | None]] | None:
        """The way between the ends of a path that strays least from it, or None if even that one leaves it.

        With its spans come the places at which it starts and ends, unless those are sites.
        """
        line, graph, cuts = part.lines[0], nx.Graph(), defaultdict(list)
        for terminal, site, tip in ((0, start, shapely.get_point(line, 0)), (1, end, shapely.get_point(line, -1))):
            if site is not None:
                graph.add_edge(terminal, site, weight=0)
            for stretch in near if site is None else ():
                if (km := tip.distance(self.tracks.lines[stretch])) <= self.slack_km:
                    cuts[stretch].append((self.tracks.lines[stretch].project(tip), (stretch, terminal)))
                    graph.add_edge(terminal, (stretch, terminal), weight=2 * _MOST_STRAY * km)
        for a, b, span in self._edges(near, cuts):
            off, km = shapely.distance(self.tracks.samples(*span, _STEP_KM, 40), line), span.last - span.first
            weight = km * (0.001 + off.clip(max=_MOST_STRAY).mean())
            graph.add_edge(a, b, weight=weight, span=span, stray_km=km * (off > self.near_km).mean())
        try:
            stops = nx.shortest_path(graph, 0, 1, "weight")[1:-1]
        except (nx.NetworkXNoPath, nx.NodeNotFound):
            return None
        steps = [graph.edges[step] for step in pairwise(stops)]
        spans = [step["span"] for step in steps if step["span"].last - step["span"].first > 1e-6]
        detour_km = 2 * self.along.distances.end_m / 1000 + self.slack_km  # into a site that is new, and out again
        if math.fsum(step["stray_km"] for step in steps) > detour_km:
            return None
        places = {name: (stretch, km) for stretch, own in cuts.items() for km, name in own}
        return (spans, [places.get(stops[0]), places.get(stops[-1])]) if self._covers(spans, part, start, end) else None

    def _covers(self, spans: list[Span], part: Tracks, start: str | None, end: str | None) -> bool:
        """Whether the spans run all along a path. How it crosses a yard, or enters a site at its end, is no matter."""
        km, yard_km = float(part.km[0]), self.along.distances.end_m / 1000
        first, last = yard_km * (start is not None), km - yard_km * (end is not None)
        if km > 2 * self.near_km and sum(span.last - span.first for span in spans) < km / 2:
            return False
        if first >= last or not spans:
            return True
        under = shapely.multilinestrings(Tracks([self.tracks.part(*span) for span in spans], self.plane).lines)
        shapely.prepare(under)
        on = shapely.dwithin(under, samples := part.samples(0, first, last, _STEP_KM, 4000), self.near_km)
        on[~on] = shapely.dwithin(self._site_points, samples[~on], self.along.distances.yard_m / 1000)
        return bool((last - first) * (1 - on.mean()) <= min(self.slack_km, km / 3))
