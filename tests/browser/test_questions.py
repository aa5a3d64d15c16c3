"""What only a browser can do on the further pages: clicks on maps, tables and charts, and uploads."""

import csv

from playwright.sync_api import expect

from rdcmccc import load_sample, solve, write_design

SWEEP = solve(load_sample("phoenix"), "sweep")


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_failure_drill(tab):
    link = max(SWEEP.links, key=lambda link: link.length_km)
    hit = [pmu for pmu, routes in SWEEP.routes.items() if any(link in SWEEP.links_on(route) for route in routes)]
    tab.solve("sweep")
    tab.go("Failure drill").click_map(link.start, link.end)
    tab.see(f"{len(hit)} on another planned route")
    assert sorted(feature["pick"][0] for feature in tab.drawn("On another")) == sorted(hit)
    tab.click_map(link.end)
    tab.see("1 at a failed site")
    tab.page.get_by_text("Shows its routes").click()
    tab.settle().click_map(hit[0])
    assert tab.drawn("Route 1") and tab.drawn("Route 2")

    tab.page.get_by_role("tab", name="Worst failures").click()
    tab.see(f"None of the {len(SWEEP.links)} single failures")
    tab.page.get_by_text("Double", exact=True).click()
    tab.see("double failures leave a PMU lost or late")
    worst = rows_of(tab.download("Download CSV"))[0]
    table = tab.page.get_by_test_id("stDataFrame")
    expect(table.locator("td").first).to_be_attached()  # its cells follow the canvas that takes the click
    table.click(position={"x": 15, "y": 52})
    tab.features(lambda features: sum(feature["label"] == "Lost" for feature in features) == int(worst["Lost"]))


def test_trade_offs(tab):
    tab.go("Trade-offs").fill("Points", 2)
    tab.fill("Seconds a point", 0.3)
    tab.press("Draw the curve")
    tab.see("Click a point")
    rows = rows_of(tab.download("Download CSV"))
    point = tab.page.get_by_role("combobox", name="Point", exact=True)

    def click_the_first():
        """A chart is drawn a moment before it listens, and a second click on a point changes nothing."""
        tab.page.locator(".mark-symbol.role-mark path").first.click()
        return tab.settle() and point.input_value()

    tab.until(click_the_first, lambda name: name.startswith(f"Delta {rows[0]['Delta (km)']} km"))
    assert tab.drawn("Ring 1")


def test_compare(tab, tmp_path):
    tab.solve("paths")
    tab.go("Compare").see("A and B have the same links")
    write_design(SWEEP, path := tmp_path / "earlier.geojson")
    tab.upload(path)
    paths, sweep = ({link.ends for link in design.links} for design in (solve(SWEEP.problem, "paths"), SWEEP))
    counts = [len(tab.drawn(label)) for label in ("Added", "Removed", "In both")]
    assert counts == [len(paths - sweep), len(sweep - paths), len(paths & sweep)]
