"""What does a tighter delay cost, or one more fault survived? A curve, and beside it the design of one point."""

from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from rdcmccc.analysis.remedies import with_delta
from rdcmccc.analysis.trade_offs import POINT_TIME_LIMIT_S, Curve, cost_against_delta, cost_against_faults
from rdcmccc.dashboard import shell, widgets
from rdcmccc.dashboard.map_widget import show_map
from rdcmccc.dashboard.pages import parts
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.analysis_job import AnalysisJob
from rdcmccc.dashboard.state.memo import unsaved
from rdcmccc.dashboard.text import plain
from rdcmccc.maps import network
from rdcmccc.model import wording
from rdcmccc.model.design import Design
from rdcmccc.model.problem import Problem

_VARIED = {"delta": "Delta", "faults": "Faults R"}
_BLUE, _AMBER = "#2b8fd0", "#e69f00"


@dataclass
class TradeOffs:
    varied: str = "delta"
    points: int = 10
    most_faults: int = 2
    time_limit_s: float = POINT_TIME_LIMIT_S
    tasks: dict[str, AnalysisJob[Problem, Curve | None]] = field(default_factory=dict)  # by what is varied
    picked: int | None = unsaved()

    def start(self, problem: Problem) -> None:
        design = session.current_design()
        options: dict[str, Any] = {"time_limit": self.time_limit_s, "seed": session.workspace().draft.solver.seed}
        options["start"] = design if design is not None and design.problem == problem else None
        task: AnalysisJob[Problem, Curve | None]
        if self.varied == "delta":
            task = AnalysisJob(self.rest_of(problem), cost_against_delta, problem, points=self.points, **options)
        else:
            task = AnalysisJob(
                self.rest_of(problem), cost_against_faults, problem, most_faults=self.most_faults, **options
            )
        self.tasks[self.varied], self.picked = task, None

    def rest_of(self, problem: Problem) -> Problem:
        """The problem but for what is varied, since opening a point must not put its own curve out of date."""
        return with_delta(problem, 1) if self.varied == "delta" else replace(problem, faults=1, bound="path")


def show() -> None:
    shell.heading("Trade-offs", "What does a tighter delay cost, or one more fault survived?")
    problem = shell.require_problem()
    page = session.saved("trade_offs", TradeOffs)
    task = page.tasks.get(page.varied)
    _show_settings(page, problem, running=task is not None and task.running)
    with st.container():
        if task is None:
            count = page.points if page.varied == "delta" else page.most_faults + 2 - len(problem.centers)
            st.info(f"Press **Draw the curve**. It solves {count} designs, in up to {count * page.time_limit_s:g} s.")
            return
        if parts.follow(task, key="curve", body=lambda: _show_chart(task.status.result)):
            return
        curve: Curve | None = task.status.result
        if task.inputs != page.rest_of(problem):
            st.warning("**Out of date:** the problem has changed since this curve was drawn.")
        if task.status.stopped:
            st.warning(
                "Stopped before a first point."
                if curve is None or not curve.designs
                else "Stopped: points are missing."
            )
        if curve is not None and curve.notes:
            st.info(plain(" ".join(curve.notes)))
    if curve is not None and curve.designs:
        _show_curve(page, curve, problem)


def _show_settings(page: TradeOffs, problem: Problem, *, running: bool) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        st.radio(
            "Cost against",
            _VARIED,
            format_func=_VARIED.__getitem__,
            horizontal=True,
            help="What is varied. All else stays as on the Design page.",
            **widgets.bound(page, "varied", then=lambda: setattr(page, "picked", None)),
        )
        if page.varied == "delta":
            hint = "From the least delta that works to where delta stops mattering."
            st.number_input("Points", 2, 50, help=hint, width=150, **widgets.bound(page, "points"))
        else:
            hint = f"Every R from {len(problem.centers) - 1} up to this is solved."
            st.number_input("Up to R", 1, 9, help=hint, width=150, **widgets.bound(page, "most_faults"))
        hint = "The time limit of each solve, with the auto method. If you allow more time, the band gets narrower."
        parts.amount_input("Seconds a point", page, "time_limit_s", hint, width=150)
        hint = "Solve at each point. You can stop, or go to another page meanwhile."
        st.button("Draw the curve", type="primary", on_click=page.start, args=(problem,), disabled=running, help=hint)


def _show_curve(page: TradeOffs, curve: Curve, problem: Problem) -> None:
    designs = curve.designs
    if page.picked is None or page.picked >= len(designs):
        page.picked = min(
            range(len(designs)), key=lambda at: abs(_value(curve, designs[at].problem) - _value(curve, problem))
        )
    design = designs[page.picked]
    left, right = st.columns(2)
    with left:
        if missing := [_point_name(curve, design) for design in designs if not design.found]:
            st.warning(f"Not on the curve. {'; '.join(missing)}. Choose such a point to see why.")
        _show_chart(curve, page)
        proven = sum(design.status == "optimal" for design in designs)
        rest = (
            "" if proven == len(designs) else " Where a lower bound is known, the best possible cost lies in the band."
        )
        st.caption(f"Click a point to open its design. Proven optimal: {proven} of {len(designs)}.{rest}")
    with right:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            names = [_point_name(curve, design) for design in designs]
            hint = "The design on the map. A click on the curve does the same."
            st.selectbox(
                "Point", range(len(names)), format_func=names.__getitem__, help=hint, **widgets.bound(page, "picked")
            )
            parts.open_button(design, "Use this design", key="open_point")
        if not design.found:
            st.caption(plain(" ".join(design.summary().splitlines()[:4])))
        show_map(design.problem.sites, network.design_layers(design), key="curve_map", height=410)
    parts.table(curve.rows())
    parts.csv_button(curve.rows, f"cost-against-{curve.varied}")


def _value(curve: Curve, problem: Problem) -> float:
    return problem.delta if curve.varied == "delta" else problem.faults


def _point_name(curve: Curve, design: Design) -> str:
    problem = design.problem
    setting = (
        f"Delta {wording.given_text(problem.delta, problem.delay_unit)}"
        if curve.varied == "delta"
        else f"R = {problem.faults}"
    )
    return f"{setting}: {parts.cost_text(design)}"


def _show_chart(curve: Curve | None, page: TradeOffs | None = None) -> None:
    """With a `page`, a click on a point picks it."""
    if curve is None or not any(design.found for design in curve.designs):
        return
    points = [
        {
            "point": at,
            "x": _value(curve, design.problem),
            "cost": design.cost,
            "bound": design.lower_bound or None,
            "name": _point_name(curve, design),
            "proof": design.verdict,
            "picked": page is not None and at == page.picked,
        }
        for at, design in enumerate(curve.designs)
        if design.found
    ]
    if page is None:
        st.vega_lite_chart(points, _chart(curve))
        return
    key = f"curve.{id(curve)}.{page.picked}"

    def on_select(chosen: Any) -> None:
        for point in chosen.selection.get("pick") or ():
            page.picked = int(point["point"])

    st.vega_lite_chart(points, _chart(curve), key=key, on_select=widgets.when_changed(key, on_select))


def _chart(curve: Curve) -> dict[str, Any]:
    x_title, cost_title, *_ = curve.rows()[0]
    by_delta = curve.varied == "delta"
    x = {"field": "x", "title": x_title, "type": "quantitative" if by_delta else "ordinal", "axis": {"labelAngle": 0}}
    y = {"field": "cost", "type": "quantitative", "title": cost_title, "scale": {"zero": not by_delta, "padding": 12}}

    def series(name: str) -> dict[str, Any]:
        scale = {"domain": ["Cheapest design found", "Down to the lower bound"], "range": [_BLUE, _AMBER]}
        return {"datum": name, "scale": scale, "legend": {"orient": "bottom", "title": None, "symbolOpacity": 1}}

    band = {"y": y | {"field": "bound"}, "y2": {"field": "cost"}, "color": series("Down to the lower bound")}
    dots = {
        "y": y,
        "size": {"condition": {"test": "datum.picked", "value": 330}, "value": 110},
        "tooltip": [{"field": "name", "title": "Point"}, {"field": "proof", "title": "Proof"}],
    }
    return {
        "height": 440,
        "description": f"{cost_title} against {x_title}",
        "encoding": {"x": x | ({"scale": {"zero": False, "padding": 12}} if by_delta else {})},
        "layer": [
            {"mark": {"type": "area", "opacity": 0.35}, "encoding": band},
            {"mark": "line", "encoding": {"y": y, "color": series("Cheapest design found")}},
            {
                "mark": {"type": "circle", "color": _BLUE, "opacity": 1, "cursor": "pointer"},
                "encoding": dots,
                "params": [{"name": "pick", "select": {"type": "point", "fields": ["point"], "toggle": False}}],
            },
        ],
    }
