"""Each pass of the reduction, there and back, on a problem small enough to work out by hand."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from rdcmccc import Corridor, LinkOptions, Problem, Sites
from rdcmccc.model.needs import Need
from rdcmccc.solvers.core.instance import CENTER, Instance
from rdcmccc.solvers.core.reduction import Reduction

SITES = Sites.from_xy([(x, x * x) for x in range(7)], "ABCDEFG")
RING = [("AB", 1), ("BC", 2), ("CA", 3)]


def reduced(rows, pmus, parallel=False, **rules):
    options = LinkOptions(corridors=[Corridor(*ends, *figures) for ends, *figures in rows], parallel_links=parallel)
    problem = Problem(SITES, "A", list(pmus), delta_km=100, link_options=options, **rules)
    reduction = Reduction(problem)
    return reduction, Instance(problem, reduction)


def site(reduction, name):
    return reduction.site_of[reduction.candidates.numbers[name]]


def names(reduction, points):
    return "".join(reduction.candidates.ids[point] for point in points)


def disjoint_routes(instance, pmu):
    """As many as the instance has for this PMU, by networkx."""
    arcs = np.r_[instance.all_links.ends, instance.all_links.ends[:, ::-1]]
    return list(nx.edge_disjoint_paths(nx.DiGraph(arcs[~instance.closed(*arcs.T, pmu)].tolist()), pmu, CENTER))


def test_sharing_opens_a_spur_only_to_pmus_with_two_routes():
    rows = [*RING, ("CD", 4), ("DE", 5), ("BF", 6)]
    reduction, instance = reduced(rows, "DEF", share_spurs=True, needs={"E": Need(2)})
    assert {names(reduction, pair) for pair in reduction.sharing.open_spurs} == {"FB"}
    assert {names(reduction, pair) for pair in reduction.sharing.guarded_spurs} == {"DC", "DE"}
    assert [len(disjoint_routes(instance, site(reduction, pmu))) for pmu in "DEF"] == [2, 1, 2]


def test_pruning_keeps_the_pmu_with_least_time_to_spare_for_each_r():
    rows = [*RING, ("CD", 4), ("DE", 5), ("DF", 1), ("BG", 1)]
    needs = {"D": Need(0), "F": Need(delta_km=20)}
    reduction, instance = reduced(rows, "DEF", share_spurs=True, needs=needs)

    assert sorted(names(reduction, reduction.sources)) == ["D", "F"] and "G" not in names(reduction, reduction.points)
    assert instance.delays_from(site(reduction, "C"))[site(reduction, "F")] == 5
    routes = reduction.back({pmu: disjoint_routes(instance, pmu) for pmu in instance.pmus}).routes
    assert sorted(map("".join, routes["E"])) == ["EDCA", "EDCBA"] and len(routes["D"]) == 1


def test_fixed_costs_set_a_required_link_aside_and_build_it_although_unused():
    reduction, instance = reduced(RING, "B", faults=0, require=[("C", "A")])
    assert (reduction.fixed_cost, instance.solution({1: [[1, site(reduction, "C"), CENTER]]}).cost) == (3, 2)
    assert sorted(link.cost for link in reduction.back({1: [[1, CENTER]]}).links) == [1, 3]


@pytest.mark.parametrize(("parallel", "route_count", "cost"), [(False, 1, None), (True, 2, 12)])
def test_cables_are_two_routes_only_if_both_may_be_built(parallel, route_count, cost):
    reduction, instance = reduced([("AB", 9, 5), ("AB", 2, 7)], "B", parallel)
    routes = disjoint_routes(instance, 1)
    paid = sum(link.cost for link in reduction.back({1: routes}).links)
    assert len(routes) == route_count and paid == instance.solution({1: routes}).cost == pytest.approx(cost or paid)


def test_cables_split_the_price_of_a_shared_link_and_build_only_the_quickest():
    reduction, instance = reduced([("AB", 9, 5), ("AB", 2, 7)], "B", share_spurs=True)
    (bundle,) = instance.bundles
    assert instance.links(bundle).cost.tolist() == [1, 1] and reduction.fixed_cost == 5
    (link,) = reduction.back({1: disjoint_routes(instance, 1)[1:3]}).links
    assert (link.cost, link.delay) == (7, 2)


def test_centers_each_take_no_more_routes_than_a_need_allows():
    needs = {"C": Need(0), "D": Need(1), "E": Need(2)}
    problem = Problem(SITES, "A", delta_km=100, needs=needs, backup_center="B", tie_centers=True)
    reduction = Reduction(problem)
    instance = Instance(problem, reduction)

    routes = reduction.back({pmu: disjoint_routes(instance, pmu) for pmu in instance.pmus}).routes

    ends = {source: "".join(sorted(route[-1] for route in own)) for source, own in routes.items()}
    assert ends == {"C": "A", "D": "AB", "E": "AABB", "B": "AA"}
    eased = replace(problem, tie_centers=False, ease_infeasible=True).with_faults({"D": 0, "E": 0})
    assert "B" not in names(Reduction(eased), Reduction(eased).points)
