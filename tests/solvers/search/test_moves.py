"""Each move by itself, on networks that a short hot cooling has made."""

import random

import networkx as nx
import numpy as np
import pytest

from rdcmccc import solve
from rdcmccc.runtime.compiled import kernel
from rdcmccc.solvers.core.instance import CENTER, Instance
from rdcmccc.solvers.core.rounds import Allowance, Effort
from rdcmccc.solvers.core.run import Run
from rdcmccc.solvers.feasibility import verdicts
from rdcmccc.solvers.search.annealer import Annealer, Cooling, _trimmed
from rdcmccc.solvers.search.edits import repair
from rdcmccc.solvers.search.expand import routes_of
from rdcmccc.solvers.search.graph import CandidateGraph
from rdcmccc.solvers.search.moves import (
    alternating_walk,
    insert_hub,
    insert_site,
    relocate_segment,
    split_off,
    transfer_links,
)
from rdcmccc.solvers.search.network import undo_steps
from rdcmccc.solvers.search.path_moves import exchange_paths
from rdcmccc.solvers.search.reconnect import ruin_and_reconnect
from tests.solvers.problems import KINDS, loose_problem, mixed_problem

pytestmark = pytest.mark.slow  # the moves are compiled once more, to be called one by one

MOVES = (
    "relocate_segment",
    "insert_site",
    "split_off",
    "transfer_links",
    "insert_hub",
    "alternating_walk",
    "paths",
    "reconnect",
)


@kernel
def make(net, chains, finder, scratch, kind, site, idle):
    if kind == 0:
        made = relocate_segment(net, site)
    elif kind == 1:
        made = insert_site(net, site)
    elif kind == 2:
        made = split_off(net, site)
    elif kind == 3:
        made = transfer_links(net, site)
    elif kind == 4:
        made = idle != CENTER and insert_hub(net, site, idle)
    elif kind == 5:
        made = alternating_walk(net, site)
    elif kind == 6:
        made = exchange_paths(net, finder, site)
    elif kind == 7:
        made = ruin_and_reconnect(net, chains, finder, scratch, site)
    else:
        undo_steps(net)
        return False
    return made and repair(net)


def problems():
    for seed, kind in enumerate(KINDS * 2):
        yield loose_problem(random.Random(seed), 14, kind)
    yield from (mixed_problem(seed, needs=seed % 2 == 1) for seed in range(24))


@pytest.fixture(scope="module")
def annealers():
    solve(mixed_problem(0), "search", work_limit=1)  # the search's own kernels
    found = []
    for problem in problems():
        run = Run(Instance(problem))
        if not verdicts.decide(run) and run.offer(run.fallback):
            graph = CandidateGraph(run.instance, run.best)
            annealer = Annealer(graph, len(run.best.ends), halt := np.zeros(1, np.int64))
            start = annealer.flipped(None, graph.numbers(run.best.ends), np.inf)
            annealer.cool(
                Cooling(start, graph.usable, (1.0, 0.5), (1.0, 1.0), 3, len(found)), Effort(Allowance(2_000), halt)
            )
            found.append((graph, annealer))
    return found


def built(net):
    return {(a, b) for a, b in net.links[net.links["built"]][["a", "b"]].tolist()}


def paid(links):
    return links["cost"][np.unique(links["bundle"][links["built"]])].sum()


def routes(instance, links, pmu):
    """How many routes with no link in common it has, by networkx."""
    steps = np.array([*links, *((b, a) for a, b in links)])
    graph = nx.DiGraph(steps[~instance.closed(*steps.T, pmu)].tolist())
    nx.set_edge_attributes(graph, 1, "capacity")
    return nx.maximum_flow_value(graph, pmu, CENTER)


def in_slots(net):
    """The links as each site's own list has them, so each one twice."""
    return sorted(
        (site, far, link)
        for site, (first, degree) in enumerate(net.sites[["first_slot", "degree"]].tolist())
        for far, link in net.slots[first : first + degree].tolist()
    )


@pytest.mark.parametrize("move", MOVES)
def test_the_stated_change_is_the_real_one_and_undoing_restores_all(move, annealers):
    rng, made_count = random.Random(move), 0
    for graph, annealer in annealers:
        instance = graph.instance
        net, parts = annealer._net, (annealer._chains, annealer._finder, annealer._reconnector)
        links, sites, slots, cost = net.links.copy(), net.sites.copy(), in_slots(net), net.state["cost"]
        used = np.flatnonzero(sites["degree"]).tolist()
        idle = np.flatnonzero((sites["degree"] == 0) & (sites["neighbour_count"] > 0)).tolist() or [CENTER]
        for _ in range(30):
            made = make(net, *parts, MOVES.index(move), rng.choice(used), rng.choice(idle))
            change = net.links["built"].astype(int) - links["built"]
            assert net.state["cost_change"] == pytest.approx(
                paid(net.links) - paid(links), abs=1e-12 * links["cost"].sum()
            )
            assert net.state["link_change"] == change.sum()
            assert [end[:2] for end in in_slots(net)] == sorted(built(net) | {(b, a) for a, b in built(net)})
            if made and change.any():
                made_count += 1
                degrees = nx.Graph(built(net)).degree
                assert all(degrees[pmu] >= instance.route_counts[pmu] for pmu in instance.pmus)
                if move == "reconnect":
                    assert all(routes(instance, built(net), pmu) >= instance.route_counts[pmu] for pmu in instance.pmus)
                assert net.links["built"][links["pinned"]].all()
                excluded = links["excludes"][net.links["built"]]
                assert not net.links["built"][excluded[excluded >= 0]].any()
            make(net, *parts, len(MOVES), 0, 0)
            assert np.array_equal(net.links, links) and np.array_equal(net.sites, sites) and in_slots(net) == slots
            assert net.state[["cost", "cost_change", "link_change", "step_count"]].tolist() == (cost, 0, 0, 0)
    assert made_count > 15


def test_a_change_that_is_too_late_leaves_the_chains_and_routes_as_they_were(annealers):
    refused = 0
    for graph, annealer in annealers:
        before = annealer.flipped(annealer._take(), np.empty(0, np.int64), np.inf)
        for link in before.labels["link"]:
            if annealer.flipped(before, np.array([link]), before.size["late"]) is None:
                refused += 1
                assert routes_of(graph, _trimmed(annealer._take())) == routes_of(graph, before)
    assert refused > 100
