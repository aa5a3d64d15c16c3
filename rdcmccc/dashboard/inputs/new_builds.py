"""Allowing straight new builds. At the lines' own price they would replace nearly every link, so a price is asked."""

from collections.abc import Callable

import streamlit as st

from rdcmccc.dashboard import widgets
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.network_draft import PLAIN_OPTIONS
from rdcmccc.dashboard.text import plain
from rdcmccc.errors import InputError
from rdcmccc.files.read.typed import parse_amount

_PRICE = "new_build_price_per_km"


def ask_price(draft: Draft, then: Callable[[], object]) -> None:
    """A button that asks for the price, allows straight new builds at it, and calls `then`."""
    network = draft.network
    own, (word, km) = network.values[_PRICE], draft.priced_length

    def allow() -> None:
        try:
            if not (text := st.session_state["new_builds.price"].strip()):
                raise InputError(f"Give the price of a {word} of straight new build first.")
            network.values[_PRICE] = PLAIN_OPTIONS[_PRICE].checked(parse_amount(text, "The price")) / km
        except InputError as error:
            widgets.complain("new_builds", error)
            return
        network.building = "both"
        then()

    asking = st.popover("Allow straight new builds", width="stretch", help="It asks for their price.")
    with asking, st.form("new_builds", border=False):
        usual = draft.units.cost(network.values["price_per_km"] * km) if network.priced else "1"
        st.write(
            f"A {word} along the lines costs {plain(usual)}. "
            "A new route needs land and a trench or poles, and costs more."
        )
        hint = "Where cost is length, 3 makes a straight link count as three times its length."
        text = "" if own is None else f"{own * km:.12g}"
        st.text_input(f"Price of a straight {word}", text, key="new_builds.price", help=hint)
        st.form_submit_button("Allow them, and solve", on_click=allow, type="primary", help="At this price.")
    widgets.show_complaint("new_builds")


def warn_of_price(draft: Draft) -> None:
    """Say so if straight new builds are allowed at the price of the lines."""
    if draft.network.building == "both" and draft.network.values[_PRICE] is None:
        st.warning(
            "Straight new builds now cost no more than the lines, so they will replace most links. "
            "Give the new-build price on the left."
        )
