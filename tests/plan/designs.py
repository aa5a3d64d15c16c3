"""Designs for plans, made with no solver."""

from dataclasses import replace
from itertools import pairwise

from rdcmccc import Area, Corridor, Design, LinkOptions, Need, Problem, RightsOfWay, Site, Sites, verify
from rdcmccc.model.candidates import Candidates
from rdcmccc.plan.options import PlanOptions
from rdcmccc.plan.plan import make_plan


def designed(problem, routes):
    """The design that these routes make. Each is a text with spaces between its points."""
    routes = {pmu: [route.split() for route in own] for pmu, own in routes.items()}
    candidates = Candidates(problem)
    pairs = sorted({candidates.pair(*hop) for own in routes.values() for route in own for hop in pairwise(route)})
    links = [candidates.by_pair[pair].links[0] for pair in pairs]
    splices = [point for point in problem.points if point.id not in problem.sites]
    splices = [point for point in splices if any(point.id in link.ends for link in links)]
    design = Design(problem, "feasible", "search", links=links, routes=routes, splices=splices)
    assert verify(design) == []
    return design


def lines(places, new, existing="", planar=True, **options):
    """Sites and link options along straight lines such as "A-s1". A point whose name starts with s is a splice."""
    points = [Site(name, y, x) for name, (x, y) in places.items()]

    def stretches(text):
        ends = [pair.split("-") for pair in text.split()]
        return [Corridor(a, b, path=[places[a], places[b]], lines=(f"Line {min(a, b)}",)) for a, b in ends]

    along = RightsOfWay(stretches(new), stretches(existing), [point for point in points if point.id[0] == "s"])
    sites = Sites((point for point in points if point.id[0] != "s"), planar=planar)
    return sites, LinkOptions(along=along, **options)


def chain(marks, pmus, **options):
    """One line from the center A, with a point at each of these km."""
    places = {"A": (0, 0)} | {name: (km, 0) for name, km in marks.items()}
    names = list(places)
    sites, options = lines(places, " ".join(f"{a}-{b}" for a, b in pairwise(names)), **options)
    problem = Problem(sites, "A", pmus, delta_km=9_999, faults=0, relays="none", link_options=options)
    return designed(problem, {pmu: [" ".join(names[names.index(pmu) :: -1])] for pmu in pmus})


def box(west, south, east, north):
    return Area(((west, south), (east, south), (east, north), (west, north)))


def whole_programme(**rules):
    """A ring on the globe with a spur, existing fibre, two classes, an eased PMU, an island, years and a hazard."""
    places = {"A": (10, 50), "B": (11, 50), "s1": (11, 50.4), "T": (11.4, 50.4), "C": (11, 51), "D": (10, 51)}
    places |= {"s2": (10, 50.5), "I": (12, 51)}
    prices = {"price_per_km": 20_000, "currency": "USD"}
    sites, options = lines(places, "B-s1 s1-T s1-C C-D D-s2 s2-A B-D", "A-B", planar=False, **prices)
    needs = {"T": Need(2, name="Protection"), "C": Need(name="Displays"), "I": Need(name="Displays")}
    rules |= {"ease_infeasible": True, "leave_out_infeasible": True}
    asked = Problem(sites, "A", delta_ms=10, relays="none", link_options=options, needs=needs, **rules)
    routes = {"T": ["T s1 B A", "T s1 C D s2 A"], "C": ["C s1 B A", "C D s2 A"]}
    design = designed(asked.only("TC").with_faults({"T": 1}), routes)
    design = design.for_request(asked, {"I": "has no route to the control center", "T": "hangs on one line"})
    hazards = {"Fire": [box(11.1, 50.3, 11.2, 50.5)]}
    options = PlanOptions(reach_km=80, yearly_budget=[4e6], buildings=["A"], hazards=hazards)
    first = {frozenset(pair.split("-")) for pair in ("B-s1", "s1-T", "s1-C")}
    years = {link.ends: 1 if link.ends in first else 2 for link in design.links}
    return make_plan(replace(design, lower_bound=0.99 * design.cost), options, years=years)
