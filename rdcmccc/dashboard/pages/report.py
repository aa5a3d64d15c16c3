"""What do I hand on? The report, to read here and to download."""

from dataclasses import asdict, dataclass

import streamlit as st

from rdcmccc.dashboard import downloads, shell, widgets
from rdcmccc.dashboard.pages import parts
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.analysis_job import build_report
from rdcmccc.dashboard.state.jobs import Job
from rdcmccc.dashboard.state.memo import unsaved
from rdcmccc.report.document import TITLE


@dataclass
class Report:
    title: str = ""
    job: Job | None = unsaved()
    inputs: object = unsaved()


def show() -> None:
    shell.heading("Report", "What do I hand to those who decide?")
    with st.container():
        design = shell.require_design(or_verdict=True)
    page = session.saved("report", Report)
    usual_title = f"{TITLE}: {session.workspace().draft.title}"
    options = {"title": page.title.strip() or usual_title, **asdict(parts.hazards())}
    if page.job is None or page.inputs != (design, options):
        page.job, page.inputs = Job(build_report, design, options), (design, options)
    report: str | None = None if page.job.running else page.job.status.result
    left, right = st.columns([1, 2])
    with left:
        st.text_input(
            "Title",
            max_chars=200,
            placeholder=usual_title,
            help="The heading of the report.",
            **widgets.bound(page, "title"),
        )
        st.download_button(
            "Download the report",
            (report or "").encode("utf-8", "replace"),
            file_name=downloads.file_name(session.workspace().draft.title, "report", ".html"),
            mime="text/html",
            on_click="ignore",
            type="primary",
            icon=":material/download:",
            disabled=report is None,
            help="One HTML file, which needs no internet.",
        )
        st.write(
            "It holds the map, the proof status, assumptions, costs, margins, exposure and failure results. For a PDF, "
            "open the file in a browser and print it."
        )
        st.caption("The cut rate, the repair time and the trench distances are those of the failure drill.")
        shell.link_to("failures", "Change them")
    with right:
        if report is not None:
            st.iframe(report, height=600, alt="The report")
        elif not parts.follow(page.job, key="report"):
            st.button("Make the report", on_click=setattr, args=(page, "job", None), help="Start on it again.")
