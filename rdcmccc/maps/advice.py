"""The layers that show what solving again has changed, and the new links that would mend a design."""

from collections.abc import Sequence

from rdcmccc.analysis.breakdown import link_name
from rdcmccc.analysis.changes import Changes
from rdcmccc.analysis.mends import Mend
from rdcmccc.maps import styles
from rdcmccc.maps.layers import Layer, link_layer, middle, point_layer
from rdcmccc.model import wording
from rdcmccc.model.design import Design
from rdcmccc.model.links import Corridor


def change_layers(changes: Changes) -> list[Layer]:
    """The links added and removed, to lie beneath those of the later design."""
    before, after = changes.comparison.first, changes.comparison.second
    return [
        link_layer(after.points, changes.added, styles.ADDED, "Added"),
        link_layer(
            before.points,
            changes.removed,
            styles.REMOVED,
            "Removed",
            tooltip=lambda link: f"{link_name(before.points, link)}\nRemoved, {wording.length_text(link.length_km)}",
            clickable=True,
        ),
    ]


def mend_layers(design: Design, mends: Sequence[Mend]) -> list[Layer]:
    """Each suggested link, marked M1, M2 and so on. A click on one picks its two ends."""
    points = design.problem.points
    texts = {Corridor(mend.start, mend.end): "\n".join(mend_text(design, mend)) for mend in mends}
    ranks = ((middle(points, way), f"M{number}") for number, way in enumerate(texts, 1))
    return [
        link_layer(points, texts, styles.MEND, "Would mend it", tooltip=texts.__getitem__, clickable=True),
        point_layer(ranks, styles.MEND_RANK),
    ]


def mend_text(design: Design, mend: Mend) -> tuple[str, str]:
    """A suggested link in two lines: its ends, then its cost and what it gains."""
    problem = design.problem
    unit = problem.link_options.cost_unit
    cost = wording.length_text(mend.cost) if unit == "km" else wording.cost_text(mend.cost, unit)
    gains = [f"joins {wording.list_text([problem.sites[pmu].label for pmu in mend.joins], 2)}"] if mend.joins else []
    if mend.removes_km:
        gains.append(f"removes {wording.length_text(mend.removes_km)} of exposure")
    return link_name(problem.points, Corridor(mend.start, mend.end)), f"Costs {cost}, and {' and '.join(gains)}"
