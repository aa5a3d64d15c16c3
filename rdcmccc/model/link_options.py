"""The options that say which links may be built, at what cost and with what delay."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from rdcmccc.errors import InputError
from rdcmccc.model import checks
from rdcmccc.model.links import Area, Corridor, LinkKind, Matrices
from rdcmccc.model.option import described, options_of
from rdcmccc.model.rights_of_way import RightsOfWay

DELAY_PRESETS_MS = {  # the 5, 10 and 100 ms classes and the monitoring budget of RFC 8578, tables 7 and 8
    "5 ms class": 5.0,
    "10 ms class": 10.0,
    "Wide-area monitoring, 50 ms": 50.0,
    "100 ms class": 100.0,
}
TYPICAL_USD_PER_KM = 20_000.0


@dataclass(frozen=True, kw_only=True)
class LinkOptions:
    """Which links may be built, and their cost and delay. By default: any straight link, at the cost of its length.

    Of several candidates between the same two sites at most one is built, and the solver chooses which. Where
    each is of another medium, all may be built.

    Args:
        corridors: Only these may be built. Beside `along` they are further candidates, such as microwave links.
        existing: Fibre in the ground. It costs nothing, and no span limit or no-go area applies to it.
        new_builds: Allow straight links between sites as well as the `corridors` or the stretches `along` lines.
        no_go: Areas that straight new links may not touch.
        detour: The length of a built link over the straight line.
        max_span_km: The longest new link, since no repeater stands between sites.
        price_per_km: The price of new fibre.
        price_per_link: The price of each new link's optics, half at each end that is a site.
        new_build_price_per_km: The price of straight links beside corridors, if it is another.
        currency: The label of costs.
        us_per_km: The delay of a km of fibre, in microseconds.
        hop_ms: The delay of each link's equipment, half at each end that is a site. It counts toward a delta in ms.
        matrices: Given costs and delays, in place of all the above.
        along: Rights of way from `read_lines`. Disjoint then means apart on the ground.
        parallel_links: Take `corridors` and `existing` links between the same two sites as separate cables. As many
            links may then be built between those sites as are listed.

    Raises:
        InputError: A value is out of range, or would have no effect beside the others.
    """

    corridors: Sequence[Corridor] | None = field(default=None, repr=False)
    existing: Sequence[Corridor] = field(default=(), repr=False)
    new_builds: bool = field(
        default=False,
        metadata=described(
            "Straight new builds",
            "--new-builds",
            "allow straight links beside the corridors or lines",
            "links",
            kind="switch",
            file_format=1,
        ),
    )
    no_go: Sequence[Area] = field(default=(), repr=False)
    detour: float = field(
        default=1.0,
        metadata=described(
            "Detour factor",
            "--detour",
            "built fibre over the straight line, where a link has no length of its own",
            "length",
            least=1,
            origin="Measured routes come to about 1.3.",
            file_format=1,
        ),
    )
    max_span_km: float | None = field(
        default=None,
        metadata=described(
            "Longest span",
            "--max-span",
            "the longest new link, since no repeater stands between sites",
            "length",
            kind="length",
            unit="km",
            above=True,
            unset="no limit",
            origin="Common optics reach 80 to 120 km.",
            file_format=1,
        ),
    )
    price_per_km: float = field(
        default=1.0,
        metadata=described(
            "Price per km",
            "--price-per-km",
            "the price of new fibre; at 1, cost is length",
            "cost",
            origin=f"USD {TYPICAL_USD_PER_KM:,.0f} is an ITU planning default for built fibre.",
            file_format=1,
        ),
    )
    price_per_link: float = field(
        default=0.0,
        metadata=described(
            "Price per link", "--price-per-link", "the optics at both ends of each new link", "cost", file_format=1
        ),
    )
    new_build_price_per_km: float | None = field(
        default=None,
        metadata=described(
            "New-build price per km",
            "--new-build-price-per-km",
            "the price of a straight link off the corridors; where cost is length, 2 makes it twice as dear",
            "cost",
            unset="as in a corridor",
            file_format=1,
        ),
    )
    currency: str = field(
        default="",
        metadata=described(
            "Currency",
            "--currency",
            "what costs are shown in, such as USD; a label only",
            "cost",
            kind="text",
            file_format=1,
        ),
    )
    us_per_km: float = field(
        default=4.9,
        metadata=described(
            "Delay per km",
            "--us-per-km",
            "the delay of a km of fibre",
            "delay",
            unit="µs",
            above=True,
            origin="4.9 is light in glass of group index 1.468.",
            file_format=1,
        ),
    )
    hop_ms: float = field(
        default=0.125,
        metadata=described(
            "Delay per hop",
            "--hop-ms",
            "the delay of each hop; it counts only toward a delta in ms",
            "delay",
            unit="ms",
            origin="0.125 is 1,500 bytes stored and forwarded at 100 Mbit/s, plus switching.",
            file_format=1,
        ),
    )
    matrices: Matrices | None = None
    along: RightsOfWay | None = field(default=None, repr=False)
    parallel_links: bool = field(
        default=False,
        metadata=described(
            "Parallel links",
            "--parallel-links",
            "rows that join the same two sites are separate cables, and two routes may use one each",
            "links",
            kind="switch",
        ),
    )

    def __post_init__(self) -> None:
        own = vars(self)
        for name, kind in (("corridors", Corridor), ("existing", Corridor), ("no_go", Area)):
            if name != "corridors" or self.corridors is not None:
                own[name] = checks.all_of(kind, own[name], name)
        own.update({name: option.checked(own[name]) for name, option in LINK_OPTIONS.items()})
        if self.along is not None:
            self._check_along()
        self._refuse_idle_options()
        for link in self.corridors or ():
            if link.medium and link.cost is None:
                raise InputError(
                    f"The {link.medium} link from {link.start!r} to {link.end!r} needs a cost of its own, since the "
                    "price per km is that of fibre."
                )

    def _check_along(self) -> None:
        if not isinstance(self.along, RightsOfWay):
            raise InputError(f"along must be what read_lines returns, not {type(self.along).__name__}.")
        if self.max_span_km is not None:
            raise InputError(
                "The longest span (--max-span) cannot be honoured along rights of way, where fibre runs on through "
                "splices. Leave it out, and give the reach of the optics (--reach) instead: the plan then places "
                "regenerators."
            )

    def _refuse_idle_options(self) -> None:
        if self.new_builds and self.corridors is None and self.along is None:
            raise InputError("New builds add to corridors, but none are given; without them any link may be built.")
        if self.new_build_price_per_km is not None and not self.new_builds:
            raise InputError("A new-build price needs corridors with new builds allowed; else use the price per km.")
        if self.no_go and not self.straight and self.along is None:  # along lines they bar what would mend a spur
            raise InputError("No-go areas only bar straight links; allow new builds, or leave the areas out.")
        if self.parallel_links and self.corridors is None and not self.existing:
            raise InputError("Parallel links are rows of corridors or of existing fibre, but none are given.")
        if self.matrices is not None:
            defaults = vars(LinkOptions())
            for name in defaults.keys() - {"matrices", "currency"}:
                if getattr(self, name) != defaults[name]:
                    raise InputError(f"Matrices settle every cost and delay, so {name} cannot be given with them.")

    @property
    def straight(self) -> bool:
        """Whether links may be built between pairs that are not listed."""
        return (self.corridors is None and self.along is None) or self.new_builds

    @property
    def straight_price_per_km(self) -> float:
        """The price of a km of a straight link."""
        return self.price_per_km if self.new_build_price_per_km is None else self.new_build_price_per_km

    @property
    def cost_unit(self) -> str:
        """The currency if one is named, "km" where cost is plain length, and otherwise empty."""
        priced = (self.price_per_km, self.straight_price_per_km, self.price_per_link) != (1, 1, 0)
        listed = self.matrices is not None or any(corridor.cost is not None for corridor in self.corridors or ())
        listed |= self.along is not None and self.along.priced
        return self.currency or ("" if priced or listed else "km")

    @property
    def media_ends(self) -> frozenset[str]:
        """The sites at which a link of another medium than fibre may end. They have equipment."""
        return frozenset(end for link in (*(self.corridors or ()), *self.existing) if link.medium for end in link.ends)

    @property
    def beyond_format_2(self) -> bool:
        """Whether a reader of the design file's second format would misjudge these options."""
        own = any(link.medium or link.delay_ms is not None for link in (*(self.corridors or ()), *self.existing))
        return own or (self.along is not None and (self.along.priced or self.corridors is not None))

    def delay_ms(self, length_km: float, hops: float = 1) -> float:
        """The time that data takes over `length_km` of fibre in this many `hops`."""
        return length_km * self.us_per_km / 1000 + hops * self.hop_ms


LINK_OPTIONS = options_of(LinkOptions)


def listed_links(options: LinkOptions) -> dict[LinkKind, tuple[Corridor, ...]]:
    """All that is listed or drawn, under the kind of link that it gives: "corridor" or "existing".

    Where two sites have links of several media, a row that exists already is no candidate a second time.
    """
    along, rows = options.along or RightsOfWay(()), options.corridors or ()
    if options.existing and not options.parallel_links and (mixed := options.media_ends):
        built = {(link.ends, link.medium, link.path) for link in options.existing if link.ends <= mixed}
        rows = [link for link in rows if (link.ends, link.medium, link.path) not in built]
    return {
        "corridor": (*rows, *along.stretches),
        "existing": (*options.existing, *along.existing),
    }
