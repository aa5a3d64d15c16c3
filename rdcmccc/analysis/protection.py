"""The one statement of protection for each PMU that was asked for, and the tables that list it."""

from typing import Any

from rdcmccc.analysis.names import point_names
from rdcmccc.model import exposure_words as words
from rdcmccc.model.design import Design
from rdcmccc.model.exposure_words import Protection


def protection(design: Design) -> dict[str, Protection]:
    """Say what one cut can do to each PMU. The verdict, the drill and the shared trenches all agree with it.

    Args:
        design: Any design. If it has no links, no PMU is served.

    Returns:
        The statement for each PMU that was asked for, by id, in the order of the sites.

    >>> from rdcmccc import Problem, Sites, solve
    >>> problem = Problem(Sites.from_xy([(0, 0), (3, 0), (0, 4)]), "0", ["1"], delta_km=9, faults=0)
    >>> protection(solve(problem, "paths"))["1"].text
    'on one route, with no spare'
    """
    return {pmu: protection_of(design, pmu) for pmu in design.asked.pmus}


def protection_of(design: Design, pmu: str) -> Protection:
    if not design.routes.get(pmu):
        return words.UNSERVED
    if design.exposure is not None:
        return design.exposure.protection[pmu]
    return words.UNKNOWN if design.problem.faults_of(pmu) else words.single()


def protection_rows(design: Design) -> list[dict[str, Any]]:
    """A row for each PMU that was asked for, the least protected first."""
    order = ("unserved", "exposed", "single", "yard", "unknown", "protected")
    statements = sorted(protection(design).items(), key=lambda item: (order.index(item[1].level), -item[1].exposed_km))
    return [_pmu_cells(design, pmu) | {"Protection": statement.text} for pmu, statement in statements]


def yard_rows(design: Design) -> list[dict[str, Any]]:
    """A row for each PMU that only a cut inside a yard can take, with the sites of those yards."""
    names = point_names(design)
    return [
        _pmu_cells(design, pmu) | {"Yards": ", ".join(names[site] for site in statement.yards)}
        for pmu, statement in protection(design).items()
        if statement.level == "yard"
    ]


def _pmu_cells(design: Design, pmu: str) -> dict[str, Any]:
    classes = {"Class": design.asked.class_of(pmu)} if len(design.asked.classes) > 1 else {}
    return {"PMU": design.points[pmu].label, **classes}
