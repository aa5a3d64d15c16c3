"""Lengths, money and delays in the units that the planner uses. The model itself always counts in km."""

from dataclasses import dataclass
from typing import Literal

from rdcmccc.model import wording

LengthUnit = Literal["km", "mi"]

KM_PER_MILE = 1.609344


@dataclass(frozen=True)
class Units:
    """How a problem's figures are written for a person. `currency` is `LinkOptions.cost_unit`.

    >>> units = Units("mi", "USD")
    >>> units.length(80.47), units.cost(35_318.984), units.headline(122_780_000), units.price_per_length(20_000)
    ('50.0 mi', '35,319 USD', '122.8 M USD', '32,187 USD a mile')
    """

    length_unit: LengthUnit = "km"
    currency: str = "km"
    delay_unit: Literal["km", "ms"] = "km"

    @property
    def cost_unit(self) -> str:
        """The unit of `in_cost_unit`: the currency, or `length_unit` where cost is plain length."""
        return self.length_unit if self.currency == "km" else self.currency

    @property
    def delta_unit(self) -> str:
        """The unit of `in_delta_unit`: ms, or `length_unit` where delta is a length."""
        return self.length_unit if self.delay_unit == "km" else "ms"

    def in_length_unit(self, km: float) -> float:
        return km / KM_PER_MILE if self.length_unit == "mi" else km

    def in_cost_unit(self, amount: float) -> float:
        return self.in_length_unit(amount) if self.currency == "km" else amount

    def in_delta_unit(self, delay: float) -> float:
        return self.in_length_unit(delay) if self.delay_unit == "km" else delay

    def length(self, km: float) -> str:
        return wording.length_text(self.in_length_unit(km), self.length_unit)

    def cost(self, amount: float) -> str:
        return wording.cost_text(self.in_cost_unit(amount), self.cost_unit)

    def headline(self, amount: float) -> str:
        """A cost to about four digits."""
        if self.currency == "km":
            return self.length(amount)
        if not 1e6 <= abs(amount) < float("inf"):
            return self.cost(amount)
        return f"{amount / 1e6:,.{2 if abs(amount) < 1e7 else 1}f} M {self.currency}".strip()

    def price_per_length(self, price_per_km: float) -> str:
        per_unit = price_per_km / self.in_length_unit(1)
        price = wording.cost_text(per_unit, "" if self.currency == "km" else self.currency)
        return f"{price} a {'mile' if self.length_unit == 'mi' else 'km'}"

    def delay(self, delay: float) -> str:
        """A delay that was measured."""
        return self.length(delay) if self.delay_unit == "km" else f"{delay:,.2f} ms"

    def delta(self, delta: float) -> str:
        """A delta that the planner gave, with all its digits."""
        return wording.given_text(self.in_delta_unit(delta), self.delta_unit)

    def least_delta(self, delta: float) -> str:
        """A delta that is needed, rounded up so that it can be typed back in."""
        return wording.delta_text(self.in_delta_unit(delta), self.delta_unit)
