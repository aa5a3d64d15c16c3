"""The figures behind each link's cost and delay. Every default is an assumption, and says where it comes from."""

from functools import partial

import streamlit as st

from rdcmccc.dashboard.inputs import option_inputs
from rdcmccc.dashboard.state.network_draft import MONEY_OPTIONS, PLAIN_OPTIONS, NetworkDraft
from rdcmccc.dashboard.widgets import showing
from rdcmccc.model.link_options import TYPICAL_USD_PER_KM


def show(network: NetworkDraft) -> None:
    """An input for each plain link option that has something to act on, by topic."""
    if network.matrices is not None:
        st.info("This problem's costs and delays were given as matrices, so there is nothing to assume.")
        return
    hidden = () if network.priced else MONEY_OPTIONS
    shown = [option for name, option in PLAIN_OPTIONS.items() if name not in hidden and not network.idle(name)]
    for topic in dict.fromkeys(["cost", *(option.topic for option in shown)]):
        st.markdown(f"**Assumptions on {topic}**")
        if topic == "cost":
            hint = "Otherwise a link costs its length in km, or what its file says."
            binding = showing("in_money", network.priced, partial(_set_prices, network))
            st.toggle("Count cost in money", help=hint, **binding)
        for option in shown:
            if option.topic == topic:
                option_inputs.show(option, network.values[option.name], partial(_set, network, option.name))


def _set(network: NetworkDraft, name: str, value: object) -> None:
    network.values[name] = value


def _set_prices(network: NetworkDraft, in_money: bool) -> None:
    network.values |= {name: option.default for name, option in PLAIN_OPTIONS.items() if option.topic == "cost"}
    if in_money:
        network.values |= {"price_per_km": TYPICAL_USD_PER_KM, "currency": "USD"}
