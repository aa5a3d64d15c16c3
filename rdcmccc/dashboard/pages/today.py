"""What do we have today? The audit of the existing fibre, which needs no solve."""

from functools import partial

import streamlit as st

from rdcmccc.dashboard.pages import parts
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.jobs import Job
from rdcmccc.dashboard.text import plain
from rdcmccc.maps.layers import Layer
from rdcmccc.maps.plan import today_layers
from rdcmccc.plan.audit import Audit, audit

_DOING = "Looking at the existing fibre"


def _job(draft: Draft) -> Job | None:
    problem = draft.audit_problem()
    return None if problem is None else parts.started(_DOING, (problem, problem.length_unit), partial(audit, problem))


def over(draft: Draft, layers: list[Layer]) -> list[Layer]:
    """The layers with each PMU in its state today, once that is known."""
    job, problem = _job(draft), draft.audit_problem()
    if job is None or problem is None or job.status.result is None:
        return layers
    return today_layers(problem, job.status.result, layers)


def show(draft: Draft, *, table: bool = False) -> None:
    """The audit in a sentence, and perhaps PMU by PMU. With no existing fibre, nothing."""
    job = _job(draft)
    if job is None or not parts.finished(_DOING):
        return
    found: Audit = job.status.result
    with st.container(border=True, gap="xsmall", key="today"):
        st.markdown(f"**Existing fibre:** {plain(found.text)} {plain(found.tie)}")
        if table:
            rows = [{_title(key): cell for key, cell in row.items()} for row in found.rows()]
            parts.table(rows, most_height=260)
        parts.csv_button(found.rows, "audit", "Download the audit")


def _title(key: str) -> str:
    """A column of the audit's CSV, such as "delay_km", as a title."""
    word, _, unit = key.partition("_")
    return f"{word.capitalize()} ({unit})" if unit else word.capitalize()
