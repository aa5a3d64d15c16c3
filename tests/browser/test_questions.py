"""The main path of each further page, in Chromium."""

import csv
import re

from playwright.sync_api import expect

from rdcmccc import break_down, load_sample, solve, write_design

SWEEP = solve(load_sample("phoenix"), "sweep")


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def drawn(tab, label):
    """What the map shows under a legend entry that starts so, once there is any."""

    def wanted(features):
        return [feature for feature in features if feature["label"].startswith(label)]

    return wanted(tab.features(wanted))


def open_tab(tab, name):
    tab.page.get_by_role("tab", name=name).click()
    tab.settle()


def test_failure_drill(tab):
    link = max(SWEEP.links, key=lambda link: link.length_km)
    hit = [pmu for pmu, routes in SWEEP.routes.items() if any(link in SWEEP.links_on(route) for route in routes)]
    tab.solve("sweep")
    tab.go("Failure drill").click_map(link.start, link.end)
    tab.see(f"{len(hit)} on another planned route")
    assert sorted(feature["pick"][0] for feature in drawn(tab, "On another")) == sorted(hit)
    tab.click_map(link.end)
    tab.see("1 at a failed site")

    tab.page.get_by_text("Shows its routes").click()
    tab.settle().click_map(hit[0])
    assert drawn(tab, "Route 1") and drawn(tab, "Route 2")
    tab.go("Study").go("Failure drill").see("1 at a failed site")
    tab.press("Repair all")
    tab.see("Nothing has failed")

    open_tab(tab, "Worst failures")
    tab.see(f"None of the {len(SWEEP.links)} single failures")
    tab.page.get_by_text("Double", exact=True).click()
    tab.see("double failures leave a PMU lost or late")
    worst = rows_of(tab.download("Download CSV"))[0]
    tab.page.get_by_test_id("stDataFrame").click(position={"x": 15, "y": 52})
    assert len(drawn(tab, "Lost")) == int(worst["Lost"])

    open_tab(tab, "Availability")
    tab.fill("Repair time (h)", 48)
    tab.see("a repair takes 48 h")
    open_tab(tab, "Shared trenches")
    tab.fill("Closer than (m)", 300)
    tab.see("one digger could cut two routes")
    assert drawn(tab, "Shared trench")


def test_trade_offs(tab):
    tab.go("Trade-offs").fill("Points", 3)
    tab.fill("Seconds a point", 0.5)
    tab.press("Draw the curve")
    tab.see("Click a point")
    rows = rows_of(tab.download("Download CSV"))
    costs = [float(row["Cost (km)"]) for row in rows]
    assert len(costs) == 3 and costs == sorted(costs, reverse=True)
    tab.page.locator(".mark-symbol.role-mark path").first.click()
    expect(tab.page.get_by_role("combobox", name="Point")).to_have_value(
        re.compile(f"^Delta {rows[0]['Delta (km)']} km")
    )
    assert drawn(tab, "Ring 1")
    tab.press("Use this design")
    tab.await_result()
    tab.see(f"{costs[0]:,.3f} km")


def test_a_long_curve_can_be_stopped(tab):
    tab.go("Trade-offs").fill("Points", 50)
    tab.fill("Seconds a point", 600)
    tab.press("Draw the curve")
    tab.go("Study").go("Trade-offs").press("Stop")
    tab.see("Stopped")


def test_compare(tab, tmp_path):
    tab.solve("paths")
    tab.go("Compare").see("A and B have the same links")
    write_design(SWEEP, path := tmp_path / "earlier.geojson")
    tab.upload(path)
    paths, sweep = ({link.ends for link in design.links} for design in (solve(SWEEP.problem, "paths"), SWEEP))
    counts = [len(drawn(tab, label)) for label in ("Added", "Removed", "In both")]
    assert counts == [len(paths - sweep), len(sweep - paths), len(paths & sweep)]

    tab.go("Methods").fill("Seconds a method", 0.3)
    tab.press("Compare all methods")
    tab.see(re.compile("^All methods$"))
    costs = {row["Method"]: row["Cost (km)"] for row in rows_of(tab.download("Download CSV"))}
    assert len(costs) == 7 and float(costs["auto"]) <= float(costs["sweep"]) + 1e-6


def test_study(tab):
    tab.go("Study").fill("PMU shares (%)", "4")
    tab.fill("Deltas (km)", "1, 100")
    tab.page.get_by_text("Resume finished cases").click()
    tab.press("Run the study")
    tab.see("6 of 6 cases finished: 3 proven optimal, 3 infeasible.")
    expect(tab.page.get_by_test_id("stVegaLiteChart")).to_be_visible()
    assert [row["Proof"] for row in rows_of(tab.download("Download CSV"))] == ["3 of 3 infeasible", "proven"]


def test_the_report_opens_offline_and_prints(tab, tmp_path):
    title = "<b>Plan</b> {{1/0}}"
    tab.solve("sweep")
    tab.go("Report").fill("Title", title)
    expect(tab.page.frame_locator("iframe").first.get_by_role("heading", name=title)).to_be_visible()
    path = tmp_path / "report.html"
    path.write_bytes(tab.download("Download the report").read_bytes())
    tab.page.goto(path.as_uri())
    tab.see(f"{SWEEP.cost:,.3f} km")
    expect(tab.page.frame_locator("iframe").first.locator(".legend")).to_contain_text(break_down(SWEEP).rings[-1].name)
    tab.page.emulate_media(media="print")
    assert tab.page.evaluate("document.body.scrollWidth") <= 703  # A4 less its margins, in CSS pixels
    assert tab.page.pdf().startswith(b"%PDF")
