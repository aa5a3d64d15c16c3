"""Matrices read back as plain tuples, and their sites are drawn at about their distances."""

import copy
import json
import math
import pickle
from dataclasses import asdict, replace

import numpy as np
import pytest

from rdcmccc import Matrices, Problem

COST = ((0.0, 2.0, math.inf), (2.0, 0.0, 3.0), (math.inf, 3.0, 0.0))
DELAY = ((0.0, 1.0, 1.0), (1.0, 0.0, 1.0), (1.0, 1.0, 0.0))


def test_matrices_are_values_that_hold_tuples():
    given = np.array(COST)
    matrices = Matrices(given, DELAY)
    given[0, 1] = 9
    twins = [Matrices(COST, DELAY), copy.deepcopy(matrices), pickle.loads(pickle.dumps(matrices)), replace(matrices)]
    assert {matrices, *twins} == {matrices}
    assert asdict(matrices) == {"cost": COST, "delay": DELAY}
    assert hash(matrices.cost) == hash(COST) and json.dumps(matrices.delay) == json.dumps(DELAY)
    assert matrices != Matrices(DELAY, DELAY) and matrices != Matrices([[0]], [[0]])
    with pytest.raises(ValueError, match="read-only"):
        matrices.arrays[0][0, 1] = 9


@pytest.mark.slow
@pytest.mark.parametrize("count", [12, 400])
def test_plane_distances_are_laid_out_as_they_are(count):
    def distances(xy):
        return np.hypot(*(xy[:, None] - xy).T)

    table = distances(np.random.default_rng(count).uniform(0, 100, (count, 2)))
    sites = Problem.from_matrices(table, table, 0, [1], delta_km=1).sites
    assert distances(np.array([(site.lon, site.lat) for site in sites])) == pytest.approx(table, abs=1e-6)
