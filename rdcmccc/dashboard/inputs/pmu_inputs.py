"""The ways to choose the PMUs without the map."""

import streamlit as st

from rdcmccc.dashboard import widgets
from rdcmccc.dashboard.inputs import site_search
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.pmu_draft import PmuSource
from rdcmccc.dashboard.text import plain
from rdcmccc.dashboard.widgets import bound, showing
from rdcmccc.errors import InputError
from rdcmccc.model import wording

_SOURCES = {
    "list": "Picked from the map or a list",
    "share": "A random share of the sites",
    "column": "Marked in a column of the file",
    "placement": "Fewest that observe the grid",
}


def show(draft: Draft) -> None:
    def change_source(source: PmuSource) -> None:
        if source == "list" and not draft.pmu.picked:
            draft.pmu.picked = draft.pmus_or_none()  # go on from what is on the map
        draft.pmu.source = source

    st.selectbox(
        "PMUs",
        _SOURCES,
        format_func=_SOURCES.__getitem__,
        help="How the sites with a PMU are chosen. A click on the map adds or removes one.",
        **showing("pmu_source", draft.pmu.source, change_source),
    )
    {"list": _by_list, "share": _by_share, "column": _by_column, "placement": _by_placement}[draft.pmu.source](draft)
    st.caption(f"{len(draft.pmus_or_none()):,} of {len(draft.sites):,} sites have a PMU.")
    if draft.pmu.source != "list" and (changed := len(draft.pmu.added) + len(draft.pmu.removed)):
        label, hint = (
            f"Drop {wording.count_text(changed, 'change')} by hand",
            "Forget the PMUs added or removed by hand.",
        )
        st.button(label, on_click=lambda: vars(draft.pmu).update(added=(), removed=()), type="tertiary", help=hint)


def _by_list(draft: Draft) -> None:
    hint = "For PMUs with needs of their own, open a table under Classes of PMUs."
    site_search.show_several("Sites with a PMU", draft, draft.pmus(), draft.set_pmus, key="pmu_list", hint=hint)


def _by_share(draft: Draft) -> None:
    left, right = st.columns(2, gap="xsmall")
    hint = "The share of the sites that get a PMU. 100 gives every site one."
    left.number_input("Share (%)", 0.01, 100.0, step=5.0, format="%g", help=hint, **bound(draft.pmu, "percent"))
    hint = "The same seed draws the same sites."
    right.number_input("Seed", min_value=0, step=1, help=hint, **bound(draft.pmu, "seed"))


def _by_column(draft: Draft) -> None:
    sites = draft.area.all
    marked = any(site.has_pmu for site in sites)
    st.selectbox(
        "Column",
        sites.columns,
        index=None,
        placeholder="The file's PMU column" if marked else "Choose a column",
        help="Any column can say where the PMUs are: a yes or no, a voltage, an owner.",
        **bound(draft.pmu, "column", then=lambda: setattr(draft.pmu, "values", ())),
    )
    if draft.pmu.column is not None:
        hint = "A site gets a PMU if its cell is one of these."
        binding = bound(draft.pmu, "values", key=f"pmu_values.{draft.area.edition}.{draft.pmu.column}")
        widgets.choose_site_values("Values that mean a PMU", sites, draft.pmu.column, hint, binding)


def _by_placement(draft: Draft) -> None:
    if any(site.has_pmu for site in draft.area.all):
        hint = "The PMUs that the file marks stay, and as few as possible are added."
        st.checkbox("Keep those installed", help=hint, **bound(draft.pmu, "keep_installed"))
    hint = "A PMU sees its own site and its neighbours along the lines. With this, two PMUs see every site."
    st.checkbox("Survive the loss of one PMU", help=hint, **bound(draft.pmu, "survive_loss"))
    hint = "Only sites with these values can get a new PMU, so that none lands on a line tap. All are still observed."
    candidates = draft.pmu.candidates
    widgets.choose_cells("Sites that can take a PMU", draft.area.all, candidates, hint, key="candidates")
    try:
        with st.spinner("Placing PMUs…"):
            _, notes = draft.placement()
    except InputError:
        return  # the line above the map says why
    for note in notes:
        st.caption(plain(note))
