"""The bundled samples, and the other files that ship with the package. data/README.md tells their origin."""

import csv
import json
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cache, cached_property
from itertools import repeat
from pathlib import Path
from types import MappingProxyType
from typing import Any

from rdcmccc.model import checks
from rdcmccc.model.link_options import LinkOptions
from rdcmccc.model.links import Corridor
from rdcmccc.model.needs import Need
from rdcmccc.model.problem import Problem, Relays
from rdcmccc.model.rights_of_way import LinePrice, RightsOfWay
from rdcmccc.model.sites import Site, Sites
from rdcmccc.plan.options import PlanOptions

_PACKAGE = Path(__file__).resolve().parent
_HIFLD = "Positions: HIFLD Electric Substations (US public domain), as carried by the cerf package."


def asset(relative: str) -> Path:
    """The path of app.py, pages/, .streamlit/ or a file in data/: inside an installed wheel, or in the checkout."""
    shipped = _PACKAGE / "_assets"
    return (shipped if shipped.is_dir() else _PACKAGE.parent) / relative


@dataclass(frozen=True)
class Sample:
    """Sites with a problem to start from, and perhaps the options of a plan.

    Its PMUs are a `pmu_share` drawn with seed 1, or those that its files mark. `existing_where` picks the lines that
    have fibre. `rules`, `options` and `plan` are further keywords of `Problem`, `LinkOptions` and `PlanOptions`.
    """

    title: str
    description: str
    credit: str
    _: KW_ONLY
    sites_file: str
    control_center: str
    delta_km: float | None = None
    pmu_share: float | None = None
    relays: Relays = "all"
    links_file: str | None = None
    lines_file: str | None = None
    lines_where: Mapping[str, str] | None = field(default=None, hash=False)
    existing_where: Mapping[str, str] | None = field(default=None, hash=False)
    prices: tuple[LinePrice, ...] = ()
    needs_file: str | None = None
    hazards_file: str | None = None
    buildings_where: tuple[str, str] | None = None
    rules: Mapping[str, Any] = field(default_factory=dict, hash=False)
    options: Mapping[str, Any] = field(default_factory=dict, hash=False)
    plan: Mapping[str, Any] = field(default_factory=dict, hash=False)

    @cached_property
    def sites(self) -> Sites:
        rows = _rows(self.sites_file)
        return Sites(map(_site, rows), columns=rows[0].keys())

    @cached_property
    def corridors(self) -> tuple[Corridor, ...] | None:
        if self.links_file is None:
            return None
        return tuple(map(_corridor, _rows(self.links_file), repeat(self.sites)))

    @cached_property
    def along(self) -> RightsOfWay | None:
        if self.lines_file is None:
            return None
        from rdcmccc.files.read.lines import read_lines

        file = asset(f"data/{self.lines_file}")
        fibre: dict[str, Any] = {"existing": file, "existing_where": self.existing_where} if self.existing_where else {}
        return read_lines(file, self.sites, where=self.lines_where, prices=self.prices, **fibre)

    @cached_property
    def needs(self) -> Mapping[str, Need]:
        if self.needs_file is None:
            return {}
        from rdcmccc.files.read.needs_file import read_needs

        return read_needs(asset(f"data/{self.needs_file}"), self.sites)

    @cached_property
    def plan_options(self) -> PlanOptions:
        from rdcmccc.files.read.area_file import read_hazards

        return PlanOptions(
            buildings=self.buildings_where and self.sites.where(*self.buildings_where).ids,
            hazards=read_hazards(asset(f"data/{self.hazards_file}")) if self.hazards_file else {},
            **self.plan,
        )

    @cached_property
    def pmus(self) -> tuple[str, ...]:
        if self.pmu_share is None:
            return tuple(site.id for site in self.sites if site.has_pmu or site.id in self.needs)
        return self.sites.draw(self.pmu_share, without=self.control_center)


SAMPLES: Mapping[str, Sample] = MappingProxyType(
    {
        "phoenix": Sample(
            "Phoenix",
            "The 132 real substations nearest central Phoenix. Unlike with a file of yours, routes start out passing "
            "only through PMU sites. Allowing relays can save a little fibre, but takes longer to prove.",
            _HIFLD,
            sites_file="phoenix.csv",
            control_center="AZ001",
            delta_km=70,
            pmu_share=0.25,
            relays="none",
        ),
        "tucson": Sample(
            "Tucson",
            "The 25 real substations nearest central Tucson.",
            _HIFLD,
            sites_file="tucson.csv",
            control_center="AZ402",
            delta_km=60,
            pmu_share=0.4,
        ),
        "arizona": Sample(
            "Arizona",
            "550 real substations across Arizona.",
            _HIFLD,
            sites_file="arizona.csv",
            control_center="AZ001",
            delta_km=600,
            pmu_share=0.25,
        ),
        "corridors": Sample(
            "Arizona with corridors (synthetic)",
            "A synthetic grid of 502 substations and 742 lines, along which fibre may be built. It is no real network. "
            "A site on a spur cannot have two disjoint routes: make every site a PMU to see which.",
            "Texas A&M University's synthetic grid, as carried by Breakthrough Energy's powersimdata package (MIT).",
            sites_file="synthetic_sites.csv",
            links_file="synthetic_links.csv",
            control_center="38143",
            delta_km=700,
        ),
        "lines": Sample(
            "Drawn lines (invented)",
            "An invented grid of 55 substations, with its lines drawn as a utility would: tees, double circuits and "
            "spurs. It is no real network. Fibre follows the lines in service, and a PMU on a spur stays exposed.",
            "Sites and lines are invented.",
            sites_file="invented_sites.csv",
            lines_file="invented_lines.geojson",
            lines_where={"Status": "In service"},
            control_center="S01",
            delta_km=350,
        ),
        "programme": Sample(
            "A whole programme (invented)",
            "The invented grid with all that a funded plan takes: three classes of PMU, tied centers, existing fibre, "
            "dearer fibre on 230 kV, an island served by microwave, a reach, a yearly budget and two hazards.",
            "Sites, lines, prices and hazards are invented.",
            sites_file="programme_sites.csv",
            lines_file="invented_lines.geojson",
            lines_where={"Status": "In service"},
            existing_where={"OPGW": "yes"},
            prices=(LinePrice("kV", ["230"], 45_000),),
            links_file="programme_radio.csv",
            needs_file="programme_needs.csv",
            hazards_file="programme_hazards.geojson",
            buildings_where=("building", "yes"),
            control_center="S01",
            relays="none",
            rules={"delta_ms": 10, "backup_center": "S10", "tie_centers": True, "ease_infeasible": True},
            options={"price_per_km": 25_000, "currency": "USD"},
            plan={"reach_km": 40, "yearly_budget": [5_000_000]},
        ),
    }
)


def load_sample(name: str) -> Problem:
    """Load a bundled sample.

    Args:
        name: "phoenix", "tucson", "arizona", "corridors", "lines" or "programme".

    Returns:
        Its problem, ready to solve.

    Raises:
        InputError: There is no sample of that name.

    >>> problem = load_sample("tucson")
    >>> len(problem.sites), len(problem.pmus)
    (25, 10)
    """
    checks.one_of(name, "The sample", tuple(SAMPLES))
    sample = SAMPLES[name]
    options = LinkOptions(corridors=sample.corridors, along=sample.along, **sample.options)
    return Problem(
        sample.sites,
        sample.control_center,
        sample.pmus,
        delta_km=sample.delta_km,
        relays=sample.relays,
        link_options=options,
        needs=sample.needs,
        **sample.rules,
    )


@cache
def outlines() -> dict[str, Any]:
    """Simplified outlines as GeoJSON, each with a `kind`: "country", or "state" for the contiguous United States."""
    found: dict[str, Any] = json.loads(asset("data/outlines.geojson").read_bytes())
    return found


def _rows(name: str) -> list[dict[str, str]]:
    with asset(f"data/{name}").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _corridor(row: dict[str, str], sites: Sites) -> Corridor:
    cost, delay_ms = (float(row[key]) if key in row else None for key in ("cost", "delay_ms"))
    ends = (sites.find(row[key]).id for key in ("from", "to"))
    return Corridor(next(ends), next(ends), cost=cost, medium=row.get("medium", ""), delay_ms=delay_ms)


def _site(row: dict[str, str]) -> Site:
    has_pmu = row.get("pmu") == "yes"
    return Site(row["id"], float(row["lat"]), float(row["lon"]), row.get("name", ""), has_pmu, tuple(row.values()))
