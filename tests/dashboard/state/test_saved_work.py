import gc
import json
import os
import shutil
import stat
import subprocess
import sys
from dataclasses import is_dataclass, replace
from itertools import count
from pathlib import Path
from typing import get_args

import pytest

import rdcmccc
from rdcmccc.dashboard.pages.compare import Compare
from rdcmccc.dashboard.pages.trade_offs import TradeOffs
from rdcmccc.dashboard.state import network_draft, steering
from rdcmccc.dashboard.state.adopting import draft_of_file
from rdcmccc.dashboard.state.projects import Projects
from rdcmccc.dashboard.state.saved import codec, running_jobs, store
from rdcmccc.dashboard.state.saved.codec import Decoder, Encoder
from rdcmccc.dashboard.state.staleness import changes_since
from rdcmccc.dashboard.state.uploads import Upload
from rdcmccc.dashboard.state.workspace import Workspace
from rdcmccc.model.option import Option
from rdcmccc.plan.options import PLAN_OPTIONS
from tests.dashboard.app import SITES_CSV
from tests.dashboard.state.test_jobs import await_
from tests.solvers.problems import mixed_problem

FORMAT_1 = Path(__file__).with_name("saved_format_1")  # never written again: every release must open it


@pytest.fixture
def home(tmp_path):
    return tmp_path / "data" / "projects" / "browser"


@pytest.fixture
def tab(home):
    """A tab with an upload and a design, all saved."""
    projects = Projects(home)
    work = projects.start(draft_of_file(Upload("own.csv", SITES_CSV.encode())))
    work.draft.set_center(work.draft.sites["a"])
    work.show(rdcmccc.solve(work.draft.problem(), "sweep"), ())
    projects.save()
    return projects


def set_delta(projects, delta):
    projects.current.work.draft.delta.value = delta
    projects.save()


def deltas(home):
    listed = Projects(home).listed()
    return {item.about.name: Projects(home, item.id).current.work.draft.delta.value for item in listed}


def files(folder):
    return sorted(file for file in folder.rglob("*") if file.is_file() and file.name != "lock")


def test_any_problem_comes_back_equal():
    matrices = rdcmccc.Problem.from_matrices([[0, 1e400], [1e400, 0]], [[0, 1], [1, 0]], 0, [1], delta_km=3)
    for problem in (*map(mixed_problem, range(60)), matrices, rdcmccc.load_sample("lines")):
        encoder = Encoder()
        entry = json.loads(json.dumps(encoder.entry(problem)))
        assert set(entry["parts"]) == encoder.parts.keys()
        assert Decoder(encoder, {}).value(rdcmccc.Problem, entry["value"]) == problem


def test_format_1_opens_whole(home):
    shutil.copytree(FORMAT_1, home)
    projects = Projects(home)
    project, draft = projects.current, projects.current.work.draft
    problem, design = draft.problem(), project.work.design
    assert (draft.title, draft.area.upload.data.decode(), draft.area.dropped) == ("Format 1", SITES_CSV, ("e",))
    assert (problem.centers, problem.pmus, draft.delta.value, draft.delta.unit) == (("a", "own"), ("b", "c"), 40, "mi")
    assert (problem.require, problem.forbid, problem.disjoint) == ((("a", "c"),), (("b", "d"),), "sites")
    options = problem.link_options
    assert (options.hop_ms, options.new_builds, options.along.distances.merge_m, len(options.no_go)) == (
        0.2,
        True,
        40,
        1,
    )
    assert [{way.start, way.end} for way in options.along.existing] == [{"a", "b"}]
    assert (draft.solver.time_limit_s, draft.solver.gap_percent, draft.solver.seed) == (20, 0.5, 7)
    assert (design.status, design.problem.pmus, project.work.previous.problem.require) == ("optimal", ("b", "c"), ())
    assert (changes_since(draft, design), problem.tie_centers, problem.relays) == ([], False, "all")
    assert project.work.ticks[-1].cost == design.cost
    compare, curve = project.page("compare", Compare), project.page("trade_offs", TradeOffs).tasks["faults"]
    assert compare.kept["Plan A"] is project.work.previous
    assert "auto" in [trial.method for trial in compare.trials]
    assert [point.problem.faults for point in curve.status.result.designs] == [0, 1]
    projects.save()
    assert projects.notices == []


def test_format_1_keeps_its_splices_and_its_choices_keep_their_ground(home):
    """Two diagonals are cut where they cross, which release 2 took for a junction. Half of one is forbidden."""
    shutil.copytree(FORMAT_1.with_name("saved_format_1_lines"), home)
    Projects(home).save()
    work = Projects(home).current.work
    assert work.draft.problem() == work.design.problem
    assert work.draft.problem().forbid == (("a", "splice_33.45000_-111.95000"),)
    work.draft.network.lines.kept = None
    assert [set(pair) for pair in work.draft.problem().forbid] == [{"a", "c"}]


def test_a_link_option_that_is_new_since_the_save_gets_its_default(tab, monkeypatch):
    slack = Option("Slack", "--slack", "spare fibre", "length", name="slack", default=0.5)
    monkeypatch.setitem(network_draft.PLAIN_OPTIONS, "slack", slack)
    later = Projects(tab.home)
    assert later.current.work.draft.network.values["slack"] == 0.5
    later.current.work.draft.network.values["slack"] = 2.0
    later.save()
    assert Projects(tab.home).current.work.draft.network.values["slack"] == 2


def test_a_change_writes_one_small_file_and_no_change_writes_none(tab, monkeypatch):
    written, create = [], store._create
    monkeypatch.setattr(store, "_create", lambda file, data: (written.append(file.name[:6]), create(file, data)))
    for reloaded in (False, True):
        projects = Projects(tab.home) if reloaded else tab
        projects.current.page("compare", Compare)
        projects.save()
        set_delta(projects, 70.0 + len(written))
    assert written == ["record", "record"]


def test_two_tabs_keep_what_each_did(tab, home):
    other = Projects(home)
    other.current.page("compare", Compare).keep(other.current.work.design, "Plan A")
    other.save()
    set_delta(tab, 70.0)
    assert (deltas(home), tab.notices) == ({"own.csv": 70}, [])
    assert list(tab.current.page("compare", Compare).kept) == ["Plan A"]
    tab.current.work.design, tab.current.work.recent = None, []
    for delta in (71.0, 72.0):  # so that nothing older is left on the disk
        set_delta(tab, delta)
    set_delta(other, 80.0)
    assert deltas(home) == {"own.csv": 72, "own.csv (2)": 80}
    assert "changed in another tab" in other.notices[0]
    assert Projects(home, other.handle).current.work.design == other.current.work.design


def test_two_tabs_that_change_different_inputs_share_one_project(tab, home):
    other = Projects(home)
    other.current.work.draft.network.values["detour"] = 1.3
    steering.choose(other.current.work.draft, "forbid", [("b", "c")])
    other.save()
    set_delta(tab, 70.0)
    for projects in (tab, other, Projects(home)):
        projects.catch_up()
        problem = projects.current.work.draft.problem()
        assert (problem.delta, problem.link_options.detour, problem.forbid) == (70, 1.3, (("b", "c"),))
        assert (len(projects.listed()), projects.notices) == (1, [])


def test_an_idle_tab_acts_on_what_another_has_saved_and_a_double_click_makes_one_copy(tab, home):
    other, key = Projects(home), tab.current.id
    work = tab.current.work
    work.draft.toggle_pmu("e")
    work.show(rdcmccc.solve(work.draft.problem(), "sweep"), ())
    tab.save()
    other.rename(key, "North")
    for _ in range(2):
        other.duplicate(key)
    assert other.current.work.design == work.design
    assert sorted(item.about.name for item in tab.listed()) == ["North", "North (2)"]


@pytest.mark.parametrize("call", ["iterdir", "read_bytes"])
def test_a_read_that_fails_once_loses_nothing(tab, home, monkeypatch, tmp_path, call):
    real, design, calls = getattr(Path, call), tab.current.work.design, count()
    os.utime(home / tab.current.id, (0, 0))

    def flaky(path):
        if next(calls) == failing:
            raise PermissionError(13, "Permission denied")
        return real(path)

    for failing in count():
        copy, calls = shutil.copytree(home, tmp_path / str(failing)), count()
        with monkeypatch.context() as patch:
            patch.setattr(Path, call, flaky)
            projects = Projects(copy)
            if projects.current.id == tab.current.id:
                set_delta(projects, 70.0)
            else:
                assert "just now" in projects.notices[0]
        again = Projects(copy, tab.current.id)
        assert (again.current.work.design, again.notices, len(again.listed())) == (design, [], 1)
        if next(calls) <= failing:
            break
    assert failing > 3


def test_the_saved_names_stay():
    """A name that leaves this list needs a new format, and a conversion of the old."""
    names, todo = set(), [Workspace]
    while todo:
        kind = todo.pop()
        todo += get_args(kind)
        if isinstance(kind, type) and is_dataclass(kind):
            own = {f"{kind.__name__}.{key}" for key in codec._saved_fields(kind)}
            todo += [] if own <= names else codec._hints(kind, ()).values()
            names |= own
    names |= {f"values.{name}" for name in (*network_draft.PLAIN_OPTIONS, *PLAN_OPTIONS)}
    pinned = set(Path(__file__).with_name("saved_names.txt").read_text().split())
    assert sorted(pinned - names) == []
    assert sorted(name for name in names - pinned if "Draft." in name) == [], "add these to saved_names.txt"


def test_a_whole_programme_comes_back(tab):
    work, draft = tab.current.work, tab.current.work.draft
    draft.add_needs({"d": rdcmccc.Need(0, delta_km=50, name="Records", weight=2)})
    steering.add_link(draft, rdcmccc.Corridor("e", "c", cost=5, medium="microwave", delay_ms=0.1))
    draft.plan.add_hazard("Fire", [rdcmccc.Area([(-112, 33), (-111, 33), (-111, 34)])])
    draft.plan.yearly_budget, draft.plan.values["reach_km"] = (15.0, 20.0), 40.0
    draft.plan.buildings.column, draft.plan.buildings.values = "owner", ("North",)
    work.approve(work.plan(), 2)
    work.mark_built(work.plan(), 1)
    tab.save()
    again = Projects(tab.home)
    assert (again.current.work.draft, again.notices, tab.trouble) == (draft, [], None)
    assert again.current.work.draft.plan_options() == draft.plan_options()


def test_deleting_leaves_nothing_and_an_idle_tab_does_not_bring_it_back(tab, home):
    other = Projects(home)
    tab.delete(tab.current.id)
    for projects in (tab, other):
        projects.save()
    assert (files(home), tab.handle) == ([], "phoenix")


def test_another_browser_cannot_name_its_way_in(tab, home):
    for wanted in (tab.current.id, f"../browser/{tab.current.id}"):
        other = Projects(home.with_name("other"), wanted)
        other.delete(wanted)
        assert [item.about.name for item in other.listed()] == ["Phoenix"]
    assert list(deltas(home)) == ["own.csv"]


@pytest.mark.skipif(os.name == "nt", reason="Windows goes by the rights of the user's profile")
def test_only_the_user_can_read_it(tab, tmp_path):
    assert {stat.S_IMODE(path.stat().st_mode) & 0o077 for path in tmp_path.rglob("*")} == {0}


@pytest.mark.parametrize("damage", [lambda data: data[: len(data) // 2], lambda data: data.replace(b"3", b"4")])
def test_any_damaged_file_is_set_aside_with_a_message_and_the_rest_opens(tmp_path, damage):
    for number, original in enumerate(files(FORMAT_1)):
        home = tmp_path / str(number)
        shutil.copytree(FORMAT_1, home)
        needed = store.project_folders(home)[0].read_with_parts()[2]
        if original.name.removeprefix("part-") not in needed and original != max(files(FORMAT_1)):
            continue
        broken = damage(original.read_bytes()) + b" "
        (home / original.relative_to(FORMAT_1)).write_bytes(broken)
        for visit in range(2):
            projects = Projects(home)
            for name, kind in (("compare", Compare), ("trade_offs", TradeOffs)):
                projects.current.page(name, kind)
            projects.save()
            draft = projects.current.work.draft
            assert (draft.title, draft.delta.value, len(draft.sites)) == ("Format 1", 40, 5)
            assert bool(projects.notices) == (visit == 0), projects.notices
        assert [file.read_bytes() for file in home.glob(f"*/set-aside-*/{original.name}")] == [broken]


def test_a_project_that_cannot_open_is_named_and_left_alone(tab, home, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(store, "FORMAT", store.FORMAT + 1)
        tab.duplicate(tab.current.id)
    tab.open("tucson")
    set_delta(tab, 70.0)
    for record in store.ProjectFolder(home / tab.current.id).records():
        record.write_bytes(b"")
    store_before = files(home)
    projects = Projects(home)
    assert projects.current.work.draft.title == "own.csv"
    assert ["damaged" in projects.notices[0], "later release" in projects.notices[1]] == [True, True]
    assert files(home) == store_before


def test_a_design_that_fails_verification_is_not_shown(tab):
    work = tab.current.work
    work.design = replace(work.design, links=work.design.links[1:])
    tab.save()
    again = Projects(tab.home)
    assert (again.current.work.design, "the design" in again.notices[0]) == (None, True)


def test_a_solve_is_found_again_and_with_no_tab_keeps_its_design(home):
    first = Projects(home)
    first.current.work.draft.solver.method = "sweep"
    first.current.work.start_solve()
    first.save()
    job, folder = first.current.work.solve, store.ProjectFolder(home / first.current.id)
    assert Projects(home).current.work.solve.id == job.id
    del first, job
    gc.collect()
    await_(lambda: not running_jobs.followed(folder))
    work = Projects(home).current.work
    work.collect_solve()
    assert (work.design, work.solve_error) == (rdcmccc.solve(rdcmccc.load_sample("phoenix"), "sweep"), None)


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="fifty processes start quickly only by fork")
def test_fifty_kills_lose_at_most_the_last_change(tmp_path):
    command = [sys.executable, str(Path(__file__).with_name("killed_saver.py")), str(tmp_path), "50"]
    kills = [json.loads(line) for line in subprocess.check_output(command, text=True).splitlines()]
    assert len(kills) == 50
    assert all(kill["sound"] for kill in kills)
    assert {kill["found"] - kill["saved"] for kill in kills} == {0, 1}
    assert {kill["saved"] for kill in kills} == {0, 1, 2, 3}
