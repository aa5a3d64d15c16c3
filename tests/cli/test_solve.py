import json
from dataclasses import fields
from pathlib import Path

import pytest

from rdcmccc import LinkOptions, read_design, read_sites


def write_shapes(name, kind, *coordinates):
    features = [
        {"type": "Feature", "properties": {}, "geometry": {"type": kind, "coordinates": c}} for c in coordinates
    ]
    Path(name).write_text(json.dumps({"type": "FeatureCollection", "features": features}))


@pytest.mark.slow
def test_a_solve_writes_its_design_and_sums_it_up(solve):
    done = solve("--links links.csv --method ilp")
    assert (done.code, done.design.cost) == (0, 52)
    for words in ("52.000 km in 4 links", "Ring 1", "Least margin: 60.0 km", "azimuthal equidistant about 33.4000"):
        assert words in done.out
    assert done.out.endswith("Wrote design.geojson.\n")


def test_the_default_method_proves_the_optimum(command):
    done = command("solve sites.csv --cc cc --delta 100 --links links.csv --out design.geojson")
    assert "proven optimal" in done.out
    assert (read_design("design.geojson").method, read_design("design.geojson").cost) == ("auto", 52)


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("", {"pmus": ("007", "c"), "faults": 1, "bound": "path", "disjoint": "links", "relays": "all"}),
        ("--pmus all --faults 2", {"pmus": ("007", "b", "c", "d", "e"), "faults": 2}),
        ("--pmus BIRCH,cc,d --relays none", {"pmus": ("b", "d"), "relays": "none"}),
        ("--pmus @ids.txt --cc alder", {"pmus": ("b", "e"), "control_center": "007"}),
        ("--delta 1,5ms --bound cycle", {"delta_ms": 1.5, "delta_km": None, "bound": "cycle"}),
        ("--delta 50mi --disjoint sites", {"delta_km": pytest.approx(80.4672), "disjoint": "sites"}),
    ],
)
def test_flags_state_the_problem(flags, expected, solve):
    Path("ids.txt").write_text("\ufeffb\n\ne\n", "utf-8")
    problem = solve(flags).design.problem
    assert {name: getattr(problem, name) for name in expected} == expected


def test_the_seed_draws_the_share(solve):
    for seed in (1, 2, 3):
        design = solve(f"--pmus 50% --seed {seed} --time-limit 7,5").design
        assert design.problem.pmus == read_sites("sites.csv").draw(0.5, seed=seed, without="cc")
        assert (design.seed, design.time_limit_s) == (seed, 7.5)


def test_a_work_limit_stands_in_for_the_time_limit(solve):
    design = solve("--method search --work-limit 2000").design
    assert (design.work_limit, design.time_limit_s) == (2000, None)


def test_a_control_center_south_of_the_equator_is_no_flag(solve):
    Path("sydney.csv").write_text("id,lat,lon\na,-33.8,151.1\nb,-33.9,151.0\n")
    problem = solve(
        "--pmus all --within -34,150,-33,152", file="sydney.csv --cc -33.87,151.21 --delta 99"
    ).design.problem
    center = problem.sites[problem.control_center]
    assert (center.lat, center.lon, problem.pmus) == (-33.87, 151.21, ("a", "b"))


@pytest.mark.slow
def test_every_link_option_has_a_flag(solve):
    Path("ground.csv").write_text("from,to\ncc,c\n")
    write_shapes("park.geojson", "Polygon", [[[-111.5, 33], [-111.4, 33], [-111.4, 33.1], [-111.5, 33]]])
    done = solve(
        "--links links.csv --existing ground.csv --new-builds --no-go park.geojson --detour 1.3 --max-span 50mi "
        "--price-per-km 20000 --price-per-link 500 --new-build-price-per-km 90000 --currency USD "
        "--parallel-links --us-per-km 5 --hop-ms 0.2 --delta 5ms --method ilp"
    )
    options = done.design.problem.link_options
    assert [f.name for f in fields(options) if getattr(options, f.name) == getattr(LinkOptions(), f.name)] == [
        "matrices",
        "along",  # it stands in place of the corridors
    ]
    assert done.design.cost == (12 + 11 + 13) * 20_000 + 3 * 500
    assert "Existing (mi)" in done.out


def test_lines_snap_within_the_distance_given(solve):
    cc, alder, near_cedar = [-112.1, 33.4], [-112.1, 33.5], [-111.95, 33.452]
    write_shapes("lines.geojson", "LineString", [cc, [-112.2, 33.45], alder], [alder, near_cedar], [near_cedar, cc])
    assert solve("--links lines.geojson").code == 3
    design = solve("--links lines.geojson --snap-m 300").design
    assert any((-112.2, 33.45) in link.path for link in design.links)


def test_files_of_links_add_up_and_their_columns_can_be_named(solve):
    Path("a.csv").write_text("p,q,r\ncc,007,1\n007,c,2\n")
    Path("b.csv").write_text("p,q,r\nc,cc,4\n")
    flags = "--links a.csv --links b.csv --links-column from=p --links-column to=q --links-column length=r"
    assert solve(flags).design.cost == 7


def test_a_sheet_of_links_can_be_named(solve):
    import openpyxl

    book = openpyxl.Workbook()
    for name, km in (("Old", 1), ("New", 2)):
        sheet = book.create_sheet(name)
        for row in (("from", "to", "length_km"), ("cc", "007", km), ("007", "c", km), ("c", "cc", km)):
            sheet.append(row)
    book.save("grid.xlsx")
    assert solve("--links grid.xlsx#New").design.cost == 6


@pytest.mark.slow
def test_an_earlier_design_serves_as_existing_fibre(solve):
    solve("--links links.csv --method ilp")
    Path("design.geojson").rename("phase1.geojson")
    assert solve("--links links.csv --existing phase1.geojson --pmus 007,c,d").design.cost == 18 + 15


def test_links_that_leave_the_study_area_are_let_go(solve):
    design = solve("--links links.csv --where state=az --pmus all").design
    assert design.problem.pmus == ("007", "b", "c", "d")
    assert len(design.problem.link_options.corridors) == 6


def test_an_infeasible_problem_names_the_pmus_and_remedies_that_work(solve):
    done = solve("--links links.csv --pmus all --delta 35")
    assert (done.code, done.out, Path("design.geojson").exists()) == (3, "", False)
    assert "Elm (e) hangs on the link" in done.err and "Alder (007) needs a delta of 40 km" in done.err
    offered, _, mends = done.err.partition("Remedies:\n")[2].partition("What would mend it")
    remedies = [line.rpartition(": ")[2] for line in offered.splitlines()]
    assert remedies == [
        "--new-builds --new-build-price-per-km PRICE",
        "--share-spurs",
        "--ease-infeasible",
        "--leave-out-infeasible",
        "--leave-out-infeasible --delta 40km",
    ]
    assert "serves Alder" in mends
    eased = solve(f"--links links.csv --pmus all {remedies[-1]}")
    assert eased.design.problem.pmus == ("007", "b", "c", "d")
    assert "Left out Elm (e)" in eased.err and list(eased.design.unserved) == ["e"]


def test_leaving_out_every_pmu_is_no_remedy(solve):
    assert solve("--delta 1 --leave-out-infeasible").code == 3


def test_placing_pmus(solve):
    assert solve("--grid links.csv --place-pmus --pmus none --cc e").design.problem.link_options.corridors is None
    assert len(solve("--grid links.csv --place-pmus --pmus none --cc e").design.problem.pmus) == 2
    done = solve("--links links.csv --place-pmus")  # Alder and Cedar are installed, and see all but Elm
    assert "Placed 1 PMU beside the 2 installed; no fewer will do." in done.err
    assert {"b", "e"} <= set(solve("--grid links.csv --place-pmus --survive-pmu-loss").design.problem.pmus)


def test_a_saved_design_is_solved_again_with_only_the_changes_given(solve):
    first = solve("--links links.csv --price-per-km 3 --disjoint sites --max-span 99").design
    assert solve(file="design.geojson").design.problem == first.problem
    changed = solve("--pmus d --delta 5ms", file="design.geojson").design
    assert (changed.cost, changed.problem.disjoint, changed.problem.delta_ms) == (3 * 49, "sites", 5)
    opened = solve("--links none --max-span none --where state=AZ", file="design.geojson").design.problem
    assert (opened.link_options, len(opened.sites)) == (LinkOptions(price_per_km=3), 5)


def test_a_saved_design_is_the_start_where_it_fits(solve):
    solve()
    again = "--method search --work-limit 100"
    assert "started from the saved design" in solve(again, file="design.geojson").out
    done = solve(f"{again} --pmus all", file="design.geojson")
    assert done.code == 0 and "started from" not in done.out


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--hop-ms 1", "change only the delays that are shown"),
        ("--links links.csv --detour 1.3", "--detour changes nothing"),
        ("--currency USD", "a km costs 1 USD"),
    ],
)
def test_a_flag_with_little_effect_says_so(flags, words, solve):
    assert words in solve(flags).err
