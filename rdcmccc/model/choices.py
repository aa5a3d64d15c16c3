"""Whether the links that a planner requires can be built at all."""

import math
from collections.abc import Sequence

from rdcmccc.errors import InputError
from rdcmccc.model import geometry
from rdcmccc.model.labels import point_label
from rdcmccc.model.link_options import LinkOptions, listed_links
from rdcmccc.model.links import Corridor
from rdcmccc.model.sites import Sites
from rdcmccc.model.units import Units

Pairs = Sequence[tuple[str, str]]


def check_choices(points: Sites, options: LinkOptions, plane: geometry.Plane, require: Pairs, forbid: Pairs) -> None:
    """Raise InputError for a required link that is forbidden too, or that the link options bar."""
    forbidden, required, span_km = set(map(frozenset, forbid)), set(map(frozenset, require)), options.max_span_km
    listed = {
        link.ends
        for kind, links in (listed_links(options) if require else {}).items()
        for link in links
        if link.ends in required
        and (kind == "existing" or link.medium or span_km is None or _length_km(points, options, link) <= span_km)
    }
    for a, b in require:
        if frozenset((a, b)) in forbidden:
            raise InputError(
                f"The link {_name(points, options, a, b)} is both required and forbidden; lift one of the two."
            )
        if frozenset((a, b)) not in listed and (bar := _bar_to_straight(points, options, plane, Corridor(a, b))):
            raise InputError(f"The link {_name(points, options, a, b)} is required, but {bar}.")


def _name(points: Sites, options: LinkOptions, *ends: str) -> str:
    splices = {splice.id for splice in options.along.splices} if options.along else set()
    sites = Sites((point for point in points if point.id not in splices), planar=points.planar)
    return " – ".join(point_label(sites, points, Units(), end) for end in ends)


def _length_km(points: Sites, options: LinkOptions, link: Corridor) -> float:
    if link.length_km is not None:
        return link.length_km
    return geometry.path_km(link.path or _ends(points, link), points.planar) * (1 if link.path else options.detour)


def _ends(points: Sites, link: Corridor) -> list[geometry.Position]:
    return [(points[end].lon, points[end].lat) for end in (link.start, link.end)]


def _bar_to_straight(points: Sites, options: LinkOptions, plane: geometry.Plane, link: Corridor) -> str | None:
    if options.matrices is not None:
        i, j = map(points.ids.index, (link.start, link.end))
        missing = math.isinf(sum(table[i, j] for table in options.matrices.arrays))
        return "the matrices hold no such link" if missing else None
    if (length_km := _length_km(points, options, link)) > (options.max_span_km or math.inf):
        return f"at {length_km:,.3f} km it is longer than the longest span, {options.max_span_km:g} km"
    if options.no_go:
        from rdcmccc.model.no_go import NoGo  # shapely loads only where it is needed

        xy = plane.project(_ends(points, link))
        if NoGo(options.no_go, plane).bars(xy[:1], xy[1:])[0]:
            return "it would cross a no-go area"
    return None
