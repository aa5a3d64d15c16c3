"""The link options as the user is editing them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, Literal

from rdcmccc.dashboard.state.uploads import Upload
from rdcmccc.errors import InputError
from rdcmccc.files.parsing.choice import ChoiceError
from rdcmccc.model.link_options import LinkOptions
from rdcmccc.model.links import Area, Corridor, Matrices
from rdcmccc.model.sites import Sites

if TYPE_CHECKING:
    from rdcmccc.files.read.area_file import AreaFile
    from rdcmccc.files.read.link_file import LinkFile, Unsnapped

Building = Literal["straight", "corridors", "both"]
_DEFAULTS = LinkOptions()


@dataclass(kw_only=True)
class _FromFile:
    """A file is kept with the user's corrections, and read again whenever they or the sites change."""

    upload: Upload | None = None
    crs: str = ""
    layer: str = ""
    error: InputError | None = None
    _read_with: object = None

    def _read(self, reader: Callable[..., Any], *args: object, **options: object) -> None:
        options |= {"crs": self.crs.strip() or None, "layer": self.layer.strip() or None}
        if self.upload is None or self._read_with == (args, options):
            return
        try:
            self._take(reader(self.upload.open(), *args, **options))
            self.error = None
        except InputError as error:
            self._take(None)
            self.error = error.with_traceback(None)
        self._read_with = args, options

    def _take(self, file: Any) -> None:
        raise NotImplementedError

    def check(self) -> None:
        if self.error is not None:
            raise InputError(f"{self.error} Correct or remove the file on the Network page.")

    def raise_unless_correctable(self) -> None:
        """Refuse a file that no correction can help, so that it does not push out a good one."""
        if self.error is not None and not isinstance(self.error, ChoiceError):
            raise self.error


@dataclass
class Lines(_FromFile):
    """Corridors, or existing fibre."""

    title: str
    corridors: Sequence[Corridor] = ()
    snap_m: float = 100.0
    columns: dict[str, str] = field(default_factory=dict)
    file: LinkFile | None = None

    def read(self, sites: Sites, all_sites: Sites) -> None:
        if self.upload is not None:
            from rdcmccc.files.read.link_file import read_links

            columns = {role: title.strip() for role, title in self.columns.items() if title.strip()}
            self._read(read_links, sites, snap_m=self.snap_m, columns=columns, all_sites=all_sites)

    def _take(self, file: LinkFile | None) -> None:
        self.file, self.corridors = file, file.corridors if file else ()

    @property
    def unsnapped(self) -> Sequence[Unsnapped]:
        return self.file.unsnapped if self.file else ()

    def among(self, sites: Sites) -> tuple[Corridor, ...]:
        """Those with both ends in the study area. Raises InputError if the file could not be read."""
        self.check()
        return tuple(way for way in self.corridors if way.start in sites and way.end in sites)


@dataclass
class Areas(_FromFile):
    """No-go areas."""

    title: str
    areas: Sequence[Area] = ()
    notes: Sequence[str] = ()

    def read(self) -> None:
        if self.upload is not None:
            from rdcmccc.files.read.area_file import inspect_areas

            self._read(inspect_areas)

    def _take(self, file: AreaFile | None) -> None:
        self.areas, self.notes = (file.areas, file.notes) if file else ((), ())


@dataclass
class NetworkDraft:
    """Unlike LinkOptions, it remembers choices that are idle for now, such as no-go areas with no straight links."""

    corridors: Lines | None = None
    building: Building = "straight"
    existing: Lines | None = None
    no_go: Areas | None = None
    detour: float = _DEFAULTS.detour
    max_span_km: float | None = None
    price_per_km: float = _DEFAULTS.price_per_km
    price_per_link: float = _DEFAULTS.price_per_link
    new_build_price_per_km: float | None = None
    currency: str = ""
    us_per_km: float = _DEFAULTS.us_per_km
    hop_ms: float = _DEFAULTS.hop_ms
    matrices: Matrices | None = None

    @property
    def priced(self) -> bool:
        return (self.price_per_km, self.price_per_link, self.currency) != (1, 0, "")

    def options(self, sites: Sites) -> LinkOptions:
        """Raises InputError for a file that could not be read, or a value out of range."""
        straight = self.building != "corridors"
        if straight and self.no_go:
            self.no_go.check()
        values = {name: getattr(self, name) for name in _PLAIN}
        return LinkOptions(
            corridors=self.corridors.among(sites) if self.corridors and self.building != "straight" else None,
            existing=self.existing.among(sites) if self.existing else (),
            new_builds=self.building == "both",
            no_go=self.no_go.areas if self.no_go and straight else (),
            new_build_price_per_km=self.new_build_price_per_km if self.building == "both" else None,
            **values,
        )

    def adopting(self, options: LinkOptions, sites: Sites, title: str) -> NetworkDraft:
        """A draft that gives these options. Files that gave the same links or areas stay loaded."""

        def lines(mine: Lines | None, theirs: Sequence[Corridor]) -> Lines:
            return mine if mine and not mine.error and mine.among(sites) == theirs else Lines(title, theirs)

        no_go = None if options.straight else self.no_go
        if options.no_go:
            no_go = self.no_go if self.no_go and self.no_go.areas == options.no_go else Areas(title, options.no_go)
        return replace(
            self,
            corridors=self.corridors if options.corridors is None else lines(self.corridors, options.corridors),
            building="straight" if options.corridors is None else "both" if options.new_builds else "corridors",
            existing=lines(self.existing, options.existing) if options.existing else None,
            no_go=no_go,
            new_build_price_per_km=options.new_build_price_per_km,
            **{name: getattr(options, name) for name in _PLAIN},
        )

    def read(self, sites: Sites, all_sites: Sites) -> None:
        """Bring what the files give up to date."""
        for lines in filter(None, (self.corridors, self.existing)):
            lines.read(sites, all_sites)
        if self.no_go is not None:
            self.no_go.read()


_SPECIAL = {"corridors", "existing", "new_builds", "no_go", "new_build_price_per_km"}
_PLAIN = [option.name for option in fields(LinkOptions) if option.name not in _SPECIAL]
