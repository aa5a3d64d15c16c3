"""The further pages, without a browser."""

from dataclasses import replace

import pytest

from rdcmccc import Problem, Sites, compare_methods, load_sample, rank_failures, run_drill, solve
from rdcmccc.analysis.sections import section_of
from rdcmccc.analysis.shared_risk import exposed_stretches
from rdcmccc.dashboard.pages import compare, failures, report, study, trade_offs
from rdcmccc.dashboard.state.analysis_job import AnalysisJob
from rdcmccc.files.export import export_bytes
from rdcmccc.model.needs import Need
from tests.analysis.designs import along_design, double_circuit, seeded_design
from tests.dashboard.app import App
from tests.dashboard.pages.helpers import adopt, table

PAGES = ("failures", "trade_offs", "compare", "study", "methods", "report", "plan", "hazards")
TRIANGLE = Problem(Sites.from_xy([(0, 0), (3, 0), (0, 4)]), "0", ["1", "2"], delta_km=12)
RING = solve(TRIANGLE, "sweep")


def sections(design, *pairs):
    return [section_of(design)[frozenset(pair)].number for pair in pairs]


def open_tab(app, tab):
    app.projects.current.page("failures", failures.Failures).tab = tab
    return app.run()


@pytest.mark.parametrize("page", ["failures", "compare", "report", "plan", "hazards"])
def test_with_no_design_a_page_says_what_to_do(app, page):
    assert "There is no design yet" in app.go(page).text


def test_every_control_has_a_label_and_help(app):
    adopt(app.go("failures"), RING)
    controls = [control for tab in failures.TABS for control in open_tab(app, tab).widgets()]
    controls += [control for page in PAGES for control in app.go(page).widgets()]
    assert len(controls) > 30 and all(control.label and control.help for control in controls)


@pytest.mark.parametrize("kind", ["matrices", "corridors", "grid"])
def test_the_drill_takes_any_design(app, kind):
    adopt(app.go("failures"), seeded_design(1, kind=kind))
    assert not any(open_tab(app, tab).at.error for tab in failures.TABS)


def test_the_drill_takes_splices_and_fails_a_center(app):
    adopt(app.go("failures"), along_design(27))
    assert not any(open_tab(app, tab).at.error for tab in reversed(failures.TABS))
    assert not any(option.startswith("t") for option in app.widget("Failed sites").options)
    assert "no spare route" in app.set("Failed sites", ["0"]).text


def test_a_double_circuit_is_cut_and_repaired_as_one(app):
    design = double_circuit()
    assert (
        "2 lost. The same cut takes"
        in adopt(app.go("failures"), design).set("Failed sections", sections(design, "01")).text
    )
    assert "2 on another planned route" in app.set("Cut links that run side by side", False).text
    assert "0 of 2 PMUs are fully protected" in open_tab(app, "Exposure").text
    page = failures.Failures(links=(("0", "1"),))
    page.on_click(run_drill(design, links=page.links), ("0", "2"))
    assert page.links == ()


def test_ticking_an_exposed_stretch_cuts_that_stretch_alone(app):
    design = along_design(27)
    page = open_tab(adopt(app.go("failures"), design), "Exposure").projects.current.page("failures", failures.Failures)
    stretches = exposed_stretches(design)
    assert len(stretches) > 1
    for stretch in stretches[:4]:
        page.fail_only(stretch.links)
        assert set(app.run().at.session_state["remembered"]["Rerouting"][1].links) == set(stretch.links)


def test_failures_outlive_a_change_of_page_and_fit_a_new_design(app):
    adopt(app.go("failures"), RING).set("Failed sections", sections(RING, "01", "02"))
    assert "Of 2 PMUs: 2 lost." in app.go("study").go("failures").text
    app.work.open(solve(replace(TRIANGLE, pmus=["1"], faults=0), "paths"))
    assert "Of 1 PMU: 1 lost." in app.run().text
    assert "Nothing has failed" in app.press("Repair all").text


def test_a_typed_amount_takes_a_decimal_comma_and_refuses_nonsense(app):
    open_tab(adopt(app.go("failures"), RING), "Availability")
    assert "a repair takes 1.5 h" in app.set("Repair time", "1,5").text
    text = app.set("Repair time", "-3").text
    assert "must be at least 0" in text and "a repair takes 1.5 h" in text


def test_a_curve_stays_current_when_its_own_point_is_opened(app):
    adopt(app.go("trade_offs"), RING).set("Cost against", "faults").press("Draw the curve")
    app.projects.current.page("trade_offs", trade_offs.TradeOffs).tasks["faults"].wait()
    assert "R = 2: proven infeasible" in app.run().text
    app.set("Point", 0).press("Use this design")
    assert (app.work.design.cost, app.problem.faults) == (7, 0)
    assert "Out of date" not in app.go("trade_offs").text
    app.work.draft.delta.value = 50.0
    assert "Out of date" in app.run().text


def test_a_curve_varies_one_class_and_leaves_the_others(app):
    problem = replace(TRIANGLE, needs={"1": Need(1, name="Fast"), "2": Need(0, name="Slow")})
    adopt(app.go("trade_offs"), solve(problem, "ilp")).set("Cost against", "faults").set("Of the class", "Slow")
    page = app.set("Up to R", 1).press("Draw the curve").projects.current.page("trade_offs", trade_offs.TradeOffs)
    page.tasks["faults of Slow"].wait()
    app.run().set("Point", 1).press("Use this design")
    assert (app.problem.faults_of("1"), app.problem.faults_of("2")) == (1, 1)
    assert "Out of date" not in app.go("trade_offs").text


def test_all_methods_are_tried_and_offered_for_comparing(app):
    adopt(app.go("methods"), RING).press("Compare all methods").projects.current.page(
        "compare", compare.Compare
    ).task.wait()
    assert list(table(app.run(), "Method")["Cost (km)"]) == [12] * 7
    assert len(app.go("compare").widget("Design A").options) == 8


def test_kept_designs_are_set_side_by_side(app):
    adopt(app.go("compare"), RING).set("Name to keep it by", "*Ring*").press("Keep the current design")
    app.work.open(solve(replace(TRIANGLE, faults=0), "paths"))
    assert app.run().widget("Design A").value == "*Ring*"
    figures = app.at.dataframe[0].value.set_index("Figure")
    assert list(figures.loc["Cost"]) == ["12.000 km", "7.000 km (-41.7%)"]
    assert list(figures.loc["Only in this one"]) == ["5.00 km", "0.00 km"]
    assert "nothing.geojson" in app.upload("Design file", "nothing.geojson", "{}").text
    app.upload("Design file", "ring.geojson", export_bytes(RING, "geojson")).lag()
    assert app.widget("Design A").value == "ring.geojson"
    kept = app.projects.current.page("compare", compare.Compare)
    assert list(app.press("Remove *Ring*") and kept.kept) == ["ring.geojson"]
    assert app.press("Bring back *Ring*") and kept.kept["*Ring*"] is RING


def test_compare_opens_on_designs_that_differ_and_keeps_the_choice_of_another_projects(app):
    app.solve("sweep")
    app.projects.rename(app.projects.current.id, "Earlier")
    app.projects.duplicate(app.projects.current.id)
    paths = app.run().solve("paths")
    app.work.show(replace(paths, seed=2), [])
    assert app.go("compare").widget("Design A").value.startswith("sweep")
    other = next(label for label in app.widget("Design A").options if label.startswith("Earlier: sweep"))
    app.set("Design A", other)
    assert App(app).go("compare").widget("Design A").value == other


def test_an_infeasible_problem_has_a_report(app):
    adopt(app, solve(replace(TRIANGLE, delta_km=8), "sweep")).go("report")
    assert "Raise delta to 9 km" in app.at.session_state["remembered"][report.WRITING][1].wait().result


def test_the_study_names_a_bad_setting_and_resumes(app):
    adopt(app.go("study"), RING).set("PMU shares", "120")
    assert "at most 100%" in app.text and app.widget("Run the study").disabled
    app.set("PMU shares", "100").set("Deltas", "12")
    for words in ("3 of 3 cases finished: 3 proven optimal.", "3 cases came from the checkpoint."):
        app.press("Run the study").projects.current.page("study", study.StudySettings).task.wait()
        assert words in app.run().text
    assert "3 of 3 cases finished" in App(app).go("study").text
    other = adopt(App().go("study"), RING).set("PMU shares", "100").set("Deltas", "12").press("Run the study")
    assert other.projects.current.page("study", study.StudySettings).task.wait().result.notes == ()


def test_a_task_gives_what_the_function_gives_or_its_error():
    design = solve(load_sample("tucson"), "sweep")
    assert AnalysisJob(None, rank_failures, design).wait().result == rank_failures(design)
    assert "one or two at once" in AnalysisJob(None, rank_failures, design, at_once=3).wait().error


def test_a_stopped_task_keeps_what_it_had():
    task = AnalysisJob(None, compare_methods, load_sample("arizona"), time_limit=600)
    while task.running and not task.status.result:
        task.wait(0.05)
    task.stop()
    assert task.status.error is None and task.status.result[0].design == solve(
        load_sample("arizona"), "sweep", time_limit=600
    )
