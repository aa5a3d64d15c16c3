"""Read corridors or existing fibre: a table of site pairs, lines on a map, or an earlier design."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from rdcmccc.errors import InputError
from rdcmccc.files.parsing import filters, titles
from rdcmccc.files.parsing.filters import FilterColumn, Where
from rdcmccc.files.parsing.formats import read_table
from rdcmccc.files.parsing.positions import geometries, shapes
from rdcmccc.files.parsing.source import Source
from rdcmccc.files.parsing.table import LeftOut, Request
from rdcmccc.files.read.links import pairs
from rdcmccc.files.read.links.reading import Reading, Unsnapped
from rdcmccc.files.read.links.units import UNIT_NAMES, LengthUnit
from rdcmccc.model import checks
from rdcmccc.model.courses.course import Course, course_of, courses_of
from rdcmccc.model.links import Corridor
from rdcmccc.model.problem import Problem
from rdcmccc.model.sites import Sites
from rdcmccc.model.wording import count_text

ROLES = ("from", "to", "length", "cost", "medium", "delay")


@dataclass(frozen=True)
class LinkFile:
    """A file's links, and how they were read.

    Attributes:
        corridors: The links, for `LinkOptions.corridors` or `.existing`. Each row of a pair is kept.
        notes: All that was left out or assumed.
        unsnapped: The ends of lines that reach no site.
        left_out: The rows that gave no link, each with its reason.
        likely_unit: The unit that the listed lengths look like beside the map, if they were read in another.
    """

    corridors: tuple[Corridor, ...] = field(repr=False)
    notes: tuple[str, ...] = ()
    unsnapped: tuple[Unsnapped, ...] = field(default=(), repr=False)
    left_out: tuple[LeftOut, ...] = field(default=(), repr=False)
    likely_unit: LengthUnit | None = field(default=None, repr=False)


def inspect_filters(
    source: Source, *, encoding: str | None = None, layer: str | None = None
) -> tuple[FilterColumn, ...]:
    """Tell what a file of links or lines can be filtered by.

    Args:
        source: A path or an open binary file.
        encoding: The text's encoding, where it is not found rightly.
        layer: A sheet, a layer, or a file in a zip archive.

    Returns:
        The columns that hold a few different values, with those values. A design file has none.

    Raises:
        InputError: If the file cannot be read.
    """
    table = read_table(source, Request(("LineString",), titles.link_header_score, (), encoding, layer))
    return () if table.design is not None else filters.filter_columns(table)


def read_links(
    source: Source,
    sites: Sites,
    *,
    snap_m: float = 100,
    crs: str | int | None = None,
    columns: Mapping[str, str | None] | None = None,
    encoding: str | None = None,
    layer: str | None = None,
    all_sites: Sites | None = None,
    where: Where | None = None,
    length_unit: LengthUnit | None = None,
) -> LinkFile:
    """Read the links between `sites` from any format that `read_sites` takes, or from a design file.

    Args:
        source: A path or an open binary file.
        sites: The sites of the study area.
        snap_m: How far a line's end may lie from its site.
        crs: The system of a file that names none.
        columns: A title for any of "from", "to", "length", "cost", "medium" and "delay", which is in ms. An empty
            title means that there is none.
        encoding: The text's encoding, such as "cp1250".
        layer: A sheet, a layer, or a file in a zip archive.
        all_sites: The sites before they were narrowed to a study area. With them a misspelt site is told from one
            outside the area, and is an error. Without them both are left out and listed in the notes.
        where: For some columns, the value or values of the rows to keep, such as {"Status": ["In service"]}.
        length_unit: "km", "mi", "m" or "ft", for listed lengths whose cells name no unit. By default that of the
            column's title, or else km.

    Returns:
        The links, with notes on all that was left out or assumed.

    Raises:
        InputError: The file cannot be read, could be misread, or has no link between two of the sites.

    >>> import io
    >>> from rdcmccc import Site
    >>> sites = Sites([Site("a", 33.4, -112.0), Site("b", 33.5, -112.1)])
    >>> read_links(io.BytesIO(b"von;nach;Laenge (m)\\nA;B;15500"), sites).corridors
    (Corridor(start='a', end='b', length_km=15.5, cost=None),)
    """
    snap_km = checks.number(snap_m, "The snapping distance") / 1000
    if length_unit is not None:
        checks.one_of(length_unit, "The unit of length", tuple(UNIT_NAMES))
    if not len(sites):
        raise InputError("There are no sites for the links to join.")
    named = tuple(title for title in (columns or {}).values() if title)
    table = read_table(source, Request(("LineString",), titles.link_header_score, named, encoding, layer))
    table = filters.keep_rows(table, where)
    chosen = table.find_columns(columns, ROLES)
    reading, drawn = Reading(table, sites, all_sites, length_unit), geometries.of_rows(table)
    if table.design is not None:
        from rdcmccc.files.read.links import earlier_design  # these two load scipy and networkx

        if columns or length_unit:
            raise InputError(f"{table.name} is a design file, which has no columns or unit to choose.")
        earlier_design.read(reading, snap_km)
    elif any(shapes.has(shape, "LineString") for shape in drawn.shapes):
        from rdcmccc.files.read.links import lines

        lines.read(reading, drawn, crs, chosen, snap_km)
        reading.note_repeats()
    else:
        pairs.read(reading, chosen)
        reading.note_repeats()
    media = Counter(link.medium for link in reading.corridors if link.medium)
    if media:
        listed = ", ".join(count_text(count, f"{medium} link") for medium, count in media.items())
        reading.notes.append(f"Read {listed}, which {'is' if media.total() == 1 else 'are'} no fibre.")
    if count := sum(bool(link.medium) and link.delay_ms is None for link in reading.corridors):
        reading.notes.append(
            f"There is no delay_ms for {count_text(count, 'link')} of another medium, so that of as much fibre counts."
        )
    left_out = sorted(reading.left_out, key=lambda item: item.row)
    notes = (*table.left_out_notes(left_out), *reading.notes)
    if not reading.corridors:
        raise InputError(" ".join([f"{table.name} has no link between two of the sites.", *notes]))
    return LinkFile(tuple(reading.corridors), notes, tuple(reading.unsnapped), tuple(left_out), reading.likely_unit)


def read_courses(source: Source, problem: Problem, **choices: Any) -> tuple[list[Course], tuple[str, ...]]:
    """Read links to require or forbid: those of a design file, or those between a problem's points in any other file.

    Args:
        source: A path or an open binary file.
        problem: The problem that the links are for.
        **choices: As for `read_links`.

    Returns:
        The links' courses, for `steer`, and notes on what was left out or assumed.

    Raises:
        InputError: As `read_links` does, or the design has no links.
    """
    request = Request(("LineString",), titles.link_header_score, (), choices.get("encoding"), choices.get("layer"))
    if (table := read_table(source, request)).design is None:
        found = read_links(source, problem.points, all_sites=problem.points, **choices)
        along = problem.link_options.along
        return [
            Course(link.start, link.end, link.path)
            if along and link.path
            else course_of(problem, (link.start, link.end))
            for link in found.corridors
        ], found.notes
    from rdcmccc.files.design_file import design_from

    if not (courses := courses_of(design_from(table.design, table.name))):
        raise InputError(f"{table.name} is a design with no links.")
    return list(dict.fromkeys(courses.values())), ()
