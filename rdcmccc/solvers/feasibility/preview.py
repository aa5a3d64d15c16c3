"""A first design while the router is still being compiled, by running it as plain Python."""

import time

from rdcmccc.runtime import compiled
from rdcmccc.solvers.core.run import Run
from rdcmccc.solvers.feasibility.router import Router, warm_up
from rdcmccc.solvers.feasibility.survey import MOST_PAIRS, NEIGHBOURS

_MOST_S = 10.0  # where the cache cannot be written, no other process ever finishes the compile


def offer_while_compiling(run: Run) -> None:
    """Offer each PMU's quickest routes, unless the compile is done first. It proves nothing, and takes no run time."""
    instance = run.instance
    if run.best is not None or compiled.is_compiled(warm_up):
        return

    def too_late() -> bool:
        return run.stopped or compiled.is_compiled(warm_up) or time.perf_counter() > give_up_at

    give_up_at = time.perf_counter() + _MOST_S
    with run.off_the_clock(), run.awaiting_compile(compiled.COMPILING):
        links = instance.near_links(NEIGHBOURS, NEIGHBOURS, all_up_to=MOST_PAIRS)
        router, routes = Router(instance, links, interpreted=True), {}
        for pmu in instance.pmus:
            routing = router.improve(pmu, router.first_try(pmu), too_late, instance.limits[pmu])
            if routing.delay > instance.limits[pmu] or too_late():
                return
            routes[pmu] = routing.routes
        run.offer(routes)
