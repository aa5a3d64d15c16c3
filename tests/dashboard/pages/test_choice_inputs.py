"""The backup center and the chosen links, without the map."""

import pytest

import rdcmccc
from rdcmccc.dashboard.state import adopting, steering
from rdcmccc.dashboard.state.adopting import draft_of_design, draft_of_file, draft_of_sample
from rdcmccc.dashboard.state.staleness import changes_since
from rdcmccc.dashboard.state.uploads import Upload
from rdcmccc.dashboard.state.workspace import Workspace
from tests.dashboard.app import SITES_CSV
from tests.solvers.problems import mixed_problem


@pytest.fixture
def draft():
    draft = draft_of_file(Upload("own.csv", SITES_CSV.encode()))
    draft.set_center(draft.sites["a"])
    return draft


def test_links_are_chosen_and_undone_one_by_one(own):
    def act(step):
        own.at.session_state["choice_panel"] = True
        step()

    def choose(button, start, end):
        for step in (own.run, lambda: own.set("From", start), lambda: own.set("To", end), lambda: own.press(button)):
            act(step)

    choose("Forbid", "a", "b")
    choose("Require", "d", "e")
    choose("Require", "b", "a")
    assert "both required and forbidden" in own.text
    act(lambda: own.upload("Or a file of links to forbid", "no.csv", "from,to\nCedar,Elm\n"))
    assert (own.problem.require, own.problem.forbid) == ((("d", "e"),), (("a", "b"), ("c", "e")))
    [button for button in own.at.button if button.label == "Lift"][1].click()
    assert (own.run().problem.require, own.problem.forbid) == ((), (("a", "b"), ("c", "e")))


def test_two_centers_of_the_users_own_and_a_change_of_places(own):
    own.set("Backup center", "b")
    assert (own.problem.backup_center, own.problem.pmus) == ("b", ("c",))
    assert "must be another site" in own.set("Backup center", "a").text
    assert own.set("Control center", "b").problem.centers == ("b", "a")
    own.type("Control center", "33.45,-111.95").type("Backup center", "33.35,-111.85").type("Backup", "33.36,-111.85")
    problem = own.problem
    assert [problem.sites[center].lat for center in problem.centers] == [33.45, 33.36]
    assert len(problem.sites) == 7
    assert len(own.set("Backup center", None).problem.sites) == 6
    assert "Choose the control center" in own.set("Control center", None).text
    assert len(own.work.draft.sites) == 5


@pytest.mark.parametrize(
    ("start", "end", "cause"), [("a", "Oak", "No site"), ("a", "a", "two different"), ("b", "e", "longest span")]
)
def test_a_bad_choice_changes_nothing(draft, start, end, cause):
    draft.network.values["max_span_km"] = 20
    steering.choose(draft, "require", [("Alder", "Birch")])
    before = draft.problem()
    with pytest.raises(rdcmccc.InputError, match=cause):
        steering.choose(draft, "require", [("c", "d"), (start, end)])
    assert draft.problem() == before


def test_a_choice_that_loses_an_end_stops_the_solve_until_it_is_lifted(own):
    draft = own.work.draft
    steering.choose(draft, "forbid", [("d", "a")])
    steering.choose(draft, "require", [("e", "a")])
    whole = draft.problem()
    for site, verb in (("e", "required"), ("d", "forbidden")):
        draft.area.dropped = ()
        assert draft.problem() == whole
        draft.area.dropped = (site,)
        with pytest.raises(rdcmccc.InputError, match=f"no place for the {verb} link"):
            draft.problem()
    problem = own.run().press("Lift 1 choice").problem
    assert (problem.require, problem.forbid) == ((("e", "a"),), ())


def test_a_draft_adopts_any_problem():
    for seed in range(30):
        problem = mixed_problem(seed)
        draft = draft_of_design(rdcmccc.Design(problem, "unknown", "auto"), "Opened")
        assert draft.problem() == problem
        plain = rdcmccc.Problem(problem.sites, problem.control_center, problem.pmus, delta_km=9)
        for other in (plain, problem):
            adopting.adopt(draft, other)
            assert draft.problem() == other


@pytest.mark.slow
def test_solving_again_keeps_the_design_before_and_proving_keeps_the_bound():
    work = Workspace(draft_of_sample("tucson"))

    def finish(job):
        assert job.wait(240).error is None
        work.collect_solve()
        return work.design

    work.draft.solver.gap_percent = 50
    work.start_solve()
    first = finish(work.solve)
    steering.choose(work.draft, "forbid", [(first.links[0].start, first.links[0].end)])
    work.start_solve()
    second = finish(work.solve)
    assert work.previous is first
    assert first.links[0].ends not in {link.ends for link in second.links}
    work.keep_proving(0.5)
    assert (work.design, work.solve) == (second, None)
    third = finish(work.proving)
    assert second.lower_bound <= third.lower_bound <= third.cost <= second.cost
    assert (work.previous, changes_since(work.draft, third)) == (first, [])
