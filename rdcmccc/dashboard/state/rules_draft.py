"""The delay bound, the rules and the solver's settings, as the user is editing them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from rdcmccc.dashboard.state.memo import unsaved
from rdcmccc.model.link_options import DELAY_PRESETS_MS
from rdcmccc.model.problem import Bound, Disjoint, Problem, Relays

DeltaUnit = Literal["km", "mi", "ms"]

KM_PER_MILE = 1.609344


@dataclass
class DeltaDraft:
    """Delta in the unit that the user thinks in."""

    value: float | None = None
    unit: DeltaUnit = "km"
    _converted: tuple[tuple[float, str], tuple[float, str]] | None = unsaved()  # the last change of unit: to, from

    def km_per_unit(self, us_per_km: float) -> float:
        """The fibre that one unit stands for, leaving hops aside."""
        return {"km": 1.0, "mi": KM_PER_MILE, "ms": 1000 / us_per_km}[self.unit]

    def convert(self, unit: DeltaUnit, us_per_km: float) -> None:
        """Keep the same reach. Hops would use up the bare time of a length, so ms starts from a usual budget."""
        if self.value is None or unit == self.unit:
            self.unit = unit
            return
        before, length_km = (self.value, self.unit), self.value * self.km_per_unit(us_per_km)
        self.unit = unit
        self.value = float(f"{length_km / self.km_per_unit(us_per_km):.4g}")
        if unit == "ms":
            self.value = min((ms for ms in DELAY_PRESETS_MS.values() if ms >= self.value), default=self.value)
        if self._converted is not None and self._converted[0] == before and self._converted[1][1] == unit:
            self.value = self._converted[1][0]  # straight back, so nothing is lost to rounding
        self._converted = (self.value, unit), before

    def keyword(self) -> dict[str, float]:
        """As `Problem` takes it; empty if no value is given."""
        if self.value is None:
            return {}
        if self.unit == "ms":
            return {"delta_ms": self.value}
        return {"delta_km": self.value * (KM_PER_MILE if self.unit == "mi" else 1)}

    def adopt(self, problem: Problem) -> None:
        """Take the problem's delta. Miles that come to the same stay miles."""
        if self.keyword() != {f"delta_{problem.delay_unit}": problem.delta}:
            self.value, self.unit = problem.delta, problem.delay_unit


@dataclass
class RulesDraft:
    """Keywords of `Problem`, under its names."""

    faults: int = 1
    bound: Bound = "path"
    disjoint: Disjoint = "links"
    relays: Relays = "all"
    share_spurs: bool | None = None


@dataclass
class SolverDraft:
    """How to solve. With no time limit, `auto` stops when it is settled; `gap_percent` stops it sooner."""

    method: str = "auto"
    time_limit_s: float | None = None
    gap_percent: float | None = None
    seed: int = 1
