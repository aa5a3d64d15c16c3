import random
from dataclasses import replace

import networkx as nx
import pytest

from rdcmccc import Corridor, LinkOptions, Problem, Sites
from rdcmccc.analysis.spur_tree import SpurTree
from rdcmccc.analysis.trial_routes import TrialRoutes
from rdcmccc.model.candidates import Candidates
from rdcmccc.solvers.easing import shortfalls


def random_problem(seed):
    rng, graph = random.Random(seed), nx.gnm_random_graph(9, 9 + seed % 7, seed)
    sites = Sites.from_xy([(rng.uniform(0, 30), rng.uniform(0, 30)) for _ in graph])
    options = LinkOptions(corridors=[Corridor(str(a), str(b)) for a, b in graph.edges])
    backup = rng.choice([None, "1"])
    rules = {"disjoint": rng.choice(["links", "sites"]), "share_spurs": rng.random() < 0.6, "backup_center": backup}
    problem = Problem(sites, "0", sites.ids, delta_km=1e4, link_options=options, **rules)
    faults = {pmu: rng.choice([0, 1, 1, 2]) for pmu in problem.pmus[1:]}
    return replace(problem.with_faults(faults), tie_centers=bool(backup and seed % 2)), graph


@pytest.mark.parametrize("seed", range(30))
def test_trial_routes_agree_with_the_solver_and_err_only_by_refusing(seed):
    problem, _ = random_problem(seed)
    for delta in (1e4, 45):
        problem = replace(problem, delta_km=delta)
        trials = TrialRoutes(problem, Candidates(problem))
        refused = {own for own in problem.sources if not trials.route(own, problem.faults_of(own)).served}
        short = {shortfall.pmu for shortfall in shortfalls(problem)}
        assert refused == short if delta == 1e4 else refused >= short


@pytest.mark.parametrize("seed", range(20))
def test_the_spurs_are_the_bridges_that_networkx_finds(seed):
    problem, graph = random_problem(seed)
    candidates = Candidates(problem)
    tree = SpurTree(candidates, [candidates.numbers[center] for center in problem.centers])
    graph.add_edges_from([(0, "both"), ("both", 1), (0, 1)] if problem.backup_center else [])
    bridges = nx.bridges(graph.subgraph(nx.node_connected_component(graph, 0)))
    assert {frozenset(int(candidates.ids[end]) for end in pair) for pair in tree.spur.values()} == {
        *map(frozenset, bridges)
    }
