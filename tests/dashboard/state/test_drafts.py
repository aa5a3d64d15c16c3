"""The inputs without a page: Undo, picks, classes, choices on the ground, and what is approved or built."""

from dataclasses import fields, replace

import pytest

import rdcmccc
from rdcmccc.dashboard.state import adopting, steering
from rdcmccc.dashboard.state.adopting import draft_of_design, draft_of_file
from rdcmccc.dashboard.state.network_draft import PriceDraft
from rdcmccc.dashboard.state.network_files import LinesDraft
from rdcmccc.dashboard.state.staleness import changes_between, changes_since
from rdcmccc.dashboard.state.uploads import Upload
from rdcmccc.dashboard.state.workspace import Workspace
from rdcmccc.model.courses import apart_km
from rdcmccc.model.needs import Need
from rdcmccc.model.problem import RULES
from tests.dashboard.app import SITES_CSV

# A ring a-b-c-d with Elm on a spur that leaves d-a at a tee
LINES = """kV,WKT
230,"LINESTRING (-112 33.4, -112 33.5)"
230,"LINESTRING (-112 33.5, -111.9 33.5)"
60,"LINESTRING (-111.9 33.5, -111.9 33.4)"
60,"LINESTRING (-111.9 33.4, -112 33.4)"
60,"LINESTRING (-111.95 33.4, -111.8 33.3)"
60,"LINESTRING (-112 33.4, -111.9 33.5)"
"""


def upload(name, text):
    return Upload(name, text.encode())


@pytest.fixture
def draft():
    draft = draft_of_file(upload("own.csv", SITES_CSV))
    draft.set_center(draft.sites["a"])
    return draft


@pytest.fixture
def along(draft):
    draft.network.lines, draft.network.building = LinesDraft("lines", upload("lines.csv", LINES)), "corridors"
    return draft


def solved(work, method="paths"):
    work.show(rdcmccc.solve(work.draft.problem(), method), ())
    work.draft.solver.method = method
    return work.design


def test_undo_and_redo_walk_through_every_state(along):
    work, draft = Workspace(along), along
    steps = {
        "delta": lambda: setattr(draft.delta, "value", 77),
        "the PMUs": lambda: draft.toggle_pmu("d"),
        "the PMUs, the classes": lambda: draft.add_needs({"e": Need(0, name="Records")}),
        "the required or forbidden links": lambda: steering.choose(draft, "forbid", [("a", "c")]),
        "the network": lambda: draft.network.lines.where.update(kV=("60",)),
        "the sites": lambda: draft.read({"columns": {"name": "owner"}}),
    }
    problems = [draft.problem()]
    for words, step in steps.items():
        step()
        assert work.history.note() == work.undo_text == words
        problems.append(draft.problem())
    assert len(set(map(repr, problems))) > 3
    for move, expected in ((work.undo, problems[-2::-1]), (work.redo, problems[1:])):
        assert [move() or draft.problem() for _ in steps] == expected
    assert work.redo_text == ""


def test_undo_shows_the_design_that_answered_those_inputs(draft):
    work = Workspace(draft)
    first = solved(work)
    work.history.note()
    steering.choose(draft, "forbid", [("b", "c")])
    assert solved(work).links != first.links
    work.undo()
    assert work.design is first


def test_no_rule_can_change_and_leave_a_design_current(draft):
    draft.set_backup(draft.sites["e"])
    then = draft.problem()
    for name, rule in RULES.items():
        value = getattr(then, name)
        other = {"whole": 2, "site": "d", "switch": not value}.get(rule.kind, False)
        other = next((choice for choice, _ in rule.choices if choice != value), other)
        now = replace(then, **{name: other})
        assert len(changes_between(then, now)) == (rule.topic != "display"), name
        adopting.adopt(draft, now)
        assert [getattr(draft.problem(), part.name) for part in fields(now)] == [
            getattr(now, p.name) for p in fields(now)
        ]


def test_a_new_project_ties_its_centers_and_patches_through_along_lines(along):
    assert (along.problem().tie_centers, along.problem().relays) == (False, "none")
    along.set_backup(along.sites["d"])
    along.network.building = "straight"
    assert (along.problem().tie_centers, along.problem().relays) == (True, "all")


def test_picks_that_are_hidden_or_not_in_use_stay(draft):
    draft.pmu.source = "list"
    draft.set_pmus(["b", "d", "e"])
    draft.area.dropped = ("e",)
    draft.set_backup(draft.sites["d"])
    draft.toggle_pmu("c")
    draft.pmu.source = "column"
    draft.toggle_pmu("b")
    assert draft.pmus() == ("c",)
    draft.area.dropped, draft.pmu.source = (), "list"
    draft.set_backup(None)
    assert sorted(draft.pmus()) == ["b", "c", "d", "e"]


def test_a_correction_or_a_newer_copy_keeps_the_box_and_follows_new_ids(draft):
    draft.pmu.source, draft.area.box = "list", (33.35, -112.1, 33.6, -111.85)
    draft.set_pmus(["c"])
    draft.read({"columns": {"id": "name"}})
    draft.read(draft.area.reading, upload("own.csv", SITES_CSV + "f,Fir,35,-110,South,yes\n"))
    problem = draft.problem()
    assert (len(problem.sites), problem.control_center, problem.pmus) == (4, "Alder", ("Cedar",))


def test_classes_come_from_a_column_and_clicks_and_share_one_kind_of_delta(draft):
    north = draft.classes.add(Need(2, name="Protection"))
    draft.classes.column, north.values = "owner", ("North",)
    draft.classes.add(Need(0, name="Records"))
    for site in ("e", "c", "d", "d"):
        draft.toggle_class(site, "Records")
    problem = draft.problem()
    assert {pmu: problem.faults_of(pmu) for pmu in problem.pmus} == {"b": 2, "c": 0, "d": 1, "e": 0}
    draft.add_needs({"d": Need(delta_ms=3, name="Fast")})
    assert (draft.problem().delta_ms, draft.problem().delta_of("d"), draft.class_members()["Fast"]) == (5, 3, ("d",))


def test_an_opened_design_asks_for_its_unserved_pmus_again(draft):
    draft.add_needs({"e": Need(3, name="Far"), "b": Need(2)})
    asked = draft.problem()
    served = asked.only(["b", "c"]).with_faults({"b": 1})
    design = rdcmccc.solve(served, "paths").for_request(asked, {"e": "has no route"})
    opened = draft_of_design(design, "Opened")
    assert (opened.problem(), changes_since(opened, design)) == (asked, [])


def test_a_design_on_a_wider_or_narrower_study_area_opens_in_its_project(draft):
    work = Workspace(draft)
    whole = solved(work)
    draft.area.filters = {"owner": ("North",)}
    narrow = solved(work)
    for design in (whole, narrow):
        assert work.can_open(design)
        work.open(replace(design, time_limit_s=2.5))
        assert (draft.problem(), draft.solver.time_limit_s) == (design.problem, None)


def test_a_choice_stays_on_its_ground_when_the_lines_are_cut_anew(along):
    steering.choose(along, "forbid", [("a", "c")])
    tee = LINES + '60,"LINESTRING (-111.95 33.45, -111.9 33.4)"\n'
    along.network.lines = along.network.lines.newer(upload("lines.csv", tee))
    forbidden = along.problem().forbid
    assert len(forbidden) == 2
    assert set.symmetric_difference(*map(set, forbidden)) == {"a", "c"}
    along.network.lines.where = {"kV": ("230",)}
    with pytest.raises(rdcmccc.InputError, match="no place for the forbidden link Alder"):
        along.problem()


def test_a_design_with_a_mend_costs_nothing_once_it_is_built(along):
    work = Workspace(along)
    along.toggle_pmu("e")
    steering.choose(along, "require", [("e", "d")])
    assert solved(work).cost > 0
    work.mark_built(work.plan())
    assert solved(work).cost == 0


def test_the_fibre_of_an_opened_design_stays_when_the_file_of_lines_is_opened(along):
    along.network.set_existing(LinesDraft("fibre", along.network.lines.upload, where={"kV": ("230",)}))
    opened = draft_of_design(rdcmccc.Design(along.problem(), "unknown", "auto"), "Opened")
    opened.network.set_lines(along.network.lines)
    assert {way.ends for way in opened.link_options().along.existing} == {frozenset("ab"), frozenset("bc")}


def test_an_approved_plan_stays_current_and_is_kept_with_its_years(along):
    work = Workspace(along)
    along.plan.yearly_budget = (15.0,)
    first = solved(work)
    years = work.plan().stages.year_of
    work.approve(work.plan())
    assert (changes_since(along, work.design), work.plan().stages.year_of) == ([], years)
    adopting.adopt(along, along.problem())
    assert (along.choices, along.approved.design) == ((), first)
    along.set_pmus(["b", "e"])
    second = solved(work)
    assert not any(apart_km(first.links, first.points, second.links, second.points).values())
    assert all(work.plan().stages.year_of[ends] <= year for ends, year in years.items())


def test_prices_wait_while_money_is_off(along):
    network = along.network
    network.count_in_money(True)
    network.values |= {"price_per_km": 7.0, "currency": "EUR"}
    network.line_prices = [PriceDraft("kV", ("230",), 3.0), PriceDraft("kV")]
    priced = along.problem()
    assert [price.text for price in priced.link_options.along.prices] == ["kV=230:3"]
    network.count_in_money(False)
    assert along.problem().link_options.cost_unit == "km"
    network.count_in_money(True)
    assert along.problem() == priced
    assert draft_of_design(rdcmccc.Design(priced, "unknown", "auto"), "Opened").problem() == priced


def test_a_link_beside_the_lines_is_adopted_without_losing_their_file(along):
    problem, lines = along.problem(), along.network.lines
    radio = rdcmccc.Corridor("e", "c", cost=5, medium="microwave")
    mended = replace(problem, link_options=replace(problem.link_options, corridors=[radio]))
    for wanted in (mended, problem):
        adopting.adopt(along, wanted)
        assert (along.problem(), along.network.lines) == (wanted, lines)
    with pytest.raises(rdcmccc.InputError, match="cost of its own"):
        steering.add_link(along, replace(radio, cost=None))


def test_a_delta_that_no_pmu_has_follows_the_table_of_needs(draft):
    draft.add_needs({"b": Need(2, delta_ms=10), "c": Need(1, delta_ms=50), "d": Need(1, delta_ms=50)})
    draft.toggle_pmu("e")
    assert draft.problem().delta_of("e") == 50


def test_a_solve_keeps_the_routes_that_were_approved(along):
    work = Workspace(along)
    along.rules.faults, along.solver.method = 0, "paths"
    along.set_pmus(["c"])
    for ends in ("ab", "bc", "ac"):
        steering.choose(along, "require", [ends])
    first = solved(work)
    assert first.routes["c"] == (("c", "a"),)
    work.approve(rdcmccc.make_plan(replace(first, routes={"c": (("c", "b", "a"),)})))
    along.toggle_pmu("d")
    work.start_solve()
    work.solve.wait(90)
    work.collect_solve()
    assert work.design.routes["c"] == (("c", "b", "a"),)
