"""Where the sites come from: a sample, a site file or a saved design."""

import streamlit as st

from rdcmccc.dashboard import widgets
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.uploads import Upload
from rdcmccc.dashboard.text import plain
from rdcmccc.errors import InputError
from rdcmccc.files.design_file import read_design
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
        design = read_design(upload.open())
        session.projects().start(Draft.of_design(design, upload.name)).open(design)
    elif work.draft.area.upload is not None and work.draft.area.upload.name == upload.name:
        work.draft.read(work.draft.area.reading, upload)  # a corrected copy, so the user's choices stand
    else:
        session.projects().start(Draft.of_file(upload))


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
