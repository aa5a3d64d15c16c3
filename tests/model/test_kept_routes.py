"""An approved plan does not move: its PMUs keep their routes, and so their years."""

from dataclasses import replace

import pytest

from rdcmccc import Corridor, LinkOptions, Need, Problem, Sites, approve, keep_routes, solve, verify
from tests.analysis.designs import along_design
from tests.model.test_courses import RING, TAP, TEE, on, solved
from tests.plan.designs import designed, lines


def square():
    """C reaches the center A by B, or in 10 km less by D."""
    sites, options = lines({"A": (0, 0), "B": (0, 20), "C": (10, 10), "D": (5, 5)}, "A-B B-C", "C-D D-A")
    problem = Problem(sites, "A", ["C"], delta_km=99, faults=0, link_options=options)
    earlier = designed(problem, {"C": ["C B A"]})
    return approve(problem, earlier).problem, earlier


def test_a_pmu_goes_back_on_its_route_and_idle_fibre_is_dropped():
    problem, earlier = square()
    quicker = designed(replace(problem, pmus=["B", "C"], require=()), {"B": ["B A"], "C": ["C D A"]})
    moved = replace(quicker, problem=problem, routes={"C": [tuple("CDA")]}, links={*quicker.links, *earlier.links})
    kept = keep_routes(moved, earlier)
    assert verify(moved) == verify(kept) == [] and kept.routes == earlier.routes and {*kept.links} == {*earlier.links}


def test_a_route_that_no_longer_meets_the_need_is_not_kept():
    problem, earlier = square()
    design = solved(replace(problem, needs={"C": Need(delta_km=20)}))
    assert keep_routes(design, earlier).routes["C"] == (tuple("CDA"),)


def test_routes_are_followed_on_another_reading_of_the_lines():
    earlier = solved(on(RING, faults=0, forbid=[("a", "d")]))
    both = solved(approve(on(RING, TAP, faults=0, require=[("a", "d"), ("d", "c")]), earlier).problem)
    moved = replace(both, routes={"c": [("c", "d", "a")]})
    assert keep_routes(moved, earlier).routes["c"] == (("c", "b", TEE, "a"),)


@pytest.mark.parametrize("seed", range(8))
def test_more_pmus_move_no_approved_route(seed):
    earlier = along_design(seed, points=12)
    wider = replace(earlier.problem, pmus=earlier.problem.sites.ids, leave_out_infeasible=True)
    design = solved(approve(wider, earlier).problem)
    kept = keep_routes(design, earlier)
    assert verify(kept) == [] and kept.cost <= design.cost
    assert all(kept.routes[pmu] == routes for pmu, routes in earlier.routes.items())


def test_the_approval_of_parallel_cables_says_what_it_keeps():
    options = LinkOptions(corridors=[Corridor("0", "1", 5), Corridor("0", "1", 6)], parallel_links=True)
    problem = Problem(Sites.from_xy([(0, 0), (4, 0)]), "0", ["1"], delta_km=9, link_options=options)
    earlier = solve(problem, "search", work_limit=100)
    update = approve(problem, earlier)
    assert "between the same two sites: 0 – 1" in update.notes[-1]
    assert keep_routes(solved(update.problem), earlier).cost == pytest.approx(11)
