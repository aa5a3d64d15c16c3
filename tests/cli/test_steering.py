"""Rights of way, a backup center, the planner's choices, and going on from a saved design."""

import json
import re
from pathlib import Path

import pytest

from rdcmccc import read_design

CC, ALDER, BIRCH, CEDAR, ELM = [-112.1, 33.4], [-112.1, 33.5], [-112.0, 33.55], [-111.95, 33.45], [-111.8, 33.6]
TEE = [-111.975, 33.5]  # halfway from Birch to Cedar


@pytest.fixture
def lines():
    rows = [
        ([CC, ALDER, BIRCH], "In service", "yes"),
        ([BIRCH, CEDAR, CC], "In service", "no"),
        ([TEE, ELM], "In service", "no"),
        ([ELM, BIRCH], "Planned", "no"),
    ]
    features = [
        {
            "type": "Feature",
            "properties": {"Status": s, "OPGW": f},
            "geometry": {"type": "LineString", "coordinates": c},
        }
        for c, s, f in rows
    ]
    Path("lines.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def ends(design):
    return {link.ends for link in design.links}


def test_along_lines_a_spur_is_shared_and_its_exposure_stated(solve, lines):
    flags = "--along lines.geojson --pmus 007,e"
    everything = solve(flags)
    assert "Planned" in everything.err and everything.design.exposure.protected == ("007", "e")

    built = solve(flags, "--along-where", "Status=In service")
    assert built.design.exposure.km == {"007": 0, "e": pytest.approx(19.7 - 0.5, abs=0.1)}
    assert "1 of 2 PMUs" in built.out
    assert solve(f"{flags} --no-share-spurs", "--along-where", "Status=In service").code == 3


def test_existing_fibre_is_laid_on_the_lines(solve, lines):
    design = solve("--along lines.geojson --existing lines.geojson --existing-where OPGW=yes").design
    assert {link.ends for link in design.links if not link.cost} == {frozenset(("cc", "007")), frozenset(("007", "b"))}


def test_a_saved_design_keeps_its_lines_until_they_are_taken_back(solve, lines):
    along = solve("--along lines.geojson --yard-m 300").design.problem.link_options.along
    assert along.distances.yard_m == 300
    assert solve("--delta 90", file="design.geojson").design.problem.link_options.along == along
    assert solve("--along none", file="design.geojson").design.problem.link_options.along is None


def test_choices_are_saved_added_to_and_lifted(solve):
    Path("river.csv").write_text("from,to\nCenter,Alder\n")
    first = solve("--forbid river.csv --require Birch,e").design
    assert frozenset(("b", "e")) in ends(first) and frozenset(("cc", "007")) not in ends(first)

    second = solve("--forbid cc,c --lift e,b --method search --work-limit 500", file="design.geojson").design.problem
    assert (second.require, second.forbid) == ((), (("cc", "007"), ("cc", "c")))
    assert solve("--lift all", file="design.geojson").design.problem.forbid == ()


def test_a_backup_center_may_lie_anywhere_and_be_taken_back(solve):
    design = solve("--backup-cc 33.6,-112.1").design
    backup = design.problem.sites[design.problem.backup_center]
    assert (backup.lat, backup.name) == (33.6, "Backup center")
    assert all({route[-1] for route in routes} == {"cc", backup.id} for routes in design.routes.values())
    assert solve("--backup-cc none", file="design.geojson").design.problem.backup_center is None


def test_keep_proving_goes_on_from_a_saved_design(solve, command):
    first = solve("--links links.csv").design
    done = command("solve design.geojson --keep-proving --out proven.geojson")
    proven = read_design("proven.geojson")
    assert (done.code, proven.status, proven.cost) == (0, "optimal", 52) and first.status == "feasible"


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--require cc,b --forbid Birch,Center", "both required and forbidden"),
        ("--require cc,nowhere", "--require: .*nowhere"),
        ("--require cc,e --max-span 20", "longer than the longest span"),
        ("--forbid river.csv", "no file of that name"),
        ("--lift cc,b", "holds none"),
        ("--backup-cc cc", "another site"),
        ("--backup-cc b --faults 0", "R of 1 or more"),
        ("--backup-cc b --method sweep", "sweep .* backup center"),
        ("--along lines.geojson --max-span 50", "--max-span"),
        ("--along links.csv", "links.csv"),
        ("--along lines.geojson --along-where Volts=9", "Volts"),
        ("--links-where kv=9", "no such file"),
        ("--yard-m 9", "--along"),
        ("--parallel-links", "none are given"),
        ("--gap 1%", "no lower bound"),
        ("--gap soon", "--gap"),
        ("--keep-proving", "give its file"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(flags, words, solve, lines):
    done = solve(flags)
    assert done.code == 2 and re.search(words, done.err), done.err
