"""The share of time in which each PMU has a planned route, given how often fibre is cut and how soon it is mended."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from rdcmccc.analysis.breakdown import Row
from rdcmccc.analysis.parts import require_found
from rdcmccc.model import checks
from rdcmccc.model.design import Design, Route

CUTS_PER_1000_KM_YEAR = 2.0  # this and the repair time are rough planning values, not measurements
REPAIR_HOURS = 12.0

_HOURS_A_YEAR = 8766


@dataclass(frozen=True)
class Availability:
    """`unavailable` maps each PMU to the share of time in which all its planned routes are cut."""

    design: Design = field(repr=False)
    cuts_per_1000_km_year: float
    repair_hours: float
    unavailable: Mapping[str, float] = field(repr=False, hash=False)

    @property
    def assumptions(self) -> str:
        return (
            f"Fibre is cut {self.cuts_per_1000_km_year:g} times a year per 1,000 km, and a repair takes "
            f"{self.repair_hours:g} h on average. Links fail independently, so a shared trench makes these figures "
            "too good. Sites and their equipment never fail. Only planned routes count, and switching takes no time."
        )

    def rows(self) -> list[Row]:
        """A row for each PMU, the least available first."""
        return [
            {
                "PMU": self.design.problem.sites[pmu].label,
                "Availability (%)": 100 * (1 - share),
                "Downtime (s a year)": share * _HOURS_A_YEAR * 3600,
            }
            for pmu, share in sorted(self.unavailable.items(), key=lambda item: -item[1])
        ]


def estimate_availability(
    design: Design, *, cuts_per_1000_km_year: float = CUTS_PER_1000_KM_YEAR, repair_hours: float = REPAIR_HOURS
) -> Availability:
    """Work out each PMU's availability on its planned routes, under the result's `assumptions`.

    A link with cut rate λ and repair time T is up 1 / (1 + λT) of the time. A PMU's routes share no link, so it
    is cut off for the product of the shares in which each route is down.
    """
    require_found(design, "Availability")
    rate = checks.number(cuts_per_1000_km_year, "The cut rate")
    hours = checks.number(repair_hours, "The repair time")
    per_km = rate / 1000 * hours / _HOURS_A_YEAR

    def down(route: Route) -> float:
        return -math.expm1(-sum([math.log1p(per_km * link.length_km) for link in design.links_on(route)]))

    shares = {pmu: abs(math.prod(map(down, design.routes[pmu]))) for pmu in design.problem.pmus}
    return Availability(design, rate, hours, shares)
