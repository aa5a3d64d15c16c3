"""Seeded small problems over every rule and link option."""

import contextlib
import math
import random
from dataclasses import replace
from itertools import combinations

from rdcmccc import Area, Corridor, InputError, LinkOptions, Problem, RightsOfWay, Sites
from rdcmccc.model.needs import Need
from rdcmccc.model.rights_of_way import splice_at
from tests.solvers.brute_force import brute_force as brute_force
from tests.solvers.brute_force import candidate_graph as candidate_graph
from tests.solvers.brute_force import least_deltas as least_deltas

KINDS = ("straight", "grid", "matrices", "corridors", "existing", "new builds", "no-go", "span", "priced")
MIXED_KINDS = ("lines", "rows", "lines", "straight", "fibre", "lines", "rows", "span", "matrices", "new builds")
_TOO_TIGHT = (0.6, 0.9, 0.999, 1, 1.2)


def small_problem(seed, *, sites=None, kind=None, feasible=True, needs=False, **rules):
    """A problem of 4 to 7 sites that `brute_force` solves in moments. `rules` fix Problem's own keywords.

    Delta is often just the least that works. Without `feasible` it may be too small, or no delta may work. With
    `needs`, the PMUs differ in R and in delta.
    """
    rng = random.Random(seed)
    while True:
        problem = loose_problem(rng, sites or rng.randint(4, 7), kind or KINDS[seed % len(KINDS)], **rules)
        slacks = [1, 1, 1.03, 1.1, 1.2, 1.4, 3] if feasible else _TOO_TIGHT
        if problem := (_with_needs if needs else _with_one_delta)(rng, problem, slacks, feasible):
            return problem


def _with_one_delta(rng, problem, slacks, feasible):
    least = max(least_deltas(problem).values())
    if math.isfinite(least):
        return with_delta(problem, max(least * rng.choice(slacks), 1e-3))
    return None if feasible else problem


def _with_needs(rng, problem, slacks, feasible):
    """Where the problem's R is 0 it stays so for all. Else an R is lowered until it can be had, if `feasible`."""
    choices = [0, 1, 1, 2] if problem.faults and problem.bound == "path" else [problem.faults]
    faults = {pmu: rng.choice(choices) for pmu in problem.pmus}
    tied = problem.backup_center is not None and rng.random() < 0.6
    while True:
        problem = replace(problem, tie_centers=tied, needs={pmu: Need(count) for pmu, count in faults.items()})
        least = least_deltas(problem)
        if not feasible or not (short := [source for source in least if math.isinf(least[source])]):
            break
        if not all(faults.get(source, 0) > min(choices) for source in short):
            return None
        faults |= {pmu: faults[pmu] - 1 for pmu in short}
    deltas = {source: max(min(least[source], 1e6) * rng.choice(slacks), 1e-3) for source in least}
    needs = {pmu: Need(faults[pmu], **{f"delta_{problem.delay_unit}": deltas[pmu]}) for pmu in problem.pmus}
    return with_delta(replace(problem, needs=needs), deltas.get(problem.backup_center, 1.0))


def with_delta(problem, delta):
    return replace(problem, **{f"delta_{problem.delay_unit}": delta})


def loose_problem(rng, count, kind, **rules):
    """A problem of any size whose delta never binds. Its links may be too few for its PMUs."""
    faults = rules.get("faults", 1 if rules.get("bound") == "cycle" else rng.choice([0, 1, 1, 1, 1, 2]))
    rules = {
        "faults": faults,
        "bound": rng.choice(["path", "path", "cycle"]) if faults == 1 else "path",
        "disjoint": rng.choice(["links", "links", "sites"]),
        "relays": rng.choice(["all", "all", "none"]),
        "delta_ms" if rng.random() < 0.25 else "delta_km": 1e6,
    } | rules
    pmus = rng.sample(range(1, count), rng.randint(max(1, count // 3), count - 1))
    if kind == "matrices":
        return Problem.from_matrices(*_matrices(rng, count), 0, pmus, **rules)
    if kind == "grid":  # ties, collinear sites and sites at one position
        points = [(10 * rng.randrange(count // 2 + 1), 10 * rng.randrange(3)) for _ in range(count)]
    else:
        points = [(rng.uniform(0, 100), rng.uniform(0, 100)) for _ in range(count)]
    options = _link_options(rng, points, kind)
    return Problem(Sites.from_xy(points), "0", [str(pmu) for pmu in pmus], link_options=options, **rules)


def _matrices(rng, count):
    cost, delay = ([[0.0] * count for _ in range(count)] for _ in range(2))
    scale = rng.choice([1, 1, 1e-4, 1e7])
    for a, b in combinations(range(count), 2):
        cost[a][b] = cost[b][a] = math.inf if rng.random() < 0.15 else scale * rng.randrange(12)
        delay[a][b] = delay[b][a] = rng.randrange(12)
    return cost, delay


def _link_options(rng, points, kind):
    def some_links(share, priced=False):
        return [
            Corridor(
                str(a),
                str(b),
                length_km=rng.choice([None, None, 0, 0.5, 1.2, 1.5, 2]) and _stretch(rng, points[a], points[b]),
                cost=rng.uniform(0, 150) if priced and rng.random() < 0.7 else None,
            )
            for a, b in combinations(range(len(points)), 2)
            if rng.random() < share
        ]

    def mixed_in(name):
        return kind == name or (kind not in ("straight", "grid") and rng.random() < 0.2)

    options = {}
    if kind in ("corridors", "new builds"):
        options["corridors"] = some_links(min(0.7, 5 / len(points)) / (1 if kind == "corridors" else 2), True)
    if kind == "new builds":
        options.update(new_builds=True, new_build_price_per_km=rng.choice([None, 1.5, 3]))
    if mixed_in("existing"):
        options["existing"] = some_links(1.3 / len(points))
    if mixed_in("no-go") and kind != "corridors":
        x, y = rng.uniform(20, 60), rng.uniform(20, 60)
        options["no_go"] = [Area([(x, y), (x + 18, y + 3), (x + 6, y + 20)])]
    if mixed_in("span"):
        options["max_span_km"] = rng.uniform(55, 90)
    if mixed_in("priced"):
        price = rng.choice([0, 1, 20_000, 20_000])
        options.update(price_per_km=price, price_per_link=rng.choice([0, 30]) * (price or 1), detour=1.3)
    return LinkOptions(**options)


def _stretch(rng, a, b):
    return math.dist(a, b) * rng.uniform(0.6, 1.8)


def mixed_problem(seed, *, feasible=True, needs=False, **rules):
    """A small problem with splices, spurs, yards, alternatives, parallel links, a backup center or choices, mixed.

    With `needs`, the PMUs differ in R and in delta, two centers are often tied, and some links are no fibre.
    """
    rng = random.Random(seed)
    while True:
        with contextlib.suppress(InputError):  # choices may contradict each other, or the options
            problem = _mixed(rng, MIXED_KINDS[seed % len(MIXED_KINDS)], rules, needs)
            slacks = [1, 1, 1.05, 1.2, 1.5, 3] if feasible else _TOO_TIGHT
            if problem := (_with_needs if needs else _with_one_delta)(rng, problem, slacks, feasible):
                return problem


def _mixed(rng, kind, rules, needs):
    count = rng.randint(5, 7) if kind in ("lines", "rows") else rng.randint(4, 5)
    problem = loose_problem(rng, count, kind if kind in KINDS else "straight", **rules)
    points = [(site.lon, site.lat) for site in problem.sites]
    if kind == "lines":
        points[-1] = rng.choice([points[-1], *((x + 0.6, y + 0.3) for x, y in points[:-1])])  # two yards that touch
        problem = replace(problem, sites=Sites.from_xy(points))
    prices = {"price_per_link": rng.choice([0, 0, 30])}
    if kind == "lines":
        problem = replace(problem, link_options=LinkOptions(along=_lines(rng, points), **prices))
    elif kind in ("rows", "fibre"):
        problem = replace(problem, link_options=_rows(rng, points, kind, prices))
    if needs and kind in ("lines", "rows") and rng.random() < 0.4:
        radio = Corridor(
            *rng.sample(problem.sites.ids, 2), cost=rng.uniform(0, 99), medium="radio", delay_ms=rng.random()
        )
        rows = [*(problem.link_options.corridors or ()), radio]
        problem = replace(problem, link_options=replace(problem.link_options, corridors=rows))
    ids, choices = problem.points.ids, {}
    near = list(candidate_graph(problem).edges) or [ids[:2]]
    if problem.faults and rng.random() < (0.6 if needs else 0.35):
        choices["backup_center"] = rng.choice(problem.sites.ids[1:])
    if rng.random() < 0.35:
        choices["require"] = [rng.choice([rng.choice(near), rng.sample(ids, 2)]) for _ in range(rng.randint(1, 2))]
    if rng.random() < 0.35:
        choices["forbid"] = [rng.choice(near) for _ in range(rng.randint(1, 2))]
    choices["share_spurs"] = rng.choice([None, None, None, False] if kind == "lines" else [None, True])
    rows = [(row.start, row.end) for row in problem.link_options.corridors or ()]
    if kind == "new builds" and rows and rng.random() < 0.5:  # often with an end that no route may use
        choices |= {"relays": "none", "require": [rng.choice(rows)]}
    return replace(problem, **(choices | {name: rules[name] for name in choices.keys() & rules.keys()}))


def _sparse_pairs(rng, count, extra):
    """A tree, and a few more pairs."""
    order = rng.sample(range(count), count)
    pairs = [(order[at], order[rng.randrange(max(0, at - 3), at)]) for at in range(1, count)]
    return pairs + [tuple(rng.sample(range(count), 2)) for _ in range(extra)]


def _lines(rng, points):
    splices = [splice_at(rng.uniform(0, 100), rng.uniform(0, 100)) for _ in range(rng.randint(1, 3))]
    ids = [*map(str, range(len(points))), *(splice.id for splice in splices)]
    places = [*points, *((splice.lon, splice.lat) for splice in splices)]
    pairs = _sparse_pairs(rng, len(ids), rng.randint(1, 5))
    pairs += [(a, b) for a, b in combinations(range(len(points)), 2) if math.dist(points[a], points[b]) < 1]
    stretches, existing = [], []
    for a, b in sorted({tuple(sorted(pair)) for pair in pairs}):
        bend = [(rng.uniform(0, 100), rng.uniform(0, 100))] if rng.random() < 0.2 else []
        (existing if rng.random() < 0.1 else stretches).append(
            Corridor(ids[a], ids[b], path=[places[a], *bend, places[b]])
        )
    return RightsOfWay(stretches, existing, splices)


def _rows(rng, points, kind, prices):
    def row(a, b):
        cost = rng.choice([None, None, rng.uniform(0, 150)])
        return Corridor(str(a), str(b), _stretch(rng, points[a], points[b]), cost)

    pairs = _sparse_pairs(rng, len(points), rng.randint(0, 3))
    again = [rng.choice(pairs[:3]) for _ in range(rng.randint(1, 3))]
    existing = [replace(row(*rng.choice(pairs[:3])), cost=None) for _ in range(rng.randint(kind == "fibre", 2))]
    corridors = [row(*pair) for pair in pairs + again] if kind == "rows" else None
    return LinkOptions(corridors=corridors, existing=existing, parallel_links=rng.random() < 0.5, **prices)
