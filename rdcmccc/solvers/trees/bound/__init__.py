"""Lower bounds and proofs for trees. Read the modules in this order.

`arcs` picks the arcs that a best tree may need, `layers` splits them by time, and `cuts` are what every tree must
enter. `ascent` prices cuts greedily and `lp` exactly, with those that `flow_cuts` and `route_cuts` find.
`branch_and_cut` drives the LP until the `target` is met, and `prover` climbs these steps. Only `lp` loads HiGHS.
"""

import numpy as np

from rdcmccc.solvers.trees.bound import ascent, layers
from rdcmccc.solvers.trees.bound.arcs import Arcs
from rdcmccc.solvers.trees.bound.flow_cuts import flow_cuts
from rdcmccc.solvers.trees.bound.route_cuts import route_cuts


def warm_up() -> None:
    """Call every kernel, on a single arc."""
    zero, one, times = np.zeros(1, np.int64), np.ones(1, np.int64), np.zeros(2, np.int64)
    graph = layers.layers_of(Arcs(zero, one, np.ones(1), zero, times, times, times, 1, 1, True), 1)
    cuts = ascent.ascend(graph, np.ones(1), bool).cuts
    layers.eliminate(graph, layers.reduced_costs(graph, cuts, np.zeros(cuts.size)), 1.0)
    layers.entries(graph, cuts, zero, zero)
    flow_cuts(graph, zero, zero, np.ones(1), one, timed=False)
    route_cuts(graph, zero, zero, np.ones(1), one, np.random.default_rng(0))
