import errno
import os

from rdcmccc.dashboard.state.saved.store import data_folder
from tests.dashboard.app import App


def names(app):
    return [box.value for box in app.go("projects").at.text_input]


def test_rename_duplicate_open_and_delete(own):
    own.go("projects").set("Name", "North").press("Duplicate")
    assert (names(own), own.work.draft.title) == (["North", "North (2)"], "North (2)")
    assert "already a project called North" in own.set("Name", "North").text
    assert str(own.projects.home) == own.at.code[0].value
    own.press("Delete for good")
    again = App(browser_of=own)
    assert (again.problem, names(again)) == (own.problem, ["North"])


def test_comparisons_come_back_in_a_new_tab(own):
    first = own.solve()
    own.go("compare").set("Name to keep it by", "Plan A").press("Keep the current design")
    second = own.go("design").set("PMUs", "share").solve()
    own.go("failures").go("trade_offs").go("study").go("compare")
    again = App(browser_of=own).go("compare")
    assert (again.work.design, again.work.previous) == (second, first)
    assert (again.widget("Design A").value, again.widget("Design B").value) == ("Plan A", own.widget("Design B").value)
    assert len(again.projects.listed()) == 1


def test_a_full_disk_warns_and_work_goes_on(own, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        assert "not saved: no space left on device" in own.set("Delay bound", "77").text
        assert App(browser_of=own).problem.delta != own.problem.delta == 77
    assert "not saved" not in own.run().text
    assert App(browser_of=own).problem.delta == 77


def test_with_saving_off_nothing_is_written(monkeypatch, tmp_path):
    monkeypatch.setenv("RDCMCCC_NO_SAVE", "1")
    monkeypatch.setenv("RDCMCCC_DATA_DIR", str(tmp_path))
    app = App().open_sites().set("Sites", "tucson").set("Delay bound", "77")
    assert names(app) == ["own.csv", "Tucson"]
    assert "saving off" in app.text
    assert not data_folder().exists()
