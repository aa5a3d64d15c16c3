import random
from dataclasses import replace

import networkx as nx
import pytest

from rdcmccc import Corridor, Design, InputError, Link, LinkOptions, Need, Problem, Sites, verify

# A square of 0, 1, 2 and 3 with sides of 3 and 4 km, and 4 on a spur from 2.
SITES = Sites.from_xy([(0, 0), (3, 0), (3, 4), (0, 4), (3, 6)])
KM = {"01": 3, "12": 4, "23": 3, "30": 4, "24": 2}
LINES = LinkOptions(corridors=[Corridor(*ends) for ends in KM])


def problem(**rules):
    return Problem(SITES, "0", **{"delta_km": 20, "link_options": LINES} | rules)


def design(asked, routes, pairs=KM):
    return Design(
        asked, "feasible", "by hand", links=[Link(*ends, *[KM[ends]] * 3, "corridor") for ends in pairs], routes=routes
    )


def test_a_site_with_a_need_has_a_pmu_and_what_is_empty_is_the_problems_own():
    mixed = problem(pmus=["1"], needs={"4": Need(0), "2": Need(delta_km=7, name="Fast"), "0": Need(2)})
    assert [(pmu, mixed.faults_of(pmu), mixed.delta_of(pmu)) for pmu in mixed.pmus] == [
        ("1", 1, 20),
        ("2", 1, 7),
        ("4", 0, 20),
    ]
    assert dict(mixed.classes) == {"Fast": ("2",), "R = 1, 20 km": ("1",), "R = 0, 20 km": ("4",)}
    assert mixed.only(["1"]).pmus == ("1",) and hash(mixed) == hash(replace(mixed))
    assert problem(delta_km=None, needs={"1": Need(delta_ms=5), "2": Need(delta_ms=9)}).delta_ms == 9


@pytest.mark.parametrize(
    ("rules", "says"),
    [
        ({"needs": {"1": Need(delta_ms=5)}}, "delta in ms, but the problem's is in km"),
        ({"needs": {"1": Need(1), "2": Need(0)}, "bound": "cycle"}, "needs R = 1, not R = 0"),
        ({"pmus": ["1"], "bound": "cycle", "ease_infeasible": True}, "easing may lower"),
        ({"needs": {"1": Need(0)}, "backup_center": "3"}, "needs R of 1 or more"),
        ({"pmus": ["1"], "tie_centers": True}, "choose a backup center"),
        ({"needs": {"1": 2}}, "map each site to its Need"),
    ],
)
def test_needs_that_cannot_hold_together_are_refused(rules, says):
    with pytest.raises(InputError, match=says):
        problem(**rules)


def test_verify_holds_each_pmu_to_its_own_need():
    needs, routes = {"2": Need(1, delta_km=7), "4": Need(0)}, {"2": ["210", "230"], "4": ["4210"]}
    assert verify(design(problem(needs=needs), routes)) == []
    assert "is late" in verify(design(problem(needs=needs | {"4": Need(0, delta_km=8.9)}), routes))[0]
    assert "needs 3 routes" in verify(design(problem(needs=needs | {"2": Need(2)}), routes))[0]


def test_only_a_pmu_with_r_1_may_share_a_spur():
    spur = problem(needs={"4": Need(1)}, faults=2, share_spurs=True)
    assert verify(design(spur, {"4": ["4210", "4230"]})) == []
    assert "share a link" in verify(design(spur.with_faults({"4": 2}), {"4": ["4210", "4230", "4210"]}))[0]


def test_the_tie_and_a_pmu_with_r_0_end_at_the_control_center():
    tied = problem(needs={"2": Need(1), "4": Need(0)}, backup_center="3", tie_centers=True)
    routes = {"2": ["210", "23"], "4": ["4210"], "3": ["30", "3210"]}
    assert verify(design(tied, routes)) == []
    assert "Backup center 3 needs 2 routes" in verify(design(tied, routes | {"3": ["30"]}))[0]
    assert "does not run from it" in verify(design(tied, routes | {"4": ["423"]}))[0]
    assert "passes through a center" in verify(design(tied, routes | {"4": ["4230"]}))[0]


@pytest.mark.parametrize("need", [Need(), Need(2), Need(name="Fast", delta_km=15)])
def test_the_problem_that_was_asked_comes_back(need):
    asked = problem(pmus=["1"], needs={"2": need, "4": need}, faults=2, ease_infeasible=True, leave_out_infeasible=True)
    solved = design(asked.only("12").with_faults({"1": 1, "2": 1}), {"1": ["10", "1230"], "2": ["210", "230"]})
    answer = solved.for_request(asked, {"4": "hangs on a spur"})
    assert (answer.asked, dict(answer.eased), verify(answer)) == (asked, {"1": 2, "2": 2}, [])
    assert "2 of 3 PMUs served, 2 with fewer routes than asked." in answer.summary()


@pytest.mark.parametrize("seed", range(20))
def test_the_warning_counts_what_the_worst_cut_between_the_centers_takes(seed):
    graph = nx.random_labeled_tree(9, seed=seed)
    graph.add_edges_from(random.Random(seed).sample(sorted(nx.non_edges(graph)), 2))
    graph = nx.relabel_nodes(graph, str)
    untied = Problem(Sites.from_xy([(at, at % 3) for at in range(9)]), "0", list(graph), delta_km=9, backup_center="1")
    found = Design(untied, "feasible", "by hand", links=[Link(a, b, 1, 1, 1) for a, b in graph.edges])
    worst = {}
    for cut in graph.edges:
        left = nx.restricted_view(graph, [], [cut])
        for center in "01" * (not nx.has_path(left, "0", "1")):
            lost = set(untied.pmus) - nx.node_connected_component(left, center)
            worst[center] = max(worst.get(center, set()), lost, key=len)
    assert {center: set(pmus) for center, pmus in found.cut_from_a_center.items()} == {
        center: lost for center, lost in worst.items() if lost
    }
    assert bool(found.warnings) == any(worst.values())
