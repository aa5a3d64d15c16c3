"""Designs to write, made with no solver but the sweep."""

import math
import random
from dataclasses import replace
from itertools import pairwise

import numpy as np

from rdcmccc import (
    Area,
    Corridor,
    Design,
    LineDistances,
    LinePrice,
    LinkOptions,
    Need,
    Optics,
    PlanOptions,
    Problem,
    RightsOfWay,
    Shortfall,
    Site,
    Sites,
    make_plan,
    solve,
    verify,
)
from rdcmccc.model.candidates import Candidates
from rdcmccc.model.geometry import path_km
from rdcmccc.model.rights_of_way import Gap, Line, splice_at

AWKWARD = [
    "007",
    "NA",
    "=1+1",
    "+A1",
    "-2+3",
    "@SUM(A1)",
    "#N/A",
    "1e5",
    "2024-01-02",
    "<img src=x onerror=alert(1)>",
    "]]> & &amp;",
    "{{1/0}} ${1+1} $[name]",
    'a "quoted", name',
    "Saint-Étienne 東京 🙂",
    "back\\slash",
    "two\nlines",
    "_x0041_",
]


def along(problem, routes, **facts):
    """The design with these routes, whose links are the problem's candidates."""
    candidates = Candidates(problem)
    hops = {hop for own in routes.values() for route in own for hop in pairwise(route)}
    pairs = sorted({tuple(sorted(candidates.numbers[end] for end in hop)) for hop in hops})
    links = candidates.links(np.array(pairs))
    design = Design(problem, facts.pop("status", "feasible"), "search", links=links, routes=routes, **facts)
    assert verify(design) == []
    return design


def around(problem, ring, **facts):
    """The design that is one ring, listed from the control center."""
    routes = {site: [ring[at::-1], [*ring[at:], ring[0]]] for at, site in enumerate(ring) if site in problem.pmus}
    return along(problem, routes, **facts)


def with_every_option():
    """A ring with a mapped corridor, a listed one, existing fibre and a new build, and no setting at its default."""
    sites = Sites(
        [
            Site("cc", 33.40, -112.10, "Center", False, ("cc", "230", "x")),
            Site("007", 33.50, -112.10, "=1+1", True, ("007", "69", "")),
            Site("b", 33.55, -112.00, "Saint-Étienne", False, ("b", "115", "y")),
            Site("c", 33.45, -111.95, "", True, ("c", "69", "z")),
            Site("far", 33.90, -111.50, "Unused"),
        ],
        columns=("ID", "kV", "role"),
        notes=("Row 7 was left out.",),
    )
    options = LinkOptions(
        corridors=[
            Corridor("007", "cc", path=[(-112.10, 33.50), (-112.13, 33.45), (-112.10, 33.40)]),
            Corridor("007", "b", length_km=9.5, cost=150_000),
            Corridor("b", "far"),
        ],
        existing=[Corridor("b", "c", path=[(-112.00, 33.55), (-111.96, 33.52), (-111.95, 33.45)])],
        new_builds=True,
        no_go=[
            Area(
                ((-112.06, 33.46), (-112.00, 33.46), (-112.03, 33.50)),
                (((-112.04, 33.47), (-112.02, 33.47), (-112.03, 33.48)),),
            )
        ],
        detour=1.25,
        max_span_km=80,
        price_per_km=20_000,
        price_per_link=3_000,
        new_build_price_per_km=45_000,
        currency="USD",
        us_per_km=5,
        hop_ms=0.2,
    )
    problem = Problem(sites, "cc", ["007", "c"], delta_ms=2, bound="cycle", disjoint="sites", link_options=options)
    facts = {"notes": ["A note."], "seed": 7, "time_limit_s": 12.5, "work_limit": 1000, "solve_s": 0.25}
    return around(problem, ["cc", "007", "b", "c"], lower_bound=1e6, stopped=True, **facts)


def infeasible():
    sites = Sites.from_xy([(0, 0), (3, 0), (0, 4), (9, 9)])
    problem = Problem(sites, "0", ["1", "2", "3"], delta_km=2, faults=2, relays="none")
    shortfalls = [Shortfall("1", 9.0, exact=False), Shortfall("3", cut_links=(("3", "2"),), cut_sites=("2",))]
    return Design(problem, "infeasible", "auto", shortfalls=shortfalls)


def from_matrices():
    cost = [[0, 2, math.inf, 3], [2, 0, 1, math.inf], [math.inf, 1, 0, 4], [3, math.inf, 4, 0]]
    problem = Problem.from_matrices(cost, [[2 * entry for entry in row] for row in cost], 0, [1, 3], delta_km=30)
    return around(problem, ["0", "1", "2", "3"], status="optimal", lower_bound=10.0)


def along_lines():
    """A square of lines with a tap, existing fibre on one side, a backup center and a choice of each kind."""
    places = {"A": (10, 50), "B": (10.2, 50), "C": (10.2, 50.2), "D": (10, 50.2), "T": (10.25, 50.1)}
    sites, tee = Sites(Site(name, lat, lon) for name, (lon, lat) in places.items()), splice_at(10.2, 50.1)
    places[tee.id] = tee.lon, tee.lat
    pairs = [("A", "B"), ("B", tee.id), (tee.id, "C"), (tee.id, "T"), ("C", "D"), ("B", "D"), ("D", "A")]
    *stretches, lit = (Corridor(a, b, path=[places[a], places[b]]) for a, b in pairs)
    along = RightsOfWay(stretches, [lit], [tee], LineDistances(yard_m=400), [(10.3, 50.3)], ["Read 7 lines."])
    choices = {"backup_center": "D", "share_spurs": True, "require": [("A", "D")], "forbid": [("B", "D")]}
    return solve(Problem(sites, "A", ["T", "C"], delta_ms=2, link_options=LinkOptions(along=along), **choices), "paths")


def with_parallel_links():
    """Three cables between two sites on either side of longitude 180."""
    west, east = (179.9, -17.0), (-179.8, -17.0)
    cables = [Corridor("w", "e", 33), Corridor("w", "e", 35), Corridor("e", "w", path=[east, (-179.9, -17.2), west])]
    sites = Sites([Site("w", *west[::-1]), Site("e", *east[::-1])])
    options = LinkOptions(corridors=cables, parallel_links=True, price_per_link=10)
    return solve(Problem(sites, "w", ["e"], delta_ms=1, faults=2, link_options=options), "paths")


def backup_out_of_reach():
    options = LinkOptions(corridors=[Corridor(*ends) for ends in ("01", "12", "20", "03")])
    sites = Sites.from_xy([(0, 0), (3, 0), (0, 4), (-5, 0)])
    return solve(Problem(sites, "0", ["1"], delta_km=99, backup_center="3", link_options=options), "paths")


def across_the_antimeridian():
    places = {"Suva": (-18.1, 178.4), "Taveuni": (-16.8, -179.9), "Lakeba": (-18.2, -178.8), "Edge": (-19, 180)}
    sites = Sites(Site(name, lat, lon) for name, (lat, lon) in places.items())
    return around(Problem(sites, "Suva", list(places), delta_km=2000), list(places))


def with_needs():
    """Tied centers, a PMU that is eased, one that is left out, a price by line, and a microwave link."""
    places = {"A": (10, 50), "B": (10.2, 50), "C": (10.2, 50.2), "I": (10.4, 50.2), "U": (11, 51)}
    sites = Sites(Site(name, lat, lon) for name, (lon, lat) in places.items())
    stretches = [
        Corridor(a, b, path=[places[a], places[b]], lines=[f"L{at}"], pieces=[(path_km([places[a], places[b]]), [at])])
        for at, (a, b) in enumerate(["AB", "BC", "CA"])
    ]
    ways = RightsOfWay(
        stretches,
        lines=[
            Line(f"L{at}", {"kV": kv}, price) for at, (kv, price) in enumerate([("230", None), ("60", 3), ("60", None)])
        ],
        prices=[LinePrice("kV", ["230"], 2)],
        neighbours=[("A", "B")],
        gaps=[Gap(150, [places["C"], places["I"]], [places["C"], places["I"]], ["C", "I"])],
        unclear=[(10.1, 50)],
    )
    options = LinkOptions(along=ways, corridors=[Corridor("I", "C", cost=90, medium="microwave", delay_ms=2)])
    needs = {"C": Need(2, delta_ms=1, name="Fast", weight=3), "I": Need(0), "U": Need(0)}
    rules = {"tie_centers": True, "ease_infeasible": True, "leave_out_infeasible": True, "length_unit": "mi"}
    asked = Problem(sites, "A", delta_ms=5, link_options=options, backup_center="B", needs=needs, **rules)
    routes = {"C": ["CA", "CB"], "I": ["ICA"], "B": ["BA", "BCA"]}
    facts = {"ending": "It stopped.", "repeatable": False, "bound_holds": False}
    design = along(asked.only("CI").with_faults({"C": 1}), routes, **facts)
    return design.for_request(asked, {"C": "hangs on two links", "U": "has no route"})


def plan_with_every_option():
    options = PlanOptions(
        reach_km=20,
        equipment_price=1,
        regenerator_price=2,
        hut_price=3,
        splice_price=4,
        optics=[Optics(30, 5, "ER")],
        buildings=["A"],
        yearly_budget=[50, 100],
        hazards={"Fire": [Area(((10.1, 50.1), (10.3, 50.1), (10.3, 50.3), (10.1, 50.3)))]},
        approved_years={frozenset("AB"): 1},
    )
    return make_plan(with_needs(), options)


def with_awkward_names():
    sites = Sites(Site(text, 33 + at / 50, -112 + at * at % 7 / 50, text) for at, text in enumerate(AWKWARD))
    options = LinkOptions(currency="=<b>$")
    return solve(Problem(sites, AWKWARD[0], AWKWARD, delta_km=150, link_options=options), "sweep")


def seeded(seed):
    """One ring, anywhere on earth or in a plane, with a random mix of options and awkward text."""
    pick = random.Random(seed)
    planar, size = pick.random() < 0.2, pick.randint(3, 8)
    lon, lat = pick.choice([(179.9, -17), (-112, 33), (0, 0), (15, 88)])

    def place():
        return (lon + pick.uniform(-1, 1) + 180) % 360 - 180, lat + pick.uniform(-1, 1)

    def text():
        return pick.choice([*AWKWARD, "", "id", "ID", "kind", "cost", "\x00\ud800"])

    def maybe(value, otherwise=None):
        return pick.choice([value, otherwise])

    ids, columns = pick.sample(AWKWARD, size), [text() for _ in range(pick.randint(0, 4))]
    spots = {i: place() for i in ids}
    cells = {i: tuple(text() for _ in range(maybe(len(columns), pick.randint(0, 5)))) for i in ids}
    sites = Sites((Site(i, *spots[i][::-1], text(), maybe(True, False), cells[i]) for i in ids), columns, planar)
    ring = ids[: pick.randint(3, size)]

    def corridor(ends):
        a, b = pick.sample(ends, 2)
        path = [spots[a], *(place() for _ in range(pick.randint(0, 3))), spots[b]]
        return Corridor(a, b, maybe(pick.uniform(0, 99)), maybe(pick.uniform(0, 99)), maybe(path, ()))

    hops = list(pairwise([*ring, ring[0]]))
    options = LinkOptions(
        corridors=maybe([corridor(hop) for hop in hops for _ in range(pick.randint(1, 3))]),
        existing=[corridor(hop) for hop in hops if pick.random() < 0.3],
        detour=maybe(1.3, 1),
        price_per_km=maybe(20_000, 1),
        price_per_link=maybe(1 / 3, 0),
        currency=maybe(text(), ""),
    )
    rules = {maybe("delta_km", "delta_ms"): 1e6, "bound": maybe("path", "cycle"), "disjoint": maybe("links", "sites")}
    problem = Problem(sites, ring[0], pick.sample(ring[1:], 2), link_options=options, **rules)
    design = around(problem, ring, seed=seed, notes=[text()], time_limit_s=maybe(pick.random()))
    return replace(design, lower_bound=maybe(design.cost / 3))
