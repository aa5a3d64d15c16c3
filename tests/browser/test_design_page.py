"""The first page's main paths."""

import json

from playwright.sync_api import expect

import rdcmccc
from tests.dashboard.app import SITES_CSV


def with_label(features, label):
    return sorted(feature["pick"][0] for feature in features if feature["label"] == label)


def open_own_sites(tab, tmp_path):
    (path := tmp_path / "own.csv").write_text(SITES_CSV)
    tab.upload(path)
    tab.see("Choose the control center")
    tab.settle()


def test_from_a_csv_to_a_verified_design_and_back(tab, new_tab, tmp_path):
    open_own_sites(tab, tmp_path)
    tab.click_map("a")
    tab.features(lambda features: with_label(features, "Control center") == ["a"])
    for expected in (["b", "c", "e"], ["b", "c"], ["b", "c", "e"]):  # a second click on one site counts too
        tab.click_map("e")
        tab.features(lambda features, expected=expected: with_label(features, "PMU") == expected)
    tab.solve("sweep")
    tab.features(lambda features: any(feature["label"] == "Ring 1" for feature in features))
    expect(tab.map.content_frame.locator(".legend")).to_contain_text("Ring 1")
    tab.solve("ilp")
    tab.see("proven optimal")
    expect(tab.page.get_by_role("table", name="Cost by ring")).to_contain_text("Total")
    (saved := tmp_path / "saved.geojson").write_bytes(tab.download("GeoJSON").read_bytes())
    assert not rdcmccc.verify(rdcmccc.read_design(saved))
    facts = json.loads(saved.read_text())["rdcmccc"]
    assert (facts["method"], facts["status"], sorted(facts["routes"])) == ("ilp", "optimal", ["b", "c", "e"])

    later = new_tab()
    later.upload(saved)
    later.see(f"{facts['cost']:.3f} km: proven optimal")
    later.features(lambda features: with_label(features, "PMU") == ["b", "c", "e"])
    later.click_map("e")
    later.see("you have since changed the PMUs")
    later.solve()
    assert rdcmccc.read_design(later.download("GeoJSON")).problem.pmus == ("b", "c")


def test_a_center_is_typed_as_a_position_or_as_part_of_a_name(tab, tmp_path):
    open_own_sites(tab, tmp_path)
    for typed, center in (("33.45, -111.95", "control-center"), ("ALD", "a")):
        box = tab.page.get_by_role("combobox", name="Control center")
        box.click()
        box.fill(typed)
        box.press("Enter")
        tab.features(lambda features, center=center: with_label(features, "Control center") == [center])
        tab.settle()


def test_a_link_to_a_page_opens_it_and_the_view_narrows_the_sites(new_tab):
    tab = new_tab("sites", theme="dark")
    tab.choose("Sites", "Arizona")
    everywhere = tab.features(lambda features: len(features) == 550)
    tab.map.content_frame.get_by_role("button", name="Zoom in").click()
    tab.features(lambda features: features and features[0]["x"] != everywhere[0]["x"])
    tab.map.content_frame.get_by_role("button", name="Show everything").click()
    tab.features(lambda features: features and features[0]["x"] == everywhere[0]["x"])
    tab.settle().press("Keep what is in view")
    tab.see("Clear filters")
    assert len(tab.features()) == 550
    tab.press("Clear filters")
    tab.map.content_frame.get_by_role("button", name="Zoom in").click()
    tab.features(lambda features: features and features[0]["x"] != everywhere[0]["x"])
    tab.settle().press("Keep what is in view")
    kept = len(tab.features(lambda features: 0 < len(features) < 550))
    tab.go("Design").see(f"of {kept} sites have a PMU")
    expect(tab.page.get_by_role("combobox", name="Sites").first).to_have_value("Arizona")


def test_a_link_is_forbidden_by_a_click_and_the_choice_is_saved(tab, new_tab, tmp_path):
    def picks(features, label):
        return [sorted(feature["pick"]) for feature in features if feature["label"] == label]

    open_own_sites(tab, tmp_path)
    tab.click_map("a")
    tab.features(lambda features: with_label(features, "Control center") == ["a"])
    tab.solve("paths")
    tab.features(lambda features: ["a", "b"] in picks(features, "Ring 1"))
    tab.act_on_link("a", "b", "Forbid")
    tab.see("What changed")
    shown = tab.features(lambda features: picks(features, "Removed"))
    assert picks(shown, "Forbidden") == [["a", "b"]]
    (saved := tmp_path / "steered.geojson").write_bytes(tab.download("GeoJSON").read_bytes())
    design = rdcmccc.read_design(saved)
    assert list(map(sorted, design.problem.forbid)) == [["a", "b"]]
    assert {"a", "b"} not in [link.ends for link in design.links]

    later = new_tab()
    later.upload(saved)
    later.features(lambda features: picks(features, "Forbidden") == [["a", "b"]])
    later.act_on_link("a", "b", "Undo this choice")
    later.features(lambda features: ["a", "b"] in picks(features, "Ring 1") and not picks(features, "Forbidden"))

    later.settle().page.get_by_role("radio", name="Required link").click()
    later.settle().click_map("d")
    later.click_map("e")
    later.features(lambda features: picks(features, "Required") == [["d", "e"]])
    later.await_result()
    later.page.get_by_role("radio", name="Backup center").click()
    later.settle().click_map("d")
    later.features(lambda features: with_label(features, "Backup center") == ["d"])
    later.click_map("d")
    later.features(lambda features: features and not with_label(features, "Backup center"))
