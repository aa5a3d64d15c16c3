"""A problem as the user is editing it, which may be unfinished. Nothing here knows of Streamlit."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from rdcmccc.dashboard.state.jobs import Job, Reporter
from rdcmccc.dashboard.state.network_draft import Lines, NetworkDraft
from rdcmccc.dashboard.state.uploads import Upload
from rdcmccc.errors import InputError
from rdcmccc.maps.base import View
from rdcmccc.model import geometry
from rdcmccc.model.design import Design
from rdcmccc.model.link_options import DELAY_PRESETS_MS, LinkOptions
from rdcmccc.model.links import Corridor
from rdcmccc.model.problem import Bound, Disjoint, Problem, Relays
from rdcmccc.model.sites import Site, Sites
from rdcmccc.samples import SAMPLES
from rdcmccc.solvers.solve import DEFAULT_TIME_LIMIT_S, METHODS

if TYPE_CHECKING:
    from rdcmccc.files.read.site_file import SiteFile

Value = TypeVar("Value")
PmuSource = Literal["list", "share", "column", "placement"]
DeltaUnit = Literal["km", "mi", "ms"]

KM_PER_MILE = 1.609344
_PLACEMENT_LIMIT_S = 10
_EDGE = 1e-4
_EDITIONS = itertools.count()
_RULES = {"faults": "R", "bound": "the bound", "disjoint": "the disjointness", "relays": "the relays"}


class Unfinished(InputError):
    """The user has a choice still to make. The message is a prompt, and no complaint."""


@dataclass
class Draft:
    title: str
    all_sites: Sites  # before filters
    sample: str | None = None
    upload: Upload | None = None
    reading: dict[str, Any] = field(default_factory=dict)  # the user's corrections, as the reader's keywords
    inspection: SiteFile | None = None
    read_error: str | None = None
    filters: dict[str, tuple[str, ...]] = field(default_factory=dict)
    box: tuple[float, float, float, float] | None = None  # south, west, north, east
    dropped: tuple[str, ...] = ()

    control_center: str | None = None
    own_center: Site | None = None  # a control center that is no substation
    pmu_source: PmuSource = "list"
    pmu_list: tuple[str, ...] = ()
    pmu_percent: float = 25.0
    pmu_seed: int = 1
    pmu_column: str | None = None  # None stands for the PMU column that was found in the file
    pmu_values: tuple[str, ...] = ()
    keep_installed: bool = True
    survive_loss: bool = False

    delta: float | None = None
    delta_unit: DeltaUnit = "km"
    faults: int = 1
    bound: Bound = "path"
    disjoint: Disjoint = "links"
    relays: Relays = "all"
    network: NetworkDraft = field(default_factory=NetworkDraft)
    method: str = "auto"
    time_limit_s: float = DEFAULT_TIME_LIMIT_S
    seed: int = 1
    edition: int = field(default_factory=_EDITIONS.__next__)  # in the keys of lists, whose labels change with the sites
    _converted: tuple[tuple[float, str], tuple[float, str]] | None = None  # the last change of unit: to, from
    _memos: dict[str, tuple[object, Any]] = field(default_factory=dict, repr=False)

    @classmethod
    def of_sample(cls, name: str) -> Draft:
        sample = SAMPLES[name]
        draft = cls(sample.title, sample.sites, name, control_center=sample.control_center, relays=sample.relays)
        draft.delta = float(sample.delta_km)
        if sample.pmu_share is None:
            draft.pmu_source = "column"
        else:
            draft.pmu_source, draft.pmu_percent = "share", 100 * sample.pmu_share
        if sample.corridors is not None:
            draft.network = NetworkDraft(Lines("the sample", sample.corridors), "corridors")
        return draft

    @classmethod
    def of_file(cls, upload: Upload) -> Draft:
        """Raises InputError only if no correction could make the file readable."""
        draft = cls(upload.name, Sites(()), upload=upload)
        draft.read({})
        return draft

    def read(self, reading: dict[str, Any], upload: Upload | None = None) -> None:
        """Read the file, or a newer copy, with these corrections. If that raises InputError, nothing has changed."""
        from rdcmccc.files.read.site_file import inspect_sites

        upload = upload or self.upload
        assert upload is not None
        found = inspect_sites(upload.open(), **reading)
        self.upload = upload
        self.reading, self.inspection, self.edition = reading, found, next(_EDITIONS)
        self.read_error = None if found.error is None else str(found.error)
        self.all_sites = Sites((), found.header) if found.sites is None else found.sites
        self.filters = {column: values for column, values in self.filters.items() if column in found.header}
        self.box, self.dropped = None, ()  # positions may have moved
        if self.pmu_column not in found.header:
            self.pmu_column, self.pmu_values = None, ()
        if self.pmu_source == "list" and not self.pmu_list and any(site.has_pmu for site in self.all_sites):
            self.pmu_source = "column"

    @property
    def source(self) -> str:
        """What tells this draft from the others of one tab."""
        return self.sample or f"file {self.title}"

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """A box that holds all the sites."""
        south, west, north, east, _ = self._memo(
            "extent", self.all_sites, lambda: View.around(self.all_sites, self.all_sites.planar)
        )
        return south - _EDGE, west - _EDGE, north + _EDGE, east + _EDGE

    @property
    def filtered_sites(self) -> Sites:
        def narrow() -> Sites:
            sites = self.all_sites if self.box is None else self.all_sites.within(*self.box)
            for column, values in self.filters.items():
                sites = sites.where(column, values) if values else sites
            if dropped := set(self.dropped):
                return Sites(
                    (site for site in sites if site.id not in dropped), sites.columns, sites.planar, sites.notes
                )
            return sites

        return self._memo("filtered", (self.all_sites, dict(self.filters), self.box, self.dropped), narrow)

    @property
    def sites(self) -> Sites:
        """The study area: the sites that pass the filters, and a control center of the user's own."""
        sites, own = self.filtered_sites, self.own_center
        return sites if own is None else self._memo("sites", (sites, own), lambda: sites.with_site(own))

    @property
    def center(self) -> str | None:
        """The control center, if it is chosen and in the study area."""
        return self.control_center if self.control_center in self.sites else None

    def set_center(self, site: Site) -> None:
        """A first control center also brings a roomy delta to start from."""
        self.own_center = None if site.id in self.all_sites else site
        self.control_center = site.id
        if self.delta is None:
            places = [(other.lon, other.lat) for other in self.sites]
            reach_km = geometry.distances_km(places, [(site.lon, site.lat)] * len(places), self.sites.planar).max()
            unit, self.delta_unit, self.delta = self.delta_unit, "km", float(f"{3 * max(1.0, reach_km):.2g}")
            self.set_delta_unit(unit)

    def pmus(self) -> tuple[str, ...]:
        """The chosen PMUs in the study area. Raises InputError if the way of choosing them lacks something."""
        sites, center = self.sites, self.center
        return tuple(pmu for pmu in self._chosen_pmus(sites, center) if pmu != center and pmu in sites)

    def _chosen_pmus(self, sites: Sites, center: str | None) -> tuple[str, ...]:
        if self.pmu_source == "share" and len(sites):
            share, seed = self.pmu_percent / 100, self.pmu_seed
            return self._memo(
                "draw", (sites, share, seed, center), lambda: sites.draw(share, seed=seed, without=center)
            )
        if self.pmu_source == "column":
            column, values = self.pmu_column, self.pmu_values
            if column is None:
                return tuple(site.id for site in sites if site.has_pmu)
            return self._memo("column", (sites, column, values), lambda: sites.where(column, values).ids)
        return self.placement()[0] if self.pmu_source == "placement" else self.pmu_list

    def placement(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The fewest PMUs that observe the study area, and notes on them."""
        if self.network.corridors is None:
            raise Unfinished("Placing PMUs needs the grid's lines: load them as corridors on the Network page.")
        self.network.read(self.sites, self.all_sites)
        sites = self.filtered_sites
        installed = tuple(site.id for site in sites if site.has_pmu) if self.keep_installed else ()
        inputs = (sites, self.network.corridors.among(sites), installed, self.survive_loss)
        status = self._memo("placement", inputs, lambda: Job(_place, *inputs).wait())
        if status.error is not None:
            raise InputError(status.error)
        return status.result

    def set_pmus(self, pmus: tuple[str, ...]) -> None:
        self.pmu_source, self.pmu_list = "list", pmus

    def pmus_or_none(self) -> tuple[str, ...]:
        try:
            return self.pmus()
        except InputError:
            return ()

    def toggle_pmu(self, site: str) -> None:
        pmus = self.pmus_or_none()
        self.set_pmus(tuple(pmu for pmu in pmus if pmu != site) if site in pmus else (*pmus, site))

    @property
    def km_per_unit(self) -> float:
        """The fibre that one unit of delta stands for, leaving hops aside."""
        return {"km": 1.0, "mi": KM_PER_MILE, "ms": 1000 / self.network.us_per_km}[self.delta_unit]

    def set_delta_unit(self, unit: DeltaUnit) -> None:
        """Keep the same reach. Hops would use up the bare time of a length, so ms starts from a usual budget."""
        if self.delta is None or unit == self.delta_unit:
            self.delta_unit = unit
            return
        before, length_km = (self.delta, self.delta_unit), self.delta * self.km_per_unit
        self.delta_unit = unit
        self.delta = float(f"{length_km / self.km_per_unit:.4g}")
        if unit == "ms":
            self.delta = min((ms for ms in DELAY_PRESETS_MS.values() if ms >= self.delta), default=self.delta)
        if self._converted is not None and self._converted[0] == before and self._converted[1][1] == unit:
            self.delta = self._converted[1][0]  # straight back, so nothing is lost to rounding
        self._converted = (self.delta, unit), before

    def link_options(self) -> LinkOptions:
        """Raises InputError for a file that cannot be read, or a value out of range."""
        self.network.read(self.sites, self.all_sites)
        return self.network.options(self.sites)

    def problem(self) -> Problem:
        """Raises InputError, which says what is missing or wrong."""
        if self.read_error is not None:
            raise InputError(self.read_error)
        sites, center = self.sites, self.center
        if len(sites) < 2:
            raise InputError("A design needs at least two sites. See the filters and columns on the Sites page.")
        if center is None:
            raise Unfinished("Choose the control center: click a site on the map, or search the list on the left.")
        if not (pmus := self.pmus()):
            raise Unfinished("Choose the PMUs: click sites on the map, or use the choices on the left.")
        if self.delta is None:
            raise Unfinished("Give delta, the longest delay that a route may have.")
        rules: dict[str, Any] = {name: getattr(self, name) for name in _RULES}
        rules |= {"delta_ms": self.delta} if self.delta_unit == "ms" else {"delta_km": self.delta * self.km_per_unit}
        rules["link_options"] = self.link_options()
        return self._memo("problem", (sites, center, pmus, rules), lambda: Problem(sites, center, pmus, **rules))

    def adopt(self, problem: Problem) -> None:
        """Make `problem()` give this problem, which is on the same sites, changing no more than that takes."""
        self.control_center = problem.control_center
        if set(self.pmus_or_none()) != set(problem.pmus):
            self.set_pmus(tuple(problem.pmus))
        in_miles = self.delta_unit == "mi" and self.delta is not None and self.delta * KM_PER_MILE == problem.delta_km
        if not in_miles:
            self.delta, self.delta_unit = problem.delta, problem.delay_unit
        for name in _RULES:
            setattr(self, name, getattr(problem, name))
        self.network = self.network.adopting(problem.link_options, self.sites, "the design")

    def adopt_design(self, design: Design) -> None:
        self.adopt(design.problem)
        self.time_limit_s = design.time_limit_s or self.time_limit_s
        self.method, self.seed = design.method if design.method in METHODS else self.method, design.seed

    def changes_since(self, design: Design) -> list[str]:
        """What differs from the inputs of this design, in the planner's words."""
        try:
            now, then = self.problem(), design.problem
        except InputError:
            return ["the inputs"]
        parts = {"sites": "the sites", "control_center": "the control center", "pmus": "the PMUs", **_RULES}
        changes = [words for name, words in parts.items() if getattr(now, name) != getattr(then, name)]
        others = {
            "delta": now.delay_unit != then.delay_unit or not math.isclose(now.delta, then.delta, rel_tol=1e-12),
            "the network": now.link_options != then.link_options,
            "the method": design.method in METHODS and self.method != design.method,
            "the seed": self.seed != design.seed,
        }
        return changes + [words for words, changed in others.items() if changed]

    def _memo(self, name: str, inputs: object, build: Callable[[], Value]) -> Value:
        """Every click runs the page again, so what is slow on a national file is built once for each set of inputs."""
        if name not in self._memos or self._memos[name][0] != inputs:
            self._memos[name] = inputs, build()
        return self._memos[name][1]


def _place(
    _: Reporter, sites: Sites, lines: tuple[Corridor, ...], installed: tuple[str, ...], survive_loss: bool
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    from rdcmccc.analysis.placement import place_pmus

    placed = place_pmus(sites, lines, installed=installed, survive_loss=survive_loss, time_limit=_PLACEMENT_LIMIT_S)
    return tuple(placed), tuple(placed.notes)
