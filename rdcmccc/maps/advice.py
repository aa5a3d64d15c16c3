"""The layers that show what solving again has changed, and the new links that would mend a design."""

from collections.abc import Iterable, Sequence

import shapely

from rdcmccc.analysis.changes import Changes
from rdcmccc.analysis.sections import join_sections
from rdcmccc.maps import styles
from rdcmccc.maps.layers import Feature, Layer, drawn, point_layer
from rdcmccc.maps.sections import section_layer
from rdcmccc.model.geometry import Position

Course = Sequence[Position]


def change_layers(changes: Changes) -> list[Layer]:
    """The sections added and removed, to lie beneath those of the later design."""
    before, after = changes.comparison.first, changes.comparison.second
    return [
        section_layer(after, join_sections(after, changes.added), styles.ADDED, "Added", note="Added"),
        section_layer(
            before, join_sections(before, changes.removed), styles.REMOVED, "Removed", note="Removed", clickable=True
        ),
    ]


def mend_layers(mends: Iterable[tuple[Sequence[Course], str]]) -> list[Layer]:
    """The (courses, tooltip) of each mend, marked M1, M2 and so on. A click on one picks its mark."""
    lines, marks = [], []
    for number, (courses, text) in enumerate(mends, 1):
        lines += [Feature(drawn(tuple(course), planar=True), text, (f"M{number}",)) for course in courses]
        longest = max(map(shapely.LineString, courses), key=shapely.length)
        marks.append((longest.interpolate(0.5, normalized=True).coords[0], f"M{number}"))
    return [Layer("line", tuple(lines), styles.MEND, "Would mend it", ("Build",)), point_layer(marks, styles.MEND_RANK)]
