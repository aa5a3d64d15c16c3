"""An id for each row of a site file, such that rows with one id are one site. None depends on the order of the rows."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import product

import numpy as np

from rdcmccc.files.parsing.text import plain
from rdcmccc.model import geometry
from rdcmccc.model.geometry import Position
from rdcmccc.model.sites import position_digest

ONE_SITE_KM = 0.1  # rows of one id that lie this near are one site

_PLACEHOLDER = re.compile(
    r"0+(\.0+)?|-1(\.0+)?|-?9{3,}(\.0+)?|[-?.x]+|#?n/?[ad]|nan|null|none|tb[acd]|unknown|not available"
)
_MOST_PLACES = 2  # of a real id that was given twice by a slip; one at more places stands for "unknown"
_NEIGHBOURS = list(product((0, -1, 1), repeat=3))


def scattered(ids: Sequence[str], positions: Sequence[Position]) -> dict[str, tuple[int, int]]:
    """The ids whose rows lie too far apart to be one site, each with the indices of two such rows."""
    first: dict[str, int] = {}
    repeats = [(at, index) for index, cell in enumerate(ids) if cell and (at := first.setdefault(cell, index)) != index]
    if not repeats:
        return {}
    km = geometry.distances_km([positions[at] for at, _ in repeats], [positions[index] for _, index in repeats])
    found: dict[str, tuple[int, int]] = {}
    for far in np.flatnonzero(km > ONE_SITE_KM).tolist():
        found.setdefault(ids[repeats[far][0]], repeats[far])
    return found


def tell_apart(ids: Sequence[str], shared: set[str], names: Sequence[str], positions: Sequence[Position]) -> list[str]:
    """Give the sites that have one of the `shared` ids each its own: that id with a digest, or "" for a placeholder."""
    groups = defaultdict(list)
    for index, cell in enumerate(ids):
        if cell in shared:
            groups[cell].append(index)
    told = list(ids)
    for cell, rows in groups.items():
        if _PLACEHOLDER.fullmatch(plain(cell)):
            for index in rows:
                told[index] = ""
            continue
        places = _places([positions[index] for index in rows])
        by_name = len(set(places.values())) > _MOST_PLACES
        for index in rows:
            lon, lat = places[positions[index]]
            told[index] = f"{cell}-{position_digest(lat, lon, names[index] if by_name else '')}"
    return told


def _places(positions: Sequence[Position]) -> dict[Position, Position]:
    """For each position, the westernmost one of its site."""
    ordered = sorted(set(positions))
    points = geometry.in_space(ordered) / ONE_SITE_KM
    leaders: dict[tuple[int, ...], list[int]] = defaultdict(list)  # by cell of a grid
    places = {}
    for at, (x, y, z) in enumerate(np.floor(points).astype(int).tolist()):
        near = (other for i, j, k in _NEIGHBOURS for other in leaders.get((x + i, y + j, z + k), ()))
        leader = next((other for other in near if np.linalg.norm(points[other] - points[at]) <= 1), at)
        if leader == at:
            leaders[x, y, z].append(at)
        places[ordered[at]] = ordered[leader]
    return places


def fill(ids: Sequence[str], names: Sequence[str], positions: Sequence[Position]) -> list[str]:
    """Give an id to each row that has none: its name, with a digest of its position unless the name is its alone."""
    given = set(ids)
    digests = {index: position_digest(*positions[index][::-1]) for index, cell in enumerate(ids) if not cell}
    uses = Counter(name for name, _ in {(names[index], digest) for index, digest in digests.items()})
    filled = list(ids)
    for index, digest in digests.items():
        name = names[index]
        filled[index] = name if name and uses[name] == 1 and name not in given else f"{name or 'site'}-{digest}"
    return filled
