import json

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
