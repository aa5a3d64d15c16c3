"""What does a tighter delay cost, or one more fault survived? A curve, and beside it the design of one point."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import streamlit as st

from rdcmccc.analysis.trade_offs import POINT_TIME_LIMIT_S, Curve, cost_against_delta, cost_against_faults
from rdcmccc.dashboard import shell, widgets
from rdcmccc.dashboard.map_widget import show_map
from rdcmccc.dashboard.pages import parts
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.analysis_job import AnalysisJob
from rdcmccc.dashboard.state.memo import unsaved
from rdcmccc.dashboard.text import plain
from rdcmccc.maps import network
from rdcmccc.model.needs import Need
from rdcmccc.model.problem import Problem
from rdcmccc.plan.tables import in_units

_VARIED = {"delta": "Delta", "faults": "Faults R"}
_BLUE, _AMBER = "#2b8fd0", "#e69f00"


@dataclass
class TradeOffs:
    varied: str = "delta"
    points: int = 10
    most_faults: int = 2
    time_limit_s: float = POINT_TIME_LIMIT_S
    of_class: str | None = None
    tasks: dict[str, AnalysisJob[Problem, Curve | None]] = field(default_factory=dict)  # by `key`
    picked: int | None = unsaved()

    def varied_class(self, problem: Problem) -> str:
        return next((name for name in problem.classes if name == self.of_class), next(iter(problem.classes)))

    def key(self, problem: Problem) -> str:
        """What is varied, and for which class if there are several."""
        return self.varied if len(problem.classes) == 1 else f"{self.varied} of {self.varied_class(problem)}"

    def start(self) -> None:
        work = session.workspace()
        if work.refused or work.inputs() is None:
            return  # an input changed along with the click, and the page is about to say what is wrong with it
        problem, design = session.current_problem(), session.current_design()
        options: dict[str, Any] = {"time_limit": self.time_limit_s, "seed": work.draft.solver.seed}
        options["start"] = design if design is not None and design.asked == problem else None
        options["of_class"] = self.varied_class(problem) if len(problem.classes) > 1 else None
        options |= {"points": self.points} if self.varied == "delta" else {"most_faults": self.most_faults}
        draw = cost_against_delta if self.varied == "delta" else cost_against_faults
        self.tasks[self.key(problem)], self.picked = AnalysisJob(self.rest_of(problem), draw, problem, **options), None

    def rest_of(self, problem: Problem) -> Problem:
        """The problem but for what is varied, since opening a point must not put its own curve out of date."""
        blank: dict[str, Any] = {f"delta_{problem.delay_unit}": 1} if self.varied == "delta" else {"faults": 1}
        rules: dict[str, Any] = {"bound": "path"} if self.varied == "faults" else {}
        if len(problem.classes) == 1 and not problem.needs:
            return replace(problem, **blank, **rules)
        own = {
            pmu: replace(problem.needs.get(pmu, Need()), **blank) for pmu in problem.classes[self.varied_class(problem)]
        }
        return replace(problem, needs={**problem.needs, **own}, **rules)

    def value_in(self, problem: Problem) -> float:
        """The delta or R that the varied class has now."""
        pmu = problem.classes[self.varied_class(problem)][0]
        return problem.delta_of(pmu) if self.varied == "delta" else problem.faults_of(pmu)


def show() -> None:
    shell.heading("Trade-offs", "What does a tighter delay cost, or one more fault survived?")
    problem = shell.require_problem()
    page = session.saved("trade_offs", TradeOffs)
    task = page.tasks.get(page.key(problem))
    _show_settings(page, problem, running=task is not None and task.running)
    with st.container():
        if task is None:
            count = page.points if page.varied == "delta" else page.most_faults + 1
            st.info(f"Press **Draw the curve**. It solves {count} designs at most, in {count * page.time_limit_s:g} s.")
            return
        if parts.follow(task, key="curve", body=lambda: _show_chart(task.status.result)):
            return
        curve: Curve | None = task.status.result
        if task.inputs != page.rest_of(problem):
            st.warning("**Out of date:** the problem has changed since this curve was drawn.")
        if task.status.stopped:
            st.warning("Stopped: points are missing." if curve and curve.designs else "Stopped before a first point.")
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
        if len(problem.classes) > 1:
            binding = widgets.showing("curve_class", page.varied_class(problem), partial(_choose_class, page))
            st.selectbox(
                "Of the class", problem.classes, help="The other classes keep their needs.", width=200, **binding
            )
        if page.varied == "delta":
            hint = "From the least delta that works to where delta stops mattering."
            st.number_input("Points", 2, 50, help=hint, width=150, **widgets.bound(page, "points"))
        else:
            hint = "Every R up to this is solved."
            st.number_input("Up to R", 1, 9, help=hint, width=150, **widgets.bound(page, "most_faults"))
        hint = "The time limit of each solve, with the auto method. If you allow more time, the band gets narrower."
        widgets.amount_input("Seconds a point", page, "time_limit_s", hint, width=150)
        hint = "Solve at each point. You can stop, or go to another page meanwhile."
        st.button("Draw the curve", type="primary", on_click=page.start, disabled=running, help=hint)


def _choose_class(page: TradeOffs, name: str) -> None:
    page.of_class, page.picked = name, None


def _show_curve(page: TradeOffs, curve: Curve, problem: Problem) -> None:
    designs = curve.designs
    if page.picked is None or page.picked >= len(designs):
        page.picked = min(range(len(designs)), key=lambda at: abs(curve.values[at] - page.value_in(problem)))
    design = designs[page.picked]
    left, right = st.columns(2)
    with left:
        if missing := [_point_name(curve, at) for at, design in enumerate(designs) if not design.found]:
            st.warning(f"Not on the curve. {plain('; '.join(missing))}. Choose such a point to see why.")
        _show_chart(curve, page)
        proven = sum(design.status == "optimal" for design in designs)
        rest = (
            "" if proven == len(designs) else " Where a lower bound is known, the best possible cost lies in the band."
        )
        st.caption(f"Click a point to open its design. Proven optimal: {proven} of {len(designs)}.{rest}")
    with right:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            names = [_point_name(curve, at) for at in range(len(designs))]
            hint = "The design on the map. A click on the curve does the same."
            st.selectbox(
                "Point", range(len(names)), format_func=names.__getitem__, help=hint, **widgets.bound(page, "picked")
            )
            parts.open_button(design, "Use this design", key="open_point")
        lines = design.summary().splitlines()[:4] if not design.found else [f"{design.served_text}.", *design.warnings]
        st.caption(plain(" ".join(lines)))
        show_map(design.problem.sites, network.design_layers(design), key="curve_map", height=410)
    parts.table(curve.rows())
    parts.csv_button(curve.rows, f"cost-against-{curve.varied}")


def _point_name(curve: Curve, at: int) -> str:
    design, value = curve.designs[at], curve.values[at]
    setting = f"Delta {design.problem.units.delta(value)}" if curve.varied == "delta" else f"R = {value:g}"
    return f"{setting}: {parts.cost_text(design)}"


def _show_chart(curve: Curve | None, page: TradeOffs | None = None) -> None:
    """With a `page`, a click on a point picks it."""
    if curve is None or not any(design.found for design in curve.designs):
        return
    units = session.workspace().draft.units
    points = [
        {
            "point": at,
            "x": units.in_delta_unit(curve.values[at]) if curve.varied == "delta" else curve.values[at],
            "cost": units.in_cost_unit(design.cost),
            "bound": units.in_cost_unit(design.lower_bound or 0) or None,
            "name": _point_name(curve, at),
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
    x_title, cost_title, *_ = in_units(curve.rows(), session.workspace().draft.units)[0]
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
