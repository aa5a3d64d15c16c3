import io
import math
import pickle
import random
from collections import Counter
from dataclasses import replace
from itertools import combinations, pairwise

import networkx as nx
import pytest

from rdcmccc import Corridor, InputError, LinkOptions, Problem, Sites
from rdcmccc.analysis.sections import join_sections
from rdcmccc.files.read.optics_file import read_optics
from rdcmccc.plan import tables
from rdcmccc.plan.options import Optics, PlanOptions
from rdcmccc.plan.plan import make_plan
from tests.analysis.designs import along_design
from tests.files.designs import from_matrices
from tests.plan.designs import chain, designed, lines, whole_programme


@pytest.mark.parametrize("seed", range(12))
def test_sections_are_the_links_from_one_site_or_fork_to_the_next(seed):
    design = along_design(seed, points=15)
    graph, sections = nx.Graph([(link.start, link.end) for link in design.links]), make_plan(design).sections
    assert Counter(link for section in sections for link in section.links) == Counter(design.links)
    for section in sections:
        stops = [point in design.problem.sites or graph.degree[point] != 2 for point in section.points]
        assert stops == [True, *[False] * (len(stops) - 2), True]
        assert section.length_km == pytest.approx(sum(math.dist(*step) for step in pairwise(section.path)))
    assert make_plan(replace(design, links=design.links[::-1])).sections == sections


def test_a_section_reads_without_ids_and_ends_where_existing_fibre_does():
    places = {"A": (0, 0), "s1": (10, 0), "s2": (20, 0), "s3": (30, 0), "B": (33, 0), "C": (30, 9)}
    sites, options = lines(places, "s1-s2 s2-s3 s3-B s3-C", "A-s1", price_per_km=1000, currency="USD")
    problem = Problem(sites, "A", ["B", "C"], delta_km=99, faults=0, link_options=options)
    design = designed(problem, {"B": ["B s3 s2 s1 A"], "C": ["C s3 s2 s1 A"]})
    plan = make_plan(design)
    assert [section.text(problem) for section in plan.sections[:2]] == [
        "A to splice 10.0 km from A, 10.0 km, along Line A, existing",
        "splice 10.0 km from A to fork 3.00 km from B, 20.0 km, along Line s1, Line s2, new, 20,000 USD",
    ]
    assert plan.names.route(design.routes["C"][0]) == "C → A"
    assert [row["Fibres"] for row in tables.section_rows(plan)] == [4, 4, 2, 2]
    assert [part.points for part in join_sections(design, design.links_on(["s2", "s3", "B"]))] == [
        ("B", "s3"),
        ("s3", "s2"),
    ]


@pytest.mark.parametrize("seed", range(40))
def test_regenerators_against_brute_force(seed):
    pick = random.Random(seed)
    length, reach = pick.randint(5, 13), pick.randint(2, 6)
    marks = {f"{pick.choice('sNB')}{km}": km for km in range(1, length) if pick.random() < 0.5}
    buildings = {km: name for name, km in marks.items() if name[0] == "B"}
    design = chain(marks | {"Z": length}, ["Z"])
    (circuit,) = make_plan(design, PlanOptions(reach_km=reach, buildings=buildings.values())).circuits
    best = min(
        (sum(km not in buildings for km in stops), count)
        for count in range(length)
        for stops in combinations(range(1, length), count)
        if max(b - a for a, b in pairwise([0, *stops, length])) <= reach
    )
    assert (sum(one.hut for one in circuit.regenerators), len(circuit.regenerators)) == best
    assert max(circuit.spans_km) <= reach + 1e-9
    assert [one.position[0] for one in circuit.regenerators] == pytest.approx(circuit.regenerators_km)


def test_circuits_on_one_stretch_share_a_hut():
    sites, options = lines({"A": (0, 0), "s": (90, 0), "B": (100, 0), "C": (90, 30)}, "A-s s-B s-C")
    problem = Problem(sites, "A", ["B", "C"], delta_km=200, faults=0, link_options=options)
    equipment = make_plan(designed(problem, {"B": ["B s A"], "C": ["C s A"]}), PlanOptions(reach_km=80)).equipment
    assert (len(equipment.regenerators), equipment.huts, equipment.forks) == (2, ((50, 0),), ("s",))


def test_the_bill_of_a_known_design():
    design = chain({"P": 30, "B": 35, "Z": 135}, ["B", "Z"], price_per_km=1000, currency="EUR")
    plan = make_plan(design, PlanOptions(reach_km=80, hut_price=7))
    assert (plan.equipment.sites, plan.equipment.patched) == (("A", "B", "Z"), ("P",))
    assert [(item.name, item.quantity, item.sum, item.assumed) for item in plan.materials.items] == [
        ("Cable at 1,000 EUR a km", 135, 135_000, False),
        ("Optics, 40 km", 2, 1_000, True),
        ("Optics, 80 km", 4, 4_000, True),
        ("Site equipment", 3, 45_000, True),
        ("Regenerators", 1, 10_000, True),
        ("Huts", 1, 7, False),
    ]


@pytest.mark.parametrize("seed", range(12))
def test_the_total_against_an_independent_sum(seed):
    flat, per_link = along_design(seed * 3 + 1), seed % 2 * 600
    options = replace(flat.problem.link_options, price_per_km=900, price_per_link=per_link)
    problem = replace(flat.problem, link_options=options)
    design = designed(problem, {pmu: list(map(" ".join, own)) for pmu, own in flat.routes.items()})
    plan = make_plan(design, PlanOptions(optics=[Optics(999, 50)], equipment_price=11, splice_price=3))
    circuits = set()
    for route in (route for own in design.routes.values() for route in own):
        stops = [at for at, point in enumerate(route) if point in problem.equipped]
        circuits |= {frozenset(map(frozenset, pairwise(route[a : b + 1]))) for a, b in pairwise(stops)}
    graph = nx.Graph([(link.start, link.end) for link in design.links])
    equipped = problem.equipped & set(graph)
    unpaid = 2 * len(circuits) - (sum(graph.degree[site] for site in equipped) if per_link else 0)
    forks = sum(degree > 2 for point, degree in graph.degree if point not in problem.sites)
    assert plan.materials.total == pytest.approx(design.cost + 50 * unpaid + 11 * len(equipped) + 3 * forks)
    assert sum(item.sum for item in plan.materials.items if item.proven) == pytest.approx(design.cost)


def test_another_medium_is_no_cable_and_needs_no_regenerator():
    corridors = [Corridor("0", "1", cost=9_000, medium="microwave"), Corridor("1", "2", cost=500)]
    options = LinkOptions(corridors=corridors, price_per_km=7)
    problem = Problem(
        Sites.from_xy([(0, 0), (300, 0), (305, 0)]), "0", ["2"], delta_km=999, faults=0, link_options=options
    )
    plan = make_plan(designed(problem, {"2": ["2 1 0"]}))
    assert not plan.equipment.regenerators
    assert [(item.quantity, item.unit, item.sum) for item in plan.materials.items[:3]] == [
        (5, "km", 500),
        (1, "each", 9_000),
        (2, "each", 400),
    ]


def test_a_radio_link_that_is_not_built_brings_no_equipment():
    design = chain({"M": 10, "Z": 20}, ["Z"], corridors=[Corridor("A", "M", cost=99, medium="microwave")])
    equipment = make_plan(design).equipment
    assert (equipment.sites, equipment.patched) == (("A", "Z"), ("M",))


def test_lengths_are_not_added_to_money():
    bill = make_plan(chain({"Z": 200}, ["Z"])).materials
    assert (bill.total, bill.priced, len(bill.items)) == (200, False, 5)


def test_a_design_in_no_real_unit_still_has_a_plan():
    far = chain({"Z": 9_000}, ["Z"])
    far = replace(far, links=[replace(link, length_km=9e6) for link in far.links])
    for design in (far, from_matrices()):
        plan = make_plan(design)
        assert not plan.equipment.regenerators and "no real length" in plan.materials.notes[-1]
        assert plan.materials.total == pytest.approx(design.cost)


def test_tables_in_miles_keep_their_sums():
    km, miles = whole_programme(), pickle.loads(pickle.dumps(whole_programme(length_unit="mi")))
    (cable, *_), (in_miles, *_) = map(tables.material_rows, (km, miles))
    assert (in_miles["Unit"], in_miles["Quantity"] * 1.609344) == ("mi", pytest.approx(cable["Quantity"]))
    assert in_miles["Quantity"] * in_miles["Unit price (USD)"] == pytest.approx(cable["Sum (USD)"])
    rows = tables.in_units(tables.section_rows(miles), miles.design.problem.units)
    assert sum(row["Length (mi)"] for row in rows) * 1.609344 == pytest.approx(km.design.length_km)
    assert " km" not in str(rows)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"reach_km": 150}, "no optics for a reach of 150 km"),
        ({"reach_km": 0}, "more than 0"),
        ({"reach_km": 0.001}, "check the unit"),
        ({"optics": []}, "empty"),
        ({"hut_price": -1}, "at least 0"),
        ({"splice_price": "cheap"}, "finite number"),
        ({"buildings": ["nowhere"]}, "no site's id: nowhere"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        make_plan(chain({"Z": 50}, ["Z"]), PlanOptions(**options)).summary()


@pytest.mark.parametrize(
    "text",
    [
        "name,reach_km,price\nLR,16.09344,1200.5\nTotal,16,1200.5\n",
        "Our optics\n\nModel;Reach (mi);Unit price\nLR;10;1.200,50 €\n",
        'Price (USD),Type,Range\n"$1,200.50",LR,10 miles\n',
    ],
)
def test_a_catalogue_is_read_as_people_write_it(text):
    (optics,) = read_optics(io.BytesIO(text.encode()))
    assert (optics.name, optics.reach_km, optics.price) == ("LR", pytest.approx(16.09344), 1200.5)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,price\nLR,3\n", "column for the reach"),
        ("reach,price\n10,5\n40,-3\n", "row 3: The price of optics must be at least 0"),
        ("reach,price\n10,ask\n", "row 2: the price must be a plain number"),
        ("reach,price\n10,#DIV/0!\n", "plain number"),
        ("reach,price\n10,2k\n", "plain number"),
        ("reach,price\n10 dB,5\n", "no unit of length"),
    ],
)
def test_a_bad_catalogue_is_refused_with_its_row(text, words):
    with pytest.raises(InputError, match=words):
        read_optics(io.BytesIO(text.encode()))
