"""The best cost and the lower bound closing in."""

from collections.abc import Sequence

import streamlit as st

from rdcmccc.dashboard.state.solving import Tick
from rdcmccc.dashboard.text import plain
from rdcmccc.model import wording
from rdcmccc.model.units import Units

_MOST_POINTS = 400
_REACH = 1.5  # values further than this factor from the latest are left out, or they would flatten the rest
_SERIES = {"Best cost": "#2b8fd0", "Lower bound": "#e69f00"}


def show_progress_chart(ticks: Sequence[Tick], units: Units, *, live: bool = False) -> None:
    known = [tick for tick in ticks if tick.cost is not None or tick.lower_bound is not None]
    if not known:
        st.caption("No design yet." if live else "This design was not solved here, so it has no progress to show.")
        return
    last = known[-1]
    if live:
        for column, name, value in zip(st.columns(2), _SERIES, (last.cost, last.lower_bound), strict=True):
            column.metric(name, "none yet" if value is None else plain(units.headline(value)))
        if last.cost is not None and last.lower_bound:
            st.caption(f"So far: {wording.excess_text(last.cost, last.lower_bound)}.")
    points = [
        {"seconds": tick.elapsed_s, "series": name, "cost": units.in_cost_unit(value)}
        for tick in [*known[:: 1 + len(known) // _MOST_POINTS], last]
        for name, value, now in zip(_SERIES, (tick.cost, tick.lower_bound), (last.cost, last.lower_bound), strict=True)
        if value is not None and now is not None and now / _REACH <= value <= now * _REACH
    ]
    colors = {"domain": list(_SERIES), "range": list(_SERIES.values())}
    chart = {
        "height": 340,
        "description": "The best cost and the lower bound over time",
        "mark": {"type": "line", "interpolate": "step-after", "point": not live and len(known) < 30},
        "encoding": {
            "x": {"field": "seconds", "type": "quantitative", "title": "Seconds"},
            "y": {
                "field": "cost",
                "type": "quantitative",
                "title": f"Cost ({units.cost_unit})" if units.cost_unit else "Cost",
                "scale": {"zero": False},
            },
            "color": {"field": "series", "scale": colors, "legend": {"orient": "top", "title": None}},
        },
    }
    st.vega_lite_chart(points, chart)
