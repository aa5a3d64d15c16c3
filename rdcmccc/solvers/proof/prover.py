"""The ladder of bounds: each step is stronger and slower than the last, and the top one is a proof. Not for trees."""

import math

from rdcmccc.solvers.core.instance import Instance
from rdcmccc.solvers.core.run import RunHandle
from rdcmccc.solvers.proof import branch_and_cut, program
from rdcmccc.solvers.proof.branch_and_price import BranchAndPrice
from rdcmccc.solvers.proof.cut_lp import CutLP, cutoff, promising
from rdcmccc.solvers.proof.parity_cuts import parity_matters
from rdcmccc.solvers.proof.sizes import MOST_TREE_COLUMNS, fits_whole, fits_without_relays, suits_pricing

_LEAST_GAIN = 0.02  # of the gap, in ten rounds of delay cuts; below that, branching does more
_ROUNDS_BEFORE_PARITY = 12  # among many relays side cuts tail off for long, at a bound far below that of parity cuts
_SLOW_TREE_COLUMNS = 5_000  # with more, a deeper search for cuts does more than branching


def prove(handle: RunHandle, instance: Instance) -> None:
    """Raise the run's bound until it meets the best design, the run is over, or the problem's size bars the way."""
    if not handle.best_cost:
        return
    handle.enter("searching and bounding")
    if fits_without_relays(instance):
        CutLP(program.without_relays(instance, handle), handle).tighten()
    if not fits_whole(instance) or handle.over:
        return
    whole = program.whole(instance, handle)
    relaxation = CutLP(whole.oriented() if 1 in instance.route_counts else whole, handle)
    parity_first = parity_matters(whole) and fits_without_relays(instance)
    relaxation.tighten(most_rounds=_ROUNDS_BEFORE_PARITY if parity_first else math.inf)
    without_delay = relaxation.best.bound
    relaxation.tighten(depth=1, least_gain=_LEAST_GAIN)

    def width() -> int:
        return len(promising(relaxation.best, handle.best_cost))

    delay_matters = relaxation.best.bound - without_delay > 0.1 * (handle.best_cost - without_delay)
    if delay_matters and width() > _SLOW_TREE_COLUMNS and not suits_pricing(instance, width()):
        relaxation.tighten(depth=3, least_gain=_LEAST_GAIN / 4)
    if suits_pricing(instance, width()) and not handle.over and relaxation.best.bound < cutoff(handle.best_cost):
        handle.enter("searching and proving")
        if BranchAndPrice(whole, relaxation.best, handle).search():
            return
    if width() <= MOST_TREE_COLUMNS and not handle.over:
        handle.enter("searching and proving")
        branch_and_cut.prove(whole, relaxation.best, handle)
