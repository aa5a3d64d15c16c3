"""Read drawn lines as rights of way.

The pieces are made into whole lines (`weave`, `chains`) and laid one after another, each only where it runs beside none
laid before (`contacts`, `ground`). They are then tied to the sites and to each other (`meetings`, `joining`), and that
graph (`ways`) is reduced to stretches between sites and splices (`stretches`). Up to here only the geometry counts.
The rows then give each stretch its lines (`rows`, `following`, `prices`) and each site its neighbours (`circuits`).
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rdcmccc.errors import InputError
from rdcmccc.files.parsing.collector import no_collection
from rdcmccc.files.parsing.filters import Where, keep_rows
from rdcmccc.files.parsing.source import Source
from rdcmccc.files.read.lines.drawn import DrawnLines, has_lines, holds_lines, read_drawn, table_of
from rdcmccc.files.read.lines.prices import parse_line_price, price_lines
from rdcmccc.files.read.link_file import read_links
from rdcmccc.model.geometry import Floats
from rdcmccc.model.rights_of_way import LineDistances, LinePrice, RightsOfWay
from rdcmccc.model.sites import Sites

__all__ = ["holds_lines", "parse_line_price", "price_lines", "read_lines"]


@no_collection()
def read_lines(
    source: Source | Sequence[Source],
    sites: Sites,
    *,
    where: Where | None = None,
    existing: Source | Sequence[Source] | None = None,
    existing_where: Where | None = None,
    distances: LineDistances | None = None,
    crs: str | int | None = None,
    layer: str | Sequence[str | None] | None = None,
    existing_layer: str | Sequence[str | None] | None = None,
    encoding: str | None = None,
    all_sites: Sites | None = None,
    prices: Sequence[LinePrice] = (),
) -> RightsOfWay:
    """Read drawn lines as the ground on which fibre may run, so that disjoint routes are apart on the ground.

    Lines call at the sites that they pass or end near, join where one ends near another, and are one right of way
    where they run side by side. Only where they lie counts, not their order, their direction or how they are cut
    into pieces.

    Args:
        source: A path or an open binary file, or a list of them, in any format that holds lines.
        sites: The sites that the lines are to join.
        where: Keep only the lines whose cell in each of these columns is one of its values.
        existing: Lines that carry fibre already, a table of the pairs of sites that it joins, or an earlier design
            file; or a list of them. It may be `source`.
        existing_where: As `where`, for `existing`.
        distances: How near is near, if not as `LineDistances` has it by default.
        crs: The system of a file that names none.
        layer: The sheet or layer of `source`, or a list with one for each file.
        existing_layer: That of `existing`. Where that is the same file as `source`, `layer` is the default.
        encoding: Such as "cp1250", where it is not found.
        all_sites: The sites before they were narrowed to a study area. Lines that end at one of the others stay
            joined there.
        prices: The price of new fibre on some of the lines. They count before a column of prices per km in the file.

    Returns:
        The rights of way, for `LinkOptions(along=...)`. Their `notes` tell what was joined, merged and left out.

    Raises:
        InputError: A file cannot be read, has no lines or too many, its lines join no two of the sites, or a price
            fits no line.

    >>> import io
    >>> sites = Sites.from_xy([(0, 0), (20, 0), (10, 5)], "abt")
    >>> tee = b'WKT\\n"LINESTRING (0 0, 20 0)"\\n"LINESTRING (10 0, 10 5)"'
    >>> [(way.start, way.end) for way in read_lines(io.BytesIO(tee), sites).stretches]
    [('a', 'splice_0.00000_10.00000'), ('b', 'splice_0.00000_10.00000'), ('splice_0.00000_10.00000', 't')]
    """
    distances = LineDistances() if distances is None else distances
    sources, fibre_sources = _listed(source), _listed(existing)
    _check_arguments(sources, sites, distances)
    if existing_where and not fibre_sources:
        raise InputError("There is a filter on existing fibre, but no file of it.")
    layers = _layers(layer, sources)
    tables = [table_of(file, own, encoding) for file, own in zip(sources, layers, strict=True)]
    files = [read_drawn(table, where, sites.planar, crs) for table in tables]
    fibre, designs, listed = [], [], []
    for file, own in zip(fibre_sources, _layers(existing_layer, fibre_sources), strict=True):
        table = tables[sources.index(file)] if file in sources and own is None else table_of(file, own, encoding)
        if table.design is not None:
            designs.append(table)
        elif has_lines(table):
            fibre.append(read_drawn(table, existing_where, sites.planar, crs))
        else:
            listed.append(
                read_links(file, sites, encoding=encoding, layer=own, all_sites=all_sites, where=existing_where)
            )
    if existing_where and not fibre and not listed:
        keep_rows(designs[0], existing_where)  # raises, since a design has no columns
    tables.clear()  # they hold each corner as a list, which takes ten times the memory

    along = _rights_of_way(files, fibre, sites, all_sites, distances)
    if designs or listed:
        from rdcmccc.files.read.lines.earlier_fibre import with_earlier_fibre

        along = with_earlier_fibre(along, sites, designs, listed)
    return price_lines(along, prices)


def _rights_of_way(
    files: list[DrawnLines], fibre: list[DrawnLines], sites: Sites, all_sites: Sites | None, distances: LineDistances
) -> RightsOfWay:
    # These load shapely and scipy.
    from rdcmccc.files.read.lines import chains, circuits, following, gaps, joining, meetings, notes, stretches

    others = [site for site in all_sites or () if site.id not in sites]
    known = sorted([*sites, *others], key=lambda site: site.id)
    whole = chains.Chains(_lines(fibre), _lines(files), sites.planar)
    kept, dropped = (meetings.SiteShapes(some, whole.plane) for some in (list(sites), others))
    met = meetings.Meetings(whole, kept, dropped, distances)
    joined = joining.join(whole, met, known, distances)
    open_gaps = gaps.find_gaps(joined, whole, known, sites)
    found = stretches.rights_of_way(joined.ways, known, sites, whole.plane, distances)
    if not found.reached:
        raise InputError(notes.nothing_joined(files + fibre, sites, distances))
    found = replace(
        found,
        loose_ends=tuple(joined.loose_ends),
        gaps=open_gaps,
        unclear=tuple(met.unclear(np.array([line[at] for line in _lines(files) for at in (0, -1)]))),
    )
    told = notes.of_reading(found, sites, files, fibre, joined)
    plane, ended_at = whole.plane, {end.site for end in met.ends}
    del whole, met, joined  # the rows need as much memory again
    pairs = circuits.neighbours(files, kept, dropped, ended_at, plane, distances)
    return replace(following.with_lines(found, files, fibre, plane), notes=told, neighbours=pairs)


def _check_arguments(sources: list[Source], sites: Sites, distances: LineDistances) -> None:
    if not sources:
        raise InputError("Give at least one file of lines.")
    if not isinstance(sites, Sites) or not len(sites):
        raise InputError("There are no sites for the lines to join; give them as `read_sites` returns them.")
    if not isinstance(distances, LineDistances):
        raise InputError(f"distances must be a LineDistances, not {type(distances).__name__}.")


def _listed(given: Source | Sequence[Source] | None) -> list[Source]:
    if given is None:
        return []
    return list(given) if isinstance(given, Sequence) and not isinstance(given, str | bytes) else [given]


def _layers(given: str | Sequence[str | None] | None, sources: list[Source]) -> list[str | None]:
    layers = [given] * len(sources) if given is None or isinstance(given, str) else list(given)
    if len(layers) != len(sources):
        raise InputError(f"Give one layer for each file: there are {len(layers)} for {len(sources)}.")
    return layers


def _lines(files: list[DrawnLines]) -> list[Floats]:
    return [line for file in files for line in file.lines]
