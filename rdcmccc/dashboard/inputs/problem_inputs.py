"""The first page's inputs: the control center, the PMUs, delta, the rules and the method."""

import re
from collections.abc import Mapping
from typing import Any

import streamlit as st

from rdcmccc.dashboard import widgets
from rdcmccc.dashboard.inputs import pmu_inputs
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.rules_draft import KM_PER_MILE
from rdcmccc.dashboard.state.workspace import Workspace
from rdcmccc.dashboard.widgets import bound, showing
from rdcmccc.errors import InputError
from rdcmccc.files.read.typed import choose_control_center, parse_delta
from rdcmccc.model.link_options import DELAY_PRESETS_MS
from rdcmccc.solvers.solve import METHODS

_METHOD_HELP = """Use **auto** unless you are comparing methods.

- **auto**: a design at once, then better ones, and a proof of how close to the best possible it is
- **search**: good designs quickly, with no proof
- **exact**: branch and cut, to prove the optimum
- **sweep**, **christofides**, **paths**: the paper's quick constructions
- **ilp**: the paper's exact model, for about ten PMUs"""
_MILES = re.compile(r"mi(les?)?\.?$", re.IGNORECASE)
_MOST_MATCHES = 200
_BOUNDS = {"path": "Each route", "cycle": "A PMU's two routes together"}
_DISJOINT = {"links": "No link", "sites": "No link and no site"}
_RELAYS = {"all": "Any site", "none": "Only sites with a PMU"}


def show(work: Workspace) -> None:
    draft = work.draft
    _choose_center(work)
    pmu_inputs.show(draft)
    _choose_delta(draft)
    left, right = st.columns([2, 3], gap="xsmall")
    left.number_input(
        "Faults R",
        min_value=0,
        step=1,
        help="The cuts that every PMU must survive. Each gets R + 1 disjoint routes.",
        **bound(draft.rules, "faults", then=lambda: _keep_bound_possible(draft)),
    )
    right.selectbox(
        "Method",
        METHODS,
        help=_METHOD_HELP,
        **bound(draft.solver, "method"),
    )
    with st.expander("More rules"):
        _choose_rules(draft)


def _choose_center(work: Workspace) -> None:
    draft = work.draft
    sites = draft.sites
    all_listed = len(sites) <= pmu_inputs.MOST_LISTED_SITES

    def choose(text: str | None) -> None:
        try:
            if text is not None:
                among, center = choose_control_center(sites if text in sites else draft.area.kept, text)
                work.set_center(among[center])
        except InputError as error:
            matches = [site for site in sites if str(text).strip().casefold() in site.label.casefold()]
            if len(matches) == 1:  # Enter was pressed on a search that had come down to one site
                work.set_center(matches[0])
            elif matches and not all_listed:
                st.session_state["center.matches"] = [site.id for site in matches[:_MOST_MATCHES]]
                shown = "them" if len(matches) <= _MOST_MATCHES else f"the first {_MOST_MATCHES}"
                widgets.complain(
                    "center", InputError(f"{len(matches):,} sites match {text!r}. The list now holds {shown}.")
                )
            else:
                widgets.complain("center", error)

    searched = dict.fromkeys([draft.center, *st.session_state.get("center.matches", ())])
    listed = sites.ids if all_listed else tuple(site for site in searched if site is not None and site in sites)
    st.selectbox(
        "Control center",
        listed,
        index=None,
        format_func=lambda site: sites[site].label if site in sites else site,
        accept_new_options=True,
        filter_mode="contains",
        placeholder="Type a name, an id or LAT,LON",
        help="Search by name or id. For a place that is no substation, type its position, such as 33.45,-112.07.",
        **showing(f"control_center.{draft.area.edition}", draft.center, choose),
    )
    widgets.show_complaint("center")


def _choose_delta(draft: Draft) -> None:
    def enter(text: str) -> None:
        """A bare number is in the unit beside it."""
        text = text.strip()
        if not text:
            draft.delta.value = None
            return
        value, unit = parse_delta(text if text.rstrip(".")[-1:].isalpha() else f"{text} {draft.delta.unit}")
        in_miles = unit == "km" and (_MILES.search(text) or (draft.delta.unit == "mi" and not text[-1].isalpha()))
        draft.delta.value, draft.delta.unit = (
            (float(f"{value / KM_PER_MILE:.12g}"), "mi") if in_miles else (value, unit)
        )

    left, right = st.columns([3, 2], gap="xsmall")
    hint = "The longest that a route may be, as a length of fibre or as a time: 100 km, 62 mi or 5 ms."
    left.text_input("Delay bound delta", help=hint, **widgets.typing("delta", draft.delta.value, enter))
    right.selectbox(
        "Unit",
        ("km", "mi", "ms"),
        help="In ms, each hop adds its own delay, and the usual budgets are offered.",
        **showing(
            "delta_unit", draft.delta.unit, lambda unit: draft.delta.convert(unit, draft.network.values["us_per_km"])
        ),
    )
    widgets.show_complaint("delta")
    if draft.delta.value:
        st.caption(_delta_in_both_units(draft, draft.delta.value))
    if draft.delta.unit == "ms":
        st.selectbox(
            "Usual budgets",
            DELAY_PRESETS_MS,
            index=None,
            placeholder="Choose a budget",
            help="The delay classes of RFC 8578 for utility networks.",
            **showing(
                "preset",
                next((name for name, ms in DELAY_PRESETS_MS.items() if ms == draft.delta.value), None),
                lambda name: setattr(draft.delta, "value", DELAY_PRESETS_MS.get(name, draft.delta.value)),
            ),
        )


def _delta_in_both_units(draft: Draft, delta: float) -> str:
    us_per_km, hop_ms = draft.network.values["us_per_km"], draft.network.values["hop_ms"]
    km_per_unit = draft.delta.km_per_unit(us_per_km)
    length_km = delta * km_per_unit
    if draft.delta.unit == "ms":
        per_hop_km = hop_ms * km_per_unit
        return f"{delta:,g} ms is {length_km:,.0f} km of fibre, less {per_hop_km:,.0f} km a hop."
    return f"{length_km:,.5g} km of fibre is {length_km * us_per_km / 1000:,.3g} ms, plus hops."


def _choose_rules(draft: Draft) -> None:
    def choice(label: str, name: str, options: Mapping[str, str], hint: str, **more: Any) -> None:
        st.radio(label, options, format_func=options.__getitem__, help=hint, **bound(draft.rules, name), **more)

    hint = "The path bound holds each route to delta. The cycle bound holds both together, and needs R = 1."
    choice("Delta bounds", "bound", _BOUNDS, hint, disabled=draft.rules.faults != 1)
    choice("A PMU's routes share", "disjoint", _DISJOINT, "Routes that share no site also survive a lost substation.")
    choice("Routes may pass through", "relays", _RELAYS, "A relay is a site on a route that has no PMU of its own.")
    hint = "With none, auto stops once more time is unlikely to help, and every method within 30 s."
    st.number_input(
        "Time limit (s)",
        0.1,
        value=None,
        step=10.0,
        format="%g",
        placeholder="None",
        help=hint,
        **bound(draft.solver, "time_limit_s"),
    )
    hint = "Another seed makes the search try other moves."
    st.number_input("Seed of the search", min_value=0, step=1, help=hint, **bound(draft.solver, "seed"))


def _keep_bound_possible(draft: Draft) -> None:
    if draft.rules.faults != 1 and draft.rules.bound == "cycle":
        draft.rules.bound = "path"
        st.toast("The cycle bound needs R = 1, so delta now bounds each route.")
