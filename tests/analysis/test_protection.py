from dataclasses import replace

import pytest

from rdcmccc import (
    Corridor,
    LinkOptions,
    Need,
    Problem,
    RightsOfWay,
    Sites,
    break_down,
    estimate_availability,
    find_shared_trenches,
    rank_failures,
    run_drill,
    solve,
)
from rdcmccc.analysis.assumptions import assumptions
from rdcmccc.analysis.classes import class_rows
from rdcmccc.analysis.protection import protection, protection_rows, yard_rows
from rdcmccc.analysis.shared_risk import stretch_rows
from rdcmccc.analysis.shortlist import shortlist_rows
from rdcmccc.analysis.trenches import trench_rows
from tests.analysis.designs import along_design, design_of, towers_design

# The ring c-a-b, with y in the yard of a, p on a spur, and u on no line.
PLACES = {"c": (0, 0), "a": (20, 0), "b": (0, 20), "y": (20.4, 0), "p": (0, 30), "u": (-8, 0)}


def along(pmus, lines=("ca", "ab", "bc", "ay", "bp"), *, existing=(), corridors=None, **rules):
    ways = RightsOfWay([Corridor(a, b, path=(PLACES[a], PLACES[b])) for a, b in lines])
    options = LinkOptions(along=ways, existing=existing, corridors=corridors)
    return Problem(Sites.from_xy(PLACES.values(), PLACES), "c", list(pmus), delta_km=99, link_options=options, **rules)


def statements(design):
    return {pmu: statement.text for pmu, statement in protection(design).items()}


@pytest.mark.parametrize("seed", range(16))
def test_a_pmu_is_fully_protected_just_if_no_cut_of_the_drill_takes_all_its_routes(seed):
    design = (along_design, towers_design)[seed % 2](seed // 2)
    cuts = [failure.links for failure in rank_failures(design, with_sites=False).failures]
    taken = {own.pmu for cut in cuts for own in run_drill(design, links=cut).outcomes if own.planned is None}
    assert set(design.exposure.protected) == set(design.problem.pmus) - taken
    trenches = find_shared_trenches(design)
    for trench, row in zip(trenches, trench_rows(design, trenches), strict=True):
        assert row["PMUs at risk"] <= len(taken.intersection(trench.pmus))


def test_the_yards_in_which_one_cut_takes_a_pmu_are_named():
    routes = {"a": ["ac", "abc"], "y": ["yac", "yabc"], "p": ["pbc", "pbac"], "b": ["bc"]}
    design = design_of(along("aybp", needs={"b": Need(0)}), routes)
    assert statements(design) == {
        "a": "fully protected",
        "b": "on one route, with no spare",
        "y": "protected, but for one cut in the yards of a, y",
        "p": "exposed over 9.0 km",
    }
    assert design.exposure.protected == ("a",) and design.exposure.text.startswith("1 of 4 PMUs is fully protected.")
    assert [(row["PMU"], row["Yards"]) for row in yard_rows(design)] == [("y", "a, y")]
    assert [stretch.pmus for stretch in design.exposure.stretches] == [("p",)]
    assert "exposed over 5.6 mi" in replace(design, problem=replace(design.problem, length_unit="mi")).exposure.text


def test_fibre_with_no_known_course_earns_no_protection_but_a_radio_link_does():
    routes = {"b": ["bc", "bac"]}
    unknown = design_of(along("b", ("ca", "ab"), existing=[Corridor("b", "c")]), routes)
    assert (protection(unknown)["b"].level, unknown.exposure.protected) == ("unknown", ())
    beside = Corridor("b", "c", cost=1, path=(PLACES["b"], PLACES["a"], PLACES["c"]), medium="microwave")
    radio = design_of(along("b", ("ca", "ab"), corridors=[beside]), routes)
    assert (radio.exposure.protected, radio.exposure.side_by_side, find_shared_trenches(radio)) == (("b",), (), ())
    assert break_down(radio).length_km == pytest.approx(20 + 800**0.5)


def test_a_radio_link_that_both_routes_share_is_exposure_of_no_length():
    design = design_of(along("u", corridors=[Corridor("u", "c", cost=1, medium="microwave")]), {"u": ["uc", "uc"]})
    assert (statements(design), design.exposure.km) == ({"u": "exposed on 1 microwave link"}, {"u": 0})


def test_every_table_counts_against_the_pmus_that_were_asked_for():
    needs = {"a": Need(2, name="fast"), "b": Need(delta_km=10, name="fast")}
    design = solve(along("apu", needs=needs, ease_infeasible=True, leave_out_infeasible=True), "paths")
    short = {row["PMU"]: (row["State"], row["Routes"], row["What would serve it"]) for row in shortlist_rows(design)}
    assert short["b"] == ("not served", 0, "a delta of 48.285 km")
    assert short["u"] == ("not served", 0, "a link of fibre or radio to the network")
    assert short["a"][:2] == ("eased", 2) and short["a"][2].startswith("one more separate link")
    assert [(row["Asked"], row["Served"], row["Eased"]) for row in class_rows(design)] == [(2, 1, 1), (2, 1, 0)]
    drill = run_drill(design)
    for rows in (
        break_down(design).pmu_rows(),
        drill.rows(),
        estimate_availability(design).rows(),
        protection_rows(design),
    ):
        assert sorted(row["PMU"] for row in rows) == list("abpu") and len({tuple(row) for row in rows}) == 1
    assert drill.summary() == "Of 4 PMUs: 2 untouched, 2 not served by this design."
    told = assumptions(design)
    assert told["PMUs"].startswith("4 of") and "Ease R where it cannot be had" in told and "Class fast" in told


def test_a_planner_who_works_in_miles_reads_the_assumptions_in_miles():
    options = LinkOptions(price_per_km=20_000, currency="USD", max_span_km=80.4672)
    problem = Problem(
        Sites.from_xy([(0, 0), (3, 0)]), "0", ["1"], delta_km=16.09344, faults=0, link_options=options, length_unit="mi"
    )
    told = assumptions(design_of(problem, {"1": ["10"]}))
    assert told["Delta"].startswith("10 mi") and told["Longest span"].startswith("50.0 mi")
    assert "32,187 USD a mile" in told["Price per km"]


@pytest.mark.parametrize("seed", range(3))
def test_nothing_that_people_read_names_a_splice(seed):
    design = along_design(seed)
    drill = run_drill(design, links=design.links[:2])
    rings = break_down(design).folded
    tables = [rings.ring_rows(), rings.pmu_rows(), drill.rows(), rank_failures(design).rows(), stretch_rows(design)]
    text = repr([*tables, trench_rows(design, find_shared_trenches(design)), drill.notes, assumptions(design)])
    assert design.splices and not any(splice.id in text for splice in design.splices)
