"""The map's backgrounds, against a tile server and a WMS that the test starts on 127.0.0.1."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from io import BytesIO
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest
from PIL import Image, ImageDraw
from playwright.sync_api import expect
from pyproj import Transformer

from rdcmccc import load_sample

PROBLEM = load_sample("phoenix")
CENTER = PROBLEM.sites[PROBLEM.control_center]
EAST, NORTH = Transformer.from_crs(4326, 3857, always_xy=True).transform(CENTER.lon, CENTER.lat)
HALF = 20_037_508.342789244  # of the width of Web Mercator, in metres


def box_of(address):
    """What a request asks for, as (west, south, east, north). Raises KeyError or ValueError if it is malformed."""
    _, kind, *numbers = urlsplit(address).path.split("/")
    if kind == "wms":
        given = {name.upper(): value for name, value in parse_qsl(urlsplit(address).query)}
        system = {"1.1.1": "SRS", "1.3.0": "CRS"}[given["VERSION"]]
        wanted = {"SERVICE": "WMS", "REQUEST": "GetMap", "LAYERS": "grid,roads", "MAP": "west", system: "EPSG:3857"}
        if not (wanted | {"WIDTH": "256", "HEIGHT": "256", "FORMAT": "image/png"}).items() <= given.items():
            raise ValueError(address)
        return tuple(map(float, given["BBOX"].split(",")))
    zoom, first, second = map(int, numbers)
    x, y = {"xyz": (first, second), "tms": (first, 2**zoom - 1 - second), "wmts": (second, first)}[kind]
    side = 2 * HALF / 2**zoom
    return -HALF + x * side, HALF - (y + 1) * side, -HALF + (x + 1) * side, HALF - y * side


class Pictures(BaseHTTPRequestHandler):
    """The world is white, with a green disc around the control center."""

    def do_GET(self):
        self.server.asked.append(self.path)
        try:
            west, south, east, north = box_of(self.path)
        except (KeyError, ValueError):
            self.send_error(404)
            return
        picture, body = Image.new("RGB", (256, 256), "white"), BytesIO()
        x, y = 256 * (EAST - west) / (east - west), 256 * (north - NORTH) / (north - south)
        ImageDraw.Draw(picture).ellipse((x - 60, y - 60, x + 60, y + 60), "#00ff00")
        picture.save(body, "png")
        self.send_response(200)
        self.send_header("Content-Type", "image/png")
        self.end_headers()
        self.wfile.write(body.getvalue())

    def log_message(self, *_):
        pass


@pytest.fixture
def gis():
    with ThreadingHTTPServer(("127.0.0.1", 0), Pictures) as server:
        server.asked, server.url = [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def test_each_kind_of_background_lies_under_the_right_sites_and_is_remembered(tab, gis):
    tab.allowed.append(gis.url)
    spot, frame = tab.spot(CENTER.id), tab.map.content_frame
    frame.get_by_text("Background").click()

    def give(address):
        frame.get_by_label("Address of your tile server").fill(f"{gis.url}/{address}")
        frame.get_by_label("Address of your tile server").press("Enter")

    def await_tiles(part):
        expect(frame.locator(f'img.leaflet-tile-loaded[src*="{part}"]').first).to_be_visible()
        expect(frame.locator('img.leaflet-tile:not(.leaflet-tile-loaded[style*="opacity: 1"])')).to_have_count(0)

    give("tiles")
    expect(frame.get_by_role("status")).to_contain_text("{z}, {x} and {y}")
    assert gis.asked == []
    give("missing/{z}/{x}/{y}")
    expect(frame.get_by_role("status")).to_contain_text("No picture came")

    for address, part in {
        "xyz/{z}/{x}/{y}": "/xyz/",
        "tms/{z}/{x}/{-y}": "/tms/",
        "wmts/{TileMatrix}/{TileRow}/{TileCol}": "/wmts/",
        "wms?layers=grid,roads&map=west": "1.1.1",
        "wms?SERVICE=WMS&REQUEST=GetCapabilities&LAYERS=grid,roads&VERSION=1.3.0&map=west": "1.3.0",
    }.items():
        give(address)
        await_tiles(part)
        pixels = np.array(Image.open(BytesIO(tab.map.screenshot())).convert("RGB"), int)
        rows, columns = np.nonzero((pixels[..., 1] > 230) & (pixels[..., 0] < 130) & (pixels[..., 2] < 130))
        middle = {"x": (columns.min() + columns.max()) / 2, "y": (rows.min() + rows.max()) / 2}
        assert middle == pytest.approx(spot, abs=4), address
    tab.go("Sites")
    await_tiles("1.3.0")
