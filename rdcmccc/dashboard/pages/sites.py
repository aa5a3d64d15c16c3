"""What was read from the file of sites, how to correct it, and which sites make the study area."""

from dataclasses import dataclass
from functools import partial
from itertools import islice

import streamlit as st

from rdcmccc.dashboard import shell, widgets
from rdcmccc.dashboard.inputs import reading_inputs, site_import
from rdcmccc.dashboard.map_widget import show_map
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.text import plain
from rdcmccc.dashboard.widgets import showing
from rdcmccc.maps import network, styles
from rdcmccc.maps.layers import site_layer
from rdcmccc.maps.view import View
from rdcmccc.model import wording

_MOST_TABLE_ROWS = 2_000
_SIDES = ("South", "West", "North", "East")


@dataclass
class Window:
    """What the page's map shows now."""

    view: View | None = None


def show() -> None:
    work = session.workspace()
    with st.sidebar:
        site_import.choose_source()
        reading_inputs.show(work.draft)
    draft, window = work.draft, session.kept("sites_window", Window)
    shell.heading("Sites", "Was the file read as you meant, and which of its sites are in the study?")
    if draft.area.error is not None:
        st.error(plain(draft.area.error))
        _show_first_rows(draft)
        return
    sites = draft.area.kept
    far = [sites[i] for i in (draft.area.inspection.outliers if draft.area.inspection else ()) if i in sites]
    left, right = st.columns([13, 8])
    with left:
        layers = [
            *network.site_layers(sites, draft.center, backup_center=draft.backup),
            site_layer(far, styles.AT_FAULT, "Far from the others"),
        ]
        show_map(sites, layers, key="sites_map", on_move=partial(setattr, window, "view"))
    with right:
        st.markdown(site_import.summary(draft))
        if not len(sites):
            st.warning("No site passes the filters.")
        _choose_filters(draft, window, [site.id for site in far])
        shell.link_to("design", "Design for these sites")
    site_import.show_reading(draft)
    _show_tables(draft)


def _choose_filters(draft: Draft, window: Window, far: list[str]) -> None:
    def keep_columns(columns: list[str]) -> None:
        draft.area.filters = {column: draft.area.filters.get(column, ()) for column in columns}

    def keep_values(column: str, values: list[str]) -> None:
        draft.area.filters[column] = tuple(values)

    def keep_view() -> None:
        draft.area.box = window.view[:4] if window.view else None

    def keep_all() -> None:
        draft.area.filters, draft.area.box, draft.area.dropped = {}, None, ()

    st.multiselect(
        "Filter by columns",
        draft.area.all.columns,
        placeholder="State, voltage, status…",
        help="Choose columns, then the values to keep in each. A site must pass every filter.",
        **showing("filter_columns", list(draft.area.filters), keep_columns),
    )
    for column, values in draft.area.filters.items():
        binding = showing(f"filter.{draft.area.edition}.{column}", values, partial(keep_values, column))
        hint = "With no value chosen, this column keeps every site."
        widgets.choose_site_values(plain(f"Keep where {column} is"), draft.area.all, column, hint, binding)
    with st.container(horizontal=True, gap="xsmall"):
        st.button("Keep what is in view", on_click=keep_view, help="Zoom the map to the study area first.")
        if far:
            st.button(
                f"Leave out {wording.count_text(len(far), 'far site')}",
                on_click=lambda: setattr(draft.area, "dropped", (*draft.area.dropped, *far)),
                help="Those circled on the map. Their positions may be wrong in the file.",
            )
        if draft.area.filters or draft.area.box or draft.area.dropped:
            st.button("Clear filters", on_click=keep_all, help="Take all the sites of the file again.")
    with st.expander("Keep a box by its coordinates"):
        _choose_box(draft)


def _choose_box(draft: Draft) -> None:
    box = draft.area.box or draft.area.extent

    def move(side: int, value: float) -> None:
        draft.area.box = (*box[:side], value, *box[side + 1 :])  # type: ignore[assignment]

    for side, (name, column) in enumerate(zip(_SIDES, [*st.columns(2), *st.columns(2)], strict=True)):
        hint = f"The {name.lower()}ern edge, in {'km' if draft.area.all.planar else 'degrees'}."
        binding = showing(f"box.{name}", float(box[side]), partial(move, side))
        column.number_input(name, step=0.1, format="%.4f", help=hint, **binding)


def _show_tables(draft: Draft) -> None:
    found, sites = draft.area.inspection, draft.area.kept
    kept, left_out, first_rows = st.tabs(["Sites", "Rows left out", "The file's first rows"])
    with kept:
        rows = [
            {"Id": site.id, "Name": site.name, "Latitude": site.lat, "Longitude": site.lon, "PMU": site.has_pmu}
            for site in islice(sites, _MOST_TABLE_ROWS)
        ]
        widgets.table(rows, decimals=5)
        if len(sites) > len(rows):
            st.caption(f"The first {len(rows):,} of {len(sites):,} sites.")
    with left_out:
        if found is not None and found.left_out:
            widgets.table([{"Row": row.row, "Site": row.label, "Why": row.reason} for row in found.left_out])
        else:
            st.caption("No row was left out.")
    with first_rows:
        _show_first_rows(draft)


def _show_first_rows(draft: Draft) -> None:
    if (found := draft.area.inspection) is None:
        st.caption("These sites come from a sample or a saved design, and need no reading.")
    elif found.preview:
        widgets.table([dict(zip(found.header, row, strict=False)) for row in found.preview])
