"""An invented grid, drawn as utilities draw theirs: with tees, double circuits, spurs, gaps and a status column.

Everything is in km about an origin, and comes from one seed.
"""

import math
import random
from dataclasses import dataclass, field
from itertools import combinations

import networkx as nx
import numpy as np
import shapely
from scipy.spatial import Delaunay
from shapely.ops import substring

XY = tuple[float, float]

TREES = """Acacia Alder Almond Apple Ash Aspen Balsam Bay Beech Birch Boxelder Buckeye Catalpa Cedar Cherry Chestnut
Cottonwood Cypress Dogwood Elder Elm Fig Fir Ginkgo Hackberry Hawthorn Hazel Hemlock Hickory Holly Ironwood Juniper
Larch Laurel Linden Locust Magnolia Manzanita Maple Mesquite Mulberry Myrtle Oak Olive Pecan Pine Pinyon Plum Poplar
Redbud Redwood Rowan Spruce Sumac Sycamore Tamarack Tupelo Walnut Willow Yew"""
WIDTH_KM, HEIGHT_KM, MESHED_SITES = 130, 95, 36


@dataclass
class Line:
    shape: shapely.LineString
    kv: int
    status: str = "In service"
    opgw: bool = False


@dataclass
class Grid:
    """`kinds` tells how each of the `places` is connected: "meshed", "passed", "tee", "spur" or "none"."""

    places: list[XY] = field(default_factory=list)
    kinds: list[str] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)


class _Drawing:
    def __init__(self) -> None:
        self.grid, self._rng = Grid(), random.Random(4)

    def uniform(self, low: float, high: float) -> float:
        return low + (high - low) * self._rng.random()  # only random() is stable across Pythons

    def add_site(self, place: XY, kind: str) -> XY:
        self.grid.places.append(place)
        self.grid.kinds.append(kind)
        return place

    def course(self, start: XY, end: XY) -> shapely.LineString:
        """A line that bends every few km."""
        way = complex(*end) - complex(*start)
        count = max(2, round(abs(way) / 3.5))
        bends = [(at + self.uniform(-0.3, 0.3)) / count + 0.2j * self.uniform(-1, 1) / count for at in range(1, count)]
        return shapely.LineString([start, *((z.real, z.imag) for z in complex(*start) + way * np.array(bends)), end])

    def free_place(self, near: XY, km: float) -> XY:
        """Of some places this far from a point, the one that is farthest from all lines."""
        lines = shapely.MultiLineString([line.shape for line in self.grid.lines])
        angles = [self.uniform(0, math.tau) for _ in range(20)]
        places = [(near[0] + km * math.cos(angle), near[1] + km * math.sin(angle)) for angle in angles]
        return max(places, key=lambda place: lines.distance(shapely.Point(place)))


def invent() -> Grid:
    """Draw the grid. Its first site is the one nearest to the middle."""
    drawing = _Drawing()
    grid = drawing.grid
    while len(grid.places) < MESHED_SITES:
        place = drawing.uniform(0, WIDTH_KM), drawing.uniform(0, HEIGHT_KM)
        if all(math.dist(place, other) > 13 for other in grid.places):
            drawing.add_site(place, "meshed")
    grid.places.sort(key=lambda place: math.dist(place, (WIDTH_KM / 2, HEIGHT_KM / 2)))
    built, spare = _mesh(grid.places)
    for a, b in built:
        grid.lines.append(Line(drawing.course(grid.places[a], grid.places[b]), 230 if a < 8 else 115, opgw=a == 0))
    mesh = sorted(grid.lines, key=lambda _: drawing.uniform(0, 1))
    _add_branches(drawing, mesh)
    for (a, b), status in zip(spare, ("Planned", "Planned", "Retired"), strict=False):
        grid.lines.append(Line(drawing.course(grid.places[a], grid.places[b]), 115, status))
    for line in mesh[18:24]:  # these stop at the fence
        line.shape = substring(line.shape, drawing.uniform(0.12, 0.3), -drawing.uniform(0.12, 0.3))
    for line in mesh[24:27]:  # these come in two pieces, with a gap
        cut = line.shape.length * 0.4
        grid.lines.append(Line(substring(line.shape, cut + 0.04, line.shape.length), line.kv, opgw=line.opgw))
        line.shape = substring(line.shape, 0, cut)
    return grid


def _mesh(places: list[XY]) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
    """A sparse mesh in which no one cut parts two sites, and the pairs that it can do without, the shortest first."""
    graph = nx.Graph([(a, b) for corners in Delaunay(places).simplices.tolist() for a, b in combinations(corners, 2)])
    spare = []
    for a, b in sorted(graph.edges, key=lambda ends: -math.dist(places[ends[0]], places[ends[1]])):
        graph.remove_edge(a, b)
        if graph.size() >= 1.35 * len(places) and nx.is_biconnected(graph):
            spare.append((a, b))
        else:
            graph.add_edge(a, b)
    return sorted((min(ends), max(ends)) for ends in graph.edges), spare[::-1]


def _add_branches(drawing: _Drawing, mesh: list[Line]) -> None:
    grid = drawing.grid

    def middle(line: Line) -> XY:
        return line.shape.coords[len(line.shape.coords) // 2]

    def branch(start: XY, km: float, kind: str) -> Line:
        grid.lines.append(Line(drawing.course(start, drawing.add_site(drawing.free_place(start, km), kind)), 69))
        return grid.lines[-1]

    for line in mesh[:6]:
        branch(middle(line), drawing.uniform(3, 7), "tee")
    for line in mesh[6:9]:
        drawing.add_site(middle(line), "passed")
    spurs = [branch(grid.places[at], drawing.uniform(9, 14), "spur") for at in range(MESHED_SITES - 5, MESHED_SITES)]
    branch(spurs[0].shape.coords[-1], 8, "spur")
    for line in (*mesh[9:15], *spurs[:2]):  # a second circuit on the same towers
        grid.lines.append(Line(line.shape.offset_curve(0.02, join_style="mitre"), line.kv))
    for line in mesh[15:18]:  # a circuit that shares the towers for a while, and then turns off to a site of its own
        shared = substring(line.shape, 0, line.shape.length / 2).offset_curve(0.03, join_style="mitre")
        onward = branch(shared.coords[-1], 6, "spur")
        onward.shape = shapely.LineString([*shared.coords, *onward.shape.coords[1:]])
    stop = branch(middle(mesh[27]), 7, "none")  # the drawing of this line stops short of its site
    stop.shape = substring(stop.shape, 0, -1.5)
