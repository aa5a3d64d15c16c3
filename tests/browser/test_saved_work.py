"""Work outlives the tab and the server, and belongs to one browser."""

import copy
import http.client
import re

from playwright.sync_api import expect

import rdcmccc
from tests.browser.driver import Server, Tab
from tests.dashboard.app import SITES_CSV


def another_tab(tab):
    """A second tab of the same browser."""
    other = copy.copy(tab)
    other.page = tab.context.new_page()
    return other.open()


def delta_box(tab):
    return tab.page.get_by_role("textbox", name="Delay bound delta")


def test_all_is_there_after_a_reload_and_a_kill_but_not_for_another_browser(browser, tmp_path):
    (sites := tmp_path / "own.csv").write_text(SITES_CSV)
    with Server(data=tmp_path / "data") as server:
        tab = Tab(browser, server.url).open()
        tab.upload(sites)
        tab.choose("Control center", "Alder")
        tab.fill("Delay bound delta", 77)
        tab.solve("sweep")
        design = rdcmccc.read_design(tab.download("GeoJSON"))
        other = another_tab(tab)
        tab.page.reload()  # so that it was loaded under the address of the project that it is about to leave
        expect(delta_box(tab)).to_have_value("77")
        other.fill("Delay bound delta", 88)
        other.see("88 km of fibre")
        other.settle()  # a change is saved at the end of the run that shows it
        tab.settle().fill("Delay bound delta", 99)
        tab.see("was changed in another tab")
        for each, delta in ((tab, "99"), (other, "88")):
            each.page.reload()
            expect(delta_box(each)).to_have_value(delta)
        sent = [each.settle().page.evaluate("window.traffic.sent") for each in (tab, other)]
        server.process.kill()
    with Server(port=server.port, data=server.data) as server:
        for each, delta, before in zip((tab, other), ("99", "88"), sent, strict=True):
            each.page.wait_for_function(f"window.traffic.sent > {before}")  # it connects again, to its own project
            assert rdcmccc.read_design(each.settle().download("GeoJSON")) == design
            expect(delta_box(each)).to_have_value(delta)
            assert each.clearest("PMU")
        stranger = Tab(browser, server.url).open(f"projects?{tab.page.url.partition('?')[2]}")
        expect(stranger.page.get_by_role("textbox", name="Name")).to_have_value("Phoenix")
        assert "Traceback" not in server.log and "warning" not in server.log
    for each in (tab, stranger):
        each.close()


def test_a_running_solve_is_found_again_and_its_best_design_outlives_a_kill(browser, tmp_path):
    with Server(data=tmp_path) as server:
        tab = Tab(browser, server.url).open()
        tab.press("Allow relays")
        tab.page.get_by_role("spinbutton", name="Faults R").fill("2")
        tab.page.get_by_text("More rules").click()
        tab.fill("Time limit (s)", 600)
        tab.press("Solve")
        tab.see("for up to 600 s")
        tab.settle().page.reload()
        tab.see(re.compile("So far: at most"))
        tab.see("for up to 600 s")
        tab.until(lambda: any(b'"design":{"part"' in _text(file) for file in tmp_path.rglob("record-*.json")), bool)
        server.process.kill()
    with Server(port=server.port, data=tmp_path):
        tab.see("The best design found until then is kept")
        assert rdcmccc.read_design(tab.download("GeoJSON")).problem.faults == 2
    tab.close()


def _text(record):
    try:
        return record.read_bytes()
    except FileNotFoundError:
        return b""


def ask(server, host, path="/", **headers):
    connection = http.client.HTTPConnection("127.0.0.1", server.port)
    try:
        connection.request("GET", path, headers={"Host": host, "Accept": "text/html", **headers})
        answer = connection.getresponse()
        return answer.status, "" if answer.status == 101 else answer.read().decode(), answer.getheader("Set-Cookie", "")
    finally:
        connection.close()


def test_a_foreign_host_name_is_refused_unless_it_is_allowed(server):
    upgrade = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
    upgrade["Sec-WebSocket-Key"] = "AAAAAAAAAAAAAAAAAAAAAA=="
    status, text, _ = ask(server, "other.example")
    assert (status, "--allow-host NAME" in text) == (403, True)
    assert [ask(server, host, "/_stcore/stream", **upgrade)[0] for host in ("other.example", "localhost")] == [403, 101]
    assert "rdcmccc_key" in ask(server, "localhost")[2]
    with Server("--allow-host", "other.example", "--no-save") as named:
        assert [ask(named, host)[0] for host in ("other.example", "third.example", "localhost")] == [200, 403, 200]
        assert "rdcmccc_key" not in ask(named, "localhost")[2]
        origins = ("https://other.example", "https://third.example")  # as a proxy that rewrites Host passes them on
        assert [ask(named, "localhost", "/_stcore/stream", Origin=own, **upgrade)[0] for own in origins] == [101, 403]
    with Server("--address", "127.0.0.1") as addressed:
        assert ask(addressed, "third.example")[0] == 200
