"""How quickly the dashboard answers in Chromium: python -m benchmarks.dashboard

It needs a checkout, since it drives the browser as the tests do.
"""

import random
import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from rdcmccc import load_sample
from rdcmccc.solvers.prepare import compile_now
from tests.browser.driver import Server, Tab, chromium

CLICKS = 10
REPEATS = 5


def seconds_until(tab: Tab, act: Callable[[], object], label: str, count: int) -> float:
    """From an action until the map has painted this many features with this label."""
    began = time.perf_counter()
    act()
    tab.await_painted(label, count)
    return time.perf_counter() - began


def click_times(tab: Tab) -> list[float]:
    """Clicks that each make one more Phoenix site a PMU."""
    pmus = len(load_sample("phoenix").pmus)
    clear = tab.clearest("Site")[:CLICKS]
    frame, times = tab.map.bounding_box(), []
    for added, site in enumerate(clear, 1):
        x, y = frame["x"] + site["x"], frame["y"] + site["y"]
        times.append(seconds_until(tab.settle(), partial(tab.page.mouse.click, x, y), "PMU", pmus + added))
    return times


def draw_times(tab: Tab, count: int) -> list[float]:
    """From choosing a file of seeded sites until they are on the map: upload, reading and drawing."""
    times = []
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(REPEATS):
            draw = random.Random(seed).uniform
            rows = (f"s{i},Site {i},{draw(38, 45):.5f},{draw(-93, -83):.5f}\n" for i in range(count))
            path = Path(folder, f"sites-{seed}.csv")
            path.write_text("id,name,lat,lon\n" + "".join(rows))
            tab.context.clear_cookies()  # or the last file would be there already
            tab.open().features()
            box = tab.page.locator("input[type=file]")
            times.append(seconds_until(tab, partial(box.set_input_files, path), "Site", count))
    return times


def forbid_times(tab: Tab) -> list[float]:
    """From forbidding a built link of Phoenix until a design without it is on the map."""
    tab.open().choose("Sites", "Phoenix")
    tab.solve()
    times = []
    for _ in range(REPEATS):
        link = tab.clearest("Ring")[0]["pick"]
        tab.click_map(*link)
        button = tab.map.content_frame.get_by_role("button", name="Forbid")
        button.wait_for()
        tab.page.wait_for_timeout(500)  # the map may glide to make room for the button
        began = time.perf_counter()
        button.click()
        tab.features(partial(_has_design_without, link))
        times.append(time.perf_counter() - began)
        tab.await_result()
    return times


def _has_design_without(link: list[str], features: list[dict]) -> bool:
    built = [feature["pick"] for feature in features if feature["label"].startswith("Ring")]
    return bool(built) and link not in built


def stop_times(tab: Tab) -> list[float]:
    """From pressing Stop on an Arizona solve until its design is on the page."""
    tab.open().choose("Sites", "Arizona")
    times = []
    for _ in range(REPEATS):
        tab.press("Solve")
        tab.see("So far:")
        tab.page.wait_for_timeout(2000)
        button = tab.page.get_by_role("button", name="Stop").filter(has_text="Stop", visible=True).last.bounding_box()
        began = time.perf_counter()
        tab.page.mouse.click(button["x"] + 9, button["y"] + 9)
        tab.page.wait_for_function("document.body.textContent.includes('stopped after')")
        times.append(time.perf_counter() - began)
    return times


def main() -> None:
    compile_now()
    print("| Action | Median (s) | Worst (s) |\n|---|---|---|")
    with Server() as server, chromium() as browser:
        tab = Tab(browser, server.url, guarded=False).open()
        for action, measure in (
            ("A click on the Phoenix map shows its effect", click_times),
            ("A design is shown after a link is forbidden", forbid_times),
            ("10,000 sites are uploaded, read and drawn", lambda tab: draw_times(tab, 10_000)),
            ("Stop shows the best design", stop_times),
        ):
            times = measure(tab)
            print(f"| {action} | {statistics.median(times):.2f} | {max(times):.2f} |", flush=True)


if __name__ == "__main__":
    main()
