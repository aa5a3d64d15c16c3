"""The Folium map that layers are drawn on: Leaflet, our scripts and the backdrop, all carried in the page itself."""

import base64
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cache, lru_cache
from pathlib import Path

import folium
from branca.element import Element, MacroElement
from folium.template import Template
from xstatic.pkg import leaflet

from rdcmccc.maps import backdrop
from rdcmccc.maps.layers import Layer, thinned
from rdcmccc.maps.view import View
from rdcmccc.model.sites import Sites

_ESCAPES = {ord(character): f"\\u{ord(character):04x}" for character in "<>&%#$`_"}
_BOTTOM_TO_TOP = ("name", "area", "line", "marker")
_OWN, _LEAFLET = Path(__file__).with_name("browser"), Path(leaflet.BASE_DIR)
_SCRIPTS = tuple(_OWN / f"{name}.js" for name in ("map", "names", "find", "box", "area", "background"))


@dataclass(frozen=True)
class Tools:
    """What a map offers besides zooming and finding.

    Args:
        live: It is in the dashboard, so it offers backgrounds and the whole screen.
        box: A box can be dragged to add or remove PMUs.
        area: An area can be drawn.
        moves: It reports what is in view.
        background: The address of the tile server or WMS to start with.
    """

    live: bool = False
    box: bool = False
    area: bool = False
    moves: bool = False
    background: str = ""


def base_map(view: View, tools: Tools | None = None) -> folium.Map:
    """A map of this view, with borders and towns but no layers."""
    crs = "Simple" if view.planar else "EPSG3857"
    chart = folium.Map(
        tiles=None,
        crs=crs,
        prefer_canvas=True,
        zoom_snap=0.25,
        wheel_px_per_zoom_level=120,
        zoom_animation=False,  # Leaflet drops any change of the view that is asked for during an animated zoom
    )
    chart.default_js = [("leaflet", _data_uri(_LEAFLET / "leaflet.js")), ("rdcmccc", _data_uri(*_SCRIPTS))]
    chart.default_css = [("leaflet_css", _data_uri(_LEAFLET / "leaflet.css")), ("css", _data_uri(_OWN / "map.css"))]
    settings = f"{script_json(view._asdict())}, {script_json(asdict(tools or Tools()))}"
    chart.add_child(_Call("setUp", f"{settings}, {_backdrop(view)}"))
    return chart


def feature_group(layers: Sequence[Layer]) -> folium.FeatureGroup:
    """The layers and their legend. Markers lie above lines, lines above areas, and later layers above earlier."""
    drawn = [
        {**vars(layer), "style": None, **asdict(layer.style)}
        for layer in sorted(layers, key=lambda layer: _BOTTOM_TO_TOP.index(layer.kind))
        if layer.features or layer.kind == "name"
    ]
    group = folium.FeatureGroup(control=False)
    group.add_child(_Call("draw", script_json(drawn)))
    return group


def map_html(sites: Sites, layers: Sequence[Layer], *, view: View | None = None) -> str:
    """A whole HTML page that opens offline. The map fills it, so it suits an iframe's `srcdoc`."""
    chart = base_map(view or View.around(sites, sites.planar))
    feature_group([thinned(layer) for layer in layers]).add_to(chart)
    return chart.get_root().render()


def script_json(value: object) -> str:
    r"""JSON whose text means nothing to HTML, to JavaScript's template strings, or to Jinja, which Folium runs on it.

    >>> print(script_json(["</b>{{1/0}}"]))
    ["\u003c/b\u003e\u007b\u007b1/0}}"]
    """
    return json.dumps(value, separators=(",", ":")).translate(_ESCAPES).replace("{{", r"\u007b\u007b")


class _Call(MacroElement):
    """A call of a function in map.js, on the element's parent."""

    _template = Template("""
        {% macro script(this, kwargs) %}
            rdcmccc.{{ this.function }}({{ this._parent.get_name() }}, {{ this.arguments }});
        {% endmacro %}
    """)

    def __init__(self, function: str, arguments: str) -> None:
        super().__init__()
        self.function, self.arguments = function, arguments

    def render(self, **_: object) -> None:  # type: ignore[override]
        """Folium's own would compile the finished script as a template, which is slow with thousands of sites."""
        script = Element("{{ this.text }}")
        script.text = self._template.module.script(self, {})  # type: ignore[attr-defined]
        self.get_root().script.add_child(script, name=self.get_name())  # type: ignore[attr-defined]


@cache
def _data_uri(*files: Path) -> str:
    kind = "javascript" if files[0].suffix == ".js" else "css"
    return f"data:text/{kind};charset=utf-8;base64,{base64.b64encode(b''.join(map(Path.read_bytes, files))).decode()}"


@lru_cache(maxsize=16)
def _backdrop(view: View) -> str:
    return script_json({"outlines": backdrop.outlines_near(view), "towns": backdrop.towns_near(view)})
