"""What the planner asks for."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any, Literal, get_args

from rdcmccc.errors import InputError
from rdcmccc.model import checks, choices
from rdcmccc.model.geometry import Plane
from rdcmccc.model.layout import lay_out
from rdcmccc.model.link_options import LinkOptions, listed_links
from rdcmccc.model.links import Matrices
from rdcmccc.model.sites import Sites

Bound = Literal["path", "cycle"]
Disjoint = Literal["links", "sites"]
Relays = Literal["all", "none"]


@dataclass(frozen=True)
class Problem:
    """Give every PMU `faults` + 1 disjoint routes to the control center within delta, at the least cost.

    Sites are given by id or by name, and kept as ids. Vary a problem with `dataclasses.replace`.

    Args:
        sites: All the sites that a design may use.
        control_center: Where the routes end.
        pmus: The sites to serve, kept in the order of the sites. A center needs no route, so it is dropped from
            them. With none given, the sites' own PMU marks decide.
        delta_km: The delay bound as a length. Give this or `delta_ms`.
        delta_ms: The delay bound as a time, toward which hops count too.
        faults: R, the number of cuts to survive.
        bound: "path" holds each route to delta; "cycle" holds a PMU's two routes together to it.
        disjoint: A PMU's routes share no "links", or no "sites" either.
        relays: Routes may pass through "all" sites, or "none" but those with a PMU. Along rights of way, "none"
            patches fibre through the other sites as through splices.
        link_options: Which links may be built, and their cost and delay.
        backup_center: A second center. Each PMU then has at least one route to each, and none passes through either.
        share_spurs: With R = 1, let a PMU's routes share what parts it from every center. If None, they may along
            rights of way, and not otherwise.
        require: Pairs of sites or splices between which a link must be built. If they have no candidate, a straight
            link is added.
        forbid: Pairs between which none may be built.

    Raises:
        InputError: A site is unknown, a value is out of range, or two choices contradict each other.

    >>> Problem(Sites.from_xy([(0, 0), (3, 0), (0, 4)]), "0", ["2", "1", "0"], delta_km=9).pmus
    ('1', '2')
    """

    sites: Sites
    control_center: str
    pmus: Sequence[str] = ()
    _: KW_ONLY
    delta_km: float | None = None
    delta_ms: float | None = None
    faults: int = 1
    bound: Bound = "path"
    disjoint: Disjoint = "links"
    relays: Relays = "all"
    link_options: LinkOptions = field(default_factory=LinkOptions)
    backup_center: str | None = None
    share_spurs: bool | None = None
    require: Sequence[tuple[str, str]] = ()
    forbid: Sequence[tuple[str, str]] = ()

    def __post_init__(self) -> None:
        settled = vars(self)
        if not isinstance(self.sites, Sites):
            settled["sites"] = Sites(self.sites)
        settled["control_center"] = self.sites.find(str(self.control_center)).id
        if self.backup_center is not None:
            settled["backup_center"] = self.sites.find(str(self.backup_center)).id
        settled["pmus"] = self._settle_pmus()
        if (self.delta_km is None) == (self.delta_ms is None):
            raise InputError("Give delta once: as delta_km or as delta_ms.")
        settled[f"delta_{self.delay_unit}"] = checks.number(self.delta, "Delta", above=True)
        settled["faults"] = checks.whole_number(self.faults, "The number of faults R")
        checks.one_of(self.bound, "The bound", get_args(Bound))
        checks.one_of(self.disjoint, "Disjoint", get_args(Disjoint))
        checks.one_of(self.relays, "Relays", get_args(Relays))
        if self.bound == "cycle" and self.faults != 1:
            raise InputError(f"The cycle bound needs R = 1, not R = {self.faults}; use the path bound.")
        if self.share_spurs is not None:
            settled["share_spurs"] = bool(self.share_spurs)
        self._check_backup_center()
        self._check_link_options()
        settled.update(require=self._settle_pairs("require"), forbid=self._settle_pairs("forbid"))
        choices.check(self)

    def _check_backup_center(self) -> None:
        if self.backup_center == self.control_center:
            raise InputError("The backup center must be another site than the control center.")
        if self.backup_center is not None and not self.faults:
            raise InputError("A backup center needs R of 1 or more, since each PMU gets a route to each center.")

    def _settle_pairs(self, verb: str) -> tuple[tuple[str, str], ...]:
        pairs: dict[frozenset[str], tuple[str, str]] = {}
        given = getattr(self, verb)
        for pair in given if isinstance(given, Iterable) and not isinstance(given, str) else [given]:
            if isinstance(pair, str) or not isinstance(pair, Collection) or len(pair) != 2:
                raise InputError(f"Each link to {verb} must be a pair of sites, not {pair!r}.")
            a, b = (end if end in self.points else self.sites.find(end).id for end in map(str, pair))
            if a == b:
                raise InputError(
                    f"A link to {verb} must join two different sites, not {self.points[a].label} to itself."
                )
            pairs.setdefault(frozenset((a, b)), (a, b))
        return tuple(pairs.values())

    def _settle_pmus(self) -> tuple[str, ...]:
        if isinstance(self.pmus, str):
            raise InputError(f"The PMUs must be a list of ids, not the single text {self.pmus!r}.")
        chosen = {self.sites.find(str(pmu)).id for pmu in self.pmus} or {s.id for s in self.sites if s.has_pmu}
        chosen -= set(self.centers)
        if not chosen:
            raise InputError("There is no PMU to serve: choose at least one site other than the control center.")
        return tuple(site.id for site in self.sites if site.id in chosen)

    def _check_link_options(self) -> None:
        options = self.link_options
        if not isinstance(options, LinkOptions):
            raise InputError(f"link_options must be a LinkOptions, not {type(options).__name__}.")
        self._renew_former_ids()
        for link in chain(*listed_links(self.link_options).values()):
            for end in (link.start, link.end):
                if end not in self.points:
                    raise InputError(f"The link from {link.start!r} to {link.end!r} ends at unknown site {end!r}.")
        if options.matrices is not None and options.matrices.size != len(self.sites):
            raise InputError(f"The matrices have {options.matrices.size} rows for {len(self.sites)} sites.")

    def _renew_former_ids(self) -> None:
        """Let listed links name a site by an id that `Sites.formerly` knows."""

        def renewed(end: str) -> str:
            return end if end in self.sites or (site := self.sites.formerly(end)) is None else site.id

        for name in ("corridors", "existing"):
            links = getattr(self.link_options, name) or ()
            if any(renewed(end) != end for link in links for end in (link.start, link.end)):
                links = [replace(link, start=renewed(link.start), end=renewed(link.end)) for link in links]
                vars(self)["link_options"] = replace(self.link_options, **{name: links})  # type: ignore[arg-type]

    @classmethod
    def from_matrices(
        cls,
        cost: Sequence[Sequence[float]],
        delay: Sequence[Sequence[float]],
        control_center: int,
        pmus: Sequence[int],
        **rules: Any,
    ) -> Problem:
        """Make a problem on sites "0", "1", ... that have no positions.

        The sites are laid out in a plane, only so that they can be drawn.

        Args:
            cost: The symmetric cost of a link between each two sites; infinite where there is none.
            delay: Their delays, in the unit of the delta given.
            control_center: The row of the control center.
            pmus: The rows of the PMUs.
            **rules: `Problem`'s own keywords, with a delta among them.

        Returns:
            The problem.

        Raises:
            InputError: A matrix is not square or symmetric, or has a negative entry; or as `Problem` does.
        """
        matrices = Matrices(cost, delay)
        sites = Sites.from_xy(lay_out(matrices.arrays[1]))
        options = LinkOptions(matrices=matrices)
        return cls(sites, str(control_center), [str(pmu) for pmu in pmus], link_options=options, **rules)

    @property
    def centers(self) -> tuple[str, ...]:
        """The control center, then the backup center if there is one."""
        return (self.control_center,) if self.backup_center is None else (self.control_center, self.backup_center)

    @cached_property
    def points(self) -> Sites:
        """The sites, then the splices of the rights of way: all that a candidate link may end at."""
        along = self.link_options.along
        return self.sites if along is None else Sites([*self.sites, *along.splices], planar=self.sites.planar)

    @property
    def spurs_shared(self) -> bool:
        """Whether a PMU's routes may share a spur, given R and what `share_spurs` leaves to the default."""
        asked = self.link_options.along is not None if self.share_spurs is None else self.share_spurs
        return asked and self.faults == 1

    @cached_property
    def equipped(self) -> frozenset[str]:
        """The sites at which a link ends in equipment. At any other point fibre is merely spliced or patched."""
        patched = self.link_options.along is not None and self.relays == "none"
        return frozenset((*self.centers, *self.pmus) if patched else self.sites.ids)

    @property
    def delay_unit(self) -> Literal["km", "ms"]:
        """The unit of delta, and of each link's delay."""
        return "km" if self.delta_ms is None else "ms"

    @property
    def delta(self) -> float:
        """The delay bound, in `delay_unit`."""
        delta = self.delta_km if self.delta_ms is None else self.delta_ms
        assert delta is not None
        return delta

    @property
    def plane(self) -> Plane:
        """The projection in which angles and shapes are worked out."""
        center = self.sites[self.control_center]
        return Plane(center.lon, center.lat, self.sites.planar)
