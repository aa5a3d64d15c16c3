"""The rows that a point breaks, for either kind of branch and cut."""

from collections.abc import Callable, Iterable

import numpy as np

from rdcmccc.model.geometry import Floats
from rdcmccc.solvers.proof import cuts
from rdcmccc.solvers.proof.cuts import AnyCut, DelayCuts, Row
from rdcmccc.solvers.proof.ear_cuts import EarCuts
from rdcmccc.solvers.proof.parity_cuts import parity_cuts
from rdcmccc.solvers.proof.program import LPPoint, Program
from rdcmccc.solvers.proof.ring_cuts import RingCuts

_MOST_DELAY_CUTS = 6  # in a round


class Separator:
    """The variables are the columns. If they are `counted`, each relay's use and the count of columns follow."""

    def __init__(self, program: Program, *, counted: bool) -> None:
        self._program, self._width, self._counted = program, len(program.origin), counted
        self._rng = np.random.default_rng(1)
        self._delay_cuts = DelayCuts(program, np.arange(self._width), self._rng)
        self._ring_cuts, self._ear_cuts = RingCuts(program, self._rng), EarCuts(program, self._rng)

    def broken(self, values: Floats, margin: float) -> list[Row]:
        """Rows of the first kind that has any, the kinds that are quickest to find first."""
        point = LPPoint.of(self._program, values[: self._width])
        searches: list[Callable[[], list[Row]]] = [
            lambda: self.rows(cuts.side_cuts(self._program, point, margin, self._rng)),
            lambda: self.rows(parity_cuts(self._program, point, margin, self._rng)),
            lambda: self.rows(self._ear_cuts.cuts(point, margin)),
            lambda: self._ring_rows(point, values, margin / 2),
            lambda: self.rows(self._delay_cuts.find(point, margin, _MOST_DELAY_CUTS)),
        ]
        for search in searches:
            if rows := [row for row in search() if values[row[0]] @ row[1] < row[2] - 1e-4]:
                return list({(np.sort(row[0]).tobytes(), row[2]): row for row in rows}.values())
        return []

    def rows(self, found: Iterable[AnyCut]) -> list[Row]:
        return [(*cut.row(self._program.graph, self._program.home), cut.demand) for cut in found]

    def _ring_rows(self, point: LPPoint, values: Floats, margin: float) -> list[Row]:
        if self._counted:
            return self._ring_cuts.rows(point, values[self._width : -1], margin)
        return self.rows(self._ring_cuts.cuts(point, margin))
