"""Choices, approvals and built fibre stay on their ground when the lines are read again."""

from dataclasses import replace

import pytest
import shapely

from rdcmccc import Corridor, InputError, LinkOptions, Problem, RightsOfWay, Site, load_sample, read_lines, solve
from rdcmccc.model.built import add_fibre, approve, build_on
from rdcmccc.model.courses import UnfitError, apart_km, choices_of, steer
from tests.files.read.test_read_lines import SITES, A, B, C, D, T, file_of, invented_grid, km, names

RING, TAP = [A, B, C, D, A], [(10, 0), T]
TEE = "splice_0.00000_10.00000"


def on(*lines, pmus="c", existing=None, **rules):
    along = read_lines(file_of(*lines), SITES, existing=existing and file_of(*existing))
    return Problem(SITES, "a", list(pmus), delta_km=200, link_options=LinkOptions(along=along), **rules)


def solved(problem):
    return solve(problem, "search", work_limit=200)


def ground(problem, pairs):
    return shapely.union_all([shapely.LineString(problem.link_options.along.stretch(*pair).path) for pair in pairs])


@pytest.mark.parametrize(
    "after",
    [
        pytest.param(lambda: on(RING, TAP), id="with a tee"),
        pytest.param(lambda: on(RING, existing=[[(4, 0.02), (12, 0.02)]]), id="with fibre on a part"),
        pytest.param(lambda: on([A, (1, 0.04), (19, 0.04), B, C, D, A], TAP), id="surveyed again"),
    ],
)
@pytest.mark.parametrize("verb", ["require", "forbid"])
def test_a_choice_stays_on_its_ground(after, verb):
    problem = steer(after(), *choices_of(on(RING, **{verb: [("a", "b")]})))
    chosen = ground(problem, getattr(problem, verb))
    assert chosen.length == pytest.approx(20, abs=0.1) and chosen.hausdorff_distance(shapely.LineString([A, B])) < 0.06


def test_a_choice_does_not_spill_over_a_splice_that_moved():
    moved = steer(on(RING, [(9.85, 0), T]), *choices_of(on(RING, TAP, forbid=[("a", TEE)])))
    assert ground(moved, moved.forbid).length == pytest.approx(9.85)


@pytest.mark.parametrize("lines", [[[B, C, D, A]], [[A, (5, 0), (10, 3), (15, 0), B, C, D, A]]], ids=["gone", "moved"])
def test_a_choice_whose_line_is_gone_is_an_error(lines):
    with pytest.raises(UnfitError, match="no place for 1 choice: forbidden a – b") as error:
        steer(on(*lines), *choices_of(on(RING, forbid=[("a", "b")])))
    assert [(course.start, course.end) for course in error.value.forbid] == [("a", "b")]


def test_a_choice_stays_when_its_line_crosses_a_yard_by_another_way():
    loop = [A, (19, 0), (19.55, 0), (19.7, 0.33), (20, 0.45), (20, 1), C]
    problem = steer(on([A, (19.85, 0), (20, 0.15), C]), *choices_of(on(loop, require=[("a", "c")])))
    assert problem.require == (("a", "c"),)


def test_an_approved_step_across_to_the_next_line_does_not_buy_that_line():
    splices = [Site("x", 0, 10), Site("y", 0, 10.06)]
    paths = [A, (10, 0)], [(10, 0), (10.06, 0)], [(10.06, 0), (10.06, 20), C]
    ways = [Corridor(*ends, path=path) for ends, path in zip(("ax", "xy", "yc"), paths, strict=True)]
    today = on([A, B], [(10, 0), (10, 20), C], faults=0)
    first = solved(replace(today, link_options=LinkOptions(along=RightsOfWay(ways, splices=splices))))
    assert solved(approve(today, first).problem).cost == pytest.approx(first.cost, abs=0.1)


def test_a_required_pair_beside_free_fibre_buys_nothing():
    problem = steer(on(RING, TAP, existing=[RING]), require=[("a", "b")])
    assert solved(problem).cost == 0
    assert steer(on(RING, TAP), require=[("a", "b")]).require == (("a", "b"),)


def test_a_mend_once_built_is_free_and_still_required():
    first = solved(on(RING, TAP, pmus="ct", require=[("t", "b")]))
    second = solved(build_on(first.problem, first).problem)
    assert first.cost > 0 and second.cost == 0 and {"t", "b"} in [link.ends for link in second.links]
    assert not any(apart_km(second.links, second.points, first.links, first.points).values())


def test_built_fibre_frees_only_its_part_of_a_longer_stretch():
    first = solved(on(RING, TAP, pmus="t", faults=0))
    update = build_on(on(RING, pmus="b", faults=0), first)
    assert km(update.problem.link_options.along.existing) == pytest.approx(15, abs=0.3)
    assert solved(update.problem).cost == pytest.approx(10, abs=0.01)
    assert "follow none of the lines" in update.notes[0]


def test_a_design_is_built_on_without_lines():
    first = solved(on(RING))
    later = build_on(Problem(SITES, "a", ["c"], delta_km=200), first).problem
    assert solved(later).cost == 0


@pytest.mark.parametrize(("length_km", "laid"), [(None, True), (24, True), (26, False)])
def test_listed_fibre_is_laid_on_the_shortest_way_if_its_length_fits(length_km, laid):
    update = add_fibre(on(RING, TAP), [Corridor("a", "b", length_km)])
    options = update.problem.link_options
    assert (names(options.along.existing), len(options.existing)) == ((["+a", "+b"], 0) if laid else ([], 1))
    assert ("Laid 1" if laid else "course is unknown") in update.notes[0]


def test_an_approval_keeps_links_and_years_and_a_forbid_wins():
    first = solved(on(RING, existing=[[A, D]]))
    years = {frozenset("ab"): 1, frozenset("bc"): 2, frozenset("cd"): 2, frozenset("ad"): 0}
    update = approve(on(RING, TAP, pmus="t", faults=0), first, years=years)
    assert solved(update.problem).cost == pytest.approx(65)  # a to d stays free
    assert update.years == {frozenset(("a", TEE)): 1, frozenset(("b", TEE)): 1, frozenset("bc"): 2, frozenset("cd"): 2}

    update = approve(on(RING, faults=0, forbid=[("b", "c")]), first)
    assert solved(update.problem).cost == pytest.approx(40) and "leaves out b – c" in update.notes[-1]
    with pytest.raises(InputError, match="no place for 1 approved link: b – c"):
        approve(on([C, D, A, B]), first)


def test_an_approval_requires_only_its_part_of_a_longer_stretch():
    first = solved(on(RING, TAP, pmus="t", faults=0))
    trunk = [link for link in first.links if "a" in link.ends]
    kept = approve(on(RING, pmus="d", faults=0), first, trunk).problem
    assert solved(kept).cost == pytest.approx(10 + 20)


def test_designs_are_compared_by_their_ground():
    before, after = solved(on(RING, pmus="b", faults=0)), solved(on(RING, TAP, pmus="t", faults=0))
    removed = apart_km(before.links, before.points, after.links, after.points)
    added = apart_km(after.links, after.points, before.links, before.points)
    assert (sum(removed.values()), sum(added.values())) == pytest.approx((10, 5), abs=0.1)


@pytest.mark.parametrize("seed", range(2))
def test_a_whole_design_survives_another_survey_of_the_invented_grid(seed):
    problem = load_sample("lines")
    first = solved(problem)
    along = read_lines(invented_grid(seed, shift=0.0001), problem.sites)
    assert not {splice.id for splice in along.splices} & {splice.id for splice in first.splices}
    again = replace(problem, link_options=LinkOptions(along=along))

    kept = approve(again, first).problem
    assert km([along.stretch(*pair) for pair in kept.require], planar=False) == pytest.approx(
        first.length_km, rel=0.003
    )
    assert solve(build_on(again, first).problem, "search", work_limit=300).cost == 0
