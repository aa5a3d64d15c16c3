"""The links of an earlier design, so that a build can go in phases."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rdcmccc.files.design_file import design_from
from rdcmccc.files.read.links.reading import Reading
from rdcmccc.files.read.links.snapping import nearest_sites
from rdcmccc.files.read.lookup import Lookup
from rdcmccc.model import geometry
from rdcmccc.model.design import Design
from rdcmccc.model.geometry import Position
from rdcmccc.model.link_options import listed_links
from rdcmccc.model.links import Corridor, Link
from rdcmccc.model.sites import Site, Sites
from rdcmccc.model.wording import count_text, list_text


def read(reading: Reading, snap_km: float) -> None:
    """Take the design's links and the fibre that it found in the ground, used or not, with lengths and paths."""
    design = design_from(reading.table.design, reading.table.name)
    old = design.problem.sites
    points = Sites({point.id: point for point in (*design.problem.points, *design.splices)}.values(), planar=old.planar)
    unused = _unused(design, points)
    links = _joined([*map(_corridor, design.links), *unused], set(points.ids) - set(old.ids), points)
    if forked := [link for link in links if link.start not in old or link.end not in old]:
        links = [link for link in links if link.start in old and link.end in old]
        reading.notes.append(
            f"Left out {count_text(len(forked), 'link')} at splices where fibre forks or ends; "
            "they count only in a design along rights of way."
        )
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


def _corridor(link: Link) -> Corridor:
    return Corridor(link.start, link.end, link.length_km, path=link.path)


def _course(link: Corridor, points: Sites) -> Sequence[Position]:
    return link.path or [(points[end].lon, points[end].lat) for end in (link.start, link.end)]


def _km(link: Corridor, points: Sites) -> float:
    return geometry.path_km(_course(link, points), points.planar) if link.length_km is None else link.length_km


def _unused(design: Design, points: Sites) -> list[Corridor]:
    """The existing fibre that is no link of the design. Of several between two points, the length tells which is."""
    listed = defaultdict(list)
    for link in listed_links(design.problem.link_options)["existing"]:
        listed[frozenset((link.start, link.end))].append(link)
    lit = [_corridor(link) for link in design.links if link.kind == "existing"]
    for link in _joined(lit, set(points.ids) - set(design.problem.points.ids), points):  # the halves of parallel links
        if rivals := listed[frozenset((link.start, link.end))]:
            del rivals[int(np.argmin([abs(_km(other, points) - _km(link, points)) for other in rivals]))]
    return [link for rivals in listed.values() for link in rivals]


def _joined(links: Sequence[Corridor], splices: set[str], points: Sites) -> list[Corridor]:
    """The links, with each two that are all that meet at one of the splices made into one."""
    kept, meeting = dict(enumerate(links)), defaultdict(set)
    for at, link in kept.items():
        meeting[link.start].add(at)
        meeting[link.end].add(at)
    for splice in sorted(splice for splice in splices if len(meeting[splice]) == 2):
        first, second = sorted(meeting[splice])
        a, b = kept[first], kept[second]
        start, end = (link.end if link.start == splice else link.start for link in (a, b))
        if start != end:
            there, on = (
                _course(a, points)[:: 1 if a.start == start else -1],
                _course(b, points)[:: 1 if b.end == end else -1],
            )
            path = (*there, *on[1:]) if a.path or b.path else ()
            kept[first] = Corridor(start, end, _km(a, points) + _km(b, points), path=path)
            del kept[second]
            meeting[end] ^= {first, second}
    return list(kept.values())


def _successors(old: Sequence[Site], sites: Sites, reach_km: float) -> dict[str, str]:
    """For each earlier site, the one in its place: that with its id if it is in reach, or else the nearest."""
    positions = np.array([(site.lon, site.lat) for site in old])
    nearest, _ = nearest_sites(sites, positions)
    found, lookup = {}, Lookup(sites)
    for site, position, other in zip(old, positions, nearest, strict=True):
        for heir in (sites[other], *lookup.matches(site.id)[:1]):
            if geometry.distances_km(position, (heir.lon, heir.lat), sites.planar)[0] <= reach_km:
                found[site.id] = heir.id
    return found
