"""What the Design page says of a result, and the buttons that act on it."""

from dataclasses import replace

import pytest

from rdcmccc.analysis.mends import suggest_links
from rdcmccc.dashboard.state import steering
from tests.dashboard.app import LINKS_CSV
from tests.dashboard.pages.helpers import await_jobs


@pytest.mark.slow
def test_the_verdict_counts_exposure_and_one_click_mends_it(app):
    before = app.set("Sites", "lines").solve("paths")
    safe = len(before.exposure.protected)
    assert f"21 of 21 PMUs served: {safe} fully protected" in app.text
    best = suggest_links(before)[0]
    after = await_jobs(app).press("**M1").work.design
    assert [set(pair) for pair in after.problem.require] == [{best.start, best.end}]
    assert sum(after.exposure.km.values()) < sum(before.exposure.km.values())
    assert "What changed:" in app.text
    assert f"by {abs(after.cost - before.cost):,.3f} km" in app.text


def test_a_click_on_a_gap_mend_joins_the_lines_and_serves_the_pmu(own):
    rows = ["-112 33.4, -112 33.5", "-111.9 33.5, -111.998 33.45"]  # Cedar's line ends 186 m short of the other
    own.go("network").upload("Open the grid", "lines.csv", "WKT\n" + "".join(f'"LINESTRING ({r})"\n' for r in rows))
    assert own.go("design").set("Faults R", 0).solve("paths").status == "infeasible"
    assert "closing a gap of 186 m" in await_jobs(own).widget("**M1").label
    design = own.press("**M1").work.design
    assert (sorted(design.routes), design.problem.require) == (["b", "c"], ())


@pytest.mark.slow
def test_the_choice_at_fault_is_named_and_lifted(own):
    own.go("network").upload("Open the grid", "lines.csv", LINKS_CSV).go("design")
    first = own.solve("paths")
    steering.choose(own.work.draft, "forbid", [("d", "e")])
    steering.choose(own.work.draft, "forbid", [("b", "c")])
    assert own.run().press("Solve").work.design.status == "infeasible"
    assert "At fault: forbidding Birch (b) – Cedar (c)." in own.text
    assert own.press("Lift the 1 choice").work.design.links == first.links
    assert own.problem.forbid == (("d", "e"),)


@pytest.mark.slow
def test_a_design_stays_in_use_while_proving_goes_on(own):
    first = own.solve("sweep")
    own.widget("Keep proving").click()
    proving = own.run().work.proving
    assert own.at.get("download_button")
    if proving is not None:  # it may have ended already
        assert (own.work.design, proving.time_limit_s) == (first, 120)
        proving.wait(90)
    assert "proven optimal" in own.run().text
    assert own.work.design.cost <= first.cost


def test_where_relays_keep_ilp_from_a_proof_one_click_drops_them(own):
    design = replace(own.solve("paths"), method="ilp", hindrance="relays", ending="Too many relays. Try without.")
    own.work.draft.solver.method = "ilp"
    own.work.show(design, [])
    assert "Too many relays. Try without." in own.run().text
    again = own.press("Solve without relays").work.design
    assert (again.problem.relays, again.method, again.status) == ("none", "ilp", "optimal")
