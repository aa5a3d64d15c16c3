"""Branch and cut on one binary variable for each column, in SCIP."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Conshdlr

from rdcmccc.errors import SolverError
from rdcmccc.model.geometry import Floats
from rdcmccc.solvers.core.run import RunHandle
from rdcmccc.solvers.proof.cut_lp import Relaxation, cutoff, promising
from rdcmccc.solvers.proof.cuts import Row
from rdcmccc.solvers.proof.exact_check import ExactCheck, Undecided
from rdcmccc.solvers.proof.program import Program
from rdcmccc.solvers.proof.scip_model import ScipModel
from rdcmccc.solvers.proof.separation import Separator

_SCALED_COST = 1e4  # of the best design, since SCIP's tolerances are absolute
_ROOT_MARGIN, _MARGIN = 0.02, 0.1  # by which a cut must be broken
_MODEL_WORK, _CALL_WORK, _VARIABLE_WORK, _WEIGHT_WORK, _PIVOT_WORK, _SIZE_WORK = 6e-5, 3e-4, 5e-7, 5e-7, 2e-5, 1.6e-8


def prove(program: Program, root: Relaxation, handle: RunHandle) -> None:
    """Search until the best design is proven or the run is over. A much better design starts the search afresh."""
    while not handle.over and root.bound < cutoff(handle.best_cost) and _BranchAndCut(program, root, handle).search():
        pass


class _BranchAndCut(Conshdlr):
    """One search, as SCIP's handler of the constraint that every PMU is served."""

    def __init__(self, program: Program, root: Relaxation, handle: RunHandle) -> None:
        self._root, self._handle = root, handle
        self._first_cost = self._cost = handle.best_cost
        self._program = program.keep(promising(root, self._cost))
        self._width, self._scale = len(self._program.origin), _SCALED_COST / (self._cost or 1.0)
        self._separator = Separator(self._program, counted=True)
        self._exact = ExactCheck(self._program, handle)
        self._variables: list[Any] = []
        self._live: list[Any] = []  # the same variables, in the copy of the model that SCIP solves
        self._halted, self._outdated, self._pivots = False, False, 0
        self._error: BaseException | None = None

    def search(self) -> bool:
        """Returns whether to start afresh."""
        model = ScipModel(self._program, self._scale)
        scip, self._variables = model.scip, model.variables
        self._handle.spend(_MODEL_WORK * self._width)
        # Cuts come before SCIP's own, and only what passes all else is enforced or checked.
        scip.includeConshdlr(
            self, "served", "", sepapriority=100_000, enfopriority=-5_000_000, chckpriority=-5_000_000, sepafreq=1
        )
        scip.addPyCons(scip.createCons(self, "served"))
        scip.setObjlimit(cutoff(self._cost) * self._scale)
        try:
            scip.optimizeNogil()
            status = scip.getStatus()
        except Exception as error:  # PySCIPOpt raises nothing more specific
            raise SolverError(f"SCIP failed: {error}") from error
        finally:
            scip.freeProb()
        if self._error is not None:
            raise self._error
        if not self._halted:
            if status not in ("optimal", "infeasible"):
                raise SolverError(f"SCIP ended with the status {status!r}.")
            if self._exact.least_cost < self._first_cost / 10:  # too near the tolerances, at this scale
                return self._handle.best_cost < self._first_cost
            self._handle.raise_bound(cutoff(min(self._cost, self._exact.least_cost)))
        return self._outdated

    def _guarded(self, work: Callable[[], int], otherwise: int) -> dict[str, int]:
        """SCIP would swallow an error in a callback and carry on. After one, or a halt, its verdict is not used."""
        try:
            if not self._halted:
                return {"result": work()}
        except Undecided:
            pass
        except BaseException as error:
            self._error = error
        self._halt()
        return {"result": otherwise}

    def _halt(self) -> None:
        self._halted = True
        self.model.interruptSolve()

    def _keep_in_touch(self) -> None:
        scip, before = self.model, self._pivots
        self._pivots = scip.getNLPIterations() + scip.getNStrongbranchLPIterations()
        self._handle.spend((self._pivots - before) * (_PIVOT_WORK + _SIZE_WORK * (scip.getNLPRows() + self._width)))
        self._handle.spend(_CALL_WORK + _VARIABLE_WORK * self._width)
        if self._handle.over:
            self._halt()
        if (cost := self._handle.best_cost) < self._cost:
            self._cost = cost
            self.model.setObjlimit(cutoff(cost) * self._scale)
            if cost < self._first_cost / 10 or len(promising(self._root, cost)) < 0.6 * self._width:
                self._outdated = True
                self._halt()
        if not self._halted and (bound := scip.getDualbound()) > _SCALED_COST / 100:  # less is too near the tolerances
            self._handle.raise_bound(min(bound / self._scale, cutoff(self._cost)))

    def _lp_values(self) -> Floats:
        return np.array([variable.getLPSol() for variable in self._live])

    def _overused(self, values: Floats, margin: float) -> list[Row]:
        """Rows for the columns that are used more than a relay at their end."""
        if len(values) == self._width + 1:
            return []
        relays = self._width + self._program.columns.ends - self._program.instance.pmu_count - 1
        over = (relays >= self._width) & (values[: self._width, None] > values[relays.clip(0)] + margin)
        return [(np.array([relays[at, end], at]), np.array([1.0, -1.0]), 0.0) for at, end in np.argwhere(over)]

    def _add(self, rows: list[Row]) -> int:
        scip, hopeless = self.model, False
        for variables, weights, demand in rows:
            row = scip.createEmptyRowUnspec(lhs=demand, local=False, removable=True)
            scip.cacheRowExtensions(row)
            for variable, weight in zip(variables.tolist(), weights.tolist(), strict=True):
                scip.addVarToRow(row, self._live[variable], weight)
            scip.flushRowExtensions(row)
            hopeless |= scip.addCut(row, forcecut=True)
            scip.addPoolCut(row)
            scip.releaseRow(row)
        self._handle.spend(_WEIGHT_WORK * sum(len(row[0]) for row in rows))
        return SCIP_RESULT.CUTOFF if hopeless else SCIP_RESULT.SEPARATED

    def _separate(self) -> int:
        self._keep_in_touch()
        values, margin = self._lp_values(), _MARGIN if self.model.getDepth() else _ROOT_MARGIN
        rows = self._overused(values, margin) + self._separator.broken(values, margin)
        return self._add(rows) if rows else SCIP_RESULT.DIDNOTFIND

    def _enforce(self) -> int:
        self._keep_in_touch()
        values = self._lp_values().round()
        if rows := self._separator.broken(values, _MARGIN):
            return self._add(rows)
        if not (rows := self._exact.rows(values[: self._width] > 0)):
            return SCIP_RESULT.FEASIBLE
        return self._add(rows) if len(rows[0][0]) else SCIP_RESULT.CUTOFF

    def _check(self, solution: Any) -> int:
        values = np.array([self.model.getSolVal(solution, variable) for variable in self._variables]).round()
        served = not self._separator.broken(values, _MARGIN) and self._exact.late_pmu(values[: self._width] > 0) is None
        return SCIP_RESULT.FEASIBLE if served else SCIP_RESULT.INFEASIBLE

    def consinitlp(self, *_: Any) -> dict[str, bool]:
        self._live = [self.model.getTransformedVar(variable) for variable in self._variables]
        rows = self._separator.rows(self._root.cuts)
        self._guarded(lambda: self._add(rows), SCIP_RESULT.DIDNOTRUN)
        return {"infeasible": False}

    def conssepalp(self, *_: Any) -> dict[str, int]:
        return self._guarded(self._separate, SCIP_RESULT.DIDNOTRUN)

    def consenfolp(self, *_: Any) -> dict[str, int]:
        return self._guarded(self._enforce, SCIP_RESULT.CUTOFF)

    def consenfops(self, *_: Any) -> dict[str, int]:
        return {"result": SCIP_RESULT.SOLVELP}

    def conscheck(self, constraints: Any, solution: Any, *_: Any) -> dict[str, int]:
        return self._guarded(lambda: self._check(solution), SCIP_RESULT.INFEASIBLE)

    def conslock(self, constraint: Any, kind: Any, down: int, up: int) -> None:
        """Any variable may break a cut that is yet to come, by moving either way."""
        original = constraint is None or constraint.isOriginal()
        for variable in self._variables:
            own = variable if original else self.model.getTransformedVar(variable)
            self.model.addVarLocksType(own, kind, down + up, down + up)
