"""The bill of materials: the design's links, and the equipment that lights them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rdcmccc.model import wording
from rdcmccc.model.design import Design
from rdcmccc.model.links import Link
from rdcmccc.model.pricing import km_by_price
from rdcmccc.plan.circuits import Circuit, Equipment
from rdcmccc.plan.options import DEFAULT_OPTICS, PLAN_OPTIONS, Optics, PlanOptions


@dataclass(frozen=True)
class Item:
    """One line of the bill.

    Attributes:
        name: What is bought.
        quantity: How much of it.
        unit: "km" or "each".
        unit_price: The price of one. It is None for equipment where costs are not money.
        proven: Whether it is a part of `Design.cost`, which the proof covers.
        assumed: Whether its price is a default, and not the planner's.
    """

    name: str
    quantity: float
    unit: str
    unit_price: float | None
    proven: bool = False
    assumed: bool = False

    @property
    def sum(self) -> float:
        """The quantity times the unit price; 0 with no price."""
        return self.quantity * (self.unit_price or 0.0)


@dataclass(frozen=True)
class Materials:
    """The bill of materials.

    Attributes:
        items: Its lines, first those that make up `Design.cost`.
        priced: Whether costs are money. If they are not, equipment is only counted.
        notes: What the proof covers and which prices are assumptions, in sentences.
    """

    items: tuple[Item, ...] = ()
    priced: bool = False
    notes: tuple[str, ...] = ()

    @property
    def total(self) -> float:
        """The cost of the links and the equipment together."""
        return math.fsum(item.sum for item in self.items)

    @property
    def equipment_cost(self) -> float:
        """What the bill adds to `Design.cost`."""
        return math.fsum(item.sum for item in self.items if not item.proven)


def bill_of(design: Design, options: PlanOptions, circuits: Sequence[Circuit], equipment: Equipment) -> Materials:
    new = [link for link in design.links if link.kind != "existing"]
    items = [*_links(design, new), *equipment_items(design, options, circuits, equipment)]
    per_end = design.problem.link_options.price_per_link / 2
    lit = sum(item.quantity for item in items if item.proven and item.name.startswith("Optics"))
    if per_end and (ends := round(2 * sum(design.hops(link) for link in new if not link.medium)) - lit):
        items.append(Item("Other link ends, at half the price per link", ends, "each", per_end, proven=True))
    items.sort(key=lambda item: not item.proven)
    notes = list(_notes(design, items))
    if unlit := sum(not circuit.optics and not circuit.medium for circuit in circuits):
        notes.append(f"The bill has no optics for {wording.count_text(unlit, 'circuit')} of no real length.")
    return Materials(tuple(items), _in_money(design), tuple(notes))


def _in_money(design: Design) -> bool:
    """Costs may also be lengths or mere weights, to which no price of equipment can be added."""
    options = design.problem.link_options
    return options.cost_unit != "km" and (bool(options.currency) or options.price_per_km != 1)


def _links(design: Design, new: Sequence[Link]) -> Iterator[Item]:
    problem = design.problem
    cable_km: dict[tuple[bool, float], float] = defaultdict(float)
    others: Counter[tuple[str, float]] = Counter()
    lump_km = lump_cost = 0.0
    for link in new:
        cost = link.cost - design.hops(link) * problem.link_options.price_per_link
        parts = km_by_price(problem, link)
        if link.medium:
            others[f"{link.medium[0].upper()}{link.medium[1:]} link", link.cost] += 1
        elif math.isclose(sum(price * km for price, km in parts.items()), cost, rel_tol=1e-9, abs_tol=1e-9):
            for price, km in parts.items():
                cable_km[link.kind == "straight" and problem.link_options.new_builds, price] += km
        elif link.length_km:
            lump_km, lump_cost = lump_km + link.length_km, lump_cost + cost
        else:
            others["Link with a price of its own", cost] += 1
    for (straight, price), km in sorted(cable_km.items()):
        rate = "" if (problem.units.currency, price) == ("km", 1) else f" at {problem.units.price_per_length(price)}"
        yield Item(f"Cable{' on straight new builds' * straight}{rate}", km, "km", price, proven=True)
    if lump_km:
        yield Item("Cable on links with a price of their own (mean)", lump_km, "km", lump_cost / lump_km, proven=True)
    yield from (Item(name, count, "each", price, proven=True) for (name, price), count in sorted(others.items()))


def equipment_items(
    design: Design, options: PlanOptions, circuits: Sequence[Circuit], equipment: Equipment
) -> Iterator[Item]:
    """The optics and the equipment. The price per link pays for one transceiver at each end of a new link."""
    priced, per_end = _in_money(design), design.problem.link_options.price_per_link / 2
    counts: Counter[tuple[Optics, bool]] = Counter()
    paid: set[tuple[str, str]] = set()
    for circuit in (circuit for circuit in circuits if circuit.optics):
        counts.update((optics, False) for optics in circuit.optics * 2)
        for at, inward in ((0, 1), (-1, -2)):
            end = circuit.points[at], circuit.points[inward]
            if per_end and circuit.links[at].kind != "existing" and end not in paid:
                paid.add(end)
                counts[circuit.optics[at], False] -= 1
                counts[circuit.optics[at], True] += 1
    for (optics, in_cost), count in sorted((+counts).items(), key=lambda entry: entry[0][0].reach_km):
        name = f"Optics, {optics_name(optics)}"
        if in_cost:
            yield Item(f"{name}, at half the price per link", count, "each", per_end, proven=True)
        else:
            yield Item(name, count, "each", optics.price if priced else None, assumed=options.optics == DEFAULT_OPTICS)
    for name, count, option in (
        ("Site equipment", len(equipment.sites), "equipment_price"),
        ("Regenerators", len(equipment.regenerators), "regenerator_price"),
        ("Huts", len(equipment.huts), "hut_price"),
        ("Splices at forks", len(equipment.forks), "splice_price"),
    ):
        if count:
            price = getattr(options, option)
            yield Item(name, count, "each", price if priced else None, assumed=price == PLAN_OPTIONS[option].default)


def optics_name(optics: Optics) -> str:
    """Optics are sold by their reach in km, whatever unit the planner reads."""
    return optics.name or f"{optics.reach_km:,g} km"


def _notes(design: Design, items: Sequence[Item]) -> Iterator[str]:
    if not _in_money(design):
        yield "Equipment is counted but not priced, since no currency or price per km says that costs are money."
        return
    covers = "The proof covers" if design.lower_bound else "The solve weighed only"
    yield (
        f"{covers} the links, which cost {design.problem.units.cost(design.cost)}. The equipment is added to the "
        "finished design, and played no part in choosing it."
    )
    if assumed := sum(item.assumed for item in items):
        yield (
            f"{wording.count_text(assumed, 'unit price').capitalize()} {'is' if assumed == 1 else 'are'} assumed: "
            "planning figures in US dollars, and not quotations. The total holds only as far as they do."
        )
