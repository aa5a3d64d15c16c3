"""The paper's approximation: one ring through all PMUs, at most 1.5 times the best such ring. It ignores delta."""

import networkx as nx
import numpy as np

from rdcmccc.runtime.child import Child, Parent
from rdcmccc.solvers.core.instance import CENTER, Instance, Routes
from rdcmccc.solvers.core.run import Run
from rdcmccc.solvers.methods.sweep import ring_refusal

MOST_PMUS = 1_000
QUICK_PMUS = 60  # the matching takes cubic time; past this it runs in a process that can be stopped


def refusal(instance: Instance) -> str | None:
    if instance.pmu_count > MOST_PMUS:
        return f"The christofides method takes at most {MOST_PMUS:,} PMUs, not {instance.pmu_count:,}; use search."
    return ring_refusal(instance, "christofides")


def solve(run: Run) -> None:
    run.enter("building one ring")
    instance = run.instance
    if instance.pmu_count == 1:  # its ring needs a relay
        found = [run.fallback] if run.fallback else []
    elif instance.pmu_count <= QUICK_PMUS:
        found = [routes(instance)]
    else:
        found = []
        with Child(_send_routes, instance) as child:
            while not child.done and not run.over:
                found += child.receive()
    if found:
        run.offer_or_explain(found[0], "its ring")
    elif not run.stopped:
        run.note("The ring was not ready within the time limit; allow more time, or use search.")


def routes(instance: Instance) -> Routes:
    """Both ways round the ring from each PMU. It needs two PMUs or more."""
    links = instance.links(np.column_stack(np.triu_indices(instance.pmu_count + 1, 1)))
    graph = nx.Graph()
    graph.add_weighted_edges_from(zip(*links.ends.T.tolist(), links.cost.tolist(), strict=True))
    tour = nx.approximation.christofides(graph)[:-1]
    at = tour.index(CENTER)
    ring = [*tour[at:], *tour[:at], CENTER]
    return {pmu: [ring[at::-1], ring[at:]] for at, pmu in enumerate(ring[1:-1], 1)}


def _send_routes(parent: Parent, instance: Instance) -> None:
    parent.send(routes(instance))
