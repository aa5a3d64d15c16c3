"""The network's files. Each is kept with the user's corrections, and read again whenever they or the sites change."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from rdcmccc.dashboard.state.memo import Memo, unsaved
from rdcmccc.dashboard.state.uploads import Upload
from rdcmccc.errors import InputError
from rdcmccc.model.links import Area, Corridor
from rdcmccc.model.rights_of_way import LineDistances, RightsOfWay, splice_at
from rdcmccc.model.sites import Sites

if TYPE_CHECKING:
    from rdcmccc.files.read.link_file import LinkFile


@dataclass
class _FromFile:
    title: str
    upload: Upload | None = None
    crs: str = ""
    layer: str = ""
    _memo: Memo = unsaved(Memo)

    def _read(self, reader: Callable[..., Any], *args: object, **options: object) -> Any:
        """What the reader gives, or its InputError again, without reading twice with the same arguments."""
        assert self.upload is not None
        options |= {"crs": self.crs.strip() or None, "layer": self.layer.strip() or None}

        def attempt(upload: Upload) -> object:
            try:
                return reader(upload.open(), *args, **options)
            except InputError as error:
                return error

        result = self._memo(reader.__name__, (args, options), partial(attempt, self.upload))
        if isinstance(result, InputError):
            raise result.with_traceback(None)
        return result


@dataclass
class LinesDraft(_FromFile):
    """The grid's lines, or existing fibre: an upload, or else the links or rights of way that a design gave."""

    given: tuple[Corridor, ...] = ()
    given_ways: RightsOfWay | None = None
    as_ways: bool = False  # read as rights of way, and not link by link
    snap_m: float = 100.0
    columns: dict[str, str] = field(default_factory=dict)
    distances: LineDistances = field(default_factory=LineDistances)

    def link_file(self, sites: Sites, all_sites: Sites) -> LinkFile:
        """The upload, read link by link. Raises InputError if that cannot be done."""
        from rdcmccc.files.read.link_file import read_links

        columns = {role: title.strip() for role, title in self.columns.items() if title.strip()}
        return self._read(read_links, sites, snap_m=self.snap_m, columns=columns, all_sites=all_sites)

    def links(self, points: Sites, sites: Sites, all_sites: Sites) -> tuple[Corridor, ...]:
        """The links with both ends among `points`. Raises InputError if the file cannot be read."""
        links = self.given if self.upload is None else self.link_file(sites, all_sites).corridors

        def narrow() -> tuple[Corridor, ...]:
            return tuple(link for link in links if link.start in points and link.end in points)

        return self._memo("links", (links, points), narrow)

    def ways(self, sites: Sites, all_sites: Sites) -> RightsOfWay:
        """The rights of way between these sites."""
        given = self.given_ways
        assert given is not None
        return self._memo("ways", (given, sites), lambda: _passing_others(given, sites, all_sites))


def _passing_others(ways: RightsOfWay, sites: Sites, all_sites: Sites) -> RightsOfWay:
    """The same ground, with a splice in place of each site that has left the study."""
    taken = {*sites.ids, *(splice.id for splice in ways.splices)}
    splices = {}
    for gone in sorted(ways.reached - taken):
        site = all_sites[gone]
        splices[gone] = splice_at(site.lon, site.lat, taken)
        taken.add(splices[gone].id)
    if not splices:
        return ways

    def renamed(stretches: Sequence[Corridor]) -> tuple[Corridor, ...]:
        ids = {gone: splice.id for gone, splice in splices.items()}
        return tuple(replace(s, start=ids.get(s.start, s.start), end=ids.get(s.end, s.end)) for s in stretches)

    stretches, existing = renamed(ways.stretches), renamed(ways.existing)
    return replace(ways, stretches=stretches, existing=existing, splices=(*ways.splices, *splices.values()))


@dataclass
class AreasDraft(_FromFile):
    """No-go areas: an upload, or else those that a design gave."""

    given: tuple[Area, ...] = ()

    def read(self) -> tuple[Sequence[Area], Sequence[str]]:
        """The areas, and notes on them. Raises InputError if the file cannot be read."""
        if self.upload is None:
            return self.given, ()
        from rdcmccc.files.read.area_file import inspect_areas

        file = self._read(inspect_areas)
        return file.areas, file.notes
