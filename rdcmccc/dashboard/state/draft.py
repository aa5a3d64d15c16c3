"""A problem as the user is editing it, which may be unfinished. Nothing here knows of Streamlit."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

from rdcmccc.dashboard.state.choices import LinkChoice, Verb, choice_keywords, choices_of
from rdcmccc.dashboard.state.memo import Memo, unsaved
from rdcmccc.dashboard.state.network_draft import NetworkDraft
from rdcmccc.dashboard.state.network_files import LinesDraft
from rdcmccc.dashboard.state.pmu_draft import Placed, PmuDraft
from rdcmccc.dashboard.state.rules_draft import DeltaDraft, RulesDraft, SolverDraft
from rdcmccc.dashboard.state.sites_draft import SitesDraft
from rdcmccc.dashboard.state.uploads import Upload
from rdcmccc.errors import InputError
from rdcmccc.model import geometry
from rdcmccc.model.design import Design
from rdcmccc.model.link_options import LinkOptions
from rdcmccc.model.problem import Problem
from rdcmccc.model.sites import Site, Sites
from rdcmccc.samples import SAMPLES, asset, load_sample
from rdcmccc.solvers.solve import DEFAULT_TIME_LIMIT_S, METHODS

if TYPE_CHECKING:
    from rdcmccc.files.read.link_file import LinkFile

_PARTS = {
    "sites": "the sites",
    "control_center": "the control center",
    "backup_center": "the backup center",
    "pmus": "the PMUs",
    "faults": "R",
    "bound": "the bound",
    "disjoint": "the disjointness",
    "relays": "the relays",
    "require": "the required links",
    "forbid": "the forbidden links",
    "link_options": "the network",
}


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
    """The inputs, in a part for each concern. What needs several parts is worked out here."""

    title: str
    area: SitesDraft = field(default_factory=SitesDraft)
    sample: str | None = None
    centers: CentersDraft = field(default_factory=CentersDraft)
    pmu: PmuDraft = field(default_factory=PmuDraft)
    delta: DeltaDraft = field(default_factory=DeltaDraft)
    rules: RulesDraft = field(default_factory=RulesDraft)
    network: NetworkDraft = field(default_factory=NetworkDraft)
    choices: tuple[LinkChoice, ...] = ()  # in the order in which they were made
    solver: SolverDraft = field(default_factory=SolverDraft)
    _memo: Memo = unsaved(Memo)

    @classmethod
    def of_sample(cls, name: str) -> Draft:
        """A draft that gives what `load_sample` does."""
        sample = SAMPLES[name]
        share = sample.pmu_share
        pmu = PmuDraft("column") if share is None else PmuDraft("share", percent=100 * share)
        draft = cls(sample.title, SitesDraft(sample.sites), name, pmu=pmu)
        if sample.lines_file is not None:  # as an upload, so that its filters and distances can be tried
            upload = Upload(sample.lines_file, asset(f"data/{sample.lines_file}").read_bytes())
            where: dict[str, tuple[str, ...]] = {
                column: (value,) for column, value in (sample.lines_where or {}).items()
            }
            draft.network.lines = LinesDraft("the sample", upload, where=where)
        draft.adopt(load_sample(name), "the sample")
        return draft

    @classmethod
    def of_file(cls, upload: Upload) -> Draft:
        """A draft on a file of sites. Raises InputError only if no correction could make it readable."""
        draft = cls(upload.name, SitesDraft(upload=upload))
        draft.pmu.fit(draft.area.all)
        return draft

    @classmethod
    def of_design(cls, design: Design, title: str) -> Draft:
        """A draft with all the inputs of a design."""
        draft = cls(title, SitesDraft(design.problem.sites))
        draft.adopt_design(design)
        return draft

    def read(self, reading: dict[str, Any], upload: Upload | None = None) -> None:
        """Read the sites again with these corrections. If that raises InputError, nothing has changed."""
        self.area.read(reading, upload)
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

    def set_center(self, site: Site) -> None:
        """Choose the control center. The backup center changes places with it; a first one brings a roomy delta."""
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
        return tuple(pmu for pmu in chosen if pmu not in centers and pmu in sites)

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
        return self.pmu.placed(self.area.kept, lines)

    def set_pmus(self, pmus: Sequence[str]) -> None:
        """Take exactly these as the PMUs."""
        self.pmu.pick(pmus)

    def toggle_pmu(self, site: str) -> None:
        """Add a PMU at this site, or remove the one that is there."""
        pmus = self.pmus_or_none()
        self.set_pmus([pmu for pmu in pmus if pmu != site] if site in pmus else (*pmus, site))

    def choose(self, verb: Verb, start: str, end: str) -> None:
        """Require or forbid a link, after the choices made so far. One that is made already changes nothing.

        Args:
            verb: "require" or "forbid".
            start: The id or name of a site, or the id of a splice.
            end: The other end, likewise.

        Raises:
            InputError: An end is unknown, the link cannot be built, or another choice says the opposite. All stays
                as it was.
        """
        self.choose_all(verb, [(start, end)])

    def choose_all(self, verb: Verb, pairs: Iterable[tuple[str, str]]) -> None:
        """As `choose`, for several links: all of them, or none."""
        points, sites = self.points, self.sites
        asked = (LinkChoice(verb, points.find(start).id, points.find(end).id) for start, end in pairs)
        made = {choice.ends for choice in self.choices if choice.verb == verb}
        new = {choice.ends: choice for choice in asked if choice.ends not in made}
        keywords: dict[str, Any] = choice_keywords([*(c for c in self.choices if c.ends in new), *new.values()], points)
        # A problem checks them, and needs neither the real PMUs nor delta for that, which may be still to come.
        Problem(
            sites, self.center or sites[0].id, sites.ids[:2], delta_km=1, link_options=self.link_options(), **keywords
        )
        self.choices = (*self.choices, *new.values())

    def undo(self, choice: LinkChoice) -> None:
        """Lift one choice."""
        self.choices = tuple(made for made in self.choices if made != choice)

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

    def problem(self) -> Problem:
        """The problem as the inputs stand. Raises InputError, which says what is missing or wrong."""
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
            raise Unfinished("Choose the PMUs: click sites on the map, or use the choices on the left.")
        if self.delta.value is None:
            raise Unfinished("Give delta, the longest delay that a route may have.")
        rules: dict[str, Any] = {
            **vars(self.rules),
            **self.delta.keyword(),
            **choice_keywords(self.choices, self.points),
        }
        rules |= {"link_options": self.link_options(), "backup_center": self.backup}
        return self._memo("problem", (sites, center, pmus, rules), lambda: Problem(sites, center, pmus, **rules))

    def adopt(self, problem: Problem, origin: str = "the design") -> None:
        """Make `problem()` give this problem, which is on the same sites, changing no more than that takes."""
        self.centers.control, self.centers.backup = problem.control_center, problem.backup_center
        self.network.adopt(problem.link_options, self.sites, self.area.all, origin)
        if set(self.pmus_or_none()) != set(problem.pmus):
            self.set_pmus(problem.pmus)
        self.delta.adopt(problem)
        self.rules = RulesDraft(**{rule.name: getattr(problem, rule.name) for rule in fields(RulesDraft)})
        wanted = choices_of(problem)
        self.choices = tuple(dict.fromkeys([*(made for made in self.choices if made in wanted), *wanted]))

    def adopt_design(self, design: Design) -> None:
        """Take a design's problem, and how it was solved."""
        self.adopt(design.problem)
        solver = self.solver
        solver.method = design.method if design.method in METHODS else solver.method
        solver.seed = design.seed
        if design.time_limit_s != DEFAULT_TIME_LIMIT_S:  # which a solve with no limit states too
            solver.time_limit_s = design.time_limit_s

    def changes_since(self, design: Design) -> list[str]:
        """What differs from the inputs of this design, in the planner's words."""
        try:
            now, then = self.problem(), design.problem
        except InputError:
            return ["the inputs"]
        changes = [words for name, words in _PARTS.items() if _part(now, name) != _part(then, name)]
        others = {
            "delta": now.delay_unit != then.delay_unit or not math.isclose(now.delta, then.delta, rel_tol=1e-12),
            "the sharing of spurs": now.spurs_shared != then.spurs_shared and not {"R", "the network"} & set(changes),
            "the method": design.method in METHODS and self.solver.method != design.method,
            "the seed": self.solver.seed != design.seed,
        }
        return changes + [words for words, changed in others.items() if changed]


def _with(sites: Sites, more: Sequence[Site]) -> Sites:
    return Sites([*sites, *more], sites.columns, sites.planar, sites.notes)


def _part(problem: Problem, name: str) -> object:
    """A part in the form in which to compare it. In a list, the same object is equal at no cost."""
    value = getattr(problem, name)
    return set(map(frozenset, value)) if name in ("require", "forbid") else [value]
