"""The exact test of a choice of columns. Cuts can miss a late PMU; this cannot."""

import numpy as np

from rdcmccc.model.geometry import Ints
from rdcmccc.solvers.core.run import RunHandle
from rdcmccc.solvers.feasibility.router import Router
from rdcmccc.solvers.feasibility.routing import Routing
from rdcmccc.solvers.kernels.flow import Flags
from rdcmccc.solvers.proof.cuts import Row
from rdcmccc.solvers.proof.program import Program

_NODE_WORK, _COLUMN_WORK = 5e-5, 2e-8


class Undecided(Exception):
    """The run ended before it was known whether a PMU is served."""


class ExactCheck:
    def __init__(self, program: Program, handle: RunHandle) -> None:
        self._program, self._instance, self._handle = program, program.instance, handle
        self._router = Router(self._instance, program.columns, program.site_count, program.sites)
        self._suspects = list(self._instance.pmus)

    def late_pmu(self, chosen: Flags) -> int | None:
        """A PMU that these columns do not serve. If there is none, the design is offered to the run."""
        self._router.use_only(chosen)
        for at, pmu in enumerate(self._suspects):
            if not self._serves(pmu):
                self._suspects.insert(0, self._suspects.pop(at))  # it is likely to fail the next choice too
                return pmu
        router = Router(self._instance, self._program.links_of(np.flatnonzero(chosen)))
        routes = {pmu: self._route(router, pmu).routes for pmu in self._instance.pmus}
        if all(routes.values()):
            self._handle.offer(routes)
        return None

    def rows(self, chosen: Flags) -> list[Row]:
        """A row that these columns break, or none if they serve every PMU."""
        if (late := self.late_pmu(chosen)) is None:
            return []
        columns = self._remedies(late, chosen)
        return [(columns, np.ones(len(columns)), 1.0)]

    def _remedies(self, pmu: int, chosen: Flags) -> Ints:
        """Columns of which every design needs one: without them the PMU is not served, even by all the others."""
        usable, needed = chosen.copy(), []
        blocks = [np.flatnonzero(~chosen)]
        while blocks:
            block = blocks.pop()
            usable[block] = True
            self._router.use_only(usable)
            if self._serves(pmu):
                usable[block] = False
                if len(block) == 1:
                    needed.append(block[0])
                else:
                    blocks += np.array_split(block, 2)[::-1]
        return np.array(needed, dtype=np.int64)

    def _serves(self, pmu: int) -> bool:
        return self._route(self._router, pmu).delay <= self._program.limits[pmu]

    def _route(self, router: Router, pmu: int) -> Routing:
        def give_up() -> bool:
            self._handle.spend(_NODE_WORK + _COLUMN_WORK * len(self._program.origin))
            return self._handle.over

        limit = self._program.limits[pmu]
        if give_up() or not (routing := router.improve(pmu, router.first_try(pmu), give_up, limit)).decides(limit):
            raise Undecided
        return routing
