"""Needs, the audit, years and updates, on a square of lines with a tap to T and an island I."""

import csv
import io
import json
from pathlib import Path

import pytest

from rdcmccc import read_design, read_plan

PLACES = {"A": (10, 50), "B": (10.2, 50), "C": (10.2, 50.2), "D": (10, 50.2), "T": (10.3, 50.1), "I": (10.6, 50.3)}
LINES = {"AB": 230, "BC": 60, "CD": 60, "DA": 60}
GRID = "grid.csv --along lines.geojson --cc A --delta 200"
QUICK = "--method search --work-limit 2000"


def write_lines(name, cut=False):
    courses = [([PLACES[a], PLACES[b]], kv) for (a, b), kv in LINES.items()] + [([(10.2, 50.1), PLACES["T"]], 60)]
    if cut:  # the same ground in other features
        middles = [[(a[0] + b[0]) / 2, (a[1] + b[1]) / 2] for (a, b), _ in courses]
        courses = [([end, middle], kv) for (ends, kv), middle in zip(courses, middles, strict=True) for end in ends]
    features = [
        {"type": "Feature", "properties": {"kV": kv}, "geometry": {"type": "LineString", "coordinates": course}}
        for course, kv in courses
    ]
    Path(name).write_text(json.dumps({"type": "FeatureCollection", "features": features}))


@pytest.fixture(autouse=True)
def grid(folder):
    rows = [f"{name},{lat},{lon},{230 if name in 'AB' else 60}" for name, (lon, lat) in PLACES.items()]
    Path("grid.csv").write_text("\n".join(["id,lat,lon,kV", *rows]))
    Path("needs.csv").write_text("site,R,class\nC,2,Fast\nT,0,Slow\nI,0,Slow\n")
    Path("radio.csv").write_text("from,to,medium,cost,delay_ms\nI,C,microwave,90000,0.2\n")
    write_lines("lines.geojson")


@pytest.fixture
def plan(command):
    def run(flags, out="plan.geojson"):
        done = command(f"solve {flags} {QUICK} --out {out}")
        assert done.code == 0, done.err
        done.plan = read_plan(out)
        done.design = done.plan.design
        return done

    return run


def test_pmus_that_were_eased_or_left_out_are_named_and_tried_again(command, plan):
    refused = command(f"solve {GRID} --needs needs.csv {QUICK} --out plan.geojson")
    assert refused.code == 3 and "--ease-infeasible" in refused.err
    first = plan(f"{GRID} --needs needs.csv --ease-infeasible --leave-out-infeasible --mend-with microwave:9k:0.2")
    assert (dict(first.design.eased), list(first.design.unserved)) == ({"C": 2}, ["I"])
    assert all(
        words in first.out + first.err
        for words in ("2 of 3 PMUs served", "Left out I", "Eased to R = 1", ",microwave,9000,0.2")
    )
    again = plan("plan.geojson --links radio.csv").design
    assert again.problem.link_options.along and not again.unserved and again.asked.faults_of("C") == 2


def test_needs_by_a_column_class_the_chosen_pmus_or_else_choose_them(plan):
    by_voltage = f"{GRID} --needs-by kV=230:1::High --leave-out-infeasible"
    assert plan(by_voltage).design.problem.pmus == ("B",)
    classes = plan(f"{by_voltage} --pmus B,C --needs-by kV=60:0:90mi").design.problem.classes
    assert dict(classes) == {"High": ("B",), "R = 0, 144.84096 km": ("C",)}


def test_an_untied_backup_center_is_warned_of(plan):
    assert "--tie-centers" in plan(f"{GRID} --backup-cc C --pmus B").out
    tied = plan("plan.geojson --tie-centers")
    assert "not tied" not in tied.out and len(tied.design.routes["C"]) == 2


def test_the_audit_prints_a_state_for_each_pmu(command):
    done = command(f"audit {GRID} --existing lines.geojson --existing-where kV=230 --pmus B,C --reach 9")
    assert {row["id"]: row["state"] for row in csv.DictReader(io.StringIO(done.out))} == {
        "B": "connected",
        "C": "unreached",
    }
    assert "1 of 2 PMUs" in done.err and "does not use --reach" in done.err


def test_an_approved_plan_keeps_its_links_and_years_on_lines_that_were_drawn_anew(plan):
    first = plan(f"{GRID} --pmus D,T --faults 0 --price-per-km 1000 --along-price kV=230:2000 --yearly-budget 30k")
    write_lines("cut.geojson", cut=True)
    second = plan("plan.geojson --along cut.geojson --approved plan.geojson --pmus C,D,T", "next.geojson")
    years, earlier = second.plan.stages.year_of, first.plan.stages.year_of
    assert all(years[ends] <= year for ends, year in earlier.items())
    assert second.design.problem.link_options.along.prices == first.design.problem.link_options.along.prices
    assert plan("next.geojson", "third.geojson").plan.options.approved_years == second.plan.options.approved_years
    assert plan("next.geojson --existing next.geojson", "built.geojson").design.cost == 0


def test_pmus_are_added_to_a_saved_plan_and_the_change_is_named(plan):
    plan(f"{GRID} --needs needs.csv --ease-infeasible --leave-out-infeasible --price-per-km 1k --yearly-budget 40k")
    added = plan("plan.geojson --approved plan.geojson --add-pmus D", "next.geojson")
    assert added.design.asked.pmus == ("C", "D", "T", "I") and added.design.asked.class_of("C") == "Fast"
    assert "drops 2 PMUs" in plan("plan.geojson --pmus C,D", "next.geojson").err
    plan(f"{GRID} --pmus D --faults 0")
    assert "Added: A to B, 14.3 km" in plan("plan.geojson --approved plan.geojson --add-pmus B", "next.geojson").out


def test_the_mend_of_a_hazard_is_one_flag(command, plan):
    ring = [[9.99, 50.09], [10.01, 50.09], [10.01, 50.11], [9.99, 50.11], [9.99, 50.09]]
    fire = {"type": "Feature", "properties": {"name": "Fire"}, "geometry": {"type": "Polygon", "coordinates": [ring]}}
    Path("fire.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [fire]}))
    plan(f"{GRID} --pmus D --faults 0")
    told = command("export plan.geojson --hazards fire.geojson --out plan.geojson").out
    assert "--mend-hazard Fire" in told and "splice_" not in told
    assert plan("plan.geojson --mend-hazard Fire").plan.hazards[0].cut_off == ()
    assert "no further sections" in command("solve plan.geojson --mend-hazard Fire --out next.geojson").err


def test_a_required_design_holds_only_its_part_of_a_longer_stretch(plan):
    Path("more.csv").write_text(Path("grid.csv").read_text() + "\nM,50.15,10,60")  # on the line from A to D
    first = plan("more.csv --along lines.geojson --cc A --delta 200 --pmus M --faults 0", "first.geojson").design
    design = plan(f"{GRID} --pmus B --faults 0 --require first.geojson").design
    assert design.cost == pytest.approx(first.cost + 14.3, abs=0.1)


def test_a_choice_whose_line_is_gone_stops_the_solve(command, plan):
    plan(f"{GRID} --pmus C --faults 0 --forbid A,B")
    lost = command(f"solve plan.geojson --along lines.geojson --along-where kV=60 {QUICK} --out next.geojson")
    assert lost.code == 2 and '--lift "A,B"' in lost.err


def test_export_changes_the_plan_with_no_solve(command, plan):
    before = plan(f"{GRID} --pmus C --relays none --delta 124mi").design
    done = command("export plan.geojson --reach 15 --buildings-where kV=230 --yearly-budget 40 --out plan.geojson")
    after = read_plan("plan.geojson")
    assert after.design == before and len(after.stages.years) == 3 and "hut" in done.out and " mi " in done.out


def test_a_budget_that_is_too_small_does_not_lose_the_design(command):
    done = command(f"solve {GRID} --pmus C {QUICK} --yearly-budget 1 --out plan.geojson")
    assert done.code == 2 and "50 years" in done.err and read_design("plan.geojson").found


@pytest.mark.parametrize(
    ("flags", "says"),
    [
        ("--yearly-budget 0", "more than 0"),
        ("--reach 500", "no optics"),
        ("--along-price kV=230:-5", "at least 0"),
        ("--along-price kV=765:5", "765"),
        ("--needs-by kV=230", "Write it like"),
        ("--needs-by kV=230:1 --needs-by kV=230:2 --pmus B", "another need"),
        ("--mend-with radio", "a medium, a price"),
        ("--max-span 80", "--reach"),
        ("--title Plan", "only on the report"),
        (f"--pmus {'B,' * 200}nobody", "nobody"),
    ],
    ids=range(10),
)
def test_bad_input_is_refused_before_the_solve(command, flags, says):
    done = command(f"solve {GRID} --pmus C --out plan.geojson {flags}")
    assert done.code == 2 and says in done.err, done.err
