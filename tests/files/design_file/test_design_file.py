import contextlib
import copy
import io
import json
import random
from dataclasses import MISSING, fields, replace
from itertools import pairwise
from pathlib import Path

import pyogrio.raw
import pytest
import shapely

from rdcmccc import (
    Area,
    InputError,
    LinkOptions,
    Problem,
    Site,
    Sites,
    break_down,
    read_design,
    read_plan,
    solve,
    write_design,
)
from rdcmccc.files.design_file import design_bytes, inspect_design
from rdcmccc.files.write.drawing import cut_at_antimeridian
from tests.files import designs
from tests.solvers.problems import mixed_problem

KEPT = Path(__file__).parent / "format_1"
EXAMPLES = ["with_every_option", "infeasible", "from_matrices", "across_the_antimeridian"]
EXAMPLES_2 = ["along_lines", "with_parallel_links", "backup_out_of_reach"]


def opened(document):
    return io.BytesIO(document if isinstance(document, bytes) else json.dumps(document).encode())


def features(document, kind):
    return [feature for feature in document["features"] if feature["properties"]["kind"] == kind]


@pytest.fixture
def document():
    return json.loads(design_bytes(designs.with_every_option()))


@pytest.mark.parametrize("example", [*EXAMPLES, *EXAMPLES_2, "with_needs", "with_awkward_names"])
def test_a_design_reopens_whole(example, tmp_path):
    design = getattr(designs, example)()
    write_design(design, tmp_path / "design.geojson")
    reopened = read_design(tmp_path / "design.geojson")
    assert reopened == design
    assert (reopened.solve_s, reopened.problem.sites.notes) == (design.solve_s, design.problem.sites.notes)


def test_the_examples_set_every_field_so_that_a_new_one_cannot_go_unsaved():
    examples = [getattr(designs, name)() for name in [*EXAMPLES, "with_needs", *EXAMPLES_2]]
    problems = [design.problem for design in examples]
    options = [problem.link_options for problem in problems]
    for values in (
        examples,
        problems,
        options,
        examples[0].links + examples[4].links,
        [designs.plan_with_every_option().options],
        [examples[4].problem.link_options.along, examples[5].problem.link_options.along],
        examples[1].shortfalls + examples[-1].shortfalls,
        list(problems[0].sites),
        [*options[0].corridors, *options[4].corridors, *options[4].along.stretches],
        options[0].no_go,
    ):
        for field in fields(values[0]):
            if field.default is not MISSING and field.compare:
                assert any(getattr(value, field.name) != field.default for value in values), field.name


@pytest.mark.slow
def test_seeded_designs_reopen_whole():
    for seed in range(300):
        design = designs.seeded(seed)
        assert read_design(opened(design_bytes(design))) == design, seed


@pytest.mark.parametrize("example", EXAMPLES)
def test_format_1_files_open_for_good(example):
    """Never write these files again: users have others like them."""
    kept, design = read_design(KEPT / f"{example}.geojson"), getattr(designs, example)()
    assert kept.cost == pytest.approx(design.cost)
    assert [(link.ends, link.kind, link.path) for link in kept.links] == [
        (link.ends, link.kind, link.path) for link in design.links
    ]
    if example == "from_matrices":  # the layout may come out mirrored on another machine
        kept = replace(kept, problem=replace(kept.problem, sites=design.problem.sites))
    assert kept.repeatable == (not kept.found)  # the search was paced by the clock
    assert replace(kept, links=design.links, repeatable=True) == design


@pytest.mark.parametrize("example", EXAMPLES_2)
def test_format_2_files_open_for_good(example):
    """Never write these files again either."""
    kept, design = read_design(KEPT.with_name("format_2") / f"{example}.geojson"), getattr(designs, example)()
    assert (kept.problem, kept.shortfalls, kept.cost) == (design.problem, design.shortfalls, pytest.approx(design.cost))
    assert {link.ends for link in kept.links} == {link.ends for link in design.links}


def test_format_3_files_open_for_good():
    """Nor this one."""
    kept, plan = read_plan(KEPT.with_name("format_3") / "plan.geojson"), designs.plan_with_every_option()
    assert (kept.design.asked, kept.options, kept.stages.year_of) == (
        plan.design.asked,
        plan.options,
        plan.stages.year_of,
    )
    assert (kept.design.eased, kept.design.unserved) == ({"C": 2}, {"U": "has no route"})


def test_a_plan_reopens_whole_with_the_years_that_were_saved():
    plan = designs.plan_with_every_option()
    document = json.loads(design_bytes(plan))
    reopened = read_plan(opened(document))
    assert reopened == plan and reopened.design.problem.length_unit == "mi"
    assert reopened.design.problem.link_options.along.gaps == plan.design.problem.link_options.along.gaps
    assert document["rdcmccc"]["hazards"] == {"Fire": {"cut_off": ["C", "I"]}}
    assert {"points": ["A", "C"], "regenerators_km": [pytest.approx(13.2, abs=0.1)]} in document["rdcmccc"]["circuits"]
    for link in features(document, "link"):
        link["properties"]["stage"] = (
            1 if link["properties"]["lines" if link["properties"]["mapped"] else "to"] == ["L0"] else 3
        )
    assert sorted(read_plan(opened(document)).stages.year_of.values()) == [1, 3, 3, 3]


def test_a_bound_that_release_1_proved_on_fewer_links_is_marked_for_good():
    document = json.loads((KEPT / "with_every_option.geojson").read_bytes())
    document["rdcmccc"]["notes"] = [
        "1 listed link set aside; proofs hold for the links kept.",
        "The solve stopped early.",
    ]
    design = read_design(opened(document))
    assert (design.bound_holds, design.ending) == (False, "The solve stopped early.")
    assert read_design(opened(design_bytes(design))) == design


def test_a_long_straight_link_is_drawn_clear_of_a_no_go_area_that_it_clears():
    sites = Sites([Site("w", 50, 10), Site("e", 50, 12)])
    area = shapely.box(10.9, 49.99, 11.1, 50.002)  # the parallel runs through it, and the shortest way north of it
    options = LinkOptions(no_go=[Area(tuple(area.exterior.coords))])
    design = solve(Problem(sites, "w", ["e"], delta_km=200, faults=0, link_options=options), "paths")
    document = json.loads(design_bytes(design))
    (link,) = features(document, "link")
    assert not shapely.geometry.shape(link["geometry"]).intersects(area) and read_design(opened(document)) == design


def test_the_format_is_raised_only_for_what_an_older_one_cannot_hold():
    """The first and the fourth have a straight link that is drawn along its true course."""
    formats = [
        json.loads(design_bytes(getattr(designs, name)()))["rdcmccc"]["format"] for name in EXAMPLES + EXAMPLES_2
    ]
    assert formats == [3, 1, 1, 3, 2, 2, 2]
    assert json.loads(design_bytes(designs.with_needs()))["rdcmccc"]["format"] == 3


def test_the_fixed_members_of_format_2():
    document = json.loads(design_bytes(designs.along_lines()))
    (splice,) = features(document, "splice")
    assert splice["properties"] == {"kind": "splice", "id": "splice_50.10000_10.20000"}
    assert splice["geometry"] == {"type": "Point", "coordinates": [10.2, 50.1]}
    assert features(document, "site")[3]["properties"]["role"] == "backup_center"
    facts = document["rdcmccc"]
    assert facts["exposed_km"] == {"C": 0, "T": pytest.approx(3.577 - 0.4, abs=0.07)}  # the tap, less its yard
    assert {route[-1] for route in facts["routes"]["T"]} == {"A", "D"}


@pytest.mark.parametrize("seed", range(30))
def test_designs_with_splices_and_choices_reopen_whole(seed):
    design = solve(mixed_problem(seed, feasible=seed % 3 > 0), "search", work_limit=1)
    assert read_design(opened(design_bytes(design))) == design


def test_the_fixed_members(document):
    assert [site["properties"]["role"] for site in features(document, "site")] == [
        "control_center",
        "pmu",
        "relay",
        "pmu",
        "unused",
    ]
    assert features(document, "site")[1]["geometry"] == {"type": "Point", "coordinates": [-112.1, 33.5]}
    own = {"kind": "site", "id": "007", "name": "=1+1", "role": "pmu", "has_pmu": True}
    assert features(document, "site")[1]["properties"] == {**own, "ID_2": "007", "kV": "69", "role_2": ""}
    facts = document["rdcmccc"]
    assert (facts["format"], facts["status"], facts["method"], facts["lower_bound"]) == (3, "feasible", "search", 1e6)
    assert facts["cost"] == pytest.approx(sum(link["properties"]["cost"] for link in features(document, "link")))
    assert facts["routes"]["007"] == [["007", "cc"], ["007", "b", "c", "cc"]]


def test_a_corridor_is_drawn_along_its_path(document):
    drawn = {(f["properties"]["from"], f["properties"]["to"]): f["geometry"] for f in features(document, "link")}
    assert drawn["007", "cc"]["coordinates"] == [[-112.10, 33.50], [-112.13, 33.45], [-112.10, 33.40]]
    assert drawn["007", "b"]["coordinates"] == [[-112.10, 33.50], [-112.00, 33.55]]


def test_each_link_carries_its_ring():
    design = solve(replace(designs.with_awkward_names().problem, delta_km=50), "sweep")
    rings = break_down(design).rings
    assert len(rings) > 1
    links = [link["properties"] for link in features(json.loads(design_bytes(design)), "link")]
    for ring in rings:
        stated = {frozenset((link["from"], link["to"])) for link in links if link["ring"] == ring.number}
        assert stated == set(map(frozenset, pairwise(ring.sites)))


def test_no_line_crosses_the_antimeridian():
    document = json.loads(design_bytes(designs.across_the_antimeridian()))
    shapes = [shapely.geometry.shape(link["geometry"]) for link in features(document, "link")]
    assert [shape.geom_type for shape in shapes].count("MultiLineString") == 1
    assert all(shape.is_valid and shape.length < 3 for shape in shapes)


def test_a_cut_line_keeps_its_length():
    for seed in range(200):
        pick = random.Random(seed)
        whole = [(pick.choice([180, pick.uniform(170, 190)]), pick.uniform(-5, 5)) for _ in range(pick.randint(2, 6))]
        parts = cut_at_antimeridian([(lon - 360 if lon > 180 or seed % 2 else lon, lat) for lon, lat in whole])
        assert shapely.MultiLineString(parts).length == pytest.approx(shapely.LineString(whole).length)
        assert all(abs(lon) <= 180 for part in parts for lon, _ in part)


@pytest.mark.parametrize("example", ["with_every_option", "with_awkward_names", "across_the_antimeridian"])
def test_gdal_reads_it(example, tmp_path):
    design = getattr(designs, example)()
    write_design(design, tmp_path / "design.geojson")
    meta, _, shapes, columns = pyogrio.raw.read(tmp_path / "design.geojson")
    table, sites = dict(zip(meta["fields"], columns, strict=True)), design.problem.sites
    assert meta["crs"] == "EPSG:4326"
    assert list(table["id"][table["kind"] == "site"]) == list(sites.ids)
    assert table["cost"][table["kind"] == "link"].sum() == pytest.approx(design.cost)
    assert shapely.from_wkb(shapes[0]).equals(shapely.Point(sites[0].lon, sites[0].lat))


def test_other_tools_may_reformat_it_and_add_to_it(document):
    document["features"] += [
        {"type": "Feature", "properties": None, "geometry": None},
        {"type": "Feature", "properties": {"kind": ["a remark"]}, "geometry": None},
    ]
    document["rdcmccc"].update(added_later=1, seed=7.0)
    data = json.dumps(document, indent=2, sort_keys=True).replace("\n", "\r\n").encode("utf-8-sig")
    assert read_design(opened(data)) == designs.with_every_option()


def first_link(document):
    return features(document, "link")[0]


def straighten(document):
    del first_link(document)["geometry"]["coordinates"][1]
    first_link(document)["properties"]["mapped"] = False


TAMPERINGS = {
    "states length": lambda d: first_link(d)["properties"].update(length_km=1),
    "cost 5 and": lambda d: first_link(d)["properties"].update(cost=5),
    "delay 0.001,": lambda d: first_link(d)["properties"].update(delay_ms=0.001),
    "total cost of 5": lambda d: d["rdcmccc"].update(cost=5),
    "no total cost": lambda d: d["rdcmccc"].update(cost=None),
    "not drawn along": lambda d: first_link(d)["geometry"]["coordinates"][1].reverse(),
    "007 – cc": straighten,
    "cc – c ": lambda d: features(d, "site")[3]["geometry"].update(coordinates=[-111.9, 33.4]),
    "has the role relay": lambda d: features(d, "site")[1]["properties"].update(role="relay"),
    "has the role pmu": lambda d: features(d, "site")[4]["properties"].update(role="pmu"),
    "share a link": lambda d: d["rdcmccc"]["routes"].update(c=[["c", "cc"], ["c", "cc"]]),
    "needs 2 routes": lambda d: d["rdcmccc"]["routes"].pop("c"),
    "called optimal": lambda d: d["rdcmccc"].update(status="optimal"),
    "yet the file holds a design": lambda d: d["rdcmccc"].update(status="unknown"),
    "above the design's own cost": lambda d: d["rdcmccc"].update(lower_bound=1e9),
    "not built": lambda d: d["features"].pop(),
    "built twice": lambda d: d["features"].append(first_link(d)),
    "does not join": lambda d: first_link(d)["properties"].update(to="nowhere"),
    "is late": lambda d: d["rdcmccc"]["problem"].update(delta_ms=0.5),
    "longest span": lambda d: d["rdcmccc"]["link_options"].update(max_span_km=10),
}


@pytest.mark.parametrize("words", TAMPERINGS)
def test_tampering_is_a_violation(words, document):
    TAMPERINGS[words](document)
    assert words in " ".join(inspect_design(opened(document))[1])
    with pytest.raises(InputError, match="does not pass verification"):
        read_design(opened(document))


def test_the_outlines_of_sites_are_saved_for_the_next_reading_of_the_lines():
    outline = (((10, 50), (10.01, 50), (10, 50.01), (10, 50)),)
    sites = Sites([Site("a", 50.002, 10.002, outline=outline), Site("b", 50.1, 10.1)])
    design = solve(Problem(sites, "a", ["b"], delta_km=99, faults=0), "paths")
    assert [site.outline for site in read_design(io.BytesIO(design_bytes(design))).problem.sites] == [outline, ()]


DAMAGE = {
    "newer format 4": lambda d: d.update(rdcmccc={"format": 4}),
    "is no design file": lambda d: d.pop("rdcmccc"),
    r"rdcmccc\.routes is missing": lambda d: d["rdcmccc"].pop("routes"),
    r"rdcmccc\.status must be one of": lambda d: d["rdcmccc"].update(status="best"),
    r"features\[5\]\.properties\.cost must be a number": lambda d: first_link(d)["properties"].update(cost="5"),
    r"pmus\[0\] must be the id of a site": lambda d: d["rdcmccc"]["problem"].update(pmus=["Center"]),
    "no place on Earth": lambda d: d["rdcmccc"]["link_options"]["no_go"][0]["outline"].append([0, -112]),
    "damaged: Delta must be more than 0": lambda d: d["rdcmccc"]["problem"].update(delta_ms=-1),
}


@pytest.mark.parametrize("words", DAMAGE)
def test_a_damaged_or_newer_file_says_what_is_wrong(words, document):
    DAMAGE[words](document)
    with pytest.raises(InputError, match=words):
        inspect_design(opened(document))


@pytest.mark.parametrize("data", [b"", b"null", b"[" * 100_000, b"id,lat,lon\n", b"\xff\x00\x89", b'{"rdcmccc":1}'])
def test_other_bytes_get_our_own_error(data):
    with pytest.raises(InputError):
        read_design(opened(data))


def test_a_file_cut_short_gets_our_own_error():
    data = design_bytes(designs.with_every_option())
    for length in range(1, len(data) - 2, 97):
        with pytest.raises(InputError):
            read_design(opened(data[:length]))


def slots(value):
    for key in value.keys() if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from slots(value[key])


@pytest.mark.slow
@pytest.mark.parametrize("example", EXAMPLES)
def test_any_changed_value_gives_a_usable_design_or_our_own_error(example):
    whole = json.loads(design_bytes(getattr(designs, example)()))
    others = [None, True, -1, 0, 1e99, 10**400, float("nan"), "", "cc", [], [[]], ["x", "y"], {}, {"a": 1}]
    for seed in range(400):
        pick, document = random.Random(seed), copy.deepcopy(whole)
        parent, key = pick.choice(list(slots(document)))
        if pick.random() < 0.2:
            del parent[key]
        else:
            parent[key] = pick.choice(others)
        with contextlib.suppress(InputError):
            design = read_design(opened(document))
            assert design.summary() and design_bytes(design)
