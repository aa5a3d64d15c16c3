"""What people call the points of a network. They never read a splice's id."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from rdcmccc.model.design import Design
from rdcmccc.model.geometry import Position
from rdcmccc.model.labels import nearest_site
from rdcmccc.model.problem import Problem

_AT_KM = 0.02


class Names:
    """Index it by a point's id. A site has its name, and any other point is told by the nearest site."""

    def __init__(self, subject: Design | Problem) -> None:
        self._problem = problem = subject.problem if isinstance(subject, Design) else subject
        self._splices = {splice.id: splice for splice in subject.splices} if isinstance(subject, Design) else {}
        self._degrees: Counter[str] = Counter()
        if isinstance(subject, Design):
            self._degrees.update(end for link in subject.links for end in (link.start, link.end))
        self._namesakes = Counter(site.name for site in problem.sites)
        self._known: dict[str, str] = {}

    def __getitem__(self, point: str) -> str:
        if point not in self._known:
            self._known[point] = self._name(point)
        return self._known[point]

    def _name(self, point: str) -> str:
        if point in self._problem.sites:
            site = self._problem.sites[point]
            return site.name if site.name and self._namesakes[site.name] == 1 else site.label
        splice = self._splices.get(point) or self._problem.points[point]
        return f"{'fork' if self._degrees[point] > 2 else 'splice'} {self.place((splice.lon, splice.lat))}"

    def place(self, position: Position) -> str:
        """Where a (lon, lat) position is, such as "3.2 km from Tesla"."""
        nearest, km = nearest_site(self._problem.sites, position)
        site = self[nearest.id]
        return f"at {site}" if km < _AT_KM else f"{self._problem.units.length(km)} from {site}"

    def pair(self, start: str, end: str) -> str:
        """What lies between two points, such as "Tesla to fork 3.2 km from Tracy"."""
        return f"{self[start]} to {self[end]}"

    def route(self, points: Iterable[str]) -> str:
        """A route as the sites that it passes."""
        return " → ".join(self[point] for point in points if point in self._problem.sites)


def point_names(subject: Design | Problem) -> Names:
    """The names of all points of a problem, or of a design and its problem. Only a design has forks."""
    kept: dict[str, Any] = vars(subject)
    if "_names" not in kept:
        kept["_names"] = Names(subject)
    names: Names = kept["_names"]
    return names
