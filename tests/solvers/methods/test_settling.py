"""The judgement of when to stop, on runs whose clock, costs and bounds are scripted."""

from types import SimpleNamespace
from unittest import mock

import pytest

from rdcmccc import Problem, Sites, solve
from rdcmccc.solvers.methods import schedule, settling


def stop_time(cost, bound, pmus=30, cpu_share=1, first_bound_s=0.5):
    """When a run with this cost and bound over time is judged settled; None if not by the ceiling."""
    run = SimpleNamespace(instance=SimpleNamespace(pmu_count=pmus, fixed_cost=0.0))
    run.elapsed_s = 0.0
    clock = SimpleNamespace(process_time=lambda: cpu_share * run.elapsed_s)
    with mock.patch.object(settling, "time", clock):
        return _watch(run, cost, lambda now: bound(now) if now >= first_bound_s else 50)


def _watch(run, cost, bound):
    watch = settling.Settling(run)
    for tenth in range(1, int(10 * settling.CEILING_S)):
        run.elapsed_s = now = tenth / 10
        run.best, run.lower_bound = SimpleNamespace(cost=cost(now)), bound(now)
        if watch.reached(searching=True, proving=True):
            return now
    return None


def test_a_run_that_stands_still_stops_soon_and_a_larger_one_later():
    small, large = (stop_time(lambda _: 100, lambda _: 96, pmus) for pmus in (30, 150))
    assert small < 5 and large > 10


def test_a_wide_gap_earns_the_search_more_time():
    assert stop_time(lambda _: 100, lambda _: 88) > 1.5 * stop_time(lambda _: 100, lambda _: 96)


def test_on_a_busy_machine_the_search_and_the_prover_get_their_turn():
    assert stop_time(lambda _: 100, lambda _: 96, cpu_share=0.2) > 8
    assert stop_time(lambda _: 100, lambda _: 96, first_bound_s=6) >= 12


def test_a_run_goes_on_while_the_design_improves():
    assert stop_time(lambda now: 110 - min(now, 10), lambda _: 90) > 11
    assert stop_time(lambda now: 200 - now, lambda _: 90) is None


def test_a_proof_that_is_due_soon_is_waited_for_but_a_distant_one_is_not():
    assert stop_time(lambda _: 100, lambda now: min(100, 94 + now)) >= 6
    assert stop_time(lambda _: 100, lambda now: 94 + now / 100) < 5


@pytest.mark.parametrize(
    ("cores", "last_gain_s", "bound", "searching", "lent_s"),
    [(2, 1, 98, True, 6), (2, 4, 98, True, 17), (2, 1, 90, True, None), (2, 1, 90, False, 1), (1, 1, 98, False, None)],
)
def test_the_prover_gets_a_second_core_only_from_a_search_that_has_no_use_for_it(
    cores, last_gain_s, bound, searching, lent_s, monkeypatch
):
    monkeypatch.setattr(schedule, "core_count", lambda: cores)
    run = SimpleNamespace(lower_bound=bound)
    lender, spare = schedule._Lender(run, SimpleNamespace(proof_kernels=())), []
    for now in range(1, 30):
        run.elapsed_s, run.remaining_s, run.best = now, 30 - now, SimpleNamespace(cost=100 + max(0, last_gain_s - now))
        spare += [now] * lender.can_spare(searching=searching)
    assert min(spare, default=None) == lent_s


@pytest.fixture
def problem():
    sites = Sites.from_xy([(x * 7 % 23, x * 11 % 19) for x in range(15)])
    return Problem(sites, "0", sites.ids[:10], delta_km=60)


def test_only_auto_with_no_limit_stops_by_itself_and_it_says_so(problem, monkeypatch):
    monkeypatch.setattr(schedule.Settling, "reached", lambda *_, **__: True)
    monkeypatch.setattr(schedule._Prover, "work", lambda *_: None)
    assert "stopped by itself" in solve(problem).summary()
    for design in (solve(problem, time_limit=0.2), solve(problem, gap=9)):
        assert "by itself" not in design.summary()


def test_a_gap_ends_the_solve_once_it_is_met(problem):
    design = solve(problem, gap=5)
    assert design.status == "feasible" and design.cost <= 6 * design.lower_bound
    assert "at the gap that was asked for" in design.summary()
