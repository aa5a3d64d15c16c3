"""Why a solve stopped short of a proof, and going on from its design in the background."""

from dataclasses import dataclass

import streamlit as st

from rdcmccc.dashboard import widgets
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.solving import Solve
from rdcmccc.dashboard.state.workspace import Workspace
from rdcmccc.dashboard.text import plain
from rdcmccc.model import wording
from rdcmccc.model.design import Design
from rdcmccc.solvers.core.run import STOPPED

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
    if why := why_stopped(design):
        st.caption(plain(why))
    time = session.kept("proving_time", _ProvingTime)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        hint = "Look for a cheaper design and a higher bound, in the background. This design stays in use meanwhile."
        st.button("Keep proving", on_click=lambda: session.workspace().keep_proving(time.seconds), help=hint)
        st.selectbox(
            "How long to keep proving",
            _TIMES_S,
            format_func=lambda seconds: f"for {_TIMES_S[seconds]}",
            label_visibility="collapsed",
            help="Stop ends it sooner, and keeps what was gained.",
            **widgets.bound(time, "seconds"),
        )


def why_stopped(design: Design) -> str:
    """The first sentence of the solve's own note on its end, or that it ran to its time limit. It may be empty."""
    for note in design.notes:
        if note.startswith(STOPPED):
            return f"{note.split('. ')[0].removesuffix('.')}."
    if not design.stopped and design.time_limit_s is not None and design.solve_s >= 0.9 * design.time_limit_s:
        return f"{STOPPED} at its time limit of {design.time_limit_s:g} s."
    return ""


def _show_so_far(proving: Solve, design: Design) -> None:
    ticks = proving.ticks()[-1:]
    cost = min([design.cost, *(tick.cost for tick in ticks if tick.cost is not None)])
    bound = max([design.lower_bound or 0.0, *(tick.lower_bound or 0.0 for tick in ticks)])
    best = wording.cost_text(cost, design.problem.link_options.cost_unit)
    st.caption(
        plain(f"Proving for up to {proving.time_limit_s:g} s. So far {best}: {wording.excess_text(cost, bound)}.")
    )
