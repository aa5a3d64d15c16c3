"""SCIP's model before any cut: its variables, the rows at each site, and its settings."""

from typing import Any

from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

from rdcmccc.model.geometry import Ints
from rdcmccc.solvers.proof.program import Program

_SETTINGS: dict[str, Any] = {
    "misc/catchctrlc": False,
    # These reason from the rows at hand, as if no others were to come.
    "misc/usesymmetry": 0,
    "misc/allowstrongdualreds": False,
    "presolving/maxrestarts": 0,
    "separating/rapidlearning/freq": -1,
    # These cost more time than they save.
    "branching/checksol": False,
    "constraints/linear/sepafreq": -1,
    "separating/aggregation/freq": -1,
    "separating/gomory/freq": -1,
    "separating/maxstallrounds": 3,
}
_WIDE_COLUMNS = 1_000  # with more, a proof is unlikely: ration the work at each node, and go for the bound
_WIDE_SETTINGS: dict[str, Any] = {
    "branching/relpscost/maxreliable": 1,
    "branching/relpscost/maxlookahead": 3,
    "branching/relpscost/initcand": 4,
    "branching/relpscost/inititer": 60,
    "separating/maxrounds": 3,
    "nodeselection/bfs/stdpriority": 900_000,
    "nodeselection/bfs/maxplungedepth": 0,
}


class ScipModel:
    """`variables` are: whether each column is built, whether each relay is used, and the count built."""

    def __init__(self, program: Program, scale: float) -> None:
        self._program, self._served = program, program.instance.pmu_count + 1
        self.scip = scip = Model()
        scip.hideOutput()
        scip.setHeuristics(SCIP_PARAMSETTING.OFF)
        scip.setPresolve(SCIP_PARAMSETTING.OFF)
        scip.setParams(_SETTINGS | (_WIDE_SETTINGS if len(program.origin) > _WIDE_COLUMNS else {}))
        self._built = [scip.addVar(vtype="B", obj=cost * scale) for cost in program.columns.cost.tolist()]
        relays = range(self._served, program.site_count)
        self._used = [scip.addVar(vtype="B") for _ in relays]
        count = scip.addVar(vtype="I", ub=len(self._built))
        scip.addCons(quicksum(self._built) == count)
        for bundle in program.bundles:
            for column in bundle[1:].tolist():
                scip.addCons(self._built[column] == self._built[bundle[0]])
        self.variables = [*self._built, *self._used, count]
        for site in range(program.site_count):
            arcs = slice(program.graph.first[site], program.graph.first[site + 1])
            columns = program.graph.column[arcs]
            if site < self._served:
                self._add_served_site(site, columns)
            else:
                self._add_relay(site, columns)

    def _sum(self, columns: Ints) -> Any:
        return quicksum(self._built[column] for column in columns.tolist())

    def _add_served_site(self, site: int, columns: Ints) -> None:
        """Its degree is a variable, since whether a site is a fork is a good question to branch on."""
        least = int(self._program.instance.route_counts[site] or self._program.instance.most_routes)
        degree = self.scip.addVar(vtype="I", lb=least, ub=max(least, len(columns)))
        self.scip.addCons(self._sum(columns) == degree)

    def _add_relay(self, site: int, columns: Ints) -> None:
        """In a design with no idle link, a relay has two links or more, or none."""
        used = self._used[site - self._served]
        self.scip.chgVarBranchPriority(used, 1)
        self.scip.addCons(self._sum(columns) >= 2 * used)
        for column in columns.tolist():
            self.scip.addCons(self._built[column] <= used, initial=False, removable=True)
