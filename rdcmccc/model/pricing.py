"""The cost and the delay that the link options give a link."""

from collections import defaultdict
from typing import Any

import numpy as np

from rdcmccc.model.links import Corridor, Link, LinkKind
from rdcmccc.model.problem import Problem
from rdcmccc.model.rights_of_way import Line, followed


def cost_and_delay(
    problem: Problem, kind: LinkKind, length_km: Any, hops: Any, listed: Corridor | None = None
) -> tuple[Any, Any]:
    """Both are infinite for a link that may not be built. Neither may fall as the length grows.

    Each figure may be one number, or an array for many straight links.
    """
    options, delay_km = problem.link_options, length_km
    if listed is not None and listed.delay_ms is not None:
        delay_km = 1000 * listed.delay_ms / options.us_per_km
    delay = options.delay_ms(delay_km, hops) if problem.delay_unit == "ms" else delay_km
    if kind == "existing":
        return 0.0, delay
    if listed is None:
        cost = length_km * options.straight_price_per_km
    elif listed.medium:  # it has no optics, and the longest span is that of light
        return listed.cost, delay
    elif listed.cost is None:
        cost = sum(price * km for price, km in _km_by_price(problem, listed, length_km).items())
    else:
        cost = listed.cost
    cost = cost + hops * options.price_per_link
    if options.max_span_km is None:
        return cost, delay + 0.0  # a copy, which the caller may change
    too_long = length_km > options.max_span_km
    return np.where(too_long, np.inf, cost), np.where(too_long, np.inf, delay)


def km_by_price(problem: Problem, link: Link) -> dict[float, float]:
    """The km of new fibre in a link, by their price per km. It is empty for a link that is not paid for by the km."""
    options = problem.link_options
    if link.kind == "existing" or link.medium or options.matrices is not None:
        return {}
    if link.kind == "straight":
        return {options.straight_price_per_km: link.length_km}
    if stretch := _stretch(problem, link):
        return _km_by_price(problem, stretch, link.length_km)
    by_km = link.length_km * options.price_per_km + len(link.ends & problem.equipped) / 2 * options.price_per_link
    return {options.price_per_km: link.length_km} if np.isclose(link.cost, by_km, rtol=1e-8) else {}


def lines_of(problem: Problem, link: Link) -> tuple[Line, ...]:
    """The drawn lines that a link follows, with their columns. The one that it follows longest comes first."""
    along, stretch = problem.link_options.along, _stretch(problem, link)
    return tuple(followed(stretch.pieces, along.lines)) if along and stretch else ()


def _stretch(problem: Problem, link: Link) -> Corridor | None:
    """The stretch that this link is, or that it is a half of."""
    along = problem.link_options.along
    if along is None or not link.path or link.medium:
        return None
    if all(end in problem.points for end in link.ends):
        found = along.stretch(link.start, link.end)
        return found if found and link.path in (found.path, found.path[::-1]) else None
    beside = (way for way in (*along.stretches, *along.existing) if way.ends & link.ends)
    return next((way for way in beside if link.lines and way.lines == link.lines), None)


def _km_by_price(problem: Problem, corridor: Corridor, length_km: float) -> dict[float, float]:
    """Each piece costs what its cheapest line does."""
    along, general = problem.link_options.along, problem.link_options.price_per_km
    whole_km = sum(km for km, _ in corridor.pieces)
    if along is None or not whole_km or not along.priced:
        return {general: length_km}

    def price_on(line: Line) -> float:
        for price in reversed(along.prices):
            if line.columns.get(price.column, "") in price.values:
                return price.price_per_km
        return general if line.price_per_km is None else line.price_per_km

    found: dict[float, float] = defaultdict(float)
    for km, numbers in corridor.pieces:
        found[min((price_on(along.lines[number]) for number in numbers), default=general)] += km
    return {price: length_km * (km / whole_km) for price, km in found.items()}
