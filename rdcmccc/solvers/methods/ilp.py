"""The paper's integer program, corrected and tightened: a flow for each route, written with PuLP, solved by HiGHS.

Among straight links, relays would make it far too large. It is then solved without them first, and again with ever
more of their links, in the order of their reduced costs, until none that is left out can help.
"""

import math
from enum import StrEnum

import numpy as np

from rdcmccc.model.tolerances import OPTIMALITY_GAP
from rdcmccc.runtime.child import core_count
from rdcmccc.solvers.core.instance import Instance
from rdcmccc.solvers.core.run import Run, RunHandle
from rdcmccc.solvers.methods import construct
from rdcmccc.solvers.proof.worker import work_alone

MOST_FLOW_VARIABLES = 750_000  # each is a Python object in PuLP, so memory sets the limit
MOST_PAIRS = 1_000_000
FIRST_RELAY_LINKS, _GROWTH = 50, 3
_FEW_RELAY_LINKS = 500  # with more, the start comes from the search
_START_WORK = 1.5


class _Stage(StrEnum):
    FIRST = "solving the integer program"
    RELAYS = "solving the integer program with relays"


def refusal(instance: Instance) -> str | None:
    if instance.pair_count > MOST_PAIRS:
        return (
            f"The ilp method takes at most {MOST_PAIRS:,} pairs of sites, not {instance.pair_count:,}; "
            "allow no relays (--relays), or use exact or auto."
        )
    if (variables := _flow_variables(instance, int(_first_links(instance).sum()))) > MOST_FLOW_VARIABLES:
        return (
            f"The ilp method would need {variables:,} flow variables, and takes at most {MOST_FLOW_VARIABLES:,}; "
            "use exact or auto."
        )
    return None


def _flow_variables(instance: Instance, link_count: int) -> int:
    return 2 * link_count * (instance.pmu_count if instance.cycle else int(instance.route_counts.sum()))


def _terminals(instance: Instance) -> np.ndarray:
    """For each site, whether it is no relay. Listed links alone are few enough to be taken all at once."""
    sites = np.arange(instance.site_count)
    return (sites <= instance.pmu_count) | np.isin(sites, [*instance.gateways, *instance.exits]) | instance.sparse


def _first_links(instance: Instance) -> np.ndarray:
    return np.asarray(_terminals(instance)[instance.all_links.ends].all(axis=1))


def solve(run: Run) -> None:
    construct.offer_quick(run)
    if run.best is not None and np.count_nonzero(~_first_links(run.instance)) > _FEW_RELAY_LINKS:
        _search_briefly(run)
    if run.best is not None and not run.best.cost:
        run.raise_bound(0.0)
    if run.over or run.best is None:
        return
    run.enter("building the integer program")
    work_alone(run, _FlowTask(run))
    if run.proven or run.within_gap or run.stopped:
        return
    if run.stage is _Stage.RELAYS:
        run.hindrance = "relays"
        run.ending = (
            "The ilp method finished without relays, but not with them; allow no relays (--relays), or use auto."
        )
    elif run.stage is _Stage.FIRST and run.remaining_s <= 0:
        run.hindrance = "size"
        run.ending = "The ilp method needs more time for so many PMUs, or for so tight a delta; auto is far quicker."


def _search_briefly(run: Run) -> None:
    """How many links the reduced costs rule out depends on how good the start is."""
    with run.off_the_clock():
        from rdcmccc.runtime import compiled  # these load numba, which the child process can do without
        from rdcmccc.solvers.methods.engines import engines_for

        engines = engines_for(run.instance)
    if compiled.ready(run, engines.search_kernels):
        run.enter("searching for a start")
        search = engines.searcher(run)
        search.budget = _START_WORK
        while not (run.over or search.finished):
            search.step(core_count())


class _FlowTask:
    """The solve as the child process gets it."""

    def __init__(self, run: Run) -> None:
        assert run.best is not None
        self._start, self._seed = run.best, run.seed
        self._first_relay_links, self._most_variables = FIRST_RELAY_LINKS, MOST_FLOW_VARIABLES

    def __call__(self, handle: RunHandle, instance: Instance) -> None:
        from rdcmccc.solvers.methods.flow_model import FlowModel  # PuLP and HiGHS load in the child alone
        from rdcmccc.solvers.methods.flow_pricing import least_costs

        best, links, taken = self._start, instance.all_links, _first_links(instance)
        least = links.cost  # of any design that uses the link
        if not taken.all():
            bound, least = least_costs(instance, _terminals(instance), best.cost)
            handle.raise_bound(bound)
        keys, stage, more = instance.keys(*links.ends.T), _Stage.FIRST, self._first_relay_links
        while True:
            hopeful = least < best.cost * (1 - OPTIMALITY_GAP / 4)
            used = (taken & hopeful) | np.isin(keys, instance.keys(*np.concatenate([best.ends, *instance.bundles]).T))
            handle.enter(stage)
            if _flow_variables(instance, int(used.sum())) > self._most_variables and stage is _Stage.RELAYS:
                return
            ceiling = float(least[~used].min(initial=math.inf))
            best = FlowModel(instance, links.keep(used), best, ceiling).solve(handle, self._seed, stage is _Stage.FIRST)
            waiting = np.flatnonzero(~used & (least < best.cost * (1 - OPTIMALITY_GAP / 4)))
            if not len(waiting):
                return
            taken[waiting[np.argsort(least[waiting], kind="stable")[: more if len(waiting) > 2 * more else None]]] = (
                True
            )
            stage, more = _Stage.RELAYS, more * _GROWTH
