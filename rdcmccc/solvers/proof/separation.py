"""The rows that a point breaks."""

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
    def __init__(self, program: Program) -> None:
        self._program, self._rng = program, np.random.default_rng(1)
        self._delay_cuts = DelayCuts(program, np.arange(len(program.origin)), self._rng)
        self._ring_cuts, self._ear_cuts = RingCuts(program, self._rng), EarCuts(program, self._rng)

    def broken(self, values: Floats, margin: float, *, all_kinds: bool) -> list[Row]:
        """Unless `all_kinds` are wanted, rows of the first kind that has any. The quickest to find come first."""
        program, rng, point = self._program, self._rng, LPPoint.of(self._program, values)
        searches: list[Callable[[], Iterable[AnyCut]]] = [
            lambda: cuts.side_cuts(program, point, margin, rng),
            lambda: parity_cuts(program, point, margin, rng),
            lambda: self._ear_cuts.cuts(point, margin),
            lambda: self._ring_cuts.cuts(point, margin / 2),
            lambda: self._delay_cuts.find(point, margin, _MOST_DELAY_CUTS),
        ]
        rows: list[Row] = []
        for search in searches:
            if all_kinds or not rows:
                rows += [row for row in self.rows(search()) if values[row[0]] @ row[1] < row[2] - 1e-4]
        return list({(np.sort(row[0]).tobytes(), row[2]): row for row in rows}.values())

    def rows(self, found: Iterable[AnyCut]) -> list[Row]:
        return [(*cut.row(self._program.graph, self._program.home), cut.demand) for cut in found]
