"""Ear cuts count the rings that a limit on hops calls for, and lose no design."""

import random
from itertools import product

import numpy as np
import pytest

from rdcmccc import LinkOptions, Problem, Sites, least_delta
from rdcmccc.solvers import prepare
from rdcmccc.solvers.proof import ear_cuts, program
from rdcmccc.solvers.proof.cut_lp import CutLP
from tests.solvers.problems import brute_force, with_delta
from tests.solvers.proof.bare_run import SEEDS, BareRun, assert_cuts_find, by_flows


@pytest.fixture(autouse=True, scope="module")
def _kernels():
    prepare.compile_now()


@pytest.fixture
def found(monkeypatch):
    """The ear cuts that were found."""
    cuts, find = [], ear_cuts.EarCuts.cuts
    monkeypatch.setattr(ear_cuts.EarCuts, "cuts", lambda *args: cuts.extend(new := find(*args)) or new)
    return cuts


def few_hops(seed, pmus, others, most_more):
    """A hop takes as long as 25 km, so in a town of that size delta allows only a few."""
    rng = random.Random(seed)
    sites = Sites.from_xy([(rng.uniform(0, 25), rng.uniform(0, 25)) for _ in range(1 + pmus + others)])
    rules = {"disjoint": rng.choice(["links", "sites"]), "link_options": LinkOptions(price_per_link=rng.choice([0, 9]))}
    problem = Problem(sites, "0", sites.ids[1 : pmus + 1], delta_ms=9, **rules)
    return with_delta(problem, least_delta(problem) + rng.uniform(0, most_more) * 0.125)


@pytest.mark.parametrize("seed", range(12))
def test_the_fewest_routes_are_those_of_the_best_grouping(seed):
    rng = random.Random(seed)
    rooms = [rng.randint(1, 4) for _ in range(rng.randint(1, 5))]
    fitting = (
        groups
        for groups in product(range(len(rooms)), repeat=len(rooms))
        if all(groups.count(group) <= room for group, room in zip(groups, rooms, strict=True))
    )
    assert ear_cuts.fewest_routes(np.bincount(rooms)) == min(len(set(groups)) for groups in fitting)


def test_they_prove_that_two_hops_allow_only_triangles():
    """With links of one price, 9 PMUs need 5 triangles, of which two share a link: 14 links."""
    cost = 1 - np.eye(10)
    handle = BareRun(Problem.from_matrices(cost, cost, 0, range(1, 10), delta_km=2))
    CutLP(program.whole(handle.instance, handle), handle).tighten(1e-3)
    assert handle.bound == pytest.approx(14)


@pytest.mark.slow
def test_they_lose_no_design_of_brute_force(found):
    for seed in range(SEEDS // 4):
        problem = few_hops(seed, 5, 1, 0.6)
        assert_cuts_find(problem, brute_force(problem))
    assert found


@pytest.mark.slow
def test_they_lose_no_design_of_the_flow_ilp(found):
    for seed in range(SEEDS // 9):
        problem = few_hops(seed, 6, 1, 1.2)
        assert_cuts_find(problem, by_flows(problem))
    assert found
