"""Finding one's way on the map: names, the search box, the box tool, and a file too large to draw whole."""

from itertools import combinations

import pytest
from playwright.sync_api import expect

from rdcmccc import load_sample


def with_label(features, label):
    return {feature["pick"][0] for feature in features if feature["label"] == label}


def test_names_take_the_room_there_is_and_a_site_can_be_found(tab):
    problem = load_sample("phoenix")
    tab.features()  # the map has its size now, and names that were painted before that are gone
    names = tab.names(lambda names: problem.control_center in names)
    assert "Phoenix" in names
    for a, b in combinations(names.values(), 2):
        assert a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1]
    plain = set(problem.sites.ids) - {*problem.pmus, problem.control_center}
    assert len(names.keys() & problem.pmus) / len(problem.pmus) > len(names.keys() & plain) / len(plain) > 0

    unnamed = min(plain - names.keys())
    box = tab.map.content_frame.get_by_role("combobox", name="Find a site or town")
    box.fill(unnamed.lower())
    box.press("Enter")
    tab.names(lambda names: unnamed in names)
    frame = tab.map.bounding_box()
    assert tab.spot(unnamed) == pytest.approx({"x": frame["width"] / 2, "y": frame["height"] / 2}, abs=3)

    tab.solve("sweep")  # the drill draws only the sites in use, so it has to ask the server for this one
    design_sites = {pick for feature in tab.go("Failure drill").features() for pick in feature["pick"]}
    unused = min(plain - design_sites)
    box.fill(unused)
    box.press("Enter")
    tab.names(lambda names: unused in names)


def test_a_box_adds_and_removes_pmus_and_quick_clicks_all_count(tab):
    features, frame = tab.features(), tab.map.bounding_box()
    pmus, center = with_label(features, "PMU"), with_label(features, "Control center")

    def drag(left, top, right, bottom):
        """Returns the sites that were well inside the box, and those that may have been."""
        tab.page.mouse.move(frame["x"] + left, frame["y"] + top)
        tab.page.mouse.down()
        tab.page.mouse.move(frame["x"] + right, frame["y"] + bottom, steps=3)
        tab.page.mouse.up()
        return (
            {f["pick"][0] for f in features if left - e < f["x"] < right + e and top - e < f["y"] < bottom + e} - center
            for e in (-2, 2)
        )

    tab.map.content_frame.get_by_role("button", name="Drag a box to add PMUs").click()
    surely, perhaps = drag(200, 200, 420, 380)
    added = with_label(tab.features(lambda now: now and with_label(now, "PMU") != pmus), "PMU")
    assert pmus | surely <= added <= pmus | perhaps

    tab.page.keyboard.down("Alt")
    surely, perhaps = drag(100, 100, 330, 330)
    tab.page.keyboard.up("Alt")
    now = tab.features(lambda now: now and with_label(now, "PMU") != added)
    left = with_label(now, "PMU")
    assert added - perhaps <= left <= added - surely
    assert sorted(f["x"] for f in now) == sorted(f["x"] for f in features)  # the map itself was not dragged

    outermost = [pick((f for f in now if f["label"] == "Site"), key=lambda f: f["y"]) for pick in (min, max)]
    for site in outermost:
        tab.page.mouse.click(frame["x"] + site["x"], frame["y"] + site["y"])
    tab.features(lambda now: with_label(now, "PMU") == left | {site["pick"][0] for site in outermost})


def test_a_national_file_fills_in_when_zoomed_and_the_house_shows_it_all_again(new_tab, tmp_path):
    rows = "".join(f"s{i},{30 + i // 160 / 10},{-110 + i % 160 / 10}\n" for i in range(16_000))
    (path := tmp_path / "national.csv").write_text(f"id,lat,lon\n{rows}")
    tab = new_tab("sites", theme="dark")
    tab.upload(path)
    frame = tab.map.content_frame
    expect(frame.locator(".legend")).to_contain_text("8,000 of 16,000 drawn")
    frame.get_by_role("combobox", name="Find a site or town").fill("s8081")
    frame.get_by_role("option", name="s8081").click()
    tab.names(lambda names: "s8081" in names)
    expect(frame.locator(".legend")).not_to_contain_text("8,000 of")
    frame.get_by_role("button", name="Show everything").click()
    expect(frame.locator(".legend")).to_contain_text("8,000 of 16,000 drawn")


def test_a_click_that_follows_a_zoom_at_once_is_not_lost(tab):
    everywhere = tab.features()
    zoom_in_and_back = """async (map) => {
        map.querySelector(".leaflet-control-zoom-in").click();
        for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
        map.querySelector(".home").click();
    }"""
    tab.map.content_frame.locator(".leaflet-container").evaluate(zoom_in_and_back)
    assert tab.settle().features() == everywhere
