"""What to do about a result: the price of the last choice, the links that would mend it, and the ways out."""

from dataclasses import dataclass

import streamlit as st

from rdcmccc.analysis.changes import Changes, what_changed
from rdcmccc.analysis.mends import Mend
from rdcmccc.analysis.remedies import Remedy, remedies
from rdcmccc.dashboard import widgets
from rdcmccc.dashboard.pages import design_map, parts
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.analysis_job import find_mends
from rdcmccc.dashboard.state.jobs import Job
from rdcmccc.dashboard.text import plain
from rdcmccc.maps.advice import change_layers, mend_layers, mend_text
from rdcmccc.maps.layers import Layer
from rdcmccc.model.design import Design

_MENDS_IN_VIEW = 3


@dataclass
class Advice:
    """What is worked out once for each result. `draw_changes` is the user's to switch."""

    changes: Changes | None
    mending: Job | None  # on a large grid it takes seconds, and the page must answer meanwhile
    draw_changes: bool = False

    @property
    def mends(self) -> tuple[Mend, ...]:
        """The suggested links, once they are found."""
        return (self.mending and self.mending.status.result) or ()

    def layers(self, design: Design) -> list[Layer]:
        """The changes and the mends, for the map."""
        drawn = change_layers(self.changes) if self.changes is not None and self.draw_changes else []
        return [*drawn, *mend_layers(design, self.mends)]


def advice_on(design: Design, previous: Design | None) -> Advice:
    """Changes are drawn at first only if they are the price of a choice."""

    def work_out() -> Advice:
        now = design.problem
        flawed = design.shortfalls or (now.spurs_shared and design.exposure and design.exposure.stretches)
        mending = Job(find_mends, design) if flawed and not now.link_options.straight else None
        if previous is None or previous.problem.sites != now.sites:
            return Advice(None, mending)
        steered = (previous.problem.require, previous.problem.forbid) != (now.require, now.forbid)
        return Advice(what_changed(previous, design), mending, draw_changes=steered and design.found)

    return parts.remembered("Looking at the result", (design, previous), work_out)


def show_changes(advice: Advice) -> None:
    """What solving again has changed."""
    if (changes := advice.changes) is None or not changes.comparison.second.found:
        return
    with st.container(border=True, gap="xsmall", key="changes"):
        st.markdown(f"**What changed:** {plain(changes.summary())}")
        for note in changes.notes:
            st.caption(plain(note))
        if changes.added or changes.removed:
            st.toggle("Show it on the map", **widgets.bound(advice, "draw_changes"))


def show_mends(design: Design, advice: Advice) -> None:
    """The ranked list. A click on one requires that link, and solves again."""
    if parts.follow(advice.mending, key="mending") or not (mends := advice.mends):
        return
    hint = "Straight new links, the best buy first, numbered as on the map. Click one to require it and solve again."
    with st.container(gap="xsmall", key="mends"):
        st.markdown("**What would mend it**", help=hint)
        for number, mend in enumerate(mends[:_MENDS_IN_VIEW], 1):
            _mend_button(design, number, mend)
        if len(mends) > _MENDS_IN_VIEW:
            with st.expander(f"{len(mends) - _MENDS_IN_VIEW:,} more"):
                for number, mend in enumerate(mends[_MENDS_IN_VIEW:], _MENDS_IN_VIEW + 1):
                    _mend_button(design, number, mend)


def _mend_button(design: Design, number: int, mend: Mend) -> None:
    link, effect = mend_text(design, mend)
    st.button(
        f"**M{number}: {plain(link)}**  \n{plain(effect)}",
        key=f"mend-{number}",
        on_click=design_map.choose,
        args=("require", mend.start, mend.end),
        width="stretch",
        wrap=True,
    )


def show_remedies(design: Design, advice: Advice | None) -> None:
    """For an infeasible problem, a button for each way out. Without `advice` the result is out of date."""
    found = parts.remembered("Looking for ways out", (design,), lambda: remedies(design))
    notes = advice.changes.notes if advice and advice.changes else ()
    for text in filter(None, (*notes, *(remedy.cause for remedy in found))):
        st.markdown(plain(text))
    st.markdown("**What you can do**")
    for remedy in found:
        hint = "Change the inputs in this way, and solve again."
        st.button(plain(remedy.text), on_click=_apply, args=(remedy,), help=hint, disabled=not advice, width="stretch")
    if design.least_delta is None:
        st.caption("No delta serves these PMUs. A lower R, a longer span or more corridors may.")


def _apply(remedy: Remedy) -> None:
    session.workspace().draft.adopt(remedy.problem)
    design_map.solve()
