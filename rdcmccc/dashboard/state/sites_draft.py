"""Where the sites come from, how their file is read, and which of them are in the study."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from rdcmccc.dashboard.state.memo import Memo, unsaved
from rdcmccc.dashboard.state.uploads import Upload
from rdcmccc.maps.view import View
from rdcmccc.model.sites import Sites

if TYPE_CHECKING:
    from rdcmccc.files.read.site_file import SiteFile

Box = tuple[float, float, float, float]  # south, west, north, east

_EDGE = 1e-4
_EDITIONS = itertools.count()


@dataclass
class SiteFilter:
    """The sites with certain values in a column, or else those that a design has `given`. With neither, all pass."""

    column: str | None = None
    values: tuple[str, ...] = ()
    given: tuple[str, ...] | None = None
    _memo: Memo = unsaved(Memo)

    def ids(self, sites: Sites) -> tuple[str, ...] | None:
        """The ids of those that pass; None if it filters nothing. Raises InputError if the column is gone."""
        column, values = self.column, self.values
        if column is not None and values:
            return self._memo("ids", (sites, column, values), lambda: sites.where(column, values).ids)
        return None if self.given is None else tuple(site for site in self.given if site in sites)


@dataclass
class SitesDraft:
    """The sites of an `upload`, or else those `given` by a sample or a design.

    Raises:
        InputError: No correction could make the upload readable.
    """

    given: Sites | None = None
    upload: Upload | None = None
    reading: dict[str, Any] = field(default_factory=dict)  # the user's corrections, as the reader's keywords
    filters: dict[str, tuple[str, ...]] = field(default_factory=dict)
    box: Box | None = None
    dropped: tuple[str, ...] = ()

    all: Sites = field(init=False, repr=False, compare=False)  # before filters
    inspection: SiteFile | None = field(default=None, init=False, repr=False, compare=False)
    edition: int = unsaved(_EDITIONS.__next__)  # in the keys of lists, whose labels change with the sites
    _last_read: Sites = unsaved(lambda: Sites(()))  # `all`, but for while a correction leaves the file unreadable
    _memo: Memo = unsaved(Memo)

    def __post_init__(self) -> None:
        self.all = self.given or Sites(())
        if self.upload is not None:
            self._inspect(self.upload, self.reading)

    def read(self, reading: dict[str, Any], upload: Upload | None = None) -> Callable[[str], str]:
        """Read the file, or a newer copy, with these corrections. If that raises InputError, nothing has changed.

        Returns:
            What gives a site's new id for its old one. A site whose id is gone is known by its position.
        """
        upload, before = upload or self.upload, self._last_read
        assert upload is not None
        found = self._inspect(upload, reading)
        if (now := found.sites) is None:
            return str
        at = {(site.lat, site.lon): site.id for site in reversed(list(now))}

        def new_id(old: str) -> str:
            return old if old in now or old not in before else at.get((before[old].lat, before[old].lon), old)

        self.filters = {column: values for column, values in self.filters.items() if column in found.header}
        moved = {site for site in self.dropped if site in before and (before[site].lat, before[site].lon) not in at}
        self.dropped = tuple(new_id(site) for site in self.dropped if site not in moved)
        if self.box is not None and not len(now.within(*self.box)):
            self.box = None  # it was drawn around positions that were read wrongly
        return new_id

    def holds_most_of(self, other: Sites) -> bool:
        """Whether these are much the same sites, as a corrected copy of the file has, and not others."""
        places = {(round(site.lat, 2), round(site.lon, 2)) for site in self.all}
        same = sum((round(site.lat, 2), round(site.lon, 2)) in places for site in other)
        return 2 * same > min(len(self.all), len(other))

    def _inspect(self, upload: Upload, reading: dict[str, Any]) -> SiteFile:
        from rdcmccc.files.read.site_file import inspect_sites

        found = inspect_sites(upload.open(), **reading)
        self.upload, self.reading, self.inspection, self.edition = upload, reading, found, next(_EDITIONS)
        self.all = Sites((), found.header) if found.sites is None else found.sites
        self._last_read = found.sites or self._last_read
        return found

    @property
    def error(self) -> str | None:
        """Why the file gives no sites as it is now read."""
        return None if self.inspection is None or self.inspection.error is None else str(self.inspection.error)

    @property
    def extent(self) -> Box:
        """A box that holds all the sites."""
        south, west, north, east, _ = self._memo("extent", (self.all,), lambda: View.around(self.all, self.all.planar))
        return south - _EDGE, west - _EDGE, north + _EDGE, east + _EDGE

    @property
    def kept(self) -> Sites:
        """The sites that pass the filters."""
        return self._memo("kept", (self.all, dict(self.filters), self.box, self.dropped), self._narrow)

    def _narrow(self) -> Sites:
        sites = self.all if self.box is None else self.all.within(*self.box)
        for column, values in self.filters.items():
            sites = sites.where(column, values) if values else sites
        if dropped := set(self.dropped):
            return Sites((site for site in sites if site.id not in dropped), sites.columns, sites.planar, sites.notes)
        return sites
