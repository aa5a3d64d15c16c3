"""Where the PMUs should go: the fewest that observe every site of the grid.

With x[s] = 1 for a PMU at site s, and N(s) for those of s and its neighbours that can have one:

    minimise    the sum of all x
    subject to  the sum of x over N(s) >= 1 for each s, or >= 2 to survive the loss of one PMU, as far as N(s) allows
                x[s] = 1 where a PMU is installed
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from rdcmccc.errors import InputError, SolverError
from rdcmccc.model import checks, wording
from rdcmccc.model.links import Corridor
from rdcmccc.model.problem import Problem
from rdcmccc.model.rights_of_way import RightsOfWay
from rdcmccc.model.sites import Sites

_MOST_NAMES = 10


class Placement(tuple[str, ...]):
    """The ids of the sites that get a PMU, in the order of the sites.

    Attributes:
        proven: Whether no fewer will do.
        unobserved: The ids of the sites that no PMU sees, since none can stand or be served at or next to them.
        notes: What the user should know, in sentences.
    """

    proven: bool
    unobserved: tuple[str, ...]
    notes: tuple[str, ...]


def place_pmus(
    sites: Sites,
    corridors: Iterable[Corridor] | RightsOfWay,
    *,
    installed: Iterable[str] = (),
    survive_loss: bool = False,
    time_limit: float = 30.0,
    candidates: Iterable[str] | None = None,
    rules: Problem | None = None,
) -> Placement:
    """Choose the fewest PMUs that observe every site. A PMU sees its own site and its neighbours along `corridors`.

    Args:
        sites: The sites to observe.
        corridors: The grid's lines, from `read_links` or `read_lines`. Along rights of way, two sites are neighbours
            if one power line joins them, and not if their lines merely share towers.
        installed: The sites that have a PMU already, by id or name.
        survive_loss: See each site twice, except one on no line, which only its own PMU can see.
        time_limit: The seconds allowed for the proof.
        candidates: The sites at which a new PMU may stand, by id or name; unless given, all.
        rules: The problem that is to be solved, with any PMUs. A site that it could not serve gets no new PMU, and
            one that is installed there observes nothing.

    Returns:
        The sites chosen, the installed ones among them. One at a center counts, though it needs no route.

    Raises:
        InputError: There are no lines, a site is unknown, or the time limit is out of range.
        SolverError: No placement was found in time.

    >>> sites = Sites.from_xy([(0, 0), (1, 0), (2, 0)])
    >>> place_pmus(sites, [Corridor("0", "1"), Corridor("1", "2")])
    ('1',)
    """
    time_limit = checks.number(time_limit, "The time limit", above=True)
    kept = _ids(sites, installed, "The installed PMUs")
    allowed = kept | (set(sites.ids) if candidates is None else _ids(sites, candidates, "The candidate sites"))
    if not allowed:
        raise InputError("No site may have a PMU: the list of candidates is empty.")
    neighbours = _neighbours(sites, corridors)
    unservable = set() if rules is None else _unservable(rules, allowed)
    allowed -= unservable
    observers = {site: sorted(near & allowed) for site, near in neighbours.items()}
    chosen, fewest = _cover(observers, kept & allowed, 2 if survive_loss else 1, time_limit)

    def listed(ids: Iterable[str], most: int = _MOST_NAMES) -> str:
        return wording.list_text([sites[site].label for site in ids], most)

    def notes() -> Iterator[str]:
        if alone := [site for site, near in neighbours.items() if len(near) == 1 and site in chosen]:
            yield (
                f"No line reaches {wording.count_text(len(alone), 'site')}, so each has a PMU of its own"
                f"{', whose loss no other PMU can cover' if survive_loss else ''}: {listed(alone)}."
            )
        if unservable:
            yield f"No PMU is placed or counted at {wording.count_text(len(unservable), 'site')} that cannot be served."
        if unseen := placement.unobserved:
            yield (
                f"The grid is not observed at {wording.count_text(len(unseen), 'site')}, since no PMU can stand or be "
                f"served there or one line away: {listed(unseen, len(unseen))}."
            )
        if survive_loss and (once := [s for s, near in observers.items() if len(near) == 1 < len(neighbours[s])]):
            yield f"Only one PMU can see {wording.count_text(len(once), 'site')}: {listed(once)}."
        for center in filter(chosen.__contains__, rules.centers if rules else ()):
            yield f"One of the PMUs stands at the center {sites[center].label}, and so needs no route."
        if isinstance(corridors, RightsOfWay) and corridors.neighbours is None and corridors.splices:
            yield (
                "These rights of way do not say which sites each line joins, so sites with only splices between them "
                "count as neighbours. Read the lines again, or check the placement against the one-line diagram."
            )
        if fewest < len(chosen):
            yield f"The time limit ended the proof: {len(chosen):,} PMUs suffice, and {fewest:,} are needed."

    placement = Placement(site for site in sites.ids if site in chosen or site in kept)
    placement.proven = fewest >= len(chosen)
    placement.unobserved = tuple(site for site, near in observers.items() if not near)
    placement.notes = tuple(notes())
    return placement


def _ids(sites: Sites, given: Iterable[str], what: str) -> set[str]:
    if isinstance(given, str):
        raise InputError(f"{what} must be a list of ids, not the single text {given!r}.")
    return {sites.find(str(site)).id for site in given}


def _unservable(rules: Problem, candidates: set[str]) -> set[str]:
    """Those that could not have their routes even if every candidate had a PMU."""
    from rdcmccc.solvers.easing import shortfalls  # only this case needs the solvers

    if not (pmus := candidates - set(rules.centers)):
        return set()
    problem = replace(rules, pmus=list(pmus), needs={pmu: need for pmu, need in rules.needs.items() if pmu in pmus})
    if problem.ease_infeasible:
        problem = problem.with_faults(dict.fromkeys(pmus, 0))
    return pmus.intersection(shortfall.pmu for shortfall in shortfalls(problem) or ())


def _neighbours(sites: Sites, corridors: Iterable[Corridor] | RightsOfWay) -> dict[str, set[str]]:
    """For each site, the sites from which a PMU would see it: itself, and those one power line away."""
    splices: set[str] = set()
    if not isinstance(corridors, RightsOfWay):
        lines = tuple(corridors or ())
    elif corridors.neighbours is not None:
        lines = tuple(Corridor(*pair) for pair in corridors.neighbours)
    else:
        lines, splices = (*corridors.stretches, *corridors.existing), {splice.id for splice in corridors.splices}
    if not lines or not all(isinstance(line, Corridor) for line in lines):
        raise InputError("Placing PMUs needs the grid's lines, as corridors; a PMU sees its neighbours along them.")
    near = {site: {site} for site in (*sites.ids, *splices)}
    for line in (line for line in lines if not line.medium):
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
    return {site: {other for other in near[site] if other in sites} for site in sites.ids}


def _cover(observers: dict[str, list[str]], kept: set[str], times: int, time_limit: float) -> tuple[set[str], int]:
    """The sites chosen, and a lower bound on their number."""
    numbers = {site: number for number, site in enumerate(observers)}
    columns = [numbers[site] for near in observers.values() for site in near]
    starts = np.cumsum([0, *map(len, observers.values())])
    seen = csr_array((np.ones(len(columns)), columns, starts), shape=(len(numbers),) * 2)
    # This HiGHS is SciPy's own. That of highspy refuses any thread count but that of a process's first solve.
    result = milp(
        np.ones(len(numbers)),
        integrality=1,
        bounds=Bounds([site in kept for site in numbers], 1),
        constraints=LinearConstraint(seen, np.minimum(times, np.diff(starts))),
        options={"time_limit": time_limit, "mip_rel_gap": 0},
    )
    if result.x is None:
        raise SolverError(f"No placement of PMUs was found in {time_limit:g} s; allow more time.")
    chosen = {site for site, number in numbers.items() if result.x[number] > 0.5}
    return chosen, math.ceil(max(result.mip_dual_bound, 0) - 1e-6)
