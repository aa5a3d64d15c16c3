"""The Design page's map: what it draws, and what a click or a dragged box does to the inputs."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress

import streamlit as st

from rdcmccc.dashboard import widgets
from rdcmccc.dashboard.map_widget import show_map
from rdcmccc.dashboard.state import session
from rdcmccc.dashboard.state.choices import Verb
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.workspace import Workspace
from rdcmccc.errors import InputError
from rdcmccc.maps import ground, network, styles
from rdcmccc.maps.layers import Layer, Pick, site_layer
from rdcmccc.maps.view import View
from rdcmccc.model.design import Design
from rdcmccc.model.link_options import LinkOptions
from rdcmccc.model.parallel import wholes

KEY = "design_map"
_CLICKS = {
    "pmu": "PMU",
    "control_center": "Control center",
    "backup_center": "Backup center",
    "require": "Required link",
}
_CLICK_HELP = (
    "**PMU** adds or removes one. **Required link** takes two clicks, one on each end. A click on a link or a line "
    "offers to forbid it or to keep it. The lists on the left do all this without the map."
)
_VERBS: dict[str, Verb] = {"Forbid": "forbid", "Keep": "require", "Require": "require"}
_UNDO = "Undo this choice"


@dataclass
class _HalfLink:
    """The first of the two clicks that require a link."""

    start: str | None = None


def show(work: Workspace, design: Design | None, *, current: bool, extra: Sequence[Layer] = ()) -> None:
    """Show the map, and under it the choice of what a click does.

    Args:
        work: The inputs.
        design: The design or verdict to draw, if any.
        current: Whether it answers the inputs as they stand. If not, its links are grey.
        extra: Layers that lie beneath its links. A click on a line of theirs offers to require it.
    """
    draft, half = work.draft, session.kept("half_link", _HalfLink)
    if work.click_sets != "require" or half.start not in draft.sites:
        half.start = None
    layers = _layers(draft, design, current, extra)
    if half.start is not None:
        layers.append(site_layer([draft.sites[half.start]], styles.CHOSEN, "One end: now click the other"))
    show_map(draft.sites, layers, key=KEY, on_click=_on_click, on_action=partial(_on_action, design), on_box=_on_box)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown("A click on a site sets", help=_CLICK_HELP, width="content")
        st.segmented_control(
            "A click on a site sets",
            _CLICKS,
            format_func=_CLICKS.__getitem__,
            required=True,
            label_visibility="collapsed",
            **widgets.bound(work, "click_sets"),
        )


def _layers(draft: Draft, design: Design | None, current: bool, extra: Sequence[Layer]) -> list[Layer]:
    sites, options = draft.sites, LinkOptions()
    with suppress(InputError):
        options = draft.link_options()
    required, forbidden = (
        [(c.start, c.end) for c in draft.choices if c.verb == verb] for verb in ("require", "forbid")
    )
    choices = ground.choice_layers(sites, options, required, forbidden)
    if design is not None and current:
        links = [*network.exposure_layers(design), *network.ring_layers(design, clickable=True)]
        markers = [*network.role_layers(design), *network.shortfall_layers(design)]
    else:
        earlier = design is not None and design.problem.sites.planar == sites.planar
        links = network.faint_layers(design, "Earlier design", clickable=True) if design and earlier else []
        markers = [
            *ground.reading_layers(sites, options.along),
            *network.site_layers(sites, draft.center, draft.pmus_or_none(), backup_center=draft.backup),
        ]
    return [
        *_offering(ground.ground_layers(sites, options, clickable=True), "Forbid", "Require"),
        *_offering(extra, "Require"),
        *choices,
        *_offering(links, "Forbid", "Keep"),
        *_offering([_unseen(layer) for layer in choices if layer.kind == "line"], _UNDO),  # on top, to get the click
        *markers,
    ]


def _offering(layers: Sequence[Layer], *actions: str) -> list[Layer]:
    return [replace(layer, actions=actions) if layer.kind == "line" else layer for layer in layers]


def _unseen(layer: Layer) -> Layer:
    return replace(layer, style=replace(layer.style, opacity=0), label="")


def _on_click(pick: Pick) -> None:
    work = session.workspace()
    draft, half = work.draft, session.kept("half_link", _HalfLink)
    if len(pick) != 1 or pick[0] not in draft.sites:
        return
    site = draft.sites[pick[0]]
    if work.click_sets == "control_center":
        work.set_center(site)
    elif work.click_sets == "backup_center":
        try:
            draft.set_backup(None if site.id == draft.backup else site)
            work.click_sets = "pmu"
        except InputError as error:
            widgets.complain(KEY, error)
    elif work.click_sets == "require":
        start, half.start = half.start, site.id if half.start is None else None
        if start is not None and start != site.id:
            choose("require", start, site.id)
    elif site.id not in (draft.center, draft.backup):
        draft.toggle_pmu(site.id)


def _on_box(box: View, add: bool) -> None:
    draft = session.workspace().draft
    sites, pmus = draft.sites, draft.pmus_or_none()
    inside = dict.fromkeys(compress(sites.ids, box.holds([site.lon for site in sites], [site.lat for site in sites])))
    for center in (draft.center, draft.backup):
        inside.pop(center or "", None)
    now = tuple(dict.fromkeys([*pmus, *inside]) if add else (pmu for pmu in pmus if pmu not in inside))
    if now != pmus:
        draft.set_pmus(now)


def _on_action(drawn: Design | None, action: str, pick: Pick) -> None:
    if action == _UNDO:
        work = session.workspace()
        answered = _answered(work)
        for choice in work.draft.choices:
            if choice.ends == set(pick):
                work.draft.undo(choice)
        if answered:
            solve()
    else:
        choose(_VERBS[action], *_named_ends(drawn, *pick))


def _named_ends(design: Design | None, start: str, end: str) -> tuple[str, str]:
    """A parallel link has a splice in the design alone. A choice names it by the two points that it joins."""
    for link, whole in wholes(design).items() if design is not None else ():
        if link.ends == {start, end}:
            return whole.start, whole.end
    return start, end


def choose(verb: Verb, start: str, end: str) -> None:
    """From a callback: make a choice, and if the inputs had their answer, solve again to show its price."""
    work = session.workspace()
    answered, before = _answered(work), work.draft.choices
    try:
        work.draft.choose(verb, start, end)
    except InputError as error:
        widgets.complain(KEY, error)
    if answered and work.draft.choices != before:
        solve()


def _answered(work: Workspace) -> bool:
    return work.solve is not None or (work.design is not None and not work.draft.changes_since(work.design))


def solve() -> None:
    """From a callback: start a solve, unless an input that changed along with the click is wrong."""
    with suppress(InputError):  # the page is about to say what is wrong
        session.workspace().start_solve()
