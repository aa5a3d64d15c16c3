"""What one PMU needs, where that differs from the rest."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal

from rdcmccc.errors import InputError
from rdcmccc.model import checks


@dataclass(frozen=True)
class Need:
    """A PMU's own R and delta. Whatever is None takes the problem's value.

    Args:
        faults: R, the number of cuts to survive.
        delta_km: The delay bound as a length.
        delta_ms: The delay bound as a time. All deltas of a problem are lengths, or all are times.
        name: Its class, under which results are summed.
        weight: How much it counts when the design is ordered into years.

    Raises:
        InputError: A value is out of range, or both deltas are given.

    >>> Need(2, delta_ms=10, name="Protection").delta
    10.0
    """

    faults: int | None = None
    _: KW_ONLY
    delta_km: float | None = None
    delta_ms: float | None = None
    name: str = ""
    weight: float = 1.0

    def __post_init__(self) -> None:
        checked = vars(self)
        if self.faults is not None:
            checked["faults"] = checks.whole_number(self.faults, "The number of faults R")
        if self.delta_km is not None and self.delta_ms is not None:
            raise InputError("Give delta once: as delta_km or as delta_ms.")
        if self.delta is not None:
            checked[f"delta_{self.delay_unit}"] = checks.number(self.delta, "Delta", above=True)
        checked.update(name=str(self.name).strip(), weight=checks.number(self.weight, "The weight"))

    @property
    def delta(self) -> float | None:
        """Its own delay bound, in `delay_unit`; None if it has none."""
        return self.delta_km if self.delta_ms is None else self.delta_ms

    @property
    def delay_unit(self) -> Literal["km", "ms"] | None:
        """The unit of its own delay bound; None if it has none."""
        return None if self.delta is None else "km" if self.delta_ms is None else "ms"
