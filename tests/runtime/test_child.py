import logging
import sys

import psutil
import pytest

from rdcmccc import SolverError
from rdcmccc.runtime import log
from rdcmccc.runtime.child import Child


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


def test_closing_a_child_ends_its_process_and_logs_no_failure(caplog):
    with run_in_child("parent.send('up'); parent.inbox.get()") as child:
        assert next(messages(child)) == "up"
    with pytest.raises(SolverError):
        list(messages(child))
    assert not psutil.pid_exists(child.pid) and not caplog.records


def test_no_thread_of_a_child_waits_on_descriptor_0():
    """On Windows that would hang the next import of a native library."""
    with run_in_child("import os; parent.send(os.read(0, 1)); parent.send(parent.inbox.get())") as child:
        assert next(messages(child)) == b""
        child.send("still heard")
        assert list(messages(child)) == ["still heard"]


def test_a_process_that_cannot_start_is_a_solver_error(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "gone"))
    with pytest.raises(SolverError, match="could not be started"):
        run_in_child("")


@pytest.fixture
def log_file(monkeypatch, tmp_path):
    monkeypatch.setenv("RDCMCCC_LOG_DIR", str(tmp_path))
    monkeypatch.setattr(log.logger, "handlers", [])
    log.keep_file()
    return tmp_path / "rdcmccc.log"


RAISES = "{}['Palo ' + 'Verde']"
CRASHES = "import faulthandler; print('Palo ' + 'Verde', flush=True); faulthandler._sigsegv()"
NESTED = f"from tests.runtime.test_child import *; list(messages(run_in_child({RAISES!r})))"


@pytest.mark.parametrize("code", [RAISES, CRASHES, NESTED], ids=["exception", "crash", "grandchild"])
def test_a_failure_is_logged_whole_but_the_file_gets_no_name(code, log_file, caplog):
    with caplog.at_level(logging.INFO), run_in_child(code) as child, pytest.raises(SolverError) as raised:
        list(messages(child))
    assert str(log_file) in str(raised.value)
    assert "Palo Verde" in caplog.text and "in serve" in caplog.text
    assert "in serve" in log_file.read_text() and "Palo" not in log_file.read_text()


def test_a_log_that_cannot_be_written_says_so(log_file):
    log_file.mkdir()
    assert "cannot be written" in log.failure("It failed.", ValueError())
