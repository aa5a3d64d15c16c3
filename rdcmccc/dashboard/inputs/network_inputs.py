"""The network's three files: the grid's lines, existing fibre and no-go areas."""

from contextlib import suppress
from dataclasses import replace

import streamlit as st

from rdcmccc.dashboard import widgets
from rdcmccc.dashboard.inputs import line_inputs, rule_inputs
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.network_files import AreasDraft, LinesDraft
from rdcmccc.dashboard.state.uploads import Upload
from rdcmccc.dashboard.text import plain
from rdcmccc.dashboard.widgets import bound
from rdcmccc.errors import InputError
from rdcmccc.files.design_file import design_bytes
from rdcmccc.files.parsing.choice import ChoiceError
from rdcmccc.model import wording
from rdcmccc.model.link_options import LinkOptions, listed_links

_BUILDING = {
    "corridors": "Only along these lines",
    "both": "Along these lines, or as straight new builds",
    "straight": "Straight between any two sites",
}
_READINGS = {False: "As rights of way", True: "Link by link"}
_READING_HELP = (
    "**As rights of way:** lines join at tees and at the sites that they pass, and circuits side by side are one "
    "route, so that disjoint means apart on the ground. **Link by link:** each line with a site at both ends is one "
    "link, and two on the same towers pass for two routes."
)
_LINE_FILES = "Lines from a GIS; or a table with the columns from and to, and optionally length_km and cost."


def show(draft: Draft, loaded: LinkOptions) -> None:
    """A tab for each file. `loaded` holds what could be read of them."""
    lines, existing, no_go = st.tabs(["Lines", "Existing fibre", "No-go areas"], key="network_tabs")
    with lines:
        _choose_lines(draft, loaded)
    with existing:
        _choose_existing(draft, loaded)
    with no_go:
        _choose_no_go(draft)


def _choose_lines(draft: Draft, loaded: LinkOptions) -> None:
    chosen = draft.network

    def take(upload: Upload) -> None:
        lines = LinesDraft(upload.name, upload, link_by_link=upload.is_design())
        _try_reading(draft, lines, as_ways=lines.as_ways, replacing=chosen.lines)
        chosen.lines, chosen.building = lines, "corridors" if chosen.building == "straight" else chosen.building

    def remove() -> None:
        chosen.lines, chosen.building = None, "straight"

    if (lines := chosen.lines) is None:
        st.write("Fibre may now run straight between any two sites. Load the grid's lines to keep it along them.")
    else:
        if not lines.as_ways:
            _sum_up(draft, lines, wording.count_text(len(loaded.corridors or ()), "corridor"))
        elif loaded.along is not None:
            joined = wording.count_text(len(loaded.along.reached.intersection(draft.sites.ids)), "site")
            st.markdown(f"**Rights of way that join {joined}** of {len(draft.sites):,}, from {plain(lines.title)}.")
        if lines.drawn:
            binding = bound(lines, "link_by_link")
            st.radio(
                "Read the lines",
                _READINGS,
                format_func=_READINGS.__getitem__,
                horizontal=True,
                help=_READING_HELP,
                **binding,
            )
        hint = "Even with straight links, the lines still serve to place PMUs."
        st.radio("Fibre may run", _BUILDING, format_func=_BUILDING.__getitem__, help=hint, **bound(chosen, "building"))
        rule_inputs.show_rule(draft, "share_spurs")
        if chosen.along:
            rule_inputs.show_rule(draft, "relays")
        failed = loaded.along is None and loaded.corridors is None
        _choose_reading(draft, lines, "lines", "lines", as_ways=lines.as_ways, failed=failed)
        st.button("Remove the lines", on_click=remove, help="Let fibre run straight again.")
    widgets.upload_box("Open the grid's lines, or corridors", key="corridor_file", hint=_LINE_FILES, on_upload=take)


def _choose_existing(draft: Draft, loaded: LinkOptions) -> None:
    chosen, design = draft.network, session.current_design()

    def take(upload: Upload) -> None:
        fibre = LinesDraft(upload.name, upload)
        _try_reading(draft, fibre, as_ways=chosen.along and fibre.drawn, replacing=chosen.existing, fibre=True)
        chosen.set_existing(fibre)

    def take_design() -> None:
        assert design is not None
        chosen.set_existing(LinesDraft("the earlier design", Upload("The earlier design", design_bytes(design))))

    def take_lines() -> None:
        assert chosen.lines is not None
        chosen.set_existing(replace(chosen.lines, where=dict(chosen.lines.where), columns=dict(chosen.lines.columns)))

    count, laid = len(listed_links(loaded)["existing"]), chosen.fibre_on_ways is not None
    if (fibre := chosen.existing or (chosen.lines if count else None)) is None:
        st.write("Fibre in the ground costs nothing, but its delay counts. It is drawn dotted.")
    else:
        _sum_up(draft, fibre, wording.count_text(count, "existing link"))
        if chosen.existing is not None:
            _choose_reading(draft, fibre, "existing", "fibre", as_ways=laid, failed=not count)
        hint = "Plan as if nothing were built."
        st.button("Remove the existing fibre", on_click=chosen.set_existing, args=(None,), help=hint)
    if chosen.existing is None and chosen.lines is not None and chosen.lines.upload is not None:
        hint = "If a column of that file says which lines carry fibre. All count as built until you filter by it."
        st.button("Take it from the file of lines", on_click=take_lines, help=hint)
    if design is not None:
        hint = "To plan in phases: take this design as built, then add PMUs and solve again."
        st.button("Take the current design as built", on_click=take_design, help=hint)
    hint = f"{_LINE_FILES} A GeoJSON downloaded from here serves too."
    widgets.upload_box("Open existing fibre, or an earlier design", key="existing_file", hint=hint, on_upload=take)


def _choose_no_go(draft: Draft) -> None:
    chosen = draft.network

    def take(upload: Upload) -> None:
        areas = AreasDraft(upload.name, upload)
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
            more = " They do bar the new links that you require, or that are suggested." if chosen.along else ""
            st.info(f"These bar only straight links, and fibre now runs only along the lines.{more}")
        if areas.upload is not None:
            line_inputs.correct_reading(areas, "no_go", failed=failed)
        for note in notes:
            st.caption(plain(note))
        st.button("Remove the areas", on_click=setattr, args=(chosen, "no_go", None), help="Let links run anywhere.")
    hint = "Polygons as GeoJSON, KML, KMZ, GeoPackage or a zipped shapefile."
    widgets.upload_box("Open no-go areas", key="area_file", hint=hint, on_upload=take)


def _try_reading(
    draft: Draft, lines: LinesDraft, *, as_ways: bool, replacing: LinesDraft | None, fibre: bool = False
) -> None:
    """Refuse a file that no correction can help. Another distance may help drawn lines, but must cost no good file."""
    chosen, sites, all_sites = draft.network, draft.sites, draft.area.all
    with suppress(InputError if lines.drawn and replacing is None else ChoiceError):
        if not as_ways:
            lines.link_file(sites, all_sites)
        elif fibre and chosen.lines is not None:
            chosen.lines.ways(sites, all_sites, lines)
        else:
            lines.ways(sites, all_sites)


def _sum_up(draft: Draft, lines: LinesDraft, count: str) -> None:
    file = draft.link_file(lines)
    missed = f" {wording.count_text(len(file.unsnapped), 'line end')} did not snap." if file and file.unsnapped else ""
    st.markdown(f"**{count}** from {plain(lines.title)}.{missed}")


def _choose_reading(draft: Draft, lines: LinesDraft, key: str, noun: str, *, as_ways: bool, failed: bool) -> None:
    if lines.upload is None:
        return
    if not lines.is_design:
        line_inputs.choose_filters(lines, key, noun)
    if not as_ways:
        line_inputs.choose_measures(lines, draft.link_file(lines), key)
    elif lines is draft.network.lines:
        line_inputs.choose_distances(lines)
    if not lines.is_design:
        line_inputs.correct_reading(lines, key, failed=failed, by_link=not as_ways)
