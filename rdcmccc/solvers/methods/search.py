"""The search alone: the best design in a given time or amount of work, with no bound."""

from rdcmccc.runtime import compiled
from rdcmccc.runtime.child import core_count
from rdcmccc.solvers.core.instance import Instance
from rdcmccc.solvers.core.run import Run
from rdcmccc.solvers.methods import construct
from rdcmccc.solvers.methods.engines import engines_for

MOST_SITES = 100_000
MOST_PMUS = 20_000


def refusal(instance: Instance) -> str | None:
    if instance.site_count <= MOST_SITES and instance.pmu_count <= MOST_PMUS:
        return None
    return (
        f"The search takes at most {MOST_SITES:,} usable sites and {MOST_PMUS:,} PMUs, not {instance.site_count:,} "
        f"and {instance.pmu_count:,}; filter the sites to a study area, or allow no relays."
    )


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
    while not (run.over or search.settled):
        search.step(core_count())
