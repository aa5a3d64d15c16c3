"""What the user is told of how lines were read."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from rdcmccc.files.read.lines.drawn import DrawnLines
from rdcmccc.files.read.lines.joining import Joined
from rdcmccc.model import geometry
from rdcmccc.model.geometry import Floats, Ints, Position
from rdcmccc.model.links import Corridor
from rdcmccc.model.rights_of_way import LINE_DISTANCES, LineDistances, RightsOfWay, km_and_miles
from rdcmccc.model.sites import Sites
from rdcmccc.model.wording import count_text, list_text

_ELSEWHERE_KM = 50  # from every site: no other distance would mend that
_MOST_PLACES = 3


def of_reading(
    found: RightsOfWay, sites: Sites, files: Sequence[DrawnLines], fibre: Sequence[DrawnLines], joined: Joined
) -> tuple[str, ...]:
    """What was made of the lines, then what is left over, then each file's own notes."""
    reached, distances = found.reached, found.distances
    unreached = [site.label for site in sites if site.id not in reached]
    ways = (*found.stretches, *found.existing)
    notes = [
        f"Read {count_text(sum(len(file.lines) for file in files), 'line')} as {_length(ways, sites)} of rights "
        f"of way, which join {count_text(len(sites) - len(unreached), 'site')} and "
        f"{count_text(len(found.splices), 'splice')}."
    ]
    if joined.merged_km >= 0.05:
        notes.append(
            f"Merged {km_and_miles(joined.merged_km)} of lines that run within {distances.merge_m:g} m of "
            "another, and so are no second route."
        )
    if joined.joins:
        notes.append(f"Joined {count_text(joined.joins, 'line end')} to a line within {distances.join_m:g} m.")
    if fibre:
        notes.append(f"{_length(found.existing, sites)} of the rights of way carry fibre already.")
    if len(found.networks) > 1:
        notes.append(_networks(found, sites))
    if found.unclear:
        notes.append(
            f"In {count_text(len(found.unclear), 'place')} a piece of a line ends and the next goes on, near a site or "
            "across another line. To be safe, the line was read as passing there, with no call and no join. "
            f"Nearest to a site: {_places(found.unclear, sites)}."
        )
    if found.loose_ends:
        notes.append(
            f"Found {count_text(len(found.loose_ends), 'loose end')}, where a line meets nothing. "
            f"Nearest to a site: {_places(found.loose_ends, sites)}."
        )
    if unreached:
        notes.append(f"No line joins {count_text(len(unreached), 'site')} to another: {list_text(unreached)}.")
    return (*notes, *_own_notes([*files, *fibre]))


def nothing_joined(files: Sequence[DrawnLines], sites: Sites, distances: LineDistances) -> str:
    """Why the lines are of no use, and what may mend that."""
    km, _ = _nearest_sites(np.array([line[at] for file in files for line in file.lines for at in (0, -1)]), sites)
    if km.min() > _ELSEWHERE_KM:
        remedy = f"The nearest end of a line is {km.min():,.0f} km from a site; check the CRS and that x comes first."
    else:
        remedy = (
            f"A line must end within {distances.end_m:g} m of a site or pass within {distances.pass_m:g} m; "
            "check the filters, or raise those distances."
        )
    names = list_text(list(dict.fromkeys(file.name for file in files)))
    return " ".join([f"The lines of {names} join no two of the sites.", remedy, *_own_notes(files)])


def _own_notes(files: Sequence[DrawnLines]) -> list[str]:
    several = len({file.name for file in files}) > 1
    return list(dict.fromkeys(f"{file.name}: {note}" if several else note for file in files for note in file.notes))


def _length(stretches: Sequence[Corridor], sites: Sites) -> str:
    return km_and_miles(geometry.paths_km([stretch.path for stretch in stretches], sites.planar).sum())


def _nearest_sites(positions: Floats, sites: Sites) -> tuple[Floats, Ints]:
    tree = KDTree(geometry.in_space([(site.lon, site.lat) for site in sites], sites.planar))
    km, nearest = tree.query(geometry.in_space(positions, sites.planar))
    return km, nearest


def _networks(found: RightsOfWay, sites: Sites) -> str:
    largest, *others = (sum(point in sites for point in network) for network in found.networks)
    note = (
        f"The lines form {len(found.networks):,} separate networks: the largest joins {count_text(largest, 'site')}, "
        f"and {sum(others):,} more are cut off from it."
    )
    gap = next((gap for gap in found.gaps if gap.sites), None)
    if gap is None or found.joining is None:
        return f"{note} No line of one ends near another, so only further links can join them."
    (lon, lat), (join_m, left) = gap.ends[0], found.joining
    a, b = (sites[site].label for site in gap.sites)
    more = f", and one of {join_m:,.0f} m would leave {count_text(left, 'network')}" if join_m > gap.join_m else ""
    return (
        f"{note} The narrowest gap is {gap.metres:,.0f} m wide, at {lat:.5f}, {lon:.5f}, between the networks of {a} "
        f"and {b}. A joining distance ({LINE_DISTANCES['join_m'].flag}) of {gap.join_m:,.0f} m would close it{more}. "
        "Check on the map that those lines do join, or else add a link between the networks."
    )


def _places(positions: Sequence[Position], sites: Sites) -> str:
    places = np.array(positions)
    km, nearest = _nearest_sites(places, sites)
    return "; ".join(
        f"{places[at, 1]:.5f}, {places[at, 0]:.5f}, {1000 * km[at]:,.0f} m from {sites[int(nearest[at])].label}"
        for at in np.argsort(km, kind="stable")[:_MOST_PLACES]
    )
