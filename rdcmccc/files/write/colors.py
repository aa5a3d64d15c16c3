"""The colours of rings and years, the same on the map, in the report and in KML."""

import math

EXISTING = "#8a929c"

# Hues from the Okabe-Ito, IBM and Tol palettes, which were made for colour-blind readers.
_HUES = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#785ef0", "#999933")
_SHADES = ((0, 0.0), (0, 0.3), (255, 0.4))  # (toward black or white, how far): lightness is a difference anyone sees
_SPUR = "#c2255c"
_YEARS = ("#46237a", "#0072b2", "#00a878", "#a0b818", "#f5a623")
RING_COLOR_COUNT = len(_HUES) * len(_SHADES)


def ring_color(number: int, kind: str = "ring") -> str:
    """The colour of the ring with this number, from 1. Colours repeat after RING_COLOR_COUNT rings; spurs share one."""
    if kind == "spur":
        return _SPUR
    shade, hue = divmod((number - 1) % RING_COLOR_COUNT, len(_HUES))
    toward, share = _SHADES[shade]
    return "#" + bytes(round(part + (toward - part) * share) for part in bytes.fromhex(_HUES[hue][1:])).hex()


def year_color(year: int, last_year: int) -> str:
    """The colour of a year, from dark for the first to light for the last. Year 0 is existing fibre."""
    if not year:
        return EXISTING
    at = (year - 1) / max(1, last_year - 1) * (len(_YEARS) - 1)
    start, end = (bytes.fromhex(_YEARS[step(at)][1:]) for step in (math.floor, math.ceil))
    return "#" + bytes(round(a + (b - a) * (at % 1)) for a, b in zip(start, end, strict=True)).hex()
