"""What may be built between two points."""

import pytest

from rdcmccc import Area, Corridor, LinkOptions, Problem, Site, Sites
from rdcmccc.model.candidates import Candidates


def test_a_required_pair_keeps_its_straight_link_at_a_site_that_no_route_may_pass():
    sites = Sites.from_xy([(0, 0), (10, 0), (10, 15)], "abc")
    options = LinkOptions(corridors=[Corridor("b", "c", 42)], new_builds=True)
    found = Candidates(
        Problem(sites, "a", ["b"], delta_km=99, relays="none", require=[("b", "c")], link_options=options)
    )
    assert [(link.kind, link.cost) for link in found.by_pair[found.pair("b", "c")].links] == [("straight", 15)]


def box(west, south, east, north):
    return (west, south), (east, south), (east, north), (west, north)


@pytest.mark.parametrize("world", [box(-180, -90, 180, 90), box(-179.9, -85, 179.9, 85), box(-360, -89, 360, 89)])
@pytest.mark.parametrize("lon", [7, -112, 177])
def test_a_no_go_area_of_the_world_leaves_its_hole_open(world, lon):
    sites = Sites([Site("a", 46, lon), Site("b", 46, lon + 0.3), Site("out", 46, lon + 1)])
    mask = Area(world, (box(lon - 0.5, 45.5, lon + 0.5, 46.5),))
    found = Candidates(Problem(sites, "a", ["b", "out"], delta_km=999, link_options=LinkOptions(no_go=[mask])))
    costs, _ = found.straight.measure([0, 0], [1, 2])
    assert costs.tolist() == [pytest.approx(23.2, abs=0.1), float("inf")]
