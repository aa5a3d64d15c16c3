"""The way back from a reduction: a solution's routes, as the links and routes of a design."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rdcmccc.model import parallel
from rdcmccc.model.candidates import Pair
from rdcmccc.model.design import Route
from rdcmccc.model.links import Link
from rdcmccc.model.sites import Site
from rdcmccc.solvers.core.instance import Routes
from rdcmccc.solvers.core.reduction import Reduction

_Uses = dict[Pair, list[tuple[Link, int]]]  # of one PMU: where a pair has several candidates, which, on which route


class DesignParts(NamedTuple):
    links: tuple[Link, ...]
    routes: dict[str, tuple[Route, ...]]
    splices: tuple[Site, ...]


def expand(reduction: Reduction, solved: Routes) -> DesignParts:
    """The links cost no more than the solution and the fixed cost, and no route is slower than it was."""
    candidates, problem = reduction.candidates, reduction.problem
    routes, uses = _routes(reduction, solved)
    pairs = {(a, b) if a < b else (b, a) for own in routes.values() for route in own for a, b in pairwise(route)}
    ordered = sorted(pairs | {candidates.pair(*ends) for ends in problem.require})
    cheapest = dict(zip(ordered, candidates.links(np.array(ordered)), strict=True))
    chosen = _choose(reduction, uses)

    links, ids = [], list(candidates.ids)
    splices: dict[str, Site] = {}
    stops: dict[Pair, list[int | None]] = {}  # for each link built between a pair, the splice that it runs through
    for pair in ordered:
        built = chosen.get(pair, [cheapest[pair]])
        direct = next((at for at, link in enumerate(built) if link.kind == "straight"), 0)
        for at, link in enumerate(built):
            if at == direct:
                links.append(link)
            else:
                first, splice, second = parallel.halves(problem, link, {*problem.points.ids, *splices})
                links += first, second
                splices[splice.id] = splice
                ids.append(splice.id)
            if len(built) > 1:
                stops.setdefault(pair, []).append(None if at == direct else len(ids) - 1)
    _through_splices(routes, uses, stops)

    ends = {end for link in links for end in link.ends}
    along = problem.link_options.along
    named = {ids[pmu]: tuple(tuple(map(ids.__getitem__, route)) for route in routes[pmu]) for pmu in sorted(routes)}
    used = [splice for splice in (along.splices if along else ()) if splice.id in ends]
    return DesignParts(tuple(links), named, (*used, *splices.values()))


def _routes(reduction: Reduction, solved: Routes) -> tuple[dict[int, list[list[int]]], dict[int, _Uses]]:
    """Each PMU's routes over the candidates' points, those of pruned spurs too, and its uses."""
    points, dummy, hanging = reduction.points, reduction.dummy, reduction.hanging
    routes, uses = {}, {}
    for site, own in solved.items():
        routes[points[site]] = [[points[stop] for stop in route if not dummy[stop]] for route in own]
        uses[points[site]] = _uses(reduction, own)
    from_root = {root: [route[1:] for route in routes[pmu]] for root, pmu in reduction.stand_ins.items()}
    for pmu in range(1, len(reduction.problem.pmus) + 1):
        spur, root = [], pmu
        while root in hanging:
            spur.append(root)
            root = hanging[root]
        if spur:
            routes[pmu], uses[pmu] = [[*spur, *route] for route in from_root[root]], uses[reduction.stand_ins[root]]
    return routes, uses


def _uses(reduction: Reduction, own: Sequence[Sequence[int]]) -> _Uses:
    uses: _Uses = defaultdict(list)
    for number, route in enumerate(own if reduction.choice_of else ()):
        for a, b in pairwise(route):
            if choice := reduction.choice_of.get((min(a, b), max(a, b))):
                uses[choice[0]].append((reduction.offers[choice[0]].links[choice[1]], number))
    return uses


def _choose(reduction: Reduction, uses: dict[int, _Uses]) -> dict[Pair, list[Link]]:
    """Of the candidates in use between two points, the quickest, as many as any one PMU needs at once."""
    in_use: dict[Pair, dict[int, Link]] = defaultdict(dict)
    at_once: dict[Pair, int] = defaultdict(int)
    for own in uses.values():
        for pair, taken in own.items():
            in_use[pair].update({id(link): link for link, _ in taken})  # two equal rows are still two cables
            at_once[pair] = max(at_once[pair], len(taken))
    chosen = {}
    for pair, links in in_use.items():
        shared = reduction.shared.get(pair, frozenset())
        quickest = sorted(links.values(), key=lambda link: (link.delay, link not in shared, link.cost))
        chosen[pair] = quickest[: 1 if quickest[0] in shared else at_once[pair]]
    return chosen


def _through_splices(
    routes: dict[int, list[list[int]]], uses: dict[int, _Uses], stops: dict[Pair, list[int | None]]
) -> None:
    """Where several links are built between two points, a PMU's quickest use takes the quickest, and so on."""
    for pmu, own in uses.items():
        for pair in own.keys() & stops.keys():
            for (_, number), stop in zip(sorted(own[pair], key=lambda use: use[0].delay), stops[pair], strict=False):
                if stop is not None:
                    route = routes[pmu][number]
                    route.insert(max(map(route.index, pair)), stop)
