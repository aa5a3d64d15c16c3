"""Where the sites come from, how their file is read, and which of them are in the study."""

from __future__ import annotations

import itertools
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

    all: Sites = field(init=False, repr=False)  # before filters
    inspection: SiteFile | None = field(default=None, init=False, repr=False, compare=False)
    edition: int = unsaved(_EDITIONS.__next__)  # in the keys of lists, whose labels change with the sites
    _memo: Memo = unsaved(Memo)

    def __post_init__(self) -> None:
        self.all = self.given or Sites(())
        if self.upload is not None:
            self._inspect(self.upload, self.reading)

    def read(self, reading: dict[str, Any], upload: Upload | None = None) -> None:
        """Read the file, or a newer copy, with these corrections. If that raises InputError, nothing has changed."""
        upload = upload or self.upload
        assert upload is not None
        header = self._inspect(upload, reading).header
        self.filters = {column: values for column, values in self.filters.items() if column in header}
        self.box, self.dropped = None, ()  # positions may have moved

    def _inspect(self, upload: Upload, reading: dict[str, Any]) -> SiteFile:
        from rdcmccc.files.read.site_file import inspect_sites

        found = inspect_sites(upload.open(), **reading)
        self.upload, self.reading, self.inspection, self.edition = upload, reading, found, next(_EDITIONS)
        self.all = Sites((), found.header) if found.sites is None else found.sites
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
