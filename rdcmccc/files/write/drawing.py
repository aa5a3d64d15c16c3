"""The lines along which a link is drawn in a file."""

import math
from collections.abc import Sequence
from itertools import pairwise

from rdcmccc.model.geometry import Position
from rdcmccc.model.links import Link
from rdcmccc.model.sites import Sites

Lines = list[list[Position]]


def link_lines(link: Link, sites: Sites) -> Lines:
    """The link's path, or else the straight line: one line, or several where it crosses the antimeridian.

    `sites` must hold both ends, as `Design.points` does.
    """
    course = link.path or [(float(sites[end].lon), float(sites[end].lat)) for end in (link.start, link.end)]
    return [list(course)] if sites.planar else cut_at_antimeridian(course)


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
