"""How a message names a point. People never read a splice's id."""

from rdcmccc.model import geometry
from rdcmccc.model.sites import Sites
from rdcmccc.model.units import Units


def point_label(sites: Sites, points: Sites, units: Units, point: str) -> str:
    """A site's label, or for one of the other `points` words such as "splice 3.20 km from Tesla"."""
    if point in sites:
        return sites[point].label
    here = [(points[point].lon, points[point].lat)] * len(sites)
    km = geometry.distances_km(here, [(site.lon, site.lat) for site in sites], sites.planar)
    nearest = sites[int(km.argmin())]
    return f"splice {units.length(float(km.min()))} from {nearest.name or nearest.id}"
