"""What a plan takes beside its design. None of it reaches a solver."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rdcmccc.errors import InputError
from rdcmccc.model import checks
from rdcmccc.model.frozen import FrozenMap
from rdcmccc.model.links import Area
from rdcmccc.model.option import described, options_of

ASSUMED = "The default is a planning assumption in US dollars, not a quotation."


@dataclass(frozen=True)
class Optics:
    """One kind of transceiver. Each span of fibre needs one at either end.

    Args:
        reach_km: The longest span that it lights.
        price: The price of one.
        name: What the bill of materials calls it. By default, its reach.

    Raises:
        InputError: The reach is not above 0, or the price is negative or no number.
    """

    reach_km: float
    price: float
    name: str = ""

    def __post_init__(self) -> None:
        vars(self).update(
            reach_km=checks.number(self.reach_km, "The reach of optics", above=True),
            price=checks.number(self.price, "The price of optics"),
            name=str(self.name),
        )


DEFAULT_OPTICS = (Optics(10, 200), Optics(40, 500), Optics(80, 1_000), Optics(120, 2_000))


def _price(label: str, flag: str, text: str) -> Any:
    return described(label, flag, text, "cost", origin=ASSUMED)


@dataclass(frozen=True, kw_only=True)
class PlanOptions:
    """The reach of light, the prices of equipment, the money for each year, and the hazards.

    Args:
        reach_km: No light goes further than this without a regenerator. If None, as far as the longest `optics`.
        equipment_price: The price of the equipment at a site where circuits end, without its optics.
        regenerator_price: The price of a regenerator, without its optics.
        hut_price: The price of a hut with power, for equipment that has no building.
        splice_price: The price of a splice at a fork.
        optics: The catalogue, from which each span gets the cheapest that reaches.
        buildings: The ids of the sites that have a building. If None, every site has one. A splice never does.
        yearly_budget: The money for links in each year. The last amount repeats, and what is left carries over. With
            none, the plan has no years.
        hazards: Named areas, as `read_hazards` gives them. All that touches one fails at once.
        approved_years: The year by which each approved link was to be built, by its two ends, as `approve` gives
            them. It comes no later, unless the budget cannot pay for that.

    Raises:
        InputError: A value is out of range, or no optics go as far as the reach.

    >>> PlanOptions(reach_km=80, yearly_budget=[5e6, 8e6]).yearly_budget
    (5000000.0, 8000000.0)
    """

    reach_km: float | None = field(
        default=None,
        metadata=described(
            "Reach of light",
            "--reach",
            "the furthest that light goes without a regenerator",
            "length",
            kind="length",
            unit="km",
            above=True,
            unset="that of the longest optics",
        ),
    )
    equipment_price: float = field(
        default=15_000.0,
        metadata=_price("Price of site equipment", "--equipment-price", "at each site where circuits end"),
    )
    regenerator_price: float = field(
        default=10_000.0,
        metadata=_price("Price of a regenerator", "--regenerator-price", "each regenerator, without its optics"),
    )
    hut_price: float = field(
        default=100_000.0, metadata=_price("Price of a hut", "--hut-price", "a hut with power, where no building is")
    )
    splice_price: float = field(
        default=3_000.0, metadata=_price("Price of a splice", "--splice-price", "the splice at each fork")
    )
    optics: Sequence[Optics] = DEFAULT_OPTICS
    buildings: Collection[str] | None = field(default=None, repr=False)
    yearly_budget: Sequence[float] = ()
    hazards: Mapping[str, Sequence[Area]] = field(default_factory=dict, repr=False)
    approved_years: Mapping[frozenset[str], int] = field(default_factory=dict, repr=False, hash=False)

    def __post_init__(self) -> None:
        settled = vars(self)
        settled.update({name: option.checked(settled[name]) for name, option in PLAN_OPTIONS.items()})
        amounts = self.yearly_budget if isinstance(self.yearly_budget, Iterable) else [self.yearly_budget]
        if isinstance(self.buildings, str):
            raise InputError(f"The buildings must be a list of ids, not the single text {self.buildings!r}.")
        if not isinstance(self.hazards, Mapping):
            raise InputError("The hazards must map a name to its areas, as read_hazards gives them.")
        settled.update(
            optics=checks.all_of(Optics, self.optics, "The optics"),
            buildings=None if self.buildings is None else tuple(sorted(set(map(str, self.buildings)))),
            yearly_budget=tuple(checks.number(amount, "The yearly budget", above=True) for amount in amounts),
            hazards=FrozenMap({str(name): checks.all_of(Area, own, "A hazard") for name, own in self.hazards.items()}),
            approved_years={
                frozenset(ends): checks.whole_number(year, "An approved year")
                for ends, year in dict(self.approved_years).items()
            },
        )
        if not self.optics:
            raise InputError("The catalogue of optics is empty; list at least one kind, with its reach and price.")
        if self.span_km > (longest_km := max(optics.reach_km for optics in self.optics)):
            raise InputError(
                f"The catalogue has no optics for a reach of {self.span_km:,g} km: its longest reach "
                f"{longest_km:,g} km. Shorten the reach, or give a catalogue with longer optics."
            )

    @property
    def span_km(self) -> float:
        """The longest span that is allowed: the reach, or else that of the longest optics."""
        return self.reach_km or max(optics.reach_km for optics in self.optics)


PLAN_OPTIONS = options_of(PlanOptions)
