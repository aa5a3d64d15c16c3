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
    own = network.values[_PRICE]

    def allow() -> None:
        try:
            if not (text := st.session_state["new_builds.price"].strip()):
                raise InputError("Give the price of a km of straight new build first.")
            network.values[_PRICE] = PLAIN_OPTIONS[_PRICE].checked(parse_amount(text, "The price"))
        except InputError as error:
            widgets.complain("new_builds", error)
            return
        network.building = "both"
        then()

    asking = st.popover("Allow straight new builds", width="stretch", help="It asks for their price.")
    with asking, st.form("new_builds", border=False):
        st.write(plain(f"{_usual_text(draft)} A new route needs land and a trench or poles, and costs more."))
        hint = "Where cost is length, 3 makes a km of it count as 3 km along the lines."
        st.text_input("Price of a straight km", "" if own is None else f"{own:.12g}", key="new_builds.price", help=hint)
        st.form_submit_button("Allow them, and solve", on_click=allow, type="primary", help="At this price.")
    widgets.show_complaint("new_builds")


def warn_of_price(draft: Draft) -> None:
    """Say so if straight new builds are allowed at the price of the lines."""
    if draft.network.building == "both" and draft.network.values[_PRICE] is None:
        st.warning(
            "Straight new builds now cost no more than the lines, so they will replace most links. "
            f"Give the {PLAIN_OPTIONS[_PRICE].label.lower()} on the left."
        )


def _usual_text(draft: Draft) -> str:
    if not draft.network.priced:
        return "A km along the lines costs 1."
    return f"A km along the lines costs {draft.units.cost(draft.network.values['price_per_km'])}."
