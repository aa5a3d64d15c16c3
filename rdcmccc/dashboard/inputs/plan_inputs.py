"""The plan's inputs: the yearly budget, equipment and its prices, hazards, and what is approved or built."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import streamlit as st

from rdcmccc.dashboard import widgets
from rdcmccc.dashboard.inputs import file_inputs, option_inputs
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.choices import Earlier
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.uploads import Upload
from rdcmccc.dashboard.state.workspace import Workspace
from rdcmccc.dashboard.text import plain
from rdcmccc.errors import InputError
from rdcmccc.files.design_file import read_plan
from rdcmccc.files.read.typed import parse_amount
from rdcmccc.model import checks, wording
from rdcmccc.plan.options import DEFAULT_OPTICS, PLAN_OPTIONS
from rdcmccc.plan.plan import Plan

_MOST_HAZARDS_SHOWN = 12


@dataclass
class _Marking:
    through_year: int | None = None


def show(work: Workspace) -> None:
    """All but the hazards, for the sidebar. None of the options needs a new solve."""
    draft = work.draft
    _choose_budget(draft)
    for topic in ("length", "cost"):
        with st.expander("Equipment" if topic == "length" else "Unit prices", expanded=topic == "length"):
            if topic == "cost" and not draft.network.priced:
                st.caption("These count once cost is counted in money. Switch that on on the Network page.")
            for name, option in PLAN_OPTIONS.items():
                if option.topic == topic:
                    option_inputs.show(
                        option, draft.plan.values[name], partial(draft.plan.values.__setitem__, name), draft
                    )
            (_choose_buildings if topic == "length" else _choose_optics)(draft)
    with st.expander("Approved or built"):
        _mark(work)
    show_earlier(draft)


def _choose_budget(draft: Draft) -> None:
    units = draft.units

    def amount(text: str) -> float:
        value = parse_amount(text.strip(), "The yearly budget")
        return checks.number(value, "The yearly budget", above=True) / units.in_cost_unit(1)

    def enter(text: str) -> None:
        draft.plan.yearly_budget = tuple(amount(part) for part in text.split(";") if part.strip())

    text = "; ".join(f"{units.in_cost_unit(value):,.10g}".replace(",", " ") for value in draft.plan.yearly_budget)
    hint = (
        "The money for links in each year, such as 5 M. For amounts that differ, type 5 M; 8 M: the last one repeats. "
        "What is left carries over."
    )
    label = f"Yearly budget ({plain(units.cost_unit)})" if units.cost_unit else "Yearly budget"
    st.text_input(label, placeholder="None: no years", help=hint, **widgets.typing("yearly_budget", text, enter))
    widgets.show_complaint("yearly_budget")


def _choose_buildings(draft: Draft) -> None:
    buildings, hint = draft.plan.buildings, "A regenerator at a site with a building needs no hut."
    widgets.choose_cells("Sites with a building", draft.area.all, buildings, hint, key="buildings")
    if buildings.given is not None and not buildings.values:
        st.caption(f"For now they are the {wording.count_text(len(buildings.given), 'site')} that the plan came with.")
        st.button("Take every site", on_click=setattr, args=(buildings, "given", None), help="Each has a building.")


def _choose_optics(draft: Draft) -> None:
    def take(upload: Upload, layer: str | None = None) -> None:
        from rdcmccc.files.read.optics_file import read_optics

        draft.plan.optics = read_optics(upload.open(), layer=layer)

    units, own = draft.units, draft.plan.optics != DEFAULT_OPTICS
    reach = f"Reach ({units.length_unit})"
    st.markdown("**Optics**" if own else "**Optics**, at assumed prices")
    widgets.table([{reach: units.in_length_unit(o.reach_km), "Price": o.price} for o in draft.plan.optics], decimals=0)
    if own:
        back = partial(setattr, draft.plan, "optics", DEFAULT_OPTICS)
        st.button("Use the usual optics", on_click=back, help="Those that reach 10, 40, 80 and 120 km.")
    hint = "A table with the columns reach and price, and optionally name."
    file_inputs.show("Open your catalogue of optics", key="optics_file", hint=hint, take=take)


def _mark(work: Workspace) -> None:
    plan, marking = None, session.kept("marking", _Marking)
    with suppress(InputError):  # the page says why there is no plan
        plan = work.plan(session.current_design()) if session.current_design() else None

    def mark(how: Callable[[Plan, int | None], object]) -> None:
        assert plan is not None
        how(plan, marking.through_year)

    if plan is not None:
        stages = vars(plan).get("stages")  # the page orders the years in the background
        years = range(1, len(stages.years) if stages else 1)
        marking.through_year = marking.through_year if marking.through_year in years else None
        if len(years) > 1:
            st.selectbox(
                "Part of this plan",
                years,
                index=None,
                format_func=lambda year: "Year 1" if year == 1 else f"Years 1 to {year}",
                placeholder="All of it",
                help="The two buttons act on this part.",
                **widgets.bound(marking, "through_year"),
            )
        with st.container(horizontal=True, gap="xsmall"):
            hint = "Later solves keep these links, at today's prices, and build them no later than this plan does."
            st.button("Mark as approved", on_click=mark, args=(work.approve,), help=hint)
            hint = "Later solves take these links as fibre in the ground, which costs nothing."
            st.button("Mark as built", on_click=mark, args=(work.mark_built,), help=hint)
    widgets.upload_box(
        "Open an approved design",
        key="approved_file",
        hint="A GeoJSON that was downloaded from here. Later solves keep its links, and its years.",
        on_upload=lambda upload: work.approve(read_plan(upload.open()), title=upload.name),
    )


def show_earlier(draft: Draft) -> None:
    """What is approved and what is built, each of which can be lifted."""
    if draft.approved is not None:
        _show_one(draft, ":blue[**Approved**]", draft.approved, "approved", partial(setattr, draft, "approved", None))
        with suppress(InputError):
            for note in draft.update().notes[1:]:
                st.caption(plain(note))
    show_built(draft)


def show_built(draft: Draft) -> None:
    """The designs that are marked as built."""
    network = draft.network
    for at, earlier in enumerate(network.built):
        lift = partial(setattr, network, "built", network.built[:at] + network.built[at + 1 :])
        _show_one(draft, ":green[**Built**]", earlier, f"built.{at}", lift)


def _show_one(draft: Draft, state: str, earlier: Earlier, key: str, lift: Callable[[], None]) -> None:
    fibre = f": {draft.units.length(earlier.new_km)} of fibre" if earlier.links else ""
    text, hint = f"{state} {plain(earlier.title + fibre)}", "Plan without it. Undo brings it back."
    widgets.listed(text, "Lift", lift, key=f"lift.{key}", hint=hint)


def hazard_file(draft: Draft) -> None:
    """The hazards, each of which can be removed, and the box for a file of them."""

    def take(upload: Upload, layer: str | None = None, crs: str | None = None) -> None:
        from rdcmccc.files.read.area_file import inspect_areas

        file, known = inspect_areas(upload.open(), layer=layer, crs=crs), draft.plan.areas
        for name, areas in file.by_name.items():
            if known.get(name) != areas:
                draft.plan.add_hazard(name, areas)
        session.workspace().news += file.notes

    names = list(draft.plan.areas)
    if len(names) > _MOST_HAZARDS_SHOWN:
        binding = widgets.showing("hazard_to_remove", None, draft.plan.remove_hazard)
        hint = "The hazard that you pick is removed."
        st.selectbox(f"Remove one of {len(names):,} hazards", names, index=None, help=hint, **binding)
    for name in names if len(names) <= _MOST_HAZARDS_SHOWN else ():
        remove = partial(draft.plan.remove_hazard, name)
        widgets.listed(plain(name), "Remove", remove, key=f"hazard.{name}", hint="Undo brings it back.")
    if len(names) > 1:
        st.button(
            "Remove all hazards", on_click=setattr, args=(draft.plan, "hazards", ()), help="Undo brings them back."
        )
    hint = "Named polygons, such as fire zones, as GeoJSON, KML, KMZ, GeoPackage or a zipped shapefile."
    file_inputs.show("Open hazard areas", key="hazard_file", hint=hint, take=take, asks="crs")
