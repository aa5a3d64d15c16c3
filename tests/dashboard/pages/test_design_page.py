from dataclasses import replace

import pytest

import rdcmccc
from rdcmccc.dashboard.state.adopting import draft_of_sample
from rdcmccc.files.export import export_bytes
from rdcmccc.samples import SAMPLES


@pytest.mark.parametrize("name", SAMPLES)
def test_each_sample_opens_as_its_own_problem(name):
    assert draft_of_sample(name).problem() == rdcmccc.load_sample(name)


def test_solving_gives_the_library_design_and_marks_it_once_inputs_change(app):
    assert app.solve() == rdcmccc.solve(rdcmccc.load_sample("phoenix"), "sweep")
    assert "azimuthal equidistant" in app.text
    assert "Out of date" not in app.text
    assert "Out of date: you have since changed R, delta." in app.set("Delay bound", "80").set("Faults R", 2).text
    assert "Out of date" not in app.set("Delay bound", "70").set("Faults R", 1).text


def test_the_first_sample_says_that_it_has_no_relays_until_they_are_allowed(app):
    assert "starts with no relays" in app.text
    assert "starts with no relays" not in app.press("Allow relays").text
    assert app.problem.relays == "all"


def test_every_control_has_a_label_and_help(own):
    own.solve()
    for page in ("design", "sites", "network"):
        assert [widget.label for widget in own.go(page).widgets() if not (widget.label and widget.help)] == []


@pytest.mark.parametrize(
    "step",
    [
        lambda app: app.open_sites(),
        lambda app: app.set("Delay bound", "77").set("Sites", "tucson"),
        lambda app: app.set("Delay bound", "62 mi"),
        lambda app: setattr(app.work.draft.rules, "faults", 2) or app.run(),
        lambda app: setattr(app.work.draft.rules, "faults", 2) or app.go("sites"),
    ],
    ids=["upload", "other sample", "typed unit", "set from elsewhere", "other page"],
)
def test_a_browser_that_lags_behind_undoes_nothing(app, step):
    step(app)
    before = repr(app.work.draft)
    assert repr(app.lag().work.draft) == before


def test_inputs_and_design_survive_other_pages_and_other_sites(own):
    design = own.set("Delay bound", "77").set("Disjoint routes", "sites").solve()
    own.go("sites").go("network").go("design").set("Sites", "tucson")
    assert own.work.design is None
    own.set("Sites", own.projects.listed()[0].id)
    assert (own.widget("Delay bound").value, own.widget("Disjoint routes").value) == ("77", "sites")
    assert own.work.design == design


@pytest.mark.parametrize(
    ("typed", "delta", "unit", "beside"),
    [("62 mi", 99.779328, "km", "0.489 ms"), ("1,5 ms", 1.5, "ms", "306 km"), ("500 m", 0.5, "km", "0.00245 ms")],
)
def test_delta_is_typed_in_any_unit_and_shown_in_both(app, typed, delta, unit, beside):
    problem = app.set("Delay bound", typed).problem
    assert (problem.delta, problem.delay_unit) == (pytest.approx(delta), unit)
    assert beside in app.text


def test_bad_delta_is_refused_and_the_unit_offers_presets(app):
    assert "Delta must be more than 0" in app.set("Delay bound", "-5").text
    assert "unknown unit" in app.set("Delay bound", "5 parsecs").text
    assert app.set("Unit", "ms").problem.delta_ms == 5
    assert app.set("Unit", "km").problem.delta_km == 70
    assert app.set("Unit", "ms").set("Usual budgets", "10 ms class").problem.delta_ms == 10


def test_pmus_come_from_the_file_a_column_a_share_or_a_list(own):
    assert own.problem.pmus == ("b", "c")
    assert own.set("Column", "owner").set("Values that mean", ["South"]).problem.pmus == ("d", "e")
    assert own.set("PMUs", "share").set("Share (%)", 100).problem.pmus == ("b", "c", "d", "e")
    assert own.set("PMUs", "list").widget("Sites with a PMU").value == ["b", "c", "d", "e"]
    assert own.set("Sites with a PMU", ["e"]).problem.pmus == ("e",)
    assert own.set("Sites with a PMU", []).widget("Solve").disabled
    assert "Choose the PMUs" in own.text


def test_among_thousands_of_sites_pmus_are_typed(app):
    rows = "".join(f"s{i},Site {i},{33 + i % 50 / 50},{-112 + i // 50 / 50}\n" for i in range(2000))
    app.open_sites("id,name,lat,lon\n" + rows).set("Sites with a PMU", "s7\n\nSITE 12")
    assert app.work.draft.pmus() == ("s7", "s12")
    assert "No site has the id or name 'nowhere'" in app.set("Sites with a PMU", "s7\nnowhere").text
    assert (app.widget("Sites with a PMU").value, app.work.draft.pmus()) == ("s7\nnowhere", ("s7", "s12"))


def test_too_tight_a_delta_is_mended_in_one_click(own):
    design = own.set("Delay bound", "12").solve()
    assert design.status == "infeasible"
    assert "Cedar (c) needs a delta of" in own.text
    own.press("Raise delta")
    assert own.work.design.found
    assert own.problem.delta_km == pytest.approx(rdcmccc.least_delta(design.problem), abs=1e-3)


def test_a_method_that_cannot_honour_a_rule_says_so_and_the_last_design_stays(own):
    design = own.solve()
    assert own.set("Faults R", 2).solve() is design
    assert "sweep" in own.at.error[0].value.lower()
    assert not own.set("Faults R", 1).at.error
    own.set("Faults R", 2).solve()
    assert own.press("Solve with auto").work.design.problem.faults == 2
    assert not own.at.error


def test_undo_takes_a_change_back_with_its_design(own):
    design = own.solve()
    own.set("Delay bound", "77").solve()
    assert own.press("Undo").work.design == design
    assert own.press("Redo").problem.delta_km == 77


def test_a_typed_backup_center_says_what_it_changed(own):
    own.solve("paths")
    own.type("Backup center", "33.45, -111.95").press("Solve")
    assert "What changed:" in own.text


def test_a_saved_design_reopens_whole(app):
    sample = rdcmccc.load_sample("tucson")
    fibre = [rdcmccc.Corridor(sample.control_center, sample.pmus[0])]
    options = rdcmccc.LinkOptions(existing=fibre, price_per_km=9, currency="EUR", detour=1.3, hop_ms=0.2)
    problem = replace(sample, delta_km=None, delta_ms=3, disjoint="sites", relays="none", link_options=options)
    design = rdcmccc.solve(problem, "paths", seed=7)
    app.open_sites(export_bytes(design, "geojson"), "saved.geojson")
    assert (app.work.design, app.problem) == (design, problem)
    assert "Out of date" not in app.go("network").go("design").text
    assert app.set("Delay bound", "4").press("Solve").work.design.problem == replace(problem, delta_ms=4)


@pytest.mark.parametrize(
    ("name", "content"),
    [("empty.csv", b""), ("cut.geojson", b'{"rdcmccc": {"format": 1'), ("new.json", b'{"rdcmccc": {"format": 99}}')],
)
def test_an_unreadable_file_gets_a_message_and_loses_nothing(app, name, content):
    app.open_sites(content, name)
    assert name in app.at.error[0].value.replace("\\", "")
    assert app.problem == rdcmccc.load_sample("phoenix")
