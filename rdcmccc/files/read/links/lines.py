"""Links that are drawn as lines on a map."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import groupby

import numpy as np

from rdcmccc.files.parsing.positions import geometries, shapes
from rdcmccc.files.parsing.positions.geometries import Drawn
from rdcmccc.files.read.links import pairs, snapping
from rdcmccc.files.read.links.reading import LOOP, Reading, Unsnapped
from rdcmccc.files.read.links.values import LinkValues
from rdcmccc.model import geometry
from rdcmccc.model.geometry import Floats, Position
from rdcmccc.model.links import Corridor
from rdcmccc.model.sites import Site
from rdcmccc.model.wording import count_text

_ELSEWHERE_M = 50_000  # from every site: no snapping distance would mend that


def read(
    reading: Reading, drawn: Drawn, crs: str | int | None, chosen: Mapping[str, int | None], snap_km: float
) -> None:
    features, lines = _lines(reading, drawn, crs)
    courses, loose = snapping.snap(lines, features, reading.known, snap_km)
    faults = dict.fromkeys(range(len(drawn.shapes)), "no line that can be read") | dict.fromkeys(features, LOOP)
    far = f"an end or a branch more than {snap_km * 1000:g} m from any site"
    faults |= dict.fromkeys((features[line] for line in loose.lines), far)
    values = LinkValues.of(reading.table, chosen, 2, reading.notes)
    line_km = [geometry.path_km(line, reading.sites.planar) if values.marks else 0.0 for line in lines]
    feature_km = np.bincount(features, line_km).tolist() if lines else []
    for course in courses:
        fault = reading.fault(course.start, course.end)
        faults |= {features[line]: fault for line in course.group if faults[features[line]]}
        if not fault:
            parts = [(features[line], line_km[line], feature_km[features[line]]) for line in course.lines]
            path = tuple(map(tuple, course.path.tolist()))
            reading.corridors.append(Corridor(course.start, course.end, *values.along(parts), path))
    for index, fault in faults.items():
        if fault:
            reading.leave_out(index, "", fault)
    for end in loose.ends:
        if end.nearest in reading.sites:
            row = reading.table.numbers[features[end.line]]
            reading.unsnapped.append(Unsnapped(row, end.lat, end.lon, end.nearest, 1000 * end.distance_km))
    if reading.unsnapped:
        reading.notes.append(_unsnapped_note(reading))


def read_named(
    reading: Reading, drawn: Drawn, crs: str | int | None, chosen: Mapping[str, int | None], snap_km: float
) -> None:
    """Read lines whose rows name their two sites. Those names count, and the lines give only the paths."""
    parts: dict[int, list[Floats]] = defaultdict(list)
    for index, line in zip(*_lines(reading, drawn, crs), strict=True):
        parts[index].append(line)
    planar, far, broken = reading.sites.planar, [], []

    def find_path(index: int, start: Site, end: Site) -> tuple[Position, ...]:
        first, last = (start.lon, start.lat), (end.lon, end.lat)
        chain = snapping.chain(parts[index], first, last, planar)
        gaps = geometry.distances_km(
            [first, *(line[-1] for line in chain)], [*(line[0] for line in chain), last], planar
        )
        if not chain or (gaps[1:-1] > snap_km).any():
            broken.append(reading.table.numbers[index])
            return ()
        if gaps.max() > snap_km:
            far.append(reading.table.numbers[index])
        points = [first, *map(tuple, np.concatenate(chain).tolist()), last]
        path = tuple(point for point, _ in groupby(points))
        return path if len(path) > 1 else ()

    pairs.read(reading, chosen, find_path)
    if far:
        rows = reading.table.rows_text(far)
        reading.notes.append(f"Lines were extended by more than {snap_km * 1000:g} m to the sites they name: {rows}.")
    if broken:
        reading.notes.append(f"Links with no unbroken line are drawn straight: {reading.table.rows_text(broken)}.")


def _lines(reading: Reading, drawn: Drawn, crs: str | int | None) -> tuple[list[int], list[Floats]]:
    """Each part that can be read, in degrees, and the index of its feature."""
    parts = [
        (i, shapes.to_xy(line)) for i, shape in enumerate(drawn.shapes) for line in shapes.parts(shape, "LineString")
    ]
    lines = [(index, line) for index, line in parts if line is not None and len(line) > 1]
    if lines and not reading.sites.planar:
        placed, notes = geometries.to_degrees(reading.table.name, [line for _, line in lines], drawn.crs, crs)
        lines = [(index, line) for (index, _), line in zip(lines, placed, strict=True) if np.isfinite(line).all()]
        reading.notes += notes
    return [index for index, _ in lines], [line for _, line in lines]


def _unsnapped_note(reading: Reading) -> str:
    ends = sorted(reading.unsnapped, key=lambda end: end.distance_m)
    nearest = "; ".join(
        f"{reading.table.row_word} {end.row} at {end.lat:.5f}, {end.lon:.5f}, "
        f"{end.distance_m:,.0f} m from {reading.known[end.nearest].label}"
        for end in ends[:3]
    )
    elsewhere = ends[0].distance_m > _ELSEWHERE_M and not reading.corridors
    remedy = "check the CRS and that x comes first" if elsewhere else "a longer snapping distance would take more"
    return f"{count_text(len(ends), 'line end')} did not snap; {remedy}. Nearest to a site: {nearest}."
