"""Names that look like HTML, Markdown, a template or a formula are shown letter for letter."""

import csv

from playwright.sync_api import expect

NAMES = [
    '<img src="pixel.png"><i>Hill</i> & "Dale"',
    "=2*3",
    "{{6*9}} {% if {# x",
    "`${2+2}` $x^2$ a_b_c\\",
    "</script><!--",
    "![logo](logo.png) **West** [x](y)",
    ":red[Pass] :smile: www.mesa.invalid -> a--b",
]


def test_names_stay_text_in_tooltips_lists_messages_and_tables(tab, tmp_path):
    with (path := tmp_path / "names.csv").open("w", newline="") as file:
        rows = [(f"s{i}", name, 33.3 + i / 20, -112 + i * i % 5 / 20, "yes") for i, name in enumerate(NAMES)]
        csv.writer(file).writerows([("id", "name", "lat", "lon", "pmu"), *rows])
    tab.upload(path)
    tab.see("Choose the control center")
    for i, name in enumerate(NAMES):
        tooltip = tab.map.content_frame.locator(".leaflet-tooltip", has_text=f"(s{i})")
        for wobble in range(100):  # Leaflet passes over some moves of the mouse
            spot = tab.spot(f"s{i}")
            tab.map.hover(position={"x": spot["x"] + wobble % 2, "y": spot["y"]})
            if tooltip.count():
                break
        expect(tooltip).to_contain_text(f"{name} (s{i})")

    main = tab.page.get_by_test_id("stMain")
    for i, name in enumerate(NAMES):
        tab.choose("Control center", f"(s{i})")
        line = main.locator("p", has_text="The task is").filter(has_text=f"(s{i})")
        assert f"{name} (s{i})" in line.inner_text().replace("\u2060", "")
        expect(line.locator("a, img, code, em, i, .katex")).to_have_count(0)

    tab.solve("sweep")
    main.get_by_role("tab", name="PMUs").click()
    cells = main.get_by_role("tabpanel").locator("td")
    expect(cells.filter(has_text="s5").first).to_be_attached()
    assert set(NAMES[:-1]) <= set(cells.all_text_contents())
