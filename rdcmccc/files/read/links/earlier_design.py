"""The links of an earlier design, so that a build can go in phases."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rdcmccc.files.design_file import design_from
from rdcmccc.files.read.links.reading import Reading
from rdcmccc.files.read.links.snapping import nearest_sites
from rdcmccc.model import geometry
from rdcmccc.model.links import Corridor
from rdcmccc.model.sites import Site, Sites
from rdcmccc.model.wording import count_text, list_text


def read(reading: Reading, snap_km: float) -> None:
    """Take the design's links and the fibre that it found in the ground, used or not, with lengths and paths."""
    design = design_from(reading.table.design, reading.table.name)
    built, old = {link.ends for link in design.links}, design.problem.sites
    unused = [link for link in design.problem.link_options.existing if frozenset((link.start, link.end)) not in built]
    links = [Corridor(link.start, link.end, link.length_km, path=link.path) for link in design.links] + unused
    if not links:
        return
    ends = dict.fromkeys(end for link in links for end in (link.start, link.end))
    now = _successors([old[end] for end in ends], reading.known, snap_km + 1e-6)
    lost = []
    for link in links:
        start, end = now.get(link.start, ""), now.get(link.end, "")
        if reading.fault(start, end):
            lost.append(f"{old[link.start].label} to {old[link.end].label}")
        else:
            reading.corridors.append(replace(link, start=start, end=end, cost=None))
    if unused:
        reading.notes.append(f"Kept {count_text(len(unused), 'existing link')} that the earlier design did not use.")
    if lost:
        count = count_text(len(lost), "link")
        reading.notes.append(f"Left out {count} with an end where the study area has no site: {list_text(lost)}.")


def _successors(old: Sequence[Site], sites: Sites, reach_km: float) -> dict[str, str]:
    """For each earlier site, the one in its place: that with its id if it is in reach, or else the nearest."""
    positions = np.array([(site.lon, site.lat) for site in old])
    nearest, _ = nearest_sites(sites, positions)
    found = {}
    for site, position, other in zip(old, positions, nearest, strict=True):
        for heir in (sites[i] for i in (other, site.id) if i in sites):
            if geometry.distances_km(position, (heir.lon, heir.lat), sites.planar)[0] <= reach_km:
                found[site.id] = heir.id
    return found
