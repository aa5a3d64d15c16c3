"""The sample of a whole programme, from opening it to the report and next year's update."""

import csv

import pytest
from playwright.sync_api import expect

import rdcmccc

# Texts that are cut off, and texts whose contrast with what lies behind them is under WCAG's 4.5.
_UNREADABLE = """() => {
    const pen = new OffscreenCanvas(1, 1).getContext("2d", {willReadFrequently: true});
    const light = (layers) => {
        for (const [color, opacity] of [["#fff", 1], ...layers]) {
            Object.assign(pen, {fillStyle: color, globalAlpha: opacity}).fillRect(0, 0, 1, 1);
        }
        const [r, g, b] = [...pen.getImageData(0, 0, 1, 1).data].map((part) => ((part / 255 + 0.055) / 1.055) ** 2.4);
        return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
    };
    const faults = [];
    for (const element of document.querySelectorAll("[data-testid=stMain] *")) {
        if (!element.checkVisibility() || element.closest("svg, canvas, :disabled")) continue;
        const figure = element.closest("[data-testid=stMetric], .rings");
        if (figure && element.clientWidth && element.scrollWidth > element.clientWidth + 1) {
            faults.push(element.innerText);
        }
        if (![...element.childNodes].some((node) => node.nodeType === 3 && node.data.trim())) continue;
        let behind = [], opacity = 1;
        for (let outer = element; outer; outer = outer.parentElement) {
            behind.unshift([getComputedStyle(outer).backgroundColor, 1]);
            opacity *= getComputedStyle(outer).opacity;
        }
        const ratio = light([...behind, [getComputedStyle(element).color, opacity]]) / light(behind);
        if (Math.max(ratio, 1 / ratio) < 4.5) faults.push(`${element.innerText}: ${ratio.toFixed(2)}`);
    }
    return faults;
}"""


def assert_readable(tab):
    """In a narrow window and in the dark too. The page takes a moment to follow each change."""
    tab.page.mouse.move(0, 0)
    for width, theme in ((1024, "dark"), (1280, "light")):
        tab.page.set_viewport_size({"width": width, "height": 768})
        tab.page.emulate_media(color_scheme=theme)
        expect(tab.page.get_by_test_id("stApp")).to_have_css("color-scheme", theme)
        tab.until(lambda: tab.page.evaluate(_UNREADABLE), lambda faults: not faults)
    tab.page.set_viewport_size({"width": 1366, "height": 768})


def saved_design(tab):
    return rdcmccc.read_design(tab.download("GeoJSON"))


def test_from_the_sample_to_the_report_and_an_update(tab, tmp_path):
    tab.choose("Sites", "A whole programme")
    tab.see("PMUs are connected today")
    assert tab.drawn("PMU not reached today")

    tab.solve()
    design = saved_design(tab)
    tab.see(design.served_text)
    assert {f["pick"][0] for f in tab.drawn("PMU: Protection")} == set(design.asked.classes["Protection"])
    assert tab.drawn("Microwave")
    assert_readable(tab)

    tab.go("Plan").see("Every stage is a part of the final design")
    years = list(csv.DictReader(tab.download("Download CSV").read_text(encoding="utf-8-sig").splitlines()))
    assert sum(float(year["Links (USD)"]) for year in years) == pytest.approx(design.cost, abs=len(years))
    assert len(tab.drawn("PMU complete")) == len(design.problem.pmus)
    tab.page.get_by_role("slider").press("ArrowLeft")
    tab.features(lambda features: any(feature["label"] == "Built later" for feature in features))
    assert len(tab.drawn("PMU complete")) == int(years[-2]["PMUs complete"])
    tab.page.get_by_role("tab", name="Bill of materials").click()
    assert tab.drawn("Regenerator")
    assert_readable(tab.settle())

    pmu = tab.go("Failure drill").clearest("PMU")[0]
    tab.map.content_frame.get_by_role("button", name="Draw a hazard area").click()
    for across, down in ((-14, 12), (14, 12), (0, -16), (-14, 12)):
        tab.map.click(position={"x": pmu["x"] + across, "y": pmu["y"] + down})
    tab.see("Drawn area cuts off")
    assert any(pmu["tooltip"].split("\n")[0] in f["tooltip"] for f in tab.drawn("Cut off, inside"))

    title = "<b>Plan</b> {{1/0}}"
    tab.settle().go("Report").fill("Title", title)
    expect(tab.page.frame_locator("iframe").first.get_by_role("heading", name=title)).to_be_visible()
    (report := tmp_path / "report.html").write_bytes(tab.download("Download the report").read_bytes())

    tab.go("Plan").page.get_by_text("Approved or built").click()
    tab.press("Mark as approved")
    added = tab.go("Design").clearest("Site")[0]["pick"][0]
    tab.click_map(added)
    tab.see("you have since changed")
    tab.solve()
    update = saved_design(tab)
    assert added in update.asked.pmus
    assert rdcmccc.compare_designs(design, update).removed == ()

    tab.page.goto(report.as_uri())
    tab.see("Drawn area")
    tab.page.emulate_media(media="print")
    assert tab.page.pdf().startswith(b"%PDF")


def test_an_input_that_is_drawn_only_after_a_second_run_still_shows_its_value(tab):
    """The end of a job runs the page again, perhaps before the browser has fetched the code of a new kind of input."""
    waiting = []
    tab.page.route("**/static/js/Multiselect*", lambda route: waiting.append(route))
    tab.choose("Sites", "A whole programme")
    tab.see("PMUs are connected today")
    tab.until(lambda: waiting, bool).pop().continue_()
    expect(tab.page.get_by_test_id("stMultiSelect").first).to_contain_text("Almond")
