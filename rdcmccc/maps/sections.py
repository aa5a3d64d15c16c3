"""The layers that show a design's sections, coloured by ring, class, price or year."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from rdcmccc.analysis.breakdown import break_down
from rdcmccc.analysis.sections import Section, sections_of
from rdcmccc.files.write.colors import ring_color, year_color
from rdcmccc.maps import styles
from rdcmccc.maps.layers import Feature, Layer, drawn, middle, point_layer
from rdcmccc.maps.styles import Style
from rdcmccc.model.design import Design
from rdcmccc.model.pricing import km_by_price

_MOST_IN_LEGEND = 10
_MOST_BADGES = 60
_CROWDED = 400  # sites, past which lines are thinner

Look = tuple[str, str]  # a label in the legend, and its colour


def section_layer(
    design: Design, sections: Iterable[Section], style: Style, label: str, *, clickable: bool = False, note: str = ""
) -> Layer:
    """A line along each section. A click picks its points. The `note` ends its tooltip."""
    problem = design.problem
    features = (
        Feature(
            drawn(tuple(section.path), problem.sites.planar),
            f"{section.text(problem)}\n{note}".strip(),
            tuple(section.points) if clickable else (),
        )
        for section in sections
    )
    return Layer("line", tuple(features), style, label)


def kind_layers(
    design: Design, sections: Sequence[Section], style: Style, label: str, *, clickable: bool = False, note: str = ""
) -> list[Layer]:
    """New fibre in this style, existing fibre dotted, and each other medium in dashes and under its own name."""
    kinds: dict[tuple[Style, str], list[Section]] = defaultdict(list)
    for section in sorted(sections, key=lambda section: not section.new):
        if section.medium:
            kinds[replace(styles.OTHER_MEDIUM, color=style.color), section.medium.capitalize()].append(section)
        else:
            kinds[style if section.new else replace(style, dash="dots"), label].append(section)
    return [section_layer(design, own, *look, clickable=clickable, note=note) for look, own in kinds.items()]


def faint_layers(design: Design, label: str = "Link", *, clickable: bool = False) -> list[Layer]:
    """A design in grey, as a backdrop."""
    return kind_layers(design, sections_of(design), styles.FAINT_LINK, label, clickable=clickable)


def ring_layers(design: Design, *, clickable: bool = False) -> list[Layer]:
    """Each ring in its colour and with its number. Spurs share one colour and have none."""
    breakdown, layers = break_down(design).folded, []
    rings = [ring for ring in breakdown.rings if ring.kind != "spur"]
    unnamed = {ring.number for ring in rings[_MOST_IN_LEGEND // 2 :]} if len(rings) > _MOST_IN_LEGEND else set()
    members = defaultdict(list)
    for section in sections_of(design):
        members[breakdown.ring_of(section.links[0]).number].append(section)
    for ring in breakdown.rings:
        color, label = ring_color(ring.number, ring.kind), "Spur" if ring.kind == "spur" else ring.name
        if ring.number in unnamed:
            label = f"and {len(unnamed):,} more"
        layers += kind_layers(
            design, members[ring.number], _line(design, color), label, clickable=clickable, note=ring.name
        )
        if ring.kind != "spur" and 1 < len(rings) <= _MOST_BADGES:
            place = middle(design.points, max(ring.links, key=lambda link: link.length_km))  # where it hides no site
            layers.append(point_layer([(place, str(ring.number))], Style(color, 8, "badge")))
    return layers


def class_layers(design: Design, *, clickable: bool = False) -> list[Layer]:
    """Each section in the colour of the most demanding class whose routes take it."""
    looks = [(f"Carries {name}", styles.class_color(rank)) for rank, name in enumerate(design.asked.classes)]
    ranks: dict[frozenset[str], int] = {}
    for rank, pmus in enumerate([*design.asked.classes.values(), design.problem.centers]):
        for route in (route for pmu in pmus for route in design.routes.get(pmu, ())):
            for link in design.links_on(route):
                ranks.setdefault(link.ends, rank)
    looks += [("Ties the centers", styles.INK), ("Carries no PMU", styles.GREY)]
    return _colored(design, looks, lambda section: ranks.get(section.links[0].ends, -1), clickable)


def price_layers(design: Design, *, clickable: bool = False) -> list[Layer]:
    """New fibre by the price of a km on most of each section, in up to five bands from light to dark."""
    prices = {
        section.number: _price(design, section)
        for section in sections_of(design)
        if section.new and not section.medium and section.length_km
    }
    distinct, units = sorted(set(prices.values())), design.problem.units
    bands = [band for band in np.array_split(distinct, len(styles.PRICE_COLORS)) if len(band)]
    colors = np.linspace(len(styles.PRICE_COLORS) - 1, 0, len(bands)).round().astype(int)[::-1]
    looks = [
        (("Up to " if len(band) > 1 else "") + units.price_per_length(band[-1]), styles.PRICE_COLORS[color])
        for band, color in zip(bands, colors, strict=True)
    ]
    band_of = {price: number for number, band in enumerate(bands) for price in band}
    looks.append(("Existing fibre", styles.GREY))
    return _colored(design, looks, lambda section: band_of.get(prices.get(section.number), -1), clickable)


def _price(design: Design, section: Section) -> float:
    """Links with a cost of their own have no price, so theirs is the mean."""
    km: dict[float, float] = defaultdict(float)
    for link in section.links:
        for price, length_km in km_by_price(design.problem, link).items():
            km[price] += length_km
    return max(km, key=km.__getitem__, default=float(f"{section.cost / section.length_km:.3g}"))


def year_layers(
    design: Design, year_of: Mapping[frozenset[str], int], *, through: int | None = None, clickable: bool = False
) -> list[Layer]:
    """Each section in the colour of its year. Those after the year `through` are thin and grey."""
    last = max(year_of.values(), default=0)
    through = last if through is None else through
    looks = [("Existing fibre", styles.GREY), *((f"Year {n}", year_color(n, last)) for n in range(1, through + 1))]

    def year(section: Section) -> int:
        return max(year_of[link.ends] for link in section.links)

    later = [section for section in sections_of(design) if year(section) > through]
    return [
        section_layer(design, later, styles.CORRIDOR, "Built later", clickable=clickable),
        *_colored(design, looks, lambda section: year(section) if year(section) <= through else None, clickable),
    ]


def _colored(
    design: Design, looks: Sequence[Look], which: Callable[[Section], int | None], clickable: bool
) -> list[Layer]:
    members: dict[Look, list[Section]] = {look: [] for look in looks}
    for section in sections_of(design):
        if (index := which(section)) is not None:
            members[looks[index]].append(section)
    return [
        layer
        for (label, color), own in members.items()
        for layer in kind_layers(design, own, _line(design, color), label, clickable=clickable, note=label)
    ]


def _line(design: Design, color: str) -> Style:
    return Style(color, 3.5 if len(design.problem.sites) < _CROWDED else 2.5)
