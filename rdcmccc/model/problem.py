"""What the planner asks for."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any, Literal

from rdcmccc.errors import InputError
from rdcmccc.model import checks, choices, rules
from rdcmccc.model.frozen import FrozenMap
from rdcmccc.model.geometry import Plane
from rdcmccc.model.layout import lay_out
from rdcmccc.model.link_options import LinkOptions, listed_links
from rdcmccc.model.links import Matrices
from rdcmccc.model.needs import Need
from rdcmccc.model.option import options_of
from rdcmccc.model.sites import Sites
from rdcmccc.model.units import LengthUnit, Units

Bound = Literal["path", "cycle"]
Disjoint = Literal["links", "sites"]
Relays = Literal["all", "none"]

_USUAL = Need()


@dataclass(frozen=True)
class Problem:
    """Give every PMU `faults` + 1 disjoint routes to the control center within delta, at the least cost.

    Sites are given by id or by name, and kept as ids. Vary a problem with `dataclasses.replace`.

    Args:
        sites: All the sites that a design may use.
        control_center: Where the routes end.
        pmus: The sites to serve, kept in the order of the sites. A center needs no route, so it is dropped from
            them. With none given, the sites' own PMU marks decide. The sites in `needs` are added to them.
        delta_km: The delay bound as a length. Give this or `delta_ms`, unless every PMU has its own.
        delta_ms: The delay bound as a time, toward which hops count too.
        faults: R, the number of cuts to survive, for each PMU that has none of its own.
        bound: "path" holds each route to delta; "cycle" holds a PMU's two routes together to it.
        disjoint: A PMU's routes share no "links", or no "sites" either.
        relays: Routes may pass through "all" sites, or "none" but those with a PMU. Along rights of way, "none"
            patches fibre through the other sites as through splices.
        link_options: Which links may be built, and their cost and delay.
        backup_center: A second center. Each PMU then has at least one route to each, and none passes through either.
            A PMU with R = 0 has its one route to the control center.
        share_spurs: Let the routes of a PMU with R = 1 share what parts it from every center. If None, they may along
            rights of way, and not otherwise.
        require: Pairs of sites or splices between which a link must be built. If they have no candidate, a straight
            link is added.
        forbid: Pairs between which none may be built.
        needs: The `Need` of each PMU that has an R, a delta, a class or a weight of its own.
        tie_centers: Give the backup center disjoint routes of its own to the control center, under the problem's R
            (but at least 1) and delta. Without them, one cut can often part a center from most PMUs.
        ease_infeasible: Give a PMU that cannot have its R the highest R that it can. Delta is never eased.
        leave_out_infeasible: Leave out the PMUs that cannot be served even then, and serve the rest.
        length_unit: "km" or "mi", for what people read. All values are given and stored in km.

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
    faults: int = field(default=1, metadata=rules.FAULTS)
    bound: Bound = field(default="path", metadata=rules.BOUND)
    disjoint: Disjoint = field(default="links", metadata=rules.DISJOINT)
    relays: Relays = field(default="all", metadata=rules.RELAYS)
    link_options: LinkOptions = field(default_factory=LinkOptions)
    backup_center: str | None = field(default=None, metadata=rules.BACKUP_CENTER)
    share_spurs: bool | None = field(default=None, metadata=rules.SHARE_SPURS)
    require: Sequence[tuple[str, str]] = ()
    forbid: Sequence[tuple[str, str]] = ()
    needs: Mapping[str, Need] = field(default_factory=dict)
    tie_centers: bool = field(default=False, metadata=rules.TIE_CENTERS)
    ease_infeasible: bool = field(default=False, metadata=rules.EASE_INFEASIBLE)
    leave_out_infeasible: bool = field(default=False, metadata=rules.LEAVE_OUT_INFEASIBLE)
    length_unit: LengthUnit = field(default="km", compare=False, metadata=rules.LENGTH_UNIT)

    def __post_init__(self) -> None:
        checked = vars(self)
        if not isinstance(self.sites, Sites):
            checked["sites"] = Sites(self.sites)
        checked.update({name: rule.checked(checked[name]) for name, rule in RULES.items()})
        checked["control_center"] = self.sites.find(str(self.control_center)).id
        if self.backup_center is not None:
            checked["backup_center"] = self.sites.find(self.backup_center).id
        needs = self._checked_needs()
        checked["pmus"] = self._checked_pmus(needs)
        checked["needs"] = FrozenMap({pmu: needs[pmu] for pmu in self.pmus if needs.get(pmu, _USUAL) != _USUAL})
        self._check_delta()
        self._check_bound()
        self._check_backup_center()
        self._check_link_options()
        checked.update(require=self._checked_pairs("require"), forbid=self._checked_pairs("forbid"))
        choices.check_choices(self.points, self.link_options, self.plane, self.require, self.forbid)

    def _checked_needs(self) -> dict[str, Need]:
        if not isinstance(self.needs, Mapping) or not all(isinstance(need, Need) for need in self.needs.values()):
            raise InputError("needs must map each site to its Need.")
        needs: dict[str, Need] = {}
        for name, need in self.needs.items():
            site = self.sites.find(str(name))
            if needs.setdefault(site.id, need) != need:
                raise InputError(f"{site.label} is given two different needs.")
        return needs

    def _check_delta(self) -> None:
        own = [self.needs.get(pmu, _USUAL) for pmu in self.pmus]
        if self.delta_km is None and self.delta_ms is None and all(need.delta for need in own):
            vars(self)[f"delta_{own[0].delay_unit}"] = max(need.delta or 0.0 for need in own)
        if (self.delta_km is None) == (self.delta_ms is None):
            raise InputError("Give delta once: as delta_km or as delta_ms.")
        vars(self)[f"delta_{self.delay_unit}"] = checks.number(self.delta, "Delta", above=True)
        for pmu, need in self.needs.items():
            if need.delay_unit not in (None, self.delay_unit):
                raise InputError(
                    f"{self.sites[pmu].label} has a delta in {need.delay_unit}, but the problem's is in "
                    f"{self.delay_unit}. Give all deltas as lengths, or all as times."
                )

    def _check_bound(self) -> None:
        if self.bound != "cycle":
            return
        for faults in {*map(self.faults_of, self.sources)} - {1}:
            raise InputError(f"The cycle bound needs R = 1, not R = {faults}; use the path bound.")
        if self.ease_infeasible:
            raise InputError("The cycle bound needs R = 1, which easing may lower; use the path bound.")

    def _check_backup_center(self) -> None:
        if self.backup_center is None:
            if self.tie_centers:
                raise InputError("Only two centers can be tied; choose a backup center, or drop the tie.")
            return
        if self.backup_center == self.control_center:
            raise InputError("The backup center must be another site than the control center.")
        lowered = (self.ease_infeasible or self.leave_out_infeasible) and (self.faults or self.needs)
        if not lowered and not any(map(self.faults_of, self.pmus)):  # easing may leave only PMUs with R = 0
            raise InputError("A backup center needs R of 1 or more, since each PMU gets a route to each center.")

    def _checked_pairs(self, verb: str) -> tuple[tuple[str, str], ...]:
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

    def _checked_pmus(self, needs: Mapping[str, Need]) -> tuple[str, ...]:
        if isinstance(self.pmus, str):
            raise InputError(f"The PMUs must be a list of ids, not the single text {self.pmus!r}.")
        chosen = {self.sites.find(str(pmu)).id for pmu in self.pmus} or {s.id for s in self.sites if s.has_pmu}
        chosen = chosen.union(needs) - set(self.centers)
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
    def sources(self) -> tuple[str, ...]:
        """The sites that have routes: the PMUs, then the backup center if the centers are tied."""
        return (*self.pmus, *self.centers[1:]) if self.tie_centers else tuple(self.pmus)

    def faults_of(self, source: str) -> int:
        """The number of cuts that one of the `sources` must survive."""
        if source == self.backup_center:
            return max(1, self.faults)
        own = self.needs.get(source, _USUAL).faults
        return self.faults if own is None else own

    def delta_of(self, source: str) -> float:
        """The delay bound of one of the `sources`, in `delay_unit`."""
        return self.needs.get(source, _USUAL).delta or self.delta

    def centers_of(self, source: str) -> tuple[str, ...]:
        """The centers at which the routes of one of the `sources` end. It needs at least one to each."""
        return self.centers if source != self.backup_center and self.faults_of(source) else (self.control_center,)

    def weight_of(self, source: str) -> float:
        """How much one of the `sources` counts when the design is ordered into years."""
        return self.needs.get(source, _USUAL).weight

    def class_of(self, source: str) -> str:
        """The class of one of the `sources`: the name of its need, or else its R and delta."""
        name = self.needs.get(source, _USUAL).name
        return name or f"R = {self.faults_of(source)}, {self.units.delta(self.delta_of(source))}"

    @cached_property
    def classes(self) -> Mapping[str, tuple[str, ...]]:
        """The PMUs of each class, the most demanding class first."""
        members: dict[str, list[str]] = {}
        for pmu in sorted(self.pmus, key=lambda pmu: (-self.faults_of(pmu), self.delta_of(pmu))):
            members.setdefault(self.class_of(pmu), []).append(pmu)
        return FrozenMap({name: tuple(pmus) for name, pmus in members.items()})

    def only(self, pmus: Iterable[str]) -> Problem:
        """The same problem for these PMUs alone. `replace` would bring back each site that is in `needs`."""
        kept = set(pmus)
        if not kept:
            raise InputError("There is no PMU to serve: choose at least one site other than the control center.")
        return replace(self, pmus=list(kept), needs={pmu: need for pmu, need in self.needs.items() if pmu in kept})

    def with_faults(self, faults: Mapping[str, int]) -> Problem:
        """The same problem, with another R for each of these PMUs."""
        changed = {pmu: replace(self.needs.get(pmu, _USUAL), faults=count) for pmu, count in faults.items()}
        return replace(self, needs={**self.needs, **changed}) if changed else self

    def shares_spurs(self, source: str) -> bool:
        """Whether the routes of one of the `sources` may share a spur, given its R and `share_spurs`."""
        asked = self.link_options.along is not None if self.share_spurs is None else self.share_spurs
        return asked and self.faults_of(source) == 1

    @cached_property
    def spurs_shared(self) -> bool:
        """Whether the routes of any of the `sources` may share a spur."""
        return any(map(self.shares_spurs, self.sources))

    @cached_property
    def equipped(self) -> frozenset[str]:
        """The sites at which a link ends in equipment. At any other point fibre is merely spliced or patched."""
        patched = self.link_options.along is not None and self.relays == "none"
        return frozenset((*self.centers, *self.pmus, *self.link_options.media_ends) if patched else self.sites.ids)

    @property
    def delay_unit(self) -> Literal["km", "ms"]:
        """The unit of delta, and of each link's delay."""
        return "km" if self.delta_ms is None else "ms"

    @property
    def delta(self) -> float:
        """The delay bound of each PMU that has none of its own, in `delay_unit`."""
        delta = self.delta_km if self.delta_ms is None else self.delta_ms
        assert delta is not None
        return delta

    @cached_property
    def units(self) -> Units:
        """How its lengths, costs and delays are written for a person."""
        return Units(self.length_unit, self.link_options.cost_unit, self.delay_unit)

    @property
    def plane(self) -> Plane:
        """The projection in which angles and shapes are worked out."""
        center = self.sites[self.control_center]
        return Plane(center.lon, center.lat, self.sites.planar)


RULES = options_of(Problem)
