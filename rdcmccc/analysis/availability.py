"""The share of time in which each PMU has a planned route, given how often fibre is cut and how soon it is mended."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import reduce
from operator import or_

from rdcmccc.analysis.breakdown import Row, blank_row, protection_cells
from rdcmccc.analysis.parts import require_found
from rdcmccc.model import checks
from rdcmccc.model.design import Design

CUTS_PER_1000_KM_YEAR = 2.0  # this and the repair time are rough planning values, not measurements
REPAIR_HOURS = 12.0

_HOURS_A_YEAR = 8766


@dataclass(frozen=True)
class Availability:
    """How often each PMU is cut off.

    Args:
        design: What was judged.
        cuts_per_1000_km_year: The cut rate that was assumed.
        repair_hours: The mean repair time that was assumed.
        unavailable: For each PMU, the share of time in which all its planned routes are cut.
    """

    design: Design = field(repr=False)
    cuts_per_1000_km_year: float
    repair_hours: float
    unavailable: Mapping[str, float] = field(repr=False, hash=False)

    @property
    def assumptions(self) -> str:
        """What the figures take as given, in sentences."""
        if self.design.exposure is None:
            shared = "Links fail independently, so a shared trench makes these figures too good."
        else:
            shared = "One cut takes all the links that run side by side there; elsewhere links fail independently."
        either = "" if self.design.problem.backup_center is None else " A route to either center will do."
        other = " Links of other media never fail." if any(link.medium for link in self.design.links) else ""
        units = self.design.problem.units
        miles = "" if units.length_unit == "km" else f" ({units.length(1000)})"
        return (
            f"Fibre is cut {self.cuts_per_1000_km_year:g} times a year per 1,000 km{miles}, and a repair takes "
            f"{self.repair_hours:g} h on average. {shared} Sites and their equipment never fail. Only planned routes "
            f"count, and switching takes no time.{either}{other}"
        )

    def rows(self) -> list[Row]:
        """A row for each PMU that was asked for: those that are served, the least available first, then the rest."""
        design = self.design
        rows = [
            {
                "PMU": design.points[pmu].label,
                "Availability (%)": 100 * (1 - share),
                "Downtime (s a year)": share * _HOURS_A_YEAR * 3600,
                **protection_cells(design, pmu),
            }
            for pmu, share in sorted(self.unavailable.items(), key=lambda item: -item[1])
        ]
        blank = blank_row(rows[0]) | {"Availability (%)": 0.0}
        return rows + [
            blank | {"PMU": design.points[pmu].label} | protection_cells(design, pmu) for pmu in design.unserved
        ]


def estimate_availability(
    design: Design, *, cuts_per_1000_km_year: float = CUTS_PER_1000_KM_YEAR, repair_hours: float = REPAIR_HOURS
) -> Availability:
    """Work out each PMU's availability on its planned routes, under the result's `assumptions`.

    Fibre with cut rate λ and repair time T is up 1 / (1 + λT) of the time. A link that routes share, and a stretch
    on which they run side by side, is one piece of ground: a cut there takes them together.

    Args:
        design: A design with links.
        cuts_per_1000_km_year: How often fibre is cut.
        repair_hours: The mean time from a cut until the link works again.

    Returns:
        The share of time in which each PMU is cut off.

    Raises:
        InputError: The design has no links, or a figure is negative.
    """
    require_found(design, "Availability")
    rate = checks.number(cuts_per_1000_km_year, "The cut rate")
    hours = checks.number(repair_hours, "The repair time")
    per_km = rate / 1000 * hours / _HOURS_A_YEAR
    shares = {pmu: _all_down(_ground(design, pmu), per_km, len(design.routes[pmu])) for pmu in design.problem.pmus}
    return Availability(design, rate, hours, shares)


def _ground(design: Design, pmu: str) -> Iterator[tuple[float, int]]:
    """The pieces of ground under a PMU's routes, each as a length and a bit for each route that a cut there takes."""
    lengths: dict[frozenset[str], float] = {}
    routes: dict[frozenset[str], int] = defaultdict(int)
    for number, route in enumerate(design.routes[pmu]):
        for link in design.links_on(route):
            lengths[ends := link.ends] = link.fibre_km
            routes[ends] |= 1 << number
    beside_km = design.exposure.beside_km if design.exposure else {}
    for ends, length_km in lengths.items():
        for cut, km in beside_km.get(ends, {}).items():
            if len(taken := [routes[other] for other in cut if other in routes]) > 1:
                yield km / len(taken), reduce(or_, taken)  # each of the links there accounts for its share
                length_km -= km
        yield max(0.0, length_km), routes[ends]


def _all_down(ground: Iterable[tuple[float, int]], per_km: float, route_count: int) -> float:
    """The chance that every route is cut. Only positive terms are summed, since the result may be as small as 1e-20."""
    log_up: dict[int, float] = defaultdict(float)
    for length_km, routes in ground:
        log_up[routes] -= math.log1p(per_km * length_km)
    alone = [-math.expm1(log_up.pop(1 << number, 0.0)) for number in range(route_count)]
    chances = {0: 1.0}  # by the set of routes that cuts of shared ground have taken
    for routes, log in log_up.items():
        before, chances = chances, defaultdict(float)
        for taken, chance in before.items():
            chances[taken] += chance * math.exp(log)
            chances[taken | routes] -= chance * math.expm1(log)
    return (
        math.fsum(
            chance * math.prod(down for number, down in enumerate(alone) if not taken >> number & 1)
            for taken, chance in chances.items()
        )
        + 0.0
    )
