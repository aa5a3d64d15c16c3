import random
from dataclasses import replace
from itertools import combinations

import networkx as nx
import pytest

from rdcmccc import Corridor, LinkOptions, Need, Problem, Sites, remedies, solve
from rdcmccc.analysis.mend import Mends
from rdcmccc.cli.summary import failure_text
from tests.analysis.designs import along_design

SITES = Sites.from_xy([(0, 0), (3, 0), (0, 4), (9, 0)])
RING_WITH_A_SPUR = LinkOptions(corridors=[Corridor(*ends) for ends in ("01", "12", "20", "13")])


def remedied(problem):
    design = solve(problem, "paths")
    assert design.status == "infeasible"
    return {remedy.kind: remedy.problem for remedy in remedies(design)}


def test_a_spur_is_accepted_or_mended_by_new_builds_or_by_leaving_its_pmu_out():
    mended = remedied(Problem(SITES, "0", ["1", "3"], delta_km=50, link_options=RING_WITH_A_SPUR))
    assert list(mended) == ["new_builds", "share_spurs", "ease", "leave_out"]
    assert mended["leave_out"].pmus == ("1",)
    assert all(solve(problem, "paths").found for problem in mended.values())


@pytest.mark.parametrize("delta", [{"delta_km": 1}, {"delta_ms": 0.01}])
def test_the_delta_offered_works_and_keeps_its_unit(delta):
    problem = Problem(SITES, "0", ["1", "2", "3"], **delta)
    mended = remedied(problem)
    assert list(mended) == ["delta"]
    assert mended["delta"].delay_unit == problem.delay_unit
    assert solve(mended["delta"], "sweep").found


def test_only_the_class_at_fault_gets_a_higher_delta():
    needs = {"1": Need(delta_km=5, name="fast"), "2": Need(0, delta_km=4, name="slow")}
    problem = remedied(Problem(SITES, "0", ["3"], delta_km=50, needs=needs))["delta"]
    assert list(map(problem.delta_of, "123")) == [9, 4, 50]
    assert solve(problem, "paths").found


def test_a_tie_that_cannot_be_had_is_dropped_and_never_left_out():
    rules = {"backup_center": "3", "tie_centers": True, "link_options": RING_WITH_A_SPUR}
    mended = remedied(Problem(SITES, "0", ["1", "2"], delta_km=50, **rules))
    assert list(mended) == ["new_builds", "share_spurs", "untie"]
    assert solve(mended["untie"], "paths").found


def test_a_pmu_that_is_left_out_or_eased_stays_in_the_request():
    ways = {
        way.kind: way
        for way in remedies(solve(Problem(SITES, "0", ["1", "3"], delta_km=50, link_options=RING_WITH_A_SPUR), "paths"))
    }
    assert list(solve(ways["leave_out"].asked, "paths").unserved) == ["3"]
    assert dict(solve(ways["ease"].asked, "paths").eased) == {"3": 1}
    assert [kind for kind, way in ways.items() if way.asks_price] == ["new_builds"]


def test_two_causes_have_one_remedy():
    problem = remedied(Problem(SITES, "0", ["1", "3"], delta_km=5, link_options=RING_WITH_A_SPUR))[
        "leave_out_and_delta"
    ]
    assert (problem.pmus, problem.delta_km) == (("1",), 9)


def test_a_lone_pmu_needs_relays():
    mended = remedied(Problem(SITES, "0", ["1"], delta_km=50, relays="none"))
    assert list(mended) == ["relays", "share_spurs", "ease"]
    design = solve(mended["relays"], "sweep")
    assert design.found and remedies(design) == ()


def test_parallel_links_are_offered_only_where_they_help():
    def kinds(*rows):
        options = LinkOptions(corridors=[Corridor(*ends) for ends in ("01", "12", "20", "13", *rows)])
        return remedied(Problem(SITES, "0", ["3"], delta_km=50, link_options=options))

    assert solve(kinds("31")["parallel_links"], "paths").found
    assert "parallel_links" not in kinds("02")


def test_shared_spurs_are_not_offered_for_a_pmu_that_is_cut_off():
    options = LinkOptions(corridors=[Corridor(*ends) for ends in ("01", "12", "20")])
    assert "share_spurs" not in remedied(Problem(SITES, "0", ["1", "3"], delta_km=50, link_options=options))


@pytest.mark.parametrize("seed", range(6))
def test_the_choices_at_fault_are_a_minimal_set(seed):
    rng = random.Random(seed)
    sites = Sites.from_xy([(rng.uniform(0, 50), rng.uniform(0, 50)) for _ in range(6)])

    def feasible(forbidden):
        graph = nx.complete_graph(sites.ids)
        graph.remove_edges_from(forbidden)
        return nx.is_k_edge_connected(graph, 2)

    while feasible(forbid := rng.sample(list(combinations(sites.ids, 2)), rng.randint(5, 12))):
        pass
    design = solve(Problem(sites, "0", sites.ids, delta_km=1e4, forbid=forbid), "paths")
    lift = remedies(design, time_limit=600)[0]
    assert (lift.kind, {*lift.lifted, *lift.problem.forbid}) == ("lift_choices", set(forbid))
    assert feasible(lift.problem.forbid)
    assert not any(feasible([*lift.problem.forbid, pair]) for pair in lift.lifted)


def test_a_required_link_that_ends_a_spur_is_at_fault():
    sites = Sites.from_xy([(0, 0), (3, 0), (0, 4), (9, 0), (9, 40)])
    options = LinkOptions(corridors=[Corridor(*ends) for ends in ("01", "12", "20", "13", "42")])
    problem = Problem(sites, "0", ["3"], delta_km=20, link_options=options, share_spurs=True)
    design = solve(replace(problem, require=[("1", "2"), ("3", "4")]), "search", work_limit=1)
    lift = remedies(design, time_limit=600)[0]
    assert (lift.lifted, lift.cause) == ((("3", "4"),), "At fault: requiring 3 – 4.")
    assert "drop --require 3,4, or for a saved design add --lift 3,4" in failure_text(design, Mends())


def test_choices_that_are_not_at_fault_are_left_alone():
    assert list(remedied(Problem(SITES, "0", ["1", "2"], delta_km=1, forbid=[("2", "3")]))) == ["delta"]


@pytest.mark.parametrize("seed", range(6))
def test_remedies_along_lines_and_with_a_backup_center_can_be_solved(seed):
    design = solve(replace(along_design(seed).problem, delta_km=0.01), "search", work_limit=1)
    mended = {remedy.kind: solve(remedy.problem, "search", work_limit=1).found for remedy in remedies(design)}
    assert mended == {"delta": True, "new_builds": False}
