"""How a message names a point or a place. People never read a splice's id."""

from typing import Any

import numpy as np

from rdcmccc.model import geometry
from rdcmccc.model.geometry import Position
from rdcmccc.model.sites import Site, Sites
from rdcmccc.model.units import Units


def nearest_site(sites: Sites, position: Position) -> tuple[Site, float]:
    """The site that is nearest to a (lon, lat) position, and its distance in km."""
    kept: dict[str, Any] = vars(sites)
    if "_space" not in kept:
        kept["_space"] = geometry.in_space([(site.lon, site.lat) for site in sites], sites.planar)
    offsets = kept["_space"] - geometry.in_space(position, sites.planar)
    squares = np.einsum("ij,ij->i", offsets, offsets)
    return sites[int(squares.argmin())], float(squares.min()) ** 0.5


def point_label(sites: Sites, points: Sites, units: Units, point: str) -> str:
    """A site's label, or for one of the other `points` words such as "splice 3.20 km from Tesla"."""
    if point in sites:
        return sites[point].label
    return f"splice {_place(sites, units, (points[point].lon, points[point].lat))}"


def link_label(sites: Sites, points: Sites, units: Units, ends: tuple[str, str]) -> str:
    """Such as "the link Tesla – Tracy", or where an end is a splice "the line 3.20 km from Tesla"."""
    if splices := [points[end] for end in ends if end not in sites]:
        return f"the line {_place(sites, units, (splices[0].lon, splices[0].lat))}"
    return f"the link {' – '.join(sites[end].label for end in ends)}"


def _place(sites: Sites, units: Units, position: Position) -> str:
    site, km = nearest_site(sites, position)
    return f"{units.length(km)} from {site.name or site.id}"
