"""The first page's inputs: the centers, the PMUs, delta, the rules, the method and the chosen links."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from rdcmccc.dashboard import widgets
from rdcmccc.dashboard.inputs import center_inputs, choice_inputs, pmu_inputs
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.rules_draft import KM_PER_MILE
from rdcmccc.dashboard.state.workspace import Workspace
from rdcmccc.dashboard.widgets import bound, showing
from rdcmccc.files.read.typed import parse_delta
from rdcmccc.model.link_options import DELAY_PRESETS_MS
from rdcmccc.samples import SAMPLES
from rdcmccc.solvers.solve import METHODS

_METHOD_HELP = """Use **auto** unless you are comparing methods.

- **auto**: a design at once, then better ones, and a proof of how close to the best possible it is
- **search**: good designs quickly, with no proof
- **exact**: branch and cut, to prove the optimum
- **sweep**, **christofides**, **paths**: the paper's quick constructions
- **ilp**: the paper's exact model, for about ten PMUs"""
_MILES = re.compile(r"mi(les?)?\.?$", re.IGNORECASE)
_BOUNDS = {"path": "Each route", "cycle": "A PMU's two routes together"}
_DISJOINT = {"links": "No link", "sites": "No link and no site"}
_RELAYS = {"all": "Any site", "none": "Only sites with a PMU"}


def show(work: Workspace) -> None:
    """All of them, for the sidebar."""
    draft = work.draft
    center_inputs.show(work)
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
        _choose_stop(draft)
    choice_inputs.show(work)


def offer_relays(draft: Draft) -> None:
    """Say so where a sample runs on an easier setting than an upload would."""
    if (sample := SAMPLES.get(draft.sample or "")) and sample.relays == draft.rules.relays == "none":
        st.caption("This sample starts with no relays, which is quicker to prove. A file of yours starts with them.")
        allow = partial(setattr, draft.rules, "relays", "all")
        st.button("Allow relays", on_click=allow, help="Let routes pass through sites with no PMU.")


def choose_spurs(draft: Draft) -> None:
    """Whether routes may share spurs. Unless the user says otherwise, they may along rights of way only."""
    rules, usual = draft.rules, draft.network.along
    shared = (usual if rules.share_spurs is None else rules.share_spurs) and rules.faults == 1
    st.checkbox(
        "Routes may share spurs",
        disabled=rules.faults != 1,
        help="A PMU on a spur is then served, and stays exposed along that spur alone. It needs R = 1.",
        **showing("share_spurs", shared, lambda on: setattr(rules, "share_spurs", None if on == usual else on)),
    )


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
    choose_spurs(draft)


def _choose_stop(draft: Draft) -> None:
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
    st.number_input(
        "Stop at a gap of (%)",
        min_value=0.0,
        value=None,
        step=0.5,
        format="%g",
        placeholder="None",
        help="Stop once the design is at most this far above the best possible. For auto, exact and ilp.",
        **bound(draft.solver, "gap_percent"),
    )
    hint = "Another seed makes the search try other moves."
    st.number_input("Seed of the search", min_value=0, step=1, help=hint, **bound(draft.solver, "seed"))


def _keep_bound_possible(draft: Draft) -> None:
    if draft.rules.faults != 1 and draft.rules.bound == "cycle":
        draft.rules.bound = "path"
        st.toast("The cycle bound needs R = 1, so delta now bounds each route.")
