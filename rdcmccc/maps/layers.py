"""Layers as plain values: markers, lines or areas in one style, with an entry in the legend."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import compress
from typing import Literal, NamedTuple

import numpy as np
import shapely

from rdcmccc.maps.styles import Style
from rdcmccc.maps.view import View
from rdcmccc.model.geometry import Position
from rdcmccc.model.links import Area, Corridor, Link
from rdcmccc.model.sites import Site, Sites

Pick = tuple[str, ...]  # what a click gives back: (site id,), or the points along a link or a section
_DECIMALS = 5  # about a metre
_UNSEEN_DEGREES = 1e-4  # about 10 m
_MOST_COURSES_KEPT = 30_000
MOST_MARKERS = 15_000  # of one layer: more would make the map slow


class Feature(NamedTuple):
    """`places` is one position, a list of them, or a list of such lists. Without a tooltip or pick, clicks pass by."""

    places: Sequence[object]
    tooltip: str = ""
    pick: Pick = ()
    name: str = ""  # written beside a marker where there is room


@dataclass(frozen=True)
class Layer:
    """Features in one style. With a `label` it is in the legend. All text is plain, and is shown as it is.

    A click on a feature offers the layer's `actions`, if it has any. A "name" layer is not drawn, but can be found.
    """

    kind: Literal["area", "line", "marker", "name"]
    features: tuple[Feature, ...]
    style: Style
    label: str = ""
    actions: tuple[str, ...] = ()
    thinned: bool = False


def thinned(layer: Layer, view: View | None = None) -> Layer:
    """Of too many markers, an even share, and all those in the `view` once that holds few enough."""
    features = layer.features
    if layer.kind != "marker" or len(features) <= MOST_MARKERS:
        return layer
    kept = np.zeros(len(features), bool)
    kept[:: 1 + len(features) // MOST_MARKERS] = True
    if view is not None:
        inside = view.holds(*np.array([feature.places for feature in features]).T)
        kept |= inside if inside.sum() <= MOST_MARKERS else False
    label = f"{layer.label} ({kept.sum():,} of {len(features):,} drawn; all in view once you zoom in)"
    return replace(layer, features=tuple(compress(features, kept)), label=label, thinned=True)


def site_layer(
    sites: Iterable[Site],
    style: Style,
    label: str = "",
    *,
    tooltip: Callable[[Site], str] | None = lambda site: site.label,
    clickable: bool = True,
    named: bool = True,
) -> Layer:
    """A marker on each site. `tooltip` is called with the site."""
    features = (
        Feature(
            _rounded((site.lon, site.lat)),
            tooltip(site) if tooltip else "",
            (site.id,) if clickable else (),
            (site.name or site.id) if named else "",
        )
        for site in sites
    )
    return Layer("marker", tuple(features), style, label)


def name_layer(sites: Iterable[Site]) -> Layer:
    """Sites that are not drawn, but can be found by name."""
    return replace(site_layer(sites, Style()), kind="name")


def link_layer(
    sites: Sites,
    links: Iterable[Link | Corridor],
    style: Style,
    label: str = "",
    *,
    tooltip: Callable[..., str] | None = None,
    clickable: bool = False,
) -> Layer:
    """A line along each link or corridor. `tooltip` is called with the link."""
    features = (
        Feature(
            drawn(tuple(course(sites, link)), sites.planar),
            tooltip(link) if tooltip else "",
            (link.start, link.end) if clickable else (),
        )
        for link in links
    )
    return Layer("line", tuple(features), style, label)


def point_layer(points: Iterable[tuple[Position, str]], style: Style, label: str = "") -> Layer:
    """A marker at each ((lon, lat), tooltip)."""
    return Layer("marker", tuple(Feature(_rounded(position), text) for position, text in points), style, label)


def line_layer(lines: Iterable[tuple[Sequence[Position], str]], style: Style, label: str = "") -> Layer:
    """A line for each ((lon, lat) positions, tooltip)."""
    return Layer("line", tuple(Feature([_rounded(p) for p in path], text) for path, text in lines), style, label)


def area_layer(areas: Iterable[Area], style: Style, label: str = "", *, name: str = "") -> Layer:
    """Each area, shaded. If they have a `name`, that is their tooltip, and a click picks it."""
    rings = ([[_rounded(p) for p in ring] for ring in (area.outline, *area.holes)] for area in areas)
    features = (Feature(places, name, (name,) if name else ()) for places in rings)
    return Layer("area", tuple(features), style, label)


def course(sites: Sites, link: Link | Corridor) -> Sequence[Position]:
    """The positions that a link runs through."""
    return link.path or [(sites[end].lon, sites[end].lat) for end in (link.start, link.end)]


def middle(sites: Sites, link: Link | Corridor) -> Position:
    """The position half way along a link."""
    path = np.array(course(sites, link), dtype=float)
    if not sites.planar:
        path[:, 0] = np.unwrap(path[:, 0], period=360)
    point = shapely.LineString(path).interpolate(0.5, normalized=True)
    return point.x, point.y


@lru_cache(maxsize=_MOST_COURSES_KEPT)
def drawn(path: tuple[Position, ...], planar: bool) -> list[Position]:
    """A course without the corners that no one could see. Each click draws every line again, so it is kept."""
    if len(path) > 2 and not planar:
        path = tuple(shapely.LineString(path).simplify(_UNSEEN_DEGREES, preserve_topology=False).coords) or path
    return [_rounded(position) for position in path]


def _rounded(position: Position) -> Position:
    return round(position[0], _DECIMALS), round(position[1], _DECIMALS)
