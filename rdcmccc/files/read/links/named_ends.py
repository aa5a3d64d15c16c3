"""The sites that the rows of drawn lines name as their ends, and how far to trust them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from rdcmccc.files.parsing import titles
from rdcmccc.files.read.links.reading import Reading
from rdcmccc.files.read.lookup import Lookup
from rdcmccc.model import geometry
from rdcmccc.model.geometry import Floats
from rdcmccc.model.sites import Site

_NEAR_KM = 1.0
_MOST_NAMESAKES = 50
_KEYED = 0.75  # of the cells must be ids, before an id that is only a site's name is trusted as an id


@dataclass(frozen=True, slots=True)
class NamedEnd:
    """`away_km` is the distance from the site to the nearest end of a part of the row's line, 0 if it has none."""

    site: Site
    by_id: bool
    away_km: float


Ends = tuple[NamedEnd | None, NamedEnd | None]


def find(
    reading: Reading, chosen: Mapping[str, int | None], parts: Mapping[int, Sequence[Floats]], snap_km: float
) -> dict[int, Ends]:
    """The ends that count, by the index of each row that has any: an id, or a name that one site near the line has.

    `parts` holds each row's lines. In a row that has none, a name counts if only one site has it.
    """
    table, lookup = reading.table, Lookup(reading.known)
    if any(chosen.get(role, 0) is None for role in ("from", "to")):
        return {}

    def known(pair: tuple[int, int]) -> tuple[float, float]:
        """The shares of the cells that name a site, and that are a site's very id."""
        cells = [row[at] for row in table.rows[:: len(table.rows) // 500 + 1] for at in pair]
        return fmean(bool(lookup.matches(cell)) for cell in cells), fmean(cell in reading.known for cell in cells)

    columns = max(titles.link_ends(table.header), key=known, default=None)
    if columns is None:
        return {}
    near_km, keyed, found = reach_km(snap_km), known(columns)[1] >= _KEYED, {}
    for index, row in enumerate(table.rows):
        start, end = (_named(lookup, row[at], parts.get(index, ()), near_km, keyed) for at in columns)
        if start or end:
            found[index] = start, end
    drawn = [end for index, ends in found.items() for end in ends if end and index in parts]
    agreeing = sum(end.away_km <= near_km for end in drawn)
    if agreeing < len(drawn) / 2 and not all(row[at] in reading.known for row in table.rows for at in columns):
        a, b = (table.header[at] for at in columns)  # numbers of towers, perhaps, that happen to be ids too
        reading.notes.append(
            f"The sites in {a!r} and {b!r} mostly disagree with the lines, so the lines were snapped; "
            "choose those columns if they should count."
        )
        return {}
    return found


def reach_km(snap_km: float) -> float:
    """How far from a line's end a name is taken to mean the site that has it."""
    return max(snap_km, _NEAR_KM)


def tips(lines: Sequence[Floats]) -> Floats:
    """The first and the last position of each line in turn."""
    return np.array([line[at] for line in lines for at in (0, -1)])


def _named(lookup: Lookup, cell: str, lines: Sequence[Floats], near_km: float, keyed: bool) -> NamedEnd | None:
    sites = lookup.matches(cell) if cell else []
    if not sites or len(sites) > _MOST_NAMESAKES:
        return None
    by_id = lookup.by_id(cell) is not None and (keyed or sites[0].id != sites[0].name)
    if not lines:
        return NamedEnd(sites[0], by_id, 0.0) if len(sites) == 1 else None
    planar = lookup.sites.planar
    there, ends = geometry.in_space([(s.lon, s.lat) for s in sites], planar), geometry.in_space(tips(lines), planar)
    away_km = np.linalg.norm(there[:, None] - ends, axis=2).min(axis=1).tolist()
    near = [NamedEnd(site, by_id, km) for site, km in zip(sites, away_km, strict=True) if by_id or km <= near_km]
    return near[0] if len(near) == 1 else None
