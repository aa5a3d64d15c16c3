"""Links that are drawn as lines on a map."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np

from rdcmccc.files.parsing.positions import shapes
from rdcmccc.files.parsing.positions.geometries import Drawn
from rdcmccc.files.read.links import named_ends, pairs, snapping
from rdcmccc.files.read.links.named_ends import Ends
from rdcmccc.files.read.links.reading import LOOP, Reading, Unsnapped
from rdcmccc.files.read.links.reprojecting import reprojected
from rdcmccc.files.read.links.values import LinkValues
from rdcmccc.model import geometry
from rdcmccc.model.geometry import Floats, Position
from rdcmccc.model.links import Corridor
from rdcmccc.model.sites import Site
from rdcmccc.model.wording import count_text

Parts = Mapping[int, Sequence[Floats]]

_MOST_PIECES = 1_000  # rows that are tried as the pieces of one line
_ELSEWHERE_M = 50_000  # from every site: no snapping distance would mend that


def read(
    reading: Reading, drawn: Drawn, crs: str | int | None, chosen: Mapping[str, int | None], snap_km: float
) -> None:
    """Decide row by row: a site that the row names is an end of its link, and any other end snaps.

    Where the user has chosen the columns of the ends, they alone count, and the lines give only the paths.
    """
    parts = _parts(reading, drawn, crs)
    paths = _Paths(reading, parts, snap_km)
    if (ends := [chosen[role] for role in ("from", "to") if role in chosen]) and None not in ends:
        pairs.read(reading, chosen, paths.find)
        paths.add_notes()
        return
    named = named_ends.find(reading, chosen, parts, snap_km)
    values = LinkValues.of(reading, chosen, drawn=True)
    whole = _whole_links(named, parts, snap_km, reading.sites.planar)
    for index, (start, end) in whole.items():
        if fault := reading.fault(start.id, end.id):
            reading.leave_out(index, f"{start.id} to {end.id}", fault)
        else:
            pairs.add(reading, values, index, (start, end), paths.find)
    rest = [index for index in range(len(drawn.shapes)) if index not in whole]
    _snap(reading, values, {index: parts.get(index, []) for index in rest}, paths.pin(rest, named), snap_km)
    if whole:
        in_order = sorted(zip(reading.rows, reading.corridors, strict=True), key=lambda item: item[0])
        reading.rows, reading.corridors = [index for index, _ in in_order], [link for _, link in in_order]
    pairs.note_unmeasured(reading)
    values.check_unit(reading)
    paths.add_notes()


def _whole_links(named: dict[int, Ends], parts: Parts, snap_km: float, planar: bool) -> dict[int, tuple[Site, Site]]:
    """The rows that are a link by themselves: those with two ids, and those with two named ends and no line.

    Rows that are the pieces of one line, each with the ids of the whole, are taken out of `named` and left to snap.
    """
    whole, short = {}, defaultdict(list)
    for index, (start, end) in named.items():
        if start and end and (index not in parts or (start.by_id and end.by_id)):
            whole[index] = start.site, end.site
            if max(start.away_km, end.away_km) > snap_km:
                short[frozenset(whole[index])].append(index)
    for rows in (rows for rows in short.values() if 1 < len(rows) <= _MOST_PIECES):
        lines = [line for index in rows for line in parts[index]]
        _, gaps = _chained(lines, *whole[rows[0]], planar)
        if gaps.max() <= snap_km and gaps[1:-1].max() <= snapping.TOUCH_KM:
            for index in rows:
                del whole[index], named[index]
    return whole


def _chained(lines: Sequence[Floats], start: Site, end: Site, planar: bool) -> tuple[list[Floats], Floats]:
    """The lines in order from one site to the other, and the km of each gap before, between and after them."""
    first, last = (start.lon, start.lat), (end.lon, end.lat)
    chain = snapping.chain(lines, first, last, planar)
    tails, heads = [first, *(line[-1] for line in chain)], [*(line[0] for line in chain), last]
    return chain, geometry.distances_km(tails, heads, planar)


class _Paths:
    """Leads lines to the sites that their rows name, and remembers the rows in which the two disagree."""

    def __init__(self, reading: Reading, parts: Parts, snap_km: float) -> None:
        self._reading, self._parts, self._snap_km, self._planar = reading, parts, snap_km, reading.sites.planar
        self._far: set[int] = set()
        self._elsewhere: set[int] = set()
        self._broken: set[int] = set()

    def find(self, index: int, start: Site, end: Site) -> tuple[Position, ...]:
        """The path of a row between its two sites; none if its line is missing, broken or somewhere else."""
        first, last = (start.lon, start.lat), (end.lon, end.lat)
        chain, gaps = _chained(self._parts.get(index, ()), start, end, self._planar)
        if not chain or (gaps[1:-1] > self._snap_km).any():
            self._broken.add(index)
            return ()
        if gaps.max() > self._snap_km:
            if gaps.sum() > geometry.distances_km(first, last, self._planar)[0] + 2 * self._snap_km:
                self._elsewhere.add(index)
                return ()
            self._far.add(index)
        points = [first, *map(tuple, np.concatenate(chain).tolist()), last]
        path = tuple(point for point, _ in groupby(points))
        return path if len(path) > 1 else ()

    def pin(self, rows: Sequence[int], named: Mapping[int, Ends]) -> dict[int, str]:
        """The named site for some ends of these rows' lines, which are numbered as `snapping.snap` does."""
        pinned: dict[int, str] = {}
        first = 0
        for index in rows:
            lines = self._parts.get(index, ())
            ends = {end.site.id: end for end in named.get(index, ()) if end and lines}
            for end in sorted(ends.values(), key=lambda end: end.away_km):
                tips = named_ends.tips(lines)
                km = geometry.distances_km(tips, np.tile((end.site.lon, end.site.lat), (len(tips), 1)), self._planar)
                tip = next(tip for tip in np.argsort(km, kind="stable").tolist() if first + tip not in pinned)
                if end.by_id or km[tip] <= named_ends.reach_km(self._snap_km):
                    pinned[first + tip] = end.site.id
                    self._far |= {index} if km[tip] > self._snap_km else set()
            first += 2 * len(lines)
        return pinned

    def add_notes(self) -> None:
        table = self._reading.table
        extended = f"were extended by more than {self._snap_km * 1000:g} m to the sites they name"
        for rows, note in (
            (self._far, f"Lines that disagree with their rows {extended}"),
            (self._elsewhere, "Links whose lines disagree and lie far from the sites they name are drawn straight"),
            (self._broken, "Links with no unbroken line are drawn straight"),
        ):
            if rows:
                self._reading.notes.append(f"{note}: {table.rows_text([table.numbers[i] for i in sorted(rows)])}.")


def _snap(reading: Reading, values: LinkValues, parts: Parts, pinned: Mapping[int, str], snap_km: float) -> None:
    features = [index for index, own in parts.items() for _ in own]
    lines = [line for own in parts.values() for line in own]
    courses, loose = snapping.snap(lines, features, reading.known, snap_km, pinned)
    faults = dict.fromkeys(parts, "no line that can be read") | dict.fromkeys(features, LOOP)
    far = f"an end or a branch more than {snap_km * 1000:g} m from any site"
    faults |= dict.fromkeys((features[line] for line in loose.lines), far)
    line_km = [geometry.path_km(line, reading.sites.planar) if values.marks else 0.0 for line in lines]
    feature_km = np.bincount(features, line_km).tolist() if lines else []
    for course in courses:
        fault = reading.fault(course.start, course.end)
        faults |= {features[line]: fault for line in course.group if faults[features[line]]}
        if not fault:
            shares = [(features[line], line_km[line], feature_km[features[line]]) for line in course.lines]
            path = tuple(map(tuple, course.path.tolist()))
            link, of_rows = (
                Corridor(course.start, course.end, *values.along(shares), path),
                defaultdict[int, float](float),
            )
            for index, km, whole_km in shares:
                of_rows[index] += km / whole_km if whole_km else 1.0
            reading.add(features[min(course.lines)], values.link(link, of_rows))
    for index, fault in faults.items():
        if fault:
            reading.leave_out(index, "", fault)
    for end in loose.ends:
        if end.nearest in reading.sites:
            row = reading.table.numbers[features[end.line]]
            reading.unsnapped.append(Unsnapped(row, end.lat, end.lon, end.nearest, 1000 * end.distance_km))
    if reading.unsnapped:
        reading.notes.append(_unsnapped_note(reading))


def _parts(reading: Reading, drawn: Drawn, crs: str | int | None) -> Parts:
    """The lines that can be read, in degrees, by the index of their row."""
    parts = [
        (i, shapes.to_xy(line)) for i, shape in enumerate(drawn.shapes) for line in shapes.parts(shape, "LineString")
    ]
    lines = [(index, line) for index, line in parts if line is not None and len(line) > 1]
    if lines and not reading.sites.planar:
        placed, notes = reprojected(reading.table.name, [line for _, line in lines], drawn.crs, crs)
        lines = [(index, line) for (index, _), line in zip(lines, placed, strict=True) if np.isfinite(line).all()]
        reading.notes += notes
    return {index: [line for _, line in own] for index, own in groupby(lines, key=lambda item: item[0])}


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
