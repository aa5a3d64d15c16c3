import networkx as nx
import pytest
import shapely

import rdcmccc
from rdcmccc.samples import SAMPLES, outlines


def outline_at(kind, lon, lat):
    shapes = [shapely.geometry.shape(f["geometry"]) for f in outlines()["features"] if f["properties"]["kind"] == kind]
    (found,) = (shape for shape in shapes if shape.contains(shapely.Point(lon, lat)))
    return found


@pytest.mark.parametrize(
    ("name", "sites", "pmus"), [("phoenix", 132, 33), ("tucson", 25, 10), ("arizona", 550, 138), ("corridors", 502, 15)]
)
def test_each_sample_has_its_size_and_lies_in_arizona(name, sites, pmus):
    problem = rdcmccc.load_sample(name)
    assert (len(problem.sites), len(problem.pmus)) == (sites, pmus)
    arizona = outline_at("state", -112.07, 33.45).buffer(0.2)
    assert all(arizona.contains(shapely.Point(site.lon, site.lat)) for site in problem.sites)
    assert outline_at("country", -112.07, 33.45).contains(arizona.centroid)


@pytest.mark.parametrize("name", ["phoenix", "tucson", "arizona"])
def test_the_real_samples_are_feasible(name):
    problem = rdcmccc.load_sample(name)
    assert rdcmccc.least_delta(problem) < problem.delta_km


def test_the_corridor_sample_has_meshed_pmus_and_spurs():
    sample = SAMPLES["corridors"]
    grid = nx.Graph((corridor.start, corridor.end) for corridor in sample.corridors)
    meshed = max(nx.biconnected_components(grid), key=len)
    assert {sample.control_center, *sample.pmus} <= meshed
    assert len(grid) == len(sample.sites) and nx.has_bridges(grid)
    assert "synthetic" in sample.title


def test_the_drawn_sample_is_labelled_and_has_tees_double_circuits_and_spurs():
    problem = rdcmccc.load_sample("lines")
    along = problem.link_options.along
    grid = nx.Graph((stretch.start, stretch.end) for stretch in along.stretches)
    assert "invented" in SAMPLES["lines"].title and f"{len(problem.sites)} substations" in SAMPLES["lines"].description
    assert {grid.degree(splice.id) for splice in along.splices} == {3}
    assert any(note.startswith("Merged") for note in along.notes)
    assert {1, 2} <= {grid.degree(pmu) for pmu in problem.pmus}
    assert [site.name for site in problem.sites if site.id not in along.reached] == ["Sycamore"]


def test_an_unknown_sample_names_the_known_ones():
    with pytest.raises(rdcmccc.InputError, match="phoenix, tucson, arizona, corridors"):
        rdcmccc.load_sample("mesa")
