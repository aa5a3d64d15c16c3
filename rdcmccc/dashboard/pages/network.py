"""Where fibre may be built, what is there already, and what it costs in money and in time."""

from contextlib import suppress
from dataclasses import replace

import streamlit as st

from rdcmccc.dashboard import shell, widgets
from rdcmccc.dashboard.inputs import assumption_inputs, choice_inputs, island_inputs, network_inputs
from rdcmccc.dashboard.map_widget import show_map
from rdcmccc.dashboard.pages import today
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.network_files import LinesDraft
from rdcmccc.dashboard.text import plain
from rdcmccc.errors import InputError
from rdcmccc.files.read.link_file import LinkFile
from rdcmccc.maps import ground, network, styles
from rdcmccc.maps.layers import Layer, point_layer
from rdcmccc.model.link_options import LinkOptions, listed_links
from rdcmccc.model.rights_of_way import RightsOfWay

_MOST_UNSNAPPED_DRAWN = 500
_BOLD_LINES = {styles.CORRIDOR: replace(styles.CORRIDOR, color=styles.ACCENT, size=1.6)}  # until fibre lies on them


def show() -> None:
    """The page."""
    draft = session.workspace().draft
    with st.sidebar:
        assumption_inputs.show(draft)
    shell.heading("Network", "Where may fibre be built, and what is in the ground already?")
    with st.container(), st.spinner("Reading the lines…"):
        try:
            draft.link_options()
        except InputError as error:
            st.error(plain(error))
        loaded, notes = _all_loaded(draft)
        choice_inputs.ask_about_lost(draft)
    chosen = draft.network
    read = ((lines, draft.link_file(lines)) for lines in (chosen.lines, chosen.existing, chosen.further) if lines)
    files = [(lines, file) for lines, file in read if file is not None]
    left, right = st.columns([13, 8])
    with left:
        layers = _layers(draft, loaded, [file for _, file in files])
        show_map(draft.sites, today.over(draft, layers), key="network_map")
        with st.container():
            today.show(draft, table=True)
            island_inputs.show(draft, loaded.along)
            _show_ways_report(draft, loaded.along)
            for note in notes:
                st.caption(plain(note))
            for lines, file in files:
                _show_links_report(draft, lines, file)
    with right:
        network_inputs.show(draft, loaded)
        shell.link_to("design", "Design on this network")


def _all_loaded(draft: Draft) -> tuple[LinkOptions, tuple[str, ...]]:
    """All the files that can be read, whether or not they count for now, and notes on how fibre was laid."""
    chosen, sites, all_sites = draft.network, draft.sites, draft.area.all
    loaded = LinkOptions()
    notes: tuple[str, ...] = ()
    if chosen.lines is not None:
        with suppress(InputError):
            if chosen.lines.as_ways:
                loaded = LinkOptions(along=chosen.ways(sites, all_sites))
            else:
                loaded = LinkOptions(corridors=chosen.lines.links(sites, sites, all_sites), new_builds=True)
    with suppress(InputError):
        along, existing, notes = chosen.ground(sites, all_sites)
        loaded = replace(loaded, along=along or loaded.along, existing=existing)
    with suppress(InputError):
        if further := chosen.further_links(sites, all_sites):
            loaded = replace(loaded, corridors=[*(loaded.corridors or ()), *further], new_builds=True)
    if chosen.no_go is not None:
        with suppress(InputError):
            loaded = replace(loaded, no_go=chosen.no_go.read()[0])
    return loaded, notes


def _layers(draft: Draft, loaded: LinkOptions, files: list[LinkFile]) -> list[Layer]:
    sites, lines = draft.sites, ground.ground_layers(draft.sites, loaded)
    bold = {styles.EXISTING: styles.EXISTING_BOLD} if listed_links(loaded)["existing"] else _BOLD_LINES
    unsnapped = sorted((end for file in files for end in file.unsnapped), key=lambda end: end.distance_m)
    ends = [
        ((end.lon, end.lat), f"Row {end.row}: {end.distance_m:,.0f} m from site {end.nearest}")
        for end in unsnapped[:_MOST_UNSNAPPED_DRAWN]
    ]
    pmus = draft.pmus_or_none()
    return [
        *(replace(layer, style=bold.get(layer.style, layer.style)) for layer in lines),
        *network.site_layers(sites, draft.center, pmus, backup_center=draft.backup, classes=draft.ranked_classes()),
        *ground.reading_layers(sites, loaded.along),
        point_layer(ends, replace(styles.CUT_SITE, size=4), "Line end that did not snap"),
    ]


def _show_ways_report(draft: Draft, along: RightsOfWay | None) -> None:
    if along is None or draft.network.lines is None:
        return
    reached, pmus = along.reached, set(draft.pmus_or_none())
    unreached = sorted((site for site in draft.sites if site.id not in reached), key=lambda site: site.id not in pmus)
    if along.notes:
        st.markdown(f"**How {plain(draft.network.lines.title)} was read**")
    for note in along.notes:
        st.caption(plain(note))
    if unreached:
        rows = [
            {"No line reaches": site.label, "PMU": site.id in pmus, "Latitude": site.lat, "Longitude": site.lon}
            for site in unreached
        ]
        widgets.table(rows, decimals=5, height=260 if len(rows) > 6 else "content")


def _show_links_report(draft: Draft, lines: LinesDraft, file: LinkFile) -> None:
    if file.notes or file.unsnapped:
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
