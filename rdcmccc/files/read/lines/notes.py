"""What the user is told of how lines were read."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from rdcmccc.files.read.lines.drawn import DrawnLines
from rdcmccc.files.read.lines.joining import Joined
from rdcmccc.model import geometry
from rdcmccc.model.geometry import Floats, Ints
from rdcmccc.model.links import Corridor
from rdcmccc.model.rights_of_way import LineDistances, RightsOfWay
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
        f"Read {count_text(sum(len(file.lines) for file in files), 'line')} as {_km(ways, sites):,.1f} km of rights "
        f"of way, which join {count_text(len(sites) - len(unreached), 'site')} and "
        f"{count_text(len(found.splices), 'splice')}."
    ]
    if joined.merged_km >= 0.05:
        notes.append(
            f"Merged {joined.merged_km:,.1f} km of lines that run within {distances.merge_m:g} m of another, "
            "and so are no second route."
        )
    if joined.joins:
        notes.append(f"Joined {count_text(joined.joins, 'line end')} to a line within {distances.join_m:g} m.")
    if fibre:
        notes.append(f"{_km(found.existing, sites):,.1f} km of the rights of way carry fibre already.")
    if found.loose_ends:
        notes.append(_loose_ends(found, sites))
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


def _km(stretches: Sequence[Corridor], sites: Sites) -> float:
    return float(geometry.paths_km([stretch.path for stretch in stretches], sites.planar).sum())


def _nearest_sites(positions: Floats, sites: Sites) -> tuple[Floats, Ints]:
    tree = KDTree(geometry.in_space([(site.lon, site.lat) for site in sites], sites.planar))
    km, nearest = tree.query(geometry.in_space(positions, sites.planar))
    return km, nearest


def _loose_ends(found: RightsOfWay, sites: Sites) -> str:
    ends = np.array(found.loose_ends)
    km, nearest = _nearest_sites(ends, sites)
    places = "; ".join(
        f"{ends[at, 1]:.5f}, {ends[at, 0]:.5f}, {1000 * km[at]:,.0f} m from {sites[int(nearest[at])].label}"
        for at in np.argsort(km, kind="stable")[:_MOST_PLACES]
    )
    return f"Found {count_text(len(ends), 'loose end')}, where a line meets nothing. Nearest to a site: {places}."
