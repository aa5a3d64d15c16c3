"""Boxes that find one site or several, among few or among very many."""

from collections.abc import Callable, Sequence

import streamlit as st

from rdcmccc.dashboard import widgets
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.errors import InputError
from rdcmccc.model.sites import Site, Sites

_MOST_LISTED_SITES = 1_500  # a longer list makes the browser slow at every click, so names are typed instead
_MOST_MATCHES = 200
_MOST_TAGS = 300


def show(
    label: str,
    sites: Sites,
    chosen: str | None,
    take: Callable[[Site | None], object],
    find: Callable[[str], Site],
    *,
    edition: int,
    placeholder: str,
    hint: str,
) -> None:
    """Show the box, and under it why the last entry was refused.

    Args:
        label: Stands over it, and tells it from the page's other boxes.
        sites: What it lists.
        chosen: The id that it shows.
        take: Is given the user's choice, or None if the box was cleared. It may raise InputError.
        find: Gives the site for what was typed, or raises InputError.
        edition: Changes whenever the sites' labels may have.
        placeholder: Shows while nothing is chosen.
        hint: Its help.
    """
    all_listed = len(sites) <= _MOST_LISTED_SITES

    def search(text: str) -> Site:
        try:
            return find(text)
        except InputError:
            matches = [site for site in sites if text.strip().casefold() in site.label.casefold()]
            if len(matches) == 1:  # Enter was pressed on a search that had come down to one site
                return matches[0]
            if not matches or all_listed:
                raise
        st.session_state[f"{label}.matches"] = [site.id for site in matches[:_MOST_MATCHES]]
        shown = "them" if len(matches) <= _MOST_MATCHES else f"the first {_MOST_MATCHES}"
        raise InputError(f"{len(matches):,} sites match {text!r}. The list now holds {shown}.")

    def enter(text: str | None) -> None:
        try:
            take(None if text is None else search(text))
        except InputError as error:
            widgets.complain(label, error)

    offered = sites.ids if all_listed else [i for i in st.session_state.get(f"{label}.matches", ()) if i in sites]
    st.selectbox(
        label,
        offered if chosen is None or chosen in offered else (chosen, *offered),
        index=None,
        format_func=lambda site: sites[site].label if site in sites else site,
        accept_new_options=True,
        filter_mode="contains",
        placeholder=placeholder,
        help=hint,
        **widgets.showing(f"{label}.{edition}", chosen, enter),
    )
    widgets.show_complaint(label)


def show_several(
    label: str, draft: Draft, chosen: Sequence[str], take: Callable[[Sequence[str]], object], *, key: str, hint: str
) -> None:
    """A box for any of the sites but the centers: a list to search, or among very many, a text with one on each line.

    Args:
        label: Stands over it.
        draft: Has the sites.
        chosen: The ids that it shows.
        take: Is given all the ids that are in it after a change.
        key: Tells it from other boxes.
        hint: Its help.
    """
    sites, centers = draft.sites, (draft.center, draft.backup)
    if len(sites) <= _MOST_LISTED_SITES and len(chosen) <= _MOST_TAGS:
        st.multiselect(
            label,
            [site for site in sites.ids if site not in centers],
            format_func=lambda site: sites[site].label,
            filter_mode="contains",
            placeholder="Search by name or id",
            help=hint,
            **widgets.showing(f"{key}.{draft.area.edition}", tuple(chosen), take),
        )
        return

    def enter(text: str) -> None:
        take(list(dict.fromkeys(sites.find(line).id for line in text.splitlines() if line.strip())))

    st.text_area(
        label, help=f"{hint} Type an id or a name on each line.", **widgets.typing(key, "\n".join(chosen), enter)
    )
    widgets.show_complaint(key)
