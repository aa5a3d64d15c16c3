"""A dashboard server and a Chromium tab that can reach nothing else. Tests, benchmarks and pictures share them."""

import contextlib
import math
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect, sync_playwright

PATIENCE_MS = 90_000  # a busy machine, or a first compile, must not fail a test
expect.set_options(timeout=PATIENCE_MS)
_MAP = "document.querySelector('iframe[title*=st_folium]')?.contentWindow?.rdcmccc"
_NOTE_TRAFFIC = """{
    const traffic = window.traffic = {sent: 0, received: 0}, send = WebSocket.prototype.send;
    const receive = () => { traffic.received = performance.now(); };
    WebSocket.prototype.send = function (message) {
        this.addEventListener("message", receive);
        traffic.sent = performance.now();
        return send.call(this, message);
    };
}"""
# On the page's own clock: its timers fire in order, so however busy it is, a click has become a request by then.
_AFTER_DEBOUNCE = "() => new Promise((done) => requestAnimationFrame(() => setTimeout(done, 150)))"
_SETTLED = """() => {
    const {sent, received} = window.traffic, now = performance.now();
    const answered = received > sent ? now - received > 100 : now - sent > 5000;  // a few requests get no answer
    return answered && document.querySelector('[data-testid="stApp"][data-test-script-state="notRunning"]');
}"""


class Server:
    """`rdcmccc app` on a free port of 127.0.0.1, started outside the checkout."""

    def __init__(self, *flags, port=0, data=None):
        """It saves into `data`, or else into a folder that goes with it."""
        with socket.create_server(("127.0.0.1", port)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}"
        self._folder = tempfile.TemporaryDirectory()
        self._log = Path(self._folder.name, "server.log")
        self.data = Path(data or Path(self._folder.name, "data"))
        command = [sys.executable, "-u", "-m", "rdcmccc", "app", "--no-browser", "--port", str(self.port), *flags]
        env = {**os.environ, "RDCMCCC_DATA_DIR": str(self.data)}
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(  # in a session of its own, so that its solves do not yield to other tests
                command, cwd=self._folder.name, stdout=log, stderr=log, env=env, start_new_session=True
            )
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while self.url not in self.log:
            if self.process.poll() is not None or time.monotonic() > deadline:
                log = self.log
                self.close()
                raise RuntimeError(f"The dashboard did not start:\n{log}")
            time.sleep(0.05)

    @property
    def log(self):
        return self._log.read_text(errors="replace")

    def close(self):
        self.process.terminate()
        try:
            self.process.wait(10)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        self._folder.cleanup()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()


@contextlib.contextmanager
def chromium():
    """The Chromium on the PATH, or else Playwright's own."""
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    with sync_playwright() as playwright, contextlib.closing(playwright.chromium.launch(executable_path=found)) as own:
        yield own


class Tab:
    """A tab of 1366 by 768. `page` is Playwright's; `outside` lists the requests that were aborted."""

    def __init__(self, browser, url, theme="light", *, guarded=True):
        """Guarding turns the browser's cache off and slows every request, so a benchmark goes without."""
        self.url, self.outside, self.script_errors = url, [], []
        self.allowed = [url]
        self.context = browser.new_context(viewport={"width": 1366, "height": 768}, color_scheme=theme)
        self.context.set_default_timeout(PATIENCE_MS)
        self.context.add_init_script(_NOTE_TRAFFIC)
        if guarded:
            self.context.route(self._is_outside, self._abort)
        self.page = self.context.new_page()
        self.page.on("pageerror", lambda error: self.script_errors.append(str(error)))

    def _is_outside(self, url):
        return urlsplit(url).scheme not in ("data", "blob", "file") and not any(
            url.startswith(f"{own}/") for own in self.allowed
        )

    def _abort(self, route):
        self.outside.append(route.request.url)
        route.abort()

    def open(self, route=""):
        """Load a page by its address, which starts a new session."""
        self.page.goto(f"{self.url}/{route}")
        expect(self.page.get_by_test_id("stTopNavLink").first).to_be_visible()
        return self.settle()

    def go(self, title):
        """Change page within the session."""
        link = self.page.locator("a[data-testid^=stTopNav]", has_text=title).filter(visible=True)
        if not link.count():
            self.page.get_by_test_id("stTopNavSection").filter(visible=True).last.click()
        link.first.click()
        expect(self.page).to_have_title(f"{title} · rdcmccc")
        return self.settle()

    def settle(self):
        """Wait until the server has answered the last request, and the page has stopped running."""
        self.page.evaluate(_AFTER_DEBOUNCE)
        self.page.wait_for_function(_SETTLED)
        expect(self.page.get_by_test_id("stException")).to_have_count(0, timeout=1000)
        return self

    def see(self, text):
        """Wait for a text, or a compiled pattern, to be on the page."""
        expect(self.page.get_by_text(text).filter(visible=True).first).to_be_visible()

    def press(self, label):
        self.page.wait_for_function(_SETTLED)  # or the end of an earlier run would pass for the answer
        self.page.get_by_role("button", name=label).filter(visible=True).filter(has_text=label).first.click()
        self.settle()

    def choose(self, label, option):
        """Search a select box, and pick the first match."""
        self.page.wait_for_function(_SETTLED)  # a run that replaces the box would close its list
        box = self.page.get_by_role("combobox", name=label).first
        box.click()
        box.fill(option)
        self.page.get_by_role("option").filter(has_text=option, has_not_text="Add:").first.click()
        if self.page.get_by_test_id("stMultiSelect").filter(has=box).count():
            self.page.keyboard.press("Escape")  # its list stays open
        self.settle()

    def fill(self, label, value):
        box = self.page.locator(f'input[aria-label="{label}"]').first
        box.fill(str(value))
        box.press("Enter")
        self.settle()

    def upload(self, path, label=""):
        uploader = self.page.get_by_test_id("stFileUploader").filter(has_text=label).first
        box = uploader.locator("input[type=file]").element_handle()
        box.set_input_files(path)
        self.page.wait_for_function(
            "box => !box.isConnected", arg=box
        )  # once the file is read, an empty box takes over
        self.settle()

    def download(self, label):
        """Press a download button, and return the file's path."""
        self.page.wait_for_function(_SETTLED)  # until a run ends, the buttons of the one before are still there
        with self.page.expect_download() as download:
            self.page.get_by_test_id("stDownloadButton").filter(has_text=label, visible=True).first.click()
        return Path(download.value.path())

    def solve(self, method=None):
        """Solve on the Design page, and wait for the result."""
        if method is not None:
            self.choose("Method", method)
        self.press("Solve")
        self.await_result()

    def await_result(self):
        """An earlier result stays on the page until the solve has begun, but is marked as out of date."""
        expect(self.page.locator(".st-key-status")).to_contain_text(re.compile("Verified|Infeasible|No design found"))
        expect(self.page.locator(".st-key-result")).to_be_visible()
        self.settle()

    @property
    def map(self):
        return self.page.locator("iframe[title*=st_folium]").first

    def features(self, until=bool):
        """What the map shows, once `until` holds for it: dicts of pick, tooltip, label (in the legend), x and y."""
        return self._await_map("features", list, until)

    def names(self, until=bool):
        """The names written on the map, once `until` holds for them: each with its box in the map's frame."""
        return self._await_map("names", lambda names: {n["name"]: n["box"] for n in names}, until)

    def _await_map(self, what, shaped, until):
        return self.until(lambda: shaped(self.page.evaluate(f"() => {_MAP}?.{what}?.() ?? []")), until)

    def until(self, look, holds):
        """What `look` gives, once `holds` is true of it."""
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while not holds(found := look()):
            if time.monotonic() > deadline:
                raise TimeoutError(f"The page never showed what was awaited. It has {found}"[:3000])
            self.page.wait_for_timeout(100)
        return found

    def drawn(self, label):
        """What the map shows under a legend entry that starts so, once there is any."""

        def wanted(features):
            return [feature for feature in features if feature["label"].startswith(label)]

        return wanted(self.features(wanted))

    def await_painted(self, label, count):
        """Wait until the map has painted this many features with this label. It costs less than `features`."""
        next_frame = "new Promise((done) => requestAnimationFrame(() => setTimeout(done, 0, true)))"
        painted = f"([label, count]) => {_MAP}?.count(label) === count && {next_frame}"
        self.page.wait_for_function(painted, arg=[label, count], polling=20)

    def spot(self, *ids):
        """The place in the map's frame of the site with this id, or of the link between two."""

        def wanted(features):
            return [feature for feature in features if sorted(feature["pick"]) == sorted(ids)]

        feature = wanted(self.features(wanted))[0]
        return {"x": feature["x"], "y": feature["y"]}

    def click_map(self, *ids):
        """Click a site or a link. The click reaches the server a moment later, so wait for its effect."""
        self.map.click(position=self.spot(*ids))

    def clearest(self, label):
        """What can be picked under a label that begins so, furthest from any other marker first: the surest clicks."""
        features = self.features(lambda features: any(feature["label"].startswith(label) for feature in features))
        markers = [feature for feature in features if len(feature["pick"]) == 1]

        def room(own):
            return min(math.dist((own["x"], own["y"]), (m["x"], m["y"])) for m in markers if m is not own)

        return sorted((f for f in features if f["pick"] and f["label"].startswith(label)), key=room, reverse=True)

    def act_on_link(self, start, end, action):
        """Click a link, and then one of the buttons that it offers."""
        self.click_map(start, end)
        self.map.content_frame.get_by_role("button", name=action).click()

    def close(self):
        self.context.close()
