"""The figures behind each link's cost and delay. Every default is an assumption, and says where it comes from."""

from functools import partial
from typing import Any

import streamlit as st

from rdcmccc.dashboard import widgets
from rdcmccc.dashboard.state.network_draft import NetworkDraft
from rdcmccc.dashboard.widgets import bound, showing
from rdcmccc.files.read.typed import parse_length_km, parse_number
from rdcmccc.model.link_options import TYPICAL_USD_PER_KM, LinkOptions


def show(network: NetworkDraft) -> None:
    if network.matrices is not None:
        st.info("This problem's costs and delays were given as matrices, so there is nothing to assume.")
        return

    def figure(where: Any, label: str, name: str, hint: str, if_empty: str | None = None) -> None:
        binding = widgets.typing(name, getattr(network, name), partial(_enter, network, name, label))
        where.text_input(label, placeholder=if_empty, help=hint, **binding)
        widgets.show_complaint(name)

    st.markdown("**Assumptions on cost**")
    st.toggle(
        "Count cost in money",
        help="Otherwise a link costs its length in km, or what its file says.",
        **showing("in_money", network.priced, lambda on: _set_prices(network, on)),
    )
    if network.priced:
        left, right = st.columns([3, 2], gap="xsmall")
        hint = f"USD {TYPICAL_USD_PER_KM:,.0f} is an ITU planning default for built fibre. Use your own figure."
        figure(left, "Price per km", "price_per_km", hint)
        right.text_input(
            "Currency", max_chars=12, help="A label only: nothing is converted.", **bound(network, "currency")
        )
        figure(st, "Price per link", "price_per_link", "The optics at both ends of each new link.")
    if network.building == "both":
        hint = "The price of a straight link off the corridors. Where cost is length, 2 makes it twice as dear."
        figure(st, "New builds, per km", "new_build_price_per_km", hint, "As in a corridor")

    st.markdown("**Assumptions on length**")
    hint = "Built fibre over the straight line. Measured routes come to about 1.3. A corridor's own length stands."
    figure(st, "Detour factor", "detour", hint)
    hint = "The longest new link, since no repeater stands between sites. Common optics reach 80 to 120 km."
    figure(st, "Longest span (km)", "max_span_km", hint, "No limit")

    st.markdown("**Assumptions on delay**")
    figure(st, "Light in fibre (µs per km)", "us_per_km", "4.9 is light in glass of group index 1.468.")
    hint = "0.125 is 1,500 bytes stored and forwarded at 100 Mbit/s, plus switching."
    figure(st, "Delay of each hop (ms)", "hop_ms", hint)
    st.caption("Hops count toward delta only when delta is in ms.")


def _enter(network: NetworkDraft, name: str, label: str, text: str) -> None:
    """An empty field goes back to the default. Raises InputError for a value that LinkOptions would refuse."""
    value = getattr(LinkOptions(), name)
    if text.strip():
        value = (parse_length_km if name == "max_span_km" else parse_number)(text, label)
    LinkOptions(corridors=(), new_builds=True, **{name: value})
    setattr(network, name, value)


def _set_prices(network: NetworkDraft, in_money: bool) -> None:
    network.price_per_km, network.currency = (TYPICAL_USD_PER_KM, "USD") if in_money else (1.0, "")
    network.price_per_link, network.new_build_price_per_km = 0.0, None
