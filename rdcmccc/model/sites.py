"""Sites, and the ways to look them up and narrow them down."""

from __future__ import annotations

import difflib
import hashlib
import random
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from rdcmccc.errors import InputError
from rdcmccc.model import checks

CELL_JOINER = " | "  # between the different cells of rows that are one site, such as "138 | 230"

_MOST_SUGGESTIONS = 5
_MADE_ID = re.compile(r"(.+)-([0-9a-f]{12})")


@dataclass(frozen=True, slots=True)
class Site:
    """A substation, or any other place where a link may end.

    Attributes:
        id: Text that no other site has.
        lat: The WGS84 latitude in degrees; among planar sites, y in km.
        lon: The longitude; among planar sites, x in km.
        name: What people call it, which may be empty or shared.
        has_pmu: Whether the site's file marks it as having a PMU.
        values: Its cells in that file, in the order of `Sites.columns`.
        outline: The outer (lon, lat) ring of each polygon that the file draws for it. Lines that pass through one call
            at the site. It is not compared.
    """

    id: str
    lat: float
    lon: float
    name: str = ""
    has_pmu: bool = False
    values: tuple[str, ...] = ()
    outline: tuple[tuple[tuple[float, float], ...], ...] = field(default=(), compare=False, repr=False)

    @property
    def label(self) -> str:
        """The name and the id, as messages and lists show them."""
        return f"{self.name} ({self.id})" if self.name and self.name != self.id else self.id


@dataclass(frozen=True, init=False)
class Sites:
    """Sites with distinct ids, in the order of their file. Index them by position or by id.

    Args:
        _sites: The sites.
        columns: A title for each of a site's `values`.
        planar: Whether positions are x and y in km, not degrees.
        notes: What the user should know of how the sites were read.
        unplaced: The ids and names of the rows that were left out since they have no position.

    Raises:
        InputError: A site has no id or no usable position, or two have one id.

    >>> sites = Sites([Site("a", 33.4, -112.0, "Alder"), Site("b", 33.5, -112.1, "Birch")])
    >>> sites["b"].name, sites.find("ALDER").id
    ('Birch', 'a')
    """

    _sites: tuple[Site, ...] = field(repr=False)
    columns: tuple[str, ...]
    planar: bool
    notes: tuple[str, ...] = field(compare=False, repr=False)
    unplaced: tuple[str, ...] = field(compare=False, repr=False)

    def __init__(
        self,
        _sites: Iterable[Site],
        columns: Iterable[str] = (),
        planar: bool = False,
        notes: Iterable[str] = (),
        unplaced: Iterable[str] = (),
    ) -> None:
        vars(self).update(_sites=tuple(_sites), columns=tuple(columns), planar=planar)
        vars(self).update(notes=tuple(notes), unplaced=tuple(unplaced))
        for site in self._sites:
            self._check(site)
        if len(self._by_id) < len(self._sites):
            repeated = Counter(site.id for site in self._sites).most_common(1)[0][0]
            raise InputError(f"The id {repeated!r} belongs to more than one site; give each site its own.")

    def _check(self, site: Site) -> None:
        if not isinstance(site, Site) or not isinstance(site.id, str) or not site.id:
            raise InputError(f"Each site must be a Site whose id is text that is not empty, not {site!r}.")
        most_lat, most_lon = (checks.LARGEST, checks.LARGEST) if self.planar else (90, 180)
        try:
            placed = abs(site.lat) <= most_lat and abs(site.lon) <= most_lon
        except TypeError:
            placed = False
        if not placed:
            raise InputError(f"Site {site.id!r} has no usable position: lat {site.lat!r}, lon {site.lon!r}.")

    @classmethod
    def from_xy(cls, points: Iterable[Sequence[float]], ids: Iterable[str] | None = None) -> Sites:
        """Make planar sites.

        Args:
            points: Each site's x and y in km.
            ids: An id for each; by default "0", "1" and so on.

        Returns:
            The sites.

        Raises:
            InputError: A point is no pair of numbers, or the ids do not fit the points.
        """
        try:
            places = [(float(x), float(y)) for x, y in points]
        except (TypeError, ValueError):
            raise InputError("Each point must be a pair of numbers, x and y.") from None
        names = [str(i) for i in (range(len(places)) if ids is None else ids)]
        if len(names) != len(places):
            raise InputError(f"There are {len(places)} points but {len(names)} ids.")
        return cls((Site(name, y, x) for name, (x, y) in zip(names, places, strict=True)), planar=True)

    def __len__(self) -> int:
        return len(self._sites)

    def __iter__(self) -> Iterator[Site]:
        return iter(self._sites)

    def __contains__(self, key: object) -> bool:
        return self._by_id.get(key.id) == key if isinstance(key, Site) else key in self._by_id

    def __getitem__(self, key: int | str) -> Site:
        if not isinstance(key, str):
            return self._sites[key]
        return self._by_id.get(key) or self.formerly(key) or self._by_id[key]

    def __repr__(self) -> str:
        return f"<{len(self)} {'planar ' if self.planar else ''}sites>"

    @cached_property
    def _by_id(self) -> dict[str, Site]:
        return {site.id: site for site in self._sites}

    @cached_property
    def _by_spelling(self) -> dict[str, list[Site]]:
        index = defaultdict(list)
        for site in self._sites:
            for spelling in {_fold(site.id), _fold(site.name), _fold(site.label)} - {""}:
                index[spelling].append(site)
        return dict(index)

    @cached_property
    def _by_digest(self) -> dict[str, list[Site]]:
        index = defaultdict(list)
        for site in self._sites:
            index[position_digest(site.lat, site.lon)].append(site)
        return dict(index)

    @property
    def ids(self) -> tuple[str, ...]:
        """Each site's id, in order."""
        return tuple(self._by_id)

    def find(self, text: str) -> Site:
        """Find a site by what a user calls it.

        Args:
            text: Its id, or else its name in any letter case and with or without accents, or an id that `formerly`
                knows.

        Returns:
            The site.

        Raises:
            InputError: No site or several sites answer to it. The message has suggestions.
        """
        if exact := self._by_id.get(text) or self._by_id.get(text.strip()):
            return exact
        matches = self._by_spelling.get(_fold(text), [])
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise InputError(f"{len(matches)} sites are called {text!r}; give the id of one: {_labels(matches)}.")
        if former := self.formerly(text.strip()):
            return former
        hint = f"; did you mean {_labels(close)}?" if (close := self._suggestions(_fold(text))) else "."
        raise InputError(f"No site has the id or name {text!r}{hint}")

    def formerly(self, made_id: str) -> Site | None:
        """Find a site by an id that was made from its position, while its file was read without ids or names.

        Args:
            made_id: Such as "site-3f2a9c0b71de", or with a name in place of "site".

        Returns:
            The first site at that position that fits, or None.
        """
        if not (made := _MADE_ID.fullmatch(made_id)):
            return None
        there = self._by_digest.get(made[2], ())
        return next((site for site in there if made[1] in ("site", site.name, *site.values)), None)

    def _suggestions(self, folded: str) -> list[Site]:
        partial = [spelling for spelling in self._by_spelling if folded and folded in spelling]
        spellings = partial[:20] or difflib.get_close_matches(folded, self._by_spelling, _MOST_SUGGESTIONS)
        return list(dict.fromkeys(site for spelling in spellings for site in self._by_spelling[spelling]))

    def column(self, name: str) -> tuple[str, ...]:
        """Read one column.

        Args:
            name: Its title, in any letter case.

        Returns:
            Each site's cell in it.

        Raises:
            InputError: There is no such column.
        """
        folded = [_fold(column) for column in self.columns]
        if _fold(name) not in folded:
            raise InputError(f"There is no column {name!r}; the columns are: {', '.join(self.columns) or 'none'}.")
        at = self.columns.index(name) if name in self.columns else folded.index(_fold(name))
        return tuple(site.values[at] if at < len(site.values) else "" for site in self._sites)

    def where(self, column: str, values: str | Iterable[str]) -> Sites:
        """Filter the sites by a column.

        Args:
            column: Its title.
            values: The value or values to keep, in any letter case.

        Returns:
            The sites that have one of them in any of their rows.

        Raises:
            InputError: There is no such column.
        """
        wanted = {_fold(value) for value in ([values] if isinstance(values, str) else values)}
        cells = self.column(column)
        kept = {cell for cell in set(cells) if not wanted.isdisjoint(map(_fold, [cell, *cell.split(CELL_JOINER)]))}
        return self._keep(site for site, cell in zip(self._sites, cells, strict=True) if cell in kept)

    def within(self, south: float, west: float, north: float, east: float) -> Sites:
        """Filter the sites by a box.

        Args:
            south: Its least latitude.
            west: Its western longitude. If that is more than `east`, the box spans the antimeridian.
            north: Its greatest latitude.
            east: Its eastern longitude.

        Returns:
            The sites in the box or on its edge.
        """

        def inside(lon: float) -> bool:
            if self.planar:
                return west <= lon <= east
            return east - west >= 360 or (lon - west) % 360 <= (east - west) % 360

        return self._keep(site for site in self._sites if south <= site.lat <= north and inside(site.lon))

    def draw(self, share: float, *, seed: int = 1, without: str | None = None) -> tuple[str, ...]:
        """Draw sites at random.

        Args:
            share: How many of the sites, above 0 and at most 1.
            seed: With one seed, a larger share holds every smaller one.
            without: The id of a site that is never drawn.

        Returns:
            The ids drawn, at least one, in the order of the sites.

        Raises:
            InputError: The share or the seed is out of range.
        """
        if not 0 < checks.number(share, "The share of sites") <= 1:
            raise InputError(f"The share of sites must be above 0% and at most 100%, not {100 * share:g}%.")
        generator = random.Random(checks.whole_number(seed, "The seed"))
        lots = {site.id: generator.random() for site in self._sites}  # only random() is stable across Pythons
        pool = sorted((i for i in lots if i != without), key=lots.__getitem__)
        drawn = set(pool[: max(1, int(share * len(self) + 0.5 + 1e-9))])
        return tuple(i for i in lots if i in drawn)

    def with_site(self, site: Site) -> Sites:
        """Add a site, such as a control center that is no substation.

        Args:
            site: The site to add.

        Returns:
            New sites, with that one last.

        Raises:
            InputError: Its id is taken.
        """
        return self._keep((*self._sites, site))

    def _keep(self, sites: Iterable[Site]) -> Sites:
        return replace(self, _sites=tuple(sites))


def position_digest(lat: float, lon: float, more: str = "") -> str:
    """What ends an id that is made from a position, to about a metre. Users keep such ids, so it must not change."""
    return hashlib.sha256(f"{lat:.5f},{lon:.5f}{more}".encode()).hexdigest()[:12]


def _fold(text: str) -> str:
    """The form in which two spellings of one name are equal."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text.replace("\ufeff", ""))
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(text.casefold().split())


def _labels(sites: Sequence[Site]) -> str:
    more = f" and {len(sites) - _MOST_SUGGESTIONS} more" if len(sites) > _MOST_SUGGESTIONS else ""
    return ", ".join(site.label for site in sites[:_MOST_SUGGESTIONS]) + more
