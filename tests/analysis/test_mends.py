import json
import math
from dataclasses import replace

import pytest

from rdcmccc import (
    Area,
    Corridor,
    InputError,
    LineDistances,
    LinkOptions,
    Problem,
    RightsOfWay,
    Site,
    Sites,
    load_sample,
    read_lines,
    solve,
    suggest_links,
)

# A ring c-a-b, the spur b-s-p, and an island u-v.
PLACES = {"c": (0, 0), "a": (20, 0), "b": (0, 20), "s": (12, 26), "p": (22, 10), "u": (-8, 0), "v": (-20, 0)}
LINES = ("ca", "ab", "bc", "bs", "sp", "uv")


def problem_of(pmus="p", places=PLACES, *, delta_km=200, no_go=(), drawn=True, **rules):
    ways = [Corridor(a, b, path=(places[a], places[b]) if drawn else ()) for a, b in LINES]
    options = LinkOptions(along=RightsOfWay(ways), no_go=no_go) if drawn else LinkOptions(corridors=ways)
    return Problem(
        Sites.from_xy(places.values(), places), "c", list(pmus), delta_km=delta_km, link_options=options, **rules
    )


def solved(problem, *required):
    return solve(replace(problem, require=required), "search", work_limit=200)


def pairs(mends):
    return ["".join(sorted((mend.start, mend.end))) for mend in mends]


def test_the_best_link_closes_the_whole_spur():
    (mend,) = suggest_links(solved(problem_of()))
    assert (pairs([mend]), mend.helps, mend.joins) == (["ap"], ("p",), ())
    assert mend.cost == mend.length_km == pytest.approx(math.dist(PLACES["a"], PLACES["p"]))
    assert mend.removes_km == pytest.approx(math.hypot(12, 6) + math.hypot(10, 16) - 2, abs=0.05)


@pytest.mark.parametrize(
    "bar", [{"forbid": [("a", "p")]}, {"no_go": [Area([(19, 4), (23, 4), (23, 6), (19, 6)])]}], ids=["forbid", "no-go"]
)
def test_a_barred_link_gives_way_to_the_next_best(bar):
    found = pairs(suggest_links(solved(problem_of(**bar))))
    assert found and "ap" not in found


def test_a_link_that_would_make_a_pmu_late_is_not_suggested():
    problem = problem_of("s", delta_km=48.3 + 13.5)  # the longer way round the ring, and the spur
    for mend in (mends := suggest_links(solved(problem))):
        assert solved(problem, (mend.start, mend.end)).found
    assert mends
    far = {**PLACES, "s": (0, 45), "p": (0, 70)}
    assert "ap" not in pairs(suggest_links(solved(problem_of("s", far, delta_km=74))))


def test_a_link_beside_the_spur_is_no_mend():
    in_line = {**PLACES, "s": (0.02, 30), "p": (0, 40)}
    found = pairs(suggest_links(solved(problem_of(places=in_line))))
    assert found and not {"bp", "cp", "cs"} & set(found)


def test_cut_off_pmus_are_joined_from_a_verdict_and_when_left_out():
    verdict = solved(problem_of("puv"))
    assert verdict.status == "infeasible"
    for mends in (suggest_links(verdict), suggest_links(solved(problem_of()), unserved=["u", "v"])):
        assert (pairs(mends)[0], mends[0].joins, mends[0].cost) == ("cu", ("u", "v"), 8)
    assert solved(verdict.problem, ("c", "u")).found


def test_without_shared_spurs_a_pmu_on_one_is_joined_by_a_second_way():
    (mend,) = suggest_links(solved(problem_of("sp", drawn=False)))
    assert (pairs([mend]), mend.joins) == (["ap"], ("s", "p"))
    assert suggest_links(solved(problem_of("u", drawn=False))) == ()  # it would need two links


def test_every_island_is_offered_a_radio_link_at_the_planners_price_and_delay():
    design = solved(problem_of("puv", leave_out_infeasible=True))
    (radio,) = (mend for mend in suggest_links(design, most=1, medium_price=3, medium_delay_ms=0.2) if mend.corridor)
    assert (pairs([radio]), radio.cost, radio.joins, radio.corridor.medium) == (["cu"], 3, ("u", "v"), "microwave")
    options = replace(design.problem.link_options, corridors=[radio.corridor])
    assert not solved(replace(design.asked, link_options=options)).unserved
    assert not any(mend.corridor for mend in suggest_links(design, medium_price=3, medium_delay_ms=1))  # 204 km
    with pytest.raises(InputError, match="needs a price"):
        suggest_links(design, medium="leased")


def test_an_eased_pmu_is_offered_the_link_that_gives_it_its_routes():
    design = solved(replace(problem_of("p", drawn=False), ease_infeasible=True))
    (mend,) = suggest_links(design)
    assert (dict(design.eased), mend.joins) == ({"p": 1}, ("p",))
    assert not solved(design.asked, (mend.start, mend.end)).eased


def test_a_gap_between_two_lines_is_among_the_mends(tmp_path):
    places = {"c": (10, 50), "a": (10.3, 50), "b": (10, 50.2), "p": (10.3, 50.2)}
    lines = [[places[a], places[b]] for a, b in ("ca", "ab", "bc", "bp")] + [
        [places["p"], (10.4, 50.1), (10.2, 49.95), (10.2, 49.99865)]
    ]
    features = [
        {"type": "Feature", "properties": {}, "geometry": {"type": "LineString", "coordinates": line}} for line in lines
    ]
    (path := tmp_path / "lines.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    sites = Sites(Site(name, lat, lon) for name, (lon, lat) in places.items())

    def design(**distances):
        along = read_lines(path, sites, distances=LineDistances(**distances))
        return solved(Problem(sites, "c", ["p"], delta_km=200, link_options=LinkOptions(along=along)))

    before = design()
    (mend,) = (mend for mend in suggest_links(before) if mend.kind == "gap")
    assert "a gap of 151 m" in mend.text(before)[0]
    assert mend.removes_km == pytest.approx(before.exposure.km["p"], abs=0.1) and mend.removes_km > 20
    assert design(join_m=mend.join_m).exposure.protected == ("p",)


def test_a_search_that_runs_out_of_time_says_so():
    design = solved(problem_of())
    assert suggest_links(design, time_limit=None).notes == ()
    assert "ran out of time after 0 links" in suggest_links(design, time_limit=1e-9).notes[0]


def test_nothing_is_suggested_where_nothing_can_be_gained():
    assert suggest_links(solved(problem_of("ab"))) == ()
    assert suggest_links(solved(replace(problem_of(), link_options=LinkOptions()))) == ()
    with pytest.raises(InputError, match="No site"):
        suggest_links(solved(problem_of()), unserved=["nowhere"])


@pytest.mark.slow
@pytest.mark.parametrize("rules", [{}, {"backup_center": "S09", "disjoint": "sites", "delta_km": 450}])
def test_the_stated_km_are_what_solving_again_removes(rules):
    problem = replace(load_sample("lines"), **rules)
    design = solved(problem)
    mends = suggest_links(design, most=3, time_limit=None)
    ratios = [mend.cost / mend.removes_km for mend in mends]
    assert len(mends) == 3 and ratios == sorted(ratios)
    for mend in mends:
        after = solved(problem, (mend.start, mend.end)).exposure.km
        removed = {pmu: km - after[pmu] for pmu, km in design.exposure.km.items() if km - after[pmu] > 0.2}
        assert tuple(removed) == mend.helps
        assert sum(removed.values()) == pytest.approx(mend.removes_km, abs=0.1 * len(removed))
