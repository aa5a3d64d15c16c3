"""The map on a page, and what the user does on it. The browser's side is maps/browser/map.js."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st
import streamlit_folium
from streamlit import runtime
from streamlit_folium import st_folium

from rdcmccc.maps import background
from rdcmccc.maps.base import Tools, base_map, feature_group
from rdcmccc.maps.layers import Layer, Pick, name_layer, thinned
from rdcmccc.maps.view import View
from rdcmccc.model.geometry import Position
from rdcmccc.model.sites import Sites

_TALL = 560  # until style.css fits the map to the window
_MOST_FOUND = 20
_EDGE = 1e-4  # so that a view holds the sites on its edge


@dataclass
class _Heard:
    """How far the events of the map's present frame have been acted on, the name looked for, and what is in view."""

    frame: str = ""
    number: int = 0
    wanted: str = ""
    view: View | None = None


def serve_files() -> None:
    """Serve the map's files before any page has run. A tab that outlived the last server asks for them at once."""
    runtime.get_instance().component_registry.register_component(streamlit_folium._component_func)


def show_map(
    sites: Sites,
    layers: Sequence[Layer],
    *,
    key: str,
    on_click: Callable[[Pick], object] | None = None,
    on_action: Callable[[str, Pick], object] | None = None,
    on_box: Callable[[View, bool], object] | None = None,
    on_area: Callable[[list[Position]], object] | None = None,
    on_move: Callable[[View], object] | None = None,
    view: View | None = None,
    height: int | None = None,
) -> None:
    """Show a map that keeps its zoom while the layers change. Callbacks run before the page runs again.

    Args:
        sites: Those that can be found by name, drawn or not.
        layers: What to draw.
        key: What tells this map from the others.
        on_click: Is given (site id,), or the points along a link or a section.
        on_action: Is given the one of a layer's `actions` that was chosen, and what it was chosen on.
        on_box: Is given a box that was dragged, and whether to add the PMUs in it or to remove them.
        on_area: Is given the corners of an area that was drawn.
        on_move: Is given what is in view.
        view: Where it starts; by default on all the sites.
        height: In pixels; by default it takes the rest of the window.
    """
    heard: _Heard = st.session_state.setdefault(f"{key}.heard", _Heard())
    view = view or View.around(sites, sites.planar)

    def act_on(event: dict[str, Any]) -> None:
        match event:
            case {"kind": "click", "pick": pick} if on_click:
                on_click(tuple(pick))
            case {"kind": "action", "action": action, "pick": pick} if on_action:
                on_action(action, tuple(pick))
            case {"kind": "box", "box": [south, west, north, east], "add": add} if on_box:
                on_box(View(south, west, north, east, sites.planar), add)
            case {"kind": "area", "corners": corners} if on_area:
                on_area([(lon, lat) for lon, lat in corners])
            case {"kind": "move", "box": [south, west, north, east]}:
                heard.view = View(south, west, north, east, sites.planar)
                if on_move:
                    on_move(heard.view)
            case {"kind": "find", "text": text}:
                heard.wanted = text

    def on_change() -> None:
        message = st.session_state.get(key) or {}
        if message and message["frame"] != heard.frame:
            heard.frame, heard.number = message["frame"], 0
        for event in message.get("events", ()):
            if event["number"] > heard.number:
                heard.number = event["number"]
                act_on(event)

    tools = Tools(
        live=True, box=bool(on_box), area=bool(on_area), moves=bool(on_move), background=background.configured()
    )
    layers = [thinned(layer, heard.view) for layer in layers]
    with st.container(height=height or _TALL, border=False, key=f"map-{key}" if height else f"map-tall-{key}"):
        message = st_folium(
            base_map(view, tools),
            feature_group_to_add=feature_group([*layers, *_names_not_drawn(sites, layers, heard.wanted)]),
            returned_objects=[],  # map.js sends its own messages, at once; streamlit-folium's would merge two clicks
            on_change=on_change,
            key=key,
            height=height or _TALL,
            use_container_width=True,
            render=False,
        )
    if on_move and not message:
        on_move(view.widened(_EDGE))


def _names_not_drawn(sites: Sites, layers: Sequence[Layer], wanted: str) -> list[Layer]:
    """If the layers leave sites out, a layer of those with the wanted text in their name, shortest first."""
    drawn = {feature.pick[0] for layer in layers for feature in layer.features if feature.name and feature.pick}
    if len(drawn) >= len(sites):
        return []
    wanted = wanted.strip().casefold()
    found = [site for site in sites if wanted in site.label.casefold() and site.id not in drawn] if wanted else []
    return [name_layer(sorted(found, key=lambda site: len(site.label))[:_MOST_FOUND])]
