"""What do we buy, and what do we build each year? The map on the left, and the years or the bill beside it."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from rdcmccc.analysis.breakdown import cost_title
from rdcmccc.dashboard import shell, widgets
from rdcmccc.dashboard.inputs import plan_inputs
from rdcmccc.dashboard.map_widget import show_map
from rdcmccc.dashboard.pages import parts
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.text import plain
from rdcmccc.errors import InputError
from rdcmccc.maps import overlays, sections, styles
from rdcmccc.maps.layers import Layer
from rdcmccc.maps.plan import equipment_layers, year_layers
from rdcmccc.plan import tables
from rdcmccc.plan.plan import Plan
from rdcmccc.plan.stages import Stages

YEARS, BILL = "Years", "Bill of materials"
_ORDERING = "Ordering the sections into years"
_TABLES = {"Sections": tables.section_rows, "Circuits": tables.circuit_rows, "Equipment by site": tables.site_rows}
_SERIES = {"Connected: has one route": styles.ACCENT, "Complete: has all its routes": styles.GREEN}


@dataclass
class PlanView:
    """What is being looked at. A `year` of None is the last."""

    tab: str | None = None
    table: str = "Sections"
    year: int | None = None


def show() -> None:
    work = session.workspace()
    with suppress(InputError):  # `require_plan` says what is wrong
        _order(work.plan())
    with st.sidebar:
        plan_inputs.show(work)
    shell.heading("Plan", "What must we buy, and what do we build each year?")
    with st.container():
        plan = shell.require_plan()
        if not _ordered(plan):
            if parts.finished(_ORDERING):
                st.rerun()
            return
    _show_plan(plan)


def _ordered(plan: Plan) -> bool:
    return not (plan.design.found and plan.options.yearly_budget) or "stages" in vars(plan)


def _order(plan: Plan | None) -> None:
    """At state size the years take seconds, so they are worked out in the background, and handed to the plan."""
    if plan is not None and not _ordered(plan):
        job = parts.started(_ORDERING, (plan, id(plan)), partial(getattr, plan, "stages"))
        if job.status.result is not None:
            vars(plan)["stages"] = job.status.result


def _show_plan(plan: Plan) -> None:
    view = session.kept("plan_view", PlanView)
    tab = view.tab or (YEARS if plan.stages else BILL)
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        _show_figures(plan)
        parts.design_downloads(plan)
    left, right = st.columns([10, 11])
    with right:
        years, bill = st.tabs([YEARS, BILL], **widgets.showing("plan_tab", tab, partial(setattr, view, "tab")))
        with years if tab == YEARS else bill:
            layers = _year_on_map(plan, plan.stages, view) if tab == YEARS and plan.stages else _bill_on_map(plan)
            (_show_years if tab == YEARS else _show_bill)(plan)
    with left:
        show_map(plan.design.problem.sites, layers, key="plan_map", view=overlays.used_view(plan.design), height=530)
    shown = dict(zip(_TABLES, st.tabs(list(_TABLES), **widgets.bound(view, "table")), strict=True))
    with shown[view.table]:
        rows = _TABLES[view.table](plan)
        parts.table(rows)
        parts.csv_button(lambda: rows, view.table.split()[0].lower())


def _show_figures(plan: Plan) -> None:
    design, materials, units = plan.design, plan.materials, plan.design.problem.units
    figures = {"New fibre": units.length(sum(s.length_km for s in plan.sections if s.new and not s.medium))}
    if materials.priced:
        money = {"Total": materials.total, "Links": design.cost, "Equipment": materials.equipment_cost}
        figures = {title: units.headline(amount) for title, amount in money.items()} | figures
    if plan.stages:
        figures["Years"] = str(plan.stages.years[-1].number)
    for title, value in figures.items():
        st.metric(title, plain(value), width="content")


def _year_on_map(plan: Plan, stages: Stages, view: PlanView) -> list[Layer]:
    last = stages.years[-1].number
    year = last if view.year is None else min(view.year, last)
    if last:
        st.select_slider(
            "The map shows the network at the end of",
            range(last + 1),
            format_func=lambda number: f"year {number}" if number else "today",
            help="What stands by then, and which PMUs have their planned routes.",
            **widgets.showing(f"plan_year.{last}", year, partial(setattr, view, "year")),
        )
    return year_layers(plan, year)


def _bill_on_map(plan: Plan) -> list[Layer]:
    design = plan.design
    return [
        *(sections.price_layers if plan.materials.priced else sections.faint_layers)(design),
        *equipment_layers(plan),
    ]


def _show_years(plan: Plan) -> None:
    if plan.stages is None:
        st.info("Give a **yearly budget** on the left, and the sections are ordered into years.")
        return
    st.vega_lite_chart(_chart(plan, plan.stages))
    rows = tables.year_rows(plan)
    hints = {
        "Year": "Year 0 is today. The audit may count more PMUs, since it takes any route, and not only those planned.",
        "PMUs connected": "Those with one of their planned routes by the end of the year.",
        "PMUs complete": "Those with all their planned routes.",
    }
    first = ("Year", *(cost_title(plan.design.problem, word) for word in ("Links", "Equipment")), *hints)
    parts.table(
        [{title: row[title] for title in first if title in row} | row for row in rows], most_height=250, hints=hints
    )
    st.caption("The budget pays for the links, and equipment comes on top. What a year leaves unspent carries over.")
    for note in (*(year.note for year in plan.stages.years), *plan.stages.notes):
        if note:
            st.caption(plain(note))
    parts.csv_button(lambda: rows, "years")


def _chart(plan: Plan, stages: Stages) -> dict[str, Any]:
    design, units = plan.design, plan.design.problem.units
    points = [
        {"spent": units.in_cost_unit(spent), "share": spent / (design.cost or 1), "series": name, "PMUs": count}
        for spent, *counts in stages.curve
        for name, count in zip(_SERIES, counts, strict=True)
    ]
    ends = [
        {
            "spent": units.in_cost_unit(sum(year.spent for year in stages.years[: n + 1])),
            "year": str(n) if n > 1 else "Year 1",
        }
        for n in range(1, len(stages.years))
        if stages.years[n].sections and len(stages.years) <= 13
    ]
    title = f"Spent on links ({units.cost_unit})" if units.cost_unit else "Spent on links"
    x = {"field": "spent", "type": "quantitative", "title": title, "axis": {"format": "~s", "grid": False}}
    asked = len(design.asked.pmus)
    y = {"field": "PMUs", "type": "quantitative", "title": f"PMUs, of {asked:,}", "scale": {"domain": [0, asked]}}
    colors = {"domain": list(_SERIES), "range": list(_SERIES.values())}
    tooltip = [
        {"field": "spent", "title": title, "format": ",.0f"},
        {"field": "share", "title": "Share of the whole", "format": ".0%"},
        {"field": "PMUs"},
    ]
    color = {"field": "series", "scale": colors, "legend": {"orient": "top", "title": None, "labelLimit": 0}}
    label = {"type": "text", "y": 0, "dy": -6, "dx": -4, "align": "right", "color": styles.GREY}
    return {
        "height": 230,
        "description": "PMUs against the money spent",
        "layer": [
            {
                "data": {"values": ends},
                "mark": {"type": "rule", "color": styles.GREY, "strokeDash": [3, 3]},
                "encoding": {"x": x},
            },
            {"data": {"values": ends}, "mark": label, "encoding": {"x": x, "text": {"field": "year"}}},
            {
                "data": {"values": points},
                "mark": {"type": "line", "interpolate": "step-after", "point": {"opacity": 0, "size": 200}},
                "encoding": {"x": x, "y": y, "color": color, "tooltip": tooltip},
            },
        ],
    }


def _show_bill(plan: Plan) -> None:
    rows, equipment = tables.material_rows(plan), plan.equipment
    hints = {
        "Price": "An assumed price is a rough default. Give your own on the left, or in the Excel workbook.",
        "In the proof": "The solver makes the sum of these lines least. The others are added to its design.",
    }
    quantity = {"Quantity": st.column_config.NumberColumn(format="localized")}
    shown = [row | {"Quantity": round(row["Quantity"], 1)} for row in rows]
    parts.table(shown, most_height=420, hints=hints, column_config=quantity)
    st.caption(f"Sites with equipment: {len(equipment.sites):,}. Only patched through: {len(equipment.patched):,}.")
    for note in plan.materials.notes:
        st.caption(plain(note))
    parts.csv_button(lambda: rows, "materials")
