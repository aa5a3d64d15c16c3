"""The link options as the user is editing them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

from rdcmccc.dashboard.state.memo import Memo, unsaved
from rdcmccc.dashboard.state.network_files import AreasDraft, LinesDraft, passing_others
from rdcmccc.errors import InputError
from rdcmccc.model.link_options import LINK_OPTIONS, TYPICAL_USD_PER_KM, LinkOptions
from rdcmccc.model.links import Corridor, Matrices
from rdcmccc.model.rights_of_way import RightsOfWay
from rdcmccc.model.sites import Sites

Building = Literal["straight", "corridors", "both"]

PLAIN_OPTIONS = {name: option for name, option in LINK_OPTIONS.items() if name != "new_builds"}  # see `building`
MONEY_OPTIONS = ("price_per_km", "price_per_link", "currency")  # at their defaults, cost is length


@dataclass
class NetworkDraft:
    """Unlike LinkOptions, it remembers choices that are idle for now, such as no-go areas with no straight links."""

    lines: LinesDraft | None = None
    building: Building = "straight"
    existing: LinesDraft | None = None
    no_go: AreasDraft | None = None
    values: dict[str, Any] = field(default_factory=dict)  # of each of PLAIN_OPTIONS
    matrices: Matrices | None = None
    idle_prices: dict[str, Any] = field(default_factory=dict)  # the prices as they were when money was switched off
    _memo: Memo = unsaved(Memo)

    def __post_init__(self) -> None:
        given, self.building = self.values, "straight" if self.lines is None else self.building
        self.values = {name: option.checked(given.get(name, option.default)) for name, option in PLAIN_OPTIONS.items()}

    @property
    def priced(self) -> bool:
        """Whether cost is counted in money."""
        return any(self.values[name] != PLAIN_OPTIONS[name].default for name in MONEY_OPTIONS)

    def count_in_money(self, in_money: bool) -> None:
        """Switch between money and length. The prices wait meanwhile."""
        names = [name for name, option in PLAIN_OPTIONS.items() if option.topic == "cost"]
        if in_money:
            self.values |= self.idle_prices or {"price_per_km": TYPICAL_USD_PER_KM, "currency": "USD"}
        self.idle_prices = {} if in_money else {name: self.values[name] for name in names}
        self.values |= {name: PLAIN_OPTIONS[name].default for name in self.idle_prices}

    @property
    def along(self) -> bool:
        """Whether fibre runs along rights of way."""
        return self.lines is not None and self.lines.as_ways and self.building != "straight"

    @property
    def fibre_on_ways(self) -> LinesDraft | None:
        """The existing fibre, if it is drawn and so lies on the rights of way that fibre runs along."""
        return self.existing if self.along and self.existing is not None and self.existing.drawn else None

    def set_existing(self, fibre: LinesDraft | None) -> None:
        """Take this as all the existing fibre."""
        self.existing = fibre
        if self.lines is not None:
            self.lines.clear_fibre()

    def idle(self, name: str) -> bool:
        """Whether the other choices leave this plain option with nothing to act on."""
        rows = (self.building != "straight" and not self.along) or self.existing is not self.fibre_on_ways
        return {"new_build_price_per_km": self.building != "both", "parallel_links": not rows}.get(name, False)

    def ways(self, sites: Sites, all_sites: Sites) -> RightsOfWay:
        """The lines as rights of way, with the fibre on them. Raises InputError if a file cannot be read."""
        assert self.lines is not None
        return self.lines.ways(sites, all_sites, self.fibre_on_ways)

    def listed_fibre(self, sites: Sites, all_sites: Sites) -> tuple[Corridor, ...]:
        """The existing fibre that is taken link by link. Raises InputError if its file cannot be read."""
        if self.existing is None or self.fibre_on_ways is not None:
            return ()
        return self.existing.links(sites, sites, all_sites)

    def options(self, sites: Sites, all_sites: Sites) -> LinkOptions:
        """The options for the `sites` in the study. Raises InputError for a file that cannot be read."""
        chosen = {name: value for name, value in self.values.items() if not self.idle(name)}
        chosen |= {"new_builds": self.building == "both", "matrices": self.matrices}
        with _pointing_to_the_page():
            if self.along:
                chosen["along"] = self.ways(sites, all_sites)
            elif self.lines is not None and self.building != "straight":
                chosen["corridors"] = self.lines.links(sites, sites, all_sites)
            chosen["existing"] = self.listed_fibre(sites, all_sites)
            if self.no_go is not None and (self.building != "corridors" or self.along):
                chosen["no_go"] = self.no_go.read()[0]
        if chosen.get("corridors") is None and not chosen["existing"]:
            chosen.pop("parallel_links", None)
        return self._memo("options", chosen, lambda: LinkOptions(**chosen))

    def grid_lines(self, ends: Sites, sites: Sites, all_sites: Sites) -> Sequence[Corridor] | RightsOfWay | None:
        """The lines that join the `ends`, even if fibre does not follow them. Raises InputError as `options` does."""
        if self.lines is None:
            return None
        with _pointing_to_the_page():
            if not self.lines.as_ways:
                return self.lines.links(ends, sites, all_sites)
            ways = self.ways(sites, all_sites)
        return self._memo("grid", (ways, ends), lambda: passing_others(ways, ends, sites))

    def adopt(self, options: LinkOptions, sites: Sites, all_sites: Sites, origin: str) -> None:
        """Give these options from now on. Files that gave the same links or areas stay loaded."""

        def gives(mine: Callable[[], object], theirs: object) -> bool:
            try:
                return mine() == theirs
            except InputError:
                return False

        listed = options.corridors is not None or options.along is not None
        self.building = "both" if options.new_builds else "corridors" if listed else "straight"
        lines, no_go = self.lines, self.no_go
        if options.corridors is not None:
            if (
                not lines
                or lines.as_ways
                or not gives(partial(lines.links, sites, sites, all_sites), options.corridors)
            ):
                self.lines = LinesDraft(origin, given=tuple(options.corridors))
        elif options.along is not None and not (
            self.along and gives(partial(self.ways, sites, all_sites), options.along)
        ):
            self.existing = self.existing if self.existing is not None and not self.existing.drawn else None
            if not (self.along and gives(partial(self.ways, sites, all_sites), options.along)):
                self.lines = LinesDraft(origin, given_ways=options.along)
        if not gives(partial(self.listed_fibre, sites, all_sites), options.existing):
            self.existing = LinesDraft(origin, given=tuple(options.existing)) if options.existing else None
        if options.no_go and (no_go is None or not gives(lambda: no_go.read()[0], options.no_go)):
            self.no_go = AreasDraft(origin, given=tuple(options.no_go))
        elif not options.no_go and (options.straight or options.along is not None):
            self.no_go = None
        self.values, self.matrices = {name: getattr(options, name) for name in PLAIN_OPTIONS}, options.matrices


@contextmanager
def _pointing_to_the_page() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{error} Correct or remove the file on the Network page.") from None
