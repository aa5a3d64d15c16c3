"""The links that the planner requires or forbids: the list, and how to add to it without the map."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import streamlit as st

from rdcmccc.analysis.sections import sections_of
from rdcmccc.dashboard import widgets
from rdcmccc.dashboard.inputs import plan_inputs, site_search
from rdcmccc.dashboard.state import session, steering
from rdcmccc.dashboard.state.choices import VERBS, LinkChoice, Verb
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.uploads import Upload
from rdcmccc.dashboard.state.workspace import Workspace
from rdcmccc.dashboard.text import plain
from rdcmccc.errors import InputError
from rdcmccc.model import wording
from rdcmccc.model.design import Design
from rdcmccc.model.sites import Site, Sites

_MOST_SHOWN = 12  # the earlier ones are undone from a list
_DONE = {"require": ":green[**Required**]", "forbid": ":red[**Forbidden**]"}


@dataclass
class LinkEnds:
    """The link that is about to be required or forbidden."""

    start: str | None = None
    end: str | None = None
    section: int | None = None  # in place of the two ends


def show(work: Workspace) -> None:
    """The choices made, each of which can be lifted, and a panel to make another."""
    draft = work.draft
    panel = st.expander("Require or forbid a link", key="choice_panel", on_change="rerun")
    if panel.open:
        with panel:
            _add_choice(work, draft.sites)
    earlier, latest = draft.choices[:-_MOST_SHOWN], draft.choices[-_MOST_SHOWN:]
    if earlier:
        st.selectbox(
            f"Lift one of {len(earlier):,} earlier choices",
            range(len(earlier)),
            index=None,
            format_func=lambda at: f"{earlier[at].verb.capitalize()} {earlier[at].label}",
            placeholder="Search by name",
            help="The choice that you pick is lifted.",
            **widgets.showing("earlier_choice", None, lambda at: steering.lift(draft, earlier[at])),
        )
    for choice in dict.fromkeys(latest):
        text, lift = f"{_DONE[choice.verb]} {plain(choice.label)}", partial(steering.lift, draft, choice)
        widgets.listed(text, "Lift", lift, key=f"lift.{hash(choice)}", hint="Drop this choice.")
    if len(draft.choices) > 1:
        st.button("Lift all choices", on_click=setattr, args=(draft, "choices", ()), help="Undo brings them back.")
    plan_inputs.show_earlier(draft)


def ask_about_lost(draft: Draft) -> None:
    """If choices no longer fit the sites and lines, offer to lift them. No solve starts until that is settled."""
    with suppress(InputError):
        if lost := draft.laid_choices().lost:
            names = wording.list_text([choice.label for choice in lost], 3)
            st.warning(plain(f"No longer on these sites and lines: {names}. Lift that, or undo the change."))
            label = f"Lift {wording.count_text(len(lost), 'choice')} with no place"
            st.button(label, on_click=steering.lift, args=(draft, *lost), help="Undo brings them back.")


def _add_choice(work: Workspace, points: Sites) -> None:
    draft, ends = work.draft, session.kept("link_ends", LinkEnds)
    ends.start, ends.end = (end if end in points else None for end in (ends.start, ends.end))

    def set_end(name: str, site: Site | None) -> None:
        setattr(ends, name, site and site.id)
        ends.section = None

    def choose(verb: Verb) -> None:
        try:
            if design is not None and ends.section is not None:
                section = sections_of(design)[ends.section]
                steering.add_choices(draft, [LinkChoice.of(verb, design.problem, section.pairs, section.name)])
            elif ends.start is None or ends.end is None:
                raise InputError("Choose a section, or both ends of a link, first.")
            else:
                steering.choose(draft, verb, [(ends.start, ends.end)])
            ends.start = ends.end = ends.section = None
        except InputError as error:
            widgets.complain("choice", error)

    if (design := work.last_found) is not None:
        _pick_section(design, ends)
    for name, label in (("start", "From"), ("end", "To")):
        site_search.show(
            label,
            points,
            getattr(ends, name),
            partial(set_end, name),
            points.find,
            edition=draft.area.edition,
            placeholder="Type a name or an id",
            hint="A site at an end of the link. To choose a stretch of a drawn line, click it on the map.",
        )
    with st.container(horizontal=True, gap="xsmall"):
        hint = "It is built and paid for, even if no route uses it. With no line between the two, it runs straight."
        st.button("Require", on_click=choose, args=("require",), help=hint)
        st.button("Forbid", on_click=choose, args=("forbid",), help="No link is built between the two.")
    widgets.show_complaint("choice")
    for verb in VERBS:
        hint = "A table with the columns from and to, lines from a GIS, or an earlier design."
        take = partial(_choose_all, draft, verb)
        widgets.upload_box(f"Or a file of links to {verb}", key=f"{verb}_file", hint=hint, on_upload=take)


def _pick_section(design: Design, ends: LinkEnds) -> None:
    sections = sections_of(design)
    if ends.section is not None and ends.section >= len(sections):
        ends.section = None
    st.selectbox(
        "A section of the design",
        range(len(sections)),
        index=None,
        format_func=lambda at: f"{sections[at].number}: {sections[at].name}",
        filter_mode="contains",
        placeholder="Search by name",
        help="Choose one, or else give two ends below.",
        **widgets.bound(ends, "section", then=lambda: vars(ends).update(start=None, end=None)),
    )


def _choose_all(draft: Draft, verb: Verb, upload: Upload) -> None:
    from rdcmccc.files.read.link_file import read_courses, read_links

    problem = draft.bare_problem()
    if (
        not upload.is_design()
        and (file := read_links(upload.open(), problem.points, all_sites=problem.points)).left_out
    ):
        raise InputError(" ".join([f"Not every row of {upload.name} is a link, so none was taken.", *file.notes]))
    courses, _ = read_courses(upload.open(), problem)
    steering.add_choices(
        draft, [LinkChoice(verb, course.start, course.end, (course,), course.label) for course in courses]
    )
