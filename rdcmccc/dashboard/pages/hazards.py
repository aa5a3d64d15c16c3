"""What does a fire or a flood take out? The areas on the map, ranked beside it, with what would mend the chosen one."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from rdcmccc.dashboard import shell, widgets
from rdcmccc.dashboard.inputs import plan_inputs
from rdcmccc.dashboard.map_widget import show_map
from rdcmccc.dashboard.pages import parts
from rdcmccc.dashboard.state import session, steering
from rdcmccc.dashboard.text import plain
from rdcmccc.errors import InputError
from rdcmccc.maps import overlays
from rdcmccc.maps.advice import mend_layers
from rdcmccc.maps.layers import Pick
from rdcmccc.maps.plan import hazard_layers
from rdcmccc.model import wording
from rdcmccc.model.geometry import Position
from rdcmccc.model.links import Area
from rdcmccc.plan.hazard_mends import HazardMend, mend_hazard
from rdcmccc.plan.hazards import Hazard
from rdcmccc.plan.plan import Plan
from rdcmccc.plan.tables import hazard_rows

_MENDING = "Looking for ways around the area"
_KEY = "hazard_map"


@dataclass
class HazardView:
    """The name of the hazard that is being looked at, and whether the user is to be taken to another page."""

    chosen: str | None = None
    turn_to: str | None = None


def view() -> HazardView:
    return session.kept("hazard_view", HazardView)


def add_drawn(corners: list[Position]) -> None:
    """From a map's callback: keep an area that was drawn, and show what it takes out."""
    draft = session.workspace().draft
    try:
        view().chosen = draft.plan.add_hazard("Drawn area", [Area(tuple(corners))])
    except InputError as error:
        widgets.complain(_KEY, error)
    view().turn_to = "hazards"


def turn_if_asked(page: str) -> None:
    """Change page if a callback has asked for that, which it cannot do itself."""
    target, view().turn_to = view().turn_to, None
    if target not in (None, page):
        shell.switch_to(target)


def show() -> None:
    turn_if_asked("hazards")
    with st.sidebar:
        plan_inputs.hazard_file(session.workspace().draft)
    shell.heading("Hazards", "What does a fire or a river crossing take out?")
    with st.container():
        plan = shell.require_plan()
        widgets.show_complaint(_KEY)
    hazards = {hazard.name: hazard for hazard in plan.hazards}
    chosen = hazards.get(view().chosen or "") or next(iter(hazards.values()), None)
    left, right = st.columns(2)
    with right:
        if chosen is None:
            st.info(
                "There is no hazard yet. Open a file of areas on the left, or draw one: press the button with the "
                "outline on the map, and click its corners. All that touches an area fails at once."
            )
        mends = () if chosen is None else _show_hazards(plan, chosen)

    def on_click(pick: Pick) -> None:
        view().chosen = pick[0] if pick[0] in hazards else view().chosen

    def on_action(_: str, pick: Pick) -> None:
        for number, mend in enumerate(mends, 1):
            if pick == (f"M{number}",):
                _require(plan, chosen, mend)

    drawn = mend_layers(([section.path for section in mend.sections], mend.text) for mend in mends)
    with left:
        show_map(
            plan.design.problem.sites,
            [*hazard_layers(plan, plan.hazards, chosen), *drawn],
            key=_KEY,
            on_click=on_click,
            on_action=on_action,
            on_area=add_drawn,
            view=overlays.used_view(plan.design),
        )


def _show_hazards(plan: Plan, chosen: Hazard) -> tuple[HazardMend, ...]:
    names = [hazard.name for hazard in plan.hazards]
    hints = {
        "PMUs cut off": "Those with no way left to either center, however late.",
        "Inside": "They lie in the area, so no further fibre helps them.",
        "Outside": "They lie outside the area, but all their ways lead through it.",
    }
    counts = [{title: row[title] for title in ("Hazard", "Sections cut", *hints)} for row in hazard_rows(plan, 1)]
    parts.table(counts, most_height=215, hints=hints)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        binding: dict[str, Any] = widgets.showing("hazard", chosen.name, partial(setattr, view(), "chosen"))
        st.selectbox(
            "Hazard on the map", names, help="The worst comes first. A click on an area chooses it too.", **binding
        )
        parts.csv_button(partial(hazard_rows, plan), "hazards")
    (st.error if chosen.outside else st.warning if chosen.cut_off else st.success)(plain(chosen.text))
    for where, pmus in (("outside", chosen.outside), ("inside", chosen.inside)):
        if pmus:
            st.caption(plain(f"Cut off {where} it: {wording.list_text([plan.names[pmu] for pmu in pmus], 30)}."))
    if not chosen.outside:
        return ()
    job = parts.started(_MENDING, (plan.design, chosen), partial(mend_hazard, plan.design, chosen))
    if not parts.finished(_MENDING):
        return ()
    mends: tuple[HazardMend, ...] = job.status.result
    hint = "Further sections that keep a timely route clear of the area. Click one to require it and solve again."
    parts.mend_buttons([(plain(mend.text), partial(_require, plan, chosen, mend)) for mend in mends], hint)
    if left := [plan.names[pmu] for pmu in chosen.outside if not any(pmu in mend.helps for mend in mends)]:
        st.caption(plain(f"No timely way around the area was found for {wording.list_text(left)}."))
    return mends


def _require(plan: Plan, hazard: Hazard | None, mend: HazardMend) -> None:
    work = session.workspace()
    try:
        pairs = parts.choice_pairs(plan.design, mend.require)
        steering.choose(work.draft, "require", pairs, label=f"The way around {hazard.name if hazard else 'a hazard'}")
        work.start_solve()
        view().turn_to = "design"
    except InputError as error:
        widgets.complain(_KEY, error)
