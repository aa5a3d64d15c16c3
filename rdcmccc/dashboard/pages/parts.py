"""What the further pages share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from rdcmccc.analysis import availability, trenches
from rdcmccc.analysis.breakdown import Row
from rdcmccc.dashboard import downloads, shell, widgets
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.analysis_job import work_out
from rdcmccc.dashboard.state.jobs import Job
from rdcmccc.dashboard.text import plain
from rdcmccc.files.export import FORMATS, export_bytes
from rdcmccc.files.write.csv_export import table_csv
from rdcmccc.model import wording
from rdcmccc.model.design import Design
from rdcmccc.model.parallel import wholes
from rdcmccc.plan.plan import Plan
from rdcmccc.plan.tables import in_units

Value = TypeVar("Value")

_ROW_PX = 35
_MENDS_IN_VIEW = 3
_SHORT_LABELS = {"geojson": "GeoJSON", "xlsx": "Excel", "csv": "CSV", "kml": "KML"}
_SAVES = " It is also the save file, which opens here again."


@dataclass
class CutAssumptions:
    """What is assumed of cuts and trenches, on the failure drill and in the report alike."""

    cuts_per_1000_km_year: float = availability.CUTS_PER_1000_KM_YEAR
    repair_hours: float = availability.REPAIR_HOURS
    within_m: float = trenches.WITHIN_M
    end_zone_m: float = trenches.END_ZONE_M


def cut_assumptions() -> CutAssumptions:
    return session.saved("hazards", CutAssumptions)  # its name in saved work


def remembered(doing: str, inputs: object, build: Callable[[], Value]) -> Value:
    """What `build` gave, for as long as the inputs stay the same. `doing` names the work, for the user too."""
    memory: dict[str, tuple[object, Any]] = session.kept("remembered", dict)
    if doing not in memory or memory[doing][0] != inputs:
        with st.spinner(f"{doing}…"):
            memory[doing] = inputs, build()
    return memory[doing][1]


def started(doing: str, inputs: object, work: Callable[[], object]) -> Job:
    """As `remembered`, but in the background. `work` must be picklable. Call `finished` where its progress belongs."""
    job: Job = remembered(doing, inputs, lambda: Job(work_out, work))
    job.status.text, job.status.share = doing, 0.5
    return job


def finished(doing: str) -> bool:
    """Whether the job that was `started` has its result. If not, show its progress, or why it has none."""
    memory = st.session_state["remembered"]
    job = memory[doing][1]
    if follow(job, key=doing):
        return False
    if job.status.result is None:
        st.button("Start again", key=f"{doing}.again", on_click=memory.pop, args=(doing, None), help=f"{doing} anew.")
    return job.status.result is not None


def follow(job: Job | None, *, key: str, body: Callable[[], object] | None = None) -> bool:
    """Show a job's progress while it runs, or its error if it failed. Returns whether it is running."""
    if job is not None and job.running:
        widgets.watch(job, key=key, body=body)
        return True
    if job is not None and job.status.error is not None:
        st.error(plain(job.status.error))
    return False


def table(
    rows: Sequence[Row], *, most_height: int = 400, hints: Mapping[str, str] | None = None, **options: Any
) -> None:
    """A table in the planner's unit of length, no higher than it needs to be, with `hints` on its titles."""
    columns, unit = {}, session.workspace().draft.units.length_unit
    rows, hints = (
        in_units(rows, session.workspace().draft.units),
        {t.replace("(km)", f"({unit})"): h for t, h in (hints or {}).items()},
    )
    for title in rows[0] if rows else ():
        hint = hints.get(title)
        if any(isinstance(row[title], float) for row in rows):
            places = wording.column_decimals(title, (row[title] for row in rows))
            columns[title] = st.column_config.NumberColumn(format=f"%,.{places}f", help=hint)
        elif hint is not None:
            columns[title] = st.column_config.Column(help=hint)
    columns |= options.pop("column_config", {})
    height = most_height if _ROW_PX * (len(rows) + 1) > most_height else "content"
    widgets.table(rows, height=height, column_config=columns, **options)


def csv_button(rows: Callable[[], Sequence[Row]], name: str, label: str = "Download CSV") -> None:
    st.download_button(
        label,
        lambda: table_csv(rows()),
        file_name=downloads.file_name(session.workspace().draft.title, name, ".csv"),
        mime="text/csv",
        on_click="ignore",
        icon=":material/download:",
        help="Every row of this table, for a spreadsheet.",
        key=f"{name}.csv",
    )


def design_downloads(plan: Plan, *, out_of_date: bool = False) -> None:
    """A button for each format that the design and its plan can be written in."""
    which = "the earlier design, with its own inputs," if out_of_date else "this design and its plan"
    with st.container(horizontal=True, gap="xsmall", key="downloads", width="content"):
        for name, format in FORMATS.items():
            if name != "kml" or not plan.design.problem.sites.planar:
                st.download_button(
                    _SHORT_LABELS.get(name, format.label),
                    partial(export_bytes, plan, name),
                    file_name=downloads.file_name(session.workspace().draft.title, "design", format.suffix),
                    mime=format.mime,
                    on_click="ignore",
                    icon=":material/download:" if name == "geojson" else None,
                    help=f"Download {which} as {format.label}.{_SAVES if name == 'geojson' else ''}",
                )


def mend_buttons(mends: Sequence[tuple[str, Callable[[], None]]], hint: str) -> None:
    """A button for each (Markdown, callback), numbered as on the map."""
    if not mends:
        return
    with st.container(gap="xsmall", key="mends"):
        st.markdown("**What would mend it**", help=hint)
        place = st.container(gap="xsmall")
        for number, (text, apply) in enumerate(mends, 1):
            if number == _MENDS_IN_VIEW + 1:
                place = st.expander(f"{len(mends) - _MENDS_IN_VIEW:,} more")
            place.button(f"**M{number}:** {text}", key=f"mend-{number}", on_click=apply, width="stretch", wrap=True)


def choice_pairs(design: Design | None, pairs: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    """A parallel link has a splice in the design alone. A choice names it by the two points that it joins."""
    whole = {link.ends: (one.start, one.end) for link, one in wholes(design).items()} if design else {}
    return list(dict.fromkeys(whole.get(frozenset(pair), pair) for pair in pairs))


def open_button(design: Design, label: str, *, key: str) -> None:
    """A design on other sites cannot replace this project's, so the button then says that it starts a project."""
    work, hint = session.workspace(), "Make it the current design, with its own inputs, and go to the Design page."
    if not work.can_open(design):
        label, hint = f"{label} in a new project", "Its sites are not those of this project, which stays as it is."
    if st.button(label, key=key, help=hint):
        session.open_design(design, work.draft.title)
        shell.switch_to("design")


def cost_text(design: Design) -> str:
    return design.problem.units.cost(design.cost) if design.found else design.verdict
