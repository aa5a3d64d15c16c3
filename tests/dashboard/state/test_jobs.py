import gc
import socket
import sys
import time
from dataclasses import replace
from types import SimpleNamespace

import psutil
import pytest

import rdcmccc
from rdcmccc.dashboard.launch import serve
from rdcmccc.dashboard.state import jobs, session
from rdcmccc.dashboard.state.jobs import Job
from rdcmccc.dashboard.state.rules_draft import SolverDraft
from rdcmccc.dashboard.state.solving import Solve


def count(reporter, last):
    for number in range(last):
        reporter.add(number)
    reporter.progress("counted", 1.0)
    return last


def deaf(reporter):
    reporter.keep("so far")
    time.sleep(600)


def loaded(_, module):
    return module in sys.modules


def refuse(_):
    raise rdcmccc.InputError("No such thing.")


def await_(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def alive(pid):
    return pid in psutil.pids()


def test_a_job_reports_items_progress_and_its_result():
    status = Job(count, 3).wait()
    assert (status.items, status.text, status.result, status.error) == ([0, 1, 2], "counted", 3, None)


def test_a_spare_process_serves_one_job_and_a_dead_one_none(monkeypatch):
    monkeypatch.setattr(jobs, "_spares", [])
    jobs.keep_spare("wave")
    jobs.keep_spare("wave")
    assert [Job(loaded, "wave").wait().result for _ in range(2)] == [True, False]
    jobs.keep_spare("wave")
    psutil.Process(jobs._spares[0].pid).kill()
    await_(lambda: not jobs._spares[0].alive)
    assert Job(count, 3).wait().result == 3


def test_an_error_of_the_work_becomes_a_sentence():
    assert Job(refuse).wait().error == "No such thing."


def test_stop_ends_work_that_does_not_listen_and_keeps_its_result():
    job = Job(deaf)
    await_(lambda: job.status.result)
    job.stop()
    assert (job.running, alive(job.pid), job.status.result, job.status.error) == (False, False, "so far", None)


def test_a_forgotten_job_ends_its_process():
    pid = Job(deaf).pid
    gc.collect()
    assert not alive(pid)


def test_with_saving_off_a_job_ends_with_its_tab(monkeypatch):
    server = SimpleNamespace(is_active_session=lambda tab: tab != "closed")
    monkeypatch.setenv(session.NO_SAVE, "1")
    monkeypatch.setattr(session, "_RECONNECT_S", 1)
    monkeypatch.setattr(session, "runtime", SimpleNamespace(exists=lambda: True, get_instance=lambda: server))

    def job_of(tab):
        monkeypatch.setattr(session, "get_script_run_ctx", lambda **_: SimpleNamespace(session_id=tab))
        return Job(deaf)

    watched, left = job_of("open"), job_of("closed")
    assert (left.wait(240).stopped, watched.running) == (True, True)
    watched.stop()


def test_a_crash_keeps_the_best_design_and_bound():
    too_hard_to_prove = replace(rdcmccc.load_sample("phoenix"), relays="all", faults=2)
    solve = Solve.of_problem(too_hard_to_prove, SolverDraft(time_limit_s=600))
    await_(lambda: solve.status.result and solve.status.items[-1].lower_bound)
    psutil.Process(solve.pid).kill()
    assert "ended unexpectedly" in solve.wait().error
    design = solve.design()
    assert design.found
    assert not rdcmccc.verify(design)
    assert design.lower_bound == solve.status.items[-1].lower_bound


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(rdcmccc.InputError, match="--port"):
        serve(taken.getsockname()[1], open_browser=False)
