"""Two centers become one: a dummy behind both, with a limited number of free ways to it from each."""

from collections.abc import Mapping

from rdcmccc.solvers.core.passes.layout import CENTER, NO_LINK, Demand, Layout


class Centers:
    """With R ways open at each center, R + 1 routes cannot all end at one. See `Instance` for the attributes.

    All that is added is a dummy, so the way back is the layout's.
    """

    def __init__(self, layout: Layout, demands: Mapping[int, Demand], backup: int | None) -> None:
        self.gateways: tuple[int, ...] = ()
        self.ways_home: list[list[list[int]]] = []
        self.arrivals = {
            source: (count, 0) if backup in (None, source) or count == 1 else (count - 1, count - 1)
            for source, (count, _, _) in demands.items()
        }
        if backup is None:
            return
        self.gateways = layout.site_of[0], layout.site_of[backup]
        for number, gateway in enumerate(self.gateways):
            allowed = {demands[source].kind: own[number] for source, own in self.arrivals.items()}
            barred = [sum(kind for kind in allowed if allowed[kind] <= way) for way in range(max(allowed.values()) + 1)]
            layout.barred[gateway] = barred[0]
            ways = [layout.join(gateway, CENTER, barred=kinds if way else 0) for way, kinds in enumerate(barred[:-1])]
            self.ways_home.append([[*(site for _, site in links[1:]), CENTER] for links in ways])
        if backup not in demands:  # only the tie can use a link between the centers
            layout.rows[min(self.gateways), max(self.gateways)] = NO_LINK
