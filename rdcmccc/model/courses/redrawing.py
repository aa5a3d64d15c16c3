"""Change rights of way without reading the lines again: lay fibre on parts of stretches, and beside them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

from rdcmccc.model import geometry
from rdcmccc.model.courses.matching import Match, Matcher
from rdcmccc.model.courses.tracks import Tracks
from rdcmccc.model.geometry import Position
from rdcmccc.model.links import Corridor, Piece
from rdcmccc.model.rights_of_way import RightsOfWay, line_names, splice_at

Path = tuple[Position, ...]


def redrawn(matcher: Matcher, matches: Sequence[Match], with_fibre: bool) -> RightsOfWay:
    """The rights of way in which the matches cover only whole stretches.

    If those are to be `with_fibre`, what the matches lost is added too, since fibre in the ground needs no line.
    """
    drawing, along = _Drawing(matcher), matcher.along
    lost = [path for match in matches for path in match.lost if with_fibre]
    added = [(drawing.attach(path[0]), drawing.attach(path[-1]), path) for path in lost]
    steps = [(drawing.cut(*one)[1], drawing.cut(*other)[1]) for match in matches for one, other in match.steps]
    spans = defaultdict(list)
    for span in matcher.joined(span for match in matches for span in match.spans):
        long_enough = span.last - span.first > matcher.near_km or span == matcher.whole(span.stretch)
        if span.stretch < len(along.stretches) and long_enough:
            spans[span.stretch].append([drawing.cut(span.stretch, km)[0] for km in span[1:]])
    for number in range(len(matcher.ways)):
        for middle, way in drawing.parts(number):
            drawing.add(
                way, number >= len(along.stretches) or (with_fibre and any(a <= middle <= b for a, b in spans[number]))
            )
    for start, end, path in added:
        drawing.add_path(start, end, path, with_fibre)
    for start, end in steps:
        if frozenset((start, end)) not in drawing.ways:
            drawing.add_path(start, end, (), with_fibre)
    stretches, existing = (tuple(way for way, has in drawing.ways.values() if has == fibre) for fibre in (False, True))
    return replace(along, stretches=stretches, existing=existing, splices=tuple(drawing.splices))


class _Drawing:
    def __init__(self, matcher: Matcher) -> None:
        self._matcher, self.splices = matcher, list(matcher.along.splices)
        self._places = {point.id: (point.lon, point.lat) for point in (*self.splices, *matcher.sites)}
        self._ids = {position: point for point, position in self._places.items()}
        self._stops = [{0.0: way.start, matcher.whole(at).last: way.end} for at, way in enumerate(matcher.ways)]
        self.ways: dict[frozenset[str], tuple[Corridor, bool]] = {}

    def attach(self, position: Position) -> str:
        """The point at which a path that ends here meets the rest."""
        matcher = self._matcher
        if position in self._ids:
            return self._ids[position]
        point, sites = matcher.point(position), matcher.sites
        km = geometry.distances_km([position] * len(sites), [self._places[site] for site in sites.ids], sites.planar)
        if km.min() <= matcher.near_km:
            return sites[int(km.argmin())].id
        for stretch in matcher.tree.query_nearest(point, matcher.slack_km).tolist():
            return self.cut(stretch, matcher.tracks.lines[stretch].project(point))[1]
        return self._splice(position)

    def cut(self, stretch: int, km: float) -> tuple[float, str]:
        """The place and the id of a point on a stretch: one that is near `km` already, or else a new splice."""
        stops = self._stops[stretch]
        nearest = min(stops, key=lambda stop: abs(stop - km))
        if abs(nearest - km) > self._matcher.near_km:
            stops[nearest := km] = self._splice(self._matcher.tracks.part(stretch, km, km)[0])
        return nearest, stops[nearest]

    def parts(self, stretch: int) -> list[tuple[float, Corridor]]:
        """The stretches into which this one was cut, each with the km of its middle."""
        matcher, stops = self._matcher, sorted(self._stops[stretch].items())
        way, km = matcher.ways[stretch], stops[-1][0]
        if len(stops) <= 2:
            return [(km / 2, way)]
        parts = []
        for (first, start), (last, end) in pairwise(stops):
            pieces, share = _pieces(way.pieces, first / km, last / km), (last - first) / km
            length_km, cost = (None if whole is None else share * whole for whole in (way.length_km, way.cost))
            path, lines = matcher.tracks.part(stretch, first, last), line_names(pieces, matcher.along.lines)
            parts.append(((first + last) / 2, Corridor(start, end, length_km, cost, path, lines=lines, pieces=pieces)))
        return parts

    def add(self, way: Corridor, fibre: bool) -> None:
        self.ways[way.ends] = way, fibre

    def add_path(self, start: str, end: str, path: Path, fibre: bool) -> None:
        """At most one stretch joins two points, so a second one gets a splice in its middle."""
        if start == end:
            return
        ends = self._places[start], self._places[end]
        path = (ends[0], *(position for position in path if position not in ends), ends[1])
        if frozenset((start, end)) not in self.ways:
            self.add(Corridor(start, end, path=path), fibre)
            return
        track = Tracks([path], self._matcher.plane)
        first, second = track.part(0, 0, track.km[0] / 2), track.part(0, track.km[0] / 2, track.km[0])
        middle = self._splice(second[0])
        self.add(Corridor(start, middle, path=first), fibre)
        self.add(Corridor(middle, end, path=second), fibre)

    def _splice(self, position: Position) -> str:
        self.splices.append(splice := splice_at(*position, self._places))
        self._places[splice.id], self._ids[position] = position, splice.id
        return splice.id


def _pieces(pieces: Sequence[Piece], first: float, last: float) -> tuple[Piece, ...]:
    """The pieces between two shares of their whole length."""
    marks = [0.0, *accumulate(km for km, _ in pieces)]
    kept = [min(high, last * marks[-1]) - max(low, first * marks[-1]) for low, high in pairwise(marks)]
    return tuple((km, lines) for km, (_, lines) in zip(kept, pieces, strict=True) if km > 0)
