"""With no time limit, neither the cores nor their speed shows in a design; and each solve says why it ended."""

import random
import threading
import time
from dataclasses import replace

import pytest

from rdcmccc import Problem, Sites, solve
from rdcmccc.solvers.core.rounds import Rounds
from rdcmccc.solvers.methods import schedule
from rdcmccc.solvers.proof import sizes, worker


def town(pmus=20, others=12, delta_km=105, **rules):
    rng = random.Random(2)
    sites = Sites.from_xy([(0, 0)] + [(rng.uniform(-50, 50), rng.uniform(-50, 50)) for _ in range(pmus + others)])
    return Problem(sites, "0", sites.ids[: pmus + 1], delta_km=delta_km, **rules)


@pytest.fixture(autouse=True)
def _little_work(monkeypatch):
    """The prover runs in a thread, where a test can hold it up."""
    monkeypatch.setattr(schedule, "CITY_WORK", 0.5)
    monkeypatch.setattr(schedule, "STATE_WORK", 0.5)
    monkeypatch.setattr(sizes, "_TINY_SITES", 99)


def story(problem, **options):
    """The design, and every cost and bound on the way to it."""
    seen = []
    design = solve(
        problem, on_progress=lambda now: now.compiling or seen.append((now.cost, now.lower_bound)), **options
    )
    return design, list(dict.fromkeys(seen))


def hold_up(patch, owner, name, share):
    rng, real = random.Random(1), getattr(owner, name)
    patch.setattr(owner, name, lambda *args: (time.sleep(0.02 * (rng.random() < share)), real(*args))[1])


@pytest.mark.parametrize(
    ("problem", "options"),
    [(town(), {}), (town(relays="none"), {"method": "exact"}), (town(), {"gap": 0.12}), (town(40, faults=0), {})],
)
def test_a_slow_prover_and_a_slow_search_on_one_core_tell_the_same_story(problem, options, monkeypatch):
    with monkeypatch.context() as patch:
        hold_up(patch, worker._Handle, "spend", 0.005)
        patch.setattr(schedule, "core_count", lambda: 4)
        first = story(problem, **options)
    hold_up(monkeypatch, Rounds, "step", 1)
    monkeypatch.setattr(schedule, "core_count", lambda: 1)
    assert story(problem, **options) == first
    assert first[0].repeatable and first[0].time_limit_s is None
    assert len({bound for _, bound in first[1]}) > 3


@pytest.mark.slow
def test_a_prover_in_a_process_keeps_in_step_too(monkeypatch):
    monkeypatch.setattr(schedule, "_START_WORK", 0.0)
    in_a_thread = story(town())
    monkeypatch.setattr(sizes, "_TINY_SITES", 0)
    assert story(town()) == in_a_thread


def test_a_solve_says_what_ended_it():
    by_itself, by_gap, by_clock = solve(town()), solve(town(), gap=0.12), solve(town(), time_limit=0.05)
    assert "by itself" in by_itself.ending and by_itself.ending in by_itself.summary()
    assert "at the gap" in by_gap.ending and by_itself.excess < by_gap.excess <= 0.12
    assert "time limit of 0.05 s" in by_clock.ending and "another run may differ" in by_clock.summary()
    assert [design.repeatable for design in (by_itself, by_gap, by_clock)] == [True, True, False]


def test_stop_spoils_repeating_and_a_proof_needs_no_ending():
    stop = threading.Event()
    assert not solve(town(), stop=stop, on_progress=lambda now: now.cost and stop.set()).repeatable
    proven = solve(town(5, 0, 300))
    assert (proven.status, proven.ending, proven.repeatable) == ("optimal", "", True)


def test_progress_tells_the_share_that_is_done():
    seen = []
    solve(town(), on_progress=lambda now: seen.append(now.done))
    assert seen == sorted(seen) and seen[0] == 0 and 0.5 < seen[-1] <= 1


def test_the_work_grows_with_the_problem(monkeypatch):
    monkeypatch.undo()
    instance = schedule.Instance
    works = [schedule.planned_work(instance(replace(town(count, 0), relays="none"))) for count in (10, 90, 300, 1500)]
    assert works == sorted(set(works))
