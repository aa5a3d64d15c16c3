"""The cost and the delay that the link options give a link. Each figure may be one number, or an array for many."""

from typing import Any

import numpy as np

from rdcmccc.model.links import LinkKind
from rdcmccc.model.problem import Problem


def cost_and_delay(
    problem: Problem, kind: LinkKind, length_km: Any, hops: Any, own_cost: float | None = None
) -> tuple[Any, Any]:
    """Both are infinite for a link that may not be built. Neither may fall as the length grows."""
    options = problem.link_options
    delay = options.delay_ms(length_km, hops) if problem.delay_unit == "ms" else length_km
    if kind == "existing":
        return 0.0, delay
    price = options.straight_price_per_km if kind == "straight" else options.price_per_km
    cost = (length_km * price if own_cost is None else own_cost) + hops * options.price_per_link
    too_long = length_km > (options.max_span_km or np.inf)
    return np.where(too_long, np.inf, cost), np.where(too_long, np.inf, delay)
