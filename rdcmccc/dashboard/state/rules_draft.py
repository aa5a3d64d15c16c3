"""The delay bound, the rules and the solver's settings, as the user is editing them."""

from __future__ import annotations

from dataclasses import dataclass, make_dataclass
from typing import TYPE_CHECKING, Any, Literal, get_type_hints

from rdcmccc.dashboard.state.memo import unsaved
from rdcmccc.model.link_options import DELAY_PRESETS_MS
from rdcmccc.model.problem import RULES, Problem
from rdcmccc.model.units import KM_PER_MILE

DeltaUnit = Literal["km", "mi", "ms"]

PLAIN_RULES = {name: rule for name, rule in RULES.items() if rule.kind != "site"}  # the centers have their own draft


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

    @property
    def text(self) -> str:
        """As it can be typed again; empty if no value is given."""
        return "" if self.value is None else f"{self.value:.12g} {self.unit}"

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
            miles = DeltaDraft(float(f"{problem.delta / KM_PER_MILE:.10g}"), "mi")
            if problem.length_unit == "mi" and miles.keyword() == self.keyword():
                self.value, self.unit = miles.value, miles.unit


if TYPE_CHECKING:
    RulesDraft = Any
else:
    _TYPES = get_type_hints(Problem)
    RulesDraft = make_dataclass(
        "RulesDraft",
        [(name, _TYPES[name], rule.default) for name, rule in PLAIN_RULES.items()],
        namespace={"__module__": __name__, "__doc__": "A field for each of the plain rules, under its name."},
    )


@dataclass
class SolverDraft:
    """How to solve. With no time limit a solve stops by itself; `gap_percent` stops it sooner."""

    method: str = "auto"
    time_limit_s: float | None = None
    gap_percent: float | None = None
    seed: int = 1
