"""The link options as the user is editing them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from rdcmccc.dashboard.state.choices import Earlier
from rdcmccc.dashboard.state.memo import Memo, unsaved
from rdcmccc.dashboard.state.network_files import AreasDraft, LinesDraft, passing_others
from rdcmccc.errors import InputError
from rdcmccc.model.built import with_design, with_rows
from rdcmccc.model.link_options import LINK_OPTIONS, TYPICAL_USD_PER_KM, LinkOptions
from rdcmccc.model.links import Corridor, Matrices
from rdcmccc.model.rights_of_way import LinePrice, RightsOfWay
from rdcmccc.model.sites import Sites

Building = Literal["straight", "corridors", "both"]

PLAIN_OPTIONS = {name: option for name, option in LINK_OPTIONS.items() if name != "new_builds"}  # see `building`
MONEY_OPTIONS = ("price_per_km", "price_per_link", "currency")  # at their defaults, cost is length


@dataclass
class PriceDraft:
    """A price per km on the lines with some values in a column. It counts once all three are given."""

    column: str | None = None
    values: tuple[str, ...] = ()
    price_per_km: float | None = None

    @property
    def price(self) -> LinePrice | None:
        if self.column is None or not self.values or self.price_per_km is None:
            return None
        return LinePrice(self.column, self.values, self.price_per_km)


class Ground(NamedTuple):
    """The rights of way, if fibre follows any, with all that is built on them; the other existing links; and notes."""

    along: RightsOfWay | None
    existing: tuple[Corridor, ...]
    notes: tuple[str, ...] = ()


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
    line_prices: list[PriceDraft] = field(default_factory=list)
    further: LinesDraft | None = None  # a table of links beside the lines, such as microwave
    added: tuple[Corridor, ...] = ()  # such links that were added one by one
    built: tuple[Earlier, ...] = ()
    drawn_fibre: tuple[Corridor, ...] = ()  # what lay on a design's own lines, before a file of lines replaced them
    _memo: Memo = unsaved(Memo)

    def __post_init__(self) -> None:
        given, self.building = self.values, "straight" if self.lines is None else self.building
        self.values = {name: option.checked(given.get(name, option.default)) for name, option in PLAIN_OPTIONS.items()}

    @property
    def priced(self) -> bool:
        """Whether cost is counted in money."""
        return bool(self.prices) or any(self.values[name] != PLAIN_OPTIONS[name].default for name in MONEY_OPTIONS)

    @property
    def prices(self) -> tuple[LinePrice, ...]:
        """The prices by line that count now."""
        idle = not self.along or (self.idle_prices and self.values["price_per_km"] == 1)
        return () if idle else tuple(filter(None, (draft.price for draft in self.line_prices)))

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

    def set_lines(self, lines: LinesDraft | None) -> None:
        """Let fibre follow these lines, or with None run straight."""
        if self.lines is not None and self.lines.given_ways is not None:
            self.drawn_fibre += self.lines.given_ways.existing
        building = "corridors" if self.building == "straight" else self.building
        self.lines, self.building = lines, "straight" if lines is None else building

    def set_existing(self, fibre: LinesDraft | None) -> None:
        """Take this as all the existing fibre, but for the designs that are marked as built."""
        self.existing, self.drawn_fibre = fibre, ()
        if self.lines is not None:
            self.lines.clear_fibre()

    def idle(self, name: str) -> bool:
        """Whether the other choices leave this plain option with nothing to act on."""
        further = self.further is not None or bool(self.added)
        rows = further or (self.building != "straight" and not self.along) or self.existing is not self.fibre_on_ways
        idle = {"new_build_price_per_km": self.building != "both", "parallel_links": not rows}
        return idle.get(name, name == "max_span_km" and self.along)

    def ways(self, sites: Sites, all_sites: Sites) -> RightsOfWay:
        """The lines as rights of way, with the drawn fibre on them. Raises InputError if a file cannot be read."""
        assert self.lines is not None
        return self.lines.ways(sites, all_sites, self.fibre_on_ways)

    def ground(self, sites: Sites, all_sites: Sites) -> Ground:
        """The lines with their prices, and all that exists. Raises InputError if a file cannot be read."""
        ways, prices, built = self.ways(sites, all_sites) if self.along else None, self.prices, self.built
        listed = self.existing if self.fibre_on_ways is None else None
        rows = () if listed is None else listed.links(sites, sites, all_sites)
        given, rows = (rows, ()) if listed is not None and listed.upload is None else ((), rows)  # a design's are laid
        rows += self.drawn_fibre if self.along else ()

        def lay_fibre() -> Ground:
            options, notes = with_rows(LinkOptions(along=ways, existing=given), sites, rows)
            for earlier in built:
                options, more = with_design(options, sites, earlier.design, earlier.links)
                notes += more
            return Ground(options.along, tuple(options.existing), tuple(notes))

        ground = self._memo("ground", (ways, given, rows, built, sites), lay_fibre)
        if (along := ground.along) is None or along.prices == prices:
            return ground
        from rdcmccc.files.read.lines import price_lines

        return ground._replace(along=self._memo("priced", (along, prices), lambda: price_lines(along, prices)))

    def further_links(self, sites: Sites, all_sites: Sites) -> tuple[Corridor, ...]:
        """The links beside the lines that join two of the `sites`. Raises InputError if their file cannot be read."""
        listed = () if self.further is None else self.further.links(sites, sites, all_sites)
        return (*listed, *(link for link in self.added if link.start in sites and link.end in sites))

    def _corridors(self, sites: Sites, all_sites: Sites) -> tuple[Corridor, ...] | None:
        further = self.further_links(sites, all_sites)
        if self.lines is None or self.along or self.building == "straight":
            return further or None
        return self.lines.links(sites, sites, all_sites) + further

    def options(self, sites: Sites, all_sites: Sites) -> LinkOptions:
        """The options for the `sites` in the study. Raises InputError for a file that cannot be read."""
        chosen = {name: value for name, value in self.values.items() if not self.idle(name)}
        with _pointing_to_the_page():
            chosen["along"], chosen["existing"], _ = self.ground(sites, all_sites)
            chosen["corridors"] = self._corridors(sites, all_sites)
            if self.no_go is not None and (self.building != "corridors" or self.along):
                chosen["no_go"] = self.no_go.read()[0]
        listed = chosen["corridors"] is not None or self.along
        chosen |= {"new_builds": listed and self.building != "corridors", "matrices": self.matrices}
        if chosen["corridors"] is None and not chosen["existing"]:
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
        if _gives(lambda: self.options(sites, all_sites), options):
            return
        listed = options.corridors is not None or options.along is not None
        self.building = "both" if options.new_builds else "corridors" if listed else "straight"
        self.values, self.matrices = {name: getattr(options, name) for name in PLAIN_OPTIONS}, options.matrices
        self._adopt_corridors(options, sites, all_sites, origin)
        self._adopt_ground(options, sites, all_sites, origin)
        no_go = self.no_go
        if options.no_go and (no_go is None or not _gives(lambda: no_go.read()[0], options.no_go)):
            self.no_go = AreasDraft(origin, given=tuple(options.no_go))
        elif not options.no_go and (options.straight or options.along is not None):
            self.no_go = None

    def _adopt_corridors(self, options: LinkOptions, sites: Sites, all_sites: Sites, origin: str) -> None:
        wanted = tuple(options.corridors or ())

        def take_first(file: LinesDraft | None) -> bool:
            nonlocal wanted
            try:
                links = () if file is None or file.as_ways else file.links(sites, sites, all_sites)
            except InputError:
                return False
            fits = bool(links) and wanted[: len(links)] == links
            wanted = wanted[len(links) :] if fits else wanted
            return fits

        if options.along is None and options.corridors is not None and not take_first(self.lines):
            self.lines, wanted = LinesDraft(origin, given=wanted), ()
        self.further = self.further if take_first(self.further) else None
        self.added = wanted

    def _adopt_ground(self, options: LinkOptions, sites: Sites, all_sites: Sites, origin: str) -> None:
        along, fibre, built = options.along, self.existing, self.built
        given = LinesDraft(origin, given=tuple(options.existing)) if options.existing else None
        if along is not None and along.prices != self.prices:
            self.line_prices = [PriceDraft(one.column, tuple(one.values), one.price_per_km) for one in along.prices]
            self.idle_prices = {}
        if along is None or self.along:  # the design may come from before the last fibre was added
            tries = [(fibre, built[:count]) for count in range(len(built), -1, -1)]
            for self.existing, self.built in (*tries, (given, ())):
                if _gives(lambda: self.ground(sites, all_sites)[:2], (along, options.existing)):
                    return
        self.existing, self.built, self.drawn_fibre = given, (), ()
        if along is not None:
            self.lines = LinesDraft(origin, given_ways=along)


def _gives(mine: Callable[[], object], theirs: object) -> bool:
    try:
        return mine() == theirs
    except InputError:
        return False


@contextmanager
def _pointing_to_the_page() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{error} Correct or remove it on the Network page.") from None
