"""Where the PMUs should go: the fewest that observe every site of the grid.

With x[s] = 1 for a PMU at site s, and N(s) for s and its neighbours along the lines:

    minimise    the sum of all x
    subject to  the sum of x over N(s) >= 1 for each s, or >= 2 to survive the loss of one PMU
                x[s] = 1 where a PMU is installed
"""

import math
from collections.abc import Iterable

import pulp

from rdcmccc.errors import InputError, SolverError
from rdcmccc.model import checks, wording
from rdcmccc.model.links import Corridor
from rdcmccc.model.rights_of_way import RightsOfWay
from rdcmccc.model.sites import Sites


class Placement(tuple[str, ...]):
    """The ids of the sites that get a PMU, in the order of the sites.

    Attributes:
        proven: Whether no fewer will do.
        notes: What the user should know, in sentences.
    """

    proven: bool
    notes: tuple[str, ...]


def place_pmus(
    sites: Sites,
    corridors: Iterable[Corridor] | RightsOfWay,
    *,
    installed: Iterable[str] = (),
    survive_loss: bool = False,
    time_limit: float = 30.0,
) -> Placement:
    """Choose the fewest PMUs that observe every site. A PMU sees its own site and its neighbours along `corridors`.

    Args:
        sites: The sites to observe.
        corridors: The grid's lines, from `read_links` or `read_lines`. Along rights of way, two sites are neighbours
            if only splices lie between them.
        installed: The sites that have a PMU already, by id or name.
        survive_loss: See each site twice, except one on no line, which only its own PMU can see.
        time_limit: The seconds allowed for the proof.

    Returns:
        The sites chosen, the installed ones among them.

    Raises:
        InputError: There are no lines, a site is unknown, or the time limit is out of range.
        SolverError: No placement was found in time.

    >>> sites = Sites.from_xy([(0, 0), (1, 0), (2, 0)])
    >>> place_pmus(sites, [Corridor("0", "1"), Corridor("1", "2")])
    ('1',)
    """
    time_limit = checks.number(time_limit, "The time limit", above=True)
    if isinstance(installed, str):
        raise InputError(f"The installed PMUs must be a list of ids, not the single text {installed!r}.")
    kept = {sites.find(str(site)).id for site in installed}
    observers = _observers(sites, corridors)
    chosen, fewest = _cover(observers, kept, 2 if survive_loss else 1, time_limit)
    notes = []
    if alone := [sites[site].label for site, near in observers.items() if len(near) == 1]:
        notes.append(
            f"No line reaches {wording.count_text(len(alone), 'site')}, so each has a PMU of its own"
            f"{', whose loss no other PMU can cover' if survive_loss else ''}: {wording.list_text(alone)}."
        )
    if isinstance(corridors, RightsOfWay) and corridors.splices:
        notes.append(
            "Sites with only splices between them count as neighbours. Circuits that merely share towers there are not "
            "joined electrically, so check the placement against the one-line diagram."
        )
    if fewest < len(chosen):
        notes.append(f"The time limit ended the proof: {len(chosen):,} PMUs suffice, and {fewest:,} are needed.")
    placement = Placement(chosen)
    placement.proven, placement.notes = fewest >= len(chosen), tuple(notes)
    return placement


def _observers(sites: Sites, corridors: Iterable[Corridor] | RightsOfWay) -> dict[str, list[str]]:
    """For each site, the sites from which a PMU would see it."""
    if isinstance(corridors, RightsOfWay):
        lines, splices = (*corridors.stretches, *corridors.existing), {splice.id for splice in corridors.splices}
    else:
        lines, splices = tuple(corridors or ()), set()
    if not lines or not all(isinstance(line, Corridor) for line in lines):
        raise InputError("Placing PMUs needs the grid's lines, as corridors; a PMU sees its neighbours along them.")
    near = {site: {site} for site in (*sites.ids, *splices)}
    for line in lines:
        for end, other in ((line.start, line.end), (line.end, line.start)):
            if end not in near:
                raise InputError(f"The line from {line.start!r} to {line.end!r} ends at unknown site {end!r}.")
            near[end].add(other)
    while splices:
        around, waiting = set(), [splices.pop()]  # the points on and next to one run of joined splices
        while waiting:
            onward = near[waiting.pop()]
            around |= onward
            waiting += onward & splices
            splices -= onward
        for point in around:
            near[point] |= around
    return {site: sorted(other for other in near[site] if other in sites) for site in sites.ids}


def _cover(observers: dict[str, list[str]], kept: set[str], times: int, time_limit: float) -> tuple[list[str], int]:
    """The sites chosen, and a lower bound on their number."""
    model = pulp.LpProblem("placement", pulp.LpMinimize)
    x = {site: model.add_variable(f"x{at}", int(site in kept), 1, "Integer") for at, site in enumerate(observers)}
    model += pulp.lpSum(x.values())
    for near in observers.values():
        model += pulp.lpSum(x[site] for site in near) >= min(times, len(near))
    # HiGHS fixes its thread count at the first solve and then refuses any other, so every solve here uses one.
    model.solve(pulp.HiGHS(threads=1, msg=False, timeLimit=time_limit, gapRel=0))
    chosen = {site for site in observers if (x[site].value() or 0) > 0.5} | kept
    if any(len(chosen.intersection(near)) < min(times, len(near)) for near in observers.values()):
        raise SolverError(f"No placement of PMUs was found in {time_limit:g} s; allow more time.")
    bound = max(model.solverModel.getInfo().mip_dual_bound, 0)  # PuLP's own status says "Optimal" after a time limit
    return [site for site in observers if site in chosen], math.ceil(bound - 1e-6)
