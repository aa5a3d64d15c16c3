"""The links that the planner requires or forbids: the list, and how to add to it without the map."""

from dataclasses import dataclass
from functools import partial

import streamlit as st

from rdcmccc.dashboard import widgets
from rdcmccc.dashboard.inputs import site_search
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.choices import LinkChoice, Verb
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.uploads import Upload
from rdcmccc.dashboard.state.workspace import Workspace
from rdcmccc.dashboard.text import plain
from rdcmccc.errors import InputError
from rdcmccc.model.design import Design
from rdcmccc.model.parallel import wholes
from rdcmccc.model.sites import Site, Sites

_MOST_SHOWN = 12  # the earlier ones are undone from a list
_DONE = {"require": ":green[**Required**]", "forbid": ":red[**Forbidden**]"}


@dataclass
class LinkEnds:
    """The link that is about to be required or forbidden."""

    start: str | None = None
    end: str | None = None


def show(work: Workspace) -> None:
    """The choices made, each with its own undo, and a panel to make another."""
    draft = work.draft
    try:
        points = draft.points
    except InputError:
        points = draft.sites  # the line above the map says why
    panel = st.expander("Require or forbid a link", key="choice_panel", on_change="rerun")
    if panel.open:
        with panel:
            _add_choice(work, points)
    earlier, latest = draft.choices[:-_MOST_SHOWN], draft.choices[-_MOST_SHOWN:]
    if earlier:
        st.selectbox(
            f"Undo one of {len(earlier):,} earlier choices",
            earlier,
            index=None,
            format_func=lambda choice: f"{choice.verb.capitalize()} {choice.link_text(points)}",
            placeholder="Search by name",
            help="The choice that you pick is undone.",
            **widgets.showing("earlier_choice", None, draft.undo),
        )
    for choice in latest:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
            gone = "" if choice.among(points) else " (an end is no longer in the study)"
            st.markdown(f"{_DONE[choice.verb]} {plain(choice.link_text(points))}{gone}", width="stretch")
            st.button("Undo", key=f"undo.{choice}", on_click=draft.undo, args=(choice,), help="Lift this choice.")
    if len(draft.choices) > 1:
        st.button("Undo all choices", on_click=setattr, args=(draft, "choices", ()), help="Lift every one of them.")


def _add_choice(work: Workspace, points: Sites) -> None:
    draft, ends = work.draft, session.kept("link_ends", LinkEnds)
    ends.start, ends.end = (end if end in points else None for end in (ends.start, ends.end))

    def set_end(name: str, site: Site | None) -> None:
        setattr(ends, name, site and site.id)

    def choose(verb: Verb) -> None:
        try:
            if ends.start is None or ends.end is None:
                raise InputError("Choose both ends of the link first.")
            draft.choose(verb, ends.start, ends.end)
            ends.start = ends.end = None
        except InputError as error:
            widgets.complain("choice", error)

    if (design := work.last_found) is not None:
        _pick_built_link(design, points, ends)
    for name, label in (("start", "From"), ("end", "To")):
        site_search.show(
            label,
            points,
            getattr(ends, name),
            partial(set_end, name),
            points.find,
            edition=draft.area.edition,
            placeholder="Type a name or an id",
            hint="An end of the link: a site, or along drawn lines a splice.",
        )
    with st.container(horizontal=True, gap="xsmall"):
        hint = "It is built and paid for, even if no route uses it. With no line between the two, it runs straight."
        st.button("Require", on_click=choose, args=("require",), help=hint)
        st.button("Forbid", on_click=choose, args=("forbid",), help="No link is built between the two.")
    widgets.show_complaint("choice")
    for verb in ("require", "forbid"):
        hint = "A table with the columns from and to, or lines from a GIS."
        take = partial(_choose_all, draft, verb)
        widgets.upload_box(f"Or a file of links to {verb}", key=f"{verb}_file", hint=hint, on_upload=take)


def _pick_built_link(design: Design, points: Sites, ends: LinkEnds) -> None:
    links = (LinkChoice("require", link.start, link.end) for link in wholes(design).values())
    named = {link.link_text(points): link for link in links if link.among(points)}

    def take(name: str | None) -> None:
        if name is not None:
            ends.start, ends.end = named[name].start, named[name].end

    chosen = next((name for name, link in named.items() if link.ends == {ends.start, ends.end}), None)
    st.selectbox(
        "A link of the design",
        named,
        index=None,
        filter_mode="contains",
        placeholder="Search by name",
        help="Fills in both ends.",
        **widgets.showing("built_link", chosen, take),
    )


def _choose_all(draft: Draft, verb: Verb, upload: Upload) -> None:
    from rdcmccc.files.read.link_file import read_links

    file = read_links(upload.open(), draft.points, all_sites=draft.points)
    if file.left_out:
        raise InputError(" ".join([f"Not every row of {upload.name} is a link, so none was taken.", *file.notes]))
    draft.choose_all(verb, [(link.start, link.end) for link in file.corridors])
