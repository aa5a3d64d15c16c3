"""Finding one's way on the map: names, the search box, the box tool and backgrounds."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from io import BytesIO
from itertools import combinations
from urllib.parse import parse_qs, urlsplit

import pytest
from PIL import Image
from playwright.sync_api import expect

from rdcmccc import load_sample


def with_label(features, label):
    return {feature["pick"][0] for feature in features if feature["label"] == label}


def test_names_take_the_room_there_is_and_a_site_can_be_found(tab):
    problem = load_sample("phoenix")
    names = tab.names(lambda names: tab.features() and problem.control_center in names)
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


@pytest.fixture
def tile_server():
    """Answers every request with a tile, but for those under /missing. `asked` lists their paths."""
    Image.new("RGB", (256, 256), "green").save(tile := BytesIO(), "png")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(self.path)
            self.send_response(404 if self.path.startswith("/missing") else 200)
            self.end_headers()
            self.wfile.write(b"" if self.path.startswith("/missing") else tile.getvalue())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.url = [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def test_backgrounds_are_fetched_only_once_chosen_and_are_remembered(tab, tile_server):
    tab.allowed.append(tile_server.url)
    frame = tab.features() and tab.map.content_frame
    frame.get_by_text("Background").click()

    def give(address):
        frame.get_by_label("Address of your tile server").fill(address)
        frame.get_by_label("Address of your tile server").press("Enter")

    def await_tiles(part):
        expect(frame.locator(f'img.leaflet-tile-loaded[src*="{part}"]').first).to_be_visible()

    give(f"{tile_server.url}/tiles")
    expect(frame.get_by_role("status")).to_contain_text("{z}, {x} and {y}")
    assert tile_server.asked == tab.outside == []
    give(f"{tile_server.url}/missing/{{z}}/{{x}}/{{y}}.png")
    expect(frame.get_by_role("status")).to_contain_text("No picture came")

    frame.get_by_label("Street map").check()  # these requests are aborted
    credit = frame.get_by_role("link", name="OpenStreetMap")
    expect(credit).to_have_attribute("href", "https://www.openstreetmap.org/copyright")

    give(f"{tile_server.url}/wms?SERVICE=WMS&LAYERS=grid,roads&VERSION=1.3.0&map=west")
    await_tiles("/wms?")
    asked = parse_qs(urlsplit(next(path for path in tile_server.asked if path.startswith("/wms"))).query)
    wanted = {"request": "GetMap", "layers": "grid,roads", "version": "1.3.0", "crs": "EPSG:3857", "map": "west"}
    assert {name: asked[name] for name in wanted} == {name: [value] for name, value in wanted.items()}

    give(f"{tile_server.url}/tiles/{{TileMatrix}}/{{TileRow}}/{{TileCol}}")
    await_tiles("/tiles/")
    zoom = int(next(path for path in tile_server.asked if path.startswith("/tiles/")).split("/")[2])
    of_phoenix = f"/tiles/{zoom}/{int(0.40128 * 2**zoom)}/{int(0.18867 * 2**zoom)}"
    await_tiles(of_phoenix)
    tab.go("Sites")
    await_tiles("/tiles/")
    assert {urlsplit(url).hostname for url in tab.outside} == {"tile.openstreetmap.org"}
    tab.outside.clear()
