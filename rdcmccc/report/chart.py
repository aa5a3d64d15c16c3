"""The chart of PMUs against the money spent."""

import math

from markupsafe import Markup

from rdcmccc.maps.styles import ACCENT, GREEN
from rdcmccc.plan.plan import Plan
from rdcmccc.report.svg import FAINT, MUTED, Svg

_WIDTH, _HEIGHT = 700, 210
_LEFT, _RIGHT, _TOP, _BOTTOM = 38, 610, 18, 186


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10 and so on that is at least this large.

    >>> round_step(37), round_step(0.2)
    (50.0, 0.2)
    """
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least * (1 - 1e-9))


def progress_chart(plan: Plan) -> Markup:
    """PMUs connected and complete, with a line at the end of each year."""
    assert plan.stages is not None
    design, units, svg = plan.design, plan.design.problem.units, Svg(_WIDTH, _HEIGHT, "PMUs against the money spent")
    asked, total = len(design.asked.pmus), design.cost or 1.0

    def x_of(spent: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * spent / total

    def y_of(count: float) -> float:
        return _BOTTOM - (_BOTTOM - _TOP) * count / asked

    for count in range(0, asked + 1, math.ceil(round_step(asked / 5))):
        svg.lines([[(_LEFT, y_of(count)), (_RIGHT, y_of(count))]], FAINT, 0.7)
        svg.text(_LEFT - 6, y_of(count) + 3, f"{count:,}", MUTED, text_anchor="end")
    svg.text(_LEFT - 6, _TOP - 8, "PMUs", MUTED, text_anchor="end")
    svg.lines([[(_LEFT, _TOP), (_RIGHT, _TOP)]], MUTED, 0.8, stroke_dasharray="2 3")
    svg.text(_RIGHT + 6, _TOP - 2, f"{asked:,} asked for", MUTED)
    spent, labelled = 0.0, -math.inf
    for year in plan.stages.years[1:]:
        spent += year.spent
        x = x_of(spent)
        svg.lines([[(x, _TOP), (x, _BOTTOM + 3)]], FAINT, 1)
        if year is plan.stages.years[-1] or min(x - labelled, _RIGHT - x, 2 * (x - _LEFT)) > 72:
            labelled = x
            svg.text(x, _TOP - 8, f"year {year.number}", MUTED, text_anchor="end")
            svg.text(x, _BOTTOM + 15, units.headline(spent), MUTED, text_anchor="middle")
    for column, name, color in ((1, "connected", GREEN), (2, "complete", ACCENT)):
        steps = [(x_of(point[0]), y_of(point[column])) for point in plan.stages.curve]
        corners = [
            corner for (_, y), step in zip([steps[0], *steps], steps, strict=False) for corner in ((step[0], y), step)
        ]
        svg.lines([corners], color, 2)
        svg.text(_RIGHT + 6, max(_TOP, steps[-1][1] - 12) + 12 * column, name, color, font_weight=600)
    return svg.markup()
