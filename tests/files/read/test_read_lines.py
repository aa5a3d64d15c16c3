import io
import json
import math
import random
from dataclasses import replace
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest
import shapely
import shapely.ops

from rdcmccc import (
    InputError,
    LineDistances,
    LinkOptions,
    Problem,
    Site,
    Sites,
    limits,
    load_sample,
    read_lines,
    read_sites,
    solve,
    write_design,
)
from rdcmccc.files.read.lines import holds_lines
from rdcmccc.model.geometry import Plane, path_km
from rdcmccc.samples import asset

PLACES = {"a": (0, 0), "b": (20, 0), "c": (20, 20), "d": (0, 20), "t": (10, -5)}
SITES = Sites.from_xy(PLACES.values(), PLACES)
A, B, C, D, T = PLACES.values()


def file_of(*lines, properties=None, kind="LineString", **members):
    shapes = [{"type": kind, "coordinates": np.array(line, float).tolist()} for line in lines]
    return features_file(shapes, properties, **members)


def features_file(shapes, properties=None, **members):
    features = [
        {"type": "Feature", "properties": own, "geometry": shape}
        for shape, own in zip(shapes, properties or [{}] * len(shapes), strict=True)
    ]
    return io.BytesIO(json.dumps({"type": "FeatureCollection", "features": features, **members}).encode())


def names(ways):
    """Each stretch by its ends, with + for a splice."""
    return sorted("".join(sorted("+" if end.startswith("splice") else end for end in (w.start, w.end))) for w in ways)


def km(ways, planar=True):
    return sum(path_km(way.path, planar) for way in ways)


def invented_grid(seed=None, shift=0.0):
    """The lines in service. With a seed they get more corners, and are cut, turned and shuffled.

    Each corner is moved by up to `shift` degrees, as in another survey of the same lines.
    """
    rng, pieces = random.Random(seed), []
    for row in json.loads(asset("data/invented_lines.geojson").read_bytes())["features"]:
        if row["properties"]["Status"] != "In service":
            continue
        for line in shapely.get_parts(shapely.geometry.shape(row["geometry"])):
            line = shapely.transform(line, lambda xy: xy + shift * np.sin(1e3 * xy[:, ::-1]))
            if seed is None:
                pieces.append((list(line.coords), row["properties"]))
                continue
            corners = list(line.segmentize(0.004 if seed % 2 else 1).coords)
            stops = [0, *(at for at in range(1, len(corners) - 1) if rng.random() < 0.3), len(corners) - 1]
            pieces += [(corners[a : b + 1][:: rng.choice([1, -1])], row["properties"]) for a, b in pairwise(stops)]
    if seed is not None:
        rng.shuffle(pieces)
    return file_of(*(corners for corners, _ in pieces), properties=[cells for _, cells in pieces])


def read(*lines, sites=SITES, **options):
    return checked(read_lines(file_of(*lines), sites, **options), sites)


def checked(along, sites):
    """What holds for every result."""
    places = {point.id: (point.lon, point.lat) for point in (*sites, *along.splices)}
    graph = nx.Graph()
    for way in (*along.stretches, *along.existing):
        assert (way.path[0], way.path[-1], way.length_km) == (places[way.start], places[way.end], None)
        graph.add_edge(way.start, way.end, existing=way in along.existing)
    for splice in along.splices:
        fibre = [existing for *_, existing in graph.edges(splice.id, "existing")]
        assert len(fibre) > 2 or set(fibre) == {True, False} or is_second_way(graph, splice.id)
    return along


def is_second_way(graph, splice):
    return graph.degree(splice) == 2 and graph.has_edge(*graph[splice])


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        pytest.param([[(0.45, 0), (19.55, 0)], [B, C]], "ab bc", id="ends at the fence"),
        pytest.param([[(0.55, 0), B], [B, C]], "bc", id="ends too far off"),
        pytest.param([[A, (19.93, 0.05), C]], "ab bc", id="passes a site"),
        pytest.param([[A, (19.8, 0.2), C]], "ac", id="passes too far off"),
        pytest.param([[A, (20.3, 0)]], "ab", id="overshoots a site"),
        pytest.param([[A, B], [(10, -0.09), T]], "+a +b +t", id="tee with a gap"),
        pytest.param([[A, B], [(10, 0.09), T]], "+a +b +t", id="tee that overshoots"),
        pytest.param([[A, B], [(10, -0.11), T]], "ab", id="tee too far off"),
        pytest.param([[A, (9.96, 0)], [(10.04, 0), B]], "ab", id="pieces with a gap"),
        pytest.param([[A, C], [B, D]], "ac bd", id="crossing"),
        pytest.param([[A, (10, 10), C], [B, (10, 10), D]], "ac bd", id="crossing at a corner of both"),
        pytest.param([[A, (10.05, 10.05)], [(10.05, 10.05), C], [B, D]], "ac bd", id="crossing near a joint"),
        pytest.param([[A, B], [T, (7, -1.8), (13, 1.8), C]], "ab ct", id="crossing at 31 degrees"),
        pytest.param([[A, (10, 10)], [(10, 10), C], [B, (10, 10), D]], "ac bd", id="one line cut at a crossing"),
        pytest.param([[A, (10, 10)], [(10, 10), C], [B, (10, 10)], [(10, 10), D]], "ac bd", id="both cut there"),
        pytest.param([[A, (19.8, 0.2)], [(19.8, 0.2), C]], "ac", id="cut near a site"),
        pytest.param([[A, (10, 0), B], [C, (10, 0)], [D, (10, 0)]], "+a +b +c +d", id="two taps on one side"),
        pytest.param([[A, (9.99, 0), (10, -4.8), (10.01, 0), B]], "+a +b +t", id="loop whose tip is near a site"),
        pytest.param([[A, (9, 0), (10, -4.7), (11, 0), B]], "+a +b +t", id="wide loop whose tip is near a site"),
        pytest.param([[A, (9.7, -5), B], [A, (9.7, -5), (9.7, 0), D]], "+a +b +d", id="fork near a site"),
        pytest.param([[A, B], [(10, 0), T], [(10.02, 0), (10, 10), D]], "+a +b +d +t", id="two tees at one tower"),
        pytest.param([[A, B], [A, (1, 0.05), (19, 0.05), B]], "ab", id="double circuit"),
        pytest.param([[A, B], [A, (0.1, 0.08), (19.9, 0.08), B]], "+a +b ab", id="two rights of way"),
        pytest.param([[A, B], [A, (10, 0.02), C]], "+a +b +c", id="shared towers that fork"),
        pytest.param([[A, B], [D, (5, 0.02), (15, 0.02), C]], "++ +a +b +c +d", id="shared middle"),
        pytest.param([[A, B], [A, (9.9, 0), (10, 0.09), (10.1, 0), B]], "ab", id="wobble"),
        pytest.param(
            [[A, (9.99, 0), (9.99, -5), (10.01, -5), (10.01, 0), B]], "+a +b +t", id="in and out on one tower"
        ),
        pytest.param([[A, (10, 0), T], [T, (10, 0), B]], "+a +b +t", id="in and out as two lines"),
        pytest.param([[A, (15, 0), (5, 0), B]], "ab", id="doubles back"),
        pytest.param([[A, (12, 2), (10, 4), (8, -2), B]], "ab", id="crosses itself"),
        pytest.param([[A, B, C, D, A]], "ab ad bc cd", id="closed"),
        pytest.param([[A, B], [(5, 5), (8, 5), (8, 8), (5, 5)], [(10, 0), (10, 3)]], "ab", id="leads nowhere"),
        pytest.param([[A, B], *([(x / 5, 0.03), (x / 5 + 0.19, 0.03)] for x in range(100))], "ab", id="in 100 pieces"),
    ],
)
def test_the_rules(lines, expected):
    assert names(read(*lines).stretches) == expected.split()


def test_stretches_keep_the_corners_and_splices_stand_at_them():
    along = read([A, (4, 1), (10, 1), (16, 1), B], [A, (4, 1), (10, 1), T])
    assert [(splice.id, splice.lon, splice.lat) for splice in along.splices] == [("splice_1.00000_10.00000", 10, 1)]
    assert [way.path for way in along.stretches] == [(A, (4, 1), (10, 1)), (B, (16, 1), (10, 1)), ((10, 1), T)]


def test_the_distances_are_options():
    lines = [(0.7, 0), B], [A, (0.2, 0.15), (19.8, 0.15), B]
    assert names(read(*lines).stretches) == ["ab"]
    assert names(read(*lines, distances=LineDistances(end_m=800, join_m=0)).stretches) == ["+a", "+b", "ab"]
    assert names(read(*lines, distances=LineDistances(end_m=800, merge_m=200)).stretches) == ["ab"]
    with pytest.raises(InputError, match="joining distance must be at most 5,000 m"):
        LineDistances(join_m=1e6)
    none = LineDistances(end_m=0, pass_m=0, join_m=0, merge_m=0, yard_m=0)
    assert names(read([A, B], [B, A], [B, C], distances=none).stretches) == ["ab", "bc"]


def test_a_line_calls_at_a_site_whose_outline_it_crosses():
    wide = replace(SITES["t"], outline=(((9, -6), (11, -6), (11, -4.5), (9, -4.5), (9, -6)),))
    line = [A, (5, -4.6), (15, -4.6), B]
    assert names(read(line).stretches) == ["ab"]
    assert names(read(line, sites=Sites([SITES["a"], SITES["b"], wide], planar=True)).stretches) == ["at", "bt"]


def test_outlines_come_from_the_file_of_sites():
    boxes = [shapely.box(x - 0.008, 39.992, x + 0.008, 40.008).__geo_interface__ for x in (-100, -99.8)]
    sites = read_sites(features_file(boxes, [{"id": "a"}, {"id": "b"}]))
    assert names(read([(-99.992, 40), (-99.808, 40)], sites=sites).stretches) == ["ab"]


def test_lines_stay_joined_at_a_site_outside_the_study_area():
    lines = [A, (19.7, 0)], [(20, 0.3), C]
    assert names(read(*lines, sites=SITES.within(-1, -1, 21, 21)).stretches) == ["ab", "bc"]
    ends = Sites([SITES["a"], SITES["c"]], planar=True)
    assert names(read(*lines, sites=ends, all_sites=SITES).stretches) == ["ac"]


def test_fibre_on_one_circuit_makes_the_right_of_way_free():
    along = read([A, B], [B, C], existing=file_of([(0.1, 0.03), (12, 0.03)]))
    assert (names(along.existing), names(along.stretches)) == (["+a"], ["+b", "bc"])
    assert km(along.existing) == pytest.approx(12, abs=0.1)


def test_filters_choose_the_lines_and_the_fibre():
    rows = [{"Status": "Built", "OPGW": "yes"}, {"Status": "Built", "OPGW": "no"}, {"Status": "Planned", "OPGW": "no"}]
    file = file_of([A, B], [B, C], [C, D], properties=rows)
    along = read_lines(file, SITES, where={"Status": "Built"}, existing=file, existing_where={"OPGW": "yes"})
    assert (names(along.existing), names(along.stretches)) == (["ab"], ["bc"])
    assert not any("Merged" in note for note in along.notes)
    assert any("Planned" in note for note in read_lines(file, SITES).notes)


def test_an_earlier_design_is_laid_as_fibre(tmp_path):
    problem = load_sample("lines")
    design = solve(problem, "search", work_limit=100)
    write_design(design, tmp_path / "first.geojson")
    lines, where = asset("data/invented_lines.geojson"), {"Status": "In service"}
    along = checked(read_lines(lines, problem.sites, where=where, existing=tmp_path / "first.geojson"), problem.sites)
    assert km(along.existing, planar=False) == pytest.approx(design.length_km, rel=0.002)
    assert solve(replace(problem, link_options=LinkOptions(along=along)), "search", work_limit=300).cost == 0


def test_the_notes_tell_what_was_done_and_what_is_left():
    along = read([A, B], [A, (1, 0.02), (19, 0.02), B], [(10, -0.05), T], [B, (20, 19)])
    assert along.loose_ends == ((20, 19),)
    text = " ".join(along.notes)
    for part in (
        "4 lines as 25.0 km",
        "Merged 20.0 km",
        "Joined 1 line end",
        "1,000 m from c",
        "2 sites to another: c, d",
    ):
        assert part in text


def test_bad_geometry_is_handled_or_listed():
    sites = Sites([Site("a", 40, -100), Site("b", 40, -99.8), Site("c", 40.2, -99.8)])
    lines = [[[-100, 40, 900], [-100, 40, 900], [-99.8, 40, 950]], [], [[-99, 40], [-99, 40]], [[-99, 40], ["x", 4]]]
    shapes = [{"type": "LineString", "coordinates": line} for line in (*lines, [[-99, 40]], [[-99, 40], [-99, 400]])]
    shapes += [None, {"type": "MultiLineString", "coordinates": [[[-99.8, 40], [-99.8, 40.2]], [[1, 1], [1, 1]]]}]
    along = checked(read_lines(features_file(shapes), sites), sites)
    assert names(along.stretches) == ["ab", "bc"]
    text = " ".join(along.notes)
    assert "no line: features 2, 7" in text and "no length: features 3, 5" in text and "range: features 4, 6" in text


@pytest.mark.parametrize("cut", [False, True])
def test_lines_cross_the_antimeridian(cut):
    sites = Sites([Site("a", -17, 179.9), Site("b", -17, -179.9), Site("t", -17.1, -179.95)])
    main = [[(179.9, -17), (180, -17)], [(-180, -17), (-179.9, -17)]] if cut else [[(179.9, -17), (-179.9, -17)]]
    along = read(*main, [(179.9, -17.0002), (-179.95, -17.0002), (-179.95, -17.1)], sites=sites)
    assert names(along.stretches) == ["+a", "+b", "+t"]
    assert km(along.stretches, planar=False) == pytest.approx(21.3 + 11.07, abs=0.15)


def test_distances_hold_across_continents():
    lines, sites = [], []
    for number, place in enumerate([(-150, 65), (-80, 25), (-70, -50), (20, 70)]):
        for way, apart in enumerate((0.056, 0.064)):
            plane = Plane(place[0] + way, place[1])
            ends = plane.unproject([(0, 0), (6, 0)])
            sites += [Site(f"{number}{way}{end}", lat, lon) for end, (lon, lat) in zip("ab", ends, strict=True)]
            lines += [
                plane.unproject([(0, 0), *((x, y) for x in (0.1, 1, 2, 3, 4, 5, 5.9)), (6, 0)]) for y in (0, apart)
            ]
    along = read(*lines, sites=Sites(sites))
    assert sorted(way.start for way in along.stretches if way.end.startswith("splice")) == [
        f"{number}1{end}" for number in range(4) for end in "ab"
    ]


def random_grid(seed):
    """Lines along shared corridors, with offsets, gaps and loose ends of about the sizes that the rules turn on."""
    rng = random.Random(seed)
    towers = {(i, j): (3 * i + rng.uniform(-1, 1), 3 * j + rng.uniform(-1, 1)) for i in range(5) for j in range(5)}
    corridors = nx.grid_2d_graph(5, 5)
    stops = rng.sample(sorted(towers), 9)
    lines = []
    for _ in range(14):
        nx.set_edge_attributes(corridors, {edge: rng.random() for edge in corridors.edges}, "weight")
        route = nx.shortest_path(corridors, rng.choice(stops), rng.choice(sorted(towers)), "weight")
        shift = rng.choice([0, 0.02, 0.05, 0.09])
        line = [tuple(axis + rng.uniform(-shift, shift) for axis in towers[at]) for at in route]
        cut = rng.randrange(len(line))
        lines += [part for part in (line[: cut + 1], line[cut:]) if len(part) > 1]
    return Sites.from_xy([towers[stop] for stop in stops]), lines


@pytest.mark.parametrize("seed", range(10))
def test_order_and_direction_do_not_matter_and_stretches_lie_apart_on_the_lines(seed):
    sites, lines = random_grid(seed)
    rng = random.Random(seed)
    fibre = lines[:3] if seed % 3 == 0 else []

    def shuffled(some):
        return [line[:: rng.choice([1, -1])] for line in rng.sample(some, len(some))]

    along, again = (read(*shuffled(lines), sites=sites, existing=fibre and file_of(*shuffled(fibre))) for _ in "12")
    assert (along, along.notes, along.loose_ends) == (again, again.notes, again.loose_ends)

    yards = shapely.MultiPoint([(site.lon, site.lat) for site in sites]).buffer(0.5)
    courses = [shapely.LineString(way.path).difference(yards) for way in (*along.stretches, *along.existing)]
    assert shapely.MultiLineString(lines).buffer(0.06).covers(shapely.union_all(courses))
    for one, other in combinations(courses, 2):
        if one.dwithin(other, 0.05):
            beside = shapely.line_merge(one.intersection(other.buffer(0.05)))
            assert max(shapely.length(shapely.get_parts(beside)), default=0) < 0.4

    graph = nx.Graph((way.start, way.end) for way in (*along.stretches, *along.existing))
    for line in map(shapely.LineString, lines):
        passed = [site.id for site in sites if line.dwithin(shapely.Point(site.lon, site.lat), 0.099)]
        assert all(nx.has_path(graph, a, b) for a, b in pairwise(passed))


@pytest.mark.parametrize("seed", range(8))
def test_circuits_on_the_towers_of_a_tree_give_no_second_route(seed):
    rng = random.Random(seed)
    tree = nx.random_spanning_tree(nx.grid_2d_graph(4, 4), seed=seed)
    towers = {(i, j): (4 * i + rng.uniform(-1, 1), 4 * j + rng.uniform(-1, 1)) for i, j in sorted(tree)}
    stops = [at for at in towers if tree.degree(at) == 1]
    lines = []
    for a, b in pairwise(stops * 2):
        line = [tuple(axis + rng.uniform(-0.02, 0.02) for axis in towers[at]) for at in nx.shortest_path(tree, a, b)]
        gap = rng.choice([0, 0.08])
        whole = shapely.LineString(line)
        cut = rng.uniform(0.1, 0.9) * whole.length
        lines += [shapely.ops.substring(whole, *span).coords for span in ((0.2, cut), (cut + gap, whole.length))]
    along = read(*lines, sites=Sites.from_xy([towers[stop] for stop in stops]))
    graph = nx.Graph((way.start, way.end) for way in along.stretches)
    assert nx.is_tree(graph) and len(graph) - len(along.splices) == len(stops)
    assert km(along.stretches) == pytest.approx(sum(math.dist(towers[a], towers[b]) for a, b in tree.edges), rel=0.02)


def test_the_result_can_be_solved():
    along = read([A, B, C, D, A], [(10, 0), T], [(10.02, 0), (10.02, -5)])
    design = solve(Problem(SITES, "d", ["t"], delta_km=99, link_options=LinkOptions(along=along)))
    assert (design.cost, design.exposure.km["t"]) == pytest.approx((85, 4.5), abs=0.1)


def test_a_table_of_pairs_is_told_from_lines():
    table = io.BytesIO(b"from,to\na,b")
    assert holds_lines(file_of([A, B])) and not holds_lines(table)
    with pytest.raises(InputError, match="no drawn lines"):
        read_lines(table, SITES)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([[(500, 500), (600, 600)]], "check the CRS"),
        ([[(1, 0), (19, 0)]], "raise those distances"),
        ([[A, A]], "no line that can be used"),
        ([[A, (4e6, 0)]], "limit of 3,000,000 km"),
    ],
)
def test_lines_of_no_use_are_refused_with_the_cause(lines, message):
    with pytest.raises(InputError, match=message):
        read(*lines)


def test_too_many_corners_or_a_heap_of_lines_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_NEAR_SEGMENTS", 1)
    with pytest.raises(InputError, match="on top of each other, as near"):
        read(*([A, (20, at / 1000)] for at in range(400)))
    monkeypatch.setattr(limits, "MAX_LINE_CORNERS", 3)
    with pytest.raises(InputError, match="limit of 3 corners"):
        read([A, B], [B, C])
