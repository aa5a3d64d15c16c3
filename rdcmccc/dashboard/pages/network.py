"""Where fibre may be built, what is there already, and what it costs in money and in time."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from rdcmccc.analysis.breakdown import link_name
from rdcmccc.dashboard import shell, widgets
from rdcmccc.dashboard.inputs import assumption_inputs
from rdcmccc.dashboard.map_widget import show_map
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.network_files import AreasDraft, LinesDraft
from rdcmccc.dashboard.state.uploads import Upload
from rdcmccc.dashboard.text import plain
from rdcmccc.dashboard.widgets import bound, showing
from rdcmccc.errors import InputError
from rdcmccc.files.parsing.choice import ChoiceError
from rdcmccc.files.read.link_file import LinkFile
from rdcmccc.maps import network, styles
from rdcmccc.maps.layers import Layer, area_layer, link_layer, point_layer
from rdcmccc.model import wording
from rdcmccc.model.links import Corridor

_BUILDING = {
    "corridors": "Only along the corridors",
    "both": "Along the corridors, or as straight new builds",
    "straight": "Straight between any two sites",
}
_LINE_FILES = "A table with the columns from and to, and optionally length_km and cost; or lines from a GIS."
_MOST_UNSNAPPED_DRAWN = 500


def show() -> None:
    draft = session.workspace().draft
    with st.sidebar:
        assumption_inputs.show(draft.network)
    shell.heading("Network", "Where may fibre be built, and what is in the ground already?")
    with st.container(), st.spinner("Reading the lines…"):
        try:
            draft.link_options()
        except InputError as error:
            st.error(plain(error))
    left, right = st.columns([13, 8])
    with left:
        show_map(draft.sites, _layers(draft), key="network_map")
    with right:
        corridors, existing, no_go = st.tabs(["Corridors", "Existing fibre", "No-go areas"], key="network_tabs")
        with corridors:
            _choose_corridors(draft)
        with existing:
            _choose_existing(draft)
        with no_go:
            _choose_no_go(draft)
        shell.link_to("design", "Design on this network")
    for lines in filter(None, (draft.network.lines, draft.network.existing)):
        _show_report(draft, lines)


def _layers(draft: Draft) -> list[Layer]:
    sites, chosen = draft.sites, draft.network
    layers = network.site_layers(sites, draft.center, draft.pmus_or_none())
    if chosen.no_go is not None:
        with suppress(InputError):
            layers.append(area_layer(chosen.no_go.read()[0], styles.NO_GO, "No-go area"))
    looks = (replace(styles.CORRIDOR, color=styles.ACCENT, size=1.6), "Corridor"), (styles.EXISTING, "Existing fibre")
    for lines, (style, label) in zip((chosen.lines, chosen.existing), looks, strict=True):
        if lines is not None and (links := _links(draft, lines)):
            layers.append(link_layer(sites, links, style, label, tooltip=partial(link_name, sites)))
            ends = [
                ((end.lon, end.lat), f"Row {end.row}: {end.distance_m:,.0f} m from site {end.nearest}")
                for end in _unsnapped(draft, lines)[:_MOST_UNSNAPPED_DRAWN]
            ]
            layers.append(point_layer(ends, replace(styles.CUT_SITE, size=4), "Line end that did not snap"))
    return layers


def _choose_corridors(draft: Draft) -> None:
    chosen = draft.network

    def take(upload: Upload) -> None:
        chosen.lines = _read(draft, upload)
        chosen.building = "corridors" if chosen.building == "straight" else chosen.building

    def remove() -> None:
        chosen.lines, chosen.building = None, "straight"

    if chosen.lines is None:
        st.write("Fibre may now run straight between any two sites. Load the grid's lines to keep it along them.")
    else:
        _show_lines(draft, chosen.lines, "corridor")
        hint = "Even with straight links, the lines still serve to place PMUs."
        st.radio("Fibre may run", _BUILDING, format_func=_BUILDING.__getitem__, help=hint, **bound(chosen, "building"))
        st.button("Remove the corridors", on_click=remove, help="Let fibre run straight again.")
    widgets.upload_box("Open corridors", key="corridor_file", hint=_LINE_FILES, on_upload=take)


def _choose_existing(draft: Draft) -> None:
    chosen, design = draft.network, session.current_design()

    def take_design() -> None:
        assert design is not None
        built = [Corridor(link.start, link.end, link.length_km, path=link.path) for link in design.links]
        used = {link.ends for link in design.links}
        idle = [way for way in design.problem.link_options.existing if frozenset((way.start, way.end)) not in used]
        chosen.existing = LinesDraft("the earlier design", given=(*built, *idle))

    if chosen.existing is None:
        st.write("Fibre in the ground costs nothing, but its delay counts. It is drawn dotted.")
    else:
        _show_lines(draft, chosen.existing, "existing link")
        hint = "Plan as if nothing were built."
        st.button("Remove the existing fibre", on_click=setattr, args=(chosen, "existing", None), help=hint)
    if design is not None and design.found:
        hint = "To plan in phases: take this design as built, then add PMUs and solve again."
        st.button("Take the current design as built", on_click=take_design, help=hint)
    widgets.upload_box(
        "Open existing fibre, or an earlier design",
        key="existing_file",
        hint=f"{_LINE_FILES} A GeoJSON downloaded from here serves too.",
        on_upload=lambda upload: setattr(chosen, "existing", _read(draft, upload)),
    )


def _choose_no_go(draft: Draft) -> None:
    chosen = draft.network

    def take(upload: Upload) -> None:
        areas = AreasDraft(upload.name, upload=upload)
        with suppress(ChoiceError):
            areas.read()
        chosen.no_go = areas

    if (areas := chosen.no_go) is None:
        st.write("Straight new links may not cross a no-go area, such as a park, a lake or an airfield.")
    else:
        try:
            (found, notes), failed = areas.read(), False
        except InputError:
            found, notes, failed = (), (), True
        st.markdown(f"**{wording.count_text(len(found), 'area')}** from {plain(areas.title)}.")
        if chosen.building == "corridors":
            st.info("These bar only straight links, and fibre now runs only along corridors.")
        if areas.upload is not None:
            _correct_reading(areas, "no_go", failed)
        for note in notes:
            st.caption(plain(note))
        st.button("Remove the areas", on_click=setattr, args=(chosen, "no_go", None), help="Let links run anywhere.")
    hint = "Polygons as GeoJSON, KML, KMZ, GeoPackage or a zipped shapefile."
    widgets.upload_box("Open no-go areas", key="area_file", hint=hint, on_upload=take)


def _read(draft: Draft, upload: Upload) -> LinesDraft:
    lines = LinesDraft(upload.name, upload=upload)
    with suppress(ChoiceError):
        lines.link_file(draft.sites, draft.area.all)
    return lines


def _links(draft: Draft, lines: LinesDraft) -> tuple[Corridor, ...]:
    try:
        return lines.links(draft.sites, draft.sites, draft.area.all)
    except InputError:
        return ()


def _file(draft: Draft, lines: LinesDraft) -> LinkFile | None:
    try:
        return lines.link_file(draft.sites, draft.area.all) if lines.upload else None
    except InputError:
        return None


def _unsnapped(draft: Draft, lines: LinesDraft) -> list[Any]:
    file = _file(draft, lines)
    return sorted(file.unsnapped, key=lambda end: end.distance_m) if file else []


def _show_lines(draft: Draft, lines: LinesDraft, noun: str) -> None:
    usable, unsnapped = len(_links(draft, lines)), _unsnapped(draft, lines)
    missed = f" {wording.count_text(len(unsnapped), 'line end')} did not snap: see below." if unsnapped else ""
    st.markdown(f"**{wording.count_text(usable, noun)}** from {plain(lines.title)}.{missed}")
    if lines.upload is not None:
        hint = "A line's end is joined to the nearest site within this distance. A table of pairs needs no snapping."
        binding = bound(lines, "snap_m", key=f"{noun}.snap_m")
        st.number_input("Snap distance (m)", min_value=0.0, step=50.0, format="%g", help=hint, **binding)
        _correct_reading(lines, noun, _file(draft, lines) is None)


def _correct_reading(file: LinesDraft | AreasDraft, key: str, failed: bool) -> None:
    with st.expander("Correct how the file is read", expanded=failed):
        hint = "Needed if the file has projected x and y and does not say which."
        st.text_input("Coordinate system", placeholder="EPSG:26912", help=hint, **bound(file, "crs", key=f"{key}.crs"))
        hint = "Needed if the file has several."
        st.text_input("Sheet or layer", help=hint, **bound(file, "layer", key=f"{key}.layer"))
        if isinstance(file, LinesDraft):
            for role, cell in zip(("from", "to", "length", "cost"), [*st.columns(2), *st.columns(2)], strict=True):
                binding = showing(f"{key}.{role}", file.columns.get(role, ""), partial(file.columns.__setitem__, role))
                cell.text_input(
                    f"“{role}” column", help="Its title, if it was not found or another was taken.", **binding
                )


def _show_report(draft: Draft, lines: LinesDraft) -> None:
    if (file := _file(draft, lines)) is None or not (file.notes or file.unsnapped):
        return
    st.markdown(f"**How {plain(lines.title)} was read**")
    for note in file.notes:
        st.caption(plain(note))
    if file.unsnapped:
        known = draft.area.all
        rows = [
            {
                "Row": end.row,
                "Nearest site": known[end.nearest].label if end.nearest in known else end.nearest,
                "Distance (m)": round(end.distance_m),
                "Latitude": end.lat,
                "Longitude": end.lon,
            }
            for end in sorted(file.unsnapped, key=lambda end: end.distance_m)
        ]
        if len(rows) > _MOST_UNSNAPPED_DRAWN:
            st.caption(f"The map marks the {_MOST_UNSNAPPED_DRAWN} ends that came nearest to a site.")
        widgets.table(rows, decimals=5, height=260)
