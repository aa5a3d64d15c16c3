"""The drawn lines of a file, in degrees."""

from dataclasses import dataclass

import numpy as np

from rdcmccc import limits
from rdcmccc.errors import InputError
from rdcmccc.files.parsing import titles
from rdcmccc.files.parsing.filters import Where, keep_rows
from rdcmccc.files.parsing.formats import read_table
from rdcmccc.files.parsing.positions import geometries, shapes
from rdcmccc.files.parsing.source import Source
from rdcmccc.files.parsing.table import LeftOut, Request, Table
from rdcmccc.files.read.lines.rows import describe
from rdcmccc.files.read.links.reprojecting import reprojected
from rdcmccc.model import geometry
from rdcmccc.model.geometry import Floats
from rdcmccc.model.link_options import listed_links
from rdcmccc.model.links import Corridor, Link
from rdcmccc.model.rights_of_way import Line
from rdcmccc.model.wording import count_text


@dataclass(frozen=True)
class DrawnLines:
    """A file's lines as (lon, lat) rows, the row of each, and what was left out or assumed."""

    name: str
    lines: list[Floats]
    rows: list[Line]
    notes: list[str]


def holds_lines(source: Source, *, layer: str | None = None, encoding: str | None = None) -> bool:
    """Whether `read_lines` can take a file: it has drawn lines, or is a design. A table of site pairs has none.

    Raises:
        InputError: The file cannot be read.
    """
    table = table_of(source, layer, encoding)
    return table.design is not None or has_lines(table)


def read_drawn(table: Table, where: Where | None, planar: bool, crs: str | int | None) -> DrawnLines:
    """Read the lines of the rows that pass `where`, or the links of a design file."""
    table = keep_rows(table, where)
    if table.design is not None:
        return _of_design(table, planar)
    drawn = geometries.of_rows(table)
    parts = [(row, part) for row, shape in enumerate(drawn.shapes) for part in shapes.parts(shape, "LineString")]
    if not parts:
        raise InputError(f"{table.name} has no drawn lines. A table of site pairs is read as links, not as lines.")
    _check_size(table.name, sum(len(part) for _, part in parts), limits.MAX_LINE_CORNERS, "corners")
    lines = [shapes.to_xy(part) for _, part in parts]
    readable = [at for at, line in enumerate(lines) if line is not None]
    usable, notes = [line for line in lines if line is not None], list(table.notes)
    if usable and not planar:
        usable, placing_notes = reprojected(table.name, usable, drawn.crs, crs)
        notes += placing_notes
    km = np.full(len(parts), np.nan)
    km[readable] = _lengths_km(usable, planar)
    _check_size(table.name, np.nansum(km), limits.MAX_LINE_KM, "km of lines")

    rows = np.array([row for row, _ in parts])
    faults = dict.fromkeys(set(range(len(table.rows))) - set(rows.tolist()), "no line")
    faults |= dict.fromkeys(set(rows[km == 0].tolist()) - set(rows[km > 0].tolist()), "a line of no length")
    faults |= dict.fromkeys(rows[np.isnan(km)].tolist(), "a line whose positions cannot be read or are out of range")
    left_out = [*table.left_out, *(LeftOut(table.numbers[row], "", faults[row]) for row in sorted(faults))]
    notes = table.left_out_notes(left_out) + notes
    kept = [(parts[at][0], line) for at, line in zip(readable, usable, strict=True) if km[at] > 0]
    if not kept:
        raise InputError(" ".join([f"{table.name} has no line that can be used.", *notes]))
    described = describe(table, [row for row, _ in kept], notes)
    return DrawnLines(table.name, [line for _, line in kept], described, notes)


def table_of(source: Source, layer: str | None, encoding: str | None) -> Table:
    return read_table(source, Request(("LineString",), titles.link_header_score, (), encoding, layer))


def has_lines(table: Table) -> bool:
    return any(shapes.has(shape, "LineString") for shape in geometries.of_rows(table).shapes)


def _lengths_km(lines: list[Floats], planar: bool) -> Floats:
    """Each line's length; NaN if a position is NaN, and 0 if it is under 5 cm, where its corners may be read as one."""
    km = geometry.paths_km(lines, planar)
    return np.where(km < 5e-5, 0, km)


def _check_size(name: str, size: float, limit: int, what: str) -> None:
    if size > limit:
        raise InputError(
            f"{name} has more than the limit of {limit:,} {what}; keep only the area that you need, "
            "and check the CRS if that seems too many."
        )


def _of_design(table: Table, planar: bool) -> DrawnLines:
    """The links that a design built, and the fibre that it found in the ground, used or not."""
    from rdcmccc.files.design_file import design_from

    design = design_from(table.design, table.name)
    if design.problem.sites.planar != planar:
        raise InputError(f"{table.name} and the sites are not both in degrees, or both in a plane.")
    places = {point.id: (point.lon, point.lat) for point in (*design.problem.points, *design.splices)}
    links: list[Link | Corridor] = [*design.links, *listed_links(design.problem.link_options)["existing"]]
    lines = [np.array(link.path or (places[link.start], places[link.end])) for link in links]
    km = _lengths_km(lines, planar)
    if not km.any():
        raise InputError(f"{table.name} is a design with no links.")
    undrawn = {link.ends for link in design.links if not link.path and link.kind != "straight"}
    notes = [f"Took {count_text(len(undrawn), 'link')} with no drawn course as straight."] if undrawn else []
    kept = np.flatnonzero(km).tolist()
    rows = [Line(next(iter(links[at].lines), f"link {at + 1} of {table.name}")) for at in kept]
    return DrawnLines(table.name, [lines[at] for at in kept], rows, notes)
