"""Classes, the audit, the plan and the hazards, on a grid whose answers can be worked out by hand."""

import re
from dataclasses import replace

import pytest

from rdcmccc import Area, Corridor, LinkOptions, Problem, Sites, load_sample, solve
from rdcmccc.analysis.sections import sections_of
from rdcmccc.dashboard.pages import design_map
from rdcmccc.dashboard.pages.report import WRITING
from rdcmccc.maps.view import View
from rdcmccc.model.needs import Need
from tests.dashboard.pages.helpers import adopt, await_jobs, table

# A ring 0-1-2-3 of 140 km, a spur from 2 to 4, and the island 5. The link from 0 to 1 exists.
SITES = Sites.from_xy([(0, 0), (30, 0), (30, 40), (0, 40), (50, 40), (90, 90)])
OPTIONS = LinkOptions(
    corridors=[Corridor(*ends) for ends in ("12", "23", "30", "24")],
    existing=[Corridor("0", "1")],
    price_per_km=20_000,
    currency="USD",
)
NEEDS = {
    "1": Need(1, name="Control"),
    "4": Need(1, name="Control"),
    "3": Need(0, name="Record"),
    "5": Need(0, name="Record"),
}
PROBLEM = Problem(
    SITES, "0", needs=NEEDS, delta_km=200, link_options=OPTIONS, ease_infeasible=True, leave_out_infeasible=True
)


@pytest.fixture(scope="module")
def design():
    return solve(PROBLEM, "ilp")


def test_nobody_vanishes_from_a_headline(app, design):
    served = "3 of 4 PMUs served, 1 with fewer routes than asked"
    assert "2.60 M USD: proven optimal" in await_jobs(adopt(app, design)).text
    assert "1 of 4 PMUs is connected today" in app.text
    listed = next(html.proto.body for html in app.at.get("html") if "less than was asked" in html.proto.body)
    assert sorted(re.findall("<tr><td>(.*?)</td>", listed)) == ["4", "5"]
    for page in ("design", "plan", "failures", "hazards", "report"):
        assert served in app.go(page).text


def test_a_radio_link_at_the_planners_price_serves_an_island(app, design):
    await_jobs(adopt(app, design).set("Price of one link", "75000"))
    number = next(
        n
        for n, mend in enumerate(app.at.session_state["remembered"]["Looking at the result"][1].mends, 1)
        if (mend.kind, mend.joins) == ("medium", ("5",))
    )
    mended = app.press(f"**M{number}:").work.design
    assert (mended.unserved, mended.cost) == ({}, pytest.approx(design.cost + 75_000))


def test_years_and_the_bill_add_up_and_read_in_miles(app, design):
    adopt(app, design).work.draft.set_rule("length_unit", "mi")
    app.go("plan")
    assert sum(table(app, "Fibres")["Length (mi)"]) == pytest.approx(160 / 1.609344)
    bill = table(app, "Quantity")
    assert sum(bill[bill["In the proof"] == "yes"]["Sum (USD)"]) == pytest.approx(130 * 20_000)
    await_jobs(app.set("Yearly budget", "1000000"))
    years = table(app, "PMUs complete")
    assert (max(years["Year"]), sum(years["Links (USD)"])) == (3, pytest.approx(design.cost))
    assert "km" not in app.text
    assert "over 50 years" in app.set("Yearly budget", "10").text
    assert app.widget("Yearly budget")


def test_a_hazard_is_mended_in_one_click(app):
    options = LinkOptions(corridors=[Corridor(*ends) for ends in ("01", "12", "23", "30")])
    problem = Problem(SITES, "0", ["1"], faults=0, delta_km=200, link_options=options)
    assert "There is no hazard yet" in adopt(app, solve(problem, "paths")).go("hazards").text
    app.work.draft.plan.add_hazard("River", [Area([(10, -5), (20, -5), (20, 5), (10, 5)])])
    assert "River cuts off 1 PMU: none inside the area and 1 outside it." in await_jobs(app.run()).text
    assert app.press("**M1:").work.design.cost >= 110
    assert "River cuts off no PMU" in app.go("hazards").text


def test_an_untied_backup_center_is_warned_of_everywhere_and_tied_in_one_click(app):
    chain = solve(Problem(Sites.from_xy([(0, 0), (3, 1), (6, 0)]), "0", ["1"], backup_center="2", delta_km=30), "ilp")
    adopt(app, chain)
    for page in ("failures", "plan", "compare", "design"):
        assert "The centers are not tied" in app.go(page).text and "--" not in app.text
    app.go("failures").set("Failed sections", [1])
    assert "backup" in table(app, "Heard by")["Heard by"][0]
    assert app.go("design").press("Tie the centers").work.design.warnings == ()


def test_a_whole_section_is_forbidden_as_one_choice(app, monkeypatch):
    design = solve(replace(load_sample("lines"), faults=0), "paths")
    section = max(sections_of(design), key=lambda section: len(section.links))
    work = adopt(app, design).work
    monkeypatch.setattr(design_map.session, "workspace", lambda: work)
    monkeypatch.setattr(design_map, "solve", lambda: None)
    design_map._on_action(design, None, "Forbid", section.points)
    assert len(section.links) > 1 and len(work.draft.choices) == 1
    assert set(map(frozenset, work.draft.problem().forbid)) == {link.ends for link in section.links}
    design_map._on_action(design, None, "Undo this choice", section.pairs[-1])
    assert work.draft.problem().forbid == ()


def test_clicks_and_boxes_on_the_map_fill_the_chosen_class(app, design, monkeypatch):
    work = adopt(app, design).set("A click on a site sets", "class:Record").work
    monkeypatch.setattr(design_map.session, "workspace", lambda: work)
    monkeypatch.setattr(design_map.session, "kept", lambda _, make: make())
    for site in "2130":  # a plain site, a PMU of the other class, one of this class, and the center
        design_map._on_click((site,))
    assert sorted(work.draft.class_members()["Record"]) == ["1", "2", "5"]
    design_map._on_box(View(30, 20, 100, 100, planar=True), add=False)
    assert work.draft.class_members() == {"Control": ("4",), "Record": ("1",)}
    assert sorted(work.draft.pmus()) == list("12345")


def test_an_appendix_that_is_unticked_leaves_the_report(app, design):
    await_jobs(adopt(app, design).go("report").set("Circuits", False))
    report = app.at.session_state["remembered"][WRITING][1].status.result
    assert ("Appendix: circuits" in report, "Appendix: PMUs" in report) == (False, True)
    assert {"GeoJSON", "Excel"} <= {button.label for button in app.at.get("download_button")}


def test_an_update_names_the_new_pmu_that_it_leaves_out_and_offers_the_approved_design(app):
    first = solve(PROBLEM.only(["1", "3"]), "paths")
    work = adopt(app, first).work
    work.approve(work.plan())
    work.draft.toggle_pmu("5")
    work.show(solve(work.draft.problem(), "paths"), (), previous=first)
    assert "Newly left out: 5." in app.run().text and "with the approved links kept" in app.text
    work.recent = work.recent[-1:]
    assert app.go("compare").widget("Design A").options[0].startswith("Approved: ")
