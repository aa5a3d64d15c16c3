import threading

import pytest

from rdcmccc import METHODS, Corridor, LinkOptions, Problem, Sites, compare_designs, compare_methods
from rdcmccc.analysis.compare import trial_rows
from tests.analysis.designs import design_of
from tests.solvers.problems import brute_force, small_problem

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]


def ring(routes, points=SQUARE, **options):
    problem = Problem(Sites.from_xy(points), "0", ["1"], delta_km=20, link_options=LinkOptions(**options))
    return design_of(problem, {"1": routes})


def names(comparison):
    groups = comparison.common, comparison.added, comparison.removed
    return [sorted("".join(sorted(link.ends)) for link in links) for links in groups]


def test_links_are_common_added_or_removed():
    assert names(compare_designs(ring(["10", "120"]), ring(["10", "1230"]))) == [["01", "12"], ["03", "23"], ["02"]]


def test_a_link_is_known_by_its_course_and_not_by_its_price():
    first = ring(["10", "120"])
    built = ring(["10", "120"], existing=[Corridor("1", "0", path=[(1, 0), (0, 0)])])
    bent = ring(["10", "120"], existing=[Corridor("1", "0", path=[(1, 0), (0.5, -1), (0, 0)])])
    elsewhere = ring(["10", "120"], points=[(0, 0), (1, 0), (2, 2)])
    assert names(compare_designs(first, built)) == [["01", "02", "12"], [], []]
    assert names(compare_designs(first, bent)) == [["02", "12"], ["01"], ["01"]]
    assert names(compare_designs(first, elsewhere))[0] == ["01"]


@pytest.mark.slow
def test_each_method_gives_a_design_or_its_reason():
    problem = small_problem(3, kind="corridors", faults=1)
    trials = compare_methods(problem, time_limit=1)
    assert sorted(trial.method for trial in trials) == sorted(METHODS)
    assert "cannot honour corridors" in trials[0].refusal
    best = min(trial.design.cost for trial in trials if trial.design)
    assert best == pytest.approx(brute_force(problem))
    assert trial_rows(trials)[0]["Above the cheapest (%)"] == 0


def test_a_method_that_was_stopped_is_left_out():
    stop = threading.Event()
    trials = compare_methods(
        small_problem(0, kind="straight", faults=1), stop=stop, on_progress=lambda step: step.done and stop.set()
    )
    assert [trial.method for trial in trials] == ["sweep"]
