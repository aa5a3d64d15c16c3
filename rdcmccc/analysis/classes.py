"""A design's results, summed over each class of PMUs."""

from collections import Counter

from rdcmccc.analysis.breakdown import Row, break_down, state_of
from rdcmccc.model.design import Design


def class_rows(design: Design) -> list[Row]:
    """A row for each class that was asked for, the most demanding first. Eased PMUs count among those served.

    Where the PMUs of a class differ, its R and its delta are the most demanding of them.
    """
    asked, unit = design.asked, design.problem.delay_unit
    margins = {pmu.pmu: pmu.margin for pmu in break_down(design).pmus}
    protected = None if design.exposure is None else set(design.exposure.protected)
    rows = []
    for name, pmus in asked.classes.items():
        states = Counter(state_of(design, pmu) for pmu in pmus)
        rows.append(
            {
                "Class": name,
                "R": max(map(asked.faults_of, pmus)),
                f"Delta ({unit})": min(map(asked.delta_of, pmus)),
                "Asked": len(pmus),
                "Served": states["served"] + states["eased"],
                "Eased": states["eased"],
                "Unserved": states["not served"],
                **({} if protected is None else {"Fully protected": len(protected.intersection(pmus))}),
                f"Least margin ({unit})": min((margins[pmu] for pmu in pmus if pmu in margins), default=None),
            }
        )
    return rows
