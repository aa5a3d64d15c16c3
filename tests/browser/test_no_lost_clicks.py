"""Clicks made while the browser lags behind the server. The lag is made by holding the server's messages back."""

from playwright.sync_api import expect

import rdcmccc

_HOLDING = """{
    const listen = WebSocket.prototype.addEventListener, held = window.held = [];
    window.release = () => { window.holding = false; held.splice(0).forEach((deliver) => deliver()); };
    WebSocket.prototype.addEventListener = function (kind, listener, ...rest) {
        const later = (event) => (window.holding ? held.push(() => listener(event)) : listener(event));
        return listen.call(this, kind, kind === "message" && listener.name !== "receive" ? later : listener, ...rest);
    };
}"""


def test_a_page_link_clicked_as_a_map_loads(tab):
    """A message from the map could cross the click, and ask for the old page again; so a map loads in silence."""
    tab.features()
    waiting = []
    tab.page.route("**/component/**/main.*.js", lambda route: waiting.append(route))

    def open_with_the_map_held(title):
        tab.go(title)
        return tab.until(lambda: waiting, bool).pop()

    script = open_with_the_map_held("Sites")
    sent = tab.page.evaluate("traffic.sent")
    script.continue_()
    tab.names()
    tab.page.wait_for_timeout(400)
    assert tab.page.evaluate("traffic.sent") == sent
    open_with_the_map_held("Design").continue_()
    tab.go("Compare")


def test_a_download_clicked_while_the_page_runs_again(tab):
    tab.page.add_init_script(_HOLDING)
    tab.open().solve("sweep")
    tab.page.evaluate("holding = true")
    tab.page.get_by_role("tab", name="PMUs").click()
    tab.page.wait_for_function("held.length > 10 && performance.now() - traffic.received > 700")
    button = tab.page.get_by_test_id("stDownloadButton").filter(has_text="GeoJSON", visible=True).first
    with tab.page.expect_download() as download:
        button.click()
        tab.page.evaluate("release()")
    assert rdcmccc.read_design(download.value.path()).method == "sweep"
    expect(tab.page.get_by_test_id("stDownloadButtonError")).to_have_count(0)
