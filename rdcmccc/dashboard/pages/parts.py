"""What the further pages share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import streamlit as st

from rdcmccc.analysis import availability, trenches
from rdcmccc.analysis.breakdown import Row
from rdcmccc.dashboard import downloads, shell, widgets
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.jobs import Job
from rdcmccc.dashboard.text import plain
from rdcmccc.files.read.typed import parse_number
from rdcmccc.files.write.csv_export import table_csv
from rdcmccc.model import checks, wording
from rdcmccc.model.design import Design

Value = TypeVar("Value")

_ROW_PX = 35


@dataclass
class Hazards:
    """What is assumed of cuts and trenches, on the failure drill and in the report alike."""

    cuts_per_1000_km_year: float = availability.CUTS_PER_1000_KM_YEAR
    repair_hours: float = availability.REPAIR_HOURS
    within_m: float = trenches.WITHIN_M
    end_zone_m: float = trenches.END_ZONE_M


def hazards() -> Hazards:
    return session.saved("hazards", Hazards)


def remembered(doing: str, inputs: object, build: Callable[[], Value]) -> Value:
    """What `build` gave, for as long as the inputs stay the same. `doing` names the work, for the user too."""
    memory: dict[str, tuple[object, Any]] = session.kept("remembered", dict)
    if doing not in memory or memory[doing][0] != inputs:
        with st.spinner(f"{doing}…"):
            memory[doing] = inputs, build()
    return memory[doing][1]


def amount_input(
    label: str, owner: object, name: str, hint: str, *, zero: bool = False, width: int | None = None
) -> None:
    """A typed number, tied to an attribute. It must be more than 0, unless `zero` is allowed too."""
    key = f"{type(owner).__name__}.{name}"

    def enter(text: str) -> None:
        setattr(owner, name, checks.number(parse_number(text, label), label, above=not zero))

    with st.container(width=width or "stretch"):
        st.text_input(label, help=hint, **widgets.typing(key, getattr(owner, name), enter))
        widgets.show_complaint(key)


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
    """A table no higher than it needs to be, with the decimals that each column needs and `hints` on its titles."""
    columns = {}
    for title in rows[0] if rows else ():
        hint = (hints or {}).get(title)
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


def open_button(design: Design, label: str, *, key: str) -> None:
    """A design on other sites cannot replace this project's, so the button then says that it starts a project."""
    work, hint = session.workspace(), "Make it the current design, with its own inputs, and go to the Design page."
    if not work.can_open(design):
        label, hint = f"{label} in a new project", "Its sites are not those of this project, which stays as it is."
    if st.button(label, key=key, help=hint):
        session.open_design(design, work.draft.title)
        shell.switch_to("design")


def cost_text(design: Design) -> str:
    return wording.cost_text(design.cost, design.problem.link_options.cost_unit) if design.found else design.verdict
