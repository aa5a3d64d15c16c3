import random
from dataclasses import replace
from itertools import pairwise

import networkx as nx
import pytest
import shapely

from rdcmccc import Corridor, InputError, LinkOptions, Problem, Sites, solve
from rdcmccc.plan.options import PlanOptions
from rdcmccc.plan.plan import make_plan
from tests.analysis.designs import along_design
from tests.plan.designs import box, designed


@pytest.mark.parametrize("seed", range(20))
def test_hazards_and_their_mends_against_every_path(seed):
    design, pick = along_design(seed, points=12), random.Random(seed)
    problem, built = design.problem, {link.ends for link in design.links}
    corners = {f"H{n}": (x := pick.uniform(0, 50), y := pick.uniform(0, 50), x + 12, y + 12) for n in range(4)}
    plan = make_plan(design, PlanOptions(hazards={name: [box(*own)] for name, own in corners.items()}))
    assert [len(hazard.cut_off) for hazard in plan.hazards] == sorted(
        (len(h.cut_off) for h in plan.hazards), reverse=True
    )
    for hazard in plan.hazards:
        area, clear = shapely.box(*corners[hazard.name]), nx.Graph()
        clear.add_nodes_from(problem.points.ids)
        for way in problem.link_options.along.stretches:
            if not (line := shapely.LineString(way.path)).intersects(area):
                clear.add_edge(way.start, way.end, km=line.length, cost=line.length * (way.ends not in built))

        def timely(pmu, links, clear=clear):
            graph = nx.subgraph_view(clear, filter_edge=lambda *hop: links is None or frozenset(hop) in links)
            paths = nx.all_simple_paths(graph, pmu, problem.centers)
            return [path for path in paths if nx.path_weight(clear, path, "km") <= problem.delta + 1e-9]

        left = nx.restricted_view(clear, [], [ends for ends in clear.edges if frozenset(ends) not in built])
        lost = {pmu for pmu in problem.pmus if nx.node_connected_component(left, pmu).isdisjoint(problem.centers)}
        inside = {pmu for pmu in lost if area.contains(shapely.Point(problem.sites[pmu].lon, problem.sites[pmu].lat))}
        assert (set(hazard.cut_off), set(hazard.inside)) == (lost, inside)
        least = {pmu: min(nx.path_weight(clear, p, "cost") for p in own) for pmu in lost if (own := timely(pmu, None))}
        mends = plan.hazard_mends(hazard.name)
        assert {pmu for mend in mends for pmu in mend.helps} == least.keys()
        for mend in mends:
            assert mend.cost == pytest.approx(max(least[pmu] for pmu in mend.helps))
            assert all(timely(pmu, set(map(frozenset, mend.require))) for pmu in mend.helps)


def test_requiring_a_straight_mend_keeps_the_pmu():
    problem = Problem(Sites.from_xy([(0, 0), (10, 0), (5, 4)]), "0", ["1"], delta_km=20, faults=0)
    options = PlanOptions(hazards={"River": [box(4, -1, 6, 1)]})
    plan = make_plan(solve(problem, "paths"), options)
    assert plan.hazards[0].text == "River cuts off 1 PMU: none inside the area and 1 outside it."
    (mend,) = plan.hazard_mends("River")
    assert set(map(frozenset, mend.require)) == set(map(frozenset, pairwise("021")))
    assert not make_plan(solve(replace(problem, require=mend.require), "paths"), options).hazards[0].cut_off
    with pytest.raises(InputError, match="the plan has River"):
        plan.hazard_mends("Fire")


def test_a_radio_link_fails_only_with_one_of_its_ends():
    options = LinkOptions(corridors=[Corridor("0", "1", cost=5, medium="microwave")])
    problem = Problem(Sites.from_xy([(0, 0), (10, 0)]), "0", ["1"], delta_km=20, faults=0, link_options=options)
    hazards = {"Below": [box(4, -1, 6, 1)], "Center": [box(-1, -1, 1, 1)]}
    plan = make_plan(designed(problem, {"1": ["1 0"]}), PlanOptions(hazards=hazards))
    assert [(h.name, h.outside, h.centers) for h in plan.hazards] == [("Center", ("1",), ("0",)), ("Below", (), ())]
    assert plan.hazard_mends("Center") == ()
