"""How do the methods differ? Each of them on the current problem."""

import streamlit as st

from rdcmccc.analysis.compare import compare_methods, trial_rows
from rdcmccc.dashboard import shell, widgets
from rdcmccc.dashboard.pages import parts
from rdcmccc.dashboard.pages.compare import Compare
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.analysis_job import AnalysisJob
from rdcmccc.dashboard.text import plain
from rdcmccc.solvers.solve import METHODS


def show() -> None:
    shell.heading("Methods", "How do the paper's methods and ours fare on this problem?")
    problem = shell.require_problem()
    page = session.saved("compare", Compare)  # the Compare page offers these designs too

    def start() -> None:
        if widgets.refused():
            return  # the box says why, and the last value must not be used in its place
        seed = session.workspace().draft.solver.seed
        page.task = AnalysisJob(problem, compare_methods, problem, time_limit=page.time_limit_s, seed=seed)

    with st.container(horizontal=True, vertical_alignment="bottom"):
        widgets.amount_input("Seconds a method", page, "time_limit_s", "The time limit of each method.", width=160)
        hint, busy = "Solve the current problem with each method in turn.", page.task is not None and page.task.running
        st.button("Compare all methods", type="primary", on_click=start, disabled=busy, help=hint)
    if page.task is None:
        st.info(f"Press **Compare all methods**. It takes up to {len(METHODS) * page.time_limit_s:g} s.")
    elif not parts.follow(page.task, key="methods") and page.trials:
        st.markdown("**All methods**" + (", until you stopped" if page.task.status.stopped else ""))
        if page.task.inputs != problem:
            st.warning("**Out of date:** the inputs have changed since these methods were compared.")
        parts.table(trial_rows(page.trials))
        for trial in page.trials:
            if trial.design is None or not trial.design.found:
                reason = trial.refusal if trial.design is None else " ".join(trial.design.summary().splitlines()[:3])
                st.caption(f"**{trial.method}:** {plain(reason)}")
        parts.csv_button(lambda: trial_rows(page.trials), "methods")
        shell.link_to("compare", "Set two of these designs on one map")
