"""How a file of the network is read: its filters, its distances, and corrections."""

from dataclasses import replace
from functools import partial
from itertools import cycle

import streamlit as st

from rdcmccc.dashboard import widgets
from rdcmccc.dashboard.inputs import option_inputs
from rdcmccc.dashboard.state.network_files import AreasDraft, LinesDraft
from rdcmccc.dashboard.text import plain
from rdcmccc.dashboard.widgets import bound, showing
from rdcmccc.files.read.link_file import ROLES, LinkFile
from rdcmccc.files.read.links.units import UNIT_NAMES
from rdcmccc.model import wording
from rdcmccc.model.rights_of_way import LINE_DISTANCES


def choose_filters(lines: LinesDraft, key: str, noun: str) -> None:
    """Keep the rows with certain values. A column with too many values to list, and its values, are typed."""
    columns = {column.title: column for column in lines.filter_columns()}

    def keep_columns(titles: list[str]) -> None:
        lines.where = {title: lines.where.get(title, ()) for title in titles}

    def keep_values(title: str, values: list[str]) -> None:
        lines.where[title] = tuple(values)

    for title, column in columns.items():
        kept = [value for value in column.counts if value not in column.not_in_service]
        if column.not_in_service and kept and not lines.where.get(title):
            count = wording.count_text(sum(column.counts[value] for value in column.not_in_service), "line")
            st.warning(plain(f"{title} is {wording.list_text(list(column.not_in_service))} for {count}."))
            hint = "They may not be in service. This filters by that column."
            leave_out = partial(keep_values, title, kept)
            st.button(f"Leave out {count}", key=f"{key}.out.{title}", on_click=leave_out, help=hint)
    st.multiselect(
        f"Filter the {noun} by columns",
        dict.fromkeys([*columns, *lines.where]),
        accept_new_options=True,
        placeholder="Status, voltage, fibre…",
        help="Choose columns, then the values to keep in each. Type the title of one that is not listed.",
        **showing(f"{key}.where", tuple(lines.where), keep_columns),
    )
    for title, values in lines.where.items():
        counts = columns[title].counts if title in columns else {}
        binding = showing(f"{key}.where.{title}", values, partial(keep_values, title))
        hint = "With no value chosen, this column keeps every row."
        widgets.choose_values(f"Keep the {noun} where {plain(title)} is", counts, "row", hint, binding)


def choose_distances(lines: LinesDraft) -> None:
    """How near is near, when lines are read as rights of way."""

    def store(name: str, value: float) -> None:
        lines.distances = replace(lines.distances, **{name: value})

    with st.expander("Distances: what counts as joined"):
        for name, option in LINE_DISTANCES.items():
            option_inputs.show(option, getattr(lines.distances, name), partial(store, name))


def choose_measures(lines: LinesDraft, file: LinkFile | None, key: str) -> None:
    """The snap distance and the unit of lengths, for a file that is read link by link."""
    if file is not None and (unit := file.likely_unit) is not None and unit != lines.length_unit:
        st.warning(f"The listed lengths look like {UNIT_NAMES[unit]}.")
        take, hint = partial(setattr, lines, "length_unit", unit), "They then fit the distances between the sites."
        st.button(f"Read them as {UNIT_NAMES[unit]}", key=f"{key}.likely_unit", on_click=take, help=hint)
    left, right = st.columns(2, gap="xsmall")
    left.selectbox(
        "Unit of lengths",
        UNIT_NAMES,
        index=None,
        disabled=lines.is_design,
        format_func=UNIT_NAMES.__getitem__,
        placeholder="As the file says",
        help="For listed lengths whose cells name no unit. By default that of the column's title, or else km.",
        **bound(lines, "length_unit", key=f"{key}.length_unit"),
    )
    if lines.drawn:
        hint = "A line's end is joined to the nearest site within this distance."
        binding = bound(lines, "snap_m", key=f"{key}.snap_m")
        right.number_input("Snap distance (m)", min_value=0.0, step=50.0, format="%g", help=hint, **binding)


def correct_reading(file: LinesDraft | AreasDraft, key: str, *, failed: bool, by_link: bool = False) -> None:
    """What the reader cannot always find by itself. The columns matter only to a file that is read `by_link`."""
    with st.expander("Correct how the file is read", expanded=failed):
        hint = "Needed if the file has projected x and y and does not say which."
        st.text_input("Coordinate system", placeholder="EPSG:26912", help=hint, **bound(file, "crs", key=f"{key}.crs"))
        st.text_input(
            "Sheet or layer", help="Needed if the file has several.", **bound(file, "layer", key=f"{key}.layer")
        )
        if isinstance(file, LinesDraft):
            hint = "If names look garbled, try utf-8, cp1252 or cp1250."
            st.text_input("Text encoding", help=hint, **bound(file, "encoding", key=f"{key}.encoding"))
        if isinstance(file, LinesDraft) and by_link:
            hint = "Its title, if it was not found or another was taken."
            for role, cell in zip(ROLES, cycle(st.columns(2)), strict=False):
                binding = showing(f"{key}.{role}", file.columns.get(role, ""), partial(file.columns.__setitem__, role))
                cell.text_input(f"“{role}” column", help=hint, **binding)
