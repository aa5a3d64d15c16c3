"""Compare two sets of links by the ground that they cover."""

from collections.abc import Iterable

import numpy as np

from rdcmccc.model import geometry
from rdcmccc.model.geometry import Plane, Position
from rdcmccc.model.links import Link
from rdcmccc.model.sites import Sites

_NEAR_KM = 0.09  # lines that were merged into one right of way lie within 60 m
_LEAST_KM = 0.25  # a shorter difference is a splice that moved, and a shorter overlap is a crossing
_STEP_KM = 0.025


def apart_km(links: Iterable[Link], points: Sites, others: Iterable[Link], other_points: Sites) -> dict[Link, float]:
    """For each link, the km of it that lie on none of the `others`. It does not matter where either set is cut.

    `points` and `other_points` hold the ends of the two sets. A link that is not drawn, or that is of another medium
    than fibre, is on another only if that is of the same medium and has the same ends.
    """
    others = list(others)
    same = {_key(link, other_points) for link in others}
    found = {link: 0.0 if _key(link, points) in same else link.length_km for link in links}
    drawn, ground = ([link for link in some if link.path and not link.medium] for some in (found, others))
    if not ground or not (drawn := [link for link in drawn if found[link]]):
        return found
    import shapely

    from rdcmccc.model.courses.tracks import Tracks

    plane = Plane(*drawn[0].path[0], points.planar)
    tracks = Tracks([link.path for link in drawn], plane)
    tree = shapely.STRtree(Tracks([link.path for link in ground], plane).segments())
    for number, link in enumerate(drawn):
        samples = tracks.samples(number, 0, tracks.km[number], _STEP_KM, 4000)
        on = np.unique(tree.query(samples, "dwithin", _NEAR_KM)[0]).size / len(samples)
        on_km, off_km = on * link.length_km, (1 - on) * link.length_km
        if off_km <= min(_LEAST_KM, on_km):
            found[link] = 0.0
        elif on_km > 2 * _LEAST_KM:
            found[link] = off_km
    return found


def _key(link: Link, points: Sites) -> tuple[str, tuple[Position, ...]]:
    path = link.path or tuple((points[end].lon, points[end].lat) for end in (link.start, link.end))
    if len(path) > 2 and path == geometry.straight_path(
        path[0], path[-1], points.planar
    ):  # a straight link, once built
        path = path[0], path[-1]
    return link.medium, min(path, path[::-1])
