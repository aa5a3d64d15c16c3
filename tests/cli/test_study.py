import csv
from pathlib import Path

import pytest

STUDY = "study sites.csv --cc Center --shares 50% --deltas 1,60mi --draws 2 --method ilp"


@pytest.mark.slow
def test_the_tables_are_printed_and_written_and_a_second_run_resumes(command):
    first = command(f"{STUDY} --out study.csv --jobs 2")
    assert first.code == 0 and "4 of 4 cases finished: 2 proven optimal, 2 infeasible." in first.err
    assert "| δ = 96.5606 km |" in first.out and "(2 of 2 infeasible)" in first.out
    infeasible, solved = csv.DictReader(Path("study.csv").read_text(encoding="utf-8-sig").splitlines())
    assert (infeasible["Ratio"], solved["Proof"], solved["PMUs"]) == ("", "proven", "3")
    assert float(solved["Sweep (km)"]) >= float(solved["Optimum (km)"]) > 0
    second = command(f"{STUDY} --checkpoint study.checkpoint.jsonl")
    assert second.out == first.out and "4 cases came from the checkpoint." in second.err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--shares 0", "above 0%"),
        ("--shares ,", "at least one PMU share"),
        ("--deltas 5ms", "unknown unit"),
        ("--jobs 0", "--jobs must be"),
        ("--time-limit 0", "time limit"),
        ("--out study.xlsx", "must end in .csv"),
        ("--out sites.csv", "would replace"),
        ("--out missing/study.csv", "no folder"),
        ("--checkpoint links.csv", "not the checkpoint"),
    ],
)
def test_bad_input_gets_one_sentence(command, flags, message):
    done = command(f"{STUDY} {flags}")
    assert (done.code, done.out) == (2, "") and message in done.err
