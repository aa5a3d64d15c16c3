"""Where the sites come from: a sample, a site file or a saved design."""

import streamlit as st

from rdcmccc.dashboard import widgets
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.session import Workspace
from rdcmccc.dashboard.state.uploads import Upload
from rdcmccc.dashboard.text import plain
from rdcmccc.files.design_file import read_design
from rdcmccc.model import wording
from rdcmccc.samples import SAMPLES

_ROLE_WORDS = {"id": "id", "name": "name", "lat": "latitude", "lon": "longitude", "position": "position", "pmu": "PMU"}


def choose_source(work: Workspace) -> None:
    titles = {name: sample.title for name, sample in SAMPLES.items()}
    drafts = [*(shelved.draft for shelved in work.shelf.values()), work.draft]
    titles |= {draft.source: draft.title for draft in sorted(drafts, key=lambda draft: draft.title)}
    st.selectbox(
        "Sites",
        titles,
        format_func=titles.__getitem__,
        help="A bundled sample, or a file that you opened. Each keeps its own inputs and design.",
        **widgets.showing("source", work.draft.source, work.return_to),
    )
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
        work.turn_to(Draft(upload.name, design.problem.sites))
        session.open_design(design)
    elif work.draft.upload is not None and work.draft.upload.name == upload.name:
        work.draft.read(work.draft.reading, upload)  # a corrected copy, so the user's choices stand
    else:
        work.turn_to(Draft.of_file(upload))


def summary(draft: Draft) -> str:
    """What was read, in one line of Markdown."""
    found, words = draft.inspection, f"**{wording.count_text(len(draft.all_sites), 'site')}**"
    if found is not None:
        words += " " + plain(f"read from {found.format}, in {found.crs}")
        if found.left_out:
            words += f"; **{wording.count_text(len(found.left_out), 'row')} left out**"
    if len(draft.filtered_sites) < len(draft.all_sites):
        return f"{words}. The filters keep **{len(draft.filtered_sites):,}**."
    return f"{words}."


def show_reading(draft: Draft, most_notes: int | None = None) -> None:
    """The columns that were used, and all that the reader assumed."""
    if draft.inspection is not None and draft.inspection.columns:
        used = ", ".join(f"“{title}” as {_ROLE_WORDS[role]}" for role, title in draft.inspection.columns.items())
        st.caption(plain(f"Columns: {used}."))
    notes = draft.all_sites.notes
    for note in notes[:most_notes]:
        st.caption(plain(note))
    if most_notes is not None and len(notes) > most_notes:
        st.caption(f"And {wording.count_text(len(notes) - most_notes, 'more note')}.")
