import itertools

import numpy as np
import pytest

from rdcmccc import Site, Sites
from rdcmccc.model.yards import Yards


def sampled(points, path, radius_km):
    """How far the path strays from the yards, by brute force."""
    dense = np.concatenate([np.linspace(a, b, 600) for a, b in itertools.pairwise(path)])
    return np.linalg.norm(dense[:, None] - points, axis=2).min(axis=1).max() - radius_km


@pytest.mark.parametrize("seed", range(3))
def test_paths_and_pairs_agree_with_dense_sampling(seed):
    random = np.random.default_rng(seed)
    points = random.uniform(0, 3.5, (14, 2))
    yards = Yards(Sites.from_xy(points), 500)
    paths = [points[random.integers(14)] + random.normal(0, 0.35, (3, 2)) for _ in range(60)]
    for path, held in zip(paths, yards.hold(paths), strict=True):
        stray = sampled(points, path, 0.5)
        assert abs(stray) < 0.003 or held == (stray < 0)
    near = yards.near_pairs()
    for a, b in itertools.combinations(range(14), 2):
        stray = sampled(points, points[[a, b]], 0.5)
        assert abs(stray) < 0.003 or ((str(a), str(b)) in near) == (stray < 0)


def test_yards_meet_across_the_antimeridian():
    sites = Sites([Site("w", 0, 179.996), Site("e", 0, -179.996), Site("far", 0, -179.98)])
    assert Yards(sites, 500).near_pairs() == [("w", "e")]


def test_no_radius_and_no_path_hold_nothing():
    sites = Sites.from_xy([(0, 0), (0, 0)])
    assert Yards(sites, 0).near_pairs() == []
    assert Yards(sites, 500).hold([(), [(0, 0), (0, 0)]]).tolist() == [False, True]
    assert Yards(sites, 500).hold([]).tolist() == []
