"""A graph of drawn ways between points, and the steps that reduce it to what a design needs."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass

from rdcmccc.model.geometry import Position


@dataclass(eq=False, slots=True)
class Way:
    """A course between two numbered points."""

    start: int
    end: int
    path: list[Position]
    metres: float
    existing: bool

    def other(self, point: int) -> int:
        """The end that is not this one."""
        return self.end if point == self.start else self.start

    def path_from(self, point: int) -> list[Position]:
        """The course, starting at this end."""
        return self.path if point == self.start else self.path[::-1]


class Ways:
    """Points at `positions`, with any number of ways between two of them. The `fixed` points are never removed."""

    def __init__(self, positions: list[Position], fixed: Container[int]) -> None:
        self.positions, self.fixed = positions, fixed
        self.at: list[list[Way]] = [[] for _ in positions]

    def __iter__(self) -> Iterator[Way]:
        return (way for point, ways in enumerate(self.at) for way in ways if way.start == point)

    def new_point(self, position: Position) -> int:
        """Add a point, and return its number."""
        self.positions.append(position)
        self.at.append([])
        return len(self.at) - 1

    def add(self, way: Way) -> None:
        """Add a way, unless it is a loop."""
        if way.start != way.end:
            self.at[way.start].append(way)
            self.at[way.end].append(way)

    def remove(self, way: Way) -> None:
        self.at[way.start].remove(way)
        self.at[way.end].remove(way)

    def joined_within(self, start: int, end: int, metres: float, existing: bool) -> bool:
        """Whether ways of at most this length in all lead from one point to the other; only `existing` ones, if so."""
        queue, seen = [(0.0, start)], set()
        while queue:
            far, point = heapq.heappop(queue)
            if point == end:
                return True
            if point not in seen:
                seen.add(point)
                for way in self.at[point]:
                    if far + way.metres <= metres and way.existing >= existing:
                        heapq.heappush(queue, (far + way.metres, way.other(point)))
        return False

    def contract(self, way: Way, into: int) -> None:
        """Remove a way and its other end. All that ended there goes on along it, to end at `into`."""
        gone, lead = way.other(into), way.path_from(into)[:-1]
        self.remove(way)
        for onward in list(self.at[gone]):
            self.remove(onward)
            path = lead + onward.path_from(gone)
            self.add(Way(into, onward.other(gone), path, way.metres + onward.metres, onward.existing))

    def smooth(self) -> None:
        """Make one way of two that meet alone at a point, unless the fibre starts there."""
        for point, ways in enumerate(self.at):
            if self._is_passed(point):
                self._replace(point, self._follow(point, ways[0]), self._follow(point, ways[1]))

    def _is_passed(self, point: int) -> bool:
        ways = self.at[point]
        return len(ways) == 2 and point not in self.fixed and ways[0].existing == ways[1].existing

    def _follow(self, origin: int, way: Way) -> list[Way]:
        run, point = [way], way.other(origin)
        while point != origin and self._is_passed(point):
            run.append(next(onward for onward in self.at[point] if onward is not run[-1]))
            point = run[-1].other(point)
        return run

    def _replace(self, origin: int, ahead: list[Way], behind: list[Way]) -> None:
        ends, paths = [], []
        for run in (behind, ahead):
            point, path = origin, []
            for way in run:
                path += way.path_from(point)[1:]
                point = way.other(point)
            ends.append(point)
            paths.append(path)
        parts = dict.fromkeys(behind + ahead)  # around a closed ring, both runs are all of it
        for way in parts:
            self.remove(way)
        path = [*paths[0][::-1], self.positions[origin], *paths[1]]
        self.add(Way(ends[0], ends[1], path, math.fsum(way.metres for way in parts), ahead[0].existing))

    def dead_ends(self) -> list[int]:
        """The points, other than fixed ones, at which one way ends."""
        return [point for point, ways in enumerate(self.at) if len(ways) == 1 and point not in self.fixed]

    def toward_core(self, fixed: Container[int]) -> dict[int, Way]:
        """For each point on the ways that lead only to dead ends, its way back. A `fixed` point is no dead end."""
        toward: dict[int, Way] = {}
        left = list(map(len, self.at))
        for point in range(len(left)):
            while left[point] == 1 and point not in fixed:
                way = toward[point] = next(way for way in self.at[point] if toward.get(way.other(point)) is not way)
                left[point] = 0
                left[point := way.other(point)] -= 1
        return toward

    def prune(self) -> None:
        """Remove the ways that lead only to dead ends."""
        for way in self.toward_core(self.fixed).values():
            self.remove(way)

    def contract_short(self, metres: float) -> None:
        """Make one point of two that a way shorter than this joins, unless both are fixed."""
        for way in sorted((way for way in self if way.metres < metres), key=lambda way: way.metres):
            into, gone = sorted((way.start, way.end), key=lambda end: (end not in self.fixed, -len(self.at[end]), end))
            if gone not in self.fixed and way in self.at[gone]:
                self.contract(way, into)

    def parallels(self) -> list[list[Way]]:
        """The ways between each two points that have several: those with fibre first, then the shortest first."""
        groups: dict[frozenset[int], list[Way]] = {}
        for way in self:
            groups.setdefault(frozenset((way.start, way.end)), []).append(way)
        several = (group for group in groups.values() if len(group) > 1)
        return [sorted(group, key=lambda way: (not way.existing, way.metres)) for group in several]

    def drop_parallels(self, same: Callable[[Way, Way], bool]) -> None:
        """Remove each way that is the `same` as a better one between its two points."""
        for best, *others in self.parallels():
            kept = [best]
            for way in others:
                if any(same(better, way) for better in kept):
                    self.remove(way)
                else:
                    kept.append(way)

    def parts(self) -> Iterator[list[int]]:
        """The points of each connected part."""
        seen = set()
        for first in range(len(self.at)):
            if self.at[first] and first not in seen:
                seen.add(first)
                part = [first]
                for point in part:
                    onward = {way.other(point) for way in self.at[point]} - seen
                    seen |= onward
                    part += onward
                yield part

    def drop_islands(self) -> None:
        """Remove each connected part that joins no two fixed points."""
        for part in self.parts():
            if sum(point in self.fixed for point in part) < 2:
                for point in part:
                    self.at[point].clear()
