"""A lower bound for `ilp`, and for each link a lower bound on the designs that use it. Both leave delta aside.

The *terminals* are the centers and the PMUs. Double each link of a design. Every relay then has an even degree, so its
links can be paired off into walks between terminals with no loss of connectivity (Mader's splitting off). Half of that
is a solution of a small LP on the terminals alone, which has for each pair the direct link, at most once, and the
cheapest walk through relays, any number of times. Its duals give each pair a price, and a design costs at least the
LP's value plus what its walks cost above their prices. The bound for a link holds in designs with no needless link.
"""

from itertools import combinations

import highspy
import networkx as nx
import numpy as np
from scipy.sparse import csgraph, csr_array

from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.solvers.core.instance import CENTER, Instance


def least_costs(instance: Instance, is_terminal: np.ndarray, scale: float) -> tuple[float, Floats]:
    """The bound, and that for each of `all_links`. `scale` is the cost of some design."""
    (a, b), cost = instance.all_links.ends.T, instance.all_links.cost
    terminals, tails, heads = np.flatnonzero(is_terminal), np.r_[a, b], np.r_[b, a]
    onward = ~is_terminal[heads]
    graph = csr_array((np.r_[cost, cost][onward], (tails[onward], heads[onward])), shape=(instance.site_count,) * 2)
    reach = csgraph.dijkstra(graph, indices=terminals)  # from each terminal, through relays alone
    pairs = np.array(list(combinations(range(len(terminals)), 2)))
    walks = np.array([(reach[one] + reach[other]).min() for one, other in pairs])
    unit = scale / 1e5  # HiGHS's tolerances are absolute
    value, prices = _cut_lp(
        instance, len(terminals), pairs, instance.measure(*terminals[pairs].T)[0] / unit, walks / unit
    )

    through, passing = np.full(len(cost), np.inf), np.full(instance.site_count, np.inf)
    for own_prices, own_reach in zip(prices * unit, reach, strict=True):
        onward = (reach - own_prices[:, None]).min(axis=0)
        through, passing = np.minimum(through, own_reach[a] + onward[b]), np.minimum(passing, own_reach + onward)
    above = cost + np.minimum(through, np.minimum(passing[a], passing[b]))  # a walk may also turn back inside the link
    return value * unit, value * unit + above.clip(0)


def _cut_lp(instance: Instance, count: int, pairs: Ints, direct: Floats, walks: Floats) -> tuple[float, Floats]:
    """The LP's value, reckoned from its duals so that it holds whatever they are, and the price of each pair."""
    costs = np.r_[direct, walks]
    most = np.where(np.isfinite(costs), np.repeat([1.0, np.inf], len(pairs)), 0.0)
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)  # as the integer program has it: one process cannot mix two settings
    highs.addVars(len(costs), np.zeros(len(costs)), most)
    highs.changeColsCost(len(costs), np.arange(len(costs)), np.nan_to_num(costs, posinf=0.0))
    demands: list[int] = []
    crossings, bought = [], np.zeros(len(pairs))
    while True:
        support, known = nx.empty_graph(count), len(demands)
        support.add_weighted_edges_from(
            zip(*pairs[bought > 0].T.tolist(), np.rint(bought[bought > 0] * 1e9), strict=True)
        )
        for pmu in instance.pmus:
            size, (side, _) = nx.minimum_cut(support, CENTER, pmu, capacity="weight")
            if size < (instance.route_counts[pmu] - 1e-5) * 1e9:
                crossings.append(np.isin(pairs, list(side)).sum(axis=1) == 1)
                demands.append(instance.route_counts[pmu])
                columns = np.flatnonzero(np.tile(crossings[-1], 2))
                highs.addRow(demands[-1], np.inf, len(columns), columns, np.ones(len(columns)))
        if len(demands) == known:
            break
        highs.run()
        bought = np.reshape(highs.getSolution().col_value, (2, -1)).sum(axis=0)
    duals = np.array(highs.getSolution().row_dual).clip(0)
    price, prices = duals @ np.array(crossings), np.zeros((count, count))
    prices[tuple(pairs.T)] = price
    overpriced = (price - direct).clip(0) + instance.most_routes * (price - walks).clip(0)
    return float(duals @ demands - overpriced.sum()), prices + prices.T
