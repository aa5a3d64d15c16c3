"""The network's files. Each is kept with the user's corrections, and read again whenever they or the sites change."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, field, replace
from hashlib import sha256
from typing import TYPE_CHECKING, Any

from rdcmccc.dashboard.state.memo import Memo, unsaved
from rdcmccc.dashboard.state.uploads import Upload
from rdcmccc.errors import InputError
from rdcmccc.model.built import with_rows
from rdcmccc.model.link_options import LinkOptions
from rdcmccc.model.links import Area, Corridor
from rdcmccc.model.rights_of_way import LineDistances, RightsOfWay, splice_at
from rdcmccc.model.sites import Sites

if TYPE_CHECKING:
    from rdcmccc.files.parsing.filters import FilterColumn, Where
    from rdcmccc.files.parsing.source import Source
    from rdcmccc.files.read.link_file import LinkFile

_HOW = ("crs", "layer", "encoding")


@dataclass
class _FromFile:
    title: str
    upload: Upload | None = None
    crs: str = ""
    layer: str = ""
    _memo: Memo = unsaved(Memo)

    def _corrections(self, *names: str) -> dict[str, str | None]:
        return {name: getattr(self, name).strip() or None for name in names}

    def _read(self, reader: Callable[..., Any], *args: object, **options: object) -> Any:
        """What the reader gives, or its InputError again, without reading twice with the same arguments."""

        def opened(value: object) -> object:
            return value.open() if isinstance(value, Upload) else value

        def attempt() -> object:
            try:
                return reader(*map(opened, args), **{name: opened(value) for name, value in options.items()})
            except InputError as error:
                return error

        result = self._memo(reader.__name__, (args, options), attempt)
        if isinstance(result, InputError):
            raise result.with_traceback(None)
        return result


@dataclass(frozen=True)
class KeptReading:
    """Rights of way as an earlier release read them. They stand until one of the `settings` changes."""

    ways: RightsOfWay
    settings: str


@dataclass
class LinesDraft(_FromFile):
    """The grid's lines, or existing fibre: an upload, or else the links or rights of way that a design gave."""

    given: tuple[Corridor, ...] = ()
    given_ways: RightsOfWay | None = None
    link_by_link: bool = False  # take each drawn line as one link, and not as ground
    where: dict[str, tuple[str, ...]] = field(default_factory=dict)  # a column with no values keeps every row
    encoding: str = ""
    snap_m: float = 100.0
    columns: dict[str, str] = field(default_factory=dict)
    length_unit: str | None = None
    distances: LineDistances = field(default_factory=LineDistances)
    kept: KeptReading | None = None

    @property
    def drawn(self) -> bool:
        """Whether the upload holds drawn lines, as opposed to a table of pairs."""
        if self.upload is None:
            return False
        from rdcmccc.files.read.lines import holds_lines

        try:
            return self._read(holds_lines, self.upload, **self._corrections("layer", "encoding"))
        except InputError:
            return False  # reading its links says why

    @property
    def is_design(self) -> bool:
        """Whether the upload is a design file, which has no columns."""
        upload = self.upload
        return upload is not None and self._memo("is_design", (upload,), upload.is_design)

    @property
    def as_ways(self) -> bool:
        """Whether these are rights of way."""
        return self.given_ways is not None or (not self.link_by_link and self.drawn)

    def filter_columns(self) -> Sequence[FilterColumn]:
        """What the upload can be filtered by; nothing if it cannot be read."""
        from rdcmccc.files.read.link_file import inspect_filters

        try:
            return self._read(inspect_filters, self.upload, **self._corrections("layer", "encoding"))
        except InputError:
            return ()

    def _filter(self) -> dict[str, tuple[str, ...]] | None:
        return {column: values for column, values in self.where.items() if values} or None

    def reads_as(self, other: LinesDraft) -> bool:
        """Whether both keep the same rows of the same file."""
        own, others = ((file.upload, file.layer.strip(), file._filter()) for file in (self, other))
        return self.upload is not None and own == others

    def link_file(self, sites: Sites, all_sites: Sites) -> LinkFile:
        """The upload, read link by link. Raises InputError if that cannot be done."""
        from rdcmccc.files.read.link_file import read_links

        return self._read(
            read_links,
            self.upload,
            sites,
            snap_m=self.snap_m,
            columns={role: title.strip() for role, title in self.columns.items() if title.strip()},
            all_sites=all_sites,
            where=self._filter(),
            length_unit=self.length_unit,
            **self._corrections(*_HOW),
        )

    def links(self, ends: Sites, sites: Sites, all_sites: Sites) -> tuple[Corridor, ...]:
        """The links with both ends among `ends`. Raises InputError if the file cannot be read."""
        links = self.given if self.upload is None else self.link_file(sites, all_sites).corridors

        def narrow() -> tuple[Corridor, ...]:
            return tuple(link for link in links if link.start in ends and link.end in ends)

        return self._memo("links", (links, ends), narrow)

    def ways(self, sites: Sites, all_sites: Sites, fibre: LinesDraft | None = None) -> RightsOfWay:
        """The rights of way between these sites, with the drawn `fibre` laid on them.

        Raises:
            InputError: A file cannot be read, or its lines join no two of the sites.
        """
        if self.kept is not None and self.keeps_reading(sites, fibre):
            return self.kept.ways
        if (given := self.given_ways) is not None:
            ways = self._memo("given", (given, sites), lambda: passing_others(given, sites, all_sites))
            if fibre is None:
                return ways
            lit = fibre._read(_as_drawn, fibre.upload, fibre._filter(), sites.planar, **fibre._corrections(*_HOW))
            options = self._memo("lit", (ways, lit), lambda: with_rows(LinkOptions(along=ways), sites, lit)[0])
            return options.along or ways
        from rdcmccc.files.read.lines import read_lines

        how: dict[str, object] = {"where": self._filter(), **self._corrections(*_HOW)}
        if fibre is not None:
            how |= {name: how[name] or value for name, value in fibre._corrections("crs", "encoding").items()}
            layer = fibre.layer.strip() or None
            how |= {"existing": fibre.upload, "existing_where": fibre._filter(), "existing_layer": layer}
        return self._read(read_lines, self.upload, sites, distances=self.distances, all_sites=all_sites, **how)

    def keep_reading(self, ways: RightsOfWay, sites: Sites, fibre: LinesDraft | None) -> None:
        """Give these rights of way in place of a new reading, for as long as nothing that it depends on changes."""
        self.kept = KeptReading(ways, self._settings(sites, fibre))

    def keeps_reading(self, sites: Sites, fibre: LinesDraft | None) -> bool:
        """Whether `ways` gives an earlier release's reading."""
        return self.kept is not None and self.kept.settings == self._settings(sites, fibre)

    def _settings(self, sites: Sites, fibre: LinesDraft | None) -> str:
        files = [(file.upload, file._filter(), file.crs, file.layer, file.encoding) for file in (self, fibre) if file]
        distances = astuple(self.distances)

        def digest() -> str:
            read = [(upload and sha256(upload.data).hexdigest(), *rest) for upload, *rest in files]
            places = [(site.id, site.lat, site.lon) for site in sites]
            return sha256(json.dumps([read, distances, places]).encode()).hexdigest()

        return self._memo("settings", (files, distances, sites), digest)

    def newer(self, upload: Upload) -> LinesDraft:
        """A newer copy of the file, with the same filters, distances and corrections."""
        return replace(self, upload=upload, kept=None, where=dict(self.where), columns=dict(self.columns))

    def clear_fibre(self) -> None:
        """Take the fibre that a design's rights of way carried as not built."""
        if (ways := self.given_ways) is not None and ways.existing:
            self.given_ways = replace(ways, stretches=(*ways.stretches, *ways.existing), existing=())


def _as_drawn(source: Source, where: Where | None, planar: bool, **how: str | None) -> tuple[Corridor, ...]:
    """A file's lines as courses that are joined to no site."""
    from rdcmccc.files.read.lines.drawn import read_drawn, table_of

    drawn = read_drawn(table_of(source, layer=how["layer"], encoding=how["encoding"]), where, planar, how["crs"])
    return tuple(Corridor("start", "end", path=tuple(map(tuple, line.tolist()))) for line in drawn.lines)


def passing_others(ways: RightsOfWay, sites: Sites, all_sites: Sites) -> RightsOfWay:
    """The same ground, with a splice in place of each of `all_sites` that is not among the `sites`.

    A stretch to any other point, such as a center that has since been moved, is left out.
    """
    taken = {*sites.ids, *(splice.id for splice in ways.splices)}
    if ways.reached <= taken:
        return ways
    ids, splices = {point: point for point in taken}, list(ways.splices)
    for gone in sorted(point for point in ways.reached - taken if point in all_sites):
        splices.append(splice_at(all_sites[gone].lon, all_sites[gone].lat, taken))
        ids[gone] = splices[-1].id
        taken.add(ids[gone])

    def renamed(stretches: Sequence[Corridor]) -> tuple[Corridor, ...]:
        kept = (way for way in stretches if way.start in ids and way.end in ids)
        return tuple(replace(way, start=ids[way.start], end=ids[way.end]) for way in kept)

    neighbours = ways.neighbours and tuple((a, b) for a, b in ways.neighbours if a in sites and b in sites)
    stretches, existing = renamed(ways.stretches), renamed(ways.existing)
    return replace(ways, stretches=stretches, existing=existing, splices=tuple(splices), neighbours=neighbours)


@dataclass
class AreasDraft(_FromFile):
    """No-go areas: an upload, or else those that a design gave."""

    given: tuple[Area, ...] = ()

    def read(self) -> tuple[Sequence[Area], Sequence[str]]:
        """The areas, and notes on them. Raises InputError if the file cannot be read."""
        if self.upload is None:
            return self.given, ()
        from rdcmccc.files.read.area_file import inspect_areas

        file = self._read(inspect_areas, self.upload, **self._corrections("crs", "layer"))
        return file.areas, file.notes
