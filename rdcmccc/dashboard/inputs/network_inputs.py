"""The network's files: the grid's lines, existing fibre, other links and no-go areas."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from rdcmccc.dashboard import widgets
from rdcmccc.dashboard.inputs import line_inputs, link_inputs, new_builds, plan_inputs, price_inputs, rule_inputs
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.network_files import AreasDraft, LinesDraft
from rdcmccc.dashboard.state.uploads import Upload
from rdcmccc.dashboard.text import plain
from rdcmccc.dashboard.widgets import bound
from rdcmccc.errors import InputError
from rdcmccc.files.design_file import read_design
from rdcmccc.files.parsing.choice import ChoiceError
from rdcmccc.model import wording
from rdcmccc.model.link_options import LinkOptions, listed_links
from rdcmccc.plan.plan import make_plan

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
    titles = ["Lines", "Existing fibre", "Prices", "Other links", "No-go areas"]
    lines, existing, prices, further, no_go = st.tabs(titles, key="network_tabs")
    with lines:
        _choose_lines(draft, loaded)
    with existing:
        _choose_existing(draft, loaded)
    with prices:
        price_inputs.show(draft, loaded.along)
    with further:
        _choose_further(draft)
    with no_go:
        _choose_no_go(draft)


def _choose_lines(draft: Draft, loaded: LinkOptions) -> None:
    chosen = draft.network

    def take(upload: Upload) -> None:
        lines = _file(upload, chosen.lines)
        lines.link_by_link |= upload.is_design()
        sites, all_sites = draft.sites, draft.area.all
        read = partial(lines.ways, sites, all_sites) if lines.as_ways else partial(lines.links, sites, sites, all_sites)
        _try_reading(read, lines, chosen.lines, drawn=lines.drawn)
        chosen.set_lines(lines)

    if (lines := chosen.lines) is None:
        st.write("Fibre may now run straight between any two sites. Load the grid's lines to keep it along them.")
    else:
        if not lines.as_ways:
            file = draft.link_file(lines)
            _sum_up(draft, lines, wording.count_text(len(file.corridors if file else lines.given), "corridor"))
        elif loaded.along is not None:
            joined = wording.count_text(len(loaded.along.reached.intersection(draft.sites.ids)), "site")
            networks = wording.count_text(len(loaded.along.networks), "network")
            st.markdown(
                f"**Rights of way reach {joined}** of {len(draft.sites):,}, in {networks}, from {plain(lines.title)}."
            )
            if lines.keeps_reading(draft.sites, chosen.fibre_on_ways):
                st.info("These lines are kept as an earlier release read them, so that your design still fits.")
                hint = "Today's reading is more careful about where lines join. Your choices stay on their ground."
                st.button("Read the lines again", on_click=setattr, args=(lines, "kept", None), help=hint)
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
        new_builds.warn_of_price(draft)
        rule_inputs.show_rule(draft, "share_spurs")
        if chosen.along:
            rule_inputs.show_rule(draft, "relays")
        failed = loaded.along is None and loaded.corridors is None
        _choose_reading(draft, lines, "lines", "lines", as_ways=lines.as_ways, failed=failed)
        st.button("Remove the lines", on_click=chosen.set_lines, args=(None,), help="Let fibre run straight again.")
    widgets.upload_box("Open the grid's lines, or corridors", key="corridor_file", hint=_LINE_FILES, on_upload=take)


def _choose_existing(draft: Draft, loaded: LinkOptions) -> None:
    work = session.workspace()
    chosen, design = draft.network, session.current_design()

    def take(upload: Upload) -> None:
        if upload.is_design():
            work.mark_built(make_plan(read_design(upload.open())), title=upload.name)
            return
        fibre, sites, all_sites = _file(upload, chosen.existing), draft.sites, draft.area.all

        def read() -> object:
            if chosen.lines is not None and chosen.along and fibre.drawn:
                return chosen.lines.ways(sites, all_sites, fibre).existing
            return fibre.links(sites, sites, all_sites)

        _try_reading(read, fibre, chosen.existing, drawn=fibre.drawn)
        chosen.set_existing(fibre)

    def take_lines() -> None:
        assert chosen.lines is not None and chosen.lines.upload is not None
        chosen.set_existing(chosen.lines.newer(chosen.lines.upload))

    count, laid = len(listed_links(loaded)["existing"]), chosen.fibre_on_ways is not None
    given = chosen.lines is not None and chosen.lines.given_ways is not None and chosen.lines.given_ways.existing
    if (fibre := chosen.existing or (chosen.lines if given or chosen.drawn_fibre else None)) is None:
        st.write("Fibre in the ground costs nothing, but its delay counts.")
    else:
        _sum_up(draft, fibre, wording.count_text(count, "existing link"))
        if chosen.existing is not None:
            if chosen.lines is not None and chosen.existing.reads_as(chosen.lines):
                st.warning("All the lines now count as fibre in the ground. Filter by the column that says which are.")
            _choose_reading(draft, fibre, "existing", "fibre", as_ways=laid, failed=not count)
        hint = "Plan as if nothing were built."
        st.button("Remove the existing fibre", on_click=chosen.set_existing, args=(None,), help=hint)
    if chosen.existing is None and chosen.lines is not None and chosen.lines.upload is not None:
        hint = "If a column of that file says which lines carry fibre. All count as built until you filter by it."
        st.button("Take it from the file of lines", on_click=take_lines, help=hint)
    plan_inputs.show_built(draft)
    if design is not None:
        hint = "To plan in phases: take this design as built, then add PMUs and solve again."
        st.button("Take the current design as built", on_click=lambda: work.mark_built(make_plan(design)), help=hint)
    hint = f"{_LINE_FILES} A GeoJSON downloaded from here serves too."
    widgets.upload_box("Open existing fibre, or an earlier design", key="existing_file", hint=hint, on_upload=take)


def _choose_further(draft: Draft) -> None:
    chosen = draft.network

    def take(upload: Upload) -> None:
        links = _file(upload, chosen.further)
        links.link_by_link = True

        def read() -> object:
            return LinkOptions(corridors=links.links(draft.sites, draft.sites, draft.area.all)).corridors

        _try_reading(read, links, chosen.further)
        chosen.further = links

    st.write("Microwave, leased or other links that may be bought beside the lines, each at a cost of its own.")
    if (further := chosen.further) is not None:
        file = draft.link_file(further)
        _sum_up(draft, further, wording.count_text(len(file.corridors if file else further.given), "link"))
        _choose_reading(draft, further, "further", "links", as_ways=False, failed=file is None)
        st.button("Remove these links", on_click=setattr, args=(chosen, "further", None), help="Plan without them.")
    link_inputs.show(draft)
    hint = "A table with the columns from, to and cost, and optionally medium and delay_ms."
    widgets.upload_box("Open a table of other links", key="further_file", hint=hint, on_upload=take)


def _choose_no_go(draft: Draft) -> None:
    chosen = draft.network

    def take(upload: Upload) -> None:
        areas = AreasDraft(upload.name, upload)
        _try_reading(areas.read, areas, chosen.no_go)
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


def _file(upload: Upload, present: LinesDraft | None) -> LinesDraft:
    """A file with the name of the present one is a newer copy, and is read in the same way."""
    if present is not None and present.upload is not None and present.upload.name == upload.name:
        return present.newer(upload)
    return LinesDraft(upload.name, upload)


def _try_reading(
    read: Callable[[], object],
    file: LinesDraft | AreasDraft,
    replacing: LinesDraft | AreasDraft | None,
    *,
    drawn: bool = False,
) -> None:
    """Refuse a file that gives nothing. One that a correction may help is taken only if it replaces no other."""
    try:
        if not read():
            raise InputError(f"{file.title} has no link between two sites of the study area.")
    except InputError as error:
        helped = drawn or isinstance(error, ChoiceError)
        if replacing is not None:
            how = " To correct how the new file is read, remove that one first." if helped else ""
            raise InputError(f"{error} The project keeps {replacing.title}.{how}") from None
        if not helped:
            raise
    if replacing is not None:
        session.workspace().news.append(f"{file.title} has replaced {replacing.title}. Undo brings that back.")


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
