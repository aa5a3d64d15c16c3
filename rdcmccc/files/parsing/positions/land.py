"""A coarse map of where there is land, from Natural Earth's 1:110m countries (public domain)."""

import base64
import zlib

import numpy as np

from rdcmccc.model.geometry import Floats

CELL_DEGREES = 2

# One bit for each cell that a country of data/outlines.geojson touches, row by row from the south-west; then zlib.
_CELLS = (
    "eNq1Vb1u1EAQ3sVRtiDE6aCIzjwARcoUUZxHySOkA6QoaylFOtLS8Qp0lNnIDSUPEIkN1CR7VSzweZif3b29cB0wJ93a48/fzH4zOwb4awvOrvOq"
    "htdfj7w1r9cfLku3Uy2v6qT0DiqiVeRKYKUOe+JSZWBFdqBoXQnIVnn82xxSOk68aluWGs4zA9lpfrq5t5G92qn/ZKdrvfX7te752jTq5N1acY+r"
    "qJNHYDHTyTqVzqo7iGBfuvd1vLUlR40/oSoD6lFF+W3I+ukv1sUcK6DALUdv7nP0dqBnTKQBUvSKi2b5toElmHBmEkQBpivLUrUFmDgMzATsjhKY"
    "OGDumXnYymBP9+84f+gqEckQm5a+0hA29tQyzwbuWYw7FZkb7imYWPYzl5Ojt2tJ9u2PPscjOTgXZfvxOAoajwHvRNmbCLYE1gw2TZ0613AanLh6"
    "gOk4gwNHxcsZ2Fx1frsler0UHx2dqIOHbDzKpSTYBLj5J6b/nMF2kqMZlN99mhuiQYqKD9S2/niTG+oyHtig3fOLLrmHE84bwTM97GfiTjYJQ+Xt"
    "Rc5t/iqCfWsGVvUFVb91Ap6qEXppXjxUtBEGB3zyktz4116HyAyY+M+kxWikMGKpjcAFKQxb0qiGGyn5yoTRMlVMAu/kqvJ+Frfs/u6LqmJAw+ST"
    "FTmAWwBVjRxvUhcR2HwDuCf3bRfjcWib0ttNYGly+MTehU/gLAfZXQZDsRWZiybuKs/cKbUcXWUK8C5RYIyz5B1nSntivML2Mn1yo+zGYaq3JMfB"
    "YZrwDWqA3tAihb58SOiFiI5l6cppPj6LaY6Vq//44kxNsLlY2b7OofclR5sWj3tZ5J2Dp+Wc9KjdTPZ+vSPidFbOu+coXZTON1IuEwwEmVcKrsBS"
    "uXBoNl09qThDX0sMDatjVrRUdcDp2RTTdOVj9I/sN6K5MW0="
)


def near_land(positions: Floats) -> np.ndarray:
    """Whether each (lon, lat) position lies in a cell that has some land."""
    bits = np.unpackbits(np.frombuffer(zlib.decompress(base64.b64decode(_CELLS)), dtype=np.uint8))
    cells = bits.reshape(180 // CELL_DEGREES, -1).astype(bool)
    column, row = ((positions + np.array([180, 90])) // CELL_DEGREES).astype(int).T
    return cells[row.clip(0, len(cells) - 1), column % cells.shape[1]]
