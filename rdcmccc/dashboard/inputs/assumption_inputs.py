"""The figures behind each link's cost and delay. Every default is an assumption, and says where it comes from."""

from functools import partial

import streamlit as st

from rdcmccc.dashboard.inputs import option_inputs
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.network_draft import MONEY_OPTIONS, PLAIN_OPTIONS, NetworkDraft
from rdcmccc.dashboard.text import plain
from rdcmccc.dashboard.widgets import showing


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
        for option in shown:
            if option.topic == topic:
                value = network.values[option.name]
                option_inputs.show(option, value, partial(_set, network, option.name), draft)
                if option.name.endswith("price_per_km") and value and draft.units.length_unit == "mi":
                    st.caption(plain(f"That is {draft.units.price_per_length(value)}."))


def _set(network: NetworkDraft, name: str, value: object) -> None:
    network.values[name] = value
