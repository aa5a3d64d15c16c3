"""The search alone: the best design in a given time or amount of work, with no bound."""

import math

from rdcmccc.runtime import compiled
from rdcmccc.runtime.child import core_count
from rdcmccc.solvers.core.instance import Instance
from rdcmccc.solvers.core.run import Run
from rdcmccc.solvers.methods import construct
from rdcmccc.solvers.methods.engines import engines_for

MOST_SITES = 100_000
MOST_PMUS = 20_000

_WORK_PER_PMU, _LEAST_WORK, _STATE_WORK, _STATE_PMUS = 0.3, 7.0, 45.0, 500


def refusal(instance: Instance) -> str | None:
    if instance.site_count <= MOST_SITES and instance.pmu_count <= MOST_PMUS:
        return None
    return (
        f"The search takes at most {MOST_SITES:,} usable sites and {MOST_PMUS:,} PMUs, not {instance.site_count:,} "
        f"and {instance.pmu_count:,}; filter the sites to a study area, or allow no relays."
    )


def default_budget(instance: Instance) -> float:
    """The work of a search with no limit: 7 for a city, 45 for a state, and beyond that as the root of the size."""
    pmus = instance.pmu_count
    return min(max(_LEAST_WORK, _WORK_PER_PMU * pmus), _STATE_WORK * math.sqrt(max(1, pmus / _STATE_PMUS)))


def solve(run: Run) -> None:
    run.enter("building a first design")
    construct.offer_quick(run)
    if run.best is None and not run.stopped:
        run.note("No first design was found in the time there was; allow more time.")
    if run.best is None or run.over:
        return
    with run.off_the_clock():
        engines = engines_for(run.instance)
    if not compiled.ready(run, engines.search_kernels):
        return
    run.enter("searching")
    search = engines.searcher(run)
    if run.time_limit is None and run.work_limit is None:
        search.budget = default_budget(run.instance)
    while not (run.over or search.finished):
        search.step(core_count())
