"""An earlier design as the start of a solve: as it stands, or repaired where it no longer fits."""

from collections import defaultdict

import numpy as np

from rdcmccc.errors import InputError, SolverError
from rdcmccc.model import parallel
from rdcmccc.model.candidates import Pair
from rdcmccc.model.design import Design
from rdcmccc.model.geometry import Ints
from rdcmccc.model.links import Link
from rdcmccc.model.tolerances import CHECKING
from rdcmccc.solvers.core.instance import Instance, Links, Routes
from rdcmccc.solvers.core.reduction import Reduction
from rdcmccc.solvers.core.run import Run
from rdcmccc.solvers.outcome import design_of

_MOST_PAIRS = 20_000  # with more, a repair looks only at links between near sites
_NEIGHBOURS = 10
_DELAY_WEIGHTS = (0.01, 0.1, 0.5, 3.0)  # of delay against cost: a repair tries the cheapest routes first
_PATIENCE = 0.1  # the work of the router for one PMU on the old links; after that, new routes are quicker to find


def misfit(reason: str) -> InputError:
    return InputError(f"The start design does not fit this problem{reason}")


def own_routes(start: Design, blank: Design, reduction: Reduction, instance: Instance) -> Routes:
    """The start's routes in a plain instance. Raises InputError unless they are valid there."""
    number = reduction.candidates.numbers
    try:
        routes = {number[p]: [[number[i] for i in route] for route in start.routes[p]] for p in blank.problem.sources}
        design_of(blank, reduction, instance.solution(routes), None)
    except KeyError as missing:
        raise misfit(f", at site {missing}.") from None
    except SolverError as violation:
        raise misfit(f". {violation.__notes__[0]}") from None
    return routes


def offer_routes_over(start: Design, reduction: Reduction, run: Run, *, repair: bool) -> None:
    """Offer routes over the start's links, unless the run ends first. The run must have its fallback.

    A PMU that those links do not serve gets the cheapest addition that is found to, or without `repair` an InputError.
    """
    from rdcmccc.runtime import compiled  # loads numba
    from rdcmccc.solvers.feasibility.router import Router, warm_up

    if run.fallback is None or not compiled.ready(run, warm_up):
        return
    instance = run.instance
    links = old = instance.links(_ends_of(start, reduction))
    if repair:
        near = instance.near_links(_NEIGHBOURS, _NEIGHBOURS, all_up_to=_MOST_PAIRS)
        links = instance.links(np.concatenate([old.ends, near.ends, instance.solution(run.fallback).ends]))
    keys = instance.keys(*links.ends.T)
    built = np.isin(keys, instance.keys(*old.ends.T))
    router, routes = Router(instance, links.keep(built), spend=run.spend), {}
    for pmu in instance.pmus:
        give_up = run.allow(_PATIENCE if repair else np.inf)
        routing = router.improve(pmu, router.first_try(pmu), give_up, instance.limits[pmu])
        if run.over:
            return
        if routing.delay <= instance.limits[pmu]:
            routes[pmu] = routing.routes
        elif not repair:
            raise misfit(f": its links do not serve PMU {reduction.candidates.ids[reduction.points[pmu]]}.")
        else:
            routes[pmu] = _cheap_routes(instance, links, built, pmu) or list(map(list, run.fallback[pmu]))
            built |= np.isin(keys, instance.keys(*instance.solution({pmu: routes[pmu]}).ends.T))
            router = Router(instance, links.keep(built), spend=run.spend)
    run.offer(routes)


def _cheap_routes(instance: Instance, links: Links, built: np.ndarray, pmu: int) -> list[list[int]] | None:
    """On-time routes that add little to the links that are built."""
    from rdcmccc.solvers.feasibility.router import Router

    cost_per_delay = (links.cost.sum() or 1) / (links.delay.sum() or 1)
    for weight in _DELAY_WEIGHTS:
        blend = np.where(built, 0.0, links.cost) + weight * cost_per_delay * links.delay
        routes = Router(instance, links._replace(delay=blend)).first_try(pmu).routes
        if routes and instance.solution({pmu: routes}).on_time:
            return routes
    return None


def _ends_of(start: Design, reduction: Reduction) -> Ints:
    """The instance's links that stand for the start's, and those that are there in any design."""
    candidates, site_of = reduction.candidates, reduction.site_of
    built: dict[Pair, list[Link]] = defaultdict(list)
    for link in {id(whole): whole for whole in parallel.wholes(start).values()}.values():
        if link.ends <= candidates.numbers.keys():
            built[candidates.pair(link.start, link.end)].append(link)
    for required in reduction.problem.require:
        built.setdefault(candidates.pair(*required), [])
    chosen = {(pair, number) for pair, own in built.items() for number in _like(reduction, pair, own)}
    ends = [(site_of[a], site_of[b]) for a, b in built if (a, b) not in reduction.by_pair and {a, b} <= site_of.keys()]
    for a, b in reduction.table.listed.tolist():
        pair, choice = reduction.pair_of.get((a, b)), reduction.choice_of.get((a, b))
        if pair is None or (pair in built and (choice is None or choice in chosen)):
            ends.append((a, b))
    return np.array(ends, dtype=np.int64)


def _like(reduction: Reduction, pair: Pair, built: list[Link]) -> list[int]:
    """For each built link, the pair's candidate that is most like it, each taken once; with none, the cheapest."""
    own = reduction.by_pair.get(pair)
    left, found = dict(enumerate(own.links if own else ())), []
    for old in sorted(built, key=lambda link: (link.delay, link.length_km))[: len(left)]:
        found.append(min((_shortcomings(link, old), number) for number, link in left.items())[1])
        del left[found[-1]]
    return found or [0]


def _shortcomings(link: Link, old: Link) -> tuple[bool, float, bool]:
    """Whether it is of another medium, how much longer it is, and whether it is slower."""
    longer = max(0.0, link.length_km - old.length_km * (1 + CHECKING))
    return link.medium != old.medium, longer, link.delay > old.delay * (1 + CHECKING)
