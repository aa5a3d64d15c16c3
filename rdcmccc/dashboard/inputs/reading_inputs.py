"""The reader's choices, each shown as it was made and open to correction."""

from functools import partial

import streamlit as st

from rdcmccc.dashboard import widgets
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.widgets import showing
from rdcmccc.errors import InputError

_COLUMNS = {
    "id": ("Id", "The column that tells sites apart. With none, ids are made from names and positions."),
    "name": ("Name", "The column that lists and tooltips show."),
    "lat": ("Latitude or y", "Degrees north, or the northing of a projected system."),
    "lon": ("Longitude or x", "Degrees east, or the easting of a projected system."),
    "position": ("Both in one", "A column that holds a whole position, as a pair or as WKT."),
    "pmu": ("Has a PMU", "A column of yes and no."),
}
_NONE = ""


def show(draft: Draft) -> None:
    found = draft.area.inspection
    if found is None:
        return

    def correct(name: str, value: object) -> None:
        try:
            draft.read({key: choice for key, choice in {**draft.area.reading, name: value}.items() if choice})
        except InputError as error:
            widgets.complain("reading", error)

    def correct_column(role: str, title: str) -> None:
        columns = {**draft.area.reading.get("columns", {}), role: title}
        if title:  # a position comes from one column or from two, and a column serves one coordinate
            rivals = {"position": ("lat", "lon"), "lat": ("position",), "lon": ("position",)}.get(role, ())
            twin = {"lat": "lon", "lon": "lat"}.get(role)
            columns = {other: t for other, t in columns.items() if other not in rivals and (other, t) != (twin, title)}
        correct("columns", columns)

    def typed(label: str, name: str, found_text: str, hint: str) -> None:
        binding = showing(f"reading.{name}", draft.area.reading.get(name, ""), lambda text: correct(name, text.strip()))
        st.text_input(label, placeholder=found_text, help=hint, **binding)

    widgets.show_complaint("reading")
    if len(found.layers) > 1:
        binding = showing(
            "reading.layer", found.layer if found.layer in found.layers else None, partial(correct, "layer")
        )
        st.selectbox("Sheet or layer", found.layers, index=None, help="The part of the file with the sites.", **binding)
    hint = "Needed for projected x and y. Give its EPSG code, such as EPSG:26912; the file's publisher knows it."
    typed("Coordinate system (CRS)", "crs", found.crs or "such as EPSG:26912", hint)
    cells = [cell for _ in range(len(_COLUMNS) // 2) for cell in st.columns(2, gap="xsmall")]
    for cell, (role, (label, hint)) in zip(cells, _COLUMNS.items(), strict=True):
        cell.selectbox(
            label,
            (_NONE, *found.header),
            format_func=lambda title: title or "(none)",
            help=hint,
            **showing(f"reading.{role}", found.columns.get(role, _NONE), partial(correct_column, role)),
        )
    st.checkbox(
        "Swap the two coordinates",
        help="For a file whose latitudes and longitudes are in each other's place.",
        **showing("reading.swap", bool(draft.area.reading.get("swap")), partial(correct, "swap")),
    )
    if found.encoding or "encoding" in draft.area.reading or getattr(found.error, "choice", None) == "encoding":
        typed("Text encoding", "encoding", found.encoding, "If names look garbled, try utf-8, cp1252 or cp1250.")
    if draft.area.reading:
        st.button("Drop my corrections", on_click=draft.read, args=({},), help="Read the file as it was at first.")
