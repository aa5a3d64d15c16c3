"""What do I hand on? The report, to read here and to download."""

from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import streamlit as st

from rdcmccc.dashboard import downloads, shell, widgets
from rdcmccc.dashboard.pages import parts
from rdcmccc.dashboard.state import session
from rdcmccc.report import APPENDICES, report_html
from rdcmccc.report.document import TITLE

WRITING = "Trying failures and writing the report"


@dataclass
class Report:
    title: str = ""
    left_out: tuple[str, ...] = ()  # of the appendices

    def include(self, appendix: str, wanted: bool) -> None:
        self.left_out = tuple(key for key in APPENDICES if (not wanted if key == appendix else key in self.left_out))


def show() -> None:
    shell.heading("Report", "What do I hand to those who decide?")
    with st.container():
        plan = shell.require_plan(or_verdict=True)
    page, project = session.saved("report", Report), session.workspace().draft.title
    usual_title = f"{TITLE}: {downloads.without_suffix(project)}"
    title = page.title.strip() or usual_title
    options: dict[str, Any] = asdict(parts.cut_assumptions())
    options["appendices"] = [key for key in APPENDICES if key not in page.left_out]
    job = parts.started(
        WRITING,
        (plan, plan.design.problem.length_unit, title, options),
        partial(report_html, plan, title=title, **options),
    )
    report: str | None = None if job.running else job.status.result
    left, right = st.columns([1, 3])
    with left:
        hint = "The heading of the report."
        st.text_input("Title", max_chars=200, placeholder=usual_title, help=hint, **widgets.bound(page, "title"))

        def content() -> bytes:
            """A title that was typed with no Enter arrives along with the click, and still counts."""
            now = page.title.strip() or usual_title
            text = report if report and now == title else report_html(plan, title=now, **options)
            return text.encode("utf-8", "replace")

        st.download_button(
            "Download the report",
            content,
            file_name=downloads.file_name(project, "report", ".html"),
            mime="text/html",
            on_click="ignore",
            type="primary",
            icon=":material/download:",
            help="One HTML file, which needs no internet. For a PDF, open it in a browser and print it.",
        )
        if plan.design.found:
            parts.design_downloads(plan)
        with st.container(gap="xsmall"):
            st.markdown("**Appendices**")
            for key, label in APPENDICES.items():
                binding = widgets.showing(f"appendix.{key}", key not in page.left_out, partial(page.include, key))
                st.checkbox(label, help="An appendix that does not apply is left out anyway.", **binding)
        st.caption("The years and the bill are those of the Plan page. The cut rate is that of the failure drill.")
    with right:
        if parts.finished(WRITING) and report is not None:
            st.iframe(report, height=600, alt="The report")
