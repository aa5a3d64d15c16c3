"""A linear program in HiGHS that is solved again and again as it grows, with its pivots counted as work."""

import highspy

from rdcmccc.solvers.core.run import RunHandle

_SLICE_PIVOTS = 1_000  # between two looks at the run
_PIVOT_WORK, _WEIGHT_WORK = 4e-5, 1e-9  # the last for each weight in each pivot
_CALL_PIVOTS = 20  # a call costs as much as these


def new_lp(*, steepest_edge: bool = False) -> highspy.Highs:
    """Without `steepest_edge` it prices by Devex, which needs no fresh weights after each new row."""
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("solver", "simplex")
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("simplex_iteration_limit", _SLICE_PIVOTS)
    highs.setOptionValue("simplex_dual_edge_weight_strategy", 2 if steepest_edge else 1)
    return highs


def solve_lp(highs: highspy.Highs, run: RunHandle) -> bool:
    """Whether the optimum was found before the run was over."""
    pivot_work = _PIVOT_WORK + _WEIGHT_WORK * highs.getNumNz()
    while True:
        highs.run()
        run.spend(pivot_work * (_CALL_PIVOTS + max(0, highs.getInfo().simplex_iteration_count)))
        if run.over or highs.getModelStatus() != highspy.HighsModelStatus.kIterationLimit:
            return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)
