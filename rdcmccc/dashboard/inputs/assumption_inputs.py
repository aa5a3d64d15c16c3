"""The figures behind each link's cost and delay. Every default is an assumption, and says where it comes from."""

from dataclasses import replace
from typing import Any

import streamlit as st

from rdcmccc.dashboard.inputs import option_inputs, rule_inputs
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.network_draft import MONEY_OPTIONS, PLAIN_OPTIONS
from rdcmccc.dashboard.widgets import showing
from rdcmccc.model.option import Option


def show(draft: Draft) -> None:
    """An input for each plain link option that has something to act on, by topic."""
    network = draft.network
    if network.matrices is not None:
        st.info("This problem's costs and delays were given as matrices, so there is nothing to assume.")
        return
    hidden = () if network.priced else MONEY_OPTIONS
    shown = [option for name, option in PLAIN_OPTIONS.items() if name not in hidden and not network.idle(name)]
    for topic in dict.fromkeys(["cost", *(option.topic for option in shown)]):
        st.markdown(f"**Assumptions on {topic}**")
        if topic == "cost":
            hint = "Otherwise a link costs its length in km, or what its file says."
            binding = showing("in_money", network.priced, network.count_in_money)
            st.toggle("Count cost in money", help=hint, **binding)
        if topic == "length":
            rule_inputs.show_rule(draft, "length_unit")
        for option in shown:
            if option.topic == topic:
                _show_option(draft, option)


def _show_option(draft: Draft, option: Option) -> None:
    values, name, km = draft.network.values, option.name, 1.0
    if name.endswith("price_per_km"):
        word, km = draft.priced_length
        option = replace(option, label=option.label.replace("per km", f"per {word}"))

    def scaled(value: Any, factor: float) -> Any:
        return value if value is None or km == 1 else value * factor

    option_inputs.show(option, scaled(values[name], km), lambda new: values.update({name: scaled(new, 1 / km)}), draft)
