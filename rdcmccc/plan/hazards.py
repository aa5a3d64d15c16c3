"""What a fire or a flood takes out: all that touches an area fails at once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from rdcmccc.analysis.sections import position_of
from rdcmccc.model import wording
from rdcmccc.model.design import Design
from rdcmccc.model.links import Area, Link
from rdcmccc.model.no_go import NoGo


@dataclass(frozen=True)
class Hazard:
    """What one named hazard does to a design.

    Attributes:
        name: What the planner calls it.
        areas: Where it strikes.
        links: The links that fail. Another medium fails only if one of its ends is in an area.
        cut_off: The ids of the PMUs with no way left to either center over the design's links, however late.
        inside: Those of them that lie in an area, which no further link can help.
        centers: The ids of the centers that lie in an area.
    """

    name: str
    areas: tuple[Area, ...] = field(repr=False)
    links: tuple[Link, ...] = field(repr=False)
    cut_off: tuple[str, ...]
    inside: tuple[str, ...]
    centers: tuple[str, ...] = ()

    @property
    def outside(self) -> tuple[str, ...]:
        """The ids of the PMUs that are cut off although they lie in no area."""
        return tuple(pmu for pmu in self.cut_off if pmu not in self.inside)

    @property
    def text(self) -> str:
        """The result in a sentence."""
        takes = f"takes {'both centers' if self.centers[1:] else 'a center'} and " if self.centers else ""
        if not self.cut_off:
            return f"{self.name} {takes}cuts off no PMU{'' if self.links else ', and touches no link'}."
        where = f"{len(self.inside) or 'none'} inside the area and {len(self.outside) or 'none'} outside it"
        return f"{self.name} {takes}cuts off {wording.count_text(len(self.cut_off), 'PMU')}: {where}."


class Strike:
    """Tells what some areas touch, among the points and links of a design or of its problem."""

    def __init__(self, design: Design, areas: Sequence[Area]) -> None:
        self._design, self._plane = design, design.problem.plane
        self._areas = NoGo(areas, self._plane)

    def points(self, points: Iterable[str]) -> set[str]:
        ids = list(points)
        xy = self._plane.project([position_of(self._design, point) for point in ids])
        return {point for point, hit in zip(ids, self._areas.bars(xy, xy + 1e-9), strict=True) if hit}

    def links(self, links: Sequence[Link]) -> NDArray[np.bool_]:
        """A link that is not drawn is taken to run straight."""
        if not links:
            return np.zeros(0, dtype=bool)
        courses = [link.path or [position_of(self._design, end) for end in (link.start, link.end)] for link in links]
        owner = np.repeat(np.arange(len(links)), list(map(len, courses)))
        xy = self._plane.project([position for course in courses for position in course])
        starts = np.flatnonzero(owner[:-1] == owner[1:])
        touched = np.zeros(len(links), dtype=bool)
        touched[owner[starts[self._areas.bars(xy[starts], xy[starts + 1])]]] = True
        struck = self.points({end for link in links for end in link.ends})
        on_the_ground = np.array([not link.medium for link in links])
        return (touched & on_the_ground) | np.array([not struck.isdisjoint(link.ends) for link in links])


def assess_hazard(design: Design, name: str, areas: Sequence[Area]) -> Hazard:
    """Fail all that touches these areas."""
    problem, strike = design.problem, Strike(design, areas)
    failed, struck = strike.links(design.links), strike.points((*problem.pmus, *problem.centers))
    left: nx.Graph[str] = nx.Graph()
    left.add_nodes_from(problem.centers)
    left.add_edges_from((link.start, link.end) for link, gone in zip(design.links, failed, strict=True) if not gone)
    heard = set().union(*(nx.node_connected_component(left, center) for center in problem.centers))
    return Hazard(
        name,
        tuple(areas),
        tuple(link for link, gone in zip(design.links, failed, strict=True) if gone),
        tuple(pmu for pmu in problem.pmus if pmu not in heard),
        tuple(pmu for pmu in problem.pmus if pmu in struck),
        tuple(center for center in problem.centers if center in struck),
    )
