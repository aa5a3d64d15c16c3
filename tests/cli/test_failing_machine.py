"""A full disk or a fault of our own gives a clear message and a fitting exit code, and loses no design."""

import errno
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from rdcmccc import read_design, verify
from rdcmccc.cli import site_flags
from rdcmccc.files import export

SOLVE = "solve sites.csv --cc cc --delta 100 --method sweep --out design.geojson"

has_full_device = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")


def run_with_full(stream, line):
    with Path("/dev/full").open("w") as full:
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, stream: full}
        return subprocess.run([sys.executable, "-m", "rdcmccc", *line.split()], text=True, **streams)


def no_space(*_, **__):
    raise OSError(errno.ENOSPC, "No space left on device")


@has_full_device
@pytest.mark.parametrize("line", [SOLVE, "sites sites.csv", "--help"])
def test_a_full_stdout_is_named(line):
    done = run_with_full("stdout", line)
    assert done.returncode == 2 and "standard output: No space" in done.stderr and "Error" not in done.stderr
    if line == SOLVE:
        assert "Wrote design.geojson" in done.stderr and read_design("design.geojson").found


@has_full_device
def test_a_full_stderr_stops_no_work():
    done = run_with_full("stderr", "sites sites.csv")
    assert done.returncode == 0 and "Alder" in done.stdout


def test_a_design_is_rescued_when_its_file_cannot_be_written(command, monkeypatch):
    write_design = export.write_design

    def write_to_a_full_disk(design, path):
        monkeypatch.setattr(os, "fsync", no_space)
        return write_design(design, path)

    monkeypatch.setattr(export, "write_design", write_to_a_full_disk)
    done = command(SOLVE)
    assert done.code == 2 and "no space left" in done.err
    assert verify(read_design(re.search(r"saved in (\S+geojson)", done.err)[1])) == []


def test_a_full_temporary_folder_is_named_and_the_design_file_stays(command, monkeypatch):
    monkeypatch.setattr("rdcmccc.files.write.workbook.workbook_bytes", no_space)
    done = command(f"{SOLVE} --out design.xlsx")
    assert done.code == 2 and "temporary folder" in done.err and "saved in design.geojson" in done.err


def test_an_internal_error_names_the_log_which_holds_no_site(command, monkeypatch, tmp_path):
    monkeypatch.setenv("RDCMCCC_LOG_DIR", str(tmp_path))
    monkeypatch.setattr(site_flags, "read", lambda *_, **__: {}["Alder at 33.5"])
    done, log = command("sites sites.csv"), tmp_path / "rdcmccc.log"
    assert done.code == 70 and str(log) in done.err and "Traceback" not in done.err
    assert "KeyError" in log.read_text() and "rdcmccc.cli.sites, line" in log.read_text()
    for line in ("--verbose sites sites.csv", "sites sites.csv --verbose"):
        assert "Traceback" in (shown := command(line).err) and "Alder at 33.5" in shown
    assert not re.search(r"Alder|33\.5", log.read_text())
