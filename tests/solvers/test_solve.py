import math
import os
import pickle
import sys
from dataclasses import replace

import pytest

from rdcmccc import InputError, Problem, Sites, SolverError, UnsupportedError, solve
from rdcmccc.runtime import compiled
from rdcmccc.runtime.child import Child
from rdcmccc.solvers.methods import sweep

TRIANGLE = Problem(Sites.from_xy([(0, 0), (3, 0), (0, 4)]), "0", ["1", "2"], delta_km=9)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"method": "magic"}, "one of auto, sweep"),
        ({"time_limit": 0}, "time limit must be more than 0"),
        ({"time_limit": math.nan}, "finite"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"method": "search", "work_limit": 0.5}, "work limit must be a whole number"),
        ({"method": "sweep", "work_limit": 5}, "use search"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(InputError, match=words):
        solve(TRIANGLE, **arguments)


def test_a_start_is_used_or_refused_but_never_ignored():
    start = solve(TRIANGLE, "sweep")
    with pytest.raises(UnsupportedError, match="cannot start"):
        solve(TRIANGLE, "sweep", start=start)
    with pytest.raises(InputError, match="needs 1 routes, but has 2"):
        solve(replace(TRIANGLE, faults=0), "search", start=start)


def test_an_infeasible_problem_names_the_pmu_and_the_delta_that_works():
    design = solve(replace(TRIANGLE, delta_km=8.5), "sweep")
    assert (design.status, design.found, design.links) == ("infeasible", False, ())
    assert [shortfall.pmu for shortfall in design.shortfalls] == ["1"]
    assert design.least_delta == pytest.approx(9) and "least delta that works is 9 km" in design.summary()


def test_a_design_that_fails_verify_is_withheld(monkeypatch):
    monkeypatch.setattr(sweep, "routes", lambda *_: {1: [[1, 0], [1, 0]], 2: [[2, 0], [2, 0]]})
    with pytest.raises(SolverError, match="did not pass verification"):
        solve(TRIANGLE, "sweep")


@pytest.mark.parametrize(
    ("bound", "status", "stated"), [(12, "optimal", 12), (11, "feasible", 11), (13, "feasible", None)]
)
def test_the_status_follows_from_the_bound_alone(monkeypatch, bound, status, stated):
    monkeypatch.setattr(sweep, "solve", lambda run: (run.offer(run.fallback), run.raise_bound(bound)))
    design = solve(TRIANGLE, "sweep")
    assert (design.status, design.lower_bound) == (status, stated)


def test_progress_carries_the_design_as_it_stood():
    seen = []
    design = solve(TRIANGLE, "sweep", on_progress=seen.append)
    assert seen[0].design().status == "unknown"
    assert seen[-1].design() == design == pickle.loads(pickle.dumps(design))
    assert "best 12.00" in str(seen[-1])


def messages(child):
    while not child.done:
        yield from child.receive()


def run_in_child(code):
    """`exec` can be sent to a child, which a function of this module cannot."""
    return Child(_Call(code))


class _Call:
    def __init__(self, code):
        self.code = code

    def __reduce__(self):
        return eval, (f"lambda parent: exec({self.code!r})",)


def test_a_child_talks_both_ways_and_its_prints_do_no_harm():
    with run_in_child("print('noise', flush=True); parent.send(2 * parent.inbox.get())") as child:
        child.send(21)
        assert list(messages(child)) == [42]


@pytest.mark.parametrize(("ending", "words"), [("import os; os._exit(9)", "exit code 9"), ("1 / 0", "ZeroDivision")])
def test_a_childs_failure_comes_after_its_messages(ending, words):
    received = []
    with run_in_child(f"parent.send('best'); {ending}") as child, pytest.raises(SolverError, match=words):
        received.extend(messages(child))
    assert received == ["best"]


@pytest.mark.skipif(sys.platform == "win32", reason="signal 0 asks whether a process exists only on POSIX")
def test_closing_a_child_ends_its_process():
    with run_in_child("parent.send('up'); parent.inbox.get()") as child:
        assert next(messages(child)) == "up"
    with pytest.raises(ProcessLookupError):
        os.kill(child.pid, 0)


def test_the_kernel_cache_falls_back_to_a_folder_that_can_be_written(monkeypatch, tmp_path):
    (blocked := tmp_path / "a file").touch()
    monkeypatch.setenv("RDCMCCC_CACHE_DIR", str(blocked / "chosen"))
    monkeypatch.setattr(compiled.platformdirs, "user_cache_dir", lambda _: str(blocked / "usual"))
    monkeypatch.setattr(compiled.tempfile, "gettempdir", lambda: str(tmp_path))
    assert compiled._cache_root.__wrapped__().parent == tmp_path
