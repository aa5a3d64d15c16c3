"""Maps for paper: plain drawings that read at the size of a page, and print as they are seen."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

import numpy as np
import shapely
from markupsafe import Markup
from numpy.typing import ArrayLike

from rdcmccc.analysis.sections import position_of
from rdcmccc.analysis.shared_risk import exposed_stretches
from rdcmccc.files.write.colors import EXISTING, year_color
from rdcmccc.maps import backdrop
from rdcmccc.maps.styles import ACCENT, ALERT, AMBER, GREEN, VIOLET
from rdcmccc.maps.view import View
from rdcmccc.model.geometry import Floats, Position
from rdcmccc.plan.plan import Plan
from rdcmccc.report.chart import round_step
from rdcmccc.report.svg import FAINT, INK, MUTED, Svg

Theme = Literal["network", "years", "risks"]
Shape = Literal["line", "dashes", "dot", "ring", "diamond", "square", "area"]

_MARGIN = 22
_MOST_NAMED = 30  # PMUs; with more, towns tell the way instead
_MOST_TOWNS = 9
_MOST_YEARS_KEYED = 8


class Picture(NamedTuple):
    """A map, and for each entry of its key a shape, a colour and the words."""

    svg: Markup
    key: list[tuple[Shape, str, str]]


def picture(plan: Plan, theme: Theme, width: int, height: int) -> Picture:
    """The network with its PMUs, its sections by year, or where its risks lie."""
    design, paper = plan.design, _Paper(plan, width, height)
    problem, fibre = design.problem, [section for section in plan.sections if not section.medium]
    if theme == "risks":
        for hazard in plan.hazards:
            paper.area(hazard.name, [ring for area in hazard.areas for ring in (area.outline, *area.holes)])
        paper.lines([section.path for section in plan.sections], EXISTING, 1.1, "The design")
        paper.lines([stretch.path for stretch in exposed_stretches(design)], ALERT, 2.4, "One cut takes all routes")
    else:
        paper.lines([section.path for section in fibre if not section.new], EXISTING, 2.6, "Existing fibre")
    if theme == "network":
        paper.lines([section.path for section in fibre if section.new], ACCENT, 1.5, "New fibre")
        for medium in sorted({section.medium for section in plan.sections} - {""}):
            paths = [section.path for section in plan.sections if section.medium == medium]
            paper.lines(paths, VIOLET, 1.5, medium.capitalize(), dashed=True)
    years = plan.stages.years[1:] if plan.stages and theme == "years" else ()
    for year in years:
        keyed = year.number == len(years) or not (year.number - 1) % -(-len(years) // _MOST_YEARS_KEYED)
        paths = [section.path for section in year.sections]
        paper.lines(paths, year_color(year.number, len(years)), 2, f"Year {year.number}" * keyed)
    short = {*design.unserved, *(shortfall.pmu for shortfall in design.shortfalls)} - set(problem.centers)
    pmus = [pmu for pmu in problem.pmus if pmu not in short]
    radius = 3.2 if len(pmus) <= _MOST_NAMED else 2.4 if len(pmus) <= 100 else 1.8
    if theme == "network":
        relays = [site for site in plan.equipment.sites if design.role(site) == "relay"]
        paper.marks(paper.places(relays if len(relays) <= _MOST_NAMED else ()), "dot", ACCENT, radius - 0.4, "Relay")
        paper.marks(plan.equipment.huts, "square", GREEN, 2.2, "Hut")
    paper.marks(paper.places(pmu for pmu in pmus if pmu not in design.eased), "dot", INK, radius, "PMU")
    paper.marks(paper.places(design.eased), "dot", AMBER, radius + 1, "Fewer routes than asked")
    if theme != "years":
        paper.marks(
            paper.places(sorted(short)), "ring", ALERT, radius + 0.8, "Not served" if design.found else "At fault"
        )
    paper.marks(
        paper.places(problem.centers), "diamond", INK, 6, "Centers" if problem.centers[1:] else "Control center"
    )
    for site in (*problem.centers, *(design.asked.pmus if len(design.asked.pmus) <= _MOST_NAMED else ())):
        center = site in problem.centers
        paper.name(position_of(design, site), plan.names[site], INK, font_weight=700 if center else 400)
    return paper.finish()


class _Paper:
    def __init__(self, plan: Plan, width: int, height: int) -> None:
        design = self._design = plan.design
        problem = design.problem
        self._plane, self._size = problem.plane, np.array([width, height])
        shown = {*problem.centers, *design.asked.pmus, *(end for link in design.links for end in link.ends)}
        self._view = View.around([design.points[point] for point in shown], problem.sites.planar)
        xy = self._plane.project([*self.places(shown), *(spot for section in plan.sections for spot in section.path)])
        self._middle = (xy.min(axis=0) + xy.max(axis=0)) / 2
        self._per_km = float(((self._size - 2 * _MARGIN) / np.ptp(xy, axis=0).clip(1e-3)).min())
        self._svg, self._key = Svg(width, height, "Map of the design"), list[tuple[Shape, str, str]]()
        self._taken: list[tuple[float, float, float, float]] = []
        self._specks: list[tuple[float, float, float, float]] = []  # small marks, which only a town's name avoids
        self._hazards: list[tuple[Sequence[Position], str]] = []
        self._svg.add("rect", width=width, height=height, fill="#f8fafb", stroke=FAINT)
        borders = [
            shapely.LineString(self._pixels(np.array(ring)[:, ::-1])) for ring in backdrop.outlines_near(self._view)
        ]
        inside = shapely.get_parts(shapely.clip_by_rect(borders, 0, 0, width, height))
        self._svg.lines(map(shapely.get_coordinates, inside), "#c5ccd3", 0.8)

    def places(self, points: Iterable[str]) -> list[Position]:
        return [position_of(self._design, point) for point in points]

    def _pixels(self, positions: ArrayLike) -> Floats:
        pixels: Floats = (self._plane.project(positions) - self._middle) * (
            self._per_km,
            -self._per_km,
        ) + self._size / 2
        return pixels

    def _keyed(self, shape: Shape, color: str, words: str) -> None:
        if words and (shape, color, words) not in self._key:
            self._key.append((shape, color, words))

    def lines(
        self, paths: Sequence[Sequence[Position]], color: str, width: float, words: str, dashed: bool = False
    ) -> None:
        if paths:
            lines = (shapely.LineString(self._pixels([path[0], *path])).simplify(0.3) for path in paths)
            self._svg.lines(map(shapely.get_coordinates, lines), color, width, stroke_dasharray="4 3" if dashed else 0)
            self._keyed("dashes" if dashed else "line", color, words)

    def area(self, name: str, rings: Sequence[Sequence[Position]]) -> None:
        if rings:
            closed = (self._pixels([*ring, ring[0]]) for ring in rings)
            self._svg.lines(closed, AMBER, 0.8, fill=AMBER, fill_opacity=0.3, fill_rule="evenodd")
            self._keyed("area", AMBER, "Hazard")
            self._hazards.append((sorted(rings[0], reverse=True), name))

    def marks(self, positions: Sequence[Position], shape: Shape, color: str, size: float, words: str) -> None:
        for x, y in self._pixels(positions).tolist() if positions else ():
            if shape in ("dot", "ring"):
                fill, edge = (color, "white") if shape == "dot" else ("white", color)
                self._svg.add(
                    "circle", cx=x, cy=y, r=size, fill=fill, stroke=edge, stroke_width=0.4 if shape == "dot" else 1.2
                )
            else:
                corners = (
                    ((0, 1), (1, 0), (0, -1), (-1, 0)) if shape == "diamond" else ((1, 1), (1, -1), (-1, -1), (-1, 1))
                )
                self._svg.lines([[(x + a * size, y + b * size) for a, b in corners * 2]], "white", 0.8, fill=color)
            (self._taken if size > 3 else self._specks).append((x - size, y - size, x + size, y + size))
            self._keyed(shape, color, words)

    def name(self, position: Position, text: str, color: str, **look: object) -> bool:
        """Write a name beside its place, on the first side where there is room."""
        (x, y), text = self._pixels(position)[0].tolist(), text if len(text) <= 24 else f"{text[:23]}…"
        width = sum(7.2 if letter.isupper() else 5.6 if letter.isascii() else 10 for letter in text)
        for left, top in ((x + 8, y - 5), (x - 8 - width, y - 5), (x - width / 2, y - 18), (x - width / 2, y + 7)):
            right, bottom = left + width, top + 11
            clear = all(right < a or left > c or bottom < b or top > d for a, b, c, d in self._taken)
            if clear and left > 2 and top > 2 and right < self._size[0] - 2 and bottom < self._size[1] - 2:
                self._taken.append((left, top, right, bottom))
                anchor, at = ("start", left) if left > x else ("end", right) if right < x else ("middle", x)
                self._svg.text(at, top + 9, text, color, text_anchor=anchor, **look, **{"class": "place"})
                return True
        return False

    def finish(self) -> Picture:
        units, bottom = self._design.problem.units, float(self._size[1])
        if self._design.problem.link_options.matrices is None:
            per_unit = self._per_km / units.in_length_unit(1)
            length = round_step(36 / per_unit)
            self._svg.lines([[(8, bottom - 7), (8 + length * per_unit, bottom - 7)]], MUTED, 1.5)
            self._svg.text(8, bottom - 11, f"{length:,g} {units.length_unit}", MUTED)
            self._taken.append((0, bottom - 24, 100, bottom))
        for corners, name in self._hazards:
            for corner in corners[:: len(corners) // 12 + 1]:
                if self.name(corner, name, "#9a6700", font_weight=700):
                    break
        named = 0
        self._taken[:0] = self._specks
        for name, lon, lat in backdrop.towns_near(self._view):
            x, y = self._pixels((lon, lat))[0].tolist()
            apart = all(
                abs(x - (a + c) / 2) + abs(y - (b + d) / 2) > 45 for a, b, c, d in self._taken[len(self._specks) :]
            )
            if (
                apart
                and 0 < x < self._size[0]
                and 0 < y < bottom
                and self.name((lon, lat), name, MUTED, font_style="italic")
            ):
                self._svg.add("circle", cx=x, cy=y, r=1.6, fill="white", stroke=MUTED, stroke_width=0.7)
                if (named := named + 1) == _MOST_TOWNS:
                    break
        return Picture(self._svg.markup(), self._key)
