"""How things look on a map."""

from dataclasses import dataclass
from typing import Literal

INK = "ink"  # stands for the colour of the page's text, light or dark
GREY, ALERT, ACCENT = "#8a929c", "#e03131", "#0072b2"
AMBER, GREEN, VIOLET, ORANGE = "#e69f00", "#009e73", "#785ef0", "#d55e00"


@dataclass(frozen=True)
class Style:
    """`size` is a line's width or a marker's radius, in pixels. A "badge" shows its tooltip as its face.

    `names` says how the markers' names are written, and so which come first when there is no room for all.
    Markers shrink in a crowded view, and `minor` ones are then left out.
    """

    color: str = INK
    size: float = 3
    shape: Literal["dot", "halo", "diamond", "open-diamond", "cross", "badge", "square", "triangle"] = "dot"
    dash: Literal["", "dots", "dashes"] = ""
    opacity: float = 1.0
    names: Literal["center", "pmu", "site"] = "site"
    minor: bool = False


SITE = Style(GREY, 3.2, opacity=0.8)
RELAY = Style(INK, 3.5, "halo", minor=True)
PMU = Style(INK, 5.5, names="pmu")
CONTROL_CENTER = Style(INK, 8, "diamond", names="center")
BACKUP_CENTER = Style(INK, 8, "open-diamond", names="center")
CORRIDOR = Style(GREY, 1.2, opacity=0.6)
FAINT_LINK = Style(GREY, 2.5, opacity=0.7)
EXISTING = Style(GREY, 2.5, dash="dots")
EXISTING_BOLD = Style(ACCENT, 2.5)
NO_GO = Style(ALERT, 1, opacity=0.6)
AT_FAULT = Style(ALERT, 9, "halo")
CUT_SITE = Style(ALERT, 8, "cross")
CUT_LINK = Style(ALERT, 4.5)
SPLICE = Style(VIOLET, 2.2, opacity=0.9, minor=True)
LOOSE_END = Style(AMBER, 3, opacity=0.9, minor=True)
UNCLEAR = Style(AMBER, 6, "halo", minor=True)
UNREACHED = Style(ALERT, 5, "halo", opacity=0.8, minor=True)
EXPOSED = Style(ALERT, 9, opacity=0.45)  # this and the other wide lines lie beneath the links, as a casing
REQUIRED = Style(INK, 9, opacity=0.3)
ADDED = Style(GREEN, 9, opacity=0.35)
REMOVED = Style(GREY, 2.5, dash="dots")
FORBIDDEN = Style(ALERT, 2.5, dash="dots")
FORBIDDEN_MARK = Style(ALERT, 6, "cross")
CHOSEN = Style(ACCENT, 11, "halo")
MEND = Style(VIOLET, 3, dash="dots")
MEND_RANK = Style(VIOLET, 8, "badge")
OTHER_MEDIUM = Style(INK, 2, dash="dashes")
MEDIUM_OFFERED = Style(GREY, 1.2, dash="dashes")
UNSERVED = Style(ALERT, 4.5, "cross", names="pmu")
EASED = Style(AMBER, 8, "halo")
EQUIPMENT = Style(GREY, 3.5)
REGENERATOR = Style(GREEN, 6.5, "triangle")
HUT = Style(ORANGE, 5, "square")
HAZARD = Style(ORANGE, 1, opacity=0.6)
CHOSEN_HAZARD = Style(ORANGE, 3)
FAILED = Style(ALERT, 5, dash="dots")

PRICE_COLORS = ("#e8b400", "#f57d15", "#d44842", "#a52c8a", "#6a3de8")  # from cheap to dear
_CLASS_COLORS = (ORANGE, ACCENT, GREEN, VIOLET, "#cc79a7", "#999933")


def class_color(rank: int) -> str:
    """The colour of a class of PMUs. The most demanding has rank 0."""
    return _CLASS_COLORS[rank % len(_CLASS_COLORS)]
