"""The paper's polynomial variation: each PMU gets its cheapest disjoint routes alone. It ignores sharing and delta."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from rdcmccc.solvers.core.instance import Instance, Routes
from rdcmccc.solvers.core.run import Run

MOST_PAIRS = 250_000  # where the triangle inequality does not give the answer at once


def refusal(instance: Instance) -> str | None:
    if instance.metric or instance.pair_count <= MOST_PAIRS:
        return None
    return (
        f"With these link options the paths method takes at most {MOST_PAIRS:,} candidate links, "
        f"not {instance.pair_count:,}; use search or auto."
    )


def solve(run: Run) -> None:
    run.enter("routing each PMU alone")
    instance = run.instance
    # Under the triangle inequality the cheapest routes are the quickest: the direct link, then one stop each.
    found = run.fallback if instance.metric or run.fallback is None else routes(instance, lambda: run.over)
    if found is None:
        run.note("Not every PMU was routed in the time there was; allow more time, or use search.")
        return
    run.offer_or_explain(found, "its routes")
    if not instance.whole_costs:
        return
    a, b = np.array([hop for own in found.values() for route in own for hop in pairwise(route)]).T
    per_use = instance.units.cost(float(instance.measure(a, b)[0].sum()))
    run.note(f"With each link paid for once per use, as in the paper, these routes cost {per_use}.")


def routes(instance: Instance, give_up: Callable[[], bool]) -> Routes | None:
    """A least-cost flow of R+1 units from each PMU, which must all have enough routes; None on giving up."""
    from rdcmccc.solvers.feasibility.router import Router  # loads numba

    links = instance.all_links
    tie_break = 1e-9 * (links.cost.max(initial=0) or 1) / (links.delay.max(initial=0) or 1)  # of equals, the quickest
    router, found = Router(instance, links._replace(delay=links.cost + tie_break * links.delay)), {}
    for pmu in instance.pmus:
        if give_up():
            return None
        found[pmu] = router.first_try(pmu).routes
    return found
