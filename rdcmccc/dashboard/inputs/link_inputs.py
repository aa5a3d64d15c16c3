"""Links of another medium, added one by one."""

from dataclasses import dataclass
from functools import partial

import streamlit as st

from rdcmccc.dashboard import widgets
from rdcmccc.dashboard.inputs import site_search
from rdcmccc.dashboard.state import session, steering
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.text import plain
from rdcmccc.errors import InputError
from rdcmccc.model.links import Corridor
from rdcmccc.model.sites import Site

_MOST_SHOWN = 30


@dataclass
class _NewLink:
    start: str | None = None
    end: str | None = None
    medium: str = "microwave"
    cost: float | None = None
    delay_ms: float | None = None


def show(draft: Draft) -> None:
    """Those that were added, and a panel for another."""
    network = draft.network

    def remove(link: Corridor) -> None:
        network.added = tuple(other for other in network.added if other != link)

    for at, link in list(enumerate(network.added))[-_MOST_SHOWN:]:
        text, hint = plain(_text(draft, link)), "Plan without this link."
        widgets.listed(text, "Remove", partial(remove, link), key=f"added_link.{at}", hint=hint)
    if len(network.added) > _MOST_SHOWN:
        label = f"Remove all {len(network.added):,}"
        st.button(label, on_click=setattr, args=(network, "added", ()), help="Only the last are listed.")
    panel = st.expander("Add a link", key="link_panel", on_change="rerun")
    if panel.open:
        with panel:
            _add(draft, session.kept("new_link", _NewLink))


def _text(draft: Draft, link: Corridor) -> str:
    sites = draft.sites
    ends = " – ".join(
        sites[end].label if end in sites else f"{end} (not in the study)" for end in (link.start, link.end)
    )
    cost = [] if link.cost is None else [draft.units.cost(link.cost)]
    delay = [] if link.delay_ms is None else [f"{link.delay_ms:g} ms"]
    return ", ".join([ends, link.medium or "fibre", *cost, *delay])


def _add(draft: Draft, new: _NewLink) -> None:
    def set_end(name: str, site: Site | None) -> None:
        setattr(new, name, site and site.id)

    def add() -> None:
        try:
            if new.start is None or new.end is None or new.cost is None or widgets.refused():
                raise InputError("Give both ends and the cost first.")
            medium = "" if new.medium.strip().casefold() in ("fibre", "fiber") else new.medium.strip()
            steering.add_link(draft, Corridor(new.start, new.end, cost=new.cost, medium=medium, delay_ms=new.delay_ms))
            new.start = new.end = None
        except InputError as error:
            widgets.complain("new_link", error)

    for name, label in (("start", "From the site"), ("end", "To the site")):
        chosen = getattr(new, name) if getattr(new, name) in draft.sites else None
        site_search.show(
            label,
            draft.sites,
            chosen,
            partial(set_end, name),
            draft.sites.find,
            edition=draft.area.edition,
            placeholder="Type a name or an id",
            hint="An end of the link.",
        )
    medium, cost, delay = st.columns(3, gap="xsmall")
    medium.text_input("Medium", help="Such as microwave or leased.", **widgets.bound(new, "medium"))
    with cost:
        hint, scale = "For the whole link, in the unit of all other costs.", draft.units.in_cost_unit(1)
        widgets.amount_input("Cost", new, "cost", hint, zero=True, optional=True, scale=scale)
    with delay:
        hint = "If empty, that of fibre of the same length."
        widgets.amount_input("Delay (ms)", new, "delay_ms", hint, zero=True, optional=True)
    st.button("Add the link", on_click=add, help="A solve buys it only if it is worth its cost.")
    widgets.show_complaint("new_link")
