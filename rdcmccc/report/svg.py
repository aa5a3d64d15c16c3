"""A small builder of inline SVG, in which users' text stays text."""

from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element, SubElement, tostring

from markupsafe import Markup

from rdcmccc.files.write.xml_text import xml_text

INK, MUTED, FAINT = "#1f2933", "#52606d", "#d5dae0"


class Svg:
    """Positions are in pixels, with y downward. An underscore in the name of an attribute stands for a hyphen."""

    def __init__(self, width: float, height: float, title: str) -> None:
        size = {"viewBox": f"0 0 {width:.0f} {height:.0f}", "width": f"{width:.0f}", "height": f"{height:.0f}"}
        self._root = Element("svg", {**size, "role": "img", "aria-label": title})

    def add(self, tag: str, **attributes: object) -> Element:
        plain = {name: f"{value:.1f}" if isinstance(value, float) else str(value) for name, value in attributes.items()}
        return SubElement(self._root, tag, {name.replace("_", "-"): value for name, value in plain.items()})

    def lines(self, lines: Iterable[Iterable[Sequence[float]]], stroke: str, width: float, **more: object) -> None:
        course = "".join("M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in line) for line in lines)
        if course:
            look = {"fill": "none", "stroke_linejoin": "round", "stroke_linecap": "round"} | more
            self.add("path", d=course, stroke=stroke, stroke_width=width, **look)

    def text(self, x: float, y: float, text: str, fill: str = INK, **more: object) -> None:
        self.add("text", x=x, y=y, fill=fill, **more).text = xml_text(text)

    def markup(self) -> Markup:
        return Markup(tostring(self._root, "unicode"))
