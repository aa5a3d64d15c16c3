"""Two centers become one: a dummy behind both, with a limited number of free ways to it from each."""

from collections.abc import Mapping

from rdcmccc.solvers.core.passes.layout import CENTER, NO_LINK, Demand, Layout


def join_centers(layout: Layout, demands: Mapping[int, Demand], backup: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """With R ways open at each center, R + 1 routes cannot all end at one. Returns `Instance.gateways` and `exits`.

    All that is added is dummies, so the way back is the layout's.
    """
    arrivals = {  # for each kind of source, how many of its routes may end at each center
        kind: (count, 0) if source == backup or count == 1 else (count - 1, count - 1)
        for source, (count, _, kind) in demands.items()
    }
    gateways, first_exit = (layout.site_of[0], layout.site_of[backup]), len(layout.points)
    for number, gateway in enumerate(gateways):
        most = max(own[number] for own in arrivals.values())
        barred = [sum(kind for kind, own in arrivals.items() if own[number] <= way) for way in range(most + 1)]
        layout.barred[gateway] = barred[0]  # the first way is a plain link, so its bar stands on the center itself
        for way in range(most):
            layout.join(gateway, CENTER, barred=barred[way] if way else 0)
    if backup not in demands:  # only the tie can use a link between the centers
        layout.rows[min(gateways), max(gateways)] = NO_LINK
    return gateways, tuple(range(first_exit, len(layout.points)))
