"""A problem as the user is editing it, which may be unfinished. Nothing here knows of Streamlit."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from rdcmccc.dashboard.state.choices import Earlier, LaidChoices, LinkChoice, Pair, Verb, by_ends
from rdcmccc.dashboard.state.classes_draft import ClassesDraft
from rdcmccc.dashboard.state.memo import Memo, unsaved
from rdcmccc.dashboard.state.network_draft import NetworkDraft
from rdcmccc.dashboard.state.network_files import LinesDraft
from rdcmccc.dashboard.state.plan_draft import PlanDraft
from rdcmccc.dashboard.state.pmu_draft import Placed, PmuDraft
from rdcmccc.dashboard.state.rules_draft import PLAIN_RULES, DeltaDraft, DeltaUnit, RulesDraft, SolverDraft
from rdcmccc.dashboard.state.sites_draft import SitesDraft
from rdcmccc.dashboard.state.uploads import Upload
from rdcmccc.errors import InputError
from rdcmccc.model import geometry
from rdcmccc.model.built import Update, approve
from rdcmccc.model.link_options import LinkOptions, listed_links
from rdcmccc.model.needs import Need
from rdcmccc.model.problem import Problem, Relays
from rdcmccc.model.sites import Site, Sites
from rdcmccc.model.units import KM_PER_MILE, Units
from rdcmccc.plan.options import PlanOptions

if TYPE_CHECKING:
    from rdcmccc.files.read.link_file import LinkFile


class Unfinished(InputError):
    """The user has a choice still to make. The message is a prompt, and no complaint."""


@dataclass
class CentersDraft:
    """The ids of the control center and the backup center. `own` holds those of them that are no substation."""

    control: str | None = None
    backup: str | None = None
    own: tuple[Site, ...] = ()


@dataclass
class Draft:
    """The inputs, in a part for each concern. Undo names a part by its "words". What needs several is here."""

    title: str
    area: SitesDraft = field(default_factory=SitesDraft, metadata={"words": "the sites"})
    sample: str | None = None
    centers: CentersDraft = field(default_factory=CentersDraft, metadata={"words": "the centers"})
    pmu: PmuDraft = field(default_factory=PmuDraft, metadata={"words": "the PMUs"})
    classes: ClassesDraft = field(default_factory=ClassesDraft, metadata={"words": "the classes"})
    delta: DeltaDraft = field(default_factory=DeltaDraft, metadata={"words": "delta"})
    rules: RulesDraft = field(default_factory=RulesDraft, metadata={"words": "the rules"})
    relays_along: Relays | None = field(default=None, metadata={"words": "the rules"})  # the rule along drawn lines
    network: NetworkDraft = field(default_factory=NetworkDraft, metadata={"words": "the network"})
    choices: tuple[LinkChoice, ...] = field(default=(), metadata={"words": "the required or forbidden links"})
    solver: SolverDraft = field(default_factory=SolverDraft, metadata={"words": "the solver's settings"})
    plan: PlanDraft = field(default_factory=PlanDraft, metadata={"words": "the plan's options"})
    approved: Earlier | None = field(default=None, metadata={"words": "what is approved"})
    _memo: Memo = unsaved(Memo)

    def read(self, reading: dict[str, Any], upload: Upload | None = None) -> None:
        """Read the sites again with these corrections. If that raises InputError, nothing has changed."""
        new_id, centers = self.area.read(reading, upload), self.centers
        centers.control, centers.backup = (center and new_id(center) for center in (centers.control, centers.backup))
        self.classes.assigned = {new_id(site): number for site, number in self.classes.assigned.items()}
        self.pmu.rename(new_id)
        if self.area.error is None:
            self.pmu.fit(self.area.all)

    @property
    def sites(self) -> Sites:
        """The study area: the sites that pass the filters, and the centers of the user's own."""
        sites, own = self.area.kept, self.centers.own
        if not own:
            return sites
        return self._memo("sites", (sites, own), lambda: _with(sites, own))

    @property
    def points(self) -> Sites:
        """The sites, then the splices of the rights of way. Raises InputError as `link_options` does."""
        sites, along = self.sites, self.link_options().along
        return sites if along is None else self._memo("points", (sites, along), lambda: _with(sites, along.splices))

    @property
    def center(self) -> str | None:
        """The control center, if it is chosen and in the study area."""
        return self.centers.control if self.centers.control in self.sites else None

    @property
    def backup(self) -> str | None:
        """The backup center, if there is one and it is in the study area."""
        return self.centers.backup if self.centers.backup in self.sites else None

    def set_center(self, site: Site | None) -> None:
        """Choose the control center. The backup center changes places with it; a first one brings a roomy delta."""
        if site is None:
            self._set_centers(None, self.centers.backup, None)
            return
        self._set_centers(site.id, self.center if site.id == self.centers.backup else self.centers.backup, site)
        if self.delta.value is None:
            places = [(other.lon, other.lat) for other in self.sites]
            reach_km = geometry.distances_km(places, [(site.lon, site.lat)] * len(places), self.sites.planar).max()
            unit, self.delta = self.delta.unit, DeltaDraft(float(f"{3 * max(1.0, reach_km):.2g}"))
            self.delta.convert(unit, self.network.values["us_per_km"])

    def set_backup(self, site: Site | None) -> None:
        """Choose the backup center, or none. Raises InputError if it is the control center."""
        if site is not None and site.id == self.centers.control:
            raise InputError(f"{site.label} is the control center; the backup center must be another site.")
        self._set_centers(self.centers.control, None if site is None else site.id, site)

    def _set_centers(self, control: str | None, backup: str | None, new: Site | None) -> None:
        places = {site.id: site for site in (*self.centers.own, new) if site and site.id not in self.area.all}
        own = tuple(places[center] for center in (control, backup) if center is not None and center in places)
        self.centers.control, self.centers.backup, self.centers.own = control, backup, own

    def pmus(self) -> tuple[str, ...]:
        """The chosen PMUs in the study area. Raises InputError if the way of choosing them lacks something."""
        sites, centers = self.sites, (self.center, self.backup)
        chosen = self.placement()[0] if self.pmu.source == "placement" else self.pmu.chosen(sites, self.center)
        return tuple(pmu for pmu in self.pmu.with_clicks(chosen) if pmu not in centers and pmu in sites)

    def pmus_or_none(self) -> tuple[str, ...]:
        """As `pmus`, but none where that would raise."""
        try:
            return self.pmus()
        except InputError:
            return ()

    def placement(self) -> Placed:
        """The fewest PMUs that observe the study area, and notes on them. Raises InputError without the lines."""
        lines = self.network.grid_lines(self.area.kept, self.sites, self.area.all)
        if lines is None:
            raise Unfinished("Placing PMUs needs the grid's lines: load them on the Network page.")
        rules = None
        if self.center is not None and self.delta.value is not None:
            anyone = [site for site in self.sites.ids[:3] if site not in (self.center, self.backup)][:1]
            rules = self._problem("placing", anyone, length_unit="km")
        return self.pmu.placed(self.area.kept, lines, rules)

    def set_pmus(self, pmus: Sequence[str]) -> None:
        """Take exactly these as the PMUs of the study area. Picks that a filter or a center hides are kept."""
        try:
            now = set(self.pmus())
        except InputError:
            self.pmu.source = "list"
            now = set(self.pmus())
        self.pmu.change([pmu for pmu in pmus if pmu not in now], now.difference(pmus))

    def toggle_pmu(self, site: str) -> None:
        """Add a PMU at this site, or remove the one that is there."""
        pmus = self.pmus_or_none()
        self.set_pmus([pmu for pmu in pmus if pmu != site] if site in pmus else (*pmus, site))

    def class_members(self) -> dict[str, tuple[str, ...]]:
        """The PMUs of each class, under its label."""
        classes, pmus = self.classes.of_sites(self.sites), self.pmus_or_none()
        return {name: tuple(p for p in pmus if classes.get(p) is row) for name, row in self.classes.by_name.items()}

    def ranked_classes(self) -> Mapping[str, Sequence[str]]:
        """As `class_members`, but once the problem is finished, in the order and so the colours of its design."""
        try:
            return self.problem().classes
        except InputError:
            return self.class_members()

    def set_class(self, sites: Iterable[str], label: str | None) -> None:
        """Put these sites in a class and give them PMUs, or with None take them out of any class."""
        row = self.classes.by_name.get(label or "")
        sites = [site for site in sites if site not in (self.center, self.backup)]
        self.classes.assign(sites, row)
        if row is not None:
            self.set_pmus([*self.pmus_or_none(), *sites])

    def toggle_class(self, site: str, label: str) -> None:
        """Put a site in a class, or take it out if it is a PMU of that class already."""
        self.set_class([site], None if site in self.class_members().get(label, ()) else label)

    def add_needs(self, needs: Mapping[str, Need]) -> None:
        """Give these sites PMUs with these needs. The other PMUs keep theirs.

        If the problem's own delta is a length and theirs are times, or the reverse, it is converted. But if no PMU
        has it, the commonest of theirs takes its place.
        """
        needs = {site: need for site, need in needs.items() if site not in (self.center, self.backup)}
        self.set_pmus([*self.pmus_or_none(), *needs])
        self.classes.adopt(needs, self.area.all, needs)
        deltas = Counter((need.delta, need.delay_unit) for need in needs.values() if need.delay_unit)
        for (value, unit), _ in deltas.most_common(1):
            own = self.classes.needs(self.sites, pmus := self.pmus_or_none())
            in_use = any(pmu not in own or own[pmu].delay_unit is None for pmu in pmus)
            if not in_use and (self.delta.value is None or (self.delta.unit == "ms") != (unit == "ms")):
                self.delta = DeltaDraft(value, unit)  # a converted one would bind the tie and later PMUs unnoticed
            self.match_deltas(unit)

    def match_deltas(self, unit: DeltaUnit) -> bool:
        """Make all deltas times if this unit is one, and else lengths. Returns whether any had to be converted."""
        deltas = (self.delta, *(row.delta for row in self.classes.rows))
        others = [delta for delta in deltas if (delta.unit == "ms") != (unit == "ms")]
        for delta in others:
            delta.convert(unit, self.network.values["us_per_km"])
        if unit == "mi":
            self.rules.length_unit = unit
        return any(delta.value is not None for delta in others)

    def rule(self, name: str) -> Any:
        """The value of one of the plain rules, as it now counts."""
        if name == "relays" and self.network.along and self.relays_along is not None:
            return self.relays_along
        return False if self.is_idle(name) else getattr(self.rules, name)

    def set_rule(self, name: str, value: Any) -> None:
        """Set one of the plain rules. The relays along drawn lines are remembered apart from those elsewhere."""
        if name == "relays" and self.network.along and self.relays_along is not None:
            self.relays_along = value
        else:
            setattr(self.rules, name, value)

    def is_idle(self, rule: str) -> bool:
        """Whether the other inputs leave a switch with nothing to act on. It keeps its setting meanwhile."""
        return rule == "tie_centers" and self.centers.backup is None

    @property
    def units(self) -> Units:
        """How lengths and money are written, also while the problem is unfinished."""
        currency = self.network.values["currency"] if self.network.priced else "km"
        return Units(self.rules.length_unit, currency, "ms" if self.delta.unit == "ms" else "km")

    @property
    def priced_length(self) -> tuple[str, float]:
        """The word for the length that a price of fibre is typed for, and its km.

        Where cost is length, a price is a factor, which is the same in any unit.
        """
        if self.rules.length_unit == "km":
            return "km", 1.0
        return "mile", KM_PER_MILE if self.network.priced else 1.0

    def laid_choices(self) -> LaidChoices:
        """The choices on the present reading. Raises InputError as `bare_problem` does."""
        if not (choices := self.choices):
            return LaidChoices({}, ())
        bare = self.bare_problem()
        return self._memo("laid", (bare, choices), lambda: LaidChoices.on(bare, choices))

    def choice_pairs(self, verb: Verb) -> tuple[Pair, ...]:
        """The pairs of points that are required or forbidden; none while the lines cannot be read."""
        try:
            return self.laid_choices().pairs(verb)
        except InputError:
            return ()

    def link_options(self) -> LinkOptions:
        """The network's options. Raises InputError for a file that cannot be read, or a value out of range."""
        return self.network.options(self.sites, self.area.all)

    def link_file(self, lines: LinesDraft) -> LinkFile | None:
        """What was read from the network's lines or existing fibre, if that is a file read link by link."""
        network = self.network
        if lines.upload is None or lines is network.fibre_on_ways or (lines is network.lines and lines.as_ways):
            return None
        try:
            return lines.link_file(self.sites, self.area.all)
        except InputError:
            return None

    def bare_problem(self) -> Problem:
        """The sites and the network with stand-ins for all else, which may be still to come. Raises InputError."""
        sites, options = self.sites, self.link_options()
        if len(sites) < 2:
            raise InputError("A design needs at least two sites. See the filters and columns on the Sites page.")
        center = self.center or sites[0].id
        return self._memo(
            "bare",
            (sites, center, options),
            lambda: Problem(sites, center, sites.ids[:2], delta_km=1, link_options=options),
        )

    def problem(self) -> Problem:
        """The problem as the inputs stand. Raises InputError, which says what is missing or wrong."""
        return self.update().problem

    def update(self) -> Update:
        """The problem, with notes on how what is approved was kept. Raises InputError as `problem` does."""
        if self.area.error is not None:
            raise InputError(self.area.error)
        sites, center = self.sites, self.center
        if len(sites) < 2:
            raise InputError("A design needs at least two sites. See the filters and columns on the Sites page.")
        if center is None:
            raise Unfinished("Choose the control center: click a site on the map, or search the list on the left.")
        if self.centers.backup != self.backup:
            raise InputError(f"The backup center {self.centers.backup} is no longer in the study; choose again.")
        if not (pmus := self.pmus()):
            raise Unfinished(
                "Choose the PMUs: click sites on the map, or use the choices on the left. "
                "A table of needs opens under Classes of PMUs."
            )
        if self.delta.value is None:
            raise Unfinished("Give delta, the longest delay that a route may have.")
        needs, approved = self.classes.needs(sites, pmus), self.approved
        problem = self._problem("problem", pmus, needs=needs, **self.laid_choices().keywords())
        if approved is None:
            return Update(problem)
        inputs = (problem, problem.length_unit, approved)
        return self._memo(
            "approved", inputs, lambda: approve(problem, approved.design, approved.links, by_ends(approved.years))
        )

    def _problem(self, name: str, pmus: Sequence[str], **more: Any) -> Problem:
        sites, center = self.sites, self.center or ""
        rules: dict[str, Any] = {name: self.rule(name) for name in PLAIN_RULES} | self.delta.keyword() | more
        rules |= {"link_options": self.link_options(), "backup_center": self.backup}
        return self._memo(name, (sites, center, pmus, rules), lambda: Problem(sites, center, pmus, **rules))

    def audit_problem(self) -> Problem | None:
        """The problem, if it is finished and has existing fibre to audit."""
        with suppress(InputError):
            if listed_links((problem := self.problem()).link_options)["existing"]:
                return problem
        return None

    def plan_options(self, sites: Sites | None = None) -> PlanOptions:
        """The options of a plan on these sites, or on the study area. Raises InputError if they contradict."""
        years: Mapping[frozenset[str], int] = {}
        with suppress(InputError):
            years = years if self.approved is None else self.update().years
        return self.plan.options(sites or self.sites, years)


def _with(sites: Sites, more: Sequence[Site]) -> Sites:
    return Sites([*sites, *more], sites.columns, sites.planar, sites.notes)
