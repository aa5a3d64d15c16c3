"""The lines along which a link is drawn in a file."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from rdcmccc.model.geometry import Plane, Position
from rdcmccc.model.links import Link
from rdcmccc.model.sites import Sites

Lines = list[list[Position]]

_STEP_KM = 2.0  # a GIS joins points straight in degrees, which over this far strays by well under a metre


def link_lines(link: Link, sites: Sites, plane: Plane | None = None) -> Lines:
    """The link's path, or else the straight line: one line, or several where it crosses the antimeridian.

    `sites` must hold both ends, as `Design.points` does. With the problem's `plane`, a long straight link gets points
    along its true course, which is the one that was tested against the no-go areas.
    """
    course = link_course(link, sites, plane)
    return [course] if sites.planar else cut_at_antimeridian(course)


def link_course(link: Link, sites: Sites, plane: Plane | None = None) -> list[Position]:
    """The positions of `link_lines`, in one line."""
    if link.path:
        return list(link.path)
    start, end = ((float(sites[end].lon), float(sites[end].lat)) for end in (link.start, link.end))
    if plane is None or plane.planar or link.kind != "straight":
        return [start, end]
    ends = plane.project([start, end])
    xy = np.linspace(ends[0], ends[1], max(2, math.ceil(math.dist(*ends) / _STEP_KM) + 1))
    return [start, *((lon, lat) for lon, lat in plane.unproject(xy)[1:-1].round(7).tolist()), end]


def cut_at_antimeridian(course: Sequence[Position]) -> Lines:
    """Cut a line so that no part of it crosses longitude 180, as RFC 7946 asks.

    >>> cut_at_antimeridian([(179.0, 10.0), (-179.0, 12.0)])
    [[(179.0, 10.0), (180.0, 11.0)], [(-180.0, 11.0), (-179.0, 12.0)]]
    """
    points = [(lon if abs(lon) <= 180 else (lon + 180) % 360 - 180, lat) for lon, lat in course]
    lines = [[points[0]]]
    for (lon, lat), (next_lon, next_lat) in pairwise(points):
        if abs(next_lon - lon) > 180:
            edge = math.copysign(180.0, lon)
            span = next_lon + 2 * edge - lon
            crossing = lat + (next_lat - lat) * ((edge - lon) / span if span else 0.0)
            lines[-1].append((edge, crossing))
            lines.append([(-edge, crossing)])
        lines[-1].append((next_lon, next_lat))
    return [line for line in lines if len(set(line)) > 1] or lines[:1]  # an end on the edge leaves an empty part
