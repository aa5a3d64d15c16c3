import math
import random
from dataclasses import replace
from itertools import combinations_with_replacement, pairwise

import networkx as nx
import pytest

from rdcmccc import Corridor, LinkOptions, Need, Problem, Sites
from rdcmccc.plan.audit import audit
from tests.analysis.designs import along_design
from tests.plan.designs import lines

PLACES = {"A": (0, 0), "B": (10, 0), "C": (10, 10), "D": (0, 10), "T": (20, 0), "I": (40, 40)}


def states(problem):
    return {pmu: own.state for pmu, own in audit(problem).pmus.items()}


@pytest.mark.parametrize("seed", range(24))
def test_states_against_every_pair_of_paths(seed):
    problem, pick = along_design(seed, points=9).problem, random.Random(seed)
    along = problem.link_options.along
    lit = [way for way in along.stretches if pick.random() < 0.85]
    along = replace(along, stretches=[way for way in along.stretches if way not in lit], existing=lit)
    needs = {
        pmu: Need(pick.choice([0, 1, 1]), delta_km=problem.delta * pick.choice([0.4, 1, 1])) for pmu in problem.pmus
    }
    problem = replace(problem, link_options=LinkOptions(along=along), needs=needs, leave_out_infeasible=True)
    everything, today = nx.Graph([tuple(way.ends) for way in (*along.stretches, *lit)]), nx.Graph()
    today.add_nodes_from(problem.points.ids)
    today.add_weighted_edges_from((way.start, way.end, math.dist(*way.path)) for way in lit)

    def state(pmu):
        paths = [p for p in nx.all_simple_paths(today, pmu, problem.centers) if {*p[:-1]}.isdisjoint(problem.centers)]
        timely = [path for path in paths if nx.path_weight(today, path, "weight") <= problem.delta_of(pmu) + 1e-9]
        for routes in combinations_with_replacement(timely, problem.faults_of(pmu) + 1):
            hops = [frozenset(hop) for route in routes for hop in pairwise(route)]
            parts = (nx.restricted_view(everything, [], [tuple(hop)]) for hop in hops if hops.count(hop) > 1)
            spurs = all(nx.node_connected_component(part, pmu).isdisjoint(problem.centers) for part in parts)
            if spurs and {route[-1] for route in routes} == set(problem.centers_of(pmu)):
                return "met"
        return "connected" if timely else "late" if paths else "unreached"

    assert states(problem) == {pmu: state(pmu) for pmu in problem.pmus}


def test_a_spur_counts_only_if_no_line_could_close_it():
    sites, options = lines(PLACES, "C-D D-A", "A-B B-C")
    found = audit(Problem(sites, "A", ["B", "C", "D"], delta_km=15, link_options=options))
    assert [(row["state"], row["routes"], row["delay_km"]) for row in found.rows()] == [
        ("connected", 1, 10),
        ("late", 1, 20),
        ("unreached", 0, None),
    ]
    assert found.text.startswith("1 of 3 PMUs is connected today, and none has all that it needs. 1 more has")


def test_easing_lowers_what_is_needed():
    sites, options = lines(PLACES, "", "A-B B-C C-D D-A B-T")
    problem = Problem(sites, "A", ["T", "I"], delta_km=99, faults=2, link_options=options)
    assert states(problem) == {"T": "connected", "I": "unreached"}
    eased = audit(replace(problem, ease_infeasible=True)).pmus["T"]
    assert (eased.state, len(eased.routes), eased.exposed_km) == ("met", 2, pytest.approx(9, abs=0.2))


@pytest.mark.parametrize(
    ("new", "existing", "words"), [("D-A", "A-B B-C C-D", "do not have"), ("", "A-B B-C C-D D-A", "have")]
)
def test_the_tie_has_a_sentence_of_its_own(new, existing, words):
    sites, options = lines(PLACES, new, existing)
    found = audit(Problem(sites, "A", ["B"], delta_km=99, backup_center="C", tie_centers=True, link_options=options))
    assert (found.tie, found.count("met")) == (f"The centers {words} the 2 timely routes that tie them today.", 1)


def test_two_listed_cables_are_two_routes_and_no_fibre_is_none():
    sites, cables = Sites.from_xy([(0, 0), (3, 0)]), [Corridor("0", "1"), Corridor("0", "1", 4)]
    problem = Problem(sites, "0", ["1"], delta_km=9, link_options=LinkOptions(existing=cables, parallel_links=True))
    assert states(problem) == {"1": "met"}
    assert states(replace(problem, link_options=LinkOptions(existing=cables))) == {"1": "connected"}
    assert states(replace(problem, link_options=LinkOptions())) == {"1": "unreached"}
