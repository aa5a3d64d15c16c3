"""Prices by line: what a km of fibre costs on the lines that have certain values in a column."""

from collections import Counter, defaultdict
from functools import partial

import streamlit as st

from rdcmccc.dashboard import widgets
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.network_draft import NetworkDraft, PriceDraft
from rdcmccc.dashboard.text import plain
from rdcmccc.dashboard.widgets import bound
from rdcmccc.model import wording
from rdcmccc.model.rights_of_way import RightsOfWay


def show(draft: Draft, along: RightsOfWay | None) -> None:
    """The prices given so far, and a button for another."""
    network = draft.network
    if along is None or not network.along:
        st.write("Lines that are read as rights of way can have prices of their own, by voltage for example.")
        return
    if not along.lines:
        st.write("These lines were saved without their columns. To price them, open or read their file again.")
        return
    if own := sum(line.price_per_km is not None for line in along.lines):
        st.write(f"The file gives {wording.count_text(own, 'line')} a price per km. A price below replaces it.")
    if network.priced:
        usual = draft.units.price_per_length(network.values["price_per_km"])
        st.write(plain(f"A line with no price of its own costs {usual}. Where two prices fit a line, the last counts."))
    else:
        st.write("Give lines their own price, such as OPGW on 230 kV and ADSS on 60 kV. Cost then counts in money.")
    cells: dict[str, Counter[str]] = defaultdict(Counter)
    for title, cell in (cell for line in along.lines for cell in line.cells):
        cells[title][cell] += 1
    for at, price in enumerate(network.line_prices if network.priced else ()):
        with st.container(border=True, gap="xsmall"):
            _edit(draft, at, price, cells)
    st.button("Add a price", on_click=_add, args=(network,), help="For the lines with certain values in a column.")


def _add(network: NetworkDraft) -> None:
    if not network.priced:
        network.count_in_money(True)
    network.line_prices.append(PriceDraft(network.line_prices[-1].column if network.line_prices else None))


def _edit(draft: Draft, at: int, price: PriceDraft, cells: dict[str, Counter[str]]) -> None:
    key, counts = f"line_price.{at}", cells.get(price.column or "", Counter())
    st.selectbox(
        "On lines where",
        dict.fromkeys([*cells, *filter(None, [price.column])]),
        index=None,
        placeholder="Choose a column",
        help="A column of the file of lines.",
        **bound(price, "column", then=partial(setattr, price, "values", ()), key=f"{key}.column"),
    )
    hint = "The price holds on each line with one of these values. A cell such as 66;154 has both of its values."
    widgets.choose_values("is", counts, "line", hint, bound(price, "values", key=f"{key}.values.{price.column}"))
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall", wrap=False):
        hint, (word, km) = "A right of way with several lines costs what its cheapest does.", draft.priced_length
        widgets.amount_input(f"a {word} costs", price, "price_per_km", hint, key=key, zero=True, scale=km)
        st.button(
            "Remove", key=f"{key}.remove", on_click=draft.network.line_prices.__delitem__, args=(at,), help="Drop it."
        )
    if price.price is None:
        st.caption("This price counts once it has a column, a value and an amount.")
