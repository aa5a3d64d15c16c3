"""The paper's integer program, corrected and tightened: a flow for each route, written with PuLP, solved by HiGHS.

Among straight links, relays would make it far too large. It is then solved without them first, and again with ever
more of their links, in the order of their reduced costs, until none that is left out can help.
"""

import math
from enum import StrEnum

import numpy as np

from rdcmccc.model.geometry import Floats
from rdcmccc.model.tolerances import OPTIMALITY_GAP
from rdcmccc.runtime.child import core_count
from rdcmccc.solvers.core.instance import Instance
from rdcmccc.solvers.core.run import Run, RunHandle
from rdcmccc.solvers.methods import construct
from rdcmccc.solvers.proof.worker import work_alone

MOST_FLOW_VARIABLES = 750_000  # each is a Python object in PuLP, so memory sets the limit
MOST_PAIRS = 1_000_000
FIRST_RELAY_LINKS, _GROWTH = 50, 3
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


def _first_links(instance: Instance) -> np.ndarray:
    """For each link, whether it has no relay at its ends. Listed links alone, or a few, are taken all at once."""
    sites = np.arange(instance.site_count)
    terminals = (sites <= instance.pmu_count) | np.isin(sites, [*instance.gateways, *instance.exits]) | instance.sparse
    first = np.asarray(terminals[instance.all_links.ends].all(axis=1))
    return first | (np.count_nonzero(~first) <= FIRST_RELAY_LINKS)


def solve(run: Run) -> None:
    construct.offer_quick(run)
    if run.best is not None and not _first_links(run.instance).all():
        _prepare_for_relays(run)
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


def _prepare_for_relays(run: Run) -> None:
    """How many links the reduced costs rule out depends on how good the start is."""
    with run.off_the_clock():
        from rdcmccc.runtime import compiled  # these load numba
        from rdcmccc.solvers.methods.engines import engines_for
        from rdcmccc.solvers.proof import cuts

        engines = engines_for(run.instance)
    if compiled.ready(run, cuts.warm_up, load=False) and compiled.ready(run, engines.search_kernels):
        run.enter("searching for a start")
        search = engines.searcher(run)
        search.budget = _START_WORK
        while not (run.over or search.finished):
            search.step(core_count())


class _FlowTask:
    """The solve as the child process gets it."""

    def __init__(self, run: Run) -> None:
        assert run.best is not None
        self._start, self._seed, self._first_links = run.best, run.seed, _first_links(run.instance)
        self._first_relay_links, self._most_variables = FIRST_RELAY_LINKS, MOST_FLOW_VARIABLES

    def __call__(self, handle: RunHandle, instance: Instance) -> None:
        from rdcmccc.solvers.methods.flow_model import FlowModel  # PuLP and HiGHS load in the child alone

        best, links, taken = self._start, instance.all_links, self._first_links
        least = links.cost if taken.all() else least_costs(handle, instance)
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
            waiting = waiting[np.argsort(least[waiting], kind="stable")]
            taken[waiting[:more] if len(waiting) > 2 * more else waiting] = True
            stage, more = _Stage.RELAYS, more * _GROWTH


def least_costs(handle: RunHandle, instance: Instance) -> Floats:
    """For each of `all_links`, the least that a design which needs it can cost, if that is under the best cost."""
    from rdcmccc.solvers.proof.prover import relax  # loads numba

    (whole, root), keys = relax(handle, instance), instance.keys(*instance.all_links.ends.T)
    least, by_column = np.full(len(keys), np.inf), np.append(root.bound + root.reduced.clip(0), np.inf)
    least[np.searchsorted(keys, instance.keys(*whole.links.ends.T))] = by_column[whole.owner]
    return least
