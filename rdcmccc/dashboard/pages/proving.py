"""Why a solve stopped short of a proof, and going on from its design in the background."""

from dataclasses import dataclass

import streamlit as st

from rdcmccc.dashboard import widgets
from rdcmccc.dashboard.pages import design_map
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.solving import Solve
from rdcmccc.dashboard.state.workspace import Workspace
from rdcmccc.dashboard.text import plain
from rdcmccc.model import wording
from rdcmccc.model.design import Design

_TIMES_S = {30: "30 seconds", 120: "2 minutes", 600: "10 minutes", 3600: "1 hour", 28_800: "8 hours"}


@dataclass
class _ProvingTime:
    seconds: int = 120


def show(work: Workspace, design: Design) -> None:
    """For a design that is not proven optimal: offer to keep proving, or show how that is going."""
    if work.proving is not None:
        proving = work.proving
        widgets.watch(proving, key="proving", body=lambda: _show_so_far(proving, design))
        return
    if design.status != "feasible":
        return
    if design.ending:
        gist = f"{design.ending.split('. ')[0].removesuffix('.')}."
        st.caption(plain(design.ending if design.hindrance else gist))
    if design.hindrance == "relays":
        st.button(
            "Solve without relays", on_click=_solve_without_relays, help="Routes then pass only sites with a PMU."
        )
    elif design.hindrance:
        st.button("Solve with auto", on_click=design_map.solve_with_auto, help="Auto proves far larger problems.")
    time = session.kept("proving_time", _ProvingTime)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        hint = (
            "Look for a cheaper design and a higher bound, in the background. That takes the exact method, whichever "
            "one found this design, which stays in use meanwhile."
        )
        st.button("Keep proving", on_click=lambda: session.workspace().keep_proving(time.seconds), help=hint)
        st.selectbox(
            "How long to keep proving",
            _TIMES_S,
            format_func=lambda seconds: f"for {_TIMES_S[seconds]}",
            label_visibility="collapsed",
            width=150,
            help="Stop ends it sooner, and keeps what was gained.",
            **widgets.bound(time, "seconds"),
        )


def _solve_without_relays() -> None:
    session.workspace().draft.set_rule("relays", "none")
    design_map.solve()


def _show_so_far(proving: Solve, design: Design) -> None:
    ticks = proving.ticks()[-1:]
    cost = min([design.cost, *(tick.cost for tick in ticks if tick.cost is not None)])
    bound = max([design.lower_bound or 0.0, *(tick.lower_bound or 0.0 for tick in ticks)])
    best = f"{design.problem.units.cost(cost)}: {wording.excess_text(cost, bound)}"
    st.caption(plain(f"The exact method goes on for up to {proving.time_limit_s:g} s. So far {best}."))
