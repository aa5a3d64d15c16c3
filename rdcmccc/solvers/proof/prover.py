"""The ladder of bounds: each step is stronger and slower than the last, and the top one is a proof. Not for trees."""

import math

from rdcmccc.solvers.core.instance import Instance
from rdcmccc.solvers.core.run import RunHandle
from rdcmccc.solvers.proof import branch_and_cut, program
from rdcmccc.solvers.proof.cut_lp import CutLP, Relaxation, promising
from rdcmccc.solvers.proof.parity_cuts import parity_matters
from rdcmccc.solvers.proof.sizes import MOST_TREE_COLUMNS, fits_whole, fits_without_relays, suits_pricing

_LEAST_GAIN = 0.02  # of the gap, in ten rounds of delay cuts; below that, branching does more
_ROUNDS_BEFORE_PARITY = 12  # among many relays side cuts tail off for long, at a bound far below that of parity cuts
_SLOW_TREE_COLUMNS = 5_000  # with more, further cuts do more than branching


def prove(handle: RunHandle, instance: Instance) -> None:
    """Raise the run's bound until it meets the best design, the run is over, or the problem's size bars the way."""
    if not handle.best_cost:
        return
    handle.enter("searching and bounding")
    if fits_without_relays(instance):
        CutLP(program.without_relays(instance, handle), handle).tighten()
    if fits_whole(instance) and not handle.over:
        whole, root = relax(handle, instance)
        if (width := len(promising(root, handle.best_cost))) <= MOST_TREE_COLUMNS and not handle.over:
            handle.enter("searching and proving")
            branch_and_cut.prove(whole, root, handle, forks=suits_pricing(instance, width))


def relax(handle: RunHandle, instance: Instance) -> tuple[program.Program, Relaxation]:
    """The whole program, and what its cut LP gives."""
    whole = program.whole(instance, handle)
    lp = CutLP(whole.oriented() if 1 in instance.route_counts else whole, handle)
    parity_first = parity_matters(whole) and fits_without_relays(instance)
    lp.tighten(most_rounds=_ROUNDS_BEFORE_PARITY if parity_first else math.inf)
    lp.tighten(_LEAST_GAIN)
    width = len(promising(lp.best, handle.best_cost))
    if width > _SLOW_TREE_COLUMNS and not suits_pricing(instance, width):
        lp.tighten(_LEAST_GAIN / 10)
    return whole, lp.best
