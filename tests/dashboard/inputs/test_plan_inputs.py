import io
import json

import pytest
import xlsxwriter
from pyproj import Transformer

import rdcmccc
from rdcmccc.dashboard.state.staleness import changes_since
from rdcmccc.files.design_file import design_bytes


def test_the_plans_inputs_need_no_solve_and_come_back_from_its_file(own):
    work = own.set("Method", "sweep").work
    work.show(rdcmccc.solve(own.problem, "sweep"), ())
    own.go("plan").upload("Open your catalogue", "optics.csv", "reach,price\n20,300\n").set("Reach of light", "12")
    own.set("Sites with a building", "owner").set("Where owner is", ["South"])
    ring = [[-112.1, 33.44], [-111.99, 33.44], [-111.99, 33.46], [-112.1, 33.44]]
    fire = {"type": "Feature", "properties": {"name": "Fire"}, "geometry": {"type": "Polygon", "coordinates": [ring]}}
    own.go("hazards").upload("Open hazard areas", "fire.geojson", json.dumps(fire))
    options = work.plan().options
    assert (options.reach_km, options.buildings, list(options.hazards)) == (12, ("d", "e"), ["Fire"])
    assert ([optics.price for optics in options.optics], changes_since(work.draft, work.design)) == ([300], [])
    own.go("design").open_sites(design_bytes(work.plan()), "plan.geojson")
    assert own.work is not work
    assert own.work.plan().options == options


def workbook(**sheets):
    with xlsxwriter.Workbook(data := io.BytesIO(), {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
    return data.getvalue()


def test_a_file_with_several_sheets_waits_until_one_is_chosen(own):
    sheets = workbook(
        Old=[("reach", "price"), (20, 300)], Notes=[("by", "on"), ("us", "May")], New=[("reach", "price"), (30, 400)]
    )
    usual = own.go("plan").work.draft.plan.optics
    own.upload("Open your catalogue", "optics.xlsx", sheets)
    assert (own.widget("Sheet or layer").options, own.work.draft.plan.optics) == (["Old", "Notes", "New"], usual)
    assert "needs a column for the reach" in own.set("Sheet or layer", "Notes").press("Read it").text
    own.set("Sheet or layer", "New").press("Read it")
    assert [optics.price for optics in own.work.draft.plan.optics] == [400]
    assert "Read it" not in [button.label for button in own.at.button]


def test_hazards_in_projected_coordinates_ask_for_their_system(own):
    to_utm = Transformer.from_crs(4326, 26912, always_xy=True)
    ring = [(-112.1, 33.44), (-111.99, 33.44), (-111.99, 33.46), (-112.1, 33.44)]
    corners = ", ".join("{} {}".format(*to_utm.transform(*corner)) for corner in ring)
    own.go("hazards").upload("Open hazard areas", "fire.csv", f'name,WKT\nFire,"POLYGON (({corners}))"\n')
    assert "is unknown" in own.set("Coordinate system", "EPSG:1").press("Read it").text
    (area,) = own.set("Coordinate system", "EPSG:26912").press("Read it").work.draft.plan.areas["Fire"]
    assert area.outline[1] == pytest.approx(ring[1], abs=1e-4)
