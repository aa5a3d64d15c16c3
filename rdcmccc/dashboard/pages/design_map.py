"""The Design page's map: what it draws, and what a click or a dragged box does to the inputs."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress, pairwise
from typing import Any, Protocol

import streamlit as st

from rdcmccc.analysis.sections import sections_of
from rdcmccc.dashboard import widgets
from rdcmccc.dashboard.map_widget import show_map
from rdcmccc.dashboard.pages import parts, today
from rdcmccc.dashboard.state import session, steering
from rdcmccc.dashboard.state.choices import Verb
from rdcmccc.dashboard.state.staleness import changes_since
from rdcmccc.dashboard.state.workspace import Workspace
from rdcmccc.errors import InputError
from rdcmccc.maps import ground, network, sections, styles
from rdcmccc.maps.layers import Layer, Pick, site_layer
from rdcmccc.maps.view import View
from rdcmccc.model.design import Design
from rdcmccc.model.link_options import LinkOptions

KEY = "design_map"
_CLICKS = {
    "pmu": "PMU",
    "control_center": "Control center",
    "backup_center": "Backup center",
    "require": "Required link",
}
_CLICK_HELP = (
    "**PMU** adds or removes one, and a class puts a site in it or takes it out. **Required link** takes two clicks, "
    "one on each end. A click on a section or a line offers to forbid it or to keep it. The lists on the left do all "
    "this without the map."
)
_CLASS = "class:"
_COLORS = {"ring": "Ring", "class": "Class", "price": "Price", "year": "Year", "today": "What exists today"}
_VERBS: dict[str, Verb] = {"Forbid": "forbid", "Keep": "require", "Require": "require"}
_UNDO = "Undo this choice"


class Advising(Protocol):
    """What is drawn beside a design, and the mends among that."""

    def layers(self) -> list[Layer]: ...

    def apply(self, number: int) -> None: ...


@dataclass
class _Looking:
    """The first of the two clicks that require a link, the colouring that was chosen, and the one that is shown."""

    start: str | None = None
    color: str | None = None
    shown: str = ""


def show(work: Workspace, design: Design | None, *, current: bool, advice: Advising | None = None) -> None:
    """Show the map, and under it the choice of what a click does and of what the colours mean.

    Args:
        work: The inputs.
        design: The design or verdict to draw, if any.
        current: Whether it answers the inputs as they stand. If not, its links are grey.
        advice: The changes and the mends, which lie beneath its links.
    """
    draft, looking = work.draft, session.kept("looking", _Looking)
    clicks = {**_CLICKS, **{f"{_CLASS}{name}": name for name in draft.classes.names}}
    work.click_sets = work.click_sets if work.click_sets in clicks else "pmu"
    if work.click_sets != "require" or looking.start not in draft.sites:
        looking.start = None
    colors = _colorings(work, design if current else None)
    wanted = looking.color or ("class" if work.click_sets.startswith(_CLASS) else None)  # so that a click shows
    color = wanted if wanted in colors else colors[0]
    layers = _layers(work, design, current, advice.layers() if advice else [], color)
    if looking.start is not None:
        layers.append(site_layer([draft.sites[looking.start]], styles.CHOSEN, "One end: now click the other"))
    show_map(
        draft.sites, layers, key=KEY, on_click=_on_click, on_action=partial(_on_action, design, advice), on_box=_on_box
    )
    looking.shown = color
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        listed = len(colors) > 1 or clicks != _CLICKS
        binding = widgets.bound(work, "click_sets", key=f"click_sets.{listed}")
        _offer("A click on a site sets", _CLICK_HELP, clicks, binding, listed=listed)
        if len(colors) > 1:
            hint = "By class, a section has the colour of the most demanding class whose routes take it."
            binding = widgets.showing("color_by", color, partial(setattr, looking, "color"))
            _offer("Colours show", hint, {name: _COLORS[name] for name in colors}, binding, listed=True)


def _offer(label: str, hint: str, options: dict[str, str], binding: dict[str, Any], *, listed: bool) -> None:
    """A choice on the one line under the map: as buttons, or `listed` where they would not fit."""
    st.markdown(label, help=hint, width="content")
    look: dict[str, Any] = {"format_func": options.__getitem__, "label_visibility": "collapsed", "help": hint}
    if listed:
        st.selectbox(label, options, width=175, **look, **binding)
    else:
        st.segmented_control(label, options, required=True, **look, **binding)


def shows_rings() -> bool:
    """Whether the map that was just drawn has the rings' colours."""
    return session.kept("looking", _Looking).shown == "ring"


def _colorings(work: Workspace, design: Design | None) -> list[str]:
    """Those that apply, with the usual one first."""
    classes, audited = len(work.draft.classes.names) > 0, work.draft.audit_problem() is not None
    if design is None or not design.found:
        applies = {"today": audited and design is None, "class": classes or not audited or design is not None}
        names = [name for name, holds in applies.items() if holds]
        return names if work.design is None else names[::-1]  # a click after a solve is no reason to show the audit
    applies = {"class": len(design.asked.classes) > 1, "ring": True, "price": design.problem.units.currency != "km"}
    with suppress(InputError):
        applies["year"] = design is work.design and bool(work.draft.plan_options().yearly_budget)
    return [name for name, holds in (applies | {"today": audited}).items() if holds]


def _link_layers(work: Workspace, design: Design, color: str) -> list[Layer]:
    if color == "year":
        with suppress(InputError):  # the Plan page says what is wrong with the budget
            if (plan := work.plan(design)) is not None and plan.stages is not None:
                return sections.year_layers(design, plan.stages.year_of, clickable=True)
    by = {"class": sections.class_layers, "price": sections.price_layers}.get(color, sections.ring_layers)
    return by(design, clickable=True)


def _layers(work: Workspace, design: Design | None, current: bool, extra: Sequence[Layer], color: str) -> list[Layer]:
    draft = work.draft
    sites, options = draft.sites, LinkOptions()
    with suppress(InputError):
        options = draft.link_options()
    choices = ground.choice_layers(sites, options, draft.choice_pairs("require"), draft.choice_pairs("forbid"))
    if design is not None and current and color != "today":
        links = [*network.exposure_layers(design), *_link_layers(work, design, color)]
        markers = [*network.role_layers(design, by_class=color == "class"), *network.shortfall_layers(design)]
    else:
        earlier = design is not None and not current and design.problem.sites.planar == sites.planar
        links = sections.faint_layers(design, "Earlier design", clickable=True) if design and earlier else []
        roles: dict[str, Any] = {"backup_center": draft.backup, "classes": draft.ranked_classes()}
        markers = [
            *(ground.reading_layers(sites, options.along) if color != "today" else ()),
            *network.site_layers(sites, draft.center, draft.pmus_or_none(), **roles),
        ]
    layers = [
        *_offering(ground.ground_layers(sites, options, clickable=True), "Forbid", "Require"),
        *_offering(extra if color != "today" else (), "Require"),
        *choices,
        *_offering(links, "Forbid", "Keep"),
        *_offering([_unseen(layer) for layer in choices if layer.kind == "line"], _UNDO),  # on top, to get the click
        *markers,
    ]
    return today.over(draft, layers) if color == "today" else layers


def _offering(layers: Sequence[Layer], *actions: str) -> list[Layer]:
    return [
        replace(layer, actions=actions) if layer.kind == "line" and not layer.actions else layer for layer in layers
    ]


def _unseen(layer: Layer) -> Layer:
    return replace(layer, style=replace(layer.style, opacity=0), label="")


def _on_click(pick: Pick) -> None:
    work = session.workspace()
    draft, half = work.draft, session.kept("looking", _Looking)
    if len(pick) != 1 or pick[0] not in draft.sites:
        return
    site = draft.sites[pick[0]]
    if work.click_sets == "control_center":
        work.set_center(site)
    elif work.click_sets == "backup_center":
        try:
            draft.set_backup(None if site.id == draft.backup else site)
        except InputError as error:
            widgets.complain(KEY, error)
    elif work.click_sets == "require":
        start, half.start = half.start, site.id if half.start is None else None
        if start is not None and start != site.id:
            choose("require", [(start, site.id)])
    elif site.id in (draft.center, draft.backup):
        return
    elif work.click_sets.startswith(_CLASS):
        draft.toggle_class(site.id, work.click_sets.removeprefix(_CLASS))
    else:
        draft.toggle_pmu(site.id)


def _on_box(box: View, add: bool) -> None:
    work = session.workspace()
    draft = work.draft
    sites, pmus = draft.sites, draft.pmus_or_none()
    inside = dict.fromkeys(compress(sites.ids, box.holds([site.lon for site in sites], [site.lat for site in sites])))
    for center in (draft.center, draft.backup):
        inside.pop(center or "", None)
    if work.click_sets.startswith(_CLASS):
        name = work.click_sets.removeprefix(_CLASS)
        members = set(draft.class_members().get(name, ()))
        draft.set_class([site for site in inside if add or site in members], name if add else None)
        return
    now = tuple(dict.fromkeys([*pmus, *inside]) if add else (pmu for pmu in pmus if pmu not in inside))
    if now != pmus:
        draft.set_pmus(now)


def _on_action(drawn: Design | None, advice: Advising | None, action: str, pick: Pick) -> None:
    work = session.workspace()
    if action == _UNDO:
        steer(partial(steering.lift_pairs, work.draft, list(pairwise(pick))))
    elif action in _VERBS:
        names = (section.name for section in sections_of(drawn) if section.points == pick) if drawn else iter(())
        choose(_VERBS[action], parts.choice_pairs(drawn, pairwise(pick)), next(names, ""))
    elif advice is not None:
        advice.apply(int(pick[0].removeprefix("M")))


def choose(verb: Verb, pairs: Sequence[tuple[str, str]], label: str = "") -> None:
    """From a callback: require or forbid these links, as one choice."""
    steer(partial(steering.choose, session.workspace().draft, verb, pairs, label=label))


def steer(change: Callable[[], object]) -> None:
    """From a callback: change the inputs, and if they had their answer, solve again to show the price of that."""
    work = session.workspace()
    answered, before = _answered(work), work.inputs()
    try:
        change()
    except InputError as error:
        widgets.complain(KEY, error)
    if answered and work.inputs() != before:
        solve()


def _answered(work: Workspace) -> bool:
    return work.solve is not None or (work.design is not None and not changes_since(work.draft, work.design))


def solve() -> None:
    """From a callback: start a solve, unless an input that changed along with the click is wrong."""
    with suppress(InputError):  # the page is about to say what is wrong
        session.workspace().start_solve()


def solve_with_auto() -> None:
    """From a callback: the way out where another method has refused or failed."""
    session.workspace().draft.solver.method = "auto"
    solve()
