"""What to do about a result: the price of the last choice, the links that would mend it, and the ways out."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from rdcmccc.analysis.changes import Changes, what_changed
from rdcmccc.analysis.mends import Mend, suggest_links
from rdcmccc.analysis.remedies import Remedy, remedies
from rdcmccc.analysis.sections import position_of
from rdcmccc.analysis.shortlist import worth_mending
from rdcmccc.dashboard import shell, widgets
from rdcmccc.dashboard.inputs import new_builds
from rdcmccc.dashboard.pages import design_map, parts
from rdcmccc.dashboard.state import adopting, session, steering
from rdcmccc.dashboard.state.jobs import Job
from rdcmccc.dashboard.text import plain
from rdcmccc.maps.advice import change_layers, mend_layers
from rdcmccc.maps.layers import Layer
from rdcmccc.model import wording
from rdcmccc.model.design import Design

MENDING = "Looking for links that would mend it"
_MEDIA = {"microwave": "Microwave", "leased": "Leased line"}


@dataclass
class RadioOffer:
    """What a link of another medium would cost. With no price, none is suggested."""

    medium: str = "microwave"
    price: float | None = None
    delay_ms: float | None = None


@dataclass
class Advice:
    """What is worked out once for each result. `draw_changes` is the user's to switch."""

    design: Design
    changes: Changes | None
    draw_changes: bool = False
    mending: Job | None = None  # on a large grid it takes seconds, and the page must answer meanwhile

    @property
    def mends(self) -> tuple[Mend, ...]:
        """The suggested links, once they are found."""
        return (self.mending and self.mending.status.result) or ()

    def layers(self) -> list[Layer]:
        """The changes and the mends, for the map."""
        design = self.design
        mends = (
            ([mend.path or [position_of(design, end) for end in (mend.start, mend.end)]], "\n".join(mend.text(design)))
            for mend in self.mends
        )
        return [*(change_layers(self.changes) if self.changes and self.draw_changes else []), *mend_layers(mends)]

    def apply(self, number: int) -> None:
        """From a callback: take the mend of this number into the inputs, and solve again."""
        draft = session.workspace().draft
        for mend in self.mends[number - 1 : number]:
            if mend.kind == "medium" and mend.corridor is not None:
                design_map.steer(partial(steering.add_link, draft, mend.corridor))
            elif mend.kind == "gap" and mend.join_m is not None:
                design_map.steer(partial(steering.set_join_m, draft, mend.join_m))
            else:
                design_map.choose("require", [(mend.start, mend.end)])


def advice_on(design: Design, previous: Design | None) -> Advice:
    """Changes are drawn at first only if they are the price of a choice."""

    def work_out() -> Advice:
        now = design.problem
        if previous is None or not _on_the_same_sites(previous, design):
            return Advice(design, None)
        steered = (previous.problem.require, previous.problem.forbid) != (now.require, now.forbid)
        return Advice(design, what_changed(previous, design), draw_changes=steered and design.found)

    advice = parts.remembered("Looking at the result", (design, previous, design.problem.length_unit), work_out)
    if worth_mending(design):
        offer = session.saved("radio_offer", RadioOffer)
        terms: dict[str, Any] = {"medium": offer.medium, "medium_price": offer.price, "medium_delay_ms": offer.delay_ms}
        terms = terms if offer.price is not None and _has_islands(design) else {}
        advice.mending = parts.started(
            MENDING, (design, terms), partial(suggest_links, design, time_limit=None, **terms)
        )
    return advice


def _on_the_same_sites(*designs: Design) -> bool:
    """A center that was typed as a position is a site of its own, and may come or go."""
    centers = {center for design in designs for center in design.problem.centers}
    first, second = ([site for site in design.problem.sites if site.id not in centers] for design in designs)
    return first == second


def _has_islands(design: Design) -> bool:
    return bool(design.unserved or design.shortfalls)


def show_changes(advice: Advice) -> None:
    """What solving again has changed."""
    if (changes := advice.changes) is None or not changes.comparison.second.found:
        return
    with st.container(border=True, gap="xsmall", key="changes"):
        st.markdown(f"**What changed:** {plain(changes.summary())}")
        before, now = changes.comparison.first, changes.comparison.second
        if left_out := [now.problem.sites[pmu].label for pmu in now.unserved if pmu not in before.unserved]:
            st.warning(plain(f"Newly left out: {wording.list_text(left_out, 3)}. The table under the map says why."))
        for note in changes.notes:
            st.caption(plain(note))
        if changes.added or changes.removed:
            st.toggle("Show it on the map", **widgets.bound(advice, "draw_changes"))


def show_mends(advice: Advice) -> None:
    """The ranked list. A click on one takes it into the inputs, and solves again."""
    design = advice.design
    if advice.mending is None:
        return
    if parts.finished(MENDING):
        texts = ("**{}**  \n{}".format(*map(plain, mend.text(design))) for mend in advice.mends)
        hint = "The best buy comes first, numbered as on the map. Click one to build it and solve again."
        parts.mend_buttons([(text, partial(advice.apply, number)) for number, text in enumerate(texts, 1)], hint)
        for note in advice.mending.status.result.notes:
            st.caption(plain(note))
    if _has_islands(design):
        _ask_for_offer(design)


def _ask_for_offer(design: Design) -> None:
    offer = session.saved("radio_offer", RadioOffer)
    with st.expander("Try a radio or leased link"):
        hint = "With a price, each island that no line reaches gets such a link among the mends."
        st.selectbox("Medium", _MEDIA, format_func=_MEDIA.__getitem__, help=hint, **widgets.bound(offer, "medium"))
        units = design.problem.units
        label = f"Price of one link ({plain(units.cost_unit)})" if units.cost_unit else "Price of one link"
        widgets.amount_input(label, offer, "price", hint, zero=True, optional=True, scale=units.in_cost_unit(1))
        hint = "Leave it empty for the delay of fibre of the same length."
        widgets.amount_input("Its delay (ms)", offer, "delay_ms", hint, zero=True, optional=True)


def show_remedies(design: Design, advice: Advice | None) -> None:
    """For an infeasible problem, a button for each way out. Without `advice` the result is out of date."""
    found = parts.remembered("Looking for ways out", (design, design.problem.length_unit), lambda: remedies(design))
    notes = advice.changes.notes if advice and advice.changes else ()
    for text in filter(None, (*notes, *(remedy.cause for remedy in found))):
        st.markdown(plain(text))
    st.markdown("**What you can do**")
    for remedy in found:
        if remedy.asks_price and advice:
            new_builds.ask_price(session.workspace().draft, design_map.solve)
            continue
        hint = "Change the inputs in this way, and solve again."
        st.button(plain(remedy.text), on_click=_apply, args=(remedy,), help=hint, disabled=not advice, width="stretch")
    if design.least_delta is None:
        st.caption("No delta serves these PMUs. A lower R, a longer span or more corridors may.")
    shell.link_to("report", "Make a report of this")


def _apply(remedy: Remedy) -> None:
    adopting.adopt(session.workspace().draft, remedy.asked or remedy.problem)
    design_map.solve()
