"""Where the sites come from: a sample, a site file or a saved design."""

import streamlit as st

from rdcmccc.dashboard import widgets
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.adopting import draft_of_design, draft_of_file
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.sites_draft import SitesDraft
from rdcmccc.dashboard.state.uploads import Upload
from rdcmccc.dashboard.state.workspace import Workspace
from rdcmccc.dashboard.text import plain
from rdcmccc.errors import InputError
from rdcmccc.files.design_file import read_plan
from rdcmccc.model import wording
from rdcmccc.samples import SAMPLES

_ROLE_WORDS = {"id": "id", "name": "name", "lat": "latitude", "lon": "longitude", "position": "position", "pmu": "PMU"}


def choose_source() -> None:
    """The list of samples and projects, and the box that starts a project from a file."""
    projects = session.projects()
    listed = sorted((item for item in projects.listed() if not item.fault), key=lambda item: item.about.name)
    titles = {name: sample.title for name, sample in SAMPLES.items()}
    titles |= {item.handle: item.about.name for item in listed}

    def turn_to(handle: str) -> None:
        try:
            projects.open(handle)
        except InputError as error:
            widgets.complain("source", error)

    st.selectbox(
        "Sites",
        titles,
        format_func=titles.__getitem__,
        help="A bundled sample, or a project of yours. Each keeps its own inputs and designs.",
        **widgets.showing("source", projects.handle, turn_to),
    )
    widgets.show_complaint("source")
    widgets.upload_box(
        "Open your sites or a saved design",
        key="sites_file",
        hint="CSV or other text, Excel, GeoJSON, KML, KMZ, GeoPackage or a zipped shapefile. "
        "A GeoJSON downloaded from here reopens with all its settings.",
        on_upload=_open,
    )


def _open(upload: Upload) -> None:
    work = session.workspace()
    if upload.is_design():
        plan = read_plan(upload.open())
        work = session.projects().start(draft_of_design(plan.design, upload.name))
        work.open_plan(plan)
    elif not _take_as_newer_copy(work, upload):
        session.projects().start(draft_of_file(upload))


def _take_as_newer_copy(work: Workspace, upload: Upload) -> bool:
    """A file with the same name and much the same sites takes the place of the open one, and all choices stand."""
    area = work.draft.area
    if area.upload is None or area.upload.name != upload.name:
        return False
    if area.error is None:
        new = SitesDraft(upload=upload, reading=area.reading)
        if new.error is not None:
            raise InputError(f"{new.error} The sites that were open stay. To open this file anyway, rename it.")
        if not area.holds_most_of(new.all):
            session.projects().notices.append(
                f"This {upload.name} holds other sites, so it starts a new project. {work.draft.title} is unchanged."
            )
            return False
    work.draft.read(area.reading, upload)
    work.news.append(f"This copy of {upload.name} has replaced the earlier one. Your choices stand.")
    return True


def summary(draft: Draft) -> str:
    """What was read, in one line of Markdown."""
    found, words = draft.area.inspection, f"**{wording.count_text(len(draft.area.all), 'site')}**"
    if found is not None:
        words += " " + plain(f"read from {found.format}, in {found.crs}")
        if found.left_out:
            words += f"; **{wording.count_text(len(found.left_out), 'row')} left out**"
    if len(draft.area.kept) < len(draft.area.all):
        return f"{words}. The filters keep **{len(draft.area.kept):,}**."
    return f"{words}."


def show_reading(draft: Draft, most_notes: int | None = None) -> None:
    """The columns that were used, and all that the reader assumed."""
    if draft.area.inspection is not None and draft.area.inspection.columns:
        used = ", ".join(f"“{title}” as {_ROLE_WORDS[role]}" for role, title in draft.area.inspection.columns.items())
        st.caption(plain(f"Columns: {used}."))
    notes = draft.area.all.notes
    for note in notes[:most_notes]:
        st.caption(plain(note))
    if most_notes is not None and len(notes) > most_notes:
        st.caption(f"And {wording.count_text(len(notes) - most_notes, 'more note')}.")
