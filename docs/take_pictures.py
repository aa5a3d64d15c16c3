"""Take the pictures of the planner's guide and the README: python -m docs.take_pictures"""

import io
from pathlib import Path

from PIL import Image

from rdcmccc.samples import asset
from rdcmccc.solvers.prepare import compile_now
from tests.browser.driver import Server, Tab, chromium

IMAGES = Path(__file__).with_name("images")


def save(tab: Tab, name: str, label: str) -> None:
    """Save the tab once its map shows something with this label, in 256 colours to keep the file small."""
    tab.features(lambda features: any(feature["label"] == label for feature in features))
    tab.page.mouse.move(1100, 20)
    tab.page.evaluate("document.activeElement.blur()")
    tab.page.wait_for_timeout(1500)
    picture = Image.open(io.BytesIO(tab.page.screenshot())).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE).save(
        IMAGES / name, optimize=True
    )


def follow_the_programme(tab: Tab) -> None:
    tab.choose("Sites", "A whole programme")
    save(tab, "programme-audit.png", "PMU not reached today")
    tab.choose("Colours show", "Class")
    tab.page.get_by_text("Classes of PMUs").scroll_into_view_if_needed()
    save(tab, "programme-classes.png", "PMU: Protection")
    tab.solve()
    save(tab, "programme-design.png", "Would mend it")

    tab.go("Plan").drawn("PMU complete")
    for key in ("Home", "ArrowRight", "ArrowRight"):
        tab.page.get_by_role("slider").press(key)
        tab.page.wait_for_timeout(1000)
    save(tab.settle(), "programme-plan.png", "Built later")
    tab.page.get_by_role("tab", name="Bill of materials").click()
    save(tab.settle(), "programme-materials.png", "PMU, with equipment")
    save(tab.go("Hazards"), "programme-hazards.png", "Would mend it")


def main() -> None:
    IMAGES.mkdir(exist_ok=True)
    compile_now()
    with Server() as server, chromium() as browser:
        tab = Tab(browser, server.url).open()
        tab.solve()
        save(tab, "dashboard.png", "Ring 1")

        tab.act_on_link(*tab.clearest("Ring")[0]["pick"], "Forbid")
        save(tab, "guide-steering.png", "Removed")

        tab.choose("Sites", "Drawn lines")
        tab.solve()
        save(tab, "guide-lines.png", "Would mend it")

        tab.choose("Sites", "corridors")
        tab.choose("PMUs", "random share")
        tab.solve()
        save(tab, "guide-infeasible.png", "Would mend it")

        follow_the_programme(tab)

        tab.go("Sites").upload(asset("data/synthetic_sites.csv"))
        tab.choose("Filter by columns", "kv")
        tab.choose("Keep where kv is", "115")
        save(tab, "guide-sites.png", "Site")


if __name__ == "__main__":
    main()
