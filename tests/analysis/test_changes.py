from dataclasses import replace
from itertools import pairwise

import pytest

from rdcmccc import Corridor, LinkOptions, Problem, RightsOfWay, Site, Sites, solve, what_changed
from tests.analysis.designs import design_of

SQUARE = Sites.from_xy([(0, 0), (10, 0), (10, 10), (0, 10), (20, 0)])
LINES = LinkOptions(corridors=[Corridor(*ends) for ends in ("01", "12", "23", "30", "02", "14")])
PROBLEM = Problem(SQUARE, "0", ["2", "4"], delta_km=99, link_options=LINES, share_spurs=True)


def best(routes, *forbid):
    return replace(design_of(replace(PROBLEM, forbid=list(map(tuple, forbid))), routes), status="optimal")


BEFORE = best({"2": ["20", "210"], "4": ["410", "4120"]})
ROUND_THE_SQUARE = best({"2": ["230", "210"], "4": ["410", "41230"]}, "02")


def ends(links):
    return sorted("".join(sorted(link.ends)) for link in links)


def test_the_price_of_a_forbidden_link():
    found = what_changed(BEFORE, ROUND_THE_SQUARE)
    assert (ends(found.added), ends(found.removed), found.notes) == (["03", "23"], ["02"], ())
    assert found.cost_change == pytest.approx(20 - 200**0.5)
    assert found.summary() == "2 links added and 1 removed; the cost rises by 5.858 km (+13.27%)."
    assert what_changed(BEFORE, BEFORE).summary() == "No link changed; the cost is the same."


def test_a_pmu_that_a_choice_leaves_on_a_spur_is_named():
    new, longer = what_changed(ROUND_THE_SQUARE, best({"2": ["210"] * 2, "4": ["410"] * 2}, "02", "03")).notes
    assert new.startswith("Forbidding 0 – 3 leaves the PMU at 2 on a spur")
    assert longer == "Forbidding 0 – 3 leaves the PMU at 4 on a longer spur than before."


def test_a_spur_that_may_not_be_shared_leaves_no_design():
    strict = replace(PROBLEM, pmus=["1"], share_spurs=False)
    found = what_changed(solve(strict, "paths"), solve(replace(strict, forbid=[("1", "2")]), "paths"))
    assert (found.cost_change, found.added) == (None, ())
    assert "infeasible" in found.summary() and "leaves the PMU at 1 on a spur" in found.notes[0]


def test_the_same_ground_cut_in_other_places_is_no_change():
    def along(*points):
        xy = {"0": (0, 0), "1": (20, 0), "a": (7, 0), "b": (12.5, 0.01), "c": (12.5, 0), "d": (16, 3)}
        ways = [Corridor(a, b, path=(xy[a], xy[b])) for a, b in pairwise(points)]
        splices = [Site(point, *xy[point][::-1]) for point in points[1:-1]]
        options = LinkOptions(along=RightsOfWay(ways, splices=splices))
        problem = Problem(Sites.from_xy([xy["0"], xy["1"]]), "0", ["1"], delta_km=99, link_options=options)
        return replace(design_of(problem, {"1": [points[::-1]] * 2}), splices=splices, status="optimal")

    same = what_changed(along(*"0a1"), along(*"0b1"))
    assert (same.added, same.removed, same.notes) == ((), (), ())
    moved = what_changed(along(*"0a1"), along(*"0cd1"))
    both = moved.comparison
    assert (both.added_km, both.removed_km, both.common_km) == pytest.approx((5 + 21.25**0.5, 7.5, 12.5), abs=0.3)
    assert moved.summary().startswith("9.61 km in 1 section added, and 7.")


def test_an_unproven_difference_is_said_to_be_so():
    assert "not proven optimal" in what_changed(BEFORE, replace(ROUND_THE_SQUARE, status="feasible")).notes[0]
