"""Delta, typed as a length or as a time."""

import streamlit as st

from rdcmccc.dashboard import widgets
from rdcmccc.dashboard.inputs.option_inputs import with_unit
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.rules_draft import DeltaDraft, DeltaUnit
from rdcmccc.dashboard.widgets import showing
from rdcmccc.files.read.typed import is_in_miles, parse_delta
from rdcmccc.model.link_options import DELAY_PRESETS_MS
from rdcmccc.model.units import KM_PER_MILE


def show(draft: Draft) -> None:
    """The problem's own delta, with its unit."""

    def change_unit(unit: DeltaUnit) -> None:
        draft.delta.convert(unit, draft.network.values["us_per_km"])
        if unit == "km":
            draft.rules.length_unit = unit
        _match(draft, unit)

    left, right = st.columns([3, 2], gap="xsmall")
    hint = "The longest that a route may be, as a length of fibre or as a time: 100 km, 62 mi or 5 ms."
    binding = widgets.typing("delta", draft.delta.value, lambda text: enter(draft, draft.delta, text))
    left.text_input("Delay bound delta", help=hint, **binding)
    hint = "In ms, each hop adds its own delay, and the usual budgets are offered. With mi, all lengths are in miles."
    right.selectbox("Unit", ("km", "mi", "ms"), help=hint, **showing("delta_unit", draft.delta.unit, change_unit))
    widgets.show_complaint("delta")
    if draft.delta.value:
        st.caption(_in_both_units(draft, draft.delta.value))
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


def enter(draft: Draft, delta: DeltaDraft, text: str) -> None:
    """Set one of the draft's deltas. A bare number is in the unit of the problem's own. Raises InputError."""
    if not text.strip():
        delta.value = None
        return
    text = with_unit(text.strip(), draft.delta.unit)
    value, unit = parse_delta(text)
    delta.value, delta.unit = (float(f"{value / KM_PER_MILE:.12g}"), "mi") if is_in_miles(text) else (value, unit)
    _match(draft, delta.unit)


def _match(draft: Draft, unit: DeltaUnit) -> None:
    if draft.match_deltas(unit):
        st.toast(f"All deltas must be lengths, or all times. The others are now in {unit}; please check them.")


def _in_both_units(draft: Draft, delta: float) -> str:
    us_per_km, hop_ms = draft.network.values["us_per_km"], draft.network.values["hop_ms"]
    km_per_unit, units = draft.delta.km_per_unit(us_per_km), draft.units
    length, unit = units.in_length_unit(delta * km_per_unit), units.length_unit
    if draft.delta.unit == "ms":
        per_hop = units.in_length_unit(hop_ms * km_per_unit)
        return f"{delta:,g} ms is {length:,.0f} {unit} of fibre, less {per_hop:,.0f} {unit} a hop."
    return f"{length:,.5g} {unit} of fibre is {delta * km_per_unit * us_per_km / 1000:,.3g} ms, plus hops."
