"""The bundled samples, and the other files that ship with the package. data/README.md tells their origin."""

import csv
import json
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cache, cached_property
from pathlib import Path
from types import MappingProxyType
from typing import Any

from rdcmccc.model import checks
from rdcmccc.model.link_options import LinkOptions
from rdcmccc.model.links import Corridor
from rdcmccc.model.problem import Problem, Relays
from rdcmccc.model.rights_of_way import RightsOfWay
from rdcmccc.model.sites import Site, Sites

_PACKAGE = Path(__file__).resolve().parent
_HIFLD = "Positions: HIFLD Electric Substations (US public domain), as carried by the cerf package."


def asset(relative: str) -> Path:
    """The path of app.py, pages/, .streamlit/ or a file in data/: inside an installed wheel, or in the checkout."""
    shipped = _PACKAGE / "_assets"
    return (shipped if shipped.is_dir() else _PACKAGE.parent) / relative


@dataclass(frozen=True)
class Sample:
    """Sites with a problem to start from. Its PMUs are a `pmu_share` drawn with seed 1, or those its file marks."""

    title: str
    description: str
    credit: str
    _: KW_ONLY
    sites_file: str
    control_center: str
    delta_km: float
    pmu_share: float | None = None
    relays: Relays = "all"
    links_file: str | None = None
    lines_file: str | None = None
    lines_where: Mapping[str, str] | None = field(default=None, hash=False)

    @cached_property
    def sites(self) -> Sites:
        rows = _rows(self.sites_file)
        return Sites(map(_site, rows), columns=rows[0].keys())

    @cached_property
    def corridors(self) -> tuple[Corridor, ...] | None:
        if self.links_file is None:
            return None
        return tuple(Corridor(row["from"], row["to"]) for row in _rows(self.links_file))

    @cached_property
    def along(self) -> RightsOfWay | None:
        if self.lines_file is None:
            return None
        from rdcmccc.files.read.lines import read_lines

        return read_lines(asset(f"data/{self.lines_file}"), self.sites, where=self.lines_where)

    @cached_property
    def pmus(self) -> tuple[str, ...]:
        if self.pmu_share is None:
            return tuple(site.id for site in self.sites if site.has_pmu)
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
    }
)


def load_sample(name: str) -> Problem:
    """Load a bundled sample.

    Args:
        name: "phoenix", "tucson", "arizona", "corridors" or "lines".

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
    options = LinkOptions(corridors=sample.corridors, along=sample.along)
    return Problem(
        sample.sites,
        sample.control_center,
        sample.pmus,
        delta_km=sample.delta_km,
        relays=sample.relays,
        link_options=options,
    )


@cache
def outlines() -> dict[str, Any]:
    """Simplified outlines as GeoJSON, each with a `kind`: "country", or "state" for the contiguous United States."""
    found: dict[str, Any] = json.loads(asset("data/outlines.geojson").read_bytes())
    return found


def _rows(name: str) -> list[dict[str, str]]:
    with asset(f"data/{name}").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _site(row: dict[str, str]) -> Site:
    has_pmu = row.get("pmu") == "yes"
    return Site(row["id"], float(row["lat"]), float(row["lon"]), row.get("name", ""), has_pmu, tuple(row.values()))
